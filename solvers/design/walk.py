"""The inner loop of annealing: try moves, and keep the best plan that is within every limit."""

import math
from typing import NamedTuple

from winze.solvers.core.arrays import Floats, Ints
from winze.solvers.core.jit import called, hot, inlined
from winze.solvers.design.layout import FOLLOWS, IDLE, OPTIONS, Layout, Plan
from winze.solvers.design.moves import (
    MOST_TOUCHED,
    TOUCHED,
    WAITING,
    Draft,
    change,
    fit_between,
    settle,
    shift,
    trim_access,
)
from winze.solvers.search.chance import below, uniform

WORTH, BEST = range(2)
_PARTNER_TRIES = 40


class Ledger(NamedTuple):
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


@inlined
def _cost(ledger: Ledger, row: int, load: float) -> float:
    over = load - ledger.cap[row]
    price = max(ledger.price[row] + ledger.stiffness[row] * over, 0.0)
    return float(price * price / (2 * ledger.stiffness[row]) + ledger.fine[row] * max(over, 0.0))


@inlined
def _book(layout: Layout, ledger: Ledger, step: int, year: int, sign: float, listed: int) -> int:
    for use in range(layout.first_use[step], layout.first_use[step + 1]):
        row = layout.resource[use] * len(layout.discount) + year
        if ledger.extra[row] == 0.0:
            ledger.rows[listed] = row
            listed += 1
        ledger.extra[row] += sign * layout.amount[use]
    return listed


@called
def _judge(layout: Layout, plan: Plan, draft: Draft, ledger: Ledger, loss: float) -> bool:
    """Book the draft if it loses less than `loss`, with its cost in limits."""
    gain, listed = 0.0, 0
    for n in range(draft.counts[TOUCHED]):
        unit = draft.touched[n]
        old, new = plan.option[unit], draft.option[unit]
        for k in range(plan.year.shape[1]):
            was, now = plan.year[unit, k], draft.year[unit, k]
            if old != new or was != now:
                if k < layout.length[unit, old]:
                    step = layout.first[unit, old] + k
                    gain -= layout.value[step] * layout.discount[was]
                    listed = _book(layout, ledger, step, was, -1.0, listed)
                if k < layout.length[unit, new]:
                    step = layout.first[unit, new] + k
                    gain += layout.value[step] * layout.discount[now]
                    loss = loss if now >= layout.earliest[step] else -1e300
                    listed = _book(layout, ledger, step, now, 1.0, listed)
    cost, distinct = 0.0, 0
    for n in range(listed):
        row = ledger.rows[n]
        extra, ledger.extra[row] = ledger.extra[row], 0.0
        if extra != 0.0:
            load = ledger.load[row]
            cost += _cost(ledger, row, load + extra) - _cost(ledger, row, load)
            ledger.rows[distinct], ledger.extra[len(ledger.load) + distinct] = row, extra
            distinct += 1
    if cost - gain >= loss:
        return False
    ledger.worths[WORTH] += gain
    for n in range(distinct):
        ledger.load[ledger.rows[n]] += ledger.extra[len(ledger.load) + n]
    return True


@inlined
def _close(plan: Plan, draft: Draft, accepted: bool) -> None:
    for n in range(draft.counts[TOUCHED]):
        unit = draft.touched[n]
        draft.is_touched[unit] = draft.is_changed[unit] = False
        option = draft.option[unit] if accepted else plan.option[unit]
        plan.option[unit] = draft.option[unit] = option
        for k in range(plan.year.shape[1]):
            year = draft.year[unit, k] if accepted else plan.year[unit, k]
            plan.year[unit, k] = draft.year[unit, k] = year
    draft.counts[TOUCHED] = draft.counts[WAITING] = 0


@inlined
def _note_best(plan: Plan, ledger: Ledger, best: Plan) -> None:
    if ledger.worths[WORTH] > ledger.worths[BEST]:
        for row in range(len(ledger.load)):
            if ledger.load[row] > ledger.cap[row]:
                return
        ledger.worths[BEST] = ledger.worths[WORTH]
        for unit in range(len(plan.option)):
            best.option[unit] = plan.option[unit]
            for k in range(plan.year.shape[1]):
                best.year[unit, k] = plan.year[unit, k]


@inlined
def _other_year(layout: Layout, draft: Draft, year: int) -> int:
    if not below(draft.dice, 16):
        return below(draft.dice, len(layout.discount))
    return year + 2 * below(draft.dice, 2) - 1


@inlined
def _shift_one(layout: Layout, draft: Draft, unit: int, leaves: int, enters: int) -> bool:
    """Move a step from one year to another: mostly the one that pushes least of its chain."""
    length, low, high = layout.length[unit, draft.option[unit]], -1, -1
    for k in range(0 if draft.option[unit] == IDLE else length):
        if draft.year[unit, k] == leaves:
            low, high = k if low < 0 else low, k
    if low < 0:
        return False
    place = high if enters > leaves else low
    if not below(draft.dice, 2):
        place = low + below(draft.dice, high - low + 1)
    shift(draft, unit, place, enters)
    return True


@inlined
def _propose(layout: Layout, draft: Draft, unit: int, redesign: bool) -> bool:
    """Begin a move at a unit. It may be answered by another that goes the other way in time."""
    dice, own = draft.dice, draft.option[unit]
    reach = 6 if below(dice, 4) else MOST_TOUCHED - 2
    leaves = draft.year[unit, below(dice, layout.length[unit, own])]
    enters = _other_year(layout, draft, leaves)
    if not 0 <= enters < len(layout.discount):
        return False
    if redesign:
        option = below(dice, OPTIONS)
        if option == own or not draft.allowed[unit, option]:
            return False
        change(draft, unit, option)
        if not below(dice, 3):
            enters = below(dice, len(layout.discount)) if own == IDLE else enters
            for k in range(draft.year.shape[1]):
                draft.year[unit, k] = enters
        if below(dice, 4):
            fit_between(layout, draft, unit)
    elif enters == leaves or not _shift_one(layout, draft, unit, leaves, enters):
        return False
    if not settle(layout, draft, reach):
        return False
    if (redesign or enters > leaves) and below(dice, 2):
        trim_access(layout, draft, unit)
    if enters != leaves and draft.counts[TOUCHED] < MOST_TOUCHED and below(dice, 2):
        lowest, highest = (
            (0, layout.runs) if unit < layout.runs else (layout.runs, len(layout.needs))
        )
        for _ in range(_PARTNER_TRIES):
            partner = lowest + below(dice, highest - lowest)
            if not draft.is_touched[partner] and _shift_one(layout, draft, partner, enters, leaves):
                return settle(layout, draft, min(draft.counts[TOUCHED] + 4, MOST_TOUCHED))
    return True


@hot
def walk(
    layout: Layout,
    plan: Plan,
    draft: Draft,
    ledger: Ledger,
    best: Plan,
    focus: Ints,
    moves: int,
    heat: float,
    redesigns: float,
) -> None:
    """Try moves that begin at the units of `focus`; that share of them change a method."""
    samples = 0
    ledger.mean_load[:] = 0.0
    _note_best(plan, ledger, best)
    for move in range(moves):
        unit = focus[below(draft.dice, len(focus))]
        accepted = _propose(layout, draft, unit, uniform(draft.dice) < redesigns)
        if accepted:
            accepted = _judge(layout, plan, draft, ledger, -heat * math.log(uniform(draft.dice)))
        _close(plan, draft, accepted)
        if accepted:
            _note_best(plan, ledger, best)
        if (moves - 1 - move) % 256 == 0:
            samples += 1
            for row in range(len(ledger.load)):
                ledger.mean_load[row] += (ledger.load[row] - ledger.mean_load[row]) / samples


@hot
def put_in_order(layout: Layout, plan: Plan) -> None:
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
