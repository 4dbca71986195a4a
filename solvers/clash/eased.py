"""A copy of a project whose rules are eased just enough to let one schedule through.

Solving it puts the profitable work around that schedule, and breaks no rule by more.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from winze.model.breach import Miss
from winze.model.checker import check
from winze.model.clock import NOISE
from winze.model.limits import expand_each
from winze.model.project import MINUTES_PER_DAY, Activity, Limit, Project, Schedule
from winze.model.timing import Timetable, days_within
from winze.solvers.clash.rules import limit_rules

_SLACK = 1e-9  # relative: the solver adds up the same work in another order
# Each period of a blend or a drawn stock is a resource to the solver; other periods share one.
_MOST_PERIODS, _MOST_RESOURCES = 5000, 100


def eased_copy(project: Project, schedule: Schedule) -> Project | None:
    """None if the schedule breaks so many periods that the copy would be too large to solve."""
    timetable, hard = Timetable(project), [rule.limit for rule in limit_rules(project)]
    probes = (replace(limit, name=str(k), penalty=1.0) for k, limit in enumerate(hard))
    misses = defaultdict(list)
    for miss in check(replace(project, limits=tuple(probes)), schedule).misses:
        misses[int(miss.limit)].append(miss)
    apart = sum(len(misses[k]) for k in misses if hard[k].weight or _draw(hard[k]))
    if apart > _MOST_RESOURCES or sum(map(len, misses.values())) > _MOST_PERIODS:
        return None
    limits = [limit for limit in expand_each(project) if limit.penalty is not None]
    for k, limit in enumerate(hard):
        limits += _pieces(project, timetable, limit, misses[k])
    activities = (_eased(activity, timetable, schedule) for activity in project.activities)
    return replace(project, activities=tuple(activities), limits=tuple(limits))


def _eased(activity: Activity, timetable: Timetable, schedule: Schedule) -> Activity:
    start, fixed, deadline = (
        schedule.starts.get(activity.id),
        activity.fixed_start,
        activity.deadline,
    )
    if start is None:
        earliest = activity.earliest_start if fixed is None else fixed
        return replace(activity, mandatory=False, fixed_start=None, earliest_start=earliest)
    if deadline is not None:
        finish = timetable.finish(activity, start, schedule.pauses.get(activity.id, ()))
        deadline = max(deadline, math.ceil((finish - NOISE) * MINUTES_PER_DAY) / MINUTES_PER_DAY)
    return replace(activity, fixed_start=None if fixed is None else start, deadline=deadline)


def _pieces(
    project: Project, timetable: Timetable, limit: Limit, misses: Sequence[Miss]
) -> Iterator[Limit]:
    """The limit, cut around each missed period, in which it holds at what was reached."""
    days = days_within(project, limit.first_day, limit.last_day)

    def piece(first: int, last: int) -> Limit:
        balance = limit.balance
        if balance is not None:
            drawn = balance.daily_draw * int(timetable.mine.open[days.start : first].sum())
            balance = replace(balance, opening=balance.opening - drawn)
        return replace(limit, first_day=first, last_day=last, balance=balance)

    reached = days.start
    for miss in misses:
        if reached < miss.first_day:
            yield piece(reached, miss.first_day - 1)
        missed, slack = piece(miss.first_day, miss.last_day), _SLACK * abs(miss.actual)
        if limit.minimum is None:
            yield replace(missed, maximum=miss.actual + slack)
        else:
            yield replace(missed, minimum=miss.actual - slack)
        reached = miss.last_day + 1
    if reached < days.stop:
        yield piece(reached, days.stop - 1)


def _draw(limit: Limit) -> float:
    return 0.0 if limit.balance is None else limit.balance.daily_draw
