"""What is said and written for each kind of answer, with a stand-in for the solver."""

import re
import signal
import tempfile
from pathlib import Path

import pytest

from tests.plugin.planner import BEST_NPV, BEST_SCHEDULE, BEST_STARTS, rows_of, summary_in
from winze import Schedule, Status
from winze.solvers.outcome import Answer

NOTHING = Answer(status=Status.NOT_FOUND, schedule=None, bound=None)


def found(starts=BEST_STARTS, *, bound=BEST_NPV * 1.25, status=Status.FEASIBLE, **more):
    return Answer(status=status, schedule=Schedule(starts), bound=bound, **more)


def test_the_gap_is_measured_from_the_checked_npv(command, mine, out, solver_answers):
    solver_answers(found())
    solved = command("solve", mine, "--out", out)
    assert summary_in(out)["gap"] == pytest.approx(0.2)
    assert "20.00%" in solved.stdout


def test_rounding_does_not_leave_an_optimum_with_a_gap(command, mine, out, solver_answers):
    solver_answers(found(bound=BEST_NPV * (1 - 1e-13), status=Status.OPTIMAL))
    command("solve", mine, "--out", out)
    assert (summary_in(out)["status"], summary_in(out)["gap"]) == ("optimal", 0)


def test_a_schedule_that_fails_the_checker_is_withheld(command, mine, out, solver_answers):
    solver_answers(found(BEST_STARTS | {"FAIR": 2}, status=Status.OPTIMAL))
    solved = command("solve", mine, "--out", out)
    assert solved.returncode == 1
    assert "fault in winze" in solved.stderr
    assert (summary_in(out)["status"], summary_in(out)["npv"]) == ("not-found", None)
    assert not (out / "schedule.csv").exists()


def test_a_bound_below_the_schedule_is_withheld(command, mine, out, solver_answers):
    solver_answers(found(bound=BEST_NPV / 2, status=Status.OPTIMAL))
    assert command("solve", mine, "--out", out).returncode == 0
    summary = summary_in(out)
    assert (summary["status"], summary["bound"], summary["gap"]) == ("feasible", None, None)
    assert summary["warnings"][0]["code"] == "solver-fault"


def test_an_earlier_result_cannot_pass_for_a_failed_run(command, mine, out, solver_answers):
    solver_answers(found(prices={"Loader": ((0, 1.0),)}))
    command("solve", mine, "--out", out)
    solver_answers(NOTHING)
    solved = command("solve", mine, "--out", out)
    assert solved.returncode == 1
    assert "One may exist" in solved.stdout
    assert {path.name for path in out.iterdir()} == {"summary.json", "schedule.previous.csv"}
    assert (out / "schedule.previous.csv").read_text("utf-8-sig") == BEST_SCHEDULE


def test_prices_are_dated_and_names_stay_text(command, mine, out, solver_answers):
    solver_answers(found(prices={"=1+1": ((0, 2.5),), "Pié, sur": ((31, 0.0),)}))
    command("solve", mine, "--out", out)
    assert rows_of(out / "prices.csv") == [
        {"Limit": " =1+1", "Period Start": "2027-01-01", "Price": "2.5"},
        {"Limit": "Pié, sur", "Period Start": "2027-02-01", "Price": "0"},
    ]


def test_the_options_reach_the_solver_with_time_kept_back(command, mine, out, solver_answers):
    calls = solver_answers(found())
    command("solve", mine, "--out", out, "--time-limit", 9, "--gap", "1.5%", "--workers", 3)
    (settings,) = calls
    assert (settings.gap, settings.workers) == (0.015, 3)
    assert 8 < settings.time_limit < 9


def test_replace_allows_improving_a_schedule_in_place(command, mine, out, solver_answers):
    out.mkdir()
    plan = out / "schedule.csv"
    plan.write_text("ID,Start,Finish\nRICH,2027-01-03,2027-01-05\n")
    calls = solver_answers(found())
    solved = command("solve", mine, "--out", out, "--from", plan, "--replace")
    assert calls[0].start_from == Schedule({"RICH": 2})
    assert "without its predecessor DRIVE" in solved.stderr
    assert plan.read_text("utf-8-sig") == BEST_SCHEDULE


def test_a_folder_blocked_during_the_run_does_not_cost_the_result(
    command, mine, out, solver_answers, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    solver_answers(found(), meanwhile=out.touch)
    solved = command("solve", mine, "--out", out)
    assert solved.returncode == 2
    refuge = Path(re.search(r"saved in (.*) instead", solved.stderr)[1])
    assert (refuge / "schedule.csv").read_text("utf-8-sig") == BEST_SCHEDULE


def test_ctrl_c_before_any_schedule_ends_cleanly(command, mine, out, solver_answers):
    handler = signal.getsignal(signal.SIGINT)
    solver_answers(NOTHING, meanwhile=lambda: signal.raise_signal(signal.SIGINT))
    solved = command("solve", mine, "--out", out)
    assert solved.returncode == 1
    assert "stopped on request, before any schedule" in solved.stdout
    assert signal.getsignal(signal.SIGINT) is handler


def test_ctrl_c_while_reading_ends_cleanly(command, mine, out, monkeypatch):
    monkeypatch.setattr(
        "winze.cli.steps.load_project_with_warnings",
        lambda *_: signal.raise_signal(signal.SIGINT),
    )
    solved = command("solve", mine, "--out", out)
    assert solved.returncode == 1
    assert "Stopped on request" in solved.stderr
    assert not out.exists()
