"""The grammar of `winze design`."""

import argparse
import re

from winze.arguments import AddCommand, add_search_options, path


def add_commands(command: AddCommand) -> None:
    purpose = "Choose a mining method for every panel. Ctrl-C keeps the best so far."
    parser = command("design", purpose, "winze.designing.command:design")
    add = parser.add_argument
    add("settings", type=path, metavar="DESIGN", help="a design.toml, or its folder")
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add_search_options(parser)
    for flag, help_text in (
        ("--lock", 'give a panel its method, such as "3,5=TD LB"; may be repeated'),
        ("--forbid", "keep a method from a panel, such as 3,5=SILL or 3,5=top-down"),
    ):
        add(
            flag,
            type=_panel_choice,
            action="append",
            default=[],
            metavar="LEVEL,COLUMN=METHOD",
            help=help_text,
        )
    add(
        "--value",
        type=path,
        metavar="TABLE",
        help="check, schedule and value your own design: a table of Level, Column and Method",
    )
    add(
        "--schedule",
        type=path,
        metavar="TABLE",
        help="with --value, check and value your own years too: a table of ID and Year",
    )
    add("--dxf", type=path, metavar="FILE", help="also draw the design")
    add("--project", type=path, metavar="DIR", help="also write it as a project for winze solve")
    add("--replace", action="store_true", help="let --project replace a project that is there")
    add("--quiet", action="store_true", help="print only warnings and failures")


def _panel_choice(text: str) -> tuple[tuple[int, int], str]:
    parts = re.fullmatch(r"\s*([0-9]{1,6})\s*[, ]\s*([0-9]{1,6})\s*=(.+)", text)
    if not parts:
        raise argparse.ArgumentTypeError(f"{text!r} is not a level, column and method, like 3,5=TD")
    return (int(parts[1]), int(parts[2])), parts[3].strip()
