"""What a re-forecast may begin from: the progress by a plan, or the order of priorities."""

from dataclasses import replace

from winze.model.dead_ends import with_dead_ends_kept
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import joined, progress_as_planned, with_progress
from winze.model.forecast.standing import as_planned
from winze.model.project import Actual, Forecast, Project, Schedule
from winze.model.validation.forecast import forecast_faults
from winze.starting import by_priority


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


def priority_schedule(project: Project, order: str) -> Schedule:
    """The activities levelled by their priorities. It may break a Min or a max lag."""
    if (schedule := by_priority(with_dead_ends_kept(project), order)[0]) is None:
        problem, remedy = "The project's dates and links cannot all hold", "Solve, to see why"
        raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
    return schedule
