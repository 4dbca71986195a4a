"""The list heuristic: take activities in order, and give each the first start that has room."""

import numpy as np

from winze.solvers.core.jit import hot, inlined, kernel
from winze.solvers.core.load import add_use, fill_load
from winze.solvers.core.problem import ALWAYS, OUT, TOLERANCE, Floats, Ints, Problem
from winze.solvers.search.draft import first_start, last_start

_RETRIES = 40


@inlined
def room(problem: Problem, load: Floats, a: int, low: int, high: int, late: bool) -> int:
    """The first (or last) start in low..high at which a keeps every cap; OUT if there is none."""
    uses, rows = problem.uses, problem.rows
    steps, start, u = rows.at.shape[1], high if late else low, uses.first[a]
    while low <= start <= high and u < uses.first[a + 1]:
        r, length, rate = uses.resource[u], uses.length[u], uses.rate[u]
        begin, skip = min(start + uses.offset[u], steps - length), 0
        if rate > 0 and rows.first[r + 1] - rows.first[r] == steps:
            # The clash furthest ahead rules out the most starts.
            for k in range(length, 0, -1):
                row = rows.first[r] + begin + (length - k if late else k - 1)
                if load[row] + rate > rows.cap[row] + TOLERANCE:
                    skip = k
                    break
        elif rate > 0:
            step = begin
            while step < begin + length and not skip:
                row = rows.at[r, step]
                skip = load[row] + _use_in_row(problem, a, start, row) > rows.cap[row] + TOLERANCE
                step = rows.end[row]
        u = uses.first[a] if skip else u + 1
        start += -skip if late else skip
    return start if low <= start <= high else OUT


@inlined
def _use_in_row(problem: Problem, a: int, start: int, row: int) -> float:
    """All that a puts on a row of several steps, which more than one stretch may reach."""
    uses, rows, total = problem.uses, problem.rows, 0.0
    for u in range(uses.first[a], uses.first[a + 1]):
        r = uses.resource[u]
        if rows.first[r] <= row < rows.first[r + 1]:
            begin = min(start + uses.offset[u], rows.at.shape[1] - uses.length[u])
            row_begin = rows.end[row - 1] if row > rows.first[r] else 0
            inside = min(begin + uses.length[u], rows.end[row]) - max(begin, row_begin)
            total += uses.rate[u] * max(inside, 0)
    return total


@inlined
def _pinned(problem: Problem, a: int) -> bool:
    return bool(problem.required[a] and problem.earliest[a] == problem.latest[a])


@hot
def place(problem: Problem, order: Ints, wanted: Ints, starts: Ints, load: Floats) -> None:
    """Place each activity of `order` as soon as it can start, and no sooner than `wanted`.

    Predecessors must come first in the order. Floors and max lags are not looked at.
    """
    links = problem.links
    starts[:], load[:] = OUT, 0.0
    for a in order:
        if _pinned(problem, a):
            add_use(problem, load, a, problem.earliest[a], 1.0)
    for a in order:
        low = problem.earliest[a]
        if _pinned(problem, a):
            starts[a] = low
            continue
        for e in range(links.first_in[a], links.first_in[a + 1]):
            if links.until[e] >= ALWAYS:
                low = max(low, starts[links.before[e]] + links.lag[e])
        high = problem.latest[a]
        starts[a] = room(problem, load, a, max(low, min(wanted[a], high)), high, False)
        if starts[a] == OUT and wanted[a] > low:
            starts[a] = room(problem, load, a, low, min(wanted[a], high), True)
        if starts[a] < OUT:
            add_use(problem, load, a, starts[a], 1.0)


@hot
def lift_keys(problem: Problem, keys: Floats) -> None:
    """Raise each key to those of its predecessors, so that a stable sort puts them first."""
    links = problem.links
    for e in range(len(links.lag)):
        if links.until[e] >= ALWAYS:
            keys[links.after[e]] = max(keys[links.after[e]], keys[links.before[e]])


@hot
def _shift(problem: Problem, order: Ints, starts: Ints, load: Floats, late: bool) -> None:
    """Move costs as late as they can go, or out; or move revenues as early, or in."""
    for a in order:
        if (problem.value[a] <= 0) != late or (late and starts[a] == OUT):
            continue
        low, high = first_start(problem, starts, a), last_start(problem, starts, a)
        if low > problem.latest[a] or starts[a] == (high if late else low):
            continue
        if starts[a] < OUT:
            add_use(problem, load, a, starts[a], -1.0)
        if late and high == OUT:
            starts[a] = OUT
        elif late:
            found = room(problem, load, a, starts[a], high, True)
            starts[a] = starts[a] if found == OUT else found
        else:
            found = room(problem, load, a, low, min(starts[a], problem.latest[a]), False)
            starts[a] = min(starts[a], found)
        if starts[a] < OUT:
            add_use(problem, load, a, starts[a], 1.0)


def list_schedule(problem: Problem, keys: Floats | Ints, wanted: Ints) -> Ints:
    """Place activities in the order of their keys; those with a key of OUT are left out.

    Where a successor misses its max lag, the predecessor is delayed and the list placed again.
    The result keeps the caps; it may miss a floor or a max lag, or lack a required activity.
    """
    ranks = np.where(problem.required, np.minimum(keys, problem.latest), keys).astype(float)
    starts, load = np.empty(problem.size, np.int64), np.empty(len(problem.rows.cap))
    has_max_lags = bool((problem.links.until < ALWAYS).any())
    for _ in range(_RETRIES if has_max_lags else 1):
        lift_keys(problem, ranks)
        order = np.argsort(ranks, kind="stable")[: np.count_nonzero(ranks < OUT)]
        place(problem, order, wanted, starts, load)
        needed = obey_links(problem, starts) if has_max_lags else starts
        if not (delayed := needed > starts).any():
            break
        wanted = np.where(delayed, needed, wanted)
        ranks[needed == OUT] = OUT
    return starts


def shift_for_value(problem: Problem, starts: Ints, rounds: int = 2) -> Ints:
    """Pay later and earn sooner, one activity at a time. Keeps links and caps, but not floors."""
    starts, load = starts.copy(), np.empty(len(problem.rows.cap))
    fill_load(problem, starts, load)
    for _ in range(rounds):
        _shift(problem, np.argsort(starts, kind="stable")[::-1].copy(), starts, load, True)
        _shift(problem, np.argsort(starts, kind="stable"), starts, load, False)
    return starts


@kernel
def obey_links(problem: Problem, wanted: Ints) -> Ints:
    """The least delay to the wanted starts that keeps every window and link."""
    starts, changed = wanted.copy(), True
    for a in range(len(starts)):
        if problem.required[a]:
            starts[a] = min(starts[a], problem.latest[a])
    while changed:
        changed = False
        for a in range(len(starts)):
            start = max(starts[a], first_start(problem, starts, a))
            start = start if start <= problem.latest[a] else OUT
            changed |= start != starts[a]
            starts[a] = start
    return starts
