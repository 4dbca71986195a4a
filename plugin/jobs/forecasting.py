"""Re-planning: a progress table to fill in, and the repair of a plan that breaks rules."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from winze.documents import outputs
from winze.io_formats.files.reading import FilePath
from winze.jobs.solving import api
from winze.jobs.solving.api import checked_settings
from winze.jobs.solving.job import seconds_to_finish, solve_and_check
from winze.jobs.solving.result import Result
from winze.jobs.solving.starting import read_start
from winze.model.analysis.proof import fingerprint
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import joined, progress_as_planned, with_progress
from winze.model.forecast.standing import as_planned
from winze.model.project import Actual, Forecast, Project, Schedule
from winze.model.rules.checker import Checker
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.rules.fleet import with_machines_kept
from winze.model.rules.forecast import forecast_faults
from winze.model.schedule_edits import moved, only, overlaid
from winze.model.unpaid import for_least_movement
from winze.model.value.movement import movement
from winze.solvers.outcome import Progress, Settings, Status

_TRIES_AT_PAUSES = 3


class Repair(NamedTuple):
    result: Result
    days: float | None  # moved in all; dropping or adding an activity counts as the horizon
    fewest_days: float | None  # proven


def repair(
    project: Project | FilePath,
    schedule: Schedule | FilePath,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Search for the schedule that keeps every rule and moves the fewest days from `schedule`.

    The result's `start_report` has what was broken, and its `movement` what has changed. It has no
    bound on the NPV, which a repair does not seek. The options are those of `solve`.
    """
    began = time.monotonic()
    settings = checked_settings(
        time_limit=time_limit, gap=gap, iterations=iterations, seed=seed, workers=workers
    )
    project, warnings = api.usable_project(project)
    inputs = outputs.input_files(project)
    if not isinstance(schedule, Schedule):
        inputs.append(Path(schedule))
        schedule, notes = read_start(Path(schedule), project)
        warnings += tuple(notes)
    return mend(project, schedule, settings, began, warnings, inputs, on_progress, cancel).result


def mend(
    project: Project,
    plan: Schedule,
    settings: Settings,
    began: float,
    warnings: Iterable[Finding],
    inputs: Iterable[Path],
    on_progress: Callable[[Progress], None] | None,
    cancel: threading.Event | None,
) -> Repair:
    aim = with_dead_ends_kept(replace(project, uncertainty=None))
    plan, check = replace(with_progress(project, plan), flows=None), Checker(aim).check
    before = check(plan)

    def show(progress: Progress) -> None:
        days, fewest = (None if x is None else 0 - x for x in (progress.objective, progress.bound))
        if on_progress is not None:
            on_progress(replace(progress, objective=days, bound=fewest))

    found = solve_and_check(
        for_least_movement(aim, plan),
        settings,
        began=began,
        seconds_to_exit=2 * seconds_to_finish(project),
        inputs=inputs,
        on_progress=show,
        cancel=cancel,
    )
    mended, nearest = found.schedule, found.least_breaking
    if mended is not None:
        mended = plan if before.passed else _as_it_was_done(aim, plan, mended)
    after = check(mended) if mended else None
    result = replace(
        found,
        project=project,
        status=Status.FEASIBLE if found.ok else found.status,
        schedule=mended and replace(mended, solved_for=fingerprint(project)),
        objective=after.objective if after else None,
        npv=after.npv if after else None,
        makespan=after.makespan if after else None,
        penalty=after.penalty if after else None,
        fixed_costs=after.fixed_costs if after else None,
        move_cost=after.move_cost if after else None,
        misses=after.misses if after else (),
        movement=movement(project, plan, mended) if mended else None,
        start_report=before,
        least_breaking_report=check(nearest) if nearest else None,
        warnings=(*warnings, *found.warnings),
        bound=None,
        proof=None,
        prices={},
        seconds=time.monotonic() - began,
    )
    days, fewest = (None if x is None else 0 - x for x in (found.objective, found.bound))
    return Repair(result, days, fewest)


def _as_it_was_done(project: Project, plan: Schedule, mended: Schedule) -> Schedule:
    """The search prices only starts. Work gets back the plan's pauses, pace and machines."""
    then = moved(project, only(plan, mended.starts), mended.starts)
    differing = {
        id_
        for id_ in plan.starts.keys() & mended.starts.keys()
        if then.pauses.get(id_) != mended.pauses.get(id_)
        or then.durations.get(id_) != mended.durations.get(id_)
    }
    check, best = Checker(project).check, mended
    for _ in range(_TRIES_AT_PAUSES):
        tried = replace(overlaid(mended, only(then, differing)), machines={})
        if not differing or not (breaches := check(tried).breaches):
            best = replace(tried, machines=mended.machines)
            break
        differing -= {id_ for breach in breaches for id_ in breach.activities}
    return with_machines_kept(project, best, plan.machines)


def progress_until(project: Project, schedule: Schedule, today: int) -> tuple[Actual, ...]:
    """What is known of the progress so far, carried on to that day by `schedule`."""
    if faults := [
        *forecast_faults(replace(as_planned(project), forecast=Forecast(status_day=today)))
    ]:
        raise InputError(replace(fault, file=None) for fault in faults)
    return progress_as_planned(project, with_progress(project, schedule), today)


def moved_on(project: Project, schedule: Schedule, today: int) -> Project:
    """At a new status date, as if `schedule`, which becomes the last plan, had been kept to."""
    forecast = replace(
        project.forecast or Forecast(),
        status_day=today,
        progress=progress_until(project, schedule, today),
        last_plan=joined(project, schedule)[1],
    )
    return replace(project, forecast=forecast)
