"""Each activity's value: its Value, or else its Revenue less every Cost."""

from collections.abc import Collection, Mapping, Sequence

from winze.io_formats.exports.export_table import ExportTable
from winze.io_formats.exports.vocabulary import COST_SIGNS
from winze.io_formats.headings import key
from winze.model.measures import adds_up
from winze.model.spelling import listed

Figures = Sequence[float | None]


def money_headings(export: ExportTable) -> list[str]:
    """Those that the values come from, a Revenue before any Cost."""
    meanings = export.sheet.roles.meanings
    roles = ("Value",) if export.column("Value") else ("Revenue", "Cost")
    return [h for role in roles for h, meaning in meanings.items() if meaning.role.name == role]


def net_values(
    export: ExportTable, money: Mapping[str, Figures], kept: Collection[str]
) -> list[float] | None:
    """`money` has the figures under `money_headings`. `kept` are the planner's own headings."""
    if column := export.column("Value"):
        if key(column.heading).startswith(("npv", "van", "vpn")):
            problem = "it is read as each activity's value, which winze discounts again"
            export.assume(column, problem, "Export the undiscounted cash flow if you can")
        return [figure or 0.0 for figure in money[column.heading]]
    if not money:
        return None
    values, terms = [0.0] * len(export), ""
    for heading, figures in money.items():
        is_cost = export.sheet.roles.meanings[heading].role.name == "Cost"
        sign = -_sign_of_spending(export, heading, figures) if is_cost else 1
        values = [value + sign * (n or 0.0) for value, n in zip(values, figures, strict=True)]
        terms += f" {'-' if sign < 0 else '+'} {heading}"
        terms += " (whose costs are negative)" * (is_cost and sign > 0)
    others = [h for h in kept if h not in money and "cost" in h.lower() and adds_up(h)]
    remedy = 'If another column holds the value, name it with --column "HEADING=Value"'
    if others:
        remedy = f'This leaves out {listed(others)}: add --column "{others[0]}=Cost" for each'
    problem = (
        f"there is no column of values, so each is taken as {terms.removeprefix(' +').strip()}"
    )
    export.assume(None, problem, remedy)
    return [float(f"{value:.15g}") for value in values]


def _sign_of_spending(export: ExportTable, heading: str, figures: Figures) -> int:
    """Costs may be exported with either sign. With both, nothing says which is a credit."""
    if stated := export.sheet.roles.meanings[heading].sign:
        return stated
    above = [index for index, figure in enumerate(figures) if figure and figure > 0]
    below = [index for index, figure in enumerate(figures) if figure and figure < 0]
    if above and below:
        odd, usual = sorted((below, above), key=len)
        problem = f"has another sign than the cost in row {export.table.rows[usual[0]]}, "
        problem += "so either could be a credit"
        flags = (f'--column "{heading}={name}"' for name in COST_SIGNS)
        remedy = f"Say which sign spending has, with {' or '.join(flags)}"
        export.table.fault(odd[0], export.columns[heading], "mixed-signs", problem, remedy)
    return -1 if below else 1
