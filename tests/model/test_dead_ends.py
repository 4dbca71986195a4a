"""Ore is never forced, a void is filled soon, and support work never empties the mine."""

import random
from dataclasses import replace

import pytest

import winze
from tests.brute_force import placements
from tests.model.mines import codes, job, mine, report
from winze.model.project import Limit, Link, Schedule
from winze.model.rules.dead_ends import with_waits_of

ONE_CREW = Limit(name="Crew", quantity=None, maximum=1)


def site(*rows, **more):
    """Each row is an ID, a type, days, a value, its predecessors, and perhaps more fields."""
    work, links = [], []
    for id_, kind, days, value, before, *fields in rows:
        fields = {"attributes": {"Type": kind}} | dict(*fields)
        work.append(job(id_, days, value=value, **fields))
        links += (Link(predecessor=first, successor=id_) for first in before.split())
    return mine(*work, links=tuple(links), keep_dead_ends=True, **more)


def solved(project):
    result = winze.solve(project, iterations=20, workers=1)
    assert winze.check(project, result.schedule).passed
    return result


DECLINE, STOPE = ("D", "DECLINE", 10, -200, ""), ("S", "STOPE", 10, 1500, "D")
FILL = "F", "PASTE-FILL", 10, -100, "S"


@pytest.mark.parametrize(
    "poor",
    [
        ("P", "STOPE", 10, -600, "X"),
        ("P", "CUT-FILL", 10, -600, "X"),
        ("P", "Caserón", 10, -600, "X"),
        ("P", "UPH", 10, -600, "X", {"attributes": {"Type": "UPH", "Ore Tonnes": "900"}}),
        ("P", "", 10, -600, "X", {"name": "Poor stope"}),
    ],
)
def test_ore_that_loses_money_is_left_out_with_its_crosscut(poor):
    result = solved(site(DECLINE, STOPE, ("X", "CROSSCUT", 5, -100, "D"), poor))
    assert (result.left_out, result.gap) == (("X", "P"), 0)


def test_work_of_the_same_kind_as_an_earner_is_ore_where_no_column_tells():
    rows = ("K1", "", 5, 900, "D"), ("K2", "", 5, -50, "D"), ("V1", "", 5, -50, "D")
    assert solved(site(("D", "", 5, -9, ""), *rows)).left_out == ("K2",)


def test_where_nothing_tells_ore_from_support_only_what_follows_an_earner_is_kept():
    rows = ("A2", "", 5, 900, "A1"), ("A3", "", 5, -50, "A1"), ("A4", "", 5, -50, "A2")
    assert solved(site(("A1", "", 5, -9, ""), *rows)).left_out == ("A3",)


def test_a_void_is_filled_soon_however_long_the_horizon():
    starts = solved(site(DECLINE, STOPE, FILL, horizon_days=3650)).schedule.starts
    assert starts == {"D": 0, "S": 10, "F": 50}


def test_the_checker_holds_a_plan_to_the_same_rules_and_says_why():
    project = site(DECLINE, STOPE, FILL, ("V", "VENT", 5, -9, "D"), horizon_days=400)
    assert codes(project, D=0, S=10, F=50, V=100) == []
    assert codes(project, D=0, S=10, F=51, V=101) == ["max-lag", "max-lag"]
    fill, vent = report(project, D=0, S=10).breaches
    assert "fill_within_days" in fill.message
    assert "support_within_days" in vent.message
    assert codes(replace(project, keep_dead_ends=False), D=0, S=10) == []


def test_fill_is_due_though_the_stope_that_needs_it_is_dropped():
    result = solved(site(DECLINE, STOPE, FILL, ("S2", "STOPE", 10, -5, "F")))
    assert result.left_out == ("S2",)


def test_no_stope_escapes_its_fill_at_the_end_of_the_horizon():
    marginal = ("S2", "STOPE", 10, 80, "D"), ("F2", "FILL", 10, -100, "S2")
    assert solved(site(DECLINE, STOPE, FILL, *marginal)).left_out == ("S2", "F2")


def test_a_survey_and_a_barricade_share_the_wait_with_the_fill():
    between = ("C", "Stope CMS", 1, -1, "S"), ("B", "Barricade", 2, -5, "C")
    project = site(DECLINE, STOPE, *between, ("F", "FILL", 10, -100, "B"), horizon_days=900)
    assert solved(project).schedule.starts["F"] == 20 + 3 + 30


def test_fill_that_may_pause_cannot_leave_its_end_for_years():
    project = site(DECLINE, STOPE, (*FILL, {"section_days": 2}), horizon_days=900)
    assert solved(project).makespan == 60


def test_a_stope_waits_for_the_paste_plant_and_not_its_void():
    plant = "P", "CAPITAL", 5, -10, "", {"earliest_start": 200}
    project = site(DECLINE, STOPE, plant, ("F", "FILL", 10, -100, "S P"), horizon_days=400)
    starts = solved(project).schedule.starts
    assert starts["F"] - starts["S"] == 10 + 30


def test_one_pour_for_two_stopes_follows_either():
    project = site(DECLINE, STOPE, ("S2", "STOPE", 20, 70, "D"), ("F", "FILL", 5, -100, "S S2"))
    assert codes(project, D=0, S=10) == ["must-follow"]


def test_voids_that_are_open_already_may_queue_for_the_plant():
    voids = [(f"S{k}", "STOPE", 0, 0, "", {"fixed_start": 0}) for k in range(5)]
    fills = [(f"F{k}", "FILL", 20, -100, f"S{k}") for k in range(5)]
    earner = "S", "STOPE", 1, 900, ""
    assert not solved(site(earner, *voids, *fills, limits=(ONE_CREW,), horizon_days=200)).left_out


@pytest.mark.parametrize(
    ("raises", "more", "left_out"),
    [
        ([("V", "VENT", 85, -9, "D")], {}, 1),
        ([("V", "VENT", 5, -9, "D", {"deadline": 12})], {}, 1),
        (
            [("V", "VENT", 5, -9, "D", {"quantities": {"Tonnes": 900}})],
            {"limits": (Limit(name="Haul", quantity="Tonnes", maximum=100),)},
            1,
        ),
        ([("V", "VENT", 15, -9, "D")], {"limits": (ONE_CREW,), "horizon_days": 30}, 1),
        ([(f"V{k}", "VENT", 30, -9, "") for k in range(4)], {"limits": (ONE_CREW,)}, 2),
    ],
)
def test_support_work_that_cannot_fit_is_named_and_the_ore_is_mined(raises, more, left_out):
    result = solved(site(DECLINE, STOPE, *raises, **more))
    assert [id_[0] for id_ in result.left_out] == ["V"] * left_out
    (warning,) = (each for each in result.warnings if each.code == "dead-ends-unfit")
    assert all(id_ in warning.problem for id_ in result.left_out)


def test_a_raise_between_two_ore_drives_forces_neither():
    drives = ("O1", "ORE DRIVE", 5, 500, "D"), ("O2", "ORE DRIVE", 3, -300, "D")
    assert "O2" in solved(site(DECLINE, *drives, ("V", "VENT", 5, -9, "O1 O2"))).left_out


def test_no_under_keep_frees_an_activity_and_its_access():
    maybe = "V", "VENT", 5, -9, "A", {"attributes": {"Type": "VENT", "Keep": "No"}}
    assert solved(site(DECLINE, STOPE, ("A", "ACCESS", 5, -9, "D"), maybe)).left_out == ("A", "V")


def test_with_nothing_to_earn_all_the_work_is_done():
    assert not solved(site(DECLINE, ("S", "STOPE", 10, 0, "D"), FILL)).left_out


def random_panel(seed):
    dice, rows = random.Random(seed), []
    for k in range(dice.randint(3, 6)):
        kind = dice.choice(["DRIVE", "STOPE", "STOPE", "FILL", "VENT"])
        value = dice.randint(-30, 90) if kind == "STOPE" else -dice.randint(0, 20)
        before = " ".join(f"A{j}" for j in range(k) if dice.random() < 1.2 / k)
        fields = {"section_days": 1} if dice.random() < 0.15 else {}
        rows.append((f"A{k}", kind, dice.randint(1, 2), value, before, fields))
    waits = {"fill_within_days": dice.randint(0, 2), "support_within_days": dice.randint(0, 3)}
    limits = (ONE_CREW,) * (seed % 2)
    return site(*rows, limits=limits, horizon_days=dice.randint(5, 12), days_per_year=9, **waits)


@pytest.mark.parametrize("seed", range(60))
def test_no_schedule_that_passes_beats_the_bound(seed):
    project, dice = random_panel(seed), random.Random(seed)
    result = winze.solve(project, iterations=20, workers=1)
    if result.schedule is None:
        assert max(activity.value for activity in project.activities) <= 0
        return
    best, ways = result.schedule, {}
    for activity in project.activities:
        ways[activity.id] = [Schedule({}), *placements(activity, project.horizon_days, 1)]
    for _ in range(40):
        starts, pauses = dict(best.starts), dict(best.pauses)
        for id_ in dice.sample(sorted(ways), dice.randint(1, 2)):
            way = ways[id_][dice.choice([0, dice.randrange(len(ways[id_]))])]
            starts.pop(id_, None), pauses.pop(id_, None)
            starts, pauses = starts | way.starts, pauses | way.pauses
        other = winze.check(project, Schedule(starts, pauses))
        assert not other.passed or other.npv <= result.bound + 1e-9


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_of_all_the_work_keeps_the_waits_that_are_taken_from_it(seed):
    project, dice = replace(random_panel(seed), limits=(), horizon_days=200), random.Random(seed)
    starts, day = {}, 0
    for activity in project.activities:
        starts[activity.id] = day = day + dice.randint(0, 20)
        day += activity.duration_days
    assert winze.check(with_waits_of(project, Schedule(starts)), Schedule(starts)).breaches == ()
