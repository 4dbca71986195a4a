"""The [uncertainty] section of a project file."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from winze.io_formats import setting_values
from winze.io_formats.headings import key
from winze.io_formats.project_file import ProjectFile
from winze.model.project import WORST_SHARE, Keep
from winze.model.spelling import closest, suggest

T = TypeVar("T")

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
_BY_KEY = {key(name): name for name in EXAMPLES} | {"tolerance": "tolerance_days"}
_KEEP = {key(str(keep) + plural): keep for keep in Keep for plural in ("", "s")}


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
        name = _BY_KEY.get(key(spelled))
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
