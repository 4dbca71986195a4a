"""The calendars of a Project XML file, with their bases and recurring exceptions worked out."""

import datetime as dt
from calendar import monthrange
from collections.abc import Iterator

from winze.io_formats.gantt.record import Record, by_key, clock_minutes
from winze.io_formats.gantt.work_calendar import (
    OFFICE_DAY,
    OFFICE_WEEK,
    Shifts,
    WorkCalendar,
    shifts_of,
)
from winze.io_formats.source_file import refusal

MAX_EXCEPTION_DAYS = 2_000_000  # over all calendars
_MOST_BASES = 20
_DAILY, _YEARLY, _YEARLY_BY_PLACE, _MONTHLY, _MONTHLY_BY_PLACE, _WEEKLY = range(1, 7)
_MONTH_ITEMS = [range(7), range(5), (5, 6), *[((day - 1) % 7,) for day in range(7)]]
_LAST = 4  # the MonthPosition after first to fourth


class XmlCalendars:
    """Calendars by UID. One that changes nothing in its base is that base."""

    def __init__(self, project: Record) -> None:
        self._project = project
        self._records = by_key(project.children("Calendars", "Calendar"), "UID")
        self._done: dict[str, WorkCalendar] = {}
        self._days_left = MAX_EXCEPTION_DAYS
        self.by_uid = {uid: self._resolve(uid, 0) for uid in self._records}

    def _resolve(self, uid: str, depth: int) -> WorkCalendar:
        if uid in self._done:
            return self._done[uid]
        record, base = self._records[uid], None
        base_uid = record.text("BaseCalendarUID")
        if depth > _MOST_BASES:
            record.fault("BaseCalendarUID", "bad-calendar", "leads round a circle of calendars")
        elif base_uid in self._records and base_uid != uid and not record.flag("IsBaseCalendar"):
            base = self._resolve(base_uid, depth + 1)
        days = record.children("WeekDays", "WeekDay")
        own_week, own_days = _weekdays(days), dict(self._exceptions(record, days))
        if base and not own_week and not own_days:
            self._done[uid] = base
            return base
        week = base.week if base else OFFICE_WEEK
        inherited = base.exceptions if base else {}
        self._spend(len(inherited))
        self._done[uid] = WorkCalendar(
            record.text("Name") or f"Calendar {uid}",
            tuple(own_week.get(day, shifts) for day, shifts in enumerate(week)),
            {**inherited, **own_days},
        )
        return self._done[uid]

    def _exceptions(self, calendar: Record, days: list[Record]) -> Iterator[tuple[int, Shifts]]:
        """Later ones override earlier ones."""
        for work_week in calendar.children("WorkWeeks", "WorkWeek"):
            week = _weekdays(work_week.children("WeekDays", "WeekDay"))
            yield from (
                (d, week[(d - 1) % 7]) for d in self._span(work_week) if (d - 1) % 7 in week
            )
        # Project 2007 and later repeat their exceptions in the older form, as days of type 0.
        exceptions = calendar.children("Exceptions", "Exception")
        exceptions = exceptions or [day for day in days if day.text("DayType") == "0"]
        for exception in sorted(exceptions, key=lambda record: record.text("Type") in ("", "1")):
            shifts = _shifts(exception)
            yield from ((day, shifts) for day in self._recurrences(exception))

    def _span(self, record: Record) -> range:
        for period in record.children("TimePeriod"):
            first, last = period.moment("FromDate"), period.moment("ToDate")
            if first and last and first.date() <= last.date():
                self._spend(last.toordinal() - first.toordinal())
                return range(first.toordinal(), last.toordinal() + 1)
        record.fault("TimePeriod", "bad-calendar", "needs a first day, and a last that follows it")
        return range(0)

    def _recurrences(self, exception: Record) -> list[int]:
        span = self._span(exception)
        kind = exception.whole("Type", range(10), _DAILY)
        every = exception.whole("Period", range(10_000), 1) or 1
        if not span or not _YEARLY <= kind <= _WEEKLY:
            return list(span[::every])
        if kind == _WEEKLY:
            mask = exception.whole("DaysOfWeek", range(128), 0)  # Sunday is the lowest bit
            first_weekday = self._project.whole("WeekStartDay", range(7), 0)
            begin = span[0] - (span[0] - first_weekday) % 7
            return [day for day in span if mask >> day % 7 & 1 and (day - begin) // 7 % every == 0]
        first, last = dt.date.fromordinal(span[0]), dt.date.fromordinal(span[-1])
        month = first.month - 1
        if kind in (_YEARLY, _YEARLY_BY_PLACE):
            month, every = exception.whole("Month", range(12), month), 12
        months = range(12 * first.year + month, 12 * last.year + last.month, every)
        by_place = kind in (_YEARLY_BY_PLACE, _MONTHLY_BY_PLACE)
        days = (_day_in_month(exception, n // 12, n % 12 + 1, by_place) for n in months)
        return [day for day in days if day in span]

    def _spend(self, days: int) -> None:
        self._days_left -= days
        if self._days_left < 0:
            problem = f"the calendars' exceptions span more than {MAX_EXCEPTION_DAYS:,} days"
            remedy = "End them with the project, or delete the calendars that are not used"
            raise refusal(self._project.reading.file, "too-large", problem, remedy)


def _day_in_month(exception: Record, year: int, month: int, by_place: bool) -> int:
    first = dt.date(year, month, 1).toordinal()
    days = range(first, first + monthrange(year, month)[1])
    if not by_place:
        return days[min(exception.whole("MonthDay", range(1, 32), 1), len(days)) - 1]
    weekdays = _MONTH_ITEMS[exception.whole("MonthItem", range(10), 0)]
    place = exception.whole("MonthPosition", range(_LAST + 1), 0)
    return [day for day in days if (day - 1) % 7 in weekdays][-1 if place == _LAST else place]


def _weekdays(days: list[Record]) -> dict[int, Shifts]:
    """By weekday from Monday. In the file Sunday is 1."""
    numbered = ((day.whole("DayType", range(8), 0), day) for day in days)
    return {(number - 2) % 7: _shifts(day) for number, day in numbered if number}


def _shifts(day: Record) -> Shifts:
    spans = []
    for time in day.children("WorkingTimes", "WorkingTime"):
        begin, end = clock_minutes(time.text("FromTime")), clock_minutes(time.text("ToTime"))
        if begin is not None and end is not None:
            spans.append((begin, end))
        elif time.text("FromTime") or time.text("ToTime"):
            time.fault("FromTime" if begin is None else "ToTime", "bad-calendar", "is not a time")
    if not day.flag("DayWorking", bool(spans)):
        return ()
    return shifts_of(spans) or OFFICE_DAY
