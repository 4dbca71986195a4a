"""Beginning, opening and saving a project with its schedule."""

import contextlib
import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path

from winze.documents.document import Document, is_inside, open_document, project_file
from winze.documents.outputs import FLOWS, SCHEDULE, SUMMARY, is_foreign
from winze.examples import example_path
from winze.home import home_folder
from winze.io_formats.files.reading import decode, read_bytes, read_text, refusal
from winze.io_formats.files.writing import Files, finish_writing, write_together, writing
from winze.io_formats.project import archive
from winze.io_formats.project.flow_file import flows_content
from winze.io_formats.project.project_file import (
    FORMAT_VERSION,
    MAX_PROJECT_FILE_BYTES,
    parse_toml,
    toml_text,
)
from winze.io_formats.project.scenario_schedule_file import (
    SCENARIO_SCHEDULES,
    scenario_schedules_content,
    with_scenarios_beside,
)
from winze.io_formats.project.schedule_file import (
    read_schedule_leniently,
    schedule_content,
)
from winze.io_formats.results.run_folder import RUNS
from winze.io_formats.results.summary import SUMMARY_VERSION, proof_fields, read_proof
from winze.io_formats.tables.headings import key
from winze.jobs.editing.state import LoadedProject, ProjectState, Snapshot, read, work_out
from winze.model.analysis.proof import Proof
from winze.model.breaches import Breach
from winze.model.findings import Finding, InputError
from winze.model.project import Project, Schedule

SAVED = "saved"  # the folder of the schedule that was on show
CHANGED_ELSEWHERE = "changed-elsewhere"

_SCHEDULE_HEADINGS = {"id", "start", "finish", "work", "machines", "breaks"}


# Opening and saving a project with its schedule. A save changes all of its files or none.


def open_project(path: Path) -> ProjectState:
    """A project whose tables have faults opens too, so that they can be corrected."""
    path = project_file(path)
    finish_writing(path.parent)
    snapshot = Snapshot(open_document(path))
    try:
        reading = read(snapshot.document)
    except InputError as error:
        if any(finding.code == "newer-format" for finding in error.findings):
            raise
        return work_out(snapshot)
    return with_saved_schedule(snapshot, reading)


def with_saved_schedule(snapshot: Snapshot, reading: LoadedProject) -> ProjectState:
    project, file = reading.project, snapshot.document.path.parent / SAVED / SCHEDULE
    if file.is_file():
        try:
            schedule, _, proof = open_schedule(project, file)
            snapshot = Snapshot(snapshot.document, schedule, project.start, proof=proof)
        except InputError as error:
            problem = f"The saved schedule cannot be read: {error.findings[0]}".rstrip(".")
            note = Finding(code="unused-file", problem=problem, remedy="Solve again")
            reading = replace(reading, warnings=(*reading.warnings, note))
    return work_out(snapshot, reading=reading)


def open_schedule(
    project: Project, path: Path
) -> tuple[Schedule, tuple[Breach, ...], Proof | None]:
    """A schedule file, the rows that do not fit the project, and any proof that lies beside it."""
    schedule, misfits = read_schedule_leniently(path, project)
    schedule, more = with_scenarios_beside(path, project, schedule)
    return schedule, misfits + more, read_proof(path.with_name(SUMMARY), project)


def save(state: ProjectState, saved: Document, *, overwrite: bool = False) -> Document:
    """Write what differs from `saved`, the document as it was last read or written.

    Unless `overwrite`, a file that another program has changed since then stops the save.
    """
    document, before = _versioned(state.snapshot.document, saved), saved.contents()
    folder = document.path.parent
    files = {n: data for n, data in document.contents().items() if data != before.get(n)}
    results = _schedule_files(state)
    with writing(folder / SAVED):
        foreign = [name for name in results if is_foreign(folder / name)]
    results = {n: data for n, data in results.items() if data is not None or n not in foreign}
    if not overwrite:
        in_the_way = {name: results[name] for name in foreign if name in results}
        _refuse_to_undo_others(folder, in_the_way | files, before, document.path.name)
    if results or files:
        write_together(folder, results | files)
    return document


def save_as(state: ProjectState, folder: Path) -> Path:
    """Write the project into a new folder, with what re-import and write-back need."""
    document = state.snapshot.document
    files = {**_kept_runs(document.path.parent), **_schedule_files(state), **copied_files(document)}
    if taken := [name for name in files if (folder / name).exists()]:
        remedy = "Choose a new or an empty folder"
        raise refusal(folder / taken[0], "already-exists", "this file is already there", remedy)
    write_together(folder, files)
    return folder / document.path.name


def copied_files(document: Document) -> dict[str, bytes]:
    """The files of a copy of the project in another folder, with the project file last."""
    if outside := [name for name in document.names() if not is_inside(name)]:
        document = _pointing_back(document, outside)
    document = document.with_setting("format_version", FORMAT_VERSION)
    files = {name: data for name, data in document.contents().items() if is_inside(name)}
    return {**_companions(document.path.parent), **files}


def changed_elsewhere(saved: Document) -> list[str]:
    """The files that are no longer as they were read or written."""
    folder, own = saved.path.parent, saved.path.name
    contents = saved.contents().items()
    return [name for name, data in contents if on_disk(folder / name, name == own) != data]


def _versioned(document: Document, saved: Document) -> Document:
    if document.contents() == saved.contents() or document.setting("format_version"):
        return document
    return document.with_setting("format_version", FORMAT_VERSION)


def _schedule_files(state: ProjectState) -> dict[str, bytes | None]:
    if state.reading is None or state.schedule is None or state.report is None:
        return {}
    if state.snapshot.schedule is None:  # the current plan, which has a file of its own
        return {}
    project, schedule, proof = state.reading.project, state.schedule, state.snapshot.proof
    summary = {
        "format_version": SUMMARY_VERSION,
        "proof": proof and proof_fields(project, proof),
    }
    files: dict[str, bytes | None] = {
        SCHEDULE: schedule_content(project, schedule, state.report.breaches),
        SUMMARY: json.dumps(summary, indent=2).encode(),
        SCENARIO_SCHEDULES: None,
        FLOWS: flows_content(project, state.report.flows) if state.report.flows else None,
    }
    if project.uncertainty and schedule.scenarios:
        files[SCENARIO_SCHEDULES] = scenario_schedules_content(project, schedule)
    return {f"{SAVED}/{name}": data for name, data in files.items()}


def _kept_runs(folder: Path) -> dict[str, bytes]:
    paths = (path for path in sorted(folder.glob(f"{RUNS}/*/*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): read_bytes(path, 2**40) for path in paths}


def _companions(folder: Path) -> dict[str, bytes]:
    paths = [folder / archive.MAPPING, folder / archive.CURRENT_SCHEDULE]
    paths += sorted((folder / archive.RECORD.parent).rglob("*"))
    return {p.relative_to(folder).as_posix(): read_bytes(p, 2**40) for p in paths if p.is_file()}


def _pointing_back(document: Document, outside: list[str]) -> Document:
    """Files that other projects may share stay where they are, and are named in full."""
    sections = [((), document.settings)]
    sections += [((n,), s) for n, s in document.settings.items() if isinstance(s, dict)]  # type: ignore[misc]
    for section, settings in sections:
        for name, value in settings.items():
            text = value.strip().replace("\\", "/") if isinstance(value, str) else ""
            if text.startswith(tuple(outside)):
                full = project_file(document.path.parent / text).as_posix()
                document = document.with_setting((*section, name), full)
    return document


def on_disk(path: Path, is_project_file: bool = False) -> bytes | None:
    try:
        data = read_bytes(path, 2**40)
        return decode(path, data).encode() if is_project_file else data
    except InputError:
        return None


def _refuse_to_undo_others(
    folder: Path, files: Files, before: Mapping[str, bytes], own: str
) -> None:
    faults = [
        Finding(
            code=CHANGED_ELSEWHERE,
            file=folder / name,
            problem="another program has written this file since winze read it",
            remedy="Save over it, save a copy of the project, or reload",
        )
        for name, data in files.items()
        if on_disk(folder / name, name == own) not in (None, data, before.get(name))
    ]
    if faults:
        raise InputError(faults)


class FileKind(Enum):
    PROJECT = auto()
    DESIGN = auto()
    SCHEDULE = auto()
    EXPORTS = auto()


def kind_of(paths: Sequence[Path]) -> FileKind:
    """What the user means by handing these over."""
    path, *others = paths
    if others:
        return FileKind.EXPORTS
    if (path / "project.toml").is_file() or not path.exists():
        return FileKind.PROJECT
    if path.suffix.lower() == ".toml":
        settings = parse_toml(path, read_text(path, MAX_PROJECT_FILE_BYTES))
        return FileKind.DESIGN if key("block_model") in map(key, settings) else FileKind.PROJECT
    if path.suffix.lower() == ".csv":
        header = read_bytes(path)[:200].decode("utf-8-sig", "replace").partition("\n")[0]
        if (
            {"id", "start"}
            <= set(map(key, header.replace(";", ",").split(",")))
            <= _SCHEDULE_HEADINGS
        ):
            return FileKind.SCHEDULE
    return FileKind.EXPORTS


def is_imported(folder: Path) -> bool:
    """Whether an import into it brings a project up to date."""
    with contextlib.suppress(OSError, ValueError):
        return (folder / archive.RECORD).is_file()
    return False


def own_example(name: str) -> Path:
    """The user's copy of an example, which may be edited and saved."""
    original = example_path(name)
    copy = home_folder() / "examples" / name / original.name
    if not copy.is_file():
        tables = sorted(original.parent.glob("*.csv"))
        files = (p for p in (*tables, original) if not copy.with_name(p.name).exists())
        write_together(copy.parent, {path.name: read_bytes(path) for path in files})
    return copy


def new_project(folder: Path) -> Path:
    """A project of one activity, to type or paste a mine into."""
    settings = {
        "format_version": FORMAT_VERSION,
        "name": folder.name,
        "start": dt.date.today(),
        "horizon_days": 1825,
        "discount_rate": 0.1,
        "activities": "activities.csv",
    }
    files = {
        "activities.csv": "ID,Name,Duration,Value\nA1,First activity,10,0\n",
        "project.toml": toml_text(settings),
    }
    for path in map(folder.joinpath, files):
        if path.exists():
            raise refusal(
                path, "already-exists", "this file is already there", "Choose a new folder"
            )
    write_together(folder, {name: text.encode() for name, text in files.items()})
    return folder / "project.toml"
