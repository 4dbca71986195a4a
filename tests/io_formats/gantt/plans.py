"""Random mines with schedules, for writing."""

import random

from tests.random_rules import random_site, with_working_lags
from winze.model.project import Pause, Schedule
from winze.model.timing import Timetable


def random_plan(seed, unit=1.0):
    """A mine with every site rule, and starts that keep its calendars but perhaps nothing else."""
    project, dice = random_site(seed, size=5, days=30, unit=unit), random.Random(seed)
    project = with_working_lags(project, seed) if seed % 2 else project
    timetable, starts, pauses = Timetable(project), {}, {}

    def open_from(activity, day):
        while activity.duration_days and not timetable.is_open(activity, day):
            day = day // 1 + 1
        return day

    for activity in project.activities:
        if dice.random() < 0.85:
            start = starts[activity.id] = open_from(activity, unit * dice.randrange(8))
            if activity.sections > 1:
                stop = timetable.reaches(activity, start, (), activity.section_days)
                resume = open_from(activity, stop + unit * dice.randint(1, 3))
                pauses[activity.id] = (Pause(activity.section_days, resume),)
    return project, Schedule(starts, pauses)


def stretches(project, schedule):
    """Each stretch of work as its ID, first day and last, in days from the start."""
    timetable = Timetable(project)
    return [
        (a.id, *ends)
        for a in project.activities
        if a.id in schedule.starts
        for ends in timetable.sections(a, schedule.starts[a.id], schedule.pauses.get(a.id, ()))
    ]
