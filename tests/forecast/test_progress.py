"""Reading progress, and what it leaves to plan."""

import datetime as dt
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import winze
from tests.exchange.desk import Desk
from tests.forecast.workbooks import write_workbook
from tests.plugin.planner import BEST_SCHEDULE, BEST_STARTS, rows_of, summary_in, write_mine
from winze.jobs.forecasting import moved_on
from winze.model.analysis.physicals import Physicals
from winze.model.forecast.standing import standing

VERSION_1 = Path(__file__).parent / "version_1"
HEADER = "ID,Actual Start,Actual Finish,% Complete,Remaining Duration,Remaining Tonnes\n"
DRIVE = "DRIVE,2027-01-01,2027-01-03,,,\n"  # a day late
QUICK = {"iterations": 2, "workers": 1}


def forecast(folder, rows, today="2027-01-06", keys="", **more):
    keys = f"status_date = {today}\n{keys}"
    return write_mine(folder, progress=HEADER + rows, keys=keys, days=20, **more)


def loaded(file):
    warnings = []
    return winze.load(file, on_warning=warnings.append), warnings


def activity(project, id_):
    return next(a for a in project.activities if a.id == id_)


@pytest.mark.parametrize(
    ("cells", "days", "tonnes"),
    [
        (",,200", 2, 200),
        ("40%,,", 2, 180),  # 1.8 days, in a mine of whole days
        ("40,4,", 4, 180),
        (",1,", 1, 100),
        (",5,250", 5, 250),
        (",,", 1, 100),  # it has kept its pace for two days of three
    ],
)
def test_what_is_left_goes_on_at_the_status_date(tmp_path, cells, days, tonnes):
    rows = f"{DRIVE}RICH,2027-01-04,,{cells}\n"
    project = winze.load(forecast(tmp_path, rows, keys='cash = "as done"'))
    done, rest = activity(project, "RICH (to date)"), activity(project, "RICH")
    assert (rest.fixed_start, rest.duration_days) == (5, days)
    assert (rest.quantities["Tonnes"], rest.value) == pytest.approx((tonnes, 30 * tonnes))
    assert (done.fixed_start, done.duration_days) == (3, 2)
    assert (done.quantities["Tonnes"], done.value + rest.value) == pytest.approx(
        (300 - tonnes, 9000)
    )


def test_a_reforecast_is_solved_checked_and_exported_with_its_actual_dates(tmp_path, command, out):
    file = forecast(tmp_path / "mine", f"{DRIVE}RICH,2027-01-04,,,,200\n")
    ran = command("solve", file, "--out", out, "--iterations", 2, "--workers", 1)
    assert "2027-01-06: 1 finished, 1 under way" in ran.stdout
    dates = {
        row["ID"]: (row["Start"][-2:], row["Finish"][-2:]) for row in rows_of(out / "schedule.csv")
    }
    assert dates == {"DRIVE": ("01", "03"), "RICH": ("04", "07"), "FAIR": ("08", "10")}
    flows = {3: -1000, 7: 9000, 10: 4000}
    npv = sum(value * 1.1 ** (-day / 365) for day, value in flows.items())
    summary = summary_in(out)
    assert (summary["npv"], summary["bound"]) == pytest.approx((npv, npv))
    assert (summary["scheduled"], summary["status_date"]) == (3, "2027-01-06")
    report = winze.check(file, out / "schedule.csv")
    assert (report.passed, report.npv) == (True, pytest.approx(npv))

    winze.export_schedule(file, out / "schedule.csv", out / "plan.csv")
    rows = {row["ID"]: row for row in rows_of(out / "plan.csv")}
    assert [rows[id_]["winze Status"] for id_ in dates] == ["Finished", "Under way", "Scheduled"]
    assert (rows["RICH"]["Start"], rows["RICH"]["Tonnes"], len(rows)) == ("2027-01-04", "300", 5)
    winze.export_schedule(file, out / "schedule.csv", out / "plan.xml")
    assert "to date" not in (out / "plan.xml").read_text("utf-8")


def test_work_that_stands_idle_goes_on_when_it_resumes(tmp_path, out):
    progress = "ID,Actual Start,Actual Finish,% Complete,Resume\nDRIVE,2027-01-01,2027-01-02,,\n"
    progress += "RICH,2027-01-03,,40%,2027-01-09\n"
    file = write_mine(tmp_path, progress=progress, keys="status_date = 2027-01-06")
    result = winze.solve(file, **QUICK)
    result.save(out)
    rows = [[cell[-2:] for cell in row.values()] for row in rows_of(out / "schedule.csv")]
    assert rows[1:] == [["CH", "03", "05"], ["IR", "06", "08"], ["CH", "09", "10"]]
    assert winze.read_schedule(file, out / "schedule.csv") == result.schedule
    assert winze.export_schedule(file, result.schedule, out / "plan.xer").report.passed


def test_the_next_month_carries_on_at_the_pace_that_was_given(tmp_path):
    project = winze.load(forecast(tmp_path, f"{DRIVE}RICH,2027-01-04,,20%,4,\nFAIR,,,,5,\n"))
    later = moved_on(project, winze.solve(project, **QUICK).schedule, 7)
    assert later.forecast.progress[::2] == (
        winze.Actual(id="RICH", start=3, share_done=0.6, days_left=2),
        winze.Actual(id="FAIR", days_left=5),
    )


@pytest.mark.parametrize("start", ["2027-01-04", ""])
def test_work_goes_on_after_an_amount_has_run_out(tmp_path, start):
    project = winze.load(forecast(tmp_path, f"{DRIVE}RICH,{start},,,3,0\n"))
    done, rest = activity(project, "RICH (to date)"), activity(project, "RICH")
    assert (rest.fixed_start, rest.duration_days, rest.value) == (5, 3, 9000)
    assert (done.quantities["Tonnes"], rest.quantities["Tonnes"]) == (300, 0)


@pytest.mark.parametrize(("cells", "tonnes"), [("20%,4,100", 50), (",4,0", 0), (",4,200", 100)])
def test_the_next_month_keeps_the_amounts_that_were_given(tmp_path, cells, tonnes):
    project = winze.load(forecast(tmp_path, f"{DRIVE}RICH,2027-01-04,,{cells}\n"))
    later = standing(moved_on(project, winze.Schedule({}), 7))[0]
    assert activity(later, "RICH").quantities["Tonnes"] == pytest.approx(tonnes, abs=1e-3)


def test_a_percentage_in_excel_is_read_as_it_is_shown(tmp_path):
    rows = [["DRIVE", 100], ["RICH", (0.4, "0%")], ["FAIR", (1, '0"%"')]]
    write_workbook(tmp_path / "done.xlsx", ["ID", "% Complete"], *rows)
    file = write_mine(tmp_path, keys='status_date = 2027-01-06\nprogress = "done.xlsx"')
    assert [a.share_done for a in winze.load(file).forecast.progress] == [1, 0.4, 0.01]


@pytest.mark.parametrize("heading", ["Remaining Tonnes", "Tonnes left"])
def test_two_columns_of_one_amount_are_refused(tmp_path, heading):
    progress = f"ID,Remaining Tonnes,{heading}\nRICH,100,200\n"
    with pytest.raises(winze.InputError) as caught:
        winze.load(write_mine(tmp_path, progress=progress, keys="status_date = 2027-01-06"))
    assert [(f.code, f.column) for f in caught.value.findings] == [("repeated-heading", heading)]


def test_an_amount_is_shared_though_its_limit_has_ended(tmp_path):
    file = forecast(
        tmp_path,
        "A,2027-01-04,,50,,\n",
        activities="ID,Duration,Value,Paste,Tonnes\nA,4,5,400,0\n",
        links=None,
        limits="Name,Quantity,Per,Max,To\nPlant,Paste,day,100,2027-01-05\n",
    )
    project, warnings = loaded(file)
    assert ([a.quantities["Paste"] for a in project.activities], warnings) == ([200, 200], [])


def test_the_cap_on_moves_is_kept_for_a_price_that_comes_later(tmp_path):
    assert winze.load(write_mine(tmp_path, keys="move_cap_days = 5")).forecast.move_cap_days == 5


@pytest.mark.parametrize("cash", list(winze.Cash))
@pytest.mark.parametrize("today", [1, 2, 4, 9])
def test_keeping_to_the_plan_changes_nothing(mine, cash, today):
    project, plan = replace(winze.load(mine), cash=cash), winze.Schedule(BEST_STARTS)
    report = winze.check(moved_on(project, plan, today), plan)
    assert (report.passed, report.npv) == (
        True,
        pytest.approx(winze.check(project, plan).npv, abs=1e-9),
    )


def test_the_old_plan_is_checked_against_the_progress(tmp_path):
    file = forecast(tmp_path, f"{DRIVE}RICH,2027-01-04,,,,200\n")
    (tmp_path / "old.csv").write_text(BEST_SCHEDULE)
    (breach,) = winze.check(file, tmp_path / "old.csv").breaches
    assert (breach.code, breach.activities) == ("limit-max", ("RICH", "FAIR"))


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("RICH,2027-01-05,2027-01-04,,,", "Actual Finish", "not after the actual start"),
        ("RICH,2027-01-07,,,,", "Actual Start", "after the status date"),
        ("RICH,2027-01-04,2027-01-06,,,", "Actual Finish", "first day still to plan"),
        ("RICH,2027-01-04,2027-01-05,50%,,", "% Complete", "an actual finish"),
        ("RICH,2027-01-04,2027-01-05,,,10", "Remaining Tonnes", "an actual finish"),
        ("RICH,2027-01-04,,100%,2,", "Remaining Duration", "100% complete"),
        ("RICH,2027-01-04,,120,,", "% Complete", "0 to 100%"),
        ("RICH,2027-01-04,,,,-5", "Remaining Tonnes", "300"),
        ("RICH,2027-01-04,,,40,", None, "past the horizon"),
        ("RIHC,2027-01-04,,,,", "ID", "Did you mean 'RICH'"),
        ("DRIVE,2027-01-01,,,,", "ID", "also in row 2"),
        ("RICH,soon,,,,", "Actual Start", "soon"),
    ],
)
def test_a_contradiction_is_given_with_its_row(tmp_path, row, column, words):
    with pytest.raises(winze.InputError) as caught:
        winze.load(forecast(tmp_path, f"{DRIVE}{row}\n"))
    (fault,) = caught.value.findings
    assert (fault.file.name, fault.row, fault.column) == ("progress.csv", 3, column)
    assert words in str(fault)


@pytest.mark.parametrize(
    ("today", "keys", "words"),
    [
        ("2026-12-31", "", "cannot be the status_date"),
        ("2027-01-06", "frozen_days = 5", "needs a last plan"),
        ("2027-01-06", "move_price = -1", "cannot be move_price"),
    ],
)
def test_a_setting_that_cannot_be_used_is_given_with_its_line(tmp_path, today, keys, words):
    with pytest.raises(winze.InputError, match=words) as caught:
        winze.load(forecast(tmp_path, DRIVE, today, keys))
    assert caught.value.findings[0].row == 9 + bool(keys)


def test_work_out_of_sequence_and_over_a_limit_warns_and_is_solved(tmp_path):
    rows = "RICH,2027-01-02,,,3,150\nFAIR,2027-01-02,,,2,150\n"  # both at once, with no drive
    result = winze.solve(forecast(tmp_path, rows, "2027-01-04"), **QUICK)
    assert result.ok
    assert [(w.code, w.row) for w in result.warnings] == [
        ("out-of-sequence", 2),
        ("out-of-sequence", 3),
        ("over-limit", 2),  # 150 a day so far
        ("over-limit", 2),  # and 125 for two more
    ]
    caps = [(limit.first_day, round(limit.maximum)) for limit in result.project.limits]
    assert caps == [(3, 125), (5, 100)]


def test_what_a_period_has_used_so_far_counts_against_its_cap(tmp_path):
    limits = "Name,Quantity,Per,Max\nPermit,Tonnes,month,500\n"
    file = forecast(tmp_path, f"{DRIVE}RICH,2027-01-04,2027-01-05,,,\n", limits=limits)
    assert "FAIR" in winze.solve(file, **QUICK).left_out


def test_a_shortfall_so_far_need_not_be_made_up(tmp_path):
    limits = "Name,Quantity,Per,Min,Max\nFeed,Tonnes,total,700,\nLoader,Tonnes,day,,100\n"
    result = winze.solve(forecast(tmp_path, DRIVE, "2027-01-16", limits=limits), **QUICK)
    assert result.ok
    assert result.project.limits[0].minimum == pytest.approx(700 * 5 / 20)
    assert [warning.code for warning in result.warnings] == ["under-limit"]


def test_dates_that_can_no_longer_be_met_give_way(tmp_path):
    activities = """ID,Duration,Value,Tonnes,Fixed Start,Deadline,Mandatory
DRIVE,2,-1000,0,,,
RICH,3,9000,300,2027-01-03,,
FAIR,3,4000,300,,2027-01-07,yes
FILL,1,-10,0,,,
PERMIT,3,500,0,,2027-01-07,
"""
    links = "Predecessor,Successor,Max Lag\nDRIVE,RICH,\nDRIVE,FAIR,\nDRIVE,FILL,1\n"
    result = winze.solve(forecast(tmp_path, DRIVE, activities=activities, links=links), **QUICK)
    assert [warning.code for warning in result.warnings] == ["missed-date"] * 4
    assert result.schedule.starts == {"DRIVE": 0, "RICH": 5, "FAIR": 8, "FILL": 6}


def test_a_formula_is_shared_between_the_parts_and_a_grade_is_not(tmp_path):
    activities = "ID,Duration,Tonnes,Grade,Metres\nRICH,4,400,5,10\n"
    keys = 'value = "Tonnes * Grade - 600"\ncash = "as done"'
    file = forecast(
        tmp_path, "RICH,2027-01-04,,25%,,\n", keys=keys, activities=activities, links=None
    )
    result = winze.solve(file, **QUICK)
    assert result.npv == pytest.approx(
        sum(x * 1.1 ** (-d / 365) for d, x in enumerate([175, 175, 350, 350, 350], 4))
    )
    table = Physicals(result.project, result.schedule).table(winze.Period.TOTAL)
    totals = [table.line(name).total for name in ("Tonnes", "Grade", "Metres")]
    assert totals == pytest.approx([400, 5, 10])


def test_an_import_and_a_progress_table_leave_the_same_work(tmp_path):
    tasks = """ID,Duration,Value,Tonnes,Predecessors,Start,Actual Start,Actual Finish,% Complete
D,4,-400,0,,2027-01-13,2027-01-13,2027-01-16,100
S,10,9000,1000,D,2027-01-17,2027-01-17,,35
F,2,100,50,DFS+9d,2027-01-26,,,0
G,2,100,50,SSS+6d,2027-01-23,,,0
"""
    imported = Desk(tmp_path).take(tasks, start=dt.date(2027, 1, 21))
    tabled = forecast(
        tmp_path / "tabled",
        "D,2027-01-13,2027-01-16,100,,\nS,2027-01-17,,35,,\n",
        "2027-01-21",
        activities="ID,Duration,Value,Tonnes\nD,4,-400,0\nS,10,9000,1000\nF,2,100,50\nG,2,100,50\n",
        links="Predecessor,Successor,Type,Lag\nD,S,FS,0\nD,F,FS,9\nS,G,SS,6\n",
        limits=None,
    )
    tabled.write_text(tabled.read_text().replace("horizon_days = 20", "horizon_days = 40"))
    one, two = (winze.solve(project, **QUICK) for project in (imported, tabled))
    assert [one.schedule.starts[id_] + 20 for id_ in "SFG"] == [
        two.schedule.starts[i] for i in "SFG"
    ]
    rests = [activity(result.project, "S") for result in (one, two)]
    assert [rest.duration_days for rest in rests] == [7, 7]
    assert [float(rests[0].attributes["Tonnes"]), float(rests[1].attributes["Tonnes"])] == [
        650,
        650,
    ]

    # Later progress on the imported project is still a percentage of the whole.
    later = winze.Forecast(status_day=2, progress=(winze.Actual(id="S", share_done=0.5),))

    project = winze.solve(replace(imported, forecast=later), **QUICK).project
    assert float(activity(project, "S").attributes["Tonnes"]) == pytest.approx(500)


def test_an_export_with_later_progress_takes_the_place_of_the_table(tmp_path):
    desk, tasks = Desk(tmp_path), "ID,Duration,Value,Start,% Complete\nS,30,90,2027-01-01,{}\n"
    desk.take(tasks.format(0))
    (desk.out / "progress.csv").write_text("ID,% Complete\nS,10%\n")
    desk.edit(
        "project.toml", "start =", 'status_date = 2027-01-04\nprogress = "progress.csv"\nstart ='
    )
    assert winze.load(desk.out).forecast.status_day == 3
    project = desk.take(tasks.format(50))
    assert (project.forecast, activity(project, "S").value) == (None, 45)
    assert "now comments" in " ".join(map(str, desk.imported.warnings))


def test_a_progress_table_is_made_from_the_plan(mine, command):
    (plan := mine.with_name("plan.csv")).write_text(BEST_SCHEDULE)
    words = "progress", mine, plan, "--status-date", "2027-01-05", "--to", mine.with_name("p.csv")
    assert command(*words).returncode == 0
    assert [list(row.values()) for row in rows_of(mine.with_name("p.csv"))] == [
        ["RICH", "", "2027-01-03", "", "", "1"],
        ["DRIVE", "", "2027-01-01", "2027-01-02", "", ""],
    ]
    assert "--replace" in command(*words).stderr


def test_a_revised_duration_is_not_counted_as_under_way(tmp_path, command):
    file = forecast(tmp_path, "FAIR,,,,5,\n", "2027-01-01")
    (plan := file.with_name("plan.csv")).write_text(BEST_SCHEDULE)
    ran = command("progress", file, plan, "--status-date", "2027-01-05", "--to", tmp_path / "p.csv")
    assert "1 finished and 1 under way" in ran.stdout


def test_a_solve_says_what_the_last_plan_now_breaks(tmp_path, command, out):
    file = forecast(tmp_path, f"{DRIVE}RICH,2027-01-04,,,,200\n", keys='last_plan = "old.csv"')
    (tmp_path / "old.csv").write_text(BEST_SCHEDULE)
    said = command("solve", file, "--out", out, "--iterations", 2, "--workers", 1).stdout
    against = said.partition("Against the last plan:")[2]
    assert "breaks 1 rule.\n  The first: Loader, 2027-01-06" in against
    assert "1 activity moved, by 2 days in all" in against


def test_a_stored_forecast_still_opens(tmp_path):
    project, warnings = loaded(shutil.copytree(VERSION_1, tmp_path / "mine"))
    stored = project.forecast
    assert (stored.status_day, stored.frozen_days, stored.move_price) == (5, 4, 2.5)
    assert (stored.move_cap_days, stored.last_plan.starts["FAIR"]) == (30, 5)
    assert stored.progress == (
        winze.Actual(id="DRIVE", start=0, finish=3),
        winze.Actual(id="RICH", start=3, share_done=0.25, days_left=2, left={"Tonnes": 200}),
    )
    assert [warning.code for warning in warnings] == ["over-limit"]  # FAIR is frozen beside RICH
