"""The current plan that an import left beside a project, for a solve to be measured against."""

import math
import threading
import time
from dataclasses import replace
from typing import NamedTuple

from winze.io_formats.exports.archive import CURRENT_SCHEDULE
from winze.io_formats.schedule_file import read_schedule_leniently
from winze.model.checker import Checker, Report
from winze.model.findings import Finding, InputError
from winze.model.gain import CurrentPlan
from winze.model.movement import for_least_movement
from winze.model.project import Project, Schedule
from winze.solvers.outcome import Settings

_REPAIR_SHARE, _MOST_REPAIR_SECONDS = 0.15, 20.0


def current_plan(project: Project) -> tuple[CurrentPlan | None, list[Finding]]:
    """None if there is none. One that cannot be read costs a warning, and never the solve."""
    file = project.sources.project
    if file is None or project.numbered_periods or not file.with_name(CURRENT_SCHEDULE).is_file():
        return None, []
    try:
        schedule, _ = read_schedule_leniently(file.with_name(CURRENT_SCHEDULE), project)
    except InputError as error:
        problem = f"The current plan cannot be read, so no gain is shown: {error.findings[0]}"
        remedy = f"Correct or delete {CURRENT_SCHEDULE}"
        return None, [Finding(code="unused-file", problem=problem.rstrip("."), remedy=remedy)]
    return CurrentPlan(project, schedule), []


class Repaired(NamedTuple):
    schedule: Schedule
    report: Report
    compile_seconds: float


def repaired(
    current: CurrentPlan, settings: Settings | None = None, cancel: threading.Event | None = None
) -> Repaired | None:
    """A current plan that breaks rules, levelled in its own order so that it keeps them.

    A leveller is blind to floors, stocks and blends. Given a solve's `settings`, a short search for
    the least movement then takes its place.
    """
    if current.report.passed or (cancel and cancel.is_set()):
        return None
    from winze.solvers import engine, priorities  # numba is slow to import
    from winze.solvers.clock import Stopwatch

    project, checker = replace(current.project, uncertainty=None), Checker(current.project)
    with Stopwatch(time.monotonic()) as stopwatch:
        schedule = priorities.relevelled(project, current.counted)
        compiling = stopwatch.compile_seconds
    if schedule is not None and (report := checker.check(schedule)).passed:
        return Repaired(schedule, report, compiling)
    if schedule is None or settings is None:
        return None
    seconds = min(_REPAIR_SHARE * (settings.time_limit or math.inf), _MOST_REPAIR_SECONDS)
    brief = Settings(
        time_limit=None if settings.iterations else seconds,
        iterations=settings.iterations and math.ceil(_REPAIR_SHARE * settings.iterations),
        seed=settings.seed,
        workers=settings.workers,
        start_from=current.counted,
    )
    answer = engine.solve(for_least_movement(project, current.counted), brief, cancel=cancel)
    if answer.schedule is None or not (report := checker.check(answer.schedule)).passed:
        return None
    return Repaired(answer.schedule, report, compiling + answer.compile_seconds)
