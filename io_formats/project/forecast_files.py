"""A project's forecast: its keys in the project file, its progress table and its last plan."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.project.archive import CURRENT_SCHEDULE
from winze.io_formats.project.project_file import ProjectFile
from winze.io_formats.project.records import Records, moment_text, table_bytes
from winze.io_formats.project.schedule_file import read_schedule_leniently
from winze.io_formats.schema.columns import (
    DAYS_LEFT,
    DONE,
    FINISHED,
    PROGRESS,
    RESUME,
    STARTED,
)
from winze.io_formats.schema.settings import (
    FORECAST,
    FROZEN_DAYS,
    LAST_PLAN,
    MOVE_CAP,
    MOVE_PRICE,
    STATUS_DATE,
)
from winze.io_formats.tables.cells import CellReader, numbers_as_shown
from winze.io_formats.tables.table import Column, Table, split_sheet
from winze.io_formats.tables.writer import number_text
from winze.model.clock import day_of, moment_of
from winze.model.findings import Finding, InputError
from winze.model.project import MOVE_CAP_DAYS, Actual, Forecast, Project, Schedule
from winze.model.rules.forecast import forecast_faults
from winze.model.spelling import listed

_AMOUNT_LEFT = re.compile(r"remaining[\s_]+(.+)|(.+?)[\s_]+(?:remaining|left)", re.IGNORECASE)


def with_forecast(
    project: Project, settings: ProjectFile, tables: dict[str, Table], warnings: list[Finding]
) -> Project:
    """A valid project with its forecast, if it has one. Raises InputError with every fault."""
    if not any(map(settings.mentions, ("progress", *(each.key for each in FORECAST)))):
        return project
    table, file = tables.get("progress"), settings[LAST_PLAN]
    current = settings.path.with_name(CURRENT_SCHEDULE)
    frozen, price = settings[FROZEN_DAYS], settings[MOVE_PRICE]
    if file is None and (frozen or price) and current.is_file():
        file = current
    progress: tuple[Actual, ...] = ()
    if table is not None:
        reader, columns = CellReader(table, settings.conventions), tables.get("activities")
        progress = read_progress(table, reader, project, ActivityColumns(columns))
    status, cap = settings[STATUS_DATE], settings[MOVE_CAP]
    forecast = Forecast(
        status_day=None if status is None else (status - project.start).days,
        progress=progress,
        last_plan=None if file is None else read_last_plan(file, project, warnings),
        frozen_days=frozen or 0,
        move_price=price or 0.0,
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


def read_progress(
    table: Table, reader: CellReader, project: Project, columns: ActivityColumns
) -> tuple[Actual, ...]:
    """A bare finish date is the last day worked, as in a schedule."""
    amounts = _amount_columns(table, columns)
    if table.has_bad_header or table.is_blank:
        return ()
    fields = table.fields
    if not (amounts or fields.keys() & {STARTED, FINISHED, DONE, DAYS_LEFT}):
        problem, remedy = "no column says how far the work is", f"Add {STARTED} and {FINISHED}"
        table.faults.append(table.heading_finding("missing-column", None, problem, remedy))
        return ()
    remedy = (
        f"For progress, use {', '.join(PROGRESS.headings[2:])} or Remaining and an amount's name"
    )
    table.warn_of_unused([c for c in table.others if c not in amounts.values()], remedy)
    ids, days_left = reader.texts(fields["ID"]), reader.numbers(fields.get(DAYS_LEFT))
    starts, finishes, resumes = (reader.dates(fields.get(n)) for n in (STARTED, FINISHED, RESUME))
    shares = _shares(table, reader, fields.get(DONE))
    left = {name: reader.numbers(column) for name, column in amounts.items()}
    milestones = {a.id for a in project.activities if not a.duration_days}
    actuals = []
    for index, (id_, start, finish) in enumerate(zip(ids, starts, finishes, strict=True)):
        to_midnight = finish is not None and not finish.timed and id_ not in milestones
        actuals.append(
            Actual(
                id=id_,
                start=day_of(project.start, start.when) if start else None,
                finish=day_of(project.start, finish.when) + to_midnight if finish else None,
                share_done=shares[index],
                days_left=days_left[index],
                resume=day_of(project.start, day.when) if (day := resumes[index]) else None,
                left={name: x for name, own in left.items() if (x := own[index]) is not None},
                row=table.rows[index],
            )
        )
    return tuple(actuals)


def _amount_columns(table: Table, columns: ActivityColumns) -> dict[str, Column]:
    """The columns of what is left, by the name of the activities' amount."""
    amounts: dict[str, Column] = {}
    for column in table.others:
        if words := _AMOUNT_LEFT.fullmatch(column.heading.strip()):
            typed = words[1] or words[2]
            name = known.name if (known := columns.find(typed)) else typed
            first = amounts.setdefault(name, column)
            if first.cells != column.cells or column.heading in table.repeated_headings:
                problem, remedy = f"another column also says what is left of {name}", "Keep one"
                fault = table.heading_finding("repeated-heading", column.heading, problem, remedy)
                table.faults.append(fault)
    return amounts


def _shares(table: Table, reader: CellReader, column: Column | None) -> list[float | None]:
    """Bare figures that never pass 1 are shares already, as in an import."""
    if column is None:
        return [None] * len(table.rows)
    figures = numbers_as_shown(reader, column, dash_is_zero=True)
    bare = [n for n, sign in figures if n and not sign]
    are_shares = bool(bare) and max(bare) <= 1
    if are_shares:
        problem = "no figure is above 1, so 1 is read as 100% and 0.5 as 50%"
        finding = table.heading_finding("assumed", column.heading, problem, "If 1 is 1%, write 1%")
        table.warnings.append(finding)
    return [n if n is None or (are_shares and not sign) else n / 100 for n, sign in figures]


def progress_records(project: Project, progress: Sequence[Actual]) -> Records:
    activities, records = {a.id: a for a in project.activities}, []
    for actual in progress:
        activity = activities.get(actual.id)
        record = {"ID": actual.id, "Name": activity.name if activity else ""}
        if actual.start is not None:
            record[STARTED] = moment_text(moment_of(project.start, actual.start))
        if (finish := actual.finish) is not None:
            ends_a_day = not finish % 1 and (activity is None or activity.duration_days > 0)
            record[FINISHED] = moment_text(moment_of(project.start, finish - ends_a_day))
        if actual.share_done is not None:
            record[DONE] = f"{100 * actual.share_done:.12g}%"
        if actual.resume is not None:
            record[RESUME] = moment_text(moment_of(project.start, actual.resume))
        record[DAYS_LEFT] = number_text(actual.days_left)
        records.append(record | {f"Remaining {n}": number_text(x) for n, x in actual.left.items()})
    return records


def progress_bytes(project: Project, progress: Sequence[Actual], decimal_mark: str = ".") -> bytes:
    return table_bytes(progress_records(project, progress), PROGRESS.headings, decimal_mark)
