"""Looks in a folder until told to stop. It polls, since a network share may send no notices."""

import datetime as dt
import math
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from winze.documents import outputs
from winze.io_formats.files.reading import refusal
from winze.io_formats.files.wholeness import is_open_for_writing, why_unfinished
from winze.io_formats.files.writing import write_atomically
from winze.jobs.solving.api import checked_settings
from winze.jobs.watching.answering import (
    Answered,
    Answerer,
    Reply,
    State,
    SupersededError,
    earlier_answers,
)
from winze.jobs.watching.arrivals import Export, Seen, exports_among, look_in, read_template
from winze.model.findings import Finding, InputError
from winze.model.spelling import listed
from winze.worker import as_failure

_SECONDS_BETWEEN_LOOKS = 1.0

SETTLE_SECONDS = 5.0


def watch_folder(
    folder: Path,
    project: Path,
    *,
    settle: float = SETTLE_SECONDS,
    once: bool = False,
    pinned: bool = True,
    search: Mapping[str, Any],
    on_progress: Callable[[str], None],
    cancel: threading.Event,
) -> bool:
    """Returns whether there was an export, and each one there now has its schedule."""
    watcher = Watcher(
        folder, project, settle=settle, pinned=pinned, search=search, say=on_progress, cancel=cancel
    )
    while not cancel.is_set():
        is_busy = watcher.look()
        if once and not is_busy:
            break
        # Event.wait would put off Ctrl-C on Windows.
        time.sleep(min(_SECONDS_BETWEEN_LOOKS, settle))
    return watcher.all_done


class Watcher:
    """Each `look` answers the exports that have become ready."""

    def __init__(
        self,
        folder: Path,
        project: Path,
        *,
        settle: float,
        pinned: bool,
        search: Mapping[str, Any],
        say: Callable[[str], None],
        cancel: threading.Event,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        checked_settings(**search)
        if not 0 < settle < math.inf:
            problem, remedy = f"--settle cannot be {settle:g}", "Give a number of seconds above 0"
            raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
        self._template = template = read_template(project)
        if not folder.is_dir():
            raise refusal(folder, "missing-file", "there is no such folder", "Make it first")
        if folder.samefile(template.folder):
            problem = "the project's own folder cannot be watched"
            raise refusal(folder, "bad-option", problem, "Save the exports in another one")
        outputs.check_folder(folder, ())
        self._folder, self._settle, self._clock = folder, settle, clock
        self._tell, self._cancel = say, cancel
        self._answerer = Answerer(
            folder=folder,
            template=template,
            pinned=pinned,
            search=search,
            cancel=cancel,
            say=self._say,
        )
        self._first_seen: dict[Seen, float] = {}
        self._answered: dict[str, Answered | None] = {}
        self._unannounced: dict[str, Callable[[], None]] = {}  # by export
        self._notes: set[str] = set()
        self.all_done = False
        first, *rest = template.needed
        awaited = listed([first, *rest]) if rest else f"{Path(first).suffix} files"
        self._say(f"Watching {folder} for {awaited}.")

    def look(self) -> bool:
        """Returns whether another look may find more to do, with no new file."""
        try:
            files = look_in(self._folder)
        except OSError as error:
            self._note({f"Waiting: {self._folder} cannot be read ({error.strerror})."})
            return False
        now = self._clock()
        self._first_seen = {file: self._first_seen.get(file, now) for file in files}
        exports = exports_among(files, self._template)
        used = {file for export in exports for file in export.files}
        notes = {f"Leaving {file.name} alone." for file in files if file not in used}
        is_busy, states = False, []
        for export in exports:
            reply = Reply(self._folder, export)
            if export.name not in self._answered:
                # Those of other names too: last month's tells which files are spent.
                on_file = earlier_answers(self._folder)
                self._answered = {export.name: None, **on_file, **self._answered}
            earlier = self._answered[export.name]
            if earlier and earlier.stamps == reply.stamps:
                states.append(earlier.state)
                continue
            states.append(State.WORKING)
            if any(now - self._first_seen[file] < self._settle for file in export.files):
                is_busy = True
            elif reason := self._reason_to_wait(export, reply):
                notes.add(f"{export.name} waits, because {reason}.")
            elif not self._cancel.is_set():
                try:
                    reply.announce(State.WORKING, ())
                except InputError as error:
                    notes.add(f"{export.name} waits. {error}")
                    continue
                states[-1] = self._answer(export, reply)
                is_busy = True
        self._note(notes | self._announce())
        self.all_done = set(states) == {State.DONE} and not self._unannounced
        return is_busy

    def _announce(self) -> set[str]:
        """A status that cannot be written is tried again at each look. Returns the reasons."""
        reasons = set()
        for name, announce in list(self._unannounced.items()):
            try:
                announce()
                del self._unannounced[name]
            except InputError as error:
                reasons.add(str(error))
        return reasons

    def _reason_to_wait(self, export: Export, reply: Reply) -> str | None:
        if export.missing:
            return f"the folder has no {listed(export.missing)}"
        for file in export.files:
            if reason := why_unfinished(self._folder / file.name):
                return reason if file.name == export.name else f"of {file.name}: {reason}"
        # Half of this month's export and half of last month's would make a wrong plan.
        done = (a for a in self._answered.values() if a and a.state is State.DONE)
        spent = {stamp for answered in done for stamp in answered.stamps}
        old = [file.name for file in export.tables if file.stamp in spent]
        if 0 < len(old) < len(export.tables):
            return f"the last export had the same {listed(old)}"
        if reply.file.is_file() and is_open_for_writing(reply.file):
            return f"{reply.file.name} is open in another program"
        return None

    def _answer(self, export: Export, reply: Reply) -> State:
        self._say(f"Solving {export.name}.")
        self._unannounced.pop(export.name, None)
        lines: list[str] = []

        def is_current() -> bool:
            return all(file.is_unchanged_in(self._folder) for file in export.files)

        try:
            write_atomically(reply.file, None)
            state = self._answerer.answer(export, reply, is_current, lines)
        except SupersededError:
            self._say(f"{export.name} has changed, so its result is not written back.")
            return State.WORKING
        except OSError as error:
            state = State.FAILED
            lines.append(f"{error.filename or self._folder}: {error.strerror}.")
        except Exception as error:  # noqa: BLE001 - one export must not end the watch
            state = State.FAILED
            lines.append(str(as_failure(error)))
        if state is not State.WORKING:
            self._answered[export.name] = Answered(state, reply.stamps)
            self._unannounced[export.name] = partial(reply.announce, state, lines)
            self._announce()
            self._say("\n".join([f"{export.name}: {state}.", *lines]).rstrip())
        return state

    def _note(self, notes: set[str]) -> None:
        """Say each thing once, for as long as it holds."""
        for note in sorted(notes - self._notes):
            self._say(note)
        self._notes = notes

    def _say(self, text: str) -> None:
        self._tell(f"{dt.datetime.now():%Y-%m-%d %H:%M:%S}  {text}")
