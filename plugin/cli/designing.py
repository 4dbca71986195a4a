"""`winze design`."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from winze.cli.arguments import Command, add_search_options, path, search_options
from winze.cli.interrupts import stop_request
from winze.cli.steps import SECONDS_TO_EXIT
from winze.documents import outputs
from winze.io_formats.design.settings_file import read_settings
from winze.io_formats.design.tables import read_methods, read_years
from winze.io_formats.tables.table import split_sheet
from winze.jobs.designing import job
from winze.jobs.designing.job import load, with_choices
from winze.jobs.designing.result import (
    FILES,
    PREVIOUS,
    check_drawing_path,
    check_project_folder,
    describe,
    input_files,
)
from winze.jobs.solving.api import checked_settings
from winze.model.design.methods import PanelKey
from winze.model.findings import Finding, InputError
from winze.text.console import warn, write_lines
from winze.text.progress_line import ProgressLine

SECONDS_TO_DRAW = 1.0


def add_design(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("settings", type=path, metavar="DESIGN", help="a design.toml, or its folder")
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add_search_options(parser)
    for flag, help_text in (
        ("--lock", 'give a panel its method, such as "3,5=TD LB"; may be repeated'),
        ("--forbid", "keep a method from a panel, such as 3,5=SILL or 3,5=top-down"),
    ):
        add(
            flag,
            type=_panel_choice,
            action="append",
            default=[],
            metavar="LEVEL,COLUMN=METHOD",
            help=help_text,
        )
    add(
        "--value",
        type=path,
        metavar="TABLE",
        help="check, schedule and value your own design: a table of Level, Column and Method",
    )
    add(
        "--schedule",
        type=path,
        metavar="TABLE",
        help="with --value, check and value your own years too: a table of ID and Year",
    )
    add("--dxf", type=path, metavar="FILE", help="also draw the design")
    add("--project", type=path, metavar="DIR", help="also write it as a project for winze solve")
    add("--replace", action="store_true", help="let --project replace a project that is there")
    add("--quiet", action="store_true", help="print only warnings and failures")
    return design


def _panel_choice(text: str) -> tuple[tuple[int, int], str]:
    parts = re.fullmatch(r"\s*([0-9]{1,6})\s*[, ]\s*([0-9]{1,6})\s*=(.+)", text)
    if not parts:
        raise ArgumentTypeError(f"{text!r} is not a level, column and method, like 3,5=TD")
    return (int(parts[1]), int(parts[2])), parts[3].strip()


def design(options: Namespace) -> int:
    _refuse_odd_flags(options)
    search = checked_settings(**search_options(options))
    settings = with_choices(read_settings(options.settings), options.lock, options.forbid)
    problem, warnings = load(settings, keep_choices=options.value is None)
    methods, notes = read_methods(options.value, problem) if options.value else (None, [])
    years, more = read_years(options.schedule, problem) if options.schedule else (None, [])
    warnings += [*notes, *more]
    own = [split_sheet(path)[0] for path in (options.value, options.schedule) if path]
    inputs = [*input_files(problem), *own]
    outputs.check_folder(options.out, inputs, (*FILES, PREVIOUS))
    if options.dxf:
        check_drawing_path(options.dxf, inputs)
    if options.project:
        check_project_folder(options.project, inputs, options.replace)
    warn(warnings)

    with stop_request() as cancel:
        with ProgressLine(None if options.quiet else sys.stderr, "NPV") as progress:
            run = job.DesignRun(
                search=search,
                began=options.began,
                seconds_after=SECONDS_TO_EXIT + SECONDS_TO_DRAW * bool(options.dxf),
                warnings=tuple(warnings),
                inputs=tuple(own),
                on_progress=progress,
                cancel=cancel,
            )
            result = (
                run.optimise(problem) if methods is None else run.value(problem, methods, years)
            )
        warn(result.warnings[len(warnings) :])
        written = list(outputs.save_or_shelter(result.save, options.out))
        if result.ok and options.dxf:
            result.export_dxf(options.dxf)
            written.append(options.dxf)
        if result.ok and options.project and not result.mines_nothing:
            written.append(result.export_project(options.project, replace=options.replace))
        if not options.quiet or not result.ok or result.mines_nothing:
            write_lines(sys.stdout, describe(result, written))
    return 0 if result.ok else 1


def _refuse_odd_flags(options: Namespace) -> None:
    locked = [PanelKey(*place) for place, _ in dict.fromkeys(options.lock)]
    if twice := [panel for panel in locked if locked.count(panel) > 1]:
        problem, remedy = f"--lock gives {twice[0]} more than one method", "Keep one"
    elif options.schedule and not options.value:
        problem, remedy = "--schedule needs the design that it belongs to", "Add --value"
    elif options.value and (options.lock or options.forbid):
        problem, remedy = "--value fixes every panel", "Leave out --lock and --forbid"
    else:
        return
    raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
