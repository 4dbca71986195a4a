"""The activities' columns as rules name them. Names are resolved here, so the model is exact."""

import copy
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from winze.io_formats.tables.cells import CellReader, Conventions, holds_only_text
from winze.io_formats.tables.numbers import parse_number
from winze.io_formats.tables.table import Column, Table
from winze.model.columns import is_coordinate
from winze.model.findings import Finding
from winze.model.measures import may_be_physical
from winze.model.project import Filter, Price
from winze.model.spelling import IdFinder, closest, fold, suggest
from winze.model.value.formula import Formula, FormulaError
from winze.model.value.rates import value_left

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


class ValueFormula:
    """A faulty formula names nothing and gives zeros here; validation says what is wrong."""

    def __init__(self, text: str) -> None:
        try:
            self._formula: Formula | None = Formula(text)
        except FormulaError:
            self._formula = None
        self._names = list(self._formula.names) if self._formula else []

    def uses(self, name: str) -> bool:
        return fold(name) in map(fold, self._names)

    def claim_columns(self, columns: ActivityColumns) -> None:
        """Have its columns read as numbers. From then on, a rule on Value means its result."""
        for name in self._names:
            columns.as_quantity(name)
        columns.computed_value = "Value by formula" if self.uses("Value") else "Value"

    def at_day_0(
        self, amounts: Mapping[str, Sequence[float]], prices: Sequence[Price], left: Sequence[float]
    ) -> list[float]:
        """Each activity's value at the prices with which the project starts."""
        columns = {fold(name): cells for name, cells in amounts.items()}
        in_order = sorted(prices, key=lambda price: price.first_day)
        today = {fold(price.name): price.value for price in in_order if price.first_day <= 0}
        if self._formula is None or any(fold(n) not in {*columns, *today} for n in self._names):
            return [0.0] * len(left)
        by_price = {n: np.array(today[fold(n)]) for n in self._names if fold(n) in today}
        by_column = {n: np.array(columns[fold(n)]) for n in self._names if n not in by_price}
        result = value_left(self._formula, by_column, by_price, np.array(left))
        values: list[float] = np.nan_to_num(result).tolist()
        return values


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
