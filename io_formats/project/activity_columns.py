"""The activities' columns as rules name them. Names are resolved here, so the model is exact."""

import copy
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from winze.io_formats.tables.cells import CellReader, Conventions, holds_only_text, numbers_as_shown
from winze.io_formats.tables.grid import FractionCell
from winze.io_formats.tables.numbers import parse_number
from winze.io_formats.tables.table import Column, Table
from winze.model.columns import is_coordinate
from winze.model.filters import SYNTAX, Term, parse_filter
from winze.model.findings import Finding
from winze.model.headings import grade_unit_of, may_be_physical
from winze.model.project import Filter
from winze.model.spelling import IdFinder, closest, fold, suggest

_MOST_VALUES_COMPARED = 500


class Stocks(NamedTuple):
    """The figures of opening stocks, which a cost line's filter picks as it picks work."""

    columns: Mapping[Column, Column]  # by the activities' column of that name
    table: Table
    reader: CellReader

    def numbers(self, own: Column) -> list[float | None]:
        column = self.columns[own]
        return figures_like(self.table, self.reader, column, [own] * len(column.cells))


def figures_like(
    table: Table, reader: CellReader, column: Column, owns: Sequence[Column | None]
) -> list[float | None]:
    """Each in the unit of a column of the activities: 0.5% is 0.5 beside `Cu (%)`."""
    figures = []
    for index, (figure, has_sign) in enumerate(numbers_as_shown(reader, column)):
        if figure is not None and has_sign and (own := owns[index]):
            if FractionCell in map(type, own.cells):
                figure /= 100
            elif grade_unit_of(own.heading) != "%":
                problem = f"is a percentage, but the heading {own.heading} does not show one"
                remedy = "Write it as the activities have it, with no sign"
                table.fault(index, column, "wrong-unit", problem, remedy)
        figures.append(figure)
    return figures


class ActivityColumns:
    """Finds the columns that rules name, and notes which are wanted as numbers or as text.

    A name that is no column is handed back as typed, for validation to report.
    """

    def __init__(self, activities: Table | None, conventions: Conventions | None = None) -> None:
        self.table, self._conventions = activities, conventions or Conventions()
        self.quantities: list[Column] = []
        self.filtered: list[Column] = []
        self.computed_value: str | None = None  # the quantity for a value that is worked out
        self.wants_computed_value = self.wants_duration = False
        self._spellings: dict[Column, dict[str, set[str]]] = {}
        self._numbers: dict[Column, dict[str, float | None]] = {}

    @property
    def headings(self) -> list[str]:
        columns = [*self.table.fields.values(), *self.table.others] if self.table else []
        return [column.heading for column in columns]

    def find(self, name: str) -> Column | None:
        return self.table.find(name) if self.table else None

    def holds_numbers(self, name: str) -> bool:
        """Whether a column of numbers has just that name, signs and brackets included."""
        column = self.find(name)
        is_named = column and fold(name) in (fold(column.heading), fold(column.name))
        return bool(column and is_named and not holds_only_text(column))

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

    def each(self, table: Table, index: int, field: str = "Each") -> str | None:
        """The attribute for each of whose values a row holds."""
        text = str(table.column(field).cells[index])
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
            table.warn(index, table.column(field), "several-spellings", problem, remedy)
        return column.name

    def where(
        self, table: Table, index: int, field: str = "Where", stocks: Stocks | None = None
    ) -> Filter:
        """The filter in a cell, with each term as the cells that it picks."""
        own, terms = table.column(field), []
        if (typed := parse_filter(own.cells[index])) is None:
            table.fault(index, own, "bad-filter", "is not a filter", SYNTAX)
        for term in typed or ():
            column = self.find(term.column)
            pick = self._compared if term.compares else self._named
            cells = pick(table, own, index, term, column, stocks) if column else term.values
            if cells is None:
                return ()
            terms.append((column.name if column else term.column, frozenset(cells)))
        return tuple(terms)

    def _named(
        self,
        table: Table,
        own: Column,
        index: int,
        term: Term,
        column: Column,
        stocks: Stocks | None,
    ) -> set[str] | None:
        cells = {
            c for v in sorted(term.values) for c in self._matches(table, own, index, column, v)
        }
        if term.sign != "=":
            self.warn_of_absent(table, own, index, column, cells - {""})
            cells = self.values(column) - cells
        if stocks and column in stocks.columns:
            cells |= set(filter(term.picks_text, map(str, stocks.columns[column].cells)))
        return cells

    def _compared(
        self,
        table: Table,
        own: Column,
        index: int,
        term: Term,
        column: Column,
        stocks: Stocks | None,
    ) -> set[str] | None:
        readings, said = parse_number(term.text).readings, self.conventions_of(table)
        bounds = set(readings.values())
        if len(bounds) > 1 and (mark := said.decimal_mark or said.usual_mark):
            bounds = {readings[mark]}
        if self.as_quantity(column.heading) != column.name or column not in self.quantities:
            problem = f"compares {column.heading}, which holds no numbers of its own"
            table.fault(index, own, "not-a-quantity", problem, "Compare a column of numbers")
        elif len(bounds) > 1:
            problem = f"has {term.text}, which may be {' or '.join(f'{x:g}' for x in bounds)}"
            remedy = 'Add decimal_mark = "." or "," to the project file'
            table.fault(index, own, "ambiguous-decimal-mark", problem, remedy)
        elif not bounds:
            problem = f"compares with {term.text}, which is not a number"
            table.fault(index, own, "bad-filter", problem, "Write it with no unit, as in Grade<2.5")
        else:
            self._spelled(column)
            numbers, bound = self._numbers_of(column), bounds.pop()
            if stocks and (more := stocks.columns.get(column)):
                numbers = dict(zip(more.cells, stocks.numbers(column), strict=True)) | numbers
            return {str(c) for c, x in numbers.items() if term.picks_number(x or 0.0, bound)}
        return None

    def _numbers_of(self, column: Column) -> dict[str, float | None]:
        if self.table and column not in self._numbers:
            numbers = CellReader(self.table, self._conventions).numbers(column, dash_is_zero=True)
            self._numbers[column] = dict(zip(column.cells, numbers, strict=True))
        return self._numbers[column]

    def conventions_of(self, table: Table) -> Conventions:
        """A rate or a filter often stands alone. Its 7,500 is read as the activities' would be."""
        by_commas = self.table and table.separator == self.table.separator == ","
        return replace(self._conventions, usual_mark="." if by_commas else None)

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


def spelled_numbers(
    columns: ActivityColumns, conventions: Conventions
) -> dict[str, dict[str, float]]:
    """What each cell of such a column means; NaN if that is in doubt, which is no fault."""
    if columns.table is None:
        return {}
    table = copy.copy(columns.table)
    table.faults = []
    reader, spelled = CellReader(table, conventions), {}
    for column in table.others:
        is_wanted = may_be_physical(column.name) or is_coordinate(column.name)
        if column not in columns.quantities and is_wanted:
            numbers = reader.numbers(column, dash_is_zero=True)
            spelled[column.name] = {
                str(cell): math.nan if number is None else number
                for cell, number in zip(column.cells, numbers, strict=True)
                if cell
            }
    return spelled
