"""The columns at the left of the Gantt chart, and their headings beside the dates."""

from PyQt6.QtCore import QPointF, QRectF, pyqtSignal
from PyQt6.QtGui import QFontMetrics, QPainter

from winze.gui import theme
from winze.gui.views.gantt.rows import Column
from winze.gui.views.painting import colour, fill_shape, write
from winze.gui.views.scene import Scene
from winze.gui.views.time_axis import Scale, TimeAxis
from winze.gui.views.time_chart import Ruler

PADDING, INDENT = 6, 14
_LEAST_NAME = 100  # pixels; the dates give way before the name does


class Layout:
    """The columns that fit in a gutter, each with its left and right edge."""

    def __init__(self, scene: Scene, metrics: QFontMetrics, depth: int) -> None:
        longest = sorted((a.id for a in scene.activities), key=len)[-8:]
        widest = max(map(metrics.horizontalAdvance, (*longest, "ID    ")))
        self._id = min(widest, 150) + 2 * PADDING + INDENT * depth + 16  # and room for a mark
        self._has_names = any(activity.name for activity in scene.activities)
        date = "2028-08-28" if scene.physicals.whole_days else "2028-08-28 08:08"
        self._date = metrics.horizontalAdvance(date) + 2 * PADDING

    def columns(self, gutter: int) -> dict[Column, tuple[int, int]]:
        spare = gutter - self._id - _LEAST_NAME * self._has_names
        dates = [Column.START, Column.FINISH][: max(spare // self._date, 0)]
        right = gutter - len(dates) * self._date
        columns = {Column.ID: (0, right)}
        if self._has_names and right - self._id > 40:
            columns = {Column.ID: (0, self._id), Column.NAME: (self._id, right)}
        for number, column in enumerate(dates):
            columns[column] = right + number * self._date, right + (number + 1) * self._date
        return columns


class Header(Ruler):
    """A click on a heading asks for that order."""

    sort_wanted = pyqtSignal(Column)

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.columns: Layout | None = None
        self.sort_by, self.descending = Column.START, False

    def paint(self, painter: QPainter, scale: Scale) -> None:
        super().paint(painter, scale)
        colours, line = theme.colours(), self.height() // 2

        for column, (left, right) in self._edges().items():
            painter.setPen(colour(colours.border))
            painter.drawLine(right - 1, line + 3, right - 1, self.height() - 4)
            write(painter, QRectF(left + PADDING, line, right - left, line), column, colours.text)
            if column == self.sort_by:
                x = left + PADDING + self.fontMetrics().horizontalAdvance(column) + 9
                y, tip = 1.5 * line, 2.5 if self.descending else -2.5
                fill_shape(
                    painter, [(x - 4, y - tip), (x + 4, y - tip), (x, y + tip)], colours.muted
                )

    def tip_at(self, at: QPointF) -> str:
        if at.x() < self.scale.left:
            return "Click a heading to sort. Drag the edge of the table for more columns."
        return "Turn the wheel to zoom, and drag to scroll."

    def clicked(self, at: QPointF) -> None:
        for column, (left, right) in self._edges().items():
            if left <= at.x() < right:
                self.sort_wanted.emit(column)

    def _edges(self) -> dict[Column, tuple[int, int]]:
        return self.columns.columns(self.scale.left) if self.columns else {}
