"""The faults of activities, and of the calendars that they work to."""

import datetime as dt
from collections.abc import Iterator
from functools import partial

from winze.model.clock import (
    MINUTE,
    NOISE,
    describe_day,
    describe_days,
    describe_finish,
    describe_horizon,
    snap_to_minute,
)
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.project import MINUTES_PER_DAY, Activity, Calendar, Project
from winze.model.rules.input_checks import (
    MAX_ACTIVITIES,
    MAX_AMOUNT,
    MAX_DAYS,
    Place,
    column_faults,
    horizon_is_usable,
    is_whole,
    number_fault,
    span_faults,
    usable,
)
from winze.model.timing import Timetable, WorkingDays, applies

MAX_SECTIONS = 1_000_000  # in all; an activity that cannot pause is one


def _dates(activity: Activity) -> list[tuple[str, float]]:
    """The dates that it has, each with its column."""
    days = activity.fixed_start, activity.earliest_start, activity.deadline
    named = zip(("Fixed Start", "Earliest Start", "Deadline"), days, strict=True)
    return [(column, day) for column, day in named if day is not None]


def soonest_start(activity: Activity) -> float:
    """The first start that its own dates allow."""
    return max(activity.fixed_start or 0, activity.earliest_start or 0, 0)


def activity_faults(project: Project) -> Iterator[Finding]:
    file = project.sources.activities
    if not project.activities:
        yield Finding(
            code="no-activities", file=file, problem="there are no activities", remedy="Add some"
        )
    if len(project.activities) > MAX_ACTIVITIES:
        problem = f"there are more than {MAX_ACTIVITIES:,} activities"
        yield Finding(code="too-large", file=file, problem=problem, remedy="Split the project")
        return
    first_rows: dict[str, int | None] = {}
    sections = len(project.activities)
    for activity in project.activities:
        at = partial(Finding, file=file, row=activity.row)
        id_ = activity.id
        if id_ == "":
            yield at(code="empty-id", column="ID", problem="the ID is empty", remedy="Give it one")
        elif not isinstance(id_, str) or id_ != id_.strip():
            yield at(
                code="bad-id",
                column="ID",
                value=str(id_),
                problem="cannot be an ID",
                remedy="Give text with no space at either end",
            )
        elif id_ in first_rows:
            other = f"row {first_rows[id_]}" if first_rows[id_] else "another activity"
            yield at(
                code="repeated-id",
                column="ID",
                value=id_,
                problem=f"is also the ID of {other}",
                remedy="Give each activity its own ID",
            )
        else:
            first_rows[id_] = activity.row
        yield from _amount_faults(at, activity)
        if (activity.fixed_start, activity.earliest_start, activity.deadline) != (None, None, None):
            yield from _date_faults(at, project, activity)
        if activity.section_days is not None and usable(activity.duration_days, MAX_DAYS):
            faults = [*_section_faults(at, activity, activity.section_days)]
            sections += 0 if faults else activity.sections - 1
            yield from faults
    if sections > MAX_SECTIONS:
        yield Finding(
            code="too-large",
            file=file,
            column="Section",
            problem=f"the activities have {sections:,} sections, more than {MAX_SECTIONS:,}",
            remedy="Lengthen the sections, or let fewer activities pause",
        )


def _amount_faults(at: Place, activity: Activity) -> Iterator[Finding]:
    if not usable(activity.duration_days, MAX_DAYS):
        yield number_fault(at, "Duration", activity.duration_days, f"activity {activity.id}")
    elif activity.duration_days < 0:
        yield at(
            code="negative-number",
            column="Duration",
            value=f"{activity.duration_days:g}",
            problem=f"is a negative duration for {activity.id}",
            remedy="Give the days that it takes, or 0 for a milestone",
        )
    elif (most := activity.max_duration_days) is not None:
        if not usable(most, MAX_DAYS):
            yield number_fault(at, "Max Duration", most, f"activity {activity.id}")
        elif most < activity.duration_days - NOISE or (most > 0 and not activity.duration_days):
            days = describe_days(activity.duration_days)
            yield at(
                code="bad-pace",
                column="Max Duration",
                value=f"{most:g}",
                problem=f"cannot be the most days for {activity.id}, whose quickest is {days}",
                remedy="Correct or swap the two. A milestone has no Max Duration",
            )
    for column, amount in (("Value", activity.value), *activity.quantities.items()):
        if not usable(amount, MAX_AMOUNT):
            yield number_fault(at, column, amount, f"activity {activity.id}")


def _section_faults(at: Place, activity: Activity, section: float) -> Iterator[Finding]:
    if not usable(section, MAX_DAYS):
        yield number_fault(at, "Section", section, f"activity {activity.id}")
    elif section < MINUTE - NOISE:
        yield at(
            code="bad-section",
            column="Section",
            value=f"{section:g}",
            problem=f"is less than a minute, so it cannot be a section of {activity.id}",
            remedy="Give the least time that it works between pauses, or leave it empty",
        )


def _date_faults(at: Place, project: Project, activity: Activity) -> Iterator[Finding]:
    for column, day in _dates(activity):
        if not usable(day, MAX_DAYS):
            yield number_fault(at, column, day, f"activity {activity.id}")
            return
    if type(project.start) is not dt.date:
        return
    if faults := [*_fixed_start_faults(at, project, activity)]:
        yield from faults
    # Optional work is just left out, with a caution.
    elif activity.deadline is not None and activity.required:
        start, days = soonest_start(activity), activity.duration_days
        if usable(days, MAX_DAYS) and start + days > activity.deadline + MINUTE:
            yield at(
                code="deadline-too-early",
                column="Deadline",
                value=describe_finish(project, activity.deadline),
                problem=f"cannot be met: {activity.id} takes "
                f"{describe_days(activity.duration_days)} and cannot start before "
                f"{describe_day(project, start)}",
                remedy="Correct the dates or the duration",
            )


def _fixed_start_faults(at: Place, project: Project, activity: Activity) -> Iterator[Finding]:
    fixed, earliest = activity.fixed_start, activity.earliest_start
    if fixed is None:
        return
    at = partial(at, column="Fixed Start", value=describe_day(project, fixed))
    if horizon_is_usable(project) and not 0 <= fixed <= project.horizon_days:
        yield at(
            code="fixed-start-outside-horizon",
            problem=f"fixes {activity.id} outside the horizon, {describe_horizon(project)}",
            remedy="Correct the date, or change start or horizon_days",
        )
    elif snap_to_minute(fixed) != round(fixed * MINUTES_PER_DAY) / MINUTES_PER_DAY:
        yield at(
            code="not-whole-minute",
            problem=f"fixes {activity.id} between two minutes",
            remedy="Leave out the seconds",
        )
    elif earliest is not None and snap_to_minute(fixed) < snap_to_minute(earliest):
        yield at(
            code="fixed-before-earliest",
            problem=f"is before {activity.id}'s earliest start, {describe_day(project, earliest)}",
            remedy="Correct or clear one of the two",
        )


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
