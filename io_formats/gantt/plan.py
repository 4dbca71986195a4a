"""A plan as Project and P6 hold it: working minutes, wall-clock dates, calendars of shifts."""

import datetime as dt
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from winze.io_formats.gantt.work_calendar import ROUND_THE_CLOCK, WorkCalendar
from winze.model.project import LinkType

USUAL_PRIORITY = 500  # of 0 to 1000, as in Project
MAX_LINKS = 2_000_000


class Constraint(StrEnum):
    """What a date means for a task."""

    MUST_START = "must start on"
    MUST_FINISH = "must finish on"
    START_ON = "start on"  # P6's two, which links may push later
    FINISH_ON = "finish on"
    START_AFTER = "start no earlier than"
    FINISH_AFTER = "finish no earlier than"
    START_BY = "start no later than"
    FINISH_BY = "finish no later than"


class Availability(NamedTuple):
    """How many of a resource there are between two days, inclusive."""

    units: float
    first: dt.date | None = None
    last: dt.date | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Resource:
    """A crew or machine, which a task holds, or a material, which it uses up."""

    name: str
    is_material: bool = False
    calendar: WorkCalendar | None = None
    availability: tuple[Availability, ...] = ()


@dataclass(slots=True, kw_only=True, eq=False)
class Task:
    """A row of work. Summary rows are not tasks."""

    code: str  # P6's activity ID, or Project's UID
    name: str = ""
    row: int = 0
    minutes: float = 0.0  # of work on its calendar
    calendar: WorkCalendar = ROUND_THE_CLOCK
    start: dt.datetime | None = None
    finish: dt.datetime | None = None
    constraints: list[tuple[Constraint, dt.datetime]] = field(default_factory=list)
    is_active: bool = True
    priority: float = USUAL_PRIORITY
    percent_complete: float = 0.0
    actual_start: dt.datetime | None = None
    actual_finish: dt.datetime | None = None
    remaining_minutes: float | None = None
    cost: float = 0.0
    wbs: str = ""
    notes: str = ""
    uses: dict[Resource, float] = field(default_factory=dict)  # units held, or a material's total
    fields: dict[str, str] = field(default_factory=dict)  # custom; NumberCell and DateCell too


@dataclass(frozen=True, slots=True, kw_only=True)
class Relation:
    """A link. Its lag is minutes of work on `calendar`, or a percentage of the predecessor."""

    predecessor: Task
    successor: Task
    type: LinkType = LinkType.FS
    minutes: float = 0.0
    percent: float = 0.0
    calendar: WorkCalendar = ROUND_THE_CLOCK
    any_of: str = ""


@dataclass(slots=True, kw_only=True)
class Plan:
    """Everything that winze reads from, or writes to, one file."""

    name: str = ""
    start: dt.datetime | None = None
    status_date: dt.datetime | None = None
    tasks: list[Task] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    calendars: list[WorkCalendar] = field(default_factory=list)  # the project's own comes first
    resources: list[Resource] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)  # of the custom fields
    stated_day_minutes: float | None = None  # what Project shows as one day
    codes_are_serial: bool = False  # so the planner's IDs, if any, are in a text field
    notes: str = ""


def follow_resource_calendar(task: Task) -> None:
    """Give a task the calendar of its crews and machines, if they all work the same times."""
    calendars = [resource.calendar for resource in task.uses if not resource.is_material]
    first = calendars[0] if calendars else None
    if first and first.day_minutes and all(other is first for other in calendars):
        task.calendar = first
