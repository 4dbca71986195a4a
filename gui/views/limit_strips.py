"""The rows of the limits table that measure the same thing, joined into one strip of days."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from winze.model.columns import Floats, Integers
from winze.model.physicals import LimitUse
from winze.model.spelling import listed

KEPT, FULL, MISSED, BROKEN = range(4)  # how a period stands, from best to worst
_MOST_ROWS_JOINED_IN_A_PAINT = 24  # more are joined at once, off the window's thread
_FULL = 0.98  # of a Max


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
            if limit.maximum is not None and limit.maximum > 0:
                states[use.used >= _FULL * use.caps] = FULL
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
                        bounds = sign * bound * use.shares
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


def strips_of(uses: Sequence[LimitUse]) -> list[Strip]:
    """Those that are broken come first, so that what a drag breaks is in sight."""
    alike: dict[object, list[LimitUse]] = defaultdict(list)
    for use in uses:
        balance = use.limit.balance
        drawn_from = balance and balance.daily_draw and use.edges[0]
        alike[id(use.gauge), use.per, balance, drawn_from].append(use)
    strips = sorted(map(Strip, alike.values()), key=lambda strip: not strip.broken)
    for strip in strips:
        if len(strip.uses) > _MOST_ROWS_JOINED_IN_A_PAINT:
            _ = strip.range
    return strips
