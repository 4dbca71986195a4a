"""The table of destinations, with what each stockpile holds at first."""

import datetime as dt
from dataclasses import replace

from winze.io_formats.project.activity_columns import ActivityColumns, Stocks, figures_like
from winze.io_formats.project.named_rows import inherit, row_names
from winze.io_formats.project.rate_cells import RateCells
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.table import Table
from winze.model.project import Activity, Destination, DestinationKind
from winze.model.spelling import fold

_KIND_WORDS = {
    DestinationKind.PLANT: "plant mill concentrator process leach",
    DestinationKind.STOCKPILE: "stockpile pile stock",
    DestinationKind.DUMP: "dump waste wastedump",
}
_KINDS = {word: kind for kind, words in _KIND_WORDS.items() for word in words.split()}
_KIND_REMEDY = f"Use one of: {', '.join(DestinationKind)}"


def read_destinations(
    table: Table,
    reader: CellReader,
    start: dt.date,
    columns: ActivityColumns,
    rates: RateCells,
    quantity: str,
) -> tuple[Destination, ...]:
    """The rows, as yet without their opening stocks."""
    if table.has_bad_header or table.is_blank:
        return ()
    names = row_names(table, reader)
    inherit(table, names, but=("From", "To", "Opening"))
    kinds = reader.choices(table.column("Kind"), _KINDS, "bad-destination", _KIND_REMEDY)
    lows, highs = (reader.numbers(table.column(name)) for name in ("Min", "Max"))
    grades = [columns.find(cell) if cell else None for cell in table.column("Grade Of").cells]
    poorest, richest = (
        figures_like(table, reader, table.column(f"{end} Grade"), grades) for end in ("Min", "Max")
    )
    firsts = reader.days(table.column("From"), start)
    lasts = reader.days(table.column("To"), start, any_time=True)
    rows = []
    for index, value in enumerate(rates.read(table, reader, "Value")):
        if not table.column("Kind").cells[index]:
            table.fault(
                index, table.column("Kind"), "empty-cell", "the kind is empty", _KIND_REMEDY
            )
        has_band = poorest[index] is not None or richest[index] is not None
        rows.append(
            Destination(
                name=names[index],
                kind=kinds[index] or DestinationKind.PLANT,
                where=columns.where(table, index),
                value=rates.for_each(table, index, "Value", value, quantity) if value else 0.0,
                minimum=lows[index],
                maximum=highs[index],
                first_day=firsts[index],
                last_day=lasts[index],
                grade=columns.quantity(table, "Grade Of", index) if has_band else None,
                min_grade=poorest[index],
                max_grade=richest[index],
                row=table.rows[index],
            )
        )
    return tuple(rows)


def find_stocks(table: Table, reader: CellReader, columns: ActivityColumns) -> Stocks:
    """The table's columns that are named as the activities' are."""
    found = {own: c for c in table.others if (own := columns.find(c.heading))}
    table.drop_doubts([column.heading for column in found.values()])
    remedy = "A further column is a figure of an opening stock, named as the activities' column is"
    table.warn_of_unused([c for c in table.others if c not in found.values()], remedy)
    return Stocks(found, table, reader)


def with_openings(
    table: Table,
    rows: tuple[Destination, ...],
    stocks: Stocks,
    columns: ActivityColumns,
    quantity: str,
) -> tuple[Destination, ...]:
    """Call it once it is known which of the activities' columns are numbers."""
    amounts, opened = stocks.reader.numbers(table.column("Opening")), list(rows)
    numbers = {own.name: stocks.numbers(own) for own in stocks.columns if own in columns.quantities}
    for index, (row, amount) in enumerate(zip(rows, amounts, strict=False)):
        cells = {own.name: str(c.cells[index]) for own, c in stocks.columns.items()}
        if amount is not None:
            given = {name: x for name, own in numbers.items() if (x := own[index]) is not None}
            if given.setdefault(quantity, amount) != amount:
                problem, remedy = f"is not the row's {quantity}", "Give the amount only here"
                table.fault(index, table.column("Opening"), "bad-opening", problem, remedy)
            texts = {name: cell for name, cell in cells.items() if cell and fold(name) != "id"}
            stock = Activity(
                id=row.name, duration_days=0.0, attributes=texts, quantities=given, row=row.row
            )
            opened[index] = replace(row, opening=stock)
        elif any(cells.values()) and not table.is_faulty(index, "Opening"):
            problem = "the row has figures of an opening stock, but no Opening"
            table.warn(index, table.column("Opening"), "unused-column", problem, "Give its amount")
    return tuple(opened)
