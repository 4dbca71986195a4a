"""`winze progress` and `repair`."""

import datetime as dt
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from winze.cli.arguments import Command, add_search_options, path, search_options
from winze.cli.interrupts import stop_request
from winze.documents import outputs
from winze.io_formats.files.reading import refusal
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.project.forecast_files import progress_bytes
from winze.io_formats.project.load import load_project_with_warnings
from winze.io_formats.project.schedule_file import conventions_of
from winze.jobs.forecasting import Repair, mend, progress_until
from winze.jobs.solving.api import checked_settings
from winze.jobs.solving.starting import read_start
from winze.jobs.solving.summary import MOST_SHOWN, describe_movement, describe_result
from winze.model.value.movement import Movement
from winze.text.console import amount, counted, warn, write_lines
from winze.text.progress_line import ProgressLine


def add_progress(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help="a project.toml")
    add("schedule", type=path, metavar="SCHEDULE", help="the plan that the mine has worked to")
    add(
        "--status-date",
        type=_date,
        required=True,
        metavar="DATE",
        help="the first day that is still to plan, such as 2027-02-01",
    )
    add("--to", type=path, required=True, metavar="FILE", help="the CSV file to write")
    add("--replace", action="store_true", help="replace FILE if it exists")
    return progress


def add_repair(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help="a project.toml")
    add("schedule", type=path, metavar="SCHEDULE", help="the schedule to mend")
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add_search_options(parser)
    return repair


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date like 2027-02-01") from None


def progress(options: Namespace) -> int:
    project, to = load_project_with_warnings(options.project)[0], options.to
    schedule, warnings = read_start(options.schedule, project)
    warn(warnings)
    inputs = {*outputs.input_files(project), options.schedule} - {project.sources.progress}
    if to.suffix.lower() != ".csv":
        raise refusal(to, "unknown-format", "a progress table is written as CSV", "End it in .csv")
    if to.exists() and any(path.exists() and to.samefile(path) for path in inputs):
        raise refusal(to, "overwrites-input", "this is an input", "Choose another name")
    if to.exists() and not options.replace:
        raise refusal(to, "already-exists", "it exists", "Choose another name, or add --replace")
    actuals = progress_until(project, schedule, (options.status_date - project.start).days)
    mark = conventions_of(project).decimal_mark or "."
    write_atomically(to, progress_bytes(project, actuals, mark))
    finished = sum(actual.finish is not None for actual in actuals)
    begun = sum(actual.start is not None for actual in actuals)
    lines = [
        f"Wrote {to}: {finished:,} finished and {begun - finished:,} under way.",
        "Correct it to what has happened. Beside the project, it is used with these settings:",
        f"  status_date = {options.status_date}",
        f'  progress = "{to.name}"',
    ]
    write_lines(sys.stdout, lines)
    return 0


def repair(options: Namespace) -> int:
    settings = checked_settings(**search_options(options))
    project, warnings = load_project_with_warnings(options.project)
    plan, notes = read_start(options.schedule, project)
    inputs = [*outputs.input_files(project), options.schedule]
    outputs.check_folder(options.out, inputs)
    with stop_request() as cancel:
        with ProgressLine(sys.stderr, "Days moved") as line:
            known = [*warnings, *notes]
            mended = mend(project, plan, settings, options.began, known, inputs, line, cancel)
        warn(mended.result.warnings)
        write_lines(sys.stdout, _described(mended, mended.result.save(options.out)))
    return 0 if mended.result.ok else 1


def _described(mended: Repair, written: tuple[Path, ...]) -> list[str]:
    result = mended.result
    before, moves = result.start_report, result.movement
    if before is None or moves is None or result.npv is None:
        return describe_result(result, written, ())
    name = result.project.name
    files = [f"  {'' if n else 'Written':<9} {path}" for n, path in enumerate(written)]
    if before.passed:
        return [f"{name}: the schedule keeps every rule, so nothing has moved.", *files]
    broken = [f"  {breach}" for breach in before.breaches[:MOST_SHOWN]]
    if (more := len(before.breaches) - len(broken)) > 0:
        broken.append(f"  and {more:,} more, which winze check lists")
    return [
        f"{name}: the schedule broke {counted(len(before.breaches), 'rule')}:",
        *broken,
        "",
        "Its repair keeps every rule.",
        f"  Movement  {describe_movement(moves)}.{_proven(mended, moves)}",
        f"  NPV       {amount(result.npv)}, against {amount(before.npv)} while it broke them",
        *files,
    ]


def _proven(mended: Repair, moves: Movement) -> str:
    if mended.fewest_days is None or mended.days is None:
        return ""
    if (spare := mended.days - max(mended.fewest_days, 0)) <= 1e-6:
        return " No repair moves less."
    spared = f" At most {amount(spare)} of those days could be spared."
    if moves.dropped or moves.added:
        return f" With a horizon for each dropped or added, {amount(mended.days)} days.{spared}"
    return spared
