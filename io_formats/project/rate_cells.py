"""The cells that hold a rate: a figure with its unit, a name, or a formula."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.grid import FractionCell, NumberCell, PercentCell, UnitCell
from winze.io_formats.tables.headings import Kind, Names
from winze.io_formats.tables.money import MoneyUnit, currency_codes, money_unit, split_money
from winze.io_formats.tables.table import Column, Table
from winze.model.headings import Unit, unit_of
from winze.model.project import Basis
from winze.model.spelling import fold
from winze.model.value.formula import Formula, FormulaError, names_in

_BASIS_WORDS = {
    Basis.EACH: "each ea activity item",
    Basis.REVENUE: "revenue revenues sales",
    Basis.DAY: "day days d daily",
    Basis.MONTH: "month months mo mth monthly",
    Basis.YEAR: "year years y yr annum annual annually yearly",
    Basis.ONCE: "once oneoff lumpsum",
}
BASES = {word: basis for basis, words in _BASIS_WORDS.items() for word in words.split()}
_WITH_UNIT = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]|(.*\S)\s+(\w*[$€£]\w*/\w+|[A-Z]{3}/\w+)")
_OF_MONEY = re.compile(r"[$€£¢]|\b(?:US|A)?c(?:ents?)?\b", re.IGNORECASE)
_NO_FIGURE = re.compile(r"n/?a|nan|inf|null|none|tb[acd]|[-–—?]+|\W*\d[^*×+(\[]*", re.IGNORECASE)


class Rate(NamedTuple):
    value: float | str
    unit: MoneyUnit = MoneyUnit()  # a figure has been multiplied by its scale


def split_heading(heading: str) -> tuple[str, str]:
    """`Gold ($/oz)` or `Gold $/oz` as its name and its unit, which is "" if it has none."""
    parts = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", heading[:200]))
    return (parts[1] or parts[3], parts[2] or parts[4] or "") if parts else (heading, "")


def names_in_cells(formula: str | None, tables: Iterable[Table]) -> set[str]:
    """All that the value formula and these tables may name among prices and columns, folded."""
    texts = {formula or ""}
    for column in (column for table in tables for column in table.fields.values()):
        field = column.match and column.match.field
        if field and (field.kind is Kind.MONEY or field.names is Names.QUANTITY):
            texts.update(cell.removeprefix("=") for cell in column.cells)
    return set().union(*map(names_in, texts))


class RateCells:
    """Has the columns that a rate names read as numbers, and keeps to one currency."""

    def __init__(self, columns: ActivityColumns, prices: Mapping[str, str], currency: str) -> None:
        """`prices` has the heading of each, by its folded name."""
        self._columns, self.prices, self._own = columns, prices, currency
        self._currency = currency  # with none in the project file, the most exact so far

    def read(self, table: Table, reader: CellReader, field: str) -> list[Rate | None]:
        """None for an empty cell. One at fault is a rate of 0."""
        column = table.column(field)
        reader.texts(column)  # reports a spreadsheet's errors
        heading = money_unit(column.match.unit if column.match else "", self._own) or MoneyUnit()
        figures = [self._figure(table, column, k, heading) for k in range(len(table.rows))]
        digits = [figure[0] if figure else "" for figure in figures]
        numbers = reader.numbers(Column(column.heading, digits))
        rates: list[Rate | None] = []
        for index, (figure, number) in enumerate(zip(figures, numbers, strict=True)):
            if figure:
                rate = Rate(float(f"{(number or 0) * figure[1].scale:.15g}"), figure[1])
            elif column.cells[index]:
                rate = self._worked_out(table, column, index)
            else:
                rates.append(None)
                continue
            self.check_currency(table, column, index, rate.unit.currency)
            rates.append(Rate(0.0) if table.is_faulty(index, field) else rate)
        return rates

    def claim(self, text: str) -> Formula | None:
        """Have a formula's columns read. None if it is at fault, which validation reports."""
        try:
            formula = Formula(text, self._is_number)
        except FormulaError:
            return None
        for name in formula.names:
            self._columns.as_quantity(name)
        for test in formula.tests:
            if column := self._columns.find(test.column):
                self._columns.values(column)
        return formula

    def for_each(self, table: Table, index: int, field: str, rate: Rate, of: str) -> float | str:
        """The rate for each 1 in the column `of`, once its unit is seen to fit."""
        cell, own, typed = (
            table.column(field),
            unit_of(of),
            self.unit(table, index, field, rate, of),
        )
        if own and own.size != 1 and not rate.unit.per and rate.value:
            problem = f"has no unit, so it is taken to be for each {own} of {of}"
            remedy = f"Write the figure with its unit, such as $/{own.base} or $/{own}"
            table.warn(index, cell, "assumed", problem, remedy)
        if own and typed == Unit(own.base) != own:
            is_text = isinstance(rate.value, str)
            return f"[{rate.value}] * {own.size:.0f}" if is_text else float(rate.value) * own.size
        is_a_ratio = bool(re.search("[/%]", of))
        if (own and rate.unit.is_share) or (typed and typed != own and (own or is_a_ratio)):
            self.mismatch(table, index, field, rate, f"{of} is in {own}" if own else f"{of} is not")
        return rate.value

    def unit(self, table: Table, index: int, field: str, rate: Rate, of: str = "") -> Unit | None:
        """What a rate says that it is for. It may do so in the words of the heading `of`."""
        if not (per := rate.unit.per) or (of and fold(per) in fold(of) and not unit_of(per)):
            return None
        if basis := BASES.get(fold(per)):
            return Unit(str(basis))
        if (unit := unit_of(per)) is None and not isinstance(rate.value, str):
            remedy = "Use t, m, m3, oz, lb, h, each, day, month or year, or leave the unit out"
            problem = f"is for each {per}, which is not a unit that winze knows"
            table.fault(index, table.column(field), "unknown-unit", problem, remedy)
        return unit

    def mismatch(self, table: Table, index: int, field: str, rate: Rate, but: str) -> None:
        unit = rate.unit
        said = "a share" if unit.is_share else f"for each {unit.per}" if unit.per else "money"
        remedy = "Correct one of the two: units are not converted"
        table.fault(index, table.column(field), "wrong-unit", f"is {said}, but {but}", remedy)

    def named(self, table: Table, column: Column, index: int, name: str) -> Rate:
        """A price or a column as a rate, with the unit in its heading."""
        self._columns.as_quantity(name)
        text = split_heading(self.prices.get(fold(name), name))[1]
        known = money_unit(text, self._own)
        unit, is_price = known or MoneyUnit(), fold(name) in self.prices
        if known is None and "/" in text and (is_price or _OF_MONEY.search(text)):
            problem = f"is in {text}, which is not a unit that winze knows"
            remedy = f"Head it like {name} ($/t), and write any cents as dollars"
            table.fault(index, column, "unknown-unit", problem, remedy)
        elif unit.scale != 1:
            problem = f"is in {text}, which is not converted"
            remedy = f"Write it as a formula: [{name}] * {unit.scale:.10g}"
            table.fault(index, column, "wrong-unit", problem, remedy)
        self.check_currency(table, column, index, unit.currency)
        return Rate(name, unit)

    def _is_number(self, name: str) -> bool:
        is_built_in = fold(name) in ("value", "duration")
        return is_built_in or fold(name) in self.prices or self._columns.holds_numbers(name)

    def _figure(
        self, table: Table, column: Column, index: int, heading: MoneyUnit
    ) -> tuple[str, MoneyUnit] | None:
        cell = column.cells[index]
        if isinstance(cell, FractionCell | PercentCell):
            return cell, MoneyUnit(1.0 if isinstance(cell, FractionCell) else 0.01, is_share=True)
        figure: tuple[str, MoneyUnit] | None
        if isinstance(cell, NumberCell):
            shown = cell.unit if isinstance(cell, UnitCell) else ""
            figure = cell, money_unit(shown, self._own) or MoneyUnit()
        elif self._is_number(cell) or not (figure := split_money(str(cell), self._own)):
            return None
        digits, unit = figure
        if unit.per and not unit.currency and self._is_number(unit.per):
            if unit_of(unit.per):
                problem = f"may be a rate for each of {unit.per}, or a division by it"
                remedy = f"Write {digits} $/{unit_of(unit.per)}, or {digits} / [{unit.per}]"
                table.fault(index, column, "ambiguous-name", problem, remedy)
            return None
        if unit._replace(currency="") == MoneyUnit():
            unit = heading._replace(currency=unit.currency or heading.currency)
        return digits, unit

    def _worked_out(self, table: Table, column: Column, index: int) -> Rate:
        text = str(column.cells[index]).removeprefix("=").strip()  # as a spreadsheet begins one
        if self._is_number(text):
            return self.named(table, column, index, text)
        formula = self.claim(text)
        if _NO_FIGURE.fullmatch(text) and (formula is None or not re.search(r"\d", text)):
            remedy = "Write a figure such as 42 $/t, 3 M$ or 3.5%, or a name or a formula"
            table.fault(index, column, "not-a-number", "is not a rate", remedy)
        is_constant = formula and not (formula.names or formula.tests)
        result = float(formula.evaluate({})) if formula and is_constant else math.nan
        return Rate(result if math.isfinite(result) else text)

    def check_currency(self, table: Table, column: Column, index: int, currency: str) -> None:
        codes, known = currency_codes(currency), currency_codes(self._currency)
        if codes and known and codes.isdisjoint(known):
            whose = "the project is" if self._own else "other rates are"
            problem = f"is in {currency}, but {whose} in {self._currency}"
            table.fault(index, column, "mixed-currency", problem, "Convert it to that currency")
        elif codes and not self._own and (not known or codes < known):
            self._currency = currency
