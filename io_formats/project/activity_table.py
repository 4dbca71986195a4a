"""The activities table."""

import datetime as dt
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import repeat
from typing import Any, TypeVar

from winze.io_formats.project.activity_columns import ActivityColumns, ValueFormula
from winze.io_formats.schema.columns import ACTIVITIES, ACTIVITY_RULES, DATE_RULES, VALUE
from winze.io_formats.tables.cells import CellReader, holds_only_text
from winze.io_formats.tables.headings import Layout, key
from winze.io_formats.tables.numbers import is_dash, parse_days
from winze.io_formats.tables.table import Column, Table
from winze.model.clock import MINUTE, day_of, describe_days, snap_to_minute
from winze.model.project import MINUTES_PER_DAY, Activity, Price
from winze.model.spelling import closest, suggest
from winze.model.value.valuation import share_left

T = TypeVar("T")

_LAYOUT = ACTIVITIES.layout
# Headings that promise a rule which this table cannot state.
_RULE_LIKE = re.compile(
    r"(?:prede|suc)cessors?|duedate|lateststart|(?:latest|fixed|earliest)finish|constraintdate"
    r"|required|calendar|(?:min|minimum)sec.*|.*paus.*"
)

_UNIT_WORDS = {
    "m": "m metre metres meter meters metro metros",
    "t": "t ton tons tonne tonnes toneladas",
    "kt": "kt",
    "m3": "m3 m³",
    "ft": "ft foot feet",
    "oz": "oz ounce ounces",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_MEASURES = {"length": "m", "volume": "m3"}  # unless the heading gives another unit
_WITH_TIME_UNIT = re.compile(r".*[0-9]\s*[a-z]+\.?")  # 2W is as likely to be "2 West"


def layout(formula: ValueFormula | None) -> Layout:
    """With a formula, Value is needed only if the formula uses it."""
    if formula is None or formula.uses("Value"):
        return _LAYOUT
    unneeded = replace(VALUE, required=False, cosmetic=True)
    return replace(_LAYOUT, fields=tuple(unneeded if f is VALUE else f for f in _LAYOUT.fields))


def read_activities(
    table: Table,
    reader: CellReader,
    start: dt.date,
    columns: ActivityColumns,
    formula: ValueFormula | None,
    prices: Sequence[Price],
) -> tuple[Activity, ...]:
    """The activities, with the columns that rules add up as numbers and the rest as text."""
    fields, quantities, filtered = table.fields, columns.quantities, columns.filtered
    settle_common_words(table, columns)
    ids = reader.texts(fields.get("ID"))
    durations = read_durations(table, reader, columns)
    sections = reader.numbers(fields.get("Section"), dash_is_zero=True)
    values = [] if formula else _amounts(reader, fields.get("Value"))
    already_read = {"Duration": durations, "Value": values}
    amounts = {c.name: already_read.get(c.name) or _amounts(reader, c) for c in quantities}
    if columns.wants_duration:
        amounts["Duration"] = durations
    texts = {c.name: list(map(str, c.cells)) for c in table.others if c not in quantities}
    if formula:
        left = list(map(share_left, _by_row(texts, len(ids))))
        values = formula.at_day_0(amounts, prices, left)
        if columns.computed_value and columns.wants_computed_value:
            amounts[columns.computed_value] = values
    texts |= {column.name: reader.texts(column) for column in filtered}
    names = map(str, fields["Name"].cells) if "Name" in fields else repeat("")
    days = {
        rule.attribute: [  # a bare finish runs to the end of its day
            day_of(start, moment.when) + (rule.is_finish and not moment.timed) if moment else None
            for moment in reader.dates(fields[rule.name])
        ]
        for rule in DATE_RULES
        if rule.name in fields
    }
    dates: Sequence[dict[str, Any]] = _by_row(days, len(ids))
    mandatory = reader.flags(fields.get("Mandatory"))
    attributes, totals = _by_row(texts, len(ids)), _by_row(amounts, len(ids))
    unused = [c for c in table.others if _RULE_LIKE.fullmatch(key(c.heading)) and c not in filtered]
    *rules, last = (rule.heading for rule in ACTIVITY_RULES)
    remedy = f"Use the dependencies or calendars table, {', '.join(rules)} or {last}"
    table.warn_of_unused(unused, remedy)
    if "ID" not in fields:
        return ()
    return tuple(
        Activity(
            id=ids[index],
            name=name,
            duration_days=durations[index],
            value=values[index],
            mandatory=mandatory[index],
            **dates[index],
            section_days=sections[index] or None,
            attributes=attributes[index],
            quantities=totals[index],
            row=row,
        )
        for index, (row, name) in enumerate(zip(table.rows, names, strict=False))
    )


def _amounts(reader: CellReader, column: Column | None) -> list[float]:
    return [amount or 0.0 for amount in reader.numbers(column, dash_is_zero=True)]


def _by_row(columns: dict[str, list[T]], count: int) -> Sequence[dict[str, T]]:
    if not columns:
        return [{} for _ in range(count)]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


# How long each activity takes, from its Duration or its rate, and where it may pause.


def settle_common_words(table: Table, columns: ActivityColumns) -> None:
    """Hand back a column called Section if it is the planner's own label, and not a rule."""
    column = table.fields.get("Section")
    if column is None or column.match is None or not column.match.bare:
        return
    cells = {cell for cell in column.cells if cell and not is_dash(cell)}
    lengths = {cell for cell in cells if parse_days(cell).readings}
    if lengths == cells and all(map(_WITH_TIME_UNIT.fullmatch, cells)):
        return
    if column in columns.filtered or column in columns.quantities or 2 * len(lengths) < len(cells):
        table.release("Section")
        problem = "it is read as a label, so it lets no activity pause"
        remedy = "If it is the least work between pauses, rename it Min Section"
    else:
        problem = "it is read as the days of work after which an activity may pause"
        remedy = "If so, rename it Min Section. If it is a label, rename it Mine Section"
    if lengths:
        table.warnings.append(
            table.heading_finding("open-heading", column.heading, problem, remedy)
        )


def read_durations(table: Table, reader: CellReader, columns: ActivityColumns) -> list[float]:
    """Each Duration or, where that is empty, the quantity over the rate."""
    own, rates = table.column("Duration"), table.column("Rate")
    given = reader.numbers(table.fields.get("Duration"))
    pairs = list(zip(own.cells, rates.cells, strict=True))
    if not table.layout.lacking(table.fields):
        remedy = "Give the days that it takes, 0 for a milestone, or a Rate"
        for index in (index for index, cells in enumerate(pairs) if not any(cells)):
            table.fault(index, own, "empty-cell", "the duration is empty", remedy)
    if "Rate" not in table.fields:
        return [days or 0.0 for days in given]
    if "Rate Of" in table.fields or any(rate and not days for days, rate in pairs):
        worked_out = list(_from_rates(table, reader, columns))
    else:  # it decides nothing, and may be the planner's own column
        with table.tentatively():
            worked_out = list(_from_rates(table, reader, columns))
        table.release("Rate")
    _warn_of_disagreement(table, given, worked_out)
    return [
        (rated if days is None else days) or 0.0
        for days, rated in zip(given, worked_out, strict=True)
    ]


def _from_rates(
    table: Table, reader: CellReader, columns: ActivityColumns
) -> Iterator[float | None]:
    own, rates = table.column("Duration"), table.fields["Rate"]
    speeds, units = reader.numbers(rates, dash_is_zero=True), reader.units(rates)
    sizes = _Sizes(table, reader, columns)
    for index, speed in enumerate(speeds):
        needed = not own.cells[index]
        if speed is not None and speed <= 0 and needed:
            problem = "is a rate at which the work would never end"
            table.fault(index, rates, "bad-rate", problem, "Give one above 0, or a Duration")
        size = sizes.of(index, units[index], needed) if speed is not None and speed > 0 else None
        if speed is None or size is None:
            yield None
        elif math.isfinite(minutes := size / speed * MINUTES_PER_DAY):
            yield math.ceil(snap_to_minute(size / speed) * MINUTES_PER_DAY - 1e-6) / MINUTES_PER_DAY
        else:
            yield minutes  # validation refuses it


class _Sizes:
    """The amount of work that each row's rate gets through."""

    def __init__(self, table: Table, reader: CellReader, columns: ActivityColumns) -> None:
        self._table, self._headings = table, columns.headings
        self._rates, self._named = table.fields["Rate"], table.column("Rate Of")
        self._names = reader.texts(self._named)
        self._find, self._fitting = cache(table.find), cache(self._columns_in)
        self._is_text, self._unit = cache(holds_only_text), cache(_unit_of)
        self._amounts = cache(lambda column: reader.numbers(column, dash_is_zero=True))

    def of(self, index: int, unit: str, needed: bool) -> float | None:
        """The amount, or None. Where the Duration is given, it is no fault to have none."""
        unit = _UNITS.get(unit, unit)
        if self._names[index]:
            column = self._by_name(index, unit)
        else:
            column = self._by_unit(index, unit, needed)
        if column is None:
            return None
        size: float | None = self._amounts(column)[index]
        if size is not None and size > 0:
            return size
        if needed:
            problem = f"{'is no work' if column.cells[index] else 'there is no work'} for the Rate"
            remedy = "Give an amount above 0, name another column under Rate Of, or give a Duration"
            self._table.fault(index, column, "bad-rate", f"{problem} to get through", remedy)
        return None

    def _by_name(self, index: int, unit: str) -> Column | None:
        table, column = self._table, self._find(self._names[index])
        if column is None:
            near = closest(self._names[index], self._headings)
            problem, remedy = "is not a column of the activities", suggest(near, "Correct the name")
            table.fault(index, self._named, "unknown-column", problem, remedy)
        elif self._is_text(column):
            remedy = "Name a column of numbers, such as Metres"
            table.fault(index, self._named, "not-a-quantity", "is a column of text", remedy)
        elif unit in _UNIT_WORDS and self._unit(column) not in (None, unit):
            problem = f"counts {unit}, but {column.heading} is in {self._unit(column)}"
            table.fault(index, self._rates, "bad-rate", problem, "Correct the Rate or Rate Of")
        else:
            return column
        return None

    def _by_unit(self, index: int, unit: str, needed: bool) -> Column | None:
        fitting = self._fitting(unit)
        # Of Metres and Drill Metres, a row as a rule has only one.
        filled = {size: c for c in fitting if (size := self._amounts(c)[index])}
        if len(filled) == 1 or len(fitting) == 1:
            return next(iter(filled.values()), fitting[0])
        if needed:
            names = " or ".join(column.heading for column in fitting)
            problem = (
                f"could be a rate of {names}"
                if fitting
                else "does not show which column it is a rate of"
            )
            remedy = "Name the column under the heading Rate Of"
            self._table.fault(index, self._rates, "bad-rate", problem, remedy)
        return None

    def _columns_in(self, unit: str) -> list[Column]:
        """Those named for the unit. Width (m) is in metres, but is no amount of work."""
        return [
            column
            for column in self._table.others
            if self._unit(column) == unit
            and any(len(w) > 2 and (w in _UNITS or w in _MEASURES) for w in _words(column))
            and not self._is_text(column)
        ]


def _words(column: Column) -> list[str]:
    return re.findall(r"[^\W_]+|/", column.heading.lower())


def _unit_of(column: Column) -> str | None:
    words = _words(column)
    if "/" in words or "per" in words:
        return None
    if "cubic" in words:
        return "m3"
    units = [_UNITS[word] for word in words if word in _UNITS]
    units = units or [_MEASURES[word] for word in words if word in _MEASURES]
    return units[-1] if units else None


def _warn_of_disagreement(
    table: Table, given: list[float | None], worked_out: list[float | None]
) -> None:
    apart = [
        (index, rated)
        for index, (days, rated) in enumerate(zip(given, worked_out, strict=True))
        if days is not None and rated is not None and abs(days - rated) >= _last_digit(days)
    ]
    if apart:
        (index, rated), others = apart[0], len(apart) - 1
        more = f"; {others:,} more rows disagree too" if others else ""
        problem = f"is used, although the Rate gives {describe_days(round(rated, 2))}{more}"
        remedy = "To use the Rate, leave Duration empty"
        table.warn(index, table.fields["Duration"], "rate-disagrees", problem, remedy)


def _last_digit(days: float) -> float:
    """How far from the true figure a duration may have been rounded."""
    return next((10.0**-n for n in range(3) if round(days, n) == days), 0.001) + MINUTE
