"""Replays and solves under uncertainty, of mines that have a mill and stockpiles."""

from dataclasses import replace

import pytest

import winze
from tests.milled import TIP, drawn_site, mill, milled, pad, stope
from winze.model.project import Scenario, Schedule, Uncertainty
from winze.model.rules.checker import check
from winze.model.uncertainty.checker import check_plan

SETUP = {"prices": {"Au": {"volatility": 0.3}}, "three_point": {"low": 0.8, "high": 2}}
SITES = (
    (mill(900), pad(800), TIP),
    (mill(1500), pad(1500, value=-1)),
    (mill(900, grade="Grade", min_grade=3.5), pad(opening=stope("Pad", 0, 400, 5)), TIP),
)


def in_scenarios(project, *scenarios, days=5):
    return replace(project, uncertainty=Uncertainty(scenarios=scenarios, tolerance_days=days))


@pytest.mark.parametrize("seed", range(9))
def test_the_plan_replays_at_its_npv_and_the_checker_confirms_every_other_replay(seed):
    project, plan = drawn_site(seed, *SITES[seed % 3])
    changes = {"Grade": {"S1": 0.2, "S2": 9}, "Ore": {"S3": 2000, "S4": 0, "D5": 300}}
    other = Scenario(name="Other", durations={"S6": 40.5}, quantities=changes)
    project = in_scenarios(project, Scenario(name="Plan"), other)
    result = winze.replay(project, plan, count=5, setup=SETUP)
    own = result.in_sample["schedule"]
    assert own.npvs[0] == pytest.approx(check(project, plan).npv)
    assert result.checked == 7
    assert "replay-unconfirmed" not in [warning.code for warning in result.warnings]


def test_late_ore_waits_on_the_pad_and_overflows_only_when_that_is_full():
    stopes = [stope("A", 30, 1000, 2), stope("B", 20, 1000, 4)]
    slow = [Scenario(name=f"{days} days", durations={"A": days}) for days in (40, 56)]
    project = in_scenarios(milled(stopes, mill(1000), pad(300)), *slow)
    own = winze.replay(project, Schedule({"A": 0, "B": 35}), count=2).in_sample["schedule"]
    assert own.npvs.tolist() == pytest.approx([60_000, 60_000])
    assert own.breaches.tolist() == [0, 1]
    assert [rule[:2] for rule in own.broken] == [("Destinations have room", 0.5)]


def test_undiscounted_cash_adds_up_to_the_npv():
    project, plan = drawn_site(0, *SITES[0])
    fresh = winze.replay(replace(project, discount_rate=0), plan, count=4, setup=SETUP)
    outlook = fresh.out_of_sample["schedule"]
    assert outlook.fans[0].by_period.mean.sum() == pytest.approx(outlook.npvs.mean())


@pytest.mark.parametrize("places", SITES[:2])
def test_a_solve_under_uncertainty_is_valued_truly_and_claims_no_bound(places):
    plain, _ = drawn_site(3, *places)
    slow = Scenario(name="Slow", durations={"S1": 30}, quantities={"Grade": {"S2": 1.0}})
    project = in_scenarios(plain, Scenario(name="Plan"), slow, days=20)
    result = winze.solve(project, iterations=4, workers=1)
    report = check_plan(project, result.schedule)
    assert (report.passed, report.npv, result.bound) == (True, pytest.approx(result.npv), None)
    assert "routes-kept" in [warning.code for warning in result.warnings]
    assert result.npv > 0.7 * winze.solve(plain, iterations=2, workers=1).npv
