"""One table of a project as cells of text, as its file has them."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

from winze.io_formats.files.reading import decode, read_bytes
from winze.io_formats.tables.cells import CellReader, Conventions
from winze.io_formats.tables.grid import (
    HEADER_SEARCH_ROWS,
    FractionCell,
    Grid,
    NumberCell,
    PercentCell,
    UnitCell,
    read_delimited,
)
from winze.io_formats.tables.headings import Kind, Layout
from winze.io_formats.tables.table import Column, Table, is_workbook, split_sheet
from winze.io_formats.tables.writer import SEPARATORS, csv_content, local_decimal_mark, number_text
from winze.model.filters import Term, parse_filter
from winze.model.project import MINUTES_PER_DAY

Cells = tuple[str, ...]
Value = str | float  # a number is spelled with the table's own decimal mark

_ROWS_SAMPLED = 500
_DECIMAL = re.compile(r"-?\d+([.,])(?:\d{1,2}|\d{4,})|-?0([.,])\d+")  # not 1,250 or 1.250
_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")

_DIGITS = re.compile(r"\d+")
_LEADING_NUMBER = re.compile(
    r"\$?(\(?)(-?)\$?(\d[\d.,]*(?:e[-+]?\d+)?)\)?(?: ?[^\W\d][^\d]*|%)?", re.IGNORECASE
)

ColumnNamed = Callable[[str], Sequence[str] | None]


@dataclass(frozen=True)
class Sheet:
    """Every row below the header, the empty and the odd ones too, so that saving drops none."""

    layout: Layout
    headings: Cells
    rows: tuple[Cells, ...] = ()
    above: tuple[Cells, ...] = ()  # titles
    separator: str = ","
    decimal_mark: str = "."
    label: Path | None = None  # what findings call it

    @cached_property
    def _fields(self) -> dict[str, Column]:
        return _fields_of(self.layout, self.headings)

    def column_of(self, name: str) -> int | None:
        """The place of a field such as "Max Lag" however it is headed, or of any heading."""
        heading = self._fields[name].heading if name in self._fields else name
        return self.headings.index(heading) if heading in self.headings else None

    def field_at(self, column: int) -> str | None:
        """None for a column of the planner's own."""
        heading = self.headings[column]
        return next((name for name, c in self._fields.items() if c.heading == heading), None)

    def cells(self, name: str) -> list[str]:
        """A whole column; empty cells if there is none."""
        column = self.column_of(name)
        return [""] * len(self.rows) if column is None else [row[column] for row in self.rows]

    def row_number(self, index: int) -> int:
        """As a spreadsheet, and so a finding, numbers it."""
        return len(self.above) + 2 + index

    def index_of(self, row_number: int) -> int:
        return row_number - self.row_number(0)

    def with_cells(self, cells: Mapping[tuple[int, int], str]) -> "Sheet":
        """Typed or pasted text by (row, column). Rows are added as far as is needed."""
        width, rows = len(self.headings), list(self.rows)
        rows += [("",) * width] * (max((r for r, _ in cells), default=-1) + 1 - len(rows))
        figures = {c for c in {c for _, c in cells} if self._holds_figures(c)}
        edited = {row: list(rows[row][:width]) for row in {row for row, _ in cells}}
        other_mark = ".,"[self.decimal_mark == "."]
        for (row, column), text in cells.items():
            is_foreign = other_mark in text and column in figures
            edited[row][column] = self._respelled(text.strip()) if is_foreign else text.strip()
        for row, texts in edited.items():
            rows[row] = tuple(texts)
        return replace(self, rows=tuple(rows))

    def with_records(self, records: Mapping[int, Mapping[str, Value]]) -> "Sheet":
        """Values by row and field. A column is added once it has something to hold."""
        names = dict.fromkeys(n for r in records.values() for n, v in r.items() if v != "")
        sheet = self.with_columns(name for name in names if self.column_of(name) is None)
        return sheet.with_cells(
            {
                (row, column): sheet._spelled(name, value)
                for row, record in records.items()
                for name, value in record.items()
                if (column := sheet.column_of(name)) is not None
            }
        )

    def with_columns(self, headings: Iterable[str]) -> "Sheet":
        if not (new := tuple(headings)):
            return self
        width, empty = len(self.headings), ("",) * len(new)
        rows = tuple((*row[:width], *empty, *row[width:]) for row in self.rows)
        return replace(self, headings=self.headings + new, rows=rows)

    def with_heading(self, column: int, heading: str) -> "Sheet":
        headings = (
            *self.headings[:column],
            " ".join(heading.split()),
            *self.headings[column + 1 :],
        )
        return replace(self, headings=headings)

    def without_column(self, column: int) -> "Sheet":
        headings, *rows = ((*r[:column], *r[column + 1 :]) for r in (self.headings, *self.rows))
        return replace(self, headings=headings, rows=tuple(rows))

    def with_rows(self, at: int, rows: Sequence[Cells]) -> "Sheet":
        return replace(self, rows=(*self.rows[:at], *rows, *self.rows[at:]))

    def without_rows(self, indexes: Collection[int]) -> "Sheet":
        if not (gone := set(indexes)):
            return self
        return replace(self, rows=tuple(row for n, row in enumerate(self.rows) if n not in gone))

    @cached_property
    def content(self) -> bytes:
        """As a CSV file."""
        return csv_content((*self.above, self.headings, *self.rows), separator=self.separator)

    def _spelled(self, name: str, value: Value) -> str:
        if isinstance(value, str):
            return value
        match = self._fields[name].match if name in self._fields else None
        has_other_unit = match and (match.minutes_per_unit != MINUTES_PER_DAY or match.unit)
        if has_other_unit and match and match.field.kind is Kind.MONEY:
            return f"={number_text(value)}"  # the heading's unit does not apply to a formula
        return _spelled(value, self.decimal_mark) + "d" * bool(has_other_unit)

    def _holds_figures(self, column: int) -> bool:
        if (name := self.field_at(column)) and (match := self._fields[name].match):
            return match.field.kind.is_numeric
        cells = [row[column] for row in self.rows[:_ROWS_SAMPLED] if row[column]]
        return any(self.decimal_mark in cell for cell in cells) and all(
            re.fullmatch(r"[-\d.,]+", cell) for cell in cells
        )

    def _respelled(self, text: str) -> str:
        """One 2.5 among decimal commas would change what the column's 1,250 means.

        68,200 alone could be read two ways, but not if the table and the computer agree.
        """
        if _GROUPED.fullmatch(text) and local_decimal_mark() == self.decimal_mark:
            return text.replace(".,"[self.decimal_mark == "."], "")
        found = _DECIMAL.fullmatch(text)
        return text.replace(found[1] or found[2], self.decimal_mark) if found else text


@lru_cache
def _fields_of(layout: Layout, headings: Cells) -> dict[str, Column]:
    return Table(Grid(label=Path(), rows=[(1, list(headings))], separator=","), layout).fields


def _spelled(number: float, decimal_mark: str) -> str:
    text = number_text(number)
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text):
        text += "0"  # or it could be taken for thousands
    return text.replace(".", decimal_mark)


def blank_sheet(layout: Layout, headings: Cells, decimal_mark: str | None) -> Sheet:
    mark = decimal_mark or "."
    return Sheet(layout, headings, separator=SEPARATORS[mark], decimal_mark=mark)


def sheet_from_file(path: Path, layout: Layout, decimal_mark: str | None) -> Sheet:
    """A table from outside the project, to take the place of one of its own."""
    return replace(read_sheet(path, read_bytes(path), layout, decimal_mark), label=None)


def read_sheet(reference: Path, data: bytes, layout: Layout, decimal_mark: str | None) -> Sheet:
    """The table in a text file or a workbook. Raises InputError if it is neither."""
    path, title = split_sheet(reference)
    if is_workbook(path, data, title):
        from winze.io_formats.tables import workbook  # openpyxl is slow to import

        grid = workbook.read_sheet(path, data, title, layout.sheet_names, layout.fits)
    else:
        grid = read_delimited(path, decode(path, data), layout.score)
    if not grid.rows:
        return blank_sheet(layout, (), decimal_mark)
    header_row, header = max(grid.rows[:HEADER_SEARCH_ROWS], key=lambda row: layout.score(row[1]))
    mark = decimal_mark or _mark_shown(grid, layout)
    width = len(header) if grid.separator else max(len(cells) for _, cells in grid.rows)
    rows = [("",) * width] * grid.rows[-1][0]
    kinds = [match.field.kind if (match := layout.match(h)) else None for h in header]
    kinds += [None] * width
    for number, cells in grid.rows:
        if grid.separator is None:
            cells = [_as_typed(c, mark, kinds[n]) for n, c in enumerate(cells)]
        rows[number - 1] = (*cells, *[""] * (width - len(cells)))
    separator = grid.separator if grid.separator not in (None, " ") else SEPARATORS[mark]
    return Sheet(
        layout,
        tuple(" ".join(heading.split()) for heading in rows[header_row - 1]),
        tuple(rows[header_row:]),
        tuple(rows[: header_row - 1]),
        separator or ",",
        mark,
        grid.label,
    )


def _mark_shown(grid: Grid, layout: Layout) -> str:
    table = Table(replace(grid, rows=grid.rows[:_ROWS_SAMPLED]), layout)
    known = [c for c in table.fields.values() if c.match and c.match.field.kind.is_numeric]
    reader = CellReader(table, Conventions())
    for columns in known, table.others if grid.separator != "," else []:
        for column in columns:
            reader.numbers(column)
        if shown := reader.shown & {".", ","}:
            return max(shown)
    return "."


def _as_typed(cell: str, decimal_mark: str, kind: Kind | None) -> str:
    """A worksheet's cell as text that means the same in a CSV file."""
    if not isinstance(cell, NumberCell):
        return str(cell)
    if kind in (Kind.LAG, Kind.MONEY) and isinstance(cell, FractionCell | PercentCell):
        percent = round(float(cell) * 100, 10) if isinstance(cell, FractionCell) else float(cell)
        return _spelled(percent, decimal_mark) + "%"
    if isinstance(cell, UnitCell) and kind in (Kind.DAYS, Kind.LAG, Kind.RATE, Kind.MONEY):
        return f"{str(cell).replace('.', decimal_mark)} {cell.unit}"
    # A label such as level 1.125 must keep its spelling, and with commas between it is clear.
    return str(cell).replace(".", decimal_mark)


@lru_cache(maxsize=2**16)
def rank(cell: str, decimal_mark: str) -> tuple[bool, float | str]:
    """Numbers come before text, and A2 before A10."""
    if cell.isdecimal():
        return False, float(cell)
    if found := _LEADING_NUMBER.fullmatch(cell):
        digits = found[3].replace("," if decimal_mark == "." else ".", "").replace(",", ".")
        if digits.count(".") < 2:
            return False, -float(digits) if found[1] or found[2] else float(digits)
    return True, _DIGITS.sub(lambda digits: digits[0].zfill(12), cell.casefold())


def in_order(rows: list[int], cells: Sequence[str], decimal_mark: str, falling: bool) -> list[int]:
    """Empty cells come last either way."""
    filled = (row for row in rows if cells[row])
    ranked = sorted(filled, key=lambda row: rank(cells[row], decimal_mark), reverse=falling)
    return ranked + [row for row in rows if not cells[row]]


def matching(
    rows: Sequence[Sequence[str]], search: str, column_named: ColumnNamed, decimal_mark: str
) -> list[int]:
    """The rows that pass every term of `stope; Zone=Z1|Z2; Duration>10`."""
    found = list(range(len(rows)))
    for typed in filter(None, map(str.strip, search.casefold().split(";"))):
        terms = parse_filter(typed)
        if not terms or (cells := column_named(terms[0].column)) is None:
            for word in typed.split():
                found = [n for n in found if word in "\t".join(rows[n]).casefold()]
        else:
            picked = cells_picked(terms[0], {cells[n] for n in found}, decimal_mark)
            found = [n for n in found if cells[n] in picked]
    return found


def cells_picked(term: Term, cells: set[str], decimal_mark: str, empty: str = "") -> set[str]:
    """In a comparison, an empty cell counts as `empty`. With none, it is never picked."""
    if not term.compares:
        return set(filter(term.picks_text, cells))
    is_text, bound = rank(term.text, decimal_mark)
    ranks = ((cell, *rank(cell or empty, decimal_mark)) for cell in cells if cell or empty)
    return {cell for cell, text, own in ranks if text == is_text and term.picks_number(own, bound)}
