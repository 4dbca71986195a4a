"""Calendars, pauses, links, deadlines and groups, worked by hand. Day 0 is a Monday."""

import math
from functools import partial

import pytest

from tests.model import mines
from tests.model.mines import MONDAY, WEEKDAYS, codes, job, report, where
from winze.model.clock import MINUTE
from winze.model.project import Calendar, Group, GroupRule, Link, LinkType, Pause, Schedule
from winze.model.rules.checker import check
from winze.model.timing import Timetable

mine = partial(mines.mine, start=MONDAY, horizon_days=28)
five_day_mine = partial(mine, calendars=(WEEKDAYS,))


def link(kind="FS", first="A", **more):
    return Link(predecessor=first, successor="B", type=LinkType(kind), **more)


@pytest.mark.parametrize(
    ("days", "start", "finish"),
    [(5, 0, 5), (5, 1, 8), (6, 4, 12), (0.5, 4.5, 5), (0.5, 4.75, 7.25), (1, 5, 8), (0, 5, 5)],
)
def test_work_skips_the_weekend_and_ends_as_soon_as_it_is_done(days, start, finish):
    activity = job("A", days)
    assert Timetable(five_day_mine(activity)).finish(activity, start) == finish


def test_rounding_noise_does_not_carry_a_finish_over_the_weekend():
    activity = job("A", 0.2 + 1e-12)
    assert Timetable(five_day_mine(activity)).finish(activity, 4.8) == pytest.approx(5)


def test_all_matching_calendars_apply_together():
    drive, fill = (job(kind, 5, attributes={"Type": kind}) for kind in ("DEV", "FILL"))
    shutdown = Calendar(name="Plant", where=where(Type="FILL"), first_day=2, last_day=3)
    timetable = Timetable(mine(drive, fill, calendars=(WEEKDAYS, shutdown)))
    assert (timetable.finish(drive, 0), timetable.finish(fill, 0)) == (5, 9)
    assert [day for day in range(-2, 8) if not timetable.is_open(fill, day)] == [2, 3, 5, 6]
    assert timetable.worked(fill, 1.5, 7.25) == 1.75
    assert timetable.sections(fill, 0, [Pause(2, 4)]) == [(0, 2), (4, 9)]


def test_only_a_milestone_may_start_on_a_closed_day():
    project = five_day_mine(job("A", 2), job("M", 0))
    assert codes(project, A=4, M=5) == []
    assert codes(project, A=6) == ["closed-day"]
    assert codes(project, A=25) == ["outside-horizon"]


@pytest.mark.parametrize(
    ("pauses", "expected"),
    [
        ([(2, 3)], []),
        ([(2, 2)], []),
        ([(2, 3), (4, 8)], []),
        ([(4, 8)], []),
        ([(3, 8)], ["bad-pause"]),
        ([(6, 9)], ["bad-pause"]),  # the last section takes the odd day
        ([(4, 8), (2, 10)], ["bad-pause"]),
        ([(2, math.nan)], ["bad-pause"]),
        ([(2, 1)], ["resume-too-early"]),
        ([(2, 5)], ["closed-day"]),
        ([(2, 3.5)], ["not-whole-day"]),
        ([(2, 24)], ["outside-horizon"]),
    ],
)
def test_pauses_come_after_whole_sections(pauses, expected):
    assert codes(five_day_mine(job("A", 7, section_days=2)), A=(0, *pauses)) == expected


def test_a_pause_needs_sections_and_a_start():
    project = mine(job("A", 4))
    assert codes(project, A=(0, (2, 3))) == ["bad-pause"]
    (breach,) = check(project, Schedule({}, {"A": (Pause(2, 3),)})).breaches
    assert breach.code == "bad-pause"


@pytest.mark.parametrize(
    ("kind", "share", "first_start"),
    [
        ("FS", -0.75, 4),
        ("FS", -0.5, 5),  # Friday's end, not Monday
        ("SS", 0.75, 10),  # the third day is worked after the pause
        ("FS", 0.5, 13),  # past the finish, a share is elapsed time
        ("SS", -0.5, 1),
        ("FS", -1, 3),
    ],
)
def test_a_percentage_lag_follows_the_predecessors_work(kind, share, first_start):
    project = five_day_mine(
        job("A", 4, section_days=2), job("B", 0), links=(link(kind, lag_share=share),)
    )
    assert codes(project, A=(3, (2, 9)), B=first_start) == []
    assert codes(project, A=(3, (2, 9)), B=first_start - 1) == ["link-too-early"]


def test_a_cure_runs_through_the_weekend():
    project = five_day_mine(job("A", 5), job("B", 1), links=(link(lag_days=3),))
    assert (codes(project, A=0, B=7), codes(project, A=0, B=8)) == (["link-too-early"], [])


def test_a_link_to_a_finish_sees_the_pauses():
    project = mine(job("A", 9), job("B", 2, section_days=1), links=(link("FF"),))
    assert codes(project, A=0, B=(0, (1, 8))) == []
    assert codes(project, A=0, B=(0, (1, 7))) == ["link-too-early"]


def test_a_max_lag_ignores_the_share():
    project = mine(job("A", 4), job("B", 1), links=(link(lag_share=-0.5, max_lag_days=1),))
    assert (codes(project, A=0, B=5), codes(project, A=0, B=6)) == ([], ["max-lag"])


@pytest.mark.parametrize(("kind", "last_unexcused"), [("FS", 21), ("FF", 25)])
def test_the_excuse_at_the_horizon_follows_the_calendar(kind, last_unexcused):
    project = five_day_mine(job("A", 0), job("B", 2), links=(link(kind, max_lag_days=3),))
    assert codes(project, A=last_unexcused) == ["max-lag"]
    assert codes(project, A=last_unexcused + 1) == []


def test_must_follow_has_no_excuse():
    project = mine(job("A", 1), job("B", 5), links=(link(must_follow=True),))
    assert (codes(project), codes(project, A=0, B=20)) == ([], [])
    assert codes(project, A=27) == ["must-follow"]


def test_one_way_in_is_enough_but_it_must_hold_in_full():
    links = link(first="N", any_of="way"), link(first="S", any_of="way", lag_days=2)
    project = mine(job("N", 5), job("S", 1), job("B", 1), links=links)
    assert codes(project, N=0, B=5) == codes(project, N=9, S=0, B=3) == codes(project, N=0) == []
    assert codes(project, B=9) == codes(project, N=0, S=0, B=2) == ["any-of"]
    (breach,) = report(project, S=0, B=2).breaches
    assert breach.message == (
        "B starts 2027-01-06 and needs N or S, but N is left out; "
        "its FS link from S with a lag of 2 days holds it until 2027-01-07."
    )


def test_each_label_needs_its_own_way_in():
    links = tuple(link(first=id_, any_of=label) for id_, label in zip("NSUV", "aabb", strict=True))
    project = mine(*(job(id_, 1) for id_ in "NSUVB"), links=links)
    assert (codes(project, N=0, S=0, B=1), codes(project, N=0, V=0, B=1)) == (["any-of"], [])


def test_a_deadline_holds_only_if_the_activity_is_done():
    project = five_day_mine(job("A", 3, deadline=7))
    assert codes(project) == codes(project, A=2) == []
    (breach,) = report(project, A=3).breaches
    assert breach.code == "deadline"
    assert "to the end of 2027-01-11, past its deadline, the end of 2027-01-10" in breach.message


def test_neighbours_may_not_even_use_each_others_pauses():
    group = Group(name="Pillar", rule=GroupRule.NO_OVERLAP, members=("A", "B", "C"))
    project = mine(job("A", 4, section_days=2), job("B", 1.5), job("C", 1), groups=(group,))
    assert codes(project, A=0, B=4, C=5.5 - MINUTE / 2) == ["not-whole-minute"]
    assert codes(project, A=2, B=0.5) == []
    breaches = report(project, A=(0, (2, 9)), B=3, C=6).breaches
    assert [(b.code, *b.activities) for b in breaches] == [("overlap", id_, "A") for id_ in "BC"]


def test_at_most_one_alternative_is_done():
    group = Group(name="Method", rule=GroupRule.AT_MOST_ONE, members=("A", "B"))
    project = mine(job("A", 1), job("B", 1), groups=(group,))
    assert codes(project) == codes(project, B=0) == []
    assert codes(project, A=0, B=9) == ["at-most-one"]
