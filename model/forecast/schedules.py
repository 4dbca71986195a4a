"""Schedules of a project that stands at a status date, as winze holds them and as files do."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from winze.model.clock import MINUTE
from winze.model.progress import TO_DATE, Amounts, done_at_import
from winze.model.project import Activity, Actual, Part, Pause, Project, Schedule
from winze.model.rules.levelling import Walk
from winze.model.timing import Timetable


def with_progress(project: Project, schedule: Schedule) -> Schedule:
    """Progress overrides what a schedule, which may be older, says of work that has begun."""
    begun = {a.id: a.fixed_start or 0.0 for a in project.activities if a.part}
    gone = {id_ for id_ in schedule.starts if id_.endswith(TO_DATE)}
    gone -= {activity.id for activity in project.activities} if gone else set()
    if not (begun or gone):
        return schedule
    timetable, pauses = Timetable(project), dict(schedule.pauses)
    for activity in (a for a in project.activities if a.part and a.id in pauses):
        own = pauses.pop(activity.id)
        if schedule.starts.get(activity.id) != activity.fixed_start or activity.sections == 1:
            own = tuple(_still_to_come(timetable, activity, own))
        pauses |= {activity.id: own} if own else {}
    # Such a part, from an earlier status date, knows when its activity really began.
    began = {i: schedule.starts[i + TO_DATE] for i in schedule.starts if i + TO_DATE in gone}
    return Schedule(
        {id_: start for id_, start in schedule.starts.items() if id_ not in gone} | began | begun,
        {id_: own for id_, own in pauses.items() if id_ in begun or id_ not in began},
        {name: with_progress(project, own) for name, own in schedule.scenarios.items()},
    )


def _still_to_come(timetable: Timetable, rest: Activity, pauses: Sequence[Pause]) -> list[Pause]:
    """Of the whole activity's pauses, those that fit what is left of it."""
    done = (rest.part.of.duration_days if rest.part else 0.0) - rest.duration_days
    kept: list[Pause] = []
    for worked, resume in pauses if rest.sections > 1 else ():
        days = rest.work_before(number := rest.nearest_section(worked - done))
        fits = 0 < number < rest.sections and abs(worked - done - days) <= MINUTE
        if fits and resume > timetable.reaches(rest, rest.fixed_start or 0.0, kept, days):
            kept.append(Pause(days, resume))
    return kept


def joined(project: Project, schedule: Schedule) -> tuple[Project, Schedule]:
    """For files: the planner's own activities and rules, with work that has begun in one piece.

    Such an activity takes its actual dates, and its `part` says if it is finished.
    """
    planned = project.planned
    if planned is None:
        return project, schedule
    today = (project.forecast and project.forecast.status_day) or 0
    parts = defaultdict(list)
    for activity in project.activities:
        parts[activity.part.of.id if activity.part else activity.id].append(activity)
    starts = {id_: start for id_, start in schedule.starts.items() if not id_.endswith(TO_DATE)}
    pauses, activities, timetable = dict(schedule.pauses), list[Activity](), Timetable(project)
    for whole in (whole for whole in planned.activities if whole.id in parts):
        last = parts[whole.id][-1]
        if last.part is None:
            activities.append(replace(whole, duration_days=last.duration_days))
            continue
        days, own = _in_one_piece(timetable, parts[whole.id], pauses.pop(whole.id, ()), today)
        start = starts[whole.id] = parts[whole.id][0].fixed_start or 0.0
        pauses |= {whole.id: own} if own else {}
        activities.append(
            replace(
                whole,
                duration_days=days,
                fixed_start=start,
                earliest_start=None,
                part=Part(of=whole, is_done=last.part.is_done),
            )
        )
    calendars = (
        replace(calendar, first_day=max(calendar.first_day or 0, today))
        for calendar in project.calendars
        if calendar.last_day is None or calendar.last_day >= today
    )
    whole_project = replace(
        planned,
        activities=tuple(activities),
        calendars=tuple(calendars),
        in_minutes=project.in_minutes,
        sources=project.sources,
        forecast=None,
    )
    return whole_project, Schedule(starts, pauses)


def _in_one_piece(
    timetable: Timetable, parts: Sequence[Activity], pauses_ahead: Sequence[Pause], today: int
) -> tuple[float, tuple[Pause, ...]]:
    """The duration and the pauses of all the parts as one, if every day before `today` is open."""
    days, pauses = 0.0, list[Pause]()
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        if part.part and not part.part.is_done:
            pauses += (Pause(worked + days, resume) for worked, resume in pauses_ahead)
            return days + part.duration_days, tuple(pauses)
        start = part.fixed_start or 0.0
        end = timetable.finish(part, start)
        resume = following.fixed_start or 0.0 if following else end
        if following and end > start and timetable.worked(following, end, resume) > MINUTE / 2:
            pauses.append(Pause(days + end - start, resume))
        else:
            end = min(resume, max(today, end))
        days += end - start
    return days, tuple(pauses)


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
