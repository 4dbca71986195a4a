"""Figures by period, as a chart and as a table."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QAbstractTableModel, QModelIndex, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QKeySequence, QPainter
from PyQt6.QtWidgets import QPushButton, QTableView

from winze.gui.state.session import Session
from winze.gui.views.legend import Key, Symbol
from winze.gui.views.painting import (
    RIGHT,
    Heights,
    bold,
    colour,
    draw_columns,
    pen,
    pixels_of,
    polygon,
    write,
)
from winze.gui.views.time_axis import Scale, TimeAxis
from winze.gui.views.time_chart import TimeChart
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import button, present, tooltip
from winze.gui.widgets.controls import action
from winze.gui.widgets.grid import Copier
from winze.model.columns import Flags, Floats, Integers

GUTTER = 72  # room for the figures of the scale
_MOST_SMOOTH_POINTS = 400  # Qt smooths a longer line too slowly

Role = Qt.ItemDataRole


class Series(NamedTuple):
    """A box is a bar, stacked on those before it. A thin one is a level across each period.

    A line or dashes run through the periods' ends, from zero: they are for running totals.
    """

    key: Key
    values: Floats


class PeriodChart(TimeChart):
    """A click on a period gives its days."""

    period_picked = pyqtSignal(int, int)

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.title, self.series = "", list[Series]()
        self.edges: Integers = np.zeros(1, dtype=np.int64)
        self._labels: Sequence[str] = ()
        self._marked: tuple[float, float] | None = None
        self.setMinimumHeight(90)

    def plot(
        self, title: str, edges: Integers, labels: Sequence[str], series: list[Series]
    ) -> None:
        self.title, self.edges, self._labels, self.series = title, edges, labels, series
        self.setAccessibleName(title)
        self.update()

    def mark(self, days: tuple[float, float] | None) -> None:
        self._marked = days
        self.update()

    def paint(self, painter: QPainter, scale: Scale) -> None:
        colours, line = theme.colours(), self.fontMetrics().height()
        self.paint_grid(painter, scale)
        if self._marked:
            self.shade(painter, scale, *self._marked, colours.text, 24)
        painter.setPen(colour(colours.border))
        painter.drawLine(0, self.height() - 1, self.width(), self.height() - 1)
        if not self.series:
            return
        box = QRectF(scale.left, line + 12, scale.right - scale.left, self.height() - line - 24)
        stacks, others = self._stacks(), [s for s in self.series if s.key.symbol != Symbol.BOX]
        drawn = np.nan_to_num(
            np.concatenate([[0], *(top for _, _, top in stacks), *(s.values for s in others)])
        )
        heights = Heights(box, drawn.min(), drawn.max())
        heights.paint_scale(painter)
        painter.setClipRect(scale.left, 0, scale.right - scale.left, self.height())
        ratio = self.devicePixelRatioF()
        periods = np.searchsorted(self.edges, scale.column_days(ratio), "right")
        is_bar = self._without_gaps(scale, periods[1:])

        def by_column(values: Floats) -> Floats:
            return heights.ys(np.pad(values, 1, constant_values=np.nan)[periods[1:]])

        for ink, foot, top in stacks:
            draw_columns(
                painter, box, ratio, (by_column(foot), by_column(top)), pixels_of([ink]) * is_bar
            )
        for key, values in others:
            if key.symbol == Symbol.THIN:
                ys, room = by_column(values), box.adjusted(0, -2, 0, 2)
                draw_columns(painter, room, ratio, (ys - 1, ys + 1), pixels_of([key.ink]) * is_bar)
            else:
                self._paint_line(painter, scale, heights, key, values)
        painter.setFont(bold(self.font()))
        write(painter, QRectF(scale.left + 8, 4, box.width() - 8, line), self.title, colours.text)

    def _without_gaps(self, scale: Scale, periods: Integers) -> Flags:
        """Which columns of pixels are inside the bar of their period."""
        days, edges = scale.column_days(self.devicePixelRatioF())[1:], np.pad(self.edges, 1, "edge")
        begin, end = edges[periods], edges[periods + 1]
        gap = np.maximum(0.09 * (end - begin), 0.5 / scale.pixels_a_day)
        is_narrow = (end - begin) * scale.pixels_a_day < 5
        inside: Flags = is_narrow | ((days >= begin + gap) & (days <= end - gap))
        return inside

    def _stacks(self) -> list[tuple[str, Floats, Floats]]:
        """Each bar's ink, foot and top. Gains pile up from zero, and losses down."""
        stacks, above, below = [], np.zeros(len(self._labels)), np.zeros(len(self._labels))
        for key, values in self.series:
            if key.symbol == Symbol.BOX:
                values = np.nan_to_num(values)
                foot = np.where(values < 0, below, above)
                stacks.append((key.ink, foot, foot + values))
                above, below = above + values.clip(min=0), below + values.clip(max=0)
        return stacks

    def _paint_line(
        self, painter: QPainter, scale: Scale, heights: Heights, key: Key, values: Floats
    ) -> None:
        first, last = np.searchsorted(self.edges, (scale.first, scale.last))
        days = np.unique(
            np.append(self.edges[first:last], (scale.first, scale.last)).clip(0, self.edges[-1])
        )
        if len(days) > _MOST_SMOOTH_POINTS:
            days = np.linspace(days[0], days[-1], _MOST_SMOOTH_POINTS)
        ys = heights.ys(np.interp(days, self.edges, np.append(0, values)))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(
            pen(
                key.ink,
                2,
                Qt.PenStyle.DashLine if key.symbol == Symbol.DASHES else Qt.PenStyle.SolidLine,
            )
        )
        painter.drawPolyline(polygon(zip(map(scale.x, days.tolist()), ys.tolist(), strict=True)))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def tip_at(self, at: QPointF) -> str:
        if (period := self._period_at(at)) is None:
            return ""
        lines = (f"{key.label}: {formats.number(values[period])}" for key, values in self.series)
        return "\n".join([self._labels[period], *lines])

    def clicked(self, at: QPointF) -> None:
        if (period := self._period_at(at)) is not None:
            self.period_picked.emit(*self.edges[period : period + 2].tolist())

    def _period_at(self, at: QPointF) -> int | None:
        period = int(np.searchsorted(self.edges, self.scale.day(at.x()), "right")) - 1
        return period if at.x() >= self.scale.left and 0 <= period < len(self._labels) else None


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


def copy_button(session: Session, copy_table: Callable[[], object]) -> QPushButton:
    def copy() -> None:
        copy_table()
        session.tell("The table is on the clipboard: paste it into Excel.")

    return button("Copy table", copy)


def _cells(
    headings: list[str], rows: list[Row], columns: list[int], has_parts: bool
) -> Iterator[list[str | float]]:
    yield [*[""] * (1 + has_parts), *(headings[column] for column in columns)]
    for row in rows:
        part = ["All" if row.part is None else row.part] * has_parts
        yield [row.name, *part, *np.append(row.total, row.values)[columns].tolist()]
