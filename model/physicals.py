"""A schedule by period: its physicals, its cash and its use of each limit.

All of it is spread over the days by the checker's own code. The schedule may break rules.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from winze.model.cash_flow import CashFlow, daily_cash
from winze.model.columns import Columns, Floats, Integers
from winze.model.limit_use import LimitUse, limit_uses
from winze.model.measures import Measure, measures
from winze.model.periods import Periods, period_labels
from winze.model.placement import Placer
from winze.model.project import Filter, Period, Project, Schedule
from winze.model.timing import Timetable
from winze.model.usage import Work

__all__ = ["CashFlow", "LimitUse", "Line", "Physicals", "PhysicalsTable", "fitting_period"]


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Line:
    """One physical in each period. A grade is a weighted mean, and NaN where nothing is mined."""

    name: str
    part: str | None  # the value of the attribute that splits the table; None for the whole mine
    weight: str | None  # of a grade; None for an amount
    values: Floats
    total: float  # over the horizon: a sum, or a grade's mean


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class PhysicalsTable:
    """Each physical's line for the whole mine, followed by its parts that are not empty."""

    per: Period
    edges: Integers  # the first day of each period, and then the end of the horizon
    labels: list[str]
    lines: list[Line]

    def line(self, name: str, part: str | None = None) -> Line | None:
        return next((line for line in self.lines if (line.name, line.part) == (name, part)), None)


class Physicals:
    """Lays a schedule out once, for any number of tables."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self.project, self.timetable = project, Timetable(project)
        self.columns, self.whole_days = Columns(project.activities), project.whole_days
        self.done, _ = Placer(project, self.timetable, self.whole_days).lay_out(schedule)
        self.work = Work(project, self.timetable, self.done.values())
        self._periods = Periods(project)

    @property
    def unreadable(self) -> list[str]:
        """The columns that are named like a physical, but left out as not all numbers."""
        return self._measures[1]

    def table(self, per: Period, by: str | None = None, where: Filter = ()) -> PhysicalsTable:
        """The physicals in each period, split by the attribute `by` if it is given."""
        edges = self._edges(per)
        parts: dict[str | None, Integers] = {None: self.columns.matching(where)}
        if by is not None:
            for value in sorted(self.columns.values(by, where)):
                parts[value] = self.columns.matching((*where, (by, frozenset({value}))))
        lines = []
        for measure in self._measures[0]:
            for part, places in parts.items():
                line = self._line(measure, part, places, edges)
                if part is None or np.nan_to_num(line.values).any():
                    lines.append(line)
        labels = period_labels(self.project, per, edges)
        return PhysicalsTable(per=per, edges=edges, labels=labels, lines=lines)

    def cash(self, per: Period, *, discounted: bool = False) -> CashFlow:
        """The cash in each period. Discounted, its `net` adds up to the checker's NPV."""
        edges = self._edges(per)
        daily = self._discounted_cash if discounted else self._plain_cash
        earned, spent, daily_costs, penalties = np.add.reduceat(daily, edges[:-1], axis=1)
        return CashFlow(
            per=per,
            edges=edges,
            labels=period_labels(self.project, per, edges),
            earned=earned,
            spent=spent,
            daily_costs=daily_costs,
            penalties=penalties,
        )

    @cached_property
    def limit_use(self) -> list[LimitUse]:
        """One for each row of the limits with a day in the horizon, and each value of its Each."""
        return limit_uses(self.project, self.timetable, self.columns, self.whole_days, self.work)

    @cached_property
    def _measures(self) -> tuple[list[Measure], list[str]]:
        return measures(self.project, self.columns)

    @cached_property
    def _discounted_cash(self) -> Floats:
        return daily_cash(self.project, self.timetable, self.columns, self.done, self.work)

    @cached_property
    def _plain_cash(self) -> Floats:
        project = replace(self.project, discount_rate=0.0)
        return daily_cash(project, self.timetable, self.columns, self.done, self.work)

    def _edges(self, per: Period) -> Integers:
        return self._periods.edges(per, range(self.project.horizon_days))

    def _line(self, measure: Measure, part: str | None, places: Integers, edges: Integers) -> Line:
        def by_period(amounts: Floats) -> Floats:
            users = places[amounts[places] != 0]
            daily = self.work.daily(self.work.load(users, amounts[users]))
            return np.add.reduceat(daily, edges[:-1])

        values = by_period(measure.amounts)
        total = float(values.sum())
        if measure.weights is not None:
            weights = by_period(measure.weights)
            mined = weights > 1e-9 * weights.max()
            values = np.divide(values, weights, out=np.full(len(values), np.nan), where=mined)
            total = total / float(weights.sum()) if mined.any() else np.nan
        return Line(name=measure.name, part=part, weight=measure.weight, values=values, total=total)


def fitting_period(project: Project, most: int) -> Period:
    """The shortest period of which the horizon has no more than `most`; years, if none has."""
    periods, days = Periods(project), range(project.horizon_days)
    if project.numbered_periods:
        return Period.DAY
    for per in Period.DAY, Period.WEEK, Period.MONTH, Period.QUARTER:
        if len(periods.edges(per, days)) - 1 <= most:
            return per
    return Period.YEAR if project.first_fiscal_month == 1 else Period.FISCAL_YEAR
