"""A table of figures by period, which copies to a spreadsheet with its headings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QTableView

from winze.gui import formats, theme
from winze.gui.clipboard import Copier
from winze.gui.controls import action
from winze.gui.views.painting import RIGHT, bold, colour
from winze.gui.widgets import present, tooltip
from winze.model.columns import Floats

Role = Qt.ItemDataRole


class Row(NamedTuple):
    name: str
    values: Floats
    total: float
    part: str | None = None  # makes it a detail of the row above that has none
    places: int = 0  # decimals on show; a copy has them all
    note: str = ""


class _Figures(QAbstractTableModel):
    """The total is the first column, so that it needs no scrolling to."""

    def __init__(self, view: QTableView) -> None:
        super().__init__(view)
        self._view = view
        self.headings: list[str] = []
        self.rows: Sequence[Row] = ()
        self.has_parts = False

    def figure(self, row: int, column: int) -> float:
        return float(self.rows[row].values[column - 1] if column else self.rows[row].total)

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.headings)

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> object:
        row = self.rows[index.row()]
        if role == Role.DisplayRole:
            figure = self.figure(index.row(), index.column())
            return formats.number(figure, row.places) if abs(figure) > 1e-9 else formats.UNKNOWN
        if role == Role.TextAlignmentRole:
            return RIGHT
        if role == Role.FontRole and (not index.column() or (self.has_parts and row.part is None)):
            return bold(self._view.font())
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        if orientation == Qt.Orientation.Horizontal:
            return {Role.DisplayRole: self.headings[section], Role.TextAlignmentRole: RIGHT}.get(
                Role(role)
            )
        row = self.rows[section]
        if role == Role.DisplayRole:
            return row.name[:40] if row.part is None else f"     {row.part[:36]}"
        if role == Role.ToolTipRole:
            return tooltip(row.note)
        if role == Role.ForegroundRole and row.part is None:
            return colour(theme.colours().text)
        return None


class PeriodTable(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self.figures, self._copier = _Figures(self), Copier(self)
        self.setModel(self.figures)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        present(self.verticalHeader()).setDefaultSectionSize(self.fontMetrics().height() + 7)
        present(self.verticalHeader()).setMinimumWidth(120)
        for header in self.horizontalHeader(), self.verticalHeader():
            present(header).setHighlightSections(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        action(self, "&Copy with headings", self.copy, QKeySequence.StandardKey.Copy)

    def show_rows(self, labels: Sequence[str], rows: Sequence[Row]) -> None:
        figures = self.figures
        figures.beginResetModel()
        figures.headings, figures.rows = ["Total", *labels], rows
        figures.has_parts = any(row.part is not None for row in rows)
        figures.endResetModel()
        sizes = np.abs(
            np.nan_to_num(
                [
                    figure
                    for row in rows
                    for figure in (row.total, row.values.max(initial=0), row.values.min(initial=0))
                ]
            )
        )
        texts = formats.number(-sizes.max(initial=0), 0), "8,888.88", *labels[:1]
        width = max(map(self.fontMetrics().horizontalAdvance, texts))
        present(self.horizontalHeader()).setDefaultSectionSize(round(width * 1.12) + 18)

    def copy_all(self) -> None:
        self._copy(range(len(self.figures.rows)), range(len(self.figures.headings)))

    def copy(self) -> None:
        """The rows and columns that it touches; the whole table, if there is none."""
        chosen = present(self.selectionModel()).selection()
        ranges = [chosen[number] for number in range(len(chosen))]
        rows = {row for r in ranges for row in range(r.top(), r.bottom() + 1)}
        columns = {column for r in ranges for column in range(r.left(), r.right() + 1)}
        self._copy(sorted(rows), sorted(columns)) if ranges else self.copy_all()

    def _copy(self, rows: Sequence[int], columns: Sequence[int]) -> None:
        figures = self.figures
        chosen = [figures.rows[number] for number in rows]
        self._copier.copy(_cells(figures.headings, chosen, list(columns), figures.has_parts))


def _cells(
    headings: list[str], rows: list[Row], columns: list[int], has_parts: bool
) -> Iterator[list[str | float]]:
    yield [*[""] * (1 + has_parts), *(headings[column] for column in columns)]
    for row in rows:
        part = ["All" if row.part is None else row.part] * has_parts
        yield [row.name, *part, *np.append(row.total, row.values)[columns].tolist()]
