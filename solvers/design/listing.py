"""First plans: options that suit each other, and the first year that fits each step."""

import numpy as np

from winze.solvers.core.arrays import Flags, Floats, Ints
from winze.solvers.core.jit import called, hot, inlined
from winze.solvers.design.layout import FOLLOWS, FORBIDDEN, IDLE, OPTIONS, DesignPlan, Layout, Ties

_WAITING, _OPENED, _PLACED = range(3)


def listed(layout: Layout, wanted: DesignPlan, keys: Floats) -> DesignPlan:
    """The options of `wanted`, which must suit each other, scheduled within the limits.

    Panels go by their keys, each after all that it needs. What does not fit inside the horizon is
    left alone, even if it may not be.
    """
    plan, order = wanted.copy(), layout.runs + np.argsort(keys[layout.runs :], kind="stable")
    plan.year[:] = 0
    state, stack = np.full(layout.units, _WAITING), np.empty(layout.units, np.int64)
    _place_all(layout, plan, order, state, stack, np.zeros((len(layout.cap), layout.years)))
    plan.option[state != _PLACED] = IDLE
    np.maximum.accumulate(plan.year, axis=1, out=plan.year)
    return plan


@inlined
def _book(layout: Layout, load: Floats, step: int, year: int, sign: float) -> None:
    for use in range(layout.first_use[step], layout.first_use[step + 1]):
        load[layout.resource[use], year] += sign * layout.amount[use]


@inlined
def _fits(layout: Layout, load: Floats, step: int, year: int) -> bool:
    for use in range(layout.first_use[step], layout.first_use[step + 1]):
        if load[layout.resource[use], year] + layout.amount[use] > layout.cap[layout.resource[use]]:
            return False
    return True


@inlined
def _place(layout: Layout, plan: DesignPlan, load: Floats, unit: int) -> None:
    ties, own, years = layout.ties, plan.option[unit], len(layout.discount)
    year, first = 0, layout.first[unit, own]
    for tie in range(ties.first[unit], ties.first[unit + 1]):
        other = ties.other[tie]
        rule = ties.rule[tie, own, plan.option[other]]
        if rule == FOLLOWS:
            year = max(year, plan.year[other, ties.port[ties.twin[tie], plan.option[other]]])
        elif rule == FORBIDDEN and other == layout.needs[unit]:
            year = years
    for k in range(layout.length[unit, own]):
        while year < years and not _fits(layout, load, first + k, year):
            year += 1
        if year == years:
            for done in range(k):
                _book(layout, load, first + done, plan.year[unit, done], -1.0)
            plan.option[unit] = IDLE
            return
        plan.year[unit, k] = year
        _book(layout, load, first + k, year, 1.0)


@hot
def _place_all(
    layout: Layout, plan: DesignPlan, order: Ints, state: Ints, stack: Ints, load: Floats
) -> None:
    ties = layout.ties
    for panel in order:
        stack[0], height = panel, int(state[panel] == _WAITING)
        while height:
            unit, needed = stack[height - 1], -1
            state[unit] = _OPENED
            for tie in range(ties.first[unit], ties.first[unit + 1]):
                other = ties.other[tie]
                follows = ties.rule[tie, plan.option[unit], plan.option[other]] == FOLLOWS
                if follows and state[other] == _WAITING:
                    needed = other
            if needed >= 0:
                stack[height] = needed
                height += 1
            else:
                _place(layout, plan, load, unit)
                state[unit] = _PLACED
                height -= 1


@called
def _spread(ties: Ties, allowed: Flags, stack: Ints, height: int) -> bool:
    """Strike out each option that a neighbour cannot suit. False if a unit is left with none."""
    while height:
        height -= 1
        unit = stack[height]
        for tie in range(ties.first[unit], ties.first[unit + 1]):
            other, left, struck = ties.other[tie], 0, False
            for theirs in range(OPTIONS):
                if allowed[other, theirs]:
                    suited = False
                    for own in range(OPTIONS):
                        suited |= allowed[unit, own] and ties.rule[tie, own, theirs] != FORBIDDEN
                    allowed[other, theirs] = suited
                    left, struck = left + suited, struck or not suited
            if not left:
                return False
            if struck:
                stack[height] = other
                height += 1
    return True


@hot
def fix_in_turn(
    ties: Ties, allowed: Flags, units: Ints, liking: Ints, stack: Ints, kept: Flags
) -> bool:
    """Give each of `units` the first option in its row of `liking` that the others can suit."""
    for unit in range(len(allowed)):
        stack[unit] = unit
    if not _spread(ties, allowed, stack, len(allowed)):
        return False
    for unit in units:
        for u in range(len(allowed)):
            for option in range(OPTIONS):
                kept[u, option] = allowed[u, option]
        fixed = False
        for wanted in liking[unit]:
            if kept[unit, wanted] and not fixed:
                for option in range(OPTIONS):
                    allowed[unit, option] = option == wanted
                stack[0] = unit
                fixed = _spread(ties, allowed, stack, 1)
                for u in range(0 if fixed else len(allowed)):
                    for option in range(OPTIONS):
                        allowed[u, option] = kept[u, option]
        if not fixed:
            return False
    return True


def narrowed(layout: Layout, allowed: Flags, units: Ints, scores: Floats) -> Flags | None:
    """`allowed` once each of `units` has its best option that is left. None at a dead end."""
    allowed, liking = allowed.copy(), np.argsort(-scores, axis=1, kind="stable")
    stack = np.empty(layout.units * (OPTIONS + 1), np.int64)
    found = fix_in_turn(layout.ties, allowed, units, liking, stack, allowed.copy())
    return allowed if found and allowed.any(axis=1).all() else None


def consistent(layout: Layout, allowed: Flags) -> Flags | None:
    """`allowed` without the options that some neighbour cannot suit. None if no design is left."""
    return narrowed(layout, allowed, np.empty(0, np.int64), np.zeros(allowed.shape))
