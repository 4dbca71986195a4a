"""When an activity works, given its calendars and its pauses."""

import itertools
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from winze.model.clock import NOISE
from winze.model.columns import Flags
from winze.model.project import (
    CALENDAR,
    PREDECESSOR,
    SUCCESSOR,
    Activity,
    Calendar,
    Link,
    Pause,
    Project,
)


class WorkingDays:
    """The days that some calendars leave open together. All outside the horizon are open."""

    def __init__(self, project: Project, calendars: Iterable[Calendar]) -> None:
        self.open: Flags = np.ones(project.horizon_days, dtype=bool)
        for calendar in calendars:
            days = days_within(project, calendar.first_day, calendar.last_day)
            for first in days[:7]:
                if (project.start.weekday() + first) % 7 not in calendar.weekdays:
                    self.open[first : days.stop : 7] = False
        self._closed: list[int] = np.flatnonzero(~self.open).tolist()
        # The working time from day 0 to each closed day.
        self._worked_by = [day - before for before, day in enumerate(self._closed)]

    def is_open(self, day: float) -> bool:
        return not 0 <= day < len(self.open) or bool(self.open[math.floor(day)])

    def worked(self, begin: float, end: float) -> float:
        """The working days between two instants."""
        return self._clock(end) - self._clock(begin)

    def after(self, begin: float, work: float) -> float:
        """The earliest instant at which `work` days have been worked since `begin`."""
        if work <= 0 or not self._closed:
            return begin + work
        clock = self._clock(begin)
        # Rounding noise must not carry a Friday's finish over the weekend.
        breaks = bisect_left(self._worked_by, clock + work - NOISE)
        return clock + work + max(breaks, bisect_right(self._worked_by, clock))

    def lagged(self, begin: float, lag: float) -> float:
        """As `after`, but the days may be negative."""
        clock = self._clock(begin) + lag
        return clock + bisect_left(self._worked_by, clock - NOISE) if lag else begin

    def open_parts(self, begin: float, end: float) -> list[tuple[float, float]]:
        """What is left of the time between two instants once the closed days are cut out."""
        parts: list[tuple[float, float]] = []
        closed = self._closed
        for day in closed[bisect_right(closed, begin - 1) : bisect_left(closed, end)]:
            if begin < day:
                parts.append((begin, day))
            begin = day + 1
        return [*parts, (begin, end)] if begin < end else parts

    def _clock(self, instant: float) -> float:
        begun = bisect_right(self._closed, instant)
        if begun and instant < self._closed[begun - 1] + 1:
            return self._worked_by[begun - 1]
        return instant - begun


def days_within(project: Project, first_day: int | None, last_day: int | None) -> range:
    """The days of the horizon from `first_day` to `last_day`, either of which may be open."""
    horizon = project.horizon_days
    return range(
        max(first_day or 0, 0), horizon if last_day is None else min(last_day + 1, horizon)
    )


class Timetable:
    """The working time of a project's activities."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._filtered = list({name for c in project.calendars for name, _ in c.where})
        self._by_attributes: dict[tuple[str, ...], WorkingDays] = {}
        self._by_calendars: dict[tuple[int, ...], WorkingDays] = {}

    @cached_property
    def mine(self) -> WorkingDays:
        """The mine's calendar: the rows with no filter."""
        return self._under(tuple(k for k, c in enumerate(self._project.calendars) if not c.where))

    def working_days(self, activity: Activity) -> WorkingDays:
        """One and the same object for all activities that are under the same calendars."""
        if activity.part and activity.part.on_any_day:
            return self._under(())
        if not self._filtered:
            return self.mine
        key = tuple([activity.attributes.get(name, "") for name in self._filtered])
        if key not in self._by_attributes:
            rows = (k for k, c in enumerate(self._project.calendars) if applies(c, activity))
            self._by_attributes[key] = self._under(tuple(rows))
        return self._by_attributes[key]

    def lag_days(self, link: Link) -> WorkingDays:
        """The days on which a link's lag runs."""
        if not link.calendar:
            return self._under(())
        attributes = self.lag_attributes(link)
        return self.working_days(Activity(id="", duration_days=0, attributes=attributes))

    def lag_attributes(self, link: Link) -> Mapping[str, str]:
        """Those that pick the calendars of a lag in working time."""
        if link.calendar in (PREDECESSOR, SUCCESSOR):
            return self._attributes[getattr(link, link.calendar)]
        return {CALENDAR: link.calendar}

    def lagged(self, link: Link, moment: float) -> float:
        """The first instant that a link allows, if its lag in days counts from `moment`."""
        if not link.calendar:
            return moment + link.lag_days
        return self.lag_days(link).lagged(moment, link.lag_days)

    @cached_property
    def _attributes(self) -> dict[str, Mapping[str, str]]:
        return {activity.id: activity.attributes for activity in self._project.activities}

    def is_open(self, activity: Activity, day: float) -> bool:
        """Whether its calendars allow work on that day. A milestone is free to ignore this."""
        return self.working_days(activity).is_open(day)

    def worked(self, activity: Activity, begin: float, end: float) -> float:
        """Its working days between two instants."""
        return self.working_days(activity).worked(begin, end)

    def finish(
        self,
        activity: Activity,
        start: float,
        pauses: Sequence[Pause] = (),
        durations: Sequence[float] = (),
    ) -> float:
        """The instant at which its work is done."""
        return self.sections(activity, start, pauses, durations)[-1][1]

    def reaches(
        self,
        activity: Activity,
        start: float,
        pauses: Sequence[Pause],
        work: float,
        durations: Sequence[float] = (),
    ) -> float:
        """The earliest instant at which it has done `work` days of its own duration."""
        done, stretch = 0.0, 0
        for number, pause in enumerate(pauses, 1):
            if pause.worked_days < work - NOISE:
                (done, start), stretch = pause, number
        slowed = durations[stretch] / work_between(activity, pauses)[stretch] if durations else 1
        return self.working_days(activity).after(start, (work - done) * slowed)

    def sections(
        self,
        activity: Activity,
        start: float,
        pauses: Sequence[Pause] = (),
        durations: Sequence[float] = (),
    ) -> list[tuple[float, float]]:
        """The begin and end of each stretch between pauses. Calendar breaks lie inside them."""
        if not pauses and not self._project.calendars:
            return [(start, start + (durations[0] if durations else activity.duration_days))]
        days, begins = self.working_days(activity), (start, *(pause.resume for pause in pauses))
        pairs = zip(begins, durations or work_between(activity, pauses), strict=True)
        return [(begin, days.after(begin, length)) for begin, length in pairs]

    def _under(self, rows: tuple[int, ...]) -> WorkingDays:
        if rows not in self._by_calendars:
            calendars = (self._project.calendars[row] for row in rows)
            self._by_calendars[rows] = WorkingDays(self._project, calendars)
        return self._by_calendars[rows]


def work_between(activity: Activity, pauses: Sequence[Pause]) -> list[float]:
    """The days of its own duration that each stretch gets through."""
    marks = 0.0, *(pause.worked_days for pause in pauses), activity.duration_days
    return [end - begin for begin, end in itertools.pairwise(marks)]


def applies(calendar: Calendar, activity: Activity) -> bool:
    """Whether the calendar's filter picks the activity."""
    return all(activity.attributes.get(name, "") in values for name, values in calendar.where)
