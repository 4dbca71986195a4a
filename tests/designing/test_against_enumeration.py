"""The design solver and each of its bounds, against trying every design and schedule."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from benchmarks.design.models import MODELS, solve_model
from tests.designing.enumeration import best_npv, random_body
from winze.model.design.checker import check_design
from winze.model.design.methods import Family
from winze.solvers.design import engine
from winze.solvers.design.branching import Branch
from winze.solvers.design.engine import solve_design
from winze.solvers.design.jobs import Deadline
from winze.solvers.design.relaxation import HOT, WARM, DesignRelaxation
from winze.solvers.design.translation import Translation
from winze.solvers.outcome import Settings, Status

SEEDS = range(12)
QUICK = Settings(iterations=60, workers=1)


@functools.cache
def solved(seed):
    """One in three has a shuffled compatibility table, a lock and bans."""
    shape = [(2, 2), (1, 3), (3, 1), (2, 2)][seed % 4]
    slices, years = 1 + (seed % 5 > 0), 2 + seed % 2
    problem = random_body(seed, *shape, years=years, slices=slices, site_rules=seed % 3 == 0)
    return problem, best_npv(problem)


def assert_is_the_best(problem, solution, best):
    if best is None:
        assert (solution.status, solution.design) == (Status.INFEASIBLE, None)
        return
    report = check_design(problem, solution.design)
    assert report.passed
    assert [report.npv, solution.npv] == pytest.approx([best, best], abs=1e-3)
    assert solution.bound >= best - 1e-3


@pytest.mark.parametrize("seed", SEEDS)
def test_the_mixed_and_single_method_designs_are_the_best_of_their_kinds(seed):
    problem, best = solved(seed)
    answer = solve_design(problem, QUICK)
    assert_is_the_best(problem, answer.best, best)
    assert answer.best.status in (Status.OPTIMAL, Status.INFEASIBLE)
    for family, single in zip(Family, (answer.top_down, answer.bottom_up), strict=True):
        assert_is_the_best(problem.only(family), single, best_npv(problem.only(family)))


@pytest.mark.parametrize("seed", SEEDS)
def test_annealing_and_branching_need_no_cpsat(seed, monkeypatch):
    monkeypatch.setattr(engine, "_SMALL", 0)
    problem, best = solved(seed)
    assert_is_the_best(problem, solve_design(problem, QUICK, compare=False).best, best)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", [1, 3, 4, 6])
def test_each_cpsat_model_alone(seed, model):
    problem, best = solved(seed)
    solution = solve_model(problem, model, np.inf, 0)
    assert_is_the_best(problem, solution, best)
    assert solution.bound == pytest.approx(best, abs=1e-3)


def relaxation_of(problem):
    translation = Translation(problem)
    return DesignRelaxation.of(translation.layout, translation.allowed(problem.allowed), Deadline())


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(SEEDS), st.integers(0, 1000), st.sampled_from([0.001, 0.03, 1]))
def test_the_bound_holds_whatever_the_prices_and_messages(seed, noise, size):
    problem, best = solved(seed)
    relaxation, rng = relaxation_of(problem), np.random.default_rng(noise)
    relaxation.cool(60, HOT, WARM)
    state, spread = relaxation.state, size * relaxation.layout.money
    state.price[:] = np.abs(state.price + rng.normal(0, spread, state.price.shape))
    state.heard[:] += rng.normal(0, spread, state.heard.shape)
    state.bias[:] = -spread
    assert relaxation.bound() >= (-np.inf if best is None else best - 1e-3)


def test_splitting_tightens_the_bound_and_never_loses_the_optimum():
    before = after = 0.0
    for problem, best in map(solved, SEEDS):
        if best is not None:
            root = relaxation_of(problem)
            root.cool(200, HOT, WARM)
            branches = [Branch.of(root, root.bound())]
            before += branches[0].bound - best
            for n in range(12):
                branches += branches.pop().halves(root, n % 2) if not branches[-1].spent else []
                branches.sort(key=lambda branch: branch.bound)
                assert branches[-1].bound >= best - 1e-3
            after += branches[-1].bound - best
    assert after < before / 2
