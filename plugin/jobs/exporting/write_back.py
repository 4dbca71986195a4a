"""Which cells of a planner's own table take a schedule, and how its dates are shown there."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from winze.io_formats.planner.cell_edits import (
    Content,
    DateStyle,
    Edits,
    duration_cell,
    learn_style,
    rate_cell,
)
from winze.io_formats.planner.constraints import typed_constraints
from winze.io_formats.planner.export_table import ExportTable
from winze.io_formats.planner.link_cells import link_text
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import Constraint, Task, ends_at_midnight
from winze.io_formats.planner.ranges import DURATIONS, RATES, is_slower
from winze.io_formats.planner.rates import note_text
from winze.io_formats.planner.task_rows import PROGRESS, TaskRows
from winze.io_formats.planner.units import time_scale
from winze.io_formats.project.records import activity_record
from winze.io_formats.schema.vocabulary import (
    BREAKS,
    MACHINES,
    OWN_PRIORITY,
    SEQUENCE,
    STATUS,
    WINDOW,
    WORK,
)
from winze.io_formats.tables.dates import DAY_FIRST, MONTH_FIRST, Moment
from winze.io_formats.tables.headings import key
from winze.jobs.exporting.entries import ASAP, FINISHED, UNDER_WAY, Entry
from winze.jobs.exporting.machines import AssignmentCells
from winze.model.clock import MINUTE, day_of, moment_of
from winze.model.progress import rounded_up
from winze.model.project import Activity, Project
from winze.model.timing import Timetable

NOT_IN_PROJECT = "Not in the project"

_RULE_OF = {
    **dict.fromkeys((Constraint.START_ON, Constraint.FINISH_ON), "Fixed Start"),
    **dict.fromkeys((Constraint.START_FROM, Constraint.FINISH_FROM), "Earliest Start"),
    **dict.fromkeys((Constraint.START_BY, Constraint.FINISH_BY), "Deadline"),
}
_DATES = (*_RULE_OF.values(), *WINDOW)
_DAY = dt.timedelta(days=1)

Cells = dict[str, Content]  # by role


class Clock:
    """Shows winze's instants as the file shows its own: from 06:00, say, or to the last day."""

    def __init__(
        self, rows: TaskRows, profile: ImportMapping, project: Project, entries: Iterable[Entry]
    ) -> None:
        moments = (m for entry in entries for m in (entry.start, entry.finish, *entry.window) if m)
        self.needs_times = any(_time_of(moment) for moment in moments)
        tasks, is_section = rows.tasks, rows.export.sheet.is_section
        has_times = any(_time_of(m.when) for t in tasks for m in (t.start, t.finish) if m)
        if self.needs_times or (has_times and not project.whole_days):
            self._begins = self._ends = dt.timedelta()
        elif has_times or is_section:
            self._begins = _usual_time(task.start for task in tasks)
            ends = _usual_time(task.finish for task in tasks)
            # 17:00 is on the last day worked, and 06:00 again on the next.
            self._ends = ends - _DAY if ends > self._begins else ends
            if is_section or _are_whole_days_apart(tasks):
                self._ends = self._begins
        else:
            self._begins = dt.timedelta()
            self._ends = dt.timedelta() if ends_at_midnight(tasks, profile.finish_date) else -_DAY

    def span(self, start: dt.datetime, finish: dt.datetime) -> tuple[dt.datetime, dt.datetime]:
        """The instants that two dates of the file stand for."""
        return start - self._begins, finish - self._ends

    def start(self, entry: Entry) -> dt.datetime | None:
        return entry.start and entry.start + self._begins

    def window(self, entry: Entry | None) -> list[dt.datetime | None]:
        return [m + self._begins for m in entry.window] if entry and entry.window else [None, None]

    def finish(self, entry: Entry) -> dt.datetime | None:
        if entry.finish == entry.start:
            return self.start(entry)
        return entry.finish and entry.finish + self._ends


def _ended_since_import(entry: Entry) -> bool:
    return bool(entry.activity.part) and entry.activity.attributes.get(PROGRESS) != "100"


def _time_of(moment: dt.datetime) -> dt.timedelta:
    return moment - dt.datetime.combine(moment, dt.time())


def _are_whole_days_apart(tasks: Iterable[Task]) -> bool:
    """Whether most tasks end at the time of day at which they began, whatever time that is."""
    alike = [t.start.when.time() == t.finish.when.time() for t in tasks if t.start and t.finish]
    return 2 * sum(alike) > len(alike)


def _usual_time(moments: Iterable[Moment | None]) -> dt.timedelta:
    times = Counter(_time_of(moment.when) for moment in moments if moment)
    return times.most_common(1)[0][0] if times else dt.timedelta()


class WriteBack:
    """Works out the edits of one table."""

    def __init__(
        self, rows: TaskRows, profile: ImportMapping, project: Project, entries: Mapping[str, Entry]
    ) -> None:
        self._rows, self._project, self._entries = rows, project, entries
        export, grid = rows.export, rows.export.sheet.grid
        self._clock = Clock(rows, profile, project, entries.values())
        self.needs_times = self._clock.needs_times
        used = (
            max(n for n, cell in enumerate(cells, 1) if cell)
            for _, cells in grid.rows
            if any(cells)
        )
        self.edits = Edits(export.table.header_row or 0, max(used))
        if export.sheet.is_section:
            self.edits.section = {row for row, _ in grid.rows}
        orders = export.reader.shown & {DAY_FIRST, MONTH_FIRST}
        self._order = orders.pop() if len(orders) == 1 else profile.date_order
        marks = export.reader.shown & {".", ","}
        self._mark = marks.pop() if len(marks) == 1 else profile.decimal_mark or "."
        self._lengths = Lengths(rows, profile, project, self._mark)
        plain = DateStyle(parts=(), epoch=grid.epoch) if grid.separator is None else DateStyle()
        self._style = self._style_of("Start") or self._style_of("Finish") or plain
        self.gains_times = self.needs_times and not self._style.has_time
        self._columns: dict[str, int] = {}
        self.edits.start_column = self._column("Start", is_date=True)
        self.edits.finish_column = self._column("Finish", is_date=True)
        self._fill()

    def _style_of(self, role: str) -> DateStyle | None:
        export = self._rows.export
        if (column := export.column(role)) is None:
            return None
        moments = export.dates(role)
        return learn_style(zip(column.cells, moments, strict=True), self._order, export.table.epoch)

    def _column(self, name: str, is_date: bool = False) -> int:
        """The column with that role or heading, which is added if there is none."""
        if name not in self._columns:
            sheet = self._rows.export.sheet
            own = sheet.roles.heading(name) or next(
                (h for h in sheet.headings if key(h) == key(name)), None
            )
            column = sheet.headings.index(own) if own else self.edits.add_column(name)
            self._columns[name] = column
            if is_date:
                style = self._style_of(name) or self._style
                self.edits.styles[column] = style.with_time() if self.needs_times else style
        return self._columns[name]

    def _fill(self) -> None:
        export, entries, clock = self._rows.export, self._entries, self._clock
        has_own = export.column("Priority") or OWN_PRIORITY in export.sheet.headings
        priority = OWN_PRIORITY if has_own else "Priority"  # the planner's own stay as they are
        is_section = export.sheet.is_section
        has_links, has_breaks, has_windows = (
            any(getattr(entry, part) for entry in entries.values())
            or heading in export.sheet.headings
            for part, heading in (("links", SEQUENCE), ("breaks", BREAKS), ("window", WINDOW[0]))
        )
        machines = AssignmentCells(self._project, self._rows.tasks)
        assigned = "Assignments" if export.column("Assignments") else MACHINES
        has_fleet = any(limit.machines for limit in self._project.limits)
        for task, displaced in zip(self._rows.tasks, list(typed_constraints(export)), strict=True):
            entry = entries.get(task.id)
            cells: dict[str, Content] = {}
            if entry and entry.activity.part and not entry.is_cut_short:
                cells["Start"] = clock.start(entry)
            if entry and (entry.status != FINISHED or _ended_since_import(entry)):
                cells["Finish"] = clock.finish(entry)
            if entry and entry.status not in (FINISHED, UNDER_WAY):
                kind = entry.constraint
                cells["Start"] = clock.start(entry)
                free = ASAP if entry.start or is_section else None  # Deswik's is never empty
                cells["Constraint Type"] = kind.value if kind else free
                cells["Constraint Date"] = kind and cells["Start"]
                cells[priority] = entry.priority
            for heading in ("Constraint Type", "Constraint Date", priority):
                self._column(heading, is_date=heading == "Constraint Date")
            if entry and "Finish" in cells:
                cells |= self._length(task, entry, keeps_start="Start" not in cells)
            if has_fleet and entry and entry.start and entry.work and "Finish" in cells:
                text = machines.cell(task, entry.assignments, self._mark)
                cells |= {} if text is None else {assigned: text}
            cells[STATUS] = entry.status if entry else NOT_IN_PROJECT
            if has_links:
                added, closes_days = entry.links if entry else (), bool(self._project.calendars)
                texts = (link_text(link, 0, self._mark, closes_days) for link in added)
                cells[SEQUENCE] = "; ".join(texts)
            if has_breaks:
                cells[BREAKS] = entry.breaks if entry else None
            if has_windows:
                cells |= zip(WINDOW, clock.window(entry), strict=True)
            if entry and displaced and "Start" in cells:
                cells |= self._displaced_rule(entry, _RULE_OF[displaced[0]])
            for heading, content in cells.items():
                self.edits.put(task.place[1], self._column(heading, heading in _DATES), content)
        self._span_summaries()

    def _length(self, task: Task, entry: Entry, keeps_start: bool) -> dict[str, Content]:
        start = task.start or task.actual_start
        if not (keeps_start and start and entry.finish):
            return self._lengths.of_task(task, entry, None)
        began = self._clock.span(start.when, entry.finish)[0]
        # Time that was lost must not put its Rate below its least. Actual Start keeps the fact.
        later = self._lengths.time_lost(task, entry, began) if task.actual_start else dt.timedelta()
        cells = self._lengths.of_task(task, entry, began + later)
        return cells | ({"Start": start.when + later} if later else {})

    def _displaced_rule(self, entry: Entry, rule: str) -> dict[str, Content]:
        """A pin takes the place of the planner's constraint, which must not be lost."""
        text = activity_record(self._project, entry.activity).get(rule)
        if text is None:
            return {}
        style, deadline = self.edits.styles[self._column(rule, True)], entry.activity.deadline
        shows_time = (style.parts and style.has_time) or self._rows.export.sheet.is_section
        if rule == "Deadline" and deadline is not None and shows_time:
            return {rule: moment_of(self._project.start, deadline)}  # not its last day, at 00:00
        return {rule: dt.datetime.fromisoformat(text)}

    def _span_summaries(self) -> None:
        export, edits = self._rows.export, self.edits
        tasks = {task.place[1]: task for task in self._rows.tasks}
        spans = {}
        for row, members in self._rows.summaries.items():
            if row not in self._rows.dated_rows or not members:
                continue
            ends = []
            for role, pick in (("Start", min), ("Finish", max)):
                column = self._columns[role]
                olds = ((n, getattr(tasks[n], role.lower())) for n in members if n in tasks)
                dates = [edits.cells.get(n, {}).get(column, old and old.when) for n, old in olds]
                ends.append(pick((d for d in dates if isinstance(d, dt.datetime)), default=None))
                if export.column(role):
                    edits.put(row, column, ends[-1])
            if ends[0] and ends[1]:
                spans[row] = self._clock.span(ends[0], ends[1])
        for row, cells in self._lengths.of_summaries(spans) if spans else ():
            for role, content in cells.items():
                edits.put(row, self._column(role), content)


# Keeping the Duration and the Rate of a planner's table in step with its new dates.


class Lengths:
    """A cell is changed only where it is out by more than the minute to which dates are shown."""

    def __init__(self, rows: TaskRows, profile: ImportMapping, project: Project, mark: str) -> None:
        self._rows, self._mark, self._days_in = rows, mark, time_scale(profile)
        self._cells = dict(rows.export.sheet.grid.rows)
        self._units = _units(rows.export)
        begun = (task.start.when.date() for task in rows.tasks if task.start)
        self._project = _begun_earlier(project, min(begun, default=project.start))
        self._timetable = Timetable(self._project)
        self._step = (
            1.0 if project.whole_days else 1.5 * MINUTE
        )  # to which an import rounds a range

    def of_task(self, task: Task, entry: Entry, began: dt.datetime | None) -> Cells:
        """`began` is when work under way started, if the project holds only what is left."""
        row, shown = task.place[1], self._rows.shown_days[task.place[1]]
        work = days = entry.work
        is_paced = entry.activity.slowest > 1
        if entry.finish and began:
            days = self._worked(entry.activity, began, entry.finish)
            work = days if task.duration is None else task.duration
            if is_paced and not entry.activity.part and task.remaining is None and task.done:
                work = (
                    entry.work / (1 - task.done) if task.done < 1 else work
                )  # all at its new pace
        elif entry.is_cut_short:
            return {}
        elif entry.finish:
            days = entry.days
        elif is_paced and shown:  # work that is left out keeps the pace that it had
            work = days = min(max(task.duration or shown, work), work * entry.activity.slowest)
        ends = self._range(task, entry, work) if is_paced and not entry.is_cut_short else {}
        sheet = self._rows.export.sheet
        is_noted = abs(days - work) > MINUTE
        # An empty Duration stays so, for as long as the dates say what it is.
        if shown is None and entry.finish and sheet.roles.has("Duration", "Rate") and not is_noted:
            return ends
        cells = ends | self._changes(row, shown, days, self._units.get(row, ""), is_paced)
        if is_noted or sheet.roles.has(WORK):
            cells[WORK] = note_text(work, days, entry.stretches, entry.shares) if is_noted else None
        return cells

    def time_lost(self, task: Task, entry: Entry, began: dt.datetime) -> dt.timedelta:
        """By how much work under way would take longer than its least rate allows."""
        most = self._rows.ranges.at_rate["Min Rate"].get(task.place[1])
        if not (most and entry.finish):
            return dt.timedelta()
        over = self._worked(entry.activity, began, entry.finish) - most
        if over < self._step or entry.work >= most:
            return dt.timedelta()
        moment = self._timetable.working_days(entry.activity).after(self._day(began), over)
        day = rounded_up(moment, self._step == 1)
        return moment_of(self._project.start, day) - began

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

    def _range(self, task: Task, entry: Entry, work: float) -> Cells:
        """The ends of its range that the row would not otherwise give again."""
        row, activity, at_rate = task.place[1], entry.activity, self._rows.ranges.at_rate
        is_from_rate = task.quickest == at_rate["Rate"].get(row) and row not in at_rate["Max Rate"]
        quickest = work if is_from_rate else task.quickest or work  # its Rate is about to change
        shown = min(quickest, work), max(task.slowest or 0, work)
        ends = activity.duration_days, activity.max_duration_days or 0.0
        return {
            role: duration_cell("0d", own, "d", self._days_in, self._mark)
            for role, old, own in zip(DURATIONS, shown, ends, strict=True)
            if abs(old - own) >= self._step
        }

    def _changes(
        self, row: int, old: float | None, days: float, unit: str, is_paced: bool = False
    ) -> Cells:
        *ends, rated = (self._rows.ranges.at_rate[role].get(row) for role in RATES)
        rated = rated if is_paced else None  # which may be its top rate, and not that of `old`
        is_same = old is not None and abs(days - old) <= MINUTE * (0.5 if is_paced else 1)
        if is_same and not (rated and is_slower(days, rated)):
            return {}
        cells: Cells = {}
        own, rate = self._cell(row, "Duration"), self._cell(row, "Rate")
        # At an end of its range it gets just that rate, however its duration was rounded.
        exact = next((end for end in ends if rated and end and abs(end - days) <= MINUTE), days)
        old = rated or old
        if old and days and (new := rate_cell(rate, exact / old, self._days_in, self._mark)):
            cells["Rate"] = new
        if not is_same and (own or not cells):  # an empty Duration leaves it to the rate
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
