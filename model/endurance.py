"""How long a plan lasts in the scenarios, when it ends, and how much it does."""

from dataclasses import dataclass

import numpy as np

from winze.model.breach import Breach
from winze.model.checker import check
from winze.model.physicals import Physicals
from winze.model.project import Project, Schedule
from winze.model.uncertainty import scenario_projects


@dataclass(frozen=True, slots=True, kw_only=True)
class Endurance:
    last_finish: float  # τ: in days, by the durations for which it was planned
    days_kept: float  # φ: until it first breaks a rule in any scenario; else the horizon
    activities: int  # η: how many it does
    first_breach: str = ""


def days_kept(project: Project, schedule: Schedule) -> tuple[float, str]:
    """The day on which it first breaks a rule, and how. A scenario keeps the plan's own starts
    unless the plan has others for it."""
    first = float(project.horizon_days), ""
    for name, world in scenario_projects(project).items():
        own = schedule.scenarios.get(name, schedule)
        breaches = check(world, own).breaches
        found = [(_day_of(world, own, b), b.message) for b in breaches if not _is_of_limit(b)]
        if any(map(_is_of_limit, breaches)):
            found += _limits_broken(world, own)
        for day, message in found:
            if day < first[0] or not first[1]:
                first = min(day, first[0]), f"In {name}: {message}"
    return first


def _is_of_limit(breach: Breach) -> bool:
    return breach.code in ("limit-max", "limit-min")


def _day_of(world: Project, schedule: Schedule, breach: Breach) -> float:
    """When the fault shows: as its date passes, or else as its last activity starts."""
    if breach.code == "deadline":
        return next(a.deadline or 0.0 for a in world.activities if a.id == breach.activities[0])
    starts = [schedule.starts[id_] for id_ in breach.activities if id_ in schedule.starts]
    if breach.code == "outside-horizon" or not starts:
        return float(world.horizon_days)
    return max(starts) if breach.code in ("overlap", "max-lag") else starts[0]


def _limits_broken(world: Project, schedule: Schedule) -> list[tuple[float, str]]:
    """A limit is found to be broken on the last day of its period."""
    found = []
    for use in Physicals(world, schedule).limit_use:
        if use.limit.penalty is None and len(periods := np.flatnonzero(use.over | use.under)):
            side = "above its Max" if use.over[periods[0]] else "below its Min"
            found.append((float(use.edges[periods[0] + 1] - 1), f"{use.limit.name} is {side}."))
    return found
