"""A copy of a project whose rules are eased enough to let one schedule through.

Solving it puts the profitable work around that schedule.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from winze.model.breach import Miss
from winze.model.checker import check
from winze.model.clock import NOISE
from winze.model.limits import expand_each
from winze.model.periods import Periods
from winze.model.project import MINUTES_PER_DAY, Activity, Limit, Project, Schedule
from winze.model.timing import Timetable, days_within
from winze.solvers.clash.rules import limit_rules

_ROOM = 0.2  # of a miss: eased exactly, a floor just under a cap would leave no move to make
_SLIGHT = 0.02  # of a limit: a miss this small is more likely the search's doing than the rules'
# Each period of a blend or a drawn stock is a resource to the solver; other periods share one.
_MOST_PERIODS, _MOST_RESOURCES = 5000, 100


class Easing:
    """What one schedule needs of a project's rules."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self._project, self._schedule, self._timetable = project, schedule, Timetable(project)
        self._hard = [rule.limit for rule in limit_rules(project)]
        probes = (replace(limit, name=str(k), penalty=1.0) for k, limit in enumerate(self._hard))
        report = check(replace(project, limits=tuple(probes)), schedule)
        self._misses: dict[int, list[Miss]] = defaultdict(list)
        for miss in report.misses:
            self._misses[int(miss.limit)].append(miss)
        self._slight = {
            k
            for k, misses in self._misses.items()
            if all(abs(miss.actual - miss.bound) <= _SLIGHT * abs(miss.bound) for miss in misses)
        }
        self.has_slight_misses = bool(self._slight)
        self.has_other_breaches = not report.passed or len(self._slight) < len(self._misses)

    def copy(self, *, firm: bool) -> Project | None:
        """A `firm` copy holds the limits that are only slightly missed as they are.

        None if so many periods are missed that the copy would be too large to solve.
        """
        project, hard, timetable = self._project, self._hard, self._timetable
        misses = {k: its for k, its in self._misses.items() if not (firm and k in self._slight)}
        apart = sum(len(misses[k]) for k in misses if hard[k].weight or _draw(hard[k]))
        if apart > _MOST_RESOURCES or sum(map(len, misses.values())) > _MOST_PERIODS:
            return None
        limits = [limit for limit in expand_each(project) if limit.penalty is not None]
        for k, limit in enumerate(hard):
            limits += _pieces(project, timetable, limit, misses.get(k, ()))
        activities = (_eased(a, timetable, self._schedule) for a in project.activities)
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
    """The limit, cut around each missed period, in which it holds near what was reached."""
    days, periods = days_within(project, limit.first_day, limit.last_day), Periods(project)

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
        missed = piece(miss.first_day, miss.last_day)
        (share,) = periods.limit_shares(limit, np.array([miss.first_day, miss.last_day + 1]))
        figure = float((miss.actual + _ROOM * (miss.actual - miss.bound)) / share)
        if limit.minimum is None:
            yield replace(missed, maximum=figure)
        else:
            yield replace(missed, minimum=figure)
        reached = miss.last_day + 1
    if reached < days.stop:
        yield piece(reached, days.stop - 1)


def _draw(limit: Limit) -> float:
    return 0.0 if limit.balance is None else limit.balance.daily_draw
