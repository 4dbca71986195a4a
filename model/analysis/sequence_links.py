"""The extra links that keep a schedule in place in a tool that starts all work when it can."""

from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

from winze.model.clock import MINUTE, NOISE, snap_to_minute
from winze.model.columns import Columns
from winze.model.network import Network
from winze.model.placement import placements
from winze.model.project import Activity, Link, LinkType, Project, Schedule
from winze.model.rules.gauges import Site
from winze.model.rules.limits import expand_each
from winze.model.rules.links import held_until
from winze.model.timing import Timetable

_MOST_TRIED = 50  # of the activities that end before a start

Queue = list[tuple[float, str]]  # activities in order of one of their ends


class Holds(NamedTuple):
    """What makes each activity start when the schedule says."""

    links: list[Link]
    earliest_starts: dict[str, float]  # for those before which nothing happens


def holds(project: Project, schedule: Schedule) -> Holds:
    """One link into each activity that waits for no link or date of its own.

    It comes from the work that last made room under a shared limit or group. Its lag is the wait.
    """
    sequence = _Sequence(project, schedule)
    found = Holds([], {})
    for activity in project.activities:
        if activity.id in schedule.starts and not sequence.is_held(activity):
            if link := sequence.link_into(activity):
                found.links.append(link)
            else:
                found.earliest_starts[activity.id] = schedule.starts[activity.id]
    return found


class _Sequence:
    def __init__(self, project: Project, schedule: Schedule) -> None:
        network = self._network = Network(project)
        self._spans: dict[str, tuple[float, float]] = {}
        # The latest start of an activity or of any that it waits for. A link from one whose
        # figure lies before a start cannot close a circle.
        self._latest: dict[str, float] = {}
        done = self._done = placements(project, schedule, network.timetable)
        for activity in network.in_order:
            if placed := done.get(id_ := activity.id):
                start = placed.start
                self._spans[id_] = start, placed.finish
                before = (self._latest.get(k.predecessor, start) for k in network.into[id_])
                self._latest[id_] = max([start, *before])
        self._by_start, self._by_finish = (self._queue(list(self._spans), end) for end in (0, 1))
        self._rivals: dict[str, list[Queue]] = defaultdict(list)
        for members in _sharers(project):
            queue = self._queue(members, 1)
            for _, id_ in queue:
                self._rivals[id_].append(queue)

    def is_held(self, activity: Activity) -> bool:
        start, finish = self._spans[activity.id]
        own = activity.fixed_start or activity.earliest_start or 0.0
        waits = [
            (
                held_until(self._network.timetable, link, self._done[link.predecessor]),
                link.type[1] == "F",
            )
            for link in self._network.into[activity.id]
            if link.predecessor in self._spans and not link.any_of
        ]
        return any(
            not self._idle(activity, since, finish if at_finish else start)
            for since, at_finish in [(max(own, 0.0), False), *waits]
        )

    def link_into(self, activity: Activity) -> Link | None:
        start = self._spans[activity.id][0]
        for queues, kind in (
            (self._rivals[activity.id], LinkType.FS),
            ([self._by_finish], LinkType.FS),
            ([self._by_start], LinkType.SS),
        ):
            if found := [last for queue in queues if (last := self._last_before(queue, activity))]:
                moment, id_ = max(found)
                lag = snap_to_minute(start - moment) if self._idle(activity, moment, start) else 0.0
                return Link(predecessor=id_, successor=activity.id, type=kind, lag_days=lag)
        return None

    def _idle(self, activity: Activity, since: float, until: float) -> bool:
        """Whether it could have worked between two instants."""
        if not activity.duration_days:
            return until - since >= MINUTE - NOISE
        return self._network.timetable.worked(activity, since, until) >= MINUTE - NOISE

    def _last_before(self, queue: Queue, activity: Activity) -> tuple[float, str] | None:
        start = self._spans[activity.id][0]
        linked = {link.predecessor for link in self._network.into[activity.id]}
        stop = bisect_right(queue, start + NOISE, key=lambda entry: entry[0])
        for moment, id_ in reversed(queue[max(stop - _MOST_TRIED, 0) : stop]):
            if self._latest[id_] < start and id_ not in linked:
                return moment, id_
        return None

    def _queue(self, ids: list[str], end: int) -> Queue:
        return sorted((self._spans[id_][end], id_) for id_ in ids if id_ in self._spans)


def _sharers(project: Project) -> list[list[str]]:
    """The activities under each cap, and those of each group."""
    columns = Columns(project.activities)
    site = Site(columns, Timetable(project).mine.open, project.whole_days)
    capped = (limit for limit in expand_each(project, columns) if limit.maximum is not None)
    uses = dict.fromkeys((limit.weight or limit.quantity, limit.where) for limit in capped)
    return [
        *([project.activities[at].id for at in site.users(*use).places.tolist()] for use in uses),
        *(list(group.members) for group in project.groups),
    ]
