import os

import pytest

from tests.plugin.planner import BEST_NPV, BEST_SCHEDULE, run_process, write_mine


@pytest.fixture
def schedule(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text(BEST_SCHEDULE)
    return path


def test_a_good_schedule_is_valued(command, mine, schedule):
    checked = command("check", mine, schedule)
    assert checked.returncode == 0
    assert f"{BEST_NPV:,.0f}" in checked.stdout
    assert "2027-01-08" in checked.stdout


def test_each_broken_rule_is_listed(command, mine, schedule):
    schedule.write_text(BEST_SCHEDULE + "POOR,2027-01-04,2027-01-04\nGHOST,2027-01-04,2027-01-04\n")
    checked = command("check", mine, schedule)
    assert checked.returncode == 1
    for mention in ("FAR-DRIVE", "Loader", "GHOST"):
        assert mention in checked.stdout


def test_a_missing_schedule_is_bad_input(command, mine, tmp_path):
    checked = command("check", mine, tmp_path / "absent.csv")
    assert checked.returncode == 2
    assert "absent.csv" in checked.stderr


def test_a_name_beyond_the_console_code_page_still_prints(tmp_path, schedule):
    mine = write_mine(tmp_path, name="Рудник North")
    checked = run_process("check", mine, schedule, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert checked.returncode == 0
    assert "North: the schedule keeps every rule" in checked.stdout
