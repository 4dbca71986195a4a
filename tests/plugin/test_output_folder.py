"""A result replaces only an earlier result, and does so whole or not at all."""

import dataclasses
import errno
import itertools

import pytest

import winze
from tests.mishaps import disk_full_after, files_in, held, killed_at
from winze.documents import outputs
from winze.jobs.cases.runs import delete_run

PRICE_TABLE = "From,gold\n2027-01-01,2400\n"


@pytest.fixture
def result(mine):
    return dataclasses.replace(winze.solve(mine, method="early-start"), prices={"Haul": ((0, 2),)})


@pytest.mark.parametrize("name", outputs.SIDE_TABLES)
def test_a_planners_file_with_the_name_of_a_lesser_table_stays(result, out, name):
    result.save(out)
    (out / name).write_text(PRICE_TABLE)
    assert (out / "prices.winze.csv" in result.save(out)) == (name == "prices.csv")
    dataclasses.replace(result, prices={}).save(out)
    assert (out / name).read_text() == PRICE_TABLE
    assert not (out / "prices.winze.csv").exists()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("schedule.csv", "ID,Start,Finish\nA,2027-01-01,2027-01-02\n"),
        ("summary.json", '{"format_version": 1, "name": "Budget"}'),
        ("schedule.previous.csv", "Shift,Crew\n"),
    ],
)
def test_a_planners_file_with_the_name_of_the_result_stops_the_solve(
    command, mine, out, name, text
):
    out.mkdir()
    (out / name).write_text(text)
    solved = command("solve", mine, "--out", out)
    assert (solved.returncode, files_in(out)) == (2, {name: text.encode()})
    assert name in solved.stderr


def test_a_result_that_excel_has_saved_again_is_still_winzes(result, out):
    written = result.save(out)
    for path in (path for path in written if path.suffix == ".csv"):
        path.write_text(path.read_text().replace(",", ";"), "utf-8-sig", newline="\r\n")
    assert result.save(out) == written


def test_a_full_disk_leaves_the_old_result(result, out):
    result.save(out)
    before = files_in(out)
    for files in range(3):
        with disk_full_after(files), pytest.raises(winze.InputError, match="disk is full"):
            dataclasses.replace(result, prices={}, seed=7).save(out)
        assert files_in(out) == before


def test_a_result_that_a_kill_cut_off_does_not_spoil_its_folder(result, tmp_path):
    for step in itertools.count(2):
        with killed_at(step) as cut:
            result.save(tmp_path / str(step))
        assert result.save(tmp_path / str(step))
        if not cut:
            break


def test_a_file_that_is_held_for_a_moment_is_tried_again(result, out):
    with held("schedule.csv", {1, 2}):
        assert out / "schedule.csv" in result.save(out)


def test_deleting_a_run_leaves_the_planners_notes(mine):
    folder = winze.keep_run(mine, winze.solve(mine, iterations=1, workers=1), "March")
    (folder / "notes.txt").write_text("mine")
    delete_run(mine, "March")
    assert (files_in(folder), winze.list_runs(mine)) == ({"notes.txt": b"mine"}, ())


@pytest.mark.parametrize("job", ["report", "export"])
def test_no_room_for_a_workbooks_temporary_file_is_a_message(
    command, result, mine, out, monkeypatch, job
):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    result.save(out)
    monkeypatch.setattr("openpyxl.worksheet._writer.create_temporary_file", full)
    limit = ["--time-limit", "0.1"] * (job == "report")
    done = command(job, mine, out / "schedule.csv", "--to", out / "book.xlsx", *limit)
    assert done.returncode == 2
    assert "temporary file cannot be written" in done.stderr
