"""Which of a folder's files make an export, going by the project that lends its mapping."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from winze.documents.outputs import input_files
from winze.io_formats.files.reading import read_bytes, refusal
from winze.io_formats.planner.mapping import ImportMapping, read_profile
from winze.io_formats.planner.reading import has_durations
from winze.io_formats.planner.sheets import find_sheets
from winze.io_formats.project import archive
from winze.io_formats.project.load import load_project
from winze.jobs.importing.folder import PROJECT
from winze.jobs.importing.sources import DRAWINGS, TABLES

OURS = ".winze"  # ends the stem of each file that winze writes there


class Seen(NamedTuple):
    """A file at one moment. A different size or time makes it a different file."""

    name: str
    size: int
    modified_ns: int

    @property
    def stamp(self) -> str:
        return f"{self.size}@{self.modified_ns}"

    def is_unchanged_in(self, folder: Path) -> bool:
        return _see(folder / self.name) == self


class Export(NamedTuple):
    tables: tuple[Seen, ...]  # the one of activities first
    drawings: dict[str, Seen]  # by the name of the project's copy that each replaces
    missing: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.tables[0].name

    @property
    def files(self) -> tuple[Seen, ...]:
        return (*self.tables, *self.drawings.values())


def look_in(folder: Path) -> list[Seen]:
    """The newest first, without lock files, hidden files and winze's own."""
    paths = (path for path in folder.iterdir() if not path.name.startswith(("~", ".")))
    seen = (_see(path) for path in paths if not path.stem.lower().endswith(OURS))
    return sorted(filter(None, seen), key=lambda file: (-file.modified_ns, file.name))


def _see(path: Path) -> Seen | None:
    """Asks the file itself: a Windows listing shows a new size only once the file is closed."""
    try:
        status = path.stat()
    except OSError:
        return None  # it was renamed meanwhile
    return Seen(path.name, status.st_size, status.st_mtime_ns) if S_ISREG(status.st_mode) else None


@dataclass(frozen=True, slots=True)
class Template:
    """`needed` are the names of the files that make an export, the one of activities first."""

    folder: Path
    needed: tuple[str, ...]
    drawings: tuple[str, ...]  # may come with an export; otherwise the project's copies serve

    def copy_to(self, target: Path) -> None:
        """The project as it is now, without its results."""
        copies = (self.folder / archive.RECORD).parent
        wanted = {self.folder / archive.MAPPING, *_tables(self.folder)}
        for source in wanted | {path for path in copies.rglob("*") if path.is_file()}:
            copy = target / source.relative_to(self.folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)


def exports_among(files: Sequence[Seen], template: Template) -> list[Export]:
    """An export of one file may have any name. Of several, each must be named as before."""
    names = (*template.needed, *template.drawings)
    newest = {name: like[0] for name in names if (like := _named_like(name, names, files))}
    drawings = {name: newest[name] for name in template.drawings if name in newest}
    first, *rest = template.needed
    if not rest:
        kind = Path(first).suffix.lower()
        alike = (file for file in files if Path(file.name).suffix.lower() == kind)
        return [Export((file,), drawings, ()) for file in alike]
    if first not in newest:
        return []
    tables = tuple(newest[name] for name in template.needed if name in newest)
    return [Export(tables, drawings, tuple(name for name in rest if name not in newest))]


def _named_like(name: str, all_names: Sequence[str], files: Sequence[Seen]) -> list[Seen]:
    """Dates and numbers in a name may change, unless they alone tell two of the files apart."""
    is_unique = [_letters(other) for other in all_names].count(_letters(name)) == 1
    key = _letters if is_unique else str.casefold
    return [file for file in files if key(file.name) == key(name)]


def _letters(name: str) -> str:
    return re.sub(r"[\d\W_]", "", name).casefold()


def read_template(project: Path) -> Template:
    folder = (project.parent if project.name.lower() == PROJECT else project).resolve()
    record = archive.read_record(folder)
    if record is None or not (folder / archive.MAPPING).is_file():
        remedy = (
            "Import one export first, with winze import FILE --out FOLDER, and name that folder"
        )
        raise refusal(project, "not-imported", "this is not an imported project", remedy)
    _tables(folder)
    drawings = [name for name in record.files if Path(name).suffix.lower() in DRAWINGS]
    others = [name for name in record.files if name not in drawings]
    if not others:
        return Template(folder, tuple(drawings), ())
    if len(others) > 1:
        profile = read_profile(folder / archive.MAPPING)
        others.sort(key=lambda name: not _has_activities(folder / archive.COPIES / name, profile))
    return Template(folder, tuple(others), tuple(drawings))


def _tables(folder: Path) -> list[Path]:
    """The project's own files. One elsewhere would not be found from a copy of the project."""
    tables = [path.resolve() for path in input_files(load_project(folder / PROJECT))]
    for table in tables:
        if not table.is_relative_to(folder):
            problem = f"a watched project must hold all its tables, and this is outside {folder}"
            remedy = f"Move it there, and change {PROJECT} to match"
            raise refusal(table, "bad-setting", problem, remedy)
    return tables


def _has_activities(path: Path, profile: ImportMapping) -> bool:
    if path.suffix.lower() not in TABLES:
        return True
    return any(map(has_durations, find_sheets(path, read_bytes(path), None, profile)[0]))
