"""What `winze import` and `winze export` do. Each returns its exit status."""

import sys
from argparse import Namespace
from pathlib import Path

from winze.console import warn, write, write_lines

_STEPS_IN_A_LOG = 5
_QUIET_BYTES = 5 * 2**20  # a smaller drawing opens at once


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
    from winze.importing.job import import_files

    imported = import_files(
        options.files,
        options.out,
        mapping=options.mapping,
        columns=dict(options.column),
        id_field=options.id_field,
        date_order=options.date_order,
        decimal_mark=options.decimal_mark,
        start=options.start,
        skip_unknown_links=options.skip_unknown_links,
        on_progress=_Reading(),
    )
    warn(imported.warnings)
    write_lines(sys.stdout, [imported.summary])
    return 0


def export(options: Namespace) -> int:
    from winze.exporting.job import export_schedule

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
