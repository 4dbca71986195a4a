"""Nesbitt's heuristic: random designs as parents, each replaced by a child that does better."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from winze.model.design.methods import Family, Method
from winze.solvers.core.arrays import Floats, Ints
from winze.solvers.design.annealing import Cooling, anneal
from winze.solvers.design.incumbent import SECONDS_PER_MOVE, DesignContext, Subproblem
from winze.solvers.design.jobs import Job, Jobs
from winze.solvers.design.layout import (
    IDLE,
    OPTIONS,
    DesignPlan,
    chain_values,
    only_options,
    worth_of,
)
from winze.solvers.design.listing import listed
from winze.solvers.design.outcome import Origin
from winze.solvers.design.relaxation import WARM, DesignRelaxation, chosen_plan, sweep_seconds
from winze.solvers.design.translation import METHODS

_PARENTS, _CHILDREN = 12, 4  # children are made that many at a time
_BARREN_BROODS = 2  # after which a parent gives way to a random design
_MOST_SILLS = 3  # in a stack
_LEVELS_TO_A_SILL = 5  # in the first bottom-up design
_SWEEPS, _MOVES = 20, 10  # to schedule one design; moves are for each activity
_COOLING = Cooling(hot=0.02, cold=0.005, soft=0.1, stiff=2, redesigns=0.1, stages=12)
_FAMILIES = (None, Family.TOP_DOWN, Family.BOTTOM_UP)
_SILL, _TOP_DOWN, _BOTTOM_UP = range(3)


def _liking(family: Family | None, method: Method) -> float:
    """A family is best plain, then with a barrier. Where it may not be, the other will do."""
    if method.family is None:
        return 4.0 if family is None else 0.0
    return (3.0 if method.family is family else 1.0) - 0.5 * bool(method.barrier)


_LIKING = np.array([[_liking(family, method) for method in METHODS] for family in _FAMILIES])


@dataclass(slots=True, eq=False)
class _Parent:
    families: Ints  # by panel
    worth: float
    barren: int = 0
    busy: bool = False


def evolution_jobs(context: DesignContext, subproblem: Subproblem) -> Jobs:
    """Endless. Every design that is scored goes to the incumbent."""
    while subproblem.root is None:
        yield None
    root, parents = subproblem.root, list[_Parent]()
    each = _SWEEPS * sweep_seconds(context.layout, subproblem.allowed) / 2
    each += _MOVES * context.activities * SECONDS_PER_MOVE + 0.005

    def keep(
        parent: _Parent, brood: list[Ints], origin: Origin, plans: list[DesignPlan | None]
    ) -> None:
        parent.busy, parent.barren = False, parent.barren + 1
        for families, plan in zip(brood, plans, strict=True):
            context.incumbent.offer(plan, origin)
            if plan is not None and (worth := worth_of(context.layout, plan)) > parent.worth:
                parent.families, parent.worth, parent.barren = families, worth, 0
        if parent.barren >= _BARREN_BROODS:
            parents.remove(parent)

    while True:
        rng, waiting = context.random_state(), [parent for parent in parents if not parent.busy]
        # The parents come in by turns, so that even a short run has children.
        if not waiting or (len(parents) < _PARENTS and rng.random() < 0.6):
            brood, origin = [random_design(context, rng) for _ in range(_CHILDREN)], Origin.RANDOM
            parent = _Parent(brood[0], -np.inf)
        else:
            parent, origin = waiting[0], Origin.CHILD
            brood = [_child(context, parent.families, rng) for _ in range(_CHILDREN)]
            parents.remove(parent)
        parents.append(parent)
        parent.busy = True
        work = partial(_score_all, context, root, brood, rng)
        yield Job(_CHILDREN * each, work, partial(keep, parent, brood, origin))


def first_plans(context: DesignContext, subproblem: Subproblem) -> Iterator[DesignPlan]:
    """At once, before any prices: the panels that pay, level by level, in either family."""
    layout = context.layout
    pays = (chain_values(layout) * subproblem.allowed)[layout.runs :].max(axis=1) > 0
    keys = np.append(np.zeros(layout.runs), context.level).astype(float)
    sill = (context.level - context.level.min()) % _LEVELS_TO_A_SILL == _LEVELS_TO_A_SILL - 1
    for families in (_TOP_DOWN * pays, _BOTTOM_UP * (pays & ~sill)):
        liking = np.vstack([np.zeros((layout.runs, OPTIONS)), _LIKING[families]])
        if (design := chosen_plan(layout, subproblem.allowed, liking)) is not None:
            yield listed(layout, design, keys)


def random_design(context: DesignContext, rng: np.random.Generator) -> Ints:
    """By panel, a family. A stack is top-down to some level, and bottom-up with sills below it.

    The stacks' transitions scatter about one depth, so that designs span every mix of methods.
    """
    scatter = 0.15 * (np.ptp(context.level) + 1)
    depth = rng.uniform(context.level.min() - 2 * scatter, context.level.max() + 1 + scatter)
    families = np.empty(len(context.level), np.int64)
    for column in np.unique(context.column):
        stack = np.flatnonzero(context.column == column)
        below = context.level[stack] >= np.rint(depth + rng.normal(0, scatter))
        families[stack] = np.where(below, _BOTTOM_UP, _TOP_DOWN)
        sills = rng.integers(min(_MOST_SILLS, below.sum() // 2) + 1)
        families[rng.choice(stack[below], sills, replace=False)] = _SILL
    return families


def _child(context: DesignContext, families: Ints, rng: np.random.Generator) -> Ints:
    """Move the transition, or add or mine a sill, in a few stacks that stand side by side."""
    child, at = families.copy(), rng.integers(len(families))
    stacks = np.abs(context.column - context.column[at]) <= rng.integers(3)
    mined, above = stacks & (families != _SILL), context.level < context.level[at]
    change = rng.integers(3)
    if change == 0:
        child[mined] = np.where(above, _TOP_DOWN, _BOTTOM_UP)[mined]
    elif change == 1:
        child[stacks & (context.level == context.level[at])] = _SILL
    else:
        child[stacks & ~mined & ~above] = _BOTTOM_UP
    return child


def _score_all(
    context: DesignContext, root: DesignRelaxation, brood: list[Ints], rng: np.random.Generator
) -> list[DesignPlan | None]:
    return [
        None if context.deadline.stopped() else _schedule(context, root, each, rng)
        for each in brood
    ]


def _schedule(
    context: DesignContext, root: DesignRelaxation, families: Ints, rng: np.random.Generator
) -> DesignPlan | None:
    """Add the barriers that the table asks for, and schedule. A panel may be left unmined."""
    layout, relaxation = context.layout, root.copy()
    allowed = relaxation.state.allowed
    liking: Floats = np.zeros(allowed.shape)
    liking[layout.runs :] = _LIKING[families] + rng.random((len(families), 1))
    if (design := chosen_plan(layout, allowed, liking)) is None:
        return None
    offered = only_options(design.option)
    offered[:, IDLE] = True
    allowed &= offered
    relaxation.cool(_SWEEPS, 10 * WARM, 3 * WARM)
    if (plan := relaxation.rounded()) is None:
        return None
    plan = listed(layout, plan, plan.year.mean(axis=1))
    if not allowed[np.arange(layout.units), plan.option].all():
        return None
    moves, prices = _MOVES * context.activities, relaxation.state.price
    return anneal(layout, allowed, plan, prices, moves, _COOLING, rng, context.deadline)
