"""project.toml: a plain project's settings, and the names of its tables."""

import datetime as dt
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from winze.io_formats.cells import Conventions
from winze.io_formats.date_text import DAY_FIRST, MONTH_FIRST, parse_date
from winze.io_formats.headings import key
from winze.io_formats.source_file import read_text, refusal
from winze.model.findings import Finding
from winze.model.spelling import closest, suggest

T = TypeVar("T")

FORMAT_VERSION = 1
MAX_PROJECT_FILE_BYTES = 2**20

_TABLES = ("activities", "dependencies", "limits")
_REQUIRED = ("start", "horizon_days", "discount_rate", "activities")
_EXAMPLES = {
    "format_version": "1",
    "name": '"North mine"',
    "start": "2027-01-01",
    "horizon_days": "3650",
    "discount_rate": "0.1",
    "days_per_year": "365",
    "decimal_mark": '"." or ","',
    "date_order": f'"{DAY_FIRST}" or "{MONTH_FIRST}"',
    **{table: f'"{table}.csv"' for table in _TABLES},
}
_BY_KEY = {key(name): name for name in _EXAMPLES}
_DATE_ORDERS = {
    "dayfirst": DAY_FIRST,
    "dmy": DAY_FIRST,
    "monthfirst": MONTH_FIRST,
    "mdy": MONTH_FIRST,
}


class ProjectFile:
    """The settings. One that is absent or at fault is None."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.faults: list[Finding] = []
        self.warnings: list[Finding] = []
        self._text = read_text(path, MAX_PROJECT_FILE_BYTES)
        self._given: dict[str, object] = {}
        self._spelling: dict[str, str] = {}
        unknown = self._take_known_keys(_parse(path, self._text))
        if (version := self._get("format_version", _version)) and version > FORMAT_VERSION:
            problem = f"it has format_version {version}, and this winze reads {FORMAT_VERSION}"
            raise refusal(path, "newer-format", problem, "Install a newer winze")
        self._report_keys(unknown)
        self.name = self._get("name", _name) or path.absolute().parent.name
        self.horizon_days = self._get("horizon_days", _whole_number)
        self.discount_rate = self._get("discount_rate", _rate)
        self.days_per_year = self._get("days_per_year", _number)
        order = self._get("date_order", lambda value: _DATE_ORDERS[key(_string(value))])
        self.start = self._get("start", lambda value: _date(value, order))
        self.conventions = Conventions(
            decimal_mark=self._get("decimal_mark", _decimal_mark),
            date_order=order,
            near_year=self.start.year if self.start else Conventions().near_year,
        )
        self.tables = {table: self._get(table, self._beside) for table in _TABLES}
        self._warn_of_unnamed_tables()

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
        absent = [name for name in _EXAMPLES if name not in self._given and name != "name"]
        explained = set()
        for spelled, value in unknown.items():
            if isinstance(value, dict):
                explained |= self._report_section(spelled, value, absent)
            elif near := closest(spelled, absent, 0.75) or _other_word_for(spelled, absent):
                # Passing over a mistyped "dependencies" would drop every link.
                explained.add(near)
                remedy = suggest(near, "Delete the line")
                problem = f"{spelled} is not a setting"
                self.faults.append(self._finding("mistyped-key", spelled, problem, remedy))
            else:
                problem = f"{spelled} is not a setting, so it is ignored"
                remedy = f"The settings are {', '.join(_EXAMPLES)}"
                self.warnings.append(self._finding("unknown-key", spelled, problem, remedy))
        for name in _REQUIRED:
            if name in absent and name not in explained:
                remedy = f"Add a line such as {name} = {_EXAMPLES[name]}"
                self.faults.append(self._finding("missing-key", name, f"{name} is missing", remedy))

    def _report_section(self, title: str, keys: dict[str, object], absent: list[str]) -> set[str]:
        if strays := [name for name in absent if name in keys]:
            problem = f"[{title}] holds {', '.join(strays)}, which would be ignored there"
            remedy = "Move each above the first [section]"
            self.faults.append(self._finding("misplaced-key", strays[0], problem, remedy))
        else:
            problem, remedy = f"the section [{title}] is ignored", "Check its name, or delete it"
            if title == "uncertainty":
                problem += ": winze does not plan for uncertainty"
                remedy = "The schedule uses the activities' own durations and values"
            self.warnings.append(self._finding("ignored-section", title, problem, remedy))
        return set(strays)

    def _get(self, name: str, convert: Callable[[object], T]) -> T | None:
        if name not in self._given:
            return None
        try:
            return convert(self._given[name])
        except (ValueError, KeyError, OverflowError):
            problem = f"{name} cannot be {str(self._given[name])[:60]!r}"
            remedy = f"Write it like {name} = {_EXAMPLES[name]}"
            self.faults.append(self._finding("bad-setting", self._spelling[name], problem, remedy))
            return None

    def _beside(self, value: object) -> Path:
        name = _string(value)
        if not name or re.search(r"[\x00-\x1f]", name):  # "data\tasks.csv" holds a tab
            raise ValueError(name)
        return self.path.parent / name.replace("\\", "/")

    def _warn_of_unnamed_tables(self) -> None:
        for table in _TABLES:
            beside = self.path.with_name(f"{table}.csv")
            if not self.faults and table not in self._given and beside.is_file():
                problem = f"{beside.name} lies beside the project, which does not name it"
                remedy = f"To use it, add {table} = {_EXAMPLES[table]}"
                self.warnings.append(self._finding("unused-file", table, problem, remedy))

    def _finding(self, code: str, spelled: str, problem: str, remedy: str) -> Finding:
        line = re.search(
            rf"^[ \t\[\"']*{re.escape(spelled)}[ \t\"']*[=\]]", self._text, re.MULTILINE
        )
        row = self._text.count("\n", 0, line.start()) + 1 if line else None
        return Finding(code=code, file=self.path, row=row, problem=problem, remedy=remedy)


def _parse(path: Path, text: str) -> dict[str, object]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if "\u00a0" in text:  # no-break spaces come with text that was pasted from mail
            return _parse(path, text.replace("\u00a0", " "))
        line = re.search(r"at line (\d+)", str(error))
        remedy = (
            'Write key = value, with text in straight "quotes", / between folders, '
            "numbers like 0.1 and dates like 2027-01-01"
        )
        row = int(line[1]) if line else None
        raise refusal(path, "bad-toml", f"this is not TOML: {error}", remedy, row) from error


def _other_word_for(spelled: str, absent: list[str]) -> str | None:
    others = {"links": "dependencies", "precedences": "dependencies", "constraints": "limits"}
    name = others.get(key(spelled))
    return name if name in absent else None


def _string(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(value)
    return value.strip()


def _name(value: object) -> str:
    if isinstance(value, dict | list):
        raise ValueError(value)
    return str(value)


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(value)
    return float(value)


def _whole_number(value: object) -> int:
    number = _number(value)
    if number != int(number):
        raise ValueError(value)
    return int(number)


def _version(value: object) -> int:
    if (version := _whole_number(value)) < 1:
        raise ValueError(value)
    return version


def _rate(value: object) -> float:
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(value.strip()[:-1]) / 100
    return _number(value)


def _decimal_mark(value: object) -> str:
    return {".": ".", ",": ",", "point": ".", "comma": ","}[_string(value).lower()]


def _date(value: object, order: str | None) -> dt.date:
    readings = parse_date(str(value).strip(), Conventions().near_year)
    (moment,) = {readings[order]} if order else set(readings.values())
    if moment.when.time() != dt.time():
        raise ValueError(value)
    return moment.when.date()
