"""Prices for the limits, the bound that they prove, and the plans that they suggest."""

import numpy as np

from winze.solvers.core.arrays import Flags, Floats, Ints
from winze.solvers.design.choices import narrowed
from winze.solvers.design.deadline import Deadline
from winze.solvers.design.layout import IDLE, Layout, Plan, blank_plan, chains_of
from winze.solvers.design.messages import ALIVE, Beliefs, blank_beliefs, sweep
from winze.solvers.design.walk import put_in_order

# Temperatures, in typical slice values.
HOT, WARM, COLD = 0.3, 0.01, 0.004
_STEP, _MOMENTUM = 0.03, 0.9  # of Newton's step for one price, were it alone
_LEAST_VARIANCE = 0.05  # in typical amounts squared
_PROVING_SWEEPS = 6
_DIVE_SHARE, _DIVE_SWEEPS = 0.25, 10
_SECONDS_PER_CELL = 3e-8


def sweep_seconds(layout: Layout, allowed: Flags) -> float:
    """The nominal cost of one sweep."""
    return 1e-4 + _SECONDS_PER_CELL * layout.years * float(layout.length[allowed].sum())


class Relaxation:
    """The limits are priced, and the ties are kept only pair by pair."""

    def __init__(self, layout: Layout, state: Beliefs, deadline: Deadline) -> None:
        self.layout, self.state, self._deadline = layout, state, deadline
        self._velocity, self._onward = np.zeros_like(state.price), True
        self._heat = layout.money * WARM

    @classmethod
    def of(cls, layout: Layout, allowed: Flags, deadline: Deadline) -> "Relaxation":
        return cls(layout, blank_beliefs(layout, allowed), deadline)

    def copy(self) -> "Relaxation":
        return self.with_state(self.state.copy())

    def with_state(self, state: Beliefs) -> "Relaxation":
        return Relaxation(self.layout, state, self._deadline)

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

    def rounded(self, quantile: float = 0.5) -> Plan | None:
        """The likeliest options, each step at a quantile of its years. It may break the limits."""
        plan = chosen_plan(self.layout, self.state.allowed, self.state.chance)
        if plan is not None:
            plan.year[:] = (self.done_by(chains_of(self.layout, plan)) < quantile).sum(axis=2)
            put_in_order(self.layout, plan)
        return plan


def chosen_plan(layout: Layout, allowed: Flags, scores: Floats) -> Plan | None:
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
