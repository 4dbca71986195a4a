"""The tables of rules that came with the export: read, and dated to fit its work."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from winze.io_formats.files.reading import files_in_memory
from winze.io_formats.planner.plan import ExportedPlan
from winze.io_formats.project import fleet_tables, limit_table, rule_tables
from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.project.project_file import ProjectFile
from winze.io_formats.project.records import Records, activity_record, headings_of
from winze.io_formats.schema import columns as schema
from winze.io_formats.schema.columns import ID
from winze.io_formats.tables.cells import CellReader, Conventions
from winze.io_formats.tables.grid import Grid
from winze.io_formats.tables.headings import Layout
from winze.io_formats.tables.table import Table
from winze.jobs.importing.current_plan import amount_of, capacity_limits
from winze.model.clock import MINUTE, describe_day
from winze.model.columns import Columns
from winze.model.findings import Finding, InputError
from winze.model.periods import Periods
from winze.model.project import Calendar, Limit, Period, Project, Schedule
from winze.model.rules.groups import group_faults
from winze.model.rules.limits import limit_faults
from winze.model.timing import Timetable, days_within

_CHECK = "Check it in limits.csv"
_FIRST_ROW = 2  # of the records, in a table that is made from them


def stated_calendars(plan: ExportedPlan, start: dt.date) -> tuple[Calendar, ...]:
    if not (records := plan.rules.get("calendars")):
        return ()
    table = _table("calendars", records, schema.CALENDARS.layout)
    columns = _columns([{"ID": task.id, **task.cells} for task in plan.tasks.values()])
    calendars = rule_tables.read_calendars(table, _reader(table), columns, start)
    if table.faults:
        raise InputError(table.faults)
    return calendars


def with_limits_and_groups(project: Project, plan: ExportedPlan) -> Project:
    """Rows with a fault are left out here, and reported when the project is first loaded."""
    limit_rows = [*plan.rules.get("limits", ()), *capacity_limits(project, plan)[0]]
    if not (limit_rows or plan.rules.get("groups") or plan.rules.get("fleet")):
        return project
    records = [activity_record(project, activity) for activity in project.activities]
    columns, settings = _columns(records), Path("project.toml")
    limits = _table("limits", limit_rows, schema.LIMITS.layout)
    groups = _table("groups", plan.rules.get("groups", []), schema.GROUPS.layout)
    with files_in_memory({settings: b""}):
        read = limit_table.read_limits(
            limits, _reader(limits), columns, ProjectFile(settings), project.start
        )
    fleet = _table("fleet", plan.rules.get("fleet", []), schema.FLEET.layout)
    machines = fleet_tables.read_fleet(fleet, _reader(fleet), columns, project.start)
    # Rows are those of the limits, so the fleet's are told apart by their sign.
    read += tuple(replace(k, row=-(k.row or 0)) for k in machines if isinstance(k, Limit))
    names = [column.name for column in columns.quantities]
    activities = (
        replace(a, attributes=cells, quantities={name: amount_of(cells, name) for name in names})
        for a, cells in zip(project.activities, records, strict=True)
    )
    project = replace(
        project,
        activities=tuple(activities),
        limits=read,
        groups=rule_tables.read_groups(groups, _reader(groups), columns),
    )
    faults = limit_faults(project, Columns(project.activities), activities_are_sound=True)
    bad_limits = {fault.row for fault in (*limits.faults, *faults)}
    bad_groups = {fault.row for fault in (*groups.faults, *group_faults(project))}
    return replace(
        project,
        limits=tuple(limit for limit in project.limits if limit.row not in bad_limits),
        groups=tuple(group for group in project.groups if group.row not in bad_groups),
    )


def end_floors_with(current: Schedule | None, project: Project, plan: ExportedPlan) -> None:
    """The horizon runs on after the work does, and no Min could be kept there."""
    floors = [
        limit
        for limit in project.limits
        if limit.minimum is not None and limit.penalty is None and limit.last_day is None
        if (limit.balance.daily_draw if limit.balance else limit.minimum > 0 and not limit.weight)
    ]
    if not (floors and current) or len(current.starts) < len(project.activities):
        return
    finish = Timetable(project).finish
    end = max(
        finish(a, current.starts[a.id], current.pauses.get(a.id, ())) for a in project.activities
    )
    records, last = plan.rules["limits"], math.floor(end + MINUTE) - 1
    for limit in floors:
        if limit.per != Period.TOTAL and (limit.first_day or 0) <= last:
            record = records[(limit.row or 0) - _FIRST_ROW]
            records += [record | {"Min": ""}] * (limit.maximum is not None)
            record |= {"To": describe_day(project, last)}
            problem = f"The Min of {limit.name} ends with the exported plan, on {record['To']}"
            plan.warnings.append(Finding(code="assumed", problem=problem, remedy=_CHECK))


def begin_caps_after(
    finishes: Mapping[int | None, float], project: Project, plan: ExportedPlan
) -> None:
    """Work under way must be done, even where it is too much for a limit on its own."""
    for limit in (
        limit for limit in project.limits if limit.row in finishes and not limit.machines
    ):
        days = days_within(project, limit.first_day, limit.last_day)
        edges = Periods(project).edges(Period.DAY if limit.at_once else limit.per, days)
        first = int(min(edges[edges >= finishes[limit.row] - MINUTE], default=days.stop))
        record = plan.rules["limits"][(limit.row or 0) - _FIRST_ROW]
        record |= {"From": describe_day(project, first)} if first < days.stop else {"Max": ""}
        when = f"holds only from {record['From']}" if first < days.stop else "has no Max"
        problem = f"{limit.name} has no room for the work that is under way, so it {when}"
        plan.warnings.append(Finding(code="over-limit", problem=problem, remedy=_CHECK))


def _columns(activities: Records) -> ActivityColumns:
    return ActivityColumns(_table("tasks", activities, Layout(("tasks",), (ID,))))


def _reader(table: Table) -> CellReader:
    return CellReader(table, Conventions(decimal_mark="."))


def _table(name: str, records: Records, layout: Layout) -> Table:
    headings = headings_of(records)
    rows = [headings, *([record.get(heading, "") for heading in headings] for record in records)]
    numbered = list(enumerate(rows, _FIRST_ROW - 1))
    return Table(Grid(label=Path(name), rows=numbered, separator=","), layout)
