"""Prices that vary smoothly: a few knots for each resource, with straight lines between them.

Each knot is a weighted sum of neighbouring rows, so the master LP stays small on a daily horizon.
Any prices give a valid bound; with a knot on every row they can give the best.
"""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.problem import UNLIMITED, Floats, Ints, Rows


class Basis(NamedTuple):
    """Row i lies between knots left[i] and left[i] + 1, with `share[i]` of it on the left one."""

    left: Ints
    share: Floats
    floor: Floats  # by knot
    cap: Floats

    def spread(self, knot_prices: Floats) -> Floats:
        padded = np.append(knot_prices, 0.0)
        prices: Floats = self.share * padded[self.left] + (1 - self.share) * padded[self.left + 1]
        return prices

    def straightened(self, prices: Floats) -> Floats:
        """The prices that agree with these on the knots."""
        return self.spread(prices[self.share == 1])


def make_basis(rows: Rows, spacing: int) -> Basis:
    """Knots about `spacing` steps apart, and on both sides of any change in a limit."""
    count = len(rows.cap)
    if count == 0:
        return Basis(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0))
    is_knot = np.zeros(count, bool)
    is_knot[rows.first[:-1]] = is_knot[rows.first[1:] - 1] = True
    changes = (np.diff(rows.cap) != 0) | (np.diff(rows.floor) != 0)
    limited = (rows.cap < UNLIMITED) | (rows.floor > -UNLIMITED)
    is_knot[:-1] |= changes | ((np.diff(rows.end // spacing) != 0) & limited[1:])
    is_knot[1:] |= changes
    knots = np.flatnonzero(is_knot)
    left = np.cumsum(is_knot) - 1
    right_row = knots[np.minimum(left + 1, len(knots) - 1)]
    share = 1 - (np.arange(count) - knots[left]) / np.maximum(right_row - knots[left], 1)

    def summed(side: Floats) -> Floats:
        total = np.bincount(left, share * side, len(knots) + 1)
        total += np.bincount(left + 1, (1 - share) * side, len(knots) + 1)
        return np.clip(total[:-1], -UNLIMITED, UNLIMITED)

    return Basis(left, share, summed(rows.floor), summed(rows.cap))
