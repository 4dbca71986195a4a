"""The dates that a re-forecast fixes, and those that give way because of progress."""

import math
from collections.abc import Iterator
from dataclasses import replace

from winze.model.clock import MINUTE, describe_day, describe_days, describe_finish
from winze.model.findings import Finding
from winze.model.material.outlets import with_implied_limits
from winze.model.network import Network
from winze.model.pace import at_paces
from winze.model.placement import Placed
from winze.model.progress import rounded_up
from winze.model.project import Activity, Link, Project, Schedule, Uncertainty
from winze.model.rules.levelling import Walk, lag_between
from winze.model.rules.purchases import not_before
from winze.model.rules.room import Room
from winze.model.spelling import listed
from winze.model.uncertainty.scenarios import restricted

# Fixed starts, deadlines and max lags that progress has put out of reach. They give way.


def within_reach(project: Project, today: int, warnings: list[Finding]) -> Project:
    """Each date is tried with all work as early as its links allow."""
    capped = [link for link in project.links if link.max_lag_days is not None]
    if not capped and not any(map(_has_a_date, project.activities)):
        return project
    walk, eased = Walk(project), {}
    needed = _needed(walk.network)
    for activity in walk.network.in_order:
        own = max(activity.fixed_start or 0.0, activity.earliest_start or 0.0)
        if activity.part and activity.sections == 1:
            placed: Placed | None = walk.placed(activity, own)
        else:
            placed = walk.soonest_pausing(activity, max(own, today))
        assert placed is not None  # all its predecessors have been laid out
        walk.done[activity.id] = placed
        eased[activity.id] = _eased(project, placed, activity.id in needed, warnings)
    project = replace(project, activities=tuple(eased[a.id] for a in project.activities))
    fixed = {id_ for id_, activity in eased.items() if activity.fixed_start is not None}
    return replace(project, links=tuple(_links(project, walk, fixed, warnings)))


def _needed(network: Network) -> set[str]:
    """The work that must be done, and all that it may bring along."""
    waiting = [activity.id for activity in network.project.activities if activity.required]
    found = set(waiting)
    for id_ in waiting:
        bound = (k for k in network.out_of[id_] if k.must_follow or k.max_lag_days is not None)
        new = {*(k.predecessor for k in network.into[id_]), *(k.successor for k in bound)} - found
        found |= new
        waiting += new
    return found


def _has_a_date(activity: Activity) -> bool:
    return activity.deadline is not None or not (activity.fixed_start is None or activity.part)


def _eased(project: Project, soonest: Placed, is_needed: bool, warnings: list[Finding]) -> Activity:
    activity = soonest.activity

    def warn(problem: str) -> None:
        file, remedy = project.sources.activities, "Correct the progress, or give it a new date"
        warnings.append(
            Finding(code="missed-date", file=file, row=activity.row, problem=problem, remedy=remedy)
        )

    fixed = None if activity.part else activity.fixed_start
    if fixed is not None and soonest.start > fixed + MINUTE / 2:
        warn(
            f"{activity.id} can no longer start on {describe_day(project, fixed)}, so it is "
            f"mandatory from {describe_day(project, soonest.start)} instead"
        )
        activity = replace(activity, fixed_start=None, mandatory=True, earliest_start=soonest.start)
    due = None if activity.purchase else activity.deadline  # its period is simply over
    if due is not None and soonest.finish > due + MINUTE / 2:
        outcome = "its deadline is not used" if is_needed else "it is left out"
        warn(f"{activity.id} can no longer finish by {describe_finish(project, due)}, so {outcome}")
        activity = replace(activity, deadline=None) if is_needed else activity
    return activity


def _links(
    project: Project, walk: Walk, fixed: set[str], warnings: list[Finding]
) -> Iterator[Link]:
    whole_days = project.whole_days
    for link in project.links:
        if link.max_lag_days is None or link.predecessor not in fixed:
            yield link
            continue
        least = lag_between(link, walk.done)
        if least <= link.max_lag_days + MINUTE / 2:
            yield link
            continue
        span = link.max_lag_days - max(link.lag_days, min(link.max_lag_days, 0.0))
        allowed = rounded_up(least + span, whole_days)
        problem = (
            f"{link.successor} can no longer follow {link.predecessor} within "
            f"{describe_days(link.max_lag_days)}, so it is given {describe_days(allowed)}"
        )
        at = Finding(code="missed-date", problem=problem, remedy="Check the progress")
        warnings.append(replace(at, file=project.sources.links, row=link.row))
        yield replace(link, max_lag_days=allowed)


class Freezer:
    """Work that progress has put out of reach slips to its first start that has room."""

    def __init__(self, project: Project, plan: Schedule, until: int, *, still_holds: bool) -> None:
        self._project, self._until = project, until
        self._walk, self._room = Walk(project), Room(with_implied_limits(project))
        self._plan = plan
        self.frozen: dict[str, Placed] = {}
        for activity in project.activities:
            if activity.fixed_start is not None:
                self._take(self._walk.as_in(plan, activity, activity.fixed_start))
        order = self._walk.network.in_order
        self._due = [
            a for a in order if a.fixed_start is None and plan.starts.get(a.id, until) < until
        ]
        for activity in self._due:
            if still_holds:
                self._freeze(self._as_planned(activity))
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
            return not_before(self._walk.network.timetable, activity, self._until)

        activities = tuple(map(settled, self._project.activities))
        project = replace(self._project, activities=activities, uncertainty=self._uncertainty())
        # One duration cannot say a pace that changes, so such work keeps its range.
        paces = {
            id_: placed.slowness
            for id_, placed in self._walk.done.items()
            if id_ in self._plan.starts and (placed.activity.part or placed.start < self._until)
            if max(placed.paces) - min(placed.paces) < MINUTE / 2
        }
        return at_paces(project, paces)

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

    def _as_planned(self, activity: Activity) -> Placed:
        return self._walk.as_in(self._plan, activity, self._plan.starts[activity.id])

    def _keep(self, activity: Activity) -> None:
        was = self._as_planned(activity)
        placed = self._walk.soonest(activity, self._wanted(activity), was.pauses, was.durations)
        keeps_date = placed and placed.start <= self._plan.starts[activity.id] + MINUTE / 2
        if placed and keeps_date and placed.finish <= self._project.horizon_days + MINUTE:
            self._freeze(placed)

    def _slip(self, activity: Activity) -> None:
        durations = self._walk.steady(self._as_planned(activity))
        placed = self._walk.soonest(activity, self._wanted(activity), (), durations)
        while placed and placed.start < self._until and placed.finish <= self._project.horizon_days:
            keeps_date = placed.start <= self._plan.starts[activity.id] + MINUTE / 2
            if keeps_date or not self._room.blocked(placed):
                self._freeze(placed)
                return
            placed = self._walk.soonest(activity, math.floor(placed.start) + 1, (), durations)

    def _freeze(self, placed: Placed) -> None:
        self.frozen[placed.activity.id] = placed
        self._take(placed)

    def _take(self, placed: Placed) -> None:
        self._walk.done[placed.activity.id] = placed
        self._room.take(placed)
