"""The controls of the set-up form. Each holds one key of the set-up; None leaves the key out."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from winze.gui.widgets import dialogs
from winze.gui.widgets.basics import Label, button, row, tooltip


class Text(QLineEdit):
    """The set-up's own reader judges what is typed, so numbers are text here too."""

    def __init__(self, hint: str = "") -> None:
        super().__init__()
        self.setPlaceholderText(hint)

    def get(self) -> Any:
        return self.text().strip() or None

    def put(self, value: Any) -> None:
        self.setText("" if value is None else str(value))


class Numbers(Text):
    """Several, with spaces between."""

    def get(self) -> Any:
        return self.text().replace(";", " ").replace(", ", " ").replace("x", " ").split() or None

    def put(self, value: Any) -> None:
        self.setText(" ".join(map(str, value or ())))


class Pick(QComboBox):
    """One of some words. A stored value that is not among them is kept as a further one."""

    def __init__(self, choices: Mapping[str, object] | None = None) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.offer(choices or {})

    def offer(self, choices: Mapping[str, object]) -> None:
        before = self.get()
        self.blockSignals(True)
        self.clear()
        for text, value in choices.items():
            self.addItem(text, value)
        self.put(before)
        self.blockSignals(False)

    def get(self) -> Any:
        return self.currentData()

    def put(self, value: Any) -> None:
        if value is not None and self.findData(value) < 0:
            self.addItem(str(value), value)
        self.setCurrentIndex(0 if value is None else self.findData(value))


def columns_or(first: str, names: Sequence[str]) -> dict[str, object]:
    return {first: None, **{name: name for name in names}}


class Tick(QCheckBox):
    def get(self) -> Any:
        return self.isChecked() or None

    def put(self, value: Any) -> None:
        self.setChecked(bool(value))


class File(QWidget):
    def __init__(self, title: str, hint: str = "") -> None:
        super().__init__()
        self.text = Text(hint)
        self.text.setAccessibleName(title)
        self.text.textChanged.connect(lambda text: self.text.setToolTip(tooltip(text)))
        browse = button("…", lambda: dialogs.choose_file(self, title, dialogs.TABLES, self.put))
        browse.setAccessibleName(f"Choose: {title}")
        browse.setFixedWidth(38)
        layout = row(self.text, browse)
        layout.setSpacing(4)
        self.setLayout(layout)

    def get(self) -> Any:
        return self.text.text().strip().strip('"') or None  # Explorer copies a path in quotes

    def put(self, value: Path | str | None) -> None:
        self.text.put(value and Path(value).as_posix())


def whole(name: str, least: int, most: int, value: int, tip: str = "") -> QSpinBox:
    box = QSpinBox()
    box.setRange(least, most)
    box.setValue(value)
    box.setAccessibleName(name)
    box.setToolTip(tooltip(tip))
    box.setFixedWidth(84)
    return box


def days(name: str, value: float, tip: str) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setRange(0, 9999)
    box.setDecimals(1)
    box.setSuffix(" d")
    box.setValue(value)
    box.setAccessibleName(name)
    box.setToolTip(tooltip(tip))
    box.setFixedWidth(84)
    return box


class Form(QWidget):
    """Labelled fields, by their keys."""

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {}
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.rows.setVerticalSpacing(5)
        self._others: dict[str, Any] = {}

    def add(self, key: str, label: str, field: QWidget, tip: str = "") -> None:
        self.fields[key], name = field, Label(label)
        field.setAccessibleName(label or key)
        for widget in name, field:
            widget.setToolTip(tooltip(tip))
        self.rows.addRow(name, field)

    def show_row(self, key: str, shown: bool) -> None:
        self.rows.setRowVisible(self.fields[key], shown)

    def get(self) -> dict[str, Any]:
        """Without the fields that are empty or put away."""
        shown = {k: f.get() for k, f in self.fields.items() if self.rows.isRowVisible(f)}
        return {**self._others, **{key: value for key, value in shown.items() if value is not None}}

    def put(self, keys: Mapping[str, Any]) -> None:
        self._others = {key: value for key, value in keys.items() if key not in self.fields}
        for key, field in self.fields.items():
            field.put(keys.get(key))
