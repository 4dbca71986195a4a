"""A design problem as flat arrays, in which panels and development look alike.

A *unit* is a panel or a run of development. It takes one *option*: to be left alone, or a chain of
*steps*, each in a year no earlier than the last. A *tie* joins two units, and says for each pair of
their options whether it is forbidden, or which of two steps comes first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.solvers.core.arrays import Flags, Floats, Ints, groups_of

IDLE = 0  # the option of a sill, or of development that is not driven: one step that does nothing
OPTIONS = 7
FREE, FORBIDDEN, LEADS, FOLLOWS = range(4)
NO_UNIT = -1


class Ties(NamedTuple):
    """Each tie is listed twice, once as either of its units sees it."""

    first: Ints  # ties first[u]:first[u + 1] are unit u's
    other: Ints
    twin: Ints  # the same tie, seen from the other unit
    port: Ints  # [tie, own option] -> the step of its chain that the order concerns
    rule: NDArray[np.int8]  # [tie, own option, other's option]
    share: Floats  # how much of a unit's belief a message carries


class Layout(NamedTuple):
    """Development comes first, each run after the one that it needs; then the panels."""

    runs: int  # of development
    needs: Ints  # by unit: the run that opens it, or NO_UNIT
    first: Ints  # [unit, option] -> its first step
    length: Ints  # [unit, option] -> its steps
    value: Floats  # by step
    earliest: Ints  # by step, in years from 0
    first_use: Ints  # uses first_use[s]:first_use[s + 1] are step s's
    resource: Ints
    amount: Floats  # a share of the limit
    cap: Floats  # by resource: the most that a year's amounts may sum to
    grain: Floats  # by resource: a typical amount
    discount: Floats  # by year
    ties: Ties
    money: float  # the typical size of a slice's value

    @property
    def units(self) -> int:
        return len(self.needs)

    @property
    def years(self) -> int:
        return len(self.discount)


class DesignPlan(NamedTuple):
    """A design and its schedule."""

    option: Ints  # by unit
    year: Ints  # [unit, place in the chain], from 0

    def copy(self) -> "DesignPlan":
        return DesignPlan(self.option.copy(), self.year.copy())


def blank_plan(layout: Layout) -> DesignPlan:
    year = np.zeros((layout.units, int(layout.length.max())), np.int64)
    return DesignPlan(np.full(layout.units, IDLE, np.int64), year)


def chain_values(layout: Layout) -> Floats:
    """[unit, option] -> its value, undiscounted."""
    earned = np.append(0, layout.value.cumsum())
    return np.asarray(earned[layout.first + layout.length] - earned[layout.first])


def chains_of(layout: Layout, plan: DesignPlan) -> Ints:
    """[unit, place] -> the step there; past the end of a chain, its last."""
    chosen, places = (np.arange(layout.units), plan.option), np.arange(plan.year.shape[1])
    return layout.first[chosen][:, None] + np.minimum(places, layout.length[chosen][:, None] - 1)


def steps_of(layout: Layout, plan: DesignPlan) -> tuple[Ints, Ints]:
    """The steps that a plan takes, and their years."""
    units, places = np.arange(layout.units), np.arange(plan.year.shape[1])
    taken = places < layout.length[units, plan.option][:, None]
    return chains_of(layout, plan)[taken], plan.year[taken]


def worth_of(layout: Layout, plan: DesignPlan) -> float:
    steps, years = steps_of(layout, plan)
    return float(layout.value[steps] @ layout.discount[years])


def trimmed(layout: Layout, plan: DesignPlan) -> DesignPlan:
    """Without any development that no panel needs."""
    needed, needs = plan.option != IDLE, layout.needs.tolist()
    needed[: layout.runs] = False
    for unit in reversed(range(layout.units)):
        if needed[unit] and needs[unit] != NO_UNIT:
            needed[needs[unit]] = True
    return DesignPlan(np.where(needed, plan.option, IDLE), plan.year)


def only_options(option: Ints) -> Flags:
    """[unit, option] -> whether it is the one given."""
    return np.asarray(option[:, None] == np.arange(OPTIONS))


def load_of(layout: Layout, plan: DesignPlan) -> Floats:
    """[resource, year] -> the plan's load."""
    year = np.full(len(layout.value), -1)
    steps, years = steps_of(layout, plan)
    year[steps] = years
    year = np.repeat(year, np.diff(layout.first_use))
    rows, size = (layout.resource * layout.years + year)[year >= 0], len(layout.cap) * layout.years
    load = np.bincount(rows, layout.amount[year >= 0], size)
    return load.astype(float).reshape(-1, layout.years)


def keeps_rules(layout: Layout, plan: DesignPlan) -> bool:
    """Whether a plan keeps its chains in order, every tie and every limit."""
    ties, units = layout.ties, np.arange(layout.units)
    in_chain = np.arange(1, plan.year.shape[1]) < layout.length[units, plan.option][:, None]
    each, unit = np.arange(len(ties.other)), groups_of(ties.first)
    rule = ties.rule[each, plan.option[unit], plan.option[ties.other]]
    year = plan.year[unit, ties.port[each, plan.option[unit]]]
    return not (
        (in_chain & (np.diff(plan.year) < 0)).any()
        or ((rule == FORBIDDEN) | ((rule == LEADS) & (year > year[ties.twin]))).any()
        or (load_of(layout, plan) > layout.cap[:, None] + 1e-11).any()
    )
