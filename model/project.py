"""The mine as data. Times are days from the project's start, and may be fractional."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

MINUTES_PER_DAY = 1440


class LinkType(StrEnum):
    """Which end of the predecessor holds back which end of the successor."""

    FS = "FS"
    SS = "SS"
    FF = "FF"
    SF = "SF"


class Period(StrEnum):
    """The calendar period over which a limit adds up its quantity."""

    DAY = "day"
    MONTH = "month"
    YEAR = "year"


class Objective(StrEnum):
    """What a better schedule has: a higher NPV, or an earlier last finish."""

    NPV = "npv"
    MAKESPAN = "makespan"


@dataclass(frozen=True, slots=True, kw_only=True)
class Activity:
    """A piece of work. It may be left out unless it is mandatory or has a fixed start."""

    id: str
    duration_days: float
    value: float = 0.0
    name: str = ""
    mandatory: bool = False
    fixed_start: float | None = None
    earliest_start: float | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)  # what a limit's filter matches
    quantities: Mapping[str, float] = field(default_factory=dict)  # totals; absent means 0
    row: int | None = field(default=None, compare=False)

    @property
    def required(self) -> bool:
        return self.mandatory or self.fixed_start is not None


@dataclass(frozen=True, slots=True, kw_only=True)
class Link:
    """The successor needs the predecessor. With a max lag, it must also follow in time."""

    predecessor: str
    successor: str
    type: LinkType = LinkType.FS
    lag_days: float = 0.0
    max_lag_days: float | None = None
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Limit:
    """A floor or cap on a quantity in each period or, with no quantity, on how many run at once."""

    name: str
    quantity: str | None
    where: tuple[tuple[str, frozenset[str]], ...] = ()  # every attribute has one of its values
    per: Period = Period.DAY
    minimum: float | None = None
    maximum: float | None = None
    first_day: int | None = None
    last_day: int | None = None  # inclusive
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Sources:
    """The files that a project came from, so that a finding can point into them."""

    project: Path | None = None
    activities: Path | None = None
    links: Path | None = None
    limits: Path | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Project:
    """Everything that decides which schedules are allowed, and what each is worth."""

    name: str
    start: dt.date
    horizon_days: int
    discount_rate: float
    activities: tuple[Activity, ...]
    links: tuple[Link, ...] = ()
    limits: tuple[Limit, ...] = ()
    days_per_year: float = 365.0
    objective: Objective = Objective.NPV
    cash_at_start: bool = False  # otherwise an activity's value falls at its finish
    numbered_periods: bool = False  # a "day" is an undated period, as in MineLib and PSPLIB
    sources: Sources = field(default=Sources(), compare=False)

    @property
    def whole_days(self) -> bool:
        """Whether starts are whole days; otherwise they are whole minutes."""
        times = (
            *(
                t
                for a in self.activities
                for t in (a.duration_days, a.fixed_start, a.earliest_start)
            ),
            *(t for link in self.links for t in (link.lag_days, link.max_lag_days)),
        )
        return not any(time % 1 for time in times if time)


@dataclass(frozen=True, slots=True)
class Schedule:
    """The start of each activity that is done, by ID."""

    starts: Mapping[str, float]
