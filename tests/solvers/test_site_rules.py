"""On small random mines that mix every site rule, the solver is compared with brute force."""

import functools
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.brute_force import brute_force
from tests.random_rules import random_site, with_working_lags
from tests.solvers.small_mines import compiled
from winze.model.rules.checker import check
from winze.solvers.bound.certificate import prove_by_closure, prove_by_messages
from winze.solvers.bound.lattice import make_lattice
from winze.solvers.bound.messages import blank_messages
from winze.solvers.bound.pricing import admissible
from winze.solvers.bound.steering import Steering
from winze.solvers.core.load import closed_on_time, is_feasible, keeps_links, worth_of
from winze.solvers.core.presolve import ImpossibleError
from winze.solvers.engine import solve
from winze.solvers.exact.models import by_starts
from winze.solvers.exact.sat import new_solver
from winze.solvers.outcome import Method, Settings, Status
from winze.solvers.search.annealing import Annealer, CoolingSchedule
from winze.solvers.search.edit import mended
from winze.solvers.search.scales import measure_scales

# CP-SAT's presolve cuts off the optimum of 140 and 5004; 5153 has only penalties left.
SITES = [(seed, 1.0) for seed in (*range(150), 5004, 5153)]
SITES += [(seed, 0.5) for seed in range(1000, 1060)]
WORKING_LAGS = range(2000, 2060)
SITES += [(seed, 1.0 if seed % 3 else 0.5) for seed in WORKING_LAGS]


@functools.cache
def solved(seed, unit):
    """The project, and its best objective signed so that more is better."""
    project = random_site(seed) if unit == 1 else random_site(seed, size=3, days=4, unit=unit)
    if seed in WORKING_LAGS:
        project = with_working_lags(project, seed)
    best = brute_force(project, unit)
    return project, None if best is None else signed(project, best[0])


def signed(project, objective):
    return -objective if project.objective.minimised else objective


def free(_):
    return None


@pytest.mark.parametrize(("seed", "unit"), SITES)
def test_the_result_passes_the_checker_and_the_bound_covers_the_optimum(seed, unit):
    project, best = solved(seed, unit)
    answer = solve(project, Settings(iterations=20, workers=1))
    if answer.schedule is not None:
        report = check(project, answer.schedule)
        assert report.breaches == ()
        assert signed(project, answer.bound) >= signed(project, report.objective) - 1e-6
    if best is not None:
        assert answer.schedule is not None
        assert signed(project, answer.bound) >= best - 1e-6
    if project.whole_days:
        assert answer.status is (Status.INFEASIBLE if best is None else Status.OPTIMAL)
        assert best is None or signed(project, report.objective) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("workers", [2, 8])
@pytest.mark.parametrize("seed", [*range(130, 150), 5004])
def test_cpsat_on_several_workers_proves_no_false_bound(seed, workers):
    project, best = solved(seed, 1.0)
    answer = solve(project, Settings(method=Method.CPSAT, time_limit=60, workers=workers))
    if best is None:
        assert answer.schedule is None or not project.whole_days
    else:
        assert signed(project, answer.bound) >= best - 1e-6


@pytest.mark.parametrize("by_lp", [True, False])
def test_cpsat_starts_no_worker_that_would_presolve(by_lp):
    solver, log = new_solver(0, 32, by_lp=by_lp, presolving=False), []
    solver.parameters.log_search_progress, solver.parameters.log_to_stdout = True, False
    solver.log_callback = log.append
    solver.solve(by_starts(compiled(random_site(140)).problem, None, free).model)
    workers = " ".join(re.findall(r"(?<!ignored )subsolvers?: \[.*\]", "\n".join(log)))
    assert "no_lp" in workers
    assert not re.search("lns|rins|shaving|pump", workers)


@pytest.mark.parametrize(("seed", "unit"), SITES)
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
    drawn = [admissible(problem.rows, rng.normal(0, s, len(problem.rows.cap))) for s in (0, 2, 20)]
    for prices in (*drawn, Steering(problem).run(1, 40, free).prices):
        for stride in (1, 2, 5):
            exact = prove_by_closure(problem, stride, prices, free)
            assert exact + core.close_rounding >= best - 1e-6
            lattice = make_lattice(problem, stride)
            messages = blank_messages(problem, lattice)
            messages.values[:] = rng.normal(0, 10, len(messages.values))
            assert prove_by_messages(problem, lattice, prices, messages, free) >= exact - 1e-6


@pytest.mark.parametrize(("seed", "unit"), [(s, (1.0, 0.5, 0.1)[s % 3]) for s in range(90)])
def test_the_checker_agrees_with_the_search_on_schedules_along_its_way(seed, unit):
    project = random_site(seed, size=9, days=24, unit=unit)
    try:
        core = compiled(project)
    except ImpossibleError:
        return
    problem = core.problem
    if problem.size == 0:
        return
    guide = Steering(core.relaxed).run(1, 10, free)
    guide = replace(guide, prices=core.search_prices(guide.prices))
    starts = mended(problem, guide.quantiles[10])
    annealer = Annealer(
        problem, measure_scales(problem, guide), starts, np.random.default_rng(seed)
    )
    for progress in np.linspace(0, 1, 12):
        annealer.harden(progress, CoolingSchedule(hot=1e4, warm=1e2, loose=0.2, firm=0.6))
        assert keeps_links(problem, annealer.starts) or not keeps_links(problem, starts)
        trial = closed_on_time(problem, annealer.starts)
        report = check(project, core.schedule(trial))
        if is_feasible(problem, trial):
            assert report.breaches == ()
        elif core.exact:
            assert report.breaches != ()
        if core.exact and keeps_links(problem, trial):
            worth = worth_of(problem, trial)
            assert signed(project, report.objective) == pytest.approx(worth, abs=1e-6)
        elif keeps_links(problem, trial):
            assert signed(project, report.objective) >= worth_of(problem, trial) - 0.05
