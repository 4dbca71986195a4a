"""Picks activities by ticking the values of their columns."""

from collections import Counter
from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QWidget

from winze.documents import tables
from winze.documents.arranging import matching, rank
from winze.documents.document import Document
from winze.gui import formats
from winze.gui.editors.fields import label_columns
from winze.gui.widgets import Label, button, column, row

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
        self.columns.addItems(label_columns(document))
        self.columns.setFixedWidth(170)
        self.columns.currentTextChanged.connect(self._list_values)
        self.values.itemChanged.connect(self._take_ticks)
        self.accepted.connect(lambda: then(self.text))
        advice = "An activity must have one of the ticked values in each column that has ticks."
        layout = column(
            Label(advice, "muted", wrap=True),
            row(self.columns, self.values),
            self.summary,
            row(
                None, button("Use these", self.accept, primary=True), button("Cancel", self.reject)
            ),
        )
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.resize(520, 440)
        named = [n for n in range(self.columns.count()) if self._ticked(self._heading(n))]
        self.columns.setCurrentRow(named[0] if named else 0)
        self._sum_up()

    @property
    def text(self) -> str:
        return ";".join(self._terms)

    def _heading(self, row_: int) -> str:
        item = self.columns.item(row_)
        return item.text() if item else ""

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
