"""The bases of every chart over time: a gutter of labels at the left, and the days to its right."""

from PyQt6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt
from PyQt6.QtGui import (
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PyQt6.QtWidgets import QScrollBar, QToolTip, QWidget

from winze.gui.views.painting import CENTRE, Tick, colour, pen, tiers, write
from winze.gui.views.time_axis import Scale, TimeAxis
from winze.gui.widgets import theme
from winze.gui.widgets.basics import present, tooltip

SCROLL_BAR = 12  # pixels kept free at the right, so that charts with and without one line up
_NOTCH = 120  # of a mouse wheel
_ZOOM = 1.3
_CLEARANCE = 10  # pixels beside the gutter in which a line of the grid would be clutter
_GRIP = 3  # pixels on either side of the gutter's edge


class TimeChart(QWidget):
    """Pans by a drag, zooms by Ctrl and the wheel, and has the same keys in every view.

    A subclass gives `paint`, and perhaps `tip_at` and `clicked`.
    """

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__()
        self.axis = axis
        self.widest_gutter = 10_000  # pixels; less where the labels are shorter than the axis's
        self._held: QPointF | None = None
        self._has_moved = self._holds_gutter = False
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        axis.changed.connect(self.update)
        theme.changed.connect(self.update)

    @property
    def scale(self) -> Scale:
        left = min(self.axis.gutter, self.widest_gutter, self.width() * 45 // 100)
        right = max(self.width() - SCROLL_BAR, left + 1)
        return Scale(left, right, self.axis.first, self.axis.last)

    def paint(self, painter: QPainter, scale: Scale) -> None:
        """Draw on the empty surface. It is called only once the axis has a project."""

    def tip_at(self, at: QPointF) -> str:
        """Plain text about what is under the pointer."""
        return ""

    def clicked(self, at: QPointF) -> None:
        """The left button was pressed and let go, with no drag between."""

    def scroll_by(self, pixels: float) -> None:
        """Move down, in a chart that can."""

    def ticks(self, scale: Scale) -> tuple[list[Tick], list[Tick]]:
        return tiers(present(self.axis.project), scale.first, scale.last, scale.pixels_a_day)

    def paint_grid(self, painter: QPainter, scale: Scale) -> None:
        """The lines of the ruler, a shade outside the horizon, and the edge of the gutter."""
        colours, height = theme.colours(), self.height()
        horizon = present(self.axis.project).horizon_days
        for begin, end in (scale.first, 0), (horizon, scale.last):
            self.shade(painter, scale, begin, end, colours.window)
        for ticks, ink in zip(self.ticks(scale)[::-1], (colours.grid, colours.border), strict=True):
            for tick in ticks:
                if scale.left + _CLEARANCE < scale.x(tick.begin) < scale.right:
                    painter.fillRect(round(scale.x(tick.begin)), 0, 1, height, colour(ink))
        painter.fillRect(scale.left - 1, 0, 1, height, colour(colours.border))
        if (today := self.axis.status_day) is not None and scale.first <= today <= scale.last:
            painter.setPen(pen(colours.accent, 2, Qt.PenStyle.DashLine))
            painter.drawLine(round(scale.x(today)), 0, round(scale.x(today)), height)

    def shade(
        self, painter: QPainter, scale: Scale, begin: float, end: float, ink: str, alpha: int = 255
    ) -> None:
        """Fill some days from top to bottom."""
        begin, end = max(begin, scale.first), min(end, scale.last)
        if begin < end:
            left, right = scale.x(begin), scale.x(end)
            painter.fillRect(
                QRectF(left, 0, max(right - left, 1), self.height()), colour(ink, alpha)
            )

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour(theme.colours().surface))
            if self.axis.project is not None:
                self.paint(painter, self.scale)

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            text = self.tip_at(QPointF(event.pos())) if self.axis.project else ""
            near = QRect(event.pos() - QPoint(4, 4), event.pos() + QPoint(4, 4))
            QToolTip.showText(event.globalPos(), tooltip(text), self, near)
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        event, scale = present(event), self.scale
        across, down = event.angleDelta().x() / _NOTCH, event.angleDelta().y() / _NOTCH
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.axis.zoom(_ZOOM**down, scale.day(max(event.position().x(), scale.left)))
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(across) > abs(down):
            self.axis.pan(-(across + down) * (scale.last - scale.first) / 12)
        else:
            self.scroll_by(-down * 4 * self.fontMetrics().height())

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        axis, key = self.axis, present(event).key()
        if key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            axis.zoom(1 / _ZOOM if key == Qt.Key.Key_Minus else _ZOOM)
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            axis.pan((axis.last - axis.first) / (-12 if key == Qt.Key.Key_Left else 12))
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.scroll_by(-40 if key == Qt.Key.Key_Up else 40)
        elif key == Qt.Key.Key_0:
            axis.fit()
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        event = present(event)
        if event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self._held, self._has_moved = event.position(), False
            self._holds_gutter = self._is_on_gutter_edge(self._held)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        at = present(event).position()
        if self._held is None:
            self.setCursor(self.cursor_at(at))
        elif self._has_moved or (at - self._held).manhattanLength() > _GRIP:
            moved, self._held, self._has_moved = at - self._held, at, True
            if self._holds_gutter:
                self.axis.set_gutter(round(at.x()))
            else:
                self.setCursor(Qt.CursorShape.ClosedHandCursor)
                self.axis.pan(-moved.x() / self.scale.pixels_a_day)
                self.scroll_by(-moved.y())

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        event, was_held, self._held = present(event), self._held is not None, None
        self.setCursor(self.cursor_at(event.position()))
        if was_held and not self._has_moved and event.button() == Qt.MouseButton.LeftButton:
            self.clicked(event.position())

    def cursor_at(self, at: QPointF) -> Qt.CursorShape:
        on_edge = self._is_on_gutter_edge(at)
        return Qt.CursorShape.SplitHCursor if on_edge else Qt.CursorShape.ArrowCursor

    def _is_on_gutter_edge(self, at: QPointF) -> bool:
        return abs(at.x() - self.scale.left) <= _GRIP


class RowChart(TimeChart):
    """Rows of one height, which scroll. Paint only those of `rows_on_show`, however many exist."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.row_count, self.row_height = 0, self.fontMetrics().height() + 7
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical, self)
        self.scroll_bar.setCursor(Qt.CursorShape.ArrowCursor)
        self.scroll_bar.valueChanged.connect(lambda _: self.update())
        self.setMinimumHeight(2 * self.row_height)

    def set_rows(self, count: int, height: int | None = None) -> None:
        self.row_count, self.row_height = count, height or self.row_height
        self.scroll_bar.setRange(0, max(count * self.row_height - self.height(), 0))
        self.scroll_bar.setPageStep(self.height())
        self.scroll_bar.setSingleStep(self.row_height)
        self.scroll_bar.setVisible(self.scroll_bar.maximum() > 0)
        self.update()

    def rows_on_show(self) -> range:
        top = self.scroll_bar.value()
        last = (top + self.height() - 1) // self.row_height
        return range(top // self.row_height, min(last + 1, self.row_count))

    def top_of(self, row: int) -> int:
        return row * self.row_height - self.scroll_bar.value()

    def row_at(self, y: float) -> int | None:
        row = int((y + self.scroll_bar.value()) // self.row_height)
        return row if 0 <= row < self.row_count else None

    def reveal_row(self, row: int) -> None:
        """Scroll to a row: just enough if it is near, and to the middle if it is far."""
        top, room = self.top_of(row), self.height() - self.row_height
        beyond = top if top < 0 else max(top - room, 0)
        self.scroll_by(beyond if abs(beyond) <= 2 * self.row_height else top - room // 2)

    def scroll_by(self, pixels: float) -> None:
        self.scroll_bar.setValue(self.scroll_bar.value() + round(pixels))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.scroll_bar.setGeometry(self.width() - SCROLL_BAR, 0, SCROLL_BAR, self.height())
        self.set_rows(self.row_count)


class Ruler(TimeChart):
    """The dates, in a coarse line over a fine one. The wheel alone zooms here."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.caption = ""  # in the gutter
        self.setFixedHeight(2 * self.fontMetrics().height() + 9)

    def paint(self, painter: QPainter, scale: Scale) -> None:
        colours, line = theme.colours(), self.height() // 2
        painter.fillRect(self.rect(), colour(colours.stripe))
        painter.setPen(colour(colours.border))
        painter.drawLine(0, self.height() - 1, self.width(), self.height() - 1)
        painter.drawLine(scale.left - 1, 0, scale.left - 1, self.height())
        painter.drawLine(scale.left, line, self.width(), line)
        for top, ticks in zip((0, line), self.ticks(scale), strict=True):
            for begin, end, label, names_its_start in ticks:
                left, right = max(scale.x(begin), scale.left), min(scale.x(end), scale.right)
                if left > scale.left + _CLEARANCE:
                    painter.setPen(colour(colours.border))
                    painter.drawLine(round(left), top, round(left), top + line)
                box, ink = (
                    QRectF(left, top, right - left, line),
                    colours.muted if top else colours.text,
                )
                if (
                    self.fontMetrics().horizontalAdvance(label) + 1 + 4 * names_its_start
                    > box.width()
                ):
                    continue
                if not names_its_start:
                    write(painter, box, label, ink, CENTRE)
                elif begin >= scale.first:
                    write(painter, box.adjusted(4, 0, 0, 0), label, ink)
        write(painter, QRectF(6, 0, scale.left - 12, line), self.caption, colours.muted)

    def scroll_by(self, pixels: float) -> None:
        if self._held is None:
            self.axis.zoom(_ZOOM ** (-pixels / 4 / self.fontMetrics().height()))
