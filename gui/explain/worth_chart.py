"""When each bottleneck matters, one strip under another."""

from collections.abc import Sequence

from PyQt6.QtCore import QPointF, QRectF, pyqtSignal
from PyQt6.QtGui import QPainter, QResizeEvent

from winze.explaining import text
from winze.gui import formats, theme
from winze.gui.views.painting import bold, colour, write
from winze.gui.views.time_axis import Scale, TimeAxis
from winze.gui.views.time_chart import RowChart
from winze.gui.widgets import present
from winze.model.proof import Bottleneck, PeriodWorth


class WorthChart(RowChart):
    """Each strip has a scale of its own, as a tonne and a drill cannot share one."""

    picked = pyqtSignal(str, int, int)  # a limit's name, a first day and a last

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.bottlenecks: Sequence[Bottleneck] = ()
        self._marked: int | None = None
        self.setAccessibleName("When each bottleneck matters")

    def show_bottlenecks(self, bottlenecks: Sequence[Bottleneck]) -> None:
        self.bottlenecks, self._marked = bottlenecks, None
        self._share_out_height()

    def mark(self, row: int) -> None:
        self._marked = row
        self.reveal_row(row)
        self.update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._share_out_height()

    def _share_out_height(self) -> None:
        count, line = len(self.bottlenecks), self.fontMetrics().height()
        self.set_rows(count, min(max(self.height() // max(count, 1), 2 * line + 10), 7 * line))

    def paint(self, painter: QPainter, scale: Scale) -> None:
        colours, line, height = theme.colours(), self.fontMetrics().height(), self.row_height
        self.paint_grid(painter, scale)
        for row in self.rows_on_show():
            bottleneck, top = self.bottlenecks[row], self.top_of(row)
            if row == self._marked:
                painter.fillRect(0, top, scale.left - 1, height, colour(colours.accent_wash))
            highest = max(map(_daily, bottleneck.by_period), default=0.0)
            for period in bottleneck.by_period if highest else ():
                left = max(round(scale.x(period.first_day)), scale.left)
                right = min(max(round(scale.x(period.last_day + 1)), left + 1), scale.right)
                if period.last_day + 1 > scale.first and right > left:
                    tall = round((height - 8) * _daily(period) / highest)
                    painter.fillRect(
                        left, top + height - 1 - tall, right - left, tall, colour(colours.series[0])
                    )
            box = QRectF(8, top + height / 2 - line, scale.left - 16, line)
            painter.setFont(bold(self.font()))
            write(painter, box, text.title(bottleneck), colours.text)
            painter.setFont(self.font())
            write(painter, box.translated(0, line), text.ease(bottleneck), colours.muted)
            painter.setPen(colour(colours.border))
            painter.drawLine(0, top + height - 1, self.width(), top + height - 1)

    def tip_at(self, at: QPointF) -> str:
        if (found := self._period_at(at)) is None:
            return ""
        (bottleneck, period), project = found, present(self.axis.project)
        first, last = (formats.date(project, day) for day in (period.first_day, period.last_day))
        return (
            f"{bottleneck.limit}, {first} to {last}\n"
            f"{text.ease(bottleneck)} is worth at most {formats.number(period.worth)}"
        )

    def clicked(self, at: QPointF) -> None:
        if found := self._period_at(at):
            self.picked.emit(found[0].limit, found[1].first_day, found[1].last_day)

    def _period_at(self, at: QPointF) -> tuple[Bottleneck, PeriodWorth] | None:
        row, day = self.row_at(at.y()), self.scale.day(at.x())
        if row is not None and at.x() >= self.scale.left:
            for period in self.bottlenecks[row].by_period:
                if period.first_day <= day < period.last_day + 1:
                    return self.bottlenecks[row], period
        return None


def _daily(period: PeriodWorth) -> float:
    return period.worth / (period.last_day + 1 - period.first_day)
