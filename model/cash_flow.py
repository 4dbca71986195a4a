"""A schedule's NPV, taken apart by the day on which each amount falls."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from winze.model.clock import NOISE
from winze.model.columns import Columns, Floats, Integers
from winze.model.limit_check import LimitCheck
from winze.model.placement import Placed
from winze.model.project import Cash, Objective, Period, Project
from winze.model.timing import Timetable
from winze.model.usage import Work
from winze.model.valuation import Valuation
from winze.model.values import value_table

_EARNED, _SPENT, _DAILY_COSTS, _PENALTIES = range(4)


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
    if project.daily_cost:
        last_finish = max((placed.finish for placed in done.values()), default=0.0)
        costs = project.daily_cost * discount * (last_finish - np.arange(horizon)).clip(0, 1)
        costs[-1] += valuation.fixed_costs(max(last_finish, horizon)) - valuation.fixed_costs(
            horizon
        )
        cash[_DAILY_COSTS] -= costs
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
    return cash


def _as_done(project: Project, columns: Columns, work: Work, places: Integers) -> Floats:
    """What is earned and what is spent on each day, at that day's prices."""
    first_days, values = value_table(project, columns)
    flows = np.zeros((2, project.horizon_days))
    stops = [*first_days[1:], project.horizon_days]
    for era, days in enumerate(map(slice, first_days, stops)):
        own = values[places, era]
        for row, chosen in (_EARNED, own > 0), (_SPENT, own < 0):
            flows[row, days] = work.daily(work.load(places[chosen], own[chosen]))[days]
    return flows
