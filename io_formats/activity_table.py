"""The activities table."""

import datetime as dt
import re
from collections.abc import Collection, Sequence
from itertools import repeat
from typing import TypeVar

from winze.io_formats.cells import CellReader
from winze.io_formats.headings import Field, Kind, Layout, key
from winze.io_formats.table import Column, Table
from winze.model.clock import day_of
from winze.model.project import Activity

T = TypeVar("T")

ID = Field("ID", required=True, aliases=("Activity ID", "Task ID"))
LAYOUT = Layout(
    ("activities", "activity", "tasks"),
    (
        ID,
        Field("Duration", Kind.DAYS, required=True),
        Field("Value", Kind.NUMBER, required=True),
        Field("Name", aliases=("Activity Name", "Task Name"), cosmetic=True),
        Field("Mandatory", aliases=("Is Mandatory",)),
        Field("Fixed Start", Kind.DATE, aliases=("Fixed Start Date", "Must Start On")),
        Field(
            "Earliest Start", Kind.DATE, aliases=("Earliest Start Date", "Start No Earlier Than")
        ),
    ),
)
# Headings that promise a rule which this table cannot state.
_RULE_LIKE = re.compile(
    r"(?:prede|suc)cessors?|deadline|lateststart|(?:latest|fixed|earliest)finish|constraintdate"
    r"|required"
)


def read_activities(
    table: Table,
    reader: CellReader,
    start: dt.date,
    quantities: Collection[Column],
    filtered: Collection[Column],
) -> tuple[Activity, ...]:
    """The activities, with the columns that limits add up as numbers and the rest as text."""
    fields = table.fields
    ids = reader.texts(fields.get("ID"))
    durations = _durations(table, reader)
    values = _amounts(reader, fields.get("Value"))
    already_read = {"Duration": durations, "Value": values}
    amounts = {c.name: already_read.get(c.name) or _amounts(reader, c) for c in quantities}
    texts = {c.name: list(map(str, c.cells)) for c in table.others if c not in quantities}
    texts |= {column.name: reader.texts(column) for column in filtered}
    names = map(str, fields["Name"].cells) if "Name" in fields else repeat("")
    fixed, earliest = (
        [
            day_of(start, moment.when) if moment else None
            for moment in reader.dates(fields.get(name))
        ]
        for name in ("Fixed Start", "Earliest Start")
    )
    mandatory = reader.flags(fields.get("Mandatory"))
    attributes, totals = _by_row(texts, len(ids)), _by_row(amounts, len(ids))
    unused = [c for c in table.others if _RULE_LIKE.fullmatch(key(c.heading)) and c not in filtered]
    remedy = "Use the dependencies table, Mandatory, Fixed Start or Earliest Start"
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
            fixed_start=fixed[index],
            earliest_start=earliest[index],
            attributes=attributes[index],
            quantities=totals[index],
            row=row,
        )
        for index, (row, name) in enumerate(zip(table.rows, names, strict=False))
    )


def _durations(table: Table, reader: CellReader) -> list[float]:
    column = table.fields.get("Duration")
    if column and "" in column.cells:
        remedy = "Give the days that it takes, or 0 for a milestone"
        for index in (index for index, cell in enumerate(column.cells) if not cell):
            table.fault(index, column, "empty-cell", "the duration is empty", remedy)
    return [days or 0.0 for days in reader.numbers(column)]


def _amounts(reader: CellReader, column: Column | None) -> list[float]:
    return [amount or 0.0 for amount in reader.numbers(column, dash_is_zero=True)]


def _by_row(columns: dict[str, list[T]], count: int) -> Sequence[dict[str, T]]:
    if not columns:
        return [{} for _ in range(count)]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
