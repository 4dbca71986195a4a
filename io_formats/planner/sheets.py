"""Finding the tables in a planner's files, and what kind each one is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from winze.io_formats.files.reading import decode, encoding_of, refusal
from winze.io_formats.planner import deswik
from winze.io_formats.planner.deswik import told_apart
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.roles import Roles, assign_roles, layout_of
from winze.io_formats.schema import columns as schema
from winze.io_formats.schema.vocabulary import (
    ACTIVITIES,
    ASSIGNMENTS,
    LINKS,
    RESOURCES,
    VOCABULARIES,
    Vocabulary,
)
from winze.io_formats.tables.grid import HEADER_SEARCH_ROWS, Grid, read_delimited, refuse_if_crowded
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.table import Table, is_workbook
from winze.io_formats.tables.table_rows import with_one_header
from winze.model.findings import Finding
from winze.model.spelling import fold, listed

RULE_LAYOUTS = {
    "limits": schema.LIMITS.layout,
    "calendars": schema.CALENDARS.layout,
    "groups": schema.GROUPS.layout,
}
_KEY_ROLES = {
    ACTIVITIES: ("ID", "Name"),
    LINKS: ("Predecessor",),
    ASSIGNMENTS: ("Activity",),
    RESOURCES: ("Resource Name",),
}
_NEEDED_IN_SECTIONS = {ACTIVITIES: {"ID": "ID"}, LINKS: {"Predecessor": "From", "Successor": "To"}}
_NAMED_FOR_LINKS = re.compile(r"link|depend|preced|predec|relat|vincul", re.IGNORECASE)
_NAMED_FOR_RESOURCES = re.compile(r"resource|recurso|equip|fleet|crew", re.IGNORECASE)
_NAMED_FOR_ASSIGNMENTS = re.compile(r"assign|asigna|taskrsrc", re.IGNORECASE)
_DATA = re.compile(r"[^(\[]*[0-9](?<![mM]3)")  # only a unit gives a known heading a digit
_LONGEST_HEADING = 100


@dataclass(frozen=True, slots=True, kw_only=True)
class Sheet:
    """A table of a known kind, whose cells are yet to be read."""

    kind: str
    title: str  # of a worksheet; a text file's stem
    grid: Grid
    headings: list[str]
    roles: Roles
    part: str | None = None  # a worksheet's name in the zip
    encoding: str = ""  # of a text file
    hidden: bool = False
    is_made: bool = False  # by winze, from a Gantt file or a drawing: it has no summary rows
    whole: Grid | None = None  # the schedule file, if this is a section of one

    @property
    def is_section(self) -> bool:
        return self.whole is not None

    @property
    def vocabulary(self) -> Vocabulary:
        return VOCABULARIES[self.kind]

    @property
    def key_heading(self) -> str:
        """The column that names each row."""
        return next(filter(None, map(self.roles.heading, _KEY_ROLES[self.kind])))

    def table(self) -> Table:
        layout = RULE_LAYOUTS.get(self.kind)
        return Table(
            self.grid, layout or layout_of(self.kind, self.headings, self.roles, self.key_heading)
        )


def find_sheets(
    path: Path, data: bytes, wanted: str | None, profile: ImportMapping
) -> tuple[list[Sheet], list[Finding]]:
    """The tables in a file, and a note on each that is not used. `wanted` names a sheet."""
    finder = _Finder(profile)
    if not is_workbook(path, data, wanted):
        encoding = encoding_of(data, profile.encoding)
        text = decode(path, data, profile.encoding, encoding)
        if not text.strip():
            raise refusal(path, "empty-file", "the file is empty", "Export it again")
        refuse_if_crowded(path, text, finder.score, finder.holds_activities)
        grid = read_delimited(path, text, finder.score)
        sheets, notes = finder.sheets(path, path.stem, grid)
        sheets = [replace(sheet, encoding=encoding) for sheet in sheets]
        return sheets, notes + (_signs_of_a_cut(grid, text) if sheets else [])
    from winze.io_formats.tables.workbook import read_sheets  # openpyxl is slow to import

    sheets, notes = [], []
    worksheets = read_sheets(path, data, lambda cells: finder.score(cells) > 0, _NAMED_FOR_LINKS)
    for title, hidden, part, cells in worksheets:
        found, unused = finder.sheets(path.with_name(f"{path.name}#{title}"), title, cells)
        sheets += [replace(sheet, part=part, hidden=hidden) for sheet in found]
        notes += unused
    if wanted is not None and fold(wanted) not in (fold(sheet.title) for sheet in worksheets):
        remedy = f"Name one of: {', '.join(sheet.title for sheet in worksheets)}"
        raise refusal(path, "sheet-not-found", f"there is no sheet {wanted!r}", remedy)
    return _chosen(sheets, notes, [wanted] if wanted else profile.sheets), notes


def made_sheet(kind: str, grid: Grid, mapping: Mapping[str, str]) -> Sheet:
    """A table of a Gantt file or a drawing, whose first row is its header."""
    headings = [" ".join(heading.split()) for heading in grid.rows[0][1]]
    roles = (
        assign_roles(kind, headings, grid.rows[1:], mapping) if kind in VOCABULARIES else Roles()
    )
    title = grid.label.stem
    return Sheet(kind=kind, title=title, grid=grid, headings=headings, roles=roles, is_made=True)


def _chosen(sheets: list[Sheet], notes: list[Finding], titles: Sequence[str]) -> list[Sheet]:
    """Among sheets of one kind, those that are named win, and then those that are shown."""
    names = set(map(fold, titles))
    chosen = []
    for sheet in sheets:
        alike = [other for other in sheets if other.kind == sheet.kind]
        named = [other for other in alike if fold(other.title) in names]
        if any(sheet is other for other in named or [s for s in alike if not s.hidden] or alike):
            chosen.append(sheet)
        else:
            why = "another sheet is named" if named else "it is hidden"
            notes.append(
                Finding(
                    code="unused-sheet",
                    file=sheet.grid.label,
                    problem=f"the sheet is not used, because {why}",
                    remedy=f"To use it, import {(sheet.whole or sheet.grid).label.name}",
                )
            )
    return chosen


class _Finder:
    def __init__(self, profile: ImportMapping) -> None:
        self._profile = profile
        self._mapped = {key(heading) for table in profile.columns.values() for heading in table}

    def score(self, cells: Sequence[str]) -> int:
        """How many of `cells` are headings that some table might have."""
        return sum(map(self._is_known, {c.strip() for c in cells if 0 < len(c) < _LONGEST_HEADING}))

    def _is_known(self, cell: str) -> bool:
        # A schedule file's first header that winze knows may be hundreds of rows down.
        if cell == deswik.TITLE or (self._mapped and key(cell) in self._mapped):
            return True
        return not _DATA.match(cell) and (
            any(words.meaning(cell) for words in VOCABULARIES.values())
            or any(layout.match(cell) for layout in RULE_LAYOUTS.values())
        )

    def header(self, grid: Grid) -> int:
        scores = [self.score(cells) for _, cells in grid.rows[:HEADER_SEARCH_ROWS]]
        return scores.index(max(scores))

    def holds_activities(self, grid: Grid) -> bool:
        """And nothing else, as a schedule file does."""
        sheet = not deswik.is_sectioned(grid, self.score) and self._sheet(grid, grid.label.stem)
        return bool(sheet and sheet.kind == ACTIVITIES)

    def sheets(
        self, label: Path, title: str, grid: Grid | None
    ) -> tuple[list[Sheet], list[Finding]]:
        """The tables in a text file or a worksheet, and a note on what is not used."""
        if grid and deswik.is_sectioned(grid, self.score):
            parts, notes = deswik.read_sections(grid)
            return [self._section(part, title, grid) for part in parts], notes
        if grid and grid.rows and (sheet := self._sheet(grid, title)):
            return [sheet], []
        return [], [_unknown(label, title, grid, self)]

    def _section(self, section: deswik.Section, title: str, whole: Grid) -> Sheet:
        kind, grid = section
        (row, cells), *below = grid.rows
        headings = told_apart([" ".join(cell.split()) for cell in cells])
        mapping = self._profile.columns.get(kind, {})
        roles = assign_roles(kind, headings, below, mapping, is_deswik_tasks=kind == ACTIVITIES)
        for role, usual in _NEEDED_IN_SECTIONS[kind].items():
            if not roles.has(role):
                problem = f"the header has no {usual}"
                remedy = f'Export that field too, or name another with --column "HEADING={role}"'
                raise refusal(grid.label, "missing-column", problem, remedy, row)
        grid = replace(grid, rows=[(row, headings), *below])
        return Sheet(kind=kind, title=title, grid=grid, headings=headings, roles=roles, whole=whole)

    def _sheet(self, grid: Grid, title: str) -> Sheet | None:
        grid = with_one_header(grid, self.score)
        index = self.header(grid)
        headings = [" ".join(cell.split()) for cell in grid.rows[index][1]]
        below = grid.rows[index + 1 :]
        roles = {
            kind: assign_roles(kind, headings, below, self._profile.columns.get(kind, {}))
            for kind in VOCABULARIES
        }
        if (kind := _kind(title, headings, roles)) is None:
            return None
        found = roles.get(kind, Roles())
        return Sheet(kind=kind, title=title, grid=grid, headings=headings, roles=found)


def _kind(title: str, headings: Sequence[str], roles: dict[str, Roles]) -> str | None:
    tasks, links = roles[ACTIVITIES], roles[LINKS]
    for kind, layout in RULE_LAYOUTS.items():
        if layout.fits(headings) and (kind == "limits" or fold(title) in layout.sheet_names):
            return kind
    has_work = tasks.has("Duration", "Rate", "Start", "Value")
    if links.has("Predecessor") and (successor := links.heading("Successor")):
        # Beside an ID, From and To may be an activity's places, and Predecessor its own cell.
        is_own = successor in tasks.meanings or tasks.has("ID")
        if not (has_work and is_own) or (_NAMED_FOR_LINKS.search(title) and links.has("Lag")):
            return LINKS
    if _NAMED_FOR_RESOURCES.search(title) and len(roles[RESOURCES].meanings) == 2 and not has_work:
        is_for_tasks = any(key(heading).startswith(("task", "activ")) for heading in headings)
        if not is_for_tasks:
            return RESOURCES
    if roles[ASSIGNMENTS].has("Activity") and roles[ASSIGNMENTS].has("Resource"):
        if not has_work or _NAMED_FOR_ASSIGNMENTS.search(title):
            return ASSIGNMENTS
    elif len(roles[RESOURCES].meanings) == 2 and tasks.has("Resources") and not has_work:
        return RESOURCES
    if _NAMED_FOR_LINKS.search(title) and not has_work:
        return None
    has_more = len(list(filter(None, headings))) > 1
    return (
        ACTIVITIES if (tasks.has("ID") and has_more) or (tasks.has("Name") and has_work) else None
    )


def _unknown(label: Path, title: str, grid: Grid | None, finder: _Finder) -> Finding:
    """A table of links that is passed over would give a schedule that cannot be mined."""
    row, cells = grid.rows[finder.header(grid)] if grid and grid.rows else (None, [])
    seen = listed([repr(cell[:40]) for cell in cells if cell])
    problem = f"the headings {seen} are not" if seen else "no headings are found that are"
    if _NAMED_FOR_LINKS.search(title) and grid and len(grid.rows) > 1 and len(cells) > 1:
        code, problem = "missing-column", f"{problem} those of links"
        remedy = 'Name its columns with --column "HEADING=Predecessor" and "HEADING=Successor"'
    else:
        code, problem = "unused-sheet", f"it is not used: {problem} those of activities or links"
        remedy = 'If it holds activities, name its columns with --column "HEADING=ID" and so on'
    return Finding(code=code, file=label, row=row, problem=problem, remedy=remedy)


def _signs_of_a_cut(grid: Grid, text: str) -> list[Finding]:
    """A file that was cut short has no line end, and as a rule a last row that is short."""
    if text.endswith("\n") or len(grid.rows) < 2:
        return []
    (row, last), before = grid.rows[-1], grid.rows[-2][1]
    is_note = sum(map(bool, last)) == 1 and (" " in last[0] or row > grid.rows[-2][0] + 1)
    if len(last) < min(len(cells) for _, cells in grid.rows[-6:-1]) and not is_note:
        problem = f"the file ends after {len(last)} of this row's {len(before)} cells"
        raise refusal(grid.label, "cut-short", problem, "Export or copy the file again", row)
    problem = "the last row has no line end, as in a file that was cut short"
    remedy = "Check that this is the last row, and that its last cell is whole"
    return [Finding(code="no-line-end", file=grid.label, row=row, problem=problem, remedy=remedy)]
