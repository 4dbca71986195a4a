"""Deswik's schedule file: many tables in one, with a level in each row's first cell.

Level 1 names a section, 2 is its header and 3 a row. Deeper levels are lists under a row.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from winze.io_formats.files.reading import refusal
from winze.io_formats.schema.columns import DATE_RULES, MANDATORY
from winze.io_formats.schema.vocabulary import (
    ACTIVITIES,
    LINKS,
    STATUS,
    VOCABULARIES,
    WORK,
    Meaning,
)
from winze.io_formats.tables.grid import Grid, Row
from winze.io_formats.tables.headings import key
from winze.model.findings import Finding, InputError

TITLE = "Schedule File"  # the first section, which has only the file's version

_KINDS = {"tasks": ACTIVITIES, "dependencies": LINKS}
_NAME, _HEADER, _ROW = "1", "2", "3"

# The site's fields stand between these two groups.
_FIRST = ("ID", "Name", "Description", "Start", "Finish", "Outline Level", "Is Summary")
_LAST = (
    *("X", "Y", "Z", "Deadline", "IsMilestone", "DrivingProperty", "Task Type", "Rate", "Duration"),
    *("Constraint", "Constraint Date", "Actual Start", "Actual Finish", "% Complete", "Priority"),
    *("Calendar", "Dependency Method", "Leveling Can Split", "Minimum Section Duration"),
    *("Guid", "Parent ID", "Minimum Rate", "Maximum Rate", "ResourceAssignmentDetails"),
)
_NO_ROLE = frozenset(map(key, ("Description", "Task Type", "Guid")))
_FIXED = {key(heading): heading for heading in (*_FIRST, *_LAST)}
# Deswik has no fixed field for these, so a site's column, or one of winze's, may be one.
_OPEN_ROLES = frozenset(
    (
        *("Value", "Revenue", "Cost", "Tonnes", "Ore Tonnes", "Metres", "Grade"),
        *("Type", "Zone", "Level", "Min Duration", "Max Duration", "Assignments", STATUS, WORK),
        *(rule.heading for rule in (MANDATORY, *DATE_RULES) if key(rule.heading) not in _FIXED),
    )
)


class Section(NamedTuple):
    """Its rows and columns keep their places in the file, with the levels blanked."""

    kind: str
    grid: Grid


@dataclass(slots=True)
class _Lines:
    title: str
    row: int
    rows: list[Row] = field(default_factory=list)


def is_sectioned(grid: Grid, header_score: Callable[[Sequence[str]], int]) -> bool:
    """An ordinary table may number its rows 1, 2 and 3 too, but has no header in row 2."""
    return any(
        key(_title(cells)) in _KINDS and _level(below) == _HEADER and header_score(below) > 1
        for (_, cells), (_, below) in itertools.pairwise(grid.rows)
        if _NAME in cells[:2]
    )


def read_sections(grid: Grid) -> tuple[list[Section], list[Finding]]:
    """The tasks and the dependencies, and a note on all that is not read."""
    sections: dict[str, Section] = {}
    unread = []
    for lines in _split(grid):
        if (kind := _KINDS.get(key(lines.title))) is None:
            unread += [lines.title] * (key(lines.title) != key(TITLE))
        elif kind in sections:
            raise _bad(grid, lines.row, f"there is a second section {lines.title}")
        elif rows := list(_table(grid, lines)):
            label = grid.label.with_name(f"{grid.label.name}#{key(lines.title).title()}")
            sections[kind] = Section(kind, replace(grid, label=label, rows=rows))
            unread += [f"the lists under rows of {lines.title}"] * (len(rows) < len(lines.rows))
    note = Finding(
        code="unread-section",
        file=grid.label,
        problem=f"these sections are not read: {', '.join(dict.fromkeys(unread))}",
        remedy="They stay as they are when a schedule is written back",
    )
    return list(sections.values()), [note] * bool(unread)


def _split(grid: Grid) -> list[_Lines]:
    found: list[_Lines] = []
    for row, cells in grid.rows:
        if _level(cells) == _NAME:
            found.append(_Lines(_title(cells), row))
        elif found and any(cells):  # above the first section there can only be a title
            found[-1].rows.append((row, cells))
    return found


def _table(grid: Grid, lines: _Lines) -> Iterator[Row]:
    """The header and the rows, to which the last cells are added if they were left off."""
    header: list[str] = []
    header_column = 0
    for row, cells in lines.rows:
        level, column = _level(cells), _level_column(cells)
        if not level.isdecimal() or level == "0":
            raise _bad(grid, row, f"the row begins with {level[:60]!r}, which is not a level")
        if level not in (_HEADER, _ROW):
            continue
        if (level == _HEADER) == bool(header):
            problem = "has a second header" if header else "has a row above its header"
            raise _bad(grid, row, f"the section {lines.title} {problem}")
        rest = cells[column + 1 :]
        if not header:
            header, header_column = cells, column
        elif column != header_column:
            raise _bad(grid, row, "the row's level is in another column than its header's")
        if any(rest):
            yield row, [""] * (column + 1) + rest + [""] * (len(header) - len(cells))


def _level_column(cells: Sequence[str]) -> int:
    return next((column for column, cell in enumerate(cells) if cell), 0)


def _level(cells: Sequence[str]) -> str:
    return next(filter(None, cells), "").strip('"')  # after a tab, a quote is read as text


def _title(cells: Sequence[str]) -> str:
    return "".join(cells[_level_column(cells) + 1 :][:1])


def _bad(grid: Grid, row: int, problem: str) -> InputError:
    remedy = "Export the schedule again, or undo the edit or the sort that moved this row"
    return refusal(grid.label, "bad-section", problem, remedy, row)


def told_apart(headings: Sequence[str]) -> list[str]:
    """The headings, with a new one for a site's field that is spelled just like a fixed one."""
    own = {name: headings.index(name) for name in _FIRST if name in headings}
    own |= {name: column for column, name in enumerate(headings) if name in _LAST}
    return [
        heading if own.get(heading, column) == column else f"Site {heading}"
        for column, heading in enumerate(headings)
    ]


def meaning_in_tasks(heading: str, headings: Sequence[str]) -> Meaning | None:
    """A site's RESOURCE, RATE or Progress is only a label, whatever it sounds like."""
    meaning = VOCABULARIES[ACTIVITIES].meaning(heading)
    if (fixed := _FIXED.get(key(heading))) is None:
        return meaning if meaning and meaning.role.name in _OPEN_ROLES else None
    is_fixed = heading == fixed or fixed not in headings
    return meaning if is_fixed and key(heading) not in _NO_ROLE else None
