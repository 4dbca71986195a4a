"""The imported project that lends its mapping and rules to each export."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from winze.importing.folder import PROJECT
from winze.importing.sources import DRAWINGS, TABLES
from winze.io_formats.exports import archive
from winze.io_formats.exports.profile import Profile, read_profile
from winze.io_formats.exports.reading import has_durations
from winze.io_formats.exports.sheets import find_sheets
from winze.io_formats.load import load_project
from winze.io_formats.source_file import read_bytes, refusal
from winze.outputs import input_files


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


def _has_activities(path: Path, profile: Profile) -> bool:
    if path.suffix.lower() not in TABLES:
        return True
    return any(map(has_durations, find_sheets(path, read_bytes(path), None, profile)[0]))
