"""The jobs that winze offers to Python. Import them from `winze` itself."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path

from winze.documents.outputs import input_files
from winze.io_formats.files.reading import FilePath
from winze.io_formats.project import flow_file, pit_destinations, schedule_file
from winze.io_formats.project.load import load_project_with_warnings
from winze.io_formats.project.scenario_schedule_file import (
    read_scenario_schedules,
    with_scenarios_beside,
)
from winze.jobs.solving.holding import solve_or_hold
from winze.jobs.solving.result import Result
from winze.jobs.solving.starting import read_start
from winze.model.analysis.proof import Proof
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import with_progress
from winze.model.forecast.standing import standing
from winze.model.pace import with_paces
from winze.model.project import Project, Schedule
from winze.model.rules.checker import Report
from winze.model.rules.validation import validate
from winze.model.uncertainty.checker import NO_SCENARIO_SCHEDULES, check_plan
from winze.solvers.outcome import Method, Progress, Settings, Step

LARGEST_SEED = 2**31 - 1  # CP-SAT's seed is a 32-bit integer
MOST_WORKERS = 1024


def load(
    path: FilePath,
    *,
    prices: Mapping[str, float] | None = None,
    on_warning: Callable[[Finding], None] | None = None,
) -> Project:
    """Read a project.toml, a MineLib .cpit or .pcpsp, or a PSPLIB .sm.

    Each of `prices` replaces the project's price of that name, through the whole horizon.
    Raises `InputError` with every fault. `on_warning` gets each note that does not stop a run.
    """
    project, warnings = load_project_with_warnings(Path(path), prices)
    if on_warning is not None:
        for warning in warnings:
            on_warning(warning)
    return project


def solve(
    project: Project | FilePath,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    method: Method | str = Method.AUTO,
    step: Step | str | None = None,
    start_from: Schedule | FilePath | None = None,
    hold: bool | None = None,
    priorities: str | None = None,
    proof: Proof | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Search for the best schedule that keeps every rule, and prove how close it is.

    The search ends at the first of `time_limit` (seconds for the whole call, one-off compilation
    aside), `gap` (a fraction), `iterations` and `cancel` being set, and returns its best so far.
    With no limit it takes a time that suits the mine's size. One `seed` with `iterations` repeats
    exactly. `on_progress` is called on the calling thread, several times a second.

    The search starts from `start_from`, or from the column Priority if `priorities` is "high-first"
    or "low-first". If that start keeps the rules, the result is at least as good. Its bound is at
    least as tight as that of `proof`, if that belongs to the project.

    With `hold`, it moves work from `start_from` only where that clearly pays. By default it does so
    if that schedule is one of winze's own, and the project has changed since it was solved.

    Finding no schedule is not an error: see `Result.ok`. Bad input raises `InputError`.
    """
    began = time.monotonic()
    settings = checked_settings(
        method=method,
        time_limit=time_limit,
        gap=gap,
        iterations=iterations,
        seed=seed,
        workers=workers,
        step=step,
    )
    return solve_with(
        project, settings, began, start_from, priorities, proof, on_progress, cancel, hold
    )


def solve_with(
    project: Project | FilePath,
    settings: Settings,
    began: float,
    start_from: Schedule | FilePath | None,
    priorities: str | None,
    proof: Proof | None,
    on_progress: Callable[[Progress], None] | None,
    cancel: threading.Event | None,
    hold: bool | None = None,
) -> Result:
    """As `solve`, once its options have been checked."""
    project, warnings = usable_project(project)
    inputs = input_files(project)
    if start_from is not None and not isinstance(start_from, Schedule):
        inputs.append(Path(start_from))
        start_from, notes = read_start(Path(start_from), project)
        warnings += tuple(notes)
    return solve_or_hold(
        project,
        replace(settings, start_from=start_from),
        hold,
        began=began,
        warnings=warnings,
        inputs=inputs,
        on_progress=on_progress,
        cancel=cancel,
        priorities=priorities,
        proofs=[proof],
    )


def check(project: Project | FilePath, schedule: Schedule | FilePath) -> Report:
    """Value a schedule and list every rule that it breaks. Bad input raises `InputError`.

    A schedule.csv is checked with the flows.csv beside it. Without one, winze chooses the routes.
    """
    return check_valid_project(usable_project(project)[0], schedule)


def check_valid_project(
    project: Project, schedule: Schedule | FilePath, scenario_schedules: Path | None = None
) -> Report:
    """As `check`, for a project that has just been loaded."""
    if isinstance(schedule, Schedule):
        return check_plan(project, with_progress(project, schedule))
    plan, file_breaches = schedule_file.read_schedule_leniently(Path(schedule), project)
    if scenario_schedules is None:
        plan, more = with_scenarios_beside(Path(schedule), project, plan)
    else:
        plan, more = read_scenario_schedules(scenario_schedules, project, plan)
    flows = flow_file.flows_beside(Path(schedule), project)
    shares, misplaced = pit_destinations.read_shares(Path(schedule), project)
    report = check_plan(project, replace(plan, flows=shares if flows is None else flows))
    if flows is not None:
        report = replace(report, breaches=flow_file.with_advice(report.breaches))
    if project.uncertainty and not plan.scenarios:
        more += (NO_SCENARIO_SCHEDULES,)
    return replace(report, breaches=(*file_breaches, *more, *misplaced, *report.breaches))


def read_schedule(project: Project | FilePath, path: FilePath) -> Schedule:
    """Read a schedule.csv of `project`. Bad input raises `InputError`."""
    project = usable_project(project)[0]
    schedule = schedule_file.read_schedule(Path(path), project)
    return with_scenarios_beside(Path(path), project, schedule)[0]


def usable_project(project: Project | FilePath) -> tuple[Project, tuple[Finding, ...]]:
    if not isinstance(project, Project):
        return load_project_with_warnings(Path(project))
    if faults := validate(project):
        raise InputError(faults)
    return standing(project if project.planned else with_paces(project))


# Checks the options of a solve, whether they came from Python or from the command line.


def checked_settings(
    *,
    method: Method | str = Method.AUTO,
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    step: Step | str | None = None,
) -> Settings:
    """The options as `Settings`, or an `InputError` that names every unusable one."""
    faults = [*_method_faults(method), *_time_faults(time_limit), *_gap_faults(gap)]
    faults += _count_faults("seed", seed, 0, LARGEST_SEED)
    if iterations is not None:
        faults += _count_faults("number of iterations", iterations, 1, LARGEST_SEED)
    if workers is not None:
        faults += _count_faults("number of workers", workers, 1, MOST_WORKERS)
    if step is not None and step not in list(Step):
        faults.append(_fault("step", step, f"Choose one of {', '.join(Step)}"))
    if faults:
        raise InputError(faults)
    return Settings(
        method=Method(method),
        time_limit=None if time_limit is None else float(time_limit),
        gap=float(gap),
        iterations=None if iterations is None else int(iterations),
        seed=int(seed),
        workers=None if workers is None else int(workers),
        step=None if step is None else Step(step),
    )


def _fault(option: str, value: object, remedy: str) -> Finding:
    shown = f"{value:g}" if isinstance(value, float) else repr(value)
    return Finding(code="bad-option", problem=f"The {option} cannot be {shown}", remedy=remedy)


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return value < math.inf and not value <= -math.inf  # math.isfinite overflows on a huge int


def _method_faults(method: object) -> Iterator[Finding]:
    if method not in list(Method):
        yield _fault("method", method, f"Choose one of {', '.join(Method)}")


def _time_faults(time_limit: float | None) -> Iterator[Finding]:
    if time_limit is not None and not (_is_number(time_limit) and time_limit > 0):
        yield _fault("time limit", time_limit, "Give a number of seconds above 0")


def _gap_faults(gap: float) -> Iterator[Finding]:
    if _is_number(gap) and 1 <= gap < 100:
        yield _fault("gap", gap, f"It is a fraction: for {gap:g}%, give {gap / 100:g}")
    elif not (_is_number(gap) and 0 <= gap < 1):
        yield _fault("gap", gap, "Give a fraction from 0 to below 1, such as 0.01 for 1%")


def _count_faults(option: str, count: object, least: int, most: int) -> Iterator[Finding]:
    if not (isinstance(count, Integral) and _is_number(count) and least <= int(count) <= most):
        yield _fault(option, count, f"Give a whole number from {least} to {most}")
