"""A Primavera XER file as a plan."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from winze.io_formats.gantt import xer_tables as codes
from winze.io_formats.gantt.plan import (
    USUAL_PRIORITY,
    Availability,
    GanttPlan,
    GanttTask,
    Relation,
    Resource,
    follow_resource_calendars,
    unique_name,
)
from winze.io_formats.gantt.record import ReadFindings, Record, by_key, without_bookkeeping
from winze.io_formats.gantt.work_calendar import OFFICE_WEEK, ROUND_THE_CLOCK, WorkCalendar
from winze.io_formats.gantt.xer_tables import XerTables, read_calendars, text_of_html
from winze.io_formats.planner.plan import date_cell, number_cell
from winze.io_formats.tables.grid import NumberCell
from winze.model.project import LinkType

_LINK_TYPES = {code.lower(): kind for code, kind in codes.LINK_TYPES.items()}
_CONSTRAINTS = {code.lower(): kind for code, kind in codes.CONSTRAINTS.items()}
_PRIORITIES = {"pt_top": 900, "pt_high": 700, "pt_normal": 500, "pt_low": 300, "pt_lowest": 100}
_IS_WORK = dict.fromkeys(("tt_task", "tt_rsrc", "tt_mile", "tt_finmile"), True) | dict.fromkeys(
    ("tt_loe", "tt_wbs"), False
)
_LAG_CALENDARS = ("rcal_predecessor", "rcal_successor", "rcal_projdefault", "rcal_24hour")
_MOST_WBS_LEVELS = 50
_POINT_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")


def read_xer(reading: ReadFindings, text: str) -> GanttPlan:
    """The plan in the text of a file. Faults that stop the reading are left in `reading`."""
    tables = XerTables(reading, text)
    reading.stop_if_faulty()
    projects = by_key(tables.rows("PROJECT"), "proj_id")
    skipped = {id_ for id_, record in projects.items() if _is_only_referred_to(record)}
    skipped = skipped if len(skipped) < len(projects) else set()
    names = (projects[id_].text("proj_short_name") for id_ in sorted(skipped))
    problem = "these projects are baselines, or are only linked to, and are not read"
    reading.warn_of(names, "ignored-row", problem, "Export one by itself to schedule it")
    projects = {id_: record for id_, record in projects.items() if id_ not in skipped}

    calendars, faults = read_calendars(tables.rows("CALENDAR"))
    with reading.leniently():
        plan = _settings(reading, list(projects.values()), calendars)
    records = by_key(tables.rows("TASK", "task_id", "task_code", "target_drtn_hr_cnt"), "task_id")
    all_rows = {id_: row for id_, row in records.items() if row.text("proj_id") not in skipped}
    rows = {id_: row for id_, row in all_rows.items() if row.choice("task_type", _IS_WORK, True)}
    names = (row.text("task_code") for id_, row in all_rows.items() if id_ not in rows)
    problem = "level-of-effort and WBS summary activities only span others, and are not read"
    reading.warn_of(names, "ignored-row", problem, "Nothing need change")
    paths = _wbs_paths(tables)
    roots = [n for n in tables.rows("PROJWBS") if n.flag("proj_node_flag")]
    titles = [root.text("wbs_name") for root in roots if root.text("proj_id") in projects]
    plan.name = ", ".join(filter(None, titles)) or plan.name
    tasks = {id_: _task(row, calendars, plan.calendars[0], paths) for id_, row in rows.items()}
    if len({task.code for task in tasks.values()}) < len(tasks) and len(projects) > 1:
        for id_, task in tasks.items():
            if project := projects.get(rows[id_].text("proj_id")):
                task.code = f"{project.text('proj_short_name')}/{task.code}"
    plan.tasks = list(tasks.values())
    plan.resources = _assign_resources(reading, tables, calendars, tasks)
    _add_custom_fields(tables, plan, tasks)
    plan.relations = list(_relations(reading, tables, plan, tasks, all_rows))
    crewed = [t for id_, t in tasks.items() if rows[id_].text("task_type").lower() == "tt_rsrc"]
    needed = plan.calendars_in_use | {r.calendar for task in crewed for r in task.uses}
    for calendar, found in faults.items():
        reading.settle(found, calendar in needed)
    follow_resource_calendars(crewed)
    with reading.leniently():
        _warn(reading, plan, rows, tables.rows("CALENDAR"), calendars)
    reading.list_unused("tables", without_bookkeeping(tables.unused))
    reading.list_unused_fields(
        "project settings", [*projects.values(), *tables.rows("SCHEDOPTIONS")]
    )
    reading.list_unused_fields("activity fields", rows.values())
    reading.list_unused_fields("link fields", tables.rows("TASKPRED"))
    return plan


def _is_only_referred_to(project: Record) -> bool:
    return not project.flag("export_flag", True) or bool(project.text("orig_proj_id"))


def _settings(
    reading: ReadFindings, projects: Sequence[Record], calendars: Mapping[str, WorkCalendar]
) -> GanttPlan:
    usual = calendars.get(projects[0].text("clndr_id")) if projects else None
    if not calendars:
        problem = "the file has no calendar, so work is taken to be 8 h a day, Monday to Friday"
        reading.warn("assumed-calendar", problem, "If it is not, export it with its calendars")
    usual = usual or next(iter(calendars.values()), WorkCalendar("Standard", OFFICE_WEEK))
    starts = [project.moment("plan_start_date") for project in projects]
    updates = [project.moment("last_recalc_date") for project in projects]
    return GanttPlan(
        name=", ".join(project.text("proj_short_name") for project in projects),
        start=min(filter(None, starts), default=None),
        status_date=max(filter(None, updates), default=None),
        calendars=list(dict.fromkeys([usual, *calendars.values()])),
    )


def _wbs_paths(tables: XerTables) -> dict[str, str]:
    """The names from below the project's own node down to each node."""
    nodes, paths = by_key(tables.rows("PROJWBS"), "wbs_id"), {}
    for id_, first in nodes.items():
        names: list[str] = []
        node: Record | None = first
        while node and not node.flag("proj_node_flag") and len(names) < _MOST_WBS_LEVELS:
            names.append(node.text("wbs_name") or node.text("wbs_short_name"))
            node = nodes.get(node.text("parent_wbs_id"))
        paths[id_] = " / ".join(reversed(names))
    return paths


def _task(
    row: Record,
    calendars: Mapping[str, WorkCalendar],
    usual: WorkCalendar,
    paths: Mapping[str, str],
) -> GanttTask:
    if calendars and row.text("clndr_id") and row.text("clndr_id") not in calendars:
        row.fault("clndr_id", "bad-calendar", "is not a calendar in the file")
    if not row.text("task_code"):
        row.fault("task_code", "empty-id", "is empty")
    if not (row.text("target_drtn_hr_cnt") or "mile" in row.text("task_type").lower()):
        row.fault("target_drtn_hr_cnt", "empty-cell", "is empty, so there is no duration")
    hours = row.number("target_drtn_hr_cnt", least=0)
    began, ended = row.moment("act_start_date"), row.moment("act_end_date")
    with row.reading.leniently():
        left = row.number("remain_drtn_hr_cnt", hours, least=0)
        priority = row.choice("priority_type", _PRIORITIES, USUAL_PRIORITY)
        is_physical = row.text("complete_pct_type").lower() == "cp_phys"
        physical = row.number("phys_complete_pct", least=0) if is_physical else 0.0
        resume = row.moment("restart_date") or row.moment("early_start_date")
    done = 0.0
    if ended or row.text("status_code").lower() == "tk_complete":
        done = 100.0
    elif began and left and 0 < physical < 100:
        done = physical
    elif began and hours:
        done = max(100 * (1 - left / hours), 0.0)
    elif left:  # P6 schedules what remains, even of work that has not begun
        hours = left
    task = GanttTask(
        code=row.text("task_code"),
        name=row.text("task_name"),
        row=row.row or 0,
        minutes=60 * hours,
        calendar=calendars.get(row.text("clndr_id"), usual),
        start=began or row.moment("early_start_date") or row.moment("target_start_date"),
        finish=ended or row.moment("early_end_date") or row.moment("target_end_date"),
        priority=priority,
        percent_complete=round(done, 6),
        actual_start=began,
        actual_finish=ended,
        remaining_minutes=60 * left,
        resume=resume,
        wbs=paths.get(row.text("wbs_id"), ""),
    )
    if row.text("task_type").lower() == "tt_finmile":
        task.start = task.finish or task.start
    for suffix in ("", "2"):
        if kind := row.choice(f"cstr_type{suffix}", _CONSTRAINTS, None):
            if date := row.moment(f"cstr_date{suffix}"):
                task.constraints.append((kind, date))
            elif not row.text(f"cstr_date{suffix}"):
                with row.reading.leniently():
                    row.fault(f"cstr_date{suffix}", "not-a-date", f"must give the date to {kind}")
    return task


def _relations(
    reading: ReadFindings,
    tables: XerTables,
    plan: GanttPlan,
    tasks: Mapping[str, GanttTask],
    rows: Mapping[str, Record],
) -> Iterator[Relation]:
    def code(id_: str) -> str:
        return rows[id_].text("task_code") if id_ in rows else f"task_id {id_}"

    choices = {name: place for place, name in enumerate(_LAG_CALENDARS)}
    lag_calendars = {
        options.text("proj_id"): options.choice("sched_calendar_on_relationship_lag", choices, 0)
        for options in tables.rows("SCHEDOPTIONS")
    }
    lost = []
    for link in tables.rows("TASKPRED", "task_id", "pred_task_id", "pred_type"):
        ids = link.text("pred_task_id"), link.text("task_id")
        first, then = map(tasks.get, ids)
        if first and then:
            options = first.calendar, then.calendar, plan.calendars[0], ROUND_THE_CLOCK
            yield Relation(
                predecessor=first,
                successor=then,
                type=link.choice("pred_type", _LINK_TYPES, LinkType.FS),
                minutes=60 * link.number("lag_hr_cnt"),
                calendar=options[lag_calendars.get(rows[ids[1]].text("proj_id"), 0)],
            )
        elif first or then:
            lost.append(" to ".join(map(code, ids)))
    problem = "these links are not used, as one end is not read or is not in the file"
    reading.warn_of(lost, "unused-link", problem, "Give the successor another link or a date")


def _assign_resources(
    reading: ReadFindings,
    tables: XerTables,
    calendars: Mapping[str, WorkCalendar],
    tasks: Mapping[str, GanttTask],
) -> list[Resource]:
    rates, assigned = defaultdict(list), {row.text("rsrc_id") for row in tables.rows("TASKRSRC")}
    for rate in tables.rows("RSRCRATE"):
        if rate.text("max_qty_per_hr") and rate.text("rsrc_id") in assigned:
            since = (rate.moment("start_date") or dt.datetime.min).date()
            rates[rate.text("rsrc_id")].append((since, rate.number("max_qty_per_hr", least=0)))
    resources = {
        id_: Resource(
            record.text("rsrc_name") or record.text("rsrc_short_name") or f"Resource {id_}",
            record.text("rsrc_type").lower() == "rt_mat",
            calendars.get(record.text("clndr_id")),
            tuple(_availability(sorted(dict(rates[id_]).items()))),
            text_of_html(record.text("rsrc_notes")),
        )
        for id_, record in by_key(tables.rows("RSRC"), "rsrc_id").items()
    }
    unnamed = []
    for record in tables.rows("TASKRSRC"):
        task, resource = tasks.get(record.text("task_id")), resources.get(record.text("rsrc_id"))
        if task and resource:
            amount = record.number("target_qty", least=0)
            if not resource.is_material:
                mean = 60 * amount / task.minutes if task.minutes >= 1 else 0.0
                amount = record.number("target_qty_per_hr", mean, least=0)
            task.uses[resource] = task.uses.get(resource, 0.0) + amount
        elif task:
            unnamed.append(task.code)
    for record in (*tables.rows("TASKRSRC"), *tables.rows("PROJCOST")):
        if task := tasks.get(record.text("task_id")):
            with reading.holding() as faults:
                task.cost += record.number("target_cost")
            reading.cost_faults += faults
    problem = "assignments of a role, or of a resource that is not in the file, are not used"
    reading.warn_of(unnamed, "unused-content", problem, "Assign a resource in P6")
    reading.list_unused_fields("resource fields", [*tables.rows("RSRC"), *tables.rows("RSRCRATE")])
    reading.list_unused_fields("assignment fields", tables.rows("TASKRSRC"))
    return list(resources.values())


def _availability(steps: Sequence[tuple[dt.date, float]]) -> Iterator[Availability]:
    for place, (since, units) in enumerate(steps):
        until = steps[place + 1][0] - dt.timedelta(days=1) if place + 1 < len(steps) else None
        yield Availability(units, since if place else None, until)


def _add_custom_fields(tables: XerTables, plan: GanttPlan, tasks: Mapping[str, GanttTask]) -> None:
    """User-defined fields, activity codes and notebooks."""
    taken: set[str] = set()
    types = by_key(tables.rows("UDFTYPE"), "udf_type_id")
    labels = {id_: row.text("udf_type_label") or f"Field {id_}" for id_, row in types.items()}
    headings = {
        id_: unique_name(labels[id_], taken)
        for id_, row in types.items()
        if row.text("table_name").upper() == "TASK"
    }
    others = []
    for value in tables.rows("UDFVALUE"):
        id_ = value.text("udf_type_id")
        if labels.get(id_) == codes.SETTINGS_FIELD:
            plan.notes = value.text("udf_text")
        elif id_ not in headings:
            others.append(labels.get(id_, f"Field {id_}"))
        elif (task := tasks.get(value.text("fk_id"))) and (cell := _user_cell(value)):
            task.fields[headings[id_]] = cell
    if others:
        tables.rows("UDFVALUE")[0].reading.list_unused("user fields, not of activities,", others)

    kinds = {
        id_: unique_name(row.text("actv_code_type") or f"Code {id_}", taken)
        for id_, row in by_key(tables.rows("ACTVTYPE"), "actv_code_type_id").items()
    }
    values = by_key(tables.rows("ACTVCODE"), "actv_code_id")
    for row in tables.rows("TASKACTV"):
        task, code = tasks.get(row.text("task_id")), values.get(row.text("actv_code_id"))
        if task and code and (heading := kinds.get(code.text("actv_code_type_id"))):
            task.fields[heading] = code.text("short_name") or code.text("actv_code_name")
    plan.headings = [*headings.values(), *kinds.values()]

    tables.rows("MEMOTYPE")
    for memo in tables.rows("TASKMEMO"):
        if task := tasks.get(memo.text("task_id")):
            task.notes = f"{task.notes}\n{text_of_html(memo.text('task_memo'))}".strip()


def _user_cell(value: Record) -> str:
    """An odd one stays text, which is a fault only if its column's role needs it."""
    text = value.text("udf_number")
    if not text and (words := value.text("udf_text")):
        return words
    with value.reading.holding() as faults:
        if text:
            number = value.number("udf_number")
            as_written = _POINT_NUMBER.fullmatch(text) and float(text) == number
            cell = NumberCell(text) if as_written else number_cell(number)
        else:
            cell = date_cell(value.moment("udf_date"))
    return text or value.text("udf_date") if faults else cell


def _warn(
    reading: ReadFindings,
    plan: GanttPlan,
    rows: Mapping[str, Record],
    calendar_rows: Sequence[Record],
    calendars: Mapping[str, WorkCalendar],
) -> None:
    late = (
        row.text("task_code")
        for row in rows.values()
        if codes.AS_LATE_AS_POSSIBLE in (row.text("cstr_type").upper(), row.text("cstr_type2"))
    )
    problem, remedy = "As Late As Possible is not used", "winze delays costs by itself"
    reading.warn_of(late, "unused-constraint", problem, remedy)
    in_use = {task.calendar for task in plan.tasks}
    for row in calendar_rows:
        calendar, stated = calendars.get(row.text("clndr_id")), row.number("day_hr_cnt")
        if calendar and calendar in in_use and stated and 60 * stated != calendar.day_minutes:
            problem = (
                f"P6 shows {stated:g} h as a day of the calendar {calendar.name}, but its shifts "
                f"have {calendar.day_minutes / 60:g} h, by which durations are converted"
            )
            reading.warn(
                "day-length", problem, "Correct the calendar in P6 if its shifts are wrong"
            )
