"""A case's change to rates of cost and revenue, or to a recovery, for some days and some work.

A new row could displace a narrower one. So each row stays, and its rate becomes a formula.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from winze.model.cases.case import CaseChange, How
from winze.model.columns import Columns
from winze.model.material.destination_rows import ruling
from winze.model.project import Activity, Basis, CostLine, LineKind, Price, Project
from winze.model.spelling import fold
from winze.model.value.lines import cost_lines, rivals
from winze.model.value.rates import number_names


class RateChange:
    """`places` are those of the work that it is for; None means all, opening stocks included."""

    def __init__(
        self, project: Project, change: CaseChange, days: range, places: Collection[int] | None
    ) -> None:
        self._change, self._days, self._tests = change, days, list[str]()
        self._is_for_all = places is None
        if len(days) < project.horizon_days:
            self._tests.append(name := f"Days of change {len(project.prices) + 1}")
            turns = {0: 0.0, days.start: 1.0, days.stop: 0.0}
            turns.pop(project.horizon_days, None)
            prices = (Price(name=name, value=x, first_day=day) for day, x in turns.items())
            project = replace(project, prices=(*project.prices, *prices))
        if places is not None:
            self._tests.append(
                name := f"Work of change {len(project.activities[0].quantities) + 1}"
            )
            ids = {project.activities[place].id for place in places}
            project = with_column(project, name, lambda work: float(work.id in ids))
        self._project, self._names = project, number_names(project, Columns(project.activities))

    def of_lines(self, is_chosen: Callable[[CostLine], bool]) -> Project:
        """Of a line that is a net value, a factor reaches only what pays."""
        project = _with_lines_stated(self._project)
        timed = [line for line in project.costs if line.basis.is_fixed and is_chosen(line)]
        timed *= self._is_for_all
        costs = [
            replace(line, rate=self._rate(line.rate, only_gains=line.kind == LineKind.VALUE))
            if is_chosen(line) and not line.basis.is_fixed
            else line
            for line in project.costs
            if line not in timed
        ]
        costs += (piece for group in rivals(timed) for piece in self._in_time(group))
        return replace(project, costs=tuple(costs))

    def of_recovery(self, name: str) -> Project:
        metals = (
            replace(metal, recovery=self._rate(metal.recovery, is_share=True))
            if metal.name == name
            else metal
            for metal in self._project.metals
        )
        return replace(self._project, metals=tuple(metals))

    def _in_time(self, group: list[CostLine]) -> Iterator[CostLine]:
        """A cost by time has a number for its rate, so its rows are cut at the change's dates."""
        days, change = self._days, self._change
        if (line := group[0]).basis == Basis.ONCE:
            is_within = (line.first_day or 0) in days
            yield replace(line, rate=change.applied_to(float(line.rate))) if is_within else line
            return
        for span, row in ruling(self._project, group, (days.start, days.stop)):
            if row is not None:
                rate = change.applied_to(float(row.rate)) if span.start in days else row.rate
                yield replace(row, rate=rate, first_day=span.start, last_day=span[-1])

    def _rate(
        self, rate: float | str, *, only_gains: bool = False, is_share: bool = False
    ) -> float | str:
        change = self._change
        only_gains &= change.how == How.TIMES
        if not isinstance(rate, str):
            old, figure = (
                repr(rate),
                change.applied_to(rate) if rate > 0 or not only_gains else rate,
            )
            if not self._tests:
                return figure
            new = repr(figure)
        else:
            old = f"[{rate}]" if fold(rate) in self._names else f"({rate})"
            sign = {How.ADD: f"{old} + ", How.TIMES: f"{old} * "}.get(change.how, "")
            new = f"{sign}{change.amount!r}"
            new = f"if({old} > 0, {new}, {old})" if only_gains else new
            new = f"max(0, min(1, {new}))" if is_share else new
        tests = " * ".join(f"[{name}]" for name in self._tests)
        return f"if({tests}, {new}, {old})" if tests else new


def with_column(project: Project, name: str, figure: Callable[[Activity], float]) -> Project:
    """The activities and the opening stocks get one more quantity."""

    def extended(work: Activity) -> Activity:
        return replace(work, quantities={**work.quantities, name: figure(work)})

    if material := project.material:
        rows = (
            replace(r, opening=r.opening and extended(r.opening)) for r in material.destinations
        )
        material = replace(material, destinations=tuple(rows))
    return replace(project, activities=tuple(map(extended, project.activities)), material=material)


def _with_lines_stated(project: Project) -> Project:
    """The metals' prices, the destinations' values and the daily cost become rows of the costs."""
    material = project.material and replace(
        project.material,
        destinations=tuple(replace(row, value=0.0) for row in project.material.destinations),
    )
    costs = tuple(cost_lines(replace(project, value_formula=None)))
    return replace(project, costs=costs, material=material, daily_cost=0.0)
