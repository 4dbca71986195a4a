"""What `winze solve` and `check` do. Each returns its exit status, or raises `InputError`."""

import contextlib
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from winze import api, outputs
from winze.arguments import search_options
from winze.cases.runs import free_folder, keep_run
from winze.closing_summary import describe_report, describe_result
from winze.command_parts import SECONDS_TO_EXIT, load, load_and_warn
from winze.comparison import current_plan
from winze.console import warn, write_lines
from winze.interrupts import stop_request
from winze.io_formats.proof_file import read_proof
from winze.model.findings import Finding, InputError
from winze.model.forecast.standing import as_planned, standing
from winze.model.project import Project, Schedule
from winze.progress_line import ProgressLine
from winze.result import Result
from winze.scenario_summary import robust_name
from winze.settings import checked_settings
from winze.solvers.outcome import Settings, Status
from winze.solving import solve_and_check
from winze.starting import held_to, read_start


def solve(options: Namespace) -> int:
    project, warnings, settings, inputs = _read_solve_inputs(options)
    warn(warnings)
    folders = [options.out, *([options.start_from.parent] if options.start_from else [])]
    proofs = [read_proof(folder / outputs.SUMMARY, project) for folder in folders]
    with stop_request() as cancel:
        with ProgressLine(None if options.quiet else sys.stderr, robust_name(project)) as progress:
            result = solve_and_check(
                project,
                settings,
                began=options.began,
                seconds_to_exit=SECONDS_TO_EXIT,
                inputs=inputs,
                on_progress=progress,
                cancel=cancel,
                priorities=options.priorities,
                proofs=proofs,
            )
        warn(result.warnings, "Cause" if result.status is Status.INFEASIBLE else "Warning")
        result = replace(result, warnings=(*warnings, *result.warnings))
        written = _save(result, options)
        if not (options.quiet and result.ok):
            write_lines(sys.stdout, describe_result(result, written, options.price))
        if options.keep is not None and result.ok:
            keep_run(project, result, options.keep, replace=options.replace)
            write_lines(sys.stdout, [f"Kept as the run {options.keep}."] * (not options.quiet))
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
        project, warnings = load(options)
        inputs += outputs.input_files(project)
        start, notes = read_start(options.start_from, project) if options.start_from else (None, [])
        if options.frozen_days is not None or options.move_price is not None:
            project, warnings = _held(project, warnings, start, options)
        warnings += tuple(notes)
        if options.keep is not None:
            free_folder(project, options.keep, replace=options.replace)
    with _collecting(faults):
        outputs.check_folder(options.out, inputs, agreed=_agreed(options))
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


def _agreed(options: Namespace) -> tuple[str, ...]:
    """With --replace, the --from schedule may give way to the result, whoever wrote it."""
    with contextlib.suppress(OSError, ValueError):
        target = options.out / outputs.SCHEDULE
        if options.replace and options.start_from and target.samefile(options.start_from):
            return (outputs.SCHEDULE,)
    return ()


def _save(result: Result, options: Namespace) -> tuple[Path, ...]:
    save = partial(result._save, agreed=_agreed(options))
    if result.schedule is None and result.least_breaking is None and not result.clash:
        return save(options.out)
    return outputs.save_or_shelter(save, options.out)


def check(options: Namespace) -> int:
    project = load_and_warn(options)
    report = api.check_valid_project(project, options.schedule, options.scenario_schedules)
    write_lines(sys.stdout, describe_report(project, report, options.price))
    return 0 if report.passed else 1
