"""A project and its schedule as a plan that a Gantt tool will not move."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from winze.io_formats.gantt import plan as names
from winze.io_formats.gantt.machines import machine_resources
from winze.io_formats.gantt.memo import Cell, Memo, memo_line
from winze.io_formats.gantt.plan import (
    PROJECT_XML,
    Constraint,
    Dialect,
    GanttPlan,
    GanttTask,
    kind_of,
)
from winze.io_formats.gantt.record import LARGEST_NUMBER
from winze.io_formats.gantt.shown_links import LinkWriter, PlacedTask
from winze.io_formats.gantt.work_calendar import ALL_DAY, ROUND_THE_CLOCK, WorkCalendar, minute_of
from winze.io_formats.planner.plan import date_cell, number_cell
from winze.io_formats.planner.scheduled_work import assignments_of, work_shares
from winze.io_formats.tables.grid import NumberCell
from winze.io_formats.tables.headings import key
from winze.model.clock import moment_of
from winze.model.findings import Finding
from winze.model.placement import Placed, placements
from winze.model.project import MINUTES_PER_DAY, Activity, Link, Project, Schedule
from winze.model.spelling import listed
from winze.model.timing import Timetable, WorkingDays, applies
from winze.model.value.rates import OWN_VALUE
from winze.model.value.terms import WORTH, value_columns

_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?")  # 007 is a code
_NOT_CUSTOM = {key(name) for name in ("ID", "Name", "Duration", "Start", "Finish", names.STATUS)}
_NOT_CUSTOM |= {key(name) for name in (*names.RULES, OWN_VALUE)}
_LONGEST_CALENDAR_NAME = 40

Fields = Mapping[str, Mapping[str, str]]


class PlanMaker:
    """Makes the plan, and says in `warnings` what the file cannot show."""

    def __init__(self, project: Project, dialect: Dialect, *, pinned: bool) -> None:
        self._project, self._dialect, self._pinned = project, dialect, pinned
        self._timetable = Timetable(project)
        self._calendars: dict[tuple[WorkingDays, str], WorkCalendar] = {}
        self._calendar_names = {key(ROUND_THE_CLOCK.name)}
        filtered = {name for calendar in project.calendars for name, _ in calendar.where}
        self._named_by_column = filtered == {names.CALENDAR}  # as after importing a Gantt file
        self.warnings: list[Finding] = []

    def plan(self, schedule: Schedule, sequence_links: Sequence[Link], fields: Fields) -> GanttPlan:
        project, codes = self._project, set[str]()
        done = placements(project, schedule, self._timetable)
        placed = {a.id: self._place(a, done.get(a.id), codes) for a in project.activities}
        resources = machine_resources(project, self._dialect)
        for id_, own in assignments_of(project, done).items():
            placed[id_].task.uses = {resources[a.machine]: round(a.units, 6) for a in own}
        for entry, cells in zip(placed.values(), self._own_cells(fields), strict=True):
            entry.task.fields |= cells
        headings = self._fit_fields(list(placed.values()))
        links = LinkWriter(self._dialect, self._timetable, placed, self._lag_calendar)
        relations = links.relations(project.links, sequence_links)
        for entry in placed.values():
            entry.task.notes = str(entry.memo)
        self._warn(placed, links.hidden, links.circular)
        tasks = [entry.task for entry in placed.values()]
        counts = Counter(task.calendar for task in tasks)
        settings = {
            "horizon_days": project.horizon_days,
            "discount_rate": project.discount_rate,
            "days_per_year": project.days_per_year,
            "keep_dead_ends": project.keep_dead_ends,
            "fill_within_days": project.fill_within_days,
            "support_within_days": project.support_within_days,
        }
        return GanttPlan(
            name=self._dialect.fit(project.name, 100) or "Mine",
            start=self._moment(0),
            tasks=tasks,
            relations=relations,
            calendars=list(dict.fromkeys([*dict(counts.most_common()), *self._calendars.values()])),
            resources=list(resources.values()),
            headings=headings,
            notes=memo_line(settings),
            lags_run_on=links.lags_run_on,
            encoding=self._dialect.encoding,
        )

    def _moment(self, day: float) -> dt.datetime:
        return moment_of(self._project.start, day)

    def _place(self, activity: Activity, placed: Placed | None, codes: set[str]) -> PlacedTask:
        start, finish = (placed.start, placed.finish) if placed else (None, None)
        pauses, durations = (placed.pauses, placed.durations) if placed else ((), ())
        memo, days = Memo(), (work := (placed or activity).duration_days)
        task = GanttTask(
            code=self._code(activity.id, codes),
            name=self._dialect.fit(activity.name or activity.id, self._dialect.longest_name),
            calendar=self._calendar(activity),
            is_active=start is not None,
            fields={names.STATUS: names.LEFT_OUT},
        )
        if placed:
            task.start, task.finish = self._moment(placed.start), self._moment(placed.finish)
            status = names.pinned_status(task.start) if self._pinned else names.SCHEDULED
            task.fields[names.STATUS] = status
            if pauses:  # one bar spans them, since neither tool keeps a split when it recalculates
                days = self._timetable.worked(activity, placed.start, placed.finish)
                memo.stretches = [
                    [date_cell(self._moment(t)) for t in ends] for ends in placed.sections
                ]
                memo.shares = work_shares(placed)
        task.minutes = round(days * MINUTES_PER_DAY)
        if task.start and task.finish and task.minutes:  # so that rounding cannot move the finish
            ends = map(task.calendar.worked_by, map(minute_of, (task.finish, task.start)))
            task.minutes = next(ends) - next(ends)
        self._add_rules(activity, task, is_slowed=bool(durations))
        pairs: dict[str, list[Cell]] = {
            "ID": [task.code, activity.id],
            "Name": [task.name, activity.name],
            "Duration": [task.minutes / MINUTES_PER_DAY, float(work)],
        }
        memo.cells = {heading: pair for heading, pair in pairs.items() if pair[0] != pair[1]}
        return PlacedTask(activity, task, memo, start, finish, pauses, durations)

    def _code(self, id_: str, taken: set[str]) -> str:
        """The ID, if the file can hold it. P6 does not tell `a1` from `A1`."""
        longest = self._dialect.longest_id
        code, number = self._dialect.fit(id_, longest), len(taken)
        alike = str if self._dialect.links_a_pair_once else str.upper
        while not code or alike(code) in taken:
            number += 1
            code = f"{self._dialect.fit(id_, longest - 10)}~{number}"
        taken.add(alike(code))
        return code

    def _add_rules(self, activity: Activity, task: GanttTask, *, is_slowed: bool) -> None:
        """As constraints where the task has room for them, and else as custom fields."""
        fixed, earliest, deadline = (
            None if day is None else self._moment(day)
            for day in (activity.fixed_start, activity.earliest_start, activity.deadline)
        )
        if task.start and self._pinned:
            task.constraints.append((Constraint.MUST_START, task.start))
        elif task.start and fixed:
            task.constraints.append((Constraint.MUST_START, fixed))
            fixed = None
        elif task.start:
            dates = (Constraint.START_AFTER, earliest), (Constraint.FINISH_BY, deadline)
            task.constraints += [(kind, date) for kind, date in dates if date]
            earliest = deadline = None
        cells = (
            "yes" if activity.mandatory else "",
            date_cell(fixed),
            date_cell(earliest),
            names.deadline_cell(minute_of(deadline)) if deadline else "",
            number_cell(activity.section_days),
            number_cell(activity.max_duration_days),
            number_cell(activity.duration_days if is_slowed else None),
        )
        task.fields |= {name: cell for name, cell in zip(names.RULES, cells, strict=True) if cell}

    def _lag_calendar(self, link: Link) -> WorkCalendar:
        attributes = self._timetable.lag_attributes(link)
        return self._calendar(Activity(id="", duration_days=1, attributes=attributes))

    def _calendar(self, activity: Activity) -> WorkCalendar:
        if not round(activity.duration_days * MINUTES_PER_DAY):  # a milestone ignores calendars
            return ROUND_THE_CLOCK
        days = self._timetable.working_days(activity)
        name = activity.attributes.get(names.CALENDAR, "") if self._named_by_column else ""
        if (days, name) not in self._calendars:
            self._calendars[days, name] = self._new_calendar(activity, days, name)
        return self._calendars[days, name]

    def _new_calendar(self, activity: Activity, days: WorkingDays, name: str) -> WorkCalendar:
        project = self._project
        rows = [calendar for calendar in project.calendars if applies(calendar, activity)]
        if not rows and key(name) in ("", key(ROUND_THE_CLOCK.name)):
            return ROUND_THE_CLOCK
        weekly = WorkingDays(project, (row for row in rows if row.weekdays)).open
        always = [r.weekdays for r in rows if r.first_day is None and r.last_day is None]
        week = []
        for weekday in range(7):
            states = weekly[(weekday - project.start.weekday()) % 7 :: 7]
            week.append(all(weekday in w for w in always) and 2 * states.sum() >= len(states))
        pattern = np.array(week) if any(week) else np.ones(7, dtype=bool)
        usual = pattern[(np.arange(project.horizon_days) + project.start.weekday()) % 7]
        changed = np.flatnonzero(usual != days.open).tolist()
        own = [row for row in rows if row.where] or rows
        name = name or " + ".join(dict.fromkeys(row.name for row in own))
        name = self._dialect.fit(name, _LONGEST_CALENDAR_NAME) or names.CALENDAR
        return WorkCalendar(
            names.unique_name(name, self._calendar_names),
            tuple(ALL_DAY if is_open else () for is_open in pattern),
            {project.start.toordinal() + d: ALL_DAY if days.open[d] else () for d in changed},
        )

    def _own_cells(self, fields: Fields) -> list[dict[str, str]]:
        """Value, quantities and other columns. A column is of numbers only if all of it is."""
        project = self._project
        skipped = _NOT_CUSTOM | ({key(names.CALENDAR)} if self._named_by_column else set())
        money = value_columns(project, as_input=True)
        skipped |= set(map(key, money))
        rows = []
        for activity in project.activities:
            amounts = {name: number_cell(amount) for name, amount in activity.quantities.items()}
            rows.append({**fields.get(activity.id, {}), **amounts, **activity.attributes})
        headings = dict.fromkeys(heading for row in rows for heading in row)
        kept = [heading for heading in headings if heading and key(heading) not in skipped]
        columns = [
            {h: number_cell(cells[k]) for h, cells in money.items()} for k in range(len(rows))
        ]
        for heading in kept:
            cells = [row.get(heading, "") for row in rows]
            kind = NumberCell if all(_is_number(cell) for cell in cells if cell) else str
            for column, cell in zip(columns, cells, strict=True):
                if cell:
                    column[heading] = kind(cell)
        return columns

    def _fit_fields(self, placed: Sequence[PlacedTask]) -> list[str]:
        """Move to the notes whatever has no field, or does not fit one. Returns the headings."""
        dialect = self._dialect
        kinds = {h: kind_of(cell) for entry in placed for h, cell in entry.task.fields.items()}
        first = [
            heading
            for heading in (names.STATUS, OWN_VALUE, WORTH, *names.RULES)
            if heading in kinds
        ]
        counts, shown = Counter[str](), dict[str, None]()
        for heading in dict.fromkeys([*first, *kinds]):
            has_room = not dialect.slots or counts[kinds[heading]] < dialect.slots[kinds[heading]]
            if has_room and dialect.fit(heading, dialect.longest_heading) == heading:
                counts[kinds[heading]] += 1
                shown[heading] = None
        for entry in placed:
            fields = entry.task.fields
            for heading, cell in list(fields.items()):
                written = dialect.fit(cell) if heading in shown else ""
                if written != cell:
                    exact = float(cell) if isinstance(cell, NumberCell) else cell
                    entry.memo.cells[heading] = [written, exact]
                    fields[heading] = written
            entry.task.fields = {heading: cell for heading, cell in fields.items() if cell}
        if noted := [heading for heading in kinds if heading not in shown]:
            problem = (
                f"there is no field for these columns, so they are in the notes: {listed(noted)}"
            )
            self._add("in-notes", problem, "winze reads them from there")
        return list(shown)

    def _warn(
        self, placed: Mapping[str, PlacedTask], hidden: list[str], circular: list[str]
    ) -> None:
        changed = [
            id_
            for id_, entry in placed.items()
            if "ID" in entry.memo.cells or (entry.activity.name and "Name" in entry.memo.cells)
        ]
        paused = [id_ for id_, entry in placed.items() if entry.pauses]
        for found, problem in (
            (changed, "these IDs or names are too long, or have letters that the file cannot hold"),
            (paused, "these activities pause, and are each shown as one bar that spans the pauses"),
            (hidden, "the tool cannot show all that these links say"),
        ):
            if found:
                remedy = "The rest is in their notes, where winze reads it"
                self._add("in-notes", f"{problem}: {listed(found)}", remedy)
        if left_out := [id_ for id_, entry in placed.items() if entry.start is None]:
            where = (
                "inactive" if self._dialect is PROJECT_XML else f"under the WBS {names.LEFT_OUT}"
            )
            problem = f"the activities that are left out have no dates, and are {where}"
            remedy = f"Filter them out by the field {names.STATUS}"
            self._add("left-out", f"{problem}: {listed(left_out)}", remedy)
        if circular:
            problem = f"these sequence links would close a circle: {listed(circular)}"
            self._add("unused-link", problem, "Pin the dates to hold the sequence")

    def _add(self, code: str, problem: str, remedy: str) -> None:
        self.warnings.append(Finding(code=code, problem=problem, remedy=remedy))


def _is_number(cell: str) -> bool:
    is_plain = isinstance(cell, NumberCell) or _PLAIN_NUMBER.fullmatch(cell)
    return bool(is_plain) and abs(float(cell)) <= LARGEST_NUMBER
