"""mapping.toml: how a planner's exports are to be read, this month and next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from winze.io_formats.files.reading import read_text, refusal
from winze.io_formats.project.project_file import MAX_PROJECT_FILE_BYTES, parse_toml, toml_text
from winze.io_formats.schema.settings import IGNORE, MAPPING_SETTINGS
from winze.io_formats.schema.vocabulary import ACTIVITIES, SEVERAL, VOCABULARIES
from winze.io_formats.tables.headings import key
from winze.model.findings import Finding, InputError
from winze.model.spelling import closest, suggest

FORMAT_VERSION = 1
_KEYS = {setting.key: setting for setting in MAPPING_SETTINGS}

_PREAMBLE = """\
# How winze reads this project's exports. Edit it, and import again.
# Under each [table]: heading = "what it is read as". That is a role such as "Value" or
# "Duration (h)", a name of your own, or "ignore".
"""


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportMapping:
    """What has been settled. None leaves a question to the files."""

    date_order: str | None = None
    decimal_mark: str | None = None
    finish_date: str | None = None  # what a Finish with no time is: LAST_DAY or NEXT_DAY
    working_week: str | None = None
    hours_per_day: float | None = None
    hours_in_1d: float | None = None  # where the tool's unit of a day is not a day's work
    days_per_month: float | None = None
    duration_unit: str | None = None  # these two are of numbers that have no unit
    lag_unit: str | None = None
    lags: str | None = None  # WORKING or ELAPSED, of those that do not say
    constraints: str | None = None  # "keep" or IGNORE
    unknown_links: str | None = None  # "refuse" or "skip"
    sheets: tuple[str, ...] = ()  # of activities, where a workbook has several
    id_field: str | None = None  # of a Gantt file or a drawing
    encoding: str | None = None  # of text files
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by kind of table
    dxf: Mapping[str, object] = field(default_factory=dict)

    def with_columns(self, kind: str, columns: Mapping[str, str]) -> "ImportMapping":
        """These choices replace any for the same headings."""
        own = {**self.columns.get(kind, {}), **columns}
        return replace(self, columns={**self.columns, kind: own})

    def with_choices(self, choices: Mapping[str, str]) -> "ImportMapping":
        """Add what the user says of some headings. A role shows which table is meant."""
        profile = self
        for heading, target in choices.items():
            roles = {kind: words.named(target) for kind, words in VOCABULARIES.items()}
            kinds = [kind for kind, meaning in roles.items() if meaning] or [ACTIVITIES]
            for kind in VOCABULARIES if key(target) == IGNORE else kinds:
                profile = profile._without(kind, heading, target)
                profile = profile.with_columns(kind, {heading: target})
        return profile

    def _without(self, kind: str, heading: str, target: str) -> "ImportMapping":
        """A choice undoes those for its heading, and takes its role from the column that had it."""
        named, kept = VOCABULARIES[kind].named, dict(self.columns.get(kind, {}))
        if heading not in kept:  # it is typed in another case; else Rate and RATE are two columns
            kept = {h: to for h, to in kept.items() if key(h) != key(heading)}
        wanted = named(target)
        if wanted and wanted.role.name not in ("Cost", *SEVERAL):  # several may have these
            kept = {
                h: to for h, to in kept.items() if not (m := named(to)) or m.role != wanted.role
            }
        return replace(self, columns={**self.columns, kind: kept})


def read_profile(path: Path) -> ImportMapping:
    """The profile, or an InputError with every fault. A key that is not known is one."""
    document = parse_toml(path, read_text(path, MAX_PROJECT_FILE_BYTES))
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        problem = f"it has format_version {version}, and this winze reads {FORMAT_VERSION}"
        raise refusal(path, "newer-format", problem, "Install a newer winze")
    values: dict[str, Any] = {}
    faults = []
    for name, value in document.items():
        if name not in _KEYS:
            remedy = suggest(closest(name, _KEYS), "Delete the line")
            problem = f"{name} is not a setting of a mapping"
            faults.append(Finding(code="mistyped-key", file=path, problem=problem, remedy=remedy))
            continue
        try:
            values[name] = _KEYS[name].read(value)
        except (ValueError, KeyError, OverflowError):
            problem, remedy = f"{name} cannot be {str(value)[:60]!r}", f"Give {_KEYS[name].example}"
            faults.append(Finding(code="bad-setting", file=path, problem=problem, remedy=remedy))
    columns = {kind: values.pop(kind) for kind in VOCABULARIES if kind in values}
    for kind, name in ((kind, name) for kind in columns for name in _KEYS if "_" in name):
        if name in columns[kind]:
            problem, remedy = f"{name} stands under [{kind}]", "Move it above the first [section]"
            faults.append(Finding(code="misplaced-key", file=path, problem=problem, remedy=remedy))
    if faults:
        raise InputError(faults)
    values.pop("format_version", None)
    return ImportMapping(**values, columns=columns)


def profile_text(profile: ImportMapping) -> str:
    """The content of mapping.toml."""
    settings = {name: getattr(profile, name, None) or None for name in _KEYS}
    for name, value in settings.items():
        if isinstance(value, float) and value.is_integer():
            settings[name] = int(value)
    document = {**settings, "format_version": FORMAT_VERSION, **profile.columns}
    return _PREAMBLE + toml_text(document)
