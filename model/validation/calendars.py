"""The faults of calendars, and of the activities that they leave no room for."""

from collections.abc import Iterator
from functools import partial

from winze.model.clock import describe_day, snap_to_minute
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.project import Activity, Calendar, Project
from winze.model.timing import Timetable, WorkingDays, applies
from winze.model.validation.common import column_faults, is_whole, span_faults


def calendar_faults(project: Project, columns: Columns) -> Iterator[Finding]:
    for calendar in project.calendars:
        at = partial(Finding, file=project.sources.calendars, row=calendar.row)
        subject = f"calendar {calendar.name}"
        for name, _ in calendar.where:
            yield from column_faults(
                partial(at, column="Where"), columns, name, subject, quantity=False
            )
        if odd := sorted(str(day) for day in calendar.weekdays if not is_whole(day, 0, 6)):
            yield at(
                code="bad-weekday",
                column="Works",
                value=odd[0],
                problem=f"is not a day of the week ({subject})",
                remedy="Use 0 (Monday) to 6 (Sunday)",
            )
        yield from span_faults(at, project, calendar, subject)


def closed_day_faults(project: Project) -> Iterator[Finding]:
    """The settings, the activities and the calendars must be sound."""
    if not project.calendars:
        return
    timetable = Timetable(project)
    seen: set[WorkingDays] = set()
    blamed: dict[Calendar, Activity] = {}
    for activity in project.activities:
        if not activity.duration_days:
            continue
        days = timetable.working_days(activity)
        if days not in seen and not days.open.any():
            blamed.setdefault(_last_straw(project, activity), activity)
        seen.add(days)
        fixed = activity.fixed_start
        if fixed is not None and not days.is_open(snap_to_minute(fixed)) and days.open.any():
            yield _fixed_start_fault(project, activity, snap_to_minute(fixed))
    for calendar, activity in blamed.items():
        yield Finding(
            code="no-working-day",
            file=project.sources.calendars,
            row=calendar.row,
            problem=f"calendar {calendar.name} leaves {activity.id} no working day in the horizon",
            remedy="Check Works, From and To: a day is worked only if every row allows it",
        )


def _last_straw(project: Project, activity: Activity) -> Calendar:
    """The row that closes the last of its days."""
    rows = [calendar for calendar in project.calendars if applies(calendar, activity)]
    left = WorkingDays(project, ()).open
    for calendar in rows[:-1]:
        left &= WorkingDays(project, [calendar]).open
        if not left.any():
            return calendar
    return rows[-1]


def _fixed_start_fault(project: Project, activity: Activity, fixed: float) -> Finding:
    rows = (calendar for calendar in project.calendars if applies(calendar, activity))
    closing = next(row for row in rows if not WorkingDays(project, [row]).is_open(fixed))
    return Finding(
        code="fixed-start-on-closed-day",
        file=project.sources.activities,
        row=activity.row,
        column="Fixed Start",
        value=describe_day(project, fixed),
        problem=f"fixes {activity.id} on a day that calendar {closing.name} closes",
        remedy="Move it to a working day, or change the calendar",
    )
