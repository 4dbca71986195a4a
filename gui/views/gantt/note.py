"""The verdict on a move, in a box beside the bar that is held."""

from PyQt6.QtCore import QRect, QRectF, Qt
from PyQt6.QtGui import QFontMetrics, QPainter

from winze.gui import theme
from winze.gui.views.gantt.moving import Move
from winze.gui.views.painting import bold, colour, pen, write
from winze.gui.views.time_chart import RowChart

_WIDEST, _PADDING, _CLEAR = 360, 8, 40
_WRAPPED = Qt.TextFlag.TextWordWrap


def paint_note(
    chart: RowChart, painter: QPainter, move: Move, bar: QRectF, *, by_keys: bool
) -> None:
    """It keeps to one side of `bar`, so that the bars that are linked to it stay in sight."""
    colours, metrics, (heading, lines) = theme.colours(), chart.fontMetrics(), move.words()
    text = "\n".join([*lines, "Enter pins it; Esc puts it back"] if by_keys else lines)
    body, line = metrics.boundingRect(QRect(0, 0, _WIDEST, 0), _WRAPPED, text), metrics.height()
    width = max(body.width(), QFontMetrics(bold(chart.font())).horizontalAdvance(heading)) + 2
    box = QRectF(0, bar.bottom() + 6, width + 2 * _PADDING, line + body.height() + 2 * _PADDING)
    if box.bottom() > chart.height():
        box.moveTop(max(bar.top() - 6 - box.height(), 2))
    box.moveRight(chart.scale.right - 2)
    if box.left() < bar.right() + _CLEAR:
        box.moveLeft(max(min(chart.scale.left + 2, bar.left() - _CLEAR - box.width()), 2))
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
