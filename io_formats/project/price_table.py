"""The price table: dates or years down its side or across its top, and prices the other way."""

import datetime as dt
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from winze.io_formats.project.rate_cells import split_heading
from winze.io_formats.schema.columns import PRICES, PRICES_ACROSS
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.grid import HEADER_SEARCH_ROWS, Grid
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.money import money_unit, split_money
from winze.io_formats.tables.periods import is_long_term, is_period, parse_period
from winze.io_formats.tables.table import Column, Table
from winze.model.project import Price
from winze.model.spelling import fold

_FISCAL = ("fy", "fiscalyear", "financialyear")
_PERIOD_REMEDY = "Write a year such as 2027 or FY2028, a month such as Jan 2027, or a date"


class Deck(NamedTuple):
    prices: tuple[Price, ...] = ()
    headings: tuple[tuple[str, str], ...] = ()  # each price's name, and that with its unit


class Years(NamedTuple):
    start: dt.date
    first_fiscal_month: int | None  # None if the project does not say


class _Series(NamedTuple):
    heading: str
    figures: list[tuple[int | None, float | None, int]]  # day, figure and row


def deck_table(grid: Grid) -> Table:
    """Either way round. The cell in the corner need say nothing."""
    top, layout = [cells for _, cells in grid.rows[: HEADER_SEARCH_ROWS + 1]], PRICES.layout
    scores = [layout.score(cells) for cells in top[:HEADER_SEARCH_ROWS]]
    firsts = [next(filter(None, cells)) for cells in top]
    at = scores.index(max(scores)) if any(scores) else None
    if at is not None and any(map(is_period, top[at])) and at + 1 < len(top):
        if is_period(firsts[at + 1]):
            return Table(grid, layout)
        layout, corner = PRICES_ACROSS, "Price"
    elif at is None or not layout.fits(top[at]):
        at, corner = next((k - 1 for k, cell in enumerate(firsts) if is_period(cell)), -1), "From"
    else:
        return Table(grid, layout)
    if at < 0:
        return Table(grid, layout)
    # A line of units or of notes under the years has nothing in the column of names.
    below = range(at + 1, min(at + 1 + (2 if layout is PRICES_ACROSS else 1), len(top)))
    (row, header), side = grid.rows[at], min(top[k].index(firsts[k]) for k in below)
    header = header + [""] * (side + 1 - len(header))
    is_fiscal = key(header[side]) in _FISCAL
    header = [f"FY{cell}" if is_fiscal and cell.isdigit() else cell for cell in header]
    header[side] = corner
    return Table(replace(grid, rows=[(row, header), *grid.rows[at + 1 :]]), layout)


def read_prices(
    table: Table, reader: CellReader, years: Years, used: Collection[str], taken: Collection[str]
) -> Deck:
    """An empty cell leaves a price as it was.

    `used` are the folded names in rates, and `taken` the prices of the project file.
    """
    read = _across if table.layout is PRICES_ACROSS else _down
    if table.layout.lacking(table.fields):
        return Deck()
    names, headings, prices = set(map(fold, taken)), [], []
    for heading, figures in read(table, reader, years, used):
        name = heading if fold(heading) in used else split_heading(heading)[0]
        if fold(name) in names:
            problem, remedy = f"the price {name} is given twice", "Give it in one place only"
            table.faults.append(table.heading_finding("repeated-price", heading, problem, remedy))
            continue
        names.add(fold(name))
        headings.append((name, heading))
        prices += [
            Price(name=name, value=figure or 0.0, first_day=day, row=row)
            for day, figure, row in figures
            if day is not None
        ]
    return Deck(tuple(prices), tuple(headings))


def _down(
    table: Table, reader: CellReader, years: Years, used: Collection[str]
) -> Iterator[_Series]:
    days, unused = _first_days(table, reader, years), []
    for column in table.others:
        is_used = any(fold(n) in used for n in (column.heading, split_heading(column.heading)[0]))
        if not is_used and not _has_figures(column):
            unused.append(column)
            continue
        table.find(column.heading)  # reports a heading that is there twice
        figures = zip(days, reader.numbers(_without_unit(column)), table.rows, strict=True)
        yield _Series(column.heading, [f for f, c in zip(figures, column.cells, strict=True) if c])
    table.warn_of_unused(unused, "A price holds from its From until the next row that gives one")


def _across(
    table: Table, reader: CellReader, years: Years, _: Collection[str]
) -> Iterator[_Series]:
    dated = [c for c in table.others if is_period(c.heading) or re.search(r"\d", c.heading)]
    table.warn_of_unused([c for c in table.others if c not in dated], _PERIOD_REMEDY)
    # The headings are read as the column From would be.
    rows = [(table.header_row or 0, [text]) for text in ("From", *(c.heading for c in dated))]
    labels = Table(Grid(label=table.label, rows=rows), PRICES.layout)
    days = _first_days(labels, reader.for_table(labels), years)
    table.faults += (replace(fault, column=None) for fault in labels.faults)
    if len(days) != len(dated):  # one was taken for a total
        table.faults += (replace(note, code="not-a-date") for note in labels.warnings)
        return
    numbers = [reader.numbers(table.find(column.heading)) for column in dated]
    units = reader.texts(table.column("Unit"))
    for index, name in enumerate(reader.texts(table.column("Price"))):
        figures = [
            (day, own[index], table.rows[index])
            for day, own, column in zip(days, numbers, dated, strict=True)
            if column.cells[index]
        ]
        if figures and not name:
            remedy = "Name the price, or delete the row"
            table.fault(index, table.column("Price"), "empty-cell", "the name is empty", remedy)
        elif figures:
            yield _Series(f"{name} ({units[index]})" if units[index] else name, figures)


def _has_figures(column: Column) -> bool:
    return any(map(split_money, column.cells))


def _without_unit(column: Column) -> Column:
    """`9,000 $/t` under `Copper (per t)`. Any other unit stays, and is a fault."""
    unit = money_unit(split_heading(column.heading)[1])
    if unit is None or not unit.per:
        return column
    per = re.compile(rf"\s*(/|per )\s*{re.escape(unit.per)}$")
    return replace(column, cells=[per.sub("", c) if per.search(c) else c for c in column.cells])


def _first_days(table: Table, reader: CellReader, years: Years) -> list[int | None]:
    since = table.fields["From"]
    is_fiscal = key(since.heading) in _FISCAL
    spans = [parse_period(c, years.first_fiscal_month or 1, is_fiscal) for c in since.cells]
    dates = ["" if s or is_long_term(c) else c for s, c in zip(spans, since.cells, strict=True)]
    days = reader.days(Column(since.heading, dates, since.match), years.start)
    for index, (span, cell) in enumerate(zip(spans, since.cells, strict=True)):
        before = spans[index - 1] if index else None
        if span and span.is_fiscal and years.first_fiscal_month is None:
            problem = "needs the month in which the fiscal year starts"
            remedy = 'Add a line such as fiscal_year_starts = "July" to the project file'
            table.fault(index, since, "missing-key", problem, remedy)
        elif span:
            days[index] = (span.first - years.start).days
        elif is_long_term(cell) and before:
            days[index] = (before.stop - years.start).days
        elif is_long_term(cell):
            problem = "follows no year or month, so it has no first day"
            table.fault(index, since, "not-a-date", problem, _PERIOD_REMEDY)
        elif not cell:
            table.fault(index, since, "empty-cell", "the date is empty", _PERIOD_REMEDY)
    return days
