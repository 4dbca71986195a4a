"""A Matern covariance by maximum likelihood, over a grid of smoothness."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree

from winze.model.columns import Floats, Integers
from winze.model.sampling.study import Covariance
from winze.solvers.sampling.matern import correlation, earlier_neighbours

MOST_EXACT = 400  # samples; beyond this each is conditioned on its neighbours alone (Vecchia)
LEAST_FOR_TWO_RANGES = 100
_NEIGHBOURS, _MOST_TERMS = 20, 2500
_NUGGETS = (1e-4, 0.99)
_MOST_FLATTENING = math.log(30)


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
