"""The robust search cannot choose a pace. Each scenario keeps that of one plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from winze.model.figures import Figures
from winze.model.findings import Finding
from winze.model.pace import allowed_pace, at_paces, pace_step
from winze.model.placement import placements
from winze.model.project import Project, Schedule
from winze.solvers.outcome import Answer, Status


def has_ranges(project: Project) -> bool:
    return any(activity.slowest > 1 for activity in project.activities)


def at_pace_of(plan: Schedule | None, worlds: Sequence[Project]) -> list[Project]:
    """The baseline's project and then each scenario's, with no range of pace.

    Work that changes pace in the plan keeps its mean pace, and work that it lacks its quickest.
    """
    project, whole_days = worlds[0], worlds[0].whole_days
    if not has_ranges(project):
        return list(worlds)
    paces = dict.fromkeys((activity.id for activity in project.activities), 1.0)
    for id_, placed in placements(project, plan or Schedule({})).items():
        copies = [world.activities[placed.place] for world in worlds]
        paces[id_] = min(max(placed.slowness, 1.0), placed.activity.slowest)
        if whole_days and paces[id_] > 1 and any(copy.sections > 1 for copy in copies):
            paces[id_] = allowed_pace(paces[id_], placed.activity.slowest, pace_step(copies, True))
    plain = replace(project, uncertainty=None, in_minutes=not whole_days)
    return [_followed(at_paces(world, paces), paces) for world in (plain, *worlds[1:])]


def _followed(world: Project, paces: Mapping[str, float]) -> Project:
    """The horizon excuses work from a max lag only if it could not end there at its quickest."""
    links = (
        replace(link, must_follow=True)
        if link.max_lag_days is not None and paces[link.successor] > 1
        else link
        for link in world.links
    )
    return replace(world, links=tuple(links))


def with_scenarios(project: Project, held: Sequence[Project]) -> Project:
    """The baseline's of those projects, with the uncertainty of `project` at the same pace."""
    if held[0] is project or (given := project.uncertainty) is None:
        return project
    ids = tuple(activity.id for activity in project.activities)
    scenarios = (
        replace(own, durations=Figures(ids, np.array([a.duration_days for a in world.activities])))
        for own, world in zip(given.scenarios, held[1:], strict=True)
    )
    return replace(held[0], uncertainty=replace(given, scenarios=tuple(scenarios)))


def for_one_pace(answer: Answer, source: str) -> Answer:
    """What was proven holds only at that pace, so it is not given as a bound or a verdict."""
    proven = "" if answer.bound is None else f" At that pace none beats {answer.bound:,.0f}."
    note = Finding(
        code="pace-kept",
        problem=f"A solve under uncertainty cannot choose a pace, so it keeps that of {source}."
        f"{proven} Nothing is proven of other paces",
        remedy="To try another pace, start from a schedule that has it",
    )
    status = Status.NOT_FOUND if answer.schedule is None else Status.FEASIBLE
    return replace(answer, status=status, bound=None, findings=(note, *answer.findings))
