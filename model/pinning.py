"""Pinning an activity: it gets a fixed start, and the schedule puts it there."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from winze.model.clock import snap_to_minute
from winze.model.project import Activity, Pause, Project, Schedule
from winze.model.timing import Timetable


def nearest_start(project: Project, timetable: Timetable, activity: Activity, day: float) -> float:
    """The first of its working days from `day` on, or else the last that ends in the horizon."""
    horizon = project.horizon_days
    start = _first_open(timetable, activity, min(max(day, 0), horizon))
    while start > 0 and (
        timetable.finish(activity, start) > horizon
        or start != _first_open(timetable, activity, start)
    ):
        start = math.ceil(start) - 1
    return snap_to_minute(float(start))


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
