"""A project's hard rules, one by one, as a planner could take them out of its files."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

from winze.model.limits import expand_each
from winze.model.project import Activity, Calendar, Group, Limit, Link, Project
from winze.model.timing import days_within


class Kind(StrEnum):
    """In the order in which a clash is told: what is asked for, then what stands in its way."""

    MIN = "limit-min"
    MANDATORY = "mandatory"
    FIXED_START = "fixed-start"
    DEADLINE = "deadline"
    EARLIEST_START = "earliest-start"
    MAX = "limit-max"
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
class GroupingRule:
    kind: Kind
    group: Group


@dataclass(frozen=True, slots=True, eq=False)
class CalendarRule:
    """Unlike the others, it may help: with no calendar, a floor holds on holidays too."""

    kind: Kind
    calendar: Calendar


Rule = ActivityRule | LinkRule | LimitRule | GroupingRule | CalendarRule


def hard_rules(project: Project) -> list[Rule]:
    """All that a schedule must keep, apart from the durations and the horizon."""
    return [
        *(rule for activity in project.activities for rule in _activity_rules(activity)),
        *_link_rules(project),
        *limit_rules(project),
        *(GroupingRule(Kind.GROUP, group) for group in project.groups),
        *(CalendarRule(Kind.CALENDAR, calendar) for calendar in project.calendars),
    ]


def limit_rules(project: Project) -> Iterator[LimitRule]:
    for limit in expand_each(project):
        if limit.penalty is None and days_within(project, limit.first_day, limit.last_day):
            if limit.minimum is not None:
                yield LimitRule(Kind.MIN, replace(limit, maximum=None))
            if limit.maximum is not None:
                yield LimitRule(Kind.MAX, replace(limit, minimum=None))


def _activity_rules(activity: Activity) -> Iterator[Rule]:
    given = {
        Kind.MANDATORY: activity.mandatory,
        Kind.FIXED_START: activity.fixed_start is not None,
        Kind.DEADLINE: activity.deadline is not None,
        Kind.EARLIEST_START: activity.earliest_start is not None,
    }
    return (ActivityRule(kind, activity) for kind in given if given[kind])


def _link_rules(project: Project) -> Iterator[Rule]:
    ways_in = defaultdict(list)
    for link in project.links:
        if link.any_of:
            ways_in[link.successor, link.any_of].append(link)
            continue
        yield LinkRule(Kind.LINK, (link,))
        if link.max_lag_days is not None:
            yield LinkRule(Kind.MAX_LAG, (link,))
        if link.must_follow:
            yield LinkRule(Kind.MUST_FOLLOW, (link,))
    yield from (LinkRule(Kind.LINK, tuple(links)) for links in ways_in.values())
