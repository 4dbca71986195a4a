"""What a schedule is worth, and how long it takes."""

import math

from winze.model.project import Project, Schedule


def npv(project: Project, schedule: Schedule) -> float:
    """The value of the scheduled activities, discounted to the project's start."""
    growth, starts = 1 + project.discount_rate, schedule.starts
    flows = []
    for activity in project.activities:
        if activity.id in starts:
            day = starts[activity.id] + (0 if project.cash_at_start else activity.duration_days)
            try:
                flows.append(activity.value * growth ** (-day / project.days_per_year))
            except OverflowError:  # a start typed centuries before the project's
                return math.nan
    return sum(flows, 0.0)


def makespan(project: Project, schedule: Schedule) -> float:
    """The day on which the last scheduled activity ends; 0 for an empty schedule."""
    starts = schedule.starts
    ends = (starts[a.id] + a.duration_days for a in project.activities if a.id in starts)
    return float(max(ends, default=0))
