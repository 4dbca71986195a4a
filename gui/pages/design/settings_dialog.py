"""Every setting of an ore body as a form, and its compatibility table as two grids."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox, QDialog, QGridLayout, QLineEdit, QTabWidget, QWidget

from winze.gui.widgets import dialogs
from winze.gui.widgets.basics import Banner, Card, Label, Part, button, column, present, row
from winze.gui.widgets.jobs import ThreadJob
from winze.gui.widgets.wording import for_the_window
from winze.jobs.designing.job import with_values
from winze.jobs.designing.study import DesignStudy, prepare, value_columns
from winze.model.design.methods import (
    BESIDE_RELATIONS,
    MINING_METHODS,
    STACKED_RELATIONS,
    Compatibility,
    Pair,
    Relation,
)
from winze.model.design.settings import KEYS, SECTIONS, DesignSettings, Form, Key, plain_values
from winze.model.findings import InputError

_TABS = {
    "Ore body": ("",),
    "Layout": ("panels", "development"),
    "Methods": ("top_down", "bottom_up"),
    "Limits": ("limits",),
}
_COLUMN_KEYS = ("grade", "density")
_MOST_FAULTS = 4
_TERMS = (
    "TD is top-down and BU bottom-up; LB and RB leave a barrier at the left or right end. "
    "In retreat, the panel farther from the decline is first. A sill suits any neighbour."
)


class SettingsDialog(QDialog):
    """It closes only once the block model has been read and cut with what was typed."""

    prepared = pyqtSignal(object)  # a Study

    def __init__(self, settings: DesignSettings, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Ore body settings")
        self._settings = settings
        values = plain_values(settings)
        self.fields = {key.path: _field(key, values.get(key.path)) for key in KEYS}
        self._first_texts = self._texts()
        self.stacked = _RelationGrid(settings.compatibility.stacked, STACKED_RELATIONS)
        self.beside = _RelationGrid(settings.compatibility.beside, BESIDE_RELATIONS)
        self.tabs = QTabWidget()
        for title, sections in _TABS.items():
            self.tabs.addTab(_padded(*map(self._section, sections)), title)
        grids = (
            Card("One over another: the upper panel's method is the row", self.stacked),
            Card("Side by side: the left panel's method is the row", self.beside),
        )
        self.tabs.addTab(_padded(*grids, Label(_TERMS, "muted", wrap=True)), "Compatibility")
        self.banner = Banner()
        self.ok = button("OK", self._apply, primary=True)
        self.ok.setDefault(True)
        buttons = row(None, self.ok, button("Cancel", self.reject))
        layout = column(self.tabs, self.banner, buttons, grow=self.tabs)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self._preparing, self._listing = ThreadJob(self), ThreadJob(self)
        self._preparing.succeeded.connect(self._finish)
        self._preparing.failed.connect(self.show_fault)
        self._preparing.running_changed.connect(self.ok.setDisabled)
        self._listing.succeeded.connect(self._offer_columns)
        self.rejected.connect(self._preparing.abandon)
        self._listing.start(lambda: value_columns(settings.block_model))

    def _section(self, section: str) -> Card:
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        for line, key in enumerate(key for key in KEYS if key.section == section):
            label, field = Label(key.label), self.fields[key.path]
            label.setBuddy(field)
            grid.addWidget(label, line, 0)
            if key.form is Form.FILE:
                grid.addLayout(row(field, button("Browse…", self._browse)), line, 1, 1, 2)
            else:
                grid.addWidget(field, line, 1)
                grid.addWidget(Label(key.meaning, "muted"), line, 2)
        grid.setColumnMinimumWidth(0, 140)
        grid.setColumnMinimumWidth(1, 180)
        grid.setColumnStretch(2, 1)
        return Card(SECTIONS[section], grid)

    def enter(self, path: str, text: str) -> None:
        field = self.fields[path]
        if isinstance(field, QComboBox):
            field.setCurrentText(text)
        else:
            field.setText(text)

    def _texts(self) -> dict[str, str]:
        return {
            path: (field.currentText() if isinstance(field, QComboBox) else field.text()).strip()
            for path, field in self.fields.items()
        }

    def _browse(self) -> None:
        dialogs.choose_file(self, "Block model", dialogs.TABLES, self._use_block_model)

    def _use_block_model(self, path: Path) -> None:
        self.enter("block_model", str(path))
        self._listing.start(lambda: value_columns(path))

    def _offer_columns(self, columns: list[str]) -> None:
        for path, text in self._texts().items():
            if path in _COLUMN_KEYS and isinstance(field := self.fields[path], QComboBox):
                field.clear()
                field.addItems(columns)
                field.setCurrentText(text)

    def _apply(self) -> None:
        typed = {
            p: text or None for p, text in self._texts().items() if text != self._first_texts[p]
        }
        table = Compatibility(self.stacked.relations(), self.beside.relations())
        settings = replace(self._settings, compatibility=table)
        self.banner.say("Reading the block model…")
        self._preparing.start(lambda: prepare(with_values(settings, typed)))

    def _finish(self, study: DesignStudy) -> None:
        self.prepared.emit(study)
        self.accept()

    def show_fault(self, error: Exception) -> None:
        faults = error.findings[:_MOST_FAULTS] if isinstance(error, InputError) else [error]
        self.banner.say("\n".join(map(for_the_window, faults)), "bad")


class _RelationGrid(QWidget):
    def __init__(self, table: Mapping[Pair, Relation], choices: Sequence[Relation]) -> None:
        super().__init__()
        self.boxes: dict[Pair, QComboBox] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        for place, method in enumerate(MINING_METHODS, 1):
            grid.addWidget(Label(method, "muted"), 0, place)
            grid.addWidget(Label(method, "muted"), place, 0)
            grid.setColumnStretch(place, 1)
        for (line, one), (place, other) in product(enumerate(MINING_METHODS, 1), repeat=2):
            box = self.boxes[one, other] = QComboBox()
            box.addItems(choices)
            box.setCurrentText(table[one, other])
            box.setAccessibleName(f"{one} and {other}")
            grid.addWidget(box, line, place)

    def relations(self) -> dict[Pair, Relation]:
        return {pair: Relation(box.currentText()) for pair, box in self.boxes.items()}


def _field(key: Key, value: Any) -> QLineEdit | QComboBox:
    if not key.choices and key.path not in _COLUMN_KEYS:
        line = QLineEdit(_text(key, value))
        if not key.required:
            line.setPlaceholderText("no limit" if key.section == "limits" else "optional")
        return line
    box = QComboBox()
    box.setEditable(not key.choices)
    box.addItems([""] * (value is None) + list(key.choices))
    box.setCurrentText(_text(key, value))
    if box.isEditable():
        present(box.lineEdit()).setPlaceholderText(key.meaning)
    return box


def _text(key: Key, value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(_text(key, each) for each in value)
    if isinstance(value, Path):
        return str(value.absolute())
    if isinstance(value, float):
        return f"{value * 100:.12g}%" if key.form is Form.SHARE else f"{value:.12g}"
    return "" if value is None else str(value)


def _padded(*parts: Part) -> QWidget:
    layout = column(*parts, None)
    layout.setContentsMargins(8, 8, 8, 8)
    widget = QWidget()
    widget.setLayout(layout)
    return widget
