"""The two files that answer an export: its copy with the new dates, and a status for macros."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from winze.io_formats.atomic import write_atomically
from winze.watching.arrivals import OURS, Export

FORMAT_VERSION = 1
_FOOTER = f"winze status {FORMAT_VERSION}:"
_STATUS = f"{OURS}.txt"


class State(StrEnum):
    """The first line of a status file."""

    WORKING = "working"
    DONE = "done"
    FAILED = "failed"


class Answered(NamedTuple):
    state: State
    stamps: Sequence[str]  # of the export's files, as they were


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
