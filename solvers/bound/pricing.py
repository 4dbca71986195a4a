"""What starts earn once the limits are priced, in full precision."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from winze.solvers.bound.lattice import Lattice, typical_start
from winze.solvers.bound.team import ALONE, Team
from winze.solvers.core.arrays import UNLIMITED, Floats
from winze.solvers.core.calendars import day_of, moment, worked
from winze.solvers.core.jit import called, hot, inlined, kernel
from winze.solvers.core.money import between, own_cash, parcel_of, staying, worth_at
from winze.solvers.core.problem import AS_DONE, AT_FINISH, AT_START, NONE, STOCK, Problem, Rows

_STARTS_PER_BATCH = 2_000_000  # between two looks at the clock
_LEAST_SHARED = 50_000  # starts that are worth handing to a thread


class Totals(NamedTuple):
    by_lane: Floats  # [lane, n] -> the price of one unit on each of its first n open days
    closing: Floats  # by day: the price of the capacity that closing on it gives up


class PaceTables(NamedTuple):
    """Room for one activity's figures. What it earns at any pace follows from its two ends."""

    spread: Floats  # by working day: what it would have earned so far, if all were done each day
    held: Floats  # likewise: the price of what it holds
    ends: Floats  # [field, end]: the ends within one cell at which its worth may bend


_WORK, _END, _SPREAD, _REST, _QUICK_SPREAD, _QUICK_REST = range(6)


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
    problem: Problem, lattice: Lattice, tables: PaceTables, a: int, bow: float, profits: Floats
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
        count = _tabulate_ends(problem, tables, a, first, stop)
        while first <= stop and begin >= lowest:
            spread, rest = _slow_ceiling(problem, tables, a, begin, count)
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


@called
def _tabulate_days(problem: Problem, totals: Totals, tables: PaceTables, a: int) -> None:
    money, uses, parcel, earned = problem.money, problem.uses, parcel_of(problem, a), 0.0
    open_day = problem.calendars.open_day[problem.calendar[a]]
    for n in range(len(tables.held)):
        tables.spread[n], tables.held[n] = earned, 0.0
        day = open_day[min(n, len(open_day) - 1)]
        if money.timing == AS_DONE:
            earned += money.table[a, money.era[day]] * money.curve[day + 1]
        if parcel != NONE:
            earned += money.yields.amount[a] * money.yields.worth[parcel, money.yields.period[day]]
    for u in range(uses.first[a], uses.first[a + 1]):
        is_held, by_day = problem.modes.held[u], totals.by_lane[uses.lane[u]]
        table = tables.held if is_held else tables.spread
        rate = uses.rate[u] * (1.0 if is_held else -problem.length[a])
        for n in range(len(table)):
            table[n] += rate * by_day[n]


@inlined
def _lump(problem: Problem, a: int, work: int, timing: int) -> float:
    """Its value from that working tick at its quickest, if the project's cash has this timing."""
    if problem.money.timing != timing:
        return 0.0
    return own_cash(problem, a, moment(problem.calendars, problem.calendar[a], work))


@inlined
def _tabulate_ends(problem: Problem, tables: PaceTables, a: int, first: int, stop: int) -> int:
    """Those of quick work from the working ticks `first`..`stop`. Returns how many there are."""
    ticks, ends, work, count = problem.calendars.ticks_per_day, tables.ends, first, 0
    while work <= stop:
        begin, length = work / ticks, problem.length[a]
        spread = between(tables.spread, begin + length)
        rest = _lump(problem, a, work, AT_FINISH) - between(tables.held, begin + length)
        ends[_WORK, count], ends[_END, count] = work, begin + length
        ends[_SPREAD, count], ends[_REST, count] = spread, rest
        ends[_QUICK_SPREAD, count] = (spread - between(tables.spread, begin)) / length
        rest += _lump(problem, a, work, AT_START) + between(tables.held, begin)
        ends[_QUICK_REST, count] = rest
        work, count = work + max(_to_next_bend(problem, a, work, stop), 1), count + 1
    return count


@inlined
def _slow_ceiling(
    problem: Problem, tables: PaceTables, a: int, begin: int, count: int
) -> tuple[float, float]:
    """The most that work from `begin` earns, if it has one of the tabulated ends.

    Among minutes it comes in two parts: what is spread over the work, which is a ratio of lines in
    its ends, and the rest, which is a line. Each is greatest at a bend, but their sum need not be.
    """
    ticks, ends, most_spread, most_rest = (
        problem.calendars.ticks_per_day,
        tables.ends,
        -np.inf,
        -np.inf,
    )
    day = begin * (1 / ticks)
    before = between(tables.spread, day)
    at_first = _lump(problem, a, begin, AT_START) + between(tables.held, day)
    for k in range(count):
        spread, rest = ends[_QUICK_SPREAD, k], ends[_QUICK_REST, k]
        if begin < ends[_WORK, k]:
            spread = (ends[_SPREAD, k] - before) / (ends[_END, k] - day)
            rest = ends[_REST, k] + at_first
        if ticks > 1:
            most_spread, most_rest = max(most_spread, spread), max(most_rest, rest)
        elif begin <= ends[_WORK, k] <= begin + problem.modes.slack[a]:
            most_spread, most_rest = max(most_spread, spread + rest), 0.0
    return most_spread, most_rest


@inlined
def _steady_ceilings(
    problem: Problem, lattice: Lattice, totals: Totals, a: int, room: Floats, profits: Floats
) -> None:
    """As `_ceiling` for each cell, in loops that vectorise. Starts are days, and all are open."""
    uses, first, value = problem.uses, problem.earliest[a], problem.value[a]
    by_start, curve = room[: problem.latest[a] + 1 - first], problem.money.curve[first:]
    for k in range(len(by_start)):
        by_start[k] = value * curve[k]
    for u in range(uses.first[a], uses.first[a + 1]):
        before, rate = totals.by_lane[uses.lane[u]][first:], uses.rate[u]
        after = before[max(problem.span[a], 1) :]
        for k in range(len(by_start)):
            by_start[k] -= rate * (after[k] - before[k])
    for k in range(lattice.cells[a]):
        best = -UNLIMITED
        for worth in by_start[k * lattice.width : (k + 1) * lattice.width]:
            best = max(best, worth)
        profits[k] = best


@hot
def _fill_cells(
    problem: Problem,
    lattice: Lattice,
    totals: Totals,
    tables: PaceTables,
    batch: Batch,
    profits: Floats,
) -> None:
    """It is for a proof if there are `tables`."""
    money, cell, proof = problem.money, 0, len(tables.held) > 0
    for a in range(batch.first, batch.stop):
        slack = 0.0
        if proof and problem.calendars.ticks_per_day > 1:
            # Discounting bows a cost slightly above the line between two bends.
            for value in money.table[a]:
                slack = max(slack, -value * money.decay**2 / 8 * max(money.curve[-1], 1.0))
        if proof and money.steady and a != problem.close and len(money.anchor) == 0:
            _steady_ceilings(problem, lattice, totals, a, tables.spread, profits[cell:])
            cell += lattice.cells[a]
            continue
        for k in range(lattice.cells[a]):
            first = last = typical_start(problem, lattice.width, a, k)
            if proof:
                first = problem.earliest[a] + k * lattice.width
                last = min(first + lattice.width - 1, problem.latest[a])
            profits[cell] = _ceiling(problem, totals, a, first, last) + slack
            cell += 1
        if proof and len(problem.modes.slack) and problem.modes.slack[a]:
            own = profits[cell - lattice.cells[a] : cell]
            _tabulate_days(problem, totals, tables, a)
            _cover_slower_paces(problem, lattice, tables, a, slack, own)


def in_batches(lattice: Lattice, cells_each: float) -> list[Batch]:
    edges = np.arange(0, lattice.first[-1], cells_each)
    firsts = np.unique(np.searchsorted(lattice.first, edges, "right") - 1).tolist()
    return [Batch(*pair) for pair in itertools.pairwise([*firsts, len(lattice.cells)])]


def cell_profits(
    problem: Problem, lattice: Lattice, totals: Totals, batch: Batch, *, proof: bool
) -> Floats:
    """For a `proof`, the most that each cell can earn; otherwise what its typical start does."""
    by_day, days = (
        np.empty((2, (problem.days + 2) * proof)),
        lattice.width // problem.calendars.ticks_per_day,
    )
    tables = PaceTables(by_day[0], by_day[1], np.empty((6, 6 * (days + 2))))
    profits = np.empty(lattice.first[batch.stop] - lattice.first[batch.first])
    _fill_cells(problem, lattice, totals, tables, batch, profits)
    return profits


def profits_in_batches(
    problem: Problem,
    lattice: Lattice,
    prices: Floats,
    charge: Callable[[float], None],
    *,
    proof: bool,
    team: Team = ALONE,
) -> Iterator[tuple[Batch, Floats]]:
    totals, ticks = running_totals(problem, prices), problem.calendars.ticks_per_day
    starts_each = lattice.width / ticks * (1 if ticks == 1 else 3) + (ticks > 1) if proof else 1
    if proof and problem.has_modes:
        starts_each *= 1 + float(problem.modes.slack.mean()) / ticks / 16

    def filled(batch: Batch) -> tuple[Batch, Floats]:
        return batch, cell_profits(problem, lattice, totals, batch, proof=proof)

    each = max(lattice.first[-1] * starts_each / team.threads + 1, _LEAST_SHARED)
    batches = in_batches(lattice, min(each, _STARTS_PER_BATCH) / starts_each)
    for batch, profits in team.map(filled, batches):
        charge((1e-8 if problem.money.steady else 4e-8) * len(profits) * starts_each)
        yield batch, profits
