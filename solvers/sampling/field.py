"""Conditional simulation: transformed grades at given places that agree with the samples."""

from typing import Protocol

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve_triangular
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from winze.model.columns import Floats
from winze.model.uncertainty.samples import Covariance
from winze.solvers.sampling.fitting import (
    correlation,
    earlier_neighbours,
    in_ranges,
    kriging_weights,
    nearest,
)

MOST_FOR_CHOLESKY = 4000  # samples and places together
_SAMPLES, _PLACES, _AT_ONCE = 40, 24, 250
_JITTERS = (1e-10, 1e-8, 1e-6, 1e-4, 1e-2)
_SEQUENTIAL_JITTER = 1e-6


class Field(Protocol):
    """The smooth part of the field: the nugget is left out."""

    jitter: float  # the share of the variance that was added to make a matrix factor

    def simulate(self, noise: Floats) -> Floats:
        """A column of scores for each column of standard normal figures, one a place."""


class CholeskyField:
    """Exact: every place is conditioned on every sample and on every other place."""

    def __init__(self, points: Floats, scores: Floats, places: Floats, model: Covariance) -> None:
        points, places = in_ranges(points, model), in_ranges(places, model)

        def between(these: Floats, those: Floats) -> Floats:
            squared = cdist(these, those, "sqeuclidean")
            return (1 - model.nugget) * correlation(squared, model.smoothness)

        known, first = factor(between(points, points) + model.nugget * np.eye(len(points)))
        sides = np.column_stack((scores - model.mean, between(points, places)))
        solved = linalg.solve_triangular(known, sides, lower=True)
        residuals, shared = solved[:, 0], solved[:, 1:]
        self._mean = model.mean + shared.T @ residuals
        self._factor, second = factor(between(places, places) - shared.T @ shared)
        self._factor *= np.sqrt(model.variance)
        self.jitter = max(first, second)

    def simulate(self, noise: Floats) -> Floats:
        scores: Floats = self._mean[:, None] + self._factor @ noise
        return scores


def factor(matrix: Floats) -> tuple[Floats, float]:
    """The lower Cholesky factor, and the least that had to be added to the diagonal for it."""
    for jitter in (0.0, *_JITTERS):
        try:
            lower: Floats = linalg.cholesky(matrix + jitter * np.eye(len(matrix)), lower=True)
        except np.linalg.LinAlgError:
            continue
        return lower, jitter
    raise np.linalg.LinAlgError("the covariance is not positive definite")


class SequentialField:
    """Along a shuffled path, each place is conditioned on near samples and near earlier places.

    All realisations share the path, so the weights form one sparse triangular system.
    """

    jitter = 0.0

    def __init__(self, points: Floats, scores: Floats, places: Floats, model: Covariance) -> None:
        size = len(places)
        self._path = np.random.default_rng(0).permutation(size)
        points, places = in_ranges(points, model), in_ranges(places[self._path], model)
        count = min(_SAMPLES, len(points))
        samples = nearest(KDTree(points), places, count)
        earlier = earlier_neighbours(places, _PLACES)
        noise = np.where(np.arange(count + _PLACES + 1) < count, model.nugget, _SEQUENTIAL_JITTER)
        weights, variances = np.empty((size, count + _PLACES)), np.empty(size)
        for first in range(0, size, _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            sets = np.hstack((points[samples[part]], places[earlier[part]], places[part, None]))
            present = np.ones(sets.shape[:2])
            present[:, count:-1] = earlier[part] >= 0
            weights[part], variances[part] = kriging_weights(sets, noise, present, model)
        rows, slots = np.nonzero(earlier >= 0)
        entries = weights[rows, count + slots], (rows, earlier[rows, slots])
        self._system = sparse.csr_array(
            sparse.eye_array(size) - sparse.csr_array(entries, shape=(size, size))
        )
        self._pull = np.sum(weights[:, :count] * (scores[samples] - model.mean), axis=1)
        self._spread, self._mean = np.sqrt(model.variance * variances), model.mean

    def simulate(self, noise: Floats) -> Floats:
        sides = self._pull[:, None] + self._spread[:, None] * noise
        scores: Floats = np.empty_like(sides)
        scores[self._path] = spsolve_triangular(self._system, sides, unit_diagonal=True)
        scores += self._mean
        return scores
