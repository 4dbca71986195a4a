"""Picks activities by ticking the values of their columns, or by a range of numbers."""

from collections import Counter
from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from winze.documents import tables
from winze.documents.document import Document
from winze.documents.sheet import cells_picked, rank
from winze.gui.pages.editors.fields import label_columns, number_columns
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Label, button, column, row
from winze.model.filters import Term, parse_filter
from winze.model.spelling import fold

_MOST_VALUES = 500
_OF_TEXT = "=", "!="
_VALUE = Qt.ItemDataRole.UserRole


class FilterDialog(QDialog):
    def __init__(
        self, parent: QWidget, document: Document, text: str, then: Callable[[str], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Which activities")
        self._sheet = document.sheet(tables.ACTIVITIES)
        self._terms = [term for part in text.split(";") for term in parse_filter(part) or ()]
        self.columns, self.values, self.summary = QListWidget(), QListWidget(), Label(wrap=True)
        self._numbers, self._range = number_columns(document), QWidget()
        self.bounds = {">=": QLineEdit(), "<": QLineEdit()}
        least, below = self.bounds.values()
        self._range.setLayout(row(Label("At least"), least, Label("and under"), below))
        for line in least, below:
            line.textEdited.connect(self._take_bounds)
        self.columns.addItems(label_columns(document))
        self.columns.setFixedWidth(170)
        self.columns.currentTextChanged.connect(self._list_values)
        self.values.itemChanged.connect(self._take_ticks)
        self.accepted.connect(lambda: then(self.text))
        advice = "An activity must have one of the ticked values in each column that has ticks."
        layout = column(
            Label(advice, "muted", wrap=True),
            row(self.columns, column(self._range, self.values)),
            self.summary,
            row(
                None, button("Use these", self.accept, primary=True), button("Cancel", self.reject)
            ),
        )
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(520, 440)
        used = {fold(term.column) for term in self._terms}
        named = [n for n in range(self.columns.count()) if fold(self._heading(n)) in used]
        self.columns.setCurrentRow(named[0] if named else 0)
        self._sum_up()

    @property
    def text(self) -> str:
        return ";".join(map(str, self._terms))

    def _heading(self, row_: int) -> str:
        item = self.columns.item(row_)
        return item.text() if item else ""

    def _terms_of(self, heading: str, *signs: str) -> list[Term]:
        return [t for t in self._terms if fold(t.column) == fold(heading) and t.sign in signs]

    def _set(self, signs: tuple[str, ...], text: str | None) -> None:
        """Replace the chosen column's terms of these signs by one of the first, or by none."""
        heading = self._heading(self.columns.currentRow())
        old = self._terms_of(heading, *signs)
        self._terms = [term for term in self._terms if term not in old]
        self._terms += [] if text is None else [Term(heading, signs[0], text)]
        self._sum_up()

    def _take_bounds(self) -> None:
        for sign, line in self.bounds.items():
            self._set((sign,), line.text().strip() or None)

    def _list_values(self, heading: str) -> None:
        counts, terms = Counter(self._sheet.cells(heading)), self._terms_of(heading, *_OF_TEXT)
        self._range.setVisible(heading in self._numbers)
        for sign, line in self.bounds.items():
            line.setText(next((term.text for term in self._terms_of(heading, sign)), ""))
        self.values.blockSignals(True)
        self.values.clear()
        common = [value for value, _ in counts.most_common(_MOST_VALUES)]
        for value in sorted(common, key=lambda cell: rank(cell, self._sheet.decimal_mark)):
            item = QListWidgetItem(f"{value or '(empty)'}   ({counts[value]:,})", self.values)
            item.setData(_VALUE, value)
            is_ticked = terms and all(term.picks_text(value) for term in terms)
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
        self.values.blockSignals(False)

    def _take_ticks(self) -> None:
        items = filter(None, map(self.values.item, range(self.values.count())))
        ticked = [i.data(_VALUE) for i in items if i.checkState() == Qt.CheckState.Checked]
        self._set(_OF_TEXT, "|".join(ticked) if ticked else None)

    def _sum_up(self) -> None:
        sheet, rows = self._sheet, list(range(len(self._sheet.rows)))
        by_name = {fold(heading): heading for heading in sheet.headings}
        for term in self._terms:
            cells = sheet.cells(by_name.get(fold(term.column), term.column))
            picked = cells_picked(term, set(cells), sheet.decimal_mark, empty="0")
            rows = [n for n in rows if cells[n] in picked]
        many = formats.counted(len(rows), "activity", "activities")
        self.summary.setText(f"{self.text} picks {many}." if self.text else f"All {many}.")
