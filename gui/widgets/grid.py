"""Tables: the view that all of them share, and a read-only one that sorts and copies."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from PyQt6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QItemSelectionModel,
    QLocale,
    QModelIndex,
    QObject,
    QSize,
    Qt,
    pyqtSignal,
)
from PyQt6.QtGui import QColor, QGuiApplication, QKeyEvent, QKeySequence, QPaintEvent
from PyQt6.QtWidgets import QHeaderView, QTableView

from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import present, tooltip
from winze.gui.widgets.jobs import ThreadJob

Cell = str | float | None
Role = Qt.ItemDataRole
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

_ROWS_MEASURED, _NARROWEST, _WIDEST = 60, 56, 340

_FORMULA_STARTS = ("=", "+", "-", "@")
_NEGATIVE = re.compile(r"-[\d.,]+(?:[eE][-+]?\d+)?%?")


Rows = Iterable[Iterable[str | float | None]]


# Qt calls a Python model thousands of times to lay out and paint a table. Beside a busy thread,
# each call would wait for the GIL. An override that only calls its base holds the GIL throughout.
class _Header(QHeaderView):
    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)

    def sizeHint(self) -> QSize:
        return super().sizeHint()


class TableView(QTableView):
    """The look of a table. Its cost does not grow with the number of rows."""

    def __init__(self) -> None:
        super().__init__()
        self._fitted: dict[int, int] = {}  # the width that each column was given
        self.widest: Mapping[str, int] = {}  # by heading, for a column with a few long cells
        self.columns = _Header(Qt.Orientation.Horizontal, self)
        self.rows = _Header(Qt.Orientation.Vertical, self)
        self.setHorizontalHeader(self.columns)
        self.setVerticalHeader(self.rows)
        for header in self.columns, self.rows:
            header.setSectionsClickable(True)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.columns.setHighlightSections(False)
        self.columns.setDefaultAlignment(LEFT)
        self.rows.setHighlightSections(False)
        self.rows.setDefaultAlignment(RIGHT)
        self.rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.rows.setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.rows.setResizeContentsPrecision(_ROWS_MEASURED)

    def setModel(self, model: QAbstractItemModel | None) -> None:
        super().setModel(model)
        # To paint a heading, Qt would otherwise ask every cell below it whether it is selected.
        for header in self.columns, self.rows:
            header.setSelectionModel(QItemSelectionModel(model, header))

    def fit_columns(self, *, keep_dragged: bool = False) -> None:
        model, metrics = present(self.model()), self.fontMetrics()
        rows = range(0, model.rowCount(), max(model.rowCount() // _ROWS_MEASURED, 1))
        for column in range(model.columnCount()):
            if keep_dragged and self._fitted.get(column) != self.columnWidth(column):
                continue
            texts = [model.data(model.index(row, column)) or "" for row in rows]
            heading = model.headerData(column, Qt.Orientation.Horizontal) or ""
            widest = max(map(metrics.horizontalAdvance, [*texts, f"{heading}   "]))
            self._fitted[column] = min(
                max(widest + 18, _NARROWEST), self.widest.get(heading, _WIDEST)
            )
            self.setColumnWidth(column, self._fitted[column])

    def chosen(self) -> tuple[list[int], list[int]]:
        """The rows and the columns that have a selected cell."""
        ranges = present(self.selectionModel()).selection()
        spans = [ranges[n] for n in range(len(ranges))]
        rows = {row for span in spans for row in range(span.top(), span.bottom() + 1)}
        columns = {c for span in spans for c in range(span.left(), span.right() + 1)}
        return sorted(rows), sorted(columns)

    def copy(self) -> None:
        """Put the selection on the clipboard."""

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is not None and event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)

    def updateGeometries(self) -> None:
        super().updateGeometries()


class _Rows(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.headings: Sequence[str] = ()
        self.rows: Sequence[Sequence[Cell]] = ()
        self.order: list[int] = []
        self.shown_as: Mapping[int, Callable[[Any], str]] = {}
        self.marked: Mapping[tuple[int, int], str] = {}
        self.figures: set[int] = set()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.order)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal and section < len(self.headings):
            if role == Role.TextAlignmentRole:
                return RIGHT if section in self.figures else LEFT
            return self.headings[section] if role == Role.DisplayRole else None
        return None

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[self.order[row]]
        return cells[column] if column < len(cells) else None

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        row, column = index.row(), index.column()
        if role == Role.DisplayRole:
            if (cell := self.cell(row, column)) is None or isinstance(cell, str):
                return cell
            return self.shown_as.get(column, formats.number)(cell)
        if role == Role.TextAlignmentRole:
            return RIGHT if column in self.figures else LEFT
        if role == Role.BackgroundRole and (self.order[row], column) in self.marked:
            return QColor(theme.colours().bad_wash)
        if role == Role.ToolTipRole:
            cell, note = self.cell(row, column), self.marked.get((self.order[row], column))
            return tooltip(note or (cell if isinstance(cell, str) and len(cell) > 30 else ""))
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        def rank(row: int) -> tuple[bool, float | str]:
            cell = self.rows[row][column]
            return (True, cell.casefold()) if isinstance(cell, str) else (False, cell or 0.0)

        self.beginResetModel()
        self.order = list(range(len(self.rows)))
        if 0 <= column < len(self.headings):
            filled = [column < len(row) and row[column] not in (None, "") for row in self.rows]
            falling = order == Qt.SortOrder.DescendingOrder
            ranked = sorted((n for n in self.order if filled[n]), key=rank, reverse=falling)
            self.order = ranked + [n for n in self.order if not filled[n]]
        self.endResetModel()


class Grid(TableView):
    """Read-only rows. A click on a heading sorts; Ctrl-C copies the selection with its headings."""

    row_chosen = pyqtSignal(int)  # its place in the rows that were given
    row_opened = pyqtSignal(int)  # by a double click or Enter

    def __init__(self, *, sortable: bool = True) -> None:
        super().__init__()
        self._model = _Rows()
        self.setModel(self._model)
        self.rows.hide()
        self.columns.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.columns.setSortIndicatorClearable(True)
        self.setSortingEnabled(sortable)
        self.activated.connect(lambda at: self.row_opened.emit(self._model.order[at.row()]))
        present(self.selectionModel()).currentRowChanged.connect(self._tell_of_row)

    def show_rows(
        self,
        headings: Sequence[str],
        rows: Sequence[Sequence[Cell]],
        shown_as: Mapping[int, Callable[[Any], str]] | None = None,
        marked: Mapping[tuple[int, int], str] | None = None,
    ) -> None:
        """`shown_as` formats a column's numbers. `marked` cells are at fault, and say why."""
        model, top = self._model, rows[:_ROWS_MEASURED]
        model.headings, model.rows = headings, rows
        model.shown_as, model.marked = shown_as or {}, marked or {}
        model.figures = set(model.shown_as) | {
            n for row in top for n, cell in enumerate(row) if isinstance(cell, int | float)
        }
        model.sort(self.columns.sortIndicatorSection(), self.columns.sortIndicatorOrder())
        self.fit_columns()

    def go_to(self, row: int, column: int = 0) -> None:
        """Select a cell, by its place in the rows that were given."""
        index = self._model.index(self._model.order.index(row), column)
        self.setCurrentIndex(index)
        self.scrollTo(index, QTableView.ScrollHint.PositionAtCenter)

    def copy(self) -> None:
        """With nothing selected, the whole table."""
        model, (rows, columns) = self._model, self.chosen()
        rows = rows or list(range(model.rowCount()))
        columns = columns or list(range(model.columnCount()))
        cells = [[model.cell(row, column) for column in columns] for row in rows]
        is_one = len(rows) == len(columns) == 1
        copy_rows(cells if is_one else [[model.headings[c] for c in columns], *cells])

    def _tell_of_row(self, index: QModelIndex) -> None:
        if index.isValid():
            self.row_chosen.emit(self._model.order[index.row()])


# Rows of cells, to and from a spreadsheet by the clipboard.


def copy_rows(rows: Rows) -> None:
    present(QGuiApplication.clipboard()).setText(_text_of(rows))


class Copier(ThreadJob):
    """Copies a table that is too large to write out on the window's thread."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.succeeded.connect(lambda text: present(QGuiApplication.clipboard()).setText(text))

    def copy(self, rows: Rows) -> None:
        """A generator of rows is run on another thread, so it must touch no widget."""
        self.start(lambda: _text_of(rows))


def _text_of(rows: Rows) -> str:
    """Numbers take the computer's decimal mark, as the spreadsheet expects."""
    mark, text = QLocale().decimalPoint(), io.StringIO()
    for row in rows:
        text.write("\t".join(_cell(cell, mark) for cell in row) + "\n")
    return text.getvalue()


def _cell(cell: str | float | None, mark: str) -> str:
    if cell is None:
        return ""
    if not isinstance(cell, str):
        return f"{round(cell, 6):z.15g}".replace(".", mark) if math.isfinite(cell) else ""
    if cell.lstrip().startswith(_FORMULA_STARTS) and not _NEGATIVE.fullmatch(cell):
        cell = f"'{cell}"
    needs_quotes = cell.startswith('"') or "\t" in cell or "\n" in cell or "\r" in cell
    return '"{}"'.format(cell.replace('"', '""')) if needs_quotes else cell


def pasted_text() -> str:
    return present(QGuiApplication.clipboard()).text().replace("\0", "")


def pasted_rows(text: str | None = None) -> list[list[str]]:
    """What is on the clipboard, as a rectangle of cells. Given its text, any thread may ask."""
    text = pasted_text() if text is None else text
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True))
    except csv.Error:  # Excel quotes only the cells that hold a tab or a line break
        rows = [line.split("\t") for line in text.splitlines()]
    width = max(map(len, rows), default=0) or 1
    return [[*map(_unguarded, row), *[""] * (width - len(row))] for row in rows]


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell
