"""Unsaved work, kept in the user's own folder so that it comes back after a kill."""

import contextlib
import datetime as dt
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from winze.documents.document import Document, is_inside
from winze.home import home_folder
from winze.io_formats.files.reading import refusal
from winze.io_formats.files.writing import bundle_content, read_bundle, write_atomically
from winze.jobs.editing.saving import on_disk
from winze.jobs.editing.state import Snapshot
from winze.model.findings import InputError
from winze.model.project import Pause, Schedule

_SCHEDULE = ".schedule.json"


class Unsaved(NamedTuple):
    """Work that a window, now gone, did not save."""

    file: Path
    project: Path
    when: dt.datetime
    overtaken: tuple[str, ...] = ()  # files that it would replace, and that have changed since


def _folder() -> Path:
    return home_folder() / "unsaved"


def own_file(project: Path) -> Path:
    """Where this process keeps that project's unsaved work."""
    owner = f"{project} {os.getpid()} {psutil.Process().create_time()}"
    return _folder() / f"{hashlib.sha256(owner.encode(errors='replace')).hexdigest()[:16]}.zip"


def keep(snapshot: Snapshot, saved: Document) -> None:
    """Store what differs from `saved`, and the schedule."""
    document, before = snapshot.document, saved.contents()
    changed = document.contents().items()
    files = {name: data for name, data in changed if data != before.get(name) and is_inside(name)}
    bases = {name: _digest(before.get(name)) for name in files}
    if snapshot.schedule:
        files[_SCHEDULE] = json.dumps(_fields(snapshot.schedule)).encode()
    note = {
        "project": str(document.path),
        "when": dt.datetime.now().isoformat(timespec="seconds"),
        "day_0": snapshot.day_0 and snapshot.day_0.isoformat(),
        "bases": bases,
        "owner": [os.getpid(), psutil.Process().create_time()],
    }
    write_atomically(own_file(document.path), bundle_content(files, note))


def discard(file: Path) -> None:
    with contextlib.suppress(OSError):
        file.unlink()


def left_behind() -> list[Unsaved]:
    """The newest first."""
    found = []
    for file in _folder().glob("*.zip"):
        with contextlib.suppress(InputError, KeyError, TypeError, ValueError):
            _, note = read_bundle(file, note_only=True)
            if not _is_running(*note["owner"]):
                when = dt.datetime.fromisoformat(note["when"])
                project = Path(note["project"])
                found.append(
                    Unsaved(file, project, when, _overtaken(project, note.get("bases", {})))
                )
    return sorted(found, key=lambda unsaved: unsaved.when, reverse=True)


def restore(unsaved: Unsaved, saved: Document) -> Snapshot:
    """The work, laid over the project as it now is on the disk."""
    files, note = read_bundle(unsaved.file)
    try:
        stored = files.pop(_SCHEDULE, None)
        schedule = _schedule(json.loads(stored)) if stored else None
        day_0 = dt.date.fromisoformat(note["day_0"]) if note["day_0"] else None
        text = files.pop(saved.path.name, saved.text.encode()).decode()
    except (AttributeError, KeyError, TypeError, ValueError):
        raise refusal(unsaved.file, "cannot-read", "the file is damaged", "Discard it") from None
    return Snapshot(replace(saved, text=text, files={**saved.files, **files}), schedule, day_0)


def _digest(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()


def _overtaken(project: Path, bases: Mapping[str, str | None]) -> tuple[str, ...]:
    now = {name: on_disk(project.parent / name, name == project.name) for name in bases}
    return tuple(name for name, data in now.items() if _digest(data) not in (None, bases[name]))


def _is_running(pid: int, created: float) -> bool:
    try:
        process = psutil.Process(pid)
        return bool(abs(process.create_time() - created) < 2 and process.status() != "zombie")
    except psutil.Error:
        return False


def _fields(schedule: Schedule) -> dict[str, object]:
    return {
        "starts": {id_: float(start) for id_, start in schedule.starts.items()},
        "pauses": {id_: [[*map(float, p)] for p in own] for id_, own in schedule.pauses.items()},
        "scenarios": {name: _fields(each) for name, each in schedule.scenarios.items()},
        "durations": {id_: [*map(float, own)] for id_, own in schedule.durations.items()},
        "machines": {id_: _shares(own) for id_, own in schedule.machines.items()},
    }


def _schedule(fields: Any) -> Schedule:
    return Schedule(
        {id_: float(start) for id_, start in fields["starts"].items()},
        {id_: tuple(Pause(*map(float, p)) for p in own) for id_, own in fields["pauses"].items()},
        {name: _schedule(each) for name, each in fields["scenarios"].items()},
        # An earlier version kept neither of these.
        {id_: tuple(map(float, own)) for id_, own in fields.get("durations", {}).items()},
        {id_: _shares(own) for id_, own in fields.get("machines", {}).items()},
    )


def _shares(machines: Mapping[str, float]) -> dict[str, float]:
    return {name: float(share) for name, share in machines.items()}
