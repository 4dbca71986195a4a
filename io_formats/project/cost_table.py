"""The table of costs and revenue."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence

from winze.io_formats.project.activity_columns import ActivityColumns, Stocks
from winze.io_formats.project.named_rows import destinations_at, row_names
from winze.io_formats.project.rate_cells import BASES, Rate, RateCells
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.money import MoneyUnit
from winze.io_formats.tables.table import Table
from winze.model.headings import AMOUNTS, Unit, adds_up, unit_of
from winze.model.project import Basis, CostLine, LineKind, Metal
from winze.model.spelling import fold, listed
from winze.model.value.formula import names_in

_KIND_WORDS = {
    LineKind.REVENUE: "revenue revenues income sales sale credit",
    LineKind.ROYALTY: "royalty royalties",
    LineKind.OPERATING: "operating opex cost costs operatingcost operatingcosts expense",
    LineKind.CAPITAL: "capital capex capitalcost capitalcosts sustainingcapital",
    LineKind.VALUE: "value net",
}
_KINDS = {word: kind for kind, words in _KIND_WORDS.items() for word in words.split()}
_LINKING_WORD = re.compile(r"^(?:(?:per|an?|of)\s+|\$?/\s*)", re.IGNORECASE)
_PER_REMEDY = "Name a column or a metal, or write each, revenue, day, month, year or once"

Per = tuple[Basis, str]


def read_costs(
    table: Table,
    reader: CellReader,
    start: dt.date,
    columns: ActivityColumns,
    rates: RateCells,
    metals: Sequence[Metal],
    destinations: Iterable[str],
    stocks: Stocks | None,
) -> tuple[CostLine, ...]:
    """The lines, but for those whose Rate or Per cannot be read."""
    if table.has_bad_header or table.is_blank:
        return ()
    table.warn_of_others()
    names, ats = row_names(table, reader), destinations_at(table, reader, destinations)
    remedy = f"Use one of: {', '.join(LineKind)}"
    kinds = reader.choices(table.column("Kind"), _KINDS, "bad-line-kind", remedy)
    firsts = reader.days(table.column("From"), start)
    lasts = reader.days(table.column("To"), start, any_time=True)
    bases, lines = _Bases(table, columns, rates, metals), []
    for index, rate in enumerate(rates.read(table, reader, "Rate")):
        where = columns.where(table, index, stocks=stocks)
        if rate is None:
            remedy = "Give one, such as 42 $/t, or delete the row"
            table.fault(index, table.column("Rate"), "empty-cell", "the rate is empty", remedy)
        if rate is None or table.is_faulty(index, "Rate") or not (per := bases.of(index, rate)):
            continue
        if not kinds[index] and re.search("revenue|sales|income", names[index], re.IGNORECASE):
            problem, remedy = "has no Kind, so it is a cost", "Write revenue or operating there"
            table.warn(index, table.column("Name"), "sign-reversed", problem, remedy)
        lines.append(
            CostLine(
                name=names[index],
                kind=kinds[index] or LineKind.OPERATING,
                rate=bases.fitted(index, rate, per),
                basis=per[0],
                of=per[1],
                where=where,
                at=ats[index],
                first_day=firsts[index],
                last_day=lasts[index],
                row=table.rows[index],
            )
        )
    return tuple(lines)


class _Bases:
    """The column Per: what each rate is multiplied by, and whether its unit agrees."""

    def __init__(
        self, table: Table, columns: ActivityColumns, rates: RateCells, metals: Sequence[Metal]
    ) -> None:
        self._table, self._cells = table, table.column("Per")
        self._columns, self._rates = columns, rates
        self._metals = {fold(metal.name): metal for metal in reversed(metals)}

    def of(self, index: int, rate: Rate) -> Per | None:
        typed = str(self._cells.cells[index])
        text = typed if self._columns.find(typed) else _LINKING_WORD.sub("", typed)
        if not text:
            return self._implied(index, rate)
        if not text.startswith("["):  # brackets mark a column, as in a formula
            if basis := BASES.get(key(text)):
                return self._word(index, typed, basis)
            if metal := self._metals.get(fold(text)):
                return Basis.METAL, metal.name
            # Only a symbol is a unit: a column Metres that has gone must not become Drill Metres.
            if len(text) < 3 and text.lower() in AMOUNTS and not self._columns.find(text):
                return self._by_unit(index, AMOUNTS[text.lower()])
        return self._column(index, text.strip("[]") if text.startswith("[") else text)

    def fitted(self, index: int, rate: Rate, per: Per) -> float | str:
        (basis, of), cell = per, (self._table, index, "Rate", rate)
        if basis is Basis.QUANTITY:
            return self._rates.for_each(*cell, of)
        unit, wanted, but = self._rates.unit(*cell), str(basis), f"its Per is {basis}"
        if basis is Basis.METAL:
            wanted = self._metals[fold(of)].unit
            but = f"the Unit of {of} is {wanted}"
        is_money = bool(rate.unit.currency) or rate.unit.scale > 1
        is_wrong_kind = is_money if basis is Basis.REVENUE else rate.unit.is_share
        if is_wrong_kind or unit not in (None, Unit(wanted)):
            self._rates.mismatch(*cell, but)
        return rate.value

    def _word(self, index: int, typed: str, basis: Basis) -> Per | None:
        """The word itself, in lower case, is no column unless one is spelled just so."""
        column = self._columns.find(typed) if self._columns.holds_numbers(typed) else None
        if column is None or column.heading != typed == str(basis):
            return basis, ""
        problem = f"may be the column {column.heading}, or the word {basis}"
        remedy = f"Write [{column.heading}] for the column, or per {basis} for the word"
        self._table.fault(index, self._cells, "ambiguous-name", problem, remedy)
        return None

    def _column(self, index: int, text: str) -> Per | None:
        if name := self._columns.as_quantity(text):
            return Basis.QUANTITY, name
        self._table.fault(index, self._cells, "not-a-quantity", "is a column of text", _PER_REMEDY)
        return None

    def _implied(self, index: int, rate: Rate) -> Per | None:
        if rate.unit.is_share:
            return Basis.REVENUE, ""
        if unit := self._rates.unit(self._table, index, "Rate", rate):
            return (Basis(unit.base), "") if unit.base in BASES else self._by_unit(index, unit)
        if isinstance(rate.value, str) and rate.unit._replace(currency="") == MoneyUnit():
            named = names_in(rate.value) - self._rates.prices.keys()
            if any(fold(h) in named and adds_up(h) for h in self._columns.headings):
                return Basis.EACH, ""  # it works out the activity's whole amount
        if not self._table.is_faulty(index, "Rate"):
            problem = "nothing says what the rate is for"
            self._table.fault(index, self._cells, "empty-cell", problem, _PER_REMEDY)
        return None

    def _by_unit(self, index: int, unit: Unit) -> Per | None:
        metals = [metal.name for metal in self._metals.values() if Unit(metal.unit) == unit]
        headings = [
            heading
            for heading in filter(adds_up, self._columns.headings)
            if (own := unit_of(heading)) and own.base == unit.base
            if self._columns.holds_numbers(heading)
        ]
        if len(choices := [*headings, *metals]) == 1:
            return (Basis.METAL, metals[0]) if metals else self._column(index, headings[0])
        problem = f"a rate for each {unit} fits {listed(choices) or 'no column and no metal'}"
        remedy = "Name the one that is meant under Per" if choices else _PER_REMEDY
        self._table.fault(index, self._cells, "ambiguous-name", problem, remedy)
        return None
