"""What a planner's files say, before it is put on a project's clock."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from winze.io_formats.planner.assignments import Assignment
from winze.io_formats.project.records import Records
from winze.io_formats.schema.settings import NEXT_DAY
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.grid import DateCell, Grid, NumberCell, refuse_if_oversized
from winze.model.findings import Finding
from winze.model.project import SUCCESSOR, Link

Place = tuple[Path, int]  # a file and a row

Record = tuple[int, Mapping[str, str]]  # its place in the file, and its cells by heading


class Constraint(Enum):
    """A Gantt tool's rule on one date of a task."""

    START_ON = "Must Start On"
    START_FROM = "Start No Earlier Than"
    START_BY = "Start No Later Than"
    FINISH_ON = "Must Finish On"
    FINISH_FROM = "Finish No Earlier Than"
    FINISH_BY = "Finish No Later Than"


@dataclass(slots=True, kw_only=True)
class Task:
    """An activity as exported. None is what the files do not say."""

    id: str
    place: Place
    name: str | None = None
    duration: float | None = None  # in days, of the whole task
    quickest: float | None = None  # the ends of its range of pace, in days
    slowest: float | None = None
    shown_days: float | None = None  # its Duration, where that is more than its work
    rate_of: str | None = None  # the column that its rates count
    assignments: tuple[Assignment, ...] = ()
    time_unit: str | None = None  # that its duration, or its rate, was written in
    value: float | None = None
    start: Moment | None = None
    finish: Moment | None = None
    is_on_clock: bool = False  # its dates are instants on winze's clock, as a Gantt file's are
    resumes: tuple[tuple[Moment, Moment], ...] = ()  # each pause's beginning and end
    shares: tuple[float, ...] = ()  # of its work in each stretch, where its pace changes
    constraints: tuple[tuple[Constraint, Moment], ...] = ()
    pin: tuple[Constraint, Moment] | None = None  # a constraint that only repeats its own date
    mandatory: bool | None = None
    section: float | None = None
    done: float | None = None  # from 0 to 1
    actual_start: Moment | None = None
    actual_finish: Moment | None = None
    remaining: float | None = None
    goes_on: dt.datetime | None = None  # what is left of it, on winze's clock
    cells: dict[str, str] = field(default_factory=dict)  # the other columns, in plain form


def ends_at_midnight(tasks: Iterable[Task], finish_date: str | None) -> bool:
    """Whether a Finish on a date is when that day begins. Unless stated, 00:00 means just that."""
    if finish_date:
        return finish_date == NEXT_DAY
    finishes = [task.finish for task in tasks if task.finish]
    return bool(finishes) and all(finish.timed for finish in finishes)


class TableReading(NamedTuple):
    """How one table was read, for the planner to check."""

    label: Path
    holds: str  # such as "396 activities"
    read_as: Mapping[str, str] = {}  # by heading
    carried: tuple[str, ...] = ()  # headings that have no effect until a rule names them


@dataclass(slots=True)
class ExportedPlan:
    """All the files of one import. A link's `row` is an index into `link_places`."""

    tasks: dict[str, Task] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    link_places: list[Place] = field(default_factory=list)
    summaries: dict[str, list[str]] = field(default_factory=dict)  # the tasks under each, by ID
    waits_for_any: set[str] = field(default_factory=set)  # IDs for which one predecessor is enough
    numeric: set[str] = field(default_factory=set)  # which of the tasks' cells are numbers
    amounts: set[str] = field(default_factory=set)  # those that add up, whatever their names
    measured: set[str] = field(default_factory=set)  # those that drawings gave, folded
    resources: dict[str, float | None] = field(default_factory=dict)  # a column, and its capacity
    rules: dict[str, Records] = field(default_factory=dict)  # by the name of their table
    weeks: dict[str, str] = field(default_factory=dict)  # by calendar: the days that its dates show
    lag_units: dict[int, str] = field(default_factory=dict)  # by a link's row, from a table
    lags_run_on: str = SUCCESSOR  # in the tool that the tables seem to come from
    switched_off: set[str] = field(default_factory=set)  # the IDs of rows that are not read
    has_instants: bool = False  # a Finish is the instant at which the work ends, even at midnight
    settings: dict[str, str | float | dt.date] = field(default_factory=dict)
    encodings: Mapping[str, str] = field(default_factory=dict)  # of its text files, by name
    readings: list[TableReading] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanTables:
    """Grids whose first row holds the headings, which are the plain files' where those have one.

    The user's own fields follow under their own names. A table that would be empty is None.
    """

    activities: Grid
    dependencies: Grid | None = None
    calendars: Grid | None = None
    limits: Grid | None = None
    fleet: Grid | None = None
    schedule: Grid | None = None  # ID, Start, Finish; a row for each stretch of a paused activity
    own_fields: tuple[str, ...] = ()  # the activities' headings that the user chose
    settings: Mapping[str, str | float | dt.date] = field(default_factory=dict)  # project keys
    encoding: str = ""  # of a text file that does not name its own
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
