"""Next month's export, into the same project."""

import datetime as dt
import shutil
from pathlib import Path

import pytest

import winze
from tests.exchange.desk import TASKS, column, durations, links, rows_of, values

VERSION_1 = Path(__file__).parent / "version_1"
NEXT_MONTH = (
    TASKS.replace("S1", "N-01")
    .replace("2d,N-01;D1", "3d,N-01")
    .replace("S2,South stope,STOPE", "V9,Vent raise,RAISE")
    .replace('5d,D1FS+2d,"4,000.5 t","$(5,000)"', '7d,F1,"90.5 t","$(61,000)"')
)


def test_the_same_export_changes_nothing(desk):
    first = desk.take(TASKS)
    mapping = (desk.out / "mapping.toml").read_bytes()
    assert (desk.take(TASKS), desk.imported.changes) == (first, ())
    assert (desk.out / "mapping.toml").read_bytes() == mapping


def test_changes_are_listed_with_likely_matches(desk):
    desk.take(TASKS)
    desk.take(NEXT_MONTH)
    assert set(desk.imported.changes) == {
        winze.Change("added", "N-01", now="North stope"),
        winze.Change("added", "V9", now="Vent raise"),
        winze.Change("removed", "S1", was="North stope"),
        winze.Change("removed", "S2", was="South stope"),
        winze.Change("likely match", "N-01", "ID", "S1", "N-01"),
        winze.Change("changed", "F1", "Duration", "2", "3"),
        winze.Change("link removed", "S2", "D1", was="Type FS, Lag 2"),
        winze.Change("link removed", "F1", "D1", was="Type FS, Lag 0"),
        winze.Change("link added", "V9", "F1", now="Type FS, Lag 0"),
    }
    assert len(rows_of(desk.out / "changes.csv")) == 9
    assert "S1 is now N-01" in desk.imported.summary


def test_twins_are_not_matched(desk):
    desk.take("ID,Name,Duration\nA,Bolts,3\nB,Bolts,3\n")
    desk.take("ID,Name,Duration\nC,Bolts,3\nD,Bolts,3\n")
    assert {change.kind for change in desk.imported.changes} == {"added", "removed"}


def test_rules_and_edits_are_kept(desk):
    desk.take(TASKS)
    desk.edit("project.toml", "discount_rate = 0.1", "discount_rate = 0.08  # board's")
    desk.edit("limits.csv", "To\n", "To\nHaul,Tonnes,Crew=Red,day,,2000,,\n")
    (desk.out / "activities.csv").write_text(  # as a Spanish Excel saves it
        "ID;Name;Duration;Value;Type;Tonnes;Crew;Deadline\n"
        "D1;Decline;10;-41000,5;DEV;1250;;\nS1;North stope;5;900000;STOPE;5000;Red;31/03/2027\n"
        "S2;South stope;5;-5000;STOPE;4000,5;Red;\nF1;North fill;9;-30000;FILL;3000;;\n"
        "FAN;Fan;1,5;0;;;;\n"
    )
    (desk.out / "dependencies.csv").write_text(
        "Predecessor,Successor,Type,Lag,Max Lag\nD1,S1,FS,0,\nD1,S2,FS,2,\nS1,F1,FS,0,45\n"
        "D1,F1,FS,0,\nFAN,S1,SS,0,\n"
    )
    project = desk.take(NEXT_MONTH)
    assert (project.discount_rate, len(project.limits)) == (0.08, 1)
    assert durations(project) == {"D1": 10, "N-01": 5, "V9": 7, "F1": 3, "FAN": 1.5}
    assert (values(project)["D1"], project.activities[1].deadline) == (-41000.5, 78)
    assert column(project, "Crew") == ["", "Red", "", "", ""]
    assert [link.max_lag_days for link in project.links if link.successor == "F1"] == [45]
    assert ("FAN", "N-01", "SS", 0) in links(project)
    assert {"edit-replaced", "edit-dropped"} <= set(desk.codes)
    assert "FAN;Fan" in (desk.out / "imported/previous/activities.csv").read_text()
    assert desk.take(NEXT_MONTH) == project


def test_the_start_and_horizon_follow_the_export_until_the_planner_sets_them(desk):
    desk.take("ID,Duration,Start\nA,100,2027-01-01\n")
    project = desk.take("ID,Duration,Start\nA,200,2027-02-01\n")
    assert (project.start, project.horizon_days) == (dt.date(2027, 2, 1), 250)
    desk.edit("project.toml", "2027-02-01", "2027-01-15")
    desk.edit("project.toml", "250", "999")
    for _ in range(2):
        project = desk.take("ID,Duration,Start\nA,300,2027-03-01\n")
        assert (project.start, project.horizon_days) == (dt.date(2027, 1, 15), 999)
        assert desk.current == {"A": 45}


def test_a_rule_that_names_an_old_id_points_to_the_new_one(desk, command):
    desk.take(TASKS)
    (desk.out / "groups.csv").write_text("Rule,Activities\nno overlap,S1|F1\n")
    desk.edit("project.toml", "limits =", 'groups = "groups.csv"\nlimits =')
    ran = command("import", desk.file(NEXT_MONTH), "--out", desk.out)
    assert "likely to be 'N-01'" in ran.stderr
    assert "no longer fit" in ran.stdout


def test_a_bad_export_leaves_the_project_alone(desk):
    desk.take(TASKS)
    assert desk.refused(TASKS.replace("10d", "ten"))[0].code == "not-a-number"


def test_files_that_no_import_made_are_not_replaced(desk):
    desk.out.mkdir()
    (desk.out / "activities.csv").write_text("ID,Duration\nA,1\n")
    assert desk.refused(TASKS)[0].code == "already-exists"


def test_an_import_does_not_replace_what_it_reads(desk):
    desk.take(TASKS)
    assert desk.refused(desk.out / "activities.csv")[0].code == "overwrites-input"


def test_a_project_that_version_1_imported_takes_a_new_export(desk):
    shutil.copytree(VERSION_1, desk.out)
    project = desk.take(
        "Clave;Tiempo;NSR;Inicio;Nota;Predecesoras\n"
        "A;12;1.250;01/02/2027;x;\nB;24;5;02/02/2027;y;A|GONE\n"
    )
    assert (durations(project), values(project)) == ({"A": 1, "B": 2}, {"A": 1250, "B": 5})
    assert (project.start, project.activities[0].mandatory) == (dt.date(2027, 2, 1), True)
    assert winze.Change("changed", "B", "Value", "4", "5") in desk.imported.changes


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("format_version = 2", "newer-format"),
        ("date_ordr = 'day-first'", "mistyped-key"),
        ("hours_per_day = 0", "bad-setting"),
        ("[activities]\nID = 5", "bad-setting"),
        ("[activities]\ndate_order = 'day-first'", "misplaced-key"),
        ("[activities", "bad-toml"),
    ],
)
def test_a_faulty_mapping(desk, text, code):
    (fault,) = desk.refused(TASKS, mapping=desk.file(text, "mapping.toml"))
    assert (fault.code, fault.file.name) == (code, "mapping.toml")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xml", "plan.xer"])
def test_what_version_1_exported_gives_its_plan_back(tmp_path, name):
    imported = winze.import_files([VERSION_1.with_name("version_1_exports") / name], tmp_path)
    project = winze.load(imported.project_file)
    plan = winze.read_schedule(project, tmp_path / "current_schedule.csv")
    assert (plan.starts, imported.warnings) == ({"DRIVE": 0, "STOPE": 7, "FILL": 14}, ())
    assert not any(activity.fixed_start for activity in project.activities)  # pins are no rules
    if name != "plan.csv":  # these two are in the tasks' notes
        assert (plan.pauses["DRIVE"], project.links[1].max_lag_days) == (((2, 4),), 6)
