"""The exported dates: constraints, progress, the current plan, and the gain over it."""

import datetime as dt
import json

import pytest

import winze
from tests.exchange.desk import TASKS, column, durations, links, rows_of, values
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.solvers.outcome import Answer


@pytest.mark.parametrize(
    ("kind", "rule", "day"),
    [
        ("Must Start On", "fixed_start", 9),
        ("MustFinishOn", "fixed_start", 7),
        ("SNET", "earliest_start", 9),
        ("Finish No Earlier Than", "earliest_start", 7),
        ("Start On or Before", "deadline", 12),
        ("FNLT", "deadline", 10),
        ("", "earliest_start", 9),
    ],
)
def test_constraints(desk, kind, rule, day):
    table = f"ID,Duration,Start,Constraint Type,ConstraintDate\nA,3,2027-01-01,{kind},2027-01-10\n"
    (activity,) = desk.take(table).activities
    assert activity == winze.Activity(id="A", duration_days=3, **{rule: day})


def test_a_plan_that_is_pinned_throughout_is_still_free(desk):
    rows = "".join(f"A{n},1,2027-01-1{n},MSO,2027-01-1{n}\n" for n in range(6))
    table = f"ID,Duration,Start,Constraint Type,Constraint Date\n{rows}"
    assert not any(activity.required for activity in desk.take(table).activities)
    desk.edit("mapping.toml", "format_version = 1", 'constraints = "keep"')
    assert all(activity.required for activity in desk.take(table).activities)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("13/01/2027,14/01/2027", "15/01/2027,17/01/2027"),
        ("13/01/2027,15/01/2027", "15/01/2027,18/01/2027"),
        ("13/01/2027 06:00,15/01/2027 06:00", "15/01/2027 06:00,18/01/2027 06:00"),
        ("13/01/2027 00:00,14/01/2027 23:59", "15/01/2027 00:00,17/01/2027 23:59"),
        ("46400,46401", "46402,46404"),
    ],
)
def test_durations_from_dates(desk, first, second):
    project = desk.take(f"ID,Start,Finish,Predecessors\nA,{first},\nB,{second},A\n")
    assert (durations(project), desk.current) == ({"A": 2, "B": 3}, {"A": 0, "B": 2})
    assert desk.imported.current_plan.passed


def test_a_five_day_week_is_found_from_the_dates(desk):
    project = desk.take(
        "ID,Duration,Start,Finish,Predecessors\n"
        "1,7 days,Mon 1/4/27 8:00 AM,Tue 1/12/27 5:00 PM,\n"
        "2,4 days,Wed 1/13/27 8:00 AM,Mon 1/18/27 5:00 PM,1\n"
        "3,5 days,Tue 1/19/27 8:00 AM,Mon 1/25/27 5:00 PM,2\n"
        "4,6 days,Tue 1/26/27 8:00 AM,Tue 2/2/27 5:00 PM,3\n"
        "5,1 wk,Wed 2/3/27 8:00 AM,Tue 2/9/27 5:00 PM,4\n"
    )
    assert [calendar.weekdays for calendar in project.calendars] == [{0, 1, 2, 3, 4}]
    assert (durations(project)["5"], desk.imported.current_plan.passed) == (5, True)
    assert "dates-disagree" not in desk.codes


def test_dates_that_do_not_span_the_duration_are_reported(desk):
    assert durations(desk.take("ID,Duration,Start,Finish\nA,16h,2027-01-04,2027-01-08\n"))["A"] < 1
    assert "dates-disagree" in desk.codes


def test_a_bare_date_leaves_the_hour_to_the_links(desk):
    desk.take(
        "ID,Duration,Start,Predecessors\nA,36h,2027-01-01,\nB,1,2027-01-02,A\nC,1,2027-01-01,B\n"
    )
    assert desk.current == {"A": 0, "B": 1.5, "C": 0}
    assert [breach.code for breach in desk.imported.current_plan.breaches] == ["link-too-early"]


PROGRESS = """\
ID,Start,Finish,Duration,% Complete,Predecessors,Tonnes,Grade,Value
A,2027-01-01,2027-01-08,8,100%,,800,2,-80
B,2027-01-09,2027-01-18,10,40%,A,1000,5,500
C,2027-01-19,2027-01-20,2,0%,B;AFS+10d;BSS+6d,10,1,7
"""


def test_progress_leaves_what_is_still_to_do(desk):
    project = desk.take(PROGRESS)
    assert project.start == dt.date(2027, 1, 13)
    assert (durations(project), values(project)) == (
        {"A": 0, "B": 6, "C": 2},
        {"A": 0, "B": 300, "C": 7},
    )
    assert (column(project, "Tonnes"), column(project, "Grade")) == (
        ["0", "600", "10"],
        ["2", "5", "1"],
    )
    assert [activity.fixed_start for activity in project.activities] == [0, 0, None]
    assert links(project) >= {("A", "C", "FS", 6), ("B", "C", "SS", 2)}
    assert (desk.current["C"], desk.imported.current_plan.passed) == (6, True)


def test_progress_as_shares_of_one_or_as_words(desk):
    shares = PROGRESS.replace("100%", "1").replace("40%", "0.4").replace("0%", "0")
    assert durations(desk.take(shares)) == {"A": 0, "B": 6, "C": 2}
    assert "assumed" in desk.codes
    assert durations(desk.take("ID,Duration,Status\nA,3,Completed\nB,3,Planned\n")) == {
        "A": 0,
        "B": 3,
    }


def test_work_that_began_out_of_turn_loses_that_link(desk):
    project = desk.take(
        "ID,Duration,% Complete,Predecessors\nA,4,0,\nB,4,50,A\n", start="2027-01-01"
    )
    assert (project.links, "skipped-link" in desk.codes) == ((), True)


def test_an_export_with_no_values_or_dates_says_what_to_add(desk):
    project = desk.take("ID,Duration\nA,3\n", start=dt.date(2027, 5, 1))
    assert (project.start, desk.imported.current_plan) == (dt.date(2027, 5, 1), None)
    assert "Values:" in desk.imported.summary
    assert "Limits:" in desk.imported.summary
    desk.edit("project.toml", "# objective", "objective")
    assert with_dead_ends_kept(winze.load(desk.out)).activities[0].required


def test_the_suggested_limits_are_the_current_plans_peaks(desk):
    desk.take(TASKS)
    suggested = {row["Name"]: row["Max"] for row in rows_of(desk.out / "suggested_limits.csv")}
    # 10,900 t in the 19 days that January has.
    assert (suggested["Tonnes a day"], suggested["Tonnes a month"]) == ("1500", "17800")
    assert suggested["STOPE at once"] == "1"
    (desk.out / "suggested_limits.csv").replace(desk.out / "limits.csv")
    assert winze.check(desk.out, desk.out / "current_schedule.csv").passed


def test_the_import_allows_fill_the_wait_that_the_current_plan_has(desk):
    late = TASKS.replace("28/01/2027,29/01/2027", "29/03/2027,30/03/2027")
    assert (desk.take(late).fill_within_days, desk.imported.current_plan.passed) == (60, True)
    assert desk.take(TASKS).fill_within_days == 30
    desk.edit("project.toml", "fill_within_days = 30", "fill_within_days = 14")
    assert (desk.take(late).fill_within_days, desk.imported.current_plan.passed) == (14, False)


def test_a_solve_reports_its_gain_in_parts(desk, command, solver_answers):
    desk.take(TASKS.replace("D1FS+2d", "D1FS+2d").replace('"$(5,000)"', "$1"))
    starts = {"D1": 0, "S1": 10, "F1": 20}
    calls = solver_answers(
        Answer(status=winze.Status.FEASIBLE, schedule=winze.Schedule(starts), bound=None)
    )
    ran = command("solve", desk.out, "--out", desk.out / "out")
    gain = json.loads((desk.out / "out/summary.json").read_bytes())["gain"]
    worth = lambda value, day: value * 1.1 ** (-day / 365)  # noqa: E731
    moved = worth(-30_000, 22) - worth(-30_000, 17)
    assert (gain["resequencing"], gain["work_dropped"]) == pytest.approx((moved, -worth(1, 22)))
    assert (gain["dropped"], gain["work_added"]) == (["S2"], 0)
    assert gain["total"] == pytest.approx(moved - worth(1, 22))
    assert "resequencing" in ran.stdout
    assert calls[0].start_from.starts == desk.current


def test_rounded_durations_do_not_make_the_current_plan_break_its_links(desk):
    rows = [f"A{n},1.67,2027-01-0{1 + n * 5 // 3} {n * 16 % 24:02}:00,A{n - 1}" for n in range(5)]
    desk.take("ID,Duration,Start,Predecessors\n" + "\n".join(rows).replace("A-1", "") + "\n")
    assert desk.imported.current_plan.passed
    assert "20 minutes" in str(desk.imported.warnings[0])
