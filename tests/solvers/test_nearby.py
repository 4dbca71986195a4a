"""After a pin, a schedule is mended where it breaks and nowhere else."""

import math
import time

import numpy as np
import pytest

from tests.solvers.small_mines import job, link, mine
from winze.model.project import Limit, Schedule
from winze.model.rules.checker import check
from winze.model.schedule_edits import moved, pinned
from winze.solvers.core.load import is_feasible
from winze.solvers.core.presolve import presolved
from winze.solvers.outcome import Step
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.incumbent import Incumbent
from winze.solvers.search.nearby import HASTES, is_sound, mended_nearby
from winze.solvers.workers import retime

# One crew drives thirty headings of three rounds. It hands over in the middle of a slot.
ROUND, HEADINGS = 1.3, range(30)
HEADS = mine(
    [job(f"{h}.{r}", ROUND, 100, mandatory=True) for h in HEADINGS for r in range(3)],
    [link(f"{h}.{r}", f"{h}.{r + 1}", max_lag_days=4) for h in HEADINGS for r in range(2)],
    [Limit(name="Crew", quantity=None, maximum=1)],
    days=400,
    rate=0.0,
)
PLAN = Schedule({f"{h}.{r}": 10 * h + ROUND * r for h in HEADINGS for r in range(3)})


def test_a_hand_over_within_a_slot_is_no_breach_but_an_overlap_is():
    compiled = presolved(HEADS, Step.DAY, cuts=True)[0]
    assert not is_feasible(*compiled.plan(PLAN))
    assert is_sound(compiled.plan(PLAN))
    assert not is_sound(compiled.plan(moved(HEADS, PLAN, {"5.0": 41.0})))


@pytest.mark.parametrize(("id_", "day"), [("5.1", 201.0), ("20.2", 52.0)])
def test_a_pin_far_away_takes_its_heading_along_and_moves_little_else(id_, day):
    project = pinned(HEADS, {id_: day})
    compiled = presolved(project, Step.DAY, cuts=True)[0]
    incumbent, given = Incumbent(compiled, time.monotonic), moved(HEADS, PLAN, {id_: day})
    clock, rng = WorkerClock(None, lambda: False), np.random.default_rng(0)
    plan = mended_nearby(incumbent, compiled.plan(given), HASTES[0], math.inf, clock, rng)
    schedule = compiled.schedule(plan.starts, plan.problem)
    assert check(project, schedule).passed
    assert sum(abs(schedule.starts[a] - PLAN.starts[a]) > 0.01 for a in PLAN.starts) <= 12
    retime(incumbent, plan)
    assert incumbent.plan is not None
