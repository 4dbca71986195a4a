"""Scenarios that have been drawn. This holds no solver, so the app can show it."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from winze.documents.document import Document
from winze.io_formats.project_file import parse_toml
from winze.io_formats.sampling.setup_file import (
    SETUP_FILE,
    parse_setup,
    read_setup_document,
    setup_bytes,
    setup_document,
)
from winze.io_formats.source_file import decode
from winze.io_formats.uncertainty_section import TABLES
from winze.io_formats.uncertainty_writer import uncertainty_settings, uncertainty_tables
from winze.model.columns import Floats
from winze.model.findings import Finding
from winze.model.project import Project
from winze.model.sampling.setup import ScenarioSetup
from winze.model.sampling.study import GradeStudy


class Preview(NamedTuple):
    """Some fresh scenarios at a glance: each array has a row or an entry for each of them."""

    values: Floats  # of all activities together, undiscounted
    planned_value: float
    duration_ratios: Floats  # drawn over planned, of a sample of the activities that vary
    prices: dict[str, tuple[Floats, Floats]]  # by name: days, and paths


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Drawn:
    """`project` has the scenarios as its `uncertainty`, and `solve` takes it."""

    project: Project = field(repr=False)
    method: tuple[str, ...]  # how they were drawn, in sentences
    study: GradeStudy | None = field(repr=False)  # of the drill samples
    seed: int
    warnings: tuple[Finding, ...]
    seconds: float
    setup: ScenarioSetup | None = field(repr=False)
    preview: Preview = field(repr=False)
    inputs: tuple[Path, ...] = field(repr=False)

    def save(self, folder: str | os.PathLike[str], *, replace: bool = False) -> tuple[Path, ...]:
        """Write a copy of the project's files with the scenarios, and return the paths.

        A file that is already there is replaced only if asked, and one that was read never is.
        """
        from winze.sampling.saving import save_drawn

        return save_drawn(self, Path(folder), replace)


def setup_keys(document: Document) -> dict[str, Any] | None:
    """The set-up that the project names, saved or not, with its files named in full."""
    name = document.setting(("uncertainty", "setup"))
    if not isinstance(name, str):
        return None
    path = document.path.parent / (name := name.strip().replace("\\", "/"))
    return read_setup_keys(path, document.file(name))


def read_setup_keys(path: Path, held: bytes | None = None) -> dict[str, Any]:
    keys = read_setup_document(path) if held is None else parse_toml(path, decode(path, held))
    return setup_document(parse_setup(keys, path.parent, path), None)


def with_scenarios(document: Document, drawn: Drawn, folder: Path | None) -> Document:
    """The project's files with these scenarios. The set-up names its own files from `folder`."""
    given = drawn.project.uncertainty
    assert given is not None
    files = uncertainty_tables(drawn.project, document.decimal_mark or ".")
    settings: dict[str, object] = {**uncertainty_settings(replace(given, setup=None))}
    usual = {**TABLES, "setup": SETUP_FILE}
    if drawn.setup:
        recipe = replace(drawn.setup, tolerance_days=None, keep=None)  # the project has these
        files["setup"] = setup_bytes(recipe, folder)
    for name in ("scenarios", "scenario_prices", "setup"):
        # A table under another name is the user's own, and is left alone.
        old, stem = document.setting(("uncertainty", name)), usual[name].partition(".")[0]
        is_ours = isinstance(old, str) and old.startswith(stem) and old[-4:] == usual[name][-4:]
        settings[name] = None
        if name in files:
            if folder is not None and usual[name] not in document.names():
                settings[name] = file = usual[name]
            else:
                settings[name] = file = old if is_ours else document.free_name(usual[name])
            document = document.with_file(file, files[name])
    for name in ("scenarios", "scenario_prices", "tolerance_days", "keep", "setup"):
        document = document.with_setting(("uncertainty", name), settings[name])
    return document
