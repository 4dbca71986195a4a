"""What a start is worth to the objective, before any limit is priced."""

from collections.abc import Callable
from typing import Any

import numpy as np

from winze.model.project import Cash, Objective, Project
from winze.model.value.fixed_costs import FixedCosts
from winze.model.value.lines import LineValues
from winze.model.value.movement import MovePrices
from winze.solvers.core.arrays import OUT, Flags, Floats, Ints
from winze.solvers.core.calendars import day_of, moment, worked
from winze.solvers.core.jit import hot, inlined, kernel
from winze.solvers.core.network import Network
from winze.solvers.core.problem import (
    AS_DONE,
    AT_FINISH,
    AT_START,
    NO_YIELDS,
    NONE,
    Money,
    Problem,
    Yields,
)

_TIMING = {Cash.FINISH: AT_FINISH, Cash.AS_DONE: AS_DONE, Cash.START: AT_START}


def daily_decay(project: Project) -> float:
    discounted = project.objective == Objective.NPV
    return float(-np.log1p(project.discount_rate) / project.days_per_year * discounted)


def make_money(project: Project, network: Network, yields: Yields = NO_YIELDS) -> Money:
    calendars, sections, days = network.calendars, network.sections, project.horizon_days
    first_days, table = np.zeros(1, np.int64), np.zeros((len(project.activities), 1))
    running_cost: Floats = np.arange(days + 2.0)  # of the shortest time
    if project.objective == Objective.NPV:
        lines, fixed = LineValues(project), FixedCosts(project)
        first_days, table = lines.first_days, lines.total()
        running_cost = np.append(fixed.by_day, fixed.running(days + 1))
    elif project.objective == Objective.QUANTITY:
        table[:, 0] = network.columns.quantity(project.objective_quantity or "")
    timing, decay = _TIMING[Cash(project.cash)], daily_decay(project)
    is_last = np.append(np.diff(sections.head) != 0, True)[: network.size]
    share = {AT_FINISH: is_last, AS_DONE: sections.share, AT_START: sections.offset == 0}[timing]
    table = np.concatenate((table, np.zeros((1, len(first_days)))))[network.activity]

    curve = np.exp(decay * np.arange(days + 2))
    earned = np.zeros((len(calendars.open_day), days + 2))
    earned[:, 1:-1] = curve[calendars.open_day + 1].cumsum(axis=1)
    earned[:, -1] = earned[:, -2] + curve[-1]
    moves = MovePrices(project)
    anchor, stay = _anchors(project, network, moves)
    return Money(
        steady=calendars.ticks_per_day == len(earned) == len(first_days) == 1
        and not (sections.slack.any() or len(yields.parcel)),
        timing=timing,
        table=table * share[:, None],
        era=np.searchsorted(first_days, np.arange(days), "right") - 1,
        era_end=np.append(first_days[1:], days),
        decay=decay,
        curve=curve,
        earned=earned,
        running_cost=running_cost,
        anchor=anchor,
        stay=stay,
        reach=float(moves.cap_days * calendars.ticks_per_day),
        yields=yields,
    )


def _anchors(project: Project, network: Network, moves: MovePrices) -> tuple[Ints, Floats]:
    size, ticks = network.size * bool(moves.anchors), network.calendars.ticks_per_day
    anchor, stay = np.full(size, OUT), np.zeros(size)
    for a in np.flatnonzero((network.sections.offset == 0) & (network.activity >= 0))[:size]:
        start, price = moves.anchors.get(project.activities[network.activity[a]].id, (None, 0.0))
        anchor[a], stay[a] = OUT if start is None else round(start * ticks), price / ticks
    return anchor, stay


def held_by_plan(money: Money) -> Flags:
    """The activities that earn something by being done as the last plan has them."""
    return money.anchor < OUT if money.is_anchored else np.zeros(len(money.table), bool)


def typical_values(money: Money, length: Floats) -> Floats:
    """What each activity would be worth from day 0, at mean prices and with no closed day."""
    discount = np.exp(money.decay * length * (money.timing != AT_START))
    if money.timing == AS_DONE:
        earned = np.interp(length, np.arange(len(money.curve)), money.earned[0])
        np.divide(earned, length, discount, where=length > 0)
    values: Floats = money.table.mean(axis=1) * discount
    if money.has_yields:
        undiscounted = money.yields.worth / money.curve[money.yields.edges[1:]]
        values += of_yields(money, undiscounted.mean(axis=1))
    return values


def of_yields(money: Money, by_parcel: Floats) -> Floats:
    """By activity: what its material comes to at these figures for a unit."""
    totals: Floats = np.append(by_parcel, 0.0)[money.yields.parcel] * money.yields.amount
    return totals


@inlined
def between(by_day: Floats, day: float) -> float:
    whole = min(int(day), len(by_day) - 2)
    return float(by_day[whole] + (day - whole) * (by_day[whole + 1] - by_day[whole]))


@inlined
def worth_at(problem: Problem, a: int, start: int) -> float:
    return cash_at(problem, a, start) + staying(problem, a, start)


@inlined
def staying(problem: Problem, a: int, start: int) -> float:
    """The reward for a start near the last plan's, or the price of adding what that left out."""
    money = problem.money
    if len(money.anchor) == 0:
        return 0.0
    if money.anchor[a] == OUT:
        return float(-money.stay[a] * money.reach * money.curve[day_of(problem.calendars, start)])
    return float(money.stay[a] * max(money.reach - abs(start - money.anchor[a]), 0.0))


@inlined
def cash_at(problem: Problem, a: int, start: int) -> float:
    if problem.money.steady and a != problem.close:
        return float(problem.value[a] * problem.money.curve[start])
    return own_cash(problem, a, start) + yield_worth(problem, a, start)


def _over_periods(
    take: Callable[[Any, int, float], float],
) -> Callable[[Problem, Any, int, int], float]:
    """Build the loop that adds up `take(target, period, amount)` over an activity's yield."""

    @inlined
    def over(problem: Problem, target: Any, a: int, start: int) -> float:
        yields, calendars, c = problem.money.yields, problem.calendars, problem.calendar[a]
        tick, last = 1 / calendars.ticks_per_day, len(yields.edges) - 2
        t = yields.period[min(day_of(calendars, start), calendars.days - 1)]
        length = problem.length[a]
        if length == 0:
            return take(target, t, yields.amount[a])
        begin, rate = worked(calendars, c, start) * tick, yields.amount[a] / length
        end, total = begin + length, 0.0
        for period in range(t, last + 1):
            stop = min(float(calendars.open_before[c, yields.edges[period + 1]]), end)
            total += take(target, period, rate * (stop - begin))
            if stop >= end:
                break
            begin = stop
        return total

    return over


@inlined
def _value(worth: Floats, t: int, amount: float) -> float:
    return float(worth[t] * amount)


@inlined
def _tally(supply: Floats, t: int, amount: float) -> float:
    supply[t] += amount
    return 0.0


_valued, tallied = _over_periods(_value), _over_periods(_tally)


@inlined
def parcel_of(problem: Problem, a: int) -> int:
    parcel = problem.money.yields.parcel
    return int(parcel[a]) if len(parcel) else NONE


@inlined
def yield_worth(problem: Problem, a: int, start: int) -> float:
    parcel = parcel_of(problem, a)
    if parcel == NONE:
        return 0.0
    return _valued(problem, problem.money.yields.worth[parcel], a, start)


@hot
def add_yields(problem: Problem, starts: Ints, supply: Floats) -> None:
    """Onto [parcel, period]."""
    for a in range(len(starts)):
        if starts[a] < OUT and parcel_of(problem, a) != NONE:
            tallied(problem, supply[parcel_of(problem, a)], a, starts[a])


@inlined
def own_cash(problem: Problem, a: int, start: int) -> float:
    """Without what its material earns."""
    money, calendars, c = problem.money, problem.calendars, problem.calendar[a]
    tick, length = 1 / calendars.ticks_per_day, problem.length[a]
    if a == problem.close:
        return -between(money.running_cost, start * tick)
    work = worked(calendars, c, start)
    if money.timing == AS_DONE and length > 0:
        era, begin, total = money.era[day_of(calendars, start)], work * tick, 0.0
        end = begin + length
        while begin < end and era < len(money.era_end):
            stop = min(end, calendars.open_before[c, money.era_end[era]])
            earned = between(money.earned[c], stop) - between(money.earned[c], begin)
            total, begin, era = total + money.table[a, era] * earned, stop, era + 1
        return float(total / length)
    at_finish = money.timing == AT_FINISH
    before_last = max(problem.span[a] - 1, 0) * at_finish
    last = moment(calendars, c, work + before_last)
    era = money.era[min(day_of(calendars, last), calendars.days - 1)]
    paid = (last - before_last) * tick + length * at_finish
    if calendars.ticks_per_day == 1:
        return float(money.table[a, era] * money.curve[min(int(paid), calendars.days)])
    return float(money.table[a, era] * np.exp(money.decay * paid))


@kernel
def worth_each(problem: Problem, activities: Ints, starts: Ints) -> Floats:
    worths = np.zeros(len(starts))
    for k in range(len(starts)):
        if starts[k] < OUT:
            worths[k] = worth_at(problem, activities[k], starts[k])
    return worths


@inlined
def wait_cost(problem: Problem, w: int, first: int, then: int) -> float:
    """With these starts for its two activities."""
    waits = problem.waits
    if first == OUT or then == OUT:
        return 0.0
    since = _end(problem, waits.before[w], first, waits.at_finish[w, 0])
    until = _end(problem, waits.after[w], then, waits.at_finish[w, 1])
    over = until - since - waits.days[w]
    return float(over * waits.price[w] * np.exp(problem.money.decay * until)) if over > 0 else 0.0


@inlined
def _end(problem: Problem, a: int, start: int, at_finish: bool) -> float:
    """In days."""
    calendars, c, before_last = problem.calendars, problem.calendar[a], problem.span[a] - 1
    if not at_finish or before_last < 0:
        return start / calendars.ticks_per_day
    last = moment(calendars, c, worked(calendars, c, start) + before_last)
    return float((last - before_last) / calendars.ticks_per_day + problem.length[a])


@hot
def wait_costs(problem: Problem, starts: Ints) -> float:
    waits, total = problem.waits, 0.0
    for w in range(len(waits.price)):
        total += wait_cost(problem, w, starts[waits.before[w]], starts[waits.after[w]])
    return total


def worth_range(problem: Problem) -> tuple[Floats, Floats]:
    """No start of an activity is worth less than the first, or more than the second."""
    money, everyone = problem.money, np.arange(problem.size)
    if money.has_yields:
        least, most = worth_range(problem._replace(money=money._replace(yields=NO_YIELDS)))
        worth = money.yields.worth
        return least + of_yields(money, worth.min(axis=1)), most + of_yields(
            money, worth.max(axis=1)
        )
    if money.is_anchored:
        free = money._replace(anchor=money.anchor[:0], stay=money.stay[:0])
        least, most = worth_range(problem._replace(money=free))
        held, reward = held_by_plan(money), money.stay * money.reach
        return least - reward * ~held, most + reward * held
    earliest = np.minimum(problem.earliest, problem.latest)  # a neighbourhood may shut a window
    ends = np.stack([worth_each(problem, everyone, t) for t in (earliest, problem.latest)])
    if len(money.era_end) > 1:
        first = money.curve[earliest // problem.calendars.ticks_per_day]
        extremes = money.table.min(axis=1), money.table.max(axis=1)
        corners = np.stack([value * x for value in extremes for x in (first, money.curve[-1])])
        ends = np.where(everyone == problem.close, np.tile(ends, (2, 1)), corners)
    return ends.min(axis=0), ends.max(axis=0)
