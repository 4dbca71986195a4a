"""Run CP-SAT on a core problem, or on a neighbourhood of a schedule, until it is told to stop."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from winze.solvers.core.arrays import OUT, UNLIMITED, Flags, Ints
from winze.solvers.core.calendars import moment_each, worked_each
from winze.solvers.core.links import due_each, holding, make_choices, make_links, ready_each
from winze.solvers.core.load import is_feasible, load_of, worth_of
from winze.solvers.core.problem import Problem, select
from winze.solvers.exact.models import Formulation, by_intervals, by_starts, suits_intervals
from winze.solvers.exact.sat import new_solver, solve_until
from winze.solvers.runtime.clock import WorkerClock

_SECONDS_EACH = 0.5
_FIRST_SIZE = 25.0


@dataclass(frozen=True, slots=True)
class CpSatResult:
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
    clock: WorkerClock,
    *,
    seconds: float,
    seed: int,
    workers: int = 1,
    proven: Callable[[float], None] | None = None,
) -> CpSatResult:
    """`found` hears each better schedule, and `proven` each better bound."""
    began = clock.now()
    formulation = (
        by_intervals(problem, hint)
        if suits_intervals(problem)
        else by_starts(problem, hint, clock.charge)
    )
    left = seconds - (clock.now() - began)
    return solve_formulation(
        formulation, found, clock, seconds=left, seed=seed, workers=workers, proven=proven
    )


def solve_formulation(
    formulation: Formulation,
    found: Callable[[Ints], None],
    clock: WorkerClock,
    *,
    seconds: float,
    seed: int,
    workers: int,
    proven: Callable[[float], None] | None,
) -> CpSatResult:
    """As `run_cpsat`, for a model that is already built."""
    solver = new_solver(
        seed,
        1 if clock.repeatable else workers,
        by_lp=not formulation.of_intervals,
        presolving=formulation.has_small_numbers,
    )
    parameters = solver.parameters
    seconds = max(seconds, 0.01)
    if clock.repeatable:
        parameters.max_deterministic_time = seconds
    else:
        parameters.max_time_in_seconds = seconds
    if proven is not None:
        solver.best_bound_callback = lambda bound: proven(-bound / formulation.scale)
    status = solve_until(solver, formulation.model, clock.stopped, _Reporter(formulation, found))

    verdict = CpSatResult(np.inf, finished=False)
    if status == cp_model.INFEASIBLE:
        verdict = CpSatResult(-np.inf, finished=True)
    elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        verdict = CpSatResult(
            -solver.best_objective_bound / formulation.scale, status == cp_model.OPTIMAL
        )
    if proven is not None:
        proven(verdict.bound)
    clock.charge(solver.deterministic_time + 0.01)
    return verdict


def _with_choices_made(problem: Problem, starts: Ints, free: Flags) -> Problem:
    """A choice that involves a held activity becomes one of the links that now make it."""
    (table, choice), options = problem.choices.table, problem.choices.options
    held = np.isin(choice, choice[~free[table[:, :2]].all(axis=1)])
    made = np.flatnonzero(held & holding(problem.calendars, problem.choices.links, starts)[options])
    made = made[np.unique(choice[made], return_index=True)[1]]
    return problem._replace(
        links=make_links(problem.size, np.concatenate((problem.links.table, table[made]))),
        choices=make_choices(problem.size, table[~held], choice[~held]),
    )


def restrict(problem: Problem, starts: Ints, free: Flags, leeway: int) -> Problem:
    """The problem of the free activities, each within `leeway` ticks of where it is."""
    if len(problem.choices.touching):
        problem = _with_choices_made(problem, starts, free)
    links, rows, calendars, done = problem.links, problem.rows, problem.calendars, starts < OUT
    work = worked_each(calendars, problem.calendar, np.where(done, starts, problem.latest))
    low, high = (moment_each(calendars, problem.calendar, work + way * leeway) for way in (-1, 1))
    earliest, latest = np.maximum(problem.earliest, low), np.minimum(problem.latest, high)
    waits = free[links.after] & ~free[links.before]
    np.maximum.at(earliest, links.after[waits], ready_each(calendars, links, starts)[waits])
    holds = np.flatnonzero(
        free[links.before] & ~free[links.after] & (starts[links.after] <= links.until)
    )
    last = due_each(calendars, links, holds, starts[links.after[holds]])
    np.minimum.at(latest, links.before[holds], last)
    required = problem.required.copy()
    required[links.before[holds]] = True
    held = load_of(problem, np.where(free, OUT, starts))
    left = rows._replace(
        floor=np.where(rows.floor > -UNLIMITED, rows.floor - held - 1e-9, rows.floor),
        cap=np.where(rows.cap < UNLIMITED, rows.cap - held + 1e-9, rows.cap),
    )
    narrowed = problem._replace(earliest=earliest, latest=latest, required=required, rows=left)
    return select(narrowed, np.flatnonzero(free))


class Neighbourhoods:
    """Grows its neighbourhoods while CP-SAT solves them to the end, and shrinks them when not."""

    def __init__(self, problem: Problem, rng: np.random.Generator, clock: WorkerClock) -> None:
        self._problem, self._rng, self._clock = problem, rng, clock
        self._size = _FIRST_SIZE

    def improve(self, starts: Ints, seconds: float) -> Ints:
        """A schedule at least as good as the given one, which must keep every rule."""
        problem, rng = self._problem, self._rng
        leeway = max(int(problem.span.mean() * rng.uniform(0.5, 2.5)), problem.step)
        free = self._choose(starts, leeway)
        best = starts

        def found(part: Ints) -> None:
            nonlocal best
            whole = starts.copy()
            whole[free] = part
            if worth_of(problem, whole) >= worth_of(problem, best) and is_feasible(problem, whole):
                best = whole

        verdict = run_cpsat(
            restrict(problem, starts, free, leeway),
            starts[free],
            found,
            self._clock,
            seconds=min(seconds, _SECONDS_EACH),
            seed=int(rng.integers(1 << 30)),
        )
        self._size = float(np.clip(self._size * (1.15 if verdict.finished else 0.8), 4, 2000))
        return best

    def _choose(self, starts: Ints, leeway: int) -> Flags:
        """Those nearest to one moment, or those linked to one activity."""
        problem, rng, links = self._problem, self._rng, self._problem.links
        size = min(int(self._size), problem.size)
        middle = np.minimum(starts, problem.latest) + problem.span / 2
        centre = rng.integers(problem.size)
        distance = np.abs(middle - middle[centre]) + rng.uniform(0, 2 * leeway, problem.size)
        distance[(problem.earliest > problem.latest)] = np.inf
        if rng.random() < 0.5:
            near = np.zeros(problem.size, bool)
            near[np.argsort(distance)[: max(size // 8, 1)]] = True
            for _ in range(20):
                if near.sum() >= size:
                    break
                distance[~near] += OUT
                touching = near[links.before] | near[links.after]
                near[links.before[touching]] = near[links.after[touching]] = True
        free = np.zeros(problem.size, bool)
        free[np.argsort(distance, kind="stable")[:size]] = True
        return free
