"""Where material has no room, or a plant cannot be fed; and the leveller that must not overfill."""

import random
from dataclasses import replace

import pytest

import winze
from tests.milled import TIP, drawn_site, mill, milled, pad, stope
from winze.model.material.outlets import with_implied_limits
from winze.model.rules.checker import check
from winze.solvers.outcome import Status
from winze.solvers.priorities import levelled, relevelled


def clash_of(project):
    result = winze.solve(project, iterations=2, workers=1)
    assert result.status is Status.INFEASIBLE
    broken = {breach.code for breach in result.least_breaking_report.breaches}
    return [rule.problem for rule in result.clash], broken


def test_fixed_work_with_no_room_names_the_destinations_and_the_period():
    stopes = [stope("A", 10, 1500, 2, fixed_start=35), stope("B", 10, 300, 2)]
    problems, broken = clash_of(milled(stopes, mill(1000), pad(200)))
    assert problems[1:] == [
        "Mill takes at most 1,000 Ore a month, from 2027-02-01 to 2027-02-28",
        "Pad holds at most 200 Ore at the end of a month, from 2027-02-01 to 2027-02-28",
    ]
    assert broken


def test_more_mandatory_ore_than_the_mill_takes_in_all():
    stopes = [stope(f"S{n}", 10, 900, 2, mandatory=True) for n in range(4)]
    problems, broken = clash_of(milled(stopes, mill(1000), pad(200)))
    assert "Mill takes at most 1,000 Ore a month" in problems
    assert broken == {"destination-full"}


def test_a_min_that_cannot_be_met():
    project = milled([stope("A", 10, 900, 2, earliest_start=31)], mill(minimum=100))
    problems, broken = clash_of(project)
    assert problems[0] == "Mill needs at least 100 Ore a month, from 2027-01-01 to 2027-01-31"
    assert broken == {"destination-short"}


def test_a_band_that_cannot_be_met_with_the_min():
    stopes = [stope("Poor", 80, 3000, 2), stope("Rich", 80, 100, 5)]
    fussy = mill(minimum=500, grade="Grade", min_grade=4)
    problems, broken = clash_of(milled(stopes, fussy, pad(), TIP))
    assert [problem.split(",")[0] for problem in problems[:2]] == [
        "Mill needs at least 500 Ore a month",
        "Mill needs a mean Grade of at least 4",
    ]
    assert broken <= {"destination-short", "feed-grade"}


@pytest.mark.parametrize("seed", range(40))
def test_the_implied_limits_allow_every_schedule_that_has_routes(seed):
    dice, stopes = random.Random(seed), frozenset({"STOPE"})
    band = dice.choice([{}, {"min_grade": 2.0}, {"max_grade": 5.5}])
    places = [mill(dice.randint(1400, 3000), grade="Grade" if band else None, **band)]
    places += [replace(places[0], minimum=300, first_day=59, last_day=119)] * (seed % 2)
    opening = dice.choice([None, stope("Pad", 0, 300, 4)])
    places += [pad(dice.randint(400, 2000), opening=opening)] * (seed % 5 > 0)
    places += [replace(TIP, maximum=200, where=(("Type", stopes),))] * (seed % 3 == 0)
    project, plan = drawn_site(seed, *places)
    passes, allowed = (check(p, plan).passed for p in (project, with_implied_limits(project)))
    assert allowed or not passes
    if not band and seed % 5 == 0:
        assert allowed == passes


@pytest.mark.parametrize("places", [(mill(1000),), (mill(1000), pad(700))])
def test_the_leveller_does_not_overfill_a_plant(places):
    project, plan = drawn_site(4, *places)
    ranks = {id_: rank for rank, id_ in enumerate(plan.starts)}
    assert not check(project, plan).passed
    for schedule in levelled(project, ranks), relevelled(project, plan):
        assert check(project, schedule).passed
        assert len(schedule.starts) > 20
