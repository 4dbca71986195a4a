"""A coarser choice of starts: every `stride`-th step of each activity's window.

Cells count from the activity's own earliest start, so the links that set those starts lose
nothing to the stride, however long their chain.
"""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.problem import OUT, UNLIMITED, Ints, Problem
from winze.solvers.search.placing import list_schedule

_SPARE = 1.5  # times the length of a plain list schedule


class Lattice(NamedTuple):
    """Cell k of activity a stands for the starts from earliest[a] + k * stride up to the next."""

    stride: int
    cells: Ints  # by activity
    shift: Ints  # by link: the cell of `after` is at least that of `before` plus this (<= 0)
    excused: Ints  # by link: the first cell of `after` that does not need `before`


def make_lattice(problem: Problem, stride: int, *, nearest: bool = False) -> Lattice:
    """Lags round down, which keeps every schedule; or to the nearest cell, to steer prices."""
    links = problem.links
    cells = (problem.latest - problem.earliest) // stride + 1
    gap = problem.earliest[links.before] + links.lag - problem.earliest[links.after]
    shift = np.minimum((gap + (stride // 2 if nearest else 0)) // stride, 0)
    room = cells[links.after] - cells[links.before]
    excused = np.clip((links.until + 1 - problem.earliest[links.after]) // stride, 0, None)
    excused = np.minimum(excused, cells[links.after])
    binding = problem.required[links.after] & (excused == cells[links.after])
    return Lattice(stride, cells, np.where(binding, np.minimum(shift, room), shift), excused)


def without_idle_years(problem: Problem) -> Problem:
    """For finding prices only: cut the windows short where the horizon far outlasts the work."""
    starts = list_schedule(problem, problem.earliest, problem.earliest)
    last_end = (starts + problem.span)[starts < OUT].max(initial=0)
    last_floor = problem.rows.end[problem.rows.floor > -UNLIMITED].max(initial=0)
    cut = max(int(_SPARE * last_end), int(last_floor))
    if _SPARE * cut > problem.steps:
        return problem
    shortened = np.minimum(problem.latest, np.maximum(problem.earliest, cut))
    return problem._replace(latest=np.where(problem.required, problem.latest, shortened))
