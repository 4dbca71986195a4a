"""`winze solve` with the real solver."""

import json
import os
import signal
import subprocess
import sys

import pytest

import winze
from tests.plugin.planner import (
    ACTIVITIES,
    BEST_NPV,
    BEST_SCHEDULE,
    SHARED,
    WINZE,
    needs_shared,
    rows_of,
    run_process,
    summary_in,
    write_mine,
)

EXAMPLE = winze.example_path()


@pytest.mark.parametrize("method", ["auto", "list", "cpsat"])
def test_a_tiny_mine_gets_its_best_schedule(command, mine, out, method):
    solved = command("solve", mine, "--out", out, "--method", method, "--iterations", 20)
    assert solved.returncode == 0, solved.stderr
    assert (out / "schedule.csv").read_text("utf-8-sig") == BEST_SCHEDULE
    summary = summary_in(out)
    assert summary["npv"] == pytest.approx(BEST_NPV)
    assert summary["bound"] >= summary["npv"]
    assert (summary["scheduled"], summary["left_out"], summary["method"]) == (3, 2, method)
    assert "3 of 5 activities; 2 left out" in solved.stdout


def test_with_no_flags_a_tiny_mine_is_proven_optimal(command, mine, out):
    solved = command("solve", mine, "--out", out)
    assert (summary_in(out)["status"], summary_in(out)["gap"]) == ("optimal", 0)
    assert "proven to be the best" in solved.stdout


def test_copy_the_example_solve_it_and_check_it(command, tmp_path, out):
    project = tmp_path / "my mine" / "project.toml"
    assert command("example", project.parent).returncode == 0
    assert command("solve", project, "--out", out, "--gap", "5%").returncode == 0
    summary = summary_in(out)
    assert 0 <= summary["gap"] <= 0.05
    assert summary["left_out"] > 0
    checked = command("check", project, out / "schedule.csv")
    assert checked.returncode == 0
    assert f"{summary['npv']:,.0f}" in checked.stdout


def test_one_seed_with_iterations_repeats_byte_for_byte(tmp_path):
    for name in ("first", "second"):
        solved = run_process(
            "solve", EXAMPLE, "--out", tmp_path / name, "--iterations", 3, "--seed", 5
        )
        assert solved.returncode == 0, solved.stderr
    first, second = (
        (tmp_path / name / "schedule.csv").read_bytes() for name in ("first", "second")
    )
    assert first == second
    assert summary_in(tmp_path / "first")["bound"] == summary_in(tmp_path / "second")["bound"]


def test_a_run_from_a_schedule_is_no_worse_than_it(command, tmp_path, out):
    earlier = tmp_path / "earlier"
    command("solve", EXAMPLE, "--out", earlier, "--iterations", 3)
    command("solve", EXAMPLE, "--out", out, "--iterations", 1, "--from", earlier / "schedule.csv")
    assert summary_in(out)["npv"] >= summary_in(earlier)["npv"] - 1e-6


def test_early_start_is_written_but_marked_with_what_it_breaks(command, mine, out):
    solved = command("solve", mine, "--out", out, "--method", "early-start", "--quiet")
    assert solved.returncode == 1
    assert "BREAKS" in solved.stdout
    assert "Loader" in solved.stdout
    summary = summary_in(out)
    assert (summary["status"], summary["gap"]) == ("breaks-rules", None)
    assert "Loader" in summary["breaches"][0]["message"]
    assert command("check", mine, out / "schedule.csv").returncode == 1


def test_early_start_that_breaks_nothing_succeeds(command, tmp_path, out):
    roomy = "Name,Quantity,Where,Per,Min,Max,From,To\nLoader,Tonnes,,day,,900,,\n"
    mine = write_mine(tmp_path, limits=roomy)
    assert command("solve", mine, "--out", out, "--method", "early-start").returncode == 0
    assert summary_in(out)["breaches"] == []


def test_an_impossible_mine_is_called_impossible(command, tmp_path, out):
    mine = write_mine(tmp_path, activities=ACTIVITIES.replace("300,\n", "300,yes\n"), days=7)
    solved = command("solve", mine, "--out", out)
    assert solved.returncode == 1
    assert "proven impossible" in solved.stdout
    assert (summary_in(out)["status"], summary_in(out)["npv"]) == ("infeasible", None)
    assert not (out / "schedule.csv").exists()


def test_an_activity_that_never_fits_is_named(command, tmp_path, out):
    mine = write_mine(tmp_path, activities=ACTIVITIES.replace("9000,300", "9000,900"))
    solved = command("solve", mine, "--out", out, "--quiet")
    assert (solved.returncode, solved.stdout) == (0, "")
    assert "RICH" in solved.stderr
    assert any("RICH" in warning["message"] for warning in summary_in(out)["warnings"])


@pytest.mark.skipif(os.name == "nt", reason="Windows sends Ctrl-C to a whole console")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_the_best_so_far(command, tmp_path, out, stop):
    # Packing this many unlike stopes cannot be proven optimal before the signal comes.
    stopes = [f"S{n},{3 + n % 7},{1000 + n * 7919 % 997},{90 + n * 37 % 113}," for n in range(400)]
    activities = "\n".join(["ID,Duration,Value,Tonnes,Mandatory", *stopes, ""])
    mine = write_mine(tmp_path, activities=activities, links="Predecessor,Successor\n", days=300)
    words = [*WINZE, "solve", mine, "--out", out, "--time-limit", "3000"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        try:
            assert any("NPV" in line for line in run.stderr)
            run.send_signal(stop)
            stdout, stderr = run.communicate(timeout=600)
        finally:
            run.kill()
    assert run.returncode == 0, stderr
    assert "stopped on request" in stdout
    assert summary_in(out)["cancelled"]
    assert command("check", mine, out / "schedule.csv").returncode == 0


def test_a_closed_pipe_does_not_cost_the_result(mine, out):
    reader, writer = os.pipe()
    os.close(reader)
    status = subprocess.call([*WINZE, "solve", mine, "--out", out], stdout=writer, stderr=writer)
    os.close(writer)
    assert status == 0
    assert summary_in(out)["npv"] == pytest.approx(BEST_NPV)


@needs_shared
def test_the_outside_checker_agrees_on_the_example(command, out):
    command("solve", EXAMPLE, "--out", out, "--iterations", 2)
    words = [sys.executable, SHARED / "tools" / "check_schedule.py", EXAMPLE, out / "schedule.csv"]
    verdict = json.loads(subprocess.check_output(words))
    assert verdict["npv"] == pytest.approx(summary_in(out)["npv"])


@needs_shared
def test_a_psplib_problem_reports_its_makespan(command, out):
    problem = SHARED / "public" / "psplib" / "j301_1.sm"
    solved = command("solve", problem, "--out", out)
    assert (summary_in(out)["makespan"], summary_in(out)["bound"]) == (43, 43)
    assert "Makespan" in solved.stdout
    assert command("check", problem, out / "schedule.csv").returncode == 0


@needs_shared
def test_a_minelib_pit_is_scheduled_by_period(command, out):
    pit = SHARED / "public" / "minelib" / "newman1" / "newman1.cpit"
    assert command("solve", pit, "--out", out, "--gap", "5%").returncode == 0
    assert list(rows_of(out / "schedule.csv")[0]) == ["ID", "Period"]
    assert summary_in(out)["npv"] <= 24_176_866 <= summary_in(out)["bound"] + 1
