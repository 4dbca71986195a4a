"""Progress that is exactly to plan changes no rule, and loses no value."""

import os
import random
from dataclasses import replace

import pytest

import winze
from tests.plugin.planner import SHARED, needs_shared, write_mine
from tests.random_rules import paced_site, random_site, with_working_lags
from winze.io_formats.project.schedule_file import read_schedule, write_schedule
from winze.model.forecast.schedules import joined, progress_as_planned
from winze.model.forecast.standing import standing
from winze.model.pace import retimed
from winze.model.placement import placements

PACED = 160  # the first seed of a site with pace, machines and practice
QUICK = {"iterations": 2, "workers": 1}
CASES = SHARED / "cases" / "answers"


def planned_site(seed):
    """With pauses on more work than usual, as they are the hardest to carry on."""
    unit = (1.0, 1.0, 0.5)[seed % 3]
    for attempt in range(40):
        project = random_site(f"{seed} {attempt}", size=6, days=12, unit=unit)
        project = with_working_lags(project, seed) if seed >= 120 else project
        if seed >= PACED:
            project = paced_site(f"{seed} {attempt}", size=6, days=16, unit=unit)
        work = (
            replace(retimed(a, a.duration_days + 2, unit == 1), section_days=1 + seed % 2)
            if a.value % 3 == 0 and a.fixed_start is None and a.deadline is None
            else a
            for a in project.activities
        )
        project = replace(project, activities=tuple(work), keep_dead_ends=seed % 5 == 0)
        try:
            result = winze.solve(project, **QUICK)
        except winze.InputError:
            continue
        if (
            result.ok
            and len(result.schedule.starts) > 2
            and (seed < PACED or result.schedule.durations)
        ):
            return project, result
    raise AssertionError(seed)


@pytest.mark.parametrize("seed", range(int(os.environ.get("WINZE_FORECAST_SITES", "220"))))
def test_a_reforecast_keeps_every_rule_and_is_as_good(seed, tmp_path):
    (project, plan), dice = planned_site(seed), random.Random(seed)
    today = dice.randint(1, min(int(plan.makespan) + 1, 10))
    forecast = winze.Forecast(
        status_day=today,
        progress=progress_as_planned(project, plan.schedule, today),
        last_plan=plan.schedule,
        frozen_days=dice.choice([0, 0, 1, 3, 20]),
    )
    now, warnings = standing(replace(project, forecast=forecast))
    assert [w for w in warnings if w.code != "dead-ends-unfit"] == []
    assert winze.check(now, plan.schedule).npv == pytest.approx(plan.npv, abs=1e-4)
    again = winze.solve(now, **QUICK)
    write_schedule(tmp_path / "new.csv", now, again.schedule)
    report = winze.check(now, tmp_path / "new.csv")
    assert (report.breaches, report.npv) == ((), pytest.approx(again.npv, abs=1e-3))
    if seed < PACED:  # work under way may change its pace, which the whole of it could not
        report = winze.check(project, read_schedule(tmp_path / "new.csv", project))
        assert report.breaches == ()
    else:
        assert_frozen_work_is_kept(project, plan.schedule, now, again.schedule)
    gain = (report.objective - plan.objective) * (-1 if project.objective.minimised else 1)
    assert gain > -1e-4


def assert_frozen_work_is_kept(project, plan, now, schedule):
    until = now.forecast.status_day + now.forecast.frozen_days
    new = placements(*joined(now, schedule))
    for id_, was in placements(project, plan).items():
        if was.start < until:
            assert new[id_].start == was.start
            is_over = was.finish <= now.forecast.status_day
            if is_over or (now.forecast.frozen_days and was.activity.sections == 1):
                assert new[id_].finish == pytest.approx(was.finish)
                assert new[id_].machines == was.machines


def test_a_min_holds_while_it_can_be_reached_even_with_no_last_plan(tmp_path):
    file = write_mine(
        tmp_path,
        activities="ID,Duration,Value,Tonnes\nA,5,100,500\nB,5,-10,500\n",
        links=None,
        limits="Quantity,Per,Min,Max\nTonnes,total,1000,\nTonnes,day,,100\n",
        keys="status_date = 2027-01-11\n",
        days=20,
    )
    result = winze.solve(file, **QUICK)
    assert (result.warnings, set(result.schedule.starts)) == ((), {"A", "B"})


@pytest.mark.parametrize(("today", "is_kept"), [("2027-01-05", True), ("2027-01-09", False)])
def test_a_link_to_the_finish_of_work_under_way_holds_while_it_can(tmp_path, today, is_kept):
    file = write_mine(
        tmp_path,
        activities="ID,Duration,Value\nVent,5,-50\nStope,10,900\n",
        links="Predecessor,Successor,Type\nVent,Stope,FF\n",
        limits=None,
        progress="ID,Actual Start\nStope,2027-01-01\n",
        keys=f"status_date = {today}\n",
        days=30,
    )
    result = winze.solve(file, **QUICK)
    assert ("Vent" in result.schedule.starts) == is_kept
    assert [warning.code for warning in result.warnings] == ["out-of-sequence"] * (not is_kept)


@needs_shared
@pytest.mark.parametrize(
    "file",
    [
        "reforecast-drops-ff/reforecast.toml",
        "reforecast-lifts-min/reforecast.toml",
        "false-over-limit/rf35.toml",
    ],
)
def test_the_shared_cases(file, tmp_path):
    result, plain = winze.solve(CASES / file, **QUICK), (CASES / file).with_name("project.toml")
    assert result.warnings == ()
    result.save(tmp_path)
    assert winze.check(plain, tmp_path / "schedule.csv").passed
