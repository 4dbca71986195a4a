"""The verdict on a move, in a box beside the bar that is held."""

from PyQt6.QtCore import QPointF, QRect, QRectF, Qt
from PyQt6.QtGui import QFontMetrics, QPainter

from winze.gui import theme
from winze.gui.views.gantt.moving import Move
from winze.gui.views.painting import bold, colour, pen, write
from winze.gui.views.time_chart import RowChart

_WIDEST, _PADDING = 440, 8
_WRAPPED = Qt.TextFlag.TextWordWrap


def paint_note(
    chart: RowChart, painter: QPainter, move: Move, bar: QPointF, *, by_keys: bool
) -> None:
    """`bar` is the start of the bar, at the top of its row. The rows beside it stay in sight."""
    colours, metrics, (heading, lines) = theme.colours(), chart.fontMetrics(), move.words()
    text = "\n".join([*lines, "Enter pins it; Esc puts it back"] if by_keys else lines)
    body, line = metrics.boundingRect(QRect(0, 0, _WIDEST, 0), _WRAPPED, text), metrics.height()
    width = max(body.width(), QFontMetrics(bold(chart.font())).horizontalAdvance(heading)) + 2
    box = QRectF(bar.x() + 16, bar.y() + 2.4 * chart.row_height, width, line + body.height())
    box.adjust(0, 0, 2 * _PADDING, 2 * _PADDING)
    if box.bottom() > chart.height():
        box.moveTop(max(bar.y() - 1.4 * chart.row_height - box.height(), 2))
    box.moveLeft(max(min(box.left(), chart.scale.right - box.width()), 2))
    ink = (
        colours.muted if move.verdict is None else colours.bad if move.verdict.new else colours.good
    )
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(ink))
    painter.setBrush(colour(colours.surface))
    painter.drawRoundedRect(box, 4, 4)
    first = QRectF(box.left() + _PADDING, box.top() + _PADDING - 1, width, line)
    painter.drawText(first.adjusted(0, line + 2, 0, body.height() + 4), _WRAPPED, text)
    painter.setFont(bold(chart.font()))
    write(painter, first, heading, colours.text)
