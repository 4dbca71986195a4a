"""Trial schedules: work laid out along its links, and then within the caps and the groups.

It is a quick one, and not the best: what it keeps can be kept, but the reverse need not hold.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from winze.model.clock import MINUTE
from winze.model.network import Network
from winze.model.pace import allowed_pace, pace_step, slowed_days
from winze.model.placement import Placed, schedule_of
from winze.model.progress import rounded_up
from winze.model.project import Activity, Link, Pause, Project, Schedule
from winze.model.rules.links import LinkCheck, held_until
from winze.model.rules.room import Blocked, Room

_TRIES = 5_000  # in all; after them work joins the end of a queue, and looks for no gap in it
_TRIES_ALONE = 400  # days, for work that fits only across the end of a period

_Rules = list[list[Link]]  # of each list, one link must hold


class Leveller:
    def __init__(self, project: Project) -> None:
        self.walk, self.room = Walk(project), Room(project)
        self._horizon, self._tries = project.horizon_days, 0
        self._queue_ends: dict[int, float] = {}

    def take(self, placed: Placed) -> None:
        self.walk.done[placed.activity.id] = placed
        self.room.take(placed)

    def with_room(self, activity: Activity, wanted: float) -> Placed | None:
        """At its first start from `wanted` on that has room. None if it has none in the horizon.

        It is slowed only if it would otherwise have no room, or none before its deadline.
        """
        late = None
        for durations in self.paces_to_try(activity):
            placed = self._first_with_room(activity, wanted, durations)
            if placed and placed.finish <= (activity.deadline or math.inf) + MINUTE:
                return placed
            late = late or placed
        return late

    def paces_to_try(self, activity: Activity) -> Iterator[tuple[float, ...]]:
        """As durations: its quickest, the quickest that the caps allow it alone, its slowest."""
        yield ()
        if activity.slowest > 1:
            days, step = activity.duration_days, pace_step([activity], self.walk.whole_days)
            alone = self.room.least_days(self.walk.places[activity.id]) / days
            paces = {
                allowed_pace(pace, activity.slowest, step) for pace in (alone, activity.slowest)
            }
            for pace in sorted(paces - {1.0}):
                yield (slowed_days(days, pace, self.walk.whole_days),)

    def _first_with_room(
        self, activity: Activity, wanted: float, durations: Sequence[float]
    ) -> Placed | None:
        placed, alone = self.walk.soonest(activity, wanted, (), durations), 0
        waits: list[Blocked] = []
        while placed and placed.finish <= self._horizon and alone < _TRIES_ALONE:
            if (blocked := self.room.blocked(placed)) is None:
                self._queue_ends |= {id(w.rule): placed.start for w in waits if not w.is_too_large}
                return placed
            waits.append(blocked)
            self._tries, alone = self._tries + 1, alone + blocked.is_too_large
            queue_end = self._queue_ends.get(id(blocked.rule), 0.0) * (self._tries > _TRIES)
            placed = self.walk.soonest(activity, max(blocked.until, queue_end), (), durations)
        return None

    def in_turn(
        self, due: Mapping[str, float], rank: Callable[[Activity], float] = lambda _: 0.0
    ) -> Iterator[Activity]:
        """Each activity after its predecessors, which the caller lays out meanwhile.

        First comes what must start soonest to keep the starts that are `due`, then what is ready
        first, and then the lowest rank.
        """
        network, done = self.walk.network, self.walk.done
        latest = _latest_starts(network, due)
        waiting = {id_: len(network.into[id_]) for id_ in network.activities}
        places = {id_: place for place, id_ in enumerate(waiting)}

        def entry(activity: Activity) -> tuple[float, float, float, int, str]:
            id_ = activity.id
            ends = [done[k.predecessor].finish for k in network.into[id_] if k.predecessor in done]
            ready = max([activity.earliest_start or 0.0, *ends])
            return latest.get(id_, math.inf), ready, rank(activity), places[id_], id_

        heap = sorted(entry(a) for id_, a in network.activities.items() if not waiting[id_])
        while heap:
            id_ = heapq.heappop(heap)[-1]
            yield network.activities[id_]
            for link in network.out_of[id_]:
                waiting[link.successor] -= 1
                if not waiting[link.successor]:
                    heapq.heappush(heap, entry(network.activities[link.successor]))


def levelled(
    project: Project, fixed: Mapping[str, Placed], urgency: Mapping[str, float], until: int
) -> Schedule:
    """Adds the work that has an `urgency`, and what it needs, if it can start before `until`."""
    leveller = Leveller(project)
    walk, wanted = leveller.walk, with_predecessors(leveller.walk.network, urgency)
    for placed in fixed.values():
        leveller.take(placed)
    for activity in leveller.in_turn({}, lambda a: -urgency.get(a.id, math.inf)):
        earliest = activity.earliest_start or 0.0
        is_due = activity.id in wanted and activity.id not in fixed
        if is_due and (soonest := walk.soonest(activity, earliest)) and soonest.start < until:
            found = leveller.with_room(activity, earliest)
            if found and found.finish <= (activity.deadline or math.inf):
                leveller.take(found)
    return walk.schedule


def due_starts(project: Project) -> dict[str, float]:
    """The latest start that each fixed start, deadline, or max lag after fixed work allows."""
    activities = {activity.id: activity for activity in project.activities}
    dates = [(a.id, a.fixed_start) for a in project.activities if a.fixed_start is not None]
    dates += [(a.id, a.deadline - a.duration_days) for a in project.activities if a.deadline]
    for link in project.links:
        first, then = activities[link.predecessor], activities[link.successor]
        if link.max_lag_days is not None and first.fixed_start is not None:
            dates.append(
                (then.id, first.fixed_start + link.max_lag_days + _offset(first, then, link.type))
            )
    return dict(sorted(dates, key=lambda date: -date[1]))


def with_predecessors(network: Network, ids: Iterable[str]) -> set[str]:
    waiting = list(found := set(ids))
    for id_ in waiting:
        new = {link.predecessor for link in network.into[id_]} - found
        found |= new
        waiting += new
    return found


def _latest_starts(network: Network, due: Mapping[str, float]) -> dict[str, float]:
    latest = dict(due)
    for then in reversed(network.in_order) if due else ():
        for link in network.into[then.id] if then.id in latest else ():
            first = network.activities[link.predecessor]
            start = network.timetable.lag_days(link).lagged(latest[then.id], -link.lag_days)
            start -= link.lag_share * first.duration_days + _offset(first, then, link.type)
            latest[first.id] = min(latest.get(first.id, start), start)
    return latest


def _offset(first: Activity, then: Activity, ends: str) -> float:
    """From one start to the other when those two ends meet. Calendars are not looked at."""
    return first.duration_days * (ends[0] == "F") - then.duration_days * (ends[1] == "F")


class Walk:
    """`done` has what has been laid out so far. Max lags and limits are not looked at."""

    def __init__(self, project: Project) -> None:
        self.network, self.whole_days = Network(project), project.whole_days
        self._links = LinkCheck(project, self.network.timetable)
        self.places = {activity.id: place for place, activity in enumerate(project.activities)}
        self.done: dict[str, Placed] = {}

    @property
    def schedule(self) -> Schedule:
        return schedule_of(self.done)

    def placed(
        self,
        activity: Activity,
        start: float,
        pauses: Sequence[Pause] = (),
        durations: Sequence[float] = (),
    ) -> Placed:
        timetable, place = self.network.timetable, self.places[activity.id]
        return Placed.at(timetable, place, activity, start, pauses, durations)

    def as_in(self, plan: Schedule | None, activity: Activity, start: float) -> Placed:
        """With the pauses and the pace that it has in the plan."""
        own = replace(plan or Schedule({}), starts={activity.id: start})
        return Placed.of(self.network.timetable, self.places[activity.id], activity, own)

    def rules_into(self, activity: Activity) -> _Rules:
        rules: dict[object, list[Link]] = defaultdict(list)
        for number, link in enumerate(self.network.into[activity.id]):
            rules[link.any_of or number].append(link)
        return list(rules.values())

    def holds(self, link: Link, then: Placed) -> bool:
        first = self.done.get(link.predecessor)
        return first is not None and self._links.holds(link, first, then)

    def soonest(
        self,
        activity: Activity,
        wanted: float,
        pauses: Sequence[Pause] = (),
        durations: Sequence[float] = (),
    ) -> Placed | None:
        """At its first start from `wanted` on. None if a predecessor has not been laid out.

        It has those pauses only if it can start just when it is wanted, and else their mean pace.
        """
        rules = self.rules_into(activity)
        if pauses:
            placed = self.placed(activity, wanted, pauses, durations)
            if all(any(self.holds(link, placed) for link in links) for links in rules):
                return placed
            durations = self.steady(placed)
        return self._soonest(activity, wanted, rules, durations)

    def steady(self, placed: Placed) -> tuple[float, ...]:
        """Its durations, if it went at its mean pace with no pause."""
        if len(placed.durations) < 2:
            return placed.durations
        activity = placed.activity
        pace = allowed_pace(
            placed.slowness, activity.slowest, pace_step([activity], self.whole_days)
        )
        return (slowed_days(activity.duration_days, pace, self.whole_days),)

    def soonest_pausing(self, activity: Activity, wanted: float) -> Placed | None:
        """As `soonest`, but work that may pause waits before its last section for its finish."""
        late = self.soonest(activity, wanted)
        if late is None or activity.sections == 1:
            return late
        rules = [ks for ks in self.rules_into(activity) if all(k.type[1] == "S" for k in ks)]
        early = self._soonest(activity, wanted, rules) or late
        worked = activity.work_before(activity.sections - 1)
        ended, resume = (
            self._open_from(activity, self.network.timetable.reaches(activity, p.start, (), worked))
            for p in (early, late)
        )
        return self.placed(activity, early.start, [Pause(worked, resume)] * (resume > ended))

    def _soonest(
        self, activity: Activity, wanted: float, rules: _Rules, durations: Sequence[float] = ()
    ) -> Placed | None:
        days = sum(durations) or activity.duration_days
        start = max([wanted, *(min([self._ready(k, activity, days) for k in ks]) for ks in rules)])
        if start == math.inf:
            return None
        start = wanted if start < wanted + MINUTE else start  # as the checker allows
        to_finish = [links for links in rules if any(link.type[1] == "F" for link in links)]
        while True:
            placed = self.placed(activity, self._open_from(activity, start), (), durations)
            if all(any(self.holds(link, placed) for link in links) for links in to_finish):
                return placed
            start = placed.start + (1 if self.whole_days else MINUTE)

    def _ready(self, link: Link, then: Activity, days: float) -> float:
        """No start before this keeps the link, if the successor takes those days."""
        if (first := self.done.get(link.predecessor)) is None:
            return math.inf
        timetable = self.network.timetable
        ready = start = held_until(timetable, link, first)
        if link.type[1] == "F":
            while (short := days - timetable.worked(then, start, ready)) > MINUTE / 2:
                start -= short if timetable.is_open(then, start - MINUTE / 2) else start % 1 or 1
        return start

    def _open_from(self, activity: Activity, day: float) -> float:
        return self.network.first_open(activity, rounded_up(day, self.whole_days))


def lag_between(link: Link, done: Mapping[str, Placed]) -> float:
    """The elapsed days between the two ends that a max lag ties."""
    first, then = done[link.predecessor], done[link.successor]
    since = first.finish if link.type[0] == "F" else first.start
    return (then.finish if link.type[1] == "F" else then.start) - since
