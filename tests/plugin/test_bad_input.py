"""Bad input ends with status 2 and a remedy, before any solving and with nothing overwritten."""

import pytest

from tests.plugin.planner import ACTIVITIES, BEST_SCHEDULE, LIMITS, LINKS, run_process, write_mine


def test_every_fault_is_reported_at_once(tmp_path, out):
    mine = write_mine(
        tmp_path,
        activities=ACTIVITIES + "RICH,1,1,1,\nRAISE,soon,1,1,\n",
        links=LINKS + "GHOST,FAIR,FS,0\nPOOR,DRIVE,FS,0\n",
        limits=LIMITS + "Mill,Ounces,,day,,5,,\n",
    )
    solved = run_process("solve", mine, "--out", out, "--workers", 0)
    assert solved.returncode == 2
    for mention in ("workers", "activities.csv, row 7", "'soon'", "GHOST", "Ounces", "FAR-DRIVE"):
        assert mention in solved.stderr
    assert "Traceback" not in solved.stderr
    assert not out.exists()


@pytest.mark.parametrize(
    ("flag", "value", "mention"),
    [
        ("--time-limit", "-5", "above 0"),
        ("--time-limit", "0", "above 0"),
        ("--time-limit", "nan", "above 0"),
        ("--time-limit", "inf", "above 0"),
        ("--time-limit", "1h", "number of seconds"),
        ("--gap", "5", "for 5%, give 0.05"),
        ("--gap", "-0.1", "fraction"),
        ("--gap", "nan", "fraction"),
        ("--gap", "150%", "is not a gap"),
        ("--workers", "0", "from 1"),
        ("--iterations", "0", "from 1"),
        ("--iterations", "2.5", "whole number"),
        ("--seed", "-1", "from 0"),
        ("--seed", "9" * 400, "from 0"),
        ("--method", "best", "early-start"),
        ("--step", "hour", "shift, day, week, month"),
        ("--price", "gold", "like gold=2600"),
        ("--price", "gold=2,600", "plain number"),
        ("--price", "gold=nan", "plain number"),
        ("--price", "gold=2600", "no price 'gold'"),
        ("--from", "missing.csv", "missing.csv"),
        ("--out", "", "empty"),
    ],
)
def test_a_bad_option_is_explained(command, mine, out, flag, value, mention):
    solved = command("solve", mine, "--out", out, flag, value)
    assert solved.returncode == 2
    assert mention in solved.stderr


@pytest.mark.parametrize("name", ["missing.toml", ".", "mine/activities.csv"])
def test_a_path_that_is_no_project(command, mine, tmp_path, out, name):
    solved = command("solve", tmp_path / name, "--out", out)
    assert solved.returncode == 2
    assert (tmp_path / name).name in solved.stderr


@pytest.mark.parametrize("below", [".", "results"])
def test_an_unusable_folder_is_refused_before_solving(command, mine, solver_answers, below):
    calls = solver_answers(None)
    solved = command("solve", mine, "--out", mine / below)
    assert (solved.returncode, calls) == (2, [])
    assert "is not a folder" in solved.stderr


def test_a_table_named_like_an_output_is_not_overwritten(command, mine):
    table = (mine.parent / "activities.csv").rename(mine.parent / "schedule.csv")
    mine.write_text(mine.read_text().replace("activities.csv", "schedule.csv"))
    solved = command("solve", mine, "--out", mine.parent, "--replace")
    assert solved.returncode == 2
    assert table.read_text() == ACTIVITIES


def test_the_from_schedule_is_not_overwritten_unasked(command, mine, out):
    out.mkdir()
    (out / "schedule.csv").write_text(BEST_SCHEDULE)
    solved = command("solve", mine, "--out", out, "--from", out / ".." / "out" / "schedule.csv")
    assert solved.returncode == 2
    assert "--replace" in solved.stderr
    assert [path.name for path in out.iterdir()] == ["schedule.csv"]


def test_the_example_never_overwrites(command, tmp_path):
    (tmp_path / "limits.csv").write_text("mine")
    copied = command("example", tmp_path)
    assert copied.returncode == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"limits.csv": "mine"}


def test_a_folder_stands_for_its_project_file(command, mine, out):
    assert command("solve", mine.parent, "--out", out).returncode == 0


@pytest.mark.parametrize(
    ("name", "old", "new", "stops", "message"),
    [
        (
            "limits.csv",
            "month,3.5,7",
            "month,8,7",
            True,
            "row 13, column Min: '8' is above the Max",
        ),
        ("project.toml", "0.10", "10", True, "row 6: '10' as the discount_rate means 1000%"),
        ("activities.csv", "2027-01-04", "2026-01-04", True, "row 2, column Fixed Start"),
        ("limits.csv", "=DRILLING", "=DRILING", False, "row 6, column Where: 'DRILING'"),
        ("groups.csv", "=FILL", "=FIL", False, "row 6, column Where: 'FIL'"),
        ("activities.csv", "2027-04-30", "2072-04-30", False, "row 7, column Deadline"),
        ("limits.csv", "2027-07-01,2027-07-21", "2037-07-01,2037-07-21", False, "row 3: limit"),
        ("calendars.csv", "2027-05-01", "2017-05-01", False, "row 4: calendar May Day"),
    ],
)
def test_a_rule_that_makes_no_sense_gets_a_message_with_its_row(
    command, tmp_path, out, name, old, new, stops, message
):
    command("example", tmp_path, "--site-rules")
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    solved = command("solve", tmp_path, "--out", out, "--method", "early-start", "--quiet")
    assert (solved.returncode == 2) == stops
    assert f"{'' if stops else 'Warning: '}{name}, {message}" in solved.stderr
