"""What `winze design` does."""

import sys
from argparse import Namespace

from winze import outputs
from winze.arguments import search_options
from winze.command_parts import SECONDS_TO_EXIT
from winze.console import warn, write_lines
from winze.designing import closing, job
from winze.designing.inputs import load, with_choices
from winze.designing.result import (
    FILES,
    PREVIOUS,
    check_drawing_path,
    check_project_folder,
    input_files,
)
from winze.interrupts import stop_request
from winze.io_formats.design.settings_file import read_settings
from winze.io_formats.design.tables import read_methods, read_years
from winze.io_formats.table import split_sheet
from winze.model.design.methods import PanelKey
from winze.model.findings import Finding, InputError
from winze.progress_line import ProgressLine
from winze.settings import checked_settings

SECONDS_TO_DRAW = 1.0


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
            run = job.Run(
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
            write_lines(sys.stdout, closing.describe(result, written))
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
