"""From grades to figures that are normal, and back."""

import numpy as np
from scipy import stats
from scipy.special import ndtri

from winze.model.columns import Floats
from winze.model.sampling.study import SIGNIFICANCE, Normality

NONE, LOG, NORMAL_SCORE = "none", "log", "normal score"
_MOST_TESTED = 5000  # beyond this, Shapiro and Wilk's p is not reliable
_PLOTTED = 200
_FAR_OUT = 9.0  # standard deviations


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
