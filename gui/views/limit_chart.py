"""The use of each limit against its line, one strip under another."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QPainter, QResizeEvent

from winze.gui.views.legend import Key, Symbol
from winze.gui.views.painting import (
    CENTRE,
    Heights,
    bold,
    colour,
    draw_columns,
    draw_pixels,
    mixed,
    pen,
    pixels_of,
    write,
)
from winze.gui.views.time_axis import Scale, TimeAxis
from winze.gui.views.time_chart import RowChart
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import present
from winze.model.analysis.physicals import Physicals
from winze.model.breaches import Breach
from winze.model.columns import Floats, Integers
from winze.model.project import Period
from winze.model.rules.limit_use import LimitUse
from winze.model.spelling import listed

_FIGURES = 58  # pixels of the gutter that are kept for the scale
_WIDE_BAR = 6  # pixels, from which a gap parts one period from the next
_MOST_ROWS_IN_A_TIP = 6

KEPT, FULL, MISSED, BROKEN = range(4)  # how a period stands, from best to worst
_MOST_ROWS_JOINED_IN_A_PAINT = 24  # more are joined at once, off the window's thread
_FULL = 0.98  # of a Max


def _inks() -> list[str]:
    """For a period that is kept, full, missed or broken."""
    c = theme.colours()
    return [mixed(c.series[0], c.surface, 0.55), c.series[0], c.series[1], c.bad]


def limit_keys() -> list[Key]:
    names, text = (
        ("Used", "Full: 98% of the Max or more", "Soft limit missed", "Broken"),
        theme.colours().text,
    )
    lines = [
        Key("Max", text, Symbol.LINE),
        Key("Min", theme.colours().good, Symbol.LINE),
        Key("Soft", text, Symbol.DASHES),
    ]
    return [*map(Key, names, _inks()), *lines]


# The rows of the limits table that measure the same thing, joined into one strip of days.


class Line(NamedTuple):
    """A Max or a Min, over some days."""

    begin: int
    end: int
    value: float
    is_max: bool
    is_soft: bool


class Days(NamedTuple):
    """A strip, day by day. Where no row applies, `used` is NaN and `period` is -1."""

    used: Floats
    state: Integers
    period: Integers  # the first day of the day's period


class Strip:
    """A limit, with the rows that change it for some dates."""

    def __init__(self, uses: Sequence[LimitUse]) -> None:
        self.uses = sorted(uses, key=lambda use: use.edges[0] - use.edges[-1])  # longest first
        self.name, self.unit = self.uses[0].limit.name, self.uses[0].unit
        self.title = listed(list(dict.fromkeys(use.limit.name for use in self.uses)))
        self.broken = self.missed = 0  # periods
        for use in uses:
            if use.limit.penalty is None:
                self.broken += int((use.over | use.under).sum())
            else:
                self.missed += int((use.over | use.under).sum())

    @cached_property
    def days(self) -> Days:
        """Where rows overlap, each day shows the one that stands worst."""
        size = max(use.edges[-1] for use in self.uses)
        days = Days(np.full(size, np.nan), np.full(size, KEPT), np.full(size, -1))
        for use in self.uses:
            limit, lengths = use.limit, np.diff(use.edges)
            states = np.full(len(lengths), KEPT)
            states[(use.caps > 0) & (use.used >= _FULL * use.caps)] = FULL
            states[use.over | use.under] = BROKEN if limit.penalty is None else MISSED
            used = np.where(use.under & ~use.over, use.least, use.used)
            own = slice(use.edges[0], use.edges[-1])
            worse = (states.repeat(lengths) > days.state[own]) | (days.period[own] < 0)
            for column, values in zip(days, (used, states, use.edges[:-1]), strict=True):
                np.copyto(column[own], values.repeat(lengths), where=worse)
        return days

    @cached_property
    def lines(self) -> list[Line]:
        """On each day, only the tightest hard and the tightest soft line of each side."""
        lines = []
        for is_max in True, False:
            for is_soft in False, True:
                sign, tightest = 1 if is_max else -1, np.full(len(self.days.used), np.inf)
                for use in self.uses:
                    bound = use.limit.maximum if is_max else use.limit.minimum
                    if bound is not None and (use.limit.penalty is not None) == is_soft:
                        own = tightest[use.edges[0] : use.edges[-1]]
                        bounds = use.caps.round(9) if is_max else -use.floors
                        np.minimum(own, bounds.repeat(np.diff(use.edges)), out=own)
                changes = (np.flatnonzero(tightest[1:] != tightest[:-1]) + 1).tolist()
                for begin, end in zip([0, *changes], [*changes, len(tightest)], strict=True):
                    if np.isfinite(tightest[begin]):
                        lines.append(Line(begin, end, sign * tightest.item(begin), is_max, is_soft))
        return lines

    @cached_property
    def range(self) -> tuple[float, float]:
        """Of the use and the lines, with zero. A Max far above all use is left off the top."""
        used = np.append(np.nan_to_num(self.days.used), 0)
        low, high = float(used.min()), float(used.max())
        values = sorted(line.value for line in self.lines)
        near = [v for v in values if v <= 4 * max(high, values[0], 0)]
        low, high = min([low, *near]), max([high, *near])
        return low * 1.1, high + 0.1 * (high - low)

    @cached_property
    def periods_full(self) -> int:
        return len(np.unique(self.days.period[self.days.state == FULL]))

    def at(self, day: int) -> list[tuple[LimitUse, int]]:
        """Each row that applies on a day, and the number of its period."""
        return [
            (use, int(np.searchsorted(use.edges, day, "right")) - 1)
            for use in self.uses
            if use.edges[0] <= day < use.edges[-1]
        ]


class LimitChart(RowChart):
    """A click on a period picks the activities that use the limit then."""

    picked = pyqtSignal(list)  # IDs

    def __init__(self, axis: TimeAxis, lines: float) -> None:
        """A strip is at least as high as so many `lines` of text."""
        super().__init__(axis)
        self.strips: list[Strip] = []
        self.empty_text = "This project has no limits."
        self._physicals: Physicals | None = None
        self._marked: tuple[float, float] | None = None
        self._least_height = round(lines * self.fontMetrics().height())
        self.setAccessibleName("Use of limits")
        self.setStatusTip("Click a period to select the work that uses the limit then.")

    def show_strips(self, physicals: Physicals, strips: list[Strip]) -> None:
        was_broken = [strip.name for strip in self.strips if strip.broken]
        self._physicals, self.strips = physicals, strips
        self._share_out_height()
        if any(strip.broken and strip.name not in was_broken for strip in strips[:50]):
            self.scroll_bar.setValue(0)

    def mark(self, days: tuple[float, float] | None) -> None:
        """Shade the days of the selection."""
        self._marked = days
        self.update()

    def reveal_breach(self, breach: Breach) -> None:
        """Scroll to its limit and its first day, with which its message begins."""
        for row, strip in enumerate(self.strips):
            for use in strip.uses if strip.broken and self._physicals else ():
                if not breach.message.startswith(f"{use.limit.name}, "):
                    continue
                rest, project = (
                    breach.message[len(use.limit.name) + 2 :],
                    present(self._physicals).project,
                )
                for day in use.edges[:-1][use.over | use.under].tolist():
                    if rest.startswith(tuple(formats.date(project, day) + end for end in ": ")):
                        self.reveal_row(row)
                        self.axis.reveal(day, day + 1)
                        return

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._share_out_height()

    def _share_out_height(self) -> None:
        fit = max(min(self.height() // self._least_height, len(self.strips)), 1)
        height = min(max(self.height() // fit, self._least_height), 3 * self._least_height)
        self.set_rows(len(self.strips), height)

    def paint(self, painter: QPainter, scale: Scale) -> None:
        colours = theme.colours()
        if not self.strips:
            write(painter, QRectF(self.rect()), self.empty_text, colours.muted, CENTRE)
            return
        self.paint_grid(painter, scale)
        for row in self.rows_on_show():
            strip, top = self.strips[row], self.top_of(row)
            box = QRectF(scale.left, top + 6, scale.right - scale.left, self.row_height - 15)
            heights = Heights(box, *strip.range)
            heights.paint_scale(painter)
            self._paint_use(painter, scale, strip, heights)
            _paint_lines(painter, scale, strip, heights)
            self._paint_name(
                painter, strip, QRectF(8, top, scale.left - 8 - _FIGURES, self.row_height)
            )
            painter.setPen(colour(colours.border))
            painter.drawLine(0, top + self.row_height - 1, self.width(), top + self.row_height - 1)
        if self._marked:
            self.shade(painter, scale, *self._marked, colours.text, 24)

    def _paint_use(self, painter: QPainter, scale: Scale, strip: Strip, heights: Heights) -> None:
        """A column of pixels that holds several days shows the greatest use and the worst state."""
        ratio, (used, state, period) = self.devicePixelRatioF(), strip.days
        days = np.floor(scale.column_days(ratio)).clip(-1, len(used)).astype(np.int64) + 1
        used, state = np.concatenate(([np.nan], used, [np.nan])), np.pad(state, 1)
        highs, lows = np.fmax.reduceat(used, days)[:-1], np.fmin.reduceat(used, days)[:-1]
        states = np.maximum.reduceat(state, days)[:-1]
        inks = pixels_of(_inks())[states]
        if np.diff(strip.uses[0].edges).max() * scale.pixels_a_day >= _WIDE_BAR:
            inks[np.diff(np.pad(period, 1, constant_values=-1)[days]) != 0] = 0
        if (states >= MISSED).any():  # a Min is broken by a bar that is too short to see
            colours = theme.colours()
            washes = np.append(
                np.zeros(MISSED, np.uint32), pixels_of([colours.warning_wash, colours.bad_wash])
            )
            draw_pixels(painter, heights.box, washes[states][None])
        ends = heights.ys(np.fmax(highs, 0)), heights.ys(np.fmin(lows, 0))
        draw_columns(painter, heights.box, ratio, ends, inks)

    def _paint_name(self, painter: QPainter, strip: Strip, box: QRectF) -> None:
        colours, line = theme.colours(), self.fontMetrics().height()
        use = strip.uses[0]
        noun = "period" if use.per == Period.TOTAL else use.per.value
        if strip.broken:
            verdict, ink = f"Broken for {formats.counted(strip.broken, noun)}", colours.bad
        elif strip.missed:
            verdict, ink = f"Missed for {formats.counted(strip.missed, noun)}", colours.warning
        elif strip.periods_full:
            verdict, ink = (
                f"Full for {formats.counted(strip.periods_full, noun)}",
                colours.muted,
            )
        else:
            verdict, ink = "Kept", colours.muted
        box = QRectF(box.left(), box.center().y() - 1.5 * line, box.width(), line)
        painter.setFont(bold(self.font()))
        write(painter, box, strip.title, colours.text)
        painter.setFont(self.font())
        write(painter, box.translated(0, line), f"{strip.unit} · {_bounds(use)}", colours.muted)
        write(painter, box.translated(0, 2 * line), verdict, ink)

    def tip_at(self, at: QPointF) -> str:
        row = self.row_at(at.y())
        if row is None or self._physicals is None:
            return ""
        if at.x() < self.scale.left:
            uses = self.strips[row].uses[:_MOST_ROWS_IN_A_TIP]
            return "\n".join(f"{use.limit.name}: {use.unit}, {_bounds(use)}" for use in uses)
        project, tips = self._physicals.project, []
        for use, number in self._periods_at(at)[:_MOST_ROWS_IN_A_TIP]:
            first, last = (
                formats.date(project, day)
                for day in use.edges[number : number + 2].tolist() - np.array([0, 1])
            )
            figure = formats.number(use.used[number])
            if use.least[number] < use.used[number] and use.limit.minimum is not None:
                figure = f"{formats.number(use.least[number])} to {figure}"
            verdict = ""
            if use.over[number] or use.under[number]:
                verdict = ": broken" if use.limit.penalty is None else ": missed"
            when = first if first == last else f"{first} to {last}"
            bounds = _bounds(use, number)
            tips.append(f"{use.limit.name}, {when}\n{figure} {use.unit}\n{bounds}{verdict}")
        return "\n\n".join(tips)

    def clicked(self, at: QPointF) -> None:
        if self._physicals is not None and (periods := self._periods_at(at)):
            use, number = periods[0]
            days = use.edges[number : number + 1], use.edges[number + 1 : number + 2]
            self.picked.emit(self._physicals.work.involved(use.gauge.load.spells, *days)[0])

    def _periods_at(self, at: QPointF) -> list[tuple[LimitUse, int]]:
        row, scale = self.row_at(at.y()), self.scale
        if row is None or at.x() < scale.left:
            return []
        strip, first = self.strips[row], math.floor(scale.day(at.x()))
        # Of the days under one pixel, the one that gives it its colour.
        under = strip.days.state[max(first, 0) : max(math.ceil(scale.day(at.x() + 1)), 0)]
        is_several = len(under) > 1 and scale.pixels_a_day < 1
        return strip.at(max(first, 0) + int(under.argmax()) if is_several else first)


def _paint_lines(painter: QPainter, scale: Scale, strip: Strip, heights: Heights) -> None:
    colours, on_show = (
        theme.colours(),
        (k for k in strip.lines if k.end > scale.first and k.begin < scale.last),
    )
    for (is_max, is_soft), lines in groupby(on_show, lambda line: (line.is_max, line.is_soft)):
        strokes, last_day, last_y = [], None, 0
        for begin, end, value, *_ in lines:
            left, right = max(scale.x(begin), scale.left), min(scale.x(end), scale.right)
            y = round(heights.y(min(value, heights.high)))
            if begin == last_day:
                strokes.append(QLineF(left, last_y, left, y))
            if value <= heights.high:
                strokes.append(QLineF(left, y, right, y))
            last_day, last_y = end, y
        style = Qt.PenStyle.DashLine if is_soft else Qt.PenStyle.SolidLine
        painter.setPen(
            pen(colours.text if is_max else colours.good, 2 if len(strokes) < 300 else 1, style)
        )
        for stroke in strokes:
            painter.drawLine(stroke)


def _bounds(use: LimitUse, period: int | None = None) -> str:
    """In one period, or else as the limit's row has them, with the most that is bought."""
    limit, share = use.limit, 1.0 if period is None else use.shares[period]
    sides = ("Min", limit.minimum), ("Max", limit.maximum)
    text = ", ".join(
        f"{side} {formats.number(share * value)}" for side, value in sides if value is not None
    )
    if limit.minimum is not None and limit.minimum == limit.maximum:
        text = f"Target {formats.number(share * limit.minimum)}"
    raised = np.broadcast_to(use.raised, use.shares.shape)
    if (bought := raised.max() if period is None else raised[period]) > 1e-9:
        text += f" + {formats.number(bought)} bought"
    return text if limit.penalty is None else f"{text} (soft)"


def strips_of(uses: Sequence[LimitUse]) -> list[Strip]:
    """Those that are broken come first, so that what a drag breaks is in sight."""
    alike: dict[object, list[LimitUse]] = defaultdict(list)
    for use in uses:
        balance = use.limit.balance
        drawn_from = balance and balance.daily_draw and use.edges[0]
        kind = use.limit.machines and use.limit.name  # two kinds may do the very same work
        alike[id(use.gauge), use.per, balance, drawn_from, kind].append(use)
    strips = sorted(map(Strip, alike.values()), key=lambda strip: not strip.broken)
    for strip in strips:
        if len(strip.uses) > _MOST_ROWS_JOINED_IN_A_PAINT:
            _ = strip.range
    return strips
