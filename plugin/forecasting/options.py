"""The grammar of `winze progress` and `winze repair`."""

import argparse
import datetime as dt

from winze.arguments import AddCommand, add_search_options, path


def add_commands(command: AddCommand) -> None:
    purpose = "Write a progress table to correct, as if a schedule had been kept until a date."
    add = command("progress", purpose, "winze.forecasting.commands:progress").add_argument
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

    purpose = "Say what a schedule breaks, and mend it with the least movement."
    repair = command("repair", purpose, "winze.forecasting.commands:repair")
    add = repair.add_argument
    add("project", type=path, metavar="PROJECT", help="a project.toml")
    add("schedule", type=path, metavar="SCHEDULE", help="the schedule to mend")
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add_search_options(repair)


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date like 2027-02-01") from None
