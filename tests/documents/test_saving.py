import errno
import os
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import winze
from tests.mishaps import killed_at
from winze.documents.records import with_project
from winze.documents.tables import ACTIVITIES, LIMITS
from winze.jobs.editing import recovery, saving
from winze.jobs.editing.state import Snapshot, work_out
from winze.model.project import Actual, Forecast, Scenario, Uncertainty

STORED = Path(__file__).with_name("stored")
SCHEDULE = winze.Schedule({"PORTAL": 0.0})


def files_of(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def typed(document, table, row, heading, text):
    sheet = document.sheet(table)
    return document.with_sheet(table, sheet.with_records({row: {heading: text}}))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WINZE_HOME", str(tmp_path / "home"))
    return shutil.copytree(winze.example_path().parent, tmp_path / "Mine ü")


@pytest.fixture
def opened(folder):
    return saving.open_project(folder).snapshot.document


@pytest.fixture
def edited(opened):
    document = typed(typed(opened, LIMITS, 0, "Max", "1234"), ACTIVITIES, 0, "Name", "Adit")
    return work_out(Snapshot(document, SCHEDULE, opened.setting("start")))


def test_a_save_writes_what_changed_with_a_version_and_opens_as_it_was(folder, opened, edited):
    before = files_of(folder)
    saved = saving.save(edited, opened)
    after, again = files_of(folder), saving.open_project(folder)
    assert {name for name in after if after[name] != before.get(name)} == {
        "activities.csv", "limits.csv", "project.toml", "saved/schedule.csv", "saved/summary.json",
    }  # fmt: skip
    assert saved.setting("format_version") == 1
    assert (again.reading.project, again.schedule) == (edited.reading.project, SCHEDULE)
    assert saving.changed_elsewhere(saved) == []


def test_progress_uncertainty_and_unknown_keys_survive_edits_and_saves(folder, opened, tmp_path):
    plain = opened.read()[0]
    slow = Scenario(name="Slow", durations={plain.activities[5].id: 40.0})
    forecast = Forecast(status_day=20, progress=(Actual(id="PORTAL", start=0.0, finish=10.0),))
    rich = replace(
        plain, forecast=forecast, uncertainty=Uncertainty(scenarios=(slow,), tolerance_days=5.0)
    )
    document = with_project(opened, plain, rich).with_setting("later_key", "later.csv")
    saving.save(work_out(Snapshot(document.with_file("later.csv", b"kept"))), opened)
    document = saving.open_project(folder).snapshot.document
    state = work_out(Snapshot(typed(document, LIMITS, 0, "Max", "1234")))
    saving.save(state, document)
    for path in folder / "project.toml", saving.save_as(state, tmp_path / "copy"):
        project = winze.load(path).planned
        assert project.forecast == forecast
        assert dict(project.uncertainty.scenarios[0].durations) == slow.durations
        assert project.limits[0].maximum == 1234
        assert path.with_name("later.csv").read_bytes() == b"kept"


def test_a_copy_of_an_edited_import_still_imports_again_and_writes_back(tmp_path):
    export = tmp_path / "tasks.csv"
    export.write_text("Task ID,Duration,Value,Start,Mine\nA,2,5,2027-03-14,x\nB,3,6,2027-03-16,y\n")
    document = saving.open_project(winze.import_files(export, tmp_path / "p").project_file)
    state = work_out(Snapshot(typed(document.snapshot.document, ACTIVITIES, 0, "Mandatory", "yes")))
    path = saving.save_as(state, tmp_path / "copy")
    export.write_text(export.read_text().replace("B,3", "B,4"))
    winze.import_files(export, path.parent)
    a, b = winze.load(path).activities
    assert (a.mandatory, b.duration_days) == (True, 4)
    winze.export_schedule(path, winze.Schedule({"A": 1.0, "B": 0.0}), tmp_path / "back.csv")
    assert (tmp_path / "back.csv").read_text().startswith("Task ID,Duration,Value,Start,Mine")


def fail_on_replacing(monkeypatch, name, error):
    real = Path.replace

    def replace_or_fail(path, target):
        if Path(target).name == name:
            raise error
        return real(path, target)

    monkeypatch.setattr(Path, "replace", replace_or_fail)


def test_a_file_that_is_locked_midway_leaves_every_file_as_it_was(
    folder, opened, edited, monkeypatch
):
    before = files_of(folder)
    fail_on_replacing(monkeypatch, "limits.csv", PermissionError())
    with pytest.raises(winze.InputError) as refusal:
        saving.save(edited, opened)
    assert refusal.value.findings[0].code == "file-locked"
    assert files_of(folder) == before


def test_a_full_disk_changes_nothing(folder, opened, edited, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "full")

    before = files_of(folder)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(winze.InputError, match="disk is full"):
        saving.save(edited, opened)
    assert files_of(folder) == before


def test_a_save_that_was_cut_off_is_finished_by_the_next_reader(folder, opened, edited):
    with killed_at(3):
        saving.save(edited, opened)
    assert winze.load(folder) == edited.reading.project


def test_a_save_that_version_1_left_unfinished_is_finished(folder):
    with zipfile.ZipFile(folder / ".winze-unfinished-save.zip", "w") as journal:
        journal.writestr("note.json", '{"format_version": 1}')
        journal.writestr("files/limits.csv", "Quantity,Per,Max\nTonnes,day,9000\n")
    assert [limit.maximum for limit in winze.load(folder).limits] == [9000]


def test_a_planners_file_under_saved_is_not_replaced_unasked(folder, opened, edited):
    (folder / "saved").mkdir()
    (folder / "saved" / "summary.json").write_text("mine")
    (folder / "saved" / "scenario_schedules.csv").write_text("mine")
    with pytest.raises(winze.InputError, match="another program"):
        saving.save(edited, opened)
    saving.save(edited, opened, overwrite=True)
    assert (folder / "saved" / "scenario_schedules.csv").read_text() == "mine"


def test_a_change_made_in_another_program_is_not_overwritten_unasked(folder, opened, edited):
    (folder / "limits.csv").write_text("Quantity,Per,Max\nTonnes,day,9\n")
    assert saving.changed_elsewhere(opened) == ["limits.csv"]
    with pytest.raises(winze.InputError, match="another program"):
        saving.save(edited, opened)
    saving.save(edited, opened, overwrite=True)
    assert winze.load(folder).limits[0].maximum == 1234


def test_unsaved_work_is_offered_only_once_its_window_is_gone(opened, edited, monkeypatch):
    recovery.keep(edited.snapshot, opened)
    assert recovery.left_behind() == []
    monkeypatch.setattr(recovery, "_is_running", lambda *_: False)
    (unsaved,) = recovery.left_behind()
    state = work_out(recovery.restore(unsaved, opened))
    assert (state.reading.project, state.schedule) == (edited.reading.project, SCHEDULE)
    opened.path.with_name("limits.csv").write_text("Quantity,Per,Max\n")
    assert (unsaved.overtaken, recovery.left_behind()[0].overtaken) == ((), ("limits.csv",))


def test_unsaved_work_of_format_1_still_comes_back(opened):
    unsaved = recovery.Unsaved(STORED / "unsaved-1.zip", opened.path, None)
    state = work_out(recovery.restore(unsaved, opened))
    assert (state.reading.project.limits[0].maximum, state.schedule) == (1234, SCHEDULE)


def test_the_schedules_that_version_1_saved_are_on_show_again(tmp_path):
    folder = shutil.copytree(STORED.parents[1] / "uncertainty" / "version_1", tmp_path / "mine")
    shutil.copytree(STORED / "saved", folder / "saved")
    state = saving.open_project(folder)
    assert state.schedule.scenarios["Bad ground"].starts == {"Drive": 0, "Stope B": 9}
    assert (state.report.passed, round(state.report.npv)) == (True, 196_472)
