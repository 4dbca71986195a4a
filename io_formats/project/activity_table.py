"""The activities table."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any, TypeVar

from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.project.activity_durations import read_paces, settle_common_words
from winze.io_formats.schema.columns import ACTIVITIES, ACTIVITY_RULES, DATE_RULES, VALUE
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.dates import parse_weekdays
from winze.io_formats.tables.headings import Field, Layout, key
from winze.io_formats.tables.table import Column, Table
from winze.model.clock import day_of
from winze.model.project import CALENDAR, Activity

T = TypeVar("T")

_LAYOUT = ACTIVITIES.layout
# Headings that promise a rule which this table cannot state.
_RULE_LIKE = re.compile(
    r"(?:prede|suc)cessors?|duedate|lateststart|(?:latest|fixed|earliest)finish|constraintdate"
    r"|required|calendar|(?:min|minimum)sec.*|.*paus.*"
)
_SHORT_WEEK = re.compile(r"(?<!\d)[1-6](?!\d)|weekday", re.IGNORECASE)


def _with_value(field: Field) -> Layout:
    return replace(_LAYOUT, fields=tuple(field if f is VALUE else f for f in _LAYOUT.fields))


VALUE_OPTIONAL = _with_value(replace(VALUE, required=False))  # other tables give the money
VALUE_UNUSED = _with_value(replace(VALUE, required=False, cosmetic=True))  # a formula replaces it


def read_activities(
    table: Table,
    reader: CellReader,
    start: dt.date,
    columns: ActivityColumns,
    has_formula: bool,
) -> tuple[Activity, ...]:
    """The activities, with the columns that rules add up as numbers and the rest as text."""
    fields, quantities, filtered = table.fields, columns.quantities, columns.filtered
    settle_common_words(table, columns)
    ids = reader.texts(fields.get("ID"))
    durations, slowest = read_paces(table, reader, columns)
    sections = reader.numbers(fields.get("Section"), dash_is_zero=True)
    values = _amounts(reader, None if has_formula else fields.get("Value"))
    already_read = {"Duration": durations, "Value": [] if has_formula else values}
    amounts = {c.name: already_read.get(c.name) or _amounts(reader, c) for c in quantities}
    if columns.wants_duration:
        amounts["Duration"] = durations
    texts = {c.name: list(map(str, c.cells)) for c in table.others if c not in quantities}
    if columns.computed_value and columns.wants_computed_value:
        amounts[columns.computed_value] = [0.0] * len(ids)  # until the whole project is read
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
    unused = [column for column in unused if not _is_one_calendar(column)]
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
            max_duration_days=slowest[index],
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


def _is_one_calendar(column: Column) -> bool:
    """Exports name the mine's only calendar on every row. A name like `5 day` promises more."""
    names = set(filter(None, column.cells))
    is_plain = not any(parse_weekdays(name) or _SHORT_WEEK.search(name) for name in names)
    return key(column.heading) == key(CALENDAR) and len(names) == 1 and is_plain


def _amounts(reader: CellReader, column: Column | None) -> list[float]:
    return [amount or 0.0 for amount in reader.numbers(column, dash_is_zero=True)]


def _by_row(columns: dict[str, list[T]], count: int) -> Sequence[dict[str, T]]:
    if not columns:
        return [{} for _ in range(count)]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
