"""project.toml: a plain project's settings, and the names of its tables."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from winze.io_formats.files.reading import read_text, refusal
from winze.io_formats.schema import setting_values
from winze.io_formats.schema.columns import TABLES, UNCERTAINTY_TABLES
from winze.io_formats.schema.settings import (
    DATE_ORDER,
    DECIMAL_MARK,
    FORMULA,
    MATERIAL_QUANTITY,
    MATERIAL_SETTINGS,
    MATERIAL_TABLE,
    PACE,
    SETTINGS,
    SETUP,
    START,
    UNCERTAINTY_SETTINGS,
    VERSION,
    Setting,
)
from winze.io_formats.tables.cells import Conventions
from winze.io_formats.tables.headings import key
from winze.model.findings import Finding
from winze.model.project import Price
from winze.model.spelling import closest, fold, suggest
from winze.model.value.formula import names_in

T = TypeVar("T")

FORMAT_VERSION = 1
MAX_PROJECT_FILE_BYTES = 2**20

_SETTINGS = {setting.key: setting for setting in SETTINGS}
_BY_KEY = {key(name): name for name in _SETTINGS}
_OTHER_WORDS = {word: setting.key for setting in SETTINGS for word in setting.other_words}
UNCERTAINTY, MATERIAL = "uncertainty", "material"


class ProjectFile:
    """The settings. One that is absent or at fault is None."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.faults: list[Finding] = []
        self.warnings: list[Finding] = []
        self._text = read_text(path, MAX_PROJECT_FILE_BYTES)
        self._given: dict[str, object] = {}
        self._spelling: dict[str, str] = {}
        self._explained: set[str] = set()  # absent settings for which a fault accounts
        document = parse_toml(path, self._text)
        self.sections = {t: self._take_section(document, t) for t in (UNCERTAINTY, MATERIAL)}
        unknown = self._take_known_keys(document)
        self._values: dict[str, Any] = {}
        for first in VERSION, DATE_ORDER:  # the others are read in their light
            self._take(first)
        if (version := self[VERSION] or 1) > FORMAT_VERSION:
            problem = f"it has format_version {version}, and this winze reads {FORMAT_VERSION}"
            raise refusal(path, "newer-format", problem, "Install a newer winze")
        self._report_keys(unknown)
        for setting in SETTINGS:
            self._take(setting)
        self.start = self[START]
        self.conventions = Conventions(
            decimal_mark=self[DECIMAL_MARK],
            date_order=self[DATE_ORDER],
            near_year=self.start.year if self.start else Conventions().near_year,
        )
        self.tables: dict[str, Path | None] = {table: self._values[table] for table in TABLES}
        self.prices = tuple(self._prices())
        self._warn_of_unnamed_tables()

    def __getitem__(self, setting: Setting[T]) -> T | None:
        return cast("T | None", self._values.get(setting.key))

    @property
    def attributes(self) -> dict[str, Any]:
        """Those of the Project that this file gives."""
        given = ((setting.attribute, self[setting]) for setting in SETTINGS)
        return {name: value for name, value in given if name and value is not None}

    def mentions(self, name: str) -> bool:
        """Whether a setting is there, be it sound, faulty or mistyped."""
        return name in self._given or name in self._explained

    def fault(self, code: str, name: str, problem: str, remedy: str) -> None:
        """Report a setting, with its line."""
        self.faults.append(self._finding(code, self._spelling.get(name, name), problem, remedy))

    def located(self, finding: Finding) -> Finding:
        """A finding about the model, with the line of the first setting or price that it names."""
        if finding.row or finding.file != self.path:
            return finding
        prices = {price.name: price.name for price in self.prices}
        spellings = prices if "price" in finding.code else self._spelling
        named = [spellings[w] for w in re.findall(r"\w+", finding.problem) if w in spellings]
        named.sort(key=lambda name: name == "activities")  # most problems speak of them
        return replace(finding, row=self._line(named[0])) if named else finding

    def _prices(self) -> Iterator[Price]:
        prices = self._given.get("prices", {})
        if not isinstance(prices, dict):
            remedy = f"For a file, write {_example(_SETTINGS['price_table'])}"
            self.fault("bad-setting", "prices", "prices is not a section of named numbers", remedy)
            return
        used = names_in(self[FORMULA] or "")  # a price may be named as a setting is
        if strays := [name for name in prices if key(name) in _BY_KEY and fold(name) not in used]:
            self._report_strays("prices", strays)
        for name, given in prices.items():
            if name not in strays:
                yield from self._price(name, given)

    def _price(self, name: str, given: object) -> list[Price]:
        price = partial(Price, name=name)
        order = self.conventions.date_order
        try:
            if not isinstance(given, dict):
                return [price(value=setting_values.number(given))]
            dated = [
                (setting_values.date(d, order), setting_values.number(n)) for d, n in given.items()
            ]
            origin = self.start or min(dated)[0]
            return [price(value=n, first_day=(day - origin).days) for day, n in dated]
        except (ValueError, KeyError, OverflowError):
            remedy = (
                f"Write it like {name} = 2400, or {name} = {{2027-01-01 = 2400, 2029-01-01 = 2100}}"
            )
            self.fault(
                "bad-setting", name, f"the price {name} cannot be {str(given)[:60]!r}", remedy
            )
            return [price(value=1.0)]  # so that the formula is not blamed too

    def _take_section(self, document: dict[str, object], name: str) -> dict[str, object] | None:
        """Its keys. Passing over a mistyped title would drop every scenario or destination."""
        titles = [title for title in document if closest(title, [name], 0.8)]
        sections = [document.pop(title) for title in titles]
        for title, keys in zip(titles, sections, strict=True):
            self._spelling.setdefault(name, title)
            if key(title) != name or not isinstance(keys, dict) or title != titles[0]:
                problem, remedy = f"{title} cannot be read", f"Write one section, [{name}]"
                self.fault("mistyped-key", title, problem, remedy)
        return next((keys for keys in sections if isinstance(keys, dict)), None)

    def _take_known_keys(self, document: dict[str, object]) -> dict[str, object]:
        unknown = {}
        for spelled, value in document.items():
            name = _BY_KEY.get(key(spelled))
            if name is None:
                unknown[spelled] = value
            elif name in self._given:
                problem = f"{name} is given twice"
                self.faults.append(self._finding("bad-setting", spelled, problem, "Delete one"))
            else:
                self._given[name], self._spelling[name] = value, spelled
        return unknown

    def _report_keys(self, unknown: dict[str, object]) -> None:
        absent = [name for name in _SETTINGS if name not in self._given and name != "name"]
        if isinstance(prices := self._given.get("prices"), dict):
            self._explained.update(_BY_KEY.get(key(name), "") for name in prices)
        for spelled, value in unknown.items():
            if isinstance(value, dict) and not closest(spelled, {"prices"} & set(absent), 0.75):
                self._report_section(spelled, value, absent)
            elif key(spelled) == MATERIAL_TABLE.key:
                problem, remedy = f"{spelled} is not in its section", "Move it below [material]"
                self.faults.append(self._finding("misplaced-key", spelled, problem, remedy))
            elif near := closest(spelled, absent, 0.75) or _other_word_for(spelled, absent):
                # Passing over a mistyped "dependencies" would drop every link.
                self._explained.add(near)
                remedy = suggest(near, "Delete the line")
                problem = f"{spelled} is not a setting"
                self.faults.append(self._finding("mistyped-key", spelled, problem, remedy))
            else:
                problem = f"{spelled} is not a setting, so it is ignored"
                remedy = f"The settings are {', '.join(_SETTINGS)}"
                self.warnings.append(self._finding("unknown-key", spelled, problem, remedy))
        for name in (setting.key for setting in SETTINGS if setting.required):
            if not self.mentions(name):
                remedy = f"Add a line such as {_example(_SETTINGS[name])}"
                self.faults.append(self._finding("missing-key", name, f"{name} is missing", remedy))

    def _report_section(self, title: str, keys: dict[str, object], absent: list[str]) -> None:
        if strays := [name for name in absent if name in keys]:
            self._explained.update(strays)
            self._report_strays(title, strays)
        else:
            problem, remedy = f"the section [{title}] is ignored", "Check its name, or delete it"
            self.warnings.append(self._finding("ignored-section", title, problem, remedy))

    def _report_strays(self, title: str, strays: list[str]) -> None:
        problem = f"[{title}] holds {', '.join(strays)}, which would not be a setting there"
        self.fault("misplaced-key", strays[0], problem, "Move each above the first [section]")

    def _take(self, setting: Setting[Any]) -> None:
        if (name := setting.key) not in self._values:
            given = self._given.get(name)
            self._values[name] = None if given is None else self.value_of(setting, name, given)

    def value_of(self, setting: Setting[Any], spelled: str, given: object) -> Any:
        """What a setting says, or None once its fault is reported. A file is beside this one."""
        try:
            if setting.read is setting_values.date:
                return setting_values.date(given, self[DATE_ORDER])
            value = setting.read(given)
        except (ValueError, KeyError, OverflowError):
            problem = f"{setting.key} cannot be {str(given)[:60]!r}"
            remedy = f"Write it like {_example(setting)}"
            if setting is PACE and isinstance(given, dict):
                problem = f"a factor under {setting.key} is not a number from 1 to 1,000"
                remedy = "Give how many times its duration the work may take, such as 3"
            self.fault("bad-setting", spelled, problem, remedy)
            return None
        return self.path.parent / value if isinstance(value, Path) else value

    def _warn_of_unnamed_tables(self) -> None:
        for table, kind in TABLES.items():
            beside = self.path.with_name(kind.file)
            if not self.faults and table not in self._given and beside.is_file():
                problem = f"{beside.name} lies beside the project, which does not name it"
                remedy = f"To use it, add {_example(_SETTINGS[table])}"
                self.warnings.append(self._finding("unused-file", table, problem, remedy))

    def _finding(self, code: str, spelled: str, problem: str, remedy: str) -> Finding:
        row = self._line(spelled)
        return Finding(code=code, file=self.path, row=row, problem=problem, remedy=remedy)

    def _line(self, spelled: str) -> int | None:
        pattern = rf"^[ \t\[\"']*(?:prices\.)?{re.escape(spelled)}[ \t\"']*[=\].]"
        line = re.search(pattern, self._text, re.MULTILINE)
        return self._text.count("\n", 0, line.start()) + 1 if line else None


def parse_toml(path: Path, text: str) -> dict[str, object]:
    """The keys in `text`, or an InputError that says how TOML is written."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if "\u00a0" in text:  # no-break spaces come with text that was pasted from mail
            return parse_toml(path, text.replace("\u00a0", " "))
        line = re.search(r"at line (\d+)", str(error))
        remedy = (
            'Write key = value, with text in straight "quotes", / between folders, '
            "numbers like 0.1 and dates like 2027-01-01"
        )
        row = int(line[1]) if line else None
        raise refusal(path, "bad-toml", f"this is not TOML: {error}", remedy, row) from error


def toml_text(document: Mapping[str, object]) -> str:
    """The keys as TOML. Any that is None or an empty section is left out."""
    import tomlkit  # slow to import

    def given(keys: Mapping[str, object], depth: int = 0) -> dict[str, object]:
        own = {k: given(v, depth + 1) if isinstance(v, Mapping) else v for k, v in keys.items()}
        return {k: v for k, v in own.items() if v is not None and (depth or v != {})}

    text = tomlkit.dumps(given(document))
    return text.encode(errors="replace").decode()  # a file's name need not be valid Unicode


def _example(setting: Setting[Any]) -> str:
    return f"{setting.key} = {setting.example}"


def _other_word_for(spelled: str, absent: list[str]) -> str | None:
    name = _OTHER_WORDS.get(key(spelled))
    return name if name in absent else None


class Section:
    """The settings under one title. Faults go to the project file's own list."""

    def __init__(self, settings: ProjectFile, title: str, known: Sequence[Setting[Any]]) -> None:
        self._settings, self._title = settings, title
        self._known = {setting.key: setting for setting in known}
        self._given: dict[str, tuple[str, object]] = {}
        self._mistyped: set[str | None] = set()
        self.is_given = settings.sections[title] is not None
        for spelled, value in (settings.sections[title] or {}).items():
            self._take(spelled, value)
        self._values = {
            name: settings.value_of(self._known[name], *given)
            for name, given in self._given.items()
        }

    def __getitem__(self, setting: Setting[T]) -> T | None:
        return cast("T | None", self._values.get(setting.key))

    def require(self, name: str, *instead: str) -> None:
        if self.is_given and {name, *instead}.isdisjoint({*self._given, *self._mistyped}):
            remedy = f"Add a line such as {_example(self._known[name])} below it"
            problem = f"[{self._title}] has no {name}"
            self._settings.fault("missing-key", self._title, problem, remedy)

    def _take(self, spelled: str, value: object) -> None:
        spellings = (key(spelled), key(f"{spelled} days"))
        name = next((name for name in self._known if key(name) in spellings), None)
        if name is None:
            self._mistyped.add(near := closest(spelled, self._known, 0.75))
            problem = f"{spelled} is not a setting of [{self._title}]"
            remedy = f"Move it above the section, which takes {', '.join(self._known)}"
            self._settings.fault("mistyped-key", spelled, problem, suggest(near, remedy))
        elif name in self._given:
            self._settings.fault("bad-setting", spelled, f"{name} is given twice", "Delete one")
        else:
            self._given[name] = spelled, value


class UncertaintySection(Section):
    def __init__(self, settings: ProjectFile) -> None:
        super().__init__(settings, UNCERTAINTY, UNCERTAINTY_SETTINGS)
        self.tables: dict[str, Path | None] = {t: self._values.get(t) for t in UNCERTAINTY_TABLES}
        self.setup_file = self[SETUP]
        # Those of the Uncertainty. It keeps the set-up's name as it is written.
        self.attributes: dict[str, Any] = {"tolerance_days": 0.0} | {
            name: value
            for name, value in self._values.items()
            if self._known[name].attribute and value is not None
        }
        if self.setup_file:
            self.attributes["setup"] = setting_values.text(self._given[SETUP.key][1])
        self.require("scenarios", "scenario_prices")
        self.require("tolerance_days")


class MaterialSection(Section):
    def __init__(self, settings: ProjectFile) -> None:
        super().__init__(settings, MATERIAL, MATERIAL_SETTINGS)
        self.tables = {MATERIAL_TABLE.key: self[MATERIAL_TABLE]}
        self.require(MATERIAL_QUANTITY.key)
        self.require(MATERIAL_TABLE.key)
