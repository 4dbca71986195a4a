"""`winze tolerance`."""

import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from winze.arguments import search_options
from winze.command_parts import SECONDS_TO_EXIT
from winze.console import amount, percent, warn, write_lines
from winze.interrupts import stop_request
from winze.io_formats.load import load_project_with_warnings
from winze.model.clock import describe_days
from winze.outputs import save_or_shelter
from winze.progress_line import ProgressLine
from winze.robust.job import USUAL_DAYS, study_tolerance, tolerances_to_try
from winze.robust.study import ToleranceStudy, check_folder
from winze.scenario_summary import endurance_notes, missing_figure, robust_name
from winze.solving import seconds_to_finish
from winze.starting import read_start


def tolerance(options: Namespace) -> int:
    project, warnings = load_project_with_warnings(options.project)
    days = tolerances_to_try(project, options.days or USUAL_DAYS)
    check_folder(options.out, project, days, filter(None, [options.start_from]))
    start, notes = read_start(options.start_from, project) if options.start_from else (None, [])
    warn([*warnings, *notes])
    limit = options.time_limit
    if limit is not None and limit > 0:
        copies = len(project.uncertainty.scenarios) + 1 if project.uncertainty else 1
        writing = seconds_to_finish(project) * copies * (len(days) + 2) / 3
        limit = max(
            limit - (time.monotonic() - options.began) - SECONDS_TO_EXIT - writing, limit / 2
        )
    with stop_request() as cancel:
        with ProgressLine(None if options.quiet else sys.stderr, robust_name(project)) as progress:
            study = study_tolerance(
                project,
                days,
                **search_options(options) | {"time_limit": limit},
                start_from=start,
                on_progress=progress,
                cancel=cancel,
            )
        _warn_once_of_each(study)
        written = save_or_shelter(study.save, options.out)
    if not (options.quiet and study.ok):
        write_lines(sys.stdout, _describe(study, written))
    return 0 if study.ok else 1


def _warn_once_of_each(study: ToleranceStudy) -> None:
    """The solves mostly repeat one another's warnings, with other figures."""
    told: set[str] = set()
    for days, result in study.results.items():
        news = [warning for warning in result.warnings if warning.code not in told]
        warn(news, f"Warning, at a tolerance of {describe_days(days)}")
        told.update(warning.code for warning in news)


def _describe(study: ToleranceStudy, written: Sequence[Path]) -> list[str]:
    name, stopped = robust_name(study.project), " Stopped on request." * study.cancelled
    curve = [["Tolerance", name, "Bound", "Gap"]]
    for days, result in study.results.items():
        curve.append(
            [
                f"{days:g} d",
                missing_figure(result) if result.objective is None else amount(result.objective),
                "" if result.bound is None else amount(result.bound),
                "" if result.gap is None else percent(result.gap),
            ]
        )
    lines = [f"{study.project.name}: what each tolerance is worth.{stopped}", *_columns(curve)]
    if plans := study.comparison():
        rows = [["Plan", "NPV", "Ends on day", "Days kept", "Activities"]]
        rows += [[c if isinstance(c, str) else amount(c or 0) for c in row[:5]] for row in plans]
        lines += ["", "In these scenarios, at the project's own tolerance:", *_columns(rows)]
        lines += [f"  {note}" for note in endurance_notes(study.endurance)]
    return [*lines, "", f"Written to {written[0].parent}"]


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]
