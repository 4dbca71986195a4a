"""A project's forecast: its keys in the project file, its progress table and its last plan."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

from winze.io_formats.activity_columns import ActivityColumns
from winze.io_formats.cells import CellReader
from winze.io_formats.exports.archive import CURRENT_SCHEDULE
from winze.io_formats.progress_table import read_progress
from winze.io_formats.project_file import ProjectFile
from winze.io_formats.schedule_file import read_schedule_leniently
from winze.io_formats.table import Table, split_sheet
from winze.model.findings import Finding, InputError
from winze.model.project import MOVE_CAP_DAYS, Actual, Forecast, Project, Schedule
from winze.model.spelling import listed
from winze.model.validation.forecast import forecast_faults


def with_forecast(
    project: Project, settings: ProjectFile, tables: dict[str, Table], warnings: list[Finding]
) -> Project:
    """A valid project with its forecast, if it has one. Raises InputError with every fault."""
    keys = ("status_date", "progress", "last_plan", "frozen_days", "move_price", "move_cap_days")
    if not any(map(settings.mentions, keys)):
        return project
    table, file = tables.get("progress"), settings.last_plan
    current = settings.path.with_name(CURRENT_SCHEDULE)
    if file is None and (settings.frozen_days or settings.move_price) and current.is_file():
        file = current
    progress: tuple[Actual, ...] = ()
    if table is not None:
        reader, columns = CellReader(table, settings.conventions), tables.get("activities")
        progress = read_progress(table, reader, project, ActivityColumns(columns))
    status, cap = settings.status_date, settings.move_cap_days
    forecast = Forecast(
        status_day=None if status is None else (status - project.start).days,
        progress=progress,
        last_plan=None if file is None else read_last_plan(file, project, warnings),
        frozen_days=settings.frozen_days or 0,
        move_price=settings.move_price or 0.0,
        move_cap_days=MOVE_CAP_DAYS if cap is None else cap,
    )
    sources = replace(project.sources, last_plan=file and split_sheet(file)[0])
    project, faults = replace(project, forecast=forecast, sources=sources), []
    for finding in forecast_faults(project):
        if table is not None and finding.file == table.label:
            table.adopt(finding)
        else:
            faults.append(settings.located(finding))
    if faults := [*faults, *sorted(table.faults if table else (), key=lambda f: f.row or 0)]:
        raise InputError(faults)
    return project


def read_last_plan(file: Path, project: Project, warnings: list[Finding]) -> Schedule:
    """Only its starts matter: it may be older than the durations, and have work that has gone."""
    plan, breaches = read_schedule_leniently(file, project)
    if gone := [b.activities[0] for b in breaches if b.code == "unknown-activity"]:
        warnings.append(
            Finding(
                code="unknown-activity",
                file=file,
                problem=f"the last plan has {listed(gone)}, which the project has not",
                remedy="Those rows are not used",
            )
        )
    return plan


def forecast_settings(project: Project) -> dict[str, object]:
    """The keys of the project file that say its forecast, but for the names of its two tables."""
    if (forecast := project.forecast) is None:
        return {}
    day, cap = forecast.status_day, forecast.move_cap_days
    return {
        "status_date": None if day is None else project.start + dt.timedelta(day),
        "frozen_days": forecast.frozen_days or None,
        "move_price": forecast.move_price or None,
        "move_cap_days": None if cap == MOVE_CAP_DAYS else cap,
    }
