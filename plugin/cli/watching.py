"""`winze watch`."""

import sys
from argparse import ArgumentParser, Namespace

from winze.cli.arguments import Command, add_search_options, path, search_options, seconds
from winze.cli.interrupts import stop_request
from winze.jobs.watching.watcher import SETTLE_SECONDS, watch_folder
from winze.text.console import write_lines


def add_watch(parser: ArgumentParser) -> Command:
    add = parser.add_argument
    add("folder", type=path, metavar="FOLDER", help="where your planning tool saves its exports")
    add(
        "--project",
        type=path,
        required=True,
        metavar="PROJECT",
        help="an imported project, for its mapping and rules; it is never changed",
    )
    add(
        "--settle",
        type=seconds,
        default=SETTLE_SECONDS,
        metavar="S",
        help=f"seconds for which a file must stay unchanged (default: {SETTLE_SECONDS:g})",
    )
    add("--once", action="store_true", help="answer what is there now, and end")
    add(
        "--sequence-links",
        action="store_true",
        help="hold the sequence with extra links, instead of pinning each date",
    )
    add_search_options(parser, timed="each solve")
    return watch


def watch(options: Namespace) -> int:
    with stop_request() as cancel:
        all_done = watch_folder(
            options.folder,
            options.project,
            settle=options.settle,
            once=options.once,
            pinned=not options.sequence_links,
            search=search_options(options),
            on_progress=lambda line: write_lines(sys.stdout, [line]),
            cancel=cancel,
        )
    return 0 if all_done or not options.once else 1
