"""The exported dates as a schedule, the horizon that they call for, and the limits they suggest."""

import math
from collections import Counter
from collections.abc import Collection, Mapping

from winze.io_formats.planner.plan import ExportedPlan, Task
from winze.io_formats.project.records import Records
from winze.io_formats.tables.writer import number_text
from winze.jobs.importing.dates import Finishes
from winze.model.clock import MINUTE, NOISE, day_of, snap_to_minute
from winze.model.findings import Finding
from winze.model.headings import adds_up
from winze.model.network import Network
from winze.model.project import MINUTES_PER_DAY, Activity, Limit, Pause, Period, Project, Schedule
from winze.model.rules.input_checks import MAX_HORIZON_DAYS
from winze.model.rules.limit_use import peaks
from winze.model.spelling import fold

_ROOM = 1.25  # a horizon leaves this much for tighter limits
_ROOM_WITHOUT_DATES = 3.0
_SHORTEST_HORIZON = 30
_MOST_TYPES = 30
_NOT_A_CAPACITY = ("cost", "revenue")


def current_schedule(
    network: Network, plan: ExportedPlan, begun: Collection[str], finishes: Finishes
) -> Schedule | None:
    """Each exported start, delayed for its links by no more than the file's rounding explains."""
    project = network.project
    if not any(task.start for task in plan.tasks.values() if task.id not in begun):
        return None
    whole_days, rounding = project.whole_days, _rounding(project)
    spans: dict[str, tuple[float, float]] = {}
    pauses: dict[str, tuple[Pause, ...]] = {}
    delays: dict[str, float] = {}
    for activity in network.in_order:
        task = plan.tasks[activity.id]
        if task.id in begun:
            start = activity.fixed_start or 0.0
        elif task.start is None:
            continue
        elif whole_days and activity.duration_days:
            start = (task.start.when.date() - project.start).days
        else:
            start = day_of(project.start, task.start.when)
            start = exported = math.floor(start) if whole_days else _minutes_up(start - MINUTE / 2)
            if whole_days or not (finishes.have_times or task.is_on_clock):
                # A milestone that is shown on a day's Finish falls at the end of that day.
                reach = 1 - NOISE if activity.duration_days else 1 + NOISE
            else:
                before = (delays.get(link.predecessor, 0.0) for link in network.into[task.id])
                reach = max(before, default=0.0) + rounding
            start = _nudged(network, activity, start, spans, reach)
            delays[task.id] = start - exported
        if task.resumes and (activity.sections > 1 or task.shares):
            pauses[task.id] = _pauses(network, activity, task, start)
        spans[task.id] = start, network.timetable.finish(activity, start, pauses.get(task.id, ()))
    if (
        finishes.have_times
        and not whole_days
        and (most := max(delays.values(), default=0)) > 2 * MINUTE
    ):
        problem = f"The current plan's starts are up to {most * MINUTES_PER_DAY:.0f} minutes later "
        problem += "than exported, to make room for the rounded durations"
        plan.warnings.append(Finding(code="assumed", problem=problem, remedy="Nothing need change"))
    return Schedule({id_: float(spans[id_][0]) for id_ in plan.tasks if id_ in spans}, pauses)


def _rounding(project: Project) -> float:
    """How much longer than the true one a duration may be, going by the decimals that are shown."""
    days = {activity.duration_days for activity in project.activities}
    digits = (n for n in (1, 2) if all(round(figure, n) == figure for figure in days))
    return 0.5 * 10.0 ** -next(digits, 3) + 2 * MINUTE


def _nudged(
    network: Network,
    activity: Activity,
    start: float,
    spans: dict[str, tuple[float, float]],
    reach: float,
) -> float:
    if activity.fixed_start is not None:
        return activity.fixed_start if abs(activity.fixed_start - start) < reach else start
    ready = max(network.ready(activity, spans), activity.earliest_start or 0.0)
    is_just_early = start + MINUTE - NOISE < ready < start + reach
    return network.first_open(activity, _minutes_up(ready)) if is_just_early else start


def _minutes_up(day: float) -> float:
    return math.ceil(day * MINUTES_PER_DAY - 1e-4) / MINUTES_PER_DAY


def _pauses(network: Network, activity: Activity, task: Task, start: float) -> tuple[Pause, ...]:
    pauses, worked, origin = [], 0.0, network.project.start
    for stop, resume in task.resumes:
        worked += network.timetable.worked(activity, start, day_of(origin, stop.when))
        start = day_of(origin, resume.when)
        pauses.append(Pause(snap_to_minute(worked), start))
    return tuple(pauses)


def horizon_for(network: Network, current: Schedule | None, least_days: float) -> int:
    """With room for all the work, which needs `least_days`, and for the current plan's pace."""
    activities = network.project.activities
    if current is None:
        days = _ROOM_WITHOUT_DATES * least_days
    else:
        dated = [activity for activity in activities if activity.id in current.starts]
        finish = network.timetable.finish
        last = max(finish(a, current.starts[a.id], current.pauses.get(a.id, ())) for a in dated)
        work, dated_work = (sum(a.duration_days for a in some) for some in (activities, dated))
        more = min(work / dated_work, _ROOM_WITHOUT_DATES) if dated_work else 1.0
        days = _ROOM * max(least_days, last * more)
    days = max([days, *(activity.deadline or 0 for activity in activities if activity.required)])
    return min(max(math.ceil(days / 10) * 10, _SHORTEST_HORIZON), MAX_HORIZON_DAYS)


def amount_of(cells: Mapping[str, str], name: str) -> float:
    try:
        amount = float(cells.get(name) or 0)
    except ValueError:
        return 0.0
    return amount if abs(amount) < 1e15 else 0.0


def type_filter(types: Collection[str]) -> str:
    """The filter for these types, or nothing if a filter cannot name one of them."""
    is_plain = all(kind and set(kind).isdisjoint(";|=≠") for kind in types)
    return f"Type={'|'.join(sorted(types))}" if is_plain else ""


def capacity_limits(project: Project, plan: ExportedPlan) -> tuple[Records, list[str]]:
    """The resources' own capacities, and the resources of which one activity alone needs more."""
    records, too_small = [], []
    for name, capacity in plan.resources.items():
        if capacity is None:
            continue
        if any(
            a.duration_days and amount_of(a.attributes, name) > capacity * (1 + 1e-9)
            for a in project.activities
        ):
            too_small.append(name)
        else:
            records.append(
                {"Name": name, "Quantity": name, "Per": "at once", "Max": number_text(capacity)}
            )
    return records, too_small


def suggested_limits(project: Project, plan: ExportedPlan, current: Schedule) -> Records:
    """Rows for limits.csv that the current plan just keeps."""
    amounts = [
        name
        for name in dict.fromkeys(project.activities[0].attributes)
        if name in plan.numeric and name not in plan.resources and adds_up(name)
        if fold(name) not in plan.measured
        if not any(word in name.lower() for word in _NOT_A_CAPACITY)
    ]
    limits = [
        Limit(name=f"{name} a {per}", quantity=name, per=per)
        for per in (Period.DAY, Period.MONTH)
        for name in amounts
    ]
    limits += [Limit(name=name, quantity=name, per=Period.AT_ONCE) for name in plan.resources]
    types = Counter(activity.attributes.get("Type", "") for activity in project.activities)
    if len(types) <= _MOST_TYPES:
        limits += [
            Limit(name=f"{kind} at once", quantity=None, where=(("Type", frozenset({kind})),))
            for kind in sorted(types)
            if type_filter({kind})
        ]
    names = [*amounts, *plan.resources]
    measured = {name: [amount_of(a.attributes, name) for a in project.activities] for name in names}
    figures = peaks(project, current, limits, measured)
    return [
        {
            "Name": limit.name,
            "Quantity": limit.quantity or "count",
            "Where": "".join(f"{name}={min(values)}" for name, values in limit.where),
            "Per": str(Period.AT_ONCE if limit.at_once else limit.per),
            "Max": number_text(figure),
        }
        for limit, figure in zip(limits, figures, strict=True)
        if figure
    ]
