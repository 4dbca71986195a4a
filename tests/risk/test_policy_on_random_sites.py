"""The replay on small random mines that mix every site rule."""

import os
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.random_rules import paced_site, random_site, with_working_lags
from tests.risk.mines import Stage, grown_plan
from winze.model.project import Keep, Price, Scenario, Schedule
from winze.model.rules.checker import check
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.solvers.replay.policy import is_sure

SEEDS = range(int(os.environ.get("WINZE_REPLAY_SITES", "90")))


@cache
def site(seed):
    unit = 0.5 if seed % 3 == 0 else 1.0
    project = random_site(seed, size=7, days=12, unit=unit)
    project = with_working_lags(project, seed) if seed % 4 == 1 else project
    if seed >= 45:
        project = with_dead_ends_kept(paced_site(seed, size=6, days=round(12 * unit), unit=unit))
    return project, grown_plan(project, seed, unit), 1.0 if project.whole_days else unit


def drawn(project, unit, dice):
    def days(planned):
        return max(planned + unit * dice.randint(-2, 3), unit) if planned else 0

    ids = [activity.id for activity in project.activities]
    has_formula = project.value_formula is not None
    return Scenario(
        name="S",
        durations={a.id: days(a.duration_days) for a in project.activities},
        values={} if has_formula else {id_: dice.randint(-50, 100) for id_ in ids},
        quantities={"Grade": {id_: dice.uniform(0, 9) for id_ in ids}},
        prices=(Price(name="gold", value=dice.randint(1, 20), first_day=4),) * has_formula,
    )


@pytest.mark.parametrize("keep", Keep)
def test_with_no_surprise_a_sound_plan_is_followed_to_the_letter(keep):
    sound = [seed for seed in SEEDS if check(*site(seed)[:2]).passed]
    assert len(sound) > len(SEEDS) / 4
    for seed in sound:
        project, plan, _ = site(seed)
        stage = Stage(project, plan, keep)
        stage.play()
        assert stage.schedule == plan, seed
        assert stage.played.npv == pytest.approx(check(project, plan).npv), seed
        assert stage.played.replan_day == np.inf


@pytest.mark.parametrize("keep", Keep)
def test_the_checker_finds_the_same_npv_and_breaches_and_none_that_waiting_prevents(keep):
    seen = set()
    for seed in SEEDS:
        project, plan, unit = site(seed)
        stage, dice = Stage(project, plan, keep, early=seed % 2), random.Random(seed)
        unsure = {(k.successor, k.predecessor) for k in project.links if not is_sure(k)}
        for _ in range(3):
            stage.play(drawn(project, unit, dice))
            assert stage.replayer.audit(stage.world, stage.played), (seed, stage.report)
            seen |= stage.codes
            early = [b.activities for b in stage.report.breaches if b.code == "link-too-early"]
            assert unsure.issuperset(early), seed
    assert {"limit-max", "limit-min", "deadline", "outside-horizon"} <= seen
    assert not seen & {
        "overlap",
        "closed-day",
        "earliest-start",
        "bad-pause",
        "bad-pace",
        "resume-too-early",
    }


def begun_by(stage, instant):
    begins = stage.played.run.begins
    return np.where(begins <= instant, begins, np.inf).tolist()


@pytest.mark.parametrize("keep", Keep)
def test_no_start_depends_on_work_that_has_not_begun(keep):
    changed = 0
    for seed in SEEDS:
        project, plan, unit = site(seed)
        stage, dice = Stage(project, plan, keep, early=seed % 2), random.Random(seed)
        one, other, now = drawn(project, unit, dice), drawn(project, unit, dice), dice.randint(0, 6)
        starts = stage.play(one)
        before = begun_by(stage, now)
        # Even the work that begins just now may differ, and so may every value, grade and price.
        past = {id_: days for id_, days in one.durations.items() if starts.get(id_, now) < now}
        changed += stage.play(replace(other, durations={**other.durations, **past})) != starts
        assert begun_by(stage, now) == before, seed
    assert changed >= len(SEEDS) / 10


def test_two_scenarios_start_alike_until_an_activity_that_differs_has_finished_in_one():
    parted = 0
    for seed in SEEDS:
        project, plan, unit = site(seed)
        # A share of the work done, or too little left for a pause, is seen before the finish.
        project = replace(project, links=tuple(replace(k, lag_share=0) for k in project.links))
        stage, dice = Stage(project, Schedule(plan.starts)), random.Random(seed)
        runs = []
        for scenario in (drawn(project, unit, dice), drawn(project, unit, dice)):
            stage.play(scenario)
            runs.append((stage.world.durations, stage.played.run))
        (days, one), (other_days, other) = runs
        known = np.minimum(one.finishes, other.finishes)[days != other_days].min(initial=np.inf)
        apart = np.minimum(one.begins, other.begins)[one.begins != other.begins]
        assert apart.min(initial=np.inf) >= known, seed
        parted += len(apart) > 0
    assert parted > len(SEEDS) / 5
