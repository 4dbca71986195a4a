"""The command line: its grammar and its exit status. Imports little, so that --help is instant."""

import argparse
import gc
import sys
import time
from collections.abc import Callable, Sequence
from pkgutil import resolve_name

from winze import exchange_options, gui_options, options
from winze.cases import options as case_options
from winze.console import counted, write_lines
from winze.designing import options as design_options
from winze.doctor import options as doctor_options
from winze.explaining import options as explain_options
from winze.forecasting import options as forecast_options
from winze.interrupts import interrupt, on_stop_request
from winze.model.findings import InputError
from winze.reporting import options as report_options
from winze.risk import options as risk_options
from winze.robust import options as robust_options
from winze.version import __version__
from winze.watching import options as watch_options

NO_SCHEDULE = 1
BAD_INPUT = 2
LONGEST_START_UP = 1.0  # seconds; any more was spent by a program that then became winze

GRAMMARS = (
    gui_options,
    options,
    exchange_options,
    forecast_options,
    case_options,
    explain_options,
    report_options,
    risk_options,
    robust_options,
    design_options,
    watch_options,
    doctor_options,
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default the process's own, and return its exit status."""
    began = time.monotonic()
    if arguments is None:
        # Python's start-up counts against the time limit, and it was all processor time.
        began -= min(time.process_time(), LONGEST_START_UP)
    chosen = _parser().parse_args(arguments, argparse.Namespace(began=began))
    try:
        with on_stop_request(interrupt):
            job: Callable[[argparse.Namespace], int] = resolve_name(chosen.job)
            return job(chosen)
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


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="winze",
        description="Schedule an underground mine for the highest NPV, with a proven bound.",
        epilog="Exit status: 0 done; 1 a rule is broken or no schedule was found; 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"winze {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, job: str) -> argparse.ArgumentParser:
        # No abbreviations: a later flag would change what a saved script means.
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(job=job)
        return added

    for grammar in GRAMMARS:
        grammar.add_commands(command)
    return parser
