"""Edits of the price table: pasting a deck, and moving a price there from the project file."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from winze.documents.document import Document
from winze.documents.sheet import Sheet, Value, blank_sheet
from winze.documents.tables import PRICES, TABLES
from winze.io_formats.files.reading import files_in_memory, refusal
from winze.io_formats.project.price_table import Deck, Years, deck_table, read_prices
from winze.io_formats.project.project_file import ProjectFile
from winze.io_formats.project.rate_cells import split_heading
from winze.io_formats.schema.columns import PRICES_ACROSS
from winze.io_formats.schema.settings import FISCAL_YEAR
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.grid import Grid
from winze.io_formats.tables.periods import is_period
from winze.io_formats.tables.table import Table
from winze.model.findings import InputError
from winze.model.spelling import fold

_PASTED = Path("The pasted prices")


def is_deck(block: Sequence[Sequence[str]]) -> bool:
    """Whether pasted cells have names of prices along an edge, and are not only figures."""
    edges = [*block[0], *(row[0] for row in block)] if len(block) > 1 and len(block[0]) > 1 else []
    return any(cell[:1].isalpha() and not is_period(cell) for cell in edges)


def with_pasted_prices(document: Document, block: Sequence[Sequence[str]]) -> Document:
    """A deck with its headings, either way round. Each of its prices replaces that of its name.

    Raises InputError if it cannot be read.
    """
    editor = _PriceEditor(document)
    table, deck = editor.read(block, _PASTED)
    if table.faults:
        raise InputError(table.faults)
    if not deck.prices:
        remedy = "Copy the prices together with their names and their years"
        raise refusal(_PASTED, "empty-file", "there is no price with a year", remedy)
    return editor.with_deck(deck)


def with_price_by_date(document: Document, name: str) -> Document:
    """Move a price from the project file into a column of the price table."""
    editor = _PriceEditor(document)
    prices = tuple(price for price in editor.settings.prices if price.name == name)
    return editor.with_deck(Deck(prices, ((name, name),)))


def price_names(document: Document) -> list[str]:
    """Those of the project file and of the table, whichever way round that is."""
    sheet, section = document.sheet(PRICES), document.setting("prices")
    headings = [h for n, h in enumerate(sheet.headings) if sheet.field_at(n) is None]
    if any(map(is_period, headings)):
        headings = [row[0] for row in sheet.rows]
    named = section if isinstance(section, dict) else {}
    return [*named, *(split_heading(heading)[0] for heading in headings if heading)]


def with_blank_prices(document: Document, units: Mapping[str, str], years: range) -> Document:
    """A column to type into for each name that has no price, and in a new table a row a year."""
    sheet, had = document.sheet(PRICES), set(map(fold, price_names(document)))
    new = [f"{name} (per {unit})" for name, unit in units.items() if fold(name) not in had]
    if not new or sheet.column_of("From") is None or any(map(is_period, sheet.headings)):
        return document
    rows = {} if sheet.rows else {n: {"From": str(year)} for n, year in enumerate(years)}
    return document.with_sheet(PRICES, sheet.with_columns(new).with_records(rows))


def with_renamed_prices(document: Document, renamed: Mapping[str, str]) -> Document:
    """The table's columns, by their folded names. Each keeps its unit."""
    sheet, taken = document.sheet(PRICES), set(map(fold, price_names(document)))
    for column, heading in enumerate(sheet.headings):
        name = split_heading(heading)[0]
        if (new := renamed.get(fold(name))) and fold(new) not in taken:
            sheet = sheet.with_heading(column, heading.replace(name, new, 1))
            document = document.with_sheet(PRICES, sheet)
    return document


class _PriceEditor:
    def __init__(self, document: Document) -> None:
        with files_in_memory({document.path: document.text.encode()}):
            self.settings = ProjectFile(document.path)
        if self.settings.faults or self.settings.start is None:
            raise InputError(self.settings.faults)
        self._document, self._sheet = document, document.sheet(PRICES)
        self._years = Years(self.settings.start, self.settings[FISCAL_YEAR])

    def read(self, rows: Sequence[Sequence[str]], label: Path) -> tuple[Table, Deck]:
        cells = ([cell.strip() for cell in row] for row in rows)
        filled = [(number, row) for number, row in enumerate(cells, 1) if any(row)]
        table = deck_table(Grid(label=label, rows=filled, separator="\t"))
        said = replace(self.settings.conventions, usual_mark=self._sheet.decimal_mark)
        return table, read_prices(table, CellReader(table, said), self._years, (), ())

    def with_deck(self, deck: Deck) -> Document:
        """A table with its years across is turned, so that each price has a column."""
        sheet, document = self._sheet, self._document
        while sheet.rows and sum(map(bool, sheet.rows[-1])) < 2:  # a year with no price yet
            sheet = sheet.without_rows([len(sheet.rows) - 1])
        label = sheet.label or Path(TABLES[PRICES].file)
        table, old = self.read((*sheet.above, sheet.headings, *sheet.rows), label)
        rows = {price.first_day: sheet.index_of(price.row or 0) for price in old.prices}
        if table.layout is PRICES_ACROSS or sheet.column_of("From") is None:
            if table.faults:
                raise InputError(table.faults)
            rows, sheet = {}, blank_sheet(sheet.layout, ("From",), sheet.decimal_mark)
            sheet = self._filled(sheet, old, rows)
        names = {fold(name) for name, _ in deck.headings}
        for column, heading in reversed([*enumerate(sheet.headings)]):
            if sheet.field_at(column) is None and fold(split_heading(heading)[0]) in names:
                sheet = sheet.without_column(column)
        for name in {price.name for price in self.settings.prices if fold(price.name) in names}:
            document = document.with_setting(("prices", name), None)
        return document.with_sheet(PRICES, self._filled(sheet, deck, rows))

    def _filled(self, sheet: Sheet, deck: Deck, rows: dict[int, int]) -> Sheet:
        """`rows` has the sheet's row for each day, and gains those that are added."""
        records: dict[int, dict[str, Value]] = {}
        headings, end = dict(deck.headings), len(sheet.rows)
        for price in sorted(deck.prices, key=lambda price: price.first_day):
            if price.first_day not in rows:
                rows[price.first_day], end = end, end + 1
                records[end - 1] = {"From": str(self._years.start + dt.timedelta(price.first_day))}
            records.setdefault(rows[price.first_day], {})[headings[price.name]] = price.value
        return sheet.with_records(records)
