"""Runs the solver within the caller's time, and puts its answer through the checker."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from winze.model.checker import Report, check
from winze.model.findings import Finding
from winze.model.project import Objective, Project
from winze.result import Result
from winze.solvers.outcome import Answer, Method, Progress, Settings, Status

# Measured on the largest sample mines and pits, then about doubled for a slower machine.
SECONDS_TO_FINISH = 0.05
SECONDS_PER_ACTIVITY = 3e-5
SECONDS_PER_LINK = 1e-6
SECONDS_PER_LIMIT = 1e-4

ROUNDING = 1e-9  # how far two sums of the same terms may differ, relative to their size


def solve_and_check(
    project: Project,
    settings: Settings,
    *,
    began: float,
    seconds_to_exit: float = 0.0,
    warnings: Iterable[Finding] = (),
    inputs: Iterable[Path] = (),
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Solve a valid project. The time limit counts from `began`, a `time.monotonic()` reading."""
    from winze.solvers.engine import solve  # numba and OR-Tools take a second to import

    warnings = [*warnings, *_start_warnings(project, settings)]
    limit = _search_time(project, settings.time_limit, seconds_to_exit)
    settings = replace(settings, time_limit=limit, began=began)
    answer = solve(project, settings, on_progress=on_progress, cancel=cancel)
    cancelled = cancel is not None and cancel.is_set()

    report = None if answer.schedule is None else check(project, answer.schedule)
    breaches = report.breaches if report else ()
    warnings += answer.findings
    if breaches and settings.method is not Method.EARLY_START:
        warnings.append(_own_fault("The solver's schedule failed the checker and is withheld"))
        answer, report = Answer(status=Status.NOT_FOUND, schedule=None, bound=None), None
    bound = _settled_bound(project, answer.bound, report)
    if _is_beaten(project, bound, report):
        warnings.append(_own_fault("The solver's bound is beaten by its schedule and is withheld"))
        answer, bound = replace(answer, status=Status.FEASIBLE, prices={}), None
    return Result(
        project=project,
        status=_status(answer, report),
        schedule=answer.schedule,
        npv=report.npv if report else None,
        makespan=report.makespan if report else None,
        bound=bound,
        breaches=breaches,
        warnings=tuple(warnings),
        prices=answer.prices,
        method=settings.method,
        seed=settings.seed,
        iterations=answer.iterations,
        seconds=time.monotonic() - began,
        first_schedule_seconds=answer.first_schedule_seconds,
        compile_seconds=answer.compile_seconds,
        cancelled=cancelled,
        _inputs=tuple(path.absolute() for path in inputs),
    )


def _search_time(project: Project, limit: float | None, seconds_to_exit: float) -> float | None:
    """What is left of `limit` once checking and writing have their share."""
    if limit is None:
        return None
    reserve = (
        seconds_to_exit
        + SECONDS_TO_FINISH
        + SECONDS_PER_ACTIVITY * len(project.activities)
        + SECONDS_PER_LINK * len(project.links)
        + SECONDS_PER_LIMIT * len(project.limits)
    )
    return max(limit - reserve, limit / 2)


def _start_warnings(project: Project, settings: Settings) -> list[Finding]:
    breaches = check(project, settings.start_from).breaches if settings.start_from else ()
    if not breaches:
        return []
    return [
        Finding(
            code="start-breaks-rules",
            problem="The schedule to start from breaks rules, so it can only guide the search. "
            f"The first of {len(breaches):,}: {breaches[0].message.rstrip('.')}",
            remedy="Run winze check on it to see them all",
        )
    ]


def _own_fault(problem: str) -> Finding:
    remedy = "This is a fault in winze: please report it, and try another method or seed"
    return Finding(code="solver-fault", problem=problem, remedy=remedy)


def _objective(project: Project, report: Report) -> float:
    return report.makespan if project.objective == Objective.MAKESPAN else report.npv


def _settled_bound(project: Project, bound: float | None, report: Report | None) -> float | None:
    """The bound, made equal to the checker's figure where only rounding parts them."""
    if bound is None or not math.isfinite(bound):
        return None
    if report and report.passed:
        objective = _objective(project, report)
        if math.isclose(bound, objective, rel_tol=ROUNDING, abs_tol=ROUNDING):
            return objective
    return float(bound)


def _is_beaten(project: Project, bound: float | None, report: Report | None) -> bool:
    if bound is None or report is None or not report.passed:
        return False
    excess = _objective(project, report) - bound
    return excess < 0 if project.objective == Objective.MAKESPAN else excess > 0


def _status(answer: Answer, report: Report | None) -> Status:
    if report is None:
        return Status.INFEASIBLE if answer.status is Status.INFEASIBLE else Status.NOT_FOUND
    if not report.passed:
        return Status.BREAKS_RULES
    return Status.OPTIMAL if answer.status is Status.OPTIMAL else Status.FEASIBLE
