"""What a Gantt file or a drawing holds, as the tables that a planner would have typed."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from winze.io_formats.grid import DateCell, Grid, NumberCell, refuse_if_oversized
from winze.model.findings import Finding

Record = tuple[int, Mapping[str, str]]  # its place in the file, and its cells by heading


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanTables:
    """Grids whose first row holds the headings, which are the plain files' where those have one.

    The user's own fields follow under their own names. A table that would be empty is None.
    """

    activities: Grid
    dependencies: Grid | None = None
    calendars: Grid | None = None
    limits: Grid | None = None
    schedule: Grid | None = None  # ID, Start, Finish; a row for each stretch of a paused activity
    own_fields: tuple[str, ...] = ()  # the activities' headings that the user chose
    settings: Mapping[str, str | float | dt.date] = field(default_factory=dict)  # project keys
    warnings: tuple[Finding, ...] = ()


def grid_of(file: Path, headings: Sequence[str], records: Iterable[Record]) -> Grid:
    """A grid with those of `headings` under which anything stands. Its header is row 0."""
    records = list(records)
    filled = {heading for _, cells in records for heading, cell in cells.items() if cell}
    kept = [heading for heading in headings if heading in filled]
    refuse_if_oversized(file, len(records), len(kept), len(records) * len(kept))
    rows = [(row, [cells.get(heading, "") for heading in kept]) for row, cells in records]
    return Grid(label=file, rows=[(0, kept), *rows])


def records_of(grid: Grid | None) -> list[dict[str, str]]:
    """The rows of a grid from `grid_of`, each as its cells by heading."""
    if grid is None:
        return []
    (_, headings), *rows = grid.rows
    return [dict(zip(headings, cells, strict=True)) for _, cells in rows]


def number_cell(number: float | None) -> str:
    """A number that reads back exactly, whatever the locale."""
    return "" if number is None else NumberCell(repr(float(number) + 0.0).removesuffix(".0"))


def date_cell(moment: dt.datetime | None) -> str:
    """A moment as a worksheet would hold it."""
    return "" if moment is None else DateCell(moment.isoformat(" ", "minutes"))
