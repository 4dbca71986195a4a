"""A coarser choice of starts: every `stride`-th step of each activity's window.

Cells count from the activity's own earliest start, so the links that set those starts lose
nothing to the stride, however long their chain.
"""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import ALWAYS, OUT, UNLIMITED, Ints
from winze.solvers.core.closure import Nodes
from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.links import due, make_links
from winze.solvers.core.load import finishes
from winze.solvers.core.problem import Problem
from winze.solvers.search.placing import list_schedule

_SPARE = 1.5  # times the length of a plain list schedule


class Lattice(NamedTuple):
    """Cell k of activity a stands for the starts from earliest[a] + k * width up to the next."""

    width: int  # ticks
    cells: Ints  # by activity
    first: Ints  # by activity: the number of its first cell among all
    shift: Ints  # by link: the cell of `after` is at least that of `before` plus this (<= 0)
    excused: Ints  # by link: the first cell of `after` that does not need `before`
    allowed: Nodes  # in place of `shift` where calendars bend the links; see `last_allowed`
    first_allowed: Ints


def make_lattice(problem: Problem, stride: int, *, nearest: bool = False) -> Lattice:
    """Lags round down, which keeps every schedule; or to the nearest cell, to steer prices."""
    links, width = problem.links, stride * problem.step
    cells = (problem.latest - problem.earliest) // width + 1
    rounding = width // 2 if nearest else 0
    gap = problem.earliest[links.before] + links.lag - problem.earliest[links.after]
    shift = np.minimum((gap + rounding) // width, 0)
    room = cells[links.after] - cells[links.before]
    excused = np.clip((links.until + 1 - problem.earliest[links.after]) // width, 0, None)
    excused = np.minimum(excused, cells[links.after])
    binding = problem.required[links.after] & (excused == cells[links.after])
    first_allowed = np.concatenate(([0], np.cumsum(excused[: len(links.ends)])))
    lattice = Lattice(
        width,
        cells,
        np.concatenate(([0], np.cumsum(cells))),
        np.where(binding, np.minimum(shift, room), shift),
        excused,
        np.empty(first_allowed[-1], np.int32),
        first_allowed,
    )
    _tabulate(problem, lattice, rounding)
    if len(links.ends):
        lattice.allowed[first_allowed[1:][binding] - 1] = cells[links.before[binding]] - 1
    return lattice


@hot
def _tabulate(problem: Problem, lattice: Lattice, rounding: int) -> None:
    links = problem.links
    for e in range(len(links.ends)):
        a, b = links.before[e], links.after[e]
        for k in range(lattice.excused[e]):
            start = problem.earliest[b] + (k + 1) * lattice.width - 1 - rounding
            last = due(problem.calendars, links, e, min(start, problem.latest[b]))
            cell = int((last - problem.earliest[a]) / lattice.width)
            lattice.allowed[lattice.first_allowed[e] + k] = min(max(cell, 0), lattice.cells[a] - 1)


@inlined
def typical_start(problem: Problem, width: int, a: int, cell: int) -> int:
    """The start that stands for a cell while prices are sought.

    For the close it is the last, or the rows after it would have no room at any price.
    """
    start = problem.earliest[a] + cell * width
    return int(min(start + width - 1, problem.latest[a]) if a == problem.close else start)


@inlined
def last_allowed(lattice: Lattice, e: int, cell: int) -> int:
    """The last cell of `before` that suits this cell of `after`, which is not excused."""
    if len(lattice.allowed):
        return int(lattice.allowed[lattice.first_allowed[e] + cell])
    return int(cell - lattice.shift[e])


@inlined
def first_allowing(lattice: Lattice, e: int, cell: int) -> int:
    """The first cell of `after` that suits this cell of `before`."""
    if len(lattice.allowed) == 0:
        return int(min(cell + lattice.shift[e], lattice.excused[e]))
    low, high = 0, lattice.excused[e]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if last_allowed(lattice, e, middle) < cell else (low, middle)
    return low


def without_idle_years(problem: Problem, listed: Problem | None = None) -> Problem:
    """For finding prices only: cut the windows short where the horizon far outlasts the work.

    Material is a limit only in the problem that is `listed`.
    """
    own = listed if listed and problem.money.has_yields else problem
    forward = own.links.table[own.links.until >= ALWAYS]  # a list stumbles over the others
    own = own._replace(links=make_links(own.size, forward))
    starts = list_schedule(own, own.earliest, own.earliest)
    last_end = finishes(own, starts)[starts < OUT].max(initial=0)
    last_floor = problem.rows.end[problem.rows.floor > -UNLIMITED].max(initial=0)
    cut = max(int(_SPARE * last_end), int(last_floor))
    if _SPARE * cut > problem.calendars.horizon:
        return problem
    shortened = np.minimum(problem.latest, np.maximum(problem.earliest, cut))
    return problem._replace(latest=np.where(problem.required, problem.latest, shortened))
