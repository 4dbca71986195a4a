"""Days from a project's start, as dates and as words."""

import datetime as dt

from winze.model.project import MINUTES_PER_DAY, Activity, Project

MINUTE = 1 / MINUTES_PER_DAY  # in days; times are written to the minute
NOISE = 1e-4 * MINUTE  # times that differ by less than this differ only by rounding
_DAY = dt.timedelta(days=1)


def day_of(start: dt.date, moment: dt.datetime) -> float:
    """Days from 00:00 on `start` to `moment`."""
    return (moment - dt.datetime(start.year, start.month, start.day)) / _DAY


def moment_of(start: dt.date, day: float) -> dt.datetime:
    """The moment `day` days after 00:00 on `start`, to the nearest minute."""
    minutes = round(day * MINUTES_PER_DAY)
    return dt.datetime.combine(start, dt.time()) + dt.timedelta(minutes=minutes)


def snap_to_minute(day: float) -> float:
    """Remove rounding noise from a time that is meant to be a whole minute."""
    if not day % 1:
        return day + 0.0
    minutes = day * MINUTES_PER_DAY
    if abs(minutes) < 1e15 and abs(minutes - round(minutes)) < 1e-4:
        return round(minutes) / MINUTES_PER_DAY
    return day


def snap_to_section(activity: Activity, worked: float) -> float | None:
    """The work before a later section that begins within a minute of so much, if one does.

    Files hold whole minutes, and a section need not be a whole number of them.
    """
    nearest = activity.work_before(activity.nearest_section(worked))
    return nearest if nearest and abs(nearest - worked) <= MINUTE else None


def describe_day(project: Project, day: float) -> str:
    """A time as a planner reads it: `2027-03-02`, `2027-03-02 06:00` or `period 4`."""
    if project.numbered_periods:
        return f"period {day:g}"
    try:
        moment = moment_of(project.start, day)
    except (OverflowError, TypeError, ValueError):
        return f"day {day:g}"
    return moment.isoformat(" ", "minutes").removesuffix(" 00:00")


def describe_finish(project: Project, day: float) -> str:
    """As `describe_day`, but midnight is `the end of 2027-03-01`, as a finish is spoken of."""
    if project.numbered_periods or snap_to_minute(day) % 1:
        return describe_day(project, day)
    return f"the end of {describe_day(project, day - 1)}"


def describe_horizon(project: Project) -> str:
    """Its first and last days: `2027-01-01 to 2027-12-31`."""
    return f"{describe_day(project, 0)} to {describe_day(project, project.horizon_days - 1)}"


def describe_days(days: float) -> str:
    """A length of time: `1 day`, `2.5 days`."""
    return f"{days:g} {'day' if abs(days) == 1 else 'days'}"
