"""Changes to a plan that keep every rule but the limits. Each pushes along what it must."""

from typing import NamedTuple

from winze.solvers.core.arrays import Flags, Ints
from winze.solvers.core.jit import called, inlined
from winze.solvers.design.layout import FOLLOWS, FORBIDDEN, FREE, IDLE, LEADS, OPTIONS, Layout
from winze.solvers.search.chance import Dice, below

MOST_TOUCHED = 40  # units; a move that reaches further is given up
STACK = 4 * MOST_TOUCHED
TOUCHED, WAITING = range(2)
_BARRIER_ODDS = 8  # one in so many pushes is avoided by a change of method, if one will do it


class Draft(NamedTuple):
    """A plan with a move under way. `option` and `year` differ from the plan only if touched."""

    allowed: Flags
    option: Ints
    year: Ints
    is_touched: Flags
    is_changed: Flags  # whether its option is; that happens once in a move
    touched: Ints
    waiting: Ints  # units whose ties have yet to be looked at
    counts: Ints  # [TOUCHED or WAITING]
    dice: Dice


@inlined
def _touch(draft: Draft, unit: int) -> None:
    counts = draft.counts
    if not draft.is_touched[unit]:
        draft.is_touched[unit], draft.touched[counts[TOUCHED]] = True, unit
        counts[TOUCHED] += 1
    draft.waiting[counts[WAITING]] = unit
    counts[WAITING] += 1


@inlined
def shift(draft: Draft, unit: int, place: int, year: int) -> None:
    """Put one step of a unit in a year, with the steps of its chain that are in the way."""
    _touch(draft, unit)
    for k in range(draft.year.shape[1]):
        if k == place or (draft.year[unit, k] > year) == (k < place):
            draft.year[unit, k] = year


@inlined
def change(draft: Draft, unit: int, option: int) -> None:
    _touch(draft, unit)
    draft.option[unit], draft.is_changed[unit] = option, True


@inlined
def _stand_in(layout: Layout, draft: Draft, tie: int, own: int, must_be_free: bool) -> int:
    """Another option for the unit across a tie that suits `own`, or -1.

    Those that suit more of its other neighbours are preferred; and any of them to a sill, mostly.
    """
    ties, unit = layout.ties, layout.ties.other[tie]
    best, least = -1, 1 << 30
    for option in range(0 if draft.is_changed[unit] else OPTIONS):
        rule = ties.rule[tie, own, option]
        if draft.allowed[unit, option] and (rule == FREE if must_be_free else rule != FORBIDDEN):
            cost = below(draft.dice, 64) + 52 * (option == IDLE)
            for its in range(ties.first[unit], ties.first[unit + 1]):
                theirs = draft.option[ties.other[its]]
                now, then = (
                    ties.rule[its, draft.option[unit], theirs],
                    ties.rule[its, option, theirs],
                )
                cost += 48 * (then == FORBIDDEN) + 24 * (then != FREE and then != now)
            if cost < least:
                best, least = option, cost
    return best


@called
def settle(layout: Layout, draft: Draft, reach: int) -> bool:
    """Mend every tie that the move broke. False if that takes more than `reach` units."""
    ties, counts, pushes = layout.ties, draft.counts, 0
    while counts[WAITING]:
        counts[WAITING] -= 1
        unit = draft.waiting[counts[WAITING]]
        own = draft.option[unit]
        for tie in range(ties.first[unit], ties.first[unit + 1]):
            other = ties.other[tie]
            rule = ties.rule[tie, own, draft.option[other]]
            if rule == FREE:
                continue
            year, place = (
                draft.year[unit, ties.port[tie, own]],
                ties.port[ties.twin[tie], draft.option[other]],
            )
            lag = draft.year[other, place] - year
            if (rule == LEADS and lag >= 0) or (rule == FOLLOWS and lag <= 0):
                continue
            pushes += 1
            if counts[TOUCHED] >= reach or pushes > 3 * reach:
                return False
            option = -1
            if rule == FORBIDDEN or (other >= layout.runs and not below(draft.dice, _BARRIER_ODDS)):
                option = _stand_in(layout, draft, tie, own, rule != FORBIDDEN)
            if option >= 0:
                if draft.option[other] == IDLE:
                    for k in range(draft.year.shape[1]):
                        draft.year[other, k] = year
                change(draft, other, option)
            elif rule == FORBIDDEN:
                return False
            else:
                shift(draft, other, place, year)
    return True


@inlined
def fit_between(layout: Layout, draft: Draft, unit: int) -> None:
    """Move a unit's steps into the years that its neighbouring panels leave it."""
    ties, own = layout.ties, draft.option[unit]
    for tie in range(ties.first[unit], ties.first[unit + 1]):
        other = ties.other[tie]
        rule = ties.rule[tie, own, draft.option[other]]
        if rule >= LEADS and other >= layout.runs:
            year = draft.year[other, ties.port[ties.twin[tie], draft.option[other]]]
            for k in range(draft.year.shape[1]):
                now = draft.year[unit, k]
                draft.year[unit, k] = min(now, year) if rule == LEADS else max(now, year)


@inlined
def trim_access(layout: Layout, draft: Draft, unit: int) -> None:
    """Put off the development that opens a unit until it is needed, or drop it if it is not."""
    ties, run = layout.ties, layout.needs[unit]
    while run >= 0 and draft.option[run] != IDLE and draft.counts[TOUCHED] < MOST_TOUCHED:
        needed = len(layout.discount)
        for tie in range(ties.first[run], ties.first[run + 1]):
            other = ties.other[tie]
            if other > run and draft.option[other] != IDLE:
                needed = min(needed, draft.year[other, 0])
        place = layout.length[run, draft.option[run]] - 1
        if needed == len(layout.discount):
            change(draft, run, IDLE)
        elif needed > draft.year[run, place]:
            shift(draft, run, place, needed)
        else:
            break
        draft.counts[WAITING] = 0  # no tie can have been broken
        run = layout.needs[run]
