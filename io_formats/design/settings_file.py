"""design.toml: an ore body's settings, its locks and bans, and the site's own compatibility."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from winze.io_formats.design.block_file import BlockSource, read_block_model
from winze.io_formats.files.reading import read_text, refusal
from winze.io_formats.project.project_file import MAX_PROJECT_FILE_BYTES, parse_toml, toml_text
from winze.io_formats.schema import setting_values
from winze.io_formats.tables.headings import key as plain
from winze.model.design.blocks import BlockModel
from winze.model.design.methods import (
    BESIDE_RELATIONS,
    STACKED_RELATIONS,
    Compatibility,
    Method,
    PanelKey,
    methods_named,
)
from winze.model.design.problem import DesignProblem
from winze.model.design.settings import KEYS, SECTIONS, DesignSettings, Form, Key, assemble
from winze.model.design.validation import (
    MOST_ACROSS,
    checked_body,
    checked_problem,
    settings_faults,
    value_faults,
)
from winze.model.findings import Finding, InputError
from winze.model.spelling import closest, listed, suggest

FORMAT_VERSION = 1

_ENTRIES = {
    "lock": 'level = 3, column = 5 and method = "TD"',
    "forbid": 'level = 3, column = [5, 6] and method = ["BU", "SILL"]',
    "compatibility": 'upper = "TD", lower = "BU" and rule = "no"; or left, right and rule',
}
_MOST_NAMED_PANELS = 100_000
_MOST_FAULTS = 30


def read_settings(path: Path) -> DesignSettings:
    """The settings in a design file or its folder, or an `InputError` with every fault."""
    with contextlib.suppress(OSError):  # the reader says what is wrong with the path
        path = path / "design.toml" if path.is_dir() else path
    return _DesignFile(path).settings()


def parse_value(key: Key, given: object, folder: Path) -> Any:
    """A value from TOML, or as it was typed. ValueError if it is not of the key's form."""
    match key.form:
        case Form.TEXT:
            text = setting_values.name(given).strip()
            return text.upper() if key.choices else text
        case Form.FILE if isinstance(given, Path):
            return given
        case Form.FILE:
            if not (text := setting_values.text(given)) or re.search(r"[\x00-\x1f]", text):
                raise ValueError(given)
            return folder / text.replace("\\", "/")
        case Form.WHOLE:
            return setting_values.whole_number(given)
        case Form.SHARE:
            return setting_values.rate(given)
        case Form.NUMBERS:
            if isinstance(given, str):
                given = re.split(r"[,;]?\s+|;", given.strip("[] "))  # 1,250 is no list of two
            return tuple(map(setting_values.number, _as_list(given)))
        case Form.COLUMN_OR_NUMBER if isinstance(given, str) and re.search(r"[^\d.\s]", given):
            return given.strip()
    return setting_values.number(given)


def _as_list(given: object) -> list[object]:
    return list(given) if isinstance(given, list | tuple) else [given]


class _DesignFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._text = read_text(path, MAX_PROJECT_FILE_BYTES)
        self._faults: list[Finding] = []
        self._mentioned: set[str] = set()
        self._values: dict[str, Any] = {}
        self._locks: dict[PanelKey, Method] = {}
        self._bans: dict[PanelKey, frozenset[Method]] = {}
        self._named = 0
        usual = Compatibility()
        self._stacked, self._beside = dict(usual.stacked), dict(usual.beside)

    def settings(self) -> DesignSettings:
        document = parse_toml(self._path, self._text)
        self._refuse_other_files(document)
        for spelled, given in document.items():
            if plain(spelled) in _ENTRIES:
                self._take_entries(plain(spelled), given)
            elif isinstance(given, dict):
                self._take_section(spelled, given)
            else:
                self._take("", spelled, given)
        self._report_missing()
        for key, fault in value_faults(self._values):
            self._fault(fault.code, key.section, key.name, fault.problem, fault.remedy)
        if self._faults:
            raise InputError(self._faults)
        settings = assemble(
            self._values,
            locks=self._locks,
            bans=self._bans,
            compatibility=Compatibility(self._stacked, self._beside),
            source=self._path,
        )
        if faults := settings_faults(settings):
            raise InputError(faults)
        return replace(settings, name=settings.name or self._path.absolute().parent.name)

    def _refuse_other_files(self, document: dict[str, object]) -> None:
        version = document.pop("format_version", FORMAT_VERSION)
        if str(version).strip().removesuffix(".0") != str(FORMAT_VERSION):
            problem = (
                f"it has format_version {str(version)[:20]}, and this winze reads {FORMAT_VERSION}"
            )
            raise refusal(self._path, "newer-format", problem, "Install a newer winze")
        if "activities" in document and "block_model" not in document:
            problem = "this is a project of activities, not the settings of an ore body"
            raise refusal(self._path, "not-a-design", problem, "Schedule it with winze solve")

    def _take_section(self, spelled: str, given: Mapping[str, object]) -> None:
        section = next((name for name in SECTIONS if plain(name) == plain(spelled)), None)
        if section is None:
            near = closest(spelled, [*SECTIONS, *_ENTRIES])
            self._mentioned.update(key.path for key in KEYS if key.section == near)
            remedy = suggest(near, f"The sections are {listed(list(SECTIONS)[1:])}")
            self._fault("mistyped-key", spelled, "", f"[{spelled}] is not a section", remedy)
        else:
            for name, value in given.items():
                self._take(section, name, value)

    def _take(self, section: str, spelled: str, given: object) -> None:
        key = next(
            (k for k in KEYS if (k.section, plain(k.name)) == (section, plain(spelled))), None
        )
        if key is None:
            self._report_unknown(section, spelled)
            return
        if key.path in self._values:
            self._fault("bad-setting", section, spelled, f"{key.path} is given twice", "Delete one")
        self._mentioned.add(key.path)
        try:
            self._values[key.path] = parse_value(key, given, self._path.parent)
        except (ValueError, OverflowError):
            problem = f"{key.path} cannot be {str(given)[:60]!r}"
            self._fault("bad-setting", section, spelled, problem, f"Write it like {_example(key)}")

    def _report_unknown(self, section: str, spelled: str) -> None:
        """Always a fault: a mistyped limit that was passed over would be no limit."""
        names = {key.name: key for key in KEYS if key.section == section}
        elsewhere = next((key for key in KEYS if plain(key.name) == plain(spelled)), None)
        if elsewhere:
            self._mentioned.add(elsewhere.path)
            home = elsewhere.section and f"under [{elsewhere.section}]"
            remedy = f"Move it {home or 'above the first [section]'}"
        else:
            if near := closest(spelled, names):
                self._mentioned.add(names[near].path)
            remedy = suggest(near, f"Delete it; the settings there are {', '.join(names)}")
        problem = f"{spelled} is not a setting{section and f' of [{section}]'}"
        self._fault("mistyped-key", section, spelled, problem, remedy)

    def _report_missing(self) -> None:
        for section in SECTIONS:
            keys = [k for k in KEYS if k.section == section and k.required]
            if absent := [key for key in keys if key.path not in self._mentioned]:
                verb = "is" if len(absent) == 1 else "are"
                problem = f"{listed([key.path for key in absent])} {verb} missing"
                place = f" under [{section}]" if section else ""
                remedy = f"Add lines such as {'; '.join(map(_example, absent))}{place}"
                self._fault("missing-key", section, "", problem, remedy)

    def _take_entries(self, kind: str, given: object) -> None:
        take: Callable[[dict[str, object]], None] = getattr(self, f"_take_{kind}")
        for number, entry in enumerate(_as_list(given)):
            try:
                if not isinstance(entry, dict):
                    raise ValueError("it is not a section")
                take({plain(name).removesuffix("s"): value for name, value in entry.items()})
            except (ValueError, OverflowError) as error:
                self._stop_if_hopeless()
                headers = self._header_lines(kind)
                fault = Finding(
                    code="bad-setting",
                    file=self._path,
                    row=headers[number] if number < len(headers) else None,
                    problem=f"this [[{kind}]] cannot be used: {error}",
                    remedy=f"Give it lines such as {_ENTRIES[kind]}",
                )
                self._faults.append(fault)

    def _take_lock(self, entry: dict[str, object]) -> None:
        panels, methods = self._panels(entry), _methods(entry["method"])
        for panel in panels:
            if len(methods) > 1:  # any one of them
                self._bans[panel] = self._bans.get(panel, frozenset()) | (set(Method) - methods)
            elif self._locks.setdefault(panel, min(methods)) not in methods:
                raise ValueError(f"{panel} is locked to {self._locks[panel]} already")

    def _take_forbid(self, entry: dict[str, object]) -> None:
        panels, methods = self._panels(entry), _methods(entry["method"])
        for panel in panels:
            self._bans[panel] = self._bans.get(panel, frozenset()) | methods

    def _panels(self, entry: dict[str, object]) -> list[PanelKey]:
        _expect(entry, "level", "column", "method")
        levels, columns = (set(_places(entry[name])) for name in ("level", "column"))
        self._named += len(levels) * len(columns)
        if not 0 < len(levels) * len(columns) <= self._named <= _MOST_NAMED_PANELS:
            raise ValueError("it names no panel, or far too many")
        return [PanelKey(*place) for place in product(levels, columns)]

    def _take_compatibility(self, entry: dict[str, object]) -> None:
        is_stacked = "upper" in entry or "lower" in entry
        sides = ("upper", "lower") if is_stacked else ("left", "right")
        _expect(entry, *sides, "rule")
        rules = STACKED_RELATIONS if is_stacked else BESIDE_RELATIONS
        rule = next((each for each in rules if plain(each) == plain(str(entry["rule"]))), None)
        if rule is None:
            raise ValueError(f"the rule is not one of {', '.join(rules)}")
        ones, others = (_methods(entry[side]) for side in sides)
        if Method.SILL in ones | others:
            raise ValueError("a sill suits every neighbour")
        table = self._stacked if is_stacked else self._beside
        table.update(dict.fromkeys(product(ones, others), rule))

    def _stop_if_hopeless(self) -> None:
        if len(self._faults) >= _MOST_FAULTS:
            raise InputError(self._faults)

    def _header_lines(self, section: str) -> list[int]:
        return [
            number
            for number, line in enumerate(self._text.split("\n"), 1)
            if line.lstrip().startswith("[") and plain(line.partition("#")[0]) == plain(section)
        ]

    def _fault(self, code: str, section: str, name: str, problem: str, remedy: str) -> None:
        self._stop_if_hopeless()
        row = next(iter(self._header_lines(section)), None) if section else None
        if name:
            lines = enumerate(self._text.split("\n")[row or 0 :], (row or 0) + 1)
            row = next((n for n, line in lines if plain(line.split("=")[0]) == plain(name)), row)
        self._faults.append(
            Finding(code=code, file=self._path, row=row, problem=problem, remedy=remedy)
        )


def _example(key: Key) -> str:
    return toml_text({key.name: key.example}).strip()


def _expect(entry: Mapping[str, object], *names: str) -> None:
    if absent := [name for name in names if name not in entry]:
        raise ValueError(f"it has no {absent[0]}")
    if extra := [name for name in entry if name not in names]:
        raise ValueError(f"{extra[0][:40]} means nothing there")


def _places(given: object) -> Iterator[int]:
    for each in _as_list(given):
        if not isinstance(each, int) or isinstance(each, bool) or not 1 <= each <= MOST_ACROSS:
            raise ValueError(f"{str(each)[:40]} is not a level or a column, which count from 1")
        yield each


def _methods(given: object) -> frozenset[Method]:
    named = [methods_named(str(each)) for each in _as_list(given)]
    if not named or not all(named):
        raise ValueError(f"the methods are {', '.join(Method)}, top-down and bottom-up")
    return frozenset(method for methods in named for method in methods)


def block_source(settings: DesignSettings) -> BlockSource:
    return BlockSource(*(getattr(settings, name) for name in BlockSource._fields))


def read_blocks(settings: DesignSettings) -> BlockModel:
    """The blocks that the settings name."""
    return read_block_model(block_source(settings))[0]


def problem_with_warnings(settings: DesignSettings) -> tuple[DesignProblem, tuple[Finding, ...]]:
    """Read the block model, cut it, and make every activity. Bad input raises `InputError`."""
    blocks, about_blocks = read_block_model(block_source(settings))
    body, about_body = checked_body(settings, blocks)
    problem, about_problem = checked_problem(settings, body)
    return problem, (*about_blocks, *about_body, *about_problem)
