"""The grammar of `winze tolerance`."""

import argparse

from winze.arguments import AddCommand, add_search_options, path


def add_commands(command: AddCommand) -> None:
    purpose = "Solve under uncertainty at several tolerances, and compare with a plan on the mean."
    parser = command("tolerance", purpose, "winze.robust.command:tolerance")
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help="a project.toml with [uncertainty]")
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add(
        "--days",
        type=_days,
        nargs="+",
        metavar="D",
        help="the tolerances to try beside the project's own (default: 0 2 5 10 20)",
    )
    add_search_options(parser)
    add("--from", type=path, dest="start_from", metavar="SCHEDULE", help="a schedule to improve")
    add("--quiet", action="store_true", help="print only warnings and failures")


def _days(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        problem = f"{text!r} is not a number of days; write several like 0 2 5"
        raise argparse.ArgumentTypeError(problem) from None
