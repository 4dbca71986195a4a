"""A kept run: a folder with its facts, all its inputs, and its schedule as a table."""

import contextlib
import json
import re
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from winze.io_formats.atomic import write_together
from winze.io_formats.load import collector_paused
from winze.io_formats.record_json import from_json, to_json
from winze.io_formats.schedule_file import schedule_content
from winze.io_formats.source_file import read_bytes, refusal
from winze.model.cases.run import Run, RunFacts
from winze.model.findings import InputError
from winze.model.project import Project, Schedule, Sources
from winze.model.validation import validate

T = TypeVar("T")

FORMAT_VERSION = 1
RUNS = "runs"  # the folder of them all, beside the project file
FACTS, INPUTS, SCHEDULE = "run.json", "inputs.json", "schedule.csv"
_MOST_FACT_BYTES, _MOST_INPUT_BYTES = 2**20, 2**30
_RESERVED = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\..*)?", re.IGNORECASE)


def folder_name(name: str) -> str:
    """As near to `name` as Windows allows, and another for each name."""
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", name)[:60].strip(". ")
    if safe == name and safe and not _RESERVED.fullmatch(safe):
        return safe
    return f"{zlib.crc32(name.casefold().encode(errors='replace')):08x} {safe}".strip()


def write_run(folder: Path, run: Run) -> None:
    project = replace(run.project, sources=Sources())
    stored = {"project": project, "schedule": run.schedule, "start_from": run.start_from}
    inputs = json.dumps(to_json(stored), separators=(",", ":")).encode()
    facts = {"format_version": FORMAT_VERSION, "inputs_crc32": zlib.crc32(inputs)}
    text = json.dumps(facts | to_json(run.facts), indent=2) + "\n"
    table = schedule_content(run.project, run.schedule)
    write_together(folder, {INPUTS: inputs, SCHEDULE: table, FACTS: text.encode()})


def remove_run(folder: Path) -> None:
    """Any file that the planner has put there stays, and so does its folder."""
    write_together(folder, dict.fromkeys((FACTS, INPUTS, SCHEDULE)))
    with contextlib.suppress(OSError):
        folder.rmdir()


def read_facts(folder: Path) -> RunFacts:
    return _facts(folder / FACTS)[0]


def read_run(folder: Path) -> Run:
    """A run is as it was kept, whatever has become of the project since."""
    (facts, checksum), path = _facts(folder / FACTS), folder / INPUTS
    data = read_bytes(path, _MOST_INPUT_BYTES)
    if zlib.crc32(data) != checksum:
        raise _damaged(path, "it has been changed since the run was kept")
    with collector_paused():
        stored = _document(path, data)
        project = _record(path, Project, stored.get("project"))
        start = stored.get("start_from")
        run = Run(
            facts=facts,
            project=project,
            schedule=_record(path, Schedule, stored.get("schedule")),
            start_from=None if start is None else _record(path, Schedule, start),
        )
    if faults := validate(project):
        raise _damaged(path, str(faults[0]).rstrip("."))
    return run


def _facts(path: Path) -> tuple[RunFacts, object]:
    fields = _document(path, read_bytes(path, _MOST_FACT_BYTES))
    version, checksum = fields.pop("format_version", None), fields.pop("inputs_crc32", None)
    if not isinstance(version, int):
        raise _damaged(path, "it has no format_version")
    if version > FORMAT_VERSION:
        problem = f"it has format_version {version}, and this winze reads {FORMAT_VERSION}"
        raise refusal(path, "newer-format", problem, "Install a newer winze")
    return _record(path, RunFacts, fields), checksum


def _document(path: Path, data: bytes) -> dict[str, Any]:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise _damaged(path, "it is not JSON") from error
    if not isinstance(document, dict):
        raise _damaged(path, "it holds no run")
    return document


def _record(path: Path, kind: type[T], value: object) -> T:
    try:
        return from_json(kind, value)
    except KeyError as error:
        problem = f"it has {error}, which this winze does not know"
        raise refusal(path, "newer-format", problem, "Install a newer winze") from error
    except (TypeError, ValueError, RecursionError) as error:
        raise _damaged(path, str(error)) from error


def _damaged(path: Path, why: str) -> InputError:
    problem = f"the run {path.parent.name} cannot be read: {why}"
    return refusal(path, "bad-run", problem, "Restore its folder from a backup, or delete it")
