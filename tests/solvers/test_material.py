"""Routes chosen with the schedule: against brute force, and on a mine that needs its stockpile."""

import datetime as dt
from dataclasses import replace

import pytest

from tests.brute_force import brute_force
from tests.random_material import DUMP, PILE, PLANT, with_material
from tests.random_rules import paced_site, random_site
from winze.model.project import Activity, Destination, Link, Material, Project
from winze.model.rules.checker import check
from winze.model.rules.dead_ends import kept_work
from winze.solvers.engine import solve
from winze.solvers.outcome import Settings


@pytest.mark.parametrize("seed", range(60))
def test_a_random_site_gets_its_best_schedule_under_a_true_bound(seed):
    unit = 0.5 if seed % 4 == 3 else 1.0
    if seed % 3 == 2:
        site = paced_site(seed, unit=unit, size=2, days=4 if unit == 1 else 3)
    else:
        site = random_site(seed, unit=unit, size=3, days=5 if unit == 1 else 3)
    project = kept_work(with_material(site, seed))[0]
    best, answer = brute_force(project, unit), solve(project, Settings(iterations=20, workers=1))
    report = answer.schedule and check(project, answer.schedule)
    assert report is None or report.breaches == ()
    if best is not None:
        sign = -1 if project.objective.minimised else 1
        assert sign * answer.bound >= sign * best[0] - 1e-6
        assert sign * report.objective >= sign * best[0] - 1e-3 * abs(best[0]) - 1e-6


def headings(*destinations):
    """Twelve headings, in each of which poor ore must be mined to reach rich ore."""
    activities = [
        Activity(
            id=f"{heading}.{step}",
            duration_days=20,
            value=-20_000,
            quantities={"Ore": 1000, "Margin": 10 + heading if step < 2 else 150 + 10 * heading},
        )
        for heading in range(12)
        for step in range(4)
    ]
    links = [
        Link(predecessor=f"{heading}.{step}", successor=f"{heading}.{step + 1}")
        for heading in range(12)
        for step in range(3)
    ]
    mill = Destination(name="Mill", kind=PLANT, value="Margin", maximum=2000)
    return Project(
        name="Headings",
        start=dt.date(2027, 1, 1),
        horizon_days=730,
        discount_rate=0.3,
        activities=tuple(activities),
        links=tuple(links),
        material=Material(quantity="Ore", destinations=(mill, *destinations)),
    )


def solved(project):
    answer = solve(project, Settings(iterations=60, workers=1))
    report = check(project, answer.schedule)
    assert report.passed
    assert report.npv <= answer.bound <= 1.04 * report.npv
    return answer, report


def test_poor_ore_waits_on_a_pile_while_rich_ore_fills_the_mill():
    dump, pile = Destination(name="Dump", kind=DUMP), Destination(name="Low", kind=PILE)
    (milled, _), (_, dumped) = solved(headings()), solved(headings(dump))
    answer, piled = solved(headings(dump, pile))
    assert dumped.npv > milled.bound
    assert piled.npv > 1.02 * dumped.npv
    draws = [flow for flow in piled.flows if flow.source == "Low"]
    assert sum(flow.amount for flow in draws if flow.day > 365) > 15_000
    assert answer.bottlenecks[0].limit == "Mill"


def test_a_full_pile_with_no_dump_holds_the_mine_back():
    pile = Destination(name="Low", kind=PILE)
    small, large = (solved(headings(replace(pile, maximum=size)))[1] for size in (3000, 30_000))
    assert large.npv > 1.05 * small.npv


def test_a_run_with_material_repeats_on_two_workers():
    project = headings(Destination(name="Low", kind=PILE, maximum=5000))
    one, other = (solve(project, Settings(iterations=10, workers=2)) for _ in range(2))
    assert (one.schedule, one.bound) == (other.schedule, other.bound)
