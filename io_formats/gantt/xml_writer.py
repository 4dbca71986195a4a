"""A plan as Microsoft Project XML. Project insists on the order of the elements."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape

from winze.io_formats.gantt import xml_fields as codes
from winze.io_formats.gantt.plan import (
    DATE,
    TEXT,
    Constraint,
    GanttPlan,
    GanttTask,
    Relation,
    kind_of,
)
from winze.io_formats.gantt.work_calendar import Shifts, WorkCalendar
from winze.model.project import MINUTES_PER_DAY

_LINK_CODES = {kind: code for code, kind in codes.LINK_TYPES.items()}
_CONSTRAINT_CODES = {kind: code for code, kind in codes.CONSTRAINTS.items() if kind}
_FIXED_DURATION = 1
_USABLE_UID = re.compile(r"[1-9][0-9]{0,6}")
_UID_LIMIT = 2_097_151  # Project's own


def xml_bytes(plan: GanttPlan) -> bytes:
    """The whole file."""
    tasks = plan.tasks
    kinds = {heading: kind_of(cell) for task in tasks for heading, cell in task.fields.items()}
    free = {kind: iter(ids) for kind, ids in codes.FIELD_IDS.items()}
    id_field = next(free[TEXT])
    field_ids = {
        heading: next(free[kinds[heading]]) for heading in plan.headings if heading in kinds
    }
    # IDs that came from UIDs stay UIDs, by which Project merges a file into another.
    are_uids = all(_USABLE_UID.fullmatch(t.code) and int(t.code) < _UID_LIMIT for t in tasks)
    uids = {task: task.code if are_uids else str(row) for row, task in enumerate(tasks, 1)}
    calendar_uids = {calendar: uid for uid, calendar in enumerate(plan.calendars, 1)}
    into = defaultdict(list)
    for relation in plan.relations:
        into[relation.successor].append(relation)
    finish = max((task.finish for task in tasks if task.finish), default=plan.start)
    definitions = (
        _element("ExtendedAttribute", _tags(FieldID=id_, FieldName=codes.FIELD_NAMES[id_], Alias=h))
        for h, id_ in (("ID", id_field), *field_ids.items())
    )
    whole = _tags(
        UID=0,
        ID=0,
        Name=plan.name,
        OutlineLevel=0,
        Start=plan.start,
        Finish=finish,
        Summary=1,
        Notes=plan.notes,
    )
    rows = (
        _task(task, row, uids[task], calendar_uids[task.calendar])
        + "".join(_link(relation, uids) for relation in into[task])
        + _values(task, id_field, field_ids)
        for row, task in enumerate(tasks, 1)
    )
    lines = [
        '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>',
        '<Project xmlns="http://schemas.microsoft.com/project">',
        _settings(plan, finish),
        _lines("ExtendedAttributes", definitions),
        _lines("Calendars", (_calendar(calendar, uid) for calendar, uid in calendar_uids.items())),
        _lines("Tasks", (_element("Task", row) for row in (whole, *rows))),
        *(_resources(plan, uids) if plan.resources else ()),
        "</Project>\n",
    ]
    return "\n".join(lines).encode()


def _settings(plan: GanttPlan, finish: dt.datetime | None) -> str:
    return _tags(
        SaveVersion=14,
        Name=plan.name,
        Title=plan.name,
        ScheduleFromStart=1,
        StartDate=plan.start,
        FinishDate=finish,
        CurrencyCode="USD",  # the schema demands one; values are plain numbers
        CalendarUID=1,
        DefaultStartTime="00:00:00",
        DefaultFinishTime="00:00:00",
        MinutesPerDay=MINUTES_PER_DAY,
        MinutesPerWeek=7 * MINUTES_PER_DAY,
        DaysPerMonth=30,
        DefaultTaskType=_FIXED_DURATION,
        DurationFormat=codes.WORKING_DAYS,
        HonorConstraints=1,
        NewTasksAreManual=0,
    )


def _task(task: GanttTask, row: int, uid: str, calendar_uid: int) -> str:
    duration, dates = _duration(task.minutes), dict(task.constraints)
    deadline = dates.pop(Constraint.FINISH_BY, None)
    kind, date = next(iter(dates.items()), (None, None))
    return _tags(
        UID=uid,
        ID=row,
        Name=task.name,
        Active=int(task.is_active),
        Manual=0,
        Type=_FIXED_DURATION,
        IsNull=0,
        OutlineNumber=row,
        OutlineLevel=1,
        Priority=round(task.priority),
        Start=task.start,
        Finish=task.finish,
        Duration=duration,
        DurationFormat=codes.WORKING_DAYS,
        EffortDriven=0,
        Estimated=0,
        Milestone=int(not task.minutes),
        Summary=0,
        EarlyStart=task.start,  # converters to P6 take these for the dates
        EarlyFinish=task.finish,
        PercentComplete=0,
        ActualDuration="PT0H0M0S",
        RemainingDuration=duration,
        ConstraintType=_CONSTRAINT_CODES[kind] if kind else 0,
        CalendarUID=calendar_uid,
        ConstraintDate=date,
        Deadline=deadline,
        IgnoreResourceCalendar=1 if task.uses else None,
        Notes=task.notes or None,
    )


def _duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"PT{hours}H{rest}M0S"


def _resources(plan: GanttPlan, task_uids: Mapping[GanttTask, str]) -> Iterator[str]:
    """Each is one machine."""
    uids = {resource: uid for uid, resource in enumerate(plan.resources, 1)}
    resources = (
        _tags(UID=uid, ID=uid, Name=r.name, Type=1, IsNull=0, MaxUnits=1, Notes=r.notes or None)
        for r, uid in uids.items()
    )
    yield _lines("Resources", (_element("Resource", tags) for tags in resources))
    uses = ((task, *use) for task in plan.tasks for use in task.uses.items())
    assignments = (
        _tags(
            UID=uid,
            TaskUID=task_uids[task],
            ResourceUID=uids[resource],
            Finish=task.finish,
            RemainingWork=_duration(units * task.minutes),
            Start=task.start,
            Units=f"{units:.6f}",
            Work=_duration(units * task.minutes),
        )
        for uid, (task, resource, units) in enumerate(uses, 1)
    )
    yield _lines("Assignments", (_element("Assignment", tags) for tags in assignments))


def _link(relation: Relation, uids: Mapping[GanttTask, str]) -> str:
    unit = codes.WORKING_DAYS if relation.calendar.closes_days else codes.ELAPSED_DAYS
    content = _tags(
        PredecessorUID=uids[relation.predecessor],
        Type=_LINK_CODES[relation.type],
        CrossProject=0,
        LinkLag=round(relation.percent or 10 * relation.minutes),
        LagFormat=codes.PERCENT if relation.percent else unit,
    )
    return _element("PredecessorLink", content)


def _values(task: GanttTask, id_field: str, field_ids: Mapping[str, str]) -> str:
    values: dict[str, object] = {id_field: task.code}
    for heading, cell in task.fields.items():
        is_date = kind_of(cell) == DATE
        values[field_ids[heading]] = dt.datetime.fromisoformat(cell) if is_date else cell
    entries = (_tags(FieldID=id_, Value=value) for id_, value in values.items())
    return "".join(_element("ExtendedAttribute", entry) for entry in entries)


def _calendar(calendar: WorkCalendar, uid: int) -> str:
    week = (
        _element("WeekDay", _tags(DayType=number + 1) + _times(calendar.week[(number - 1) % 7]))
        for number in range(7)
    )
    content = _tags(UID=uid, Name=calendar.name, IsBaseCalendar=1, BaseCalendarUID=-1)
    content += _element("WeekDays", "".join(week))
    if calendar.exceptions:
        content += _lines("Exceptions", _exceptions(calendar.exceptions))
    return _element("Calendar", content)


def _exceptions(exceptions: Mapping[int, Shifts]) -> Iterator[str]:
    runs: list[list[int]] = []
    for day in sorted(exceptions):
        if runs and runs[-1][1] == day - 1 and exceptions[day] == exceptions[day - 1]:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    for first, last in runs:
        period = _tags(
            FromDate=dt.datetime.fromordinal(first),
            ToDate=dt.datetime.fromordinal(last).replace(hour=23, minute=59),
        )
        name = "Worked" if exceptions[first] else "Closed"
        content = _tags(EnteredByOccurrences=0) + _element("TimePeriod", period)
        content += _tags(Occurrences=last - first + 1, Name=name, Type=1)
        yield _element("Exception", content + _times(exceptions[first]))


def _times(shifts: Sequence[tuple[int, int]]) -> str:
    def clock(minute: int) -> str:
        return f"{minute % MINUTES_PER_DAY // 60:02}:{minute % 60:02}:00"

    times = (_element("WorkingTime", _tags(FromTime=clock(a), ToTime=clock(b))) for a, b in shifts)
    working = _element("WorkingTimes", "".join(times)) if shifts else ""
    return _tags(DayWorking=int(bool(shifts))) + working


def _tags(**values: object) -> str:
    """An element for each value that is not None, with the value as its text."""
    return "".join(
        _element(name, v.isoformat() if isinstance(v, dt.datetime) else escape(str(v), quote=False))
        for name, v in values.items()
        if v is not None
    )


def _element(name: str, markup: str) -> str:
    return f"<{name}>{markup}</{name}>"


def _lines(name: str, children: Iterable[str]) -> str:
    return "\n".join([f"<{name}>", *children, f"</{name}>"])
