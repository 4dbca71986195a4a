"""Moves that change an activity's pace, or the machine of a heading."""

import numpy as np

from winze.solvers.core.arrays import OUT, Floats, Ints
from winze.solvers.core.calendars import day_of, moment, worked
from winze.solvers.core.jit import called, hot, inlined
from winze.solvers.core.modes import (
    give_activity,
    machines_of,
    need,
    set_pace,
    set_rates,
    slowness,
    untidiness,
)
from winze.solvers.core.money import wait_cost, worth_at
from winze.solvers.core.problem import NONE, Problem
from winze.solvers.search.edit import (
    ScheduleEdit,
    finish_edit,
    first_start,
    follow,
    last_start,
    push,
)
from winze.solvers.search.moves import Loads, MoveSettings, edit_gain, settle, try_use
from winze.solvers.search.random_numbers import Dice, below, uniform

_MACHINE_SHARE = 0.3  # of the moves of work that has a choice of both
_LONGEST_RUN = 12  # activities of a heading that change machine together


@hot
def try_modes(
    problem: Problem,
    edit: ScheduleEdit,
    loads: Loads,
    saved: Floats,
    random_state: Dice,
    picks: Ints,
    count: int,
    move_settings: MoveSettings,
) -> None:
    """Try `count` moves, each of an activity drawn from `picks`. `saved` has room for each use."""
    modes, starts = problem.modes, edit.starts
    for _ in range(count):
        a = picks[below(random_state, len(picks))]
        u, start, was = _some_fleet_use(problem, random_state, a), starts[a], modes.extra[a]
        day = day_of(problem.calendars, max(min(start, problem.latest[a]), 0))
        least = move_settings.temperature * problem.money.curve[day] * np.log(uniform(random_state))
        if u != NONE and (modes.slack[a] == 0 or uniform(random_state) < _MACHINE_SHARE):
            first, last = _run_around(problem, random_state, u)
            _keep_shares(problem, saved, first, last, False)
            gain = _change_machine(problem, starts, loads, random_state, first, last)
            keep = gain + edit_gain(problem, edit, loads) > least
            settle(loads, keep)
            if not keep:
                _keep_shares(problem, saved, first, last, True)
        elif modes.slack[a] and start == OUT:  # so that it may come in at another pace
            slower = int((modes.slack[a] + 1) * uniform(random_state)) * (
                below(random_state, 4) == 0
            )
            set_pace(problem, a, max(modes.fitting[a], slower))
        elif modes.slack[a]:
            extra, moved = _propose_pace(problem, starts, random_state, a, move_settings.grain)
            if extra == was:
                continue
            # It is taken out at its old pace, and comes back in as other work that is added does.
            gain = _waits(problem, starts, a) + slowness(problem, a) - worth_at(problem, a, start)
            _load(problem, loads, a, start, -1.0)
            starts[a] = OUT
            set_pace(problem, a, extra)
            keep = moved <= problem.latest[a] and (u == NONE or _has_machines(problem, a, u))
            reach = move_settings.reach >> below(random_state, 5)
            for way in (-1, 1):
                keep = keep and push(
                    problem, edit, a, moved if way < 0 else starts[a], reach, False, way
                )
            if keep:
                follow(problem, edit, below(random_state, 2) == 1, reach)
                keep = gain - slowness(problem, a) + edit_gain(problem, edit, loads) > least
            settle(loads, keep)
            finish_edit(edit, keep)
            if not keep:
                set_pace(problem, a, was)
                starts[a] = start


@called
def _load(problem: Problem, loads: Loads, a: int, start: int, sign: float) -> None:
    if start < OUT:
        try_use(problem, loads, a, start, sign, OUT)


@inlined
def _waits(problem: Problem, starts: Ints, a: int) -> float:
    waits, total = problem.waits, 0.0
    if len(waits.before):
        for w in waits.touching[waits.first_touching[a] : waits.first_touching[a + 1]]:
            total += wait_cost(problem, w, starts[waits.before[w]], starts[waits.after[w]])
    return total


@inlined
def _has_machines(problem: Problem, a: int, u: int) -> bool:
    """Work that outruns its machines would break them wherever it went."""
    return need(problem, a, u) <= machines_of(problem.modes, u)[1] + 1e-9


@inlined
def _propose_pace(
    problem: Problem, starts: Ints, random_state: Dice, a: int, grain: int
) -> tuple[int, int]:
    """Its new extra ticks and start. One of its two ends stays where it is."""
    modes, calendars, c = problem.modes, problem.calendars, problem.calendar[a]
    work, was = worked(calendars, c, starts[a]), modes.extra[a]
    keeps_finish, style = below(random_state, 2) == 1, below(random_state, 8)
    if style == 0:
        extra = modes.fitting[a] * below(random_state, 2)
    elif style == 1 and keeps_finish:  # take up all the float on one side
        extra = was + work - worked(calendars, c, first_start(problem, starts, a))
    elif style == 1:
        extra = was + worked(calendars, c, last_start(problem, starts, a)) - work
    else:
        leap = np.log(modes.slack[a] / grain + 1.0) * uniform(random_state) * uniform(random_state)
        extra = was + (2 * below(random_state, 2) - 1) * grain * int(np.exp(leap))
        if grain > 1 and keeps_finish:  # end on the edge of a row
            extra += (work - (extra - was)) % grain
        elif grain > 1:
            extra -= (work + problem.span[a] + extra - was) % grain
    extra = min(max(extra, 0), modes.slack[a])
    return extra, moment(calendars, c, work - (extra - was) * keeps_finish)


@inlined
def _some_fleet_use(problem: Problem, random_state: Dice, a: int) -> int:
    chosen, seen = NONE, 0
    for u in range(problem.uses.first[a], problem.uses.first[a + 1]):
        if problem.modes.machines[u]:
            seen += 1
            chosen = u if below(random_state, seen) == 0 else chosen
    return chosen


@inlined
def _run_around(problem: Problem, random_state: Dice, u: int) -> tuple[int, int]:
    """The first and last uses of a stretch of its heading, which splits no activity."""
    modes, head = problem.modes, problem.head
    first = last = u
    back, on = (
        _LONGEST_RUN * (below(random_state, 3) > 0),
        _LONGEST_RUN * (below(random_state, 3) > 0),
    )
    while modes.before[first] != NONE and (
        back > 0 or head[modes.owner[first]] != modes.owner[first]
    ):
        first, back = modes.before[first], back - 1
    while modes.after[last] != NONE and (
        on > 0 or head[modes.owner[modes.after[last]]] == head[modes.owner[last]]
    ):
        last, on = modes.after[last], on - 1
    return first, last


@called
def _keep_shares(problem: Problem, saved: Floats, first: int, last: int, restore: bool) -> None:
    modes, u = problem.modes, first
    while u != modes.after[last]:
        for k in range(u, u + modes.machines[u]):
            saved[k] = modes.share[k] = saved[k] if restore else modes.share[k]
        set_rates(problem, modes.owner[u])
        u = modes.after[u]


@inlined
def _change_machine(
    problem: Problem, starts: Ints, loads: Loads, random_state: Dice, first: int, last: int
) -> float:
    """Put the change on trial. Returns what it gains in tidiness."""
    modes, gain = problem.modes, 0.0
    size, stop = modes.machines[first], modes.after[last]
    machine = below(random_state, size)
    count = 1 + below(random_state, size) * (below(random_state, 16) == 0)
    for sign in (-1.0, 1.0):
        u = first
        while u != stop:
            a = modes.owner[u]
            if sign > 0 and problem.head[a] == a:
                give_activity(problem, u, machine, count)
            _load(problem, loads, a, starts[a], sign)
            gain -= sign * untidiness(problem, starts, u)
            u = modes.after[u]
        if stop != NONE:
            gain -= sign * untidiness(problem, starts, stop)
    return gain
