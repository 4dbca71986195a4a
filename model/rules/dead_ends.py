"""`keep_dead_ends` as plain rules, which the checker and the solver then share.

The highest NPV would drop fill, escapeways and vent raises, or leave them to the horizon's end.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from winze.model.clock import MINUTE
from winze.model.findings import Finding
from winze.model.network import Network
from winze.model.placement import Placed, placements
from winze.model.project import Activity, Link, LinkType, Project, Schedule
from winze.model.rules.followers import FILL, OPT_OUT, SUPPORT, Follower, Followers
from winze.model.rules.levelling import Leveller
from winze.model.rules.practice import with_practice_kept
from winze.model.spelling import listed

Spans = Mapping[str, tuple[float, float]]  # each activity's start and finish

_ANY_WORK = "work"
_MOST_VISITS = 300  # to learn whether one activity waits for another


class KeptWork(NamedTuple):
    project: (
        Project  # with Mandatory, Must Follow and Max Lag in place of `keep_dead_ends` and practice
    )
    warnings: tuple[Finding, ...] = ()


def with_dead_ends_kept(project: Project) -> Project:
    return kept_work(project).project


def kept_work(project: Project) -> KeptWork:
    project = with_practice_kept(project)
    if not project.keep_dead_ends:
        return KeptWork(project)
    followers = Followers(Network(project))
    rules = _Rules(followers)
    if followers.kinds.earners:
        rules.keep_followers()
    else:
        rules.keep_all()
    return KeptWork(rules.project(), tuple(rules.warnings()))


def why_kept(activity: Activity) -> str:
    """For a message about a rule that is in none of the planner's tables."""
    setting = {FILL: "fill_within_days", SUPPORT: "support_within_days"}.get(activity.kept_as)
    if setting is None:
        return "Nothing earns, so keep_dead_ends asks for all the work"
    return f"keep_dead_ends and {setting} ask for this {activity.kept_as}"


def with_waits_of(project: Project, plan: Schedule) -> Project:
    """The project, with its fill and its support work allowed to wait as long as in `plan`."""
    followers = Followers(network := Network(project))
    done = placements(project, plan, network.timetable)
    spans = {id_: (placed.start, placed.finish) for id_, placed in done.items()}
    longest = {FILL: project.fill_within_days, SUPPORT: project.support_within_days}
    for follower in (*followers.fills, *followers.support):
        id_, waits = follower.activity.id, []
        if not follower.path and id_ in spans:
            waits.append(spans[id_][1] - followers.early[id_][1])
        for link in _timed_links(network, follower):
            if link.predecessor in spans and link.successor in spans:
                waits.append(_gap(link, spans) - _least_gap(followers, link))
        steps = max(len(follower.path), 1)
        longest[follower.kind] = max(
            [longest[follower.kind], *(math.ceil(w) * steps for w in waits)]
        )
    return replace(project, fill_within_days=longest[FILL], support_within_days=longest[SUPPORT])


class _Rules:
    def __init__(self, followers: Followers) -> None:
        self._followers, self._network = followers, followers.network
        self._project = followers.network.project
        self._activities = dict(self._network.activities)
        self._links = {id(link): link for link in self._project.links}
        self._unfit: list[str] = []

    def project(self) -> Project:
        activities, links = tuple(self._activities.values()), tuple(self._links.values())
        return replace(self._project, activities=activities, links=links, keep_dead_ends=False)

    def warnings(self) -> Iterator[Finding]:
        if self._unfit:
            yield Finding(
                code="dead-ends-unfit",
                file=self._project.sources.activities,
                problem="the horizon, the dates or the limits leave no room for this work, so "
                f"keep_dead_ends does not ask for it: {listed(self._unfit)}",
                remedy=f"Make room for it, or put no under a column {OPT_OUT} if it is not needed",
            )

    def keep_all(self) -> None:
        """With nothing to earn, the best schedule would be to do nothing."""
        for activity in self._network.in_order:
            if activity.id in self._followers.free or activity.required:
                continue
            links = self._network.into[activity.id]
            open_links = [k for k in links if not self._activities[k.predecessor].required]
            if not self._fits(activity, self._followers.early):
                self._unfit.append(activity.id)
            elif not open_links:
                self._change(activity.id, mandatory=True, kept_as=_ANY_WORK)
            elif plain := [link for link in open_links if not link.any_of]:
                last = max(plain, key=lambda link: self._followers.early[link.predecessor][1])
                self._links[id(last)] = replace(last, must_follow=True)
                self._change(activity.id, kept_as=_ANY_WORK)

    def keep_followers(self) -> None:
        """A void that cannot be filled is not mined, unless it must be. Support work gives way."""
        followers, trial = self._followers, _Trial(self._followers)
        trial.lay_out(a.id for a in self._project.activities if a.fixed_start is not None)
        trial.lay_out(a.id for a in self._project.activities if a.required)
        certain = dict(trial.spans)
        for follower in followers.fills:
            if follower.leader in certain and not self._fits(follower.activity, certain):
                self._unfit.append(follower.activity.id)
            else:
                self._keep(follower, certain, self._project.fill_within_days)
        if not followers.support:
            return
        # Some ore goes first, so that the support work cannot take all the room.
        trial.lay_out(self._richest())
        trial.lay_out(follower.activity.id for follower in followers.support)
        for follower in followers.support:
            is_tried = follower.leader is None or follower.leader in trial.spans
            if self._fits(follower.activity, trial.spans if is_tried else followers.early):
                self._keep(follower, trial.spans, self._project.support_within_days)
            elif is_tried:
                self._unfit.append(follower.activity.id)

    def _richest(self) -> list[str]:
        earners, early = self._followers.kinds.earners, self._followers.early
        fitting = [id_ for id_ in earners if self._fits(self._activities[id_], early)]
        return sorted(fitting, key=lambda id_: (earners[id_], id_))[-1:]

    def _fits(self, activity: Activity, spans: Spans) -> bool:
        deadline = math.inf if activity.deadline is None else activity.deadline
        finish = spans[activity.id][1] if activity.id in spans else math.inf
        return finish <= min(deadline, self._project.horizon_days) + MINUTE

    def _keep(self, follower: Follower, tried: Spans, within_days: float) -> None:
        """It may wait `within_days` longer than its links, or the trial schedule, make it."""
        activity, followers = follower.activity, self._followers
        if activity.fixed_start is not None:
            return
        if not follower.path:
            due = min(math.ceil(tried[activity.id][1] + within_days), activity.deadline or math.inf)
            self._change(activity.id, mandatory=True, deadline=due, kept_as=follower.kind)
        for link in follower.path:
            self._links[id(link)] = replace(self._links[id(link)], must_follow=True)
            self._change(link.successor, kept_as=follower.kind)
        for link in _timed_links(self._network, follower):
            wait = _least_gap(followers, link)
            if link.predecessor in tried and link.successor in tried:
                wait = max(wait, _gap(link, tried))
            most = float(math.ceil(wait + within_days / len(follower.path) - MINUTE / 2))
            key = id(link) if id(link) in self._links else hash(link)
            known = self._links.get(key, link)
            self._links[key] = replace(known, max_lag_days=max(most, known.max_lag_days or most))

    def _change(self, id_: str, **changes: object) -> None:
        self._activities[id_] = replace(self._activities[id_], **changes)  # type: ignore[arg-type]


class _Trial:
    """A quick schedule of some of the work, which shows what fits and how long it must wait."""

    def __init__(self, followers: Followers) -> None:
        self._network = followers.network
        self._fills = defaultdict(list)
        for follower in followers.fills:
            self._fills[follower.leader].append(follower.activity.id)
        self._tried = set[str]()
        self._on_offer = [a for a in self._network.in_order if a.purchase and not a.required]
        self._leveller: Leveller | None = None
        self.spans: dict[str, tuple[float, float]] = {}

    def lay_out(self, ids: Iterable[str]) -> None:
        """These, all that they need, and the fill of each void among them."""
        new = set(todo := [id_ for id_ in ids if id_ not in self._tried])
        while todo:
            id_ = todo.pop()
            needed = {*(k.predecessor for k in self._network.into[id_]), *self._fills[id_]}
            todo += (
                more := [each for each in needed if each not in new and each not in self._tried]
            )
            new.update(more)
        if not new:
            return
        self._tried |= new
        leveller = self._leveller = self._leveller or Leveller(self._network.project)
        in_order = [activity for activity in self._network.in_order if activity.id in new]
        for activity in sorted(in_order, key=lambda activity: activity.fixed_start is None):
            if activity.fixed_start is not None:
                placed: Placed | None = leveller.walk.placed(activity, activity.fixed_start)
            else:
                placed = self._with_room(leveller, activity)
            if placed:
                leveller.take(placed)
                self.spans[activity.id] = placed.start, placed.finish

    def _with_room(self, leveller: Leveller, activity: Activity) -> Placed | None:
        """The purchases are made only once some work has no room without them."""
        wanted = max(activity.earliest_start or 0, 0)
        if (placed := leveller.with_room(activity, wanted)) or not self._on_offer:
            return placed
        while self._on_offer:
            offer = self._on_offer.pop()
            leveller.take(leveller.walk.placed(offer, offer.earliest_start or 0.0))
        return leveller.with_room(activity, wanted)


def _timed_links(network: Network, follower: Follower) -> Iterator[Link]:
    """The planner's own Max Lag stands. Work that may pause gets a link to its finish as well."""
    for link in follower.path if follower.is_timed else ():
        if link.max_lag_days is None:
            yield link
            if network.activities[link.successor].sections > 1 and link.type[1] == "S":
                yield replace(link, type=LinkType(link.type[0] + "F"))


def _gap(link: Link, spans: Spans) -> float:
    """The days between the two ends that the link ties."""
    return spans[link.successor][link.type[1] == "F"] - spans[link.predecessor][link.type[0] == "F"]


def _least_gap(followers: Followers, link: Link) -> float:
    """What the links force, however late the predecessor is. The successor may be slowed."""
    network, early, first = followers.network, followers.early, link.predecessor
    then = network.activities[link.successor]
    before = {k.predecessor for k in network.into[then.id]}
    spans = {id_: early[id_] for id_ in before if _waits_for(followers, id_, first)}
    start = network.ready(then, spans)
    finish = network.timetable.finish(then, start, (), [then.duration_days * then.slowest])
    return _gap(link, {first: early[first], then.id: (start, finish)})


def _waits_for(followers: Followers, id_: str, first: str) -> bool:
    """Whether it is `first` or comes after it. In doubt it does, which allows a longer wait."""
    todo, seen, early = [id_], {id_}, followers.early
    while todo and first not in seen and len(seen) < _MOST_VISITS:
        before = {link.predecessor for link in followers.network.into[todo.pop()]} - seen
        todo += (later := [each for each in before if early[each][1] >= early[first][0]])
        seen.update(later)
    return bool(todo) or first in seen
