"""Run CP-SAT on a core problem, for a while, and stop it when the run is over."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from ortools.sat.python import cp_model

from winze.solvers.clock import Meter
from winze.solvers.core.arrays import Ints
from winze.solvers.core.problem import Problem
from winze.solvers.exact.by_intervals import by_intervals, suits_intervals
from winze.solvers.exact.by_starts import by_starts
from winze.solvers.exact.formulation import Formulation


@dataclass(frozen=True, slots=True)
class Verdict:
    bound: float  # on the problem's worth; minus infinity if it has no schedule
    finished: bool


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, formulation: Formulation, found: Callable[[Ints], None]) -> None:
        super().__init__()
        self._formulation, self._found = formulation, found

    def on_solution_callback(self) -> None:
        self._found(self._formulation.starts(np.array(list(self.response_proto.solution))))


def run_cpsat(
    problem: Problem,
    hint: Ints | None,
    found: Callable[[Ints], None],
    meter: Meter,
    *,
    seconds: float,
    seed: int,
    workers: int = 1,
    proven: Callable[[float], None] | None = None,
) -> Verdict:
    """`found` hears each better schedule, and `proven` each better bound."""
    began = meter.now()
    intervals = suits_intervals(problem)
    formulation = (
        replace(by_intervals(problem, hint), of_intervals=True)
        if intervals
        else by_starts(problem, hint, meter.charge)
    )
    left = seconds - (meter.now() - began)
    return solve_formulation(
        formulation, found, meter, seconds=left, seed=seed, workers=workers, proven=proven
    )


def solve_formulation(
    formulation: Formulation,
    found: Callable[[Ints], None],
    meter: Meter,
    *,
    seconds: float,
    seed: int,
    workers: int,
    proven: Callable[[float], None] | None,
) -> Verdict:
    """As `run_cpsat`, for a model that is already built."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed, parameters.catch_sigint_signal = seed, False
    parameters.num_workers = 1 if meter.repeatable else workers
    if formulation.of_intervals:
        parameters.linearization_level = 0  # clause learning does the work here, not the LP
    else:
        # The LP is what makes this model strong; probing its long chains is slow and idle.
        parameters.linearization_level, parameters.cp_model_probing_level = 2, 0
        parameters.add_lp_constraints_lazily, parameters.symmetry_level = False, 0
        # With coefficients this large, presolve can cut off the optimum.
        parameters.cp_model_presolve = False
        parameters.subsolvers.extend(("max_lp", "quick_restart_max_lp", "default_lp", "no_lp"))
    seconds = max(seconds, 0.01)
    if meter.repeatable:
        parameters.max_deterministic_time = seconds
    else:
        parameters.max_time_in_seconds = seconds
    if proven is not None:
        solver.best_bound_callback = lambda bound: proven(-bound / formulation.scale)

    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            if meter.stopped():
                solver.stop_search()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        status = solver.solve(formulation.model, _Reporter(formulation, found))
    finally:
        done.set()
        watcher.join()

    verdict = Verdict(np.inf, finished=False)
    if status == cp_model.INFEASIBLE:
        verdict = Verdict(-np.inf, finished=True)
    elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        verdict = Verdict(
            -solver.best_objective_bound / formulation.scale, status == cp_model.OPTIMAL
        )
    if proven is not None:
        proven(verdict.bound)
    meter.charge(solver.deterministic_time + 0.01)
    return verdict
