"""From drill samples to a fitted and checked model, with every repair and doubt stated."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse, stats
from scipy.spatial import KDTree
from scipy.special import ndtri

from winze.model.columns import Flags, Floats, Integers
from winze.model.findings import Finding
from winze.model.uncertainty.samples import (
    SIGNIFICANCE,
    Covariance,
    CrossValidation,
    GradeStudy,
    Moran,
    Normality,
    Samples,
    Stationarity,
    Variogram,
    merge_repeats,
)
from winze.model.uncertainty.setup import GradeSetup
from winze.solvers.sampling.field import MOST_FOR_CHOLESKY, CholeskyField, Field, SequentialField
from winze.solvers.sampling.fitting import (
    Likelihood,
    correlation,
    fit,
    in_ranges,
    kriging_weights,
    nearest,
)
from winze.solvers.sampling.source import refusal

LEAST_SAMPLES, ENOUGH_SAMPLES = 12, 50
MOST_IF_ASKED = 12_000  # samples and places for Cholesky: about 5 GB
_STATED_JITTER = 1e-9

NONE, LOG, NORMAL_SCORE = "none", "log", "normal score"
_MOST_TESTED = 5000  # beyond this, Shapiro and Wilk's p is not reliable
_PLOTTED = 200
_FAR_OUT = 9.0  # standard deviations

_MOST_MORAN_NEIGHBOURS = 10
_LEAST_IN_A_REGION = 15
_MOST_PAIRED, _LAGS, _LEAST_PAIRS = 2500, 15, 5
_CONE = np.sin(np.radians(22.5)) ** 2
_LONGEST_HOLE = 5000  # samples; more under one name are no hole
_MOST_VALIDATED, _PREDICTORS, _AT_ONCE = 1500, 40, 100


class GradeModel:
    def __init__(self, samples: Samples, setup: GradeSetup) -> None:
        self.warnings: list[Finding] = []
        self.samples = samples = self._repaired(samples, setup)
        self.transform = Transform(samples.grades, setup.transform)
        points, scores = samples.points, self.transform.scores
        likelihood = Likelihood(points, scores)
        candidates = fit(likelihood, setup.smoothness)
        best = max(candidates, key=lambda model: model.log_likelihood)
        self.study = GradeStudy(
            samples=len(samples),
            mean_grade=float(samples.grades.mean()),
            transform=self.transform.kind,
            covariance=best,
            candidates=candidates,
            normality=self.transform.normality(),
            moran=moran(points, scores),
            stationarity=stationarity(likelihood, best),
            variograms=variograms(points, scores, best),
            cross_validation=cross_validation(points, scores, samples.holes, best),
        )
        for code, problem, remedy in _doubts(self.study):
            self._warn(code, problem, remedy)

    def field(self, places: Floats, method: str, warn: Callable[[str, str, str], None]) -> Field:
        """The simulator for these distinct places. `warn` is told of any repair."""
        given = self.samples.points, self.transform.scores, places, self.study.covariance
        size = len(self.samples) + len(places)
        if method == "cholesky" and size > MOST_IF_ASKED:
            problem = f"{size:,} samples and places are too many for Cholesky's method"
            raise refusal(problem, 'Leave the method at "auto"', "too-large")
        if method == "sequential" or (method == "auto" and size > MOST_FOR_CHOLESKY):
            return SequentialField(*given)
        try:
            field = CholeskyField(*given)
        except np.linalg.LinAlgError:
            problem = "The covariance will not factor, so the sequential method is used instead"
            warn("covariance-repair", problem, "Nothing need change")
            return SequentialField(*given)
        if field.jitter > _STATED_JITTER:
            problem = (
                f"The covariance would not factor until {field.jitter:g} of the variance was added "
                "to its diagonal, as some places lie very close for so smooth a field"
            )
            warn("covariance-repair", problem, "Nothing need change")
        return field

    def _repaired(self, samples: Samples, setup: GradeSetup) -> Samples:
        if setup.cap is not None:
            samples = replace(samples, grades=np.minimum(samples.grades, setup.cap))
        merged = merge_repeats(samples) if len(samples) else samples
        if len(merged) < LEAST_SAMPLES:
            problem = f"Only {len(merged)} locations have a grade under {setup.column}"
            remedy = (
                f"A covariance needs at least {LEAST_SAMPLES}, and {ENOUGH_SAMPLES} to be sound"
            )
            raise refusal(problem, remedy, "too-few-samples")
        if repeats := len(samples) - len(merged):
            problem = f"{repeats:,} samples repeat a location, so each such location has their mean"
            self._warn("repeated-location", problem, "If they are not duplicates, check them")
        if np.ptp(merged.grades) <= 1e-12 * merged.grades.max():
            problem = f"Every sample has the same grade, {merged.grades[0]:g}"
            raise refusal(problem, "Check the column, and any cap", "too-few-samples")
        if setup.transform == LOG and (zeros := merged.grades == 0).any():
            least = merged.grades[~zeros].min() / 2
            problem = f"{zeros.sum():,} grades of 0 have no logarithm, so they count as {least:g}"
            self._warn("sample-repair", problem, "The normal score transform needs no such repair")
            merged = replace(merged, grades=np.maximum(merged.grades, least))
        return merged

    def _warn(self, code: str, problem: str, remedy: str) -> None:
        self.warnings.append(Finding(code=code, problem=problem, remedy=remedy))


def _doubts(study: GradeStudy) -> Iterator[tuple[str, str, str]]:
    if study.samples < ENOUGH_SAMPLES:
        problem = f"With only {study.samples} samples, the fitted covariance is little but a guess"
        yield "few-samples", problem, "Add samples, or take the spread of the grades as rough"
    normality = study.normality
    # Thousands of samples fail the test on a few ties, so a departure must also be large.
    straightness = np.corrcoef(normality.normal_quantiles, normality.transformed_quantiles)[0, 1]
    if normality.transformed_p < SIGNIFICANCE and straightness < 0.99:
        problem = f"The transformed grades are not normal (p = {normality.transformed_p:.2g})"
        yield "not-normal", problem, "See the QQ plot; try the normal score, or leave out the waste"
    if all(moran.p >= SIGNIFICANCE for moran in study.moran):
        problem = "Moran's I finds no spatial pattern, so the samples say little of any one place"
        yield "no-spatial-pattern", problem, "Check the coordinates"
    if (tests := study.stationarity).p < SIGNIFICANCE:
        fault = "have a trend" if tests.trend_p < tests.spread_p else "vary more in some regions"
        problem = f"The grades {fault} (p = {tests.p:.2g}), and the model assumes that they do not"
        yield "not-stationary", problem, "Trust it less far from the holes, or model one domain"
    validation = study.cross_validation
    if abs(validation.covered - 0.8) > 0.05 + 0.8 / np.sqrt(len(validation.actual)):
        problem = f"In cross-validation {validation.covered:.0%} of samples lie from P10 to P90"
        yield "poor-validation", problem, "It should be 80%: try another transform, or a cap"


# From grades to figures that are normal, and back.


class Transform:
    """`kind` may be "auto": the first of none, log and normal score that looks normal."""

    def __init__(self, grades: Floats, kind: str) -> None:
        if kind == "auto":
            kind = NORMAL_SCORE
            if _normality_p(grades) >= SIGNIFICANCE:
                kind = NONE
            elif grades.min() > 0 and _normality_p(np.log(grades)) >= SIGNIFICANCE:
                kind = LOG
        self.kind, self._grades = kind, grades
        self.scores: Floats = grades
        if kind == LOG:
            self.scores = np.log(grades)
        elif kind == NORMAL_SCORE:
            self.scores = ndtri((stats.rankdata(grades) - 0.5) / len(grades))

    def back(self, scores: Floats) -> Floats:
        """Grades. Normal scores never give one outside the samples' range."""
        if self.kind == NORMAL_SCORE:
            return np.interp(scores, np.sort(self.scores), np.sort(self._grades))
        return np.exp(scores) if self.kind == LOG else np.maximum(scores, 0)

    def bulk_table(self, nugget_variance: float) -> tuple[Floats, Floats]:
        """Scores, and the mean grade of a body of rock in which the nugget averages out."""
        scores = self.scores.mean() + self.scores.std() * np.linspace(-_FAR_OUT, _FAR_OUT, 4001)
        nodes, weights = np.polynomial.hermite_e.hermegauss(41)
        grades = self.back(scores[:, None] + np.sqrt(nugget_variance) * nodes)
        return scores, grades @ (weights / weights.sum())

    def normality(self) -> Normality:
        count = min(len(self._grades), _PLOTTED)
        shares = (np.arange(count) + 0.5) / count
        raw, transformed = (
            np.quantile((values - values.mean()) / values.std(), shares, method="hazen")
            for values in (self._grades, self.scores)
        )
        tests = _normality_p(self._grades), _normality_p(self.scores)
        return Normality(*tests, ndtri(shares), raw, transformed)


def _normality_p(values: Floats) -> float:
    if len(values) > _MOST_TESTED:
        values = np.random.default_rng(0).choice(values, _MOST_TESTED, replace=False)
    return float(stats.shapiro(values).pvalue) if np.ptp(values) else 0.0


# Checks of a fitted model: spatial dependence, stationarity, variograms and cross-validation.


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
