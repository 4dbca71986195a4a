"""`winze design` and its Python calls, from the files in to the files out."""

import csv
import json
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import ezdxf
import pytest

import winze
from tests.designing.bodies import SHARED, all_in_year, faults_of, methods_of, write_body
from winze.cli import main
from winze.io_formats.dxf.reading import read_drawing
from winze.solvers.design import engine

QUICK = {"iterations": 1, "workers": 1}
FLAGS = ["--iterations", "1", "--workers", "1"]
MIXED = methods_of("TD, TD RB, BU", "SILL, BU, BU")


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def run(path, out, *flags):
    return main(["design", str(path), "--out", str(out), *FLAGS, *map(str, flags)])


def summary(out):
    return json.loads((out / "summary.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved") / "veta ñ"
    assert run(write_body(folder), folder / "out") == 0
    return folder


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    path = write_body(tmp_path_factory.mktemp("mixed"), more="footage = 60\nlevel_limit = 20\n")
    return winze.value_design(path, MIXED, **QUICK)


def test_the_files_hold_the_design_and_add_up(solved):
    out = solved / "out"
    figures, panels = summary(out), rows(out / "design.csv")
    assert figures["bound"] >= figures["npv"] > max(figures["top_down_npv"], 0)
    assert figures["npv"] >= figures["bottom_up_npv"] > 0
    assert figures["gap"] == pytest.approx(1 - figures["npv"] / figures["bound"])
    assert [(p["Level"], p["Column"]) for p in panels] == [(a, b) for a in "12" for b in "123"]
    assert all(p["Next Best"] != p["Method"] and float(p["Next Best Cost"]) >= 0 for p in panels)
    work = rows(out / "design_schedule.csv")
    worth = sum(float(each["Value"]) / 1.25 ** (int(each["Year"]) - 1) for each in work)
    years = rows(out / "design_years.csv")
    assert sum(float(year["Discounted Cash"]) for year in years) == pytest.approx(worth)
    assert worth == pytest.approx(figures["npv"])
    assert 4000 < max(float(year["ore"]) for year in years) <= 6000


@pytest.mark.parametrize("prefix", ["", "top_down_", "bottom_up_"])
def test_each_written_design_reads_back_at_its_npv(solved, tmp_path, prefix):
    design, years = (solved / "out" / f"{prefix}design{end}.csv" for end in ("", "_schedule"))
    assert run(solved / "design.toml", tmp_path, "--value", design, "--schedule", years) == 0
    assert summary(tmp_path)["npv"] == pytest.approx(summary(solved / "out")[f"{prefix}npv"])
    barred = {"top_down_": "BU", "bottom_up_": "TD"}.get(prefix)
    assert barred not in {panel["Method"][:2] for panel in rows(design)}


def test_locks_and_bans_are_kept(solved, tmp_path):
    flags = "--lock", "1,2=td rb", "--forbid", "2,2=bottom-up", "--lock", "2,3=SILL"
    assert run(solved / "design.toml", tmp_path, *flags) == 0
    methods = [panel["Method"] for panel in rows(tmp_path / "design.csv")]
    assert (methods[1], methods[4][:2] == "BU", methods[5]) == ("TD RB", False, "SILL")
    assert summary(tmp_path)["npv"] < summary(solved / "out")["npv"]


def test_two_locks_on_one_panel_are_refused(solved, tmp_path, capsys):
    assert run(solved / "design.toml", tmp_path, "--lock", "1,2=TD", "--lock", "1,2=BU") == 2
    assert "level 1, column 2 more than one method" in capsys.readouterr().err


def test_a_folder_stands_for_its_design_file(solved, tmp_path):
    assert run(solved, tmp_path) == 0
    assert summary(tmp_path)["npv"] == summary(solved / "out")["npv"]


def test_the_previous_design_is_not_replaced_while_it_is_valued(solved, tmp_path):
    own, text = tmp_path / "design.previous.csv", "Level,Column,Method\n1,1,BU\n2,1,TD\n"
    own.write_text(text)
    (tmp_path / "design.csv").write_text("an earlier run's")
    assert run(solved / "design.toml", tmp_path, "--value", own) == 2
    assert own.read_text() == text


def test_a_design_that_breaks_rules_is_told_why_and_not_written(solved, tmp_path, capsys):
    (tmp_path / "mine.csv").write_text("level;column;method\n1;1;Bottom-up\n2;1;TD\n")
    shutil.copy(solved / "out" / "design.csv", tmp_path)
    assert run(solved / "design.toml", tmp_path, "--value", tmp_path / "mine.csv") == 1
    assert "BU at level 1, column 1 cannot stand over TD" in capsys.readouterr().out
    assert summary(tmp_path)["status"] == "breaks-rules"
    assert sorted(path.name for path in tmp_path.glob("design*")) == ["design.previous.csv"]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("1,1,caving", "row 2, column Method: 'caving' is not a method"),
        ("1,9,TD", "has no ore"),
        ("1,1,TD\n1,1,BU", "second method"),
        ("1.5,1,TD", "not a whole number"),
    ],
)
def test_a_faulty_design_table_is_bad_input(solved, tmp_path, capsys, table, said):
    (tmp_path / "mine.csv").write_text(f"Level,Column,Method\n{table}")
    assert run(solved / "design.toml", tmp_path, "--value", tmp_path / "mine.csv") == 2
    assert said in capsys.readouterr().err


def test_the_planner_s_table_is_not_overwritten(solved, capsys):
    out = solved / "out"
    assert run(solved / "design.toml", out, "--value", out / "design.csv") == 2
    assert "which this run reads" in capsys.readouterr().err


def test_nothing_worth_mining_is_said_plainly(tmp_path, capsys):
    assert run(write_body(tmp_path, [[0.5, 1]]), tmp_path / "out") == 2
    assert (
        "nothing is worth mining: the richest panel (level 1, column 2)" in capsys.readouterr().err
    )
    dear = write_body(tmp_path, swap={"decline_cost = 100.0": "decline_cost = 1e7"})
    assert run(dear, tmp_path / "out", "--quiet", "--project", tmp_path / "daily") == 0
    assert "Nothing is worth mining" in capsys.readouterr().out
    assert summary(tmp_path / "out")["npv"] == 0


def test_a_design_too_large_for_its_years_has_no_schedule(solved):
    result = winze.value_design(solved / "design.toml", MIXED, changes={"years": 1}, **QUICK)
    assert (result.ok, result.design) == (False, None)


def test_python_takes_changes_and_plain_names(solved):
    path = solved / "design.toml"
    result = winze.design(
        path, changes={"price": 100}, lock={(1, 1): "SILL"}, forbid={(2, 2): ["BU", "TD"]}, **QUICK
    )
    assert result.npv > summary(solved / "out")["npv"]
    assert result.design.methods[1, 1] == "SILL"
    assert result.design.methods[2, 2] not in ("BU", "TD")
    assert "limits.ore" in str(faults_of(winze.design, path, changes={"limits.or": 1})[0])
    assert faults_of(winze.design, path, changes={"years": 0})[0].code == "bad-setting"


def test_ctrl_c_keeps_the_best_so_far(solved, tmp_path, monkeypatch):
    real = engine.solve_design

    def interrupted(*arguments, cancel, **options):
        answer = real(*arguments, **options)
        signal.raise_signal(signal.SIGINT)
        assert cancel.is_set()
        return answer

    monkeypatch.setattr(engine, "solve_design", interrupted)
    assert run(solved / "design.toml", tmp_path) == 0
    assert summary(tmp_path)["cancelled"]
    assert len(rows(tmp_path / "design.csv")) == 6


def test_a_design_that_the_checker_refutes_is_withheld(solved, monkeypatch):
    real = engine.solve_design

    def careless(problem, *arguments, **options):
        answer = real(problem, *arguments, **options)
        return replace(answer, best=replace(answer.best, design=all_in_year(problem, MIXED)))

    monkeypatch.setattr(engine, "solve_design", careless)
    result = winze.design(solved / "design.toml", **QUICK)
    assert (result.design, [warning.code for warning in result.warnings]) == (
        None,
        ["solver-fault"],
    )


def test_the_drawing_fills_the_ore_body_and_names_its_activities(mixed, tmp_path):
    mixed.export_dxf(tmp_path / "design.dxf")
    assert not ezdxf.readfile(tmp_path / "design.dxf").audit().has_errors
    shapes = read_drawing(tmp_path / "design.dxf").shapes
    volumes = {}
    for shape in shapes:
        volumes[shape.layer] = volumes.get(shape.layer, 0) + (shape.volume or 0)
    assert volumes == pytest.approx(
        {"TD": 1000, "TD RB": 800, "BARRIER": 200, "BU": 3000, "SILL": 1000}
        | {"DECLINE": 0, "ORE DRIVE": 0}
    )
    years = {s.attributes["ID"]: int(s.attributes["Year"]) for s in shapes if "ID" in s.attributes}
    assert years == mixed.design.years


def test_the_daily_project_is_the_same_work_and_can_be_scheduled(mixed, tmp_path):
    path, warnings = mixed.export_project(tmp_path), []
    project = winze.load(path, on_warning=warnings.append)
    assert warnings == []
    worth = sum(mixed.problem.activities[id_].value for id_ in mixed.design.years)
    assert sum(activity.value for activity in project.activities) == pytest.approx(worth)
    result = winze.solve(project, method="list", **QUICK)
    assert (result.ok, result.left_out) == (True, ())
    starts = result.schedule.starts
    assert starts["L02-C03-BU-2"] < starts["L02-C03-BU-2-FILL"] < starts["L01-C03-BU-1"]
    assert faults_of(mixed.export_project, tmp_path)[0].code == "already-exists"
    if SHARED.is_dir():
        schedule = result.save(tmp_path / "out")[0]
        outside = [sys.executable, SHARED / "tools" / "check_schedule.py", path, schedule]
        verdict = json.loads(subprocess.run(outside, capture_output=True, check=True).stdout)
        assert verdict["npv"] == pytest.approx(result.npv)


def test_the_example_is_copied_and_reads_without_a_warning(tmp_path):
    assert main(["example", str(tmp_path), "--ore-body"]) == 0
    result = winze.value_design(tmp_path / "design.toml", {}, {})
    assert (len(result.design.methods), result.warnings, result.npv) == (50, (), 0)
