"""Laying work out along its links, one activity at a time and each as soon as is wanted."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from winze.model.clock import MINUTE
from winze.model.forecast.work_left import rounded_up
from winze.model.link_check import LinkCheck, tied_moment
from winze.model.network import Network
from winze.model.placement import Placed
from winze.model.project import Activity, Link, Pause, Project, Schedule

_Rules = list[list[Link]]  # of each list, one link must hold


class Walk:
    """`done` has what has been laid out so far. Max lags and limits are not looked at."""

    def __init__(self, project: Project) -> None:
        self.network, self.whole_days = Network(project), project.whole_days
        self._links = LinkCheck(project, self.network.timetable)
        self._places = {activity.id: place for place, activity in enumerate(project.activities)}
        self.done: dict[str, Placed] = {}

    @property
    def schedule(self) -> Schedule:
        return schedule_of(self.done)

    def placed(self, activity: Activity, start: float, pauses: Sequence[Pause] = ()) -> Placed:
        sections = self.network.timetable.sections(activity, start, pauses)
        place = self._places[activity.id]
        return Placed(place, activity, start, tuple(pauses), sections, sections[-1][1])

    def rules_into(self, activity: Activity) -> _Rules:
        rules: dict[object, list[Link]] = defaultdict(list)
        for number, link in enumerate(self.network.into[activity.id]):
            rules[link.any_of or number].append(link)
        return list(rules.values())

    def holds(self, link: Link, then: Placed) -> bool:
        first = self.done.get(link.predecessor)
        return first is not None and self._links.holds(link, first, then)

    def soonest(
        self, activity: Activity, wanted: float, pauses: Sequence[Pause] = ()
    ) -> Placed | None:
        """At its first start from `wanted` on. None if a predecessor has not been laid out.

        It has those pauses only if it can start just when it is wanted.
        """
        rules = self.rules_into(activity)
        if pauses:
            placed = self.placed(activity, wanted, pauses)
            if all(any(self.holds(link, placed) for link in links) for links in rules):
                return placed
        return self._soonest(activity, wanted, rules)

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

    def _soonest(self, activity: Activity, wanted: float, rules: _Rules) -> Placed | None:
        start = max([wanted, *(min([self._ready(k, activity) for k in links]) for links in rules)])
        if start == math.inf:
            return None
        start = wanted if start < wanted + MINUTE else start  # as the checker allows
        to_finish = [links for links in rules if any(link.type[1] == "F" for link in links)]
        while True:
            placed = self.placed(activity, self._open_from(activity, start))
            if all(any(self.holds(link, placed) for link in links) for links in to_finish):
                return placed
            start = placed.start + (1 if self.whole_days else MINUTE)

    def _ready(self, link: Link, then: Activity) -> float:
        """No start before this keeps the link."""
        if (first := self.done.get(link.predecessor)) is None:
            return math.inf
        timetable = self.network.timetable
        ready = start = tied_moment(timetable, link, first) + link.lag_days
        if link.type[1] == "F":
            while (short := then.duration_days - timetable.worked(then, start, ready)) > MINUTE / 2:
                start -= short if timetable.is_open(then, start - MINUTE / 2) else start % 1 or 1
        return start

    def _open_from(self, activity: Activity, day: float) -> float:
        return self.network.first_open(activity, rounded_up(day, self.whole_days))


def schedule_of(done: Mapping[str, Placed]) -> Schedule:
    pauses = {id_: placed.pauses for id_, placed in done.items() if placed.pauses}
    return Schedule({id_: placed.start for id_, placed in done.items()}, pauses)


def lag_between(link: Link, done: Mapping[str, Placed]) -> float:
    """The elapsed days between the two ends that a max lag ties."""
    first, then = done[link.predecessor], done[link.successor]
    since = first.finish if link.type[0] == "F" else first.start
    return (then.finish if link.type[1] == "F" else then.start) - since
