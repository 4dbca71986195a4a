"""What a planner gets when the rules cannot all hold, or when no schedule is found in time."""

import threading
from dataclasses import replace

import pytest

import winze
from tests.plugin.planner import (
    ACTIVITIES,
    BEST_NPV,
    BEST_STARTS,
    LIMITS,
    rows_of,
    summary_in,
    write_mine,
)
from winze import Progress, Schedule, Status
from winze.solvers import engine, solve as recourse
from winze.solvers.clash.effort import Watch
from winze.solvers.outcome import Answer, Settings

QUICK = ("--iterations", 2, "--workers", 1)
NOTHING = Answer(status=Status.NOT_FOUND, schedule=None, bound=BEST_NPV * 1.5)
IMPOSSIBLE = Answer(status=Status.INFEASIBLE, schedule=None, bound=None)
DATED = """ID,Duration,Value,Tonnes,Mandatory,Deadline,Fixed Start
DRIVE,2,-1000,0,,,
RICH,3,9000,300,yes,{deadline},{fixed}
FAIR,3,4000,300,,,
FAR-DRIVE,2,-800,0,,2027-01-09,
POOR,1,500,100,,,
"""


def places(out):
    return [(row["File"], row["Row"], row["Column"]) for row in rows_of(out / "clash.csv")]


def test_a_deadline_that_the_links_cannot_meet(command, tmp_path, out):
    mine = write_mine(tmp_path, activities=DATED.format(deadline="2027-01-04", fixed=""))
    solved = command("solve", mine, "--out", out, *QUICK)
    assert solved.returncode == 1
    assert "proven impossible" in solved.stdout
    assert "row 3, column Deadline: RICH (3 days) must finish by the end of" in solved.stdout
    assert places(out) == [
        ("activities.csv", "3", "Mandatory"),
        ("activities.csv", "3", "Deadline"),
        ("dependencies.csv", "2", ""),
    ]
    # One day late, and with the optional stope that pays.
    plan = out / "least_breaking_schedule.csv"
    assert [(row["ID"], row["Start"], row["Breaks"]) for row in rows_of(plan)] == [
        ("DRIVE", "2027-01-01", ""),
        ("RICH", "2027-01-03", "deadline"),
        ("FAIR", "2027-01-06", ""),
    ]
    (breach,) = rows_of(out / "breaches.csv")
    assert "It BREAKS 1 rule" in solved.stdout
    assert breach["Broken Rule"] in solved.stdout
    assert breach["Broken Rule"] in command("check", mine, plan).stdout
    summary = summary_in(out)
    assert (summary["status"], summary["npv"], summary["gap"]) == ("infeasible", None, None)
    assert summary["clash_is_minimal"]
    assert summary["least_breaking"]["npv"] == pytest.approx(BEST_NPV)
    assert not (out / "schedule.csv").exists()

    assert command("solve", write_mine(tmp_path), "--out", out, *QUICK).returncode == 0
    assert {path.name for path in out.iterdir()} <= {"schedule.csv", "summary.json", "prices.csv"}


def test_a_fixed_start_slips_no_more_than_it_must(tmp_path):
    mine = write_mine(tmp_path, activities=DATED.format(deadline="", fixed="2027-01-02"))
    result = winze.solve(mine, iterations=2)
    assert (result.ok, result.schedule) == (False, None)
    assert [rule.code for rule in result.clash] == ["fixed-start", "link"]
    assert result.least_breaking.starts == BEST_STARTS
    assert [breach.code for breach in result.least_breaking_report.breaches] == ["fixed-start"]


def test_a_floor_above_a_cap_is_narrowed_to_one_day_and_the_floor_gives(command, tmp_path, out):
    limits = LIMITS + "=Feed,Tonnes,,day,150,,2027-01-05,2027-01-07\n"
    solved = command("solve", write_mine(tmp_path, limits=limits), "--out", out, *QUICK)
    assert places(out) == [("limits.csv", "3", "Min"), ("limits.csv", "2", "Max")]
    feed = rows_of(out / "clash.csv")[0]["Rule"]
    assert feed == " =Feed needs at least 150 Tonnes a day, on 2027-01-05"
    assert "100 Tonnes in a day is below the Min of 150" in solved.stdout
    assert [row["Code"] for row in rows_of(out / "breaches.csv")] == ["limit-min"]


def test_the_horizon_a_group_and_a_shutdown_are_named(command, tmp_path, out):
    mine = write_mine(
        tmp_path,
        activities=ACTIVITIES.replace("300,\n", "300,yes\n"),
        links=None,
        limits=None,
        groups="Name,Rule,Activities\nPillar,no overlap,RICH|FAIR\n",
        calendars="Name,From,To\nLate,2027-06-01,\nShutdown,2027-01-06,2027-01-12\n",
    )
    solved = command("solve", mine, "--out", out, *QUICK)
    assert [place[:2] for place in places(out)] == [
        ("activities.csv", "3"),
        ("activities.csv", "4"),
        ("project.toml", ""),
        ("groups.csv", "2"),
        ("calendars.csv", "3"),
    ]
    assert "in group Pillar, RICH and FAIR may not overlap" in solved.stdout
    left_out = rows_of(out / "least_breaking_schedule.csv")[0]
    assert (left_out["Start"], left_out["Breaks"]) == ("", "mandatory-left-out")
    assert "BREAKS 1 rule" in command("check", mine, out / "least_breaking_schedule.csv").stdout


def test_a_long_chain_of_links_is_cut_short_on_screen(command, tmp_path, out):
    rows = "".join(f"R{k},1,0,{'yes' * (k == 12)}\n" for k in range(13))
    links = "Predecessor,Successor\n" + "".join(f"R{k},R{k + 1}\n" for k in range(12))
    activities = "ID,Duration,Value,Mandatory\n" + rows
    mine = write_mine(tmp_path, activities=activities, links=links, limits=None)
    assert "and 8 more like these" in command("solve", mine, "--out", out, *QUICK).stdout
    assert len(places(out)) == 14


def test_the_clash_and_the_schedule_repeat(command, tmp_path):
    mine = write_mine(tmp_path, limits=LIMITS + "Feed,Tonnes,,week,450,,,\n")
    runs = []
    for out in (tmp_path / "first", tmp_path / "second"):
        assert command("solve", mine, "--out", out, "--iterations", 2).returncode == 1
        runs.append({path.name: path.read_bytes() for path in out.glob("*.csv")})
    assert runs[0] == runs[1]
    assert len(runs[0]) == 3


@pytest.fixture
def searches_fail(monkeypatch):
    """The engine's first searches end with nothing, as they may on a hard mine."""

    def install(count):
        failures, solve = [NOTHING] * count, engine.solve
        monkeypatch.setattr(
            engine, "solve", lambda *a, **k: failures.pop() if failures else solve(*a, **k)
        )

    return install


@pytest.mark.parametrize("failures", [1, 2])
def test_a_nearest_schedule_that_breaks_nothing_is_the_result(tmp_path, searches_fail, failures):
    mine = write_mine(tmp_path, activities=DATED.format(deadline="2027-01-05", fixed=""))
    searches_fail(failures)
    result = winze.solve(mine, iterations=2)
    assert (result.status, result.gap, result.least_breaking) == (Status.OPTIMAL, 0, None)
    assert result.schedule.starts == BEST_STARTS


def test_without_a_proof_no_clash_is_claimed(command, tmp_path, out, searches_fail, monkeypatch):
    mine = write_mine(tmp_path, activities=DATED.format(deadline="2027-01-04", fixed=""))
    searches_fail(2)
    monkeypatch.setattr(recourse, "fails_audit", lambda *_: False)
    solved = command("solve", mine, "--out", out, *QUICK)
    assert solved.returncode == 1
    assert "One may exist" in solved.stdout
    assert (summary_in(out)["status"], summary_in(out)["clash"]) == ("not-found", [])
    assert summary_in(out)["least_breaking"]["breaches"][0]["code"] == "deadline"


def test_the_audit_proves_what_the_search_did_not(tmp_path, searches_fail):
    mine = write_mine(tmp_path, limits=LIMITS + "Feed,Tonnes,,day,150,,2027-01-05,\n")
    searches_fail(2)
    result = winze.solve(mine, iterations=2)
    assert (result.status, result.bound) == (Status.INFEASIBLE, None)


def test_a_proof_that_the_checker_contradicts_is_withheld(mine, solver_answers):
    solver_answers(IMPOSSIBLE, least_breaking=Schedule(BEST_STARTS))
    result = winze.solve(mine)
    assert (result.status, result.bound, result.clash) == (Status.FEASIBLE, None, ())
    assert result.warnings[0].code == "solver-fault"


def test_cancelling_keeps_the_proof_and_claims_no_more(tmp_path):
    mine = write_mine(tmp_path, activities=DATED.format(deadline="2027-01-04", fixed=""))
    cancel = threading.Event()

    def stop_in_the_search_for_the_clash(progress):
        if "clash" in progress.stage:
            cancel.set()

    result = winze.solve(mine, on_progress=stop_in_the_search_for_the_clash, cancel=cancel)
    assert (result.status, result.cancelled) == (Status.INFEASIBLE, True)
    assert (result.clash_is_minimal, result.least_breaking) == (False, None)
    assert {"mandatory", "deadline", "link"} <= {rule.code for rule in result.clash}


def test_fill_that_cannot_fit_beside_mandatory_work_makes_no_clash(tmp_path):
    activities = "ID,Duration,Value,Mandatory\nSTOPE,5,9,yes\nFILL,5,-1,\nRAISE,5,-1,yes\n"
    links = "Predecessor,Successor\nSTOPE,FILL\n"
    limits = "Name,Quantity,Per,Max\nCrew,count,at once,1\n"
    keys = "keep_dead_ends = true"
    mine = write_mine(tmp_path, activities=activities, links=links, limits=limits, keys=keys)
    result = winze.solve(mine, iterations=2)  # there is room for only two of the three
    assert (result.left_out, [w.code for w in result.warnings]) == (("FILL",), ["dead-ends-unfit"])


def watch_until(project, moments, objective=None):
    watch = Watch(project, Settings(), 0.0, None, threading.Event())
    for stage, seconds in moments:
        figures = {"seconds": seconds, "seconds_left": 100 - seconds, "objective": objective}
        watch.see(Progress(stage=stage, bound=None, **figures))
    return watch


@pytest.mark.parametrize(
    ("set_up", "now", "objective", "turns"),
    [(1, 69, None, False), (1, 70, None, True), (1, 70, 5.0, False), (11, 70, None, False)],
)
def test_a_run_with_no_schedule_turns_at_seven_tenths(mine, set_up, now, objective, turns):
    project = winze.load(mine)
    large = replace(project, activities=project.activities * 10_000)
    watch = watch_until(large, [("presolving", set_up), ("bounding", now)], objective)
    assert (watch.is_set(), watch.impossible) == (turns, False)


def test_a_plain_clash_does_not_wait_for_seven_tenths(mine):
    project = winze.load(mine)
    floor = winze.Limit(name="Feed", quantity="Tonnes", minimum=150, first_day=5)
    project = replace(project, limits=(*project.limits, floor))
    assert not watch_until(project, [("bounding", 19)]).is_set()
    assert watch_until(project, [("bounding", 20)]).impossible


def test_with_two_clashes_one_is_named_and_both_give(tmp_path):
    activities = DATED.format(deadline="2027-01-04", fixed="")
    limits = LIMITS + "Feed,Tonnes,,total,900,,,\n"
    result = winze.solve(write_mine(tmp_path, activities=activities, limits=limits), iterations=2)
    assert [rule.code for rule in result.clash] == ["mandatory", "deadline", "link"]
    assert [b.code for b in result.least_breaking_report.breaches] == ["deadline", "limit-min"]
