"""project.toml: a plain project's settings, and the names of its tables."""

import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from winze.io_formats.files.reading import read_text, refusal
from winze.io_formats.schema import setting_values
from winze.io_formats.tables.cells import Conventions
from winze.io_formats.tables.dates import DAY_FIRST, MONTH_FIRST
from winze.io_formats.tables.headings import key
from winze.model.findings import Finding
from winze.model.project import WORST_SHARE, Cash, Keep, Objective, Price
from winze.model.spelling import closest, suggest

T = TypeVar("T")

FORMAT_VERSION = 1
MAX_PROJECT_FILE_BYTES = 2**20

_TABLES = {
    "activities": "activities.csv",
    "dependencies": "dependencies.csv",
    "limits": "limits.csv",
    "calendars": "calendars.csv",
    "groups": "groups.csv",
    "price_table": "prices.csv",
    "progress": "progress.csv",
}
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
    **{table: f'"{file}"' for table, file in _TABLES.items()},
    "value": '"[Ore Tonnes] * Grade / 31.1035 * gold - Cost"',
    "prices": "{gold = 2400}",
    "cash": '"finish" or "as done"',
    "daily_cost": "25000",
    "objective": '"npv", "quantity", "shortest time" or "deviation"',
    "objective_quantity": '"Ounces"',
    "keep_dead_ends": "true",
    "fill_within_days": "30",
    "support_within_days": "90",
    "week_starts": '"Monday"',
    "fiscal_year_starts": '"July"',
    "status_date": "2027-02-01",
    "last_plan": '"last_month.csv"',
    "frozen_days": "14",
    "move_price": "500",
    "move_cap_days": "90",
    "cases": '"cases.csv"',
}
_BY_KEY = {key(name): name for name in _EXAMPLES}
_OTHER_WORDS = {
    "links": "dependencies",
    "precedences": "dependencies",
    "constraints": "limits",
    "holidays": "calendars",
    "actuals": "progress",
    "datadate": "status_date",
    "formula": "value",
    "valueformula": "value",
    "fixedcost": "daily_cost",
    "fixedcosts": "daily_cost",
}

TABLES = {
    "scenarios": "scenarios.csv",
    "scenario_prices": "scenario_prices.csv",
    "tolerances": "tolerances.csv",
}
EXAMPLES = {
    **{table: f'"{file}"' for table, file in TABLES.items()},
    "tolerance_days": "5",
    "keep": '"total" or "rate"',
    "worst_weight": "0.5",
    "worst_share": "0.2",
    "setup": '"scenario_setup.toml"',
}
_SECTION_KEYS = {key(name): name for name in EXAMPLES} | {"tolerance": "tolerance_days"}
_KEEP = {key(str(keep) + plural): keep for keep in Keep for plural in ("", "s")}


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
        self.uncertainty = self._take_uncertainty(document)
        unknown = self._take_known_keys(document)
        if (
            version := self._get("format_version", setting_values.version)
        ) and version > FORMAT_VERSION:
            problem = f"it has format_version {version}, and this winze reads {FORMAT_VERSION}"
            raise refusal(path, "newer-format", problem, "Install a newer winze")
        self._report_keys(unknown)
        self.name = self._get("name", setting_values.name) or path.absolute().parent.name
        self.horizon_days = self._get("horizon_days", setting_values.whole_number)
        self.discount_rate = self._get("discount_rate", setting_values.rate)
        self.days_per_year = self._get("days_per_year", setting_values.number)
        order = self._get("date_order", setting_values.date_order)
        self.start = self._get("start", lambda value: setting_values.date(value, order))
        self.conventions = Conventions(
            decimal_mark=self._get("decimal_mark", setting_values.decimal_mark),
            date_order=order,
            near_year=self.start.year if self.start else Conventions().near_year,
        )
        self.tables = {table: self._get(table, self.beside) for table in _TABLES}
        self.value = self._get("value", setting_values.formula)
        self.prices = tuple(self._prices())
        self.cash = self._get("cash", setting_values.cash) or Cash.FINISH
        self.daily_cost = self._get("daily_cost", setting_values.number) or 0.0
        self.objective = self._get("objective", setting_values.objective) or Objective.NPV
        self.objective_quantity = self._get("objective_quantity", setting_values.text)
        self.keep_dead_ends = self._get("keep_dead_ends", setting_values.flag) or False
        self.fill_within_days = self._get("fill_within_days", setting_values.whole_number)
        self.support_within_days = self._get("support_within_days", setting_values.whole_number)
        self.first_weekday = self._get("week_starts", setting_values.weekday) or 0
        self.first_fiscal_month = self._get("fiscal_year_starts", setting_values.month) or 1
        self.status_date = self._get("status_date", lambda day: setting_values.date(day, order))
        self.last_plan = self._get("last_plan", self.beside)
        self.cases = self._get("cases", self.beside)
        self.frozen_days = self._get("frozen_days", setting_values.whole_number)
        self.move_price = self._get("move_price", setting_values.number)
        self.move_cap_days = self._get("move_cap_days", setting_values.number)
        self._warn_of_unnamed_tables()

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
        return replace(finding, row=self._line(named[0])) if named else finding

    def _prices(self) -> Iterator[Price]:
        prices = self._given.get("prices", {})
        if not isinstance(prices, dict):
            remedy = f"For a file, write price_table = {_EXAMPLES['price_table']}"
            self.fault("bad-setting", "prices", "prices is not a section of named numbers", remedy)
            return
        if strays := [name for name in prices if key(name) in _BY_KEY]:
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

    def _take_uncertainty(self, document: dict[str, object]) -> dict[str, object] | None:
        """The keys of [uncertainty]. Passing over a mistyped title would drop every scenario."""
        titles = [title for title in document if closest(title, ["uncertainty"], 0.8)]
        sections = [document.pop(title) for title in titles]
        for title, keys in zip(titles, sections, strict=True):
            if key(title) != "uncertainty" or not isinstance(keys, dict) or title != titles[0]:
                problem, remedy = f"{title} cannot be read", "Write one section, [uncertainty]"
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
        absent = [name for name in _EXAMPLES if name not in self._given and name != "name"]
        if isinstance(prices := self._given.get("prices"), dict):
            self._explained.update(_BY_KEY.get(key(name), "") for name in prices)
        for spelled, value in unknown.items():
            if isinstance(value, dict) and not closest(spelled, {"prices"} & set(absent), 0.75):
                self._report_section(spelled, value, absent)
            elif near := closest(spelled, absent, 0.75) or _other_word_for(spelled, absent):
                # Passing over a mistyped "dependencies" would drop every link.
                self._explained.add(near)
                remedy = suggest(near, "Delete the line")
                problem = f"{spelled} is not a setting"
                self.faults.append(self._finding("mistyped-key", spelled, problem, remedy))
            else:
                problem = f"{spelled} is not a setting, so it is ignored"
                remedy = f"The settings are {', '.join(_EXAMPLES)}"
                self.warnings.append(self._finding("unknown-key", spelled, problem, remedy))
        for name in _REQUIRED:
            if not self.mentions(name):
                remedy = f"Add a line such as {name} = {_EXAMPLES[name]}"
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

    def _get(self, name: str, convert: Callable[[object], T]) -> T | None:
        if name not in self._given:
            return None
        try:
            return convert(self._given[name])
        except (ValueError, KeyError, OverflowError):
            problem = f"{name} cannot be {str(self._given[name])[:60]!r}"
            remedy = f"Write it like {name} = {_EXAMPLES[name]}"
            self.fault("bad-setting", name, problem, remedy)
            return None

    def beside(self, value: object) -> Path:
        """The file that a setting names."""
        name = setting_values.text(value)
        if not name or re.search(r"[\x00-\x1f]", name):  # "data\tasks.csv" holds a tab
            raise ValueError(name)
        return self.path.parent / name.replace("\\", "/")

    def _warn_of_unnamed_tables(self) -> None:
        for table, file in _TABLES.items():
            beside = self.path.with_name(file)
            if not self.faults and table not in self._given and beside.is_file():
                problem = f"{beside.name} lies beside the project, which does not name it"
                remedy = f"To use it, add {table} = {_EXAMPLES[table]}"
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


def _other_word_for(spelled: str, absent: list[str]) -> str | None:
    name = _OTHER_WORDS.get(key(spelled))
    return name if name in absent else None


# The [uncertainty] section of a project file.


class UncertaintySection:
    """Its settings. Faults go to the project file's own list."""

    def __init__(self, settings: ProjectFile) -> None:
        self._settings = settings
        self._given: dict[str, tuple[str, object]] = {}
        self._mistyped: set[str | None] = set()
        for spelled, value in (settings.uncertainty or {}).items():
            self._take(spelled, value)
        self.tables: dict[str, Path | None] = {t: self._get(t, settings.beside) for t in TABLES}
        self.tolerance_days = self._get("tolerance_days", setting_values.number) or 0.0
        self.keep = self._get("keep", lambda word: _KEEP[key(setting_values.text(word))])
        self.worst_weight = self._get("worst_weight", setting_values.rate) or 0.0
        share = self._get("worst_share", setting_values.rate)
        self.worst_share = WORST_SHARE if share is None else share
        self.setup_file = self._get("setup", settings.beside)
        self.setup = self._get("setup", setting_values.text) if self.setup_file else None
        for names in ({"scenarios", "scenario_prices"}, {"tolerance_days"}):
            if settings.uncertainty is not None and not names & {*self._given, *self._mistyped}:
                name = max(names)
                remedy = f"Add a line such as {name} = {EXAMPLES[name]} below it"
                settings.fault("missing-key", "uncertainty", f"[uncertainty] has no {name}", remedy)

    def _take(self, spelled: str, value: object) -> None:
        name = _SECTION_KEYS.get(key(spelled))
        if name is None:
            self._mistyped.add(near := closest(spelled, EXAMPLES, 0.75))
            problem = f"{spelled} is not a setting of [uncertainty]"
            remedy = f"Move it above the section, which takes {', '.join(EXAMPLES)}"
            self._settings.fault("mistyped-key", spelled, problem, suggest(near, remedy))
        elif name in self._given:
            self._settings.fault("bad-setting", spelled, f"{name} is given twice", "Delete one")
        else:
            self._given[name] = spelled, value

    def _get(self, name: str, convert: Callable[[object], T]) -> T | None:
        if name not in self._given:
            return None
        spelled, value = self._given[name]
        try:
            return convert(value)
        except (ValueError, KeyError, OverflowError):
            problem = f"{name} cannot be {str(value)[:60]!r}"
            remedy = f"Write it like {name} = {EXAMPLES[name]}"
            self._settings.fault("bad-setting", spelled, problem, remedy)
            return None
