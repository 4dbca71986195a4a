"""The activities' columns as rules name them. Names are resolved here, so the model is exact."""

import re
from collections import defaultdict
from dataclasses import replace

from winze.io_formats.cells import holds_only_text
from winze.io_formats.number_text import parse_number
from winze.io_formats.table import Column, Table
from winze.model.findings import Finding
from winze.model.project import Filter
from winze.model.spelling import IdFinder, closest, fold, suggest

_TERM = re.compile(r"([^=≠]*[^=≠<>!\s])\s*(=|!=|<>|≠)([^=≠]*)")
_MOST_VALUES_COMPARED = 500


class ActivityColumns:
    """Finds the columns that rules name, and notes which are wanted as numbers or as text.

    A name that is no column is handed back as typed, for validation to report.
    """

    def __init__(self, activities: Table | None) -> None:
        self.table = activities
        self.quantities: list[Column] = []
        self.filtered: list[Column] = []
        self.computed_value: str | None = None  # the quantity that holds a formula's result
        self.wants_computed_value = self.wants_duration = False
        self._spellings: dict[Column, dict[str, set[str]]] = {}

    @property
    def headings(self) -> list[str]:
        columns = [*self.table.fields.values(), *self.table.others] if self.table else []
        return [column.heading for column in columns]

    def find(self, name: str) -> Column | None:
        return self.table.find(name) if self.table else None

    def as_quantity(self, name: str) -> str | None:
        """The model's name for a column of numbers; None for a column of text."""
        column = self.find(name)
        if self.computed_value and fold(column.name if column else name) == "value":
            self.wants_computed_value = True
            return self.computed_value
        if column is None and fold(name) == "duration":  # they all come from rates
            self.wants_duration = True
            return "Duration"
        if column is None:
            return name
        if column not in self.quantities:
            if holds_only_text(column):
                return None
            self.quantities.append(column)
        return column.name

    def quantity(self, table: Table, field: str, index: int) -> str | None:
        """The quantity that a cell of a rule's table names; None if the cell is empty."""
        own = table.column(field)
        if not (text := str(own.cells[index])):
            return None
        name = self.as_quantity(text)
        if name is None:  # one finding here, not one for every activity
            problem = "is a column of text, so it cannot be added up"
            table.fault(index, own, "not-a-quantity", problem, "Name a column of numbers")
        return name or text

    def each(self, table: Table, index: int) -> str | None:
        """The attribute for each of whose values a row holds."""
        text = str(table.column("Each").cells[index])
        column = self.find(text) if text else None
        if column is None:
            return text or None
        by_meaning: dict[str | float, list[str]] = defaultdict(list)
        for folded, cells in self._spelled(column).items():
            number = _plain_number(folded) if folded[:1].isdigit() else None
            by_meaning[folded if number is None else number] += cells
        alike = [sorted(cells) for cells in by_meaning.values() if len(cells) > 1]
        if alike and column.name != "ID":
            problem = f"has {' and '.join(map(repr, min(alike)))}, which count as different values"
            remedy = "If they are one thing, spell it one way in the activities"
            table.warn(index, table.column("Each"), "several-spellings", problem, remedy)
        return column.name

    def where(self, table: Table, index: int, field: str = "Where") -> Filter:
        """The filter in a cell, with the activities' own spelling of each name and value."""
        own, terms = table.column(field), []
        for term in filter(None, map(str.strip, own.cells[index].split(";"))):
            parts = _TERM.fullmatch(term)
            if parts is None:
                remedy = (
                    "Write Column=value or Column!=value, with | between values and ; between terms"
                )
                table.fault(index, own, "bad-filter", "is not a filter", remedy)
                return ()
            name, values = parts[1], {value.strip() for value in parts[3].split("|")}
            if column := self.find(name):
                name = column.name
                values = {
                    c for v in sorted(values) for c in self._matches(table, own, index, column, v)
                }
                if parts[2] != "=":
                    self.warn_of_absent(table, own, index, column, values - {""})
                    values = self.values(column) - values
            terms.append((name, frozenset(values)))
        return tuple(terms)

    def values(self, column: Column) -> set[str]:
        """The distinct cells of a column."""
        return set().union(*self._spelled(column).values())

    def warn_of_absent(
        self, table: Table, own: Column, index: int, column: Column, values: set[str]
    ) -> None:
        """For a filter that does not reach the model, which would otherwise say this."""
        present = self.values(column)
        for value in sorted(values - present):
            few = len(present) <= _MOST_VALUES_COMPARED
            near = closest(value, sorted(present), 0.8) if few else IdFinder(present).near(value)
            problem = f"is the {column.name} of no activity"
            remedy = suggest(near, "Check the spelling")
            table.warn(index, own, "filter-matches-nothing", problem, remedy)
            _quote(table.warnings, value)

    def _spelled(self, column: Column) -> dict[str, set[str]]:
        if column not in self._spellings:
            self.filtered.append(column)
            self._spellings[column] = defaultdict(set)
            for cell in set(map(str, column.cells)):
                self._spellings[column][fold(cell)].add(cell)
        return self._spellings[column]

    def _matches(
        self, table: Table, own: Column, index: int, column: Column, value: str
    ) -> set[str]:
        """The cells of `column` that `value` means; `value` itself where there are none."""
        spellings = self._spelled(column)
        found = spellings.get(fold(value), set())
        if column.name == "ID":  # a1 and A1 may be two activities, and 007 is not 7
            return {value} if value in found or not found else found
        if not found and (number := _plain_number(value)) is not None:
            alike = (cells for text, cells in spellings.items() if _plain_number(text) == number)
            found = set().union(*alike)
        if len(found) > 1:
            problem = f"matches {' and '.join(map(repr, sorted(found)))} in {column.heading}"
            remedy = "If these are different things, give them different names"
            table.warn(index, own, "several-spellings", problem, remedy)
            _quote(table.warnings, value)
        return found or {value}


def _quote(findings: list[Finding], part: str) -> None:
    """Make the last finding quote one part of its cell."""
    findings[-1] = replace(findings[-1], value=part)


def _plain_number(text: str) -> float | None:
    """The number in `2`, `02`, `2.0` or `2,0`, if it has only one reading."""
    readings = set(parse_number(text).readings.values())
    return readings.pop() if len(readings) == 1 else None
