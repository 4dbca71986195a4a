"""Saving a design's settings. A file that was opened keeps its comments and its order."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from winze.io_formats.design.settings_file import FORMAT_VERSION, parse_value
from winze.io_formats.files.reading import read_text
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.tables.headings import key as plain
from winze.model.design.methods import Compatibility, Method, Pair, PanelKey, Relation
from winze.model.design.settings import KEYS, DesignSettings, Key, plain_values
from winze.model.findings import InputError

Entry = dict[str, Any]


def write_settings(path: Path, settings: DesignSettings) -> None:
    document = _original(settings.source)
    if "format_version" not in document:
        document["format_version"] = FORMAT_VERSION
    values = plain_values(settings)
    for key in KEYS:
        section: Any = document
        if key.section:
            title = _spelling(document, key.section)
            section = document.setdefault(title, tomlkit.table())
        _put(section, key, values.get(key.path), path.parent)
    usual, own = Compatibility(), settings.compatibility
    entries = {
        "lock": list(_panel_entries({p: {method} for p, method in settings.locks.items()})),
        "forbid": list(_panel_entries({p: set(methods) for p, methods in settings.bans.items()})),
        "compatibility": [
            *_changed_pairs(("upper", "lower"), usual.stacked, own.stacked),
            *_changed_pairs(("left", "right"), usual.beside, own.beside),
        ],
    }
    for name, tables in entries.items():
        title = _spelling(document, name)
        if document.get(title, []) != tables:
            document.pop(title, None)
            if tables:
                document[title] = tables
    write_atomically(path, tomlkit.dumps(document).encode(errors="replace"))


def _original(source: Path | None) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(read_text(source) if source else "")
    except (InputError, ValueError):
        return tomlkit.document()


def _spelling(section: Mapping[str, Any], name: str) -> str:
    return next((spelled for spelled in section if plain(spelled) == plain(name)), name)


def _put(section: MutableMapping[str, Any], key: Key, value: Any, folder: Path) -> None:
    name = _spelling(section, key.name)
    if value is None or (name not in section and not key.required and value == 0):
        section.pop(name, None)
    elif name not in section:
        section[name] = tomlkit.item(_as_toml(value, folder)).comment(key.meaning)
    elif not _says(key, section[name], value, folder):
        section[name] = _as_toml(value, folder)


def _says(key: Key, given: Any, value: Any, folder: Path) -> bool:
    try:
        return bool(parse_value(key, given, folder) == value)
    except (ValueError, OverflowError):
        return False


def _as_toml(value: Any, folder: Path) -> Any:
    if isinstance(value, Path):
        file, home = value.resolve(), folder.resolve()
        is_near = file.is_relative_to(home.parent)  # so that the two can be moved together
        return Path(os.path.relpath(file, home) if is_near else file).as_posix()
    return list(value) if isinstance(value, tuple) else value


def _panel_entries(methods: Mapping[PanelKey, set[Method]]) -> Iterator[Entry]:
    columns: dict[tuple[int, tuple[str, ...]], list[int]] = defaultdict(list)
    for panel in sorted(methods):
        if names := tuple(str(method) for method in Method if method in methods[panel]):
            columns[panel.level, names].append(panel.column)
    for (level, names), alike in columns.items():
        yield {
            "level": level,
            "column": alike if len(alike) > 1 else alike[0],
            "method": list(names) if len(names) > 1 else names[0],
        }


def _changed_pairs(
    sides: tuple[str, str], usual: Mapping[Pair, Relation], own: Mapping[Pair, Relation]
) -> Iterator[Entry]:
    others: dict[tuple[Method, Relation], list[str]] = defaultdict(list)
    for (one, other), relation in own.items():
        if relation is not usual[one, other]:
            others[one, relation].append(str(other))
    for (one, relation), names in others.items():
        yield {sides[0]: str(one), sides[1]: names, "rule": str(relation)}
