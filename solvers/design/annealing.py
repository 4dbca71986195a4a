"""Anneal a plan: limits begin as prices, stiffen as it cools, and end as walls."""

from dataclasses import dataclass
from itertools import chain, repeat, takewhile

import numpy as np

from winze.solvers.core.arrays import Flags, Floats, Ints
from winze.solvers.design.deadline import Deadline
from winze.solvers.design.layout import Layout, Plan, load_of, worth_of
from winze.solvers.design.moves import MOST_TOUCHED, STACK, Draft
from winze.solvers.design.walk import BEST, Ledger, walk
from winze.solvers.search.chance import make_dice

_FOLLOW = 0.3  # how far a price moves at each stage, towards the one that the load is paying
_MARGIN = 1.5  # at the end, prices aim this many of a load's deviations below its cap
_OVERTIME = 100  # stages, for as long as no plan has been within the limits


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
    start: Plan,
    prices: Floats,
    moves: int,
    cooling: Cooling,
    rng: np.random.Generator,
    deadline: Deadline,
    focus: Ints | None = None,
) -> Plan | None:
    """The best plan met that is within the limits. `start` must keep every other rule."""
    plan, best = start.copy(), start.copy()
    draft, ledger = _draft(allowed, plan, rng), _ledger(layout, plan, prices)
    grain = np.repeat(layout.grain, layout.years)
    focus = np.arange(layout.units) if focus is None else focus
    ledger.fine[:] = layout.money * cooling.fine / grain
    batch = max(moves // cooling.stages, 1)
    overtime = takewhile(
        lambda _: ledger.worths[BEST] == -np.inf and not deadline.stopped(),
        repeat(1.0, _OVERTIME),
    )
    for along in chain(deadline.stages(cooling.stages, 0.8), overtime):
        heat = layout.money * cooling.hot * (cooling.cold / cooling.hot) ** along
        stiffness = layout.money * cooling.soft * (cooling.stiff / cooling.soft) ** along
        ledger.stiffness[:] = stiffness / grain**2
        walk(layout, plan, draft, ledger, best, focus, batch, heat, cooling.redesigns)
        margin = _MARGIN * along * np.sqrt(heat / ledger.stiffness)
        over = np.clip(ledger.mean_load - ledger.cap + margin, -4 * grain, 4 * grain)
        ledger.price[:] = np.maximum(ledger.price + _FOLLOW * ledger.stiffness * over, 0)
        if along >= cooling.fines_from:
            broken = ledger.load > ledger.cap
            ledger.fine[broken] = np.maximum(2 * ledger.fine, 0.1 * stiffness / grain)[broken]
    return best if ledger.worths[BEST] > -np.inf else None


def _draft(allowed: Flags, plan: Plan, rng: np.random.Generator) -> Draft:
    units = len(plan.option)
    return Draft(
        allowed,
        *plan.copy(),
        is_touched=np.zeros(units, bool),
        is_changed=np.zeros(units, bool),
        touched=np.zeros(MOST_TOUCHED + 2, np.int64),
        waiting=np.zeros(STACK, np.int64),
        counts=np.zeros(16, np.int64),
        dice=make_dice(rng),
    )


def _ledger(layout: Layout, plan: Plan, prices: Floats) -> Ledger:
    rows = prices.size
    uses = 2 * (MOST_TOUCHED + 2) * plan.year.shape[1] * int(np.diff(layout.first_use).max())
    return Ledger(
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
