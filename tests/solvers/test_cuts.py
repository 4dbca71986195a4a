"""No cut removes a schedule that keeps the rules; and the bound's threads change nothing."""

import datetime as dt
import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from tests.brute_force import candidates
from tests.random_rules import paced_site, random_site
from tests.solvers.small_mines import random_mine
from winze.model.project import Activity, Limit, Link, LinkType, Period, Project
from winze.model.rules.checker import Checker, check
from winze.solvers.bound import messages as passing
from winze.solvers.bound.lattice import make_lattice
from winze.solvers.bound.team import Team
from winze.solvers.core import ancestors, rounding
from winze.solvers.core.arrays import OUT
from winze.solvers.core.network import build_network
from winze.solvers.core.presolve import ImpossibleError, narrow_by_links, presolved
from winze.solvers.core.resources import gather_resources
from winze.solvers.engine import solve
from winze.solvers.outcome import Settings


def crowded_site(seed):
    """Everything is linked, under a cap that two activities often fill."""
    dice, unit = random.Random(seed), 0.5 if seed % 4 == 3 else 1.0
    days = 6 if unit == 1 else 3
    site = paced_site(seed, unit=unit) if seed % 3 == 2 else random_site(seed, days=days, unit=unit)
    free = {"mandatory": False, "fixed_start": None, "deadline": None, "section_days": None}
    work = tuple(replace(a, **free) for a in site.activities if not a.purchase)
    links = tuple(
        Link(predecessor=a.id, successor=b.id, type=dice.choice([LinkType.SS] * 3 + [*LinkType]))
        for a, b in itertools.combinations(work, 2)
        if dice.random() < 0.6
    )
    per = dice.choice([Period.DAY, Period.DAY, Period.WEEK, Period.AT_ONCE])
    cap = Limit(
        name="Cap",
        quantity="T",
        per=per,
        maximum=dice.randint(4, 8) * (1 + 2 * (per == Period.WEEK)),
    )
    return replace(site, activities=work, links=links, limits=(cap,), groups=(), practice=()), unit


def cuts_hold(seed):
    """Tries them on each lawful schedule. Returns how many starts rose, and the rows added."""
    project, unit = crowded_site(seed)
    network = build_network(project)
    try:
        narrow_by_links(project, network)
    except ImpossibleError:
        return 0, 0
    resources, before = gather_resources(project, network), network.earliest
    ancestors.wait_for_ancestors(network, resources)
    rows, checker = rounding.rounded_resources(network, resources), Checker(project)
    for _, schedule in itertools.islice(candidates(project, unit), 150):
        if not checker.check(schedule).passed:
            continue
        starts = network.starts(project, schedule)[0]
        assert (starts >= network.earliest)[network.activity >= 0].all()
        for row in rows:
            held = dict(zip(network.activity[row.users].tolist(), row.amount, strict=True))
            weighed = tuple(
                replace(a, quantities={"T": held.get(k, 0.0)})
                for k, a in enumerate(project.activities)
            )
            cap = replace(project.limits[0], maximum=row.cap.max())
            if cap.per != Period.WEEK:
                assert check(replace(project, activities=weighed, limits=(cap,)), schedule).passed
            else:
                days = np.minimum(starts[row.users], project.horizon_days - 1)
                load = np.bincount(row.period_end[days], row.amount * (starts[row.users] < OUT))
                assert (load[1:] <= row.cap[: len(load) - 1] + 1e-9).all()
    return int((network.earliest > before).sum()), len(rows)


def test_no_window_or_row_shuts_out_a_lawful_schedule(monkeypatch):
    monkeypatch.setattr(ancestors, "_WORTHWHILE", 0)
    monkeypatch.setattr(rounding, "_BUSY", 0.01)
    raised, added = np.sum([cuts_hold(seed) for seed in range(120)], axis=0)
    assert raised > 15
    assert added > 50


def test_stopes_that_each_take_over_half_the_mill_are_bounded_at_one_a_month():
    stopes = tuple(
        Activity(id=f"S{k}", duration_days=1, value=100 + k, quantities={"Ore": 51})
        for k in range(40)
    )
    mill = Limit(name="Mill", quantity="Ore", per=Period.MONTH, maximum=100)
    project = Project(
        name="Half",
        start=dt.date(2027, 1, 1),
        horizon_days=365,
        discount_rate=0.1,
        activities=stopes,
        limits=(mill,),
    )
    answer = solve(project, Settings(iterations=5, workers=1))
    assert answer.bound <= 1.002 * check(project, answer.schedule).npv
    assert answer.bottlenecks[0].shuts_out_work


def test_a_sweep_by_branches_passes_the_same_messages(monkeypatch):
    monkeypatch.setattr(passing, "_SHARED_CELLS", 0)
    parted = 0
    for seed in range(12):
        try:
            problem = presolved(random_mine(seed, size=30, days=40), keep_unpaid=True)[0].relaxed
        except ImpossibleError:
            continue
        lattice, team = make_lattice(problem, 1), Team(3, problem)
        priced = passing.price_starts(problem, lattice, 0 * problem.rows.cap, lambda _: None)
        alone, shared = (passing.blank_messages(problem, lattice) for _ in range(2))
        for _ in range(3):
            estimate = passing.sweep(problem, lattice, priced, alone)
            assert passing.sweep(problem, lattice, priced, shared, team) == pytest.approx(estimate)
        team.close()
        assert np.array_equal(alone.values, shared.values)
        assert np.array_equal(alone.chosen, shared.chosen)
        parted += len(team.branches) > 1
    assert parted >= 3
