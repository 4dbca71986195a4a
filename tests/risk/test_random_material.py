"""Small random mines that mix material with every site rule, through each job that must know it."""

import os
from dataclasses import replace
from functools import cache

import pytest

import winze
from tests.random_material import with_material
from tests.random_rules import paced_site, random_site
from tests.risk.mines import grown_plan
from winze.jobs.forecasting import moved_on
from winze.model.forecast.schedules import with_progress
from winze.model.forecast.standing import standing
from winze.model.material.flows import MATERIAL_BREACHES
from winze.model.material.outlets import with_implied_limits
from winze.model.project import Objective, Scenario, Schedule, Uncertainty
from winze.model.rules.checker import check
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.rules.validation import validate
from winze.model.schedule_edits import moved
from winze.model.unpaid import without_money

SEEDS = range(int(os.environ.get("WINZE_MATERIAL_SITES", "25")))


@cache
def site(seed):
    unit = 0.5 if seed % 4 == 3 else 1.0
    make = paced_site if seed % 3 == 2 else random_site
    plain = with_dead_ends_kept(make(seed, size=6, days=10, unit=unit))
    project = replace(with_material(plain, seed), objective=Objective.NPV)
    if validate(project):  # some ore has no destination
        return site(seed + 1000)
    return project, grown_plan(plain, seed, unit)


def material_breaches(project, schedule):
    return [b for b in check(project, schedule).breaches if b.code in MATERIAL_BREACHES]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_start_that_a_destination_is_said_to_rule_out_has_no_routes(seed):
    project, plan = site(seed)
    explainer = winze.Explainer(project, plan)
    for activity in project.activities:
        for cause in explainer.explain(activity.id).causes:
            if cause.code == "destination" and not (cause.days or plan.pauses):
                assert material_breaches(
                    project, moved(project, plan, {cause.subject: cause.tried})
                )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_checker_confirms_each_replay(seed):
    project, plan = site(seed)
    other = Scenario(
        name="Other",
        durations={a.id: a.duration_days * 2 for a in project.activities[::2] if not a.purchase},
        quantities={"Grade": {a.id: 4.0 for a in project.activities[1::2]}},
    )
    uncertainty = Uncertainty(scenarios=(Scenario(name="Plan"), other), tolerance_days=2)
    result = winze.replay(replace(project, uncertainty=uncertainty), plan, count=1)
    assert "replay-unconfirmed" not in [warning.code for warning in result.warnings]
    if (report := check(project, plan)).passed:
        assert result.in_sample["schedule"].npvs[0] == pytest.approx(report.npv, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_re_forecast_has_room_for_its_fixed_work_and_its_copies_agree(seed):
    project, plan = site(seed)
    now, _ = standing(moved_on(project, plan, project.horizon_days // 3))
    plan = with_progress(now, plan)
    begun = with_progress(now, Schedule({}, plan.pauses, durations=plan.durations))
    if not check(now, plan).passed:
        assert "destination-full" not in [b.code for b in material_breaches(now, begun)]
    if not material_breaches(now, plan):
        bare = replace(without_money(now), limits=())
        assert not material_breaches(bare, plan)
        broken = check(with_implied_limits(bare), plan).breaches
        assert not [breach for breach in broken if breach.code.startswith("limit")]
