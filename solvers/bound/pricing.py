"""What starts earn once the limits are priced, in full precision."""

import numpy as np

from winze.solvers.core.jit import inlined
from winze.solvers.core.problem import UNLIMITED, Floats, Problem, Rows


def admissible(rows: Rows, prices: Floats) -> Floats:
    """A positive price needs a cap, and a negative one a floor."""
    return np.where(np.where(prices > 0, rows.cap < UNLIMITED, rows.floor > -UNLIMITED), prices, 0)


def rent(rows: Rows, prices: Floats) -> float:
    """What the limits themselves are worth at these prices: the rest of the bound."""
    return float((prices * np.where(prices > 0, rows.cap, rows.floor)).sum())


def running_totals(problem: Problem, prices: Floats) -> Floats:
    """[resource, step] -> the price of one unit in every earlier step."""
    by_step = prices[problem.rows.at]
    # A milestone on the horizon counts in the last step.
    padded = np.concatenate((by_step[:, :1] * 0, by_step, by_step[:, -1:]), axis=1)
    return np.cumsum(padded, axis=1)


@inlined
def priced_worth(problem: Problem, totals: Floats, a: int, start: int) -> float:
    uses, worth = problem.uses, problem.value[a] * problem.curve[start]
    for u in range(uses.first[a], uses.first[a + 1]):
        r, begin = uses.resource[u], start + uses.offset[u]
        worth -= uses.rate[u] * (totals[r, begin + uses.length[u]] - totals[r, begin])
    return float(worth)
