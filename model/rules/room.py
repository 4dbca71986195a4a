"""Whether the caps and the groups have room for one more activity, beside those laid out."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from winze.model.clock import NOISE
from winze.model.columns import Columns
from winze.model.periods import Periods
from winze.model.placement import Placed
from winze.model.project import Group, GroupRule, Limit, Period, Project
from winze.model.rules.gauges import RELATIVE_TOLERANCE
from winze.model.rules.limits import expand_each
from winze.model.timing import Timetable, days_within

_SPARE = 1 + RELATIVE_TOLERANCE / 1000
_Spells = list[tuple[float, float]]  # of unbroken work


class Blocked(NamedTuple):
    rule: Limit | Group
    until: float  # the next start that is worth trying
    is_too_large: bool = False  # it would not fit there even alone


def is_plain_cap(limit: Limit, columns: Columns) -> bool:
    """Whether it is a hard Max that more work can only fill further."""
    if limit.maximum is None or limit.penalty is not None or limit.weight or limit.balance:
        return False
    amounts = columns.quantity(limit.quantity) if limit.quantity else None
    return amounts is None or not (amounts[columns.matching(limit.where)] < 0).any()


def overlap(one: Placed, other: Placed) -> bool:
    return one.finish > other.start and other.finish > one.start


class Room:
    def __init__(self, project: Project) -> None:
        self._timetable = Timetable(project)
        periods, columns = Periods(project), Columns(project.activities)
        self._totals: list[_InEachPeriod] = []
        self._caps_of: dict[int, list[tuple[_AtOnce | _InEachPeriod, float, bool]]]
        self._caps_of = defaultdict(list)
        for limit in expand_each(project, columns):
            days = days_within(project, limit.first_day, limit.last_day)
            if not (days and is_plain_cap(limit, columns)):
                continue
            cap = _AtOnce(limit, days) if limit.at_once else _InEachPeriod(limit, days, periods)
            self._totals += [cap] if isinstance(cap, _InEachPeriod) else []
            for place in columns.matching(limit.where).tolist():
                activity = project.activities[place]
                amount = activity.quantities.get(limit.quantity, 0.0) if limit.quantity else 1.0
                if amount and (activity.duration_days or not limit.at_once):
                    amount = 1.0 if limit.holds_one_each else amount / (limit.shared_rate or 1)
                    is_held = limit.at_once and not limit.shared_rate
                    self._caps_of[place].append((cap, amount, is_held))
            for purchase, adds in limit.raised_by:
                given = columns.quantity(purchase)
                for place in given.nonzero()[0].tolist():
                    self._caps_of[place].append((cap, -adds * given.item(place), False))
        self._rivals: dict[str, list[tuple[Group, list[Placed]]]] = defaultdict(list)
        for group in project.groups:
            taken: list[Placed] = []
            for id_ in group.members if group.rule == GroupRule.NO_OVERLAP else ():
                self._rivals[id_].append((group, taken))

    def take(self, placed: Placed) -> None:
        self._add(placed, 1)
        for _, taken in self._rivals.get(placed.activity.id, ()):
            taken.append(placed)

    def give_back(self, placed: Placed) -> None:
        self._add(placed, -1)
        for _, taken in self._rivals.get(placed.activity.id, ()):
            taken.remove(placed)

    def blocked(self, placed: Placed) -> Blocked | None:
        """None if it fits."""
        for group, taken in self._rivals.get(placed.activity.id, ()):
            if ends := [other.finish for other in taken if overlap(placed, other)]:
                return Blocked(group, max(ends))
        return next(self.caps_in_the_way(placed), None)

    def caps_in_the_way(self, placed: Placed) -> Iterator[Blocked]:
        if caps := self._rates(placed):
            spells = self._spells(placed)
            yield from filter(None, (cap.blocked(spells, rate) for cap, rate in caps if rate >= 0))

    def least_days(self, place: int) -> float:
        """The days that an activity must take for the widest row of each cap to hold it alone."""
        needs: dict[str, float] = {}
        for cap, amount, is_held in self._caps_of.get(place, ()):
            if not is_held and cap.most_a_day > 0:
                days = amount / cap.most_a_day
                needs[cap.limit.name] = min(needs.get(cap.limit.name, days), days)
        return max(needs.values(), default=0.0)

    def least_horizon(self) -> int:
        """A horizon that cuts a period must leave it a share that holds what has been taken."""
        return max((cap.least_horizon() for cap in self._totals), default=0)

    def _add(self, placed: Placed, sign: int) -> None:
        if caps := self._rates(placed):
            spells = self._spells(placed)
            for cap, rate in caps:
                cap.add(spells, sign * rate)

    def _rates(self, placed: Placed) -> list[tuple["_AtOnce | _InEachPeriod", float]]:
        """What it takes of each cap in a day, at its mean pace."""
        days, caps = placed.duration_days or 1, self._caps_of.get(placed.place, ())
        return [(cap, amount if is_held else amount / days) for cap, amount, is_held in caps]

    def _spells(self, placed: Placed) -> _Spells:
        if not placed.duration_days:
            return [(placed.start // 1, placed.start // 1 + 1)]
        days = self._timetable.working_days(placed.activity)
        return [part for section in placed.sections for part in days.open_parts(*section)]


class _AtOnce:
    """What is held, as steps: each level lasts from its time to the next."""

    def __init__(self, limit: Limit, days: range) -> None:
        self.limit, self.most_a_day = limit, limit.maximum or 0.0
        self._times: list[float] = [days.start, days.stop]
        self._levels = [0.0]

    def add(self, spells: _Spells, amount: float) -> None:
        for begin, end in spells:
            for step in range(self._cut(begin), self._cut(end)):
                self._levels[step] += amount

    def blocked(self, spells: _Spells, amount: float) -> Blocked | None:
        times, levels, most = self._times, self._levels, self.most_a_day * _SPARE - amount
        for begin, end in reversed(spells):
            first, stop = bisect_right(times, begin + NOISE) - 1, bisect_left(times, end - NOISE)
            for step in reversed(range(max(first, 0), min(stop, len(levels)))):
                if levels[step] > most:
                    is_too_large = most < 0 and not self.limit.raised_by
                    return Blocked(
                        self.limit, times[-1 if is_too_large else step + 1], is_too_large
                    )
        return None

    def _cut(self, time: float) -> int:
        """The step that begins then."""
        times = self._times
        step = min(bisect_left(times, time), len(times) - 1)
        if step and time < times[step]:
            times.insert(step, time)
            self._levels.insert(step, self._levels[step - 1])
        return step


class _InEachPeriod:
    def __init__(self, limit: Limit, days: range, periods: Periods) -> None:
        self.limit, self._edges = limit, periods.edges(limit.per, days)
        self._caps = periods.limit_shares(limit, self._edges) * (limit.maximum or 0.0)
        self._used: dict[int, float] = defaultdict(float)
        self.most_a_day = float((self._caps / np.diff(self._edges)).max())

    def add(self, spells: _Spells, rate: float) -> None:
        for period, days in self._by_period(spells):
            self._used[period] += rate * days

    def blocked(self, spells: _Spells, rate: float) -> Blocked | None:
        own: dict[int, float] = defaultdict(float)
        for period, days in self._by_period(spells):
            own[period] += rate * days
        for period in reversed(own):
            if self._used[period] + own[period] > (most := self._caps.item(period) * _SPARE):
                is_too_large = own[period] > most and not self.limit.raised_by
                until = math.floor(spells[0][0]) + 1
                if self.limit.per == Period.DAY:
                    until = int(self._edges[-1 if is_too_large else period + 1])
                return Blocked(self.limit, until, is_too_large)
        return None

    def least_horizon(self) -> int:
        last = max((period for period, used in self._used.items() if used > 0), default=None)
        if last is None or self.limit.per == Period.TOTAL:
            return 0
        first, stop = self._edges[last : last + 2].tolist()
        share: float = self._used[last] / max(self._caps.item(last), self._used[last])
        return int(first) + math.ceil(int(stop - first) * share)

    def _by_period(self, spells: _Spells) -> Iterator[tuple[int, float]]:
        """The days of each spell that fall in each period."""
        for begin, end in spells:
            first, stop = self._edges.searchsorted((begin + NOISE, end - NOISE)).tolist()
            first = max(first - 1, 0)
            edges = self._edges[first : stop + 1].tolist()
            for k in range(len(edges) - 1):
                yield first + k, min(end, edges[k + 1]) - max(begin, edges[k])
