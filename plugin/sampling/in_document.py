"""A set-up and its scenarios among a project's files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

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
from winze.sampling.result import Drawn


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
