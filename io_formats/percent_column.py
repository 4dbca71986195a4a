"""A column of numbers in which some cells are percentages, typed so or formatted so in Excel."""

from winze.io_formats.cells import CellReader
from winze.io_formats.grid import FractionCell, PercentCell
from winze.io_formats.table import Column


def numbers_as_shown(
    reader: CellReader, column: Column, dash_is_zero: bool = False
) -> list[tuple[float | None, bool]]:
    """Each cell's figure, which is 40 for 40%, and whether it has the sign."""
    cells = [cell.replace("%", "").strip() if "%" in cell else cell for cell in column.cells]
    numbers = reader.numbers(Column(column.heading, cells, column.match), dash_is_zero)
    return [
        (round(100 * number, 10), True)
        if number is not None and isinstance(cell, FractionCell)
        else (number, "%" in cell or isinstance(cell, PercentCell))
        for cell, number in zip(column.cells, numbers, strict=True)
    ]
