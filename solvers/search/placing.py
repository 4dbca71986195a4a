"""The list heuristic: take activities in order, and give each the first start that has room."""

from collections.abc import Iterator

import numpy as np

from winze.solvers.core.arrays import ALWAYS, OUT, TOLERANCE, Floats, Ints
from winze.solvers.core.calendars import day_of, moment, opened, worked
from winze.solvers.core.jit import called, hot, inlined
from winze.solvers.core.links import BACK, ready
from winze.solvers.core.load import add_use, finish_of, finishes, is_feasible, load_of, worth_of
from winze.solvers.core.money import worth_each
from winze.solvers.core.problem import NO_CLOSE, TOUCH, Guide, Problem
from winze.solvers.search.edit import (
    closed_on_time,
    first_chosen,
    first_start,
    last_start,
    mended,
    obey_links,
)

_RETRIES = 40


@called
def room(problem: Problem, load: Floats, a: int, low: int, high: int, late: bool) -> int:
    """The first (or last) start in low..high at which a keeps every cap; OUT if there is none."""
    uses, rows, calendars = problem.uses, problem.rows, problem.calendars
    start, u = opened(calendars, problem.calendar[a], high if late else low, late), uses.first[a]
    while low <= start <= high and u < uses.first[a + 1]:
        r, rate, tried = uses.resource[u], uses.rate[u], start
        if rate <= 0 or not rows.greedy[r]:
            pass
        elif problem.simple and rows.per_day[r]:
            # The clash furthest ahead rules out the most starts.
            length = max(problem.span[a], 1)
            begin = rows.first[r] + min(start, calendars.days - length)
            for k in range(length, 0, -1):
                row = begin + (length - k if late else k - 1)
                if load[row] + rate > rows.cap[row] + TOLERANCE:
                    start += -k if late else k
                    break
        else:
            start = _past_clash(problem, load, a, u, start, late)
        u = u + 1 if start == tried else uses.first[a]
    return start if low <= start <= high else OUT


@inlined
def _past_clash(problem: Problem, load: Floats, a: int, u: int, start: int, late: bool) -> int:
    """The nearest start that clears the first row which this use overfills, or `start` if none."""
    rows, calendars, c, span = problem.rows, problem.calendars, problem.calendar[a], problem.span[a]
    r, rate, ticks = problem.uses.resource[u], problem.uses.rate[u], calendars.ticks_per_day
    row, finish = (
        rows.at[r, min(day_of(calendars, start), calendars.days - 1)],
        finish_of(problem, a, start),
    )
    if span == 0:
        if load[row] + rate <= rows.cap[row] + TOLERANCE:
            return start
        return int(rows.begin[row] - 1 if late else max(rows.end[row], start + 1))
    work = worked(calendars, c, start)
    while row < rows.first[r + 1] and rows.begin[row] < finish:
        free = rows.cap[row] + TOLERANCE - load[row]
        if free < rate * max((rows.end[row] - rows.begin[row]) / ticks, 1.0):
            opens, shuts = (
                worked(calendars, c, rows.begin[row]),
                worked(calendars, c, rows.end[row]),
            )
            inside = min(shuts, work + problem.length[a] * ticks) - max(opens, work)
            allowed = 0.0 if rows.kind[r] == TOUCH else max(free, 0.0) / rate * ticks
            if inside > allowed + 1e-6:
                first, last = (
                    max(shuts - int(allowed), work + 1),
                    min(opens + int(allowed) - span, work - 1),
                )
                return moment(calendars, c, last if late else first)
        row += 1
    return start


@inlined
def _chosen_room(problem: Problem, load: Floats, starts: Ints, a: int, low: int, high: int) -> int:
    """The first start with room at which a's choices are made too."""
    start = room(problem, load, a, low, high, False)
    while start < OUT and len(problem.choices.touching):
        low = first_chosen(problem, starts, a, start)
        if low == start:
            break
        start = room(problem, load, a, low, high, False)
    return start


@inlined
def _pinned(problem: Problem, a: int) -> bool:
    return bool(problem.required[a] and problem.earliest[a] == problem.latest[a])


@called
def _occupy(problem: Problem, load: Floats, a: int, start: int, sign: float) -> None:
    if start < OUT and a != problem.close:
        add_use(problem, load, a, start, sign)


@hot
def place(problem: Problem, order: Ints, wanted: Ints, starts: Ints, load: Floats) -> None:
    """Place each activity of `order` as soon as it can start, and no sooner than `wanted`.

    Predecessors must come first in the order. Floors, stocks, blends and max lags are ignored.
    """
    links = problem.links
    starts[:], load[:] = OUT, 0.0
    for a in order:
        if _pinned(problem, a):
            starts[a] = problem.earliest[a]
            _occupy(problem, load, a, starts[a], 1.0)
    for a in order:
        if _pinned(problem, a):
            continue
        low, high = problem.earliest[a], problem.latest[a]
        for e in range(links.first_in[a], links.first_in[a + 1]):
            if links.until[e] >= ALWAYS:
                low = max(low, ready(problem.calendars, links, e, starts[links.before[e]]))
        start = _chosen_room(problem, load, starts, a, max(low, min(wanted[a], high)), high)
        if start == OUT and wanted[a] > low:
            start = room(problem, load, a, low, min(wanted[a], high), True)
            if start < OUT and first_chosen(problem, starts, a, start) != start:
                start = _chosen_room(problem, load, starts, a, low, high)
        starts[a] = start
        _occupy(problem, load, a, start, 1.0)


@hot
def lift_keys(problem: Problem, keys: Floats) -> None:
    """Raise each key to those of its predecessors, so that a stable sort puts them first.

    The sections of an activity get one key, so that nothing is placed between them.
    """
    links, choices, options = problem.links, problem.choices, problem.choices.links
    for a in range(len(keys)):
        head = problem.head[a]
        for e in range(links.first_in[a], links.first_in[a + 1]):
            if links.until[e] >= ALWAYS:
                keys[head] = max(keys[head], keys[problem.head[links.before[e]]])
        soonest = np.inf
        for e in range(
            options.first_in[a], options.first_in[a + 1] if len(choices.touching) else 0
        ):
            if options.until[e] >= ALWAYS:
                soonest = min(soonest, keys[problem.head[options.before[e]]])
        if soonest < np.inf:
            keys[head] = max(keys[head], soonest)
    for a in range(len(keys)):
        keys[a] = keys[problem.head[a]]


@hot
def shift(problem: Problem, order: Ints, starts: Ints, load: Floats, late: bool) -> None:
    """Move each of `order` as late as it can go, or out; or else as early, or in."""
    for a in order:
        start = starts[a]
        low, high = first_start(problem, starts, a), last_start(problem, starts, a)
        if low > problem.latest[a] or start == (high if late else low):
            continue
        _occupy(problem, load, a, start, -1.0)
        if late and high == OUT:
            start = OUT
        elif late:
            found = room(problem, load, a, start, high, True)
            start = start if found == OUT else found
        else:
            high = min(start, problem.latest[a])
            start = min(start, _chosen_room(problem, load, starts, a, low, high))
        starts[a] = start
        _occupy(problem, load, a, start, 1.0)


def list_schedule(problem: Problem, keys: Floats | Ints, wanted: Ints) -> Ints:
    """Place activities in the order of their keys; those with a key of OUT are left out.

    Where a successor misses its max lag, the predecessor is delayed and the list placed again.
    The result keeps the caps; it may miss a floor or a max lag, or lack a required activity.
    """
    ranks = np.where(problem.required, np.minimum(keys, problem.latest), keys).astype(float)
    if problem.close != NO_CLOSE:
        ranks[problem.close] = OUT - 1
    starts, load = np.empty(problem.size, np.int64), np.empty(len(problem.rows.cap))
    points_back = bool((problem.links.until <= BACK).any())
    for _ in range(_RETRIES if points_back else 1):
        lift_keys(problem, ranks)
        order = np.argsort(ranks, kind="stable")[: np.count_nonzero(ranks < OUT)]
        place(problem, order, wanted, starts, load)
        starts = closed_on_time(problem, starts)
        needed = obey_links(problem, starts) if points_back else starts
        if not (delayed := needed > starts).any():
            break
        wanted = np.where(delayed, needed, wanted)
        ranks[problem.head[needed == OUT]] = OUT
    return starts


def shift_toward(problem: Problem, movers: Ints, starts: Ints, aim: Ints, rounds: int) -> Ints:
    """Move these activities as near to `aim` as links and caps allow, one at a time."""
    starts, load = starts.copy(), load_of(problem, starts)
    later = problem._replace(latest=np.minimum(problem.latest, aim))
    sooner = problem._replace(earliest=np.maximum(problem.earliest, aim))
    for _ in range(rounds):
        before = starts.copy()
        order = movers[np.argsort(starts[movers], kind="stable")]
        shift(sooner, order[starts[order] > aim[order]], starts, load, False)
        order = movers[np.argsort(starts[movers], kind="stable")][::-1]
        shift(later, order[starts[order] < aim[order]], starts, load, True)
        if (starts == before).all():
            break
    return starts


def shift_for_value(problem: Problem, starts: Ints, rounds: int = 2) -> Ints:
    """Pay later and earn sooner, one activity at a time. Keeps links and caps, but not floors."""
    starts = closed_on_time(problem, starts).copy()
    load = load_of(problem, starts)
    earns = np.bincount(problem.head, problem.value, problem.size)[problem.head] > 0
    costs = ~earns & (np.arange(problem.size) != problem.close)
    for _ in range(rounds):
        order = np.argsort(starts, kind="stable")[::-1]
        shift(problem, order[(costs & (starts < OUT))[order]], starts, load, True)
        order = np.argsort(starts, kind="stable")
        shift(problem, order[earns[order]], starts, load, False)
    return closed_on_time(problem, starts)


# The orders in which the list heuristic takes activities.


def mean_starts(guide: Guide, least_share: float) -> Floats:
    """Each activity's mean start in the relaxation, over the share of it that is scheduled."""
    done = guide.quantiles < OUT
    mean = np.where(done, guide.quantiles, 0).sum(axis=0) / np.maximum(done.sum(axis=0), 1)
    return np.where(done.mean(axis=0) > least_share, mean, OUT)


def guided_schedules(problem: Problem, guide: Guide) -> Iterator[Ints]:
    """The list by mean starts, then lists from other readings of the same relaxation."""
    mean = mean_starts(guide, 0.0)
    yield tidy(problem, list_schedule(problem, mean, np.ceil(mean - 0.5).astype(np.int64)))
    for keys in (mean, mean_starts(guide, 0.5), *guide.quantiles[1::2]):
        yield tidy(problem, list_schedule(problem, keys, problem.earliest))


def unguided_schedules(problem: Problem) -> Iterator[Ints]:
    """For a first schedule before there are prices: everything, and only what must be done."""
    urgency = np.where(problem.required, problem.latest, OUT)
    for keys in (problem.earliest, mended(problem, urgency)):
        yield tidy(problem, list_schedule(problem, keys, problem.earliest))


def repairs(problem: Problem, starts: Ints) -> Iterator[Ints]:
    """Schedules in the same order as `starts` that keep the caps: near it, and packed early."""
    for wanted in (starts, problem.earliest):
        yield tidy(problem, list_schedule(problem, starts, wanted))


def tidy(problem: Problem, starts: Ints) -> Ints:
    """Shift for value, and close early, wherever that gains and keeps the rules."""
    candidates = [shift_for_value(problem, starts)]
    if problem.close != NO_CLOSE:
        candidates += [_closed_early(problem, each) for each in (starts, *candidates)]
    kept = [each for each in candidates if is_feasible(problem, each)]
    if kept and is_feasible(problem, starts):
        kept.append(starts)
    return max(kept, key=lambda each: worth_of(problem, each), default=starts)


def _closed_early(problem: Problem, starts: Ints) -> Ints:
    """Leave out the last work, if it does not pay for keeping the mine open."""
    done = np.flatnonzero((starts < OUT) & ~problem.required)
    ends = finishes(problem, starts)
    done = done[np.argsort(ends[done], kind="stable")]
    closes = np.maximum(np.append(0, ends[done]), ends[problem.required][:-1].max(initial=0))
    closes = np.minimum(closes, problem.calendars.horizon)
    earned = np.append(0, np.cumsum(worth_each(problem, done, starts[done])))
    kept = np.argmax(earned + worth_each(problem, np.full(len(closes), problem.close), closes))
    shortened = starts.copy()
    shortened[done[kept:]] = OUT
    return mended(problem, shortened)
