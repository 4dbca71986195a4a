"""The durations, custom fields, numbered codes and calendars of Project XML."""

import datetime as dt
import re
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import replace

from winze.io_formats.files.reading import refusal
from winze.io_formats.gantt.plan import Constraint, unique_name
from winze.io_formats.gantt.record import Record, by_key, clock_minutes
from winze.io_formats.gantt.work_calendar import (
    OFFICE_DAY,
    OFFICE_WEEK,
    Shifts,
    WorkCalendar,
    shifts_of,
)
from winze.io_formats.planner.plan import date_cell, number_cell
from winze.io_formats.tables.grid import NumberCell
from winze.model.findings import Finding
from winze.model.project import LinkType

_AMOUNT = r"([0-9]{1,12}(?:[.,][0-9]{1,20})?)"
_DURATION = re.compile(
    rf"P(?=.*[0-9])(?:0+Y)?(?:0+M)?(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?",
    re.IGNORECASE,
)
_MINUTES_IN = (1440, 60, 1, 1 / 60)
_KIND = re.compile(r"(?:Enterprise )?(Number|Cost|Date|Start|Finish|Flag|Duration)\s?[0-9]+")
_POINT_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_MOST_OUTLINE_LEVELS = 50

_TASK_FIELDS = 188_743_680
_OFFSETS = {
    "Text": (51, 54, 57, 60, 63, *range(66, 71), *range(317, 337)),
    "Number": (*range(87, 92), *range(302, 317)),
    "Date": range(265, 275),
    "Flag": (*range(72, 82), *range(292, 302)),
    "Cost": (106, 107, 108, *range(258, 265)),
    "Duration": (103, 104, 105, *range(275, 282)),
    "Start": (52, 55, 58, 61, 64, *range(282, 292, 2)),
    "Finish": (53, 56, 59, 62, 65, *range(283, 292, 2)),
    "Outline Code": range(416, 436, 2),
}
FIELD_IDS = {kind: [str(_TASK_FIELDS + n) for n in offsets] for kind, offsets in _OFFSETS.items()}
FIELD_NAMES = {
    id_: f"{kind}{number}" for kind, ids in FIELD_IDS.items() for number, id_ in enumerate(ids, 1)
}

LINK_TYPES = {"0": LinkType.FF, "1": LinkType.FS, "2": LinkType.SF, "3": LinkType.SS}
AS_LATE_AS_POSSIBLE = "1"
CONSTRAINTS = {
    "0": None,
    AS_LATE_AS_POSSIBLE: None,
    "2": Constraint.MUST_START,
    "3": Constraint.MUST_FINISH,
    "4": Constraint.START_AFTER,
    "5": Constraint.START_BY,
    "6": Constraint.FINISH_AFTER,
    "7": Constraint.FINISH_BY,
}

# Formats of a duration or a lag. An estimate adds 32.
WORKING_DAYS, ELAPSED_DAYS, PERCENT = 7, 8, 19
ELAPSED_FORMATS = frozenset({4, 6, 8, 10, 12})
PERCENT_FORMATS = frozenset({PERCENT, 20})
ESTIMATED = 32

MAX_EXCEPTION_DAYS = 2_000_000  # over all calendars
_MOST_BASES = 20
_DAILY, _YEARLY, _YEARLY_BY_PLACE, _MONTHLY, _MONTHLY_BY_PLACE, _WEEKLY = range(1, 7)
_MONTH_ITEMS = [range(7), range(5), (5, 6), *[((day - 1) % 7,) for day in range(7)]]
_LAST = 4  # the MonthPosition after first to fourth


def duration_minutes(record: Record, name: str) -> float | None:
    """`PT36H0M0S` in minutes."""
    if not (text := record.text(name)):
        return None
    if not (parts := _DURATION.fullmatch(text)):
        record.fault(name, "not-a-number", "is not a duration such as PT36H0M0S")
        return 0.0
    amounts = (float(part.replace(",", ".")) if part else 0.0 for part in parts.groups())
    return sum(amount * size for amount, size in zip(amounts, _MINUTES_IN, strict=True))


class CustomFields:
    """Reads a task's custom fields, each under its alias, or else a name such as Text1."""

    def __init__(self, project: Record) -> None:
        self._definitions = {
            record.text("FieldID"): record
            for record in project.children("ExtendedAttributes", "ExtendedAttribute")
        }
        self._headings: dict[str, tuple[str, str]] = {}  # and kinds, by the field's ID
        self._taken: set[str] = set()
        self._listed: dict[str, Record] = {}  # the values of look-up tables, by ID and by GUID
        for code in project.children("OutlineCodes", "OutlineCode"):
            self._definitions.setdefault(code.text("FieldID"), code)
            for value in code.children("Values", "Value"):
                self._listed[value.text("ValueID")] = self._listed[value.text("FieldGUID")] = value
        for definition in self._definitions.values():
            for value in definition.children("ValueList", "Value"):
                self._listed.setdefault(value.text("ID"), value)
        self._listed.pop("", None)

    @property
    def headings(self) -> list[str]:
        """Of the fields that were met, in the order of their definitions."""
        ids = dict.fromkeys([*self._definitions, *self._headings])
        return [self._headings[id_][0] for id_ in ids if id_ in self._headings]

    def read(self, task: Record) -> dict[str, str]:
        with task.reading.holding() as faults:
            return self._cells(task, faults)

    def _cells(self, task: Record, faults: list[Finding]) -> dict[str, str]:
        cells = {}
        for entry in (*task.children("ExtendedAttribute"), *task.children("OutlineCode")):
            heading, kind = self._heading(entry.text("FieldID"))
            known = len(faults)
            cell = self._cell(entry, kind) if entry.text("Value") else self._look_up(entry)
            # As a table's odd cell, it is a fault only if its column's role needs it.
            if cell := entry.text("Value") if len(faults) > known else cell:
                cells[heading] = cell
        return cells

    def _heading(self, id_: str) -> tuple[str, str]:
        if id_ not in self._headings:
            definition = self._definitions.get(id_)
            own_name, alias = (
                map(definition.text, ("FieldName", "Alias")) if definition else ("", "")
            )
            name = FIELD_NAMES.get(id_) or own_name or f"Field {id_}"  # FieldName may be translated
            kind = _KIND.fullmatch(name)
            self._headings[id_] = unique_name(alias or name, self._taken), kind[1] if kind else ""
        return self._headings[id_]

    def _cell(self, entry: Record, kind: str) -> str:
        text = entry.text("Value")
        if kind == "Number":
            number = entry.number("Value")
            return NumberCell(text) if _POINT_NUMBER.fullmatch(text) else number_cell(number)
        if kind == "Cost":
            return number_cell(entry.number("Value") / 100)
        if kind in ("Date", "Start", "Finish"):
            return date_cell(entry.moment("Value"))
        if kind == "Flag":
            return "yes" if entry.flag("Value") else "no"
        if kind == "Duration" and _DURATION.fullmatch(text):
            return f"{number_cell((duration_minutes(entry, 'Value') or 0) / 60)}h"
        return text

    def _look_up(self, entry: Record) -> str:
        value = self._listed.get(entry.text("ValueID")) or self._listed.get(entry.text("ValueGUID"))
        levels: list[str] = []
        while value and len(levels) < _MOST_OUTLINE_LEVELS:
            levels.append(value.text("Value"))
            parent = value.text("ParentValueID")
            value = None if parent == "0" else self._listed.get(parent)
        return ".".join(reversed(levels))


class XmlCalendars:
    """Calendars by UID. One that changes nothing in its base is that base."""

    def __init__(self, project: Record) -> None:
        self._project = project
        self._records = by_key(project.children("Calendars", "Calendar"), "UID")
        self._done: dict[str, WorkCalendar] = {}
        self._days_left = MAX_EXCEPTION_DAYS
        self.faults: dict[WorkCalendar, list[Finding]] = {}  # each one's own, and its base's
        self.by_uid = {uid: self._resolve(uid, 0) for uid in self._records}

    def _resolve(self, uid: str, depth: int) -> WorkCalendar:
        if uid in self._done:
            return self._done[uid]
        with self._project.reading.holding() as faults:
            calendar, base = self._read(uid, depth)
        if faults and calendar is base:
            calendar = replace(calendar)
        self.faults[calendar] = [*faults, *(self.faults[base] if base else ())]
        self._done[uid] = calendar
        return calendar

    def _read(self, uid: str, depth: int) -> tuple[WorkCalendar, WorkCalendar | None]:
        record, base = self._records[uid], None
        base_uid = record.text("BaseCalendarUID")
        if depth > _MOST_BASES:
            record.fault("BaseCalendarUID", "bad-calendar", "leads round a circle of calendars")
        elif base_uid in self._records and base_uid != uid and not record.flag("IsBaseCalendar"):
            base = self._resolve(base_uid, depth + 1)
        days = record.children("WeekDays", "WeekDay")
        own_week, own_days = _weekdays(days), dict(self._exceptions(record, days))
        if base and not own_week and not own_days:
            return base, base
        week = base.week if base else OFFICE_WEEK
        inherited = base.exceptions if base else {}
        self._spend(len(inherited))
        calendar = WorkCalendar(
            record.text("Name") or f"Calendar {uid}",
            tuple(own_week.get(day, shifts) for day, shifts in enumerate(week)),
            {**inherited, **own_days},
        )
        return calendar, base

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
