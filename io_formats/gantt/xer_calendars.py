"""P6's calendars, which are nested brackets: `(0||name(key|value)(children))`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from winze.io_formats.gantt.record import Record, by_key, clock_minutes
from winze.io_formats.gantt.work_calendar import (
    FIRST_DAY,
    LAST_DAY,
    OFFICE_WEEK,
    Shifts,
    WorkCalendar,
    shifts_of,
)
from winze.io_formats.grid import EXCEL_EPOCH
from winze.io_formats.source_file import refusal
from winze.model.project import MINUTES_PER_DAY

MAX_EXCEPTION_DAYS = 2_000_000  # over all calendars
_MOST_LEVELS = 10
_TOKEN = re.compile(r"\([0-9]+\|\|([^()]*)\(([^()]*)\)\(|\)\)")
_DAY_ZERO = EXCEL_EPOCH.toordinal()


@dataclass(slots=True)
class _Entry:
    name: str
    settings: dict[str, str]
    children: list["_Entry"] = field(default_factory=list)

    def under(self, name: str) -> list["_Entry"]:
        return [entry for child in self.children if child.name == name for entry in child.children]


def read_calendars(records: Sequence[Record]) -> dict[str, WorkCalendar]:
    """Calendars by ID. One takes its base's exceptions, and its week if it has none of its own."""
    rows = by_key(records, "clndr_id")
    own = {id_: _own_days(record) for id_, record in rows.items()}
    calendars, days, assumed = {}, 0, []
    for id_, record in rows.items():
        name = record.text("clndr_name") or f"Calendar {id_}"
        base_id = record.text("base_clndr_id")
        (week, exceptions), (base_week, inherited) = own[id_], own.get(base_id, (None, {}))
        if (days := days + len(inherited) + len(exceptions)) > MAX_EXCEPTION_DAYS:
            problem = f"the calendars have more than {MAX_EXCEPTION_DAYS:,} exceptions"
            raise refusal(record.reading.file, "too-large", problem, "Delete the unused ones")
        if not (week or base_week):
            assumed.append(name)
        calendars[id_] = WorkCalendar(
            name, week or base_week or OFFICE_WEEK, inherited | exceptions
        )
    if records:
        problem = "these calendars have no week, and are taken as 8 h a day, Monday to Friday"
        records[0].reading.warn_of(assumed, "assumed-calendar", problem, "Check them in P6")
    return calendars


def _own_days(record: Record) -> tuple[tuple[Shifts, ...] | None, dict[int, Shifts]]:
    try:
        data = _parse(record.text("clndr_data"))
        days = {int(entry.name): _shifts(entry) for entry in data.under("daysofweek")}
        exceptions = {
            _DAY_ZERO + int(entry.settings["d"]): _shifts(entry)
            for entry in data.under("exceptions")
        }
        if not all(FIRST_DAY <= day < LAST_DAY for day in exceptions) or days.keys() - range(1, 8):
            raise ValueError(days)
    except (KeyError, ValueError):
        record.fault("clndr_data", "bad-calendar", "is not a calendar as P6 writes one")
        return None, {}
    # In the file Sunday is 1.
    return tuple(days.get((day + 1) % 7 + 1, ()) for day in range(7)) if days else None, exceptions


def _parse(text: str) -> _Entry:
    text, position = "".join(text.replace("\x7f", "").lower().split()), 0
    stack = [_Entry("", {})]
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or len(stack) > _MOST_LEVELS or (token[0] == "))" and len(stack) == 1):
            raise ValueError(position)
        position = token.end()
        if token[0] == "))":
            stack.pop()
            continue
        words = token[2].split("|")
        stack.append(_Entry(token[1], dict(zip(words[::2], words[1::2], strict=False))))
        stack[-2].children.append(stack[-1])
    if len(stack) > 1:
        raise ValueError(position)
    return stack[0].children[0] if stack[0].children else stack[0]


def _shifts(day: _Entry) -> Shifts:
    spans = []
    for shift in day.children:
        begin, end = clock_minutes(shift.settings["s"]), clock_minutes(shift.settings["f"])
        if begin is None or end is None:
            raise ValueError(shift)
        spans.append((begin, end))
    return shifts_of(spans)


def calendar_data(calendar: WorkCalendar) -> str:
    """A calendar as the text of `clndr_data`."""
    week = (_bracket(n + 1, "", _shift_texts(calendar.week[(n - 1) % 7])) for n in range(7))
    parts = _bracket("DaysOfWeek", "", "".join(week))
    parts += _bracket("Exceptions", "", "".join(_exception_texts(calendar.exceptions)))
    return _bracket("CalendarData", "", parts)


def _exception_texts(exceptions: Mapping[int, Shifts]) -> Iterator[str]:
    for number, day in enumerate(sorted(exceptions)):
        yield _bracket(number, f"d|{day - _DAY_ZERO}", _shift_texts(exceptions[day]))


def _shift_texts(shifts: Shifts) -> str:
    def clock(minute: int) -> str:
        return f"{minute % MINUTES_PER_DAY // 60:02}:{minute % 60:02}"

    return "".join(_bracket(n, f"s|{clock(a)}|f|{clock(b)}", "") for n, (a, b) in enumerate(shifts))


def _bracket(name: object, settings: str, children: str) -> str:
    return f"(0||{name}({settings})({children}))"
