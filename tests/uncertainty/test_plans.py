"""Small cases whose best plan under uncertainty can be worked out by hand."""

import threading
from dataclasses import replace

import pytest

import winze
from tests.solvers.small_mines import job, link, mine
from tests.uncertainty.futures import ONE_CREW, solved, two_activities, uncertain
from winze import Group, GroupRule, Price, Schedule, Status
from winze.model.uncertainty.checker import RobustChecker

METHODS = ["auto", "cpsat"]


def plan(baseline, *scenarios):
    named = {f"S{k}": Schedule(starts) for k, starts in enumerate(scenarios, 1)}
    return Schedule(baseline, scenarios=named)


def codes(project, schedule):
    return [breach.code for breach in RobustChecker(project).check(schedule).breaches]


SHORT_FIRST = plan({"a1": 0, "a2": 2}, {"a1": 0, "a2": 2}, {"a1": 0, "a2": 1})
LONG_FIRST = plan(*[{"a2": 0, "a1": 4}] * 3)


@pytest.mark.parametrize(("policy", "period"), [(SHORT_FIRST, 2), (LONG_FIRST, 6)])
def test_when_scenarios_part_depends_on_the_policy(policy, period):
    report = RobustChecker(two_activities()).check(policy)
    assert (report.breaches, report.last_parting + 1) == ((), period)  # periods count from 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("a2_value", "policy"), [(1, SHORT_FIRST), (9, LONG_FIRST)])
def test_the_solver_finds_either_policy(method, a2_value, policy):
    project = two_activities()
    project = replace(project, activities=(project.activities[0], job("a2", 4, a2_value)))
    answer, _ = solved(project, method=method)
    assert (answer.status, answer.schedule.scenarios) == (Status.OPTIMAL, policy.scenarios)


def test_the_checker_names_each_kind_of_fault():
    project = replace(two_activities(), horizon_days=9)
    same = {"a1": 0, "a2": 2}
    assert codes(project, plan(same, same, {"a1": 1, "a2": 2})) == ["anticipates"]
    assert codes(project, plan(same, same, {"a1": 0, "a2": 4})) == ["outside-tolerance"]
    assert codes(project, plan(same, same, {"a1": 0})) == ["other-activities"]
    assert codes(project, plan(same, {"a1": 0, "a2": 1}, same)) == ["limit-max"]
    assert codes(project, plan(same, same)) == ["missing-scenario"]
    assert codes(project, plan(same, same, same, same)) == ["unknown-scenario"]


def two_stopes(*more):
    """One is rich and one poor, but which is which is not known."""
    project = mine([job("A", 3, 50), job("B", 3, 50), *more], limits=[ONE_CREW], days=9, rate=0.5)
    project = replace(project, days_per_year=3)
    return uncertain(
        project, {"values": {"A": 100, "B": 1}}, {"values": {"A": 1, "B": 100}}, tolerance=3
    )


@pytest.mark.parametrize("method", [*METHODS, "list"])
def test_no_scenario_mines_its_rich_stope_first_by_foresight(method):
    answer, report = solved(two_stopes(), method=method)
    first, second = answer.schedule.scenarios.values()
    assert (first, report.breaches) == (second, ())
    assert report.npv == pytest.approx(50.5 * (1 / 1.5 + 1 / 1.5**2))


def test_a_drill_hole_that_only_costs_is_done_for_what_it_tells():
    project = two_stopes(job("Hole", 0, -1))
    one, other = project.uncertainty.scenarios
    other = replace(other, values={**other.values, "Hole": -1.01})
    project = replace(project, uncertainty=replace(project.uncertainty, scenarios=(one, other)))
    project = replace(
        project,
        activities=tuple(
            replace(a, earliest_start=a.duration_days / 3) for a in project.activities
        ),
    )
    answer, _ = solved(project, iterations=500)
    starts = [own.starts for own in answer.schedule.scenarios.values()]
    assert starts == [{"Hole": 0, "A": 1, "B": 4}, {"Hole": 0, "A": 4, "B": 1}]


def test_scenarios_part_on_the_day_that_their_prices_do():
    gold = Price(name="gold", value=10)
    project = mine([job("A", 1, tonnes=1)], value_formula="T * gold", prices=(gold,), days=6)
    falls, rises = (
        (replace(gold, value=value, first_day=day),) for value, day in ((9, 2), (20, 4))
    )
    answer, report = solved(uncertain(project, {"prices": falls}, {"prices": rises}))
    assert [own.starts["A"] for own in answer.schedule.scenarios.values()] == [2, 4]
    assert (report.last_parting, report.breaches) == (2, ())


@pytest.mark.parametrize(
    ("caution", "chosen", "objective"), [(0, "A", 6), (0.2, "A", 4.8), (1, "C", 4)]
)
def test_weight_on_the_worst_outcomes_picks_the_hedge(caution, chosen, objective):
    # No fixed shares of the two scenarios would ever prefer C.
    one_of = Group(name="Method", rule=GroupRule.AT_MOST_ONE, members=("A", "B", "C"))
    project = mine([job("A", 1), job("B", 1), job("C", 1, 4)], groups=(one_of,), days=2, rate=0)
    scenarios = {"values": {"A": 12}}, {"values": {"B": 10}}
    answer, report = solved(
        uncertain(project, *scenarios, worst_weight=caution, worst_share=0.5), iterations=500
    )
    assert (answer.status, [*answer.schedule.starts]) == (Status.OPTIMAL, [chosen])
    assert (report.objective, answer.bound) == pytest.approx((objective, objective))


def chain(**more):
    project = mine([job("A", 2, 1), job("B", 1, 100)], [link("A", "B")], days=9)
    return uncertain(project, {"durations": {"A": 1}}, {"durations": {"A": 5}}, **more)


@pytest.mark.parametrize(("own", "starts"), [({}, [1, 5]), ({"B": 1}, [3, 5]), ({"B": 0}, [5, 5])])
def test_an_activity_may_have_its_own_tolerance(own, starts):
    answer, _ = solved(chain(tolerance=2, tolerances=own))
    assert [each.starts["B"] for each in answer.schedule.scenarios.values()] == starts


def test_a_deadline_that_one_scenario_cannot_meet_is_proven_impossible_and_named():
    project = chain()
    late = replace(project.activities[1], mandatory=True, deadline=4)
    result = winze.solve(replace(project, activities=(project.activities[0], late)), iterations=1)
    assert (result.status, "scenario S2" in str(result.warnings[-1])) == (Status.INFEASIBLE, True)


def test_ore_that_one_scenario_cannot_reach_in_time_is_left_out_and_named():
    result = winze.solve(replace(chain(), horizon_days=5), iterations=1)
    (warning,) = (w for w in result.warnings if w.code == "cut-off-by-scenario")
    assert (result.left_out, warning.problem.endswith("but not S2: B")) == (("B",), True)


def test_a_max_lag_that_the_tolerance_cannot_bridge_is_proven_impossible():
    project = chain(tolerance=1)
    tight = replace(project, links=(link("A", "B", max_lag_days=0),), horizon_days=30)
    first = replace(project.activities[0], fixed_start=0)
    result = winze.solve(replace(tight, activities=(first, project.activities[1])), iterations=1)
    assert (result.status, result.warnings[-1].code) == (Status.INFEASIBLE, "scenarios-clash")


def test_a_price_on_moving_holds_the_baseline_and_leaves_the_scenarios_free():
    forecast = winze.Forecast(last_plan=Schedule({"A": 0, "B": 4}), move_price=5)
    result = winze.solve(replace(chain(), forecast=forecast), iterations=200, workers=1)
    assert (result.status, result.move_cost, result.schedule.starts["B"]) == ("optimal", 0, 4)
    assert [own.starts["B"] for own in result.schedule.scenarios.values()] == [2, 5]


def test_a_stopped_solve_gives_back_the_plan_that_it_started_from():
    cancel = threading.Event()
    cancel.set()
    result = winze.solve(two_activities(), start_from=LONG_FIRST, cancel=cancel)
    assert (result.cancelled, result.schedule, result.robust.passed) == (True, LONG_FIRST, True)


def test_too_many_scenarios_are_refused():
    with pytest.raises(winze.InputError, match="at most 200"):
        winze.solve(uncertain(mine([job("A", 1)]), *[{}] * 201))
