"""One export, from its files to its reply, in a project folder of its own."""

import datetime as dt
import itertools
import shutil
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from winze import api, outputs
from winze.closing_summary import describe_result
from winze.exporting.job import export_schedule
from winze.importing.job import import_files
from winze.io_formats.exports import archive
from winze.progress_line import COMPILING
from winze.solvers.outcome import Progress
from winze.watching.arrivals import Export
from winze.watching.reply import Reply, State
from winze.watching.template import Template

RUNS = "winze"  # in the watched folder


class SupersededError(Exception):
    """The export changed while it was being answered."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Answerer:
    folder: Path
    template: Template
    pinned: bool
    search: Mapping[str, Any]  # options of `winze.solve`
    cancel: threading.Event
    say: Callable[[str], None]

    def answer(
        self, export: Export, reply: Reply, is_current: Callable[[], bool], lines: list[str]
    ) -> State:
        """Adds to `lines` as it goes, so that a failure still tells how far it came."""
        run = self._new_run_folder(export)
        try:
            self.template.copy_to(run)
            imported = import_files(self._paths(export), run)
        except Exception:
            shutil.rmtree(run, ignore_errors=True)
            raise
        lines += [f"Project: {imported.project_file}", ""]
        notes = [f"Warning: {warning}" for warning in imported.warnings]
        stop, stages = threading.Event(), set[str]()

        def follow(progress: Progress) -> None:
            if progress.stage == COMPILING and COMPILING not in stages:
                self.say("Compiling the solver for this computer. This is done once.")
            stages.add(progress.stage)
            if self.cancel.is_set() or not is_current():
                stop.set()

        result = api.solve(imported.project_file, **self.search, on_progress=follow, cancel=stop)
        notes += [f"Warning: {warning}" for warning in result.warnings]
        lines += [*describe_result(result, result.save(run / "out"), ()), "", *notes]
        if not is_current():
            raise SupersededError
        if not result.ok:
            return State.WORKING if result.cancelled else State.FAILED
        schedule = run / "out" / outputs.SCHEDULE
        exported = export_schedule(imported.project_file, schedule, reply.file, pinned=self.pinned)
        lines += [exported.summary, *(f"Warning: {warning}" for warning in exported.warnings)]
        return State.DONE if exported.report.passed else State.FAILED

    def _paths(self, export: Export) -> list[Path]:
        kept = (name for name in self.template.drawings if name not in export.drawings)
        return [
            *(self.folder / file.name for file in export.files),
            *(self.template.folder / archive.COPIES / name for name in kept),
        ]

    def _new_run_folder(self, export: Export) -> Path:
        name = f"{dt.datetime.now():%Y-%m-%d %H.%M.%S} {Path(export.name).stem[:40]}".rstrip(". ")
        for number in itertools.count(1):
            run = self.folder / RUNS / (name if number == 1 else f"{name} ({number})")
            if not run.exists():
                break
        run.mkdir(parents=True)
        return run
