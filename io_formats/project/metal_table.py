"""The table of metals."""

from collections.abc import Iterable
from dataclasses import replace

from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.project.named_rows import destinations_at, inherit, row_names
from winze.io_formats.project.rate_cells import Rate, RateCells, split_heading
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.grid import FractionCell
from winze.io_formats.tables.table import Table
from winze.model.headings import AMOUNTS, Unit, grade_unit_of, ore_columns, unit_of
from winze.model.project import GRADE_UNITS, METAL_UNITS, Metal
from winze.model.spelling import fold, listed

_UNITS = {word: u.base for word, u in AMOUNTS.items() if u.base in METAL_UNITS and u.size == 1}
USUAL_UNITS = {"g/t": "oz", "ppm": "oz", "oz/t": "oz", "kg/t": "t", "%": "t"}
_LEAST_RECOVERY = 0.01  # 0.92 under the heading Recovery (%) comes to less
_UNIT_REMEDY = f"Write one of {', '.join(METAL_UNITS)} under Unit"
_GRADE_REMEDY = f"Write one of {', '.join(GRADE_UNITS)} under Grade Unit"


def read_metals(
    table: Table,
    reader: CellReader,
    columns: ActivityColumns,
    rates: RateCells,
    material: str | None,
    destinations: Iterable[str],
) -> tuple[Metal, ...]:
    """`material` is the quantity that goes to the `destinations`."""
    if table.has_bad_header or table.is_blank:
        return ()
    table.warn_of_others()
    names, ats = row_names(table, reader), destinations_at(table, reader, destinations)
    inherit(table, names, but=("At",))
    units = reader.choices(table.column("Unit"), _UNITS, "unknown-unit", _UNIT_REMEDY)
    recoveries, prices = (rates.read(table, reader, field) for field in ("Recovery", "Price"))
    metals = []
    for index, name in enumerate(names):
        grade = columns.quantity(table, "Grade", index)
        recovery = recoveries[index] or Rate(1.0)
        if recovery.unit.currency or recovery.unit.per:
            rates.mismatch(table, index, "Recovery", recovery, "a recovery is a share")
        elif isinstance(recovery.value, float) and 0 < recovery.value <= _LEAST_RECOVERY:
            problem = f"is a recovery of only {100 * recovery.value:g}%"
            remedy = f"If {10_000 * recovery.value:g}% is meant, write that"
            table.warn(index, table.column("Recovery"), "assumed", problem, remedy)
        price = prices[index] or _price_of_its_name(table, index, rates, name)
        priced_in = price and rates.unit(table, index, "Price", price)
        metal = Metal(
            name=name,
            quantity=_quantity(table, index, columns, grade, material),
            grade=grade,
            grade_unit=_grade_unit(table, index, columns, grade),
            recovery=recovery.value,
            price=price and price.value,
            at=ats[index],
            row=table.rows[index],
        )
        # The unit of a price in another table is not taken: that table may change without this.
        typed = priced_in if price and not isinstance(price.value, str) else None
        metal = replace(metal, unit=units[index] or _usual_unit(table, index, metal, typed))
        if price:
            _check_price(table, index, metal, price, priced_in)
        metals.append(metal)
    return tuple(metals)


def _check_price(table: Table, index: int, metal: Metal, price: Rate, unit: Unit | None) -> None:
    own, per = table.column("Unit"), unit or price.unit.per
    if price.unit.is_share or (per and per != Unit(metal.unit)):
        said = f"the price of {metal.name}, which is {f'for each {per}' if per else 'a share'}"
        problem = f"{'' if own.cells[index] else f'the unit {metal.unit} '}does not fit {said}"
        remedy = "Write the price's unit under Unit, or convert the price"
        table.fault(index, own, "wrong-unit", problem, remedy)
    elif not (per or own.cells[index]) and metal.grade_unit == "%":
        problem = f"the price of {metal.name} has no unit, so it is taken to be for each t"
        table.warn(index, own, "assumed", problem, "Write t or lb there")


def _price_of_its_name(table: Table, index: int, rates: RateCells, name: str) -> Rate | None:
    for key, heading in rates.prices.items():
        bare = split_heading(heading)[0]
        if fold(bare) in (fold(name), f"{fold(name)}price"):
            own = bare if key == fold(bare) else heading
            return rates.named(table, table.column("Name"), index, own)
    return None


def _quantity(
    table: Table, index: int, columns: ActivityColumns, grade: str | None, material: str | None
) -> str:
    if given := columns.quantity(table, "Of", index) or (grade and material):
        return given
    ores = ore_columns(filter(columns.holds_numbers, filter(unit_of, columns.headings)))
    if grade and len(ores) == 1:
        return columns.as_quantity(ores[0]) or ores[0]
    problem = f"{grade} may be the grade of {listed(ores) or 'no column that is named for tonnes'}"
    remedy = "Name its column of tonnes under Of"
    if not grade:
        problem = "nothing says how much of the metal there is"
        remedy = "Name the column of its Grade, or under Of a column of the metal itself"
    if columns.table:
        table.fault(index, table.column("Of"), "empty-cell", problem, remedy)
    return ""


def _grade_unit(table: Table, index: int, columns: ActivityColumns, grade: str | None) -> str:
    own, column = table.column("Grade Unit"), columns.find(grade or "")
    typed, shown = grade_unit_of(own.cells[index]), grade_unit_of(grade or "")
    if own.cells[index] and not typed:
        table.fault(index, own, "unknown-unit", "is not the unit of a grade", _GRADE_REMEDY)
    elif typed and shown and GRADE_UNITS[typed] != GRADE_UNITS[shown]:
        table.fault(index, own, "wrong-unit", f"is not the unit of {grade}", "Clear the cell")
    elif column and not (typed or shown):
        problem = f"the heading {grade} does not show its unit"
        table.fault(index, own, "unknown-unit", problem, _GRADE_REMEDY)
    elif column and FractionCell in map(type, column.cells):
        problem = "has cells in Excel's percent format, which hold a hundredth of what they show"
        remedy = "Make them plain numbers, such as 1.2 for 1.2%"
        table.fault(index, table.column("Grade"), "wrong-unit", problem, remedy)
    return typed or shown or "g/t"


def _usual_unit(table: Table, index: int, metal: Metal, priced_in: Unit | None) -> str:
    own = Unit(USUAL_UNITS[metal.grade_unit]) if metal.grade else unit_of(metal.quantity)
    for unit in (priced_in, own):
        if unit and unit.base in METAL_UNITS:
            return unit.base
    if metal.quantity:
        problem = f"the heading {metal.quantity} does not show its unit"
        table.fault(index, table.column("Unit"), "unknown-unit", problem, _UNIT_REMEDY)
    return "t"
