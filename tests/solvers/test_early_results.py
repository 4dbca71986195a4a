"""What a run has before its search is under way: while it compiles, sets up and finds prices."""

import math
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from tests.random_rules import random_site
from tests.solvers.small_mines import cap, compiled, job, link, mine
from winze.model.project import Limit, Period
from winze.model.rules.checker import check
from winze.model.rules.limits import expand_each
from winze.solvers import engine, opening, warmup
from winze.solvers.core.presolve import ImpossibleError, presolved
from winze.solvers.outcome import Method, Settings, Status
from winze.solvers.runtime import supervisor
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.incumbent import Incumbent
from winze.solvers.search.placing import unguided_schedules

PAIR = mine([job("A", 2, 5, 4), job("B", 2, 9, 4)], [link("A", "B")], [cap(2)])


def test_a_schedule_is_shown_while_the_search_compiles_and_stop_keeps_it(monkeypatch):
    def endless(_):
        while True:
            time.sleep(0.01)
            yield

    def stop_at_a_schedule(progress):
        if progress.stage == "compiling" and progress.objective is not None:
            cancel.set()

    monkeypatch.setattr(warmup, "is_warm", lambda: False)
    monkeypatch.setattr(warmup, "for_the_rest", endless)
    cancel = threading.Event()
    answer = engine.solve(PAIR, Settings(workers=1), on_progress=stop_at_a_schedule, cancel=cancel)
    assert set(answer.schedule.starts) == {"A", "B"}
    assert check(PAIR, answer.schedule).passed


def test_the_child_process_does_its_part():
    assert warmup._start_child("_placing").wait() == 0


@pytest.mark.parametrize("program", ["python-that-is-gone", "host.exe"])
def test_with_no_child_the_parent_compiles_it_all(program, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / program))
    list(warmup.for_lists(workers=2))
    assert warmup.place.signatures
    assert warmup.shift.signatures


def test_a_set_up_that_outlasts_the_time_limit_is_given_up(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(supervisor, "_QUICK_SET_UP", 0.0)
    monkeypatch.setattr(engine, "presolved", lambda *_, **__: released.wait(60))
    answer = engine.solve(PAIR, Settings(time_limit=1, workers=1))
    released.set()
    assert answer.status is Status.NOT_FOUND


@pytest.mark.parametrize("seed", range(40))
def test_leaving_out_the_limits_of_each_that_cannot_bind_changes_no_optimum(seed):
    dice = np.random.default_rng(seed)
    work = [
        job(name, int(dice.integers(1, 4)), 9, int(dice.integers(7)), attributes={"Zone": zone})
        for name, zone in zip("ABCDE", "11223", strict=True)
    ]
    per = [Period.DAY, Period.WEEK, Period.AT_ONCE, Period.TOTAL][seed % 4]
    limit = cap(int(dice.integers(2, 12)), each="Zone", per=per, first_day=int(dice.integers(3)))
    project = mine(work, limits=[limit], days=6)
    spelled_out = replace(project, limits=expand_each(project))
    settings = Settings(method=Method.CPSAT, iterations=2000, workers=1)
    own, full = (engine.solve(each, settings) for each in (project, spelled_out))
    assert check(project, own.schedule).passed
    assert own.bound == pytest.approx(full.bound)


def test_only_the_limits_of_each_that_can_bind_get_rows():
    work = [job(str(n), 2, 1, attributes={"Heading": str(max(n, 1))}) for n in range(50)]
    one_crew = Limit(name="Crew", quantity=None, maximum=1, each="Heading")
    resources = presolved(mine(work, limits=[one_crew]))[1]
    assert [resource.limits[0].name for resource in resources] == ["Crew (Heading=1)"]


def test_mending_finds_schedules_that_no_list_does(monkeypatch):
    monkeypatch.setattr(opening, "_FEW_ARCS", 0)
    monkeypatch.setattr(opening, "_MOST_ROUNDS", 100)
    found = 0
    for seed in range(120):
        project = random_site(seed)
        try:
            incumbent = Incumbent(compiled(project), time.monotonic)
        except ImpossibleError:
            continue
        incumbent.offer(unguided_schedules(incumbent.compiled.problem))
        if incumbent.plan is None:
            clock = WorkerClock(None, lambda: False)
            opening.find_any(incumbent, math.inf, clock, np.random.default_rng(seed))
            if incumbent.plan is not None:
                assert check(project, incumbent.compiled.schedule(incumbent.best)).passed
                found += 1
    assert found >= 5
