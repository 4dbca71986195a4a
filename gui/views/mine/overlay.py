"""What is drawn over the mine: coordinates, a scale bar, the three axes and the date."""

import math

import numpy as np
from PyQt6.QtCore import QLineF, QRectF
from PyQt6.QtGui import QPainter

from winze.gui import formats, theme
from winze.gui.views.mine.rendering import Shot
from winze.gui.views.painting import CENTRE, RIGHT, bold, colour, pen, write
from winze.gui.views.ticks import round_step

_LETTERS = ("E", "N", "Z")
_ARM = 26  # pixels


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
