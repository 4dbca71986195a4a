"""Kept runs, the budget, and comparing them."""

import datetime as dt
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

import winze
from tests.plugin.planner import ACTIVITIES, BEST_NPV, BEST_SCHEDULE, rows_of, write_mine
from tests.random_rules import random_site
from winze.io_formats.results.run_folder import folder_name, from_json, to_json
from winze.jobs.cases.runs import run_of_schedule
from winze.jobs.cases.tables import side_by_side

VERSION_1 = Path(__file__).parent / "version_1"
FLAGS = ("--iterations", 2, "--workers", 1)


@pytest.fixture
def budgeted(mine):
    mine.with_name("plan.csv").write_text(BEST_SCHEDULE)
    winze.lock_budget(mine, mine.with_name("plan.csv"))
    return mine


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 0.25]))
def test_any_project_comes_back_whole(seed, unit):
    project = random_site(seed, unit=unit)
    assert from_json(winze.Project, json.loads(json.dumps(to_json(project)))) == project


def test_a_run_keeps_its_inputs_and_can_be_repeated(mine, command, out):
    command("solve", mine, "--out", out, "--seed", 7, "--keep", "March: v1", *FLAGS)
    before = winze.load(mine)
    mine.with_name("activities.csv").write_text(ACTIVITIES.replace("9000", "1"))
    run = winze.read_run(mine, "march: V1")
    facts = run.facts
    assert (run.project, facts.seed, facts.npv) == (before, 7, pytest.approx(BEST_NPV))
    again = winze.solve(run.project, seed=facts.seed, iterations=facts.iterations, workers=1)
    assert again.schedule == run.schedule
    assert str(mine.parent) not in next(mine.parent.glob("runs/*/inputs.json")).read_text()

    assert "already kept" in command("solve", mine, "--out", out, "--keep", "March: v1").stderr
    command("solve", mine, "--out", out, "--keep", "April", *FLAGS)
    lines = command("compare", mine, "March: v1", "April", "--out", out).stdout.splitlines()
    assert ["Tonnes", "600", "600"] in [line.split() for line in lines]
    moves = {row["ID"]: row["Start Days Late"] for row in rows_of(out / "by_activity.csv")}
    assert moves == {"RICH": "3", "FAIR": "-3"}
    assert "Did you mean 'April'" in command("compare", mine, "Aprl", "April").stderr
    command("runs", mine, "--delete", "April")
    assert [facts.name for facts in winze.list_runs(mine)] == ["March: v1"]


@pytest.mark.parametrize("name", ["..", "../x", "CON", "a/b", "a:b", "x" * 300, "dot."])
def test_any_name_makes_one_folder_that_windows_allows(name):
    folder = folder_name(name)
    assert len(Path(folder).parts) == 1
    assert (folder != name, len(folder) < 70, folder[-1] in ". ") == (True, True, False)
    assert folder_name("a/b") != folder_name("a:b")


def test_variance_is_against_the_figures_that_were_locked(budgeted, command, out):
    progress = "ID,Actual Start,Actual Finish,Remaining Tonnes\nDRIVE,2027-01-01,2027-01-03,\n"
    progress += "RICH,2027-01-04,,200\n"
    smaller = ACTIVITIES.replace("4000,300", "4000,240")
    write_mine(
        budgeted.parent, activities=smaller, progress=progress, keys="status_date = 2027-01-06"
    )
    command("solve", budgeted, "--out", out, *FLAGS)
    ran = command("variance", budgeted, out / "schedule.csv", "--per", "week", "--out", out)
    lines = [line.split() for line in ran.stdout.splitlines()]
    assert ["Tonnes", "300", "100", "-200", "600", "540", "-60"] in lines
    tonnes = [list(row.values())[2:] for row in rows_of(out / "by_period.csv")[:2]]
    assert tonnes == [["100", "0", "-100", "-100"], ["500", "540", "40", "-60"]]
    rows = rows_of(out / "by_activity.csv")
    late = {row["ID"]: (row["Status"], row["Finish Days Late"]) for row in rows}
    assert late == {
        "DRIVE": ("finished", "1"),
        "RICH": ("under way", "2"),
        "FAIR": ("planned", "2"),
    }
    lost = winze.variance(budgeted, out / "schedule.csv").difference.found
    assert sum(float(row["NPV Change"]) for row in rows) == pytest.approx(lost, abs=1e-3)


def test_runs_with_other_starts_are_matched_by_date(budgeted):
    budget = winze.read_run(budgeted, "Budget")
    later = replace(budget.project, start=dt.date(2027, 1, 3), links=())
    now = run_of_schedule(later, winze.Schedule({"RICH": 0, "FAIR": 4}), "Now")
    comparison = winze.compare_runs(budget, now, per="day")
    assert {a.id: a.start_days_late for a in comparison.activities} == {"DRIVE": None, "FAIR": 1}
    tonnes = comparison.lines[0]
    assert (comparison.periods[3], tonnes.base[3], tonnes.other[3]) == ("2027-01-06", 100, 0)
    assert comparison.difference.low is None


def test_a_figure_that_is_in_doubt_stays_so_in_a_kept_run(tmp_path):
    activities = "ID;Duration;Value;Tonnes\nA;1;5;1.250\n"  # 1.25 or 1,250
    mine = write_mine(tmp_path, activities=activities, links=None, limits=None)
    winze.lock_budget(mine, plan := winze.Schedule({"A": 0}))
    assert [line.name for line in winze.variance(mine, plan).lines] == ["Net cash"]
    assert "NaN" not in (tmp_path / "runs" / "Budget" / "inputs.json").read_text()


def test_the_bound_of_another_aim_is_not_set_under_the_npv(budgeted):
    base = winze.read_run(budgeted, "Budget")
    facts = [replace(base.facts, bound=20e3), replace(base.facts, aim="NPV less moves", bound=9.0)]
    table = side_by_side(facts, [winze.compare_runs(base, replace(base, facts=facts[1]))])
    assert table.rows[1] == ("Bound", 20e3, None)


def test_a_run_under_scenarios_matches_the_budget_of_its_schedule(budgeted):
    poorer = winze.Scenario(name="Poorer", values={"RICH": 5000})
    uncertainty = winze.Uncertainty(scenarios=(poorer,), tolerance_days=0)
    project = replace(winze.load(budgeted), uncertainty=uncertainty)
    winze.keep_run(budgeted, winze.solve(project, iterations=2, workers=1), "Uncertain")
    budget, run = (winze.read_run(budgeted, name) for name in ("Budget", "Uncertain"))
    assert run.facts.objective == pytest.approx(BEST_NPV - 4000 * 1.1 ** (-5 / 365))
    assert winze.compare_runs(budget, run).difference.found == pytest.approx(0)


def test_only_a_budget_replaces_a_budget(budgeted, command, out):
    plan = budgeted.with_name("plan.csv")
    assert (
        "locked" in command("solve", budgeted, "--out", out, "--keep", "budget", "--replace").stderr
    )
    assert command("budget", budgeted, plan).returncode == 2
    assert command("budget", budgeted, plan, "--replace").returncode == 0
    assert "locked budget" in command("runs", budgeted).stdout


@pytest.mark.parametrize(
    ("file", "old", "new", "code"),
    [
        ("inputs.json", "9000", "9001", "bad-run"),
        ("run.json", '"format_version": 1', '"format_version": 2', "newer-format"),
        ("run.json", '"npv": ', '"npv": "much", "outlay": ', "bad-run"),
        ("run.json", "{", "[" * 100_000, "bad-run"),
    ],
    ids=range(4),
)
def test_a_changed_or_damaged_run_is_refused(budgeted, file, old, new, code):
    path = budgeted.parent / "runs" / "Budget" / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(winze.InputError) as caught:
        winze.variance(budgeted, budgeted.with_name("plan.csv"))
    assert caught.value.findings[0].code == code


def test_a_stored_run_and_table_of_cases_still_open(mine):
    shutil.copytree(VERSION_1, mine.parent, dirs_exist_ok=True)
    run = winze.read_run(mine, "Second loader")
    assert (run.facts.seed, run.facts.status_date) == (3, dt.date(2027, 1, 6))
    report = winze.check(run.project, run.schedule)
    assert (report.passed, report.npv - run.facts.outlay) == (True, pytest.approx(run.facts.npv))
    assert run.project.planned.forecast.progress[1].left == {"Tonnes": 200}
    second, slower = winze.read_cases(mine)
    assert (second.changes[0].amount, second.changes[2].last_day) == (100, 9)
    assert slower.changes == (
        winze.CaseChange(lever="duration", how="times", amount=1.1, where="Type=STOPE"),
    )
