"""The progress that a plan would have made, for the planner to correct."""

from dataclasses import replace

from winze.model.findings import InputError
from winze.model.forecast.schedules import joined, progress_as_planned, with_progress
from winze.model.forecast.standing import as_planned
from winze.model.project import Actual, Forecast, Project, Schedule
from winze.model.validation.forecast import forecast_faults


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
