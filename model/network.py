"""A project's links as a graph: their order, and the circles that leave them none."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from winze.model.clock import snap_to_minute
from winze.model.project import Activity, Link, Project
from winze.model.timing import Timetable


class Network:
    """The links into and out of each activity."""

    def __init__(self, project: Project) -> None:
        self.project, self.timetable = project, Timetable(project)
        self.activities = {activity.id: activity for activity in project.activities}
        self.into: dict[str, list[Link]] = defaultdict(list)
        self.out_of: dict[str, list[Link]] = defaultdict(list)
        for link in project.links:
            self.into[link.successor].append(link)
            self.out_of[link.predecessor].append(link)

    @cached_property
    def in_order(self) -> list[Activity]:
        """The activities, each after its predecessors."""
        waiting = {id_: len(self.into[id_]) for id_ in self.activities}
        order = [id_ for id_, count in waiting.items() if not count]
        for id_ in order:
            for link in self.out_of[id_]:
                waiting[link.successor] -= 1
                if not waiting[link.successor]:
                    order.append(link.successor)
        return [self.activities[id_] for id_ in order]

    def held_until(self, link: Link, start: float, finish: float) -> float:
        """The first instant for the successor's tied end, given the predecessor's two ends."""
        days = self.activities[link.predecessor].duration_days
        tied = (finish if link.type[0] == "F" else start) + link.lag_share * days
        return self.timetable.lagged(link, tied)

    def ready(self, activity: Activity, spans: Mapping[str, tuple[float, float]]) -> float:
        """The first start that its links allow, of those whose predecessor is in `spans`."""
        ready = -math.inf
        ways_in: dict[str, float] = {}
        for link in self.into[activity.id]:
            if span := spans.get(link.predecessor):
                start = self.held_until(link, *span)
                start -= activity.duration_days if link.type[1] == "F" else 0
                if link.any_of:
                    ways_in[link.any_of] = min(ways_in.get(link.any_of, math.inf), start)
                elif start > ready:
                    ready = start
        return max(ready, *ways_in.values()) if ways_in else ready

    def first_open(self, activity: Activity, day: float) -> float:
        """The first instant from `day` on at which its calendars let it start."""
        while activity.duration_days and not self.timetable.is_open(activity, day):
            day = math.floor(day) + 1
        return day

    def early_spans(self) -> dict[str, tuple[float, float]]:
        """Each activity's start and finish if only links and dates held it back."""
        spans: dict[str, tuple[float, float]] = {}
        for activity in self.in_order:
            own = activity.fixed_start or activity.earliest_start or 0.0
            start = snap_to_minute(max(self.ready(activity, spans), own, 0.0))
            spans[activity.id] = start, self.timetable.finish(activity, start)
        return spans


def find_cycles(links: Iterable[Link]) -> Iterator[list[Link]]:
    """Cycles that share no link, and without which no cycle is left.

    The walk follows each link once, so its time is linear, and it needs no recursion.
    """
    unwalked: dict[str, list[Link]] = defaultdict(list)
    for link in links:
        unwalked[link.predecessor].append(link)
    for root in list(unwalked):
        path: list[Link] = []
        depth_of = {root: 0}
        here = root
        while True:
            if onward := unwalked.get(here):
                link = onward.pop()
                if link.successor in depth_of:
                    depth = depth_of[link.successor]
                    yield [*path[depth:], link]
                    while len(path) > depth:
                        del depth_of[path.pop().successor]
                    here = link.successor
                elif unwalked.get(link.successor):
                    path.append(link)
                    here = link.successor
                    depth_of[here] = len(path)
            elif path:
                del depth_of[here]
                here = path.pop().predecessor
            else:
                break
