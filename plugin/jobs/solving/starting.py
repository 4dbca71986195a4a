"""Where a solve starts: a schedule from a file, the last plan, or the planner's priorities."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from winze.documents import outputs
from winze.io_formats.project.archive import CURRENT_SCHEDULE
from winze.io_formats.project.scenario_schedule_file import with_scenarios_beside
from winze.io_formats.project.schedule_file import read_schedule, read_schedule_leniently
from winze.io_formats.results.summary import read_solved_for
from winze.io_formats.tables.numbers import parse_number
from winze.model.analysis.gain import CurrentPlan
from winze.model.breaches import Breach
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import joined, with_progress
from winze.model.forecast.standing import as_planned, standing
from winze.model.project import Forecast, Objective, Project, Schedule
from winze.model.rules.checker import Checker, Report
from winze.model.rules.fleet import with_machines_kept, with_machines_named
from winze.model.rules.validation import validate
from winze.model.spelling import fold
from winze.model.uncertainty.scenarios import in_every_scenario
from winze.model.unpaid import for_least_movement
from winze.solvers.outcome import Method, Settings

PRIORITY = "Priority"
HIGH_FIRST, LOW_FIRST = "high-first", "low-first"
_MOST_BREACHES_SHOWN = 5

_REPAIR_SHARE, _MOST_REPAIR_SECONDS = 0.15, 20.0


class CheckedPlan(NamedTuple):
    schedule: Schedule
    report: Report


class StartingPlans:
    """The plans that a solve is given. It starts from one of them, and may not fall below any."""

    def __init__(
        self,
        project: Project,
        check: Callable[[Schedule], Report],
        settings: Settings,
        current: CurrentPlan | None,
        priorities: str | None,
        cancel: threading.Event | None,
    ) -> None:
        def checked(schedule: Schedule) -> CheckedPlan:
            schedule = with_progress(project, replace(schedule, flows=None))
            schedule = with_machines_named(project, schedule)
            schedule = with_frozen_machines(project, schedule)
            if settings.method is not Method.EARLY_START:
                schedule = in_every_scenario(project, schedule)
            return CheckedPlan(schedule, check(schedule))

        self._sign = -1 if Objective(project.objective).minimised else 1
        given, name, self.compile_seconds = settings.start_from, "The schedule to start from", 0.0
        if priorities is not None and given is not None:
            problem = "A solve cannot start both from a schedule and from priorities"
            raise InputError([Finding(code="bad-option", problem=problem, remedy="Give only one")])
        if priorities is not None:
            given, self.compile_seconds = _by_priority(project, priorities)
            name = "The schedule that the priorities give"
        last = project.forecast.last_plan if project.forecast else None
        # An early-start schedule is asked for in order to compare it with these.
        standing_by, counted = list[Schedule | None](), current.counted if current else None
        self.repair_report: Report | None = None
        if settings.method is not Method.EARLY_START:
            standing_by = [last, counted]
            if current and (repair := repaired(current, settings, cancel)):
                standing_by.append(repair.schedule)
                self.repair_report = repair.report
                self.compile_seconds += repair.compile_seconds
        plans = [checked(plan) for plan in (given, *standing_by) if plan is not None]
        sound = (plan for plan in plans if plan.report.passed)
        self._best = max(sound, key=lambda plan: self._sign * plan.report.objective, default=None)
        if given is not None or last is not None:
            self.start = plans[0].schedule if plans else None
        else:
            sound_or_not = self._best.schedule if self._best else counted
            self.start = sound_or_not if settings.method is Method.AUTO else None
        self.start_report = plans[0].report if plans and (given or last) else None
        self.to_measure_from = last or (None if given is None else plans[0].schedule)
        self.warnings = [*_start_warnings(self.start_report, name)] if given else []

    def better_than(self, found: Report | None) -> CheckedPlan | None:
        """The best plan that keeps the rules, unless what was found does too and is better."""
        if self._best is None or found is None or not found.passed:
            return self._best
        is_as_good = self._sign * (self._best.report.objective - found.objective) >= 0
        return self._best if is_as_good else None


def with_frozen_machines(project: Project, schedule: Schedule) -> Schedule:
    """Work that has begun or is frozen gets the last plan's machines. No date changes."""
    forecast = project.forecast
    if forecast is None or forecast.last_plan is None or not forecast.last_plan.machines:
        return schedule
    until, had = (forecast.status_day or 0) + forecast.frozen_days, forecast.last_plan.machines
    wanted = {
        a.id: had.get(a.part.of.id if a.part else a.id, {})
        for a in project.activities
        if a.part or (a.fixed_start is not None and a.fixed_start < until)
    }
    return with_machines_kept(project, schedule, wanted) if wanted else schedule


def read_start(path: Path, project: Project) -> tuple[Schedule, list[Finding]]:
    """Any schedule may start a search: it can be older than a duration, or than a deletion."""
    schedule, faults = read_schedule_leniently(path, project)
    if faults and not schedule.starts:
        return read_schedule(path, project), []  # another mine's: this raises
    schedule = with_scenarios_beside(path, project, schedule)[0]
    if path.name.lower() == outputs.SCHEDULE:
        schedule = replace(schedule, solved_for=read_solved_for(path.with_name(outputs.SUMMARY)))
    if not faults:
        return schedule, []
    problem = (
        f"Of the schedule to start from, only the starts of known work are used: {_some(faults)}"
    )
    return schedule, [
        Finding(code="start-differs", problem=problem, remedy="Check that it is the one")
    ]


def _start_warnings(report: Report | None, name: str) -> Iterator[Finding]:
    if report is not None and report.breaches:
        yield Finding(
            code="start-breaks-rules",
            problem=f"{name} breaks rules, so the search starts from a repair of it. "
            f"{len(report.breaches):,} broken: {_some(report.breaches)}",
            remedy="winze check lists them all; winze repair mends them and moves least",
        )


def _some(breaches: tuple[Breach, ...]) -> str:
    shown = " ".join(breach.message for breach in breaches[:_MOST_BREACHES_SHOWN]).rstrip(".")
    more = len(breaches) - _MOST_BREACHES_SHOWN
    return f"{shown}. And {more:,} more" if more > 0 else shown


def held_to(
    project: Project, plan: Schedule | None, frozen_days: int | None, move_price: float | None
) -> tuple[Project, tuple[Finding, ...]]:
    """The project with these in place of its own settings, and with `plan` as its last plan."""
    forecast = project.forecast or Forecast()
    forecast = replace(
        forecast,
        last_plan=forecast.last_plan if plan is None else joined(project, plan)[1],
        frozen_days=forecast.frozen_days if frozen_days is None else frozen_days,
        move_price=forecast.move_price if move_price is None else move_price,
    )
    if forecast.last_plan is None and (frozen_days or move_price):
        problem, remedy = "There is no last plan to hold to", "Name its schedule with --from"
        raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
    planned = replace(as_planned(project), forecast=forecast)
    if faults := validate(planned):
        raise InputError(replace(fault, file=None) for fault in faults)
    return standing(planned)


def _by_priority(project: Project, order: str) -> tuple[Schedule | None, float]:
    """The schedule that the column Priority gives, and the seconds that went on compilation."""
    ranks = priority_ranks(project, order)
    from winze.solvers.priorities import levelled
    from winze.solvers.runtime.clock import Stopwatch  # numba is slow to import

    with Stopwatch(time.monotonic()) as stopwatch:
        return levelled(project, ranks), stopwatch.compile_seconds


def priority_ranks(project: Project, order: str) -> dict[str, int]:
    """From 0 for the most urgent. An activity with no priority has no rank."""
    if order not in (HIGH_FIRST, LOW_FIRST):
        problem = f"The order of priorities cannot be {order!r}"
        remedy = f"Choose {HIGH_FIRST} or {LOW_FIRST}"
        raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
    figures, faults = {}, []
    for activity in project.activities:
        cells = {**activity.attributes, **activity.quantities}
        cell = next((c for name, c in cells.items() if fold(name) == fold(PRIORITY)), "")
        if (figure := _number(cell)) is not None:
            figures[activity.id] = figure if order == LOW_FIRST else -figure
        elif cell:
            at = Finding(
                code="not-a-number", problem="is not a number", remedy="Give one, like 500"
            )
            file, row = project.sources.activities, activity.row
            faults.append(replace(at, file=file, row=row, column=PRIORITY, value=str(cell)))
    if not (faults or figures):
        problem, remedy = "no activity has a priority", f"Add a column {PRIORITY} of numbers"
        file = project.sources.activities
        faults.append(Finding(code="missing-column", file=file, problem=problem, remedy=remedy))
    if faults:
        raise InputError(faults)
    places = {figure: rank for rank, figure in enumerate(sorted(set(figures.values())))}
    return {id_: places[figure] for id_, figure in figures.items()}


def _number(cell: object) -> float | None:
    if isinstance(cell, str):
        readings = set(parse_number(cell).readings.values())
        return readings.pop() if len(readings) == 1 else None
    return float(cell) if isinstance(cell, int | float) and math.isfinite(cell) else None


# The current plan that an import left beside a project, for a solve to be measured against.


def current_plan(project: Project) -> tuple[CurrentPlan | None, list[Finding]]:
    """None if there is none. One that cannot be read costs a warning, and never the solve."""
    file = project.sources.project
    if file is None or project.numbered_periods or not file.with_name(CURRENT_SCHEDULE).is_file():
        return None, []
    try:
        schedule, _ = read_schedule_leniently(file.with_name(CURRENT_SCHEDULE), project)
    except InputError as error:
        problem = f"The current plan cannot be read, so no gain is shown: {error.findings[0]}"
        remedy = f"Correct or delete {CURRENT_SCHEDULE}"
        return None, [Finding(code="unused-file", problem=problem.rstrip("."), remedy=remedy)]
    return CurrentPlan(project, schedule), []


class Repaired(NamedTuple):
    schedule: Schedule
    report: Report
    compile_seconds: float


def repaired(
    current: CurrentPlan, settings: Settings | None = None, cancel: threading.Event | None = None
) -> Repaired | None:
    """A current plan that breaks rules, levelled in its own order so that it keeps them.

    A leveller is blind to floors, stocks and blends. Given a solve's `settings`, a short search for
    the least movement then takes its place.
    """
    if current.report.passed or (cancel and cancel.is_set()):
        return None
    from winze.solvers import engine, priorities  # numba is slow to import
    from winze.solvers.runtime.clock import Stopwatch

    project, checker = replace(current.project, uncertainty=None), Checker(current.project)
    with Stopwatch(time.monotonic()) as stopwatch:
        schedule = priorities.relevelled(project, current.counted)
        compiling = stopwatch.compile_seconds
    if schedule is not None and (report := checker.check(schedule)).passed:
        return Repaired(schedule, report, compiling)
    if schedule is None or settings is None:
        return None
    seconds = min(_REPAIR_SHARE * (settings.time_limit or math.inf), _MOST_REPAIR_SECONDS)
    brief = Settings(
        time_limit=None if settings.iterations else seconds,
        iterations=settings.iterations and math.ceil(_REPAIR_SHARE * settings.iterations),
        seed=settings.seed,
        workers=settings.workers,
        start_from=current.counted,
    )
    answer = engine.solve(for_least_movement(project, current.counted), brief, cancel=cancel)
    if answer.schedule is None or not (report := checker.check(answer.schedule)).passed:
        return None
    return Repaired(answer.schedule, report, compiling + answer.compile_seconds)
