"""Schedules of a project that stands at a status date, as winze holds them and as files do."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from winze.model.clock import MINUTE, NOISE, snap_to_minute
from winze.model.pace import as_held, as_slowed, retimed
from winze.model.placement import Placed, placements, schedule_of
from winze.model.progress import TO_DATE, Amounts, done_at_import
from winze.model.project import Activity, Actual, Part, Pause, Project, Schedule
from winze.model.rules.fleet import kinds_of
from winze.model.rules.levelling import Walk
from winze.model.schedule_edits import only, overlaid
from winze.model.timing import Timetable, work_between


def with_progress(project: Project, schedule: Schedule) -> Schedule:
    """Progress overrides what a schedule, which may be older, says of work that has begun."""
    begun = {a.id: a.fixed_start or 0.0 for a in project.activities if a.part}
    gone = {id_ for id_ in schedule.starts if id_.endswith(TO_DATE)}
    gone -= {activity.id for activity in project.activities} if gone else set()
    if not (begun or gone or any(a.held_pace != 1 for a in project.activities)):
        return schedule
    timetable, pauses, durations = (
        Timetable(project),
        dict(schedule.pauses),
        dict(schedule.durations),
    )
    # Such a part, from an earlier status date, knows when its activity really began.
    began = {i: schedule.starts[i + TO_DATE] for i in schedule.starts if i + TO_DATE in gone}
    for id_ in began.keys() - begun.keys():
        pauses[id_] = durations[id_] = ()
    for activity in (a for a in project.activities if a.part):
        id_, start = activity.id, schedule.starts.get(activity.id)
        if activity.slowest == activity.held_pace == 1:
            durations[id_] = ()
        if start != activity.fixed_start and (start is None or durations.get(id_)):
            pauses[id_], durations[id_] = _slowed_to_come(timetable, activity, schedule)
        elif start != activity.fixed_start or activity.sections == 1:
            pauses[id_] = tuple(_still_to_come(timetable, activity, pauses.get(id_, ())))
    starts = {id_: start for id_, start in schedule.starts.items() if id_ not in gone}
    known = {machine.name for kind in kinds_of(project) for machine in kind.machines}
    now = replace(
        schedule,
        starts=starts | began | begun,
        pauses={id_: own for id_, own in pauses.items() if own},
        scenarios={name: with_progress(project, own) for name, own in schedule.scenarios.items()},
        durations={id_: own for id_, own in durations.items() if own},
        machines={
            id_: own
            for id_, own in schedule.machines.items()
            if id_ not in gone and (id_ not in begun or known.issuperset(own))
        },
    )
    now = as_held(project, now)
    times = [(each.starts, each.pauses, each.durations) for each in (schedule, now)]
    return now if times[0] == times[1] else replace(now, flows=None)


def expected_durations(rest: Activity) -> tuple[float, ...]:
    """Of what is left of work under way, as its progress has it."""
    pace = rest.part.pace if rest.part else 1.0
    return (snap_to_minute(rest.duration_days * pace),) if pace > 1 else ()


def _slowed_to_come(
    timetable: Timetable, rest: Activity, schedule: Schedule
) -> tuple[tuple[Pause, ...], tuple[float, ...]]:
    """The pauses and durations with which what is left keeps the schedule's dates, if it can."""
    id_, now, held = rest.id, rest.fixed_start or 0.0, rest.held_pace
    pauses, durations = schedule.pauses.get(id_, ()), schedule.durations.get(id_, ())
    if rest.part is None or id_ not in schedule.starts or len(durations) != len(pauses) + 1:
        return (), expected_durations(rest)
    sections = timetable.sections(rest, schedule.starts[id_], pauses, durations)
    ahead = [(max(begin, now), end) for begin, end in sections if end > now + MINUTE / 2]
    days = [snap_to_minute(timetable.worked(rest, *span)) for span in ahead]
    done = (rest.part.of.duration_days - rest.duration_days) / held
    later = pauses[len(pauses) + 1 - len(ahead) :] if ahead else ()
    kept = tuple(Pause(round(worked - done, 9), resume) for worked, resume in later)
    works = work_between(replace(rest, duration_days=rest.duration_days / held), kept)
    is_in_range = len(days) == len(works) and all(
        work > 0 and work * held - MINUTE <= own <= work * held * rest.slowest + MINUTE
        for work, own in zip(works, days, strict=True)
    )
    if is_in_range and (rest.sections > 1 or not kept):
        return kept, tuple(days)
    return (), expected_durations(rest)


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
    today = project.status_day
    schedule, parts = as_slowed(project, schedule), defaultdict(list)
    for activity in project.activities:
        parts[activity.part.of.id if activity.part else activity.id].append(activity)
    timetable, activities, done = Timetable(project), list[Activity](), dict[str, Placed]()
    for whole in (whole for whole in planned.activities if whole.id in parts):
        last, part = parts[whole.id][-1], Part(of=whole, is_done=False)
        if last.part is None:
            days = round(last.duration_days / last.held_pace, 9)
            is_revised = abs(days - whole.duration_days) > NOISE
            activities.append(retimed(whole, days, planned.whole_days) if is_revised else whole)
            continue
        stretches = _in_one_piece(timetable, parts[whole.id], schedule, today)
        begins, durations, works = zip(*stretches, strict=True)
        is_paced = whole.slowest > 1 and min(*durations, *works) > 0
        marks = itertools.accumulate(works if is_paced else durations)
        pauses = tuple(Pause(mark, begin) for begin, mark in zip(begins[1:], marks, strict=False))
        if not is_paced:
            whole = replace(whole, duration_days=sum(durations), max_duration_days=None)
        part = replace(part, is_done=last.part.is_done)
        activities.append(replace(whole, fixed_start=begins[0], earliest_start=None, part=part))
        pace = durations * is_paced, schedule.machines.get(whole.id)
        done[whole.id] = Placed.at(timetable, 0, activities[-1], begins[0], pauses, *pace)
    others = only(schedule, {id_ for id_ in schedule.starts if not id_.endswith(TO_DATE)})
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
    return whole_project, replace(
        overlaid(others, schedule_of(done)), solved_for=schedule.solved_for
    )


def _in_one_piece(
    timetable: Timetable, parts: Sequence[Activity], schedule: Schedule, today: int
) -> list[tuple[float, float, float]]:
    """The stretches of all the parts as one, if every day before `today` is open.

    Each has its begin, its working days, and the days of the whole's own duration that it does.
    """
    last, stretches, goes_on = parts[-1], list[tuple[float, float, float]](), False
    assert last.part is not None
    left = whole = last.part.of.duration_days / last.held_pace
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        assert part.part is not None
        start = part.fixed_start or 0.0
        if part.part.is_done:
            end = timetable.finish(part, start)
            resume = following.fixed_start or 0.0 if following else end
            stops = (
                following and end > start and timetable.worked(following, end, resume) > MINUTE / 2
            )
            end = end if stops else min(resume, max(today, end))
            own = [(start, end - start, part.part.share * whole)]
            left -= own[0][2]
        else:
            quickest = replace(part, duration_days=part.duration_days / part.held_pace)
            pauses = schedule.pauses.get(part.id, ())
            works = work_between(quickest, pauses)
            days = schedule.durations.get(part.id) or work_between(part, pauses)
            begins = start, *(pause.resume for pause in pauses)
            own = [*zip(begins, days, [left - sum(works[1:]), *works[1:]], strict=False)]
        if goes_on:
            (begin, days_before, work_before), (_, days_after, work) = stretches.pop(), own[0]
            own[0] = begin, days_before + days_after, work_before + work
        stretches += own
        # Two parts that are both done differ in pace, if no pause lies between them.
        is_a_change = (
            last.part.of.slowest > 1 and following and following.part and following.part.is_done
        )
        goes_on = part.part.is_done and not (stops or is_a_change)
    return stretches


def carried_on(project: Project, plan: Schedule | None) -> Schedule:
    """The plan, delayed only as far as its links and dates require; with none, all work early."""
    walk = Walk(project)
    for activity in walk.network.in_order:
        wanted = 0.0 if plan is None else plan.starts.get(activity.id)
        durations = walk.steady(walk.as_in(plan, activity, 0.0)) if activity.slowest > 1 else ()
        if activity.fixed_start is not None:
            walk.done[activity.id] = walk.placed(activity, activity.fixed_start, (), durations)
        elif wanted is not None:
            placed = walk.soonest(
                activity, max(wanted, activity.earliest_start or 0.0), (), durations
            )
            if placed and placed.finish <= project.horizon_days:
                walk.done[activity.id] = placed
    return walk.schedule


def progress_as_planned(project: Project, schedule: Schedule, today: int) -> tuple[Actual, ...]:
    """The progress that there would be if the mine kept to `schedule` until that day.

    Work under way comes first, as its rows are the ones most often corrected.
    """
    wholes = {activity.id: activity for activity in (project.planned or project).activities}
    uneven, shares = _uneven_amounts(project), _shares_left(project, schedule, today)
    project, schedule = joined(project, schedule)
    timetable, begun, revised = Timetable(project), [], []
    for activity in project.activities:
        id_, days = activity.id, activity.duration_days
        if (start := schedule.starts.get(id_, today)) >= today:
            is_revised = days != wholes[id_].duration_days and not activity.purchase
            revised += [Actual(id=id_, days_left=days)] * is_revised
            continue
        sections = Placed.of(timetable, 0, activity, schedule).sections
        actual = Actual(id=id_, start=start, finish=sections[-1][1])
        if sections[-1][1] > today + MINUTE / 2:
            ahead = [(max(begin, today), end) for begin, end in sections if end > today]
            resume = ahead[0][0] if timetable.worked(activity, today, ahead[0][0]) else None
            days = round(sum(timetable.worked(activity, *span) for span in ahead), 6)
            left = {name: round(x * days, 6) for name, x in uneven.get(id_, {}).items()}
            done = _share_done(wholes[id_], shares.get(id_, 0.0), days, is_needed=bool(left))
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


def _shares_left(project: Project, schedule: Schedule, today: int) -> dict[str, float]:
    """By ID: the share of each whole activity that the schedule does from that day on."""
    timetable, shares = Timetable(project), defaultdict[str, float](float)
    for id_, placed in placements(project, with_progress(project, schedule), timetable).items():
        part = placed.activity.part
        for (begin, end), pace in zip(placed.sections, placed.paces, strict=True):
            if end > today and pace:
                share = timetable.worked(placed.activity, max(begin, today), end) / pace
                shares[part.of.id if part else id_] += share * (part.share if part else 1)
    return shares


def _share_done(whole: Activity, left: float, days_left: float, *, is_needed: bool) -> float | None:
    """Unless needed, None where the work has one pace and keeps it: the days left say it all."""
    if not whole.duration_days:
        return None
    if whole.slowest == 1 and abs(left - days_left / whole.duration_days) < 1e-6 and not is_needed:
        return None
    done = min(max(1 - left * (1 - (done_at_import(whole) or 0)), 0), 1)
    return round(done, 6 if whole.slowest == 1 else 12)
