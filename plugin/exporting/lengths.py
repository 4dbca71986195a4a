"""Keeping the Duration and the Rate of a planner's table in step with its new dates."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

from winze.exporting.entries import Entry
from winze.io_formats.exports.edits import Content
from winze.io_formats.exports.export_table import ExportTable
from winze.io_formats.exports.figure_style import duration_cell, rate_cell
from winze.io_formats.exports.plan import Task
from winze.io_formats.exports.profile import Profile
from winze.io_formats.exports.task_rows import TaskRows
from winze.io_formats.exports.units import time_scale
from winze.io_formats.exports.vocabulary import WORK
from winze.io_formats.exports.work_note import note_text
from winze.model.clock import MINUTE, day_of
from winze.model.project import Activity, Project
from winze.model.timing import Timetable

Cells = dict[str, Content]  # by role


class Lengths:
    """A cell is changed only where it is out by more than the minute to which dates are shown."""

    def __init__(self, rows: TaskRows, profile: Profile, project: Project, mark: str) -> None:
        self._rows, self._mark, self._days_in = rows, mark, time_scale(profile)
        self._cells = dict(rows.export.sheet.grid.rows)
        self._units = _units(rows.export)
        begun = (task.start.when.date() for task in rows.tasks if task.start)
        self._project = _begun_earlier(project, min(begun, default=project.start))
        self._timetable = Timetable(self._project)

    def of_task(self, task: Task, entry: Entry, began: dt.datetime | None) -> Cells:
        """`began` is when work under way started, if the project holds only what is left."""
        row, shown = task.place[1], self._rows.shown_days[task.place[1]]
        work = days = entry.activity.duration_days
        if entry.finish and began:
            days = self._worked(entry.activity, began, entry.finish)
            work = days if task.duration is None else task.duration
        elif entry.is_cut_short:
            return {}
        elif entry.finish:
            days = entry.days
        sheet = self._rows.export.sheet
        is_noted = abs(days - work) > MINUTE
        # An empty Duration stays so, for as long as the dates say what it is.
        if shown is None and entry.finish and sheet.roles.has("Duration", "Rate") and not is_noted:
            return {}
        cells = self._changes(row, shown, days, self._units.get(row, ""))
        if is_noted or sheet.roles.has(WORK):
            cells[WORK] = note_text(work, days, entry.stretches) if is_noted else None
        return cells

    def of_summaries(
        self, spans: dict[int, tuple[dt.datetime, dt.datetime]]
    ) -> Iterator[tuple[int, Cells]]:
        """By row, for the summaries with these spans."""
        summaries = self._rows.export.apart(spans)
        column, units = summaries.column("Duration"), _units(summaries)
        olds = summaries.amounts(column, self._days_in, "")
        for row, old in zip(summaries.table.rows, olds, strict=True):
            if old is not None:
                days = self._timetable.mine.worked(*(self._day(end) for end in spans[row]))
                yield row, self._changes(row, old, days, units[row])

    def _changes(self, row: int, old: float | None, days: float, unit: str) -> Cells:
        if old is not None and abs(days - old) <= MINUTE:
            return {}
        cells: Cells = {}
        own, rate = self._cell(row, "Duration"), self._cell(row, "Rate")
        if old and days and (new := rate_cell(rate, days / old, self._days_in, self._mark)):
            cells["Rate"] = new
        if own or not cells:  # an empty Duration leaves it to the rate
            cells["Duration"] = duration_cell(own, days, unit, self._days_in, self._mark)
        return cells

    def _cell(self, row: int, role: str) -> str:
        sheet, cells = self._rows.export.sheet, self._cells[row]
        heading = sheet.roles.heading(role)
        column = sheet.headings.index(heading) if heading else len(cells)
        return cells[column] if column < len(cells) else ""

    def _worked(self, activity: Activity, begin: dt.datetime, end: dt.datetime) -> float:
        return max(self._timetable.worked(activity, self._day(begin), self._day(end)), 0.0)

    def _day(self, moment: dt.datetime) -> float:
        return day_of(self._project.start, moment)


def _units(export: ExportTable) -> dict[int, str]:
    column = export.column("Duration")
    return dict(zip(export.table.rows, export.units(column), strict=True)) if column else {}


def _begun_earlier(project: Project, start: dt.date) -> Project:
    """With calendars that reach back to `start`: every day before a project's own is open."""
    days = max((project.start - start).days, 0)
    calendars = (
        replace(
            calendar,
            first_day=None if calendar.first_day is None else calendar.first_day + days,
            last_day=None if calendar.last_day is None else calendar.last_day + days,
        )
        for calendar in project.calendars
    )
    return replace(
        project,
        start=project.start - dt.timedelta(days),
        horizon_days=project.horizon_days + days,
        calendars=tuple(calendars),
    )
