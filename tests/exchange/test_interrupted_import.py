"""An import changes all of its files or none, and none that is the planner's."""

import contextlib
import itertools
import shutil

import pytest

import winze
from tests.exchange.desk import TASKS
from tests.mishaps import disk_full_after, files_in, held, ignoring_case, killed_at

LATER = TASKS.replace("10d", "9d") + "V1,Vent,RAISE,04/02/2027,05/02/2027,2d,S2,90 t,$(900)\n"


def lasting_files(folder):
    return {name: data for name, data in files_in(folder).items() if not name.endswith(".tmp")}


@pytest.mark.parametrize("is_first", [True, False])
def test_a_kill_at_any_step_leaves_the_old_project_or_the_new(desk, is_first):
    later, start = desk.file(LATER, "later.csv"), desk.folder / "start"
    desk.out.mkdir() if is_first else desk.take(TASKS)
    old = files_in(shutil.copytree(desk.out, start))
    project, new = desk.take(later), files_in(desk.out)
    for step in itertools.count(1):
        shutil.rmtree(desk.out)
        shutil.copytree(start, desk.out)
        with killed_at(step) as cut:
            winze.import_files(later, desk.out)
        if not cut:
            break
        with contextlib.suppress(winze.InputError):
            winze.load(desk.out)
        assert lasting_files(desk.out) == (old if step == 1 else new)
        assert desk.take(later) == project
    assert step > 10


def test_importing_again_finishes_an_import_that_was_killed(desk):
    with killed_at(5):
        desk.take(TASKS)
    assert len(desk.take(TASKS).links) == 4
    assert not list(desk.out.rglob(".winze*"))


def test_an_edit_made_after_the_kill_is_not_overwritten(desk):
    desk.take(TASKS)
    with killed_at(2):
        desk.take(LATER)
    desk.edit("activities.csv", "Decline", "Ramp")
    (fault,) = desk.refused(LATER)
    assert (fault.code, fault.file.name) == ("unfinished-save", "activities.csv")
    fault.file.rename(desk.folder / "mine.csv")
    assert len(winze.load(desk.out).activities) == 5


def test_a_full_disk_or_a_locked_file_changes_nothing(desk):
    desk.take(TASKS)
    for files in 0, 5, 15:
        with disk_full_after(files):
            assert desk.refused(LATER)[0].code == "disk-full"
    with held("import_report.txt", range(99)):
        assert desk.refused(LATER)[0].code == "file-locked"


def test_an_export_whose_name_changes_case_keeps_its_copy(desk):
    desk.take(desk.file(TASKS, "tasks.csv"))
    renamed = desk.file(LATER, "Tasks.csv")
    with ignoring_case():
        desk.take(renamed)
    assert files_in(desk.out / "imported" / "files") == {"Tasks.csv": LATER.encode()}


def test_a_planners_own_changes_table_stays(desk):
    desk.take(TASKS)
    (desk.out / "changes.csv").write_text("mine")
    desk.take(LATER)
    assert (desk.out / "changes.csv").read_text() == "mine"
    assert "V1" in (desk.out / "changes.winze.csv").read_text()


def test_a_second_import_knows_the_files_of_the_first(desk):
    for export in TASKS, LATER, TASKS:
        desk.take(export)
    assert not list(desk.out.glob("*.winze.*"))
