"""A project as it stands at its status date, in rules that the checker and the solver know."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from winze.model.clock import MINUTE, describe_day
from winze.model.findings import Finding
from winze.model.forecast.dates import Freezer, within_reach
from winze.model.forecast.limits import Easer, open_limits, past_excesses
from winze.model.forecast.material import eased_material
from winze.model.forecast.schedules import expected_durations, with_progress
from winze.model.forecast.ties import groups_left, with_links_left
from winze.model.material.outlets import with_implied_limits
from winze.model.pace import as_held, retimed
from winze.model.placement import Placed, placements, schedule_of
from winze.model.progress import Amounts, ProgressToDate
from winze.model.project import Activity, Forecast, Project, Schedule
from winze.model.rules.checker import check
from winze.model.rules.dead_ends import kept_work
from winze.model.rules.levelling import Leveller, Walk
from winze.model.rules.purchases import not_before
from winze.model.spelling import listed
from winze.model.timing import Timetable
from winze.model.uncertainty.scenarios import restricted

_BAD_PAUSES = ("bad-pause", "resume-too-early", "closed-day", "not-whole-day", "bad-pace")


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
        now = freezer.project()
        plan = as_held(now, plan)
        frozen = placements(now, as_held(now, schedule_of(freezer.frozen)))
        warnings += freezer.warnings()
    warnings += past_excesses(now, past)
    if not still_holds:  # otherwise the plan shows that every rule can be kept
        now = _around_fixed_work(
            within_reach(now, today, warnings), plan, frozen, settled, warnings
        )
    return replace(now, planned=planned), tuple(dict.fromkeys(warnings))


def _with_progress(project: Project, today: int, warnings: list[Finding]) -> Project:
    progress, activities = ProgressToDate(project), list[Activity]()
    begun, whole_days, timetable = progress.begun, project.whole_days, Timetable(project)
    plan = project.forecast.last_plan if project.forecast else None
    due = plan.starts if plan else {}
    for activity in project.activities:
        if work := begun.get(activity.id):
            activities += work.done
            activities += [work.last] if work.left and work.last else []
            continue
        if activity.id in progress.durations:
            activity = retimed(activity, progress.durations[activity.id], whole_days)
        if activity.fixed_start is None:
            # The last plan may have had only the end of a month of service.
            is_service = activity.purchase and activity.deadline is not None
            first = max(today, due.get(activity.id, 0.0)) if is_service else today
            activity = not_before(timetable, activity, first)
        activities.append(activity)
    free = {activity.id for activity in project.activities} - begun.keys()
    now = replace(
        project,
        activities=tuple(activities),
        in_minutes=not whole_days,
        uncertainty=project.uncertainty and restricted(project.uncertainty, free),
    )
    return with_links_left(now, progress, warnings) if begun else now


def _plan_from_here(now: Project, last_plan: Schedule | None) -> tuple[Schedule | None, bool]:
    """The last plan with the progress, and whether it still keeps every rule.

    It may be older than a duration or a calendar, and loses pauses and paces that no longer fit.
    """
    if last_plan is None:
        return None, False
    plan = with_progress(now, last_plan)
    plan = _as_expected(plan, (a for a in now.activities if a.part and a.sections == 1))
    breaches = check(now, plan).breaches
    bad = {id_ for breach in breaches if breach.code in _BAD_PAUSES for id_ in breach.activities}
    return _as_expected(plan, (a for a in now.activities if a.id in bad)), not breaches


def _as_expected(plan: Schedule, activities: Iterable[Activity]) -> Schedule:
    """This work has no pause, and goes at its quickest or as its progress says."""
    own = {activity.id: expected_durations(activity) for activity in activities}
    return replace(
        plan,
        pauses={id_: pauses for id_, pauses in plan.pauses.items() if id_ not in own},
        durations={id_: days for id_, days in {**plan.durations, **own}.items() if days},
        flows=None,
    )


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
    leveller, amounts = Leveller(with_implied_limits(project)), Amounts(project).names
    walk, certain = leveller.walk, dict[str, Placed]()
    # What has no choice of pace goes first, so that the rest can be slowed to fit around it.
    for activity in sorted(project.activities, key=lambda activity: activity.slowest > 1):
        if (start := activity.fixed_start) is not None:
            id_ = activity.id
            placed = frozen.get(id_) or _slowed_to_fit(leveller, walk.as_in(plan, activity, start))
            leveller.take(placed)
            certain[id_] = placed if id_ in frozen else _cut_short(walk, placed, settled, amounts)
        elif activity.purchase and plan and activity.id in plan.starts:
            # Fixed work may run on into months in which the plan keeps a purchase in service.
            placed = walk.placed(
                activity, walk.network.first_open(activity, activity.earliest_start or 0)
            )
            if placed.finish <= (activity.deadline or math.inf):
                leveller.take(placed)
                certain[activity.id] = placed
    soon = (p.finish for id_, p in walk.done.items() if p.activity.part or id_ in frozen)
    activities = (certain[a.id].activity if a.id in certain else a for a in project.activities)
    probed = replace(project, activities=tuple(activities))
    reach = max(soon, default=settled)
    easer = Easer(probed, certain, plan, settled, reach)
    limits, groups = tuple(easer.limits()), tuple(groups_left(project, certain, warnings))
    warnings += easer.warnings
    material = eased_material(probed, schedule_of(certain), plan, max(reach, settled), warnings)
    return replace(project, limits=limits, groups=groups, material=material)


def _slowed_to_fit(leveller: Leveller, placed: Placed) -> Placed:
    """No limit gives way to fixed work that would keep it at a slower pace."""
    activity, walk = placed.activity, leveller.walk
    later = (walk.network.activities[k.successor] for k in walk.network.out_of[activity.id])
    if activity.slowest == 1 or any(then.fixed_start is not None for then in later):
        return placed
    last = min(activity.deadline or math.inf, walk.network.project.horizon_days)
    others = (walk.placed(activity, placed.start, (), d) for d in leveller.paces_to_try(activity))
    fitting = (p for p in (placed, *others) if p.finish <= last and not leveller.room.blocked(p))
    return next(fitting, placed)


def _cut_short(walk: Walk, placed: Placed, settled: int, amounts: list[str]) -> Placed:
    """Fixed work that may pause need break no limit after that, unless its pace is unusual."""
    work, part, timetable = placed.activity, placed.activity.part, walk.network.timetable
    if placed.durations or (
        part and work.duration_days < part.share * part.of.duration_days - MINUTE
    ):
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
