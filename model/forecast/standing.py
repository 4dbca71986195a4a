"""A project as it stands at its status date, in rules that the checker and the solver know."""

from collections.abc import Iterator
from dataclasses import replace

from winze.model.clock import MINUTE, describe_day
from winze.model.findings import Finding
from winze.model.forecast.dates import Freezer, within_reach
from winze.model.forecast.limits import Easer, open_limits, past_excesses
from winze.model.forecast.schedules import with_progress
from winze.model.forecast.ties import groups_left, with_links_left
from winze.model.placement import Placed
from winze.model.progress import Amounts, ProgressToDate
from winze.model.project import Activity, Forecast, Project, Schedule
from winze.model.rules.checker import check
from winze.model.rules.dead_ends import kept_work
from winze.model.rules.levelling import Walk
from winze.model.spelling import listed
from winze.model.uncertainty.scenarios import restricted

_BAD_PAUSES = ("bad-pause", "resume-too-early", "closed-day", "not-whole-day")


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
    forecast, (kept, unfit) = planned.forecast, kept_work(planned)
    today, warnings = forecast.status_day or 0, list(unfit)
    settled = min(today + forecast.frozen_days, planned.horizon_days)
    limits, past = open_limits(kept, today)
    now = replace(_with_progress(kept, today, warnings), limits=limits)
    warnings += _overdue(now, forecast, today)
    plan, still_holds = _plan_from_here(now, forecast.last_plan)
    frozen: dict[str, Placed] = {}
    if forecast.frozen_days and plan is not None:
        now = now if still_holds else within_reach(now, today, warnings)
        freezer = Freezer(now, plan, settled, still_holds=still_holds)
        now, frozen = freezer.project(), freezer.frozen
        warnings += freezer.warnings()
    warnings += past_excesses(now, past)
    if not still_holds:  # otherwise the plan shows that every rule can be kept
        now = _around_fixed_work(
            within_reach(now, today, warnings), plan, frozen, settled, warnings
        )
    return replace(now, planned=planned), tuple(dict.fromkeys(warnings))


def _with_progress(project: Project, today: int, warnings: list[Finding]) -> Project:
    progress, activities = ProgressToDate(project), list[Activity]()
    begun = progress.begun
    for activity in project.activities:
        if work := begun.get(activity.id):
            activities += work.done
            activities += [work.last] if work.left and work.last else []
            continue
        if activity.id in progress.durations:
            activity = replace(activity, duration_days=progress.durations[activity.id])
        if activity.fixed_start is None and (activity.earliest_start or 0) < today:
            activity = replace(activity, earliest_start=float(today))
        activities.append(activity)
    free = {activity.id for activity in project.activities} - begun.keys()
    now = replace(
        project,
        activities=tuple(activities),
        in_minutes=not project.whole_days,
        uncertainty=project.uncertainty and restricted(project.uncertainty, free),
    )
    return with_links_left(now, progress, warnings) if begun else now


def _plan_from_here(now: Project, last_plan: Schedule | None) -> tuple[Schedule | None, bool]:
    """The last plan with the progress, and whether it still keeps every rule.

    It may be older than a duration or a calendar, and loses any pauses that no longer fit.
    """
    if last_plan is None:
        return None, False
    plan = with_progress(now, last_plan)
    breaches = check(now, plan).breaches
    bad = {id_ for breach in breaches if breach.code in _BAD_PAUSES for id_ in breach.activities}
    pauses = {id_: own for id_, own in plan.pauses.items() if id_ not in bad}
    return Schedule(plan.starts, pauses), not breaches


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
    plan: Schedule | None,
    frozen: dict[str, Placed],
    settled: int,
    warnings: list[Finding],
) -> Project:
    walk, amounts, certain = Walk(project), Amounts(project).names, dict[str, Placed]()
    for activity in project.activities:
        if (start := activity.fixed_start) is not None:
            id_, pauses = activity.id, plan.pauses.get(activity.id, ()) if plan else ()
            placed = walk.done[id_] = frozen.get(id_) or walk.placed(activity, start, pauses)
            certain[id_] = placed if id_ in frozen else _cut_short(walk, placed, settled, amounts)
    soon = (p.finish for id_, p in walk.done.items() if p.activity.part or id_ in frozen)
    activities = (certain[a.id].activity if a.id in certain else a for a in project.activities)
    probed = replace(project, activities=tuple(activities))
    easer = Easer(probed, certain, plan, settled, max(soon, default=settled))
    limits, groups = tuple(easer.limits()), tuple(groups_left(project, certain, warnings))
    warnings += easer.warnings
    return replace(project, limits=limits, groups=groups)


def _cut_short(walk: Walk, placed: Placed, settled: int, amounts: list[str]) -> Placed:
    """Fixed work that may pause need break no limit after that, unless it has to hurry."""
    work, part, timetable = placed.activity, placed.activity.part, walk.network.timetable
    if part and work.duration_days < part.share * part.of.duration_days - MINUTE:
        return placed
    for days in map(work.work_before, range(1, work.sections)):
        if timetable.reaches(work, placed.start, placed.pauses, days + MINUTE) > settled:
            share = days / work.duration_days
            cut = {name: x * share if name in amounts else x for name, x in work.quantities.items()}
            pauses = [pause for pause in placed.pauses if pause.worked_days < days - MINUTE]
            return walk.placed(
                replace(work, duration_days=days, quantities=cut), placed.start, pauses
            )
    return placed
