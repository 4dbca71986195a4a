"""Pace, machines, practice and purchases, against brute force over starts and durations."""

import functools

import numpy as np
import pytest

from tests.brute_force import brute_force
from tests.random_rules import paced_site
from tests.solvers.small_mines import compiled
from tests.solvers.test_site_rules import free, signed
from winze.model.rules.checker import check
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.solvers.bound.certificate import prove_by_closure
from winze.solvers.bound.pricing import admissible
from winze.solvers.core.load import is_feasible, worth_of
from winze.solvers.core.presolve import ImpossibleError
from winze.solvers.engine import solve
from winze.solvers.outcome import Settings

# In 735, a max lag lapses only if its predecessor is slow.
SITES = [(seed, 1.0) for seed in (*range(120), 735)] + [(seed, 0.5) for seed in range(1000, 1040)]


@functools.cache
def solved(seed, unit):
    project = paced_site(seed, unit=unit)
    return with_dead_ends_kept(project), brute_force(project, unit)


@functools.cache
def answered(seed, unit):
    return solve(solved(seed, unit)[0], Settings(iterations=20, workers=1))


@pytest.mark.parametrize(("seed", "unit"), SITES)
def test_no_broken_schedule_and_no_false_bound(seed, unit):
    (project, best), answer = solved(seed, unit), answered(seed, unit)
    if answer.schedule is not None:
        report = check(project, answer.schedule)
        assert report.breaches == ()
        assert signed(project, answer.bound) >= signed(project, report.objective) - 1e-6
    if best is not None:
        assert signed(project, answer.bound) >= signed(project, best[0]) - 1e-6


def test_the_search_nearly_always_finds_the_optimum():
    found = []
    for site in SITES:
        (project, best), schedule = solved(*site), answered(*site).schedule
        if best is not None:
            worth = signed(project, check(project, schedule).objective) if schedule else -np.inf
            found.append(worth >= signed(project, best[0]) - 0.01 * max(abs(best[0]), 1))
    assert len(found) > 80
    assert np.mean(found) > 0.9


@pytest.mark.parametrize(("seed", "unit"), SITES)
def test_any_prices_prove_a_bound_over_every_pace(seed, unit):
    project, best = solved(seed, unit)
    if best is None:
        return
    built, rng = compiled(project), np.random.default_rng(seed)
    rows = built.relaxed.rows
    for stride in (1, 2) * 3 * bool(built.relaxed.size):
        prices = rng.normal(5, 30, len(rows.cap)) * (rng.random(len(rows.cap)) < 0.6)
        bound = prove_by_closure(built.relaxed, stride, admissible(rows, prices), free)
        assert bound + built.close_rounding >= signed(project, best[0]) - 1e-6


@pytest.mark.parametrize(("seed", "unit"), SITES)
def test_the_solver_values_any_modes_as_the_checker_does(seed, unit):
    project, best = solved(seed, unit)
    try:
        built = compiled(project)
    except ImpossibleError:
        assert best is None
        return
    for schedule in filter(None, (best and best[1], answered(seed, unit).schedule)):
        if is_feasible(*(plan := built.plan(schedule))):
            report = check(project, built.schedule(plan.starts, plan.problem))
            assert report.breaches == ()
            assert built.objective(worth_of(*plan)) == pytest.approx(report.objective, abs=0.02)
