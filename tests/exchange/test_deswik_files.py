"""Deswik's sectioned schedule file, read and written back."""

import datetime as dt
import json
import subprocess
import sys

import pytest

import winze
from tests.exchange import deswik
from tests.exchange.desk import column, durations, links, rows_of, values
from tests.exchange.deswik import ROUND, SMALL, cells_of, schedule_file, tasks_of
from tests.plugin.planner import SHARED, needs_shared

CASES = SHARED / "cases" / "answers"
QUICK = {"iterations": 2, "workers": 1}


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text,
        deswik.indented,
        deswik.saved_by_excel,
        lambda text: deswik.saved_by_excel(text, ";"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        deswik.as_sheet,
    ],
)
def test_the_sections_are_read_however_the_file_was_saved(desk, saved):
    content = saved(SMALL)
    project = desk.take(desk.book(content) if isinstance(content, dict) else content)
    assert durations(project) == {"D": 10, "S": 12, "F": 5}
    assert values(project) == {"D": -1600.5, "S": 9000, "F": -500}
    assert links(project) == {("D", "S", "FS", 0), ("S", "F", "FS", 1)}
    assert (desk.current, project.activities[0].section_days) == ({"D": 0, "S": 10, "F": 23}, 2)
    (unread,) = (str(w) for w in desk.imported.warnings if w.code == "unread-section")
    assert "Text Fields" in unread
    assert "Resources" in unread


def test_among_hundreds_of_columns_only_deswiks_own_have_a_role(desk):
    project = desk.take(deswik.wide())
    assert durations(project) == pytest.approx(
        {"1": 0, f"{ROUND}.1": 0, f"{ROUND}.2": 1 / 24, f"{ROUND}.3": 26.35 / 24, "S": 10}
    )
    assert sum(map(float, column(project, "Tonnes"))) == pytest.approx(9210)
    assert sum(values(project).values()) == pytest.approx(51_800)
    twins = " ".join(str(w) for w in desk.imported.warnings if w.code == "twin-columns")
    assert all(f"'{heading}'" in twins for heading in ("TONS", "TONNES_DILUTED", "Meters"))


def test_a_row_that_a_sort_has_moved_is_refused(desk):
    (fault,) = desk.refused(SMALL.replace('3,"S","Stope"', '"S","Stope"'))
    assert (fault.code, fault.row) == ("bad-section", 14)


def test_the_earliest_method_waits_for_any_one_predecessor(desk):
    rows = "A,2d,Latest", "B,9d,Latest", "C,1d,Earliest"
    file = schedule_file("ID,Duration,Dependency Method", *rows, links=["A,C,FS", "B,C,FS"])
    project = desk.take(file, start=dt.date(2027, 1, 1))
    assert winze.check(project, winze.Schedule({"A": 0, "B": 0, "C": 2})).passed
    assert not winze.check(project, winze.Schedule({"A": 0, "B": 0, "C": 1})).passed


@pytest.mark.parametrize("saved", [lambda text: text, deswik.indented])
def test_writing_back_changes_only_the_dates_and_what_holds_them(desk, saved):
    desk.take(text := saved(SMALL))
    written = desk.export({"D": 2, "S": 12, "F": 25}, "new.csv")
    old, new = text.splitlines(), written.read_text().splitlines()
    changed = [cells_of(was)[0][1] for was, now in zip(old, new, strict=True) if was != now]
    assert changed == ["ID", "D", "S", "F"]
    stope = tasks_of(written)["S"]
    assert [stope[heading] for heading in ("Start", "Finish", "Duration", "Rate", "Priority")] == [
        *("2027-01-16 00:00", "2027-01-28 00:00", "12d", "1000t/d", "7")
    ]
    assert (stope["Constraint"], stope["Constraint Date"]) == ("Must Start On", stope["Start"])


def test_the_duration_and_the_rate_of_paused_work_span_its_dates(desk):
    project = desk.take(SMALL)
    plan = winze.Schedule({"D": 0, "S": 20, "F": 33}, {"D": (winze.Pause(4, 14),)})
    winze.export_schedule(desk.out, plan, written := desk.folder / "new.csv")
    drive = tasks_of(written)["D"]
    assert (drive["Finish"], drive["Duration"], drive["Rate"]) == (
        *("2027-01-24 00:00", "480.00h", "2m/d"),
    )
    assert durations(desk.take(written)) == durations(project)
    assert winze.read_schedule(desk.out, desk.out / "current_schedule.csv") == plan


def test_an_edited_duration_is_written_back_with_its_rate(desk):
    desk.take(SMALL)
    desk.edit("activities.csv", "Stope,12,", "Stope,6,")
    stope = tasks_of(desk.export({"D": 0, "S": 10, "F": 17}, "new.csv"))["S"]
    assert (stope["Finish"], stope["Duration"], stope["Rate"]) == (
        "2027-01-20 00:00",
        "6d",
        "2000t/d",
    )


@pytest.mark.parametrize(
    ("costs", "role", "expected"),
    [
        ("200,100", None, [-200, 800]),
        ("-200,-100", None, [-200, 800]),
        ("200,-900", "Positive Cost", [-200, 1800]),
        ("200,-900", "Negative Cost", [200, 0]),
    ],
)
def test_the_sign_of_a_cost_is_that_of_all_or_is_stated(desk, costs, role, expected):
    table = "ID,Duration,Revenue,Cost\nA,1,0,{}\nB,1,900,{}\n".format(*costs.split(","))
    if role:
        assert [fault.code for fault in desk.refused(table)] == ["mixed-signs"]
    project = desk.take(table, columns={"Cost": role} if role else {})
    assert list(values(project).values()) == expected


@needs_shared
class TestSharedCases:
    @pytest.mark.parametrize("name", ["plan.csv", "indented.csv"])
    def test_deswik_sections(self, desk, name):
        project = desk.take(CASES / "deswik-sections" / name)
        assert list(values(project).values()) == [-160_000, 900_000, -50_000]
        assert links(project) == {("DR_1", "ST_1", "FS", 0), ("ST_1", "BF_1", "FS", 1)}
        assert round(desk.imported.current_plan.npv) == 685_626

    def test_task_calendar(self, desk):
        project = desk.take(CASES / "task-calendar" / "tasks.csv")
        assert {a.id: a.section_days for a in project.activities}["L1"] == 2
        (warning,) = (str(w) for w in desk.imported.warnings if w.code == "assumed-calendar")
        assert "2 calendars" in warning
        assert "Weekdays,Calendar=Weekdays,Mon-Fri" in warning
        assert not any("D1" in str(w) for w in desk.imported.warnings)

    def test_work_package_tonnes(self, desk):
        project = desk.take(CASES / "work-package-tonnes" / "tasks.csv")
        totals = [sum(map(float, column(project, name))) for name in ("Tonnes", "Metres")]
        assert [*totals, sum(values(project).values())] == pytest.approx([9210, 3, 518_000])

    def test_midnight_finish(self, desk):
        desk.take(CASES / "midnight-finish" / "tasks.csv")
        (warning,) = (str(w) for w in desk.imported.warnings if w.code == "dates-disagree")
        assert ("L1" in warning, "more" in warning) == (True, False)
        rows = rows_of(desk.export({"D1": 0, "L1": 10, "S1": 20}, "new.csv"))
        assert [row["Finish"] for row in rows] == [
            *("2027-01-14 00:00", "2027-01-24 00:00", "2027-02-03 00:00")
        ]

    def test_cost_sign(self, desk):
        assert [f.code for f in desk.refused(CASES / "cost-sign" / "cs5.csv")] == ["mixed-signs"]

    def test_the_site_is_solved_written_back_and_brought_up_to_date(self, desk):
        desk.take(SHARED / "site" / "january.csv")
        formula = "[Ore Tonnes] * ([Au (g/t)] * 68 - 80) - Metres * 5000 - [Fill m3] * 30"
        desk.edit("project.toml", "start =", f'value = "{formula}"\nstart =')
        assert desk.imported.current_plan.passed
        result = winze.solve(desk.out, method="list", **QUICK)
        written = desk.folder / "new.csv"
        winze.export_schedule(desk.out, result.schedule, written)
        judge = [sys.executable, SHARED / "tools" / "judge_export.py", written]
        verdict = json.loads(subprocess.run(judge, capture_output=True, check=False).stdout)
        assert not verdict["faults"]
        again = winze.import_files(written, desk.folder / "again", start=result.project.start)
        dates = winze.read_schedule(again.project_file, desk.folder / "again/current_schedule.csv")
        assert dates.starts == pytest.approx(result.schedule.starts, abs=1e-6)
        assert desk.take(SHARED / "site" / "february.csv").start == dt.date(2027, 2, 1)
