"""Rows of cells, as a text file and a worksheet both give them. Every cell is stripped text."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from winze.io_formats.source_file import refusal

MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 30_000_000
HEADER_SEARCH_ROWS = 100
EXCEL_EPOCH = dt.datetime(1899, 12, 30)

Row = tuple[int, list[str]]  # its number in a spreadsheet, and its cells


class NumberCell(str):
    """A worksheet's number. Its decimal mark is a point, whatever the locale."""


class FractionCell(NumberCell):
    """A number in the percent format: 0.25, which is shown as 25%."""


class PercentCell(NumberCell):
    """A number whose format only adds the sign: 25, which is shown as 25%."""


class DateCell(str):
    """A worksheet's date, in ISO form."""


class UncalculatedCell(str):
    """A formula that was saved without its result."""


class MergedCell(str):
    """A cell covered by the one above it, whose text it repeats."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Grid:
    """The rows of a file or sheet that are not empty."""

    label: Path  # the file, with `#Sheet` for a worksheet
    rows: list[Row]
    separator: str | None = None  # None for a worksheet
    epoch: dt.datetime = EXCEL_EPOCH  # day 0 of serial dates


def refuse_if_oversized(file: Path, rows: int, columns: int, cells: int) -> None:
    """Stop reading a table that has grown past any real mine's."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or cells > MAX_CELLS:
        sizes = f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        problem = f"the table has more than {sizes}"
        raise refusal(file, "too-large", problem, "Delete the rows and columns that are not needed")
