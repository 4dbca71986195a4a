"""Whether one project differs from another only by looser limits."""

import math
from collections import defaultdict
from dataclasses import replace

from winze.model.forecast.limits import from_day
from winze.model.periods import Periods
from winze.model.project import Limit, Period, Project
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.timing import days_within


def only_eases(base: Project, other: Project) -> bool:
    """If so, every schedule of `base` is one of `other`, and is worth as much there or more."""
    base, other = with_dead_ends_kept(base), with_dead_ends_kept(other)
    if base.limits == other.limits or replace(base, limits=()) != replace(other, limits=()):
        return False
    rows, periods = defaultdict(list), Periods(base)
    for limit in base.limits:
        rows[limit.name].append(limit)
    return _priced_days(other) <= _priced_days(base) and all(
        any(_follows(base, periods, limit, row) for row in rows[limit.name])
        for limit in other.limits
        if days_within(base, limit.first_day, limit.last_day)
    )


def _priced_days(project: Project) -> int:
    """A soft limit that is given twice is paid for twice."""
    soft = (limit for limit in project.limits if limit.penalty is not None)
    return sum(len(days_within(project, limit.first_day, limit.last_day)) for limit in soft)


def _follows(project: Project, periods: Periods, limit: Limit, row: Limit) -> bool:
    """Whether keeping `row` keeps `limit`."""
    own, its = (days_within(project, each.first_day, each.last_day) for each in (limit, row))
    per = Period.DAY if limit.at_once else limit.per
    if not its or not {own.start, own.stop} <= set(periods.edges(per, its).tolist()):
        return False
    shapes = (
        replace(each, minimum=None, maximum=None, first_day=None, last_day=None)
        for each in (limit, from_day(project, row, own.start))
    )
    floors = [-math.inf if each.minimum is None else each.minimum for each in (limit, row)]
    caps = [math.inf if each.maximum is None else each.maximum for each in (limit, row)]
    return len(set(shapes)) == 1 and floors[0] <= floors[1] and caps[0] >= caps[1]
