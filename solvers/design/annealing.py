"""Anneal a plan: limits begin as prices, stiffen as it cools, and end as walls."""

import math
from dataclasses import dataclass
from itertools import chain, repeat, takewhile
from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import Flags, Floats, Ints
from winze.solvers.core.jit import called, hot, inlined
from winze.solvers.design.jobs import Deadline
from winze.solvers.design.layout import (
    FOLLOWS,
    IDLE,
    OPTIONS,
    DesignPlan,
    Layout,
    load_of,
    worth_of,
)
from winze.solvers.design.moves import (
    MOST_TOUCHED,
    STACK,
    TOUCHED,
    WAITING,
    PlanEdit,
    change,
    fit_between,
    settle,
    shift,
    trim_access,
)
from winze.solvers.search.random_numbers import below, make_random_state, uniform

_FOLLOW = 0.3  # how far a price moves at each stage, towards the one that the load is paying
_MARGIN = 1.5  # at the end, prices aim this many of a load's deviations below its cap
_OVERTIME = 100  # stages, for as long as no plan has been within the limits

WORTH, BEST = range(2)
_PARTNER_TRIES = 40


@dataclass(frozen=True, slots=True, kw_only=True)
class Cooling:
    """All in typical slice values. Stiffness is how much one more slice raises a slice's price."""

    hot: float
    cold: float = 0.003
    soft: float = 0.006
    stiff: float = 0.6
    redesigns: float = 0.2  # the share of moves that change a method
    stages: int = 100
    fines_from: float = 0.5  # how far along a broken limit begins to be fined
    fine: float = 0.0  # for a slice too many, from the start


def anneal(
    layout: Layout,
    allowed: Flags,
    start: DesignPlan,
    prices: Floats,
    moves: int,
    cooling: Cooling,
    rng: np.random.Generator,
    deadline: Deadline,
    focus: Ints | None = None,
) -> DesignPlan | None:
    """The best plan met that is within the limits. `start` must keep every other rule."""
    plan, best = start.copy(), start.copy()
    edit, loads = _edit(allowed, plan, rng), _loads(layout, plan, prices)
    grain = np.repeat(layout.grain, layout.years)
    focus = np.arange(layout.units) if focus is None else focus
    loads.fine[:] = layout.money * cooling.fine / grain
    batch = max(moves // cooling.stages, 1)
    overtime = takewhile(
        lambda _: loads.worths[BEST] == -np.inf and not deadline.stopped(),
        repeat(1.0, _OVERTIME),
    )
    for along in chain(deadline.stages(cooling.stages, 0.8), overtime):
        heat = layout.money * cooling.hot * (cooling.cold / cooling.hot) ** along
        stiffness = layout.money * cooling.soft * (cooling.stiff / cooling.soft) ** along
        loads.stiffness[:] = stiffness / grain**2
        walk(layout, plan, edit, loads, best, focus, batch, heat, cooling.redesigns)
        margin = _MARGIN * along * np.sqrt(heat / loads.stiffness)
        over = np.clip(loads.mean_load - loads.cap + margin, -4 * grain, 4 * grain)
        loads.price[:] = np.maximum(loads.price + _FOLLOW * loads.stiffness * over, 0)
        if along >= cooling.fines_from:
            broken = loads.load > loads.cap
            loads.fine[broken] = np.maximum(2 * loads.fine, 0.1 * stiffness / grain)[broken]
    return best if loads.worths[BEST] > -np.inf else None


def _edit(allowed: Flags, plan: DesignPlan, rng: np.random.Generator) -> PlanEdit:
    units = len(plan.option)
    return PlanEdit(
        allowed,
        *plan.copy(),
        is_touched=np.zeros(units, bool),
        is_changed=np.zeros(units, bool),
        touched=np.zeros(MOST_TOUCHED + 2, np.int64),
        waiting=np.zeros(STACK, np.int64),
        counts=np.zeros(16, np.int64),
        random_state=make_random_state(rng),
    )


# The inner loop of annealing: try moves, and keep the best plan that is within every limit.


class PlanLoads(NamedTuple):
    """The plan's loads and what they cost. A row is one resource in one year, flattened."""

    load: Floats
    cap: Floats
    price: Floats  # of a little more load, at the cap
    stiffness: Floats  # how fast that price rises with the load
    fine: Floats  # on top, for each unit over the cap
    extra: Floats  # what the move under way would add to the load
    rows: Ints  # where it would; a row may be listed twice
    mean_load: Floats  # summed over the moves of a walk, now and then
    worths: Floats  # [WORTH or BEST]


def _loads(layout: Layout, plan: DesignPlan, prices: Floats) -> PlanLoads:
    rows = prices.size
    uses = 2 * (MOST_TOUCHED + 2) * plan.year.shape[1] * int(np.diff(layout.first_use).max())
    return PlanLoads(
        load=load_of(layout, plan).ravel(),
        cap=np.repeat(layout.cap, layout.years),
        price=prices.flatten(),
        stiffness=np.ones(rows),
        fine=np.zeros(rows),
        extra=np.zeros(2 * rows),
        rows=np.zeros(uses, np.int64),
        mean_load=np.zeros(rows),
        worths=np.array([worth_of(layout, plan), -np.inf]),
    )


@inlined
def _cost(loads: PlanLoads, row: int, load: float) -> float:
    over = load - loads.cap[row]
    price = max(loads.price[row] + loads.stiffness[row] * over, 0.0)
    return float(price * price / (2 * loads.stiffness[row]) + loads.fine[row] * max(over, 0.0))


@inlined
def _book(layout: Layout, loads: PlanLoads, step: int, year: int, sign: float, listed: int) -> int:
    for use in range(layout.first_use[step], layout.first_use[step + 1]):
        row = layout.resource[use] * len(layout.discount) + year
        if loads.extra[row] == 0.0:
            loads.rows[listed] = row
            listed += 1
        loads.extra[row] += sign * layout.amount[use]
    return listed


@called
def _judge(layout: Layout, plan: DesignPlan, edit: PlanEdit, loads: PlanLoads, loss: float) -> bool:
    """Book the edit if it loses less than `loss`, with its cost in limits."""
    gain, listed = 0.0, 0
    for n in range(edit.counts[TOUCHED]):
        unit = edit.touched[n]
        old, new = plan.option[unit], edit.option[unit]
        for k in range(plan.year.shape[1]):
            was, now = plan.year[unit, k], edit.year[unit, k]
            if old != new or was != now:
                if k < layout.length[unit, old]:
                    step = layout.first[unit, old] + k
                    gain -= layout.value[step] * layout.discount[was]
                    listed = _book(layout, loads, step, was, -1.0, listed)
                if k < layout.length[unit, new]:
                    step = layout.first[unit, new] + k
                    gain += layout.value[step] * layout.discount[now]
                    loss = loss if now >= layout.earliest[step] else -1e300
                    listed = _book(layout, loads, step, now, 1.0, listed)
    cost, distinct = 0.0, 0
    for n in range(listed):
        row = loads.rows[n]
        extra, loads.extra[row] = loads.extra[row], 0.0
        if extra != 0.0:
            load = loads.load[row]
            cost += _cost(loads, row, load + extra) - _cost(loads, row, load)
            loads.rows[distinct], loads.extra[len(loads.load) + distinct] = row, extra
            distinct += 1
    if cost - gain >= loss:
        return False
    loads.worths[WORTH] += gain
    for n in range(distinct):
        loads.load[loads.rows[n]] += loads.extra[len(loads.load) + n]
    return True


@inlined
def _close(plan: DesignPlan, edit: PlanEdit, accepted: bool) -> None:
    for n in range(edit.counts[TOUCHED]):
        unit = edit.touched[n]
        edit.is_touched[unit] = edit.is_changed[unit] = False
        option = edit.option[unit] if accepted else plan.option[unit]
        plan.option[unit] = edit.option[unit] = option
        for k in range(plan.year.shape[1]):
            year = edit.year[unit, k] if accepted else plan.year[unit, k]
            plan.year[unit, k] = edit.year[unit, k] = year
    edit.counts[TOUCHED] = edit.counts[WAITING] = 0


@inlined
def _note_best(plan: DesignPlan, loads: PlanLoads, best: DesignPlan) -> None:
    if loads.worths[WORTH] > loads.worths[BEST]:
        for row in range(len(loads.load)):
            if loads.load[row] > loads.cap[row]:
                return
        loads.worths[BEST] = loads.worths[WORTH]
        for unit in range(len(plan.option)):
            best.option[unit] = plan.option[unit]
            for k in range(plan.year.shape[1]):
                best.year[unit, k] = plan.year[unit, k]


@inlined
def _other_year(layout: Layout, edit: PlanEdit, year: int) -> int:
    if not below(edit.random_state, 16):
        return below(edit.random_state, len(layout.discount))
    return year + 2 * below(edit.random_state, 2) - 1


@inlined
def _shift_one(layout: Layout, edit: PlanEdit, unit: int, leaves: int, enters: int) -> bool:
    """Move a step from one year to another: mostly the one that pushes least of its chain."""
    length, low, high = layout.length[unit, edit.option[unit]], -1, -1
    for k in range(0 if edit.option[unit] == IDLE else length):
        if edit.year[unit, k] == leaves:
            low, high = k if low < 0 else low, k
    if low < 0:
        return False
    place = high if enters > leaves else low
    if not below(edit.random_state, 2):
        place = low + below(edit.random_state, high - low + 1)
    shift(edit, unit, place, enters)
    return True


@inlined
def _propose(layout: Layout, edit: PlanEdit, unit: int, redesign: bool) -> bool:
    """Begin a move at a unit. It may be answered by another that goes the other way in time."""
    random_state, own = edit.random_state, edit.option[unit]
    reach = 6 if below(random_state, 4) else MOST_TOUCHED - 2
    leaves = edit.year[unit, below(random_state, layout.length[unit, own])]
    enters = _other_year(layout, edit, leaves)
    if not 0 <= enters < len(layout.discount):
        return False
    if redesign:
        option = below(random_state, OPTIONS)
        if option == own or not edit.allowed[unit, option]:
            return False
        change(edit, unit, option)
        if not below(random_state, 3):
            enters = below(random_state, len(layout.discount)) if own == IDLE else enters
            for k in range(edit.year.shape[1]):
                edit.year[unit, k] = enters
        if below(random_state, 4):
            fit_between(layout, edit, unit)
    elif enters == leaves or not _shift_one(layout, edit, unit, leaves, enters):
        return False
    if not settle(layout, edit, reach):
        return False
    if (redesign or enters > leaves) and below(random_state, 2):
        trim_access(layout, edit, unit)
    if enters != leaves and edit.counts[TOUCHED] < MOST_TOUCHED and below(random_state, 2):
        lowest, highest = (
            (0, layout.runs) if unit < layout.runs else (layout.runs, len(layout.needs))
        )
        for _ in range(_PARTNER_TRIES):
            partner = lowest + below(random_state, highest - lowest)
            if not edit.is_touched[partner] and _shift_one(layout, edit, partner, enters, leaves):
                return settle(layout, edit, min(edit.counts[TOUCHED] + 4, MOST_TOUCHED))
    return True


@hot
def walk(
    layout: Layout,
    plan: DesignPlan,
    edit: PlanEdit,
    loads: PlanLoads,
    best: DesignPlan,
    focus: Ints,
    moves: int,
    heat: float,
    redesigns: float,
) -> None:
    """Try moves that begin at the units of `focus`; that share of them change a method."""
    samples = 0
    loads.mean_load[:] = 0.0
    _note_best(plan, loads, best)
    for move in range(moves):
        unit = focus[below(edit.random_state, len(focus))]
        accepted = _propose(layout, edit, unit, uniform(edit.random_state) < redesigns)
        if accepted:
            accepted = _judge(
                layout, plan, edit, loads, -heat * math.log(uniform(edit.random_state))
            )
        _close(plan, edit, accepted)
        if accepted:
            _note_best(plan, loads, best)
        if (moves - 1 - move) % 256 == 0:
            samples += 1
            for row in range(len(loads.load)):
                loads.mean_load[row] += (loads.load[row] - loads.mean_load[row]) / samples


@hot
def put_in_order(layout: Layout, plan: DesignPlan) -> None:
    """Delay steps until every chain and tie is kept. The options must suit each other."""
    ties, option, year, moved = layout.ties, plan.option, plan.year, True
    while moved:
        moved = False
        for unit in range(len(option)):
            for tie in range(ties.first[unit], ties.first[unit + 1]):
                other, place = ties.other[tie], ties.port[tie, option[unit]]
                if ties.rule[tie, option[unit], option[other]] == FOLLOWS:
                    ready = year[other, ties.port[ties.twin[tie], option[other]]]
                    moved |= ready > year[unit, place]
                    year[unit, place] = max(year[unit, place], ready)
            for k in range(layout.length[unit, option[unit]]):
                earliest = layout.earliest[layout.first[unit, option[unit]] + k]
                moved |= earliest > year[unit, k]
                year[unit, k] = max(year[unit, k], earliest)
            for k in range(1, year.shape[1]):
                moved |= year[unit, k - 1] > year[unit, k]
                year[unit, k] = max(year[unit, k], year[unit, k - 1])
