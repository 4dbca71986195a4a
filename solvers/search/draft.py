"""A schedule under edit. Moving one activity moves whatever its links require."""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.jit import inlined
from winze.solvers.core.problem import OUT, Flags, Ints, Problem

UNMOVED = -1


class Draft(NamedTuple):
    starts: Ints
    old: Ints  # the start before this edit, or UNMOVED
    moved: Ints  # the activities in this edit, with their count at the end
    queue: Ints
    queued: Flags


def make_draft(starts: Ints, reach: int) -> Draft:
    """`reach` caps how many activities one push may visit."""
    size = len(starts)
    return Draft(
        starts.copy(),
        np.full(size, UNMOVED),
        np.zeros(size + 1, np.int64),
        np.zeros(size + reach + 1, np.int64),
        np.zeros(size, bool),
    )


@inlined
def _put(draft: Draft, a: int, start: int) -> None:
    if draft.old[a] == UNMOVED:
        draft.old[a] = draft.starts[a]
        draft.moved[draft.moved[-1]] = a
        draft.moved[-1] += 1
    draft.starts[a] = start


@inlined
def _put_and_queue(draft: Draft, a: int, start: int, tail: int) -> int:
    _put(draft, a, start)
    if draft.queued[a]:
        return tail
    draft.queued[a], draft.queue[tail] = True, a
    return tail + 1


@inlined
def push(problem: Problem, draft: Draft, a: int, start: int, reach: int) -> bool:
    """Move a, then delay what waits on it or advance what it waits on. False if too many move.

    Presolve left the windows consistent, so no activity is ever pushed out of a window it needs.
    """
    links, starts = problem.links, draft.starts
    if start > problem.latest[a]:
        start = problem.latest[a] if problem.required[a] else OUT
    start = max(start, problem.earliest[a])
    later = start > starts[a]
    head, tail = 0, _put_and_queue(draft, a, start, 0)
    while head < tail <= reach:
        x = draft.queue[head]
        head += 1
        draft.queued[x] = False
        if later:
            for k in range(links.first_out[x], links.first_out[x + 1]):
                e = links.out[k]
                y, ready = links.after[e], min(starts[x] + links.lag[e], links.until[e] + 1)
                if starts[y] < ready:
                    tail = _put_and_queue(
                        draft, y, ready if ready <= problem.latest[y] else OUT, tail
                    )
        else:
            for e in range(links.first_in[x], links.first_in[x + 1]):
                y, due = links.before[e], starts[x] - links.lag[e]
                if starts[y] > due and starts[x] <= links.until[e]:
                    tail = _put_and_queue(draft, y, min(due, problem.latest[y]), tail)
    for k in range(head, tail):
        draft.queued[draft.queue[k]] = False
    return head == tail


@inlined
def last_start(problem: Problem, starts: Ints, a: int) -> int:
    """The latest that a may start with all else in place; OUT if nothing needs it."""
    links, last = problem.links, problem.latest[a] if problem.required[a] else OUT
    for k in range(links.first_out[a], links.first_out[a + 1]):
        e = links.out[k]
        if starts[links.after[e]] <= links.until[e]:
            last = min(last, starts[links.after[e]] - links.lag[e], problem.latest[a])
            if last == starts[a]:
                break
    return int(last)


@inlined
def first_start(problem: Problem, starts: Ints, a: int) -> int:
    """The earliest that a may start with all else in place; past its window if it cannot."""
    links, first = problem.links, problem.earliest[a]
    for e in range(links.first_in[a], links.first_in[a + 1]):
        first = max(first, min(starts[links.before[e]] + links.lag[e], links.until[e] + 1))
    return int(first)


@inlined
def follow(problem: Problem, draft: Draft, closely: bool, reach: int) -> None:
    """Drop costs that nothing needs any more; if `closely`, let costs follow what was delayed."""
    links, starts, k = problem.links, draft.starts, 0
    while k < draft.moved[-1] < reach:
        x = draft.moved[k]
        k += 1
        if starts[x] <= draft.old[x] or (starts[x] < OUT and not closely):
            continue
        for e in range(links.first_in[x], links.first_in[x + 1]):
            y = links.before[e]
            held = starts[x] == OUT or starts[y] + links.lag[e] == draft.old[x]
            if held and starts[y] < OUT and problem.value[y] <= 0:
                last = last_start(problem, starts, y)
                if last > starts[y] and (closely or last == OUT):
                    _put(draft, y, last)


@inlined
def finish_edit(draft: Draft, keep: bool) -> None:
    for k in range(draft.moved[-1]):
        a = draft.moved[k]
        if not keep:
            draft.starts[a] = draft.old[a]
        draft.old[a] = UNMOVED
    draft.moved[-1] = 0
