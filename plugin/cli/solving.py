"""`winze solve`, `check` and `example`."""

import contextlib
import os
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from winze.cli.arguments import (
    PROJECT_HELP,
    Command,
    add_price_option,
    add_search_options,
    number,
    path,
    search_options,
    whole_number,
)
from winze.cli.interrupts import stop_request
from winze.cli.steps import SECONDS_TO_EXIT, load, load_and_warn
from winze.documents import outputs
from winze.examples import EXAMPLES, ORE_BODY, example_path
from winze.io_formats.files.writing import write_together
from winze.io_formats.project.flow_file import has_flows_file
from winze.io_formats.results.summary import read_proof
from winze.jobs.cases.runs import free_folder, keep_run
from winze.jobs.solving import api
from winze.jobs.solving.api import checked_settings
from winze.jobs.solving.holding import solve_or_hold
from winze.jobs.solving.result import Result
from winze.jobs.solving.starting import current_plan, held_to, read_start
from winze.jobs.solving.summary import describe_report, describe_result, robust_name
from winze.model.findings import Finding, InputError
from winze.model.forecast.standing import as_planned, standing
from winze.model.project import Project, Schedule
from winze.solvers.outcome import Settings, Status
from winze.text.console import warn, write_lines
from winze.text.progress_line import ProgressLine


def add_solve(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help=PROJECT_HELP)
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add_search_options(parser)
    add(
        "--method",
        default="auto",
        metavar="M",
        help="auto (default), list (the list heuristic alone), cpsat (CP-SAT alone) "
        "or early-start (ignores the limits)",
    )
    add(
        "--step",
        metavar="STEP",
        help="shift, day, week or month: how finely to search and to price the limits; "
        "dates stay exact (default: by the mine's size)",
    )
    add_price_option(parser)
    add("--from", type=path, dest="start_from", metavar="SCHEDULE", help="a schedule to improve")
    add(
        "--hold",
        action=BooleanOptionalAction,
        help="move work from the --from schedule only where that clearly pays (default: if winze "
        "solved it, and the project has been edited since)",
    )
    add(
        "--priorities",
        choices=("high-first", "low-first"),
        help="start from the order that the activities' column Priority gives",
    )
    add(
        "--frozen-days",
        type=whole_number,
        metavar="N",
        help="keep the last plan, or the --from schedule, for N days from the status date",
    )
    add(
        "--move-price",
        type=number,
        metavar="P",
        help="the price of each day by which an activity's start leaves that plan",
    )
    add("--replace", action="store_true", help="let the result replace --from or a kept run")
    add("--keep", metavar="NAME", help="keep the run with the project, with its inputs and seed")
    add("--quiet", action="store_true", help="print only warnings and failures")
    return solve


def solve(options: Namespace) -> int:
    project, warnings, settings, inputs = _read_solve_inputs(options)
    warn(warnings)
    folders = [options.out, *([options.start_from.parent] if options.start_from else [])]
    proofs = [read_proof(folder / outputs.SUMMARY, project) for folder in folders]
    with stop_request() as cancel:
        with ProgressLine(None if options.quiet else sys.stderr, robust_name(project)) as progress:
            result = solve_or_hold(
                project,
                settings,
                _hold(options),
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


def _hold(options: Namespace) -> bool | None:
    """Another price asks for a new optimum, and a move price says itself how far to hold."""
    is_free = options.price or options.move_price is not None
    hold: bool | None = options.hold
    return False if hold is None and is_free else hold


def _read_solve_inputs(
    options: Namespace,
) -> tuple[Project, tuple[Finding, ...], Settings, list[Path]]:
    """Check the options, the files and the output folder, and report all their faults at once."""
    faults: list[Finding] = []
    inputs = [] if options.start_from is None or options.replace else [options.start_from]
    names = list(outputs.SOLVE_FILES)
    with _collecting(faults):
        settings = checked_settings(
            method=options.method, step=options.step, **search_options(options)
        )
    with _collecting(faults):
        project, warnings = load(options)
        inputs += outputs.input_files(project)
        names += [outputs.FLOWS] if has_flows_file(project) else []
        start, notes = read_start(options.start_from, project) if options.start_from else (None, [])
        if options.frozen_days is not None or options.move_price is not None:
            project, warnings = _held(project, warnings, start, options)
        warnings += tuple(notes)
        if options.keep is not None:
            free_folder(project, options.keep, replace=options.replace)
    if options.hold and options.start_from is None:
        problem, remedy = "There is no schedule to hold to", "Name one with --from"
        faults.append(Finding(code="bad-option", problem=problem, remedy=remedy))
    with _collecting(faults):
        outputs.check_folder(options.out, inputs, names, agreed=_agreed(options))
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


def add_check(parser: ArgumentParser) -> Command:
    parser.add_argument("project", type=path, metavar="PROJECT", help=PROJECT_HELP)
    parser.add_argument("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv")
    parser.add_argument(
        "scenario_schedules",
        type=path,
        nargs="?",
        metavar="SCENARIO_SCHEDULES",
        help="with [uncertainty] (default: the scenario_schedules.csv beside a schedule.csv)",
    )
    add_price_option(parser)
    return check


def check(options: Namespace) -> int:
    project = load_and_warn(options)
    report = api.check_valid_project(project, options.schedule, options.scenario_schedules)
    write_lines(sys.stdout, describe_report(project, report, options.price))
    return 0 if report.passed else 1


_OTHER_EXAMPLES = {
    "site_rules": "the same mine with rates, calendars, blends, stocks, groups and a gold price",
    "gold_copper": "a site with cost lines, two metals, a mill, stockpiles and tax",
    ORE_BODY: "a block model for winze design",
}


def add_example(parser: ArgumentParser) -> Command:
    parser.add_argument("folder", type=path, metavar="DIR", help="where to put its files")
    which = parser.add_mutually_exclusive_group()
    for name, what in _OTHER_EXAMPLES.items():
        flag = f"--{name.replace('_', '-')}"
        which.add_argument(flag, dest="name", action="store_const", const=name, help=what)
    return example


def example(options: Namespace) -> int:
    folder: Path = options.folder
    original = example_path(options.name or EXAMPLES[0])
    job = "design" if options.name == ORE_BODY else "solve"
    sources = sorted(path for path in original.parent.iterdir() if path.is_file())
    if taken := [source.name for source in sources if os.path.lexists(folder / source.name)]:
        problem = f"{folder} already holds {', '.join(taken)}, so nothing was copied"
        remedy = "Choose a new or empty folder"
        raise InputError([Finding(code="already-exists", problem=problem, remedy=remedy)])
    write_together(folder, {source.name: source.read_bytes() for source in sources})
    project, out = folder / original.name, folder / "out"
    lines = [
        f"Copied a small synthetic mine to {folder}. To {job} it:",
        f'  winze {job} "{project}" --out "{out}"',
    ]
    write_lines(sys.stdout, lines)
    return 0
