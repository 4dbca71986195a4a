"""The command line: its commands and its exit status."""

import argparse
import gc
import sys
import time
from collections.abc import Sequence
from importlib import import_module

from winze.cli.interrupts import interrupt, on_stop_request
from winze.model.findings import InputError
from winze.text.console import counted, write_lines
from winze.version import __version__

NO_SCHEDULE = 1
BAD_INPUT = 2
LONGEST_START_UP = 1.0  # seconds; any more was spent by a program that then became winze

# Each command's module in this package, and its purpose. The module's `add_<command>` gives a
# parser its options, and returns the function that runs it.
COMMANDS = {
    "gui": ("tools", "Open the desktop app."),
    "solve": ("solving", "Find the best schedule. Ctrl-C keeps the best so far."),
    "check": ("solving", "Value a schedule and list each rule that it breaks."),
    "example": ("solving", "Copy a small synthetic mine into a folder."),
    "import": ("exchange", "Make a project from your exports, or update it."),
    "export": ("exchange", "Write a schedule for your Gantt or CAD tool."),
    "progress": (
        "forecasting",
        "Write a progress table to correct, as if a schedule had been kept until a date.",
    ),
    "repair": ("forecasting", "Say what a schedule breaks, and mend it with the least movement."),
    "cases": ("cases", "Solve the cases of a table, and compare each with the base."),
    "sweep": ("cases", "Solve for several figures of one setting, and plot the result."),
    "runs": ("cases", "List the runs that are kept with a project."),
    "compare": ("cases", "Set kept runs side by side: NPV, physicals and what moved."),
    "budget": ("cases", "Lock a schedule, with today's figures, as the budget."),
    "variance": ("cases", "Show how a schedule differs from the locked budget."),
    "explain": (
        "explaining",
        "Say why an activity starts when it does or is left out; with no ID, the bottlenecks.",
    ),
    "report": ("explaining", "Write a report on a schedule: an Excel workbook or a PDF."),
    "scenarios": (
        "uncertainty",
        "Draw scenarios of grades, durations and prices, as a project to solve.",
    ),
    "replay": (
        "uncertainty",
        "Follow schedules through fresh scenarios. Ctrl-C keeps the replays so far.",
    ),
    "tolerance": (
        "uncertainty",
        "Solve under uncertainty at several tolerances, and compare with a plan on the mean.",
    ),
    "design": (
        "designing",
        "Choose a mining method for every panel. Ctrl-C keeps the best so far.",
    ),
    "watch": (
        "watching",
        "Solve each export that arrives in a folder, and write it back beside itself.",
    ),
    "doctor": ("tools", "Try each part of winze on this computer, and write a log for IT support."),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default the process's own, and return its exit status."""
    began = time.monotonic()
    if arguments is None:
        # Python's start-up counts against the time limit, and it was all processor time.
        began -= min(time.process_time(), LONGEST_START_UP)
        gc.set_threshold(100_000)  # by default, a large import spends a fifth of its time on cycles
    words = sys.argv[1:] if arguments is None else arguments
    try:
        with on_stop_request(interrupt):
            options = _parser(words).parse_args(words, argparse.Namespace(began=began))
            return int(options.run(options))
    except InputError as error:
        count = counted(len(error.findings), "problem")
        write_lines(sys.stderr, [*map(str, error.findings), f"winze: {count} to correct."])
        return BAD_INPUT
    except OSError as error:  # such as a full disk under a library's temporary file
        write_lines(sys.stderr, [f"winze: {error}. Check the drive, and that it has free space."])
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


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="winze",
        description="Schedule an underground mine for the highest NPV, with a proven bound.",
        epilog="Exit status: 0 done; 1 a rule is broken or no schedule was found; 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"winze {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    chosen = next((word for word in words if not word.startswith("-")), None)
    for name, (module, purpose) in COMMANDS.items():
        # No abbreviations: a later flag would change what a saved script means.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name == chosen:  # the others are not imported, so that --help is instant
            add_options = getattr(import_module(f"{__name__}.{module}"), f"add_{name}")
            command.set_defaults(run=add_options(command))
    return parser
