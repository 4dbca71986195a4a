"""What the files may leave open."""

from collections.abc import Mapping
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from winze.gui import dialogs
from winze.gui.editors.setting_fields import as_number, shown
from winze.gui.widgets import Disclosure, Label, button, column, present, row
from winze.importing.preview import Choices

_GUESS = {"From the files": None}
_SETTINGS: dict[str, tuple[str, Mapping[str, object]]] = {
    "date_order": ("Dates", {"Day first": "day-first", "Month first": "month-first"}),
    "decimal_mark": ("Decimals", {"Point: 1,250.5": ".", "Comma: 1.250,5": ","}),
    "finish_date": ("Finish date", {"The last day": "last day", "The next day": "next day"}),
    "working_week": ("Working week", {"All": "all", "Mon-Fri": "Mon-Fri", "Mon-Sat": "Mon-Sat"}),
    "hours_per_day": ("Hours a day", {str(hours): float(hours) for hours in (24, 20, 12, 10, 8)}),
    "constraints": ("Constraints", {"Keep": "keep", "Ignore": "ignore"}),
}
_LAYER_FIELDS = {
    "rate": "Rate",
    "duration": "Or days each",
    "density": "Density (t/m³)",
    "section": "Section (m²)",
    "value_per_metre": "Value a metre",
    "value_per_tonne": "Value a tonne",
    "skip": "Skip (yes)",
}
Layers = Mapping[str, Mapping[str, object]]


class ImportOptions(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {name: QComboBox() for name in _SETTINGS}
        for name, (title, values) in _SETTINGS.items():
            for text, value in {**_GUESS, **values}.items():
                self.boxes[name].addItem(text, value)
            self.boxes[name].setAccessibleName(title)
            self.boxes[name].activated.connect(self.changed)
        self.start, self.id_field = QLineEdit(), QLineEdit()
        for line, hint in (self.start, "From the dates"), (self.id_field, "Of an XML, XER or DXF"):
            line.setPlaceholderText(hint)
            line.setMaximumWidth(150)
            line.editingFinished.connect(self.changed)
        self.skip = QCheckBox("Skip links to work that is not exported")
        self.skip.clicked.connect(self.changed)
        self._mapping: Path | None = None
        self._layers: Layers = {}
        self._found_layers: Layers = {}
        self.layers = button("Rates and values of the layers…", self._edit_layers)
        named = [
            part
            for name, box in self.boxes.items()
            for part in (Label(_SETTINGS[name][0], "muted"), box)
        ]
        more = QWidget()
        borrow = button("Use another project's mapping…", self._borrow)
        last = row(Label("ID field", "muted"), self.id_field, borrow, None)
        more.setLayout(column(row(*named[4:], None), last))
        usual = (*named[:4], Label("First day", "muted"), self.start, self.skip)
        first = row(*usual, None, Disclosure("More options", more))
        self.setLayout(column(first, more))

    def choices(self, columns: Mapping[str, str]) -> Choices:
        settings = {name: box.currentData() for name, box in self.boxes.items()}
        settings["id_field"] = self.id_field.text().strip() or None
        settings["unknown_links"] = "skip" if self.skip.isChecked() else None
        return Choices(
            columns=dict(columns),
            settings=settings,
            layers=self._layers,
            start=self.start.text().strip() or None,
            mapping=self._mapping,
        )

    def offer_layers(self, layers: Layers) -> None:
        """Those of a drawing from which the activities are made."""
        self._found_layers = layers or self._layers
        self.layers.setVisible(bool(self._found_layers))

    def reset(self) -> None:
        for box in self.boxes.values():
            box.setCurrentIndex(0)
        self.start.clear()
        self.id_field.clear()
        self.skip.setChecked(False)
        self._mapping, self._layers = None, {}
        self.offer_layers({})

    def _borrow(self) -> None:
        def take(path: Path) -> None:
            self._mapping = path
            self.changed.emit()

        dialogs.choose_file(self, "Choose a mapping.toml", "Mappings (*.toml)", take)

    def _edit_layers(self) -> None:
        def take() -> None:
            self._layers = dialog.layers()
            self.changed.emit()

        dialog = LayersDialog(self, self._found_layers)
        dialog.accepted.connect(take)
        dialogs.present_dialog(dialog)


class LayersDialog(QDialog):
    def __init__(self, parent: QWidget, layers: Layers) -> None:
        super().__init__(parent)
        self.setWindowTitle("The layers of the drawing")
        self._names = list(layers)
        self.table = QTableWidget(len(layers), len(_LAYER_FIELDS))
        self.table.setHorizontalHeaderLabels(_LAYER_FIELDS.values())
        self.table.setVerticalHeaderLabels(self._names)
        for row_, rule in enumerate(layers.values()):
            for column_, name in enumerate(_LAYER_FIELDS):
                text = "yes" * bool(rule.get(name)) if name == "skip" else shown(rule.get(name))
                self.table.setItem(row_, column_, QTableWidgetItem(text))
        advice = "Each shape becomes an activity. Give a rate such as 3.5 m/d or 1200 t/d."
        buttons = row(
            None, button("Apply", self.accept, primary=True), button("Cancel", self.reject)
        )
        layout = column(Label(advice, "muted", wrap=True), self.table, buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(900, 420)

    def layers(self) -> Layers:
        def rule(row_: int) -> dict[str, object]:
            texts = (
                present(self.table.item(row_, n)).text().strip() for n in range(len(_LAYER_FIELDS))
            )
            given = {name: text for name, text in zip(_LAYER_FIELDS, texts, strict=True) if text}
            flags = (
                {"skip": given["skip"].casefold() not in ("no", "false", "0")}
                if "skip" in given
                else {}
            )
            return {
                n: text if n == "rate" else as_number(text) for n, text in given.items()
            } | flags

        return {name: rule(row_) for row_, name in enumerate(self._names)}
