"""The presolved network as two core problems: one to search, and one to bound."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from winze.model.project import MINUTES_PER_DAY, Objective, Period, Project, Schedule
from winze.solvers.core.arrays import OUT, UNLIMITED, Floats, Ints, group_offsets, groups_of
from winze.solvers.core.calendars import Calendars
from winze.solvers.core.implied import implied_resources
from winze.solvers.core.load import load_of
from winze.solvers.core.money import typical_values
from winze.solvers.core.network import Network
from winze.solvers.core.problem import (
    COVER,
    NO_CLOSE,
    SPREAD,
    STOCK,
    TOUCH,
    Money,
    Problem,
    Rows,
    Uses,
    select,
)
from winze.solvers.core.resources import Resource, period_ends
from winze.solvers.outcome import Step

_DIVISIONS = [n for n in range(MINUTES_PER_DAY, 0, -1) if MINUTES_PER_DAY % n == 0]
_MOST_STEPS_PER_DAY = 24
_FINE_CELLS = 2_000_000  # a day is split into steps only while the problem stays this small
_SLOTS_EACH, _MOST_SLOTS = 48, 1_000_000  # at-once rows: for a typical activity, and in all
_EXACT_BONUS = 4  # how much more slots may cost if every time falls on their edges
_MOST_PRICED_ROWS = 150_000


@dataclass(frozen=True, slots=True)
class Compiled:
    """The two problems have the same activities, and `relaxed` begins with the same resources."""

    project: Project
    network: Network
    live: Ints  # the network's number for each activity of the problems
    problem: Problem  # every schedule of this one keeps the project's rules
    relaxed: Problem  # this one's links and rows allow every schedule that keeps them
    unmoved: float = 0.0  # the part of a schedule's worth that it has if it keeps the last plan

    @property
    def exact(self) -> bool:
        """Whether the steps of `problem` hold every schedule."""
        return self.problem.calendars.ticks_per_day == 1

    @property
    def ids(self) -> list[str]:
        numbers = self.network.activity[self.live]
        return [self.project.activities[a].id for a in numbers[numbers >= 0]]

    @property
    def close_rounding(self) -> float:
        """What closing on a whole minute may cost beyond closing at the last finish."""
        sections, problem = self.network.sections, self.problem
        rounded = problem.close != NO_CLOSE and (sections.span - sections.length > 1e-6).any()
        return float(rounded * np.diff(problem.money.running_cost).max() / MINUTES_PER_DAY)

    def objective(self, worth: float) -> float:
        worth -= self.unmoved
        return 0.0 - worth if Objective(self.project.objective).minimised else worth

    def schedule(self, starts: Ints) -> Schedule:
        everyone = np.full(self.network.size, OUT)
        everyone[self.live] = starts
        return self.network.schedule(self.project, everyone)

    def starts(self, schedule: Schedule) -> Ints:
        """The only way in for a schedule from outside. Kernels index by a start without looking,
        so each is brought into its window. Links and limits may still be broken."""
        starts, problem = self.network.starts(self.project, schedule)[self.live], self.problem
        return np.where(starts == OUT, OUT, starts.clip(problem.earliest, problem.latest))

    def search_prices(self, prices: Floats) -> Floats:
        """The relaxed problem's prices, on the rows of the other."""
        rows, resource = self.problem.rows, groups_of(self.problem.rows.first)
        day = rows.begin // self.problem.calendars.ticks_per_day
        shared: Floats = prices[self.relaxed.rows.at[resource, day]]
        return shared / np.maximum(rows.per_day, 1)[resource]


def compile_problem(
    project: Project,
    network: Network,
    resources: list[Resource],
    money: Money,
    step: Step | None = None,
) -> Compiled:
    calendars, sections = network.calendars, network.sections
    length, live = sections.length / calendars.ticks_per_day, np.flatnonzero(network.possible)
    steps_per_day, slots = _resolution(network, resources, step)

    def problem(rows: Rows, loads: list[Resource]) -> Problem:
        whole = Problem(
            earliest=network.earliest,
            latest=network.latest,
            required=network.required,
            length=length,
            span=sections.span,
            calendar=sections.calendar,
            head=sections.head,
            value=typical_values(money, length),
            money=money,
            calendars=calendars,
            links=network.links,
            choices=network.choices,
            uses=make_uses(loads, network),
            rows=rows,
            close=network.size - 1 if network.closes else NO_CLOSE,
            step=calendars.ticks_per_day // steps_per_day,
            simple=calendars.ticks_per_day == len(calendars.open_day) == 1
            and bool((rows.kind == SPREAD).all()),
        )
        return select(whole, live)

    searched = relaxed = problem(make_rows(resources, calendars, slots), resources)
    if slots and project.planned is not None:
        searched = _with_room_for_pins(searched)
    implied = implied_resources(project, network)
    period = _pooling(searched.rows, step)
    if implied or slots or network.closes or period:
        ends = period_ends(project, period or Period.DAY, 0, project.horizon_days)
        priced = [pooled(r, ends) if period else r for r in resources] + implied
        rows = make_rows(priced, calendars, None)
        if network.closes:
            rows = rows._replace(closing=_closing(rows, priced))
        relaxed = problem(rows, priced)
    return Compiled(project, network, live, searched, relaxed, money.most_for_staying)


def _with_room_for_pins(problem: Problem) -> Problem:
    """A re-forecast's limits are known to hold its fixed work, though two may share a slot."""
    rows, pinned = problem.rows, problem.required & (problem.earliest == problem.latest)
    load = load_of(problem, np.where(pinned, problem.earliest, OUT))
    in_slots = (rows.kind[groups_of(rows.first)] == TOUCH) & ~rows.soft
    cap = np.where(in_slots, np.maximum(rows.cap, load), rows.cap)
    return problem._replace(rows=rows._replace(cap=cap))


def _resolution(
    network: Network, resources: list[Resource], step: Step | None
) -> tuple[int, int | None]:
    """Steps a day, and at-once rows a day. Whole days need neither; fractions get what is quick."""
    if network.calendars.ticks_per_day == 1:
        return 1, None
    live, span = network.possible, network.sections.span
    times = network.earliest[live], network.latest[live], span[live], network.links.lag
    natural = MINUTES_PER_DAY // int(np.gcd.reduce(np.concatenate((*times, [MINUTES_PER_DAY]))))
    days = (network.latest - network.earliest)[live].sum() / MINUTES_PER_DAY
    finest = MINUTES_PER_DAY if step is None else 2 if step == Step.SHIFT else 1

    def within(most: float, bonus: float) -> int:
        if natural <= min(most * bonus, finest):
            return natural
        return next(n for n in _DIVISIONS if n <= max(min(most, finest), 1))

    steps = within(min(_FINE_CELLS / max(days, 1), _MOST_STEPS_PER_DAY), 1)
    held = [span[r.users] for r in resources if r.at_once and len(r.users)]
    if not any(r.at_once for r in resources):
        return steps, None
    typical = np.concatenate(held).mean() / MINUTES_PER_DAY if held else 1.0
    affordable = _MOST_SLOTS / max(len(held), 1) / network.calendars.days
    return steps, within(min(_SLOTS_EACH / typical, affordable), _EXACT_BONUS)


def _pooling(rows: Rows, step: Step | None) -> Period | None:
    """The period over which the bound adds up daily limits, if any."""
    if step is not None:
        return {Step.WEEK: Period.WEEK, Step.MONTH: Period.MONTH}.get(step)
    daily = rows.at[rows.per_day > 0].size
    if daily <= _MOST_PRICED_ROWS:
        return None
    return Period.WEEK if daily <= 7 * _MOST_PRICED_ROWS else Period.MONTH


def _closing(rows: Rows, resources: list[Resource]) -> Floats:
    """A closed mine has no capacity. This is how the bound ties optional work to the close."""
    fills = np.array([r.only_fills for r in resources], bool)[groups_of(rows.first)]
    capped = fills & ~rows.soft & (rows.cap < UNLIMITED) & (rows.floor <= -UNLIMITED)
    return np.where(capped, rows.cap.clip(0), 0.0)


# Resources as the rows and uses of a core problem, and prices on the way back.


def make_rows(resources: list[Resource], calendars: Calendars, slots: int | None) -> Rows:
    """With `slots` a day, at-once limits are kept for certain; with None, only on average."""
    days, ticks, count = calendars.days, calendars.ticks_per_day, len(resources)
    at, first = np.empty((count, days), np.int64), np.zeros(count + 1, np.int64)
    kind, per_day = np.full(count, SPREAD), np.zeros(count, np.int64)
    twin, twins = np.arange(count), dict[bytes, int]()
    times: list[Ints] = [np.empty((2, 0), np.int64)]
    figures: list[Floats] = [np.empty((3, 0))]
    for r, resource in enumerate(resources):
        pieces = 1
        if resource.stock:
            kind[r] = STOCK
        elif resource.at_once and slots:
            kind[r], pieces = COVER if (resource.floor > -UNLIMITED).any() else TOUCH, slots
        daily = bool((resource.period_end <= np.arange(days) + 1).all())
        opens = daily | (np.diff(resource.period_end, prepend=-1) != 0)
        day = np.flatnonzero(opens)
        per_day[r], at[r] = daily * pieces, first[r] + (np.cumsum(opens) - 1) * pieces
        first[r + 1] = first[r] + len(day) * pieces
        begin = (day[:, None] * ticks + np.arange(pieces) * (ticks // pieces)).ravel()
        twin[r] = twins.setdefault(begin.tobytes(), r)
        times.append(np.stack((begin, np.append(begin[1:], days * ticks))))
        raw = np.stack((resource.floor[day], resource.cap[day], resource.fine[day]))
        units = np.array([[1], [1], [resource.scale**2 / pieces]]) / resource.scale
        figures.append(
            np.where(np.abs(raw) < UNLIMITED / 2, raw * units, np.sign(raw) * UNLIMITED).repeat(
                pieces, 1
            )
        )
    greedy = np.array(
        [not r.stock and not r.limits[0].weight if r.limits else False for r in resources], bool
    )
    begin, end = np.ascontiguousarray(np.concatenate(times, axis=1))
    floor, cap, fine = np.ascontiguousarray(np.concatenate(figures, axis=1))
    return Rows(first, kind, per_day, greedy, twin, at, begin, end, floor, cap, fine, np.empty(0))


def make_uses(resources: list[Resource], network: Network) -> Uses:
    days = network.sections.length / network.calendars.ticks_per_day
    days[days == 0] = 1.0
    owner = np.concatenate([np.empty(0, np.int64), *(r.users for r in resources)])
    order = np.argsort(owner, kind="stable")
    which = np.repeat(np.arange(len(resources)), [len(r.users) for r in resources])[order]
    rates = (r.amount / r.scale / (1 if r.at_once else days[r.users]) for r in resources)
    calendars = len(network.calendars.open_day)
    pairs = which * calendars + network.sections.calendar[owner[order]]
    lanes, lane = np.unique(pairs, return_inverse=True)
    return Uses(
        group_offsets(owner, network.size),
        which,
        np.concatenate([np.empty(0), *rates])[order],
        lane,
        np.column_stack(np.divmod(lanes, calendars)),
    )


def pooled(resource: Resource, period_end: Ints) -> Resource:
    """Looser, but with fewer rows: like days within each period share their limits."""
    days = np.arange(len(period_end))
    if resource.stock or resource.soft or (resource.period_end > days + 1).any():
        return resource
    keys = period_end, resource.floor, resource.cap
    opens = np.any([np.diff(key, prepend=np.inf) != 0 for key in keys], axis=0)
    run = np.cumsum(opens) - 1
    length = np.bincount(run)
    sides = (np.clip(side * length[run], -UNLIMITED, UNLIMITED) for side in keys[1:])
    floor, cap = sides
    return replace(resource, period_end=np.cumsum(length)[run], floor=floor, cap=cap)


def prices_by_limit(
    resources: list[Resource], rows: Rows, ticks_per_day: int, prices: Floats
) -> dict[str, tuple[tuple[int, float], ...]]:
    """For each limit's name: the first day of each priced period, and the price of one unit."""
    by_name: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for r, resource in enumerate(resources):
        priced = rows.first[r] + np.flatnonzero(prices[rows.first[r] : rows.first[r + 1]])
        days = (rows.begin[priced] // ticks_per_day).tolist()
        for day, price in zip(days, (prices[priced] / resource.scale).tolist(), strict=True):
            limit = (resource.cap_limit if price > 0 else resource.floor_limit)[day]
            by_name[resource.limits[limit].name][day] += price
    return {name: tuple(sorted(by_day.items())) for name, by_day in by_name.items()}
