"""The grammar of `winze scenarios` and `winze replay`."""

import argparse

from winze.arguments import AddCommand, named_number, path, seconds, whole_number

_SETUP_HELP = "a scenario set-up (default: the project's own, or else its table is resampled)"


def add_commands(command: AddCommand) -> None:
    purpose = "Draw scenarios of grades, durations and prices, as a project to solve."
    add = command("scenarios", purpose, "winze.sampling.command:scenarios").add_argument
    add("project", type=path, metavar="PROJECT", help="a project.toml")
    add("setup", type=path, nargs="?", metavar="SETUP", help=_SETUP_HELP)
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the new project")
    own = "(default: the set-up's, or {})".format
    add("--count", type=whole_number, metavar="N", help=f"scenarios to plan with {own(5)}")
    add("--seed", type=whole_number, metavar="N", help=f"the random seed {own(0)}")
    add("--tolerance", type=_days, metavar="DAYS", help=f"how far a start may move {own(5)}")
    add("--replace", action="store_true", help="replace a project that is already in DIR")
    add("--quiet", action="store_true", help="print only warnings and failures")

    purpose = "Follow schedules through fresh scenarios. Ctrl-C keeps the replays so far."
    add = command("replay", purpose, "winze.risk.command:replay").add_argument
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


def _days(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of days, like 5") from None
