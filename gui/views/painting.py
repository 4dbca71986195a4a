"""Strokes that several charts share."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QImage, QPainter, QPen, QPolygonF

from winze.gui.widgets import formats, theme
from winze.model.project import Project

Pixels = NDArray[np.uint32]  # 0xAARRGGBB; 0 is clear

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@cache
def colour(name: str, alpha: int = 255) -> QColor:
    """Shared, so do not change it."""
    made = QColor(name)
    made.setAlpha(alpha)
    return made


@cache
def mixed(one: str, other: str, share: float) -> str:
    """`one`, with a share of `other`."""
    pairs = zip(rgb(one), rgb(other), strict=True)
    return QColor(*(round(a + share * (b - a)) for a, b in pairs)).name()


def rgb(name: str) -> tuple[int, int, int]:
    return colour(name).red(), colour(name).green(), colour(name).blue()


def pixels_of(names: Iterable[str]) -> Pixels:
    return np.array([colour(name).rgba() for name in names], dtype=np.uint32)


def pen(ink: str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(colour(ink), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.MiterJoin)


def bold(font: QFont) -> QFont:
    made = QFont(font)
    made.setWeight(QFont.Weight.DemiBold)
    return made


def write(
    painter: QPainter, box: QRectF, text: str, ink: str, align: Qt.AlignmentFlag = LEFT
) -> None:
    """One line of plain text, cut short if it does not fit."""
    if text and box.width() > 4:
        line = " ".join(text[:300].split())
        line = painter.fontMetrics().elidedText(
            line, Qt.TextElideMode.ElideRight, math.ceil(box.width())
        )
        painter.setPen(colour(ink))
        painter.drawText(box, align, line)


def polygon(points: Iterable[tuple[float, float]]) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points])


def fill_shape(painter: QPainter, points: Sequence[tuple[float, float]], ink: str) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour(ink))
    painter.drawPolygon(polygon(points))
    painter.restore()


def draw_pixels(painter: QPainter, box: QRectF, pixels: Pixels) -> None:
    """Stretch rows of pixels over a box."""
    pixels = np.ascontiguousarray(pixels)
    (height, width), memory = pixels.shape, cast("bytes", pixels.data)  # Qt reads it in place
    painter.drawImage(box, QImage(memory, width, height, QImage.Format.Format_ARGB32_Premultiplied))


def draw_columns(
    painter: QPainter, box: QRectF, ratio: float, ends: tuple[ArrayLike, ArrayLike], inks: Pixels
) -> None:
    """For each column of device pixels, a bar between two heights. Its cost is the box's area."""
    tops, bottoms = (
        np.nan_to_num((end(*ends) - box.top()) * ratio).clip(-1, 3e4).round().astype(np.int16)
        for end in (np.minimum, np.maximum)
    )
    rows = np.arange(max(round(box.height() * ratio), 1), dtype=np.int16)[:, None]
    draw_pixels(painter, box, ((rows >= tops) & (rows < bottoms)) * inks)


def short(value: float, beside: float = 0) -> str:
    """`12.5 M`, `36 k`, `2,000` or `4.5`: for a scale. It takes the unit of a larger `beside`."""
    for least, unit, suffix in (1e9, 1e9, " bn"), (1e6, 1e6, " M"), (1e4, 1e3, " k"):
        if value and max(abs(value), beside) >= least:
            return f"{value / unit:.4g}{suffix}"
    return formats.number(value)


class Heights:
    """Where values fall in a box, from its foot to its top."""

    def __init__(self, box: QRectF, low: float, high: float) -> None:
        self.box, self.low, self.high = box, low, high if high > low else low + 1

    def y(self, value: float) -> float:
        return self.box.bottom() - (value - self.low) * self.box.height() / (self.high - self.low)

    def ys(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.box.bottom() - (values - self.low) * (
            self.box.height() / (self.high - self.low)
        )

    def paint_scale(self, painter: QPainter) -> None:
        """Lines at round values, with their figures to the left of the box."""
        box, colours, line = self.box, theme.colours(), painter.fontMetrics().height()
        step = round_step((self.high - self.low) * 1.5 * line / max(box.height(), line))
        for number in range(math.ceil(self.low / step), math.floor(self.high / step) + 1):
            y = round(self.y(number * step))
            ink = colour(colours.grid if number else colours.ghost)
            painter.fillRect(QRectF(box.left(), y, box.width(), 1), ink)
            label = QRectF(box.left() - 76, y - line / 2, 70, line)
            write(
                painter,
                label,
                short(round(number * step, 12), max(self.high, -self.low)),
                colours.muted,
                RIGHT,
            )


# The marks of a time scale, from hours to decades.


class Tick(NamedTuple):
    """A stretch of the scale, in days from the project's start."""

    begin: float
    end: float
    label: str
    names_its_start: bool = False  # and not the whole stretch


def tiers(
    project: Project, first: float, last: float, pixels_a_day: float
) -> tuple[list[Tick], list[Tick]]:
    """The coarse and the fine marks that cover `first` to `last`."""
    if project.numbered_periods:
        step = max(round_step(48 / pixels_a_day), 1)
        marks = _steps(first, last, step)
        return [Tick(first, last, "Period")], [Tick(d, d + step, f"{d:g}") for d in marks]
    start = project.start
    if pixels_a_day >= 180:
        step = 1 / 24 if pixels_a_day >= 1000 else 1 / 4
        hours = [
            Tick(d, d + step, f"{round(d * 24) % 24:02}:00") for d in _steps(first, last, step)
        ]
        return _days(start, first, last, 1, 0, "{weekday} {day} {month} {year}"), hours
    if pixels_a_day >= 17:
        pattern = "{weekday} {day}" if pixels_a_day >= 56 else "{day}"
        coarse = _months(start, first, last, 1, "{month} {year}")
        return coarse, _days(start, first, last, 1, 0, pattern)
    if pixels_a_day >= 4.5:
        offset = (project.first_weekday - start.weekday()) % 7
        coarse = _months(start, first, last, 1, "{month} {year}")
        pattern = "{day} {month}" if pixels_a_day >= 7.5 else "{day}"
        weeks = _days(start, first, last, 7, offset, pattern)
        return coarse, [week._replace(names_its_start=True) for week in weeks]
    years = _months(start, first, last, 12, "{year}")
    if pixels_a_day >= 1.1:
        return years, _months(start, first, last, 1, "{month}")
    if pixels_a_day >= 0.3 and (project.first_fiscal_month - 1) % 12 == 0:
        return years, _months(start, first, last, 3, "Q{quarter}")
    if pixels_a_day >= 0.36:  # "Q1" would be read as a fiscal quarter
        return years, _months(start, first, last, 3, "{month}")
    step = max(round_step(40 / 365 / pixels_a_day), 1)
    decades = _months(start, first, last, 120, "{year}s")
    return decades, _months(start, first, last, 12 * int(step), "{year}")


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20… (or of their tenths) that is no less than `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(m * power for m in (1, 2, 5, 10) if m * power >= least * (1 - 1e-9))


def _steps(first: float, last: float, step: float, offset: float = 0) -> Iterator[float]:
    for number in range(math.floor((first - offset) / step), math.ceil((last - offset) / step)):
        yield offset + number * step


def _days(
    start: dt.date, first: float, last: float, step: int, offset: int, pattern: str
) -> list[Tick]:
    return [
        Tick(day, day + step, _label(pattern, start + dt.timedelta(days=day)))
        for day in _steps(first, last, step, offset)
    ]


def _months(start: dt.date, first: float, last: float, step: int, pattern: str) -> list[Tick]:
    def first_of(month: int) -> dt.date:
        return dt.date(min(max(month // 12, dt.MINYEAR), dt.MAXYEAR), month % 12 + 1, 1)

    low, high = (start + dt.timedelta(days=math.floor(day)) for day in (first, last))
    months = range(
        (low.year * 12 + low.month - 1) // step * step, high.year * 12 + high.month, step
    )
    return [
        Tick(
            (first_of(m) - start).days,
            (first_of(m + step) - start).days,
            _label(pattern, first_of(m)),
        )
        for m in months
    ]


def _label(pattern: str, date: dt.date) -> str:
    return pattern.format(
        weekday=WEEKDAYS[date.weekday()],
        day=date.day,
        month=MONTHS[date.month - 1],
        quarter=(date.month + 2) // 3,
        year=date.year,
    )
