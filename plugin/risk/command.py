"""`winze replay`."""

import sys
from argparse import Namespace

from winze.console import warn, write, write_lines
from winze.interrupts import stop_request
from winze.model.findings import InputError
from winze.outputs import check_folder
from winze.risk import job
from winze.risk.result import FILES
from winze.risk.settings import given_twice
from winze.risk.wording import describe


def replay(options: Namespace) -> int:
    names = [name for name, _ in options.target]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError([given_twice(twice[0])])
    if options.out:
        check_folder(options.out, [options.project, *options.schedules], FILES)
    shows_progress = not options.quiet and sys.stderr is not None and sys.stderr.isatty()
    progress = sys.stderr if shows_progress else None
    with stop_request() as cancel:
        try:
            result = job.replay(
                options.project,
                options.schedules,
                count=options.count,
                seed=options.seed,
                setup=options.setup,
                per=options.per,
                tolerance_days=options.tolerance,
                early_days=options.early,
                targets=dict(options.target),
                mean_seconds=options.mean,
                check=options.check,
                on_progress=lambda share: write(progress, f"\rReplaying: {share:4.0%}"),
                cancel=cancel,
            )
        finally:
            write(progress, f"\r{'':15}\r")
        warn(result.warnings)
        if not options.quiet:
            write_lines(sys.stdout, describe(result))
        if options.out:
            written = result.save(options.out)
            if not options.quiet:
                files = ", ".join(path.name for path in written)
                write_lines(sys.stdout, ["", f"Wrote {files} in {options.out}"])
    return 0
