"""Make wanted starts keep every window, link and choice. Limits are not looked at."""

import numpy as np

from winze.solvers.core.arrays import OUT, Ints
from winze.solvers.core.calendars import opened
from winze.solvers.core.jit import hot, kernel
from winze.solvers.core.links import is_made
from winze.solvers.core.load import finishes
from winze.solvers.core.problem import NO_CLOSE, Problem
from winze.solvers.search.draft import Draft, finish_edit, first_start, make_draft, push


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
        draft = make_draft(starts, 20 * problem.size)
        _make_choices(problem, draft, np.argsort(starts, kind="stable"), 20 * problem.size)
        starts = draft.starts
    return closed_on_time(problem, starts)


@hot
def _make_choices(problem: Problem, draft: Draft, order: Ints, reach: int) -> None:
    choices = problem.choices
    for a in order:
        for c in choices.touching[choices.first_touching[a] : choices.first_touching[a + 1]]:
            for pulling in (True, False):
                if draft.starts[a] < OUT and not is_made(
                    problem.calendars, choices, c, draft.starts
                ):
                    finish_edit(draft, push(problem, draft, a, draft.starts[a], reach, pulling))


def closed_on_time(problem: Problem, starts: Ints) -> Ints:
    """The same schedule, with the mine closed as its last activity ends."""
    if problem.close == NO_CLOSE:
        return starts
    starts = starts.copy()
    starts[problem.close] = OUT
    last = finishes(problem, starts)[starts < OUT].max(initial=0)
    starts[problem.close] = max(last, problem.earliest[problem.close])
    return starts
