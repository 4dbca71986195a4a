"""The grammar of `winze import` and `winze export`."""

import argparse

from winze.arguments import AddCommand, path


def add_commands(command: AddCommand) -> None:
    purpose = "Make a project from your exports, or update it."
    _add_import_options(command("import", purpose, "winze.exchange_commands:import_"))
    purpose = "Write a schedule for your Gantt or CAD tool."
    _add_export_options(command("export", purpose, "winze.exchange_commands:export"))


def _add_import_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        type=path,
        nargs="+",
        metavar="FILE",
        help="CSV, Excel (book.xlsx or book.xlsx#Sheet), Project XML, XER or DXF; or their folder",
    )
    add("--out", type=path, required=True, metavar="DIR", help="a new project, or last month's")
    add("--mapping", type=path, metavar="FILE", help="a mapping.toml (default: the one in DIR)")
    add(
        "--column",
        type=_choice,
        action="append",
        default=[],
        metavar="HEADING=ROLE",
        help='what a column is, such as "NSR=Value", "Time=Duration (h)" or "Notes=ignore"',
    )
    add(
        "--date-order", metavar="ORDER", help="day-first or month-first, if the file leaves it open"
    )
    add("--decimal-mark", metavar="MARK", help="point or comma, if the file leaves it open")
    add("--id-field", metavar="NAME", help="the field of an XML, XER or DXF file that has the IDs")
    add("--start", metavar="DATE", help="the project's first day (default: from the dates)")
    add("--skip-unknown-links", action="store_true", help="drop links to work that is not exported")


def _add_export_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help="a project.toml, or its folder")
    add("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv")
    add("--to", type=path, required=True, metavar="FILE", help=".csv, .xlsx, .xml, .xer or .dxf")
    add(
        "--like",
        type=path,
        metavar="FILE",
        help="your table or drawing to put the dates in (default: the one that was imported)",
    )
    add(
        "--sequence-links",
        action="store_true",
        help="hold the sequence with extra links, instead of pinning each date",
    )
    add(
        "--period",
        default="month",
        metavar="P",
        help="a drawing's layers: day, week, month (default), quarter or year",
    )
    add("--replace", action="store_true", help="let FILE be your own table or drawing")


def _choice(text: str) -> tuple[str, str]:
    heading, _, role = (part.strip() for part in text.rpartition("="))
    if not heading or not role:
        raise argparse.ArgumentTypeError(f'{text!r} is not a heading and a role, like "NSR=Value"')
    return heading, role
