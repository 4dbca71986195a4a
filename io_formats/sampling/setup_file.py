"""scenario_setup.toml: what scenarios are drawn from."""

import dataclasses
import math
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from winze.io_formats.files.reading import read_text
from winze.io_formats.project.project_file import MAX_PROJECT_FILE_BYTES, parse_toml, toml_text
from winze.io_formats.schema import setting_values
from winze.io_formats.tables.headings import key
from winze.model.findings import Finding, InputError
from winze.model.project import Keep
from winze.model.spelling import closest, fold, suggest
from winze.model.uncertainty.setup import (
    METHODS,
    SHAPES,
    TRANSFORMS,
    GradeSetup,
    GroundSetup,
    OreSetup,
    PricePath,
    Realisations,
    ScenarioSetup,
    ThreePoint,
)

FORMAT_VERSION = 1
SETUP_FILE = "scenario_setup.toml"
MOST_TO_PLAN_WITH = 1000

_Rule = tuple[Callable[[Any], object], str]  # how to read a value, and how it should be written


def _between(least: float, most: float, read: Callable[[object], float]) -> Callable[[Any], float]:
    def convert(value: object) -> float:
        if not least <= (figure := read(value)) <= most:
            raise ValueError(value)
        return figure

    return convert


def _one_of(words: tuple[str, ...]) -> _Rule:
    by_key = {key(word): word for word in words}
    return lambda value: by_key[key(setting_values.text(value))], " or ".join(
        f'"{w}"' for w in words
    )


def _several(least: int, most: int, read: Callable[[Any], float]) -> Callable[[Any], object]:
    def convert(value: object) -> tuple[float, ...]:
        figures = value if isinstance(value, list | tuple) else [value]
        if not least <= len(figures) <= most:
            raise ValueError(value)
        return tuple(map(read, figures))

    return convert


def _name(value: object) -> str:
    if not (text := setting_values.text(value)):
        raise ValueError(value)
    return text


def _file(value: object) -> Path:
    text = _name(os.fspath(value) if isinstance(value, os.PathLike) else value)
    if re.search(r"[\x00-\x1f]", text):  # "data\table.csv" holds a tab
        raise ValueError(value)
    return Path(text.replace("\\", "/"))


def _estimate(value: object) -> float | str:
    try:
        figure = setting_values.rate(value)
    except ValueError:
        return _name(value)
    return _between(0, 100, setting_values.number)(figure)


_POSITIVE = _between(1e-9, 1e12, setting_values.number)
_SPREAD: _Rule = _between(0, 0.99, setting_values.rate), "a share below 1, such as 0.2"
_COLUMN: _Rule = _name, 'the heading of a column, in "quotes"'
_FILE: _Rule = _file, 'a file name in "quotes", with / between folders'
_WHERE: _Rule = setting_values.text, 'a filter, such as "Type=STOPE|DRIVE"'
_ESTIMATE: _Rule = _estimate, "a multiple of the duration, such as 1.5, or a column's heading"
_MARK: _Rule = setting_values.decimal_mark, '"." or ","'
_RULES: dict[type, dict[str, _Rule]] = {
    ScenarioSetup: {
        "count": (
            _between(1, MOST_TO_PLAN_WITH, setting_values.whole_number),
            f"a whole number from 1 to {MOST_TO_PLAN_WITH}",
        ),
        "seed": (_between(0, 2**53, setting_values.whole_number), "a whole number from 0"),
        "tolerance_days": (_between(0, 1e5, setting_values.number), "0 or more days"),
        "keep": (lambda word: Keep(key(setting_values.text(word))), '"total" or "rate"'),
    },
    GradeSetup: {
        "column": _COLUMN,
        **dict.fromkeys(("samples", "collars", "surveys", "assays"), _FILE),
        "composite_length": (_POSITIVE, "a length above 0"),
        "down": _one_of(("positive", "negative")),
        "cap": (_POSITIVE, "a grade above 0"),
        "transform": _one_of(TRANSFORMS),
        "smoothness": (
            _several(1, 20, _between(0.05, 5, setting_values.number)),
            "numbers from 0.05 to 5, such as [0.5, 1, 1.5]",
        ),
        "where": _WHERE,
        "size": (_several(3, 3, _between(0, 1e6, setting_values.number)), "[east, north, up]"),
        "centre": (setting_values.flag, "true or false"),
        "method": _one_of(METHODS),
        "decimal_mark": _MARK,
    },
    OreSetup: {"grade": _COLUMN, "tonnes": _COLUMN, "revenue": (_POSITIVE, "a number above 0")},
    GroundSetup: {"column": _COLUMN},
    ThreePoint: {
        "where": _WHERE,
        **dict.fromkeys(("low", "likely", "high"), _ESTIMATE),
        "shape": _one_of(SHAPES),
        "correlation": (_between(0, 1, setting_values.rate), "a number from 0 to 1"),
    },
    PricePath: {
        "volatility": (_between(0, 2, setting_values.rate), "a share a year, such as 0.15"),
        "half_life_years": (_between(0.01, 1000, setting_values.number), "years above 0"),
    },
    Realisations: {"file": _FILE, "column": _COLUMN, "decimal_mark": _MARK},
}
_SECTIONS = ("grades", "ore", "ground", "three_point", "prices", "realisations")
_OTHER_SPELLINGS = {"center": "centre", "realizations": "realisations", "spread": "spreads"}


def read_setup_document(path: Path) -> dict[str, object]:
    return parse_toml(path, read_text(path, MAX_PROJECT_FILE_BYTES))


def parse_setup(document: Mapping[str, object], folder: Path, file: Path | None) -> ScenarioSetup:
    """Files are named from `folder`. An InputError holds every fault, and points at `file`."""
    reader = _Reader(folder, file)
    setup: ScenarioSetup | None = reader.setup(document)
    if reader.faults or setup is None:
        raise InputError(reader.faults)
    return setup


class _Reader:
    def __init__(self, folder: Path, file: Path | None) -> None:
        self._folder, self._file = folder, file
        self.faults: list[Finding] = []

    def setup(self, document: Mapping[str, object]) -> Any:
        given = self._named("", document, [*_RULES[ScenarioSetup], *_SECTIONS, "format_version"])
        rule = setting_values.version, str(FORMAT_VERSION)
        version = self._value("format_version", given.pop("format_version", 1), rule)
        if isinstance(version, int) and version > FORMAT_VERSION:
            self.faults.clear()
            problem = f"it has format_version {version}, and this winze reads {FORMAT_VERSION}"
            return self._fault(problem, "Install a newer winze", "newer-format")
        parts: dict[str, Any] = {}
        for name, kind in ("grades", GradeSetup), ("ore", OreSetup), ("realisations", Realisations):
            if name in given:
                parts[name] = self._record(kind, name, given.pop(name))
        if grades := parts.get("grades"):
            self._check_tables(grades)
        if "ground" in given:
            parts["ground"] = self._ground(given.pop("ground"))
        listed = given.pop("three_point", [])
        parts["three_point"] = tuple(
            self._record(ThreePoint, "three_point", each)
            for each in (listed if isinstance(listed, list | tuple) else [listed])
        )
        prices = self._section("prices", given.pop("prices", {}))
        parts["prices"] = tuple(
            self._record(PricePath, f"prices.{name}", each, name=name)
            for name, each in prices.items()
        )
        self._check_repeats("prices", prices)
        return self._record(ScenarioSetup, "", given, **parts)

    def _ground(self, section: object) -> Any:
        given = self._named("ground", section, ["column", "spreads"])
        spreads = self._section("ground.spreads", given.pop("spreads", {}))
        if not spreads:
            self._fault("[ground] has no spreads", "Add them, like spreads = {G1 = 0.1, G2 = 0.3}")
        self._check_repeats("ground.spreads", spreads)
        read = {a: self._value(f"the spread of {a}", s, _SPREAD) for a, s in spreads.items()}
        return self._record(GroundSetup, "ground", given, spreads=read)

    def _check_tables(self, grades: GradeSetup) -> None:
        holes = grades.collars, grades.assays
        if any((*holes, grades.surveys)) if grades.samples else not all(holes):
            remedy = (
                "Name either samples, or collars and assays (and surveys, unless all are vertical)"
            )
            self._fault("[grades] does not say plainly where the samples are", remedy)

    def _check_repeats(self, title: str, section: Mapping[str, object]) -> None:
        if len({fold(name) for name in section}) < len(section):
            self._fault(f"[{title}] has one name in two spellings", "Delete one")

    def _record(self, kind: type, title: str, section: object, **known: object) -> Any:
        rules, count = _RULES[kind], len(self.faults)
        given = self._named(title, section, list(rules))
        for name, value in given.items():
            read = self._value(f"{name} under [{title}]" if title else name, value, rules[name])
            known[name] = self._folder / read if isinstance(read, Path) else read
        for field in dataclasses.fields(kind) if len(self.faults) == count else ():
            is_needed = field.default is field.default_factory is dataclasses.MISSING
            if is_needed and field.name not in known:
                remedy = f"Add it, as {rules[field.name][1]}"
                self._fault(f"[{title}] has no {field.name}", remedy, "missing-key")
        return kind(**known) if len(self.faults) == count else None

    def _named(self, title: str, section: object, names: list[str]) -> dict[str, object]:
        by_key, given = {key(name): name for name in names}, dict[str, object]()
        for spelled, value in self._section(title, section).items():
            name = by_key.get(key(_OTHER_SPELLINGS.get(key(spelled), spelled)))
            if name is None:
                remedy = suggest(closest(spelled, names), f"Choose among {', '.join(names)}")
                problem = f"{spelled} is not a setting{f' of [{title}]' if title else ''}"
                self._fault(problem, remedy, "mistyped-key")
            elif name in given:
                self._fault(f"{name} is given twice", "Delete one")
            elif value is not None:
                given[name] = value
        return given

    def _section(self, title: str, section: object) -> dict[str, object]:
        if isinstance(section, Mapping):
            return {str(name): value for name, value in section.items()}
        self._fault(f"{title} is not a section", f"Put its settings under a line [{title}]")
        return {}

    def _value(self, subject: str, value: object, rule: _Rule) -> object:
        try:
            return rule[0](value)
        except (ValueError, KeyError, OverflowError):
            self._fault(f"{subject} cannot be {str(value)[:60]!r}", f"Give {rule[1]}")
            return None

    def _fault(self, problem: str, remedy: str, code: str = "bad-setting") -> None:
        self.faults.append(Finding(code=code, file=self._file, problem=problem, remedy=remedy))


def setup_document(setup: ScenarioSetup, folder: Path | None) -> dict[str, Any]:
    """Without its defaults. Files are named from `folder`, or in full if that is None."""

    def keys(record: Any) -> dict[str, Any]:
        given = {f: getattr(record, f.name) for f in dataclasses.fields(record) if f.name != "name"}
        return {f.name: plain(value) for f, value in given.items() if value != f.default}

    def plain(value: Any) -> Any:
        if dataclasses.is_dataclass(value):
            return keys(value)
        if isinstance(value, Path):
            return _reference(value, folder)
        if isinstance(value, float) and math.isfinite(value) and not value % 1:
            return int(value)
        return [plain(each) for each in value] if isinstance(value, tuple) else value

    document = {"format_version": FORMAT_VERSION, "count": setup.count, **keys(setup)}
    if setup.prices:
        document["prices"] = {path.name: keys(path) for path in setup.prices}
    return document


def setup_bytes(setup: ScenarioSetup, folder: Path | None) -> bytes:
    return toml_text(setup_document(setup, folder)).encode()


def _reference(path: Path, folder: Path | None) -> str:
    try:
        if folder is not None:
            return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        pass
    return path.resolve().as_posix()
