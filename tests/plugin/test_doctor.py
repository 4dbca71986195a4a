"""winze doctor, on a sound computer and on broken ones."""

import pytest

from winze.jobs.doctor.job import TRIALS, Trial, examine


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("WINZE_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


def test_every_part_works_here(command, home):
    pytest.importorskip("PyQt6.QtWidgets", exc_type=ImportError)
    done = command("doctor")
    log = (home / "doctor.txt").read_text("utf-8-sig")
    assert done.returncode == 0, log
    assert sum(line.startswith("ok ") for line in log.splitlines()) == len(TRIALS)
    assert "ortools 9." in log
    assert str(home / "doctor.txt") in done.stdout


def test_a_missing_library_and_a_crash_are_logged_and_the_rest_goes_on(tmp_path):
    trials = [Trial("Absent", "no_such_library:go"), Trial("Crash", "os:abort"), TRIALS[0]]
    said = []
    assert not examine(tmp_path / "log.txt", said.append, trials).passed
    log = (tmp_path / "log.txt").read_text("utf-8-sig")
    assert "Not working: Absent, Crash." in log
    assert "No module named 'no_such_library'" in log
    assert "ended with code" in log
    assert "ok     Own folder" in log
    assert "Traceback" in log
    assert "Traceback" not in "".join(said)


def test_the_log_goes_elsewhere_if_the_own_folder_is_unusable(tmp_path, home, monkeypatch):
    home.write_text("a file in the way")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert not examine(None, print, TRIALS[:1]).passed
    (log,) = tmp_path.glob("winze-*/doctor.txt")
    assert "WINZE_HOME" in log.read_text("utf-8-sig")


def test_a_users_file_is_not_replaced_by_the_log(command, mine):
    before = mine.read_bytes()
    assert command("doctor", "--log", mine).returncode == 2
    assert mine.read_bytes() == before
