"""CSV and its relatives as a grid, with the separator found from the headings."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from winze.io_formats.grid import HEADER_SEARCH_ROWS, MAX_COLUMNS, Grid, Row, refuse_if_oversized
from winze.io_formats.source_file import refusal
from winze.model.findings import InputError

_SEPARATORS = ",;\t| "
_SEPARATOR_LINE = re.compile(r'\n*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # how exporters keep Excel from turning 007 into 7
_HEAD_CHARACTERS = 200_000

HeaderScore = Callable[[Sequence[str]], int]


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
