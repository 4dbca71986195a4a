"""What `winze watch` does."""

import sys
from argparse import Namespace

from winze.arguments import search_options
from winze.console import write_lines
from winze.interrupts import stop_request
from winze.watching.watcher import watch_folder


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
