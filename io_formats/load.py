"""Reading a project from any of the files that can hold one."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from winze.io_formats.atomic import finish_writing
from winze.io_formats.minelib import read_minelib
from winze.io_formats.plain_project import read_plain_project
from winze.io_formats.price_changes import change_faults
from winze.io_formats.psplib import read_psplib
from winze.io_formats.source_file import read_bytes, refusal
from winze.model.findings import Finding, InputError
from winze.model.project import Project


def load_project(path: str | Path) -> Project:
    """Read a plain project (.toml), a MineLib pit (.cpit) or a PSPLIB problem (.sm).

    The project has passed validation. Otherwise an InputError holds every fault.
    """
    return load_project_with_warnings(path)[0]


def load_project_with_warnings(
    path: str | Path, price_changes: Mapping[str, float] | None = None
) -> tuple[Project, tuple[Finding, ...]]:
    """As `load_project`, with the notes that do not stop a run, and any prices changed."""
    path = Path(path)
    finish_writing(path.parent if path.suffix.lower() == ".toml" else path)
    if (path / "project.toml").is_file():
        path /= "project.toml"
    with collector_paused():
        match path.suffix.lower():
            case ".toml":
                return read_plain_project(path, price_changes)
            case ".cpit" | ".sm" if price_changes:
                raise InputError(change_faults((), price_changes))
            case ".cpit":
                return read_minelib(path), ()
            case ".sm":
                return read_psplib(path), ()
    read_bytes(path)  # a folder or a missing file has a message of its own
    remedy = "Name the project's .toml file, a MineLib .cpit file or a PSPLIB .sm file"
    raise refusal(path, "unknown-format", "this is not a project file", remedy)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes many objects and no garbage, which the collector would scan again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
