"""Whether one project differs from another only by looser limits and destinations."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from winze.model.forecast.limits import from_day
from winze.model.material.destinations import Destinations
from winze.model.periods import Periods
from winze.model.project import Limit, Period, Project
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.timing import days_within


def only_eases(base: Project, other: Project) -> bool:
    """If so, every schedule of `base` is one of `other`, and is worth as much there or more."""
    base, other = with_dead_ends_kept(base), with_dead_ends_kept(other)
    rest = [replace(project, limits=(), material=None) for project in (base, other)]
    if base == other or rest[0] != rest[1] or not _has_as_much_room(base, other):
        return False
    rows, periods = defaultdict(list), Periods(base)
    for limit in base.limits:
        rows[limit.name].append(limit)
    return _priced_days(other) <= _priced_days(base) and all(
        any(_follows(base, periods, limit, row) for row in rows[limit.name])
        for limit in other.limits
        if days_within(base, limit.first_day, limit.last_day)
    )


def _has_as_much_room(base: Project, other: Project) -> bool:
    if base.material == other.material or None in (base.material, other.material):
        return base.material == other.material
    one, two = Destinations(base), Destinations(other)
    shapes = [(s.names, s.piles, s.parcels, s.stocks, len(s.gauges)) for s in (one, two)]
    arrays = (one.edges, two.edges), (one.allowed, two.allowed), (one.values, two.values)
    return (
        shapes[0] == shapes[1]
        and all(np.array_equal(*pair) for pair in arrays)
        and all(
            (a.destination, a.grade, a.edge) == (b.destination, b.grade, b.edge)
            and bool((a.cap <= b.cap).all() and (a.floor >= b.floor).all())
            for a, b in zip(one.gauges, two.gauges, strict=True)
        )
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
