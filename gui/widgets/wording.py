"""Messages are written for those who use commands and files. This says them for the window."""

import re
from dataclasses import replace
from pathlib import Path

from winze.documents.tables import TABLES
from winze.gui.widgets import formats
from winze.io_formats.schema.settings import MAPPING_SETTINGS, SETTINGS, UNCERTAINTY_SETTINGS
from winze.model.design.settings import KEYS, SECTIONS
from winze.model.findings import Finding
from winze.model.project import Objective, Project
from winze.text.console import brief_money

# Options and commands, and the sentences that a change of names alone would not mend.
_PHRASES = (
    (r"(?:Add|Give) --date-order .*? month-first", "Choose the order under Dates"),
    (r"(?:Add|Give) --decimal-mark .*? comma", "Choose one under Decimals"),
    (r"add --skip-unknown-links", "tick Skip links to work that is not exported"),
    (r"For another date, add --start DATE", "To correct it, fill in Status date as you import"),
    (r"Change start in project\.toml, or add --start DATE", "Fill in First day"),
    (r"Give your rates in costs\.csv .*", "Give your rates and prices at the first step, Money."),
    (r"(?:,? as)?(?: with|:| in) --column \"HEADING=[^.]*", " under Read as"),
    (r"add --column \"(.*?)=ignore\"", r"set \1 to Not used"),
    (r"add --column \"(.*?)=(.*?)\"", r"set \1 to be read as \2"),
    (r"as with --column \"(.*?)=(.*?)\"", r"as by setting \1 to be read as \2"),
    (r"under \[dxf\.layers\] in the mapping", "under Rates and values of the layers"),
    (r"Name its file, as in last_plan = .*", "Press Use this schedule, on Re-forecast"),
    (r"in mapping\.toml", "under the import's More options"),
    (r"--like takes", "The file to put the dates in must be"),
    (r"(?:with )?--like(?: FILE)?", "as the file to put the dates in"),
    (r"(?: for --out|, or add --replace|, or use winze compare| --from(?= this))", ""),
    (r"Run winze check on it to see them all", "Open it as a schedule to see them all"),
    (r"^NPV [^;]*; (?=[\d,]+ of the activities have dates)", ""),
    (r"BREAKS (.*?); winze check lists them all", r"breaks \1, which the Gantt chart marks"),
    (r"\. [\d,]+ broken: .*", ""),
    (r"winze check lists them all; winze repair .*", "Repair, on Re-forecast, would move least"),
    (r"Add scenarios with winze scenarios", "Draw some on Scenarios"),
    (r"Schedule it with winze solve", "Open it as a project"),
    (r"(?:the project's |its )?\[uncertainty\]", "scenarios"),
    (r"unless keep_dead_ends = false", "unless you untick keep_dead_ends"),
    (r"suggested_limits\.csv has .* to copy from", "One click there adds the plan's peaks"),
    (r"Add a line such as fiscal_year_starts = .*", "Choose that month in Settings"),
    (r"Add (?:decimal_mark|date_order) = .* to the project file", "Choose one in Settings"),
    (r"Set objective = \"quantity\"", "Search for the most of a quantity"),
    (r"\bset constraints = \"keep\"", "set Constraints to Keep"),
    (r"\bset (\w+_\w+) = ", r"set \1 to "),
    (r"Give what (.*) held then under Opening in the destinations", r"Check what \1 held then"),
    (r"(?:in|under) \[?max_duration\]?", "under Pace"),
    (r"a setting like block_size = .*", "fill in block_size"),
    (r"in the design file, such as density = ", "under Density, such as "),
    (r"Add decimal_mark = .* to the design file", "Choose a Decimal mark in Settings"),
    (r"Those lines are now comments", "They are no longer used"),
)  # fmt: skip


def _names() -> dict[str, str]:
    """What the window calls each setting and each table's file, from their declarations."""
    names = {}
    for setting in (*UNCERTAINTY_SETTINGS, *MAPPING_SETTINGS, *SETTINGS):
        if "_" in setting.key and setting.key != "format_version":
            label = f"“{setting.label}”" if setting.label else setting.key.replace("_", " ")
            names[setting.key] = label + " in Settings" * bool(setting.card and setting.label)
    for key in KEYS:  # of a design
        if key.path not in names and re.search(r"[._]", key.path):
            names[key.path] = f"“{key.label}” under {SECTIONS[key.section]}"
    titles = {"dependencies": "Links", "price_table": "Prices"}
    files = {
        name: titles.get(key, key.capitalize())
        for key, kind in TABLES.items()
        for name in (kind.file, f"{key}.csv")
    }
    return names | files | {"project.toml": "Settings", "current_schedule.csv": "the current plan"}


_NAMES = _names()
_ONLY_IN_THE_MAPPING = {setting.key for setting in MAPPING_SETTINGS if not setting.label}
_NAME = re.compile(rf"(?<![\w'/\\.])({'|'.join(map(re.escape, _NAMES))})(?![\w']| =)")


def for_the_window(note: object) -> str:
    """A finding, a breach or any sentence. A cell's own text is left as it is."""
    if not isinstance(note, Finding):
        return _reworded(str(note))
    problem, file = _reworded(note.problem), note.file
    # A fault of the file as a whole, such as a full disk, needs the file's own name.
    if (
        file
        and file.name in _NAMES
        and (note.row or note.column or note.value or problem != note.problem)
    ):
        file = Path(_NAMES[file.name])
    return str(replace(note, file=file, problem=problem, remedy=_reworded(note.remedy)))


def without_its_place(note: Finding) -> str:
    """For a form, which shows it beside the fields that it is about."""
    return for_the_window(replace(note, file=None, row=None, column=None))


def _reworded(text: str) -> str:
    text = text.replace("hours_per_day, duration_unit or", "hours_per_day or")
    if "in mapping.toml" in text and not _ONLY_IN_THE_MAPPING.isdisjoint(text.split()):
        return text  # the window has no field for it, so the file is the remedy
    for pattern, wording in _PHRASES:
        text = re.sub(pattern, wording, text)
    text = _NAME.sub(lambda found: _NAMES[found[1]], text)
    return re.sub(r"” in Settings( (?:and|or) “[^”]*” in Settings)", r"”\1", text)


def headline(project: Project, value: float | None) -> str:
    """A figure of the project's objective, in its currency if it is money."""
    if value is None or project.objective != Objective.NPV:
        return formats.objective(project, value)
    return brief_money(project, value)
