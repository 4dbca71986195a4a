"""Re-forecasts of a mine that has a mill and a stockpile."""

from dataclasses import replace

import pytest

import winze
from tests.milled import TIP, drawn_site, mill, milled, pad, stope
from winze.jobs.forecasting import moved_on
from winze.model.forecast.schedules import with_progress
from winze.model.forecast.standing import standing
from winze.model.project import Actual, Cash, Forecast, Schedule
from winze.model.rules.checker import check
from winze.model.rules.validation import validate
from winze.model.unpaid import without_money

FEBRUARY, MARCH = 31, 59


def at(project, *progress, today=FEBRUARY, **more):
    project = replace(project, forecast=Forecast(status_day=today, progress=progress, **more))
    assert not validate(project)
    return standing(project)


def checked(project, **starts):
    return check(project, with_progress(project, Schedule(starts)))


@pytest.mark.parametrize("cash", Cash)
def test_work_under_way_yields_and_earns_in_both_periods(cash):
    project = milled([stope("A", 20, 1000, 2)], mill(), cash=cash, discount_rate=0.1)
    now, warnings = at(project, Actual(id="A", start=23, share_done=0.4))
    report = checked(now)
    assert [(flow.day, flow.amount) for flow in report.flows] == [(0, 400), (FEBRUARY, 600)]
    assert report.npv == pytest.approx(check(project, Schedule({"A": 23})).npv)
    assert not warnings


def test_a_pile_carries_over_unless_its_stock_is_stated():
    project, done = milled([stope("A", 20, 1500, 2)], mill(1000), pad()), Actual(id="A", finish=20)
    assert checked(at(project, done)[0]).npv == pytest.approx(30_000)
    stated = pad(first_day=FEBRUARY, opening=stope("Pad", 0, 100, 3))
    project = milled(project.activities, mill(1000), pad(), stated)
    assert checked(at(project, done)[0]).npv == pytest.approx(20_000 + 3000)


def test_a_max_gives_way_to_frozen_work_and_to_no_more():
    stopes = [stope("A", 10, 1500, 2), stope("B", 10, 500, 2)]
    plan = Schedule({"A": 33, "B": MARCH})
    now, (warning,) = at(milled(stopes, mill(1000), pad(200)), last_plan=plan, frozen_days=7)
    assert warning.code == "over-limit"
    assert "overfills Mill in Feb 2027, by 300 Ore" in warning.problem
    assert not validate(now)
    assert checked(now, A=33, B=MARCH).passed
    assert [breach.code for breach in checked(now, A=33, B=45).breaches] == ["destination-full"]
    assert winze.solve(now, iterations=2, workers=1).npv == pytest.approx(40_000)


def test_a_min_is_lifted_only_where_it_can_no_longer_be_met():
    stopes = [stope("A", 10, 500, 2), stope("B", 10, 500, 2)]
    project = milled(stopes, mill(minimum=400, first_day=FEBRUARY))
    now, (warning,) = at(project, last_plan=Schedule({"A": 60, "B": 70}), frozen_days=28)
    assert (warning.code, warning.problem[-23:]) == ("under-limit", "Min of Mill in Feb 2027")
    assert checked(now, A=60).passed
    assert [breach.code for breach in checked(now).breaches] == ["destination-short"]


def test_frozen_work_that_slips_waits_for_room_at_the_mill():
    stopes = [stope("Late", 10, 800, 2), stope("Due", 10, 800, 2)]
    plan = Schedule({"Late": 5, "Due": 35})
    now, warnings = at(milled(stopes, mill(1000)), last_plan=plan, frozen_days=40)
    assert [activity.fixed_start for activity in now.activities] == [57, 35]
    assert "over-limit" not in [warning.code for warning in warnings]


def test_a_repair_knows_what_the_past_left_on_the_pile():
    stopes = [stope("Done", 20, 2400, 2), stope("Next", 5, 1500, 2, mandatory=True)]
    project = milled(stopes, replace(TIP, last_day=30), mill(1000), pad(1400))
    now, _ = at(project, Actual(id="Done", finish=20))
    for start, passes in (35, False), (MARCH, True):
        assert checked(now, Next=start).passed == passes
        assert checked(without_money(now), Next=start).passed == passes
    assert winze.repair(now, Schedule({"Next": 35}), iterations=3, workers=1).ok


@pytest.mark.parametrize("seed", range(4))
def test_keeping_to_the_plan_keeps_its_npv(seed):
    project, plan = drawn_site(seed, mill(), TIP)
    now, warnings = standing(moved_on(project, plan, 90))
    assert not warnings
    assert check(now, with_progress(now, plan)).npv == pytest.approx(check(project, plan).npv)
