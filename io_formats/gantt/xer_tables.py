"""The tables of an XER file, with their codes, text conventions and calendars."""

import html
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from winze.io_formats.files.reading import refusal
from winze.io_formats.gantt.plan import Constraint
from winze.io_formats.gantt.record import ReadFindings, Record, by_key, clock_minutes
from winze.io_formats.gantt.work_calendar import (
    FIRST_DAY,
    LAST_DAY,
    OFFICE_WEEK,
    Shifts,
    WorkCalendar,
    shifts_of,
)
from winze.io_formats.tables.grid import EXCEL_EPOCH, refuse_if_oversized
from winze.model.findings import Finding
from winze.model.project import MINUTES_PER_DAY, LinkType

HEADER = "ERMHDR"
LINK_TYPES = {f"PR_{kind}": kind for kind in LinkType}
AS_LATE_AS_POSSIBLE = "CS_ALAP"
CONSTRAINTS = {
    AS_LATE_AS_POSSIBLE: None,
    "CS_MANDSTART": Constraint.MUST_START,
    "CS_MANDFIN": Constraint.MUST_FINISH,
    "CS_MSO": Constraint.START_ON,
    "CS_MEO": Constraint.FINISH_ON,
    "CS_MSOA": Constraint.START_AFTER,
    "CS_MEOA": Constraint.FINISH_AFTER,
    "CS_MSOB": Constraint.START_BY,
    "CS_MEOB": Constraint.FINISH_BY,
}
SETTINGS_FIELD = "winze Settings"  # a project's user field

_NEWLINE = "\x7f\x7f"
_CURRENCY_CELL = 8  # in the header
_SPREADSHEET_QUOTED = re.compile(r'"(?!")(?:[^"]|"")*"')
_HTML_HEAD = re.compile(r"<head\b.{0,5000}?</head>", re.IGNORECASE | re.DOTALL)
_HTML_BREAK = re.compile(r"<(?:br|/p|/div|/li)\b[^<>]*>", re.IGNORECASE)
_HTML_TAG = re.compile(r"<[^<>]*>")

MAX_EXCEPTION_DAYS = 2_000_000  # over all calendars
_MOST_LEVELS = 10
_TOKEN = re.compile(r"\([0-9]+\|\|([^()]*)\(([^()]*)\)\(|\)\)")
_DAY_ZERO = EXCEL_EPOCH.toordinal()


class XerTables:
    """Rows by table. It notes which tables are asked for, so that the rest can be listed."""

    def __init__(self, reading: ReadFindings, text: str) -> None:
        self._tables: dict[str, list[Record]] = defaultdict(list)
        self._asked: set[str] = set()
        currency = self._parse(reading, text)
        for record in self.rows("CURRTYPE"):
            if record.text("curr_short_name").upper() == currency.upper():
                mark = record.text("decimal_symbol")
                reading.decimal_mark = mark if mark in (".", ",") else None
        reading.date_texts = lambda: self._cells("_date")
        reading.number_texts = lambda: self._cells("_cnt", "_qty", "_cost", "_number")

    def _cells(self, *parts: str) -> Iterator[str]:
        """Those of every field that has one of these in its name."""
        for rows in filter(None, self._tables.values()):
            names = [name for name in rows[0].values if any(part in name for part in parts)]
            yield from (record.values.get(name, "") for record in rows for name in names)

    def rows(self, table: str, *needed: str) -> list[Record]:
        """A table's rows, which must have the `needed` fields."""
        self._asked.add(table)
        rows = self._tables.get(table, [])
        if missing := [name for name in needed if rows and name not in rows[0].values]:
            problem = f"the table {table} has no field {missing[0]}"
            raise refusal(rows[0].reading.file, "missing-column", problem, "Export the file again")
        return rows

    @property
    def unused(self) -> list[str]:
        return [name for name in self._tables if name not in self._asked]

    def _parse(self, reading: ReadFindings, text: str) -> str:
        """Fill the tables, and return the name of the file's currency."""
        path, lines = reading.file, text.count("\n")
        refuse_if_oversized(path, lines, 0, text.count("\t"))
        table, currency, padded = "", "", 0
        fields: list[str] = []
        for number, line in enumerate(text.split("\n"), 1):
            mark, *cells = map(
                _plain if '"' in line or _NEWLINE in line else str.strip, line.split("\t")
            )
            mark = mark.upper()
            if mark == "%R" and fields and not any(cells[len(fields) :]):
                padded += len(fields)
                refuse_if_oversized(path, 0, len(fields), padded)
                cells += [""] * (len(fields) - len(cells))  # P6 drops empty cells at the end
                values = dict(zip(fields, cells, strict=False))
                self._tables[table].append(Record(reading, table, values, number))
            elif mark == "%T" and cells:
                table, fields = cells[0].upper(), []
            elif mark == "%F" and table:
                while cells and not cells[-1]:
                    cells.pop()
                fields = [cell.lower() for cell in cells]
            elif mark == HEADER:
                currency = "".join(cells[_CURRENCY_CELL - 1 : _CURRENCY_CELL])
            elif mark == "%E":
                if any(rest.strip() for rest in text.split("\n")[number:]):
                    problem = "there is more after the end mark %E, as if two files were joined"
                    raise refusal(path, "bad-line", problem, "Export one file with both", number)
                return currency
            elif (mark or any(cells)) and number <= lines:
                problem = "the line is not a row of the table above it, or has too many cells"
                remedy = "Take tabs and line breaks out of names and notes, and export again"
                reading.fault("bad-line", problem, remedy, row=number)
        problem = "the file is cut short: it does not end with %E"
        raise refusal(path, "truncated", problem, "Copy or export it again")


def _plain(cell: str) -> str:
    if '"' in cell:
        if _SPREADSHEET_QUOTED.fullmatch(cell):
            cell = cell[1:-1]
        cell = cell.replace('""', '"')
    return cell.replace(_NEWLINE, "\n").strip()


def quoted(text: str) -> str:
    """Text as a cell."""
    return text.replace('"', '""').replace("\n", _NEWLINE)


def text_of_html(markup: str) -> str:
    """The words of a notebook entry."""
    body = _HTML_BREAK.sub("\n", " ".join(_HTML_HEAD.sub("", markup, 1).split()))
    # Python refuses to convert a very long number, such as a damaged &#1234...; may hold.
    return html.unescape(re.sub(r"&#[0-9]{10,}", "", _HTML_TAG.sub("", body))).strip()


@dataclass(slots=True)
class _Entry:
    name: str
    settings: dict[str, str]
    children: list["_Entry"] = field(default_factory=list)

    def under(self, name: str) -> list["_Entry"]:
        return [entry for child in self.children if child.name == name for entry in child.children]


def read_calendars(
    records: Sequence[Record],
) -> tuple[dict[str, WorkCalendar], dict[WorkCalendar, list[Finding]]]:
    """Calendars by ID, and their faults.

    One takes its base's exceptions, and its week if it has none of its own.
    """
    rows, own, held = by_key(records, "clndr_id"), {}, {}
    for id_, record in rows.items():
        with record.reading.holding() as held[id_]:
            own[id_] = _own_days(record)
    calendars, faults, days, assumed = {}, {}, 0, []
    for id_, record in rows.items():
        name = record.text("clndr_name") or f"Calendar {id_}"
        base_id = record.text("base_clndr_id")
        (week, exceptions), (base_week, inherited) = own[id_], own.get(base_id, (None, {}))
        if (days := days + len(inherited) + len(exceptions)) > MAX_EXCEPTION_DAYS:
            problem = f"the calendars have more than {MAX_EXCEPTION_DAYS:,} exceptions"
            raise refusal(record.reading.file, "too-large", problem, "Delete the unused ones")
        if not (week or base_week or held[id_]):
            assumed.append(name)
        calendars[id_] = WorkCalendar(
            name, week or base_week or OFFICE_WEEK, inherited | exceptions
        )
        faults[calendars[id_]] = held[id_] + held.get(base_id, [])
    if records:
        problem = "these calendars have no week, and are taken as 8 h a day, Monday to Friday"
        records[0].reading.warn_of(assumed, "assumed-calendar", problem, "Check them in P6")
    return calendars, faults


def _own_days(record: Record) -> tuple[tuple[Shifts, ...] | None, dict[int, Shifts]]:
    try:
        data = _parse(record.text("clndr_data"))
        days = {int(entry.name): _shifts(entry) for entry in data.under("daysofweek")}
        dated = [entry for entry in data.under("exceptions") if entry.settings.get("d")]
        exceptions = {_DAY_ZERO + int(entry.settings["d"]): _shifts(entry) for entry in dated}
        if not all(FIRST_DAY <= day < LAST_DAY for day in exceptions) or days.keys() - range(1, 8):
            raise ValueError(days)
    except (KeyError, ValueError):
        record.fault("clndr_data", "bad-calendar", "is not a calendar as P6 writes one")
        return None, {}
    if len(dated) < len(data.under("exceptions")):
        with record.reading.leniently():
            record.fault("clndr_data", "bad-calendar", "has an exception with no date")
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
