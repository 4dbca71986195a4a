"""The widget in which the mine is turned, moved and pointed at."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum

import numpy as np
from PyQt6.QtCore import QEvent, QLineF, QPoint, QPointF, QRect, QRectF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import (
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PyQt6.QtWidgets import QToolTip, QWidget

from winze.gui.views.mine.layers import Looks
from winze.gui.views.mine.rendering import Camera, Frame, Model, Shot, render
from winze.gui.views.painting import (
    CENTRE,
    RIGHT,
    bold,
    colour,
    draw_pixels,
    pen,
    rgb,
    round_step,
    write,
)
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import present, tooltip
from winze.gui.widgets.jobs import ThreadJob
from winze.model.columns import Flags

_DEGREES_A_PIXEL = 0.4
_REST = 150  # milliseconds of stillness, after which the picture is drawn finely
_MOST_PIXELS = {False: 1.2e6, True: 6e6}  # of a quick picture, and of a fine one
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}

_LETTERS = ("E", "N", "Z")
_ARM = 26  # pixels


class View(StrEnum):
    FREE = "3-D"
    PLAN = "Plan"
    NORTH = "Section looking north"
    WEST = "Section looking west"


# Bearing and dip. The free view is turned from square on to the strike.
_ANGLES: dict[View, tuple[float, float]] = {
    View.FREE: (-32, 20),
    View.PLAN: (0, 90),
    View.NORTH: (0, 0),
    View.WEST: (270, 0),
}


class Viewport(QWidget):
    """Pictures are drawn on a thread. The last one stays until the next has come."""

    picked = pyqtSignal(object, bool)  # an owner or None, and whether it adds to the selection
    activated = pyqtSignal()
    failed = pyqtSignal(object)

    def __init__(self, tip_of: Callable[[int], str]) -> None:
        super().__init__()
        self.view, self.camera = View.FREE, Camera(*_ANGLES[View.FREE])
        self.model: Model | None = None
        self.frame: Frame | None = None
        self.caption, self.message = "", ""
        self._looks: Looks | None = None
        self._tip_of, self._is_stale, self._is_fitted = tip_of, False, True
        self._fitted_owners: Flags | None = None
        self._held: QPointF | None = None
        self._has_moved = self._is_fine = False
        self._thread_job, self._rest = ThreadJob(self), QTimer(self)
        self._thread_job.succeeded.connect(self._adopt)
        self._thread_job.failed.connect(self._give_up)
        self._rest.setSingleShot(True)
        self._rest.timeout.connect(lambda: self._draw(finely=True))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("The mine")
        self.setStatusTip(
            "Drag to turn, right-drag to move, and use the wheel to zoom. A click selects."
        )
        self.setMinimumSize(200, 150)

    def show_model(self, model: Model | None, looks: Looks | None) -> None:
        """The first model, after none, is fitted to the view."""
        is_first, self.model, self._looks = self.model is None, model, looks
        if model is None:
            self._thread_job.abandon()
            self.frame = None
            self.update()
        elif is_first:
            self._is_fitted, self._fitted_owners = True, None
            self.set_view(self.view)
        else:
            self._ask()

    def set_view(self, view: View) -> None:
        """A view that was zoomed in stays on what it showed."""
        self.view, (bearing, dip) = view, _ANGLES[view]
        if view == View.FREE and self.model is not None:
            bearing = (self.model.strike % 180 - 90 + bearing) % 360
        self.camera = replace(self.camera, bearing=bearing, dip=dip)
        self.fit(self._fitted_owners) if self._is_fitted else self._ask()

    def fit(self, owners: Flags | None = None) -> None:
        """To some of the first owners, or to the whole mine. It lasts until the user steers."""
        if self.model is not None:
            count = len(self.model.lows)
            wanted = np.ones(count, bool) if owners is None else np.pad(owners, (0, count))[:count]
            if len(points := self.model.outline(wanted)):
                self.camera = self.camera.fitted(points, self.width(), self.height(), least=100)
                self._is_fitted, self._fitted_owners = True, owners
            self._ask()

    def owner_at(self, at: QPointF) -> int | None:
        is_current = self.frame is not None and self.frame.shot.model is self.model
        return self.frame.owner_at(at.x(), at.y()) if self.frame and is_current else None

    def _look(self, camera: Camera) -> None:
        self.camera, self._is_fitted = camera, False
        self._ask()

    def _ask(self) -> None:
        self._rest.stop()
        self._is_stale = self._thread_job.running
        if not self._is_stale:
            self._draw(finely=False)

    def _draw(self, *, finely: bool) -> None:
        if self.model is None or self._looks is None:
            return
        most = (_MOST_PIXELS[finely] / max(self.width() * self.height(), 1)) ** 0.5
        shot = Shot(
            model=self.model,
            camera=self.camera,
            looks=self._looks,
            width=self.width(),
            height=self.height(),
            detail=min(max(self.devicePixelRatioF(), 2 if finely else 1), most),
            ground=rgb(theme.colours().surface),
        )
        self._is_fine = finely
        self._thread_job.start(lambda: render(shot))

    def _adopt(self, frame: Frame) -> None:
        self.frame, self.message = frame, ""
        self.update()
        if self._is_stale:
            self._ask()
        elif not self._is_fine:
            self._rest.start(_REST)

    def _give_up(self, error: Exception) -> None:
        if self.frame is not None or not self.message.startswith("The mine cannot"):
            self.failed.emit(error)
        self.frame, self.message = None, "The mine cannot be drawn."
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        colours = theme.colours()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour(colours.surface))
            if self.frame is None:
                write(
                    painter,
                    QRectF(self.rect()),
                    self.message or "Drawing the mine…",
                    colours.muted,
                    CENTRE,
                )
                return
            shot = self.frame.shot
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            draw_pixels(painter, QRectF(0, 0, shot.width, shot.height), self.frame.pixels)
            paint(painter, shot, self.caption)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.fit(self._fitted_owners) if self._is_fitted else self._ask()

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            owner = self.owner_at(QPointF(event.pos()))
            near = QRect(event.pos() - QPoint(4, 4), event.pos() + QPoint(4, 4))
            QToolTip.showText(
                event.globalPos(), "" if owner is None else tooltip(self._tip_of(owner)), self, near
            )
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        at = present(event).position() - QRectF(self.rect()).center()
        self._look(
            self.camera.zoomed(1.25 ** (present(event).angleDelta().y() / 120), at.x(), at.y())
        )

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self._held, self._has_moved = present(event).position(), False

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        event = present(event)
        if self._held is not None and (
            self._has_moved or (event.position() - self._held).manhattanLength() > 3
        ):
            moved, self._held, self._has_moved = (
                event.position() - self._held,
                event.position(),
                True,
            )
            self._steer(
                moved.x(),
                moved.y(),
                pans=event.buttons() != Qt.MouseButton.LeftButton or _has_shift(event),
            )

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        event, was_held, self._held = present(event), self._held is not None, None
        if was_held and not self._has_moved and event.button() == Qt.MouseButton.LeftButton:
            adds = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            self.picked.emit(self.owner_at(event.position()), bool(adds))

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        if self.owner_at(present(event).position()) is not None:
            self.activated.emit()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = present(event).key()
        if step := next((step for arrow, step in _ARROWS.items() if arrow == key), None):
            self._steer(25 * step[0], 25 * step[1], pans=_has_shift(present(event)))
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self._look(self.camera.zoomed(0.8 if key == Qt.Key.Key_Minus else 1.25))
        elif key == Qt.Key.Key_Escape:
            self.picked.emit(None, False)
        else:
            super().keyPressEvent(event)

    def _steer(self, across: float, down: float, *, pans: bool) -> None:
        if pans or self.view != View.FREE:
            self._look(self.camera.panned(across, down))
        else:
            self._look(self.camera.turned(across * _DEGREES_A_PIXEL, down * _DEGREES_A_PIXEL))


def _has_shift(event: QMouseEvent | QKeyEvent) -> bool:
    return bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)


# What is drawn over the mine: coordinates, a scale bar, the three axes and the date.


def paint(painter: QPainter, shot: Shot, caption: str) -> None:
    if np.isin(np.abs(shot.camera.axes), (0, 1)).all():
        _grid(painter, shot)
    _scale_bar(painter, shot)
    _axes(painter, shot)
    font = bold(painter.font())
    font.setPointSizeF(font.pointSizeF() * 1.25)
    painter.setFont(font)
    write(painter, QRectF(0, 8, shot.width - 14, 26), caption, theme.colours().text, RIGHT)


def _grid(painter: QPainter, shot: Shot) -> None:
    """In the drawing's own coordinates, for a view along an axis."""
    camera, colours, line = shot.camera, theme.colours(), painter.fontMetrics().height()
    step, middle = round_step(110 / camera.scale), shot.model.origin + camera.target
    for side, size in enumerate((shot.width, shot.height)):
        axis = int(np.abs(camera.axes[side]).argmax())
        reach = size / 2 / camera.scale
        for number in range(
            math.ceil((middle[axis] - reach) / step), math.floor((middle[axis] + reach) / step) + 1
        ):
            at = round(
                size / 2 + (number * step - middle[axis]) * camera.scale * camera.axes[side, axis]
            )
            text = f"{formats.number(number * step, int(step < 1))} {_LETTERS[axis]}"
            painter.setPen(colour(colours.ghost, 56))
            if side:
                painter.drawLine(0, at, shot.width, at)
                write(
                    painter,
                    QRectF(5, at - line, 120 * (line < at < shot.height - 2 * line), line),
                    text,
                    colours.muted,
                )
            else:
                painter.drawLine(at, 0, at, shot.height)
                write(
                    painter, QRectF(at + 4, shot.height - line - 2, 105, line), text, colours.muted
                )


def _scale_bar(painter: QPainter, shot: Shot) -> None:
    length, ink = round_step(60 / shot.camera.scale), theme.colours().muted
    right, y = shot.width - 104, shot.height - 34
    left = right - length * shot.camera.scale
    painter.setPen(pen(ink, 2))
    for line in (
        (left, y, right, y),
        (left + 1, y, left + 1, y - 5),
        (right - 1, y, right - 1, y - 5),
    ):
        painter.drawLine(QLineF(*line))
    write(painter, QRectF(left, y - 22, right - left, 20), formats.number(length), ink, CENTRE)


def _axes(painter: QPainter, shot: Shot) -> None:
    x, y, colours = shot.width - 52, shot.height - 56, theme.colours()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for letter, (across, down, _) in zip(_LETTERS, shot.camera.axes.T.tolist(), strict=True):
        if (length := math.hypot(across, down)) > 0.15:
            painter.setPen(pen(colours.muted, 1.6))
            painter.drawLine(QLineF(x, y, x + _ARM * across, y + _ARM * down))
            beyond = _ARM + 9 / length
            write(
                painter,
                QRectF(x + beyond * across - 9, y + beyond * down - 9, 18, 18),
                letter,
                colours.text,
                CENTRE,
            )
