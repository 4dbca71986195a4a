"""Changing a schedule with its project: pinning an activity, or following an edit."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from winze.model.clock import snap_to_minute
from winze.model.project import MINUTES_PER_DAY, Activity, Pause, Project, Schedule
from winze.model.timing import Timetable


def shifted(schedule: Schedule, days: int) -> Schedule:
    """The same dates, counted from a start that is `days` earlier."""
    if not days:
        return schedule
    return Schedule(
        {id_: start + days for id_, start in schedule.starts.items()},
        {
            id_: tuple(Pause(worked, resume + days) for worked, resume in pauses)
            for id_, pauses in schedule.pauses.items()
        },
        {name: shifted(each, days) for name, each in schedule.scenarios.items()},
    )


def renamed_in(schedule: Schedule, renamed: Mapping[str, str]) -> Schedule:
    """A new ID may be that of a deleted activity, whose dates it does not take."""
    schedule = only(schedule, schedule.starts.keys() - renamed.values())
    return Schedule(
        {renamed.get(id_, id_): start for id_, start in schedule.starts.items()},
        {renamed.get(id_, id_): pauses for id_, pauses in schedule.pauses.items()},
        {name: renamed_in(each, renamed) for name, each in schedule.scenarios.items()},
    )


def only(schedule: Schedule, ids: Collection[str]) -> Schedule:
    if all(id_ in ids for id_ in schedule.starts):
        return schedule
    return Schedule(
        {id_: start for id_, start in schedule.starts.items() if id_ in ids},
        {id_: pauses for id_, pauses in schedule.pauses.items() if id_ in ids},
        {name: only(each, ids) for name, each in schedule.scenarios.items()},
    )


def nearest_start(project: Project, timetable: Timetable, activity: Activity, day: float) -> float:
    """The first of its working days from `day` on, within its own dates and the horizon."""
    low, high = max(activity.earliest_start or 0, 0), float(project.horizon_days)
    if activity.deadline is not None:
        high = min(high, activity.deadline)
    if day > high - activity.duration_days:
        day = math.floor(high - activity.duration_days)
    soonest = _first_open(timetable, activity, low)
    start = _first_open(timetable, activity, max(day, soonest))
    while start > soonest and (
        timetable.finish(activity, start) > high or start != _first_open(timetable, activity, start)
    ):
        start = max(math.ceil(start) - 1, soonest)
    return round(start * MINUTES_PER_DAY) / MINUTES_PER_DAY


def moved(project: Project, schedule: Schedule, starts: Mapping[str, float]) -> Schedule:
    """With new starts for some activities. Their pauses move with them."""
    pauses, timetable = dict(schedule.pauses), Timetable(project)
    for activity in project.activities if starts.keys() & pauses.keys() else ():
        id_ = activity.id
        if id_ in starts and id_ in pauses and id_ in schedule.starts:
            shift, kept = starts[id_] - schedule.starts[id_], list[Pause]()
            for worked, resume in pauses[id_]:
                stop = timetable.reaches(activity, starts[id_], kept, worked)
                resume = _first_open(timetable, activity, max(resume + shift, stop))
                kept.append(Pause(worked, snap_to_minute(resume)))
            pauses[id_] = tuple(kept)
    return Schedule({**schedule.starts, **starts}, pauses)


def pinned(project: Project, starts: Mapping[str, float]) -> Project:
    """With these fixed starts."""
    activities = (
        replace(a, fixed_start=starts[a.id]) if a.id in starts else a for a in project.activities
    )
    return replace(project, activities=tuple(activities))


def unpinned(project: Project, ids: Collection[str]) -> Project:
    """Without the fixed starts of these activities."""
    activities = (replace(a, fixed_start=None) if a.id in ids else a for a in project.activities)
    return replace(project, activities=tuple(activities))


def _first_open(timetable: Timetable, activity: Activity, day: float) -> float:
    while activity.duration_days and not timetable.is_open(activity, day):
        day = math.floor(day) + 1
    return day
