"""`winze scenarios`, `replay` and `tolerance`."""

import sys
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path

from winze.cli.arguments import (
    Command,
    add_search_options,
    named_number,
    path,
    search_options,
    seconds,
    whole_number,
)
from winze.cli.interrupts import stop_request
from winze.cli.steps import SECONDS_TO_EXIT
from winze.documents.outputs import check_folder, save_or_shelter
from winze.io_formats.project.load import load_project_with_warnings
from winze.jobs.replaying import job
from winze.jobs.replaying.job import given_twice
from winze.jobs.replaying.result import FILES, describe
from winze.jobs.sampling.job import draw_scenarios
from winze.jobs.sampling.result import PICTURE, PROJECT, study_lines
from winze.jobs.solving.job import seconds_to_finish
from winze.jobs.solving.starting import read_start
from winze.jobs.solving.summary import endurance_notes, missing_figure, robust_name
from winze.jobs.tolerance import (
    USUAL_DAYS,
    ToleranceStudy,
    check_study_folder,
    study_tolerance,
    tolerances_to_try,
)
from winze.model.clock import describe_days
from winze.model.findings import InputError
from winze.text.console import amount, counted, percent, warn, write, write_lines
from winze.text.progress_line import ProgressLine

_SETUP_HELP = "a scenario set-up (default: the project's own, or else its table is resampled)"


def add_scenarios(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help="a project.toml")
    add("setup", type=path, nargs="?", metavar="SETUP", help=_SETUP_HELP)
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the new project")
    own = "(default: the set-up's, or {})".format
    add("--count", type=whole_number, metavar="N", help=f"scenarios to plan with {own(5)}")
    add("--seed", type=whole_number, metavar="N", help=f"the random seed {own(0)}")
    add("--tolerance", type=_days, metavar="DAYS", help=f"how far a start may move {own(5)}")
    add("--replace", action="store_true", help="replace a project that is already in DIR")
    add("--quiet", action="store_true", help="print only warnings and failures")
    return scenarios


def add_replay(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help="a project.toml")
    add("schedules", type=path, nargs="+", metavar="SCHEDULE", help="one, or several to compare")
    add("--out", type=path, metavar="DIR", help="a folder for the full tables and a picture")
    add("--count", type=whole_number, default=500, metavar="N", help="scenarios (default: 500)")
    add("--seed", type=whole_number, default=0, metavar="N", help="the random seed (default: 0)")
    add("--setup", type=path, metavar="SETUP", help=_SETUP_HELP)
    add(
        "--mean",
        type=seconds,
        metavar="S",
        help="also solve the mean of the project's scenarios for S seconds, and replay that plan",
    )
    add("--per", metavar="PERIOD", help="day, week, month, quarter, year or 'fiscal year'")
    add(
        "--target",
        type=named_number,
        action="append",
        default=[],
        metavar="NAME=NUMBER",
        help="give the chance of this total, such as NPV=5e7 or Ounces=90000; once for each name",
    )
    add(
        "--tolerance",
        type=_days,
        metavar="DAYS",
        help="a start later than this calls for a new plan (default: the project's, or 5)",
    )
    add(
        "--early",
        type=_days,
        default=0.0,
        metavar="DAYS",
        help="how far ahead of the plan work may start (default: 0)",
    )
    add(
        "--check",
        type=whole_number,
        default=5,
        metavar="N",
        help="give the first N replays to the whole checker as well (default: 5)",
    )
    add("--quiet", action="store_true", help="print only warnings and failures")
    return replay


def _days(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number of days, like 5") from None


def scenarios(options: Namespace) -> int:
    check_folder(options.out, [options.project], [PROJECT], agreed=[PROJECT])
    drawn = draw_scenarios(
        options.project,
        options.setup,
        count=options.count,
        seed=options.seed,
        tolerance_days=options.tolerance,
    )
    warn(drawn.warnings)
    drawn.save(options.out, replace=options.replace)
    given = drawn.project.uncertainty
    assert given is not None
    count = counted(len(given.scenarios), "scenario")
    terms = f"from seed {drawn.seed}, with a tolerance of {describe_days(given.tolerance_days)}"
    lines = [f"{drawn.project.name}: {count} {terms}.", *(f"  {each}" for each in drawn.method)]
    if drawn.study:
        lines += ["", *(f"{label:<14}{text}" for label, text in study_lines(drawn.study))]
        lines.append(f"{'Plots':<14}{options.out / PICTURE}")
    lines += [
        "",
        "To plan with them:",
        f'  winze solve "{options.out / PROJECT}" --out "{options.out / "out"}"',
    ]
    if not options.quiet:
        write_lines(sys.stdout, lines)
    return 0


def replay(options: Namespace) -> int:
    names = [name for name, _ in options.target]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError([given_twice(twice[0])])
    if options.out:
        check_folder(options.out, [options.project, *options.schedules], FILES)
    shows_progress = not options.quiet and sys.stderr is not None and sys.stderr.isatty()
    progress = sys.stderr if shows_progress else None
    with stop_request() as cancel:
        try:
            result = job.replay(
                options.project,
                options.schedules,
                count=options.count,
                seed=options.seed,
                setup=options.setup,
                per=options.per,
                tolerance_days=options.tolerance,
                early_days=options.early,
                targets=dict(options.target),
                mean_seconds=options.mean,
                check=options.check,
                on_progress=lambda share: write(progress, f"\rReplaying: {share:4.0%}"),
                cancel=cancel,
            )
        finally:
            write(progress, f"\r{'':15}\r")
        warn(result.warnings)
        if not options.quiet:
            write_lines(sys.stdout, describe(result))
        if options.out:
            written = result.save(options.out)
            if not options.quiet:
                files = ", ".join(path.name for path in written)
                write_lines(sys.stdout, ["", f"Wrote {files} in {options.out}"])
    return 0


def add_tolerance(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help="a project.toml with [uncertainty]")
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add(
        "--days",
        type=_tolerances,
        nargs="+",
        metavar="D",
        help="the tolerances to try beside the project's own (default: 0 2 5 10 20)",
    )
    add_search_options(parser)
    add("--from", type=path, dest="start_from", metavar="SCHEDULE", help="a schedule to improve")
    add("--quiet", action="store_true", help="print only warnings and failures")
    return tolerance


def _tolerances(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        problem = f"{text!r} is not a number of days; write several like 0 2 5"
        raise ArgumentTypeError(problem) from None


def tolerance(options: Namespace) -> int:
    project, warnings = load_project_with_warnings(options.project)
    days = tolerances_to_try(project, options.days or USUAL_DAYS)
    check_study_folder(options.out, project, days, filter(None, [options.start_from]))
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
