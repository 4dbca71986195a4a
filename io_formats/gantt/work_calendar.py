"""A Gantt tool's calendar of shifts, and how it maps onto winze's whole days."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

from winze.model.project import MINUTES_PER_DAY

Shifts = tuple[tuple[int, int], ...]  # minutes from midnight; in order, and not overlapping

ALL_DAY: Shifts = ((0, MINUTES_PER_DAY),)
OFFICE_DAY: Shifts = ((480, 720), (780, 1020))
OFFICE_WEEK = (*[OFFICE_DAY] * 5, (), ())
_FEW_BREAKS = 12
FIRST_DAY, LAST_DAY = dt.date(1800, 1, 1).toordinal(), dt.date(3000, 1, 1).toordinal()


def shifts_of(spans: Iterable[tuple[int, int]]) -> Shifts:
    """Working times as both tools write them: one that ends at 00:00 runs to midnight."""
    parts = []
    for begin, end in spans:
        end = MINUTES_PER_DAY if end == MINUTES_PER_DAY - 1 else end  # 23:59 stands for 24:00
        parts += [(begin, end)] if begin < end else [(0, end), (begin, MINUTES_PER_DAY)]
    merged: list[tuple[int, int]] = []
    for begin, end in sorted(parts):
        if merged and begin <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif begin < end:
            merged.append((begin, end))
    return tuple(merged)


def minutes_in(shifts: Shifts) -> int:
    return sum(end - begin for begin, end in shifts)


def minute_of(moment: dt.datetime) -> int:
    """A moment as a count of minutes, in which a day's ordinal is `minute // 1440`."""
    return moment.toordinal() * MINUTES_PER_DAY + moment.hour * 60 + moment.minute


def moment_at(minute: int) -> dt.datetime:
    day, rest = divmod(minute, MINUTES_PER_DAY)
    return dt.datetime.fromordinal(day) + dt.timedelta(minutes=rest)


@dataclass(frozen=True, eq=False)
class WorkCalendar:
    """The shifts of each weekday from Monday, and of the days, by ordinal, that differ.

    In winze a day is open or closed. It is open if it has at least half a usual day's work, and
    its shifts are stretched over all 24 hours: 08:00 to 17:00 becomes midnight to midnight.
    """

    name: str
    week: tuple[Shifts, ...]
    exceptions: Mapping[int, Shifts] = field(default_factory=dict)

    @cached_property
    def day_minutes(self) -> int:
        """The work in a usual day; 0 if the calendar has none."""
        lengths = Counter(map(minutes_in, filter(None, self.week)))
        lengths = lengths or Counter(map(minutes_in, filter(None, self.exceptions.values())))
        return max(lengths, key=lambda length: (lengths[length], length), default=0)

    @cached_property
    def weekdays(self) -> tuple[bool, ...]:
        return tuple(map(self._counts_as_open, self.week))

    @cached_property
    def changed_days(self) -> dict[int, bool]:
        """Whether each day is open, for those that their weekday gets wrong; in order."""
        days = (
            (day, self._counts_as_open(self.exceptions[day])) for day in sorted(self.exceptions)
        )
        return {day: is_open for day, is_open in days if is_open != self.weekdays[(day - 1) % 7]}

    @cached_property
    def has_uneven_days(self) -> bool:
        lengths = set(map(minutes_in, (*self.week, *self.exceptions.values())))
        return not lengths <= {0, self.day_minutes}

    @cached_property
    def closes_days(self) -> bool:
        return not all(self.weekdays) or bool(self.changed_days)

    def shifts(self, day: int) -> Shifts:
        return self.exceptions.get(day, self.week[(day - 1) % 7])

    def shift_minutes(self, begin: dt.datetime, end: dt.datetime) -> int:
        """The working time between two moments, as the tool counts it."""
        return self._shifts_until(minute_of(end)) - self._shifts_until(minute_of(begin))

    def is_open(self, day: int) -> bool:
        return self.changed_days.get(day, self.weekdays[(day - 1) % 7])

    def stretched(self, moment: dt.datetime) -> int:
        """The minute on winze's clock at which the same share of that day's work is done."""
        day, minute = divmod(minute_of(moment), MINUTES_PER_DAY)
        if self.day_minutes < MINUTES_PER_DAY:
            shifts = self.shifts(day)
            seconds = 60 * minute + moment.second
            done = sum(min(max(seconds - 60 * a, 0), 60 * (b - a)) for a, b in shifts)
            minute = round(24 * done / minutes_in(shifts)) if shifts else 0
        return day * MINUTES_PER_DAY + minute

    def worked_by(self, minute: int) -> int:
        """The open minutes on winze's clock from the year 1 up to `minute`."""
        day, rest = divmod(minute, MINUTES_PER_DAY)
        weeks, weekday = divmod(day - 1, 7)
        days, gains = self._gains
        whole = weeks * sum(self.weekdays) + sum(self.weekdays[:weekday])
        return (whole + gains[bisect_left(days, day)]) * MINUTES_PER_DAY + rest * self.is_open(day)

    def finish_from(self, start: int, work: int) -> int:
        """The earliest minute at which `work` minutes are done."""
        if not work:
            return start
        wanted, finish = self.worked_by(start) + work, start + work
        # Most work ends within a few breaks, which is quicker to step over than to search for.
        for _ in range(_FEW_BREAKS if work > 0 else 0):
            if not (short := wanted - self.worked_by(finish)):
                return finish
            is_open = self.is_open(finish // MINUTES_PER_DAY)
            finish += short if is_open else max(short, -finish % MINUTES_PER_DAY or MINUTES_PER_DAY)
        return _EVERY_MINUTE[0] + bisect_left(_EVERY_MINUTE, wanted, key=self.worked_by)

    def start_for(self, finish: int, work: int) -> int:
        """The latest minute from which `work` minutes are done by `finish`."""
        if not work:
            return finish
        later = bisect_right(_EVERY_MINUTE, self.worked_by(finish) - work, key=self.worked_by)
        return _EVERY_MINUTE[0] + later - 1

    def next_open(self, minute: int) -> int:
        """`minute` itself on an open day, or else the beginning of the next one."""
        if self.is_open(minute // MINUTES_PER_DAY):
            return minute
        return self.finish_from(minute, 1) - 1

    @cached_property
    def _gains(self) -> tuple[list[int], list[int]]:
        steps = (1 if is_open else -1 for is_open in self.changed_days.values())
        return list(self.changed_days), list(accumulate(steps, initial=0))

    def _shifts_until(self, minute: int) -> int:
        day, rest = divmod(minute, MINUTES_PER_DAY)
        weeks, weekday = divmod(day - 1, 7)
        week, days, gains = self._shift_sums
        today = sum(min(max(rest - begin, 0), end - begin) for begin, end in self.shifts(day))
        return weeks * week[7] + week[weekday] + gains[bisect_left(days, day)] + today

    @cached_property
    def _shift_sums(self) -> tuple[list[int], list[int], list[int]]:
        """The minutes before each weekday; the days that differ, and what those before add."""
        week, days = list(map(minutes_in, self.week)), sorted(self.exceptions)
        gains = (minutes_in(self.exceptions[day]) - week[(day - 1) % 7] for day in days)
        return list(accumulate(week, initial=0)), days, list(accumulate(gains, initial=0))

    def _counts_as_open(self, shifts: Shifts) -> bool:
        return bool(shifts) and 2 * minutes_in(shifts) >= self.day_minutes


def combined(calendars: Sequence[WorkCalendar], needed: int) -> WorkCalendar:
    """The times at which `needed` of them work. It is one of them, if that one says the same."""

    def common(days: Sequence[Shifts]) -> Shifts:
        shifts = [shift for day in days for shift in day]
        spans = pairwise(sorted({edge for shift in shifts for edge in shift}))
        worked = (s for s in spans if sum(a <= s[0] < b for a, b in shifts) >= needed)
        return shifts_of(worked)

    week = tuple(common([calendar.week[day] for calendar in calendars]) for day in range(7))
    days = {day for calendar in calendars for day in calendar.exceptions}
    exceptions = {day: common([calendar.shifts(day) for calendar in calendars]) for day in days}
    for calendar in calendars:
        if calendar.week == week and all(calendar.shifts(d) == exceptions[d] for d in days):
            return calendar
    name = (" and " if needed > 1 else " or ").join(calendar.name for calendar in calendars)
    return WorkCalendar(name, week, exceptions)


_EVERY_MINUTE = range(FIRST_DAY * MINUTES_PER_DAY, LAST_DAY * MINUTES_PER_DAY)
ROUND_THE_CLOCK = WorkCalendar("Every day", (ALL_DAY,) * 7)
