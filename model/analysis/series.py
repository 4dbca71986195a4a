"""A figure on each day of the horizon, which can be told for any periods."""

from dataclasses import dataclass

import numpy as np

from winze.model.columns import Floats, Integers


@dataclass(frozen=True, slots=True, eq=False)
class Series:
    """With `weights` it is a ratio, such as a grade: the amounts over the weights."""

    name: str
    amounts: Floats
    weights: Floats | None = None
    is_level: bool = False  # as a stock is: a period has its last day's figure, and not a sum

    def over(self, edges: Integers) -> Floats:
        """Between each two edges. A ratio is NaN where there is no weight."""
        edges = edges.clip(0, len(self.amounts))
        values = self._gathered(self.amounts, edges)
        if self.weights is None:
            return values
        weights, ratios = self._gathered(self.weights, edges), np.full(len(values), np.nan)
        np.divide(values, weights, out=ratios, where=weights > 1e-9 * self.weights.sum())
        return ratios

    def total(self, first: int = 0, stop: int | None = None) -> float:
        return float(self.over(np.array([first, len(self.amounts) if stop is None else stop]))[0])

    def _gathered(self, daily: Floats, edges: Integers) -> Floats:
        if self.is_level:
            return daily[edges[1:] - 1]
        return np.where(np.diff(edges) > 0, np.add.reduceat(np.append(daily, 0), edges)[:-1], 0.0)
