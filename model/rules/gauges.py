"""What a schedule's activities use, and how each kind of limit reads that, period by period."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from winze.model.clock import MINUTE, NOISE
from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.placement import Placed
from winze.model.project import Balance, Filter, Limit, Period, Project
from winze.model.timing import Timetable

RELATIVE_TOLERANCE = 1e-6
_ROUNDING = 1e-9  # all that a soft limit forgives: its price is small when its miss is


class Side(NamedTuple):
    """A limit's Max (sign 1) or Min (sign -1)."""

    limit: Limit
    sign: int
    bound: float
    edges: Integers  # of its periods
    shares: Floats  # of the bound, in each period
    raised: Floats | float = 0.0  # by purchases, in each period

    @property
    def bounds(self) -> Floats:
        return self.bound * self.shares + self.raised


class GaugeReading(NamedTuple):
    """For each period: the figure that a planner would quote, and by how much it misses."""

    actual: Floats
    amount: Floats
    missed: Flags


class Users(NamedTuple):
    """The activities under a filter that have some of a quantity."""

    places: Integers
    amounts: Floats


class Site:
    """What the gauges need to know of a project, whatever the schedule."""

    def __init__(self, columns: Columns, open_days: Flags, whole_days: bool) -> None:
        self.columns, self.open_days, self.whole_days = columns, open_days, whole_days

    def users(self, quantity: str | None, where: Filter) -> Users:
        places = self.columns.matching(where)
        if quantity is None:
            return Users(places, np.ones(len(places)))
        amounts = self.columns.quantity(quantity)[places]
        return Users(places[amounts != 0], amounts[amounts != 0])

    def load_of(self, limit: Limit, work: "Work") -> "Load":
        """How many machines of a kind each spell of work holds."""
        spells, amounts = work.load(*self.users(limit.quantity, limit.where))
        if limit.holds_one_each:
            amounts = np.ones(len(spells))
        elif rate := limit.shared_rate:
            days = work.spells[spells, 3] + (0 if self.whole_days else MINUTE)  # as a file rounds
            amounts = amounts / rate / np.where(days > 0, days, np.inf)
        return Load(spells, amounts)

    def in_service(self, purchase: str, work: "Work") -> Floats:
        """By day, the share of one period's addition that a purchase gives."""
        return work.daily(work.load(*self.users(purchase, ())))

    def with_purchases(self, side: Side, work: "Work") -> Side:
        if side.sign < 0 or not side.limit.raised_by:
            return side
        daily = np.sum(
            [adds * self.in_service(name, work) for name, adds in side.limit.raised_by], 0
        )
        return side._replace(raised=_by_period(daily, side))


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

    def in_whole_steps(self, load: Load) -> Floats:
        """As `daily`, but what is positive falls as work finishes, and the rest as it starts."""
        spells, amounts = load
        changes = np.diff(self._owner, prepend=-1, append=-1) != 0
        ends = np.maximum(np.ceil(self._end[spells] - NOISE), self._first[spells])
        days = np.where(amounts > 0, ends, self._first[spells]).clip(1, self._project.horizon_days)
        counts = np.where(amounts > 0, changes[spells + 1], changes[spells])
        return self._by_day(days.astype(np.int64), amounts * counts)[1:-1]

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


class Gauge(ABC):
    """Reads one schedule for all the limits that have the same `gauge_key`."""

    floor_needs_open_day = False

    def __init__(self, site: Site, work: Work, load: Load) -> None:
        self._site, self._work, self.load = site, work, load

    @abstractmethod
    def read(self, side: Side) -> GaugeReading: ...

    @abstractmethod
    def unit(self, limit: Limit, period: str) -> str:
        """What follows the figure in a message."""

    @cached_property
    def _daily(self) -> Floats:
        return self._work.daily(self.load)

    @cached_property
    def _leeway(self) -> Floats:
        return self._leeway_of(self.load)

    def _leeway_of(self, load: Load) -> Floats:
        if self._site.whole_days:
            return np.zeros(len(self._site.open_days))
        return self._work.leeway(load)


class _Total(Gauge):
    floor_needs_open_day = True

    def read(self, side: Side) -> GaugeReading:
        totals = _by_period(self._daily, side)
        size, leeway = _by_period(np.abs(self._daily), side), _by_period(self._leeway, side)
        return _reading(side, totals, totals - side.bounds, size, leeway)

    def unit(self, limit: Limit, period: str) -> str:
        return f"{limit.quantity} in {'all' if limit.per == Period.TOTAL else f'a {period}'}"


class _Blend(Gauge):
    def __init__(self, site: Site, work: Work, load: Load, grades: Floats) -> None:
        super().__init__(site, work, load)
        self._grades = grades

    def read(self, side: Side) -> GaugeReading:
        load = Load(self.load.spells, self.load.amounts * (self._grades - side.bound))
        above, weight = _by_period(self._work.daily(load), side), _by_period(self._daily, side)
        mean = side.bound + np.divide(above, weight, out=np.zeros_like(above), where=weight > 0)
        leeway = _by_period(self._leeway_of(load), side)
        return _reading(side, mean, above, weight * abs(side.bound), leeway)

    def unit(self, limit: Limit, period: str) -> str:
        return f"mean {limit.quantity} by {limit.weight}"


class _Stock(Gauge):
    def read(self, side: Side) -> GaugeReading:
        balance, first, stops = side.limit.balance or Balance(), side.edges[0], side.edges[1:]
        drawn = balance.daily_draw * self._site.open_days[first:].cumsum()[stops - first - 1]
        stock = balance.opening + self._daily.cumsum()[stops - 1] - drawn
        size = abs(balance.opening) + np.abs(self._daily).cumsum()[stops - 1] + np.abs(drawn)
        # Only what starts or ends beside the closing midnight can be moved across it.
        leeway = self._leeway[stops - 1] + np.append(self._leeway, 0)[stops]
        return _reading(side, stock, stock - side.bound, size, leeway)

    def unit(self, limit: Limit, period: str) -> str:
        return f"{limit.quantity} in stock"


class _SteppedStock(_Stock):
    @cached_property
    def _daily(self) -> Floats:
        return self._work.in_whole_steps(self.load)

    def _leeway_of(self, load: Load) -> Floats:
        return np.zeros(len(self._site.open_days))


class _AtOnce(Gauge):
    floor_needs_open_day = True

    def __init__(self, site: Site, work: Work, load: Load) -> None:
        super().__init__(site, work, load)
        self._profiles: dict[int, Profile] = {}

    def read(self, side: Side) -> GaugeReading:
        days = slice(side.edges[0], side.edges[-1])
        levels, _, midnights = self._profile(-side.sign)
        worst = side.sign * np.maximum.reduceat(side.sign * levels, midnights)[days]
        reading = _reading(side, worst, worst - side.bounds, np.abs(worst), np.zeros(1))
        if side.limit.penalty is None:
            return reading
        levels, lengths, midnights = self._profile(0)
        bounds = np.full(len(midnights), side.bound, dtype=float)
        bounds[days] = side.bounds
        bounds = bounds.repeat(np.diff(midnights, append=len(levels)))
        beyond = np.maximum(side.sign * (levels - bounds), 0) * lengths
        unit_days = np.add.reduceat(beyond, midnights)[days]
        return GaugeReading(worst, unit_days, reading.missed & (unit_days > 0))

    def unit(self, limit: Limit, period: str) -> str:
        return f"{'machines' if limit.machines else limit.quantity or 'running'} at once"

    def _profile(self, stretch: int) -> Profile:
        if self._site.whole_days:  # nothing is handed over within a minute
            stretch = 0
        if stretch not in self._profiles:
            self._profiles[stretch] = self._work.at_once(self.load, stretch)
        return self._profiles[stretch]


def gauge_key(limit: Limit) -> tuple[object, ...]:
    """Limits that differ only in their dates, periods and bounds have the same key."""
    less = limit.balance and replace(limit.balance, opening=0.0, daily_draw=0.0)
    return limit.quantity, limit.where, limit.at_once, limit.weight, less, limit.machines


def gauge_maker(site: Site, limit: Limit) -> Callable[[Work], Gauge]:
    """Picks the limit's activities once, for any number of schedules."""
    if limit.machines:
        return lambda work: _AtOnce(site, work, site.load_of(limit, work))
    users = site.users(limit.weight or limit.quantity, limit.where)
    if limit.at_once:
        return lambda work: _AtOnce(site, work, work.load(*users))
    if limit.weight is not None and limit.quantity is not None:
        grades = Users(users.places, site.columns.quantity(limit.quantity)[users.places])
        return lambda work: _Blend(site, work, work.load(*users), work.load(*grades).amounts)
    if limit.balance is None:
        return lambda work: _Total(site, work, work.load(*users))
    if limit.balance.less is not None:
        places, amounts = site.users(limit.balance.less, limit.balance.less_where)
        users = Users(np.append(users.places, places), np.append(users.amounts, -amounts))
    stock = _SteppedStock if limit.balance.in_whole_steps else _Stock
    return lambda work: stock(site, work, work.load(*users))


def _by_period(daily: Floats, side: Side) -> Floats:
    return np.add.reduceat(daily[: side.edges[-1]], side.edges[:-1])


def _reading(
    side: Side, actual: Floats, above: Floats, size: Floats, leeway: Floats
) -> GaugeReading:
    if side.limit.penalty is None:
        tolerance = RELATIVE_TOLERANCE * np.maximum(size, 1) + leeway
    else:
        tolerance = _ROUNDING * np.maximum(size, 1) + leeway * (NOISE / MINUTE)
    amount = side.sign * above
    return GaugeReading(actual, amount, amount > tolerance)


def _spells(timetable: Timetable, placed: Placed) -> Iterable[tuple[float, ...]]:
    """Each with its activity's place and pace, and whether it opens and closes a section."""
    duration, days = placed.duration_days, timetable.working_days(placed.activity)
    if placed.finish == placed.start:
        yield placed.place, placed.start, placed.finish, duration, False, False
        return
    for section, pace in zip(placed.sections, placed.paces, strict=True):
        parts = days.open_parts(*section)
        for number, (begin, end) in enumerate(parts, 1):
            yield placed.place, begin, end, pace, number == 1, number == len(parts)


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
