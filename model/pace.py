"""Ranges of pace: those that a kind of work has, and projects in which the pace is fixed."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from winze.model.columns import Columns
from winze.model.progress import rounded_up
from winze.model.project import Activity, Filter, Link, Pause, Project, Schedule
from winze.model.timing import work_between


def with_paces(project: Project, slowest: Iterable[tuple[Filter, float]] = ()) -> Project:
    """Work that a machine drives takes that machine's time. Other work with no Max Duration of
    its own may take up to so many times its duration, by the first filter that picks it."""
    rules = [*slowest]
    driving = {k.name: k for k in project.limits if k.holds_one_each}.values()
    if not (rules or driving):
        return project
    activities, columns = list(project.activities), Columns(project.activities)
    whole_days, driven = project.whole_days, dict[int, float]()
    for limit in driving:
        if limit.machines and limit.machines.rate and limit.quantity:
            days = columns.quantity(limit.quantity) / limit.machines.rate
            for place in columns.matching(limit.where).tolist():
                if days[place] > 0:  # of several kinds, the slowest sets the pace
                    driven[place] = max(driven.get(place, 0.0), float(days[place]))
    for where, factor in rules:
        for place in columns.matching(where).tolist():
            activities[place] = _slowable(activities[place], factor, whole_days)
    for place, own in driven.items():
        duration = rounded_up(own, whole_days)
        activities[place] = replace(
            activities[place], duration_days=duration, max_duration_days=None
        )
    return replace(project, activities=tuple(activities))


def _slowable(activity: Activity, factor: float, whole_days: bool) -> Activity:
    if activity.max_duration_days is not None or not activity.duration_days:
        return activity
    most = activity.duration_days * factor
    return replace(activity, max_duration_days=math.floor(most + 1e-9) if whole_days else most)


def slowed_days(days: float, pace: float, whole_days: bool) -> float:
    """Work is slowed by whole days or whole minutes, whatever its own duration."""
    return days + rounded_up(days * (pace - 1), whole_days)


def retimed(activity: Activity, days: float, whole_days: bool) -> Activity:
    """With another duration, and a range in proportion to it."""
    most = slowed_days(days, activity.slowest, whole_days) if activity.slowest > 1 else None
    return replace(activity, duration_days=days, max_duration_days=most)


def equal_parts(activities: Iterable[Activity]) -> int:
    """The most parts into which each section of this work divides in whole days."""
    lengths = (
        round(a.work_before(k) if k < a.sections else a.duration_days)
        for a in activities
        for k in range(1, a.sections + 1)
    )
    return math.gcd(*lengths) or 1


def pace_step(activities: Iterable[Activity], whole_days: bool) -> float:
    """What a steady pace must be a multiple of, to give each of their sections whole days."""
    return 1 / equal_parts(activities) if whole_days else 1e-6


def allowed_pace(pace: float, slowest: float, step: float) -> float:
    """The first multiple of `step` from `pace` on, or else the last that is in the range."""
    return max(min(math.ceil(pace / step - 1e-6), math.floor(slowest / step + 1e-6)) * step, 1.0)


def at_paces(project: Project, paces: Mapping[str, float]) -> Project:
    """These activities lose their range, and take so many days for each of their own."""
    whole_days = project.whole_days
    held = {
        a.id: _held(a, paces[a.id], whole_days)
        for a in project.activities
        if a.id in paces and a.slowest > 1
    }
    links = (
        _from_held(link, held[link.predecessor], whole_days)
        if link.lag_share and link.predecessor in held
        else link
        for link in project.links
    )
    activities = tuple(held.get(a.id, a) for a in project.activities)
    return replace(project, activities=activities, links=tuple(links), in_minutes=not whole_days)


def _held(activity: Activity, pace: float, whole_days: bool) -> Activity:
    if pace < 1 + 1e-9:
        return replace(activity, max_duration_days=None)
    days, section, part = slowed_days(activity.duration_days, pace, whole_days), None, activity.part
    if activity.section_days and activity.sections > 1:
        days, section = (
            round(x * pace, 9) for x in (activity.duration_days, activity.section_days)
        )
    pace = days / activity.duration_days
    if part:  # so that its sections stay where they are
        whole = retimed(part.of, round(part.of.duration_days * pace, 9), whole_days)
        part = replace(part, of=whole, pace=1.0)
    return replace(
        activity,
        duration_days=days,
        max_duration_days=None,
        section_days=section,
        part=part,
        held_pace=pace,
    )


def _from_held(link: Link, first: Activity, whole_days: bool) -> Link:
    """Beyond the work's two ends, a lag of a percentage still counts its own duration."""
    at_finish, days = link.type[0] == "F", first.duration_days
    share = at_finish + link.lag_share
    within = min(max(share, 0), 1)
    tied = within * days + (share - within) * days / first.held_pace
    return replace(
        link, lag_share=(rounded_up(tied, True) if whole_days else tied) / days - at_finish
    )


def as_held(project: Project, schedule: Schedule) -> Schedule:
    """A schedule that slows work, said for a project in which that work's pace is fixed."""
    ids = schedule.durations.keys()
    held = {a.id: a.held_pace for a in project.activities if a.held_pace != 1 and a.id in ids}
    if not held:
        return schedule
    durations = {id_: own for id_, own in schedule.durations.items() if id_ not in held}
    return replace(schedule, pauses=_scaled(schedule, held), durations=durations)


def as_slowed(project: Project, schedule: Schedule) -> Schedule:
    """The reverse of `as_held`."""
    held = [a for a in project.activities if a.held_pace != 1 and a.id in schedule.starts]
    durations = {a.id: tuple(work_between(a, schedule.pauses.get(a.id, ()))) for a in held}
    return replace(
        schedule,
        pauses=_scaled(schedule, {a.id: 1 / a.held_pace for a in held}),
        durations={**schedule.durations, **durations},
    )


def _scaled(schedule: Schedule, factors: Mapping[str, float]) -> dict[str, tuple[Pause, ...]]:
    return {
        id_: tuple(Pause(round(worked * factors[id_], 9), resume) for worked, resume in pauses)
        if id_ in factors
        else pauses
        for id_, pauses in schedule.pauses.items()
    }
