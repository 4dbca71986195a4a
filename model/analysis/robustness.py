"""A plan under uncertainty as a planner reads it: its start windows, and how long it lasts."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from winze.model.analysis.physicals import Physicals
from winze.model.breaches import Breach
from winze.model.placement import Placed
from winze.model.project import Project, Schedule
from winze.model.rules.checker import check
from winze.model.timing import Timetable
from winze.model.uncertainty.scenarios import Scenarios, at_same_pace, scenario_projects, weights


class Course(NamedTuple):
    """An activity in one scenario."""

    scenario: str
    chance: float
    stretches: list[tuple[float, float]]  # between its pauses


class Step(NamedTuple):
    begin: float
    end: float
    chance: float


def start_windows(schedule: Schedule) -> dict[str, tuple[float, float]]:
    """Each activity's first and last start, over the baseline and the scenarios, if it has any."""
    if not schedule.scenarios:
        return {}
    plans = [schedule.starts, *(each.starts for each in schedule.scenarios.values())]
    starts = {id_: [plan[id_] for plan in plans if id_ in plan] for id_ in schedule.starts}
    return {id_: (min(days), max(days)) for id_, days in starts.items()}


def mean_window(schedule: Schedule) -> float:
    """The mean width of its start windows, in days."""
    widths = [last - first for first, last in start_windows(schedule).values()]
    return sum(widths) / max(len(widths), 1)


class Heat:
    """The chance that an activity is at work, through time. Each is worked out when asked for."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        given, figures = project.uncertainty, Scenarios(project)
        chances = zip(given.scenarios, weights(given).tolist(), strict=True) if given else ()
        self._worlds = [
            (scenario.name, chance, figures.durations(scenario), schedule.scenarios[scenario.name])
            for scenario, chance in chances
            if scenario.name in schedule.scenarios
        ]
        self._activities, self._timetable = project.activities, Timetable(project)
        self._steps: dict[int, list[Step]] = {}

    def courses(self, place: int) -> list[Course]:
        """What becomes of an activity, by its place in the project, where it is done."""
        activity, found = self._activities[place], []
        for name, chance, durations, own in self._worlds:
            if activity.id in own.starts:
                real = replace(activity, duration_days=float(durations[place]))
                placed = Placed.of(self._timetable, place, real, own)
                found.append(Course(name, chance, placed.sections))
        return found

    def steps(self, place: int) -> list[Step]:
        """In order of time, without those in which it is never at work."""
        if place not in self._steps:
            changes: dict[float, float] = defaultdict(float)
            for _, chance, stretches in self.courses(place):
                for begin, end in stretches:
                    changes[begin] += chance
                    changes[end] -= chance
            times = sorted(changes)
            levels = itertools.accumulate(changes[time] for time in times)
            steps = map(Step, times, times[1:], levels)
            self._steps[place] = [step for step in steps if step.chance > 1e-9]
        return self._steps[place]


def days_kept(project: Project, schedule: Schedule) -> tuple[float, str]:
    """The day on which it first breaks a rule, and how. A scenario keeps the plan's own starts
    unless the plan has others for it."""
    first = float(project.horizon_days), ""
    for name, world in scenario_projects(project).items():
        own = schedule.scenarios.get(name) or at_same_pace(project, schedule, world)
        breaches = check(world, own).breaches
        found = [(_day_of(world, own, b), b.message) for b in breaches if not _is_of_limit(b)]
        if any(map(_is_of_limit, breaches)):
            found += _limits_broken(world, own)
        for day, message in found:
            if day < first[0] or not first[1]:
                first = min(day, first[0]), f"In {name}: {message}"
    return first


@dataclass(frozen=True, slots=True, kw_only=True)
class Endurance:
    last_finish: float  # τ: in days, by the durations for which it was planned
    days_kept: float  # φ: until it first breaks a rule in any scenario; else the horizon
    activities: int  # η: how many it does
    first_breach: str = ""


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
