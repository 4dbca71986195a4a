"""A plan as the tables that winze imports."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from winze.io_formats.files.reading import refusal
from winze.io_formats.gantt import plan as names
from winze.io_formats.gantt.machines import FLEET_HEADINGS, noted_fleet
from winze.io_formats.gantt.memo import Cell, LinkCells, Memo, memo_of, split_memo
from winze.io_formats.gantt.own_dates import OwnDates
from winze.io_formats.gantt.plan import USUAL_PRIORITY, Constraint, GanttPlan, GanttTask, Relation
from winze.io_formats.gantt.record import ReadFindings
from winze.io_formats.gantt.rule_tables import (
    CALENDAR_HEADINGS,
    LIMIT_HEADINGS,
    Timing,
    calendar_rows,
    limit_rows,
)
from winze.io_formats.gantt.work_calendar import ROUND_THE_CLOCK, WorkCalendar, moment_at
from winze.io_formats.planner.assignments import Assignment, assignments_text
from winze.io_formats.planner.plan import PlanTables, date_cell, grid_of, number_cell
from winze.io_formats.schema.vocabulary import ACTIVITIES, MACHINES, VOCABULARIES
from winze.io_formats.tables.grid import DateCell, Grid, NumberCell
from winze.io_formats.tables.headings import key
from winze.model.project import LAG_CALENDARS, MINE, MINUTES_PER_DAY, PREDECESSOR, SUCCESSOR
from winze.model.spelling import closest, listed, suggest

_PROGRESS = ("% Complete", "Actual Start", "Actual Finish", "Remaining Duration")
_BUILT_IN = (
    *("ID", "Name", "Duration", *names.RULES, "Priority", *_PROGRESS),
    *(names.CALENDAR, "WBS", "Cost", "Notes"),
)
_NEVER_CUSTOM = ("ID", "Duration", "Start", "Finish", "count")
_SETTINGS = (
    "horizon_days",
    "discount_rate",
    "days_per_year",
    "fill_within_days",
    "support_within_days",
)
_FILTER_MARKS = re.compile(r"[=≠|;!<>\s]+")
_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:[0-9]{2}")

Row = dict[str, str]

_NAMED_AS_ID = re.compile(
    r"(?:eps|dts|datamine|deswik|studio|winze|p6|original|external)?(?:task|activity|act)?id"
    r"|(?:task|activity)code"
)
_MAY_BE_ID = re.compile(r"Text[0-9]+|.*(?:\bid|_id|guid)", re.IGNORECASE)
_SERIAL = "UID"


def tables_of(reading: ReadFindings, plan: GanttPlan, id_field: str | None) -> PlanTables:
    """InputError if the plan has no work, or IDs that do not tell its tasks apart."""
    if not plan.tasks:
        remedy = "Export the project with its tasks"
        raise refusal(reading.file, "no-activities", "the file has no tasks", remedy)
    return _Tabulator(reading, plan, id_field).tables()


class _Tabulator:
    def __init__(self, reading: ReadFindings, plan: GanttPlan, id_field: str | None) -> None:
        self._reading, self._plan, self._timing = reading, plan, Timing(plan)
        memos = {task: memo_of(split_memo(task.notes)[1]) for task in plan.tasks}
        self._memos = {task: memo or Memo() for task, memo in memos.items()}
        taken: set[str] = set()
        self._lag_names = {c: names.unique_name(c.name, taken) for c in plan.calendars}
        self._by_name = {name: calendar for calendar, name in self._lag_names.items()}
        self._status_date = None if plan.status_date == plan.start else plan.status_date
        self._calendars = self._name_calendars()
        self._dates = OwnDates(plan, self._timing, bool(split_memo(plan.notes)[1]))
        ids, self._id_heading = choose_ids(reading, plan, id_field)
        self._rows = {
            task: self._built_in_cells(task, id_) for task, id_ in zip(plan.tasks, ids, strict=True)
        }
        damaged = (row["ID"] for task, row in self._rows.items() if memos[task] is None)
        problem = "the line that winze left in these tasks' notes is damaged, and is not used"
        reading.warn_of(damaged, "damaged-note", problem, "Check their links and durations")

    def tables(self) -> PlanTables:
        plan, file = self._plan, self._reading.file
        taken = {key(heading) for row in self._rows.values() for heading in row if row[heading]}
        taken |= {*map(key, _NEVER_CUSTOM)}
        own = self._add_custom_cells(taken)
        taken |= {*map(key, _BUILT_IN)}
        used = dict.fromkeys(resource for task in plan.tasks for resource in task.uses)
        fleet = noted_fleet(plan.resources)
        machines = {name for row in fleet for name in row["Machines"].split("|")}
        others = [r for r in plan.resources if r.name not in machines]
        resources = {r: names.unique_name(r.name, taken) for r in others if r in used}
        for task, row in self._rows.items():
            uses = task.uses.items()
            row |= {resources[r]: number_cell(round(x, 9)) for r, x in uses if r in resources}
            if held := [Assignment(r.name, "R", x) for r, x in uses if r not in resources]:
                row[MACHINES] = assignments_text(held)
        roles = {m.role.name for m in map(VOCABULARIES[ACTIVITIES].meaning, own) if m}
        self._reading.settle(self._reading.cost_faults, "Value" not in roles)
        self._refuse_repeated_ids()
        schedule = list(self._schedule_rows())
        first_day = self._first_day(schedule)
        calendars = self._grid(CALENDAR_HEADINGS, self._calendar_rows(first_day))
        limits = self._grid(LIMIT_HEADINGS, limit_rows(self._reading, plan.tasks, resources))
        links = self._grid(("Predecessor", "Successor", *names.LINK_HEADINGS), self._link_rows())
        self._warn_of_conversions()
        unused = (resource.name for resource in others if resource not in used)
        self._reading.list_unused("resources, which no task has,", unused)
        headings = list(dict.fromkeys([*_BUILT_IN, *resources.values(), MACHINES, *own]))
        return PlanTables(
            activities=grid_of(file, headings, ((t.row, row) for t, row in self._rows.items())),
            dependencies=links,
            calendars=calendars,
            limits=limits,
            fleet=self._grid(FLEET_HEADINGS, fleet),
            schedule=self._grid(("ID", "Start", "Finish", "Goes On", "Work"), schedule),
            own_fields=tuple(heading for heading in own if heading not in names.RULES),
            settings=self._settings(first_day),
            encoding=self._reading.encoding,
            warnings=tuple(self._reading.warnings),
        )

    def _grid(self, headings: Sequence[str], rows: Iterable[Row]) -> Grid | None:
        records = list(enumerate(rows, 1))
        return grid_of(self._reading.file, headings, records) if records else None

    def _name_calendars(self) -> dict[WorkCalendar, str]:
        """Those on which any work is done or lag runs, under names that a filter can hold."""
        used = dict.fromkeys(task.calendar for task in self._plan.tasks if task.minutes)
        lags = [r.calendar for r in self._plan.relations if r.minutes]
        noted = (pair[1] for memo in self._memos.values() for pair in memo.links.values())
        lags += (self._calendar_of(cells) for exact in noted for cells in exact)
        lags = [calendar for calendar in lags if calendar.closes_days]
        used |= dict.fromkeys(lags)
        for calendar in used:
            if not any(calendar.weekdays):
                problem = f"the calendar {calendar.name} has no working day in its week"
                self._reading.fault("no-working-day", problem, "Give it one, and export again")
        self._reading.stop_if_faulty()
        taken = set(LAG_CALENDARS if lags and len(used) > 1 else ())
        return {
            calendar: names.unique_name(_FILTER_MARKS.sub(" ", calendar.name).strip() or "C", taken)
            for calendar in used
        }

    def _calendar_of(self, link: LinkCells) -> WorkCalendar:
        return self._by_name.get(str(link[-1]), ROUND_THE_CLOCK)

    def _built_in_cells(self, task: GanttTask, id_: str) -> Row:
        def days(minutes: float) -> str:
            return number_cell(self._timing.work(minutes, task.calendar) / MINUTES_PER_DAY)

        def on_clock(moment: dt.datetime | None) -> str:
            return date_cell(moment and moment_at(task.calendar.stretched(moment)))

        duration = number_cell(self._timing.duration(task) / MINUTES_PER_DAY)
        row = {"ID": id_, "Name": task.name, "Duration": duration}
        row |= self._timing.rule_cells(task)
        if task.priority != USUAL_PRIORITY:
            row["Priority"] = number_cell(task.priority)
        if task.has_begun:
            left = task.remaining_minutes
            row["% Complete"] = number_cell(task.percent_complete)
            row["Actual Start"] = on_clock(task.actual_start)
            row["Actual Finish"] = on_clock(task.actual_finish)
            row["Remaining Duration"] = "" if left is None else days(left)
        if len(self._calendars) > 1:
            row[names.CALENDAR] = self._calendars.get(task.calendar, "")
        row["WBS"] = "" if task.wbs == task.fields.get(names.STATUS) else task.wbs
        row["Cost"] = number_cell(round(task.cost, 6) or None)
        row["Notes"] = " ".join(split_memo(task.notes)[0].split())
        return row

    def _add_custom_cells(self, taken: set[str]) -> list[str]:
        """Add the user's fields, and what winze's notes restore. Returns their headings."""
        restored = (heading for memo in self._memos.values() for heading in memo.cells)
        shown = set(self._plan.headings)
        renamed = {}
        for heading in dict.fromkeys([*self._plan.headings, *restored]):
            if heading in (self._id_heading, names.STATUS):
                continue
            if heading in names.RULES:
                renamed[heading] = heading
            elif heading in shown or heading not in ("ID", "Name", "Duration"):
                wanted = f"Custom {heading}" if key(heading) in taken else heading
                renamed[heading] = names.unique_name(wanted, taken)
        for task, row in self._rows.items():
            for heading, cell in task.fields.items():
                if heading in renamed and not row.get(renamed[heading]):
                    row[renamed[heading]] = cell
            for heading, (written, exact) in self._memos[task].cells.items():
                heading = renamed.get(heading, heading)
                if row.get(heading, "") == _cell(written):
                    row[heading] = _cell(exact)
                elif heading == "Duration":
                    self._memos[task].stretches = []
        if (
            any("Priority" in row for row in self._rows.values())
            and "Priority" not in renamed.values()
        ):
            for row in self._rows.values():
                row.setdefault("Priority", number_cell(USUAL_PRIORITY))
        return list(renamed.values())

    def _refuse_repeated_ids(self) -> None:
        seen: dict[str, GanttTask] = {}
        for task, row in self._rows.items():
            if (first := seen.setdefault(row["ID"], task)) is not task:
                problem = f"is also the ID in row {first.row}"
                remedy = "Give each task its own, or name another field as the ID"
                place = {"row": task.row, "column": self._id_heading, "value": row["ID"][:100]}
                self._reading.fault("repeated-id", problem, remedy, **place)
        self._reading.stop_if_faulty()

    def _schedule_rows(self) -> Iterator[Row]:
        disagreeing, moved = [], set(self._dates.moved)
        for task, row in self._rows.items():
            start = self._dates.starts.get(task)
            # P6 dates whatever it holds; Project leaves an inactive task out until it is revived.
            is_out = task.fields.get(names.STATUS) == names.LEFT_OUT and (
                not task.is_active or task.wbs == names.LEFT_OUT
            )
            if start is None or is_out:
                continue
            calendar, work = task.calendar, self._timing.duration(task)
            finish = calendar.stretched(task.finish) if task.finish else None
            off = (
                abs(calendar.worked_by(finish) - calendar.worked_by(start) - work) if finish else 0
            )
            if finish is None or not work or (off and not task.has_begun):
                finish = calendar.finish_from(start, work)
            if off > MINUTES_PER_DAY / 4 and not (task.has_begun or task in moved):
                disagreeing.append(row["ID"])
            stretches = self._memos[task].stretches
            cells = [str(cell) for stretch in stretches for cell in stretch]
            if cells[:1] != [date_cell(moment_at(start))] or not all(map(_MOMENT.fullmatch, cells)):
                stretches = [[date_cell(moment_at(start)), date_cell(moment_at(finish))]]
            goes_on = self._timing.goes_on(task, self._status_date)
            own = {"ID": row["ID"], "Goes On": date_cell(moment_at(goes_on)) if goes_on else ""}
            shares = self._memos[task].shares
            for number, (begin, end) in enumerate(stretches):
                share = shares[number] if len(shares) == len(stretches) else None
                yield own | {
                    "Start": DateCell(begin),
                    "Finish": DateCell(end),
                    "Work": number_cell(share),
                }
        problem = (
            "these tasks' finish dates do not follow from their durations, as after a split, a "
            "delay or a short day; the current plan keeps their starts and durations"
        )
        self._reading.warn_of(disagreeing, "finish-differs", problem, "Check their durations")

    def _first_day(self, schedule: Sequence[Row]) -> int | None:
        starts = [row["Start"] for row in schedule] + [date_cell(self._plan.start)]
        try:
            return dt.date.fromisoformat(min(filter(None, starts))[:10]).toordinal()
        except ValueError:  # the file has no date at all
            return None

    def _calendar_rows(self, first_day: int | None) -> Iterator[Row]:
        for calendar, name in self._calendars.items():
            where = f"{names.CALENDAR}={name}" if len(self._calendars) > 1 else ""
            yield from calendar_rows(calendar, name, where, first_day or 1)

    def _link_rows(self) -> Iterator[Row]:
        ids = {task: row["ID"] for task, row in self._rows.items()}
        into: dict[GanttTask, dict[str, list[LinkCells]]] = defaultdict(lambda: defaultdict(list))
        for relation in self._plan.relations:
            minutes, calendar = self._dates.lag(relation)
            own = link_cells(relation, minutes, self._lag_names.get(calendar, ""))
            into[relation.successor][ids[relation.predecessor]].append(own)
        edited, tasks = [], {id_: task for task, id_ in ids.items()}
        for task, id_ in ids.items():
            links = into[task]
            for first, (written, exact) in self._memos[task].links.items():
                if first in tasks and sorted(links[first], key=str) == sorted(written, key=str):
                    links[first] = exact
                elif exact:
                    edited.append(f"{first} to {id_}")
            for first, rows in links.items():
                for cells in rows:
                    rules = dict(zip(names.LINK_HEADINGS, map(_cell, cells), strict=True))
                    rules[names.CALENDAR] = self._runs_on(cells, tasks[first], task)
                    yield {"Predecessor": first, "Successor": id_, **rules}
        problem = "these links were edited, so any Max Lag, Any Of or Must Follow they had is lost"
        self._reading.warn_of(edited, "edited-link", problem, "Add it again if it still holds")

    def _runs_on(self, link: LinkCells, first: GanttTask, then: GanttTask) -> str:
        """The calendar of a lag, in the words that go on being true if a task's is changed."""
        calendar = self._calendar_of(link)
        if not calendar.closes_days:
            return ""
        if len(self._calendars) == 1:
            return MINE
        ends = {first.calendar: PREDECESSOR, then.calendar: SUCCESSOR}
        return ends.get(calendar) or self._calendars[calendar]

    def _warn_of_conversions(self) -> None:
        reading, plan = self._reading, self._plan
        for calendar, name in self._calendars.items():
            hours = self._timing.day_minutes(calendar) / 60
            stated = (plan.stated_day_minutes or 60 * hours) / 60
            if calendar is not ROUND_THE_CLOCK and (hours < 24 or stated != hours):
                problem = f"on the calendar {name}, {hours:g} h of work are one day"
                problem += f", though Project shows {stated:g} h as one" if stated != hours else ""
                reading.warn("day-length", problem, "Nothing need change")
        uneven = (name for calendar, name in self._calendars.items() if calendar.has_uneven_days)
        problem = "in these calendars a day is taken as whole, or as closed if it is under half"
        reading.warn_of(uneven, "uneven-days", problem, "Check the calendars table")
        moved = (self._rows[task]["ID"] for task in self._dates.moved)
        problem = "these tasks follow work on other shifts, and start up to a day later in the plan"
        reading.warn_of(moved, "other-shifts", problem, "Nothing need change")
        ids = ((self._rows[r.predecessor], self._rows[r.successor]) for r in self._dates.eased)
        eased = (f"{first['ID']} to {then['ID']}" for first, then in ids)
        problem = "these lags are shortened, so that the file's dates keep them in whole days"
        reading.warn_of(eased, "other-shifts", problem, "Check them in dependencies.csv")
        soft = (
            row["ID"]
            for task, row in self._rows.items()
            if any(k in (Constraint.START_ON, Constraint.FINISH_ON) for k, _ in task.constraints)
        )
        problem = "links may delay a Start On or Finish On, so these became an Earliest Start"
        reading.warn_of(soft, "soft-constraint", problem, "Use Fixed Start where it must be kept")
        unused = (calendar.name for calendar in plan.calendars if calendar not in self._calendars)
        if not split_memo(plan.notes)[1]:
            reading.list_unused("calendars", unused)

    def _settings(self, first_day: int | None) -> Mapping[str, str | float | dt.date]:
        settings: dict[str, str | float | dt.date] = {}
        if self._plan.name:
            settings["name"] = self._plan.name
        if first_day:
            settings["start"] = dt.date.fromordinal(first_day)
        if status := self._status_date:  # after the last shift, that day is past
            calendars = self._calendars or self._plan.calendars[:1]
            minute = min(calendar.stretched(status) for calendar in calendars)
            settings["status_date"] = moment_at(minute).date()
        if content := split_memo(self._plan.notes)[1]:
            settings["written_by"] = "winze"
            settings |= {k: content[k] for k in _SETTINGS if type(content.get(k)) in (int, float)}
            if content.get("keep_dead_ends") is True:
                settings["keep_dead_ends"] = True
        return settings


def link_cells(relation: Relation, lag_minutes: int, calendar: str) -> LinkCells:
    """A link as a row of the dependencies table has it, but with its calendar's own name."""
    calendar = calendar if lag_minutes and relation.calendar.closes_days else ""
    lag = f"{number_cell(relation.percent)}%" if relation.percent else lag_minutes / MINUTES_PER_DAY
    return [str(relation.type), lag, "", relation.any_of, "", calendar]


def _cell(value: Cell) -> str:
    return value if isinstance(value, str) else number_cell(value)


# Which of a file's fields holds the planner's own IDs.


def choose_ids(
    reading: ReadFindings, plan: GanttPlan, id_field: str | None
) -> tuple[list[str], str | None]:
    """Each task's ID, and the custom field that it came from, if any."""
    tasks = plan.tasks
    heading = None
    if id_field is None:
        heading = _likely_field(reading, plan) if plan.codes_are_serial else None
    elif key(id_field) not in (key(_SERIAL), key("task_code")):
        choices = {key(name): name for name in ("Name", *plan.headings)}
        if (heading := choices.get(key(id_field))) is None:
            names = [_SERIAL, *choices.values()]
            remedy = suggest(closest(id_field, names), f"Choose among {listed(names)}")
            problem = f"there is no field {id_field!r} to take the IDs from"
            raise refusal(reading.file, "missing-column", problem, remedy)
    if heading is None:
        return [task.code for task in tasks], None
    is_custom = heading in plan.headings
    ids = [str(task.fields.get(heading, "")) if is_custom else task.name for task in tasks]
    blank = (task.name for task, id_ in zip(tasks, ids, strict=True) if not id_)
    problem = f"these tasks have no {heading}, and are named by their UID"
    reading.warn_of(blank, "assumed-id", problem, f"Fill in {heading} to keep their IDs steady")
    ids = [id_ or f"UID{task.code}" for task, id_ in zip(tasks, ids, strict=True)]
    return ids, heading if is_custom else None


def _likely_field(reading: ReadFindings, plan: GanttPlan) -> str | None:
    for heading in plan.headings:
        if _NAMED_AS_ID.fullmatch(key(heading)):
            return heading
    likely = [h for h in plan.headings if _MAY_BE_ID.fullmatch(h) and _are_codes(plan.tasks, h)]
    if likely:
        problem = f"the IDs are taken from {likely[0]}, which differs from task to task"
        remedy = (
            f"If they are elsewhere, name the ID field: {listed([*likely[1:], 'Name', _SERIAL])}"
        )
        reading.warn("assumed-id", problem, remedy)
    return likely[0] if likely else None


def _are_codes(tasks: Sequence[GanttTask], heading: str) -> bool:
    cells = {task.fields.get(heading, "") for task in tasks}
    return len(cells) == len(tasks) and all(
        cell and " " not in cell and not isinstance(cell, NumberCell | DateCell) for cell in cells
    )
