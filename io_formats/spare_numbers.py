"""Physicals and coordinates in columns that no rule uses, which the model keeps only as text."""

import copy
import math

from winze.io_formats.activity_columns import ActivityColumns
from winze.io_formats.cells import CellReader, Conventions
from winze.model.measures import may_be_physical
from winze.model.places import is_coordinate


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
