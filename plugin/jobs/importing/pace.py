"""Each activity's range of pace, and the pace that the current plan gives it.

The rest of an import works with the plan's own durations. The ranges are put round them last.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from winze.io_formats.planner.plan import Constraint, ExportedPlan, Task
from winze.model.clock import MINUTE, NOISE, snap_to_minute, snap_to_section
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.pace import equal_parts
from winze.model.periods import Periods
from winze.model.progress import rounded_up
from winze.model.project import Activity, Limit, Pause, Period, Project, Schedule
from winze.model.rules.gauges import RELATIVE_TOLERANCE
from winze.model.rules.room import is_plain_cap
from winze.model.schedule_edits import only
from winze.model.spelling import listed
from winze.model.timing import work_between

# Any other constraint is turned into a rule by way of the duration.
_AT_ANY_PACE = (Constraint.START_ON, Constraint.START_FROM, Constraint.FINISH_BY)
_TWO_YEARS = range(732)  # which hold a whole period of each kind


def slowed_to_fit(project: Project, plan: ExportedPlan, begun: Collection[str]) -> Project:
    """Work that alone exceeds a limit takes the time that it needs, and its range reaches that."""
    if not project.limits:
        return project
    columns, needs = Columns(project.activities), dict[int, tuple[float, str]]()
    for limit, in_a_period, in_a_day in _caps(project, columns):
        amounts = columns.quantity(limit.quantity or "")
        places = columns.matching(limit.where)
        for place in places[amounts[places] > in_a_period * (1 + RELATIVE_TOLERANCE)].tolist():
            activity, days = project.activities[place], float(amounts[place]) / in_a_day
            is_slowed = limit.machines or activity.id not in begun  # else the limit gives way
            longest = max(activity.duration_days + MINUTE, needs.get(place, (0.0, ""))[0])
            if is_slowed and activity.duration_days and longest < days < project.horizon_days:
                needs[place] = days, limit.name
    activities, whole_days = list(project.activities), project.whole_days
    widened = defaultdict(list)
    for place, (days, name) in needs.items():
        activity = activities[place]
        task, own = plan.tasks[activity.id], activity.duration_days
        step = own / equal_parts([activity]) if whole_days else MINUTE
        days = own + math.ceil((days - own) / step - NOISE) * step
        activities[place] = replace(activity, duration_days=days)
        if days > (task.slowest or 0.0):
            task.slowest = days
            widened[name].append(task.id)
    for name, ids in widened.items():
        problem = f"This work alone needs more than {name} allows, so it gets a Max Duration at "
        problem += f"which it fits: {listed(ids)}"
        remedy = "Check the limit, and that the work can go so slowly"
        plan.warnings.append(Finding(code="slowed", problem=problem, remedy=remedy))
    return replace(project, activities=tuple(activities))


def _caps(project: Project, columns: Columns) -> Iterator[tuple[Limit, float, float]]:
    """Those that slower work takes less of: what fits in one period, and what fits in each day."""
    caps: dict[object, Limit] = {}
    for k in project.limits:
        if k.maximum and is_plain_cap(k, columns) and (k.shared_rate or k.is_sum):
            # Work can wait for the dates on which there is most room.
            is_dated = (k.first_day, k.last_day) != (None, None)
            same = (k.quantity, k.where, k.per) if is_dated else id(k)
            caps[same] = max(caps.get(same, k), k, key=lambda limit: limit.maximum or 0.0)
    for limit in caps.values():
        most = limit.maximum or 0.0
        if limit.shared_rate:
            yield limit, 0.0, most * limit.shared_rate
        elif limit.per != Period.TOTAL:
            edges = Periods(project).edges(limit.per, _TWO_YEARS)
            yield limit, most, most / float((edges[1:] - edges[:-1]).max())


def with_ranges(
    project: Project, plan: ExportedPlan, current: Schedule | None
) -> tuple[Project, Schedule | None]:
    """`project` has the plan's own durations, which `current` takes over."""
    tasks = plan.tasks
    if not any(task.quickest or task.slowest for task in tasks.values()):
        return project, current
    whole_days, activities = project.whole_days, []
    pauses, durations = dict(current.pauses if current else {}), {}
    for planned in project.activities:
        task = tasks[id_ := planned.id]
        activities.append(activity := _ranged(planned, task, whole_days))
        stretches = tuple(map(snap_to_minute, work_between(planned, pauses.get(id_, ()))))
        if id_ in pauses:
            pauses[id_] = _at_sections(activity, task, stretches, pauses[id_])
        if activity.duration_days < planned.duration_days and current and id_ in current.starts:
            durations[id_] = stretches
    project = replace(project, activities=tuple(activities))
    return project, current and replace(current, pauses=pauses, durations=durations)


def _ranged(activity: Activity, task: Task, whole_days: bool) -> Activity:
    """Both ends are whole steps from the plan's duration, as a schedule's durations are."""
    days, step = activity.duration_days, 1.0 if whole_days else MINUTE
    if not days:
        return activity
    gaps = days - (task.quickest or days), (task.slowest or days) - days
    least = 1.5 * MINUTE if task.done else 0.0  # what is left of its duration was rounded up
    less, more = (
        math.floor((gap + MINUTE / 50) / step) * step if gap > least else 0.0 for gap in gaps
    )
    quick = replace(activity, duration_days=snap_to_minute(max(days - less, min(days, step))))
    is_uneven = (
        whole_days and not task.resumes and equal_parts([quick]) * days % quick.duration_days
    )
    if is_uneven or any(kind not in _AT_ANY_PACE for kind, _ in task.constraints):
        quick = activity
    most = snap_to_minute(days + more)
    return replace(quick, max_duration_days=most) if most > quick.duration_days else activity


def _at_sections(
    activity: Activity, task: Task, stretches: tuple[float, ...], pauses: tuple[Pause, ...]
) -> tuple[Pause, ...]:
    """A pause counts the work before it in days of the quickest duration."""
    shares = task.shares if len(task.shares) == len(stretches) else stretches
    marks = (share / sum(shares) * activity.duration_days for share in itertools.accumulate(shares))
    return tuple(
        Pause(snap_to_section(activity, mark) or mark, pause.resume)
        for mark, pause in zip(marks, pauses, strict=False)
    )


def within_edits(project: Project, current: Schedule) -> Schedule:
    """The plan as far as the planner's own edits of the activities allow it."""
    activities = {a.id: a for a in project.activities}
    durations = {}
    for id_, own in current.durations.items():
        if activity := activities.get(id_):
            least, days = activity.duration_days, sum(own)
            most = activity.max_duration_days or least
            if least < days <= most + MINUTE:
                durations[id_] = own
            elif least < most < days and len(own) == 1:
                durations[id_] = (least + rounded_up(most - least, project.whole_days),)
    return replace(only(current, activities), durations=durations)
