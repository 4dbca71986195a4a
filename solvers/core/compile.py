"""The presolved network as two core problems: one to search, and one to bound."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from winze.model.project import MINUTES_PER_DAY, Objective, Period, Project, Schedule
from winze.model.rules.fleet import headings, kinds_of, machines_under_way
from winze.model.value.fixed_costs import FixedCosts
from winze.solvers.core.arrays import OUT, UNLIMITED, Floats, Ints, group_offsets, groups_of
from winze.solvers.core.calendars import Calendars
from winze.solvers.core.implied import implied_resources
from winze.solvers.core.load import closed_on_time, load_of, money_at_stake
from winze.solvers.core.material import CoreMaterial
from winze.solvers.core.modes import Fleet, in_fitting_modes, in_modes, with_modes
from winze.solvers.core.money import typical_values
from winze.solvers.core.network import Network
from winze.solvers.core.problem import (
    COVER,
    NO_CLOSE,
    SPREAD,
    STEPPED,
    STOCK,
    TOUCH,
    Money,
    Plan,
    Problem,
    Rows,
    Uses,
    select,
)
from winze.solvers.core.resources import Resource, by_machine, period_ends
from winze.solvers.outcome import Step

_DIVISIONS = [n for n in range(MINUTES_PER_DAY, 0, -1) if MINUTES_PER_DAY % n == 0]
_MOST_STEPS_PER_DAY = 24
_FINE_CELLS = 2_000_000  # a day is split into steps only while the problem stays this small
_SLOTS_EACH, _MOST_SLOTS = 48, 1_000_000  # at-once rows: for a typical activity, and in all
_EXACT_BONUS = 4  # how much more slots may cost if every time falls on their edges
_MOST_PRICED_ROWS = 150_000
# Of the money at stake: for a change of machine at every activity, and at any one.
_UNTIDY, _MOST_FOR_A_CHANGE = 0.03, 1e-4


@dataclass(frozen=True, slots=True)
class Compiled:
    """Both problems have the same activities. `relaxed` begins with the project's resources."""

    project: Project
    network: Network
    live: Ints  # the network's number for each activity of the problems
    problem: Problem  # every schedule of this one keeps the project's rules
    relaxed: Problem  # this one's links and rows allow every schedule that keeps them
    # By how much every worth is above its objective: the reward for keeping the last plan, and
    # what is paid whatever the schedule.
    offset: float = 0.0
    fleets: tuple[Fleet, ...] = ()
    # Where machines are named, for each resource of `problem`: the one of `relaxed` that it is
    # part of, and its unit in that one's.
    pools: tuple[Ints, Floats] | None = None
    # Its gauges are the last of the project's resources. In `problem` they have no limits yet.
    material: CoreMaterial | None = None

    @property
    def exact(self) -> bool:
        """Whether the steps of `problem` hold every schedule."""
        return self.problem.calendars.ticks_per_day == 1 and not self.problem.has_modes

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
        worth -= self.offset
        return 0.0 - worth if Objective(self.project.objective).minimised else worth

    def schedule(self, starts: Ints, problem: Problem | None = None) -> Schedule:
        """`problem` has the modes, if they are not the first ones."""
        modes = (problem or self.problem).modes
        everyone, extra = np.full(self.network.size, OUT), np.zeros(self.network.size, np.int64)
        everyone[self.live], extra[self.live] = starts, modes.extra if len(modes.extra) else 0
        machines: dict[str, dict[str, float]] = defaultdict(dict)
        machines |= machines_under_way(self.project)
        for id_, u, names in self._fleet_uses():
            if starts[modes.owner[u]] < OUT:
                shares = modes.share[u : u + len(names)].tolist()
                machines[id_] |= {name: x for name, x in zip(names, shares, strict=True) if x}
        named = {id_: own for id_, own in machines.items() if own}
        return replace(self.network.schedule(self.project, everyone, extra), machines=named)

    def plan(self, schedule: Schedule) -> Plan:
        """The only way in for a schedule from outside. Kernels index by a start without looking,
        so each is brought into its window. Links and limits may still be broken."""
        starts, extra = (each[self.live] for each in self.network.starts(self.project, schedule))
        problem = self.problem
        if problem.has_modes:
            share = problem.modes.share.copy()
            for id_, u, names in self._fleet_uses():
                given = np.array([schedule.machines.get(id_, {}).get(name, 0.0) for name in names])
                if (given >= 0).all() and 0 < given.sum() < np.inf:
                    share[u : u + len(names)] = given / given.sum()
            extra = np.where(starts == OUT, problem.modes.extra, extra)
            slow = in_modes(problem, extra, share)
            problem = in_modes(problem, extra * (slow.latest >= slow.earliest), share)
        inside = starts.clip(problem.earliest, problem.latest)
        return Plan(problem, closed_on_time(problem, np.where(starts == OUT, OUT, inside)))

    def _fleet_uses(self) -> Iterator[tuple[str, int, tuple[str, ...]]]:
        """Each use of a kind's first machine, with its activity's ID and the kind's machines."""
        modes, activity = self.problem.modes, self.network.activity[self.live]
        names = {fleet.first: fleet.names for fleet in self.fleets}
        for u in np.flatnonzero(modes.machines).tolist():
            id_ = self.project.activities[activity[modes.owner[u]]].id
            yield id_, u, names[self.problem.uses.resource[u]]

    def gauge_rows(self, *, relaxed: bool) -> Ints:
        """[gauge, period]: the rows of the destinations in one of the two problems."""
        assert self.material is not None
        shape, stop = (
            (len(self.material.gauges), len(self.material.lots.values)),
            len(self.problem.rows.at),
        )
        if relaxed and self.pools:
            stop = self.pools[0][-1] + 1
        first = (self.relaxed if relaxed else self.problem).rows.first[stop - shape[0]]
        return np.arange(first, first + shape[0] * shape[1]).reshape(shape)

    def search_prices(self, prices: Floats) -> Floats:
        """The relaxed problem's prices, on the rows of the other."""
        rows, resource = self.problem.rows, groups_of(self.problem.rows.first)
        pool = self.pools[0][resource] if self.pools else resource
        unit = self.pools[1][resource] if self.pools else 1.0
        day = rows.begin // self.problem.calendars.ticks_per_day
        shared: Floats = prices[self.relaxed.rows.at[pool, day]] * unit
        return shared / np.maximum(rows.per_day, 1)[resource]


def compile_problem(
    project: Project,
    network: Network,
    resources: list[Resource],
    money: Money,
    step: Step | None,
    named: bool,
    material: CoreMaterial | None = None,
) -> Compiled:
    calendars, sections = network.calendars, network.sections
    length, live = sections.length / calendars.ticks_per_day, np.flatnonzero(network.possible)
    steps_per_day, slots = _resolution(network, resources, step)
    own, pools, fleets = _with_machines(project, network, live, resources, named)
    own = [_unrouted(r, material) if material and r.routed_scale else r for r in own]

    def problem(rows: Rows, loads: list[Resource], *, searched: bool) -> Problem:
        links, choices = network.for_search() if searched else network.for_any_pace()
        whole = Problem(
            earliest=network.earliest,
            latest=np.minimum(network.latest, network.fixed) if searched else network.latest,
            required=network.required,
            length=length,
            span=sections.span,
            calendar=sections.calendar,
            head=sections.head,
            value=typical_values(money, length),
            money=money,
            calendars=calendars,
            links=links,
            choices=choices,
            uses=make_uses(loads, network),
            rows=rows,
            close=network.size - 1 if network.closes else NO_CLOSE,
            step=calendars.ticks_per_day // steps_per_day,
            simple=calendars.ticks_per_day == len(calendars.open_day) == 1
            and bool((rows.kind == SPREAD).all()),
            waits=network.waits,
        )
        part = select(whole, live)
        if not (fleets or sections.slack[live].any()):
            return part
        held, room = (
            np.array([r.held for r in loads], bool),
            (sections.slack[live], network.latest[live]),
        )
        return with_modes(part, *room, held, fleets if searched else ())

    searched = relaxed = problem(make_rows(own, calendars, slots), own, searched=True)
    if searched.has_modes:
        tidiness = money_at_stake(searched) * min(_UNTIDY / searched.size, _MOST_FOR_A_CHANGE)
        searched = in_fitting_modes(searched, tidiness)
    if slots and project.planned is not None:
        searched = _with_room_for_pins(searched)
    implied = implied_resources(project, network)
    period = _pooling(make_rows(resources, calendars, None) if fleets else searched.rows, step)
    is_stepped = any(resource.stepped for resource in resources)
    differs = implied or slots or network.closes or period or searched.has_modes
    if differs or is_stepped or material:
        ends = period_ends(project, period or Period.DAY, 0, project.horizon_days)
        priced = [pooled(r, ends) if period else r for r in map(_priceable, resources)] + implied
        rows = make_rows(priced, calendars, None)
        if network.closes:
            rows = rows._replace(closing=_closing(project, rows, priced))
        relaxed = problem(rows, priced, searched=False)
    units = np.array([r.scale / resources[k].scale for r, k in zip(own, pools, strict=True)])
    offset = money.most_for_staying + FixedCosts(project).dated * (
        project.objective == Objective.NPV
    )
    shared = tuple(fleets), (np.array(pools), units) if fleets else None
    return Compiled(project, network, live, searched, relaxed, offset, *shared, material)


def _unrouted(resource: Resource, material: CoreMaterial) -> Resource:
    """Without its limits. A pile that need never be full takes no part in the search."""
    users = resource.users[:0] if resource.stock and material.has_room else resource.users
    free = Resource.unlimited(users, resource.amount[: len(users)], len(resource.cap))
    stock = resource.stock and not material.has_room
    return replace(
        resource, users=users, amount=free.amount, floor=free.floor, cap=free.cap, stock=stock
    )


def _with_machines(
    project: Project, network: Network, live: Ints, resources: list[Resource], named: bool
) -> tuple[list[Resource], list[int], list[Fleet]]:
    """Where several machines share work, a resource for each; and which one each came from.

    Machines that are held whole can be named afterwards, so they stay a count.
    """
    kinds = {kind.limit.name: kind.machines for kind in kinds_of(project) if named}
    under_way = machines_under_way(project) if kinds else {}
    own, pools, fleets = list[Resource](), list[int](), list[Fleet]()
    for number, resource in enumerate(resources):
        machines = kinds.get(resource.limits[0].name, ()) if resource.by_rate else ()
        if len(machines) < 2:
            own.append(resource)
        else:
            users = np.flatnonzero(np.isin(live, resource.users[resource.amount > 0])).tolist()
            ids = [project.activities[a].id for a in network.activity[live[users]]]
            last = dict(zip(ids, users, strict=True))
            first = dict(zip(ids[::-1], users[::-1], strict=True))
            before = {first[b]: last[a] for b, a in headings(project, ids).items()}
            names = tuple(machine.name for machine in machines)
            had = (
                (a, name)
                for a, id_ in zip(users, ids, strict=True)
                for name in under_way.get(id_, ())
            )
            kept = {a: names.index(name) for a, name in had if name in names}
            fleets.append(Fleet(len(own), names, before, kept))
            own += by_machine(network, resource, machines)
        pools += [number] * (len(own) - len(pools))
    return own, pools, fleets


def _priceable(resource: Resource) -> Resource:
    """The bound leaves out a stock that moves in steps, and loads a destination by itself."""
    if resource.routed_scale:
        return replace(resource, users=resource.users[:0], amount=resource.amount[:0])
    if not resource.stepped:
        return resource
    free = Resource.unlimited(resource.users[:0], resource.amount[:0], len(resource.cap))
    return replace(free, limits=resource.limits)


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


def _closing(project: Project, rows: Rows, resources: list[Resource]) -> Floats:
    """A closed mine has no capacity. This is how the bound ties optional work to the close."""
    is_timed = project.objective == Objective.MAKESPAN  # to the last finish, while plants go on
    fills = np.array([r.only_fills and not (is_timed and r.routed_scale) for r in resources], bool)
    capped = (
        fills[groups_of(rows.first)]
        & ~rows.soft
        & (rows.cap < UNLIMITED)
        & (rows.floor <= -UNLIMITED)
    )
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
            kind[r] = STEPPED if resource.stepped else STOCK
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
    rates = (r.amount / r.scale / (1 if r.held else days[r.users]) for r in resources)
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
    is_daily = (resource.period_end <= days + 1).all()
    if resource.stock or resource.soft or resource.routed_scale or not is_daily:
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
