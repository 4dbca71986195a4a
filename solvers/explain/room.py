"""Whether the limits have room for an activity at other times, and who takes the room if not."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from winze.model.analysis.explanation import Cause
from winze.model.clock import MINUTE, NOISE
from winze.model.columns import Flags, Floats, Integers
from winze.model.periods import period_label
from winze.model.project import Activity, Filter, Limit, Objective, Period
from winze.model.rules.fleet import SPARE, Machine, kinds_of
from winze.model.rules.gauges import RELATIVE_TOLERANCE, Load, Side, Site
from winze.model.rules.limit_use import LimitUse
from winze.model.spelling import listed
from winze.solvers.explain.laid_out import LaidOutSchedule, Obstacle, Tries, figure, pairs
from winze.solvers.explain.ore import Ore

_MOST_PAIRS = 500_000  # of a try and a cell, at one time
_MOST_NAMED = 3


@dataclass
class _Row:
    """One side of a limit, in cells of time: its periods, or the steps of what is held at once."""

    scene: LaidOutSchedule
    use: LimitUse
    sign: int
    bound: float
    machine: Machine | None = None  # makes it the row of that one machine of the limit's kind

    @cached_property
    def load(self) -> Load:
        load, scene = self.use.gauge.load, self.scene
        if self.machine is None:
            return load
        shares = np.zeros(len(scene.places))
        for placed in scene.done.values():
            shares[placed.place] = placed.machines.get(self.machine.name, 0.0)
        own = shares[scene.physicals.work.spells[load.spells, 0].astype(np.int64)]
        return Load(load.spells[own > 0], (load.amounts * own)[own > 0])

    @cached_property
    def bounds(self) -> Floats:
        """In each of the limit's periods, with what the schedule buys."""
        use, physicals = self.use, self.scene.physicals
        if self.machine is None:
            return use.caps if self.sign > 0 else use.floors
        caps = self.machine.caps
        if self.machine.purchase:
            site = Site(physicals.columns, physicals.timetable.mine.open, physicals.whole_days)
            caps = caps + site.in_service(self.machine.purchase, physicals.work)
        return caps[use.edges[0] : use.edges[-1]]

    def bound_at(self, begin: float, end: float) -> float:
        period = np.searchsorted(self.use.edges[1:-1], (begin + end) / 2, "right")
        return float(self.bounds[period])

    def amount(self, activity: Activity, pace: float) -> float:
        """What it counts of an activity that would take `pace` days in all."""
        limit, scene = self.use.limit, self.scene
        amount = _amount(limit, self.bound, activity)
        if limit.holds_one_each:
            amount = float(amount > 0)
        elif amount and limit.shared_rate:
            amount /= limit.shared_rate * (pace + (0 if scene.whole_days else MINUTE))
        if self.machine is not None:
            placed = scene.done.get(activity.id)
            return amount * placed.machines.get(self.machine.name, 0.0) if placed else 0.0
        return amount

    @cached_property
    def cells(self) -> tuple[Floats, Floats]:
        """Their edges, and by how much the schedule passes the bound in each; negative is room."""
        use, scene = self.use, self.scene
        if use.limit.at_once:
            levels, lengths, midnights = scene.physicals.work.at_once(self.load, 0)
            first, stop = np.append(midnights, len(levels))[use.edges[[0, -1]]]
            edges = np.concatenate(([0], lengths.cumsum()))[first : stop + 1]
            steps = np.diff(np.append(midnights, len(levels))[use.edges])
            beyond = self.sign * (levels[first:stop] - self.bounds.repeat(steps))
            is_open = scene.timetable.mine.open[_days((edges[:-1] + edges[1:]) / 2, scene)]
        else:
            edges = use.edges.astype(float)
            side = Side(use.limit, self.sign, self.bound, use.edges, use.shares)
            beyond = use.gauge.read(side._replace(raised=use.raised * (self.sign > 0))).amount
            open_days = scene.timetable.mine.open[: use.edges[-1]]
            is_open = np.logical_or.reduceat(open_days, use.edges[:-1])
        if self.sign < 0 and use.gauge.floor_needs_open_day:
            beyond = np.where(is_open, beyond, -np.inf)
        return edges, beyond

    @cached_property
    def fines(self) -> Floats:
        """For each unit missed in each cell of a soft limit."""
        edges, limit = self.cells[0], self.use.limit
        decay = self.scene.decay * (self.scene.project.objective == Objective.NPV)
        ends = _days((edges[:-1] + edges[1:]) / 2, self.scene) + 1 if limit.at_once else edges[1:]
        lengths = np.diff(edges) if limit.at_once else 1.0
        fines: Floats = (limit.penalty or 0.0) * np.exp(-decay * ends) * lengths
        return fines


class Room:
    def __init__(self, scene: LaidOutSchedule) -> None:
        self._ore = scene.flows and Ore(scene, scene.flows)
        self._rows = [
            _Row(scene, use, sign, bound)
            for use in scene.physicals.limit_use
            for sign, bound in ((1, use.limit.maximum), (-1, use.limit.minimum))
            if bound is not None
        ]
        kinds = {kind.limit.name: kind.machines for kind in kinds_of(scene.project)}
        self._rows += [
            replace(row, machine=machine)
            for row in self._rows
            if row.use.limit.machines and len(kinds[row.use.limit.name]) > 1
            for machine in kinds[row.use.limit.name]
        ]

    def ore_of(self, id_: str) -> Ore | None:
        """None unless that work yields material."""
        return self._ore if self._ore and id_ in self._ore.site.numbers else None

    def judge(self, tries: Tries) -> tuple[list[Obstacle], dict[str, Floats]]:
        """The hard limits that tries break or break further, and what they add to penalties."""
        obstacles, penalties, full = [], dict[str, Floats](), dict[str, Flags]()
        for row in self._rows:
            limit = row.use.limit
            if not (amount := row.sign * row.amount(tries.activity, tries.pace)):
                continue
            load = _Load(row, amount, _as_counted(row, amount, tries))
            if limit.penalty is not None:
                penalties[limit.name] = penalties.get(limit.name, 0.0) + load.penalties()
                continue
            blocks = load.blocked()
            if row.machine is None:
                full[limit.name] = blocks | full.get(limit.name, False)
            else:  # its own machine is worth naming only where the kind has room
                blocks &= ~full[limit.name]
            if blocks.any():
                is_cap = row.sign > 0 and amount > 0 and not (limit.weight or limit.balance)
                over = partial(_takers, row, tries.activity.id) if is_cap else None
                obstacles.append(Obstacle(blocks, partial(_describe, load, tries), over=over))
        return obstacles, penalties


def _as_counted(row: _Row, amount: float, tries: Tries) -> Tries:
    """A stock of ready work takes all of an amount at one end of the work."""
    return tries.one_end(finish=row.sign * amount > 0) if row.use.limit.is_stepped else tries


class _Load:
    """The moving work on one row. `amount` is positive where it pushes towards the bound."""

    def __init__(self, row: _Row, amount: float, tries: Tries) -> None:
        self.row, self.amount, self.tries = row, amount, tries
        self._limit, self._horizon = row.use.limit, row.scene.project.horizon_days
        self.edges, self._beyond = row.cells
        self._every = np.arange(len(self._beyond))
        self.others = self._beyond  # as it would be without the moving work
        if now := tries.as_it_is():
            shares = self.shares(now)  # at once, its own ends are edges, up to rounding
            own = row.sign * row.amount(now.activity, now.pace)
            self.others = self.others - own * (shares.round() if self._limit.at_once else shares)

    def shares(self, one: Tries) -> Floats:
        """How much of the activity's amount falls on each cell, for a single try."""
        (low,), (high,) = one.cells(self.edges, self._horizon)
        shares, own = np.zeros(len(self._every)), self._every[low:high]
        shares[own], shares[high:] = self._shares(one, np.zeros_like(own), own), self._kept
        return shares

    @property
    def _kept(self) -> float:
        """The share that stays in the cells after the work: a stock keeps what came in."""
        tries = self.tries
        if self._limit.balance is None:
            return 0.0
        return tries.length / tries.pace if tries.length else 1.0

    def blocked(self) -> Flags:
        return self._summed(soft=False) > 0.5

    def penalties(self) -> Floats:
        return self._summed(soft=True) - float(self.row.fines @ self._beyond.clip(0))

    def broken_cells(self, one: Tries) -> Integers:
        return np.flatnonzero(self._harm(self._every, self.shares(one), soft=False))

    def _summed(self, soft: bool) -> Floats:
        """For each try: the harm in the cells before it, in its own, and in those after it."""
        tries, nothing = self.tries, np.zeros(len(self._every))
        harmless = tries.now is None and not soft  # left out, it breaks nothing any further
        before = np.append(
            0, nothing if harmless else self._harm(self._every, nothing, soft).cumsum()
        )
        after = before
        if self._kept:
            after = np.append(0, self._harm(self._every, nothing + self._kept, soft).cumsum())
        low, high = tries.cells(self.edges, self._horizon)
        total: Floats = before[low] + after[-1] - after[high]
        batch = max(_MOST_PAIRS // int((high - low).max(initial=1) + 1), 1)
        for first in range(0, len(low), batch):
            part = slice(first, first + batch)
            which, cells = pairs(low[part], high[part])
            harm = self._harm(cells, self._shares(tries, which + first, cells), soft)
            total[part] += np.bincount(which, harm, len(low[part]))
        return total

    def _shares(self, tries: Tries, which: Integers, cells: Integers) -> Floats:
        worked = tries.worked_by(which, self.edges, cells + 1, self._horizon)
        if self._limit.balance is None:
            worked -= tries.worked_by(which, self.edges, cells, self._horizon)
        if self._limit.at_once:
            lengths = np.maximum(self.edges[cells + 1] - self.edges[cells], NOISE)
            return np.where(worked > lengths - NOISE, 1.0, worked / lengths) * (worked > NOISE)
        return worked / (tries.pace or 1.0)

    def _harm(self, cells: Integers, shares: Floats, soft: bool) -> Floats:
        """Each cell's penalty or, for a hard limit, 1 if it is further from being kept than now."""
        others = self.others[cells]
        if soft:
            missed = (others + self.amount * shares).clip(0)
            if self._limit.at_once:
                missed = shares * (others + self.amount).clip(0) + (1 - shares) * others.clip(0)
            fines: Floats = self.row.fines[cells] * missed
            return fines
        if self._limit.at_once:  # the worst instant counts
            shares = np.ceil(shares) if self.amount > 0 else np.floor(shares)
        leeway = RELATIVE_TOLERANCE * max(abs(self.row.bound), 1) + 1e-12 * abs(self.amount)
        leeway = SPARE if self.row.machine else leeway
        broken: Flags = others + self.amount * shares > self._beyond[cells].clip(0) + leeway
        if self._limit.at_once:
            broken &= self.edges[cells + 1] - self.edges[cells] > NOISE
        return broken.astype(float)


def _amount(limit: Limit, bound: float, activity: Activity) -> float:
    """What the limit counts of the activity. A blend counts its distance from the bound."""

    def under(where: Filter, quantity: str | None) -> float:
        if any(activity.attributes.get(name, "") not in values for name, values in where):
            return 0.0
        return 1.0 if quantity is None else activity.quantities.get(quantity, 0.0)

    amount = under(limit.where, limit.weight or limit.quantity)
    if limit.at_once:
        return amount * (activity.duration_days > 0)
    if limit.weight is not None:
        return amount * (under((), limit.quantity) - bound)
    if limit.balance is not None and limit.balance.less is not None:
        return amount - under(limit.balance.less_where, limit.balance.less)
    return amount


def _describe(load: _Load, tries: Tries, begin: float) -> Cause:
    row, one = load.row, _as_counted(load.row, load.amount, tries.only(begin))
    limit, sign = row.use.limit, row.sign
    cell = int(load.broken_cells(one)[0])
    share = float(load.shares(one)[cell])
    share = float(share > 0 if sign > 0 else share == 1) if limit.at_once else share
    opens, closes = load.edges[cell : cell + 2].tolist()
    bound = row.bound_at(opens, closes)
    own, others = sign * load.amount * share, bound + sign * float(load.others[cell])
    when, side = _when(row, opens, closes), "Max" if sign > 0 else "Min"
    beyond = f"{'above' if sign > 0 else 'below'} its {side} of {figure(bound)}"
    fillers: list[tuple[str, float]] = []
    if limit.weight is not None:
        text = f"{limit.name} would be {beyond} {when}, as a mean {limit.quantity}."
    elif limit.is_stepped:
        text = (
            f"{limit.name} would be broken {when}: {figure(others + own)} would be ready and not "
            f"begun, and it asks for {figure(bound)}."
        )
    elif limit.machines:
        fillers = _fillers(row, opens, closes, one.activity.id)
        text = _busy(row, when, bound, others, own) + _taken_by(
            fillers, _share if limit.shared_rate else None
        )
    elif sign < 0 or limit.balance is not None or own <= 0:
        text = f"{limit.name} would be {beyond} {when}, at {figure(others + own)} {row.use.unit}."
    elif own > bound * (1 + RELATIVE_TOLERANCE) and others >= 0:
        text = (
            f"{limit.name} is too small for it {when}, even with nothing else at work: "
            f"it needs {figure(own)} {row.use.unit}, and the Max is {figure(bound)}."
        )
    else:
        fillers = _fillers(row, opens, closes, one.activity.id)
        text = (
            f"{limit.name} is full {when}: {figure(others)} of the {figure(bound)} "
            f"{row.use.unit} {'is' if others == 1 else 'are'} taken, and it needs {figure(own)}."
        )
        text += _taken_by(fillers, None if limit.quantity is None else figure)
    return Cause(
        code="machine" if row.machine else "limit",
        message=text,
        subject=one.activity.id,
        activities=tuple(id_ for id_, _ in fillers),
        rule=row.machine.name if row.machine else limit.name,
        tried=begin,
    )


def _takers(row: _Row, id_: str, begin: float, end: float) -> Cause:
    """What a limit or a machine is at over a stretch of time: by type, and the largest users."""
    scene, limit = row.scene, row.use.limit
    name = f"the {limit.name} fleet" if limit.machines else limit.name
    text = f"{name} has no room for it."
    if row.machine:
        text = f"its machine, {row.machine.name}, is taken, though {name} has room."
    fillers, by_type = (
        _fillers(row, begin, end, id_, over_time=True),
        defaultdict[str, float](float),
    )
    for other, amount in fillers:
        by_type[scene.activities[other].attributes.get("Type", "")] += amount
    if fillers:
        total, first = sum(by_type.values()), [other for other, _ in fillers[:_MOST_NAMED]]
        largest = sorted(filter(None, by_type), key=lambda kind: -by_type[kind])[:_MOST_NAMED]
        types = [f"{kind} {by_type[kind] / total:.0%}" for kind in largest]
        text += " It goes to "
        if len(fillers) > _MOST_NAMED:
            kinds = f" ({', '.join(types)})" * bool(types)
            text += f"{len(fillers):,} other activities{kinds}, most of all "
        text += f"{listed([scene.called(other) for other in first])}."
    return Cause(
        code="machine" if row.machine else "limit",
        message=text,
        subject=id_,
        activities=tuple(other for other, _ in fillers),
        rule=row.machine.name if row.machine else limit.name,
    )


def _busy(row: _Row, when: str, count: float, others: float, own: float) -> str:
    kind = row.use.limit.name
    if row.machine is not None:
        state = f"is {others:.0%} taken {when}, and it needs {own:.0%}"
        state = state if count else f"is not on site {when}"
        return f"Only a change of machine would make room. {row.machine.name} {state}."
    if own > count * (1 + RELATIVE_TOLERANCE):
        return (
            f"The {kind} fleet is too small for it {when}, even with nothing else at work: "
            f"it needs {figure(own)} machines, and the fleet has {figure(count)}."
        )
    return (
        f"The {kind} fleet is full {when}: {figure(others)} of {figure(count)} "
        f"{'is' if others == 1 else 'are'} taken, and it needs {figure(own)}."
    )


def _when(row: _Row, begin: float, end: float) -> str:
    scene, per = row.scene, row.use.per
    if per == Period.DAY:
        word = "in" if scene.project.numbered_periods else "on"
        return f"{word} {scene.day(round(begin, 7))}"
    if per == Period.TOTAL:
        return f"over {scene.day(begin)} to {scene.day(end - 1)}"
    label = period_label(scene.project, per, int(begin))
    return f"in the week of {label}" if per == Period.WEEK else f"in {label}"


def _fillers(
    row: _Row, begin: float, end: float, besides: str, *, over_time: bool = False
) -> list[tuple[str, float]]:
    """The other activities that take some of a cell, with the largest first.

    `over_time` weighs what is held at once by the days for which it is held.
    """
    scene, limit = row.scene, row.use.limit
    first = _days(np.array([begin + NOISE]), scene)
    stop = np.maximum(np.ceil([end - NOISE]).astype(np.int64), first + 1)
    taken = []
    for id_ in scene.physicals.work.involved(row.load.spells, first, stop)[0]:
        placed, amount = scene.done[id_], 0.0
        for (opens, closes), pace in zip(placed.sections, placed.paces, strict=True):
            span = max(opens, begin), min(closes, end)
            worked = scene.timetable.worked(placed.activity, *span) if span[0] < span[1] else 0.0
            held = worked if over_time else worked > NOISE
            share = held if limit.at_once else worked / pace if pace else 1.0
            amount += row.amount(placed.activity, pace) * share
        if amount > 0 and id_ != besides:
            taken.append((id_, amount))
    return sorted(taken, key=lambda filler: -filler[1])


def _taken_by(fillers: list[tuple[str, float]], size: Callable[[float], str] | None) -> str:
    names = [f"{id_} ({size(amount)})" if size else id_ for id_, amount in fillers]
    return f" It is taken by {listed(names)}." if names else ""


def _share(machines: float) -> str:
    return f"{machines:.0%}"


def _days(instants: Floats, scene: LaidOutSchedule) -> Integers:
    return np.floor(instants).clip(0, scene.project.horizon_days - 1).astype(np.int64)
