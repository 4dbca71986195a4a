"""The hard rows that a schedule under search still breaks, and the work that could cure them."""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import OUT, TOLERANCE, UNLIMITED, Floats, Ints
from winze.solvers.core.calendars import day_of
from winze.solvers.core.jit import hot
from winze.solvers.core.load import finish_of
from winze.solvers.core.problem import Problem
from winze.solvers.search.terrain import Terrain

_GRACE = 2.0  # typical spans behind the front, before a breach counts as left over
_RISE, _MOST_PRESSURE = 1.15, 1e6


class Breaches(NamedTuple):
    pressure: Floats  # by row: a factor on the cost of a breach, which grows while one lasts
    crowded: Ints  # by row: how many earlier rows have too much work in them
    wanting: Ints  # and how many need work from elsewhere
    culprits: Ints


def make_breaches(problem: Problem) -> Breaches:
    crowded, wanting = np.zeros((2, len(problem.rows.cap) + 1), np.int64)
    return Breaches(
        np.ones(len(problem.rows.cap)), crowded, wanting, np.zeros(problem.size, np.int64)
    )


@hot
def mark_breaches(
    problem: Problem, terrain: Terrain, front_day: float, load: Floats, breaches: Breaches
) -> None:
    rows, settled = problem.rows, front_day - _GRACE * terrain.span
    for r in range(len(rows.kind)):
        for row in range(rows.first[r], rows.first[r + 1]):
            due = terrain.row_day[row] < settled and rows.fine[row] >= UNLIMITED
            over = due and load[row] > rows.cap[row] + 100 * TOLERANCE
            under = due and load[row] < rows.floor[row] - 100 * TOLERANCE
            if over or under:
                breaches.pressure[row] = min(breaches.pressure[row] * _RISE, _MOST_PRESSURE)
            breaches.crowded[row + 1] = breaches.crowded[row] + (over and rows.greedy[r])
            breaches.wanting[row + 1] = breaches.wanting[row] + (
                under or (over and not rows.greedy[r])
            )


@hot
def find_culprits(problem: Problem, terrain: Terrain, starts: Ints, breaches: Breaches) -> int:
    """Fill `culprits` with the work in a crowded row, or near one that wants. Returns how many."""
    rows, uses, calendars, count = problem.rows, problem.uses, problem.calendars, 0
    if breaches.crowded[-1] + breaches.wanting[-1] == 0:
        return 0
    last_day, near = calendars.days - 1, int(2 * terrain.span)
    for a in range(len(starts)):
        first, last, out = 0, last_day, starts[a] == OUT
        if not out:
            first = min(day_of(calendars, starts[a]), last_day)
            last = min(
                max(day_of(calendars, finish_of(problem, a, starts[a]) - 1), first), last_day
            )
        guilty = False
        for r in uses.resource[uses.first[a] : uses.first[a + 1]]:
            width = max(rows.per_day[r], 1)
            low, high = rows.at[r, first], rows.at[r, last] + width
            guilty |= not out and breaches.crowded[high] > breaches.crowded[low]
            low, high = rows.at[r, max(first - near, 0)], rows.at[r, min(last + near, last_day)]
            guilty |= breaches.wanting[high + width] > breaches.wanting[low]
        breaches.culprits[count] = a
        count += guilty
    return count
