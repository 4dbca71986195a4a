"""What each command does. Each returns its exit status, or raises `InputError`."""

import contextlib
import os
import sys
import threading
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from winze import api, outputs
from winze.arguments import search_options
from winze.cases.runs import free_folder, keep_run
from winze.closing_summary import describe_report, describe_result
from winze.comparison import current_plan
from winze.console import write_lines
from winze.examples import EXAMPLES, ORE_BODY, example_path
from winze.interrupts import on_stop_request
from winze.io_formats.atomic import write_atomically
from winze.io_formats.load import load_project_with_warnings
from winze.model.findings import Finding, InputError
from winze.model.forecast.standing import as_planned, standing
from winze.model.project import Project, Schedule
from winze.model.spelling import fold
from winze.progress_line import ProgressLine
from winze.result import Result
from winze.scenario_summary import robust_name
from winze.settings import checked_settings
from winze.solvers.outcome import Settings, Status
from winze.solving import solve_and_check
from winze.starting import held_to, read_start

SECONDS_TO_EXIT = 0.3  # for Python to unload numba and OR-Tools


def solve(options: Namespace) -> int:
    project, warnings, settings, inputs = _read_solve_inputs(options)
    _warn(warnings)
    progress = ProgressLine(None if options.quiet else sys.stderr, robust_name(project))
    cancel = threading.Event()
    # A second Ctrl-C does no more than the first, so impatience cannot lose the schedule.
    with on_stop_request(cancel.set):
        try:
            result = solve_and_check(
                project,
                settings,
                began=options.began,
                seconds_to_exit=SECONDS_TO_EXIT,
                inputs=inputs,
                on_progress=progress,
                cancel=cancel,
                priorities=options.priorities,
            )
        finally:
            progress.clear()
        _warn(result.warnings, "Cause" if result.status is Status.INFEASIBLE else "Warning")
        result = replace(result, warnings=(*warnings, *result.warnings))
        written = _save(result, options.out)
        if not (options.quiet and result.ok):
            write_lines(sys.stdout, describe_result(result, written, options.price))
        if options.keep is not None and result.ok:
            keep_run(project, result, options.keep, replace=options.replace)
    return 0 if result.ok else 1


def _read_solve_inputs(
    options: Namespace,
) -> tuple[Project, tuple[Finding, ...], Settings, list[Path]]:
    """Check the options, the files and the output folder, and report all their faults at once."""
    faults: list[Finding] = []
    inputs = [] if options.start_from is None or options.replace else [options.start_from]
    with _collecting(faults):
        settings = checked_settings(
            method=options.method, step=options.step, **search_options(options)
        )
    with _collecting(faults):
        project, warnings = _load(options)
        inputs += outputs.input_files(project)
        start, notes = read_start(options.start_from, project) if options.start_from else (None, [])
        if options.frozen_days is not None or options.move_price is not None:
            project, warnings = _held(project, warnings, start, options)
        warnings += tuple(notes)
        if options.keep is not None:
            free_folder(project, options.keep, replace=options.replace)
    with _collecting(faults):
        outputs.check_folder(options.out, inputs)
    if faults:
        raise InputError(_with_replace_hint(fault, options) for fault in faults)
    return project, warnings, replace(settings, start_from=start), inputs


def _held(
    project: Project, warnings: tuple[Finding, ...], plan: Schedule | None, options: Namespace
) -> tuple[Project, tuple[Finding, ...]]:
    if plan is None and not (project.forecast and project.forecast.last_plan):
        current = current_plan(project)[0]
        plan = current.schedule if current else None
    outdated = standing(as_planned(project))[1]
    project, notes = held_to(project, plan, options.frozen_days, options.move_price)
    return project, (*(warning for warning in warnings if warning not in outdated), *notes)


def _load(options: Namespace) -> tuple[Project, tuple[Finding, ...]]:
    names = [fold(name) for name, _ in options.price]
    for name, _ in options.price:
        if names.count(fold(name)) > 1:
            problem = f"--price gives {name} more than once"
            raise InputError([Finding(code="bad-option", problem=problem, remedy="Keep one")])
    return load_project_with_warnings(options.project, dict(options.price))


@contextlib.contextmanager
def _collecting(faults: list[Finding]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += error.findings


def _with_replace_hint(fault: Finding, options: Namespace) -> Finding:
    if fault.code != "overwrites-input" or options.start_from is None or options.replace:
        return fault
    return replace(fault, remedy=f"{fault.remedy}. To replace the --from schedule, add --replace")


def _save(result: Result, folder: Path) -> tuple[Path, ...]:
    if result.schedule is None and result.least_breaking is None and not result.clash:
        return result.save(folder)
    return outputs.save_or_shelter(result.save, folder)


def check(options: Namespace) -> int:
    project, warnings = _load(options)
    _warn(warnings)
    report = api.check_valid_project(project, options.schedule, options.scenario_schedules)
    write_lines(sys.stdout, describe_report(project, report, options.price))
    return 0 if report.passed else 1


def example(options: Namespace) -> int:
    folder: Path = options.folder
    name, job = EXAMPLES[1] if options.site_rules else EXAMPLES[0], "solve"
    if options.ore_body:
        name, job = ORE_BODY, "design"
    original = example_path(name)
    sources = sorted(path for path in original.parent.iterdir() if path.is_file())
    if taken := [source.name for source in sources if os.path.lexists(folder / source.name)]:
        problem = f"{folder} already holds {', '.join(taken)}, so nothing was copied"
        remedy = "Choose a new or empty folder"
        raise InputError([Finding(code="already-exists", problem=problem, remedy=remedy)])
    for source in sources:
        write_atomically(folder / source.name, source.read_bytes())
    project, out = folder / original.name, folder / "out"
    lines = [
        f"Copied a small synthetic mine to {folder}. To {job} it:",
        f'  winze {job} "{project}" --out "{out}"',
    ]
    write_lines(sys.stdout, lines)
    return 0


def _warn(warnings: Iterable[Finding], label: str = "Warning") -> None:
    write_lines(sys.stderr, [f"{label}: {warning}" for warning in warnings])
