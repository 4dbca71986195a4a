"""The price table: a date in each row, and a column for each price."""

import datetime as dt
import re
from collections.abc import Collection

from winze.io_formats.project.activity_columns import ValueFormula
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.numbers import parse_number
from winze.io_formats.tables.table import Table
from winze.model.project import Price
from winze.model.spelling import fold

_UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]$")


def read_prices(
    table: Table,
    reader: CellReader,
    start: dt.date,
    formula: ValueFormula | None,
    taken: Collection[str],
) -> tuple[Price, ...]:
    """The prices; an empty cell leaves one as it was. `taken` are those of the project file."""
    if "From" not in table.fields:
        return ()
    since = table.fields["From"]
    days = reader.days(since, start)
    for index in (index for index, cell in enumerate(since.cells) if not cell):
        remedy = "Give the first day of this row's prices"
        table.fault(index, since, "empty-cell", "the date is empty", remedy)
    is_used = (formula or ValueFormula("")).uses
    names, prices, unused = set(map(fold, taken)), [], []
    for column in table.others:
        name = column.heading if is_used(column.heading) else _UNIT.sub("", column.heading)
        if not is_used(name) and not any(parse_number(cell).readings for cell in column.cells):
            unused.append(column)
            continue
        table.find(column.heading)  # reports a heading that is there twice
        if fold(name) in names:
            problem, remedy = f"the price {name} is given twice", "Give it in one place only"
            table.faults.append(
                table.heading_finding("repeated-price", column.heading, problem, remedy)
            )
            continue
        names.add(fold(name))
        for day, value, cell, row in zip(
            days, reader.numbers(column), column.cells, table.rows, strict=True
        ):
            if day is not None and cell:
                prices.append(Price(name=name, value=value or 0.0, first_day=day, row=row))
    table.warn_of_unused(unused, "A price holds from its From until the next row that gives one")
    return tuple(prices)
