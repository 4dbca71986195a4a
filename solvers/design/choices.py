"""Pick options that suit each other, whatever the compatibility table says."""

import numpy as np

from winze.solvers.core.arrays import Flags, Floats, Ints
from winze.solvers.core.jit import called, hot
from winze.solvers.design.layout import FORBIDDEN, OPTIONS, Layout, Ties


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
