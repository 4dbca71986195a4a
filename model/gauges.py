"""How each kind of limit reads a schedule, period by period."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from winze.model.clock import MINUTE, NOISE
from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.project import Balance, Filter, Limit, Period
from winze.model.usage import Load, Profile, Work

RELATIVE_TOLERANCE = 1e-6
_ROUNDING = 1e-9  # all that a soft limit forgives: its price is small when its miss is


class Side(NamedTuple):
    """A limit's Max (sign 1) or Min (sign -1)."""

    limit: Limit
    sign: int
    bound: float
    edges: Integers  # of its periods
    shares: Floats  # of the bound, in each period

    @property
    def bounds(self) -> Floats:
        return self.bound * self.shares


class Reading(NamedTuple):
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


class Gauge(ABC):
    """Reads one schedule for all the limits that have the same `gauge_key`."""

    floor_needs_open_day = False

    def __init__(self, site: Site, work: Work, load: Load) -> None:
        self._site, self._work, self.load = site, work, load

    @abstractmethod
    def read(self, side: Side) -> Reading: ...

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

    def read(self, side: Side) -> Reading:
        totals = _by_period(self._daily, side)
        size, leeway = _by_period(np.abs(self._daily), side), _by_period(self._leeway, side)
        return _reading(side, totals, totals - side.bounds, size, leeway)

    def unit(self, limit: Limit, period: str) -> str:
        return f"{limit.quantity} in {'all' if limit.per == Period.TOTAL else f'a {period}'}"


class _Blend(Gauge):
    def __init__(self, site: Site, work: Work, load: Load, grades: Floats) -> None:
        super().__init__(site, work, load)
        self._grades = grades

    def read(self, side: Side) -> Reading:
        load = Load(self.load.spells, self.load.amounts * (self._grades - side.bound))
        above, weight = _by_period(self._work.daily(load), side), _by_period(self._daily, side)
        mean = side.bound + np.divide(above, weight, out=np.zeros_like(above), where=weight > 0)
        leeway = _by_period(self._leeway_of(load), side)
        return _reading(side, mean, above, weight * abs(side.bound), leeway)

    def unit(self, limit: Limit, period: str) -> str:
        return f"mean {limit.quantity} by {limit.weight}"


class _Stock(Gauge):
    def read(self, side: Side) -> Reading:
        balance, first, stops = side.limit.balance or Balance(), side.edges[0], side.edges[1:]
        drawn = balance.daily_draw * self._site.open_days[first:].cumsum()[stops - first - 1]
        stock = balance.opening + self._daily.cumsum()[stops - 1] - drawn
        size = abs(balance.opening) + np.abs(self._daily).cumsum()[stops - 1] + np.abs(drawn)
        # Only what starts or ends beside the closing midnight can be moved across it.
        leeway = self._leeway[stops - 1] + np.append(self._leeway, 0)[stops]
        return _reading(side, stock, stock - side.bound, size, leeway)

    def unit(self, limit: Limit, period: str) -> str:
        return f"{limit.quantity} in stock"


class _AtOnce(Gauge):
    floor_needs_open_day = True

    def __init__(self, site: Site, work: Work, load: Load) -> None:
        super().__init__(site, work, load)
        self._profiles: dict[int, Profile] = {}

    def read(self, side: Side) -> Reading:
        days = slice(side.edges[0], side.edges[-1])
        levels, _, midnights = self._profile(-side.sign)
        worst = side.sign * np.maximum.reduceat(side.sign * levels, midnights)[days]
        reading = _reading(side, worst, worst - side.bound, np.abs(worst), np.zeros(1))
        if side.limit.penalty is None:
            return reading
        levels, lengths, midnights = self._profile(0)
        beyond = np.maximum(side.sign * (levels - side.bound), 0) * lengths
        unit_days = np.add.reduceat(beyond, midnights)[days]
        return Reading(worst, unit_days, reading.missed & (unit_days > 0))

    def unit(self, limit: Limit, period: str) -> str:
        return f"{limit.quantity or 'running'} at once"

    def _profile(self, stretch: int) -> Profile:
        if self._site.whole_days:  # nothing is handed over within a minute
            stretch = 0
        if stretch not in self._profiles:
            self._profiles[stretch] = self._work.at_once(self.load, stretch)
        return self._profiles[stretch]


def gauge_key(limit: Limit) -> tuple[object, ...]:
    """Limits that differ only in their dates, periods and bounds have the same key."""
    less = limit.balance and (limit.balance.less, limit.balance.less_where)
    return limit.quantity, limit.where, limit.at_once, limit.weight, less


def gauge_maker(site: Site, limit: Limit) -> Callable[[Work], Gauge]:
    """Picks the limit's activities once, for any number of schedules."""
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
    return lambda work: _Stock(site, work, work.load(*users))


def _by_period(daily: Floats, side: Side) -> Floats:
    return np.add.reduceat(daily[: side.edges[-1]], side.edges[:-1])


def _reading(side: Side, actual: Floats, above: Floats, size: Floats, leeway: Floats) -> Reading:
    if side.limit.penalty is None:
        tolerance = RELATIVE_TOLERANCE * np.maximum(size, 1) + leeway
    else:
        tolerance = _ROUNDING * np.maximum(size, 1) + leeway * (NOISE / MINUTE)
    amount = side.sign * above
    return Reading(actual, amount, amount > tolerance)
