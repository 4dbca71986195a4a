"""The tables of a report that have a row for each period, from which its charts are drawn."""

import numpy as np

from winze.io_formats.report.content import NET, RUNNING_NPV, Cell, Table
from winze.model.analysis.physicals import Line, Physicals, PhysicalsTable
from winze.model.analysis.returns import tax
from winze.model.analysis.statement import AFTER_TAX, TAX
from winze.model.analysis.throughput import CAPACITY
from winze.model.project import Cash, Period, Project
from winze.model.spelling import listed

_CASH_FALLS = {
    Cash.FINISH: "when it finishes",
    Cash.START: "when it starts",
    Cash.AS_DONE: "day by day, as it is done",
}


def amounts(table: PhysicalsTable, periods: int) -> Table:
    """A grade's total is its mean, and a stock's is what is left."""
    columns = [line.values[:periods].round(6).tolist() for line in table.lines]
    return Table(
        ["Period", *map(heading, table.lines)],
        list(zip(table.labels[:periods], *columns, strict=True)),
        ["Total", *(None if k.name == CAPACITY else round(k.total, 6) for k in table.lines)],
    )


def heading(line: Line) -> str:
    return ": ".join(filter(None, (line.part, line.name)))


def physicals_note(physicals: Physicals, table: PhysicalsTable) -> str:
    note = f"By {table.per}. Each activity's amounts are spread evenly over its working time."
    if not table.lines:
        note = "The activities have no column of tonnes, metres or grades."
    note += "".join(f" {measure.note}" for measure in physicals.measures if measure.note)
    if physicals.unreadable:
        note += f" Not shown, as not all their cells are numbers: {listed(physicals.unreadable)}."
    return note


def cash(physicals: Physicals, per: Period, periods: int) -> Table:
    plain, discounted = physicals.cash(per), physicals.cash(per, discounted=True)
    columns = {"Earned": plain.earned, "Spent": plain.spent}
    for name, costs in ("Running costs", plain.daily_costs), ("Penalties", plain.penalties):
        columns |= {name: costs} if costs.any() else {}
    columns |= {NET: plain.net, "Cumulative": plain.cumulative, "Discounted": discounted.net}
    columns[RUNNING_NPV] = discounted.cumulative
    if physicals.project.tax_rate:
        paid = np.add.reduceat(tax(physicals.ledger).paid, plain.edges[:-1])
        columns |= {TAX: paid, AFTER_TAX: plain.net + paid}
    totals: list[Cell] = [
        None if name.startswith("Cumulative") else float(column.sum())
        for name, column in columns.items()
    ]
    cells = (column[:periods].tolist() for column in columns.values())
    rows = list(zip(plain.labels[:periods], *cells, strict=True))
    return Table(["Period", *columns], rows, ["Total", *totals])


def cash_timing(project: Project) -> str:
    words = f"An activity's cash falls {_CASH_FALLS[Cash(project.cash)]}"
    if project.material is None:
        return f"{words}."
    end = "start" if project.cash == Cash.START else "end"
    return f"{words}, and its ore's at the {end} of the {project.material.per} in which it arrives."


def cash_note(project: Project) -> str:
    note = f"Sums are in {project.currency}. " * bool(project.currency) + cash_timing(project)
    note += " Net cash is before tax." * bool(project.tax_rate)
    return f"{note} Discounted at {100 * project.discount_rate:g}% a year, it adds up to the NPV."
