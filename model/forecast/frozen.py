"""The frozen stretch: its work keeps the last plan's dates, and no other work may start in it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from winze.model.clock import MINUTE, describe_day
from winze.model.findings import Finding
from winze.model.forecast.room import Room
from winze.model.forecast.walk import Walk
from winze.model.placement import Placed
from winze.model.project import Activity, Project, Schedule, Uncertainty
from winze.model.spelling import listed
from winze.model.uncertainty import restricted


class Freezer:
    """Work that progress has put out of reach slips to its first start that has room."""

    def __init__(self, project: Project, plan: Schedule, until: int, *, still_holds: bool) -> None:
        self._project, self._until = project, until
        self._walk, self._room = Walk(project), Room(project)
        self._plan = plan
        self.frozen: dict[str, Placed] = {}
        for activity in project.activities:
            if activity.fixed_start is not None:
                pauses = plan.pauses.get(activity.id, ())
                self._take(self._walk.placed(activity, activity.fixed_start, pauses))
        order = self._walk.network.in_order
        self._due = [
            a for a in order if a.fixed_start is None and plan.starts.get(a.id, until) < until
        ]
        for activity in self._due:
            if still_holds:
                start, pauses = plan.starts[activity.id], plan.pauses.get(activity.id, ())
                self._freeze(self._walk.placed(activity, start, pauses))
            else:
                self._keep(activity)
        for activity in self._in_sequence():
            if activity.id not in self.frozen:
                self._slip(activity)

    def project(self) -> Project:
        def settled(activity: Activity) -> Activity:
            if placed := self.frozen.get(activity.id):
                return replace(activity, fixed_start=placed.start, earliest_start=None)
            if activity.fixed_start is not None:
                return activity
            return replace(activity, earliest_start=max(activity.earliest_start or 0, self._until))

        activities = tuple(map(settled, self._project.activities))
        return replace(self._project, activities=activities, uncertainty=self._uncertainty())

    def _uncertainty(self) -> Uncertainty | None:
        """Frozen dates could not hold in a scenario in which frozen work took longer."""
        if (uncertainty := self._project.uncertainty) is None:
            return None
        free = {activity.id for activity in self._project.activities} - self.frozen.keys()
        pairs = zip(uncertainty.scenarios, restricted(uncertainty, free).scenarios, strict=True)
        scenarios = (replace(whole, durations=cut.durations) for whole, cut in pairs)
        return replace(uncertainty, scenarios=tuple(scenarios))

    def warnings(self) -> Iterator[Finding]:
        project, was = self._project, self._plan.starts
        slipped = [
            f"{id_} to {describe_day(project, placed.start)}"
            for id_, placed in self.frozen.items()
            if placed.start > was[id_] + MINUTE
        ]
        freed = [activity.id for activity in self._due if activity.id not in self.frozen]
        for names, what in (
            (slipped, "cannot keep its dates, and moves to the first start that has room"),
            (freed, "no longer fits in the frozen stretch, and is planned again after it"),
        ):
            if names:
                problem = f"Frozen work {what}: {listed(names)}"
                yield Finding(code="frozen-moved", problem=problem, remedy="Check the progress")

    def _in_sequence(self) -> list[Activity]:
        """By the last plan's starts, and each after its predecessors."""
        keys: dict[str, float] = {}
        for activity in self._due:
            before = (keys.get(k.predecessor, 0.0) for k in self._walk.network.into[activity.id])
            keys[activity.id] = max([self._plan.starts[activity.id], *before])
        return sorted(self._due, key=lambda activity: keys[activity.id])

    def _wanted(self, activity: Activity) -> float:
        return max(self._plan.starts[activity.id], activity.earliest_start or 0.0)

    def _keep(self, activity: Activity) -> None:
        pauses = self._plan.pauses.get(activity.id, ())
        placed = self._walk.soonest(activity, self._wanted(activity), pauses)
        keeps_date = placed and placed.start <= self._plan.starts[activity.id] + MINUTE / 2
        if placed and keeps_date and placed.finish <= self._project.horizon_days + MINUTE:
            self._freeze(placed)

    def _slip(self, activity: Activity) -> None:
        placed = self._walk.soonest(activity, self._wanted(activity))
        while placed and placed.start < self._until and placed.finish <= self._project.horizon_days:
            keeps_date = placed.start <= self._plan.starts[activity.id] + MINUTE / 2
            if keeps_date or not self._room.blocked(placed):
                self._freeze(placed)
                return
            placed = self._walk.soonest(activity, math.floor(placed.start) + 1)

    def _freeze(self, placed: Placed) -> None:
        self.frozen[placed.activity.id] = placed
        self._take(placed)

    def _take(self, placed: Placed) -> None:
        self._walk.done[placed.activity.id] = placed
        self._room.take(placed)
