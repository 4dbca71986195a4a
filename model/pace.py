"""The range of pace that a kind of work has, from a setting or from its machines."""

import math
from collections.abc import Iterable
from dataclasses import replace

from winze.model.columns import Columns
from winze.model.progress import rounded_up
from winze.model.project import Activity, Filter, Project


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
