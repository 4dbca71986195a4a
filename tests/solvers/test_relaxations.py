import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from ortools.graph.python import max_flow
from ortools.linear_solver import pywraplp

from tests.solvers.small_mines import cap, compiled, job, link, mine, random_mine
from winze.solvers.bound.certificate import Expansion, prove_by_closure, prove_by_messages
from winze.solvers.bound.lattice import make_lattice
from winze.solvers.bound.messages import blank_messages, price_starts, sweep
from winze.solvers.bound.partition import BienstockZuckerberg, make_basis
from winze.solvers.bound.pricing import rent
from winze.solvers.bound.steering import Steering
from winze.solvers.core.arrays import OUT, UNLIMITED
from winze.solvers.core.closure import ClosureGraph
from winze.solvers.core.load import load_of
from winze.solvers.core.presolve import ImpossibleError


def free(_):
    return None


def direct_lp(problem):
    """The time-indexed LP with a variable for each start, written out in full."""
    lp = pywraplp.Solver.CreateSolver("GLOP")
    windows = [
        range(low, high + 1) for low, high in zip(problem.earliest, problem.latest, strict=True)
    ]
    at = [{t: lp.NumVar(0, 1, "") for t in window} for window in windows]
    loads = [[] for _ in problem.rows.cap]
    for a, shares in enumerate(at):
        lp.Add(lp.Sum(shares.values()) <= 1)
        lp.Add(lp.Sum(shares.values()) >= int(problem.required[a]))
        for t, share in shares.items():
            alone = load_of(problem, np.where(np.arange(problem.size) == a, t, OUT))
            for row in np.flatnonzero(alone):
                loads[row].append(alone[row] * share)
    for a, b, lag, until in zip(*problem.links[:4], strict=True):
        for t in (t for t in windows[b] if t <= until):
            ready = lp.Sum([share for s, share in at[a].items() if s + lag <= t])
            lp.Add(lp.Sum([share for s, share in at[b].items() if s <= t]) <= ready)
    for load, floor, top in zip(loads, problem.rows.floor, problem.rows.cap, strict=True):
        lp.Add(lp.Sum(load) <= min(top, 1e6))
        lp.Add(lp.Sum(load) >= max(floor, -1e6))
    worths = (
        problem.value[a] * problem.money.curve[t] * x
        for a, xs in enumerate(at)
        for t, x in xs.items()
    )
    lp.Maximize(lp.Sum(list(worths)))
    return lp.Objective().Value() if lp.Solve() == lp.OPTIMAL else None


def bienstock_zuckerberg(problem, spacing=1):
    expansion = Expansion(problem, make_lattice(problem, 1))
    lp = BienstockZuckerberg(
        expansion, make_basis(problem.rows, spacing), np.zeros(len(problem.rows.cap))
    )
    while not lp.finished:
        lp.step(np.inf, free)
    return lp


def feasible_problems(seeds, **size):
    for seed in seeds:
        try:
            problem = compiled(random_mine(seed, **size)).problem
        except ImpossibleError:
            continue
        if problem.size and (optimum := direct_lp(problem)) is not None:
            yield problem, optimum


def test_bienstock_zuckerberg_equals_the_lp_solved_directly():
    cases = list(feasible_problems(range(150), size=10, days=14))
    assert len(cases) > 50
    for problem, optimum in cases:
        lp = bienstock_zuckerberg(problem)
        assert lp.upper == pytest.approx(optimum, abs=1e-5)
        assert lp.lower == pytest.approx(optimum, abs=1e-5)
        assert bienstock_zuckerberg(problem, spacing=4).upper >= optimum - 1e-6


def chains(seed, days=90):
    """Headings that each lead to one stope, and share a tight haulage limit."""
    rng = np.random.default_rng(seed)
    jobs, links = [], []
    for heading in range(12):
        names = [f"H{heading}.{k}" for k in range(4)]
        jobs += [job(name, int(rng.integers(2, 6)), -20, 5) for name in names[:3]]
        jobs.append(job(names[3], int(rng.integers(5, 12)), int(rng.integers(100, 600)), 40))
        links += [link(a, b) for a, b in itertools.pairwise(names)]
    return compiled(mine(jobs, links, [cap(9)], days=days, rate=0.5))


@pytest.mark.parametrize("seed", range(5))
def test_message_passing_is_exact_on_chains_and_its_prices_come_near_the_lp(seed):
    core = chains(seed)
    problem, lattice = core.problem, make_lattice(core.problem, 1)
    prices, messages = Steering(problem).run(1, 300, free).prices, blank_messages(problem, lattice)
    estimate = sweep(problem, lattice, price_starts(problem, lattice, prices, free), messages)
    bound = prove_by_messages(problem, lattice, prices, messages, free)
    assert bound == pytest.approx(prove_by_closure(problem, 1, prices, free), rel=1e-5)
    assert bound == pytest.approx(estimate + rent(problem.rows, prices), rel=1e-5)
    assert 0 <= bound / bienstock_zuckerberg(problem).lower - 1 + 1e-9 < 0.02


def test_knots_keep_unlimited_days_apart_from_limited_ones():
    limits = [cap(5, first_day=20, last_day=50)]
    rows = compiled(mine([job("A", 2, 10, 4)], limits=limits, days=80)).problem.rows
    basis = make_basis(rows, 8)
    priced = basis.spread(np.where(basis.cap < UNLIMITED, 1.0, 0.0))
    assert priced.tolist() == pytest.approx([float(20 <= day <= 50) for day in range(80)])


def closure_by_max_flow(profit, needy, needed):
    flow, size = max_flow.SimpleMaxFlow(), len(profit)
    for node, gain in enumerate(profit.tolist()):
        flow.add_arc_with_capacity(size, node, max(gain, 0))
        flow.add_arc_with_capacity(node, size + 1, max(-gain, 0))
    for a, b in zip(needy.tolist(), needed.tolist(), strict=True):
        flow.add_arc_with_capacity(a, b, 10**9)
    assert flow.solve(size, size + 1) == flow.OPTIMAL
    return profit.clip(0).sum() - flow.optimal_flow()


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    size=st.integers(1, 120),
    density=st.floats(0, 4),
    cycles=st.booleans(),
    seed=st.integers(0, 999),
)
def test_the_closure_equals_a_maximum_flow_from_any_warm_start(size, density, cycles, seed):
    rng = np.random.default_rng(seed)
    arcs = rng.integers(size, size=(2, int(size * density)))
    needy, needed = arcs if cycles else np.sort(arcs, axis=0)
    graph, profit = ClosureGraph.from_arcs(size, needy, needed), np.zeros(size, int)
    for spread in (20, 3, 0, 50):
        profit = profit + rng.integers(-spread, spread + 1, size)
        chosen, total = graph.best(profit.astype(float), np.zeros(size, bool))
        assert total == profit[chosen].sum() == closure_by_max_flow(profit, needy, needed)
        assert (chosen[needed] >= chosen[needy]).all()


def test_a_weekly_dip_in_a_limit_is_priced_with_few_knots():
    sundays = [cap(5, first_day=day, last_day=day) for day in range(6, 140, 7)]
    jobs = [job(f"S{k}", 14, 100 + 7 * k, 28) for k in range(40)]
    problem = compiled(mine(jobs, limits=[cap(10), *sundays], days=140, rate=0.5)).problem
    assert len(make_basis(problem.rows, 16).cap) < 30
    exact = bienstock_zuckerberg(problem).upper
    assert bienstock_zuckerberg(problem, spacing=16).upper == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("stride", [3, 8])
def test_messages_on_a_coarse_lattice_prove_all_that_a_closure_does_on_chains(stride):
    problem = chains(0).problem
    prices, lattice = Steering(problem).run(1, 50, free).prices, make_lattice(problem, stride)
    messages = blank_messages(problem, lattice)
    sweep(problem, lattice, price_starts(problem, lattice, prices, free, proof=True), messages)
    bound = prove_by_messages(problem, lattice, prices, messages, free)
    assert bound == pytest.approx(prove_by_closure(problem, stride, prices, free), rel=1e-5)
