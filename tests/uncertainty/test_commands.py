"""Solving, checking, exporting and comparing under uncertainty, as a planner does."""

import json
import random
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import winze
from tests.plugin.planner import SHARED, needs_shared, rows_of, summary_in, write_mine
from winze.cli import main
from winze.io_formats.project.scenario_schedule_file import scenario_schedules_content
from winze.io_formats.project.schedule_file import write_schedule
from winze.model.analysis.robustness import Heat

SCENARIOS = """Scenario,ID,Duration,Value
Good,DRIVE,1,
Bad,DRIVE,4,
Bad,RICH,,6000
"""
SECTION = '[uncertainty]\nscenarios = "scenarios.csv"\ntolerance_days = 1\n'
QUICKLY = "--iterations", 50, "--workers", 1


def run(*words):
    return main([str(word) for word in words])


@pytest.fixture(scope="module")
def first_solve(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    path = write_mine(folder, keys=SECTION)
    path.with_name("scenarios.csv").write_text(SCENARIOS)
    assert run("solve", path, "--out", folder / "out", *QUICKLY) == 0
    return folder


@pytest.fixture
def mine(first_solve, tmp_path):
    return shutil.copytree(first_solve, tmp_path / "mine") / "project.toml"


@pytest.fixture
def out(mine):
    return mine.with_name("out")


def test_a_solve_writes_the_baseline_the_scenarios_and_the_expected_npv(out):
    starts = {
        (row["Scenario"], row["ID"]): row["Start"]
        for row in rows_of(out / "scenario_schedules.csv")
    }
    assert (starts["Good", "RICH"], starts["Bad", "RICH"]) == ("2027-01-03", "2027-01-05")
    assert rows_of(out / "start_windows.csv")[1] == {
        "ID": "RICH", "Start": "2027-01-04", "Window From": "2027-01-03", "Window To": "2027-01-05",
    }  # fmt: skip
    summary = summary_in(out)
    npvs = [own["npv"] for own in summary["uncertainty"]["scenarios"].values()]
    assert summary["npv"] == summary["bound"] == pytest.approx(sum(npvs) / 2)
    assert (summary["gap"], summary["uncertainty"]["told_apart_by"]) == (0, 1)


def test_check_finds_the_scenario_schedules_or_says_that_they_are_missing(mine, out, capsys):
    assert run("check", mine, out / "schedule.csv") == 0
    assert "Expected NPV" in capsys.readouterr().out
    moved = (out / "scenario_schedules.csv").rename(out / "mine.csv")
    assert run("check", mine, out / "schedule.csv") == 1
    assert "no scenario schedules" in capsys.readouterr().out
    assert run("check", mine, out / "schedule.csv", moved) == 0
    moved.write_text(moved.read_text().replace("RICH,2027-01-05,2027-01-07", "RICH,2027-01-04,"))
    assert run("check", mine, out / "schedule.csv", moved) == 1
    assert "In Bad: RICH starts 2027-01-04" in capsys.readouterr().out


def test_a_plain_solve_takes_away_the_scenario_files_of_an_earlier_one(mine, out):
    mine.write_text(mine.read_text().removesuffix(SECTION))
    assert run("solve", mine, "--out", out, *QUICKLY) == 0
    assert not {"scenario_schedules.csv", "start_windows.csv"} & {p.name for p in out.iterdir()}


def test_exports_carry_the_start_windows_and_are_imported_again(mine, out, tmp_path):
    table, copy = tmp_path / "plan.csv", tmp_path / "copy.csv"
    assert run("export", mine, out / "schedule.csv", "--to", table) == 0
    table.write_text(table.read_text("utf-8-sig").replace("2027-01-03", "2027-01-02"))
    assert run("export", mine, out / "schedule.csv", "--to", copy, "--like", table) == 0
    windows = {r["ID"]: (r["winze Window From"], r["winze Window To"]) for r in rows_of(copy)}
    assert (windows["RICH"], windows["POOR"]) == (("2027-01-03", "2027-01-05"), ("", ""))
    assert run("import", copy, "--out", tmp_path / "again") == 0
    assert "Window" not in (tmp_path / "again" / "activities.csv").read_text()
    assert run("export", mine, out / "schedule.csv", "--to", tmp_path / "plan.xml") == 0
    assert "winze Window From" in (tmp_path / "plan.xml").read_text("utf-8")


def test_windows_that_no_longer_hold_are_not_exported(mine, out, tmp_path):
    mine.with_name("scenarios.csv").write_text(SCENARIOS.replace("DRIVE,4", "DRIVE,5"))
    exported = winze.export_schedule(mine, out / "schedule.csv", tmp_path / "plan.csv")
    assert [warning.code for warning in exported.warnings] == ["no-start-windows"]
    assert "Window" not in exported.file.read_text()


def test_the_heat_is_the_chance_of_being_at_work(mine, out):
    project = winze.load(mine)
    heat = Heat(project, winze.read_schedule(project, out / "schedule.csv"))
    assert heat.steps(1) == [(2, 4, 0.5), (4, 5, 1), (5, 7, 0.5)]


def test_the_curve_rises_with_the_tolerance_and_the_mean_plan_breaks_early(mine, out, capsys):
    assert run("tolerance", mine, "--out", out, "--days", 0, 2, *QUICKLY) == 0
    curve = rows_of(out / "tolerance_curve.csv")
    npvs = [float(row["Expected NPV"]) for row in curve]
    assert [row["Tolerance"] for row in curve] == ["0", "1", "2"]
    assert npvs[0] < npvs[1] < npvs[2]
    measures = [
        (row["Plan"], row["Last Finish"], row["Days Kept"], row["Activities"])
        for row in rows_of(out / "against_the_mean.csv")
    ]
    assert measures == [("Robust", "10", "12", "3"), ("On the mean", "9", "3", "3")]
    assert "first breaks on day 3. In Bad: RICH" in capsys.readouterr().out
    assert run("check", mine, out / "tolerance-0" / "schedule.csv") == 0
    assert run("check", mine, out / "tolerance-2" / "schedule.csv") == 1


def test_the_curve_says_once_what_is_wrong_with_its_start(mine, out, tmp_path, capsys):
    (start := tmp_path / "old.csv").write_text("ID,Start\nRICH,2027-01-04\nGONE,2027-01-04\n")
    assert run("tolerance", mine, "--out", out, "--days", 0, "--from", start, *QUICKLY) == 0
    said = capsys.readouterr().err
    assert (said.count("GONE"), said.count("breaks rules")) == (1, 1)


def test_bad_options_of_the_curve_are_refused(mine, out, tmp_path):
    assert run("tolerance", mine, "--out", out, "--days", -1) == 2
    assert run("tolerance", write_mine(tmp_path / "plain"), "--out", out) == 2
    assert not (out / "tolerance_curve.csv").exists()


@pytest.fixture(scope="module")
def larger():
    """The example mine, which is too large for CP-SAT, with three scenarios."""
    project, dice = winze.load(winze.example_path()), random.Random(0)
    scenarios = tuple(
        winze.Scenario(
            name=name,
            durations={a.id: a.duration_days + dice.randint(0, 3) for a in project.activities[20:]},
        )
        for name in "ABC"
    )
    return replace(project, uncertainty=winze.Uncertainty(scenarios=scenarios, tolerance_days=4))


def test_a_larger_mine_repeats_with_its_seed_and_never_falls_below_its_start(larger):
    options = {"iterations": 2, "workers": 2, "gap": 0.2, "seed": 3}
    stages = set()
    first = winze.solve(larger, on_progress=lambda progress: stages.add(progress.stage), **options)
    assert (first.ok, first.gap < 0.2, first.robust.last_parting > 20) == (True, True, True)
    assert winze.solve(larger, **options).schedule == first.schedule
    again = winze.solve(larger, start_from=first.schedule, method="list", gap=0.9)
    assert (again.npv >= first.npv, bool(stages)) == (True, True)


@needs_shared
def test_the_independent_checker_agrees_on_sound_and_damaged_plans(mine, out):
    project, dice, verdicts = winze.load(mine), random.Random(1), set()
    plan = winze.read_schedule(project, out / "schedule.csv")
    files = out / "schedule.csv", out / "scenario_schedules.csv"

    def nudged(schedule):
        starts = {i: t + dice.choice([0] * 7 + [1, -1]) for i, t in schedule.starts.items()}
        return replace(schedule, starts=starts)

    for _ in range(15):
        trial = replace(plan, scenarios={n: nudged(own) for n, own in plan.scenarios.items()})
        write_schedule(files[0], project, trial)
        files[1].write_bytes(scenario_schedules_content(project, trial))
        command = [sys.executable, SHARED / "tools" / "check_schedule.py", mine, *files]
        outside = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
        report = winze.check(project, files[0])
        assert report.passed == (outside["fault_count"] == 0)
        assert report.npv == pytest.approx(outside["expected_npv"])
        verdicts.add(report.passed)
    assert verdicts == {True, False}
