"""`winze import` and `export`."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from winze.cli.arguments import Command, path
from winze.text.console import warn, write, write_lines

_STEPS_IN_A_LOG = 5
_QUIET_BYTES = 5 * 2**20  # a smaller drawing opens at once


def add_import(parser: ArgumentParser) -> Command:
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
    add("--encoding", metavar="NAME", help="of text files, such as cp1251, if letters look wrong")
    add("--id-field", metavar="NAME", help="the field of an XML, XER or DXF file that has the IDs")
    add("--start", metavar="DATE", help="the project's first day (default: from the dates)")
    add("--skip-unknown-links", action="store_true", help="drop links to work that is not exported")
    return import_


def add_export(parser: ArgumentParser) -> Command:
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
    return export


def _choice(text: str) -> tuple[str, str]:
    heading, _, role = (part.strip() for part in text.rpartition("="))
    if not heading or not role:
        raise ArgumentTypeError(f'{text!r} is not a heading and a role, like "NSR=Value"')
    return heading, role


class _Reading:
    """Shows how much of a large drawing has been read."""

    def __init__(self) -> None:
        self._in_place = sys.stderr is not None and sys.stderr.isatty()
        self._shown: tuple[Path, int] | None = None

    def __call__(self, path: Path, share: float) -> None:
        step = path, int(share * (100 if self._in_place else _STEPS_IN_A_LOG))
        if step != self._shown:
            self._shown = step
            if path.stat().st_size > _QUIET_BYTES:
                end = "\r" if self._in_place and share < 1 else "\n"
                write(sys.stderr, f"Reading {path.name}: {share:.0%}{end}")
                write(sys.stderr, "Working through its shapes.\n" * (share >= 1))


def import_(options: Namespace) -> int:
    from winze.jobs.importing.job import import_files  # neither command waits for the other's code

    imported = import_files(
        options.files,
        options.out,
        mapping=options.mapping,
        columns=dict(options.column),
        id_field=options.id_field,
        date_order=options.date_order,
        decimal_mark=options.decimal_mark,
        encoding=options.encoding,
        start=options.start,
        skip_unknown_links=options.skip_unknown_links,
        on_progress=_Reading(),
    )
    warn(imported.warnings)
    write_lines(sys.stdout, [imported.summary])
    return 0


def export(options: Namespace) -> int:
    from winze.jobs.exporting.job import export_schedule

    exported = export_schedule(
        options.project,
        options.schedule,
        options.to,
        like=options.like,
        pinned=not options.sequence_links,
        period=options.period,
        replace=options.replace,
        on_progress=_Reading(),
    )
    warn(exported.warnings)
    write_lines(sys.stdout, [exported.summary])
    return 0 if exported.report.passed else 1
