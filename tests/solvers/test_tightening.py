"""Cuts and branches close in on the optimum, and never pass it."""

import itertools
import random
from functools import partial

import numpy as np
import pytest

from tests.solvers.small_mines import brute_force, cap, compiled, job, link, mine, random_mine
from tests.solvers.test_relaxations import bienstock_zuckerberg
from winze.model.project import LinkType
from winze.solvers.bound import packing, tightening
from winze.solvers.core.arrays import OUT, groups_of
from winze.solvers.core.load import is_feasible, worth_of
from winze.solvers.core.presolve import ImpossibleError
from winze.solvers.core.problem import Guide, Plan
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.incumbent import Incumbent
from winze.solvers.search.reworking import race, rework


def stopes(seed, size=5, days=5):
    """Two or three fill the mill, whose cap is lower for a while."""
    dice = random.Random(seed)
    lengths = [dice.choice([1, 1, 2]) for _ in range(size)]
    work = [
        job(f"S{k}", length, dice.randint(-20, 100), length * dice.randint(2, 8))
        for k, length in enumerate(lengths)
    ]
    links = [
        link(a.id, b.id, type=dice.choice([*LinkType]), lag_days=dice.choice([0, 0, 0, 1, -1]))
        for a, b in itertools.combinations(work, 2)
        if dice.random() < 1.5 / size
    ]
    limits = [cap(10), cap(dice.randint(5, 10), first_day=2, last_day=3)]
    return mine(work, links, limits, days=days, rate=0.5, days_per_year=3)


def endless():
    return WorkerClock(None, lambda: False)


@pytest.mark.parametrize("most_sets", [4, 1000])
def test_every_lawful_schedule_keeps_every_cut(monkeypatch, most_sets):
    monkeypatch.setattr(packing, "_MOST_SETS", most_sets)
    count = 0
    for seed in range(40):
        if not (problem := compiled(stopes(seed, days=4)).problem).size:
            continue
        lp = bienstock_zuckerberg(problem)
        first, owner = lp.expansion.first, groups_of(lp.expansion.first)
        cuts = packing.Packing(problem, first).cuts(lp.levels)
        assert (np.bincount(cuts.cut, cuts.weight * lp.levels[cuts.node]) > 1).all()
        day = (problem.earliest[owner] + np.arange(len(owner)) - first[owner])[cuts.node]
        ways = ([*range(a, b + 1), OUT] for a, b in zip(*problem[:2], strict=True))
        for starts in map(np.array, itertools.product(*ways)) if cuts.size else ():
            weights = np.bincount(cuts.cut, cuts.weight * (starts[owner[cuts.node]] <= day))
            assert weights.max() <= 1 + 1e-9 or not is_feasible(problem, starts)
        count += cuts.size
    assert count > 15


def test_cuts_and_branches_find_and_prove_the_optimum():
    loose = 0
    for project in [*map(stopes, range(40)), *(random_mine(seed, days=5) for seed in range(80))]:
        try:
            core = compiled(project)
        except ImpossibleError:
            continue
        if not core.problem.size or (optimum := brute_force(project)) is None:
            continue
        lp, incumbent = bienstock_zuckerberg(core.relaxed), Incumbent(core, lambda: 0.0)
        loose += lp.upper > optimum + 0.01
        incumbent.offer([Plan(core.problem, np.full(core.problem.size, OUT))])
        tightening.cut(lp, incumbent, endless(), np.inf)
        assert incumbent.bound >= optimum - 1e-6
        tightening.branch(lp, incumbent, endless(), np.inf)
        assert incumbent.figures() == pytest.approx((optimum, optimum), abs=1e-5)
    assert loose > 30


@pytest.mark.parametrize("is_raced", [False, True])
def test_reworking_fills_the_periods_that_a_schedule_leaves_idle(is_raced):
    work = [job(f"S{k}", 1, 100 + k, 6) for k in range(20)]
    core = compiled(mine(work, limits=[cap(10)], days=40, days_per_year=4))
    problem, incumbent = core.problem, Incumbent(core, lambda: 0.0)
    guide, idle = bienstock_zuckerberg(problem).guide(), Plan(problem, 2 * np.arange(20))
    guide = Guide(guide.prices, guide.quantiles, guide.estimate, guide.estimate - worth_of(*idle))
    rng = np.random.default_rng(0)
    search = partial(race, problem) if is_raced else rework
    search(guide, idle, end=1.0, clock=endless(), rng=rng, offer=incumbent.offer)
    assert sorted(incumbent.best) == list(range(20))
