"""The list heuristic for a joint problem: each activity is placed in all the worlds at once."""

from winze.solvers.core.arrays import ALWAYS, OUT, Floats, Ints
from winze.solvers.core.jit import called, hot
from winze.solvers.core.links import ready
from winze.solvers.core.load import add_use
from winze.solvers.core.problem import Problem
from winze.solvers.search.draft import first_chosen, last_start
from winze.solvers.search.placing import room

PLACE, ADVANCE, DELAY = range(3)


@called
def _occupy(problem: Problem, load: Floats, a: int, start: int, sign: float) -> None:
    if start < OUT:
        add_use(problem, load, a, start, sign)


@called
def _settle(
    problem: Problem, first: int, stop: int, task: int, bounds: Ints, starts: Ints, load: Floats
) -> bool:
    """Move a bundle's starts one way until each has room and keeps its links. Loads it if so.

    No start passes its place in `bounds`.
    """
    links, late, moved, fits = problem.links, task == DELAY, True, True
    while moved and fits:
        moved, placed = False, first
        while placed < stop and fits:
            a, was = placed, starts[placed]
            low, high = was, bounds[a]
            if late:
                starts[a] = OUT
                low, high = bounds[a], min(was, last_start(problem, starts, a))
            for e in range(links.first_in[a], links.first_in[a + 1] * (not late)):
                if task == ADVANCE or links.until[e] >= ALWAYS or first <= links.before[e] < stop:
                    low = max(low, ready(problem.calendars, links, e, starts[links.before[e]]))
            while True:
                start = room(problem, load, a, low, high, late)
                if late or start == OUT or len(problem.choices.touching) == 0:
                    break
                low = first_chosen(problem, starts, a, start)
                if low == start:
                    break
            starts[a], moved, fits = start, moved or start != was, start < OUT
            _occupy(problem, load, a, start, 1.0)
            placed += 1
        for a in range(first, placed if moved or not fits else first):
            _occupy(problem, load, a, starts[a], -1.0)
    return fits


@hot
def move_bundles(
    problem: Problem, bundles: Ints, task: int, wanted: Ints, starts: Ints, load: Floats, old: Ints
) -> None:
    """Take each row of `bundles`, a first node and the one after its last, in turn.

    PLACE gives it the first starts from `wanted` on, or else the first of all; it ignores max
    lags. ADVANCE moves it as early as it can go, or in. DELAY moves it as late, or out.
    """
    for first, stop in bundles:
        done, needed = starts[first] < OUT, task != DELAY
        for a in range(first, stop):
            _occupy(problem, load, a, starts[a], -1.0)
            old[a], starts[a] = starts[a], OUT
        for a in range(first, stop):
            needed = needed or last_start(problem, starts, a) < OUT
        if not needed:
            continue
        fits = False
        for attempt in range(1 + (task == PLACE)):
            for a in range(first, first if fits else stop):
                start = problem.latest[a] if task == DELAY else problem.earliest[a]
                if task == PLACE and attempt == 0:
                    start = max(start, min(wanted[a], problem.latest[a]))
                starts[a] = start
            bounds = old if done and task != PLACE else problem.latest
            fits = fits or _settle(problem, first, stop, task, bounds, starts, load)
        for a in range(first, first if fits else stop):
            starts[a] = old[a]
            _occupy(problem, load, a, old[a], 1.0)
