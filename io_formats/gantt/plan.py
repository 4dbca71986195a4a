"""A plan as Project and P6 hold it: working minutes, wall-clock dates, calendars of shifts."""

import datetime as dt
import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from typing import NamedTuple

from winze.io_formats.gantt.work_calendar import ROUND_THE_CLOCK, WorkCalendar, combined, moment_at
from winze.io_formats.planner.plan import date_cell
from winze.io_formats.schema.columns import ACTIVITY_RULES, LINK_RULES
from winze.io_formats.tables.grid import DateCell, NumberCell
from winze.io_formats.tables.headings import key
from winze.model.project import MINUTES_PER_DAY, LinkType

USUAL_PRIORITY = 500  # of 0 to 1000, as in Project
MAX_LINKS = 2_000_000

TEXT, NUMBER, DATE = "Text", "Number", "Date"
LONGEST_TEXT = 255
# Controls, and what XML forbids or reading drops as invisible.
_UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")

STATUS = "winze Status"
PINNED, SCHEDULED, LEFT_OUT = "Pinned", "Scheduled", "Left out"
CALENDAR = "Calendar"
RULES = (*(rule.heading for rule in ACTIVITY_RULES), "Min Duration")
LINK_HEADINGS = ("Type", "Lag", *(rule.heading for rule in LINK_RULES), CALENDAR)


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
    notes: str = ""


@dataclass(slots=True, kw_only=True, eq=False)
class GanttTask:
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
    resume: dt.datetime | None = None  # when what is left of it goes on
    cost: float = 0.0
    wbs: str = ""
    notes: str = ""
    uses: dict[Resource, float] = field(default_factory=dict)  # units held, or a material's total
    fields: dict[str, str] = field(default_factory=dict)  # custom; NumberCell and DateCell too

    @property
    def has_begun(self) -> bool:
        return bool(self.percent_complete or self.actual_start or self.actual_finish)

    def spans_its_work(self, calendar: WorkCalendar) -> bool:
        """Whether its dates follow from its duration on that calendar."""
        if not (self.start and self.finish):
            return False
        return abs(calendar.shift_minutes(self.start, self.finish) - self.minutes) <= 1


@dataclass(frozen=True, slots=True, kw_only=True)
class Relation:
    """A link. Its lag is minutes of work on `calendar`, or a percentage of the predecessor."""

    predecessor: GanttTask
    successor: GanttTask
    type: LinkType = LinkType.FS
    minutes: float = 0.0
    percent: float = 0.0
    calendar: WorkCalendar = ROUND_THE_CLOCK
    any_of: str = ""


@dataclass(slots=True, kw_only=True)
class GanttPlan:
    """Everything that winze reads from, or writes to, one file."""

    name: str = ""
    start: dt.datetime | None = None
    status_date: dt.datetime | None = None
    tasks: list[GanttTask] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    calendars: list[WorkCalendar] = field(default_factory=list)  # the project's own comes first
    resources: list[Resource] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)  # of the custom fields
    stated_day_minutes: float | None = None  # what Project shows as one day
    codes_are_serial: bool = False  # so the planner's IDs, if any, are in a text field
    notes: str = ""
    lags_run_on: str = ""  # for XER: PREDECESSOR, SUCCESSOR, or "" for elapsed time
    encoding: str = "utf-8"  # to write it in

    @property
    def calendars_in_use(self) -> set[WorkCalendar | None]:
        lagged = (relation for relation in self.relations if relation.minutes)
        return {*(task.calendar for task in self.tasks), *(r.calendar for r in lagged)}


def follow_resource_calendars(tasks: Iterable[GanttTask], bound: Container[GanttTask] = ()) -> None:
    """Put each task on the times at which any of its crews and machines works.

    One that is `bound` keeps to its own calendar too. Where only one resource's calendar, or the
    task's own, gives the dates that the file has, that one is taken.
    """
    joined = cache(combined)
    for task in tasks:
        crews = (resource.calendar for resource in task.uses if not resource.is_material)
        if not (theirs := tuple(dict.fromkeys(c for c in crews if c and c.day_minutes))):
            continue
        likely = joined(theirs, 1)
        if task in bound and likely is not task.calendar:
            likely = joined((task.calendar, likely), 2)
        choices = [c for c in (likely, *theirs) if any(c.weekdays)] + [task.calendar]
        task.calendar = next((c for c in choices if task.spans_its_work(c)), choices[0])


@dataclass(frozen=True, slots=True, kw_only=True)
class Dialect:
    """The limits of a Gantt tool."""

    encoding: str
    longest_id: int
    longest_name: int
    longest_heading: int
    slots: Mapping[str, int] | None  # how many custom fields of each kind; None for no limit
    has_percent_lags: bool
    mixes_lags: bool  # each is elapsed or the successor's time; or else one choice holds for all
    links_a_pair_once: bool  # or else once with each type of link

    def fit(self, text: str, longest: int = LONGEST_TEXT) -> str:
        """As much of `text` as reads back unchanged."""
        text = _UNWRITABLE.sub(" ", text).encode(self.encoding, "replace").decode(self.encoding)
        return text.strip()[:longest].strip()


PROJECT_XML = Dialect(
    encoding="utf-8",
    longest_id=LONGEST_TEXT,
    longest_name=LONGEST_TEXT,
    longest_heading=50,
    slots={TEXT: 29, NUMBER: 20, DATE: 10},  # Text1 holds the ID
    has_percent_lags=True,
    mixes_lags=True,
    links_a_pair_once=True,
)
XER = Dialect(
    encoding="cp1252",
    longest_id=40,
    longest_name=120,
    longest_heading=40,
    slots=None,
    has_percent_lags=False,
    mixes_lags=False,
    links_a_pair_once=False,
)


def kind_of(cell: str) -> str:
    return NUMBER if isinstance(cell, NumberCell) else DATE if isinstance(cell, DateCell) else TEXT


def pinned_status(start: dt.datetime) -> str:
    """It names the date, so that a constraint which the planner has moved is seen to be theirs."""
    return f"{PINNED} {date_cell(start)}"


def deadline_cell(minute: int) -> str:
    """In a table, a deadline with no time of day means the end of that day."""
    return date_cell(moment_at(minute if minute % MINUTES_PER_DAY else minute - MINUTES_PER_DAY))


def unique_name(name: str, taken: set[str]) -> str:
    """`name`, numbered if a heading like it is among those `taken`, which it joins."""
    unique, number = name, 1
    while key(unique) in taken:
        number = number + 1 if number < 9 else len(taken) + number  # never a long search
        unique = f"{name} {number}"
    taken.add(key(unique))
    return unique
