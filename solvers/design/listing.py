"""The list heuristic: take units in order, and give each step the first year that has room."""

import numpy as np

from winze.solvers.core.arrays import Floats, Ints
from winze.solvers.core.jit import hot, inlined
from winze.solvers.design.layout import FOLLOWS, FORBIDDEN, IDLE, Layout, Plan

_WAITING, _OPENED, _PLACED = range(3)


def listed(layout: Layout, wanted: Plan, keys: Floats) -> Plan:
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
def _place(layout: Layout, plan: Plan, load: Floats, unit: int) -> None:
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
    layout: Layout, plan: Plan, order: Ints, state: Ints, stack: Ints, load: Floats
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
