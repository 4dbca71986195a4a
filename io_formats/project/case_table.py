"""The cases table: a row for each change, under the name of its case."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from winze.io_formats.project.schedule_file import conventions_of
from winze.io_formats.schema.columns import CASES
from winze.io_formats.tables.cells import CellReader, numbers_as_shown
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.table import Table, read_table
from winze.model.cases.case import COSTS, Case, CaseChange, How, Lever
from winze.model.findings import Finding, InputError
from winze.model.project import Basis, Project
from winze.model.spelling import fold

MOST_CASES = 200
_LEVERS = {key(lever): lever for lever in Lever} | {
    "limit": Lever.MAX,
    "maximum": Lever.MAX,
    "minimum": Lever.MIN,
    "cutoffgrade": Lever.CUT_OFF,
    "capex": Lever.CAPITAL,
}
_NEED_A_HOW = Lever.MAX, Lever.MIN, Lever.PRICE, Lever.DURATION, Lever.COST, Lever.RECOVERY
_HOWS = {key(how): how for how in How} | {"multiply": How.TIMES, "x": How.TIMES, "plus": How.ADD}


def read_cases(path: Path, project: Project) -> tuple[tuple[Case, ...], list[Finding]]:
    """The cases and the table's warnings. Whether each suits the project is not looked at."""
    table = read_table(path, CASES.layout)
    if table.has_bad_header:
        raise InputError(table.faults)
    if table.is_blank:
        return (), []
    table.warn_of_others()
    reader, fields = CellReader(table, conventions_of(project)), table.fields
    names, ofs, wheres = (reader.texts(fields.get(name)) for name in ("Case", "Of", "Where"))
    levers = reader.choices(fields["Change"], _LEVERS, "bad-case", f"Use {', '.join(Lever)}")
    hows = reader.choices(fields.get("How"), _HOWS, "bad-case", "Use set, add or times")
    shares = {fold(line.name) for line in project.costs if line.basis == Basis.REVENUE}
    is_money = [
        k == Lever.COST and fold(of) not in shares for k, of in zip(levers, ofs, strict=True)
    ]
    amounts = _amounts(table, reader, levers, hows, is_money)
    firsts, lasts = (reader.days(fields.get(name), project.start) for name in ("From", "To"))
    cases: dict[str, Case] = {}
    for index, (name, lever, amount) in enumerate(zip(names, levers, amounts, strict=True)):
        for heading, cell in ("Case", name or None), ("Change", lever), ("Amount", amount):
            if cell is None:
                table.fault(index, fields[heading], "empty-cell", "the cell is empty", "Fill it in")
        if hows[index] is None and lever in _NEED_A_HOW:
            # Excel drops the sign of +1, and a Max of 1 would then pass unnoticed.
            problem, remedy = "the cell is empty", "Write set, add or times"
            table.fault(index, table.column("How"), "empty-cell", problem, remedy)
        if name and lever and amount is not None:
            change = CaseChange(
                lever=lever,
                amount=amount,
                of=ofs[index],
                how=hows[index] or (How.TIMES if lever == Lever.REVENUE else How.SET),
                first_day=firsts[index],
                last_day=lasts[index],
                where=wheres[index],
                row=table.rows[index],
            )
            case = cases.get(fold(name), Case(name=name, changes=(), file=table.label))
            cases[fold(name)] = replace(case, changes=(*case.changes, change))
            if len(cases) > MOST_CASES or len(case.changes) >= MOST_CASES:
                problem = f"is one too many: the most is {MOST_CASES} cases, or changes in a case"
                table.fault(index, fields["Case"], "too-large", problem, "Split the table")
                break
    if table.faults:
        raise InputError(sorted(table.faults, key=lambda fault: fault.row or 0))
    return tuple(cases.values()), table.warnings


def _amounts(
    table: Table,
    reader: CellReader,
    levers: Sequence[Lever | None],
    hows: Sequence[How | None],
    is_money: Sequence[bool],
) -> list[float | None]:
    """8% is 0.08, but a cut-off of 0.8% is in the grade's own unit."""
    column, amounts = table.fields["Amount"], list[float | None]()
    for index, (number, has_sign) in enumerate(numbers_as_shown(reader, column)):
        lever, how = levers[index], hows[index]
        if number is None or not has_sign or lever in (Lever.CUT_OFF, None):
            amounts.append(number)
            continue
        amounts.append(share := number / 100)
        if lever in COSTS:
            table.fault(index, column, "bad-case", "is a percentage", "Give a sum of money")
        elif how == How.ADD and lever not in (Lever.DISCOUNT_RATE, Lever.RECOVERY):
            remedy = f"Write times under How, and {1 + share:g} here"
            table.fault(index, column, "bad-case", "is a percentage, which cannot be added", remedy)
        elif how == How.SET and (
            lever in (Lever.MAX, Lever.MIN, Lever.DURATION) or is_money[index]
        ):
            remedy = "For a share of the present figure, write times under How; or drop the %"
            table.fault(index, column, "bad-case", "is a percentage, which cannot be set", remedy)
    return amounts
