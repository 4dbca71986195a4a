"""How full each row is, what a schedule of the core problem is worth, and whether it is allowed."""

from collections.abc import Callable
from typing import Any

import numpy as np

from winze.solvers.core.arrays import OUT, TOLERANCE, UNLIMITED, Floats, Ints, groups_of
from winze.solvers.core.calendars import day_of, moment, moment_each, worked, worked_each
from winze.solvers.core.jit import hot, inlined, kernel
from winze.solvers.core.links import holding
from winze.solvers.core.modes import total_untidiness
from winze.solvers.core.money import wait_costs, worth_each, worth_range
from winze.solvers.core.problem import COVER, NO_CLOSE, STEPPED, STOCK, TOUCH, Plan, Problem

_DUST = 1e-8  # of a row


def loader(
    add_whole: Callable[[Any, int, int, float], None],
    add_parts: Callable[[Any, int, float, float, float], None],
) -> Callable[[Problem, Any, int, int, float, int], None]:
    """Build the loop that puts an activity's uses on the rows of a target.

    `add_whole(target, begin, end, amount)` adds to each of a range of rows.
    `add_parts(target, base, low, high, amount)` does so for a range with partial ends, from `base`.
    """

    @inlined
    def load_run(
        problem: Problem, target: Any, r: int, begin: float, end: float, rate: float, cut: int
    ) -> None:
        rows, ticks = problem.rows, problem.calendars.ticks_per_day
        kind, per_day = rows.kind[r], rows.per_day[r]
        if rate == 0 or kind == STEPPED:
            return
        if per_day and kind != STOCK:
            low, high = begin * per_day, end * per_day
            if kind == TOUCH:
                low, high = np.floor(low + _DUST), np.ceil(high - _DUST)
            elif kind == COVER:
                low, high = np.ceil(low - _DUST), np.floor(high + _DUST)
            add_parts(target, rows.first[r], low, high, rate)
            return
        at, offset = rows.at[rows.twin[r]], rows.first[r] - rows.first[rows.twin[r]]
        row, since = at[int(begin)], begin
        while True:
            stop = min(rows.end[row] / ticks, end)
            last = row
            if stop >= end and kind == STOCK:
                last = max(at[min(day_of(problem.calendars, cut), len(at) - 1)], row)
            add_whole(target, offset + row, offset + last + 1, rate * (stop - since))
            if stop >= end:
                return
            row, since = row + 1, since if kind == STOCK else stop

    @inlined
    def load(problem: Problem, target: Any, a: int, start: int, sign: float, cut: int) -> None:
        """A stock's rows after tick `cut` are skipped: a move within it leaves them as they are."""
        uses, rows, calendars = problem.uses, problem.rows, problem.calendars
        if problem.simple:
            length = max(problem.span[a], 1)
            first = min(start, calendars.days - length)  # a milestone on the horizon
            for u in range(uses.first[a], uses.first[a + 1]):
                r, rate = uses.resource[u], sign * uses.rate[u]
                day, stop = first, first + length
                if rate == 0:  # a machine that has no share
                    continue
                if rows.per_day[r]:
                    add_whole(target, rows.first[r] + day, rows.first[r] + stop, rate)
                else:
                    row, offset = (
                        rows.at[rows.twin[r], day],
                        rows.first[r] - rows.first[rows.twin[r]],
                    )
                    while day < stop:
                        amount = rate * (min(rows.end[row], stop) - day)
                        add_whole(target, offset + row, offset + row + 1, amount)
                        day, row = rows.end[row], row + 1
            return
        c, left, begin = problem.calendar[a], problem.length[a], start / calendars.ticks_per_day
        for u in range(uses.first[a], uses.first[a + 1]):
            r = uses.resource[u]
            if rows.kind[r] == STEPPED:
                tick = max(finish_of(problem, a, start) - 1, start) if uses.rate[u] > 0 else start
                row = rows.at[r, min(day_of(calendars, tick), calendars.days - 1)]
                stop = rows.at[r, min(day_of(calendars, cut), calendars.days - 1)] + 1
                add_whole(target, row, stop, sign * uses.rate[u])
        if left == 0:
            left, begin = 1.0, min(np.floor(begin), calendars.days - 1.0)
        while left > 1e-11 and begin < calendars.days:
            closes = calendars.closes[c, int(begin)]
            end = min(begin + left, closes)
            for u in range(uses.first[a], uses.first[a + 1] if end > begin else 0):
                load_run(problem, target, uses.resource[u], begin, end, sign * uses.rate[u], cut)
            left -= closes - begin
            n = calendars.open_before[c, closes]
            more = n < calendars.open_before[c, calendars.days]
            begin = float(calendars.open_day[c, n] if more else calendars.days)

    return load


@inlined
def _add_whole(load: Floats, begin: int, end: int, amount: float) -> None:
    stretch = load[begin:end]
    for k in range(len(stretch)):
        stretch[k] += amount


@inlined
def _add_parts(load: Floats, base: int, low: float, high: float, amount: float) -> None:
    for k in range(int(low), int(np.ceil(high))):
        load[base + k] += amount * (min(high, k + 1) - max(low, k))


_load_array = loader(_add_whole, _add_parts)


@inlined
def add_use(problem: Problem, load: Floats, a: int, start: int, sign: float) -> None:
    _load_array(problem, load, a, start, sign, OUT)
    if a == problem.close:
        for row in range(len(problem.rows.closing)):
            load[row] += sign * problem.rows.closing[row] * (problem.rows.begin[row] > start)


@inlined
def finish_of(problem: Problem, a: int, start: int) -> int:
    c, span = problem.calendar[a], problem.span[a]
    if c == 0:
        return int(start + span)
    return moment(problem.calendars, c, worked(problem.calendars, c, start) + span - 1) + 1


def finishes(problem: Problem, starts: Ints) -> Ints:
    work = worked_each(problem.calendars, problem.calendar, starts) + problem.span - 1
    return moment_each(problem.calendars, problem.calendar, work) + 1


def closed_on_time(problem: Problem, starts: Ints) -> Ints:
    """The same schedule, with the mine closed as its last activity ends."""
    if problem.close == NO_CLOSE:
        return starts
    starts = starts.copy()
    starts[problem.close] = OUT
    last = finishes(problem, starts)[starts < OUT].max(initial=0)
    starts[problem.close] = max(last, problem.earliest[problem.close])
    return starts


@hot
def fill_load(problem: Problem, starts: Ints, load: Floats) -> None:
    load[:] = 0.0
    for a in range(len(starts)):
        if starts[a] < OUT:
            add_use(problem, load, a, starts[a], 1.0)


def load_of(problem: Problem, starts: Ints) -> Floats:
    load = np.empty(len(problem.rows.cap))
    fill_load(problem, starts, load)
    return load


@kernel
def load_changes(problem: Problem, owner: Ints, starts: Ints, scale: Floats) -> Ints:
    """Rows of (k, row, amount): what start k loads a row with, beyond its activity's next start.

    Loads are scaled and rounded before they are compared, so that the changes add up exactly.
    """
    rows, uses, calendars = problem.rows, problem.uses, problem.calendars
    loads, found = np.zeros((2, len(scale))), [0 for _ in range(0)]
    for k in range(len(owner)):
        a = owner[k]
        has_next = k + 1 < len(owner) and owner[k + 1] == a
        for j in range(1 + has_next):
            add_use(problem, loads[j], a, starts[k + j], 1.0)
        first_day = min(day_of(calendars, starts[k]), calendars.days - 1)
        next_day = day_of(calendars, finish_of(problem, a, starts[k + has_next])) + 2
        for r in uses.resource[uses.first[a] : uses.first[a + 1]]:
            to_end = rows.kind[r] >= STOCK or next_day >= calendars.days
            for row in range(
                rows.at[r, first_day], rows.first[r + 1] if to_end else rows.at[r, next_day] + 1
            ):
                change = np.rint(loads[0, row] * scale[row]) - np.rint(loads[1, row] * scale[row])
                loads[0, row] = loads[1, row] = 0.0
                if change:
                    found.append(k)
                    found.append(row)
                    found.append(int(change))
    table = np.empty(len(found), np.int64)
    for k in range(len(found)):
        table[k] = found[k]
    return table.reshape(-1, 3)


def overflow(problem: Problem, starts: Ints) -> Floats:
    """By row: how far the load is outside its limits, or 0."""
    load = load_of(problem, starts)
    outside = np.maximum(load - problem.rows.cap, problem.rows.floor - load)
    return np.where(outside > 100 * TOLERANCE, outside, 0.0)


def worth_of(problem: Problem, starts: Ints) -> float:
    worth, soft = worth_each(problem, np.arange(problem.size), starts).sum(), problem.rows.soft
    if soft.any():
        worth -= overflow(problem, starts)[soft] @ problem.rows.fine[soft]
    return float(worth - (wait_costs(problem, starts) if len(problem.waits.price) else 0.0))


def merit(plan: Plan, worth: float) -> float:
    """What ranks schedules: their worth, less a little for slowing and for changes of machine."""
    return worth - (total_untidiness(*plan) if plan.problem.has_modes else 0.0)


def keeps_links(problem: Problem, starts: Ints) -> bool:
    """Windows, links and choices: all but the rows."""
    choices, calendars = problem.choices, problem.calendars
    in_window = (starts >= problem.earliest) & (starts <= problem.latest)
    options = holding(calendars, choices.links, starts)[choices.options]
    return bool(
        np.where(starts < OUT, in_window, ~problem.required).all()
        and holding(calendars, problem.links, starts).all()
        and np.bincount(groups_of(choices.first), options).all()
    )


def is_feasible(problem: Problem, starts: Ints) -> bool:
    return keeps_links(problem, starts) and not overflow(problem, starts)[~problem.rows.soft].any()


def most_fines(problem: Problem) -> float:
    """No schedule pays more for soft rows and priced waits than this."""
    rows, uses = problem.rows, problem.uses
    fine = np.where(rows.soft, rows.fine, 0.0)
    waiting = float(problem.waits.price.sum() * problem.days)
    if not fine.any():
        return waiting
    dearest = np.maximum.reduceat(fine, rows.first[:-1]) * np.maximum(rows.per_day, 1)
    dearest = np.where(rows.kind >= STOCK, np.add.reduceat(fine, rows.first[:-1]), dearest)
    slowed = problem.modes.slack / problem.calendars.ticks_per_day if problem.has_modes else 0
    days = (problem.length + slowed)[groups_of(uses.first)] + 2
    missed = float(dearest[uses.resource] @ (np.abs(uses.rate) * days))
    return _fines_in_full(problem) + missed + waiting


def _fines_in_full(problem: Problem) -> float:
    """What it would cost to miss each soft limit by its own size."""
    rows = problem.rows
    sides = np.abs(np.stack((rows.floor[rows.soft], rows.cap[rows.soft])))
    return float(rows.fine[rows.soft] @ np.where(sides < UNLIMITED, sides, 0).max(axis=0))


def money_at_stake(problem: Problem) -> float:
    """The size of the objective's terms, from which the solver takes its scales."""
    gross = float(np.abs(worth_range(problem)).max(axis=0).sum())
    return gross or _fines_in_full(problem) or most_fines(problem)
