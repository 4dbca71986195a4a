"""From a plan to a project: a start, a horizon, and every date as days from that start."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import Constraint, ExportedPlan, Task
from winze.io_formats.tables.dates import parse_weekdays
from winze.jobs.importing.current_plan import current_schedule, horizon_for
from winze.jobs.importing.dates import EVERY_DAY, DateRules, Finishes, settle_pins
from winze.jobs.importing.fleet import add_fleet
from winze.jobs.importing.pace import slowed_to_fit, with_ranges
from winze.jobs.importing.practice import with_practice
from winze.jobs.importing.progress import begun_tasks, cut_to_what_is_left, status_date
from winze.jobs.importing.stated_rules import (
    begin_caps_after,
    end_floors_with,
    stated_calendars,
    with_limits_and_groups,
)
from winze.jobs.importing.table_calendars import settle_calendars, stretch_shifts
from winze.jobs.importing.trial import TrialSchedule
from winze.model.clock import MINUTE, day_of, snap_to_minute
from winze.model.findings import Finding, InputError
from winze.model.network import Network
from winze.model.placement import placements
from winze.model.project import (
    FILL_WITHIN_DAYS,
    SUPPORT_WITHIN_DAYS,
    Activity,
    Link,
    Project,
    Schedule,
    Sources,
)
from winze.model.rules.checker import Report
from winze.model.rules.dead_ends import with_waits_of
from winze.model.rules.input_checks import MAX_HORIZON_DAYS
from winze.model.rules.validation import validate

DISCOUNT_RATE = 0.1

_TASKS, _LINKS = Path("tasks"), Path("links")  # stand for the files that a finding's row is in
_GIVE_WAY = ("deadline-too-early", "fixed-before-earliest")  # in the trial
_MOSTLY = 0.9
_DAY = dt.timedelta(days=1)


class Assembly(NamedTuple):
    """A project without its limits and groups, and the plan that the files have for it."""

    project: Project
    current: Schedule | None
    report: Report | None  # on that plan, if it has all the work and is known to pass


def assemble(
    plan: ExportedPlan, profile: ImportMapping, start: dt.date | None, name: str
) -> Assembly:
    """Raises InputError if the plan is no valid project. What is assumed goes into its warnings."""
    finishes = Finishes(plan, profile.finish_date)
    week = parse_weekdays(profile.working_week or EVERY_DAY) or frozenset()
    settle_calendars(plan, profile)
    _settle_durations(plan, finishes, week)
    settle_pins(plan, profile)
    add_fleet(plan)
    in_whole_days = not any((task.duration or 0) % 1 for task in plan.tasks.values())
    if finishes.have_times and not in_whole_days:
        stretch_shifts(plan, profile)
        finishes = Finishes(plan, profile.finish_date)
    begun = begun_tasks(plan, finishes)
    stated = plan.settings.get("status_date" if begun else "start")
    if start is None and isinstance(stated, dt.date):
        start = stated if begun else min(stated, _first_date(plan) or stated)
    start = start or (begun and status_date(plan, begun)) or _first_date(plan) or _guess(plan)
    going_on = cut_to_what_is_left(plan, begun, start, in_whole_days) if begun else set()
    settings = plan.settings
    project = Project(
        name=str(settings.get("name") or name),
        start=start,
        horizon_days=MAX_HORIZON_DAYS,
        discount_rate=_figure(settings.get("discount_rate"), DISCOUNT_RATE),
        days_per_year=_figure(settings.get("days_per_year"), 365.0),
        keep_dead_ends=bool(settings.get("keep_dead_ends", "written_by" not in settings)),
        fill_within_days=int(_figure(settings.get("fill_within_days"), FILL_WITHIN_DAYS)),
        support_within_days=int(_figure(settings.get("support_within_days"), SUPPORT_WITHIN_DAYS)),
        activities=(),
        calendars=stated_calendars(plan, start),
        sources=Sources(activities=_TASKS, links=_LINKS),
    )
    day_begins = _time_of_every_start(plan) if in_whole_days else dt.timedelta()
    rules = DateRules(project, finishes, day_begins, in_whole_days)
    activities = (
        rules.applied(task, _activity(task, row), is_begun=task.id in going_on)
        for row, task in enumerate(plan.tasks.values())
    )
    project = replace(project, activities=tuple(activities), links=tuple(_links(plan)))
    if faults := tuple(fault for fault in validate(project) if fault.code not in _GIVE_WAY):
        raise InputError(_located(plan, faults))
    plan.warnings += rules.warnings()
    current = current_schedule(Network(project), plan, going_on, finishes)
    ruled = slowed_to_fit(with_limits_and_groups(project, plan), plan, going_on)
    trial = TrialSchedule(ruled, current, going_on, _slip(plan, going_on, start, finishes))
    was_whole_days, project = project.whole_days, trial.applied(project)
    plan.warnings += trial.warnings()
    network = Network(project)
    if project.whole_days != was_whole_days:
        current = current_schedule(network, plan, going_on, finishes)
    if isinstance(horizon := settings.get("horizon_days"), int | float):
        # winze wrote these files, and may have left out work for which it had no room.
        planned = current.starts if current else {}
        ends = (p.finish for i, p in trial.done.items() if p.activity.required or i in planned)
        days = min(max(int(horizon), math.ceil(max(ends, default=0) - MINUTE)), MAX_HORIZON_DAYS)
    else:
        days = horizon_for(network, current, trial.least_horizon())
        end_floors_with(current, ruled, plan)
    begin_caps_after(trial.exceeded, ruled, plan)
    project = replace(project, horizon_days=days, sources=Sources())
    is_whole = current and len(current.starts) == len(project.activities)
    is_kept = bool(trial.report and trial.report.passed)
    if "written_by" not in settings:  # else the project that wrote the file has the practice
        plan.rules["practice"] = []
        if current and any(task.cells.get("Type") for task in plan.tasks.values()):
            own = trial.done if is_whole and is_kept else placements(project, current)
            project = with_practice(project, plan, [own] if is_kept else [own, trial.done])
    project, current = with_ranges(project, plan, current)
    if current and project.keep_dead_ends:
        project = with_waits_of(project, current)
    # The waits and the practice were made to suit the plan, so it passes if it passed without them.
    passes = is_whole and is_kept and "horizon_days" not in settings
    return Assembly(project, current, trial.report if passes else None)


def _slip(plan: ExportedPlan, begun: set[str], start: dt.date, finishes: Finishes) -> float:
    """Progress may have been entered without the dates being worked out again."""
    tasks = (plan.tasks[id_] for id_ in begun)
    ends = ((t.duration, finishes.instant(t.finish)) for t in tasks if t.duration and t.finish)
    return max((days - day_of(start, finish) for days, finish in ends), default=0.0)


def _figure(setting: object, otherwise: float) -> float:
    return float(setting) if isinstance(setting, int | float) else otherwise


def _settle_durations(plan: ExportedPlan, finishes: Finishes, week: frozenset[int]) -> None:
    """A task with no duration and no rate takes as long as its dates say."""
    faults, from_dates = [], 0
    for task in plan.tasks.values():
        if task.duration is None and task.start and task.finish:
            task.duration = _worked(task.start.when, finishes.instant(task.finish), week)
            from_dates += 1
        if task.duration is None and (task.done == 1 or task.actual_finish):
            task.duration = 0.0
        if task.duration is None:
            problem = "has no duration, no rate, and no start and finish"
            remedy = 'Give one of these, or name the column with --column "HEADING=Duration"'
            file, row = task.place
            at = Finding(code="empty-cell", file=file, row=row, problem=problem, remedy=remedy)
            faults.append(replace(at, value=task.id))
        else:
            task.duration = snap_to_minute(task.duration)
    if len(faults) == len(plan.tasks) > 1:
        problem = "no activity has a duration, a rate, or a start and a finish"
        faults = [replace(faults[0], code="missing-column", row=None, value=None, problem=problem)]
    if faults:
        raise InputError(faults)
    if from_dates:
        ends = "the day after the last" if finishes.is_next_day else "the last day worked"
        problem = f"{from_dates:,} of the durations come from Start and Finish"
        remedy = "Export the durations if the dates include delays"
        if not finishes.have_times:
            problem += f", with Finish as {ends}"
            remedy = "If it is not, set finish_date in mapping.toml and import again"
        plan.warnings.append(Finding(code="assumed", problem=problem, remedy=remedy))


def _worked(start: dt.datetime, finish: dt.datetime, week: frozenset[int]) -> float:
    days = round((finish - start) / dt.timedelta(minutes=1)) / 1440
    if len(week) == 7 or days <= 0:
        return days
    weeks, rest = divmod(math.ceil(days), 7)
    return weeks * len(week) + sum((start.weekday() + day) % 7 in week for day in range(rest))


def _first_date(plan: ExportedPlan) -> dt.date | None:
    tasks = plan.tasks.values()
    starts = [task.start.when for task in tasks if task.start]
    # Where nothing else has a date, an earliest start is the best sign of when the plan begins.
    kinds = [Constraint.START_ON] if starts else [Constraint.START_ON, Constraint.START_FROM]
    starts += [moment.when for t in tasks for kind, moment in t.constraints if kind in kinds]
    return min(starts).date() if starts else None


def _guess(plan: ExportedPlan) -> dt.date:
    start = (dt.date.today().replace(day=1) + 32 * _DAY).replace(day=1)
    problem = f"The files have no start dates, so the project starts on {start}"
    remedy = "Change start in project.toml, or add --start DATE"
    plan.warnings.append(Finding(code="assumed", problem=problem, remedy=remedy))
    return start


def _time_of_every_start(plan: ExportedPlan) -> dt.timedelta:
    """A mine whose work all starts at 06:00 counts its days from then."""
    times = Counter(task.start.when.time() for task in plan.tasks.values() if task.start)
    for time, count in times.most_common(1):
        if count >= _MOSTLY * times.total():
            return dt.timedelta(hours=time.hour, minutes=time.minute)
    return dt.timedelta()


def _activity(task: Task, row: int) -> Activity:
    return Activity(
        id=task.id,
        name=task.name or "",
        duration_days=task.duration or 0.0,
        value=task.value or 0.0,
        mandatory=bool(task.mandatory),
        section_days=task.section or None,
        attributes=task.cells,
        row=row,
    )


def _links(plan: ExportedPlan) -> Iterator[Link]:
    """A percentage becomes days, which every tool reads, unless a break or a pace may alter it."""
    for link in plan.links:
        if link.lag_share or link.lag_days % 1:
            first = plan.tasks[link.predecessor]
            if link.lag_days or not (
                "calendars" in plan.rules or first.section or first.quickest or first.slowest
            ):
                days = link.lag_days + link.lag_share * (first.duration or 0.0)
                link = replace(link, lag_days=snap_to_minute(days), lag_share=0.0)
        yield link


def _located(plan: ExportedPlan, faults: tuple[Finding, ...]) -> Iterator[Finding]:
    """Each with the file and the row that its task or link came from."""
    places = {_TASKS: [task.place for task in plan.tasks.values()], _LINKS: plan.link_places}
    for fault in faults:
        if fault.file in places:
            file, row = (None, None) if fault.row is None else places[fault.file][fault.row]
            fault = replace(fault, file=file, row=row)
        yield fault
