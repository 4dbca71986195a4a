"""On tiny random mines with every site rule, the solver's claims are held against all plans."""

import functools

import pytest

import winze
from tests.uncertainty.futures import best_by_brute_force, random_future, solved
from winze.model.rules.validation import validate
from winze.solvers.outcome import Status
from winze.solvers.robust import workers


def usable(seeds, **shape):
    futures = ((seed, random_future(seed, **shape)) for seed in seeds)
    return [pytest.param(future, id=str(seed)) for seed, future in futures if not validate(future)]


TINY = [case for case in usable(range(28), days=4) if case.values[0].whole_days]


@functools.cache
def best_of(seed):
    return best_by_brute_force(random_future(seed, days=4))


@pytest.fixture
def best(request):
    return best_of(int(request.node.callspec.id))


@pytest.fixture
def without_cpsat(monkeypatch):
    """As a large mine is solved: by the relaxation, lists and annealing."""
    monkeypatch.setattr(workers, "_SMALL", 0)
    monkeypatch.setattr(workers, "_WHOLE_AT_MOST", 0)


@pytest.mark.parametrize("project", TINY)
def test_the_proven_optimum_is_the_brute_force_optimum(project, best):
    answer, report = solved(project, iterations=2000, method="cpsat")
    if best is None:
        assert answer.status is Status.INFEASIBLE
    else:
        assert (answer.status, report.breaches) == (Status.OPTIMAL, ())
        assert (report.objective, answer.bound) == pytest.approx((best, best), abs=1e-5)


@pytest.mark.usefixtures("without_cpsat")
@pytest.mark.parametrize("project", TINY[:10])
def test_the_heuristic_and_its_bound_enclose_the_optimum(project, best):
    answer, report = solved(project, iterations=2)
    if best is None:
        assert report is None
    else:
        low, high = report.objective, answer.bound
        low, high = (high, low) if project.objective.minimised else (low, high)
        assert report.breaches == ()
        assert low - 1e-6 <= best <= high + 1e-6


@pytest.mark.usefixtures("without_cpsat")
def test_with_fractional_times_every_plan_passes_the_checker():
    cases = usable(range(5), size=6, days=8, unit=0.25, scenarios=3)
    reports = [solved(case.values[0], iterations=2)[1] for case in cases]
    assert [report.breaches for report in reports if report] == [()] * sum(map(bool, reports))
    assert sum(map(bool, reports)) >= 3


@pytest.mark.parametrize(
    "project", [*usable(range(30), days=6, paced=True), *usable(range(8), unit=0.5, paced=True)]
)
def test_with_pace_and_machines_a_plan_passes_and_nothing_false_is_claimed(project, tmp_path):
    result = winze.solve(project, iterations=2, workers=1)
    codes = [warning.code for warning in result.warnings]
    assert "solver-fault" not in codes
    if any(a.slowest > 1 for a in project.activities) and result.status is not Status.INFEASIBLE:
        assert (result.bound, result.status is Status.OPTIMAL) == (None, False)
        assert "pace-kept" in codes
    if result.status is Status.INFEASIBLE and project.whole_days:
        assert best_by_brute_force(project) is None
    if result.status is Status.OPTIMAL:
        assert result.bound == pytest.approx(result.objective, abs=1e-4)
    if result.ok:
        result.save(tmp_path)
        report = winze.check(project, tmp_path / "schedule.csv")
        assert (report.breaches, report.objective) == (
            (),
            pytest.approx(result.objective, abs=1e-3),
        )
