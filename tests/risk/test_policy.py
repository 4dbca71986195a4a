"""The replay's policy, on mines small enough to follow by hand."""

import math

import pytest

from tests.risk.mines import Stage, mine, work
from winze import (
    Balance,
    Calendar,
    Group,
    GroupRule,
    Limit,
    Link,
    LinkType,
    Pause,
    Period,
    Schedule,
)
from winze.model.project import Keep

LOADER = Limit(name="Loader", quantity="Tonnes", maximum=100)


def link(first="A", then="B", **fields):
    return Link(predecessor=first, successor=then, **fields)


def test_work_waits_for_a_late_predecessor_and_starts_early_only_if_allowed():
    project, plan = mine(work("A", 10), work("B", 5), links=(link(lag_days=1),)), {"A": 0, "B": 11}
    assert Stage(project, plan).play(A=14)["B"] == 15
    assert Stage(project, plan).play(A=6)["B"] == 11
    assert Stage(project, plan, early=2).play(A=6)["B"] == 9


def test_a_freed_limit_goes_to_the_work_that_is_first_in_the_plan():
    project = mine(*(work(id_, 5, Tonnes=500) for id_ in "CBA"), limits=(LOADER,))
    stage = Stage(project, {"A": 0, "B": 5, "C": 10})
    assert stage.play(A=12) == {"A": 0, "B": 12, "C": 17}
    assert stage.report.passed


def test_with_the_same_totals_quick_work_is_held_to_what_the_cap_leaves():
    project = mine(work("A", 10, Tonnes=400), work("B", 10, Tonnes=400), limits=(LOADER,))
    stage = Stage(project, {"A": 0, "B": 0}, Keep.TOTAL)
    stage.play(B=4)  # 100 t a day, where A leaves 60
    assert [a.duration_days for a in stage.project.activities] == [10, 7]
    assert stage.report.passed


def test_an_overrun_into_a_shutdown_is_counted_and_not_hidden():
    rebuild = Limit(name="Rebuild", quantity="Tonnes", maximum=10, first_day=5, last_day=9)
    stage = Stage(mine(work("A", 5, Tonnes=500), limits=(rebuild,)), {"A": 0})
    stage.play(A=7)
    assert stage.codes == {"limit-max"}
    assert stage.replayer.codes(stage.played) == {"limit-max": 1}


def test_a_delay_carries_over_the_weekend():
    roster = Calendar(name="Roster", weekdays=frozenset(range(5)))
    project = mine(work("A", 4), work("B", 2), links=(link(),), calendars=(roster,))
    assert Stage(project, {"A": 0, "B": 4}).play(A=5)["B"] == 7


def test_a_share_of_the_work_is_seen_as_it_is_done():
    project = mine(work("A", 8), work("B", 2), links=(link(lag_share=-0.25),))
    assert Stage(project, {"A": 0, "B": 6}).play(A=12)["B"] == 9


def test_a_negative_lag_goes_by_the_planned_pace_and_so_may_be_broken():
    stage = Stage(mine(work("A", 8), work("B", 5), links=(link(lag_days=-2),)), {"A": 0, "B": 6})
    assert stage.play(A=12)["B"] == 6
    assert stage.codes == {"link-too-early"}


def test_work_whose_finish_is_tied_lasts_until_it_may_end():
    links = link(type=LinkType.FF), link("B", "C")
    stage = Stage(
        mine(work("A", 8), work("B", 5), work("C", 1), links=links), {"A": 0, "B": 3, "C": 8}
    )
    assert stage.play(A=12) == {"A": 0, "B": 3, "C": 12}
    assert stage.report.passed


def test_a_max_lag_calls_the_fill_forward_after_a_quick_stope():
    stage = Stage(
        mine(work("A", 10), work("B", 2), links=(link(max_lag_days=5),)), {"A": 0, "B": 15}
    )
    assert stage.play(A=7)["B"] == 12
    assert stage.report.passed


def test_either_way_in_will_do():
    links = link("A", "C", any_of="in"), link("B", "C", any_of="in")
    project = mine(work("A", 3), work("B", 5), work("C", 1), links=links)
    assert Stage(project, {"A": 0, "B": 0, "C": 3}).play(A=9)["C"] == 5


def test_a_pillar_is_held_through_a_pause_and_a_short_rest_is_not_paused():
    pillar = Group(name="Pillar", rule=GroupRule.NO_OVERLAP, members=("A", "B"))
    project = mine(work("A", 6, section_days=3), work("B", 1), groups=(pillar,))
    stage = Stage(project, Schedule({"A": 0, "B": 13}, {"A": (Pause(3, 10),)}), early=4)
    assert stage.play(A=9)["B"] == 12
    assert stage.schedule.pauses == {"A": (Pause(3, 6),)}
    stage.play(A=5)
    assert (stage.schedule.pauses, stage.report.passed) == ({}, True)


def test_fill_waits_for_its_waste():
    stock = Limit(name="Waste", quantity="Waste", minimum=0, balance=Balance(less="Fill"))
    project = mine(work("A", 10, Waste=1000), work("B", 2, Fill=600), limits=(stock,))
    stage = Stage(project, {"A": 0, "B": 4}, Keep.TOTAL)
    assert stage.play(A=20)["B"] == 10
    assert stage.report.passed


def test_a_soft_cap_is_held_to_what_the_plan_paid_for():
    crews = Limit(name="Crews", quantity=None, per=Period.AT_ONCE, maximum=1, penalty=10)
    stage = Stage(mine(*(work(id_, 5) for id_ in "ABC"), limits=(crews,)), {"A": 0, "B": 0, "C": 5})
    assert stage.play(A=7) == {"A": 0, "B": 0, "C": 7}
    assert stage.played.npv == pytest.approx(-50)


def test_the_horizon_cuts_off_optional_work_but_not_work_that_must_be_done():
    for mandatory, npv, codes in (False, -10, set()), (True, 90, {"outside-horizon"}):
        activities = work("A", 10, -10), work("B", 10, 100, mandatory=mandatory)
        stage = Stage(mine(*activities, days=20, links=(link(),)), {"A": 0, "B": 10})
        stage.play(A=11)
        assert (stage.played.npv, stage.codes) == (npv, codes)


def test_a_plan_that_overloads_a_cap_is_levelled_and_lone_excess_still_runs():
    project = mine(work("A", 5, Tonnes=500), work("B", 5, Tonnes=900), limits=(LOADER,))
    assert Stage(project, {"A": 0, "B": 1}).play() == {"A": 0, "B": 5}


def test_a_loss_is_laid_at_the_overrun_that_began_it():
    activities = (
        work("A", 10),
        work("B", 5, Tonnes=500),
        work("C", 5, 1000, Tonnes=500),
        work("D", 3),
    )
    project = mine(*activities, rate=0.5, links=(link(),), limits=(LOADER,))
    stage = Stage(project, {"A": 0, "B": 10, "C": 15, "D": 0}, tolerance=2)
    stage.play(A=14, D=20)
    loss = 1000 * (1.5 ** (-20 / 365) - 1.5 ** (-24 / 365))
    assert stage.played.delay_losses == pytest.approx([loss, 0, 0, 0])
    assert (stage.played.replan_day, stage.played.replan_cause) == (12, 0)
    stage.play(A=12)
    assert stage.played.replan_day == math.inf
