"""A project as it stands at its status date, in rules that the checker and the solver know."""

import math
from collections.abc import Iterator
from dataclasses import replace

from winze.model.clock import MINUTE, describe_day
from winze.model.findings import Finding
from winze.model.forecast.amounts import Amounts
from winze.model.forecast.begun import Progress
from winze.model.forecast.dates import within_reach
from winze.model.forecast.frozen import Freezer
from winze.model.forecast.limits import Easer, open_limits, past_excesses
from winze.model.forecast.schedules import carried_on
from winze.model.forecast.ties import groups_left, links_left, out_of_sequence
from winze.model.forecast.walk import Walk
from winze.model.placement import Placed
from winze.model.project import Activity, Calendar, Forecast, Limit, Project
from winze.model.spelling import listed
from winze.model.uncertainty import restricted


def as_planned(project: Project) -> Project:
    """The project as its tables have it, with its forecast still apart: what to edit and save."""
    planned = project.planned
    if planned is None:
        return project
    return replace(planned, forecast=project.forecast, sources=project.sources)


def needs_standing(project: Project) -> bool:
    """Whether its forecast has yet to be said as rules, or has been changed since it was."""
    if project.planned is not None:
        return project.forecast != project.planned.forecast
    forecast = project.forecast
    return forecast is not None and (forecast.status_day is not None or forecast.frozen_days > 0)


def standing(project: Project) -> tuple[Project, tuple[Finding, ...]]:
    """What a valid project's forecast leaves to plan, and a warning for each rule that gave way."""
    if not needs_standing(project):
        return project, ()
    planned = as_planned(project)
    if planned.forecast is None or not needs_standing(planned):
        return planned, ()
    forecast, warnings = planned.forecast, list[Finding]()
    today = forecast.status_day or 0
    settled = min(today + forecast.frozen_days, planned.horizon_days)
    limits, past = open_limits(planned, today)
    now = replace(_with_progress(planned, today, warnings), limits=limits)
    warnings += _overdue(now, forecast, today)
    frozen: dict[str, Placed] = {}
    if forecast.frozen_days and forecast.last_plan is not None:
        freezer = Freezer(within_reach(now, today, warnings), forecast.last_plan, settled)
        now, frozen = freezer.project(), freezer.frozen
        warnings += freezer.warnings()
    now = within_reach(now, today, warnings)
    now = _around_fixed_work(now, frozen, past, settled, warnings)
    return replace(now, planned=planned), tuple(dict.fromkeys(warnings))


def _with_progress(project: Project, today: int, warnings: list[Finding]) -> Project:
    progress, activities = Progress(project), list[Activity]()
    begun = progress.begun
    for activity in project.activities:
        if work := begun.get(activity.id):
            activities += progress.parts(work)
            continue
        if activity.id in progress.durations:
            activity = replace(activity, duration_days=progress.durations[activity.id])
        if activity.fixed_start is None and (activity.earliest_start or 0) < today:
            activity = replace(activity, earliest_start=float(today))
        activities.append(activity)
    warnings += out_of_sequence(project, begun)
    free = {activity.id for activity in project.activities} - begun.keys()
    return replace(
        project,
        activities=tuple(activities),
        links=tuple(links_left(project, begun)),
        calendars=tuple(_calendars_from(project, today)),
        in_minutes=not project.whole_days,
        uncertainty=project.uncertainty and restricted(project.uncertainty, free),
    )


def _calendars_from(project: Project, today: int) -> Iterator[Calendar]:
    """Work was done when it was done, on a Sunday too."""
    for calendar in project.calendars:
        if calendar.last_day is None or calendar.last_day >= today:
            yield replace(calendar, first_day=max(calendar.first_day or 0, today))


def _overdue(project: Project, forecast: Forecast, today: int) -> Iterator[Finding]:
    due = forecast.last_plan.starts if forecast.last_plan else {}
    late = [a.id for a in project.activities if not a.part and due.get(a.id, today) < today]
    if late:
        yield Finding(
            code="not-begun",
            file=project.sources.progress,
            problem=f"The last plan starts {listed(late)} before "
            f"{describe_day(project, today)}. With no progress, such work is planned again",
            remedy="If any has begun, add its row to the progress table",
        )


def _around_fixed_work(
    project: Project,
    frozen: dict[str, Placed],
    past: tuple[Limit, ...],
    settled: int,
    warnings: list[Finding],
) -> Project:
    walk = Walk(project)
    for activity in project.activities:
        if activity.fixed_start is not None:
            pauses = frozen[activity.id].pauses if activity.id in frozen else ()
            walk.done[activity.id] = walk.placed(activity, activity.fixed_start, pauses)
    fixed = walk.schedule
    soon = (p.finish for id_, p in walk.done.items() if p.activity.part or id_ in frozen)
    amounts = Amounts(project).names
    certain = (
        _until_first_pause(a, settled, amounts) if a.part and a.sections > 1 else a
        for a in project.activities
    )
    plan = project.forecast.last_plan if project.forecast else None
    probed = replace(project, activities=tuple(certain))
    reach = max(soon, default=settled)
    easer = Easer(probed, fixed, settled, reach, lambda: carried_on(project, plan))
    limits, groups = tuple(easer.limits()), tuple(groups_left(project, walk.done, warnings))
    warnings += [*past_excesses(project, past, fixed), *easer.warnings]
    return replace(project, limits=limits, groups=groups)


def _until_first_pause(rest: Activity, settled: int, amounts: list[str]) -> Activity:
    """Work under way that may pause need break no limit after that, unless it has to hurry."""
    part, section = rest.part, rest.section_days
    if part is None or section is None:
        return rest
    sections = max(math.ceil((settled - (rest.fixed_start or 0)) / section), 1)
    is_hurried = rest.duration_days < part.share * part.of.duration_days - MINUTE
    if sections >= rest.sections or is_hurried:
        return rest
    share = sections * section / rest.duration_days
    cut = {name: x * share if name in amounts else x for name, x in rest.quantities.items()}
    return replace(rest, duration_days=sections * section, quantities=cut, section_days=None)
