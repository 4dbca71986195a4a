"""The textbook CP-SAT model: an optional interval an activity, a cumulative constraint a limit."""

import itertools
import math
import os
import sys
import time
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.baselines.network import LEFT_OUT, Found, Ints, Network

CAPACITY_UNITS = 1_000_000  # about as many whole units as a limit is scaled to
MOST_EXACT_STARTS = 20_000  # beyond this, a table of discounted values slows the search
FULL_PORTFOLIO = 8  # threads that CP-SAT needs in order to run all its kinds of search


def solve(
    network: Network, *, deadline: float, workers: int, seed: int, found: Found
) -> Ints | None:
    """The best starts found by `deadline`, a `time.monotonic()` reading."""
    possible = np.flatnonzero(network.earliest <= network.latest).tolist()
    if network.required.sum() > network.required[possible].sum():
        return None
    model = cp_model.CpModel()
    start, done, interval = {}, {}, {}
    for a in possible:
        start[a] = model.new_int_var(int(network.earliest[a]), int(network.latest[a]), "")
        days = int(network.duration[a])
        done[a] = model.new_constant(1) if network.required[a] else model.new_bool_var("")
        interval[a] = model.new_optional_fixed_size_interval_var(start[a], days, done[a], "")
    links = zip(network.tail.tolist(), network.head.tolist(), network.distance, strict=True)
    for tail, head, distance in links:
        if head in start:
            model.add_implication(done[head], done[tail])
            model.add(start[head] >= start[tail] + int(distance)).only_enforce_if(done[head])
    for resource in range(len(network.capacity)):
        _add_limit(model, network, resource, interval)
    if network.shortest:
        makespan = model.new_int_var(0, network.horizon, "")
        for a in possible:
            model.add(makespan >= start[a] + int(network.duration[a])).only_enforce_if(done[a])
        model.minimize(makespan)
    else:
        exact = (network.latest - network.earliest + 1)[possible].sum() <= MOST_EXACT_STARTS
        worth = (_worth(model, network, a, start[a], done[a], exact=exact) for a in possible)
        model.maximize(cp_model.LinearExpr.sum(list(worth)))

    def starts_in(solution: Any) -> Ints:
        starts = np.full(len(network.ids), LEFT_OUT, dtype=np.int64)
        for a in possible:
            if solution.value(done[a]):
                starts[a] = solution.value(start[a])
        return starts

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found(starts_in(self))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0.01)
    solver.parameters.num_workers = _threads(workers)
    solver.parameters.random_seed = seed
    is_solved = solver.solve(model, Reporter()) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return starts_in(solver) if is_solved else None


def _threads(workers: int) -> int:
    """The full portfolio does better even on two cores, but must be held to those cores."""
    cores = os.cpu_count() or 1
    if sys.platform == "linux":
        cores = len(os.sched_getaffinity(0))
    return max(workers, FULL_PORTFOLIO) if cores <= workers else workers


def _add_limit(
    model: cp_model.CpModel, network: Network, resource: int, interval: dict[int, Any]
) -> None:
    """Uses round up and caps round down. Days with a lower cap are part filled in advance."""
    rate = network.rate[:, resource]
    capacity = np.minimum(network.capacity[resource], rate.sum())
    if not rate.any():
        return
    scale = 10.0 ** math.floor(math.log10(CAPACITY_UNITS / max(capacity.max(), rate.max())))
    scale = 1.0 if not (rate % 1).any() else max(scale, 1.0)
    caps = np.floor(np.round(capacity * scale, 6)).astype(int).tolist()
    users = [a for a in interval if rate[a] > 0]
    intervals = [interval[a] for a in users]
    demands = [math.ceil(round(rate[a] * scale, 6)) for a in users]
    top, day = max(caps), 0
    for cap, run in itertools.groupby(caps):
        days = len(list(run))
        if cap < top:
            intervals.append(model.new_fixed_size_interval_var(day, days, ""))
            demands.append(top - cap)
        day += days
    model.add_cumulative(intervals, demands, top)


def _worth(
    model: cp_model.CpModel, network: Network, a: int, start: Any, done: Any, *, exact: bool
) -> Any:
    """An activity's discounted value: from a table, or along the chord over its window."""
    first, last = int(network.earliest[a]), int(network.latest[a])
    values = network.value[a] * network.discount[first : last + 1]
    if not values.any():
        return 0
    # Straying from the best start only costs, so what is left out stays there and adds nothing.
    best = float(values.max())
    if not exact:
        slope = float(values[-1] - values[0]) / max(last - first, 1)
        return best * done + slope * (start - (first if slope < 0 else last))
    losses = [round(best - value) for value in values]
    loss = model.new_int_var(0, max(losses), "")
    model.add_element(start - first, losses, loss)
    return best * done - loss
