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
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import joined, progress_as_planned, with_progress
from winze.model.forecast.standing import as_planned
from winze.model.project import Actual, Forecast, Pause, Project, Schedule
from winze.model.rules.checker import Checker
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.rules.forecast import forecast_faults
from winze.model.value.movement import for_least_movement, movement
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
    plan, check = with_progress(project, plan), Checker(aim).check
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
        mended = plan if before.passed else _with_own_pauses(aim, plan, mended)
    after = check(mended) if mended else None
    result = replace(
        found,
        project=project,
        status=Status.FEASIBLE if found.ok else found.status,
        schedule=mended,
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


def _with_own_pauses(project: Project, plan: Schedule, mended: Schedule) -> Schedule:
    """The search prices only starts. Work takes the plan's pauses again, wherever they fit."""
    wanted = {
        id_: tuple(
            Pause(worked, resume + start - plan.starts[id_])
            for worked, resume in plan.pauses.get(id_, ())
        )
        for id_, start in mended.starts.items()
        if id_ in plan.starts and (id_ in plan.pauses or id_ in mended.pauses)
    }
    check = Checker(project).check
    for _ in range(_TRIES_AT_PAUSES if wanted else 0):
        pauses = {id_: own for id_, own in {**mended.pauses, **wanted}.items() if own}
        if not (breaches := check(tried := Schedule(mended.starts, pauses)).breaches):
            return tried
        blamed = {id_ for breach in breaches for id_ in breach.activities}
        wanted = {id_: own for id_, own in wanted.items() if id_ not in blamed}
    return mended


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
