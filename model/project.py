"""The mine as data. Times are days from the project's start, and may be fractional."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

MINUTES_PER_DAY = 1440
DAYS_PER_MONTH = 365.25 / 12
GRAMS_PER_OUNCE = 31.1034768
# In tonnes: one unit of a metal, and the metal in a tonne of ore whose grade is 1.
METAL_UNITS = {"oz": GRAMS_PER_OUNCE / 1e6, "g": 1e-6, "kg": 1e-3, "lb": 453.59237e-6, "t": 1.0}
GRADE_UNITS = {"g/t": 1e-6, "ppm": 1e-6, "oz/t": GRAMS_PER_OUNCE / 1e6, "kg/t": 1e-3, "%": 0.01}
WORST_SHARE = 0.2
MOVE_CAP_DAYS = 90.0
FILL_WITHIN_DAYS, SUPPORT_WITHIN_DAYS = 30, 90
CALENDAR = "Calendar"  # the attribute in which an activity names its calendar
LAG_CALENDARS = PREDECESSOR, SUCCESSOR, MINE = "predecessor", "successor", "mine"

Filter = tuple[tuple[str, frozenset[str]], ...]  # every attribute has one of its values


class LinkType(StrEnum):
    """Which end of the predecessor holds back which end of the successor."""

    FS = "FS"
    SS = "SS"
    FF = "FF"
    SF = "SF"


class Period(StrEnum):
    """The time over which a limit adds up its quantity."""

    AT_ONCE = "at once"  # each instant: an activity holds its whole quantity while it works
    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"  # of the fiscal year
    YEAR = "year"
    FISCAL_YEAR = "fiscal year"
    TOTAL = "total"  # all of the limit's days


class Objective(StrEnum):
    """What makes one schedule better than another."""

    NPV = "npv"
    QUANTITY = "quantity"  # the greatest total of the project's `objective_quantity`
    MAKESPAN = "makespan"  # the earliest last finish
    DEVIATION = "deviation"  # the least price of what soft limits are missed by

    @property
    def minimised(self) -> bool:
        return self in (Objective.MAKESPAN, Objective.DEVIATION)


class Cash(StrEnum):
    """When an activity's value falls."""

    FINISH = "finish"
    AS_DONE = "as done"  # each day's share of the work, at the end of that day
    START = "start"


class GroupRule(StrEnum):
    """What the members of a group may not do together."""

    NO_OVERLAP = "no overlap"
    AT_MOST_ONE = "at most one"


class MachineUse(StrEnum):
    """How work takes a machine."""

    SHARE = "share"  # by its own rate over the machine's, so that several headings share one
    HOLD = "hold"  # whole, whatever its pace
    DRIVE = "drive"  # whole, and the machine's rate sets its duration


class LineKind(StrEnum):
    """Where a line stands in the accounts. A cost's rate is what is paid, so it is positive."""

    REVENUE = "revenue"
    ROYALTY = "royalty"
    OPERATING = "operating"
    CAPITAL = "capital"
    VALUE = "value"  # a net figure, which earns if it is positive


class Basis(StrEnum):
    """What a line's rate is multiplied by."""

    QUANTITY = "quantity"
    METAL = "metal"  # as recovered, in the metal's own unit
    EACH = "each"  # nothing: the rate is the activity's whole amount
    REVENUE = "revenue"
    DAY = "day"  # this and the next two: time, while the mine runs
    MONTH = "month"
    YEAR = "year"
    ONCE = "once"  # on the line's first day, whatever is mined

    @property
    def is_fixed(self) -> bool:
        return self in (Basis.DAY, Basis.MONTH, Basis.YEAR, Basis.ONCE)


class DestinationKind(StrEnum):
    """What becomes of material that arrives."""

    PLANT = "plant"
    STOCKPILE = "stockpile"
    DUMP = "dump"


class Keep(StrEnum):
    """What limits count of an activity whose duration a scenario changes."""

    TOTAL = "total"  # the same quantities, spread over the new duration
    RATE = "rate"  # the same use in each day of work


@dataclass(frozen=True, slots=True, kw_only=True)
class Activity:
    """A piece of work. It may be left out unless it is mandatory or has a fixed start."""

    id: str
    duration_days: float  # of working time, at its quickest
    max_duration_days: float | None = None  # a schedule may slow it to this
    value: float = 0.0
    name: str = ""
    mandatory: bool = False
    fixed_start: float | None = None
    earliest_start: float | None = None
    deadline: float | None = None  # the latest instant of its finish, if it is done
    section_days: float | None = None  # it may pause after each; the last takes the remainder
    attributes: Mapping[str, str] = field(default_factory=dict)  # what a limit's filter matches
    quantities: Mapping[str, float] = field(default_factory=dict)  # totals; absent means 0
    part: "Part | None" = None  # only in a re-forecast, on work that has begun
    purchase: str = ""  # the purchase that it pays for; a value formula leaves its value alone
    kept_as: str = field(default="", compare=False)  # what it is, if `keep_dead_ends` asks for it
    # Where its pace has been fixed: the days that it now takes for each day of its own duration.
    held_pace: float = field(default=1.0, compare=False)
    row: int | None = field(default=None, compare=False)

    @property
    def required(self) -> bool:
        return self.mandatory or self.fixed_start is not None

    @property
    def slowest(self) -> float:
        """The most days that it may take for each day of its duration."""
        if not (self.max_duration_days and self.duration_days):
            return 1.0
        return self.max_duration_days / self.duration_days

    @property
    def sections(self) -> int:
        if not self.section_days:
            return 1
        return max(int((self.duration_days + self.section_worked) / self.section_days + 1e-9), 1)

    @property
    def section_worked(self) -> float:
        """The days of its first section that were worked before the status date."""
        if not (self.part and self.section_days):
            return 0.0
        worked = max(self.part.of.duration_days - self.duration_days, 0.0)
        return round(worked - int(worked / self.section_days + 1e-9) * self.section_days, 9)

    def work_before(self, section: int) -> float:
        """The days that are worked when that section begins. The first is number 0."""
        return max(section * (self.section_days or self.duration_days) - self.section_worked, 0.0)

    def nearest_section(self, worked_days: float) -> int:
        """The section whose beginning is nearest to that much work."""
        return round(
            (worked_days + self.section_worked) / (self.section_days or self.duration_days)
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Part:
    """Makes an activity stand for what is done, or for what is left, of one that has begun."""

    of: Activity
    is_done: bool
    share: float = 1.0  # of its work
    paid: float = 1.0  # the share of its value that falls with this part
    on_any_day: bool = False  # it was done on days that its calendars close
    pace: float = 1.0  # of what is left, as the progress has it: the days for each of its own


class Wait(NamedTuple):
    """A max lag that may be missed, at a price for each day."""

    name: str
    days: float
    penalty: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Link:
    """The successor needs the predecessor. With a max lag, it must also follow in time."""

    predecessor: str
    successor: str
    type: LinkType = LinkType.FS
    lag_days: float = 0.0  # elapsed, unless it has a `calendar`
    lag_share: float = 0.0  # of the predecessor's work: FS with -0.25 waits for three quarters
    max_lag_days: float | None = None
    any_of: str = ""  # of a successor's links that share this label, one is enough
    must_follow: bool = False  # the successor must be done if the predecessor is
    calendar: str = ""  # on which `lag_days` run: one of LAG_CALENDARS, or a calendar's name
    waits: tuple[Wait, ...] = ()
    practice: str = field(default="", compare=False)  # the one that set its max lag, if any
    practice_row: int | None = field(default=None, compare=False)
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Balance:
    """Makes a limit hold a stock: all that has come in since the start, less all that has left."""

    opening: float = 0.0
    less: str | None = None  # the quantity that takes from the stock
    less_where: Filter = ()
    daily_draw: float = 0.0  # taken on each of the limit's days
    in_whole_steps: bool = False  # amounts come in as work finishes, and leave as it starts


@dataclass(frozen=True, slots=True, kw_only=True)
class Machines:
    """Makes a limit at once the count of a kind of machine."""

    use: MachineUse = MachineUse.SHARE
    rate: float | None = None  # of the limit's quantity, for each machine in a working day
    names: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Limit:
    """A floor or cap on a quantity in each period or, with no quantity, on how many run at once."""

    name: str
    quantity: str | None
    where: Filter = ()
    each: str | None = None  # an attribute: the limit holds for each of its values apart
    per: Period = Period.DAY
    minimum: float | None = None
    maximum: float | None = None
    first_day: int | None = None
    last_day: int | None = None  # inclusive
    weight: str | None = None  # makes it a blend: the mean of `quantity`, weighted by this one
    balance: Balance | None = None
    penalty: float | None = None  # makes it soft: the price of each unit missed
    machines: Machines | None = None
    raised_by: tuple[tuple[str, float], ...] = ()  # purchases, and what each adds to the Max
    row: int | None = field(default=None, compare=False)

    @property
    def at_once(self) -> bool:
        return self.quantity is None or self.per == Period.AT_ONCE

    @property
    def shared_rate(self) -> float | None:
        """One machine's rate, if work holds its quantity a day over that."""
        is_shared = self.machines and self.machines.use == MachineUse.SHARE
        return self.machines.rate if self.machines and is_shared else None

    @property
    def holds_one_each(self) -> bool:
        """Whether its quantity only picks the work, each piece of which holds one machine."""
        return self.machines is not None and self.machines.use == MachineUse.DRIVE

    @property
    def is_stepped(self) -> bool:
        """Whether it is the stock of ready work that a practice asks for."""
        return self.balance is not None and self.balance.in_whole_steps

    @property
    def is_sum(self) -> bool:
        """Whether it adds up a period's work, so that a cut period has its share of Min and Max."""
        return not self.at_once and self.weight is None and self.balance is None


@dataclass(frozen=True, slots=True, kw_only=True)
class Calendar:
    """Between its dates, the chosen activities work only on these weekdays (Monday is 0)."""

    name: str
    weekdays: frozenset[int] = frozenset()  # none: a holiday or a shutdown
    where: Filter = ()
    first_day: int | None = None
    last_day: int | None = None  # inclusive
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Group:
    """Activities, by ID, that exclude one another."""

    name: str
    rule: GroupRule
    members: tuple[str, ...]
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Practice:
    """A rule on every link from work that `first` picks to work that `then` picks."""

    name: str
    first: Filter = ()
    then: Filter = ()
    same: str | None = None  # an attribute in which the two must agree
    within_days: float | None = None  # the successor follows within this, after the link's lag
    ahead: float | None = None  # so many successors are ready, and have not started
    first_day: int | None = None
    last_day: int | None = None  # inclusive
    penalty: float | None = None  # makes it soft: for each day late, or each short for a day
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Price:
    """A named number in the value formula, from a day on."""

    name: str
    value: float
    first_day: int = 0
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class CostLine:
    """A row of costs or revenue: a rate times its basis, for the work and the days that it picks.

    Of rows with the same name, basis and `of`, only the narrowest counts for an activity.
    """

    name: str
    kind: LineKind = LineKind.OPERATING
    rate: float | str  # text is the name of a column or of a price, or else a formula
    basis: Basis = Basis.EACH
    of: str = ""  # the column or the metal
    where: Filter = ()
    at: tuple[str, ...] = ()  # destinations: it then falls as the work's material arrives there
    first_day: int | None = None
    last_day: int | None = None  # inclusive
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Metal:
    """Something that is sold. A further row of the same name gives one plant's recovery."""

    name: str
    quantity: str  # a column of tonnes or, with no grade, of the metal itself
    grade: str | None = None
    grade_unit: str = "g/t"
    unit: str = "oz"  # in which it is priced and reported
    recovery: float | str = 1.0  # as a line's rate
    price: float | str | None = None  # with one, it needs no line of revenue
    at: tuple[str, ...] = ()
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Destination:
    """A plant, a stockpile or a dump. Rows that share a name give its figures at different dates.

    The first row has its kind, filter and value. On a day that no row covers it takes nothing.
    """

    name: str
    kind: DestinationKind
    where: Filter = ()  # the work whose material may come straight here
    value: float | str = 0.0  # what a unit earns on arriving, as a line's rate
    minimum: float | None = None
    maximum: float | None = None  # in a period or, for a stockpile, at the end of one
    first_day: int | None = None
    last_day: int | None = None  # inclusive
    grade: str | None = None  # the column whose mean in each period must lie in the band
    min_grade: float | None = None
    max_grade: float | None = None
    # All that a stockpile holds on the row's first day: its amount and grades, as work has them.
    opening: Activity | None = None
    row: int | None = field(default=None, compare=False)


Named = TypeVar("Named", Metal, Destination)


def first_rows(rows: Iterable[Named]) -> list[Named]:
    """The first of each name, which has what its further rows share."""
    firsts: dict[str, Named] = {}
    return [row for row in rows if firsts.setdefault(row.name, row) is row]


@dataclass(frozen=True, slots=True, kw_only=True)
class Material:
    """A quantity that must go somewhere in the period in which it is mined."""

    quantity: str
    per: Period = Period.MONTH
    destinations: tuple[Destination, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Scenario:
    """One way that things may turn out. Figures are by ID; whatever it omits stays as planned."""

    name: str
    weight: float = 1.0  # its chance, once divided by the sum of all weights
    durations: Mapping[str, float] = field(default_factory=dict)
    values: Mapping[str, float] = field(default_factory=dict)
    quantities: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by column
    prices: tuple[Price, ...] = ()  # they replace a price of the project from their first day on


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """The scenarios that a plan must survive, and how far its starts may move in each."""

    scenarios: tuple[Scenario, ...]
    tolerance_days: float
    tolerances: Mapping[str, float] = field(default_factory=dict)  # activities' own, by ID
    keep: Keep = Keep.TOTAL
    worst_weight: float = 0.0  # of the objective, given to the mean of the worst outcomes
    worst_share: float = WORST_SHARE  # the chance that those outcomes have together
    setup: str | None = (
        None  # the file from which the scenarios were drawn, as the project names it
    )

    @cached_property
    def whole_days(self) -> bool:
        from winze.model.figures import all_whole  # numpy is slow to import

        return all(all_whole(scenario.durations) for scenario in self.scenarios)


@dataclass(frozen=True, slots=True, kw_only=True)
class Actual:
    """One activity's progress at the status date. Whatever is None is worked out from the rest."""

    id: str
    start: float | None = None
    finish: float | None = None  # the instant at which its work ended
    share_done: float | None = None
    days_left: float | None = None  # of working time
    resume: float | None = None  # when work that stands idle goes on; the status day by default
    left: Mapping[str, float] = field(default_factory=dict)  # of its amounts, by column
    row: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Forecast:
    """How far the mine has come, and how firmly a new schedule must hold to the last plan."""

    status_day: int | None = None  # the first day that is still to plan
    progress: tuple[Actual, ...] = ()
    last_plan: "Schedule | None" = None
    frozen_days: int = 0  # from the status day
    move_price: float = 0.0  # for each day by which an activity's start leaves the last plan
    move_cap_days: float = MOVE_CAP_DAYS


@dataclass(frozen=True, slots=True, kw_only=True)
class Sources:
    """The files that a project came from, so that a finding can point into them."""

    project: Path | None = None
    activities: Path | None = None
    links: Path | None = None
    limits: Path | None = None
    calendars: Path | None = None
    groups: Path | None = None
    fleet: Path | None = None
    purchases: Path | None = None
    practice: Path | None = None
    prices: Path | None = None
    costs: Path | None = None
    metals: Path | None = None
    destinations: Path | None = None
    scenarios: Path | None = None
    scenario_prices: Path | None = None
    tolerances: Path | None = None
    scenario_setup: Path | None = None
    progress: Path | None = None
    last_plan: Path | None = None
    cases: Path | None = None  # only named: it is read when they are run

    def of(self, limit: Limit) -> Path | None:
        if limit.is_stepped:
            return self.practice
        return self.fleet if limit.machines else self.limits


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
    calendars: tuple[Calendar, ...] = ()
    groups: tuple[Group, ...] = ()
    practice: tuple[Practice, ...] = ()
    value_formula: str | None = None  # over quantities and prices; it replaces each `value`
    prices: tuple[Price, ...] = ()
    costs: tuple[CostLine, ...] = ()  # they add to the activities' own values
    metals: tuple[Metal, ...] = ()
    material: Material | None = None
    cash: Cash = Cash.FINISH
    daily_cost: float = 0.0  # from the start until the last activity finishes
    objective: Objective = Objective.NPV
    objective_quantity: str | None = None
    keep_dead_ends: bool = False  # fill and support work must follow the work that they serve
    fill_within_days: int = FILL_WITHIN_DAYS
    support_within_days: int = SUPPORT_WITHIN_DAYS
    # The last day of the budget. It parts the figures that are reported, and is no rule.
    budget_until: dt.date | None = field(default=None, compare=False)
    # These shape the accounts. The search and the bound are of the NPV before tax.
    currency: str = field(default="", compare=False)
    tax_rate: float = field(default=0.0, compare=False)
    write_off_years: float = field(default=0.0, compare=False)  # of capital; 0 is at once
    opening_losses: float = field(default=0.0, compare=False)
    days_per_year: float = 365.0
    first_weekday: int = 0  # of a week; Monday is 0
    first_fiscal_month: int = 1
    numbered_periods: bool = False  # a "day" is an undated period, as in MineLib and PSPLIB
    uncertainty: Uncertainty | None = None
    forecast: Forecast | None = None
    # Once its forecast has been said as plain rules: the project as it was before that.
    planned: "Project | None" = field(default=None, compare=False, repr=False)
    in_minutes: bool = False  # starts are minutes even if its own times are whole days
    sources: Sources = field(default=Sources(), compare=False)
    # For an attribute that holds a physical: what each text, such as "1.250,5", means in its file.
    spelled_numbers: Mapping[str, Mapping[str, float]] = field(
        default_factory=dict, compare=False, repr=False
    )

    @property
    def destinations(self) -> tuple[Destination, ...]:
        """All the rows of its material's destinations."""
        return self.material.destinations if self.material else ()

    @property
    def status_day(self) -> int:
        """The first day that is not yet past."""
        return (self.forecast and self.forecast.status_day) or 0

    @property
    def whole_days(self) -> bool:
        """Whether starts are whole days; otherwise they are whole minutes."""
        if self.in_minutes or (self.uncertainty and not self.uncertainty.whole_days):
            return False
        for a in self.activities:
            section = a.section_days if a.section_days and a.sections > 1 else None
            dates = a.fixed_start, a.earliest_start, a.deadline
            for time in a.duration_days, a.max_duration_days, section, *dates:
                if time and time % 1:
                    return False
        if any(link.lag_days % 1 or (link.max_lag_days or 0) % 1 for link in self.links):
            return False
        if any((rule.within_days or 0) % 1 for rule in self.practice if rule.penalty is None):
            return False
        shared = [link for link in self.links if link.lag_share]
        if not shared:
            return True
        scenarios = self.uncertainty.scenarios if self.uncertainty else ()
        tables = {a.id: a.duration_days for a in self.activities}, *(s.durations for s in scenarios)
        lags = (k.lag_share * days.get(k.predecessor, 0) for days in tables for k in shared)
        return not any(round(lag, 9) % 1 for lag in lags)


class Pause(NamedTuple):
    """An activity stops once this much of its duration is worked, and goes on at `resume`."""

    worked_days: float
    resume: float


class Flow(NamedTuple):
    """Material that goes from an activity or a stockpile in the period that begins on `day`."""

    day: int
    source: str
    to: str
    amount: float


@dataclass(frozen=True, slots=True)
class Schedule:
    """The start of each activity that is done, by ID, and the pauses of those that have any."""

    starts: Mapping[str, float]
    pauses: Mapping[str, tuple[Pause, ...]] = field(default_factory=dict)
    # Under uncertainty this one is the baseline, and these say what is done in each scenario.
    scenarios: Mapping[str, "Schedule"] = field(default_factory=dict, repr=False)
    # Of work that is slowed: the working days of each stretch between its pauses. A pause's
    # `worked_days` are still those of the activity's own duration.
    durations: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    # By ID and then by name: each machine's share of what the work needs of its kind.
    machines: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    # Only to have these very flows checked. Without them, the material takes its best routes.
    flows: tuple[Flow, ...] | None = field(default=None, repr=False)
    solved_for: str = field(default="", compare=False, repr=False)  # that project's fingerprint
