"""CP-SAT's settings for every model of winze's, and a solve that can be stopped."""

import threading
from collections.abc import Callable

from ortools.sat.python import cp_model

_WITH_THE_LP = ("max_lp", "quick_restart_max_lp", "default_lp", "no_lp")


def new_solver(seed: int, workers: int, *, by_lp: bool, presolving: bool) -> cp_model.CpSolver:
    """With large coefficients presolve can cut off the optimum, and the bound is then false."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed, parameters.catch_sigint_signal = seed, False
    parameters.num_workers = workers
    if by_lp:
        # The LP is what makes a time-indexed model strong; probing its chains is slow and idle.
        parameters.linearization_level, parameters.cp_model_probing_level = 2, 0
        parameters.add_lp_constraints_lazily, parameters.symmetry_level = False, 0
        parameters.subsolvers.extend(_WITH_THE_LP)
    else:
        parameters.linearization_level = 0  # clause learning does the work
    if not presolving:
        parameters.cp_model_presolve = False
        # These workers presolve a copy whatever the setting, and may call its optimum the model's.
        parameters.use_lns = parameters.use_rins_lns = parameters.use_lb_relax_lns = False
        parameters.variables_shaving_level = 0
        parameters.ignore_subsolvers.append("objective_shaving*")
    return solver


def solve_until(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    stopped: Callable[[], bool],
    reporter: cp_model.CpSolverSolutionCallback | None = None,
) -> cp_model.CpSolverStatus:
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            if stopped():
                solver.stop_search()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return solver.solve(model, reporter)
    finally:
        done.set()
        watcher.join()
