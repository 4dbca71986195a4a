"""An activity's mode: its pace, and which machines do it.

Every method reads a problem in fixed modes. A search changes the modes of its own copy in place,
so a schedule means something only with the copy that it belongs to: together they are a `Plan`.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import OUT, UNLIMITED, Flags, Floats, Ints, groups_of, round_up
from winze.solvers.core.calendars import Calendars, moment, worked, worked_each
from winze.solvers.core.jit import called, hot, inlined
from winze.solvers.core.links import BACK, WHOLE, Links
from winze.solvers.core.problem import NONE, Modes, Problem

SHARED_OUT = 3.0  # one more machine on one activity is as untidy as this many changes in a heading
SLOWED = 0.02  # and taking twice as long, as this many: so work is not slowed for nothing
_DUST = 1e-9


def own_copy(problem: Problem) -> Problem:
    """One whose modes can be changed, or will stay as they are, whatever is done to the other."""
    if not problem.has_modes:
        return problem

    def copied(links: Links) -> Links:
        return links._replace(
            lag=links.lag.copy(), until=links.until.copy(), ends=links.ends.copy()
        )

    modes = problem.modes
    return problem._replace(
        latest=problem.latest.copy(),
        length=problem.length.copy(),
        span=problem.span.copy(),
        links=copied(problem.links),
        choices=problem.choices._replace(links=copied(problem.choices.links)),
        uses=problem.uses._replace(rate=problem.uses.rate.copy()),
        modes=modes._replace(extra=modes.extra.copy(), share=modes.share.copy()),
    )


def in_modes(problem: Problem, extra: Ints, share: Floats) -> Problem:
    changed = own_copy(problem)
    changed.modes.share[:] = share
    _set_paces(changed, extra.clip(0, problem.modes.slack))
    return changed


@hot
def _set_paces(problem: Problem, extra: Ints) -> None:
    for a in range(len(extra)):
        set_pace(problem, a, extra[a])


@called
def set_pace(problem: Problem, a: int, extra: int) -> None:
    """Make it take `extra` ticks more than at its quickest."""
    modes, calendars, c = problem.modes, problem.calendars, problem.calendar[a]
    was = modes.extra[a]
    modes.extra[a] = extra
    problem.span[a] += extra - was
    problem.length[a] = modes.length[a] + extra / calendars.ticks_per_day
    if modes.slack[a]:
        in_time = moment(calendars, c, worked(calendars, c, modes.last[a]) - extra)
        problem.latest[a] = min(modes.latest[a], in_time)
        _move_ends(calendars, problem.links, a, c, was, extra)
        _move_ends(calendars, problem.choices.links, a, c, was, extra)
    set_rates(problem, a)


@inlined
def set_rates(problem: Problem, a: int) -> None:
    for u in range(problem.uses.first[a], problem.uses.first[a + 1]):
        problem.uses.rate[u] = problem.modes.share[u] * need(problem, a, u)


@inlined
def need(problem: Problem, a: int, u: int) -> float:
    """The rate of this use at the activity's pace, before machines share it."""
    modes = problem.modes
    if modes.held[u] or modes.extra[a] == 0:
        return float(modes.rate[u])
    return float(modes.rate[u] * modes.length[a] / problem.length[a])


@inlined
def _move_ends(calendars: Calendars, links: Links, a: int, c: int, was: int, extra: int) -> None:
    for k in range(links.first_out[a], links.first_out[a + 1]):
        e = links.out[k]
        done = WHOLE - links.shares[e, 0] if len(links.shares) else WHOLE
        later = (done * extra + WHOLE - 1) // WHOLE - (done * was + WHOLE - 1) // WHOLE
        if len(links.ends):
            links.ends[e, 1] += later
        else:
            links.lag[e] += later
    for e in range(links.first_in[a], links.first_in[a + 1] if len(links.shares) else 0):
        if links.shares[e, 1]:
            if len(links.ends):
                links.ends[e, 3] += extra - was
            else:
                links.lag[e] -= extra - was
            if links.until[e] < BACK:
                excused = worked(calendars, c, links.until[e] + 1) - (extra - was)
                links.until[e] = moment(calendars, c, excused) - 1


@inlined
def give_machines(problem: Problem, a: int, u: int, first: int, count: int) -> None:
    """Share a use evenly among `count` machines from `first` on, or as many more as it needs."""
    modes, size = problem.modes, problem.modes.machines[u]
    count = min(max(count, int(np.ceil(need(problem, a, u) - _DUST))), size)
    for k in range(size):
        modes.share[u + k] = 1 / count if (k - first) % size < count else 0.0
    set_rates(problem, a)


@inlined
def machines_of(modes: Modes, u: int) -> tuple[int, int]:
    """The first of the machines that share a use, and how many do."""
    first, count, size = 0, 0, modes.machines[u]
    for k in range(size - 1, -1, -1):
        if modes.share[u + k] > 0:
            count += 1
            first = k if modes.share[u + (k - 1) % size] == 0 else first
    return first, count


@inlined
def untidiness(problem: Problem, starts: Ints, u: int) -> float:
    """What is charged for a use's further machines, and for not keeping those before it."""
    modes, before = problem.modes, problem.modes.before[u]
    if starts[modes.owner[u]] == OUT:
        return 0.0
    count, changed = 0, False
    for k in range(modes.machines[u]):
        count += modes.share[u + k] > 0
        if before != NONE and starts[modes.owner[before]] < OUT:
            changed |= (modes.share[u + k] > 0) != (modes.share[before + k] > 0)
    return float(modes.tidiness * (changed + SHARED_OUT * (count - 1)))


@inlined
def slowness(problem: Problem, a: int) -> float:
    modes = problem.modes
    if modes.extra[a] == 0:
        return 0.0
    return float(modes.tidiness * SLOWED * (problem.length[a] / modes.length[a] - 1))


@hot
def total_untidiness(problem: Problem, starts: Ints) -> float:
    total = 0.0
    for a in range(len(starts)):
        total += slowness(problem, a) * (starts[a] < OUT)
    for u in range(len(problem.modes.machines)):
        if problem.modes.machines[u]:
            total += untidiness(problem, starts, u)
    return total


class Fleet(NamedTuple):
    """A kind of machine whose work is shared out by the search."""

    first: int  # the resource of its first machine; the others follow
    names: tuple[str, ...]
    before: Mapping[int, int]  # the activity that each goes on from in its heading
    kept: Mapping[int, int]  # the machine of work under way, which has no choice


def with_modes(
    problem: Problem, slack: Ints, last: Ints, held: Flags, fleets: Sequence[Fleet]
) -> Problem:
    """A problem at its quickest, given the room to slow down. `held` is by resource."""
    uses, owner = problem.uses, groups_of(problem.uses.first)
    machines, (before, after) = np.zeros(len(owner), np.int64), np.full((2, len(owner)), NONE)
    share = np.ones(len(owner))
    for fleet in fleets:
        size, own = (
            len(fleet.names),
            np.flatnonzero((uses.resource == fleet.first) & (uses.rate > 0)),
        )
        for u in own[np.isin(owner[own], list(fleet.kept))].tolist():
            share[u : u + size] = np.arange(size) == fleet.kept[int(owner[u])]
        own = own[~np.isin(owner[own], list(fleet.kept))]
        use_of, machine = (
            dict(zip(owner[own].tolist(), own.tolist(), strict=True)),
            dict[int, int](),
        )
        machines[own] = size
        for turn, (a, u) in enumerate(use_of.items()):
            earlier = a - 1 if problem.head[a] != a else fleet.before.get(a, NONE)
            if earlier in use_of:
                before[u], after[use_of[earlier]] = use_of[earlier], u
            machine[a] = machine.get(earlier, turn % size)
            share[u : u + size] = np.arange(size) == machine[a]
    modes = Modes(
        slack=slack,
        latest=problem.latest,
        last=last,
        extra=np.zeros_like(slack),
        fitting=np.zeros_like(slack),
        length=problem.length,
        rate=uses.rate,
        held=held[uses.resource],
        owner=owner,
        machines=machines,
        share=share,
        before=before,
        after=after,
        tidiness=0.0,
    )
    return problem._replace(modes=modes)


def in_fitting_modes(problem: Problem, tidiness: float) -> Problem:
    """Each activity at the quickest pace that its caps and one machine allow it alone."""
    modes, rows, ticks = problem.modes, problem.rows, problem.calendars.ticks_per_day
    days = np.maximum((rows.end - rows.begin) / ticks, 1.0)
    caps = np.where((rows.cap < UNLIMITED) & ~rows.soft, rows.cap, np.inf)
    most, daily = (
        np.append(np.maximum.reduceat(by_row, rows.first[:-1]) if len(caps) else caps, 0.0)
        for by_row in (caps, caps / days)
    )
    resource, total = problem.uses.resource, modes.rate * modes.length[modes.owner]
    too_much = (rows.per_day[resource] > 0) | (total > most[resource])
    slows = rows.greedy[resource] & ~modes.held & too_much & (daily[resource] > 0)
    needed = modes.length.copy()
    np.maximum.at(needed, modes.owner[slows], (total / np.maximum(daily[resource], _DUST))[slows])
    ends = worked_each(problem.calendars, problem.calendar, modes.last)
    in_time = ends - worked_each(problem.calendars, problem.calendar, problem.earliest)
    extra = round_up((needed - modes.length) * ticks).clip(0, np.minimum(modes.slack, in_time))
    fitted = in_modes(
        problem._replace(modes=modes._replace(fitting=extra, tidiness=tidiness)), extra, modes.share
    )
    _add_needed_machines(fitted)
    return fitted


@hot
def _add_needed_machines(problem: Problem) -> None:
    for a in range(len(problem.head)):
        for u in range(problem.uses.first[a], problem.uses.first[a + 1]):
            if problem.modes.machines[u]:
                give_activity(problem, u, machines_of(problem.modes, u)[0], 1)


@called
def give_activity(problem: Problem, u: int, first: int, count: int) -> None:
    """As `give_machines`, for all the sections of the activity, which must have the same."""
    modes, head = problem.modes, problem.head[problem.modes.owner[u]]
    while modes.owner[u] != head:
        u = modes.before[u]
    for _ in range(2):  # the second time with as many as its quickest section needs
        v = u
        while v != NONE and problem.head[modes.owner[v]] == head:
            give_machines(problem, modes.owner[v], v, first, count)
            count, v = machines_of(modes, v)[1], modes.after[v]
