"""The folder `imported`, in which a project remembers its last import."""

import csv
import datetime as dt
import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from winze.io_formats.files.reading import read_text, refusal
from winze.io_formats.files.writing import finish_writing
from winze.io_formats.project.project_file import MAX_PROJECT_FILE_BYTES, parse_toml, toml_text
from winze.io_formats.project.records import Records
from winze.model.project import FILL_WITHIN_DAYS, SUPPORT_WITHIN_DAYS

FORMAT_VERSION = 1
MAPPING = "mapping.toml"
CURRENT_SCHEDULE = "current_schedule.csv"
RECORD = Path("imported", "record.toml")
COPIES = Path("imported", "files")  # the planner's files, to write dates back into
BASE = Path("imported", "tables")  # the tables as imported, before any edit
PREVIOUS = Path("imported", "previous")  # the files that the last import replaced
# Each follows the export until the planner changes it. These are their defaults.
DAY_SETTINGS = {
    "horizon_days": 0,
    "fill_within_days": FILL_WITHIN_DAYS,
    "support_within_days": SUPPORT_WITHIN_DAYS,
}

_REMEDY = "Restore it, or import into a new folder"
SUGGESTED = "suggested_limits.csv"


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportRecord:
    """What the last import read, and the settings that it chose."""

    start: dt.date
    days: Mapping[str, int]  # by the keys of DAY_SETTINGS
    files: Mapping[str, str]  # the name of each copy, and where its original was

    def text(self) -> str:
        document = {
            "format_version": FORMAT_VERSION,
            "start": self.start,
            **self.days,
            "files": self.files,
        }
        return f"# Kept by winze import.\n{toml_text(document)}"


def read_record(folder: Path) -> ImportRecord | None:
    """None for a project that was not imported."""
    finish_writing(folder)
    path = folder / RECORD
    if not path.is_file():
        return None
    match parse_toml(path, read_text(path, MAX_PROJECT_FILE_BYTES)):
        case {"format_version": int(version)} if version > FORMAT_VERSION:
            problem = f"it has format_version {version}, and this winze reads {FORMAT_VERSION}"
            raise refusal(path, "newer-format", problem, "Install a newer winze")
        case {"start": dt.date() as start, "files": dict(files), **rest} if all(
            isinstance(origin, str) and Path(name).name == name for name, origin in files.items()
        ):
            stored = {k: n for k, n in rest.items() if k in DAY_SETTINGS and isinstance(n, int)}
            days = DAY_SETTINGS | stored
            return ImportRecord(start=start, days=days, files=files)
    raise refusal(path, "bad-setting", "the record of the last import is damaged", _REMEDY)


def read_base(folder: Path, name: str, needed: tuple[str, ...]) -> Records:
    """One table as the last import made it."""
    path = folder / BASE / name
    try:
        header, *rows = (
            [cell.strip() for cell in row] for row in csv.reader(io.StringIO(read_text(path)))
        )
        if set(needed) <= set(header):
            return [dict(zip(header, row, strict=True)) for row in rows]
    except (csv.Error, ValueError):
        pass
    raise refusal(
        path, "bad-setting", "this copy of the last import is missing or damaged", _REMEDY
    )
