"""An import makes no rule that its plan, or its horizon, cannot keep."""

import datetime as dt
import random
from dataclasses import replace

import pytest

import winze
from tests.exchange.desk import Desk, links
from tests.plugin.planner import SHARED, needs_shared, write_mine

QUICK = {"iterations": 2, "workers": 1}
DATED = "ID,Duration,Start,Predecessors,Constraint Type,Constraint Date,Resources,Value\n"
ONE_JUMBO = "Resource,Max Units\nJumbo,1\n"
WEEKDAYS = "Name,Works\nRoster,Mon-Fri\n"
START = dt.date(2027, 1, 4)  # a Monday


def said(desk):
    return " ".join(map(str, desk.imported.warnings))


def by_id(project):
    return {activity.id: activity for activity in project.activities}


def all_work(project):
    work = tuple(replace(activity, mandatory=True) for activity in project.activities)
    return winze.solve(replace(project, activities=work, keep_dead_ends=False), **QUICK)


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("A,20,,,,,,1\nB,0,,A,FNLT,2027-01-15,,1\n", None),
        ("A,2,,,,,,1\nB,9,,A,FNLT,2027-01-15,,1\n", None),  # two weekends
        ("A,2,,,,,,1\nB,8,,A,FNLT,2027-01-15,,1\n", 12),
        ("A,2,2027-01-04,,,,,1\nB,5,2027-01-18,A,FNLT,2027-01-15,,1\n", None),
        ("A,8,,,FNLT,2027-01-13,Jumbo,1\nB,3,,,FNLT,2027-01-15,Jumbo,1\n", None),
        ("A,8,,,,,Jumbo,1\nB,3,,,FNLT,2027-01-15,Jumbo,1\n", 12),
    ],
)
def test_a_deadline_is_kept_only_if_it_can_be_met(desk, rows, kept):
    files = [DATED + rows, desk.file(WEEKDAYS, "calendars.csv"), *[ONE_JUMBO] * ("Jumbo" in rows)]
    project = desk.take(*files, start=START)
    assert (by_id(project)["B"].deadline, "deadline" in said(desk)) == (kept, kept is None)
    assert all_work(project).ok


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,9,,,,,Jumbo,1\nB,2,,A,MSO,2027-01-06,,1\n", "their links"),
        ("A,9,,,MSO,2027-01-04,Jumbo,1\nB,2,,,MSO,2027-01-06,Jumbo,1\n", "Jumbo"),
    ],
)
def test_a_fixed_start_that_cannot_be_kept_becomes_an_earliest_one(desk, rows, cause):
    work = by_id(desk.take(DATED + rows, ONE_JUMBO, start=START))["B"]
    assert (work.fixed_start, work.earliest_start, work.mandatory) == (None, 2, True)
    assert f"because of {cause}" in said(desk)


def test_work_under_way_beyond_a_capacity_waits_its_turn(desk):
    tasks = "ID,Duration,% Complete,Resources,Tonnes\nA,10,50,Jumbo,100\nB,10,50,Jumbo,100\n"
    project = desk.take(tasks, ONE_JUMBO, start=START)
    assert winze.solve(project, **QUICK).schedule.starts == {"A": 0, "B": 5}
    assert "because of Jumbo" in said(desk)
    # Later progress is still a percentage of the whole.
    later = winze.Forecast(status_day=6, progress=(winze.Actual(id="B", start=5, share_done=0.6),))
    now = winze.solve(replace(project, forecast=later), **QUICK).project
    assert by_id(now)["B"].duration_days == 4


def test_a_cap_begins_after_work_under_way_that_is_too_much_for_it_alone(desk):
    limits = "Name,Quantity,Per,Max\nHaulage,Tonnes,day,50\n"
    project = desk.take("ID,Duration,% Complete,Tonnes\nA,10,50,900\n", limits, start=START)
    assert (project.limits[0].first_day, "over-limit" in desk.codes) == (5, True)


def test_a_min_ends_with_the_plan_and_its_max_does_not(desk):
    limits = "Name,Quantity,Per,Min,Max\nFeed,Tonnes,day,10,20\n"
    project = desk.take("ID,Duration,Start,Tonnes\nA,10,2027-01-04,100\n", limits)
    assert [(k.minimum, k.maximum, k.last_day) for k in project.limits] == [
        (10, 20, 9),
        (None, 20, None),
    ]
    assert desk.imported.current_plan.passed


@pytest.mark.parametrize(
    ("limit", "days"),
    [("count,day,1,,", 80), ("count,day,0,2027-01-04,2027-06-30", 188), ("Metres,month,10,,", 200)],
)
def test_the_horizon_has_room_for_a_plan_that_was_not_levelled(desk, limit, days):
    tasks = "ID,Duration,Start,Metres\n" + "".join(f"A{n},10,{START},10\n" for n in range(8))
    project = desk.take(tasks, f"Quantity,Per,Max,From,To\n{limit}\n")
    assert days <= project.horizon_days < 2 * days
    assert all_work(project).ok


def test_a_link_to_the_finish_of_work_under_way_stays(desk):
    tasks = "ID,Duration,Predecessors,% Complete\nVent,5,,0\nStope,30,VentFF,50\n"
    tasks += "Fill,9,StopeFS-20d,10\n"
    assert links(desk.take(tasks, start=START)) == {("Vent", "Stope", "FF", 0)}
    assert "skipped-link" not in desk.codes


def random_export(desk, seed):
    dice, unit = random.Random(seed), 0.25 if seed % 4 == 0 else 1
    has_dates, has_progress = dice.random() < 0.7, dice.random() < 0.5

    def date(most):
        return START + dt.timedelta(dice.randint(0, most))

    def sometimes(chance, cell):
        return cell if dice.random() < chance else ""

    tasks = "ID,Duration,Start,Constraint Type,Constraint Date,Resources,% Complete,Tonnes,Type\n"
    ties = "Predecessor,Successor,Link Type,Lag,Max Lag\n"
    for n in range(dice.randint(2, 8)):
        days, kind = (
            dice.choice([0, 1, 3, 7, 15]) * unit,
            dice.choice(["MSO", "MFO", "SNET", "FNLT", "SNLT"]),
        )
        rule = sometimes(0.4, f"{kind},{date(30)}") or ","
        done = sometimes(0.4 * has_progress, dice.choice([20, 50, 100]))
        crews = dice.choice(["Jumbo", "Loader", "Jumbo;Loader[50%]", "Loader[50%]"])
        start, tonnes = sometimes(0.9 * has_dates, date(20)), days * dice.choice([0, 4, 10])
        tasks += f"A{n},{days},{start},{rule},{crews},{done},{tonnes},{dice.choice('DS')}\n"
        for k in dice.sample(range(n), min(dice.randint(0, 2), n)):
            lag = dice.choice(["0", "0", "3", "-2", "50%"])
            ties += f"A{k},A{n},{dice.choice(['FS', 'FS', 'SS', 'FF', 'SF'])},{lag},\n"
    limits = [
        "Tonnes,,day,10,,",
        "Tonnes,,week,80,,",
        "Tonnes,Type=S,month,160,,",
        f"count,Type=D,day,0,{date(9)},{date(60) + dt.timedelta(9)}",
    ]
    calendars = ["Mon-Fri,,,", "Mon-Sat,Type=D,,", f"none,,{date(9)},{date(50) + dt.timedelta(9)}"]
    tables = {
        "links": ("", ties.splitlines()),
        "limits": ("Quantity,Where,Per,Max,From,To\n", dice.sample(limits, dice.randint(0, 2))),
        "calendars": ("Works,Where,From,To\n", dice.sample(calendars, dice.randint(0, 2))),
        "groups": ("Rule,Where\n", ["no overlap,Type=S"] * (dice.random() < 0.3)),
    }
    files = [tasks, f"Resource,Max Units\nJumbo,1\nLoader,{dice.randint(1, 2)}\n"]
    for name, (header, rows) in tables.items():
        if len(rows) > (not header):
            files.append(desk.file(header + "\n".join(rows) + "\n", f"{name}.csv"))
    return files


@pytest.mark.parametrize("seed", range(25))
def test_any_export_leaves_a_schedule_of_all_its_work(tmp_path, seed):
    desk = Desk(tmp_path)
    assert all_work(desk.take(*random_export(desk, seed), start=START)).ok


@needs_shared
@pytest.mark.parametrize(
    ("case", "count"),
    [
        ("missed-deadline/tasks.csv", 3),
        ("horizon-unlevelled/plan.xml", 8),
        ("under-way-overload/plan.xml", 2),
        ("reforecast-drops-ff/t.csv", 2),
    ],
)
def test_all_the_work_of_the_shared_cases_is_scheduled(desk, case, count):
    project = desk.take(SHARED / "cases" / "answers" / case)
    assert len(winze.solve(project, **QUICK).schedule.starts) == count


@pytest.mark.parametrize("deadline", ["2027-01-02", "2026-12-01"])
def test_optional_work_with_an_impossible_deadline_is_left_out(tmp_path, deadline):
    activities = f"ID,Duration,Value,Deadline\nA,5,10,{deadline}\nB,1,10,\n"
    result = winze.solve(
        write_mine(tmp_path, activities=activities, links=None, limits=None), **QUICK
    )
    assert (list(result.left_out), [w.code for w in result.warnings]) == (["A"], ["cannot-fit"])
