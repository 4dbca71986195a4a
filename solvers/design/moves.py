"""Changes to a plan that keep every rule but the limits. Each pushes along what it must."""

from typing import NamedTuple

from winze.solvers.core.arrays import Flags, Ints
from winze.solvers.core.jit import called, inlined
from winze.solvers.design.layout import FOLLOWS, FORBIDDEN, FREE, IDLE, LEADS, OPTIONS, Layout
from winze.solvers.search.random_numbers import Dice, below

MOST_TOUCHED = 40  # units; a move that reaches further is given up
STACK = 4 * MOST_TOUCHED
TOUCHED, WAITING = range(2)
_BARRIER_ODDS = 8  # one in so many pushes is avoided by a change of method, if one will do it


class PlanEdit(NamedTuple):
    """A plan with a move under way. `option` and `year` differ from the plan only if touched."""

    allowed: Flags
    option: Ints
    year: Ints
    is_touched: Flags
    is_changed: Flags  # whether its option is; that happens once in a move
    touched: Ints
    waiting: Ints  # units whose ties have yet to be looked at
    counts: Ints  # [TOUCHED or WAITING]
    random_state: Dice


@inlined
def _touch(edit: PlanEdit, unit: int) -> None:
    counts = edit.counts
    if not edit.is_touched[unit]:
        edit.is_touched[unit], edit.touched[counts[TOUCHED]] = True, unit
        counts[TOUCHED] += 1
    edit.waiting[counts[WAITING]] = unit
    counts[WAITING] += 1


@inlined
def shift(edit: PlanEdit, unit: int, place: int, year: int) -> None:
    """Put one step of a unit in a year, with the steps of its chain that are in the way."""
    _touch(edit, unit)
    for k in range(edit.year.shape[1]):
        if k == place or (edit.year[unit, k] > year) == (k < place):
            edit.year[unit, k] = year


@inlined
def change(edit: PlanEdit, unit: int, option: int) -> None:
    _touch(edit, unit)
    edit.option[unit], edit.is_changed[unit] = option, True


@inlined
def _stand_in(layout: Layout, edit: PlanEdit, tie: int, own: int, must_be_free: bool) -> int:
    """Another option for the unit across a tie that suits `own`, or -1.

    Those that suit more of its other neighbours are preferred; and any of them to a sill, mostly.
    """
    ties, unit = layout.ties, layout.ties.other[tie]
    best, least = -1, 1 << 30
    for option in range(0 if edit.is_changed[unit] else OPTIONS):
        rule = ties.rule[tie, own, option]
        if edit.allowed[unit, option] and (rule == FREE if must_be_free else rule != FORBIDDEN):
            cost = below(edit.random_state, 64) + 52 * (option == IDLE)
            for its in range(ties.first[unit], ties.first[unit + 1]):
                theirs = edit.option[ties.other[its]]
                now, then = (
                    ties.rule[its, edit.option[unit], theirs],
                    ties.rule[its, option, theirs],
                )
                cost += 48 * (then == FORBIDDEN) + 24 * (then != FREE and then != now)
            if cost < least:
                best, least = option, cost
    return best


@called
def settle(layout: Layout, edit: PlanEdit, reach: int) -> bool:
    """Mend every tie that the move broke. False if that takes more than `reach` units."""
    ties, counts, pushes = layout.ties, edit.counts, 0
    while counts[WAITING]:
        counts[WAITING] -= 1
        unit = edit.waiting[counts[WAITING]]
        own = edit.option[unit]
        for tie in range(ties.first[unit], ties.first[unit + 1]):
            other = ties.other[tie]
            rule = ties.rule[tie, own, edit.option[other]]
            if rule == FREE:
                continue
            year, place = (
                edit.year[unit, ties.port[tie, own]],
                ties.port[ties.twin[tie], edit.option[other]],
            )
            lag = edit.year[other, place] - year
            if (rule == LEADS and lag >= 0) or (rule == FOLLOWS and lag <= 0):
                continue
            pushes += 1
            if counts[TOUCHED] >= reach or pushes > 3 * reach:
                return False
            option = -1
            if rule == FORBIDDEN or (
                other >= layout.runs and not below(edit.random_state, _BARRIER_ODDS)
            ):
                option = _stand_in(layout, edit, tie, own, rule != FORBIDDEN)
            if option >= 0:
                if edit.option[other] == IDLE:
                    for k in range(edit.year.shape[1]):
                        edit.year[other, k] = year
                change(edit, other, option)
            elif rule == FORBIDDEN:
                return False
            else:
                shift(edit, other, place, year)
    return True


@inlined
def fit_between(layout: Layout, edit: PlanEdit, unit: int) -> None:
    """Move a unit's steps into the years that its neighbouring panels leave it."""
    ties, own = layout.ties, edit.option[unit]
    for tie in range(ties.first[unit], ties.first[unit + 1]):
        other = ties.other[tie]
        rule = ties.rule[tie, own, edit.option[other]]
        if rule >= LEADS and other >= layout.runs:
            year = edit.year[other, ties.port[ties.twin[tie], edit.option[other]]]
            for k in range(edit.year.shape[1]):
                now = edit.year[unit, k]
                edit.year[unit, k] = min(now, year) if rule == LEADS else max(now, year)


@inlined
def trim_access(layout: Layout, edit: PlanEdit, unit: int) -> None:
    """Put off the development that opens a unit until it is needed, or drop it if it is not."""
    ties, run = layout.ties, layout.needs[unit]
    while run >= 0 and edit.option[run] != IDLE and edit.counts[TOUCHED] < MOST_TOUCHED:
        needed = len(layout.discount)
        for tie in range(ties.first[run], ties.first[run + 1]):
            other = ties.other[tie]
            if other > run and edit.option[other] != IDLE:
                needed = min(needed, edit.year[other, 0])
        place = layout.length[run, edit.option[run]] - 1
        if needed == len(layout.discount):
            change(edit, run, IDLE)
        elif needed > edit.year[run, place]:
            shift(edit, run, place, needed)
        else:
            break
        edit.counts[WAITING] = 0  # no tie can have been broken
        run = layout.needs[run]
