"""A Matern covariance by maximum likelihood, over a grid of smoothness."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.special import gammaln, kv

from winze.model.columns import Floats, Integers
from winze.model.uncertainty.samples import Covariance

MOST_EXACT = 400  # samples; beyond this each is conditioned on its neighbours alone (Vecchia)
LEAST_FOR_TWO_RANGES = 100
_NEIGHBOURS, _MOST_TERMS = 20, 2500
_NUGGETS = (1e-4, 0.99)
_MOST_FLATTENING = math.log(30)

_STEPS = 2**15
_NEAREST, _FARTHEST = math.log(1e-9), math.log(40.0)  # in ranges
_PER_LOG = (_STEPS - 1) / (_FARTHEST - _NEAREST)


class Whitened(NamedTuple):
    """Columns of the samples with the correlation taken out, one row for each of `places`."""

    places: Integers
    columns: Floats
    log_determinant: float


class Likelihood:
    """Of one set of samples, whose geometry is worked out once."""

    def __init__(self, points: Floats, scores: Floats) -> None:
        self.points, self.scores = points, scores
        self._exact = len(points) <= MOST_EXACT
        self._sets = np.arange(len(points))[None] if self._exact else _conditioning_sets(points)
        self._below = np.tril_indices(self._sets.shape[1], -1)
        apart = points[self._sets[:, self._below[0]]] - points[self._sets[:, self._below[1]]]
        self._across, self._up = apart[..., 0] ** 2 + apart[..., 1] ** 2, apart[..., 2] ** 2

    def whiten(
        self, columns: Floats, smoothness: float, ranges: tuple[float, float], nugget: float
    ) -> Whitened:
        sets, size = self._sets, self._sets.shape[1]
        squared = self._across / ranges[0] ** 2 + self._up / ranges[1] ** 2
        # With the columns as further rows, one factoring also does the triangular solves.
        width = size + columns.shape[1]
        matrix = np.zeros((len(sets), width, width))
        matrix[:, self._below[0], self._below[1]] = (1 - nugget) * correlation(squared, smoothness)
        matrix[:, size:, :size] = np.swapaxes(columns[sets], 1, 2)
        diagonal = np.arange(width)
        matrix[:, diagonal, diagonal] = np.where(diagonal < size, 1, 1e100)
        factor = np.linalg.cholesky(matrix)
        if self._exact:
            places, rows, pivots = sets[0], factor[0, size:, :size].T, factor[0].diagonal()[:size]
        else:
            last = size - 1
            places, rows, pivots = sets[:, last], factor[:, size:, last], factor[:, last, last]
        return Whitened(places, rows, 2 * float(np.log(pivots).sum()))

    def at(self, smoothness: float, ranges: tuple[float, float], nugget: float) -> Covariance:
        """The model with the likeliest mean and variance for these."""
        columns = np.column_stack((self.scores, np.ones(len(self.scores))))
        whitened = self.whiten(columns, smoothness, ranges, nugget)
        scores, ones = whitened.columns.T
        mean = float(scores @ ones / (ones @ ones))
        variance = max(float(np.mean((scores - mean * ones) ** 2)), 1e-300)
        deviance = len(scores) * (math.log(2 * math.pi * variance) + 1) + whitened.log_determinant
        return Covariance(
            smoothness=smoothness,
            range=ranges[0],
            vertical_range=ranges[1],
            nugget=nugget,
            variance=variance,
            mean=mean,
            log_likelihood=-deviance / 2,
        )

    @property
    def terms(self) -> int:
        return len(self.points) if self._exact else len(self._sets)


def fit(likelihood: Likelihood, grid: Sequence[float]) -> tuple[Covariance, ...]:
    """The likeliest model of each smoothness."""
    points = likelihood.points
    extents = np.ptp(points, axis=0)
    spacing = float(np.median(np.asarray(KDTree(points).query(points, 2)[0])[:, 1]))
    shortest, longest = math.log(spacing / 2), math.log(2 * float(np.linalg.norm(extents)))
    two_ranges = len(points) >= LEAST_FOR_TWO_RANGES and extents[2] > 0 and extents[:2].max() > 0
    flattest = _MOST_FLATTENING if two_ranges else 0.0
    bounds = [(shortest, longest), _NUGGETS, (-flattest, flattest)][: 2 + two_ranges]

    def model(x: Floats, smoothness: float) -> Covariance:
        ranges = math.exp(x[0]), math.exp(x[0] + x[2:].sum())
        return likelihood.at(smoothness, ranges, float(x[1]))

    def cost(x: Floats, smoothness: float) -> float:
        return -model(x, smoothness).log_likelihood / likelihood.terms

    # From the middle of the grid outwards, each from where its neighbour ended.
    grid = sorted(set(grid))
    middle = len(grid) // 2
    guesses = [
        np.array([length, nugget, 0.0][: len(bounds)])
        for length in np.linspace(shortest, longest, 7)[1:-1]
        for nugget in (0.1, 0.5)
    ]
    ends = {middle: min(guesses, key=lambda x: cost(x, grid[middle]))}
    for place in (*range(middle, len(grid)), *range(middle - 1, -1, -1)):
        start = ends[place - (place > middle) + (place < middle)]
        options = {"ftol": 1e-6, "eps": 1e-5, "maxfun": 200}
        found = minimize(cost, start, (grid[place],), "L-BFGS-B", bounds=bounds, options=options)  # type: ignore[call-overload]
        ends[place] = found.x
    return tuple(model(ends[place], smoothness) for place, smoothness in enumerate(grid))


def _conditioning_sets(points: Floats) -> Integers:
    """Some samples, each after its nearest among those that come earlier in a shuffled order."""
    order = np.random.default_rng(0).permutation(len(points))
    neighbours = earlier_neighbours(points[order], _NEIGHBOURS)
    full = np.flatnonzero(neighbours[:, -1] >= 0)
    if len(full) > _MOST_TERMS:
        # More of the early ones: their neighbours are far away, so they tell of the range.
        full = full[(np.linspace(0, 1, _MOST_TERMS) ** 2 * (len(full) - _MOST_TERMS)).astype(int)
                    + np.arange(_MOST_TERMS)]  # fmt: skip
    sets: Integers = order[np.column_stack((neighbours[full], full))]
    return sets


# The Matern correlation, and the neighbours on which large problems are conditioned.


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
