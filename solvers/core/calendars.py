"""Elapsed time and working time. A tick is a whole day, or else a whole minute.

Calendar 0 never closes, and no calendar closes outside the horizon.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from winze.model.project import CALENDAR, MINUTES_PER_DAY, PREDECESSOR, SUCCESSOR, Filter, Project
from winze.solvers.core.arrays import Flags, Floats, Ints
from winze.solvers.core.jit import inlined, kernel


class Calendars(NamedTuple):
    ticks_per_day: int
    days: int
    open_before: Ints  # [calendar, day] -> how many earlier days are open
    open_day: Ints  # [calendar, n] -> the open day that has n before it
    closes: Ints  # [calendar, day] -> the next day that is closed, or the horizon

    @property
    def horizon(self) -> int:
        return self.days * self.ticks_per_day


def open_days(project: Project) -> dict[Filter, Flags]:
    """For each filter that has calendar rows, the days that they leave open."""
    days = np.arange(project.horizon_days)
    weekday = (days + project.start.weekday()) % 7
    by_filter: dict[Filter, Flags] = defaultdict(lambda: np.ones(len(days), bool))
    for row in project.calendars:
        stop = None if row.last_day is None else max(row.last_day + 1, 0)
        within = slice(max(row.first_day or 0, 0), stop)
        by_filter[row.where][within] &= np.isin(weekday[within], list(row.weekdays))
    return by_filter


class ColumnArrays:
    def __init__(self, project: Project) -> None:
        self._activities = project.activities
        self._quantities: dict[str, Floats] = {}
        self._holders: dict[str, dict[str, list[int]]] = {}

    def quantity(self, name: str) -> Floats:
        if name not in self._quantities:
            amounts = [activity.quantities.get(name, 0.0) for activity in self._activities]
            self._quantities[name] = np.array(amounts, float)
        return self._quantities[name]

    def matching(self, where: Filter) -> Flags:
        chosen = np.ones(len(self._activities), bool)
        for column, values in where:
            holders, has_one = self._holders_of(column), np.zeros(len(chosen), bool)
            for value in values:
                has_one[holders.get(value, [])] = True
            chosen &= has_one
        return chosen

    def _holders_of(self, column: str) -> dict[str, list[int]]:
        if column not in self._holders:
            holders = self._holders[column] = defaultdict(list)
            for a, activity in enumerate(self._activities):
                holders[activity.attributes.get(column, "")].append(a)
        return self._holders[column]


def make_calendars(project: Project, columns: ColumnArrays) -> tuple[Calendars, Ints, Ints]:
    """The distinct calendars, the one that each activity follows, and that of each link's lag."""
    days, patterns = project.horizon_days, [np.ones(project.horizon_days, bool)]
    lags = _lag_attributes(project)
    followed = np.zeros(len(project.activities) + len(lags), np.int64)
    is_bound = (
        a.duration_days > 0 and not (a.part and a.part.on_any_day) for a in project.activities
    )
    lasting = np.fromiter(is_bound, bool)
    for where, is_open in open_days(project).items():
        picked = [
            all(own.get(name, "") in values for name, values in where) for own in lags.values()
        ]
        chosen = np.append(columns.matching(where) & lasting, np.array(picked, bool))
        known = {pattern.tobytes(): number for number, pattern in enumerate(patterns)}
        becomes = np.arange(len(patterns))
        for number in np.unique(followed[chosen]):
            pattern = patterns[number] & is_open
            becomes[number] = known.setdefault(pattern.tobytes(), len(patterns))
            if becomes[number] == len(patterns):
                patterns.append(pattern)
        followed[chosen] = becomes[followed[chosen]]
    used = np.union1d(followed, [0])
    table = np.array(patterns)[used]
    open_before = np.concatenate((np.zeros((len(used), 1), np.int64), table.cumsum(1)), axis=1)
    closed_day = np.where(table, days, np.arange(days))
    calendars = Calendars(
        1 if project.whole_days else MINUTES_PER_DAY,
        days,
        open_before,
        np.argsort(~table, axis=1, kind="stable"),
        np.minimum.accumulate(closed_day[:, ::-1], axis=1)[:, ::-1].copy(),
    )
    followed, of_lags = np.split(np.searchsorted(used, followed), [len(project.activities)])
    by_link = np.zeros(len(project.links), np.int64)
    by_link[list(lags)] = of_lags
    return calendars, followed, by_link


def _lag_attributes(project: Project) -> dict[int, Mapping[str, str]]:
    """For each link whose lag is in working time, the attributes that pick its calendars."""
    lags = {e: link for e, link in enumerate(project.links) if link.calendar and link.lag_days}
    own = {activity.id: activity.attributes for activity in project.activities if lags}
    return {
        e: own[getattr(link, link.calendar)]
        if link.calendar in (PREDECESSOR, SUCCESSOR)
        else {CALENDAR: link.calendar}
        for e, link in lags.items()
    }


@inlined
def day_of(calendars: Calendars, tick: int) -> int:
    """Dividing by a constant is several times quicker than by a variable."""
    return tick if calendars.ticks_per_day == 1 else tick // MINUTES_PER_DAY


@inlined
def worked(calendars: Calendars, c: int, tick: int) -> int:
    """How many open ticks come before this one."""
    if c == 0 or tick <= 0:
        return tick
    day = min(day_of(calendars, tick), calendars.days)
    before = calendars.open_before[c, day]
    closed = day < calendars.days and calendars.open_before[c, day + 1] == before
    return int(
        before * calendars.ticks_per_day
        if closed
        else tick - (day - before) * calendars.ticks_per_day
    )


@inlined
def moment(calendars: Calendars, c: int, work: int) -> int:
    """The open tick that has this many before it."""
    if c == 0 or work < 0:
        return work
    n, total = day_of(calendars, work), calendars.open_before[c, calendars.days]
    closed = calendars.open_day[c, n] - n if n < total else calendars.days - total
    return int(work + closed * calendars.ticks_per_day)


@inlined
def opened(calendars: Calendars, c: int, tick: int, backward: bool) -> int:
    """The nearest open tick, at or after this one, or at or before it."""
    return moment(calendars, c, worked(calendars, c, tick + backward) - backward)


@kernel
def worked_each(calendars: Calendars, followed: Ints, ticks: Ints) -> Ints:
    work = np.empty(len(ticks), np.int64)
    for k in range(len(ticks)):
        work[k] = worked(calendars, followed[k], ticks[k])
    return work


@kernel
def moment_each(calendars: Calendars, followed: Ints, work: Ints) -> Ints:
    ticks = np.empty(len(work), np.int64)
    for k in range(len(work)):
        ticks[k] = moment(calendars, followed[k], work[k])
    return ticks
