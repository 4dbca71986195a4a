"""Ways to begin: files that were dropped, an example, or nothing."""

import datetime as dt
from collections.abc import Sequence
from enum import Enum, auto
from pathlib import Path

from winze.examples import example_path
from winze.home import home_folder
from winze.io_formats.atomic import write_together
from winze.io_formats.exports.toml_text import toml_value
from winze.io_formats.headings import key
from winze.io_formats.project_file import FORMAT_VERSION, MAX_PROJECT_FILE_BYTES, parse_toml
from winze.io_formats.source_file import read_bytes, read_text, refusal

_SCHEDULE_HEADINGS = {"id", "start", "finish", "breaks"}


class Kind(Enum):
    PROJECT = auto()
    DESIGN = auto()
    SCHEDULE = auto()
    EXPORTS = auto()


def kind_of(paths: Sequence[Path]) -> Kind:
    """What the user means by handing these over."""
    path, *others = paths
    if others:
        return Kind.EXPORTS
    if (path / "project.toml").is_file() or not path.exists():
        return Kind.PROJECT
    if path.suffix.lower() == ".toml":
        settings = parse_toml(path, read_text(path, MAX_PROJECT_FILE_BYTES))
        return Kind.DESIGN if key("block_model") in map(key, settings) else Kind.PROJECT
    if path.suffix.lower() == ".csv":
        header = read_bytes(path)[:200].decode("utf-8-sig", "replace").partition("\n")[0]
        if (
            {"id", "start"}
            <= set(map(key, header.replace(";", ",").split(",")))
            <= _SCHEDULE_HEADINGS
        ):
            return Kind.SCHEDULE
    return Kind.EXPORTS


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
        "project.toml": "".join(f"{k} = {toml_value(v)}\n" for k, v in settings.items()),
    }
    for path in map(folder.joinpath, files):
        if path.exists():
            raise refusal(
                path, "already-exists", "this file is already there", "Choose a new folder"
            )
    write_together(folder, {name: text.encode() for name, text in files.items()})
    return folder / "project.toml"
