"""The core problem: flat arrays over ticks, which every method reads."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from winze.solvers.core.arrays import OUT, UNLIMITED, Flags, Floats, Ints, group_offsets, groups_of
from winze.solvers.core.calendars import Calendars
from winze.solvers.core.links import (
    AFTER,
    BEFORE,
    Choices,
    Links,
    left_out_links,
    make_choices,
    make_links,
    renumbered,
)

NO_CLOSE = NONE = -1
# How work loads a row: by its time there; in full if it touches the row, or only if it covers
# it; by all its time up to the row's end; or in full from its finish (its start, if negative).
SPREAD, TOUCH, COVER, STOCK, STEPPED = range(5)
AT_FINISH, AS_DONE, AT_START = range(3)

LEVELS = np.linspace(0.025, 0.975, 20)


class Uses(NamedTuple):
    """Signed use of resources, at a constant rate while an activity works."""

    first: Ints  # uses first[a]:first[a + 1] belong to activity a
    resource: Ints
    rate: Floats  # a day; a milestone counts as working through its day
    lane: Ints  # uses of one resource under one calendar share their running prices
    lanes: Ints  # [lane] -> resource, calendar


class Rows(NamedTuple):
    """Each resource's time is cut into rows, and the load on a row has a floor and a cap."""

    first: Ints  # rows first[r]:first[r + 1] belong to resource r, in time order
    kind: Ints  # by resource
    per_day: Ints  # by resource: how many equal rows a day has, or 0 if rows are longer
    greedy: Flags  # by resource: whether a list should keep its caps as it goes
    twin: Ints  # by resource: the first with the same periods, whose tables stay in the cache
    at: Ints  # [resource, day] -> the day's first row
    begin: Ints
    end: Ints
    floor: Floats
    cap: Floats
    fine: Floats  # for each unit outside the limits; UNLIMITED if they are hard
    closing: Floats  # what closing the mine before a row takes from it; may be empty

    @property
    def soft(self) -> Flags:
        return self.fine < UNLIMITED


class Yields(NamedTuple):
    """The material that work yields as it goes, and what a unit is worth in each period."""

    parcel: Ints  # by activity, or NONE; empty if the project has no material
    amount: Floats  # by activity
    period: Ints  # by day
    edges: Ints  # each period's first day, and then the horizon
    worth: Floats  # [parcel, period], discounted


_NO_INTS = np.empty(0, np.int64)
NO_YIELDS = Yields(_NO_INTS, np.empty(0), _NO_INTS, _NO_INTS, np.empty((0, 0)))


class Money(NamedTuple):
    """What a start is worth. If `steady`, that is the activity's `value` times the curve."""

    steady: bool
    timing: int
    table: Floats  # [activity, era of prices] -> value before discounting
    era: Ints  # by day
    era_end: Ints
    decay: float  # the logarithm of a day's discount
    curve: Floats  # by day
    earned: Floats  # [calendar, n] -> the discounts at the ends of its first n open days, summed
    running_cost: Floats  # by day: what the mine has cost if it closes then
    # A price on moving, said as a reward for staying. The arrays are empty if there is none.
    anchor: Ints  # by activity: its start in the last plan, or OUT
    stay: Floats  # by activity: the reward for each tick that it is nearer than `reach`
    reach: float  # ticks
    yields: Yields = NO_YIELDS

    @property
    def has_yields(self) -> bool:
        return len(self.yields.parcel) > 0

    @property
    def is_anchored(self) -> bool:
        return len(self.anchor) > 0

    @property
    def most_for_staying(self) -> float:
        return float(self.reach * self.stay[self.anchor < OUT].sum())

    def chosen(self, places: Ints) -> "Money":
        some = places if self.is_anchored else places[:0]
        yields, mined = self.yields, places if self.has_yields else places[:0]
        return self._replace(
            table=self.table[places],
            anchor=self.anchor[some],
            stay=self.stay[some],
            yields=yields._replace(parcel=yields.parcel[mined], amount=yields.amount[mined]),
        )


class Modes(NamedTuple):
    """The paces and machines that activities may have. `extra` and `share` are those chosen."""

    slack: Ints  # how many ticks it may take beyond its quickest
    extra: Ints
    fitting: Ints  # the least extra with which it alone keeps its caps
    length: Floats  # at its quickest
    latest: Ints  # its last start at its quickest
    last: Ints  # the same if it had no fixed start; slowing takes from this one
    rate: Floats  # by use, as are the rest: at the quickest, and with no machine's share taken
    held: Flags  # whether the rate stays as it is when the work slows
    owner: Ints
    machines: Ints  # on the first of a run of uses, one for each machine of a kind: how many
    share: Floats
    before: Ints  # on that first use: the one that its heading goes on from, or NONE
    after: Ints
    tidiness: float  # what the search charges for a change of machine in a heading


class Waits(NamedTuple):
    """If both are done, each day beyond `days` from one's end to the other's has a price."""

    before: Ints
    after: Ints
    at_finish: Flags  # [wait, 2]: which end of each
    days: Floats
    price: Floats
    first_touching: Ints  # touching[first_touching[a]:first_touching[a + 1]] involve activity a
    touching: Ints

    @classmethod
    def of(cls, size: int, table: Floats) -> "Waits":
        """From rows of before, after, the two ends, days and price."""
        before, after = table[:, :2].T.astype(np.int64, order="C")
        ends = np.concatenate((before, after))
        touching = np.argsort(ends, kind="stable") % max(len(table), 1)
        figures = table[:, 4].copy(), table[:, 5].copy()
        return cls(before, after, table[:, 2:4] > 0, *figures, group_offsets(ends, size), touching)

    def renumbered(self, place: Ints) -> "Waits":
        ends = place[self.before], place[self.after]
        table: Floats = np.column_stack((*ends, self.at_finish, self.days, self.price))
        return self.of(int(place.max(initial=-1)) + 1, table[(table[:, :2] >= 0).all(axis=1)])


NO_WAITS = Waits.of(0, np.empty((0, 6)))
_EMPTY: dict[object, Any] = {
    Ints: _NO_INTS,
    Floats: np.empty(0),
    Flags: np.empty(0, bool),
    float: 0.0,
}
NO_MODES = Modes(*(_EMPTY[kind] for kind in Modes.__annotations__.values()))


class Problem(NamedTuple):
    """Choose an open start in earliest..latest, or OUT, for the most worth less fines."""

    earliest: Ints
    latest: Ints
    required: Flags
    length: Floats  # working days
    span: Ints  # the same in ticks, rounded up
    calendar: Ints
    head: Ints  # the first section of the same activity
    value: Floats  # exact if money is steady, and otherwise typical
    money: Money
    calendars: Calendars
    links: Links
    choices: Choices
    uses: Uses
    rows: Rows
    close: int  # the activity that follows all work and pays for the time taken, or NO_CLOSE
    step: int  # ticks between the starts that the bound and CP-SAT tell apart
    simple: bool  # whole days, no calendars, and every resource SPREAD
    modes: Modes = NO_MODES
    waits: Waits = NO_WAITS

    @property
    def has_modes(self) -> bool:
        return len(self.modes.slack) > 0

    @property
    def size(self) -> int:
        return len(self.value)

    @property
    def days(self) -> int:
        return self.calendars.days

    @property
    def steps(self) -> int:
        return self.calendars.horizon // self.step

    @property
    def windows(self) -> Ints:
        """How many steps each activity may start in."""
        return (self.latest - self.earliest) // self.step + 1

    @property
    def cells(self) -> int:
        return int(self.windows.sum())


def select(problem: Problem, chosen: Ints) -> Problem:
    """The chosen activities alone, in order and in fixed modes. Choices take the rest as out."""
    place = np.full(problem.size, -1)
    place[chosen] = np.arange(len(chosen))
    links, uses = renumbered(problem.links.table, place), problem.uses
    options, choice = problem.choices.table
    options = renumbered(options, place)
    open_ = ~np.isin(choice, choice[options[:, AFTER] < 0])
    options, choice = options[open_], choice[open_]
    lost = options[:, BEFORE] < 0
    options[lost] = left_out_links(options[lost, AFTER])
    owner = place[groups_of(uses.first)]
    kept = (owner >= 0) & (uses.rate != 0)
    head = place[problem.head[chosen]]
    return problem._replace(
        earliest=problem.earliest[chosen],
        latest=problem.latest[chosen],
        required=problem.required[chosen],
        length=problem.length[chosen],
        span=problem.span[chosen],
        calendar=problem.calendar[chosen],
        head=np.where(head < 0, np.arange(len(chosen)), head),
        value=problem.value[chosen],
        money=problem.money.chosen(chosen),
        links=make_links(len(chosen), links[(links[:, :2] >= 0).all(axis=1)]),
        choices=make_choices(len(chosen), options, choice),
        uses=uses._replace(
            first=group_offsets(owner[kept], len(chosen)),
            resource=uses.resource[kept],
            rate=uses.rate[kept],
            lane=uses.lane[kept],
        ),
        close=NO_CLOSE if problem.close == NO_CLOSE else int(place[problem.close]),
        modes=NO_MODES,
        waits=problem.waits.renumbered(place),
    )


class Plan(NamedTuple):
    """A schedule, with the problem in its modes."""

    problem: Problem
    starts: Ints


@dataclass(frozen=True, slots=True)
class Guide:
    prices: Floats  # by row
    quantiles: Ints  # [level, activity]: when the relaxation has started that much of it, or OUT
    estimate: float  # of the relaxation's worth; it is not a bound
    shortfall: float = 0.0  # of the best list schedule from that estimate
    listed: Plan | None = None  # that schedule, if it keeps its links
