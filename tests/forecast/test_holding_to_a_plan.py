"""The frozen stretch, the price on moving, warm starts and repairs."""

import datetime as dt
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings, strategies as st

import winze
from tests.brute_force import candidates
from tests.plugin.planner import ACTIVITIES, BEST_SCHEDULE, rows_of, summary_in, write_mine
from tests.random_rules import random_site
from tests.solvers import small_mines as small
from winze import Actual, Forecast, Schedule
from winze.cli.forecasting import _described
from winze.jobs.forecasting import Repair
from winze.model.forecast.schedules import carried_on, progress_as_planned
from winze.model.forecast.standing import standing
from winze.model.project import Scenario, Uncertainty
from winze.model.rules.checker import Checker
from winze.model.rules.validation import validate
from winze.model.schedule_edits import pinned
from winze.solvers.outcome import Answer

QUICK = {"iterations": 2, "workers": 1}
FLAGS = ("--iterations", 2, "--workers", 1)
POOR_FIRST = {"DRIVE": 0, "FAIR": 2, "RICH": 5}


def seeded(examples):
    return settings(max_examples=examples, deadline=None, derandomize=True, database=None)


def held(mine, starts, **more):
    return replace(winze.load(mine), forecast=Forecast(last_plan=Schedule(starts), **more))


def sound_schedules(project, unit=1.0):
    check = Checker(project).check
    reports = ((s, check(s)) for _, s in candidates(replace(project, forecast=None), unit))
    return [(schedule, report) for schedule, report in reports if report.passed]


def test_the_frozen_stretch_keeps_its_work_and_lets_in_no_other(mine):
    result = winze.solve(held(mine, {"DRIVE": 1, "FAIR": 3}, frozen_days=8), **QUICK)
    assert result.schedule.starts == {"DRIVE": 1, "FAIR": 3, "RICH": 8}


def test_frozen_work_that_progress_delays_keeps_its_order_and_the_limits(mine):
    late = (Actual(id="DRIVE", start=0, finish=4),)
    result = winze.solve(
        held(mine, POOR_FIRST, status_day=4, progress=late, frozen_days=1), **QUICK
    )
    assert result.schedule.starts == {"DRIVE": 0, "FAIR": 4, "RICH": 7}
    assert [warning.code for warning in result.warnings] == ["not-begun", "frozen-moved"]


def test_a_frozen_plan_over_a_limit_warns_and_stays(mine):
    both = {"DRIVE": 0, "FAIR": 2, "RICH": 2}
    result = winze.solve(held(mine, both, frozen_days=4), **QUICK)
    assert (result.ok, result.schedule.starts) == (True, both)
    assert [warning.code for warning in result.warnings] == ["over-limit"]


def test_a_scenario_changes_the_value_of_frozen_work_but_not_its_duration(mine):
    slow = Scenario(name="Slow", durations={"DRIVE": 4, "RICH": 4}, values={"FAIR": 1})
    project = held(mine, POOR_FIRST, frozen_days=3)
    project = replace(project, uncertainty=Uncertainty(scenarios=(slow,), tolerance_days=1))
    (left,) = standing(project)[0].uncertainty.scenarios
    assert (dict(left.durations), dict(left.values)) == ({"RICH": 4}, {"FAIR": 1})


def test_frozen_hand_overs_between_minutes_do_not_block():
    work = [small.job(id_, 0.37, 10) for id_ in "ABC"]
    project = small.mine(work, limits=[winze.Limit(name="Rig", quantity=None, maximum=1)], days=3)
    plan = Schedule({"A": 0, "B": 533 / 1440})
    result = winze.solve(
        replace(project, forecast=Forecast(last_plan=plan, frozen_days=1)), **QUICK
    )
    assert result.schedule.starts == {**plan.starts, "C": 1}


@pytest.mark.parametrize(("price", "first", "days"), [(0.1, "RICH", 6), (5, "FAIR", 0)])
def test_a_move_is_made_only_if_it_pays_its_price(mine, price, first, days):
    result = winze.solve(held(mine, POOR_FIRST, move_price=price), **QUICK)
    assert (result.schedule.starts[first], result.movement.days) == (2, days)
    assert result.npv == pytest.approx(winze.check(mine, result.schedule).npv)
    assert result.move_cost == pytest.approx(price * days, rel=0.01)
    assert result.bound == result.objective == pytest.approx(result.npv - result.move_cost)


@seeded(12)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 1.0, 0.5]), st.sampled_from([0.3, 2, 20]))
def test_the_bound_holds_with_a_price_on_moving(seed, unit, price):
    project, dice = random_site(seed, size=3, days=4, unit=unit), random.Random(seed)
    starts = {a.id: dice.randint(-1, 8) * unit for a in project.activities if dice.random() < 0.7}
    forecast = Forecast(last_plan=Schedule(starts), move_price=price, move_cap_days=3)
    project, sign = replace(project, forecast=forecast), -1 if project.objective.minimised else 1
    if sound := sound_schedules(project, unit):
        best = max(sign * report.objective for _, report in sound)
        result = winze.solve(project, **QUICK)
        assert sign * result.bound >= best - 1e-6
        assert not project.whole_days or sign * result.objective == pytest.approx(best)


@seeded(24)
@given(
    st.integers(0, 10**6),
    st.sampled_from([1.0, 0.5]),
    st.sampled_from(list(winze.Method)),
    st.sampled_from([None, *winze.Step]),
    st.sampled_from([{"time_limit": 1e-3}, {"iterations": 1}]),
)
def test_no_solve_is_worse_than_a_plan_that_keeps_the_rules(seed, unit, method, step, stop):
    project = random_site(seed, size=3, days=4, unit=unit)
    sign = -1 if project.objective.minimised else 1
    if sound := sound_schedules(project, unit):
        plan, report = max(sound, key=lambda pair: sign * pair[1].objective)
        result = winze.solve(project, start_from=plan, method=method, step=step, workers=1, **stop)
        assert result.ok
        assert sign * result.objective >= sign * report.objective
        assert winze.check(project, result.schedule).passed
        assert "solver-fault" not in [warning.code for warning in result.warnings]


@pytest.mark.parametrize("found", [None, Schedule({"DRIVE": 0}), Schedule({"RICH": 0})])
def test_the_plan_stands_whatever_the_search_comes_back_with(mine, solver_answers, found):
    status = winze.Status.FEASIBLE if found else winze.Status.NOT_FOUND
    solver_answers(Answer(status=status, schedule=found, bound=None))
    assert winze.solve(mine, start_from=Schedule(POOR_FIRST)).schedule.starts == POOR_FIRST
    assert winze.solve(held(mine, POOR_FIRST)).schedule.starts == POOR_FIRST


@seeded(80)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 0.5]), st.integers(0, 5), st.integers(0, 3))
def test_fixed_work_alone_breaks_no_cap_date_or_group(seed, unit, today, frozen):
    project, dice = random_site(seed, size=5, days=14, unit=unit), random.Random(seed)
    plan = Schedule({a.id: dice.randint(0, 8) * unit for a in project.activities})
    progress = progress_as_planned(project, plan, today)
    forecast = Forecast(status_day=today, progress=progress, last_plan=plan, frozen_days=frozen)
    if not validate(project := replace(project, forecast=forecast)):
        now = standing(project)[0]
        caps = tuple(replace(k, minimum=None) for k in now.limits if not (k.weight or k.balance))
        fixed = {a.id: a.fixed_start for a in now.activities if a.fixed_start is not None}
        report = Checker(replace(now, limits=caps)).check(Schedule(fixed))
        needs_more_work = {"mandatory-left-out", "missing-predecessor", "any-of", "must-follow"}
        assert {breach.code for breach in report.breaches} <= {*needs_more_work, "max-lag"}
        assert not validate(now)
        assert fixed.items() <= carried_on(now, plan).starts.items()


def test_the_flags_hold_a_solve_to_the_schedule_that_it_starts_from(mine, command, out):
    (plan := mine.with_name("plan.csv")).write_text("ID,Start\nDRIVE,2027-01-02\nFAIR,2027-01-04\n")
    holding = "--from", plan, "--frozen-days", 2, "--move-price", 3
    ran, summary = command("solve", mine, "--out", out, *holding, *FLAGS), summary_in(out)
    assert summary["movement"] == {"moved": 0, "days": 0, "dropped": 0, "added": 1}
    assert summary["objective_value"] == pytest.approx(summary["npv"] - summary["move_cost"])
    assert "NPV less moves" in ran.stdout
    assert "--from" in command("solve", mine, "--out", out, "--move-price", 3).stderr


def test_a_schedule_older_than_the_project_can_start_a_solve(mine):
    old = BEST_SCHEDULE.replace("2027-01-08", "2027-01-09") + "GONE,2027-01-01,2027-01-01\n"
    (plan := mine.with_name("plan.csv")).write_text(old)
    result = winze.solve(mine, start_from=plan, **QUICK)
    assert (result.ok, [warning.code for warning in result.warnings]) == (True, ["start-differs"])


@pytest.mark.parametrize(("order", "first"), [("high-first", "FAIR"), ("low-first", "RICH")])
def test_priorities_give_the_first_schedule(tmp_path, solver_answers, order, first):
    cells = ["Priority", "", "1", "9", "", "5"]
    rows = (f"{row},{cell}" for row, cell in zip(ACTIVITIES.split(), cells, strict=True))
    mine = write_mine(tmp_path, activities="\n".join(rows))
    solver_answers(Answer(status=winze.Status.NOT_FOUND, schedule=None, bound=None))
    result = winze.solve(mine, priorities=order)
    assert (result.schedule.starts[first], result.schedule.starts["POOR"]) == (2, 5)
    assert result.start_report.passed


def test_priorities_need_their_column(mine):
    with pytest.raises(winze.InputError, match="no activity has a priority"):
        winze.solve(mine, priorities="low-first")


def test_a_repair_says_what_breaks_and_moves_least(mine, command, out):
    broken = "ID,Start\nDRIVE,2027-01-02\nFAIR,2027-01-04\nRICH,2027-01-06\n"
    (plan := mine.with_name("plan.csv")).write_text(broken)
    ran = command("repair", mine, plan, "--out", out, *FLAGS)
    assert "Loader, 2027-01-06: 200 Tonnes" in ran.stdout
    assert (
        "1 activity moved, by 1 day in all; 0 dropped; 0 added. No repair moves less" in ran.stdout
    )
    assert [row["Start"][-1] for row in rows_of(out / "schedule.csv")] == ["2", "4", "7"]
    assert summary_in(out)["npv"] == pytest.approx(winze.check(mine, out / "schedule.csv").npv)


def test_a_repair_says_how_dropped_work_counts_in_its_days(mine):
    result = winze.repair(mine, Schedule({"DRIVE": 5, "RICH": 7, "FAIR": 10}), **QUICK)
    moves = replace(result.movement, moved={"FAIR": 2.0}, dropped=("RICH",))
    said = " ".join(_described(Repair(replace(result, movement=moves), 14, 3), ()))
    assert "each dropped or added, 14 days. At most 11 of those days could be spared" in said


def test_a_repair_leaves_pauses_and_a_sound_plan_alone():
    work = [small.job("A", 4, -5, section_days=1), small.job("B", 1, 9), small.job("C", 1, 9)]
    project, pauses = small.mine(work, [small.link("B", "C")]), {"A": (winze.Pause(2, 5),)}
    result = winze.repair(project, Schedule({"A": 1, "B": 0, "C": 0}, pauses), **QUICK)
    assert result.schedule == Schedule({"A": 1, "B": 0, "C": 1}, pauses)
    assert winze.repair(project, result.schedule, **QUICK).schedule == result.schedule


@pytest.mark.parametrize(
    ("days", "value", "is_starved"), [(50, 90, True), (120, 90, False), (50, 0, False)]
)
def test_a_horizon_that_starves_development_is_warned_of(days, value, is_starved):
    drives = [replace(small.job(f"D{n}", 10, -10), quantities={"Metres": 40}) for n in range(8)]
    stopes = [small.job(f"S{n}", 10, 90 if n < 4 else value) for n in range(8)]
    links = [small.link(f"D{n}", f"S{n}") for n in range(8)]
    links += [small.link(f"D{n}", f"D{n + 1}") for n in range(7)]
    result = winze.solve(small.mine([*drives, *stopes], links, days=days), **QUICK)
    assert ("development-starved" in [w.code for w in result.warnings]) == is_starved
    if is_starved:
        start = result.project.start
        assert f"budget_until = {start + dt.timedelta(days - 1)}" in result.warnings[0].remedy
        budget = replace(result.project, budget_until=start + dt.timedelta(30))
        assert winze.solve(budget, **QUICK).warnings == ()


# Two stopes of nearly equal worth share a loader. The edit makes the later one a little richer.
CLOSE = "ID,Duration,Value,Tonnes\nA,3,9000,300\nB,3,{},300\n"


@pytest.mark.parametrize(
    ("value", "flags", "first"),
    [(9010, (), "A"), (9010, ("--no-hold",), "B"), (9010, ("--move-price", 0), "B")],
)
def test_after_an_edit_a_solve_moves_only_what_clearly_pays(tmp_path, command, value, flags, first):
    file = write_mine(tmp_path, activities=CLOSE.format(8990), links=None)
    command("solve", file, "--out", tmp_path / "a", *FLAGS)
    write_mine(tmp_path, activities=CLOSE.format(value), links=None)
    out = tmp_path / "b"
    command("solve", file, "--out", out, "--from", tmp_path / "a" / "schedule.csv", *flags, *FLAGS)
    summary, best = summary_in(out), winze.solve(file, **QUICK).npv
    assert (rows_of(out / "schedule.csv")[0]["ID"], summary["held"]) == (first, first == "A")
    assert summary["npv"] == summary["objective_value"]
    assert summary["bound"] == pytest.approx(best)
    assert (summary["status"] == "optimal") == (first == "B")


def test_only_winzes_own_schedule_of_an_edited_project_is_held_to(mine):
    poor = Schedule(POOR_FIRST)
    own = replace(poor, solved_for=winze.solve(mine, **QUICK).schedule.solved_for)
    edited = pinned(winze.load(mine), {"DRIVE": 0})
    cases = (mine, own, None), (edited, poor, None), (edited, own, None), (mine, poor, True)
    results = [winze.solve(project, start_from=s, hold=hold, **QUICK) for project, s, hold in cases]
    assert [result.held for result in results] == [False, False, True, True]
    assert results[0].npv > results[0].start_report.npv
