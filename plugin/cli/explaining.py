"""`winze explain` and `report`."""

import datetime as dt
import sys
import textwrap
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from winze.cli.arguments import (
    PROJECT_HELP,
    Command,
    add_price_option,
    add_search_options,
    path,
    search_options,
    seconds,
)
from winze.cli.steps import load_and_warn, watched
from winze.documents import outputs
from winze.jobs.explaining import text
from winze.jobs.explaining.explainer import PROOF_SECONDS, Explainer, find_bottlenecks
from winze.jobs.reporting.job import write_report
from winze.model.findings import Finding, InputError
from winze.model.project import Project
from winze.text.console import counted, warn, write_lines

_WIDTH = 100


def add_explain(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help=PROJECT_HELP)
    add("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv, from any source")
    add("activity", nargs="?", metavar="ID", help="the activity to explain")
    add(
        "--start",
        type=_moment,
        metavar="DATE",
        help="what if it had to start then? Solves again from the schedule",
    )
    add("--out", type=path, metavar="DIR", help="a folder for the result of --start")
    add_search_options(parser)
    add_price_option(parser)
    return explain


def _moment(text: str) -> dt.datetime | int:
    """A date or, where periods are numbered, a number."""
    try:
        if text.isdecimal() and len(text) < 8:
            return int(text)
        if (moment := dt.datetime.fromisoformat(text.strip())).tzinfo is None:
            return moment
    except ValueError:
        pass
    raise ArgumentTypeError(f'{text!r} is not a date like 2027-03-31 or "2027-03-31 06:00"')


def explain(options: Namespace) -> int:
    project = load_and_warn(options)
    _check_options(project, options)
    explainer = Explainer(project, options.schedule)
    if broken := len(explainer.report.breaches):
        note = f"Warning: the schedule BREAKS {counted(broken, 'rule')}; winze check lists them."
        write_lines(sys.stderr, [note])
    if options.activity is None:
        seconds = PROOF_SECONDS if options.time_limit is None else options.time_limit
        with watched(project) as watch:
            proof = find_bottlenecks(project, options.schedule, time_limit=seconds, **watch)
        lines = text.bottleneck_lines(project, proof, explainer.report)
        write_lines(sys.stdout, [part for line in lines for part in _wrapped(line, tables=True)])
        return 1 if broken else 0
    _say(text.explanation_lines(explainer.explain(options.activity)))
    if options.start is None:
        return 1 if broken else 0
    return _what_if(explainer, options)


def _what_if(explainer: Explainer, options: Namespace) -> int:
    with watched(explainer.project) as watch:
        answer = explainer.what_if(
            options.activity, options.start, **search_options(options), **watch
        )
    question, *lines = text.what_if_lines(explainer.project, answer)
    _say(["", question, *(f"  {line}" for line in lines)])
    if answer.result and options.out:
        write_lines(sys.stdout, [f"Written to {path}" for path in answer.result.save(options.out)])
    return 0 if answer.result and answer.result.ok else 1


def _check_options(project: Project, options: Namespace) -> None:
    if options.start is not None and options.activity is None:
        problem, remedy = "--start needs an activity", "Give its ID after the schedule"
    elif options.out is not None and options.start is None:
        problem, remedy = "--out is for the result of --start", "Add --start, or drop --out"
    elif isinstance(options.start, int) and not project.numbered_periods:
        problem, remedy = f"--start {options.start} is not a date", "Write it as 2027-03-31"
    else:
        if options.out is not None:
            outputs.check_folder(options.out, [*outputs.input_files(project), options.schedule])
        return
    raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])


def _say(lines: list[str]) -> None:
    write_lines(sys.stdout, [part for line in lines for part in _wrapped(line)])


def _wrapped(line: str, *, tables: bool = False) -> list[str]:
    indented = line.startswith("  ")
    if not line or (tables and indented):
        return [line]
    return textwrap.wrap(
        line,
        _WIDTH,
        subsequent_indent="    " if indented else "",
        break_long_words=False,
        break_on_hyphens=False,
    )


def add_report(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help=PROJECT_HELP)
    add("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv, from any source")
    add("--to", type=path, required=True, metavar="FILE", help=".xlsx or .pdf")
    add(
        "--period",
        metavar="P",
        help="day, week, month, quarter, year or 'fiscal year' (default: by the schedule's length)",
    )
    add("--by", metavar="COLUMN", help="give the Gantt chart a row for each value of this column")
    add(
        "--beside",
        metavar="PLAN",
        help="a schedule, or the name of a kept run such as Budget, to compare with "
        "(default: the last plan, or else the current plan)",
    )
    add(
        "--time-limit",
        type=seconds,
        default=30.0,
        metavar="S",
        help="seconds to find the bound and the bottlenecks, if the summary.json beside the "
        "schedule is not this project's; 0 leaves them unknown (default: 30)",
    )
    add_price_option(parser)
    return report


def report(options: Namespace) -> int:
    project = load_and_warn(options)
    with watched(project) as watch:
        written = write_report(
            project,
            options.schedule,
            options.to,
            period=options.period,
            by=options.by,
            beside=options.beside,
            time_limit=options.time_limit,
            **watch,
        )
    warn(written.warnings)
    lines = [f"Wrote {written.path}."]
    if broken := len(written.report.breaches):
        lines.append(f"The schedule BREAKS {counted(broken, 'rule')}, and the report says so.")
    write_lines(sys.stdout, lines)
    return 1 if broken else 0
