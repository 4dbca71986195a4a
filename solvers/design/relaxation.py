"""Prices for the limits, the bound that they prove, and the plans that they suggest."""

import math
from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import Flags, Floats, Ints
from winze.solvers.core.jit import hot, inlined
from winze.solvers.design.annealing import put_in_order
from winze.solvers.design.jobs import Deadline
from winze.solvers.design.layout import (
    FOLLOWS,
    FREE,
    IDLE,
    LEADS,
    OPTIONS,
    DesignPlan,
    Layout,
    blank_plan,
    chains_of,
)
from winze.solvers.design.listing import narrowed

# Temperatures, in typical slice values.
HOT, WARM, COLD = 0.3, 0.01, 0.004
_STEP, _MOMENTUM = 0.03, 0.9  # of Newton's step for one price, were it alone
_LEAST_VARIANCE = 0.05  # in typical amounts squared
_PROVING_SWEEPS = 6
_DIVE_SHARE, _DIVE_SWEEPS = 0.25, 10
_SECONDS_PER_CELL = 3e-8

DEAD = -1e30  # the worth of what no plan can do
ALIVE = -1e25  # anything above is possible
_LN2 = math.log(2)
_UNLIKELY = -9.0  # temperatures below the best, past which a choice carries no load


def sweep_seconds(layout: Layout, allowed: Flags) -> float:
    """The nominal cost of one sweep."""
    return 1e-4 + _SECONDS_PER_CELL * layout.years * float(layout.length[allowed].sum())


# The priced problem, by sequential message passing over the grid of units. A unit weighs each
# option and each year of each step by dynamic programming along its chain, with what its neighbours
# have told it, and tells them in turn. Above a temperature of zero every maximum is a soft one,
# which keeps the messages from sticking and gives the loads that steer the prices. At zero, a sweep
# adds up to a bound on the priced problem, whatever the messages were before it.


class Beliefs(NamedTuple):
    """The state of the relaxation."""

    allowed: Flags  # [unit, option]
    bias: Floats  # [unit, option] -> worth added to it; a bound needs zeros
    earliest: Ints  # by step
    latest: Ints
    price: Floats  # [resource, year]
    heard: Floats  # [tie, own option, year of its port]
    regret: Floats  # [step, year] -> how much less the best plan with it is worth; not above 0
    chance: Floats  # [unit, option]
    load: Floats  # [resource, year], as expected
    variance: Floats  # of the load, were steps independent
    ahead: Floats  # scratch, like `regret`
    said: Floats  # scratch: [FREE, LEADS or FOLLOWS, option, year]
    totals: Floats  # scratch, by option

    def copy(self) -> "Beliefs":
        return Beliefs._make(each.copy() for each in self)


class DesignRelaxation:
    """The limits are priced, and the ties are kept only pair by pair."""

    def __init__(self, layout: Layout, state: Beliefs, deadline: Deadline) -> None:
        self.layout, self.state, self._deadline = layout, state, deadline
        self._velocity, self._onward = np.zeros_like(state.price), True
        self._heat = layout.money * WARM

    @classmethod
    def of(cls, layout: Layout, allowed: Flags, deadline: Deadline) -> "DesignRelaxation":
        return cls(layout, blank_beliefs(layout, allowed), deadline)

    def copy(self) -> "DesignRelaxation":
        return self.with_state(self.state.copy())

    def with_state(self, state: Beliefs) -> "DesignRelaxation":
        return DesignRelaxation(self.layout, state, self._deadline)

    def cool(self, sweeps: int, hot: float, cold: float, share: float = 1.0) -> None:
        """Pass messages and move the prices as it cools, in at most a share of the time left."""
        layout, state = self.layout, self.state
        cap, grain = layout.cap[:, None], layout.grain[:, None]
        for along in self._deadline.stages(sweeps, share):
            heat = layout.money * hot * (cold / hot) ** along
            if sweep(layout, state, heat, self._onward) < ALIVE:
                return
            self._onward, self._heat = not self._onward, heat
            newton = (state.load - cap) * grain / (state.variance + _LEAST_VARIANCE * grain**2)
            step = (_STEP * newton).clip(-1, 1) * (heat / grain)
            step += _MOMENTUM * self._velocity * (self._velocity * step > 0)
            self._velocity = np.maximum(step, -state.price)
            state.price[:] += self._velocity

    def bound(self) -> float:
        """No plan within this state's options and years is worth more; minus infinity for none."""
        state = self.state.copy()
        state.bias[:] = 0.0
        priced = min(sweep(self.layout, state, 0.0, n % 2 == 0) for n in range(_PROVING_SWEEPS))
        return (
            priced + float(self.layout.cap @ state.price.sum(axis=1)) if priced > ALIVE else -np.inf
        )

    def dive(self, heat: float) -> None:
        """Fix the panels' methods, the surest first, and let the rest adjust."""
        layout, state = self.layout, self.state
        while not self._deadline.stopped():
            open_ = layout.runs + np.flatnonzero(state.allowed[layout.runs :].sum(axis=1) > 1)
            surest = open_[np.argsort(-state.chance[open_].max(axis=1), kind="stable")]
            fixed = surest[: int(_DIVE_SHARE * len(open_)) + 2]
            allowed = narrowed(layout, state.allowed, fixed, state.chance)
            if allowed is None or not len(fixed):
                return
            state.allowed[:] = allowed
            self.cool(_DIVE_SWEEPS, heat, heat)

    def done_by(self, steps: Ints) -> Floats:
        """For each step and year, the chance that it is done by then, if it is done at all."""
        regret = self.state.regret[steps]
        done = np.exp(((regret - regret.max(axis=-1, keepdims=True)) / self._heat).clip(-50))
        done = done.cumsum(axis=-1)
        return np.asarray(done / done[..., -1:])

    def rounded(self, quantile: float = 0.5) -> DesignPlan | None:
        """The likeliest options, each step at a quantile of its years. It may break the limits."""
        plan = chosen_plan(self.layout, self.state.allowed, self.state.chance)
        if plan is not None:
            plan.year[:] = (self.done_by(chains_of(self.layout, plan)) < quantile).sum(axis=2)
            put_in_order(self.layout, plan)
        return plan


def chosen_plan(layout: Layout, allowed: Flags, scores: Floats) -> DesignPlan | None:
    """Options that suit each other, the panels with the highest scores served first.

    Only the development that they need is driven. Every step is in the first year.
    """
    scores = np.where(allowed, scores, -np.inf)
    scores[: layout.runs, IDLE] = np.inf
    panels = layout.runs + np.argsort(-scores[layout.runs :].max(axis=1), kind="stable")
    allowed_ = narrowed(layout, allowed, np.append(panels, np.arange(layout.runs)), scores)
    if allowed_ is None:
        return None
    plan = blank_plan(layout)
    plan.option[:] = allowed_.argmax(axis=1)
    return plan


def blank_beliefs(layout: Layout, allowed: Flags) -> Beliefs:
    years, steps = layout.years, len(layout.value)
    latest = np.full(steps, years - 1)
    latest[layout.first[:, IDLE]] = 0
    by_row = (len(layout.cap), years)
    return Beliefs(
        allowed=allowed.copy(),
        bias=np.zeros(allowed.shape),
        earliest=layout.earliest.copy(),
        latest=latest,
        price=np.zeros(by_row),
        heard=np.zeros((len(layout.ties.other), OPTIONS, years)),
        regret=np.zeros((steps, years)),
        chance=np.zeros(allowed.shape),
        load=np.zeros(by_row),
        variance=np.zeros(by_row),
        ahead=np.zeros((steps, years)),
        said=np.zeros((4, OPTIONS, years)),
        totals=np.zeros(OPTIONS),
    )


@inlined
def _soft(a: float, b: float, lift: float, reach: float) -> float:
    """Close to T log(exp(a / T) + exp(b / T)), at a fraction of the cost."""
    near = max(1.0 - abs(a - b) * reach, 0.0)
    near *= near
    return max(a, b) + lift * near * near


@inlined
def _softness(temperature: float) -> tuple[float, float]:
    lift = _LN2 * temperature
    return lift, 0.125 / lift if lift > 0 else 0.0


@inlined
def _weigh_chain(layout: Layout, state: Beliefs, unit: int, option: int, heat: float) -> float:
    """Fill in the worth of the option with each step in each year. Returns its best worth."""
    ties, worth, ahead, years = layout.ties, state.regret, state.ahead, len(layout.discount)
    first = layout.first[unit, option]
    last = first + layout.length[unit, option] - 1
    lift, reach = _softness(heat)
    for step in range(first, last + 1):
        value, low, high = layout.value[step], state.earliest[step], state.latest[step]
        for t in range(years):
            worth[step, t] = value * layout.discount[t] if low <= t <= high else DEAD
        for use in range(layout.first_use[step], layout.first_use[step + 1]):
            resource, amount = layout.resource[use], layout.amount[use]
            for t in range(years):
                worth[step, t] -= amount * state.price[resource, t]
    for t in range(years):
        worth[first, t] += state.bias[unit, option]
    for tie in range(ties.first[unit], ties.first[unit + 1]):
        step = first + ties.port[tie, option]
        for t in range(years):
            worth[step, t] += state.heard[tie, option, t]

    for t in range(years):
        ahead[last, t] = 0.0
    best = DEAD
    for step in range(last, first - 1, -1):
        best = DEAD
        for t in range(years - 1, -1, -1):
            best = _soft(best, worth[step, t] + ahead[step, t], lift, reach)
            if step > first:
                ahead[step - 1, t] = best
    for step in range(first, last + 1):
        behind = DEAD
        for t in range(years):
            if step < last:
                behind = _soft(behind, worth[step, t], lift, reach)
                worth[step + 1, t] += behind
            worth[step, t] += ahead[step, t]
    return best


@inlined
def _add_load(layout: Layout, state: Beliefs, unit: int, option: int, heat: float) -> None:
    first, odds, years = layout.first[unit, option], state.ahead, len(layout.discount)
    for step in range(first, first + layout.length[unit, option]):
        total = 1e-300
        for t in range(years):
            scaled = state.regret[step, t] / heat
            odds[step, t] = math.exp(scaled) if scaled > _UNLIKELY else 0.0
            total += odds[step, t]
        for t in range(years):
            if odds[step, t] > 0:
                chance = odds[step, t] * state.chance[unit, option] / total
                for use in range(layout.first_use[step], layout.first_use[step + 1]):
                    resource, part = layout.resource[use], chance * layout.amount[use]
                    state.load[resource, t] += part
                    state.variance[resource, t] += part * (layout.amount[use] - part)


@inlined
def _tell(layout: Layout, state: Beliefs, unit: int, tie: int, heat: float) -> float:
    """Send a message along a tie. Returns its greatest value, which is taken off it."""
    ties, said, years = layout.ties, state.said, len(layout.discount)
    share, other, twin = ties.share[tie], ties.other[tie], ties.twin[tie]
    lift, reach = _softness(heat * share)
    for own in range(OPTIONS):
        if state.allowed[unit, own]:
            step = layout.first[unit, own] + ties.port[tie, own]
            for t in range(years):
                regret = state.regret[step, t]
                said[FREE, own, t] = (
                    share * regret - state.heard[tie, own, t] if regret > ALIVE else DEAD
                )
            sooner = later = DEAD
            for t in range(years):
                said[LEADS, own, t] = sooner = _soft(sooner, said[FREE, own, t], lift, reach)
                later = _soft(later, said[FREE, own, years - 1 - t], lift, reach)
                said[FOLLOWS, own, years - 1 - t] = later
    most, message = DEAD, state.heard
    for theirs in range(OPTIONS):
        if state.allowed[other, theirs]:
            free = DEAD
            for own in range(OPTIONS):
                if state.allowed[unit, own] and ties.rule[tie, own, theirs] == FREE:
                    free = _soft(free, said[FOLLOWS, own, 0], lift, reach)
            for t in range(years):
                message[twin, theirs, t] = free
            for own in range(OPTIONS):
                rule = ties.rule[tie, own, theirs]
                if state.allowed[unit, own] and rule >= LEADS:
                    for t in range(years):
                        message[twin, theirs, t] = _soft(
                            message[twin, theirs, t], said[rule, own, t], lift, reach
                        )
            most = max(most, message[twin, theirs, 0], message[twin, theirs, years - 1])
    if most > ALIVE:
        for theirs in range(OPTIONS):
            if state.allowed[other, theirs]:
                for t in range(years):
                    message[twin, theirs, t] -= most
    return most


@hot
def sweep(layout: Layout, state: Beliefs, heat: float, onward: bool) -> float:
    """Visit every unit, in order or in reverse. Returns the priced worth, or DEAD for no plan."""
    ties, units, totals = layout.ties, len(layout.needs), state.totals
    lift, reach = _softness(heat)
    for resource in range(len(layout.cap)):
        for t in range(len(layout.discount)):
            state.load[resource, t] = state.variance[resource, t] = 0.0
    worth = 0.0
    for visit in range(units):
        unit, best = visit if onward else units - 1 - visit, DEAD
        for option in range(OPTIONS):
            totals[option] = DEAD
            if state.allowed[unit, option]:
                totals[option] = _weigh_chain(layout, state, unit, option, heat)
                best = _soft(best, totals[option], lift, reach)
        if best < ALIVE:
            return DEAD
        worth += best
        odds = 0.0
        for option in range(OPTIONS):
            totals[option] = math.exp(max((totals[option] - best) / max(heat, 1e-9), -50.0))
            odds += totals[option]
        for option in range(OPTIONS):
            state.chance[unit, option] = totals[option] / odds
            if state.allowed[unit, option]:
                first = layout.first[unit, option]
                for step in range(first, first + layout.length[unit, option]):
                    for t in range(len(layout.discount)):
                        state.regret[step, t] -= best
                if heat > 0 and option != IDLE and totals[option] > 1e-4:
                    _add_load(layout, state, unit, option, heat)
        for tie in range(ties.first[unit], ties.first[unit + 1]):
            if (ties.other[tie] > unit) == onward:
                worth += _tell(layout, state, unit, tie, heat)
    return max(worth, DEAD)
