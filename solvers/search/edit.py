"""A schedule under edit. Moving one activity moves whatever its links and choices require."""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import OUT, Flags, Ints
from winze.solvers.core.calendars import opened
from winze.solvers.core.jit import hot, inlined, kernel
from winze.solvers.core.links import due, holds, is_made, ready
from winze.solvers.core.load import closed_on_time
from winze.solvers.core.problem import NO_CLOSE, Problem

UNMOVED = -1
_NO_WAY = 8 * OUT


class ScheduleEdit(NamedTuple):
    starts: Ints
    old: Ints  # the start before this edit, or UNMOVED
    moved: Ints  # the activities in this edit, with their count at the end
    queue: Ints
    queued: Flags


def make_edit(starts: Ints, reach: int) -> ScheduleEdit:
    """`reach` caps how many activities one push may visit."""
    size = len(starts)
    return ScheduleEdit(
        starts.copy(),
        np.full(size, UNMOVED),
        np.zeros(size + 1, np.int64),
        np.zeros(size + reach + 1, np.int64),
        np.zeros(size, bool),
    )


@inlined
def _put(edit: ScheduleEdit, a: int, start: int) -> None:
    if edit.old[a] == UNMOVED:
        edit.old[a] = edit.starts[a]
        edit.moved[edit.moved[-1]] = a
        edit.moved[-1] += 1
    edit.starts[a] = start


@inlined
def _put_and_queue(edit: ScheduleEdit, a: int, start: int, tail: int) -> int:
    _put(edit, a, start)
    if edit.queued[a]:
        return tail
    edit.queued[a], edit.queue[tail] = True, a
    return tail + 1


@inlined
def push(
    problem: Problem, edit: ScheduleEdit, a: int, start: int, reach: int, pulling: bool, way: int
) -> bool:
    """Move a, then advance what it waits on and delay what waits on it. False if that fails.

    A choice is mended by a delay or, if `pulling`, by an advance where that moves less.
    A `way` of 1 only delays and -1 only advances; 0 goes the way that a moves.
    """
    links, calendars, choices, starts = (
        problem.links,
        problem.calendars,
        problem.choices,
        edit.starts,
    )
    if start > problem.latest[a]:
        start = problem.latest[a] if problem.required[a] else OUT
    elif start > problem.earliest[a]:
        start = opened(calendars, problem.calendar[a], start, start < starts[a])
    start = max(start, problem.earliest[a])
    later, unmade, stuck = start > starts[a] if way == 0 else way > 0, False, False
    head, tail = 0, _put_and_queue(edit, a, start, 0)
    while head < tail <= reach and not stuck:
        x = edit.queue[head]
        head += 1
        edit.queued[x] = False
        # Presolve left the windows consistent only if no pace can change.
        stuck = len(problem.modes.slack) > 0 and _is_outside(problem, x, starts[x])
        if later:
            for k in range(links.first_out[x], links.first_out[x + 1]):
                e = links.out[k]
                y, first = links.after[e], ready(calendars, links, e, starts[x])
                if starts[y] < first:
                    tail = _put_and_queue(
                        edit, y, first if first <= problem.latest[y] else OUT, tail
                    )
        else:
            for e in range(links.first_in[x], links.first_in[x + 1]):
                y, last = links.before[e], due(calendars, links, e, starts[x])
                if starts[y] > last and starts[x] <= links.until[e]:
                    tail = _put_and_queue(edit, y, min(last, problem.latest[y]), tail)
        # The close has a choice with every activity, and a later close breaks none of them.
        if len(choices.touching) and not (x == problem.close and starts[x] >= edit.old[x]):
            for c in choices.touching[choices.first_touching[x] : choices.first_touching[x + 1]]:
                if not is_made(calendars, choices, c, starts):
                    y, start = _mending(problem, edit, c, a, x if pulling and not later else -1)
                    stuck |= y < 0 and later
                    if y >= 0 and (later or start < starts[y]):
                        tail = _put_and_queue(edit, y, start, tail)
                    else:
                        unmade = True
            if head == tail and unmade and not later:
                later, head = True, 0  # visit them all again, now to delay what is in their way
    for k in range(head, tail):
        edit.queued[edit.queue[k]] = False
    return head == tail and not stuck


@inlined
def _is_outside(problem: Problem, a: int, start: int) -> bool:
    if start == OUT:
        return bool(problem.required[a])
    return not problem.earliest[a] <= start <= problem.latest[a]


@inlined
def _mending(
    problem: Problem, edit: ScheduleEdit, c: int, mover: int, puller: int
) -> tuple[int, int]:
    """The least move that makes a choice: which activity (-1 if none), and its new start."""
    choices, starts, links = problem.choices, edit.starts, problem.choices.links
    least, which, where = _NO_WAY, -1, OUT
    for e in choices.options[choices.first[c] : choices.first[c + 1]]:
        x, y = links.before[e], links.after[e]
        start = ready(problem.calendars, links, e, starts[x])
        start = start if start <= problem.latest[y] else OUT
        # Undoing the move itself is the last resort.
        cost = start - starts[y] + 2 * OUT * (y == mover) + OUT * (edit.old[y] > starts[y])
        if cost < least and (start < OUT or not problem.required[y]):
            least, which, where = cost, y, start
        if y == puller != x:
            start = min(due(problem.calendars, links, e, starts[y]), problem.latest[x])
            # Of two ways in that are both left out, either may be the better.
            cost = (
                starts[x] - start
                if starts[x] < OUT
                else OUT // 2 + (starts[y] * 31 + e) * 7919 % 13
            )
            if cost < least and start >= problem.earliest[x]:
                least, which, where = cost, x, start
    return which, where


@inlined
def last_start(problem: Problem, starts: Ints, a: int) -> int:
    """The latest that a may start with all else in place; OUT if nothing needs it."""
    links, calendars, choices = problem.links, problem.calendars, problem.choices
    last = problem.latest[a] if problem.required[a] else OUT
    for k in range(links.first_out[a], links.first_out[a + 1]):
        e = links.out[k]
        if starts[links.after[e]] <= links.until[e]:
            last = min(last, due(calendars, links, e, starts[links.after[e]]), problem.latest[a])
            if last == starts[a]:
                return int(last)
    if len(choices.touching) == 0:
        return int(last)
    options, if_done, needed = choices.links, min(last, problem.latest[a]), last < OUT
    for c in choices.touching[choices.first_touching[a] : choices.first_touching[a + 1]]:
        room, may_leave = -1, False
        for e in choices.options[choices.first[c] : choices.first[c + 1]]:
            start = starts[options.after[e]]
            may_leave |= options.after[e] == a
            if options.before[e] == a != options.after[e] and start < OUT:
                room = max(room, due(calendars, options, e, start))
            elif holds(calendars, options, e, starts):
                room = OUT
        if_done, needed = min(if_done, room), needed or (room < OUT and not may_leave)
    return int(if_done) if needed else OUT


@inlined
def first_start(problem: Problem, starts: Ints, a: int) -> int:
    """The earliest that a's links let it start with all else in place; past its window if never."""
    links, first = problem.links, problem.earliest[a]
    for e in range(links.first_in[a], links.first_in[a + 1]):
        first = max(first, ready(problem.calendars, links, e, starts[links.before[e]]))
    return int(first)


@inlined
def first_chosen(problem: Problem, starts: Ints, a: int, start: int) -> int:
    """`start` if it leaves all a's choices made; or else the next start that might."""
    choices, kept, first = problem.choices, starts[a], start
    starts[a] = start
    for c in choices.touching[choices.first_touching[a] : choices.first_touching[a + 1]]:
        if not is_made(problem.calendars, choices, c, starts):
            soonest = OUT
            for e in choices.options[choices.first[c] : choices.first[c + 1]]:
                if choices.links.after[e] == a:
                    before = starts[choices.links.before[e]]
                    soonest = min(soonest, ready(problem.calendars, choices.links, e, before))
            first = max(first, soonest)
    starts[a] = kept
    return first


@inlined
def follow(problem: Problem, edit: ScheduleEdit, closely: bool, reach: int) -> None:
    """Drop costs that nothing needs any more; if `closely`, let costs follow what was delayed."""
    links, starts, k = problem.links, edit.starts, 0
    while k < edit.moved[-1] < reach:
        x = edit.moved[k]
        k += 1
        if starts[x] <= edit.old[x] or (starts[x] < OUT and not closely):
            continue
        for e in range(links.first_in[x], links.first_in[x + 1]):
            y = links.before[e]
            if starts[y] == OUT or problem.value[y] > 0:
                continue
            if starts[x] == OUT or ready(problem.calendars, links, e, starts[y]) == edit.old[x]:
                last = last_start(problem, starts, y)
                if last > starts[y] and (closely or last == OUT):
                    _put(edit, y, last)


@inlined
def finish_edit(edit: ScheduleEdit, keep: bool) -> None:
    for k in range(edit.moved[-1]):
        a = edit.moved[k]
        if not keep:
            edit.starts[a] = edit.old[a]
        edit.old[a] = UNMOVED
    edit.moved[-1] = 0


# Make wanted starts keep every window, link and choice. Limits are not looked at.


@kernel
def obey_links(problem: Problem, wanted: Ints) -> Ints:
    """The least delay to the wanted starts that keeps every window and link."""
    starts, changed = wanted.copy(), True
    for a in range(len(starts)):
        if problem.required[a]:
            starts[a] = min(starts[a], problem.latest[a])
        if starts[a] < OUT:
            starts[a] = opened(problem.calendars, problem.calendar[a], starts[a], False)
    while changed:
        changed = False
        for a in range(len(starts)):
            start = max(starts[a], first_start(problem, starts, a))
            start = start if start <= problem.latest[a] else OUT
            changed |= start != starts[a]
            starts[a] = start
    return starts


def mended(problem: Problem, wanted: Ints) -> Ints:
    """As `obey_links`, and with choices made too, wherever one push can do that."""
    starts = obey_links(problem, wanted)
    if len(problem.choices.touching):
        if problem.close != NO_CLOSE:
            starts[problem.close] = problem.latest[problem.close]
        edit = make_edit(starts, 20 * problem.size)
        _make_choices(problem, edit, np.argsort(starts, kind="stable"), 20 * problem.size)
        starts = edit.starts
    return closed_on_time(problem, starts)


@hot
def _make_choices(problem: Problem, edit: ScheduleEdit, order: Ints, reach: int) -> None:
    choices = problem.choices
    for a in order:
        for c in choices.touching[choices.first_touching[a] : choices.first_touching[a + 1]]:
            for pulling in (True, False):
                if edit.starts[a] < OUT and not is_made(problem.calendars, choices, c, edit.starts):
                    finish_edit(edit, push(problem, edit, a, edit.starts[a], reach, pulling, 0))
