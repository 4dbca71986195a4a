"""Compile the kernels on the first run, so that no later run has to stop for one.

Breeding for a makespan is slow to compile and seldom wanted, so it waits until it is.
"""

import contextlib
import datetime as dt
import hashlib
import platform
from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np

from winze.model.project import Activity, Limit, Link, Project
from winze.solvers.bound.certificate import Expansion, prove_by_closure, prove_by_messages
from winze.solvers.bound.lattice import make_lattice
from winze.solvers.bound.messages import blank_messages
from winze.solvers.bound.partition import BienstockZuckerberg, make_basis
from winze.solvers.bound.steering import Steering
from winze.solvers.core.jit import cache_folder, source_stamp
from winze.solvers.core.links import due_each
from winze.solvers.core.load import keeps_links, load_changes
from winze.solvers.core.presolve import presolved
from winze.solvers.core.problem import Problem
from winze.solvers.search.annealing import Annealer
from winze.solvers.search.edit import mended, obey_links
from winze.solvers.search.placing import list_schedule, shift_for_value
from winze.solvers.search.scales import measure_scales


def is_warm() -> bool:
    return _marker().exists()


def warm_up() -> Iterator[None]:
    """Yields between kernels, so that the caller can give up."""
    yield from exercise_kernels()
    with contextlib.suppress(OSError):
        _marker().touch()


def _marker() -> Path:
    versions = f"{source_stamp(__name__)} {numba.__version__} {platform.python_version()}"
    return cache_folder(obey_links) / f"warm-{hashlib.sha256(versions.encode()).hexdigest()[:16]}"


def _sample() -> Problem:
    project = Project(
        name="Warm-up",
        start=dt.date(2000, 1, 1),
        horizon_days=8,
        discount_rate=0.1,
        activities=tuple(
            Activity(id=name, duration_days=2, value=1, quantities={"Tonnes": 2}) for name in "ABC"
        ),
        links=(Link(predecessor="A", successor="B"),),
        daily_cost=0.01,
        limits=(Limit(name="Haulage", quantity="Tonnes", maximum=1),),
    )
    return presolved(project)[0].problem


def exercise_kernels() -> Iterator[None]:
    def free(_: float) -> None:
        return None

    problem = _sample()
    yield
    lattice, nothing = make_lattice(problem, 1), np.empty(0, np.int64)
    due_each(problem.calendars, problem.links, nothing, nothing)
    load_changes(problem, nothing, nothing, problem.rows.cap)
    yield
    steering = Steering(problem)
    guide = steering.run(1, 4, free)
    yield
    prove_by_closure(problem, 1, guide.prices, free)
    yield
    messages = blank_messages(problem, lattice, steering.heard)
    prove_by_messages(problem, lattice, guide.prices, messages, free)
    yield
    lp = BienstockZuckerberg(Expansion(problem, lattice), make_basis(problem.rows, 1), guide.prices)
    lp.step(np.inf, free)
    lp.resume(lp)
    yield
    keeps_links(problem, mended(problem, problem.earliest))
    yield
    starts = shift_for_value(problem, list_schedule(problem, problem.earliest, problem.earliest))
    yield
    Annealer(problem, measure_scales(problem, guide), starts, np.random.default_rng(0)).polish(0.0)
