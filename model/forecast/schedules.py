"""Schedules of a project that stands at a status date, as winze holds them and as files do."""

import math
from dataclasses import replace

from winze.model.clock import MINUTE
from winze.model.forecast.amounts import Amounts
from winze.model.forecast.begun import TO_DATE, done_at_import
from winze.model.forecast.walk import Walk
from winze.model.project import Activity, Actual, Part, Pause, Project, Schedule
from winze.model.timing import Timetable


def with_progress(project: Project, schedule: Schedule) -> Schedule:
    """Progress overrides what a schedule, which may be older, says of work that has begun."""
    begun = {a.id: a.fixed_start or 0.0 for a in project.activities if a.part}
    gone = {id_ for id_ in schedule.starts if id_.endswith(TO_DATE)}
    gone -= {activity.id for activity in project.activities} if gone else set()
    if not (begun or gone):
        return schedule
    moved = {id_ for id_, start in begun.items() if schedule.starts.get(id_) != start}
    moved |= {a.id for a in project.activities if a.part and a.sections == 1}
    # Such a part, from an earlier status date, knows when its activity really began.
    began = {id_.removesuffix(TO_DATE): schedule.starts[id_] for id_ in gone}
    return Schedule(
        {id_: start for id_, start in schedule.starts.items() if id_ not in gone} | began | begun,
        {id_: own for id_, own in schedule.pauses.items() if id_ not in moved | began.keys()},
        {name: with_progress(project, own) for name, own in schedule.scenarios.items()},
    )


def joined(project: Project, schedule: Schedule) -> tuple[Project, Schedule]:
    """For files: the planner's own activities and rules, with work under way in one piece.

    An activity that has begun takes its actual dates, and its `part` says if it is finished.
    """
    planned = project.planned
    if planned is None:
        return project, schedule
    now = {activity.id: activity for activity in project.activities}
    starts = {id_: start for id_, start in schedule.starts.items() if not id_.endswith(TO_DATE)}
    pauses, activities, timetable = dict(schedule.pauses), list[Activity](), Timetable(project)
    for whole in planned.activities:
        rest, done = now.get(whole.id), now.get(whole.id + TO_DATE)
        if rest is None:
            continue
        if rest.part is None:
            activities.append(replace(whole, duration_days=rest.duration_days))
            continue
        before = done.duration_days if done else 0.0
        start = starts[whole.id] = (done or rest).fixed_start or 0.0
        own = [Pause(worked + before, resume) for worked, resume in pauses.get(whole.id, ())]
        if before and timetable.worked(rest, start + before, rest.fixed_start or 0.0) > MINUTE / 2:
            own.insert(0, Pause(before, rest.fixed_start or 0.0))
        pauses |= {whole.id: tuple(own)} if own else {}
        activities.append(
            replace(
                whole,
                duration_days=before + rest.duration_days,
                fixed_start=start,
                earliest_start=None,
                part=Part(of=whole, is_done=rest.part.is_done),
            )
        )
    whole_project = replace(
        planned,
        activities=tuple(activities),
        calendars=project.calendars,
        in_minutes=project.in_minutes,
        sources=project.sources,
        forecast=None,
    )
    return whole_project, Schedule(starts, pauses)


def carried_on(project: Project, plan: Schedule | None) -> Schedule:
    """The plan, delayed only as far as its links and dates require; with none, all work early."""
    walk = Walk(project)
    for activity in walk.network.in_order:
        wanted = 0.0 if plan is None else plan.starts.get(activity.id)
        if activity.fixed_start is not None:
            walk.done[activity.id] = walk.placed(activity, activity.fixed_start)
        elif wanted is not None:
            placed = walk.soonest(activity, max(wanted, activity.earliest_start or 0.0))
            if placed and placed.finish <= project.horizon_days:
                walk.done[activity.id] = placed
    return walk.schedule


def progress_as_planned(project: Project, schedule: Schedule, today: int) -> tuple[Actual, ...]:
    """The progress that there would be if the mine kept to `schedule` until that day.

    Work under way comes first, as its rows are the ones most often corrected.
    """
    now = {activity.id: activity for activity in project.activities}
    wholes = {activity.id: activity for activity in (project.planned or project).activities}
    uneven = _uneven_amounts(project)
    project, schedule = joined(project, schedule)
    timetable, begun, revised = Timetable(project), [], []
    for activity in project.activities:
        id_, days = activity.id, activity.duration_days
        if (start := schedule.starts.get(id_, today)) >= today:
            revised += [Actual(id=id_, days_left=days)] * (days != wholes[id_].duration_days)
            continue
        sections = timetable.sections(activity, start, schedule.pauses.get(id_, ()))
        actual = Actual(id=id_, start=start, finish=sections[-1][1])
        if sections[-1][1] > today + MINUTE / 2:
            ahead = [(max(begin, today), end) for begin, end in sections if end > today]
            resume = ahead[0][0] if timetable.worked(activity, today, ahead[0][0]) else None
            days = round(sum(timetable.worked(activity, *span) for span in ahead), 6)
            left = {name: round(x * days, 6) for name, x in uneven.get(id_, {}).items()}
            done = _share_done(now[id_], wholes[id_], days, is_needed=bool(left))
            actual = Actual(
                id=id_, start=start, share_done=done, days_left=days, resume=resume, left=left
            )
        begun.append(actual)
    return (*sorted(begun, key=lambda a: (a.finish is not None, a.start or 0.0)), *revised)


def _uneven_amounts(project: Project) -> dict[str, dict[str, float]]:
    """By ID: what each day has of the remaining amounts that the share left does not imply."""
    given = {a.id: a.left for a in project.forecast.progress} if project.forecast else {}
    amounts = Amounts(project)
    return {
        rest.id: {
            name: left / rest.duration_days
            for name, left in given.get(rest.id, {}).items()
            if not math.isclose(left, part.share * (amounts.of(part.of, name) or 0.0))
        }
        for rest in project.activities
        if (part := rest.part) and not part.is_done
    }


def _share_done(
    rest: Activity, whole: Activity, days_left: float, *, is_needed: bool
) -> float | None:
    """Unless needed, None where the work keeps its planned pace: the days left say it all."""
    if not (rest.duration_days and whole.duration_days):
        return None
    left = (rest.part.share if rest.part else 1) * days_left / rest.duration_days
    if abs(left - days_left / whole.duration_days) < 1e-6 and not is_needed:
        return None
    return round(min(max(1 - left * (1 - (done_at_import(whole) or 0)), 0), 1), 6)
