"""The command line: its grammar and its exit status. Imports little, so that --help is instant."""

import argparse
import gc
import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from winze.console import counted, write_lines
from winze.exchange_options import add_export_options, add_import_options
from winze.interrupts import interrupt, on_stop_request
from winze.model.findings import InputError
from winze.version import __version__

NO_SCHEDULE = 1
BAD_INPUT = 2
LONGEST_START_UP = 1.0  # seconds; any more was spent by a program that then became winze

PROJECT_HELP = "a project.toml, a MineLib .cpit or a PSPLIB .sm"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default the process's own, and return its exit status."""
    began = time.monotonic()
    if arguments is None:
        # Python's start-up counts against the time limit, and it was all processor time.
        began -= min(time.process_time(), LONGEST_START_UP)
    options = _parser().parse_args(arguments)
    try:
        with on_stop_request(interrupt):
            return _run(options, began)
    except InputError as error:
        count = counted(len(error.findings), "problem")
        write_lines(sys.stderr, [*map(str, error.findings), f"winze: {count} to correct."])
        return BAD_INPUT
    except MemoryError:
        remedy = "Close other programs, shorten the horizon or use fewer --workers."
        write_lines(sys.stderr, [f"winze ran out of memory. {remedy}"])
        return NO_SCHEDULE
    except KeyboardInterrupt:
        write_lines(sys.stderr, ["Stopped on request, before there was a result to write."])
        return NO_SCHEDULE
    finally:
        if arguments is None:
            gc.freeze()  # the process is ending: spare it a last collection of numba's objects


def _run(options: argparse.Namespace, began: float) -> int:
    if options.command in ("import", "export"):
        from winze.exchange_commands import export, import_

        return export(options) if options.command == "export" else import_(options)
    from winze import commands

    if options.command == "solve":
        return commands.solve(options, began)
    return commands.check(options) if options.command == "check" else commands.example(options)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="winze",
        description="Schedule an underground mine for the highest NPV, with a proven bound.",
        epilog="Exit status: 0 done; 1 a rule is broken or no schedule was found; 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"winze {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        # No abbreviations: a later flag would change what a saved script means.
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    _add_solve_options(command("solve", "Find the best schedule. Ctrl-C keeps the best so far."))
    check = command("check", "Value a schedule and list each rule that it breaks.")
    check.add_argument("project", type=_path, metavar="PROJECT", help=PROJECT_HELP)
    check.add_argument("schedule", type=_path, metavar="SCHEDULE", help="a schedule.csv")
    _add_price_option(check)
    add_import_options(command("import", "Make a project from your exports, or update it."), _path)
    add_export_options(command("export", "Write a schedule for your Gantt or CAD tool."), _path)
    example = command("example", "Copy a small synthetic mine into a folder.")
    example.add_argument("folder", type=_path, metavar="DIR", help="where to put its files")
    example.add_argument(
        "--site-rules",
        action="store_true",
        help="the same mine with rates, calendars, blends, stocks, groups and a gold price",
    )
    return parser


def _add_solve_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("project", type=_path, metavar="PROJECT", help=PROJECT_HELP)
    add("--out", type=_path, required=True, metavar="DIR", help="the folder for the results")
    add(
        "--time-limit",
        type=_seconds,
        metavar="S",
        help="seconds for the whole command (default: a time that suits the mine's size)",
    )
    add(
        "--gap",
        type=_fraction,
        default=0.0,
        metavar="G",
        help="stop once proven this close to the best, such as 0.01 or 1%%",
    )
    add(
        "--iterations",
        type=_whole_number,
        metavar="N",
        help="stop after N rounds of search; with one seed, the run repeats exactly",
    )
    add("--seed", type=_whole_number, default=0, metavar="N", help="the random seed (default: 0)")
    add("--workers", type=_whole_number, metavar="N", help="cores to use (default: all)")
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
    _add_price_option(parser)
    add("--from", type=_path, dest="start_from", metavar="SCHEDULE", help="a schedule to improve")
    add("--replace", action="store_true", help="let the result replace the --from schedule")
    add("--quiet", action="store_true", help="print only warnings and failures")


def _add_price_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--price",
        type=_named_price,
        action="append",
        default=[],
        metavar="NAME=NUMBER",
        help="change a price of the value formula, such as gold=2600; may be repeated",
    )


def _named_price(text: str) -> tuple[str, float]:
    name, _, number = (part.strip() for part in text.rpartition("="))
    # No commas: 2,600 means one thing in Perth and another in Santiago.
    if not (name and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", number)):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a name and a plain number, like gold=2600 or recovery=0.92"
        )
    return name, float(number)


def _path(text: str) -> Path:
    if not text.strip():
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


def _seconds(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds, like 60") from None


def _fraction(text: str) -> float:
    number = text.strip()
    try:
        if not number.endswith("%"):
            return float(number)
        if 0 <= (percentage := float(number[:-1])) < 100:
            return percentage / 100
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a gap, like 0.01 or 1%")


def _whole_number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number") from None
