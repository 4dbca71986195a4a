"""What was learnt from the drill samples, and how well it holds."""

from dataclasses import dataclass
from typing import NamedTuple

from winze.model.columns import Floats, Integers

SIGNIFICANCE = 0.05


@dataclass(frozen=True, slots=True, kw_only=True)
class Covariance:
    """A Matern covariance with a nugget, of the transformed grades."""

    smoothness: float
    range: float  # across the horizontal; the correlation is about 0.14 at that distance
    vertical_range: float
    nugget: float  # the share of the variance that has no spatial pattern
    variance: float
    mean: float
    log_likelihood: float


class Normality(NamedTuple):
    """Shapiro and Wilk's p before and after the transform, and the points of both QQ plots."""

    raw_p: float
    transformed_p: float
    normal_quantiles: Floats
    raw_quantiles: Floats  # these two in standard deviations from the mean
    transformed_quantiles: Floats


class Moran(NamedTuple):
    """Moran's I over each sample's nearest neighbours, and the chance of it with no pattern."""

    neighbours: int
    score: float
    p: float


class Stationarity(NamedTuple):
    """The chances of so strong a trend, and so uneven a spread, in a stationary field."""

    trend_p: float
    spread_p: float

    @property
    def p(self) -> float:
        return min(2 * min(self.trend_p, self.spread_p), 1.0)


class Variogram(NamedTuple):
    """Half the mean squared difference of pairs, by distance, beside what the model expects."""

    direction: str
    distances: Floats
    measured: Floats
    modelled: Floats
    pairs: Integers


class CrossValidation(NamedTuple):
    """Samples beside what the other holes predict for them, as transformed grades."""

    actual: Floats
    predicted: Floats
    errors: Floats  # in predicted standard deviations
    correlation: float
    mean_error: float  # and their root mean square: 0 and 1 are ideal
    spread: float
    covered: float  # the share that lies between its predicted P10 and P90: 0.8 is ideal
    by_hole: bool  # otherwise each sample was left out alone


@dataclass(frozen=True, slots=True, kw_only=True)
class GradeStudy:
    """The fitted model of the grades, and its checks."""

    samples: int
    mean_grade: float
    transform: str
    covariance: Covariance
    candidates: tuple[Covariance, ...]  # the best of each smoothness
    normality: Normality
    moran: tuple[Moran, ...]
    stationarity: Stationarity
    variograms: tuple[Variogram, ...]
    cross_validation: CrossValidation
