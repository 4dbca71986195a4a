"""The grammar of `winze solve`, `winze check` and `winze example`."""

import argparse

from winze.arguments import (
    PROJECT_HELP,
    AddCommand,
    add_price_option,
    add_search_options,
    number,
    path,
    whole_number,
)


def add_commands(command: AddCommand) -> None:
    purpose = "Find the best schedule. Ctrl-C keeps the best so far."
    _add_solve_options(command("solve", purpose, "winze.commands:solve"))

    purpose = "Value a schedule and list each rule that it breaks."
    check = command("check", purpose, "winze.commands:check")
    check.add_argument("project", type=path, metavar="PROJECT", help=PROJECT_HELP)
    check.add_argument("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv")
    check.add_argument(
        "scenario_schedules",
        type=path,
        nargs="?",
        metavar="SCENARIO_SCHEDULES",
        help="with [uncertainty] (default: the scenario_schedules.csv beside a schedule.csv)",
    )
    add_price_option(check)

    purpose = "Copy a small synthetic mine into a folder."
    example = command("example", purpose, "winze.example_command:example")
    example.add_argument("folder", type=path, metavar="DIR", help="where to put its files")
    which = example.add_mutually_exclusive_group()
    which.add_argument(
        "--site-rules",
        action="store_true",
        help="the same mine with rates, calendars, blends, stocks, groups and a gold price",
    )
    which.add_argument("--ore-body", action="store_true", help="a block model for winze design")


def _add_solve_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help=PROJECT_HELP)
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add_search_options(parser)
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
    add_price_option(parser)
    add("--from", type=path, dest="start_from", metavar="SCHEDULE", help="a schedule to improve")
    add(
        "--priorities",
        choices=("high-first", "low-first"),
        help="start from the order that the activities' column Priority gives",
    )
    add(
        "--frozen-days",
        type=whole_number,
        metavar="N",
        help="keep the last plan, or the --from schedule, for N days from the status date",
    )
    add(
        "--move-price",
        type=number,
        metavar="P",
        help="the price of each day by which an activity's start leaves that plan",
    )
    add("--replace", action="store_true", help="let the result replace --from or a kept run")
    add("--keep", metavar="NAME", help="keep the run with the project, with its inputs and seed")
    add("--quiet", action="store_true", help="print only warnings and failures")
