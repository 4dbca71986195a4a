"""An interval schedule as a planner reads it: when each activity may start, and may be running."""

import itertools
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from winze.model.project import Project, Schedule
from winze.model.timing import Timetable
from winze.model.uncertainty import Scenarios, weights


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
            if (start := own.starts.get(activity.id)) is not None:
                real = replace(activity, duration_days=float(durations[place]))
                stretches = self._timetable.sections(real, start, own.pauses.get(activity.id, ()))
                found.append(Course(name, chance, stretches))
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
