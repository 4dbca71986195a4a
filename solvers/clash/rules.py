"""A project's hard rules one by one, and the project that has only some of them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.material.destination_rows import rewritten
from winze.model.material.flows import FULL, OFF_GRADE, SHORT
from winze.model.project import (
    Activity,
    Calendar,
    Cash,
    Destination,
    Group,
    Limit,
    Link,
    Project,
    Schedule,
)
from winze.model.rules.limits import expand_each
from winze.model.schedule_edits import only
from winze.model.timing import days_within
from winze.model.unpaid import without_money

ADDED = " "  # begins the ID of an activity that is not the planner's; no real ID can


class Kind(StrEnum):
    """In the order in which a clash is told: what is asked for, then what stands in its way."""

    MIN = "limit-min"
    FEED = SHORT
    BAND = OFF_GRADE
    MANDATORY = "mandatory"
    FIXED_START = "fixed-start"
    DEADLINE = "deadline"
    EARLIEST_START = "earliest-start"
    MAX = "limit-max"
    ROOM = FULL
    GROUP = "group"
    MAX_LAG = "max-lag"
    MUST_FOLLOW = "must-follow"
    LINK = "link"
    CALENDAR = "calendar"


# Each rule is itself alone, even where two rows of a table say the same.
@dataclass(frozen=True, slots=True, eq=False)
class ActivityRule:
    kind: Kind
    activity: Activity


@dataclass(frozen=True, slots=True, eq=False)
class LinkRule:
    """One link, or all the ways in that share a label. A max lag holds only with its link."""

    kind: Kind
    links: tuple[Link, ...]


@dataclass(frozen=True, slots=True, eq=False)
class LimitRule:
    """One side of a limit, for one value of its `each`."""

    kind: Kind
    limit: Limit

    @property
    def is_plain_cap(self) -> bool:
        """Neither a floor, a blend nor a stock."""
        return self.kind is Kind.MAX and self.limit.weight is None and self.limit.balance is None


@dataclass(frozen=True, slots=True, eq=False)
class DestinationRule:
    """A destination's Max, its Min or its band, on some days."""

    kind: Kind
    name: str
    first_day: int
    last_day: int  # inclusive


@dataclass(frozen=True, slots=True, eq=False)
class GroupingRule:
    kind: Kind
    group: Group


@dataclass(frozen=True, slots=True, eq=False)
class CalendarRule:
    """Unlike the others, it may help: with no calendar, a floor holds on holidays too."""

    kind: Kind
    calendar: Calendar


Rule = ActivityRule | LinkRule | LimitRule | DestinationRule | GroupingRule | CalendarRule


def hard_rules(project: Project) -> list[Rule]:
    """All that a schedule must keep, apart from durations, the horizon and offers to buy."""
    return [
        *(rule for activity in project.activities for rule in _activity_rules(activity)),
        *_link_rules(project),
        *limit_rules(project),
        *destination_rules(project),
        *(GroupingRule(Kind.GROUP, group) for group in project.groups),
        *(CalendarRule(Kind.CALENDAR, calendar) for calendar in project.calendars),
    ]


def limit_rules(project: Project) -> Iterator[LimitRule]:
    for limit in expand_each(project):
        if limit.penalty is None and days_within(project, limit.first_day, limit.last_day):
            if limit.minimum is not None:
                yield LimitRule(Kind.MIN, replace(limit, maximum=None, raised_by=()))
            if limit.maximum is not None:
                yield LimitRule(Kind.MAX, replace(limit, minimum=None))


def destination_rules(project: Project) -> Iterator[DestinationRule]:
    found = dict.fromkeys(
        (kind, row.name) for row in destination_pieces(project) for kind in sides_of(row)
    )
    return (DestinationRule(*each, 0, project.horizon_days - 1) for each in found)


def destination_pieces(project: Project) -> tuple[Destination, ...]:
    """The rows, cut so that none overlap, and with those of the days on which one is closed."""
    material = project.material and rewritten(project, (), lambda row, _: row).material
    return material.destinations if material else ()


def sides_of(row: Destination) -> list[Kind]:
    given = {Kind.FEED: row.minimum, Kind.BAND: row.grade, Kind.ROOM: row.maximum is not None}
    return [kind for kind in given if given[kind]]


def _activity_rules(activity: Activity) -> Iterator[Rule]:
    given = {
        Kind.MANDATORY: activity.mandatory,
        Kind.FIXED_START: activity.fixed_start is not None,
        Kind.DEADLINE: activity.deadline is not None,
        Kind.EARLIEST_START: activity.earliest_start is not None,
    }
    return (
        ActivityRule(kind, activity) for kind in given if given[kind] and not _is_offer(activity)
    )


def _is_offer(activity: Activity) -> bool:
    """A purchase that is still open. Its dates and links say what is offered, and always apply."""
    return bool(activity.purchase) and not activity.required


def _link_rules(project: Project) -> Iterator[Rule]:
    ways_in, offers = defaultdict(list), {a.id for a in project.activities if _is_offer(a)}
    for link in project.links:
        if link.successor in offers:
            continue
        if link.any_of:
            ways_in[link.successor, link.any_of].append(link)
            continue
        yield LinkRule(Kind.LINK, (link,))
        if link.max_lag_days is not None:
            yield LinkRule(Kind.MAX_LAG, (link,))
        if link.must_follow:
            yield LinkRule(Kind.MUST_FOLLOW, (link,))
    yield from (LinkRule(Kind.LINK, tuple(links)) for links in ways_in.values())


def bare_copy(project: Project) -> Project:
    """The copy that has all the hard rules."""
    return Subsets(project).project(hard_rules(project))


def own_part(schedule: Schedule) -> Schedule:
    """A copy's schedule, without what was added to the copy. Its machines may be among that."""
    own = {id_ for id_ in schedule.starts if not id_.startswith(ADDED)}
    return replace(only(schedule, own), machines={})


class Subsets:
    """Makes the copies of one project."""

    def __init__(self, project: Project) -> None:
        self._project = project = without_money(project)
        self._columns = Columns(project.activities)
        offers = {activity.id for activity in project.activities if _is_offer(activity)}
        self._offered = [link for link in project.links if link.successor in offers]
        # This milestone keeps a copy in minutes, though its other fractions may all be gone.
        time = 0 if project.whole_days else 0.5
        self._grain = Activity(id=f"{ADDED}grain", duration_days=0, earliest_start=time)

    def in_play(self, rules: Sequence[Rule]) -> list[Rule]:
        """Without the rules on work that nothing calls for, which can simply be left out."""
        return _touching(rules, self._called_for(rules))

    def project(self, rules: Sequence[Rule]) -> Project:
        """It has a schedule if, and only if, these rules can hold together."""
        ids = self._called_for(rules)
        rules = _touching(rules, ids)
        kinds = defaultdict(set)
        for rule in rules:
            if isinstance(rule, ActivityRule):
                kinds[rule.activity.id].add(rule.kind)
        activities = (_with_only(a, kinds[a.id]) for a in self._project.activities if a.id in ids)
        groups = (rule.group for rule in rules if isinstance(rule, GroupingRule))
        return replace(
            _with_sides(self._project, [r for r in rules if isinstance(r, DestinationRule)]),
            activities=(*activities, self._grain),
            links=(*_links(rules), *(link for link in self._offered if link.successor in ids)),
            limits=tuple(rule.limit for rule in rules if isinstance(rule, LimitRule)),
            groups=tuple(
                replace(group, members=tuple(id_ for id_ in group.members if id_ in ids))
                for group in groups
            ),
            calendars=tuple(rule.calendar for rule in rules if isinstance(rule, CalendarRule)),
            cash=Cash.FINISH,
            forecast=self._project.forecast and replace(self._project.forecast, move_price=0.0),
        )

    def _called_for(self, rules: Sequence[Rule]) -> set[str]:
        """Work that must be done or could help to keep a limit, and all that it brings along."""
        found, brings = set(), defaultdict(list)
        for rule in rules:
            if isinstance(rule, ActivityRule) and rule.kind in (Kind.MANDATORY, Kind.FIXED_START):
                found.add(rule.activity.id)
            elif isinstance(rule, LimitRule):
                found.update(self._helpers(rule.limit))
            elif rule.kind in (Kind.FEED, Kind.BAND) and (material := self._project.material):
                places = np.flatnonzero(self._columns.quantity(material.quantity))
                found.update(self._project.activities[place].id for place in places.tolist())
        for link in (*_links(rules), *self._offered):
            brings[link.successor].append(link.predecessor)
            if link.must_follow or link.max_lag_days is not None:
                brings[link.predecessor].append(link.successor)
        waiting = list(found)
        while waiting:
            new = set(brings[waiting.pop()]) - found
            found |= new
            waiting += new
        return found

    def _helpers(self, limit: Limit) -> list[str]:
        sign = -1 if limit.minimum is None else 1
        helps = sign * contributions(limit, self._columns) > 0
        places = np.flatnonzero(helps | (bought(limit, self._columns) > 0))
        return [self._project.activities[place].id for place in places.tolist()]


def bound_of(limit: Limit) -> float:
    """The one figure of a limit that has one side."""
    return (limit.maximum if limit.minimum is None else limit.minimum) or 0.0


def contributions(limit: Limit, columns: Columns) -> Floats:
    """What each activity adds to one side of a limit.

    For a blend that is its excess over that side, and for shared machines its days of one.
    """
    amounts, places = np.zeros(len(columns)), columns.matching(limit.where)
    amounts[places] = 1 if limit.quantity is None else columns.quantity(limit.quantity)[places]
    if limit.holds_one_each:
        amounts = np.sign(amounts)
    elif limit.shared_rate:
        amounts /= limit.shared_rate
    if limit.weight is not None:
        amounts[places] -= bound_of(limit)
        amounts *= columns.quantity(limit.weight)
    if limit.balance is not None and limit.balance.less is not None:
        places = columns.matching(limit.balance.less_where)
        amounts[places] -= columns.quantity(limit.balance.less)[places]
    return amounts


def bought(limit: Limit, columns: Columns) -> Floats:
    """What each activity adds to the Max, over all the limit's periods."""
    amounts = (adds * columns.quantity(purchase) for purchase, adds in limit.raised_by)
    return sum(amounts, np.zeros(len(columns)))


def _touching(rules: Sequence[Rule], ids: Collection[str]) -> list[Rule]:
    linked = {id(r.links[0]) for r in rules if isinstance(r, LinkRule) and r.kind is Kind.LINK}

    def touches(rule: Rule) -> bool:
        match rule:
            case ActivityRule():
                return rule.activity.id in ids
            case LinkRule():
                return rule.links[0].successor in ids and id(rule.links[0]) in linked
            case GroupingRule():
                return sum(id_ in ids for id_ in rule.group.members) > 1
        return True

    return [rule for rule in rules if touches(rule)]


def _with_sides(project: Project, rules: Sequence[DestinationRule]) -> Project:
    def kept(row: Destination, day: int) -> Destination:
        kinds = {r.kind for r in rules if r.name == row.name and r.first_day <= day <= r.last_day}
        if Kind.BAND not in kinds:
            row = replace(row, grade=None, min_grade=None, max_grade=None)
        return replace(
            row,
            minimum=row.minimum if Kind.FEED in kinds else None,
            maximum=row.maximum if Kind.ROOM in kinds else None,
        )

    cuts = [day for rule in rules for day in (rule.first_day, rule.last_day + 1)]
    return rewritten(project, cuts, kept) if rules else replace(project, material=None)


def _with_only(activity: Activity, kinds: Collection[Kind]) -> Activity:
    if _is_offer(activity):
        return activity
    return replace(
        activity,
        part=None,
        mandatory=Kind.MANDATORY in kinds,
        fixed_start=activity.fixed_start if Kind.FIXED_START in kinds else None,
        earliest_start=activity.earliest_start if Kind.EARLIEST_START in kinds else None,
        deadline=activity.deadline if Kind.DEADLINE in kinds else None,
    )


def _links(rules: Sequence[Rule]) -> Iterator[Link]:
    link_rules = [rule for rule in rules if isinstance(rule, LinkRule)]
    extras = {(rule.kind, id(rule.links[0])) for rule in link_rules if rule.kind is not Kind.LINK}
    for link in (link for rule in link_rules if rule.kind is Kind.LINK for link in rule.links):
        if link.max_lag_days is None and not (link.must_follow or link.waits):
            yield link
        else:
            max_lag = link.max_lag_days if (Kind.MAX_LAG, id(link)) in extras else None
            follows = (Kind.MUST_FOLLOW, id(link)) in extras
            yield replace(link, max_lag_days=max_lag, must_follow=follows, waits=())
