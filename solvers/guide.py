"""What the relaxation tells the search."""

from dataclasses import dataclass

import numpy as np

from winze.solvers.core.arrays import Floats, Ints

LEVELS = np.linspace(0.025, 0.975, 20)


@dataclass(frozen=True, slots=True)
class Guide:
    prices: Floats  # by row
    quantiles: Ints  # [level, activity]: when the relaxation has started that much of it, or OUT
    estimate: float  # of the relaxation's worth; it is not a bound
    shortfall: float = 0.0  # of the best list schedule from that estimate
    listed: Ints | None = None  # that schedule, if it keeps its links
