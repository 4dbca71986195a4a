"""No schedule from outside, however broken, makes a kernel read beyond an array."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import winze
from tests.model.mines import job, mine
from tests.random_rules import random_site
from tests.risk.mines import Stage
from tests.solvers.small_mines import compiled
from tests.uncertainty.futures import random_future
from winze.model.project import Keep, Pause, Schedule
from winze.solvers.core.load import worth_of


def broken_schedule(project, seed, *, finite=False):
    dice, end = random.Random(seed), project.horizon_days
    far = [-400, end + 400, 1e6] if finite else [-1e9, 1e9, 1e300, math.inf, math.nan]

    def time():
        return dice.choice([dice.uniform(-3, end + 3), dice.randint(0, end), end, dice.choice(far)])

    chosen = [a for a in project.activities if dice.random() < 0.85]
    pauses = {
        a.id: (Pause(dice.choice([a.section_days or 1, dice.uniform(-1, 4)]), time()),)
        for a in chosen
        if dice.random() < 0.3
    }
    return Schedule({a.id: time() for a in chosen} | {"Gone": 1.0}, pauses)


def test_the_kernels_check_their_indices():
    problem = compiled(mine(job("A", 2, value=5), horizon_days=9)).problem
    with pytest.raises(IndexError):
        worth_of(problem, np.array([5000]))


@pytest.mark.parametrize("seed", range(90))
def test_a_solve_is_as_sound_from_a_broken_start(seed):
    project = random_site(seed, size=6, days=12, unit=(1.0, 1.0, 0.5)[seed % 3])
    method = ("auto", "auto", "list", "cpsat")[seed % 4]
    start = broken_schedule(project, seed)
    result = winze.solve(project, iterations=2, workers=1, method=method, start_from=start)
    assert "solver-fault" not in [warning.code for warning in result.warnings]
    assert result.ok == (
        result.schedule is not None and winze.check(project, result.schedule).passed
    )


@pytest.mark.parametrize("seed", range(20))
def test_so_is_a_repair_and_a_solve_under_scenarios(seed):
    project = random_future(seed, size=4, days=8)
    start = broken_schedule(project, seed, finite=True)
    names = [scenario.name for scenario in project.uncertainty.scenarios]
    own = {name: broken_schedule(project, f"{seed} {name}") for name in names}
    plain = replace(project, uncertainty=None)
    for result in (
        winze.solve(project, iterations=2, workers=1, start_from=replace(start, scenarios=own)),
        winze.repair(plain, start, iterations=2, workers=1),
    ):
        assert "solver-fault" not in [warning.code for warning in result.warnings]
        assert result.schedule is None or winze.check(result.project, result.schedule).passed


@pytest.mark.parametrize("seed", range(40))
def test_a_broken_plan_can_be_replayed(seed):
    project = random_site(seed, size=6, days=12, unit=(1.0, 0.5)[seed % 2])
    stage = Stage(project, broken_schedule(project, seed, finite=True), Keep.TOTAL)
    assert stage.play().keys() <= {activity.id for activity in project.activities}


def test_a_plan_that_runs_past_a_shortened_horizon_starts_a_solve():
    work = [job(f"S{k}", 10, value=100) for k in range(40)]
    plan = Schedule({activity.id: 500.0 * k for k, activity in enumerate(work)})
    result = winze.solve(mine(*work, horizon_days=30), iterations=1, start_from=plan)
    assert set(result.schedule.starts.values()) == {0}
    assert len(result.schedule.starts) == 40
