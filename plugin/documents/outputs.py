"""The output folder: which files a solve puts there, and what it must not destroy."""

import contextlib
import re
import secrets
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import astuple
from pathlib import Path

from winze.io_formats.files.reading import retried
from winze.io_formats.files.writing import (
    Files,
    finish_writing,
    write_atomically,
    write_together,
    writing,
)
from winze.io_formats.project.project_file import ProjectFile
from winze.io_formats.tables.writer import local_decimal_mark, respelled
from winze.model.findings import Finding, InputError
from winze.model.project import Project

SCHEDULE = "schedule.csv"
SUMMARY = "summary.json"
FLOWS = "flows.csv"
PRICES = "prices.csv"
MISSES = "misses.csv"
BREACHES = "breaches.csv"
CLASH = "clash.csv"
LEAST_BREAKING = "least_breaking_schedule.csv"
SCENARIO_SCHEDULES = "scenario_schedules.csv"
START_WINDOWS = "start_windows.csv"
PREVIOUS_SCHEDULE = "schedule.previous.csv"
SIDE_TABLES = (START_WINDOWS, PRICES, MISSES, CLASH, LEAST_BREAKING, BREACHES)
SOLVE_FILES = (SCHEDULE, SUMMARY, SCENARIO_SCHEDULES, *SIDE_TABLES, PREVIOUS_SCHEDULE)

_HEAD_BYTES = 2**16
_SCHEDULE = r"id (?:start finish|period)"
_JSON = r"format version \d+ "
# For each pattern of names, the first words of such a file. A spreadsheet may have saved it again,
# so case and punctuation do not count.
_BEGINNINGS = {
    r"schedule(?:\.previous)?\.csv": _SCHEDULE,
    r"least_breaking_schedule\.csv": _SCHEDULE,
    r"scenario_schedules\.csv": f"scenario {_SCHEDULE}",
    r"flows\.csv": "period start from to amount",
    r"start_windows\.csv": "id start window from window to",
    r"prices\.csv": "limit period start price",
    r"misses\.csv": "limit from to side wanted actual",
    r"breaches\.csv": "code broken rule",
    r"clash\.csv": "code file row column rule remedy",
    r"(?:summary|replay|run)\.json": f"{_JSON}(?:winze|proof|inputs crc32|name .* top down npv)",
    r"inputs\.json": "project ",
    r"(?:\w+_)?design(?:\.previous)?\.csv": "level column method first year last year",
    r"(?:\w+_)?design_schedule\.csv": "id year kind level column method",
    r"design_years\.csv": "year cash discounted cash",
    r"designs_tried\.csv": "bottom up share sills",
    r"(?:outcomes|periods|targets|broken_rules|risky_activities)\.csv": "sample schedule ",
    r"tolerance_curve\.csv": "tolerance status objective bound gap",
    r"against_the_mean\.csv": "plan npv last finish days kept",
    r"(?:case_results|sweep)\.csv": "case .* bound difference at least at most verdict",
    r"by_period\.csv": "(?:run name )?measure period .* variance cumulative variance",
    r"by_activity\.csv": "(?:run name )?id name status .* start days late",
    r"suggested_limits\.csv": "name quantity where per min max from to",
    r"changes\.csv": "change id column was now",
    r"import_report\.txt": r"imported [\d ]+ activit",
    r"\w+\.png": "png .* matplotlib",
}
# Any program may write such a schedule, but winze writes one of these with it.
_WITH_A_SCHEDULE = ("summary.json", "run.json", "../case_results.csv", "../sweep.csv")
SPARE = ".winze"  # ends the stem of a result whose usual name a planner's file has


def input_files(project: Project) -> list[Path]:
    """The files that `project` was read from."""
    return [path for path in astuple(project.sources) if path is not None]


def check_folder(
    folder: Path,
    inputs: Iterable[Path],
    names: Iterable[str] = SOLVE_FILES,
    *,
    agreed: Collection[str] = (),
) -> None:
    """Raise `InputError` unless a result can go into `folder`, and replace only earlier results.

    The user has `agreed` that some may be replaced whoever wrote them, if they are no `inputs`.
    """
    finish_writing(folder)
    try:
        names = [_placed(folder, name) for name in names]
        faults = list(_folder_faults(folder, list(inputs), names, agreed))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        faults = [_unusable(f"The output folder {folder} cannot be written to ({reason})")]
    if faults:
        raise InputError(faults)


def free_name(folder: Path, name: str) -> str:
    """Nothing reads a lesser table by its name, so it gives way to a planner's file."""
    path = folder / name
    with writing(path):
        return Path(name).with_stem(path.stem + SPARE).as_posix() if is_foreign(path) else name


def _placed(folder: Path, name: str) -> str:
    return free_name(folder, name) if Path(name).name in SIDE_TABLES else name


def save_files(
    folder: Path, files: Files, inputs: Iterable[Path], *, agreed: Collection[str] = ()
) -> tuple[Path, ...]:
    """Put a result in the place of an earlier one, all or nothing. Returns what was written."""
    check_folder(folder, inputs := list(inputs), files, agreed=agreed)
    stated = _stated_mark(inputs)
    files = {_placed(folder, name): _for_excel(name, data, stated) for name, data in files.items()}
    write_together(folder, files)
    return tuple(folder / name for name, data in files.items() if data is not None)


def schedule_mark(stated: str | None) -> str:
    """Other programs read schedules too, so they have semicolons only where Excel needs them."""
    return "." if stated == "." else local_decimal_mark()


def _stated_mark(inputs: Iterable[Path]) -> str | None:
    for path in (path for path in inputs if path.suffix.lower() == ".toml"):
        with contextlib.suppress(InputError):  # it has moved or changed since it was read
            return ProjectFile(path).conventions.decimal_mark
    return None


def _for_excel(name: str, data: bytes | None, stated: str | None) -> bytes | None:
    name = Path(name).name
    if data is None or ".previous." in name or not name.endswith(".csv") or not _beginning(name):
        return data
    is_for_programs = name in (SCHEDULE, SCENARIO_SCHEDULES, FLOWS, "design.csv")
    return respelled(
        data, schedule_mark(stated) if is_for_programs else stated or local_decimal_mark()
    )


def flows_file(folder: Path, content: bytes | None) -> dict[str, bytes | None]:
    """With none to write, an earlier run's flows go, but a planner's file of that name stays."""
    with writing(folder / FLOWS):
        return {} if content is None and is_foreign(folder / FLOWS) else {FLOWS: content}


def set_aside(folder: Path, name: str, previous: str) -> dict[str, bytes | None]:
    """The changes that rename an earlier run's file, so that it cannot pass for this run's."""
    path = folder / name
    with writing(path):
        return {name: None, previous: retried(path.read_bytes)} if path.is_file() else {}


def _unusable(problem: str) -> Finding:
    return Finding(code="cannot-write", problem=problem, remedy="Choose another output folder")


def _folder_faults(
    folder: Path, inputs: list[Path], names: Iterable[str], agreed: Collection[str]
) -> Iterator[Finding]:
    nearest = next((path for path in (folder, *folder.parents) if path.exists()), folder)
    if not nearest.is_dir():
        yield _unusable(f"The output cannot go to {folder}, because {nearest} is not a folder")
        return
    # Only a real attempt shows what Windows' access lists and network drives allow.
    probe = nearest / f".winze-{secrets.token_hex(6)}.tmp"
    probe.touch(exist_ok=False)
    retried(probe.unlink)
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
        elif not _opens_for_writing(target):
            yield Finding(
                code="file-locked",
                problem=f"{target} is open in another program, or read-only",
                remedy="Close it, or choose another output folder",
            )
        elif name not in agreed and is_foreign(target):
            yield Finding(
                code="already-exists",
                problem=f"The output would replace {target}, which is no result of winze's",
                remedy="Choose another output folder, or rename that file",
            )


def _opens_for_writing(path: Path) -> bool:
    try:
        retried(lambda: path.open("r+b")).close()
    except OSError:
        return False
    return True


def save_or_shelter(save: Callable[[Path], tuple[Path, ...]], folder: Path) -> tuple[Path, ...]:
    """A file may be opened in Excel during a long run. That must not cost the run."""
    try:
        return save(folder)
    except InputError as error:
        try:
            refuge = Path(tempfile.mkdtemp(prefix="winze-"))
        except OSError:
            raise error from None
        try:
            save(refuge)
        except InputError:
            with contextlib.suppress(OSError):
                refuge.rmdir()
            raise error from None
        note = Finding(
            code="saved-elsewhere",
            problem=f"The result was saved in {refuge} instead",
            remedy="Copy it from there",
        )
        raise InputError([*error.findings, note]) from error


def write_picture(path: Path, content: bytes) -> None:
    """Save the picture of a view whole, or raise `InputError` and leave the old file."""
    write_atomically(path, content)


def is_foreign(path: Path) -> bool:
    """Whether there is a file at `path` that winze did not write. May raise `OSError`."""
    return path.is_file() and not _is_own(path)


def _beginning(name: str) -> str | None:
    return next((words for names, words in _BEGINNINGS.items() if re.fullmatch(names, name)), None)


def _is_own(path: Path) -> bool:
    name = path.name.replace(SPARE, "")
    if (beginning := _beginning(name)) is None or not path.is_file():
        return False
    with retried(lambda: path.open("rb")) as file:
        head = file.read(_HEAD_BYTES)
    if not re.match(beginning, " ".join(re.findall("[a-z0-9]+", head.decode("latin-1").lower()))):
        return False
    return name != "schedule.csv" or any(_is_own(path.parent / n) for n in _WITH_A_SCHEDULE)
