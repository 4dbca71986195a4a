"""The limits table. It resolves names against the activities, so the model can match exactly."""

import datetime as dt
import re
from collections import defaultdict

from winze.io_formats.cells import CellReader
from winze.io_formats.headings import Field, Kind, Layout
from winze.io_formats.number_text import is_dash, parse_number
from winze.io_formats.table import Column, Table
from winze.model.findings import Finding
from winze.model.project import Limit, Period
from winze.model.spelling import fold

LAYOUT = Layout(
    ("limits", "constraints"),
    (
        Field("Quantity", required=True),
        Field("Per", required=True, aliases=("Period",)),
        Field("Name", aliases=("Limit", "Limit Name"), cosmetic=True),
        Field("Where", aliases=("Filter",)),
        Field("Min", Kind.NUMBER, aliases=("Minimum",)),
        Field("Max", Kind.NUMBER, aliases=("Maximum",)),
        Field("From", Kind.DATE, aliases=("From Date", "Date From", "Start", "Start Date")),
        Field("To", Kind.DATE, aliases=("To Date", "Date To", "Until", "End", "End Date")),
        Field("Notes", aliases=("Note", "Comment", "Comments", "Description"), cosmetic=True),
    ),
)
_PERIOD_WORDS = {
    Period.DAY: "d day days daily perday",
    Period.MONTH: "mo month months monthly permonth",
    Period.YEAR: "y yr year years yearly annual annually peryear",
}
_PERIODS = {word: period for period, words in _PERIOD_WORDS.items() for word in words.split()}
_TERM = re.compile(r"([^=]*[^=<>!\s])\s*=([^=]*)")


class LimitReader:
    """Reads the limits, and notes which columns of the activities they use."""

    def __init__(self, table: Table, reader: CellReader, activities: Table | None) -> None:
        self._table, self._reader, self._activities = table, reader, activities
        self._spellings: dict[Column, dict[str, set[str]]] = {}
        self.quantities: list[Column] = []
        self.filtered: list[Column] = []

    def read(self, start: dt.date) -> tuple[Limit, ...]:
        """The limits, with their dates as days from `start`."""
        table, reader, fields = self._table, self._reader, self._table.fields
        remedy = "Use day, month or year"
        periods = reader.choices(fields.get("Per"), _PERIODS, "bad-period", remedy)
        lows, highs = reader.numbers(fields.get("Min")), reader.numbers(fields.get("Max"))
        firsts, lasts = self._days("From", start), self._days("To", start)
        names, filters = reader.texts(fields.get("Name")), reader.texts(fields.get("Where"))
        if "Quantity" not in fields:
            return ()
        if not table.faults and "Min" not in fields and "Max" not in fields:
            problem = "there is no column Min or Max"
            table.faults.append(table.heading_finding("missing-column", None, problem, "Add one"))
        table.warn_of_unused(
            table.others, "Limits have Quantity, Where, Per, Min, Max, From and To"
        )
        limits = []
        for index, text in enumerate(reader.texts(fields["Quantity"])):
            quantity = self._quantity(index, text)
            if quantity and "Per" in fields and not fields["Per"].cells[index]:
                table.fault(index, fields["Per"], "empty-cell", "the period is empty", remedy)
            limits.append(
                Limit(
                    name=names[index] or f"{text} (row {table.rows[index]})",
                    quantity=quantity,
                    where=self._where(index, filters[index]),
                    per=periods[index] or Period.DAY,
                    minimum=lows[index],
                    maximum=highs[index],
                    first_day=firsts[index],
                    last_day=lasts[index],
                    row=table.rows[index],
                )
            )
        return tuple(limits)

    def _days(self, name: str, start: dt.date) -> list[int | None]:
        column = self._table.fields.get(name)
        moments = self._reader.dates(column)
        for index, moment in enumerate(moments):
            # To is inclusive, so its time changes nothing. From's would have to split a day.
            if column and name == "From" and moment and moment.when.time() != dt.time():
                problem = "has a time of day, but limits count whole days"
                self._table.fault(index, column, "not-whole-day", problem, "Give only the date")
        return [None if moment is None else (moment.when.date() - start).days for moment in moments]

    def _find(self, name: str) -> Column | None:
        return self._activities.find(name) if self._activities else None

    def _quantity(self, index: int, text: str) -> str | None:
        own = self._table.fields["Quantity"]
        if not text:
            remedy = "Name a column of the activities, or write count"
            self._table.fault(index, own, "empty-cell", "the quantity is empty", remedy)
            return text
        column = None if text == "count" else self._find(text)
        if fold(text) == "count" and (column is None or column.heading != text):
            return None
        if column is None:
            return text  # validation names it, with the near match
        if column not in self.quantities:
            if _holds_only_text(column):  # one finding here, not one for every activity
                problem = "is a column of text, so it cannot be added up"
                remedy = "Name a column of numbers, or write count"
                self._table.fault(index, own, "not-a-quantity", problem, remedy)
                return text
            self.quantities.append(column)
        return column.name

    def _where(self, index: int, text: str) -> tuple[tuple[str, frozenset[str]], ...]:
        terms = []
        for term in filter(None, map(str.strip, text.split(";"))):
            parts = _TERM.fullmatch(term)
            if parts is None:
                remedy = "Write Column=value, with | between values and ; between terms"
                own = self._table.fields["Where"]
                self._table.fault(index, own, "bad-filter", "is not a filter", remedy)
                return ()
            name, values = parts[1], [value.strip() for value in parts[2].split("|")]
            if column := self._find(name):
                name = column.name
                values = [cell for value in values for cell in self._matches(index, column, value)]
            terms.append((name, frozenset(values)))
        return tuple(terms)

    def _matches(self, index: int, column: Column, value: str) -> set[str]:
        """The cells of `column` that `value` means; `value` itself where there are none."""
        if column not in self._spellings:
            self.filtered.append(column)
            self._spellings[column] = defaultdict(set)
            for cell in set(map(str, column.cells)):
                self._spellings[column][fold(cell)].add(cell)
        spellings = self._spellings[column]
        found = spellings.get(fold(value), set())
        if column.name == "ID":  # a1 and A1 may be two activities, and 007 is not 7
            return {value} if value in found or not found else found
        if not found and (number := _plain_number(value)) is not None:
            alike = (cells for text, cells in spellings.items() if _plain_number(text) == number)
            found = set().union(*alike)
        if len(found) > 1:
            self._table.warnings.append(
                Finding(
                    code="several-spellings",
                    file=self._table.label,
                    row=self._table.rows[index],
                    column=self._table.fields["Where"].heading,
                    value=value,
                    problem=f"matches {' and '.join(map(repr, sorted(found)))} in {column.heading}",
                    remedy="If these are different things, give them different names",
                )
            )
        return found or {value}


def _plain_number(text: str) -> float | None:
    """The number in `2`, `02`, `2.0` or `2,0`, if it has only one reading."""
    readings = set(parse_number(text).readings.values())
    return readings.pop() if len(readings) == 1 else None


def _holds_only_text(column: Column) -> bool:
    if column.match:
        return column.match.field.kind not in (Kind.NUMBER, Kind.DAYS)
    words = 0
    for cell in filter(None, column.cells):
        if cell[0].isdigit() or parse_number(cell).readings:
            return False
        words += cell[0] not in "=#" and not is_dash(cell)  # formulas and errors get their own
    return words > 1
