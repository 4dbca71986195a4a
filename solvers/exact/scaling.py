"""CP-SAT counts in whole numbers. Rounding here never shuts a schedule out, so its bounds hold."""

import numpy as np

from winze.solvers.core.arrays import UNLIMITED, Floats
from winze.solvers.core.load import most_fines
from winze.solvers.core.money import worth_range
from winze.solvers.core.problem import COVER, TOUCH, Problem

_FINE = 2.0**32
_SMALL_MULTIPLIERS = np.arange(1, 2001)


def worth_scale(problem: Problem, worths: Floats) -> float:
    """Whole worths stay as they are; others are scaled up, to be rounded up."""
    fines = most_fines(problem)
    if not fines and (worths == np.rint(worths)).all():
        return 1.0
    gross = np.abs(worth_range(problem)).max(axis=0).sum() + fines
    return float(2.0 ** (43 if fines else 46) / max(gross, 1e-9))


def resource_scale(problem: Problem, resource: int) -> tuple[float, bool]:
    """A multiplier for a resource's loads, and whether it makes them exactly whole."""
    rates = np.unique(problem.uses.rate[problem.uses.resource == resource])
    whole_rows = problem.calendars.ticks_per_day == 1 or problem.rows.kind[resource] in (
        TOUCH,
        COVER,
    )
    candidates = _SMALL_MULTIPLIERS[: len(_SMALL_MULTIPLIERS) * whole_rows]
    for rate in rates:
        candidates = candidates[np.abs(candidates * rate - np.rint(candidates * rate)) < 1e-11]
    if len(candidates):
        return float(candidates[0]), True
    return _FINE / float(np.abs(rates).max(initial=1.0)), False


def whole_limits(floor: float, cap: float, scale: float, slack: float) -> tuple[int, int]:
    """`slack` is the most that rounding the rates can have moved the row's load."""
    widest = 2.0**60
    low = -widest if floor <= -UNLIMITED else np.ceil(floor * scale - slack - 1e-7)
    high = widest if cap >= UNLIMITED else np.floor(cap * scale + slack + 1e-7)
    return int(np.clip(low, -widest, widest)), int(np.clip(high, -widest, widest))
