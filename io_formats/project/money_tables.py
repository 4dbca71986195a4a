"""The prices, metals, destinations and cost lines of a plain project, which name one another."""

import contextlib
import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

from winze.io_formats.project import activity_table, destination_table, price_table
from winze.io_formats.project.activity_columns import ActivityColumns, Stocks
from winze.io_formats.project.cost_table import read_costs
from winze.io_formats.project.metal_table import read_metals
from winze.io_formats.project.project_file import MaterialSection, ProjectFile
from winze.io_formats.project.rate_cells import RateCells, names_in_cells
from winze.io_formats.schema.columns import ACTIVITIES, COSTS, DESTINATIONS, METALS
from winze.io_formats.schema.settings import (
    CURRENCY,
    FISCAL_YEAR,
    FORMULA,
    MATERIAL_PER,
    MATERIAL_QUANTITY,
)
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.headings import Layout
from winze.io_formats.tables.table import Table, read_table
from winze.model.findings import InputError
from winze.model.project import CostLine, Destination, Material, Metal, Period, Project
from winze.model.spelling import fold
from winze.model.value.formula import names_in
from winze.model.value.lines import value_table
from winze.model.value.terms import formula_values

_KINDS = {"costs": COSTS, "metals": METALS, "destinations": DESTINATIONS}
_STAND_IN_START = dt.date(2000, 1, 1)


def activity_layout(settings: ProjectFile, material: MaterialSection) -> Layout:
    """The column Value is needed unless the money comes from elsewhere."""
    if settings.mentions(FORMULA.key):
        uses_it = "value" in names_in(settings[FORMULA] or "")
        return ACTIVITIES.layout if uses_it else activity_table.VALUE_UNUSED
    has_money = material.is_given or any(map(settings.mentions, _KINDS))
    return activity_table.VALUE_OPTIONAL if has_money else ACTIVITIES.layout


def names_in_money(settings: ProjectFile) -> set[str]:
    """The folded names of the columns on which values may depend, without loading the project."""
    files, tables = settings.tables | MaterialSection(settings).tables, []
    for name, kind in _KINDS.items():
        with contextlib.suppress(InputError):  # loading the project will say
            tables += [read_table(file, kind.layout)] if (file := files[name]) else []
    return names_in_cells(settings[FORMULA] or "Value", tables)


class MoneyTables:
    """Make it before other rules are read: from then on, Value may mean what is worked out."""

    def __init__(
        self,
        settings: ProjectFile,
        section: MaterialSection,
        tables: Mapping[str, Table],
        columns: ActivityColumns,
    ) -> None:
        self._section, self._tables, self._columns = section, tables, columns
        self.years = price_table.Years(settings.start or _STAND_IN_START, settings[FISCAL_YEAR])
        formula = settings[FORMULA]
        self.used = names_in_cells(formula, (tables[name] for name in _KINDS if name in tables))
        deck, taken = price_table.Deck(), [price.name for price in settings.prices]
        if table := tables.get("price_table"):
            deck = price_table.read_prices(table, self._reader(table), self.years, self.used, taken)
        self.prices = settings.prices + deck.prices
        headings = {fold(name): name for name in taken} | {fold(n): h for n, h in deck.headings}
        self.rates = RateCells(columns, headings, settings[CURRENCY] or "")
        self.rates.claim(formula or "")

        typed = section[MATERIAL_QUANTITY]
        self._quantity = (typed and columns.as_quantity(typed)) or typed or ""
        self._destinations: tuple[Destination, ...] = ()
        self._stocks: Stocks | None = None
        self.metals: tuple[Metal, ...] = ()
        self.costs: tuple[CostLine, ...] = ()
        self._read()
        if self.costs or self.metals:
            columns.computed_value = "Whole Value"
        elif settings.mentions(FORMULA.key):
            columns.computed_value = "Value by formula" if "value" in self.used else "Value"
        if columns.table and "Value" not in columns.table.fields:
            columns.table.drop_doubts([column.heading for column in columns.quantities])

    def material(self) -> Material | None:
        """Call it once all rules are read. A table with no rows is no material."""
        if not (
            self._stocks and self._destinations and self._section[MATERIAL_QUANTITY] is not None
        ):
            return None
        table, rows = self._tables["destinations"], self._destinations
        return Material(
            quantity=self._quantity,
            per=self._section[MATERIAL_PER] or Period.MONTH,
            destinations=destination_table.with_openings(
                table, rows, self._stocks, self._columns, self._quantity
            ),
        )

    def with_values(self, project: Project) -> Project:
        """A sound project, with what its activities are worth at the prices of its first day."""
        activities, name = project.activities, self._columns.computed_value
        if project.value_formula is not None:
            pairs = zip(activities, formula_values(project).tolist(), strict=True)
            activities = tuple(replace(a, value=value) for a, value in pairs)
        if name and self._columns.wants_computed_value:
            pairs = zip(activities, value_table(project)[1][:, 0].tolist(), strict=True)
            activities = tuple(replace(a, quantities={**a.quantities, name: x}) for a, x in pairs)
        return replace(project, activities=activities)

    def _read(self) -> None:
        columns, rates, start = self._columns, self.rates, self.years.start
        if table := self._tables.get("destinations"):
            reader = self._reader(table)
            self._stocks = destination_table.find_stocks(table, reader, columns)
            self._destinations = destination_table.read_destinations(
                table, reader, start, columns, rates, self._quantity
            )
        places = [row.name for row in self._destinations]
        if table := self._tables.get("metals"):
            reader = self._reader(table)
            self.metals = read_metals(table, reader, columns, rates, self._quantity, places)
        if table := self._tables.get("costs"):
            self.costs = read_costs(
                table, self._reader(table), start, columns, rates, self.metals, places, self._stocks
            )

    def _reader(self, table: Table) -> CellReader:
        return CellReader(table, self._columns.conventions_of(table))
