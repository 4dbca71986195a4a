"""Free a few activities, hold the rest, and let CP-SAT find the best for those few."""

import numpy as np

from winze.solvers.clock import Meter
from winze.solvers.core.load import is_feasible, load_of
from winze.solvers.core.problem import OUT, UNLIMITED, Flags, Ints, Problem, select
from winze.solvers.exact.solver import run_cpsat

_SECONDS_EACH = 0.5
_FIRST_SIZE = 25.0


def restrict(problem: Problem, starts: Ints, free: Flags, leeway: int) -> Problem:
    """The problem of the free activities, each within `leeway` steps of where it is."""
    links, rows, done = problem.links, problem.rows, starts < OUT
    earliest = np.maximum(problem.earliest, np.where(done, starts, problem.latest) - leeway)
    latest, required = np.minimum(problem.latest, starts + leeway), problem.required.copy()
    waits = free[links.after] & ~free[links.before]
    ready = np.minimum(starts[links.before] + links.lag, links.until + 1)
    np.maximum.at(earliest, links.after[waits], ready[waits])
    holds = free[links.before] & ~free[links.after] & (starts[links.after] <= links.until)
    np.minimum.at(latest, links.before[holds], (starts[links.after] - links.lag)[holds])
    required[links.before[holds]] = True
    held = load_of(problem, np.where(free, OUT, starts))
    left = rows._replace(
        floor=np.where(rows.floor > -UNLIMITED, rows.floor - held - 1e-9, rows.floor),
        cap=np.where(rows.cap < UNLIMITED, rows.cap - held + 1e-9, rows.cap),
    )
    narrowed = problem._replace(earliest=earliest, latest=latest, required=required, rows=left)
    return select(narrowed, np.flatnonzero(free))


class Neighbourhoods:
    """Grows its neighbourhoods while CP-SAT solves them to the end, and shrinks them when not."""

    def __init__(self, problem: Problem, rng: np.random.Generator, meter: Meter) -> None:
        self._problem, self._rng, self._meter = problem, rng, meter
        self._size = _FIRST_SIZE

    def improve(self, starts: Ints, seconds: float) -> Ints:
        """A schedule at least as good as the given one, which must keep every rule."""
        problem, rng = self._problem, self._rng
        leeway = max(int(problem.span.mean() * rng.uniform(0.5, 2.5)), 1)
        free = self._choose(starts, leeway)
        best = starts

        def found(part: Ints) -> None:
            nonlocal best
            whole = starts.copy()
            whole[free] = part
            if problem.worth(whole) >= problem.worth(best) and is_feasible(problem, whole):
                best = whole

        verdict = run_cpsat(
            restrict(problem, starts, free, leeway),
            starts[free],
            found,
            self._meter,
            seconds=min(seconds, _SECONDS_EACH),
            seed=int(rng.integers(1 << 30)),
        )
        self._size = float(np.clip(self._size * (1.15 if verdict.finished else 0.8), 4, 2000))
        return best

    def _choose(self, starts: Ints, leeway: int) -> Flags:
        """Those nearest to one moment, or those linked to one activity."""
        problem, rng, links = self._problem, self._rng, self._problem.links
        size = min(int(self._size), problem.size)
        middle = np.minimum(starts, problem.latest) + problem.span / 2
        centre = rng.integers(problem.size)
        distance = np.abs(middle - middle[centre]) + rng.uniform(0, 2 * leeway, problem.size)
        distance[(problem.earliest > problem.latest)] = np.inf
        if rng.random() < 0.5:
            near = np.zeros(problem.size, bool)
            near[np.argsort(distance)[: max(size // 8, 1)]] = True
            for _ in range(20):
                if near.sum() >= size:
                    break
                distance[~near] += OUT
                touching = near[links.before] | near[links.after]
                near[links.before[touching]] = near[links.after[touching]] = True
        free = np.zeros(problem.size, bool)
        free[np.argsort(distance, kind="stable")[:size]] = True
        return free
