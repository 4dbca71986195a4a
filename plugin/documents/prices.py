"""Edits of the price table: pasting a deck, and moving a price there from the project file."""

import datetime as dt
from collections.abc import Sequence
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
from winze.io_formats.tables.table import Table
from winze.model.findings import InputError
from winze.model.spelling import fold

_PASTED = Path("The pasted prices")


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
