"""How full each row is, and whether a schedule of the core problem keeps its rules."""

import numpy as np

from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.problem import OUT, TOLERANCE, Floats, Ints, Problem


@inlined
def add_use(problem: Problem, load: Floats, a: int, start: int, sign: float) -> None:
    uses, rows = problem.uses, problem.rows
    steps = rows.at.shape[1]
    for u in range(uses.first[a], uses.first[a + 1]):
        r, rate = uses.resource[u], sign * uses.rate[u]
        step = min(start + uses.offset[u], steps - uses.length[u])  # a milestone on the horizon
        stop = step + uses.length[u]
        if rows.first[r + 1] - rows.first[r] == steps:
            stretch = load[rows.first[r] + step : rows.first[r] + stop]
            for k in range(len(stretch)):
                stretch[k] += rate
        else:
            while step < stop:
                row = rows.at[r, step]
                load[row] += rate * (min(rows.end[row], stop) - step)
                step = rows.end[row]


@hot
def fill_load(problem: Problem, starts: Ints, load: Floats) -> None:
    load[:] = 0.0
    for a in range(len(starts)):
        if starts[a] < OUT:
            add_use(problem, load, a, starts[a], 1.0)


def load_of(problem: Problem, starts: Ints) -> Floats:
    load = np.empty(len(problem.rows.cap))
    fill_load(problem, starts, load)
    return load


def overflow(problem: Problem, starts: Ints) -> Floats:
    """By row: how far the load is outside its limits, or 0."""
    load = load_of(problem, starts)
    outside = np.maximum(load - problem.rows.cap, problem.rows.floor - load)
    return np.where(outside > 100 * TOLERANCE, outside, 0.0)


def is_feasible(problem: Problem, starts: Ints) -> bool:
    links, done = problem.links, starts < OUT
    in_window = (starts >= problem.earliest) & (starts <= problem.latest)
    after = starts[links.after]
    return bool(
        np.where(done, in_window, ~problem.required).all()
        and ((after > links.until) | (starts[links.before] + links.lag <= after)).all()
        and not overflow(problem, starts).any()
    )
