"""Drill samples as points, and what was learnt from them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.model.columns import Floats, Integers

_LEAST_ASSAYED = 0.5  # of a composite's length, or of all that a short hole has

SIGNIFICANCE = 0.05


@dataclass(frozen=True, slots=True)
class Samples:
    """A grade at each point. Samples of one hole share a number in `holes`."""

    points: Floats  # east, north and up
    grades: Floats
    holes: Integers

    def __len__(self) -> int:
        return len(self.grades)


def desurvey(depths: Floats, azimuths: Floats, dips: Floats, along: Floats) -> Floats:
    """East, north and up from the collar, at each distance `along` a hole, by minimum curvature.

    `depths` rise. Angles are degrees, and a dip of 90 is straight down. The hole runs straight
    before its first station and after its last.
    """
    azimuth, dip = np.radians(azimuths), np.radians(dips)
    heads = np.column_stack(
        (np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), -np.sin(dip))
    )
    stations = np.concatenate(([0.0], depths, [max(depths[-1], along.max()) + 1]))
    heads = np.vstack((heads[:1], heads, heads[-1:]))
    lengths = np.diff(stations)
    steps = _arcs(heads[:-1], heads[1:], lengths, lengths)
    reached = np.vstack((np.zeros(3), steps.cumsum(axis=0)))
    leg = (np.searchsorted(stations, along, "right") - 1).clip(0, len(lengths) - 1)
    points: Floats = reached[leg] + _arcs(
        heads[leg], heads[leg + 1], lengths[leg], along - stations[leg]
    )
    return points


def _arcs(first: Floats, last: Floats, lengths: Floats, travelled: Floats) -> Floats:
    """How far one gets along circular arcs that turn from one heading to another."""
    turn = np.arccos(np.sum(first * last, axis=1).clip(-1, 1))
    across = last - np.cos(turn)[:, None] * first
    across /= np.maximum(np.linalg.norm(across, axis=1), 1e-12)[:, None]
    turned = turn * travelled / np.maximum(lengths, 1e-12)
    ahead = travelled * np.sinc(turned / np.pi)
    aside = travelled * np.sin(turned / 2) * np.sinc(turned / (2 * np.pi))
    moved: Floats = first * ahead[:, None] + across * aside[:, None]
    return moved


def composite(tops: Floats, bases: Floats, grades: Floats, length: float) -> tuple[Floats, Floats]:
    """The middles and length-weighted grades of even pieces of one hole.

    The intervals are in order and do not overlap. What was not assayed counts for nothing,
    and a piece that is less than half assayed is left out.
    """
    widths = bases - tops
    edges = tops[0] + length * np.arange(np.ceil((bases[-1] - tops[0]) / length) + 1)
    depths = np.column_stack((tops, bases)).ravel()

    def in_each_piece(amounts: Floats) -> Floats:
        sums = amounts.cumsum()
        amounts_in: Floats = np.diff(
            np.interp(edges, depths, np.column_stack((sums - amounts, sums)).ravel())
        )
        return amounts_in

    assayed = in_each_piece(widths)
    kept = assayed >= _LEAST_ASSAYED * min(length, widths.sum()) - 1e-9
    middles = (edges[:-1] + np.minimum(edges[1:], bases[-1])) / 2
    return middles[kept], np.maximum(in_each_piece(widths * grades)[kept] / assayed[kept], 0)


def merge_repeats(samples: Samples) -> Samples:
    """One sample at each location, with the mean grade of those that were there."""
    grain = max(float(np.ptp(samples.points, axis=0).max()), 1.0) * 1e-8
    cells = np.round((samples.points - samples.points.min(axis=0)) / grain)
    _, first, place = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    grades = np.bincount(place.ravel(), samples.grades) / np.bincount(place.ravel())
    # In order of position, so that the order of a file's rows cannot change a result.
    return Samples(samples.points[first], grades, samples.holes[first])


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
