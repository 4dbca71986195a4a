"""The grade model against fields of known covariance, and against GSTools and SciPy."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

from winze.model.findings import InputError
from winze.model.uncertainty.samples import Covariance, Samples, composite, desurvey
from winze.model.uncertainty.setup import GradeSetup
from winze.solvers.sampling import field, fitting, grade_model
from winze.solvers.sampling.fitting import correlation, earlier_neighbours
from winze.solvers.sampling.grade_model import GradeModel, Transform

MODEL = Covariance(
    smoothness=0.5, range=40, vertical_range=40, nugget=0.2, variance=2, mean=5, log_likelihood=0
)
QUICK = GradeSetup(column="Au", smoothness=(0.5,))


def covariance(points):
    """MODEL's, in closed form: at a smoothness of a half, the Matern is the exponential."""
    return 1.6 * np.exp(-2 * cdist(points, points) / 40) + 0.4 * np.eye(len(points))


def known_field(seed, size, side=200):
    dice = np.random.default_rng(seed)
    points = dice.uniform(0, side, (size, 3)) * (1, 1, 0)
    return points, 5 + np.linalg.cholesky(covariance(points)) @ dice.standard_normal(size)


def samples_of(points, grades):
    return Samples(points, np.asarray(grades, dtype=float), np.arange(len(points)))


@pytest.mark.parametrize("smoothness", [0.25, 1.0, 1.5])
def test_the_correlation_and_the_kriging_are_those_of_gstools(smoothness):
    gstools = pytest.importorskip("gstools")
    theirs = gstools.Matern(dim=3, var=1.6, len_scale=40 / 8**0.5, nu=smoothness, nugget=0.4)
    lags = np.linspace(0, 120, 50)
    assert correlation((lags / 40) ** 2, smoothness) == pytest.approx(
        theirs.correlation(lags), abs=1e-6
    )
    (points, scores), places = known_field(0, 40), known_field(1, 15)[0]
    means, variances = gstools.krige.Simple(theirs, points.T, scores, mean=5)(places.T)
    model = dataclasses.replace(MODEL, smoothness=smoothness)
    own = field.CholeskyField(points, scores, places, model)
    centre = own.simulate(np.zeros((15, 1)))
    assert centre[:, 0] == pytest.approx(means, abs=1e-5)
    assert np.sum((own.simulate(np.eye(15)) - centre) ** 2, axis=1) == pytest.approx(
        variances - 0.4, abs=1e-5
    )


def test_the_likelihood_is_that_of_the_multivariate_normal():
    points, scores = known_field(0, 60)
    model = fitting.Likelihood(points, scores).at(0.5, (40, 40), 0.2)
    normal = stats.multivariate_normal(
        np.full(60, model.mean), covariance(points) * model.variance / 2
    )
    assert model.log_likelihood == pytest.approx(normal.logpdf(scores), abs=1e-4)


@pytest.mark.parametrize("size", [350, 900])  # exact, and by neighbours
def test_the_fit_recovers_a_known_field_and_validates(size):
    points, scores = known_field(3, size, 300)
    rough, model, smooth = fitting.fit(fitting.Likelihood(points, scores), (0.1, 0.5, 2.5))
    assert model.log_likelihood > min(rough.log_likelihood, smooth.log_likelihood)
    assert 25 < model.range < 65
    assert (model.variance, model.mean) == pytest.approx((2, 5), abs=0.5)
    checked = grade_model.cross_validation(points, scores, np.arange(size), model)
    assert (checked.covered, checked.spread) == pytest.approx((0.8, 1), abs=0.06)
    (variogram,) = grade_model.variograms(points, scores, model)
    assert variogram.measured[2:] == pytest.approx(variogram.modelled[2:], rel=0.25)


def test_the_sequential_method_has_nearly_the_exact_mean_and_covariance():
    (points, scores), places = known_field(0, 150), known_field(1, 200)[0]
    moments = []
    for kind in field.CholeskyField, field.SequentialField:
        own = kind(points, scores, places, MODEL)
        mean = own.simulate(np.zeros((200, 1)))
        root = own.simulate(np.eye(200)) - mean
        moments.append((mean, root @ root.T))
    (mean, exact), (near_mean, near) = moments
    assert np.abs(mean - near_mean).max() < 0.03 * np.ptp(mean)
    assert np.abs(exact - near).max() < 0.03 * exact.max()
    assert near.sum() == pytest.approx(exact.sum(), rel=0.05)  # the variance of the total


def test_morans_i_tells_a_pattern_from_none():
    points, scores = known_field(0, 200)
    weights = np.zeros((200, 200))
    np.put_along_axis(weights, np.argsort(cdist(points, points))[:, 1:4], 1, axis=1)
    centred, found = scores - scores.mean(), grade_model.moran(points, scores)[2]
    assert found.score == pytest.approx(centred @ weights @ centred / 3 / (centred @ centred))
    assert found.p < 1e-6
    dice = np.random.default_rng(0)
    chances = [grade_model.moran(points, dice.permutation(scores))[2].p for _ in range(40)]
    assert stats.kstest(chances, "uniform").pvalue > 0.01


def test_the_stationarity_test_is_fair_and_finds_a_trend_or_an_uneven_spread():
    def tested(points, scores):
        likelihood = fitting.Likelihood(points, scores)
        return grade_model.stationarity(likelihood, likelihood.at(0.5, (40, 40), 0.2))

    assert sum(tested(*known_field(seed, 120)).p < 0.05 for seed in range(60)) <= 7
    points, scores = known_field(0, 200)
    assert tested(points, scores + points[:, 0] / 30).trend_p < 0.001
    assert tested(points, (scores - 5) * np.where(points[:, 0] > 100, 3, 1)).spread_p < 0.001


def test_the_transform_is_the_plainest_that_looks_normal_and_bulk_grades_keep_the_mean():
    normal = stats.norm.ppf((np.arange(300) + 0.5) / 300)
    assert Transform(10 + normal, "auto").kind == "none"
    assert Transform(np.maximum(normal, 0), "auto").kind == "normal score"
    logs = Transform(np.exp(normal), "auto")
    assert logs.kind == "log"
    assert np.interp(0.3, *logs.bulk_table(0.5)) == pytest.approx(np.exp(0.3 + 0.25), rel=1e-4)


def test_repeated_locations_are_merged_and_said():
    points, scores = known_field(0, 30)
    model = GradeModel(samples_of(np.vstack((points, points[:2])), [*scores, 0, 0]), QUICK)
    assert model.study.samples == 30
    assert model.samples.grades.sum() == pytest.approx(scores.sum() - scores[:2].sum() / 2)
    assert {"repeated-location", "few-samples"} <= {warning.code for warning in model.warnings}


@pytest.mark.parametrize(
    ("points", "grades"),
    [
        (np.zeros((0, 3)), []),
        known_field(0, 11),
        (np.ones((40, 3)), range(40)),
        (known_field(0, 40)[0], [2] * 40),
    ],
)
def test_too_little_to_fit_is_refused(points, grades):
    with pytest.raises(InputError) as refusal:
        GradeModel(samples_of(points, grades), QUICK)
    assert refusal.value.findings[0].code == "too-few-samples"


def test_one_hole_alone_can_be_fitted():
    points = np.column_stack((np.zeros((20, 2)), np.arange(20.0)))
    model = GradeModel(Samples(points, 2 + np.sin(points[:, 2] / 3), np.zeros(20, int)), QUICK)
    assert not model.study.cross_validation.by_hole
    assert model.study.cross_validation.correlation > 0.9


def test_a_covariance_that_will_not_factor_is_repaired_and_said(monkeypatch):
    points = known_field(0, 40)[0]
    model = GradeModel(
        samples_of(points, 9 + np.sin(points[:, 0] / 50)), GradeSetup(column="Au", smoothness=(5,))
    )
    close, said = np.linspace((0, 0, 0), (30, 30, 0), 300), []
    grades = model.field(close, "cholesky", lambda code, *_: said.append(code)).simulate(
        np.ones((300, 1))
    )
    assert said == ["covariance-repair"]
    assert np.isfinite(grades).all()
    monkeypatch.setattr(field, "_JITTERS", ())
    assert isinstance(model.field(close, "cholesky", lambda *_: None), field.SequentialField)


def test_neighbours_are_earlier_and_near():
    points = known_field(0, 300)[0]
    found = earlier_neighbours(points, 5)
    assert (found < np.arange(300)[:, None]).all()
    assert found[1:, 0].tolist() == [cdist(points[[k]], points[:k]).argmin() for k in range(1, 300)]


def test_a_hole_that_turns_follows_the_arc():
    quarter = 50 * np.pi  # of a circle of radius 100, from straight down to due east
    stations = np.array([[0, quarter], [90, 90], [90, 0]], dtype=float)
    points = desurvey(*stations, np.array([quarter / 2, quarter, quarter + 10]))
    side = 100 * 0.5**0.5
    assert points == pytest.approx(
        np.array([[100 - side, 0, -side], [100, 0, -100], [110, 0, -100]])
    )


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(1, 9), st.floats(0, 50)), min_size=1, max_size=12),
    st.integers(1, 6),
)
def test_composites_keep_the_metal(intervals, pieces):
    widths, grades = np.array(intervals, dtype=float).T
    bases = widths.cumsum()
    _, means = composite(bases - widths, bases, grades, bases[-1] / pieces)
    assert len(means) == pieces
    assert means.mean() == pytest.approx(np.average(grades, weights=widths), abs=1e-9)
