"""One export, from its files to its reply, in a project folder of its own."""

import datetime as dt
import itertools
import shutil
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from winze.documents import outputs
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.project import archive
from winze.jobs.exporting.job import export_schedule
from winze.jobs.importing.job import import_files
from winze.jobs.solving import api
from winze.jobs.solving.summary import describe_result
from winze.jobs.watching.arrivals import OURS, Export, Template
from winze.solvers.outcome import Progress
from winze.text.progress_line import COMPILING

RUNS = "winze"  # in the watched folder

FORMAT_VERSION = 1
_FOOTER = f"winze status {FORMAT_VERSION}:"
_STATUS = f"{OURS}.txt"


class SupersededError(Exception):
    """The export changed while it was being answered."""


class State(StrEnum):
    """The first line of a status file."""

    WORKING = "working"
    DONE = "done"
    FAILED = "failed"


class Reply:
    """For tasks.csv these are tasks.winze.csv and tasks.csv.winze.txt."""

    def __init__(self, folder: Path, export: Export) -> None:
        name = Path(export.name)
        self.file = folder / f"{name.stem}{OURS}{name.suffix}"
        self.status = folder / f"{name}{_STATUS}"
        self.stamps = [file.stamp for file in export.files]

    def announce(self, state: State, lines: Iterable[str]) -> None:
        text = "\n".join([state, "", *lines, "", " ".join([_FOOTER, *self.stamps]), ""])
        write_atomically(self.status, text.replace("\n", "\r\n").encode(errors="replace"))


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


class Answered(NamedTuple):
    state: State
    stamps: Sequence[str]  # of the export's files, as they were


def earlier_answers(folder: Path) -> dict[str, Answered]:
    """What the status files say, by export, for a watcher that starts again."""
    answers = {}
    for status in folder.glob(f"*{_STATUS}"):
        try:
            first, *_, last = status.read_text("utf-8-sig", "replace").strip().splitlines()
            state = State(first)
        except (OSError, ValueError):
            continue
        if state is not State.WORKING and last.startswith(_FOOTER):
            stamps = last.removeprefix(_FOOTER).split()
            answers[status.name.removesuffix(_STATUS)] = Answered(state, stamps)
    return answers
