"""A project with cost lines and no Value column behaves as one with the same formula does."""

import csv
from dataclasses import replace

import pytest

import winze
from tests.milled import drawn_site
from winze.model.cases.case import Case, CaseChange, How, Lever
from winze.model.cases.changing import changed
from winze.model.project import Basis, Flow, Scenario, Uncertainty
from winze.model.rules.checker import check
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.schedule_edits import moved, only, renamed_in, shifted
from winze.model.uncertainty.scenarios import scenario_project
from winze.model.unpaid import without_money

FORMULA = "Ore * Grade * 0.9 * Au * (1 - 0.035) - 50 * Metres - 15 * Ore"
BY_LINES, PLAN = drawn_site(1)
BOTH = BY_LINES, replace(BY_LINES, costs=(), metals=(), value_formula=FORMULA, daily_cost=40)
SOME = only(PLAN, {id_ for id_ in PLAN.starts if int(id_[1:]) < 8})
RICHER = Scenario(name="Richer", durations={"S1": 30}, quantities={"Grade": {"S1": 9, "S2": 0.5}})


def assert_alike(figures_of):
    by_lines, by_formula = map(figures_of, BOTH)
    assert by_lines == pytest.approx(by_formula)


def test_explanations_and_dead_ends_are_the_same():
    explainers = [winze.Explainer(project, SOME) for project in BOTH]
    for id_ in PLAN.starts:
        by_lines, by_formula = (map(str, each.explain(id_).causes) for each in explainers)
        assert [*by_lines] == [*by_formula]
    kept = [with_dead_ends_kept(replace(project, keep_dead_ends=True)) for project in BOTH]
    assert kept[0].activities == kept[1].activities


@pytest.mark.parametrize(
    "change",
    [
        CaseChange(lever=Lever.PRICE, of="Au", how=How.TIMES, amount=0.8, first_day=40),
        CaseChange(lever=Lever.CUT_OFF, amount=3),
        CaseChange(lever=Lever.DURATION, how=How.TIMES, amount=1.2),
    ],
)
def test_cases_are_the_same(change):
    case = Case(name="Case", changes=(change,))
    assert_alike(lambda project: check(changed(project, case).project, PLAN).npv)


def test_scenarios_and_replays_are_the_same():
    assert_alike(lambda project: check(scenario_project(project, RICHER), PLAN).npv)
    setup = {"prices": {"Au": {"volatility": 0.3}}, "three_point": {"low": 0.8, "high": 2}}

    def outcomes(project):
        project = replace(project, uncertainty=Uncertainty(scenarios=(RICHER,), tolerance_days=5))
        result = winze.replay(project, PLAN, count=8, setup=setup)
        assert not result.warnings
        own, fresh = result.in_sample["schedule"], result.out_of_sample["schedule"]
        return [*own.npvs, *fresh.npvs, *fresh.fans[0].by_period.mean]

    assert_alike(outcomes)


def test_a_solve_under_uncertainty_keeps_its_bound():
    uncertainty = Uncertainty(scenarios=(RICHER, Scenario(name="Plain")), tolerance_days=30)
    capital = replace(BY_LINES.costs[-1], name="Shaft", rate=5000, basis=Basis.ONCE, first_day=0)
    projects = replace(BY_LINES, costs=(*BY_LINES.costs, capital)), BOTH[1]
    one, other = (
        winze.solve(replace(project, uncertainty=uncertainty), iterations=3, workers=1)
        for project in projects
    )
    assert (one.npv + 5000, one.bound + 5000) == pytest.approx((other.npv, other.bound), rel=1e-3)
    assert one.bound >= one.npv


def test_an_export_shows_the_worth_apart_from_the_value_that_lines_add_to(tmp_path):
    tables = []
    for number, project in enumerate(BOTH):
        winze.export_schedule(project, PLAN, file := tmp_path / f"{number}.csv")
        tables.append([*csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines())])
    assert "Value" not in tables[0][0]
    worths = [float(row["Worth"]) for row in tables[0]]
    assert worths == pytest.approx([float(row["Value"]) for row in tables[1]])


def test_a_copy_without_money_is_worth_nothing():
    assert [check(without_money(project), PLAN).npv for project in BOTH] == [0, 0]


def test_every_edit_of_a_schedule_drops_its_flows():
    plan = replace(PLAN, flows=(Flow(0, "S1", "Mill", 1.0),))
    edits = (
        shifted(plan, 1),
        renamed_in(plan, {"S1": "T1"}),
        only(plan, {"S1"}),
        moved(BY_LINES, plan, {"S1": 5}),
    )
    assert [edit.flows for edit in edits] == [None] * 4
