"""What a planner's files say, before it is put on a project's clock."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from winze.io_formats.date_text import Moment
from winze.io_formats.exports.profile import NEXT_DAY
from winze.io_formats.plain_tables import Records
from winze.model.findings import Finding
from winze.model.project import Link

Place = tuple[Path, int]  # a file and a row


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
    value: float | None = None
    start: Moment | None = None
    finish: Moment | None = None
    is_on_clock: bool = False  # its dates are instants on winze's clock, as a Gantt file's are
    resumes: tuple[tuple[Moment, Moment], ...] = ()  # each pause's beginning and end
    constraints: tuple[tuple[Constraint, Moment], ...] = ()
    pin: tuple[Constraint, Moment] | None = None  # a constraint that only repeats its own date
    mandatory: bool | None = None
    section: float | None = None
    done: float | None = None  # from 0 to 1
    actual_start: Moment | None = None
    actual_finish: Moment | None = None
    remaining: float | None = None
    cells: dict[str, str] = field(default_factory=dict)  # the other columns, in plain form


def ends_at_midnight(tasks: Iterable[Task], finish_date: str | None) -> bool:
    """Whether a Finish on a date is when that day begins. Unless stated, 00:00 means just that."""
    if finish_date:
        return finish_date == NEXT_DAY
    finishes = [task.finish for task in tasks if task.finish]
    return bool(finishes) and all(finish.timed for finish in finishes)


class Reading(NamedTuple):
    """How one table was read, for the planner to check."""

    label: Path
    holds: str  # such as "396 activities"
    read_as: Mapping[str, str] = {}  # by heading
    carried: tuple[str, ...] = ()  # headings that have no effect until a rule names them


@dataclass(slots=True)
class Plan:
    """All the files of one import. A link's `row` is an index into `link_places`."""

    tasks: dict[str, Task] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    link_places: list[Place] = field(default_factory=list)
    summaries: dict[str, list[str]] = field(default_factory=dict)  # the tasks under each, by ID
    waits_for_any: set[str] = field(default_factory=set)  # IDs for which one predecessor is enough
    numeric: set[str] = field(default_factory=set)  # which of the tasks' cells are numbers
    measured: set[str] = field(default_factory=set)  # those that drawings gave, folded
    resources: dict[str, float | None] = field(default_factory=dict)  # a column, and its capacity
    rules: dict[str, Records] = field(default_factory=dict)  # limits, calendars and groups
    weeks: dict[str, str] = field(default_factory=dict)  # by calendar: the days that its dates show
    has_working_lags: bool = False  # the files count them on a calendar
    has_instants: bool = False  # a Finish is the instant at which the work ends, even at midnight
    settings: dict[str, str | float | dt.date] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
