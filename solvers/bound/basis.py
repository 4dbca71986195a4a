"""Prices that vary smoothly: a few knots, with straight lines between them.

Each knot is a weighted sum of neighbouring rows, so the master LP stays small on a daily horizon.
Any prices give a valid bound; with a knot on every row they can give the best. Rows of one
resource with unlike limits, such as Sundays or a shutdown, get a line of their own.
"""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import UNLIMITED, Floats, Ints
from winze.solvers.core.problem import Rows

_BANDS = np.array([0.03, 0.1, 0.25, 0.5])  # of many different limits, the tightest matter most


class Basis(NamedTuple):
    """Row i lies between knots left[i] and left[i] + 1, with `share[i]` of it on the left one."""

    left: Ints
    share: Floats
    knot_row: Ints
    floor: Floats  # by knot
    cap: Floats
    fine: Floats

    def spread(self, knot_prices: Floats) -> Floats:
        padded = np.append(knot_prices, 0.0)
        prices: Floats = self.share * padded[self.left] + (1 - self.share) * padded[self.left + 1]
        return prices

    def straightened(self, prices: Floats) -> Floats:
        """The prices that agree with these on the knots."""
        return self.spread(prices[self.knot_row])


def make_basis(rows: Rows, spacing: int) -> Basis:
    """Knots about `spacing` ticks apart on each line, and at its ends."""
    count, line = len(rows.cap), _lines(rows)
    order = np.argsort(line, kind="stable")
    limited = ((rows.cap < UNLIMITED) | (rows.floor > -UNLIMITED))[order]
    new_line = np.diff(line[order], prepend=-1, append=-1) != 0
    is_knot = new_line[:-1] | new_line[1:]
    is_knot[:-1] |= (np.diff(rows.end[order] // spacing) != 0) & limited[:-1]
    knots = np.flatnonzero(is_knot)
    left = np.cumsum(is_knot) - 1
    right = knots[np.minimum(left + 1, len(knots) - 1)]
    share = 1 - (np.arange(count) - knots[left]) / np.maximum(right - knots[left], 1)

    def summed(side: Floats) -> Floats:
        total = np.zeros(len(knots) + 1)
        np.add.at(total, left, share * side[order])
        np.add.at(total, left + 1, (1 - share) * side[order])
        return np.clip(total[:-1], -UNLIMITED, UNLIMITED)

    place = np.argsort(order)
    limits = summed(rows.floor), summed(rows.cap), rows.fine[order[knots]]
    return Basis(left[place], share[place], order[knots], *limits)


def _lines(rows: Rows) -> Ints:
    """A number for each row, shared by the rows of one resource whose limits are alike."""
    line, kinds = np.empty(len(rows.cap), np.int64), len(_BANDS) + 3
    for r in range(len(rows.at)):
        mine = slice(rows.first[r], rows.first[r + 1])
        line[mine] = (r * kinds + _band(rows.cap[mine])) * kinds + _band(-rows.floor[mine])
    return line


def _band(caps: Floats) -> Ints:
    """From 0 for the tightest; rows with no cap are in a band of their own."""
    limited = caps[caps < UNLIMITED]
    edges = np.unique(limited)
    if len(edges) > len(_BANDS) + 1:
        edges = np.quantile(limited, [*_BANDS, 1.0], method="lower")
    return np.searchsorted(edges, caps)
