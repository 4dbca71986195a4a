"""Checks of a fitted model: spatial dependence, stationarity, variograms and cross-validation."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse, stats
from scipy.spatial import KDTree

from winze.model.columns import Flags, Floats, Integers
from winze.model.sampling.study import Covariance, CrossValidation, Moran, Stationarity, Variogram
from winze.solvers.sampling.fitting import Likelihood
from winze.solvers.sampling.matern import correlation, in_ranges, kriging_weights, nearest

_MOST_MORAN_NEIGHBOURS = 10
_LEAST_IN_A_REGION = 15
_MOST_PAIRED, _LAGS, _LEAST_PAIRS = 2500, 15, 5
_CONE = np.sin(np.radians(22.5)) ** 2
_LONGEST_HOLE = 5000  # samples; more under one name are no hole
_MOST_VALIDATED, _PREDICTORS, _AT_ONCE = 1500, 40, 100


def moran(points: Floats, scores: Floats) -> tuple[Moran, ...]:
    """For 1 to 10 neighbours; p is one-sided, by the normal approximation."""
    size, centred = len(points), scores - scores.mean()
    most = min(_MOST_MORAN_NEIGHBOURS, size // 3)
    near = nearest(KDTree(points), points, most + 1)[:, 1:]
    found = []
    for count in range(1, most + 1):
        total = size * count
        pairs = np.arange(size).repeat(count), near[:, :count].ravel()
        weights = sparse.csr_array((np.ones(total), pairs), shape=(size, size))
        score = centred @ (weights @ centred) / (count * (centred @ centred))
        both = weights + weights.T
        s1, s2 = np.sum(both.data**2) / 2, float(np.sum(both.sum(axis=1) ** 2))
        expected = -1 / (size - 1)
        square = (size**2 * s1 - size * s2 + 3 * total**2) / ((size**2 - 1) * float(total) ** 2)
        z = (score - expected) / np.sqrt(square - expected**2)
        found.append(Moran(count, float(score), float(stats.norm.sf(z))))
    return tuple(found)


def stationarity(likelihood: Likelihood, model: Covariance) -> Stationarity:
    """Once the model's correlation is taken out, a stationary field leaves plain noise.

    So test that noise for a linear trend (F), and for a spread that differs between regions
    (Brown and Forsythe). Unlike a Fourier test, this does not need evenly spread samples.
    """
    points = likelihood.points
    axes = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    columns = np.column_stack((likelihood.scores - model.mean, np.ones(len(points)), axes))
    ranges = model.range, model.vertical_range
    places, whitened, _ = likelihood.whiten(columns, model.smoothness, ranges, model.nugget)
    noise, terms = whitened[:, 0], whitened[:, 1:]
    slopes, _, rank, _ = np.linalg.lstsq(terms, noise, rcond=1e-8)
    left, free = max(np.sum((noise - terms @ slopes) ** 2), 1e-300), len(noise) - rank
    ratio = (noise @ noise - left) / (rank - 1) / (left / free)
    regions = [noise[part] for part in _regions(points[places], np.arange(len(places)), 3)]
    spread_p = stats.levene(*regions, center="median").pvalue
    return Stationarity(float(stats.f.sf(ratio, rank - 1, free)), float(spread_p))


def _regions(points: Floats, members: Integers, cuts: int) -> Iterator[Integers]:
    """Halves along the longest side, and halves of those while they stay large enough."""
    longest = np.ptp(points[members], axis=0).argmax()
    for half in np.array_split(members[points[members, longest].argsort(kind="stable")], 2):
        if cuts > 1 and len(half) >= 2 * _LEAST_IN_A_REGION:
            yield from _regions(points, half, cuts - 1)
        else:
            yield half


def variograms(points: Floats, scores: Floats, model: Covariance) -> tuple[Variogram, ...]:
    """Across and down where the ranges differ; otherwise one for all directions."""
    chosen = _some(len(points), _MOST_PAIRED)
    first, second = (chosen[side] for side in np.triu_indices(len(chosen), 1))
    across = sum((points[first, axis] - points[second, axis]) ** 2 for axis in (0, 1))
    up = (points[first, 2] - points[second, 2]) ** 2
    distances, halves = np.sqrt(across + up), (scores[first] - scores[second]) ** 2 / 2
    squared = across / model.range**2 + up / model.vertical_range**2

    def one(direction: str, picked: Flags, reach: float) -> Variogram:
        reach = min(2 * reach, distances[picked].max(initial=0) / 2)
        # A range below the spacing of the samples would leave nothing to draw.
        reach = max(reach, np.quantile(distances[picked], 0.02) if picked.any() else 1.0)
        picked = picked & (distances <= reach)
        lag = np.minimum(distances[picked] / reach * _LAGS, _LAGS - 1).astype(np.intp)
        alike = (1 - model.nugget) * correlation(squared[picked], model.smoothness)
        pairs = np.bincount(lag, minlength=_LAGS)
        enough = max(_LEAST_PAIRS, np.median(pairs) / 10)  # fewer would be mostly noise
        shown = pairs >= min(enough, max(pairs.max(), 1))
        distance, measured, modelled = (
            np.bincount(lag, figures, _LAGS)[shown] / pairs[shown]
            for figures in (distances[picked], halves[picked], model.variance * (1 - alike))
        )
        return Variogram(direction, distance, measured, modelled, pairs[shown])

    if model.range == model.vertical_range:
        return (one("all directions", distances > 0, model.range),)
    both = (
        one("horizontal", up <= _CONE * distances**2, model.range),
        one("vertical", across <= _CONE * distances**2, model.vertical_range),
    )
    return tuple(variogram for variogram in both if len(variogram.pairs))


def cross_validation(
    points: Floats, scores: Floats, holes: Integers, model: Covariance
) -> CrossValidation:
    """Predict samples without their own hole, whose next sample would flatter the model."""
    sizes = np.bincount(holes)
    by_hole = bool(1 < sizes.max() <= min(len(points) / 2, _LONGEST_HOLE))
    if not by_hole:
        holes, sizes = np.arange(len(points)), np.ones(len(points), dtype=np.int64)
    scaled, chosen = in_ranges(points, model), _some(len(points), _MOST_VALIDATED)
    tree, count = KDTree(scaled), min(_PREDICTORS, len(points) - int(sizes.max()))
    predicted, variances = np.empty(len(chosen)), np.empty(len(chosen))
    for first in range(0, len(chosen), _AT_ONCE):
        part = slice(first, first + _AT_ONCE)
        own = chosen[part]
        near = nearest(tree, scaled[own], count + int(sizes[holes[own]].max()))
        order = np.argsort(holes[near] == holes[own, None], axis=1, kind="stable")[:, :count]
        others = np.take_along_axis(near, order, axis=1)
        sets = np.column_stack((others, own))
        noise, present = np.full(sets.shape, model.nugget), np.ones(sets.shape)
        weights, variances[part] = kriging_weights(scaled[sets], noise, present, model)
        predicted[part] = model.mean + np.sum(weights * (scores[others] - model.mean), axis=1)
    actual = scores[chosen]
    errors = (actual - predicted) / np.sqrt(model.variance * variances)
    varies = np.ptp(predicted) > 1e-12 * np.ptp(actual)
    return CrossValidation(
        actual=actual,
        predicted=predicted,
        errors=errors,
        correlation=float(np.corrcoef(actual, predicted)[0, 1]) if varies else 0.0,
        mean_error=float(errors.mean()),
        spread=float(np.sqrt(np.mean(errors**2))),
        covered=float(np.mean(np.abs(errors) <= stats.norm.ppf(0.9))),
        by_hole=by_hole,
    )


def _some(size: int, most: int) -> Integers:
    return np.sort(np.random.default_rng(0).permutation(size)[:most])
