"""Fixed starts, deadlines and max lags that progress has put out of reach. They give way."""

from collections.abc import Iterator
from dataclasses import replace

from winze.model.clock import MINUTE, describe_day, describe_days, describe_finish
from winze.model.findings import Finding
from winze.model.forecast.walk import Walk, lag_between
from winze.model.forecast.work_left import rounded_up
from winze.model.network import Network
from winze.model.placement import Placed
from winze.model.project import Activity, Link, Project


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
    if (due := activity.deadline) is not None and soonest.finish > due + MINUTE / 2:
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
