"""What the relaxation tells the search."""

from dataclasses import dataclass

from winze.solvers.core.problem import Floats, Ints


@dataclass(frozen=True, slots=True)
class Guide:
    prices: Floats  # by row
    quantiles: Ints  # [level, activity]: when the relaxation has started that much of it, or OUT
    estimate: float  # of the relaxation's worth; it is not a bound
