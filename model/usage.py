"""What a schedule's activities use: spread over the days, or held from instant to instant."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from winze.model.clock import MINUTE, NOISE
from winze.model.columns import Floats, Integers
from winze.model.placement import Placed
from winze.model.project import Project
from winze.model.timing import Timetable


class Load(NamedTuple):
    """Some spells of work, and the whole amount of the activity that each belongs to."""

    spells: Integers
    amounts: Floats


class Profile(NamedTuple):
    """What is held at once through the horizon, in steps that never cross midnight."""

    levels: Floats
    lengths: Floats
    midnights: Integers  # the first step of each day


class Work:
    """A schedule as spells of unbroken work, so that limits need know no calendar or pause."""

    def __init__(self, project: Project, timetable: Timetable, done: Iterable[Placed]) -> None:
        rows = np.array([row for placed in done for row in _spells(timetable, placed)], dtype=float)
        self._lay_out(project, rows.reshape(-1, 6))

    @classmethod
    def of_spells(cls, project: Project, spells: Floats) -> "Work":
        """From rows in order of place: place, begin, end, duration, opens and closes a section."""
        work = cls.__new__(cls)
        work._lay_out(project, spells)
        return work

    def _lay_out(self, project: Project, spells: Floats) -> None:
        self._project, self.spells, horizon = project, spells, project.horizon_days
        owner, self._begin, self._end, duration, opens, closes = spells.T.copy()
        self._owner = owner.astype(np.int64)
        self._offsets = np.searchsorted(self._owner, np.arange(len(project.activities) + 1))
        instant = self._begin == self._end
        # Days count from 1 here: 0 stands for all before the horizon, and the last for all after.
        first = np.floor(self._begin).clip(-1, horizon - instant)
        last = np.where(instant, first, np.floor(self._end).clip(-1, horizon))
        self._first, self._last = first.astype(np.int64) + 1, last.astype(np.int64) + 1
        self._rate = np.divide(1, duration, out=np.zeros_like(duration), where=~instant)
        on_first_day = np.minimum(self._end, first + 1) - self._begin
        self._head = np.where(instant, 1, self._rate * on_first_day)
        self._tail = self._rate * (self._end - last) * (last > first)
        self._head_leeway = self._rate * MINUTE * opens
        self._tail_leeway = self._rate * MINUTE * closes * ((last > first) | (opens == 0))

    def load(self, places: Integers, amounts: Floats) -> Load:
        """The spells of the activities at these places."""
        firsts = self._offsets[places]
        counts = self._offsets[places + 1] - firsts
        return Load(_ranges(firsts, counts), amounts.repeat(counts))

    def daily(self, load: Load) -> Floats:
        """The amount that falls on each day."""
        spells, amounts = load
        first, last = self._first[spells], self._last[spells]
        ends = self._by_day(first, amounts * self._head[spells])
        ends += self._by_day(last, amounts * self._tail[spells])
        rates = amounts * self._rate[spells] * (last > first)
        return (ends + _running_sum(np.minimum(first + 1, last), last, rates, len(ends)))[1:-1]

    def leeway(self, load: Load) -> Floats:
        """What rounding starts and finishes to the minute could move into or out of each day."""
        spells, sizes = load.spells, np.abs(load.amounts)
        leeway = self._by_day(self._first[spells], sizes * self._head_leeway[spells])
        return (leeway + self._by_day(self._last[spells], sizes * self._tail_leeway[spells]))[1:-1]

    def at_once(self, load: Load, stretch: int) -> Profile:
        """The amount held, with each spell a minute shorter (-1), longer (1) or as it is (0)."""
        begin, end = self._begin[load.spells], self._end[load.spells]
        amounts = load.amounts * (end > begin)
        if stretch < 0:
            end = np.maximum(end - MINUTE, begin)
        elif stretch > 0:
            # A day's first minute may follow a closed day, where there is no spell to lengthen.
            begin = np.where(begin % 1 < MINUTE + NOISE, np.floor(begin), begin)
            end = end + (MINUTE + NOISE)
        horizon, count = self._project.horizon_days, len(begin)
        moments = np.concatenate((begin, end, np.arange(horizon + 1))).clip(0, horizon)
        times, steps = np.unique(moments, return_inverse=True)
        levels = _running_sum(steps[:count], steps[count : 2 * count], amounts, len(times))
        return Profile(levels[:-1], times[1:] - times[:-1], steps[2 * count : -1])

    def involved(self, spells: Integers, firsts: Integers, stops: Integers) -> list[list[str]]:
        """The IDs at work in each of some runs of days, which are in order and apart."""
        first = self._first[spells] - 1
        last = np.maximum(first, np.ceil(self._end[spells] - NOISE) - 1)
        last = np.minimum(last, self._last[spells] - 1)
        lowest = np.searchsorted(stops, first, "right")
        counts = np.searchsorted(firsts, last, "right") - lowest
        activities = self._project.activities
        keys = _ranges(lowest, counts) * len(activities) + self._owner[spells].repeat(counts)
        ids: list[list[str]] = [[] for _ in firsts]
        for key in dict.fromkeys(np.sort(keys).tolist()):
            run, place = divmod(key, len(activities))
            ids[run].append(activities[place].id)
        return ids

    def _by_day(self, days: Integers, amounts: Floats) -> Floats:
        return _sums(days, amounts, self._project.horizon_days + 2)


def _spells(timetable: Timetable, placed: Placed) -> Iterable[tuple[float, ...]]:
    """Each with its activity's place and duration, and whether it opens and closes a section."""
    duration, days = placed.activity.duration_days, timetable.working_days(placed.activity)
    if placed.finish == placed.start:
        yield placed.place, placed.start, placed.finish, duration, False, False
        return
    for section in placed.sections:
        parts = days.open_parts(*section)
        for number, (begin, end) in enumerate(parts, 1):
            yield placed.place, begin, end, duration, number == 1, number == len(parts)


def _ranges(firsts: Integers, counts: Integers) -> Integers:
    """Runs of consecutive numbers, end to end."""
    bases: Integers = (firsts + counts - counts.cumsum()).repeat(counts)
    return bases + np.arange(len(bases))


def _sums(slots: Integers, amounts: Floats, size: int) -> Floats:
    return np.bincount(slots, amounts, size).astype(float, copy=False)


def _running_sum(begins: Integers, ends: Integers, amounts: Floats, size: int) -> Floats:
    """In each slot, the sum of the amounts that have begun and not yet ended."""
    # Taken in one go, a huge amount would leave its rounding behind in the idle slots after it.
    # Multiples of this grain add up exactly, and the rest is too small to leave anything.
    grain = 2.0 ** max(math.frexp(np.abs(amounts).sum())[1] - 50, -50)
    coarse = np.rint(amounts / grain) * grain
    total = np.zeros(size)
    for part in (coarse, amounts - coarse):
        total += (_sums(begins, part, size) - _sums(ends, part, size)).cumsum()
    return total
