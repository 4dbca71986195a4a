"""The output folder: which files a solve puts there, and what it must not destroy."""

import secrets
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple
from pathlib import Path

from winze.io_formats.atomic import write_atomically
from winze.model.findings import Finding, InputError
from winze.model.project import Project

SCHEDULE = "schedule.csv"
SUMMARY = "summary.json"
PRICES = "prices.csv"
MISSES = "misses.csv"
BREACHES = "breaches.csv"
CLASH = "clash.csv"
LEAST_BREAKING = "least_breaking_schedule.csv"
SCENARIO_SCHEDULES = "scenario_schedules.csv"
START_WINDOWS = "start_windows.csv"
PREVIOUS_SCHEDULE = "schedule.previous.csv"
# Each of these is written only if there is something to say.
SIDE_TABLES = (SCENARIO_SCHEDULES, START_WINDOWS, PRICES, MISSES, CLASH, LEAST_BREAKING, BREACHES)
SOLVE_FILES = (SCHEDULE, SUMMARY, *SIDE_TABLES, PREVIOUS_SCHEDULE)


def input_files(project: Project) -> list[Path]:
    """The files that `project` was read from."""
    return [path for path in astuple(project.sources) if path is not None]


def check_folder(folder: Path, inputs: Iterable[Path], names: Iterable[str] = SOLVE_FILES) -> None:
    """Raise `InputError` unless a result can go into `folder` and leave `inputs` as they are."""
    try:
        faults = list(_folder_faults(folder, list(inputs), names))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        faults = [_unusable(f"The output folder {folder} cannot be written to ({reason})")]
    if faults:
        raise InputError(faults)


def _unusable(problem: str) -> Finding:
    return Finding(code="cannot-write", problem=problem, remedy="Choose another output folder")


def _folder_faults(folder: Path, inputs: list[Path], names: Iterable[str]) -> Iterator[Finding]:
    nearest = next((path for path in (folder, *folder.parents) if path.exists()), folder)
    if not nearest.is_dir():
        yield _unusable(f"The output cannot go to {folder}, because {nearest} is not a folder")
        return
    # Only a real attempt shows what Windows' access lists and network drives allow.
    probe = nearest / f".winze-{secrets.token_hex(6)}.tmp"
    probe.touch(exist_ok=False)
    probe.unlink()
    for name in names:
        target = folder / name
        if not target.exists():
            continue
        if any(path.exists() and target.samefile(path) for path in inputs):
            yield Finding(
                code="overwrites-input",
                problem=f"The output would replace {target}, which this run reads",
                remedy="Choose another output folder, or rename that file",
            )
        elif not target.is_file():
            yield _unusable(f"{target} is in the way, and is not an ordinary file")
        elif name != PREVIOUS_SCHEDULE and not _opens_for_writing(target):
            yield _locked(target)


def _opens_for_writing(path: Path) -> bool:
    try:
        path.open("r+b").close()
    except OSError:
        return False
    return True


def _locked(path: Path) -> Finding:
    return Finding(
        code="file-locked",
        problem=f"{path} is open in another program, or read-only",
        remedy="Close it, or choose another output folder",
    )


def save_or_shelter(save: Callable[[Path], tuple[Path, ...]], folder: Path) -> tuple[Path, ...]:
    """A file may be opened in Excel during a long run. That must not cost the run."""
    try:
        return save(folder)
    except InputError as error:
        try:
            refuge = Path(tempfile.mkdtemp(prefix="winze-"))
            save(refuge)
        except (InputError, OSError):
            raise error from None
        note = Finding(
            code="saved-elsewhere",
            problem=f"The result was saved in {refuge} instead",
            remedy="Copy it from there",
        )
        raise InputError([*error.findings, note]) from error


def retire(path: Path, *, keep_as: str | None = None) -> None:
    """Take an earlier run's file out of the way, so that it cannot pass for this run's."""
    try:
        if keep_as is None:
            path.unlink(missing_ok=True)
        elif path.exists():
            path.replace(path.with_name(keep_as))
    except OSError as error:
        raise InputError([_locked(path)]) from error


def write_picture(path: Path, content: bytes) -> None:
    """Save the picture of a view whole, or raise `InputError` and leave the old file."""
    write_atomically(path, content)
