"""A project's files in memory. An edit makes a new document, and changes only what it names."""

import contextlib
import itertools
import os
from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import tomlkit

from winze.documents.outputs import SCHEDULE
from winze.documents.sheet import Sheet, blank_sheet, read_sheet
from winze.documents.tables import (
    ACTIVITIES,
    DESTINATIONS,
    KINDS,
    MATERIAL_PER,
    MATERIAL_QUANTITY,
    TABLES,
    Key,
    setting_of,
)
from winze.io_formats.files.reading import files_in_memory, read_bytes, read_text, refusal
from winze.io_formats.project.load import load_project_with_warnings
from winze.io_formats.project.project_file import MAX_PROJECT_FILE_BYTES, parse_toml
from winze.io_formats.schema import setting_values
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.table import split_sheet
from winze.model.findings import Finding, InputError
from winze.model.headings import ore_columns
from winze.model.project import Project


@dataclass(frozen=True, eq=False)
class Document:
    """It may hold faults: `read` says."""

    path: Path  # of the project file
    text: str  # of the project file
    files: Mapping[str, bytes | Sheet] = field(default_factory=dict)  # by their names in it
    _sheets: dict[tuple[Key, str, str | None], tuple[bytes, Sheet]] = field(
        default_factory=dict, repr=False
    )

    @cached_property
    def settings(self) -> dict[str, object]:
        return parse_toml(self.path, self.text)

    def setting(self, name: Key) -> Any:
        """Its value however the file spells its name; None if it is absent."""
        found: Any = self.settings
        for part in (name,) if isinstance(name, str) else name:
            found = found.get(_spelling(found, part)) if isinstance(found, dict) else None
        return found

    def with_setting(self, name: Key, value: object) -> "Document":
        """None deletes it. Comments and all other lines stay as they are."""
        if value == self.setting(name):
            return self
        *sections, last = (name,) if isinstance(name, str) else name
        root = tomlkit.parse(self.text.replace("\u00a0", " "))
        table: MutableMapping[str, Any] = root
        for section in sections:
            if not isinstance(table.get(section := _spelling(table, section)), dict):
                table[section] = tomlkit.table()
            table = table[section]
        if value is None:
            del table[_spelling(table, last)]
        elif sections and isinstance(value, dict):
            table[_spelling(table, last)] = inline = tomlkit.inline_table()
            inline.update(value)
        else:
            table[_spelling(table, last)] = value
        changed = replace(self, text=tomlkit.dumps(root))
        return changed._with_named_files() if isinstance(value, str | dict) else changed

    def with_text(self, text: str) -> "Document":
        """Another project file. Raises InputError if it is not TOML."""
        return replace(self, text=text)._with_named_files()

    def file(self, name: str) -> bytes | None:
        held = self.files.get(name)
        return held.content if isinstance(held, Sheet) else held

    def with_file(self, name: str, content: bytes | Sheet) -> "Document":
        """A file in the project's folder. It is saved only while a setting names it."""
        return replace(self, files={**self.files, name: content})

    def names(self) -> list[str]:
        """The files that the project file names, and that are held."""
        return [name for name in dict.fromkeys(_named(self.settings)) if name in self.files]

    def contents(self) -> dict[str, bytes]:
        """Every file by its name, with the project file last."""
        held = {name: self.file(name) or b"" for name in self.names()}
        return {**held, self.path.name: self.text.encode()}

    def reference(self, table: Key) -> str | None:
        """What the project file says of a table, such as `book.xlsx#Limits`."""
        given = self.setting(setting_of(table))
        return given.strip().replace("\\", "/") if isinstance(given, str) else None

    def sheet(self, table: Key) -> Sheet:
        """One of `KINDS`; an empty one if the project has none, or none that can be read."""
        kind, reference, mark = KINDS[table], self.reference(table), self.decimal_mark
        held = self.files.get(_file_of(reference)) if reference else None
        if isinstance(held, Sheet):
            return held if mark in (None, held.decimal_mark) else replace(held, decimal_mark=mark)
        if held is None or reference is None:
            return blank_sheet(kind.layout, kind.headings, mark)
        known = self._sheets.get((table, reference, mark))
        if known is None or known[0] is not held:
            sheet = blank_sheet(kind.layout, (), mark)
            with contextlib.suppress(InputError):  # `read` reports it
                sheet = read_sheet(self.path.parent / reference, held, kind.layout, mark)
            sheet = sheet if sheet.headings else sheet.with_columns(kind.headings)
            known = self._sheets[table, reference, mark] = held, sheet
        return known[1]

    def with_sheet(self, table: Key, sheet: Sheet) -> "Document":
        """A workbook, a solve's output or a file outside the folder stays: it gets a new file."""
        name = self.reference(table)
        if name and self._may_rewrite(table, name):
            return self.with_file(name, sheet)
        name = self.free_name(KINDS[table].file)
        document = self._with_material() if table == DESTINATIONS else self
        document = document.with_file(name, replace(sheet, label=None))
        return document.with_setting(setting_of(table), name)

    def _with_material(self) -> "Document":
        """With no one column of ore, `read` asks for the quantity."""
        if self.setting(MATERIAL_QUANTITY) is not None:
            return self
        ores = ore_columns(self.sheet(ACTIVITIES).headings)
        document = self.with_setting(MATERIAL_QUANTITY, ores[0] if len(ores) == 1 else None)
        return document.with_setting(MATERIAL_PER, self.setting(MATERIAL_PER) or "month")

    def table_of(self, finding: Finding) -> str | None:
        """The table that a finding points into."""
        for table in TABLES if finding.file else ():
            name = self.reference(table)
            if name and finding.file in (self.path.parent / name, self.sheet(table).label):
                return table
        return None

    def free_name(self, usual: str) -> str:
        """`usual`, or a name like it that no file has."""
        stem, suffix = Path(usual).stem, Path(usual).suffix
        names = itertools.chain([usual], (f"{stem}_{n}{suffix}" for n in itertools.count(2)))
        taken = set(map(str.casefold, self.names()))
        return next(
            name
            for name in names
            if name.casefold() not in taken and not (self.path.parent / name).exists()
        )

    def read(self) -> tuple[Project, tuple[Finding, ...]]:
        """As `winze.load` would if it were saved, with the warnings. Raises InputError."""
        folder = self.path.parent
        with files_in_memory({folder / name: data for name, data in self.contents().items()}):
            return load_project_with_warnings(self.path)

    @property
    def decimal_mark(self) -> str | None:
        try:
            return setting_values.decimal_mark(self.setting("decimal_mark"))
        except (ValueError, KeyError):
            return None

    def _may_rewrite(self, table: Key, name: str) -> bool:
        is_text = is_inside(name) and name.lower().endswith((".csv", ".tsv", ".txt"))
        if Path(name).name == SCHEDULE:
            return False
        if not is_text or list(_named(self.settings)).count(name) > 1:
            return False
        # A file that could not be split into rows is shown empty, and must not be replaced.
        held = self.files.get(name, b"")
        return isinstance(held, Sheet) or bool(self.sheet(table).rows) or held.count(b"\n") < 2

    def _with_named_files(self) -> "Document":
        files = dict(self.files)
        for name in _named(self.settings):
            if name not in files and name != self.path.name:
                with contextlib.suppress(InputError, OSError, ValueError):  # it may be no file
                    if (self.path.parent / name).is_file():
                        files[name] = read_bytes(self.path.parent / name)
        return replace(self, files=files)


def open_document(path: Path) -> Document:
    """Read a project file, or a folder's project.toml, and each file that it names."""
    path = project_file(path)
    if path.suffix.lower() != ".toml":
        read_bytes(path)  # a folder or a missing file has a message of its own
        remedy = "Open a project.toml, or import this file"
        raise refusal(path, "unknown-format", "this is not a project file", remedy)
    document = Document(path, read_text(path, MAX_PROJECT_FILE_BYTES))
    if not any(document.setting(name) for name in ("activities", "start", "horizon_days")):
        remedy = "Open the project.toml in the project's folder"
        raise refusal(path, "unknown-format", "this is not a project file", remedy)
    return document._with_named_files()


def project_file(path: Path) -> Path:
    path = Path(os.path.abspath(path))  # noqa: PTH100 - `resolve` would undo a mapped drive
    return path / "project.toml" if path.is_dir() else path


def is_inside(name: str) -> bool:
    """Whether a file of this name lies in the project's folder, or below it."""
    parts = name.replace("\\", "/").split("/")
    return all(part not in ("", "..") and ":" not in part for part in parts)


def _spelling(table: Mapping[str, object], name: str) -> str:
    return name if name in table else next((k for k in table if key(k) == key(name)), name)


def _file_of(reference: str) -> str:
    title = split_sheet(Path(reference))[1]
    return reference.removesuffix(f"#{title}") if title else reference


def _named(value: object) -> Iterator[str]:
    """Each text that could name a file, so that a table which is new to winze is kept too."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from () if key(name) in ("name", "value") else _named(item)
    elif isinstance(value, str) and value.strip():
        yield _file_of(value.strip().replace("\\", "/"))
