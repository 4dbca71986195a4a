"""Compile the kernels on the first run, so that no later run has to stop for one.

Those for the lists come first, so that there is a schedule to show while the rest compile. numba
compiles on one core, so a child process puts half of each lot into the cache meanwhile.
What few projects need, such as breeding for a makespan, waits until it is wanted.
"""

import contextlib
import datetime as dt
import gc
import hashlib
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numba
import numpy as np
import psutil

from winze.model.project import Activity, Limit, Link, Project
from winze.solvers.bound.certificate import Expansion, prove_by_closure, prove_by_messages
from winze.solvers.bound.lattice import make_lattice
from winze.solvers.bound.messages import blank_messages
from winze.solvers.bound.partition import BienstockZuckerberg, make_basis
from winze.solvers.bound.steering import Steering
from winze.solvers.core.compile import compile_problem
from winze.solvers.core.jit import cache_folder, source_stamp
from winze.solvers.core.links import due_each
from winze.solvers.core.load import keeps_links, load_changes, load_of, worth_of
from winze.solvers.core.money import make_money
from winze.solvers.core.network import build_network
from winze.solvers.core.presolve import presolved
from winze.solvers.core.problem import Guide, Problem
from winze.solvers.core.resources import gather_resources
from winze.solvers.search.annealing import Annealer
from winze.solvers.search.edit import mended, obey_links
from winze.solvers.search.placing import lift_keys, place, shift
from winze.solvers.search.scales import measure_scales

Steps = Iterator[None]  # each yields between kernels, so that the caller can give up

_POLL_SECONDS = 0.05
_SAMPLE = Project(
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


def is_warm() -> bool:
    return _marker().exists()


def for_lists(workers: int) -> Steps:
    yield from _side_by_side(_presolving, _placing, workers)


def for_the_rest(workers: int) -> Steps:
    yield from _side_by_side(_bounding, _annealing, workers)
    with contextlib.suppress(OSError):
        _marker().touch()


def _marker() -> Path:
    versions = f"{source_stamp(__name__)} {numba.__version__} {platform.python_version()}"
    return cache_folder(obey_links) / f"warm-{hashlib.sha256(versions.encode()).hexdigest()[:16]}"


def _side_by_side(own: Callable[[], Steps], other: Callable[[], Steps], workers: int) -> Steps:
    """This process takes the `other` steps too. So a child that fails costs only time."""
    child = _start_child(other.__name__) if workers > 1 else None
    try:
        yield from own()
        while child and child.poll() is None:
            time.sleep(_POLL_SECONDS)
            yield
    finally:
        if child:
            child.kill()
            child.wait()
    yield from other()


def _start_child(steps: str) -> subprocess.Popen[bytes] | None:
    """None where it could not hand its work over, or where Python is part of another program."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if not (is_python and cache_folder(obey_links).is_dir()):
        return None
    # Not multiprocessing, which would run the caller's script again. -P ignores the current folder.
    command = [sys.executable, "-P", "-m", __name__, steps, str(os.getpid())]
    silent, no_window = subprocess.DEVNULL, getattr(subprocess, "CREATE_NO_WINDOW", 0)
    with contextlib.suppress(OSError):
        return subprocess.Popen(
            command, stdin=silent, stdout=silent, stderr=silent, creationflags=no_window
        )
    return None


def _presolving() -> Steps:
    problem = presolved(_SAMPLE, cuts=True)[0].problem
    yield
    worth_of(problem, problem.earliest)
    yield
    keeps_links(problem, obey_links(problem, problem.earliest))
    lift_keys(problem, np.zeros(problem.size))


def _placing() -> Steps:
    problem = _without_presolve()
    starts, order = problem.earliest.copy(), np.arange(problem.size)
    load = load_of(problem, starts)
    yield
    place(problem, order, problem.earliest, starts, load)
    yield
    shift(problem, order[:0], starts, load, False)


def _without_presolve() -> Problem:
    """The parent is busy compiling presolve's kernels."""
    network = build_network(_SAMPLE)
    resources, money = gather_resources(_SAMPLE, network), make_money(_SAMPLE, network)
    return compile_problem(_SAMPLE, network, resources, money, None, named=True).problem


def _bounding() -> Steps:
    def free(_: float) -> None:
        return None

    problem = presolved(_SAMPLE)[0].problem
    lattice = make_lattice(problem, 1)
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


def _annealing() -> Steps:
    problem, nothing = presolved(_SAMPLE)[0].problem, np.empty(0, np.int64)
    starts = mended(problem, problem.earliest)
    yield
    due_each(problem.calendars, problem.links, nothing, nothing)
    load_changes(problem, nothing, nothing, problem.rows.cap)
    yield
    guide = Guide(np.zeros(len(problem.rows.cap)), starts[None], 0.0)
    Annealer(problem, measure_scales(problem, guide), starts, np.random.default_rng(0)).polish(0.0)


if __name__ == "__main__":
    gc.disable()  # it would take a tenth of the time, and this process is soon over
    for _ in {steps.__name__: steps for steps in (_placing, _annealing)}[sys.argv[1]]():
        if not psutil.pid_exists(int(sys.argv[2])):
            break
