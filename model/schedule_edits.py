"""Changing a schedule with its project: pinning an activity, or following an edit.

A changed schedule loses its flows, so that its material is routed afresh.
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from winze.model.clock import snap_to_minute
from winze.model.project import MINUTES_PER_DAY, Activity, Pause, Project, Schedule
from winze.model.timing import Timetable, work_between

T = TypeVar("T")


def shifted(schedule: Schedule, days: int) -> Schedule:
    """The same dates, counted from a start that is `days` earlier."""
    if not days:
        return schedule
    return replace(
        schedule,
        starts={id_: start + days for id_, start in schedule.starts.items()},
        pauses={
            id_: tuple(Pause(worked, resume + days) for worked, resume in pauses)
            for id_, pauses in schedule.pauses.items()
        },
        scenarios={name: shifted(each, days) for name, each in schedule.scenarios.items()},
        flows=None,
    )


def renamed_in(schedule: Schedule, renamed: Mapping[str, str]) -> Schedule:
    """A new ID may be that of a deleted activity, whose dates it does not take."""
    taken = set(renamed.values())
    return _under_ids(schedule, lambda id_: None if id_ in taken else renamed.get(id_, id_))


def only(schedule: Schedule, ids: Collection[str]) -> Schedule:
    if all(id_ in ids for id_ in schedule.starts):
        return schedule
    return _under_ids(schedule, lambda id_: id_ if id_ in ids else None)


def _under_ids(schedule: Schedule, new_id: Callable[[str], str | None]) -> Schedule:
    """Work that gets no ID is left out."""

    def renamed(by_id: Mapping[str, T]) -> dict[str, T]:
        return {new: own for id_, own in by_id.items() if (new := new_id(id_)) is not None}

    return replace(
        schedule,
        starts=renamed(schedule.starts),
        pauses=renamed(schedule.pauses),
        scenarios={name: _under_ids(each, new_id) for name, each in schedule.scenarios.items()},
        durations=renamed(schedule.durations),
        machines=renamed(schedule.machines),
        flows=None,
    )


def overlaid(schedule: Schedule, over: Schedule) -> Schedule:
    """The work of both. What `over` does is done as it says."""
    rest = only(schedule, schedule.starts.keys() - over.starts.keys())
    return Schedule(
        {**rest.starts, **over.starts},
        {**rest.pauses, **over.pauses},
        durations={**rest.durations, **over.durations},
        machines={**rest.machines, **over.machines},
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
    """With new starts for some activities. They keep their pauses, pace and machines."""
    pauses, timetable = dict(schedule.pauses), Timetable(project)
    for activity in project.activities if starts.keys() & pauses.keys() else ():
        id_ = activity.id
        if id_ in starts and id_ in pauses and id_ in schedule.starts:
            shift, kept = starts[id_] - schedule.starts[id_], list[Pause]()
            lengths = schedule.durations.get(id_) or work_between(activity, pauses[id_])
            for (worked, resume), days in zip(pauses[id_], lengths, strict=False):
                begin = kept[-1].resume if kept else starts[id_]
                stop = timetable.working_days(activity).after(begin, days)
                resume = _first_open(timetable, activity, max(resume + shift, stop))
                kept.append(Pause(worked, snap_to_minute(resume)))
            pauses[id_] = tuple(kept)
    starts = {**schedule.starts, **starts}
    return replace(schedule, starts=starts, pauses=pauses, scenarios={}, flows=None)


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
