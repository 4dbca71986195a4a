"""The jobs that winze offers to Python. Import them from `winze` itself."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from winze.io_formats import schedule_file
from winze.io_formats.load import load_project_with_warnings
from winze.io_formats.scenario_schedule_file import read_scenario_schedules, with_scenarios_beside
from winze.io_formats.source_file import FilePath
from winze.model.checker import Report
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import with_progress
from winze.model.forecast.standing import standing
from winze.model.project import Project, Schedule
from winze.model.proof import Proof
from winze.model.uncertainty_check import NO_SCENARIO_SCHEDULES, check_plan
from winze.model.validation import validate
from winze.outputs import input_files
from winze.result import Result
from winze.settings import checked_settings
from winze.solvers.outcome import Method, Progress, Step
from winze.solving import solve_and_check
from winze.starting import read_start


def load(
    path: FilePath,
    *,
    prices: Mapping[str, float] | None = None,
    on_warning: Callable[[Finding], None] | None = None,
) -> Project:
    """Read a project.toml, a MineLib .cpit or a PSPLIB .sm.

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
    project, warnings = usable_project(project)
    inputs = input_files(project)
    if start_from is not None and not isinstance(start_from, Schedule):
        inputs.append(Path(start_from))
        start_from, notes = read_start(Path(start_from), project)
        warnings += tuple(notes)
    return solve_and_check(
        project,
        replace(settings, start_from=start_from),
        began=began,
        warnings=warnings,
        inputs=inputs,
        on_progress=on_progress,
        cancel=cancel,
        priorities=priorities,
        proofs=[proof],
    )


def check(project: Project | FilePath, schedule: Schedule | FilePath) -> Report:
    """Value a schedule and list every rule that it breaks. Bad input raises `InputError`."""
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
    report = check_plan(project, plan)
    if project.uncertainty and not plan.scenarios:
        more += (NO_SCENARIO_SCHEDULES,)
    return replace(report, breaches=(*file_breaches, *more, *report.breaches))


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
    return standing(project)
