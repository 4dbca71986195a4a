"""Picks activities by ticking the values of their columns, or by a range of numbers."""

import re
from collections import Counter
from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from winze.documents import tables
from winze.documents.document import Document
from winze.documents.sheet import matching, rank
from winze.gui.pages.editors.fields import label_columns, number_columns
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Label, button, column, row

_MOST_VALUES = 500
_VALUE = Qt.ItemDataRole.UserRole


class FilterDialog(QDialog):
    def __init__(
        self, parent: QWidget, document: Document, text: str, then: Callable[[str], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Which activities")
        self._sheet = document.sheet(tables.ACTIVITIES)
        self._terms = [term.strip() for term in text.split(";") if term.strip()]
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
        named = [n for n in range(self.columns.count()) if self._is_named(self._heading(n))]
        self.columns.setCurrentRow(named[0] if named else 0)
        self._sum_up()

    @property
    def text(self) -> str:
        return ";".join(self._terms)

    def _heading(self, row_: int) -> str:
        item = self.columns.item(row_)
        return item.text() if item else ""

    def _is_named(self, heading: str) -> bool:
        return any(term.casefold().startswith(heading.casefold()) for term in self._terms)

    def _bound(self, heading: str, sign: str) -> str | None:
        start = re.compile(rf"{re.escape(heading)}\s*{sign}(?![=>])", re.IGNORECASE)
        return next(filter(start.match, self._terms), None)

    def _take_bounds(self) -> None:
        heading = self._heading(self.columns.currentRow())
        for sign, line in self.bounds.items():
            old, typed = self._bound(heading, sign), line.text().strip()
            self._terms = [term for term in self._terms if term != old]
            self._terms += [f"{heading}{sign}{typed}"] * bool(typed)
        self._sum_up()

    def _term_of(self, heading: str) -> str | None:
        names = ((t, t.partition("=")[0].rstrip("! ").casefold()) for t in self._terms)
        return next((term for term, name in names if name == heading.casefold()), None)

    def _ticked(self, heading: str) -> set[str]:
        name, _, values = (self._term_of(heading) or "").partition("=")
        named = {value.strip().casefold() for value in values.split("|")} if name else set()
        if name.endswith("!"):
            return {cell.casefold() for cell in set(self._sheet.cells(heading))} - named
        return named

    def _list_values(self, heading: str) -> None:
        counts, ticked = Counter(self._sheet.cells(heading)), self._ticked(heading)
        self._range.setVisible(heading in self._numbers)
        for sign, line in self.bounds.items():
            line.setText((self._bound(heading, sign) or "").rpartition(sign)[2].strip())
        self.values.blockSignals(True)
        self.values.clear()
        common = [value for value, _ in counts.most_common(_MOST_VALUES)]
        for value in sorted(common, key=lambda cell: rank(cell, self._sheet.decimal_mark)):
            item = QListWidgetItem(f"{value or '(empty)'}   ({counts[value]:,})", self.values)
            item.setData(_VALUE, value)
            is_ticked = value.casefold() in ticked
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
        self.values.blockSignals(False)

    def _take_ticks(self) -> None:
        heading = self._heading(self.columns.currentRow())
        items = filter(None, map(self.values.item, range(self.values.count())))
        ticked = [i.data(_VALUE) for i in items if i.checkState() == Qt.CheckState.Checked]
        old = self._term_of(heading)
        self._terms = [term for term in self._terms if term != old]
        self._terms += [f"{heading}={'|'.join(ticked)}"] * bool(ticked)
        self._sum_up()

    def _sum_up(self) -> None:
        sheet = self._sheet
        by_name = {heading.casefold(): heading for heading in sheet.headings}

        def cells(name: str) -> list[str] | None:
            return sheet.cells(by_name[name]) if name in by_name else None

        picked = len(matching(sheet.rows, self.text, cells, sheet.decimal_mark))
        many = formats.counted(picked, "activity", "activities")
        self.summary.setText(f"{self.text} picks {many}." if self.text else f"All {many}.")
