"""Laying work out along its links, one activity at a time and each as soon as is wanted."""

import math
from collections import defaultdict
from collections.abc import Sequence

from winze.model.forecast.work_left import rounded_up
from winze.model.link_check import LinkCheck
from winze.model.network import Network
from winze.model.placement import Placed
from winze.model.project import Activity, Link, Pause, Project, Schedule


class Walk:
    """`done` has what has been laid out so far. Max lags and limits are not looked at."""

    def __init__(self, project: Project) -> None:
        self.network, self._whole_days = Network(project), project.whole_days
        self._links = LinkCheck(project, self.network.timetable)
        self._places = {activity.id: place for place, activity in enumerate(project.activities)}
        self.done: dict[str, Placed] = {}

    @property
    def schedule(self) -> Schedule:
        starts = {id_: placed.start for id_, placed in self.done.items()}
        return Schedule(starts, {id_: p.pauses for id_, p in self.done.items() if p.pauses})

    def placed(self, activity: Activity, start: float, pauses: Sequence[Pause] = ()) -> Placed:
        sections = self.network.timetable.sections(activity, start, pauses)
        place = self._places[activity.id]
        return Placed(place, activity, start, tuple(pauses), sections, sections[-1][1])

    def rules_into(self, activity: Activity) -> list[list[Link]]:
        """Of each list, one link must hold."""
        rules: dict[object, list[Link]] = defaultdict(list)
        for number, link in enumerate(self.network.into[activity.id]):
            rules[link.any_of or number].append(link)
        return list(rules.values())

    def soonest(self, activity: Activity, wanted: float) -> Placed | None:
        """At its first start from `wanted` on. None if a predecessor has not been laid out."""
        done, rules = self.done, self.rules_into(activity)
        rules = [[link for link in links if link.predecessor in done] for links in rules]
        if not all(rules):
            return None
        spans = {k.predecessor: _span(done[k.predecessor]) for links in rules for k in links}
        start = wanted
        while True:
            start = self.network.first_open(activity, rounded_up(start, self._whole_days))
            placed = self.placed(activity, start)
            if all(any(self._holds(link, placed) for link in links) for links in rules):
                return placed
            # The network's figure knows no calendars, so it may still be too soon.
            ready = self.network.ready(activity, spans)
            start = ready if ready > start + 1e-6 else math.floor(start) + 1

    def _holds(self, link: Link, then: Placed) -> bool:
        return self._links.holds(link, self.done[link.predecessor], then)


def _span(placed: Placed) -> tuple[float, float]:
    return placed.start, placed.finish
