"""A schedule by period: its physicals, its cash and its use of each limit.

All of it is spread over the days by the checker's own code. The schedule may break rules.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from winze.model.clock import NOISE
from winze.model.columns import Columns, Floats, Integers
from winze.model.measures import Measure, measures
from winze.model.periods import Periods, period_labels
from winze.model.placement import Placed, Placer
from winze.model.project import Cash, Filter, Objective, Period, Project, Schedule
from winze.model.rules.gauges import Work
from winze.model.rules.limit_use import LimitUse, limit_uses
from winze.model.rules.limits import LimitCheck
from winze.model.rules.practice import wait_misses, with_practice_kept
from winze.model.timing import Timetable
from winze.model.value.lines import LineValues
from winze.model.value.valuation import Valuation

NET_CASH = "Net cash"
_EARNED, _SPENT, _DAILY_COSTS, _PENALTIES = range(4)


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


# A schedule's NPV, taken apart by the day on which each amount falls.


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class CashFlow:
    """The cash of each period. What goes out is negative."""

    per: Period
    edges: Integers  # the first day of each period, and then the end of the horizon
    labels: list[str]
    earned: Floats  # the value of the work that pays
    spent: Floats  # the value of the work that costs
    daily_costs: Floats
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

    def between(self, edges: Integers) -> list[Line]:
        """Each physical and then the net cash, between edges from day 0 to the horizon."""
        places = self.columns.matching(())
        lines = [self._line(measure, None, places, edges) for measure in self._measures[0]]
        net = np.add.reduceat(self._plain_cash.sum(axis=0), edges[:-1])
        return [*lines, Line(name=NET_CASH, part=None, weight=None, values=net, total=net.sum())]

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


def daily_cash(
    project: Project, timetable: Timetable, columns: Columns, done: Mapping[str, Placed], work: Work
) -> Floats:
    """The four parts of a `CashFlow` by day. What falls outside the horizon goes to its ends."""
    horizon, valuation = project.horizon_days, Valuation(project, timetable, columns)
    cash, spread = np.zeros((4, horizon)), []
    for placed in done.values():
        if project.cash == Cash.AS_DONE and all(0 <= a < b <= horizon for a, b in placed.sections):
            spread.append(placed.place)
            continue
        instant = placed.start if project.cash == Cash.START else placed.finish - NOISE
        day = min(max(math.floor(max(instant, placed.start)), 0), horizon - 1)
        amount = valuation.earnings([placed])
        cash[_EARNED if amount > 0 else _SPENT, day] += amount
    discount = np.array([valuation.discount(day + 1) for day in range(horizon)])
    if spread:
        cash[:2] += discount * _as_done(project, columns, work, np.array(spread))
    fixed, close = valuation.fixed, max((placed.finish for placed in done.values()), default=0.0)
    cash[_DAILY_COSTS] -= np.diff(fixed.by_day) * (close - np.arange(horizon)).clip(0, 1)
    cash[_DAILY_COSTS, -1] -= fixed.running(max(close, horizon)) - fixed.running(horizon)
    soft = tuple(limit for limit in project.limits if limit.penalty is not None)
    if soft and project.objective == Objective.NPV:
        limits = LimitCheck(
            replace(project, limits=soft),
            timetable,
            columns,
            project.whole_days,
            valuation.discount,
        )
        for miss in limits.judge(done)[1]:
            cash[_PENALTIES, miss.last_day] -= miss.cost
    if project.objective == Objective.NPV:
        for miss in wait_misses(project, done, valuation.discount):
            cash[_PENALTIES, min(max(miss.last_day, 0), horizon - 1)] -= miss.cost
    return cash


def _as_done(project: Project, columns: Columns, work: Work, places: Integers) -> Floats:
    """What is earned and what is spent on each day, at that day's prices."""
    lines = LineValues(project, columns)
    first_days, values = lines.first_days, lines.total()
    flows = np.zeros((2, project.horizon_days))
    stops = [*first_days[1:], project.horizon_days]
    for era, days in enumerate(map(slice, first_days, stops)):
        own = values[places, era]
        for row, chosen in (_EARNED, own > 0), (_SPENT, own < 0):
            flows[row, days] = work.daily(work.load(places[chosen], own[chosen]))[days]
    return flows
