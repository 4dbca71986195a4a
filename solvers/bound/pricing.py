"""What starts earn once the limits are priced, in full precision."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from winze.solvers.bound.lattice import Lattice, typical_start
from winze.solvers.core.arrays import UNLIMITED, Floats
from winze.solvers.core.calendars import day_of, moment, worked
from winze.solvers.core.jit import called, hot, inlined, kernel
from winze.solvers.core.money import between, slowed_cash, staying, worth_at, yield_worth
from winze.solvers.core.problem import AS_DONE, AT_FINISH, AT_START, STOCK, Problem, Rows

_STARTS_PER_BATCH = 2_000_000  # between two looks at the clock


class Totals(NamedTuple):
    by_lane: Floats  # [lane, n] -> the price of one unit on each of its first n open days
    closing: Floats  # by day: the price of the capacity that closing on it gives up


class Batch(NamedTuple):
    """A run of activities."""

    first: int
    stop: int


def admissible(rows: Rows, prices: Floats) -> Floats:
    """A positive price needs a cap and a negative one a floor, and none may pass the fine."""
    sided = np.where(prices > 0, rows.cap < UNLIMITED, rows.floor > -UNLIMITED)
    return np.clip(prices * sided, -rows.fine, rows.fine)


def rent(rows: Rows, prices: Floats) -> float:
    """What the limits themselves are worth at these prices: the rest of the bound."""
    return float((prices * np.where(prices > 0, rows.cap, rows.floor)).sum())


@kernel
def running_totals(problem: Problem, prices: Floats) -> Totals:
    rows, calendars, lanes = problem.rows, problem.calendars, problem.uses.lanes
    days, felt = calendars.days, prices.copy()
    for r in range(len(rows.kind)):
        if rows.kind[r] == STOCK:
            for row in range(rows.first[r + 1] - 2, rows.first[r] - 1, -1):
                felt[row] += felt[row + 1]
    by_lane, closing = np.empty((len(lanes), days + 2)), np.zeros(days + 2)
    for lane in range(len(lanes)):
        at, open_day, total = rows.at[lanes[lane, 0]], calendars.open_day[lanes[lane, 1]], 0.0
        for n in range(days + 2):
            by_lane[lane, n] = total
            total += felt[at[open_day[min(n, days - 1)]]]  # a milestone on the horizon is in it
    for row in range(len(rows.closing)):
        if rows.begin[row]:
            closing[day_of(calendars, rows.begin[row]) - 1] += prices[row] * rows.closing[row]
    for day in range(days, -1, -1):
        closing[day] += closing[day + 1]
    return Totals(by_lane, closing)


@inlined
def priced_worth(problem: Problem, totals: Totals, a: int, start: int) -> float:
    uses, calendars, worth = problem.uses, problem.calendars, worth_at(problem, a, start)
    if a == problem.close:
        return float(worth - totals.closing[day_of(calendars, start)])
    work, length = worked(calendars, problem.calendar[a], start), problem.length[a]
    if calendars.ticks_per_day == 1 or length == 0:
        day = day_of(calendars, work)
        stop = day + max(problem.span[a], 1)
        for u in range(uses.first[a], uses.first[a + 1]):
            by_day = totals.by_lane[uses.lane[u]]
            worth -= uses.rate[u] * (by_day[stop] - by_day[day])
    else:
        begin = work / calendars.ticks_per_day
        for u in range(uses.first[a], uses.first[a + 1]):
            by_day = totals.by_lane[uses.lane[u]]
            worth -= uses.rate[u] * (between(by_day, begin + length) - between(by_day, begin))
    return float(worth)


@inlined
def _ceiling(problem: Problem, totals: Totals, a: int, first: int, last: int) -> float:
    """The most that any start in first..last earns. Worth bends only as an end passes midnight."""
    calendars, money, c = problem.calendars, problem.money, problem.calendar[a]
    work, ticks, best = worked(calendars, c, first), calendars.ticks_per_day, -np.inf
    stop = worked(calendars, c, last + 1) - 1
    # Among minutes, the reward for staying bends elsewhere too, so it is taken at its best.
    apart = ticks > 1 and len(money.anchor) > 0
    reward = staying(problem, a, min(max(money.anchor[a], first), last)) if apart else 0.0
    while True:
        start = moment(calendars, c, work)
        raised = reward - staying(problem, a, start) if apart else 0.0
        best = max(best, priced_worth(problem, totals, a, start) + raised)
        if work >= stop:
            return best
        work += _to_next_bend(problem, a, work, stop)


@inlined
def _to_next_bend(problem: Problem, a: int, work: int, stop: int) -> int:
    calendars, timing, span = problem.calendars, problem.money.timing, problem.span[a]
    ticks = calendars.ticks_per_day
    if ticks == 1:
        return 1
    to_begin = (day_of(calendars, work) + 1) * ticks - work
    to_end = (day_of(calendars, work + span - 1) + 1) * ticks - work - span
    # It may also jump there, so both sides count.
    to_begin -= to_begin > 1 and (span == 0 or timing == AT_START)
    if to_end == 0:
        whole = span - problem.length[a] * ticks < 1e-6
        to_end = ticks if whole and timing != AT_FINISH else 1
    return int(min(to_begin, to_end, stop - work))


@called
def _cover_slower_paces(
    problem: Problem, lattice: Lattice, totals: Totals, a: int, bow: float, profits: Floats
) -> None:
    """Raise an activity's cells until any slow run of it spans a quick run that earns as much.

    That quick run keeps every link of the relaxed problem, so it can stand for the slow one.
    Slow work is nearly a mean of the quick runs that it spans, so little needs raising.
    """
    calendars, money, c = problem.calendars, problem.money, problem.calendar[a]
    ticks, earliest, width = calendars.ticks_per_day, problem.earliest[a], lattice.width
    for k in range(lattice.cells[a]):  # of the quick run that ends as the slow one does
        last = min(earliest + (k + 1) * width - 1, problem.latest[a])
        first, stop = worked(calendars, c, earliest + k * width), worked(calendars, c, last + 1) - 1
        lowest = max(worked(calendars, c, earliest), first - problem.modes.slack[a] - (ticks > 1))
        best, cell, begin, above = k, k, stop, stop
        spread_above = rest_above = -np.inf
        while first <= stop and begin >= lowest:
            spread, rest = _slow_ceiling(problem, totals, a, begin, first, stop)
            # Among minutes, this covers the starts from here to the last bend, `above`.
            spanned = moment(calendars, c, begin if ticks == 1 else above)
            while cell > 0 and earliest + cell * width > spanned:
                cell -= 1
                best = cell if profits[cell] > profits[best] else best
            worth = spread + rest
            if ticks > 1:
                worth = max(spread, spread_above) + max(rest, rest_above) + bow
            if len(money.anchor):
                start = min(max(money.anchor[a], moment(calendars, c, begin)), spanned)
                worth += staying(problem, a, start)
            profits[best] = max(profits[best], worth)
            spread_above, rest_above, above = spread, rest, begin
            on_midnight = money.timing == AT_START and begin % ticks == 0  # a price may jump
            begin = begin - 1 if on_midnight else (begin - 1) // ticks * ticks
            begin = lowest if begin < lowest < above else begin


@inlined
def _slow_ceiling(
    problem: Problem, totals: Totals, a: int, begin: int, first: int, stop: int
) -> tuple[float, float]:
    """The most that work from `begin` earns, if it ends as quick work from `first`..`stop` would.

    Among minutes it comes in two parts: what is spread over the work, which is a ratio of lines in
    its ends, and the rest, which is a line. Each is greatest at a bend, but their sum need not be.
    """
    calendars, as_done = problem.calendars, problem.money.timing == AS_DONE
    ticks, most_spread, most_rest = calendars.ticks_per_day, -np.inf, -np.inf
    work = first if ticks > 1 else max(first, begin)
    while True:
        own = min(begin, work)
        start = moment(calendars, problem.calendar[a], own)
        cash = slowed_cash(problem, a, start, work - own)
        spread, held = _priced_use(problem, totals, a, own / ticks, work / ticks)
        spread -= yield_worth(problem, a, start, work - own)
        if ticks == 1:
            most_spread, most_rest = max(most_spread, cash - spread - held), 0.0
            stop = min(stop, begin + problem.modes.slack[a])
        else:
            most_spread = max(most_spread, cash * as_done - spread)
            most_rest = max(most_rest, cash * (not as_done) - held)
        if work >= stop:
            return most_spread, most_rest
        work += _to_next_bend(problem, a, work, stop)


@inlined
def _priced_use(
    problem: Problem, totals: Totals, a: int, begin: float, quickest: float
) -> tuple[float, float]:
    """The price of what it spreads and of what it holds, from `begin` to the end of the quickest
    work that begins at `quickest`. Both are in working days."""
    uses, end, spread, held = problem.uses, quickest + problem.length[a], 0.0, 0.0
    for u in range(uses.first[a], uses.first[a + 1]):
        by_day = totals.by_lane[uses.lane[u]]
        cost = uses.rate[u] * (between(by_day, end) - between(by_day, begin))
        if problem.modes.held[u]:
            held += cost
        else:
            spread += cost
    return spread * problem.length[a] / (end - begin), held


@hot
def _fill_cells(
    problem: Problem, lattice: Lattice, totals: Totals, proof: bool, batch: Batch, profits: Floats
) -> None:
    money, cell = problem.money, 0
    for a in range(batch.first, batch.stop):
        slack = 0.0
        if proof and problem.calendars.ticks_per_day > 1:
            # Discounting bows a cost slightly above the line between two bends.
            for value in money.table[a]:
                slack = max(slack, -value * money.decay**2 / 8 * max(money.curve[-1], 1.0))
        for k in range(lattice.cells[a]):
            first = last = typical_start(problem, lattice.width, a, k)
            if proof:
                first = problem.earliest[a] + k * lattice.width
                last = min(first + lattice.width - 1, problem.latest[a])
            profits[cell] = _ceiling(problem, totals, a, first, last) + slack
            cell += 1
        if proof and len(problem.modes.slack) and problem.modes.slack[a]:
            own = profits[cell - lattice.cells[a] : cell]
            _cover_slower_paces(problem, lattice, totals, a, slack, own)


def in_batches(lattice: Lattice, cells_each: float) -> list[Batch]:
    edges = np.arange(0, lattice.first[-1], cells_each)
    firsts = np.unique(np.searchsorted(lattice.first, edges, "right") - 1).tolist()
    return [Batch(*pair) for pair in itertools.pairwise([*firsts, len(lattice.cells)])]


def profits_in_batches(
    problem: Problem,
    lattice: Lattice,
    prices: Floats,
    charge: Callable[[float], None],
    *,
    proof: bool,
) -> Iterator[tuple[Batch, Floats]]:
    """For a `proof`, the most that each cell can earn; otherwise what its typical start does."""
    totals, ticks = running_totals(problem, prices), problem.calendars.ticks_per_day
    starts_each = lattice.width / ticks * (1 if ticks == 1 else 3) + (ticks > 1) if proof else 1
    if proof and problem.has_modes:
        starts_each *= 1 + float(problem.modes.slack.mean()) / ticks / 4
    for batch in in_batches(lattice, _STARTS_PER_BATCH / starts_each):
        profits = np.empty(lattice.first[batch.stop] - lattice.first[batch.first])
        _fill_cells(problem, lattice, totals, proof, batch, profits)
        charge((1e-8 if problem.money.steady else 4e-8) * len(profits) * starts_each)
        yield batch, profits
