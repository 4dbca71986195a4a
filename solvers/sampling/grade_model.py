"""From drill samples to a fitted and checked model, with every repair and doubt stated."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from winze.model.columns import Floats
from winze.model.findings import Finding
from winze.model.sampling.samples import Samples, merge_repeats
from winze.model.sampling.setup import GradeSetup
from winze.model.sampling.study import SIGNIFICANCE, GradeStudy
from winze.solvers.sampling import diagnostics
from winze.solvers.sampling.field import MOST_FOR_CHOLESKY, CholeskyField, Field, SequentialField
from winze.solvers.sampling.fitting import Likelihood, fit
from winze.solvers.sampling.source import refusal
from winze.solvers.sampling.transform import LOG, Transform

LEAST_SAMPLES, ENOUGH_SAMPLES = 12, 50
MOST_IF_ASKED = 12_000  # samples and places for Cholesky: about 5 GB
_STATED_JITTER = 1e-9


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
            moran=diagnostics.moran(points, scores),
            stationarity=diagnostics.stationarity(likelihood, best),
            variograms=diagnostics.variograms(points, scores, best),
            cross_validation=diagnostics.cross_validation(points, scores, samples.holes, best),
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
