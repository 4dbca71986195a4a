"""The Matern correlation, and the neighbours on which large problems are conditioned."""

import math
from functools import cache

import numpy as np
from scipy.spatial import KDTree
from scipy.special import gammaln, kv

from winze.model.columns import Floats, Integers
from winze.model.sampling.study import Covariance

_STEPS = 2**15
_NEAREST, _FARTHEST = math.log(1e-9), math.log(40.0)  # in ranges
_PER_LOG = (_STEPS - 1) / (_FARTHEST - _NEAREST)


@cache
def _table(smoothness: float) -> tuple[Floats, Floats]:
    x = math.sqrt(8 * smoothness) * np.exp(np.linspace(_NEAREST, _FARTHEST, _STEPS))
    scale = math.exp((1 - smoothness) * math.log(2) - gammaln(smoothness))
    values = np.minimum(scale * x**smoothness * kv(smoothness, x), 1.0)
    values[0] = 1.0
    return values, np.append(np.diff(values), 0.0)


def correlation(squared: Floats, smoothness: float) -> Floats:
    """At squared distances, in ranges. From a table: the Bessel function is 30 times slower."""
    values, slopes = _table(smoothness)
    place = np.log(squared + 1e-300)
    place *= 0.5 * _PER_LOG
    place -= _NEAREST * _PER_LOG
    np.clip(place, 0, _STEPS - 1, out=place)
    step = place.astype(np.intp)
    place -= step
    place *= slopes.take(step)
    place += values.take(step)
    return place


def in_ranges(points: Floats, model: Covariance) -> Floats:
    return points / (model.range, model.range, model.vertical_range)


def squared_distances(points: Floats) -> Floats:
    """Between all the points of each set; the last two axes are points and coordinates."""
    centred = points - points[..., :1, :]
    squares = np.sum(centred**2, axis=-1)
    found: Floats = centred @ np.swapaxes(centred, -1, -2)
    found *= -2
    found += squares[..., :, None]
    found += squares[..., None, :]
    found[found < 1e-14 * squares.max()] = 0  # rounding noise, to which a rough field is alive
    return found


def nearest(tree: KDTree, points: Floats, count: int) -> Integers:
    return np.asarray(tree.query(points, count)[1], dtype=np.int64).reshape(len(points), count)


def earlier_neighbours(points: Floats, count: int) -> Integers:
    """For each point, up to `count` near ones that come before it, and then -1."""
    found = np.full((len(points), count), -1, dtype=np.int64)
    first = 1
    while first < len(points):
        stop = min(2 * first, len(points))
        # At least half of these are earlier, so three times as many hold enough of them.
        near = nearest(KDTree(points[:stop]), points[first:stop], min(3 * count, stop))
        is_earlier = near < np.arange(first, stop)[:, None]
        order = np.argsort(~is_earlier, axis=1, kind="stable")[:, :count]
        kept = np.take_along_axis(np.where(is_earlier, near, -1), order, axis=1)
        found[first:stop, : kept.shape[1]] = kept
        first = stop
    return found


def kriging_weights(
    points: Floats, noise: Floats, present: Floats, model: Covariance
) -> tuple[Floats, Floats]:
    """For each set, the weights that predict its last point from the others, and the variance left.

    Points are in ranges, and variances are shares of the model's. A point whose `present` is 0
    only fills its set up.
    """
    matrix = correlation(squared_distances(points), model.smoothness)
    matrix *= (1 - model.nugget) * present[:, :, None] * present[:, None, :]
    diagonal = np.arange(points.shape[1])
    matrix[:, diagonal, diagonal] += noise + (1 - present)
    weights = np.linalg.solve(matrix[:, :-1, :-1], matrix[:, :-1, -1:])[:, :, 0].astype(np.float64)
    return weights, np.maximum(matrix[:, -1, -1] - np.sum(weights * matrix[:, :-1, -1], axis=1), 0)
