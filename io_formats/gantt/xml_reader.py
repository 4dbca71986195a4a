"""A Microsoft Project XML file as a plan."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from winze.io_formats.files.reading import refusal
from winze.io_formats.gantt import xml_fields as codes
from winze.io_formats.gantt.plan import (
    LEFT_OUT,
    MAX_LINKS,
    STATUS,
    USUAL_PRIORITY,
    Availability,
    Constraint,
    GanttPlan,
    GanttTask,
    Relation,
    Resource,
    follow_resource_calendars,
)
from winze.io_formats.gantt.record import ReadFindings, Record, by_key, parse_xml
from winze.io_formats.gantt.work_calendar import (
    OFFICE_DAY,
    ROUND_THE_CLOCK,
    WorkCalendar,
    minutes_in,
    shifts_of,
)
from winze.io_formats.gantt.xml_fields import CustomFields, XmlCalendars, duration_minutes
from winze.model.project import MINUTES_PER_DAY, LinkType

MAX_OUTLINE_LEVEL = 100
_NO_CALENDAR = ("", "-1", "0")
_MATERIAL, _COST = "0", "2"
_WITH_COMMA = re.compile(r"(?:Value|Units|Cost)>\s*(-?[0-9.]+,[0-9.,]+)\s*<")
_DAY = dt.timedelta(days=1)
_OPEN_YEARS = (1984, 2049, 2149)  # Project's first and last, which stand for no date

_INHERITED = (Constraint.START_AFTER, Constraint.FINISH_BY)  # all that Project allows on a summary


def read_xml(reading: ReadFindings, text: str) -> GanttPlan:
    """The plan in the text of a file. Faults that stop the reading are left in `reading`."""
    root, content = parse_xml(reading.file, text)
    if root != "Project" or "Activity" in content:
        kind = "a Primavera XML file" if root in ("APIBusinessObjects", "Project") else None
        problem = f"this is {kind or f'XML with the root <{root[:40]}>'}, not Microsoft Project XML"
        remedy = "Export it as XER, or as Microsoft Project XML"
        raise refusal(reading.file, "unknown-format", problem, remedy)
    project = Record(reading, "Project", content)
    records = project.children("Tasks", "Task")
    # Rows are numbered as Project shows them, where the project's own summary is row 0.
    for row, record in enumerate(records, int(bool(records) and records[0].text("UID") != "0")):
        record.row = row
    rows = by_key((record for record in records if not record.flag("IsNull")), "UID")
    whole = rows.pop("0") if "0" in rows and _is_project_summary(rows["0"]) else None
    reading.number_texts = lambda: _WITH_COMMA.findall(text)
    with reading.leniently():
        plan = GanttPlan(
            name=project.text("Title") or project.text("Name").removesuffix(".xml"),
            start=project.moment("StartDate"),
            status_date=project.moment("StatusDate"),
            stated_day_minutes=project.number("MinutesPerDay", least=0) or None,
            codes_are_serial=True,
            notes=whole.text("Notes") if whole else "",
        )
    read = XmlCalendars(project)
    calendars = read.by_uid
    usual = calendars.get(project.text("CalendarUID")) or next(iter(calendars.values()), None)
    usual = usual or _assumed_calendar(reading, plan, records)
    plan.calendars = list(dict.fromkeys([usual, *calendars.values()]))
    fields, tasks, faults = CustomFields(project), dict[str, GanttTask](), {}
    for uid, record in rows.items():
        with reading.holding() as faults[uid]:
            tasks[uid] = _task(record, fields, calendars, usual)
    plan.headings = fields.headings
    plan.tasks, members = _outline(reading, rows, tasks)
    work = set(plan.tasks)
    for uid, task in tasks.items():
        reading.settle(faults[uid], task in work)
    # A lag runs on its successor's own calendar or the project's, and never on a resource's.
    own = {uid: calendars.get(record.text("CalendarUID"), usual) for uid, record in rows.items()}
    relations = list(_relations(reading, rows, tasks, own, {*work, *members}))
    plan.relations = hand_down(reading, members, relations)
    _drop_undated(reading, plan)
    plan.resources = _assign_resources(project, calendars, tasks, work)
    bound = {tasks[uid] for uid, row in rows.items() if row.text("CalendarUID") in calendars}
    crewed = [
        task
        for uid, task in tasks.items()
        if task in work and task.uses and task.calendar is not ROUND_THE_CLOCK
        if not (task in bound and rows[uid].flag("IgnoreResourceCalendar"))
    ]
    needed = plan.calendars_in_use | {r.calendar for task in crewed for r in task.uses}
    for calendar, found in read.faults.items():
        reading.settle(found, calendar in needed)
    follow_resource_calendars(crewed, bound)
    late = (
        tasks[uid].name
        for uid, record in rows.items()
        if record.text("ConstraintType") == codes.AS_LATE_AS_POSSIBLE
    )
    problem, remedy = "As Late As Possible is not used", "winze delays costs by itself"
    reading.warn_of(late, "unused-constraint", problem, remedy)
    reading.list_unused_fields("project settings", [project])
    reading.list_unused_fields("task fields", rows.values())
    return plan


def _is_project_summary(record: Record) -> bool:
    # Other programs number real tasks from 0.
    return record.flag("Summary") or record.text("OutlineLevel") in ("", "0")


def _assumed_calendar(reading: ReadFindings, plan: GanttPlan, tasks: list[Record]) -> WorkCalendar:
    minutes = min(round(plan.stated_day_minutes or 0) or minutes_in(OFFICE_DAY), MINUTES_PER_DAY)
    begin = min(OFFICE_DAY[0][0], MINUTES_PER_DAY - minutes)
    day = OFFICE_DAY if minutes == minutes_in(OFFICE_DAY) else shifts_of([(begin, begin + minutes)])
    starts = (task.moment("Start") for task in tasks)
    every_day = minutes == MINUTES_PER_DAY or any(s and s.weekday() > 4 for s in starts)
    days = "every day" if every_day else "Monday to Friday"
    problem = f"the file has no calendar, so work is taken to be {minutes / 60:g} h a day, {days}"
    reading.warn("assumed-calendar", problem, "If it is not, export the file with its calendars")
    return WorkCalendar("Standard", (day,) * 7 if every_day else (*[day] * 5, (), ()))


def _task(
    record: Record, fields: CustomFields, calendars: Mapping[str, WorkCalendar], usual: WorkCalendar
) -> GanttTask:
    calendar_uid = record.text("CalendarUID")
    if calendars and calendar_uid not in calendars and calendar_uid not in _NO_CALENDAR:
        record.fault("CalendarUID", "bad-calendar", "is not a calendar in the file")
    is_elapsed = _format(record, "DurationFormat") in codes.ELAPSED_FORMATS
    minutes = duration_minutes(record, "Duration")
    if minutes is None:
        minutes = duration_minutes(record, "ManualDuration")
    task = GanttTask(
        code=record.text("UID"),
        name=record.text("Name"),
        row=record.row or 0,
        minutes=minutes or 0.0,
        calendar=ROUND_THE_CLOCK if is_elapsed else calendars.get(calendar_uid, usual),
        start=record.moment("Start") or record.moment("ManualStart"),
        finish=record.moment("Finish") or record.moment("ManualFinish"),
        is_active=record.flag("Active", True),
        percent_complete=record.number("PercentComplete", least=0),
        actual_start=record.moment("ActualStart"),
        actual_finish=record.moment("ActualFinish"),
        fields=fields.read(record),
    )
    with record.reading.holding() as faults:
        left = duration_minutes(record, "RemainingDuration")
    # Without it, the percentage says what is left.
    record.reading.settle(faults, is_needed=False)
    task.remaining_minutes = None if faults else left
    with record.reading.leniently():
        task.priority = record.number("Priority", USUAL_PRIORITY)
        task.notes, task.resume = record.text("Notes"), record.moment("Resume")
    with record.reading.holding() as faults:
        task.cost = record.number("Cost", record.number("FixedCost")) / 100
    record.reading.cost_faults += faults
    if minutes is None and not record.flag("Milestone"):
        task.minutes = _minutes_between_dates(task)
    if kind := record.choice("ConstraintType", codes.CONSTRAINTS, None):
        if date := record.moment("ConstraintDate"):
            task.constraints.append((kind, date))
        elif not record.text("ConstraintDate"):
            with record.reading.leniently():
                record.fault("ConstraintDate", "not-a-date", f"must give the date to {kind}")
    if deadline := record.moment("Deadline"):
        task.constraints.append((Constraint.FINISH_BY, deadline))
    return task


def _minutes_between_dates(task: GanttTask) -> float:
    """-1 where the dates are missing too, or the wrong way round."""
    if not (task.start and task.finish):
        return -1.0
    calendar = task.calendar
    begin, end = (calendar.worked_by(calendar.stretched(m)) for m in (task.start, task.finish))
    return (end - begin) * calendar.day_minutes / MINUTES_PER_DAY


def _format(record: Record, name: str) -> int:
    return record.whole(name, range(2 * codes.ESTIMATED), codes.WORKING_DAYS) % codes.ESTIMATED


def _outline(
    reading: ReadFindings, rows: Mapping[str, Record], tasks: Mapping[str, GanttTask]
) -> tuple[list[GanttTask], dict[GanttTask, list[GanttTask]]]:
    """The rows that are work, and those under each summary row."""
    levels = [row.whole("OutlineLevel", range(MAX_OUTLINE_LEVEL + 1), 1) for row in rows.values()]
    work: list[GanttTask] = []
    members: dict[GanttTask, list[GanttTask]] = {}
    above: list[tuple[int, GanttTask]] = []
    inactive, external = [], []
    for (uid, record), level, next_level in zip(
        rows.items(), levels, [*levels[1:], 0], strict=False
    ):
        task = tasks[uid]
        while above and above[-1][0] >= level:
            above.pop()
        is_summary = record.flag("Summary", next_level > level)
        if record.flag("ExternalTask") or (record.flag("IsSubproject") and next_level <= level):
            external.append(task.name)
        elif not task.is_active and task.fields.get(STATUS) != LEFT_OUT:
            inactive.append(task.name)
        elif is_summary:
            members[task] = []
            above.append((level, task))
        else:
            task.wbs = " / ".join(summary.name for _, summary in above)
            work.append(task)
            for _, summary in above:
                members[summary].append(task)
    names = (summary.name for summary in members)
    reading.warn_of(names, "ignored-row", "summary rows are not activities", "Nothing need change")
    remedy = "Make them active in Project if they are to be scheduled"
    reading.warn_of(inactive, "ignored-row", "these inactive tasks are not read", remedy)
    remedy = "Copy their tasks into this project if they are to be scheduled"
    reading.warn_of(external, "ignored-row", "these rows stand for other files", remedy)
    return work, members


def _drop_undated(reading: ReadFindings, plan: GanttPlan) -> None:
    """Project lets a task be only a name. One that has links stays, so that they still hold."""
    undated = [task for task in plan.tasks if task.minutes < 0]
    if undated:
        linked = {task for r in plan.relations for task in (r.predecessor, r.successor)}
        plan.tasks = [task for task in plan.tasks if task.minutes >= 0 or task in linked]
    for task in undated:
        task.minutes = 0.0
    problem = "these tasks have no duration and no dates, and are not read unless they have links"
    remedy = "Give them a duration. Until then, one with links takes no time"
    reading.warn_of((task.name for task in undated), "ignored-row", problem, remedy)


def _relations(
    reading: ReadFindings,
    rows: Mapping[str, Record],
    tasks: Mapping[str, GanttTask],
    calendars: Mapping[str, WorkCalendar],
    kept: set[GanttTask],
) -> Iterator[Relation]:
    lost = []
    for uid, record in rows.items():
        then = tasks[uid]
        for link in record.children("PredecessorLink"):
            first = tasks.get(link.text("PredecessorUID"))
            if first is None or not kept >= {first, then}:
                outside = link.text("CrossProjectName") or f"UID {link.text('PredecessorUID')}"
                lost.append(f"{first.name if first else outside} to {then.name}")
                continue
            lag, unit = link.number("LinkLag"), _format(link, "LagFormat")
            is_percent = unit in codes.PERCENT_FORMATS
            yield Relation(
                predecessor=first,
                successor=then,
                type=link.choice("Type", codes.LINK_TYPES, LinkType.FS),
                minutes=0.0 if is_percent else lag / 10,
                percent=lag if is_percent else 0.0,
                calendar=ROUND_THE_CLOCK if unit in codes.ELAPSED_FORMATS else calendars[uid],
            )
    problem = "these links are not used, as one end is inactive or is not in the file"
    reading.warn_of(lost, "unused-link", problem, "Give the successor another link or a date")


def _assign_resources(
    project: Record,
    calendars: Mapping[str, WorkCalendar],
    tasks: Mapping[str, GanttTask],
    work: set[GanttTask],
) -> list[Resource]:
    records = project.children("Resources", "Resource")
    records = [record for record in records if not record.flag("IsNull")]
    assigned = {a.text("ResourceUID") for a in project.children("Assignments", "Assignment")}
    resources = {
        uid: Resource(
            record.text("Name") or f"Resource {uid}",
            record.text("Type") == _MATERIAL,
            calendars.get(record.text("CalendarUID")),
            tuple(_with_gaps(_availability(record))) if uid in assigned else (),
            record.text("Notes"),
        )
        for uid, record in by_key(records, "UID").items()
        if (uid != "0" or record.text("Name"))
        and not (record.flag("IsCostResource") or record.text("Type") == _COST)
    }
    assignments = []
    for record in project.children("Assignments", "Assignment"):
        task, resource = (
            tasks.get(record.text("TaskUID")),
            resources.get(record.text("ResourceUID")),
        )
        if task and resource and task in work:
            record.row, units = task.row, record.number("Units", 1.0, least=0)
            if resource.is_material and record.number("RateScale"):  # so much a day, or a week
                units = (duration_minutes(record, "Work") or 0.0) / 60  # the total, as hours
            task.uses[resource] = task.uses.get(resource, 0.0) + units
            assignments.append(record)
    named = [record for record in records if record.text("UID") in resources]
    project.reading.list_unused_fields("resource fields", named)
    project.reading.list_unused_fields("assignment fields", assignments)
    return list(resources.values())


def _availability(resource: Record) -> Iterator[Availability]:
    periods = resource.children("AvailabilityPeriods", "AvailabilityPeriod")
    if not periods and resource.text("MaxUnits"):
        yield Availability(resource.number("MaxUnits", least=0))
    for period in periods:
        ends = period.moment("AvailableFrom"), period.moment("AvailableTo")
        first, last = (
            end.date() if end and not _is_open_end(end.year, end.month, end.day) else None
            for end in ends
        )
        yield Availability(period.number("AvailableUnits", least=0), first, last)


def _with_gaps(periods: Iterable[Availability]) -> Iterator[Availability]:
    """Project has none of a resource before, between and after its periods."""
    since: dt.date | None = dt.date.min
    for period in sorted(periods, key=lambda period: period.first or dt.date.min):
        if since and period.first and since < period.first:
            yield Availability(0, None if since == dt.date.min else since, period.first - _DAY)
        yield period
        since = since and period.last and max(since, period.last + _DAY)
    if since and since != dt.date.min:
        yield Availability(0, since)


def _is_open_end(year: int, month: int, day: int) -> bool:
    return year in _OPEN_YEARS and (month, day) in ((1, 1), (12, 31))


# Summary rows. They are not work, but their links and dates hold for the tasks under them.


def hand_down(
    reading: ReadFindings,
    members: Mapping[GanttTask, Sequence[GanttTask]],
    relations: Sequence[Relation],
) -> list[Relation]:
    """The links between tasks alone. `members` has all the tasks under each summary."""
    unread = []
    for summary, tasks in members.items():
        for constraint in summary.constraints:
            if constraint[0] not in _INHERITED:
                unread.append(summary.name)
                continue
            for task in tasks:
                task.constraints.append(constraint)
    remedy = "Give them to the tasks under it"
    reading.warn_of(unread, "unused-constraint", "these summary rows' dates are not used", remedy)

    plain = [r for r in relations if r.predecessor not in members and r.successor not in members]
    others = [r for r in relations if r.predecessor in members or r.successor in members]
    ends, unread = _Ends(members, plain), []
    for relation in others:
        first, then = relation.predecessor, relation.successor
        if (then in members and relation.type[1] == "F") or (first in members and relation.percent):
            unread.append(f"{first.name} to {then.name}")
            continue
        sources = ends.last(first) if relation.type[0] == "F" else ends.first(first)
        if len(plain) + len(sources) * len(ends.first(then)) > MAX_LINKS:
            problem = f"the links of summary rows stand for more than {MAX_LINKS:,} links"
            raise refusal(reading.file, "too-large", problem, "Link them through a milestone")
        plain += _between(relation, sources, ends.first(then))
    problem = "these links of summary rows are not used"
    reading.warn_of(unread, "unused-link", problem, "Link the tasks under them instead")
    return plain


def _between(
    relation: Relation, sources: list[GanttTask], targets: list[GanttTask]
) -> Iterator[Relation]:
    # A summary has started once any one of its tasks has.
    is_choice = relation.type[0] == "S" and len(sources) > 1
    label = f"start of row {relation.predecessor.row}" if is_choice else ""
    for source in sources:
        for target in targets:
            if source is not target:
                yield replace(relation, predecessor=source, successor=target, any_of=label)


class _Ends:
    """The tasks of a summary that no other task of it comes before, or after."""

    def __init__(
        self, members: Mapping[GanttTask, Sequence[GanttTask]], links: Iterable[Relation]
    ) -> None:
        self._members = members
        self._before: dict[GanttTask, list[GanttTask]] = defaultdict(list)
        self._after: dict[GanttTask, list[GanttTask]] = defaultdict(list)
        self._known: dict[tuple[GanttTask, bool], list[GanttTask]] = {}
        for link in links:
            if link.type == LinkType.FS and link.minutes >= 0 and link.percent >= 0:
                self._before[link.successor].append(link.predecessor)
                self._after[link.predecessor].append(link.successor)

    def first(self, row: GanttTask) -> list[GanttTask]:
        return self._open_ended(row, at_start=True)

    def last(self, row: GanttTask) -> list[GanttTask]:
        return self._open_ended(row, at_start=False)

    def _open_ended(self, row: GanttTask, at_start: bool) -> list[GanttTask]:
        if (row, at_start) not in self._known:
            tasks = self._members.get(row, [row])
            inside, linked = set(tasks), self._before if at_start else self._after
            self._known[row, at_start] = [t for t in tasks if inside.isdisjoint(linked[t])]
        return self._known[row, at_start]
