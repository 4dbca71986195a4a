"""On small random mines, every claim of the solver is compared with trying every schedule."""

import dataclasses
import functools

import numpy as np
import pytest

from tests.solvers.small_mines import brute_force, compiled, random_mine
from winze.model.project import Objective
from winze.model.rules.checker import check
from winze.solvers.bound.certificate import prove_by_closure, prove_by_messages
from winze.solvers.bound.lattice import make_lattice
from winze.solvers.bound.messages import blank_messages, price_starts, sweep
from winze.solvers.bound.pricing import admissible
from winze.solvers.bound.steering import Steering
from winze.solvers.core.presolve import ImpossibleError
from winze.solvers.engine import solve
from winze.solvers.outcome import Method, Settings, Status

WHOLE = [(seed, 1.0) for seed in range(200)]
FRACTIONAL = [(seed, 0.25) for seed in range(1000, 1060)]


@functools.cache
def solved(seed, unit):
    project = (
        random_mine(seed, size=4, days=7)
        if unit == 1
        else random_mine(seed, size=3, days=4, unit=unit)
    )
    return project, brute_force(project, 1.0 if project.whole_days else unit)


def free(_):
    return None


def test_the_random_mines_hold_both_possible_and_impossible_ones():
    impossible = sum(solved(*case)[1] is None for case in WHOLE)
    assert 10 < impossible < len(WHOLE) / 2


@pytest.mark.parametrize("method", [Method.AUTO, Method.CPSAT])
@pytest.mark.parametrize(("seed", "unit"), WHOLE)
def test_the_proven_optimum_is_the_brute_force_optimum(seed, unit, method):
    project, best = solved(seed, unit)
    answer = solve(project, Settings(method=method, iterations=2000, workers=1))
    if best is None:
        assert answer.status is Status.INFEASIBLE
        return
    report = check(project, answer.schedule)
    assert (answer.status, report.breaches) == (Status.OPTIMAL, ())
    assert report.npv == pytest.approx(best, abs=1e-6)
    assert answer.bound == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(("seed", "unit"), FRACTIONAL)
def test_fractional_times_give_a_checked_schedule_under_a_true_bound(seed, unit):
    project, best = solved(seed, unit)
    answer = solve(project, Settings(iterations=20, workers=1))
    if best is not None:
        assert check(project, answer.schedule).breaches == ()
        assert answer.bound >= best - 1e-6
    elif answer.schedule is not None:  # finer starts than brute force tried
        assert check(project, answer.schedule).breaches == ()


@pytest.mark.parametrize(("seed", "unit"), WHOLE + FRACTIONAL)
def test_no_prices_or_messages_give_a_bound_below_the_optimum(seed, unit):
    project, best = solved(seed, unit)
    try:
        core = compiled(project)
    except ImpossibleError:
        assert best is None
        return
    problem, rng = core.relaxed, np.random.default_rng(seed)
    if best is None or problem.size == 0:
        return
    random_prices = admissible(problem.rows, rng.normal(5, 20, len(problem.rows.cap)))
    for prices in (random_prices, Steering(problem).run(1, 40, free).prices):
        for stride in (1, 2, 5):
            exact = prove_by_closure(problem, stride, prices, free)
            assert exact >= best - 1e-7
            lattice = make_lattice(problem, stride)
            messages = blank_messages(problem, lattice)
            messages.values[:] = rng.normal(0, 10, len(messages.values))
            for sweeps in (0, 1, 10):
                for _ in range(sweeps):
                    sweep(problem, lattice, price_starts(problem, lattice, prices, free), messages)
                bound = prove_by_messages(problem, lattice, prices, messages, free)
                assert bound >= exact - 1e-7


def shortest_by_brute_force(project):
    """By deadlines, since a shorter horizon would cut a period's share of each limit."""
    for days in range(1, project.horizon_days + 1):
        due = tuple(
            dataclasses.replace(a, deadline=days if a.deadline is None else min(a.deadline, days))
            for a in project.activities
        )
        if brute_force(dataclasses.replace(project, activities=due)) is not None:
            return days
    return None


@pytest.mark.parametrize("seed", range(60))
def test_the_proven_makespan_is_the_shortest(seed):
    drawn = random_mine(seed, size=4, days=8, strict=False)
    project = dataclasses.replace(
        drawn,
        activities=tuple(
            dataclasses.replace(a, mandatory=True, duration_days=max(a.duration_days, 1))
            for a in drawn.activities
        ),
        links=tuple(dataclasses.replace(tie, max_lag_days=None) for tie in drawn.links),
        objective=Objective.MAKESPAN,
    )
    shortest = shortest_by_brute_force(project)
    answer = solve(project, Settings(iterations=200, workers=1))
    if shortest is None:
        assert answer.status is Status.INFEASIBLE
    else:
        report = check(project, answer.schedule)
        assert (report.breaches, report.makespan, answer.bound) == ((), shortest, shortest)
