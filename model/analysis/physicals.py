"""A schedule by period: its physicals, its cash and its use of each limit.

All of it is spread over the days by the checker's own code. The schedule may break rules.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from winze.model.analysis.ledger import PENALTIES, Ledger
from winze.model.analysis.series import Series
from winze.model.columns import Columns, Floats, Integers
from winze.model.material.check import MaterialCheck
from winze.model.material.flows import Flows
from winze.model.measures import Measure, measures
from winze.model.periods import Periods, period_labels
from winze.model.placement import Placer
from winze.model.project import Filter, Period, Project, Schedule
from winze.model.rules.gauges import Work
from winze.model.rules.limit_use import LimitUse, limit_uses
from winze.model.rules.practice import with_practice_kept
from winze.model.timing import Timetable

NET_CASH = "Net cash"


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Line:
    """One physical in each period. A grade is a weighted mean, and NaN where nothing is mined."""

    name: str
    part: str | None  # the value of the attribute that splits the table; None for the whole mine
    weight: str | None  # of a grade; None for an amount
    values: Floats
    total: float  # over the horizon: a sum, or a grade's mean

    @classmethod
    def of(
        cls, series: Series, edges: Integers, part: str | None = None, weight: str | None = None
    ) -> Self:
        weight, values = None if series.weights is None else weight, series.over(edges)
        return cls(name=series.name, part=part, weight=weight, values=values, total=series.total())


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class PhysicalsTable:
    """Each physical's line for the whole mine, followed by its parts that are not empty."""

    per: Period
    edges: Integers  # the first day of each period, and then the end of the horizon
    labels: list[str]
    lines: list[Line]

    def line(self, name: str, part: str | None = None) -> Line | None:
        return next((line for line in self.lines if (line.name, line.part) == (name, part)), None)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class CashFlow:
    """The cash of each period. What goes out is negative."""

    per: Period
    edges: Integers  # the first day of each period, and then the end of the horizon
    labels: list[str]
    earned: Floats  # revenue, and the value of the work that pays
    spent: Floats  # all else that is paid, but for the next two
    daily_costs: Floats  # of keeping the mine open
    penalties: Floats  # of soft limits; they are money only under the NPV objective

    @property
    def net(self) -> Floats:
        return self.earned + self.spent + self.daily_costs + self.penalties

    @property
    def cumulative(self) -> Floats:
        return self.net.cumsum()


class Physicals:
    """Lays a schedule out once, for any number of tables."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        project = with_practice_kept(project)
        self.project, self.timetable = project, Timetable(project)
        self.columns, self.whole_days = Columns(project.activities), project.whole_days
        self.done, _ = Placer(project, self.timetable, self.whole_days).lay_out(schedule)
        self.work = Work(project, self.timetable, self.done.values())
        self._periods, self._given_flows = Periods(project), schedule.flows

    @cached_property
    def flows(self) -> Flows | None:
        """Of the project's material, as the checker routes it."""
        if self.project.material is None:
            return None
        check = MaterialCheck(self.project, self.timetable, self.whole_days)
        return check.judge(self.done, self._given_flows)[0]

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.project, self.timetable, self.columns, self.done, self.work, self.flows)

    @property
    def measures(self) -> list[Measure]:
        return self._measures[0]

    @property
    def unreadable(self) -> list[str]:
        """The columns that are named like a physical, but left out as not all numbers."""
        return self._measures[1]

    def table(self, per: Period, by: str | None = None, where: Filter = ()) -> PhysicalsTable:
        """The physicals in each period, split by the attribute `by` if it is given."""
        edges = self.edges(per)
        parts: dict[str | None, Integers] = {None: self.columns.matching(where)}
        if by is not None:
            for value in sorted(self.columns.values(by, where)):
                parts[value] = self.columns.matching((*where, (by, frozenset({value}))))
        lines = []
        for measure in self.measures:
            for part, places in parts.items():
                line = Line.of(self.series(measure, places), edges, part, measure.weight)
                if part is None or np.nan_to_num(line.values).any():
                    lines.append(line)
        labels = period_labels(self.project, per, edges)
        return PhysicalsTable(per=per, edges=edges, labels=labels, lines=lines)

    def between(self, edges: Integers) -> list[Line]:
        """Each physical and then the net cash, between edges from day 0 to the horizon."""
        lines = [Line.of(self.series(m), edges, weight=m.weight) for m in self.measures]
        return [*lines, Line.of(Series(NET_CASH, self.ledger.net()), edges)]

    def cash(self, per: Period, *, discounted: bool = False) -> CashFlow:
        """The cash in each period. Discounted, its `net` adds up to the checker's NPV."""
        edges, ledger = self.edges(per), self.ledger
        books, nothing = ledger.discounted if discounted else ledger.plain, np.zeros(edges[-1])
        income = sum((daily.clip(0) for daily in books.values()), nothing)
        parts = income, ledger.running[int(discounted)], books.get(PENALTIES, nothing)
        outlay = sum((daily.clip(max=0) for daily in books.values()), nothing) - sum(parts[1:])
        earned, daily_costs, penalties, spent = np.add.reduceat(
            [*parts, outlay], edges[:-1], axis=1
        )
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

    def edges(self, per: Period) -> Integers:
        return self._periods.edges(per, range(self.project.horizon_days))

    def series(self, measure: Measure, places: Integers | None = None) -> Series:
        """Of the activities at those places, or of all."""
        chosen = self.columns.matching(()) if places is None else places

        def daily(amounts: Floats) -> Floats:
            users = chosen[amounts[chosen] != 0]
            return self.work.daily(self.work.load(users, amounts[users]))

        weights = None if measure.weights is None else daily(measure.weights)
        return Series(measure.name, daily(measure.amounts), weights)


def fitting_period(project: Project, most: int) -> Period:
    """The shortest period of which the horizon has no more than `most`; years, if none has."""
    periods, days = Periods(project), range(project.horizon_days)
    if project.numbered_periods:
        return Period.DAY
    for per in Period.DAY, Period.WEEK, Period.MONTH, Period.QUARTER:
        if len(periods.edges(per, days)) - 1 <= most:
            return per
    return Period.YEAR if project.first_fiscal_month == 1 else Period.FISCAL_YEAR
