"""The grammar of `winze explain`."""

import argparse
import datetime as dt

from winze.arguments import PROJECT_HELP, AddCommand, add_price_option, add_search_options, path


def add_commands(command: AddCommand) -> None:
    purpose = "Say why an activity starts when it does or is left out; with no ID, the bottlenecks."
    parser = command("explain", purpose, "winze.explaining.command:explain")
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


def _moment(text: str) -> dt.datetime | int:
    """A date or, where periods are numbered, a number."""
    try:
        if text.isdecimal() and len(text) < 8:
            return int(text)
        if (moment := dt.datetime.fromisoformat(text.strip())).tzinfo is None:
            return moment
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f'{text!r} is not a date like 2027-03-31 or "2027-03-31 06:00"'
    )
