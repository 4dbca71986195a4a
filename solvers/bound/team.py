"""The bound's threads, and the parts of a mine whose messages they can pass side by side."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from winze.solvers.core.arrays import Ints
from winze.solvers.core.problem import Problem

T = TypeVar("T")
R = TypeVar("R")

_LEVELS = 4  # of depth, for each halving of what hangs on an activity


class Team:
    """With a `problem`, its activities are a `trunk` and `branches` that no link joins.

    No branch has a link to a higher-numbered activity of the trunk. So a sweep by parts does just
    what one in order of number does.
    """

    def __init__(self, threads: int = 1, problem: Problem | None = None) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads, "winze-bound") if threads > 1 else None
        self.trunk, self.branches = np.empty(0, np.int64), list[Ints]()
        if problem is not None and threads > 1:
            self.trunk, self.branches = _split(problem, threads)

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """In order. Only one round of results is ever waiting, as they may be large."""
        todo = list(items)
        if self._pool is None or len(todo) < 2:
            yield from map(work, todo)
            return
        for first in range(0, len(todo), self.threads):
            yield from self._pool.map(work, todo[first : first + self.threads])

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()


ALONE = Team()


def _depths(low: Ints, high: Ints, weight: Ints) -> Ints:
    """The less that hangs on an activity, the deeper it is. No link leads up to a higher number."""
    parent = np.full(len(weight), -1)
    np.maximum.at(parent, high, np.where(low < high, low, -1))
    hanging = [*weight.tolist(), 0]
    for a, above in reversed(list(enumerate(parent.tolist()))):
        hanging[above] += hanging[a]
    for b, a in sorted(zip(high.tolist(), low.tolist(), strict=True), reverse=True):
        hanging[a] = max(hanging[a], hanging[b])
    depths: Ints = (_LEVELS * np.log2(hanging[-1] / np.array(hanging[:-1]))).astype(np.int64)
    return depths


def _split(problem: Problem, threads: int) -> tuple[Ints, list[Ints]]:
    """Grow the branches from their tips, for as long as that shortens a sweep."""
    links, size, weight = problem.links, problem.size, problem.windows
    low, high = np.minimum(links.before, links.after), np.maximum(links.before, links.after)
    depth = _depths(low, high, weight)
    above = np.append(0, np.bincount(depth, weight).cumsum())
    order = np.argsort(-depth[low], kind="stable")
    joins = list(
        zip(depth[low[order]].tolist(), low[order].tolist(), high[order].tolist(), strict=True)
    )

    def grown(top: int) -> tuple[list[int], list[float]]:
        """Each activity's branch, with a trunk down to level `top`; and each level's largest."""
        parent, held, largest = list(range(size)), weight.tolist(), [0.0] * len(above)

        def root(a: int) -> int:
            while parent[a] != a:
                parent[a] = parent[parent[a]]
                a = parent[a]
            return a

        for level, a, b in joins:
            if level >= top and (a := root(a)) != (b := root(b)):
                parent[a], held[b] = b, held[a] + held[b]
                largest[level] = max(largest[level], held[b])
        return [root(a) for a in range(size)], largest

    largest = np.maximum.accumulate(grown(0)[1][::-1])[::-1]
    top = int((above + np.maximum(largest, (above[-1] - above) / threads)).argmin())
    branch = np.array(grown(top)[0])
    weights, loads = np.bincount(branch, weight * (depth >= top)), np.zeros(threads)
    thread = np.zeros(len(weights), np.int64)
    for each in np.argsort(-weights)[: np.count_nonzero(weights)].tolist():
        thread[each] = loads.argmin()
        loads[thread[each]] += weights[each]
    shares = (np.flatnonzero((thread[branch] == k) & (depth >= top)) for k in range(threads))
    return np.flatnonzero(depth < top), [share for share in shares if len(share)]
