"""The list heuristic: take activities in order, and give each the first start that has room."""

from collections.abc import Iterator

import numpy as np

from winze.solvers.core.arrays import ALWAYS, OUT, TOLERANCE, Floats, Ints, groups_of
from winze.solvers.core.calendars import day_of, moment, opened, worked
from winze.solvers.core.jit import called, hot, inlined
from winze.solvers.core.links import BACK, ready
from winze.solvers.core.load import (
    add_use,
    closed_on_time,
    finish_of,
    finishes,
    is_feasible,
    load_of,
    worth_of,
)
from winze.solvers.core.modes import give_activity, machines_of, own_copy, set_pace
from winze.solvers.core.money import worth_each
from winze.solvers.core.problem import NO_CLOSE, NONE, TOUCH, Guide, Plan, Problem
from winze.solvers.search.edit import (
    first_chosen,
    first_start,
    last_start,
    mended,
    obey_links,
)

_RETRIES = 40
_PACES = 4  # that a list tries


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
    latest = problem.modes.latest[a] if len(problem.modes.latest) else problem.latest[a]
    return bool(problem.required[a] and problem.earliest[a] == latest)


@called
def _occupy(problem: Problem, load: Floats, a: int, start: int, sign: float) -> None:
    if start < OUT and a != problem.close:
        add_use(problem, load, a, start, sign)


@hot
def place(problem: Problem, order: Ints, wanted: Ints, starts: Ints, load: Floats) -> None:
    """Place each activity of `order` as soon as it can start, and no sooner than `wanted`.

    Predecessors must come first in the order. Floors, stocks, blends and max lags are ignored.
    """
    _place_pins(problem, order, starts, load)
    for a in order:
        if not _pinned(problem, a):
            starts[a] = _first_room(problem, load, starts, a, wanted[a])
            _occupy(problem, load, a, starts[a], 1.0)


@hot
def place_in_best_modes(
    problem: Problem, order: Ints, wanted: Ints, starts: Ints, load: Floats
) -> None:
    """As `place`, but each activity is given the pace and the machine that finish it first."""
    _place_pins(problem, order[:0], starts, load)
    for pinned in (True, False):
        for a in order:
            if _pinned(problem, a) != pinned:
                continue
            _choose_pace(problem, load, starts, a, wanted[a], pinned)
            for u in range(problem.uses.first[a], problem.uses.first[a + 1]):
                if problem.modes.machines[u] and problem.head[a] == a:
                    _choose_machine(problem, load, starts, a, u, wanted[a], pinned)
            start = _first_room(problem, load, starts, a, wanted[a])
            starts[a] = problem.earliest[a] if pinned else start
            _occupy(problem, load, a, starts[a], 1.0)


@called
def _choose_pace(
    problem: Problem, load: Floats, starts: Ints, a: int, wanted: int, pinned: bool
) -> int:
    """Returns its finish at that pace."""
    modes, best, chosen = problem.modes, OUT, problem.modes.fitting[a]
    quickest = problem.span[a] - modes.extra[a] + modes.fitting[a]
    for k in range(_PACES if modes.slack[a] > modes.fitting[a] else 1):
        slower = (1 + (modes.slack[a] - modes.fitting[a]) / max(quickest, 1)) ** (k / (_PACES - 1))
        extra = min(modes.fitting[a] + int(quickest * (slower - 1) + 0.5), modes.slack[a])
        set_pace(problem, a, extra)
        start = _first_room(problem, load, starts, a, wanted)
        if pinned:  # its predecessors are still to come
            start = room(problem, load, a, problem.earliest[a], problem.latest[a], False)
        if start < OUT and finish_of(problem, a, start) < best:
            best, chosen = finish_of(problem, a, start), extra
    set_pace(problem, a, chosen)
    return best


@inlined
def _choose_machine(
    problem: Problem, load: Floats, starts: Ints, a: int, u: int, wanted: int, pinned: bool
) -> None:
    """It leaves its heading's machine only to finish sooner by the length of its own work."""
    modes, best, before = problem.modes, 2 * OUT, problem.modes.before[u]
    chosen = own = machines_of(modes, u if before == NONE else before)[0]
    set_pace(problem, a, modes.fitting[a])
    patience = problem.span[a] * (before != NONE)
    for machine in range(modes.machines[u]):
        give_activity(problem, u, machine, 1)
        finish = _choose_pace(problem, load, starts, a, wanted, pinned) + patience * (
            machine != own
        )
        if finish < best:
            best, chosen = finish, machine
    set_pace(problem, a, modes.fitting[a])
    give_activity(problem, u, chosen, 1 if best < OUT else modes.machines[u])
    _choose_pace(problem, load, starts, a, wanted, pinned)


@inlined
def _place_pins(problem: Problem, order: Ints, starts: Ints, load: Floats) -> None:
    starts[:], load[:] = OUT, 0.0
    for a in order:
        if _pinned(problem, a):
            starts[a] = problem.earliest[a]
            _occupy(problem, load, a, starts[a], 1.0)


@called
def _first_room(problem: Problem, load: Floats, starts: Ints, a: int, wanted: int) -> int:
    """From `wanted` on or, failing that, before it."""
    links, low, high = problem.links, problem.earliest[a], problem.latest[a]
    for e in range(links.first_in[a], links.first_in[a + 1]):
        if links.until[e] >= ALWAYS:
            low = max(low, ready(problem.calendars, links, e, starts[links.before[e]]))
    start = _chosen_room(problem, load, starts, a, max(low, min(wanted, high)), high)
    if start == OUT and wanted > low:
        start = room(problem, load, a, low, min(wanted, high), True)
        if start < OUT and first_chosen(problem, starts, a, start) != start:
            start = _chosen_room(problem, load, starts, a, low, high)
    return start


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


def list_schedule(
    problem: Problem, keys: Floats | Ints, wanted: Ints, *, choose_modes: bool = False
) -> Ints:
    """Place activities in the order of their keys; those with a key of OUT are left out.

    Where a successor misses its max lag, the predecessor is delayed and the list placed again.
    The result keeps the caps; it may miss a floor or a max lag, or lack a required activity.
    To `choose_modes` changes the problem's own.
    """
    ranks = np.where(problem.required, np.minimum(keys, problem.latest), keys).astype(float)
    if problem.close != NO_CLOSE:
        ranks[problem.close] = OUT - 1
    starts, load = np.empty(problem.size, np.int64), np.empty(len(problem.rows.cap))
    points_back = bool((problem.links.until <= BACK).any())
    for retry in range(_RETRIES if points_back else 1):
        lift_keys(problem, ranks)
        order = np.argsort(ranks, kind="stable")[: np.count_nonzero(ranks < OUT)]
        placer = place_in_best_modes if choose_modes and not retry else place
        placer(problem, order, wanted, starts, load)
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
    uses = problem.uses
    makes_room = (
        np.bincount(
            groups_of(uses.first),
            problem.rows.greedy[uses.resource] & (uses.rate < 0),
            problem.size,
        )
        > 0
    )
    costs = ~earns & ~makes_room & (np.arange(problem.size) != problem.close)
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


def guided_schedules(problem: Problem, guide: Guide) -> Iterator[Plan]:
    """The list by mean starts, then lists from other readings of the same relaxation."""
    mean = mean_starts(guide, 0.0)
    yield _listed(problem, mean, np.ceil(mean - 0.5).astype(np.int64))
    for keys in (
        mean,
        mean_starts(guide, 0.5),
        *guide.quantiles[1 :: 6 if problem.has_modes else 2],
    ):
        yield _listed(problem, keys, problem.earliest)


def unguided_schedules(problem: Problem) -> Iterator[Plan]:
    """For a first schedule before there are prices: everything, and only what must be done."""
    urgency = mended(problem, np.where(problem.required, problem.latest, OUT))
    goes_first = (urgency < OUT) & ~problem.required.all()  # or other work may take its last days
    everything = np.where(goes_first, urgency - problem.calendars.horizon, problem.earliest)
    for keys in (everything, urgency):
        yield _listed(problem, keys, problem.earliest)


def _listed(problem: Problem, keys: Floats | Ints, wanted: Ints) -> Plan:
    own = own_copy(problem)
    return Plan(own, tidy(own, list_schedule(own, keys, wanted, choose_modes=own.has_modes)))


def repairs(plan: Plan) -> Iterator[Plan]:
    """Schedules in the plan's order and modes that keep the caps: near it, and packed early."""
    problem, starts = plan
    for wanted in (starts, problem.earliest):
        yield Plan(problem, tidy(problem, list_schedule(problem, starts, wanted)))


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
