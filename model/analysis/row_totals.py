"""What each row of the costs comes to over the whole mine, so that a slip in one shows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.project import DAYS_PER_MONTH, Basis, CostLine, DestinationKind, LineKind, Project
from winze.model.value.fixed_costs import dated_lines, running_lines
from winze.model.value.lines import LineValues, destinations_of
from winze.model.value.rates import OWN_VALUE


class RowTotal(NamedTuple):
    """Undiscounted, and as if all the work were done on the first day on which the row holds."""

    line: CostLine  # one that another table or a setting stands for has no row
    amount: float  # what is paid is negative
    size: float  # what the rate multiplies: a physical, a metal, or a count of activities or time
    unit: str


def row_totals(project: Project, days: float) -> list[RowTotal]:
    """The mine runs for so many `days`. Material goes once to wherever a row falls, if it may."""
    totals = list(_of_work(project))
    own = [a.value for a in project.activities if a.value and not a.purchase]
    if own and project.value_formula is None:
        line = CostLine(name=OWN_VALUE, kind=LineKind.VALUE, rate=OWN_VALUE)
        totals.insert(0, RowTotal(line, sum(own), len(own), "activities"))
    is_open = (days - np.arange(project.horizon_days)).clip(0, 1)
    lengths = {Basis.DAY: 1, Basis.MONTH: DAYS_PER_MONTH, Basis.YEAR: 365.25}
    for line, costs in running_lines(project):
        size = float(is_open @ (costs != 0)) / lengths[line.basis]
        totals.append(RowTotal(line, -float(costs @ is_open), size, f"{line.basis}s"))
    return totals + [RowTotal(line, -cost, 0, "") for line, _, cost in dated_lines(project)]


def _of_work(project: Project) -> Iterator[RowTotal]:
    columns = Columns(project.activities)
    values, count = LineValues(project, columns), len(columns)
    lines: dict[int, CostLine] = {}
    # By row: each activity's amount and size, with the work and at its dearest destination.
    found: dict[int, Floats] = {}
    for place in (None, *destinations_of(project)):
        may_go = np.ones(count, bool)
        if place and place.kind == DestinationKind.STOCKPILE:
            may_go = np.isin(np.arange(count), columns.matching(place.where))
        at = place.name if place else None
        for line, places, _, counts, amounts in values.charges(at):
            lines[id(line)], era = line, int(counts.any(axis=0).argmax())
            sizes = _sizes(project, values, line, at, era)[places] * counts[:, era]
            new = np.array([amounts[:, era], sizes]) * may_go[places]
            own = found.setdefault(id(line), np.zeros((2, 2, count)))[int(at is not None)]
            own[:, places] = np.where(np.abs(new) > np.abs(own[:, places]), new, own[:, places])
    units = {metal.name: metal.unit for metal in project.metals}
    for key, line in lines.items():
        amount, size = found[key].sum(axis=(0, 2)).tolist()
        unit = {Basis.QUANTITY: line.of, Basis.METAL: units.get(line.of, ""), Basis.REVENUE: ""}
        yield RowTotal(line, amount, size, unit.get(line.basis, "activities"))


def _sizes(
    project: Project, values: LineValues, line: CostLine, at: str | None, era: int
) -> Floats:
    if line.basis == Basis.QUANTITY:
        return values.rates.mine.quantity(line.of)
    if line.basis == Basis.METAL:
        metal = next(metal for metal in project.metals if metal.name == line.of)
        return values.recovered(metal, at)[:, era]
    return np.ones(len(project.activities))
