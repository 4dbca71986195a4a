"""CP-SAT counts in whole numbers. Rounding here never shuts a schedule out, so its bounds hold."""

import numpy as np

from winze.solvers.core.problem import UNLIMITED, Floats, Problem

_FINE = 2.0**32
_SMALL_MULTIPLIERS = np.arange(1, 2001)


def worth_scale(problem: Problem) -> float:
    """Whole worths stay as they are; others are scaled up, to be rounded up."""
    if _is_whole(problem.value) and _is_whole(problem.curve):
        return 1.0
    return float(2.0**46 / max(np.abs(problem.value).sum() * np.abs(problem.curve).max(), 1e-9))


def resource_scale(problem: Problem, resource: int) -> tuple[float, bool]:
    """A multiplier for a resource's rates, and whether it makes them exactly whole."""
    rates = np.unique(problem.uses.rate[problem.uses.resource == resource])
    candidates = _SMALL_MULTIPLIERS
    for rate in rates:
        candidates = candidates[np.abs(candidates * rate - np.rint(candidates * rate)) < 1e-11]
        if not len(candidates):
            return _FINE / max(float(np.abs(rates).max()), 1.0), False
    return float(candidates[0]), True


def whole_limits(floor: float, cap: float, scale: float, slack: float) -> tuple[int, int]:
    """`slack` is the most that rounding the rates can have moved the row's load."""
    widest = 2.0**60
    low = -widest if floor <= -UNLIMITED else np.ceil(floor * scale - slack - 1e-7)
    high = widest if cap >= UNLIMITED else np.floor(cap * scale + slack + 1e-7)
    return int(np.clip(low, -widest, widest)), int(np.clip(high, -widest, widest))


def _is_whole(numbers: Floats) -> bool:
    return bool((numbers == np.rint(numbers)).all())
