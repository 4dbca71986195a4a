"""What `winze report` does."""

import sys
from argparse import Namespace

from winze.command_parts import load_and_warn, watched
from winze.console import counted, warn, write_lines
from winze.reporting.job import write_report


def report(options: Namespace) -> int:
    project = load_and_warn(options)
    with watched(project) as watch:
        written = write_report(
            project,
            options.schedule,
            options.to,
            period=options.period,
            by=options.by,
            time_limit=options.time_limit,
            **watch,
        )
    warn(written.warnings)
    lines = [f"Wrote {written.path}."]
    if broken := len(written.report.breaches):
        lines.append(f"The schedule BREAKS {counted(broken, 'rule')}, and the report says so.")
    write_lines(sys.stdout, lines)
    return 1 if broken else 0
