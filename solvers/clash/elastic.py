"""Copies of a project whose rules give way: at a price, or by enough to let one schedule through.

A point is a day late, or a day's worth of a floor missed. Links, groups, calendars and earliest
starts never give way: a schedule can always keep those by leaving work out.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from winze.model.breaches import Miss
from winze.model.clock import NOISE
from winze.model.columns import Columns
from winze.model.material.check import flows_of
from winze.model.material.destination_rows import given_way
from winze.model.material.outlets import with_implied_limits
from winze.model.periods import Periods
from winze.model.placement import Placed, placements
from winze.model.project import (
    MINUTES_PER_DAY,
    Activity,
    Limit,
    Link,
    LinkType,
    Price,
    Project,
    Schedule,
)
from winze.model.rules.checker import check
from winze.model.rules.limits import expand_each
from winze.model.timing import Timetable, days_within
from winze.solvers.clash.rules import (
    ADDED,
    ActivityRule,
    Kind,
    LimitRule,
    Rule,
    bare_copy,
    bound_of,
    contributions,
    limit_rules,
    own_part,
)

_CAP_POINTS = 10  # a cap is mostly a machine or a permit, and a floor or a date a wish
_DATE_POINTS = 1  # for missing a date at all, on top of the days late
_MOST_ERAS, _MOST_VALUES = 200, 4_000_000
_WORTH, _DUE, _TODAY = "elastic worth", "elastic due", "elastic today"

_ROOM = 0.2  # of a miss: eased exactly, a floor just under a cap would leave no move to make
_SLIGHT = 0.02  # of a limit: a miss this small is more likely the search's doing than the rules'
# Each period of a blend or a drawn stock is a resource to the solver; other periods share one.
_MOST_PERIODS, _MOST_RESOURCES = 5000, 100


def elastic_copy(project: Project, giving: Sequence[Rule] | None = None) -> Project:
    """Its NPV is a constant less the points. Any schedule that keeps `project` loses none.

    With `giving`, all other rules stay hard.
    """
    bare = bare_copy(project)
    rigid = with_implied_limits(bare)
    timetable, columns = Timetable(rigid), Columns(rigid.activities)
    named = {(r.kind, r.activity.id) for r in giving or () if isinstance(r, ActivityRule)}
    named |= {(r.kind, r.limit.name) for r in giving or () if isinstance(r, LimitRule)}
    kinds = {rule.kind for rule in giving or ()}
    for limit in rigid.limits[len(bare.limits) :]:  # those that stand for the destinations
        if kinds & ({Kind.ROOM} if limit.minimum is None else {Kind.FEED, Kind.BAND}):
            named.add((Kind.MAX if limit.minimum is None else Kind.MIN, limit.name))

    def gives(kind: Kind, name: str) -> bool:
        return giving is None or (kind, name) in named

    activities, links = [], list(rigid.links)
    for activity in rigid.activities:
        dates = {Kind.FIXED_START: activity.fixed_start, Kind.DEADLINE: activity.deadline}
        loose = {k: day for k, day in dates.items() if day is not None and gives(k, activity.id)}
        loose = {} if activity.purchase else loose
        optional = gives(Kind.MANDATORY, activity.id) or not activity.mandatory
        worth = _CAP_POINTS * rigid.horizon_days * activity.required - _DATE_POINTS * len(loose)
        due = _due_day(rigid, timetable, activity) if loose else rigid.horizon_days + 1
        activities.append(_priced(_freed(activity, loose, optional=optional), worth, due))
        for mark, link in _marks(activity, loose):
            activities.append(_priced(mark, _DATE_POINTS, rigid.horizon_days + 1))
            links.append(link)
    limits = [
        replace(limit, penalty=_points_per_unit(rigid, columns, limit))
        if gives(Kind.MAX if limit.minimum is None else Kind.MIN, limit.name)
        else limit
        for limit in rigid.limits
    ]
    # Lateness is a price that rises with the date. The marks make up for its coarse steps.
    eras = min(_MOST_ERAS, max(_MOST_VALUES // len(activities), 1))
    step = math.ceil(rigid.horizon_days / (eras if len(links) > len(rigid.links) else 1))
    return replace(
        rigid,
        activities=tuple(activities),
        links=tuple(links),
        limits=tuple(limits),
        value_formula=f"[{_WORTH}] - max(0, [{_TODAY}] - [{_DUE}])",
        prices=tuple(
            Price(name=_TODAY, value=day + 1, first_day=day)
            for day in range(0, rigid.horizon_days, step)
        ),
    )


def _marks(activity: Activity, dates: Mapping[Kind, float]) -> Iterator[tuple[Activity, Link]]:
    """For each date, a milestone that can be reached only if the date is kept."""
    for kind, day in dates.items():
        type_ = LinkType.SS if kind is Kind.FIXED_START else LinkType.FS
        mark = Activity(id=f"{ADDED}{type_} {activity.id}", duration_days=0, deadline=day)
        yield mark, Link(predecessor=activity.id, successor=mark.id, type=type_)


def _due_day(project: Project, timetable: Timetable, activity: Activity) -> int:
    """Lateness counts from here: the end of the last day on which it could finish on time."""
    due = project.horizon_days if activity.deadline is None else activity.deadline
    if activity.fixed_start is not None and activity.sections == 1:
        slowest = [activity.duration_days * activity.slowest]
        due = min(due, timetable.finish(activity, activity.fixed_start, (), slowest))
    return math.ceil(due - NOISE) if activity.duration_days else math.floor(due) + 1


def _freed(activity: Activity, dates: Mapping[Kind, float], *, optional: bool) -> Activity:
    """Without these dates, though it still may not start before a fixed start."""
    return replace(
        activity,
        mandatory=not optional,
        fixed_start=None if Kind.FIXED_START in dates else activity.fixed_start,
        earliest_start=dates.get(Kind.FIXED_START, activity.earliest_start),
        deadline=None if Kind.DEADLINE in dates else activity.deadline,
    )


def _priced(activity: Activity, worth: float, due: int) -> Activity:
    return replace(activity, quantities={**activity.quantities, _WORTH: worth, _DUE: due})


def _points_per_unit(project: Project, columns: Columns, limit: Limit) -> float:
    """Missing by the limit's own size costs a point for each day of the period."""
    points = _CAP_POINTS if limit.minimum is None and limit.weight is None else 1
    size = abs(bound_of(limit))
    if limit.weight is not None:
        weight = columns.quantity(limit.weight)[columns.matching(limit.where)].sum()
        return points / ((size or 1) * (float(weight) / project.horizon_days or 1))
    amounts = np.abs(contributions(limit, columns))
    typical = float(amounts[amounts > 0].mean()) if amounts.any() else 1.0
    size = max(size, typical) if limit.balance is not None else size or typical
    if limit.at_once:
        return points / size
    days = days_within(project, limit.first_day, limit.last_day)
    periods = len(Periods(project).edges(limit.per, days)) - 1
    return points * len(days) / periods / size


# A copy of a project whose rules are eased enough to let one schedule through. Solving it puts the
# profitable work around that schedule.


class Easing:
    """What one schedule needs of a project's rules."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self._project, self._schedule, self._timetable = project, schedule, Timetable(project)
        links = tuple(replace(link, waits=()) if link.waits else link for link in project.links)
        self._hard = [rule.limit for rule in limit_rules(project)]
        probes = (replace(limit, name=str(k), penalty=1.0) for k, limit in enumerate(self._hard))
        report = check(replace(project, links=links, limits=tuple(probes)), own_part(schedule))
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
        if project.material:
            flows = flows_of(project, self._schedule)
            missed = [(gauge, flows.excess(gauge)) for gauge in flows.site.gauges]
            project = given_way(project, flows, missed, _ROOM)
        done = placements(project, self._schedule, timetable)
        activities = (_eased(a, done.get(a.id)) for a in project.activities)
        return replace(project, activities=tuple(activities), limits=tuple(limits))


def _eased(activity: Activity, placed: Placed | None) -> Activity:
    fixed, deadline = activity.fixed_start, activity.deadline
    if placed is None:
        earliest = activity.earliest_start if fixed is None else fixed
        return replace(activity, mandatory=False, fixed_start=None, earliest_start=earliest)
    if deadline is not None:
        minutes = math.ceil((placed.finish - NOISE) * MINUTES_PER_DAY)
        deadline = max(deadline, minutes / MINUTES_PER_DAY)
    return replace(activity, fixed_start=None if fixed is None else placed.start, deadline=deadline)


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
            yield replace(missed, maximum=math.ceil(figure) if limit.machines else figure)
        else:
            yield replace(missed, minimum=figure)
        reached = miss.last_day + 1
    if reached < days.stop:
        yield piece(reached, days.stop - 1)


def _draw(limit: Limit) -> float:
    return 0.0 if limit.balance is None else limit.balance.daily_draw
