"""What a replay reports, from Python and from the command line."""

import csv
import dataclasses
import json
import math
import threading

import numpy as np
import pytest

import winze
from tests.risk.mines import mine, work
from winze import InputError, Limit, Link, Period, Schedule
from winze.cli import main
from winze.io_formats.project.schedule_file import write_schedule
from winze.model.project import Scenario, Uncertainty

PLAN = Schedule({"Drive": 0, "Stope": 10})
SLOW = {"three_point": {"where": "ID=Drive", "low": 0.8, "high": 3}}


def drive_and_stope(weights=(1,) * 10):
    """The drive takes 10 to 19 days in turn, and the stope is then worth 100 to 1,000."""
    scenarios = tuple(
        Scenario(
            name=f"S{n}",
            weight=weight,
            durations={"Drive": 10 + n},
            values={"Stope": 100 * n + 100},
        )
        for n, weight in enumerate(weights)
    )
    return mine(
        work("Drive", 10),
        work("Stope", 10, 500, Ounces=1000, deadline=23),
        links=(Link(predecessor="Drive", successor="Stope"),),
        limits=(
            Limit(name="Sales", quantity="Ounces", per=Period.MONTH, minimum=1000, last_day=27),
        ),
        uncertainty=Uncertainty(scenarios=scenarios, tolerance_days=5),
    )


def test_the_figures_are_those_worked_out_by_hand():
    result = winze.replay(drive_and_stope(), PLAN, count=10, per="month", targets={"npv": 750})
    outlook = result.in_sample["schedule"]
    assert outlook.npv == pytest.approx((100, 500, 900, 550))
    assert outlook.days_to_replan[:3] == (15, math.inf, math.inf)
    assert (outlook.chance_of_no_replan, outlook.chance_of_no_breach) == pytest.approx((0.6, 0.4))
    assert {target.target: target.chance for target in outlook.targets} == {
        "NPV: at least 750": 0.3,
        "NPV: as planned or more": 0.6,
        "Ounces: as planned or more": 1,
        "Sales: at least 1,000": 0.9,
        "Stope done by the end of 2027-01-26": 0.4,
    }
    assert [rule[:2] for rule in outlook.broken] == [
        ("Deadlines", 0.6),
        ("Sales: at least 1,000", 0.1),
    ]
    ounces = outlook.fans[1]
    assert result.periods == ("Jan 2027", "Feb 2027", "Mar 2027")
    assert (
        ounces.by_period.p10[0],
        ounces.by_period.p50[0],
        ounces.cumulative.p10[1],
    ) == pytest.approx((900, 1000, 1000))
    stope, drive = outlook.risks
    assert (stope.id, stope.loss, stope.chance_late, drive.chance_of_replan) == (
        "Stope",
        400,
        0.4,
        0.4,
    )
    assert (result.checked, result.warnings) == (10, ())


@pytest.mark.parametrize("starts", [{}, {"Stope": 3}, {"Drive": -20.5, "Stope": 4000}])
def test_an_empty_or_senseless_schedule_is_replayed_as_the_checker_sees_it(starts):
    result = winze.replay(drive_and_stope(), Schedule(starts), count=2)
    assert {warning.code for warning in result.warnings} == {"plan-breaks-rules"}
    assert result.checked == 7


def test_a_plan_for_the_mean_is_solved_and_joins_in():
    project = dataclasses.replace(
        drive_and_stope(),
        activities=(work("Drive", 10), work("Stope", 10, 500, Ounces=9)),
        limits=(),
    )
    result = winze.replay(project, {"mean": PLAN}, count=2, mean_seconds=60)
    assert list(result.in_sample) == ["mean", "mean+"]
    assert result.in_sample["mean+"].days_to_replan.p10 == math.inf  # it allows 15 days, not 10


def test_weights_count():
    outlook = winze.replay(drive_and_stope((19, 0, 1)), PLAN, count=2).in_sample["schedule"]
    assert outlook.npv == pytest.approx((100, 100, 100, 110))


def test_schedules_meet_the_same_fresh_scenarios_which_are_not_those_planned_with():
    project = dataclasses.replace(drive_and_stope(), discount_rate=0.5)
    drawn = winze.draw_scenarios(project, SLOW, count=40)
    plans = {"tight": PLAN, "copy": PLAN, "slack": Schedule({"Drive": 0, "Stope": 40})}
    result = winze.replay(drawn.project, plans, count=40, setup=SLOW, check=0)
    tight, copy, slack = result.out_of_sample.values()
    assert tight.npvs.tolist() == copy.npvs.tolist() != result.in_sample["tight"].npvs.tolist()
    assert (slack.chance_of_no_replan, np.ptp(slack.npvs)) == pytest.approx((1, 0))
    lead = result.leads[1]
    assert lead == pytest.approx(
        (
            "tight",
            "slack",
            tight.npv.mean - slack.npv.mean,
            1.96 * tight.npvs.std(ddof=1) / 40**0.5,
            1,
        )
    )
    assert [warning.code for warning in result.warnings] == ["plan-breaks-rules"]


def test_the_audit_would_tell_of_a_wrong_npv(monkeypatch):
    monkeypatch.setattr("winze.solvers.replay.judging.discounts", lambda _, days: days * 0 + 0.9)
    result = winze.replay(drive_and_stope(), PLAN, count=1, check=1)
    assert {warning.code for warning in result.warnings} == {"replay-unconfirmed"}


def test_a_stopped_replay_keeps_what_it_has():
    cancel = threading.Event()
    result = winze.replay(
        drive_and_stope(),
        PLAN,
        count=90,
        cancel=cancel,
        on_progress=lambda share: share >= 0.3 and cancel.set(),
    )
    assert (result.cancelled, result.count) == (True, 20)


def test_a_re_forecast_leaves_the_past_alone():
    progress = (
        winze.Actual(id="Drive", start=0, finish=12),
        winze.Actual(id="Stope", start=12, days_left=8),
    )
    project = mine(
        work("Drive", 10, Oz=1), work("Stope", 10, Oz=2), work("Next", 10, Oz=3, Grade=1),
        value_formula="Oz * 10", forecast=winze.Forecast(status_day=14, progress=progress),
    )  # fmt: skip
    drawn = winze.draw_scenarios(project, {"three_point": {"low": 1.5, "likely": 2, "high": 3}})
    assert {id_ for each in drawn.project.uncertainty.scenarios for id_ in each.durations} == {
        "Next"
    }
    plan = Schedule({a.id: a.fixed_start if a.part else 14 for a in drawn.project.activities})
    result = winze.replay(drawn.project, plan, count=5, setup=drawn.setup)
    outlook = result.out_of_sample["schedule"]
    assert (outlook.npv.mean, outlook.chance_of_no_breach, result.warnings) == (
        pytest.approx(60),
        1,
        (),
    )


@pytest.mark.parametrize(
    "options",
    [
        {"count": 0},
        {"seed": -1},
        {"per": "moon"},
        {"early_days": math.nan},
        {"targets": {"Gold": 1}},
    ],
)
def test_a_bad_option_is_refused(options):
    with pytest.raises(InputError) as refusal:
        winze.replay(drive_and_stope(), PLAN, **options)
    assert [finding.code for finding in refusal.value.findings] == ["bad-option"]


def test_from_drill_holes_to_a_plan_to_its_replay(example, command, tmp_path):
    project, risk = tmp_path / "drawn" / "project.toml", tmp_path / "risk"
    draw = "scenarios", example / "project.toml", example / "scenario_setup.toml", "--count", 2
    drawn = command(*draw, "--out", project.parent)
    assert (drawn.returncode, drawn.stderr) == (0, "")
    assert json.loads(project.with_name("scenarios.json").read_text())["grades"]["samples"] == 144
    assert project.with_name("grade_model.png").read_bytes().startswith(b"\x89PNG")
    robust = tmp_path / "=robust"
    solve = "--iterations", 1, "--workers", 1, "--method", "list", "--quiet"
    assert command("solve", project, "--out", robust, *solve).returncode == 0
    replayed = command(
        "replay",
        project,
        robust / "schedule.csv",
        "--count",
        30,
        "--out",
        risk,
        "--target",
        "Ounces=1",
    )
    assert (replayed.returncode, replayed.stderr) == (0, "")
    assert "Cholesky" in replayed.stdout  # the new project remembers its set-up
    summary = json.loads((risk / "replay.json").read_text())
    with (risk / "outcomes.csv").open() as file:
        rows = list(csv.DictReader(file))
    npvs = sorted(float(row["NPV"]) for row in rows if row["Sample"] == "out of sample")
    assert (len(rows), rows[0]["Schedule"]) == (32, " =robust")
    assert summary["out_of_sample"]["=robust"]["npv"]["p10"] == pytest.approx(npvs[2], abs=0.01)
    assert summary["in_sample"]["=robust"]["scenarios"] == 2


def test_drawing_replaces_nothing_unasked_and_never_an_input(example, command, tmp_path):
    (setup := tmp_path / "slow.toml").write_text("[[three_point]]\nlow = 0.8\nhigh = 1.5\n")
    project, out = example / "project.toml", tmp_path / "out"
    before = project.read_bytes()
    assert command("scenarios", project, setup, "--out", example, "--replace").returncode == 2
    assert project.read_bytes() == before
    assert command("scenarios", project, setup, "--out", out).returncode == 0
    again = "scenarios", project, setup, "--out", out, "--seed", 1, "--tolerance", 9
    assert "--replace" in command(*again).stderr
    assert command(*again, "--replace").returncode == 0
    assert winze.load(out / "project.toml").uncertainty.tolerance_days == 9


def test_a_schedule_of_another_project_is_refused(example, command, tmp_path):
    (plan := tmp_path / "plan.csv").write_text("ID,Start\nELSEWHERE,2027-01-04\n")
    ran = command(
        "replay", example / "project.toml", plan, "--setup", example / "scenario_setup.toml"
    )
    assert ran.returncode == 2
    assert "ELSEWHERE" in ran.stderr


def test_a_schedule_goes_by_the_nearest_name_that_says_something(tmp_path):
    project, files = drive_and_stope(), []
    for name in "north/out/schedule", "south/schedule", "north/current_schedule", "north/schedule":
        files.append(tmp_path / f"{name}.csv")
        files[-1].parent.mkdir(parents=True, exist_ok=True)
        write_schedule(files[-1], project, PLAN)
    result = winze.replay(project, files, count=1, setup=SLOW)
    assert list(result.out_of_sample) == ["north", "south", "current", "north 2"]


def test_an_activity_that_a_schedule_has_twice_is_warned_of(tmp_path):
    project, file = drive_and_stope(), tmp_path / "plan.csv"
    write_schedule(file, project, PLAN)
    file.write_text(file.read_text() + file.read_text().splitlines()[1])
    result = winze.replay(project, file, count=1, setup=SLOW)
    assert [warning.code for warning in result.warnings] == ["repeated-id"]


@pytest.mark.parametrize("again", ["NPV=2", "npv=2"])
def test_a_second_target_for_one_figure_is_refused(example, tmp_path, capsys, again):
    (plan := tmp_path / "plan.csv").write_text("ID,Start\nPORTAL,2027-01-04\n")
    (setup := tmp_path / "slow.toml").write_text("[[three_point]]\nlow = 0.8\nhigh = 1.5\n")
    words = "replay", example, plan, "--setup", setup, "--target", "NPV=1", "--target", again
    assert main(list(map(str, words))) == 2
    assert "NPV has more than one target" in capsys.readouterr().err
