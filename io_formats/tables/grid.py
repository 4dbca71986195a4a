"""Rows of cells, as a text file and a worksheet both give them, and CSV as such a grid."""

import csv
import datetime as dt
import io
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from winze.io_formats.files.reading import refusal
from winze.model.findings import InputError
from winze.model.rules.input_checks import MAX_ACTIVITIES

MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 30_000_000
HEADER_SEARCH_ROWS = 100
EXCEL_EPOCH = dt.datetime(1899, 12, 30)

Row = tuple[int, list[str]]  # its number in a spreadsheet, and its cells

_SEPARATORS = ",;\t| "
_SEPARATOR_LINE = re.compile(r'\n*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # how exporters keep Excel from turning 007 into 7
_FILLED_LINE = re.compile(r"\w.*")
_HEAD_CHARACTERS = 200_000

HeaderScore = Callable[[Sequence[str]], int]


# Rows of cells, as a text file and a worksheet both give them. Every cell is stripped text.


class NumberCell(str):
    """A worksheet's number. Its decimal mark is a point, whatever the locale."""


class FractionCell(NumberCell):
    """A number in the percent format: 0.25, which is shown as 25%."""


class PercentCell(NumberCell):
    """A number whose format only adds the sign: 25, which is shown as 25%."""


class UnitCell(NumberCell):
    """A number whose format adds a unit: 36, which is shown as 36 h."""

    unit = ""


@cache
def cell_in(unit: str) -> type[UnitCell]:
    """Each unit has a type of its own, as cells are told apart by their text and their type."""
    return type("UnitCell", (UnitCell,), {"unit": unit})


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


def too_many_activities(file: Path) -> InputError:
    problem = f"the table has more than {MAX_ACTIVITIES:,} rows"
    return refusal(file, "too-large", problem, "Split the project, or export fewer activities")


def refuse_if_crowded(
    path: Path, text: str, header_score: HeaderScore, holds_activities: Callable[[Grid], bool]
) -> None:
    """Its head and a count of its lines show this in a tenth of the time that reading takes."""
    if text.count("\n") <= MAX_ACTIVITIES:
        return
    head = read_delimited(path, text[: text.rfind("\n", 0, _HEAD_CHARACTERS) + 1], header_score)
    if head.rows and holds_activities(head):
        scores = [header_score(cells) for _, cells in head.rows[:HEADER_SEARCH_ROWS]]
        if (
            sum(1 for _ in _FILLED_LINE.finditer(text)) - scores.index(max(scores)) - 1
            > MAX_ACTIVITIES
        ):
            raise too_many_activities(path)


def read_delimited(path: Path, text: str, header_score: HeaderScore) -> Grid:
    """Split `text` by its `sep=` line, or else by the separator that gives the best header."""
    refuse_if_oversized(path, text.count("\n"), 0, 0)
    if (declared := _SEPARATOR_LINE.match(text)) and declared[1] != '"':
        separator, text = declared[1], text[declared.end() :]
    else:
        head = text[:_HEAD_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda each: _fit(head, each, header_score))
    if separator != " ":
        refuse_if_oversized(path, 0, 0, text.count(separator))
    try:
        rows = _rows(path, text, separator, strict=True)
    except csv.Error:  # text after a closing quote, which Excel also lets pass
        rows = _rows(path, text, separator, strict=False)
    if '="' in text:
        rows = [(row, [_unwrapped(cell) for cell in cells]) for row, cells in rows]
    return Grid(label=path, rows=rows, separator=separator)


def _fit(head: str, separator: str, header_score: HeaderScore) -> tuple[int, int]:
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    best = 0, 0
    try:
        for cells in itertools.islice(filter(any, reader), HEADER_SEARCH_ROWS):
            # Spaces split any title or name, so they count only where they reveal headings.
            score = header_score(cells)
            if separator == " " and sum(not {*",;|"}.isdisjoint(cell) for cell in cells) > 1:
                continue
            best = max(best, (score, len(cells)) if separator != " " else (score - 1, 0))
    except csv.Error:
        pass
    return best


def _rows(path: Path, text: str, separator: str, strict: bool) -> list[Row]:
    lines = io.StringIO(text).readlines()
    if separator == " ":
        lines = [line.rstrip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    rows = []
    row = lines_read = 0
    try:
        for row, raw in enumerate(reader, 1):
            if reader.line_num > lines_read + 1:
                spanned = lines[lines_read : reader.line_num]
                # A cell may hold line breaks, but not lines that are whole rows themselves.
                if not strict or all(line.count(separator) >= len(raw) - 1 > 0 for line in spanned):
                    raise _unclosed_quote(path, row)
            lines_read = reader.line_num
            if len(raw) > MAX_COLUMNS and any(raw[MAX_COLUMNS:]):
                refuse_if_oversized(path, row, len(raw), 0)
            cells = list(map(str.strip, raw))
            if any(cells):
                rows.append((row, cells))
    except csv.Error as error:
        if "field limit" in str(error) and '"' not in lines[lines_read]:
            problem = f"a cell has more than {csv.field_size_limit():,} characters"
            raise refusal(path, "too-large", problem, "Shorten it", row + 1) from error
        if strict and "expected after" in str(error):
            raise
        raise _unclosed_quote(path, row + 1) from error
    return rows


def _unclosed_quote(path: Path, row: int) -> InputError:
    problem = 'a cell opens with " and runs on past the end of its row'
    return refusal(path, "unclosed-quote", problem, "Close the quote or delete it", row)


def _unwrapped(cell: str) -> str:
    match = _TEXT_FORMULA.fullmatch(cell)
    return match[1].strip() if match else cell
