"""Prices for a daily horizon, quickly: subgradient steps on the schedules of message passing."""

from collections.abc import Callable

import numpy as np

from winze.solvers.bound.lattice import Lattice, make_lattice
from winze.solvers.bound.messages import (
    Messages,
    blank_messages,
    price_starts,
    sweep,
    sweep_seconds,
)
from winze.solvers.bound.pricing import admissible, rent
from winze.solvers.bound.routes import PricedRoutes
from winze.solvers.bound.team import ALONE, Team
from winze.solvers.core.arrays import OUT, Floats, Ints, groups_of
from winze.solvers.core.jit import kernel
from winze.solvers.core.load import load_of, money_at_stake
from winze.solvers.core.problem import LEVELS, NO_CLOSE, STOCK, Guide, Problem, Rows

# As shares of the value that a unit of the limit carries: from no prices, and from coarser ones.
_COLD_STEPS, _WARM_STEPS = (0.01, 0.0002), (0.005, 0.00005)
_WIDEST, _NARROWEST = 50.0, 5.0  # the days over which a correction is smoothed, at least
_WIDEST_CELLS, _NARROWEST_CELLS = 2.0, 0.25  # narrower prices would only dodge the lattice's starts
_AVERAGED = 0.3  # the last share of the sweeps, whose prices and schedules make the result
_MOST_EXCESS = 3.0
_WIDE_SHARE = 0.25  # of all work; a limit on this much counts as mine-wide
_SPEED_UP, _SLOW_DOWN = 1.2, 0.5
_GAINS = 0.6, 50.0  # the least and the most


class Steering:
    """Each run begins with the prices and messages that the one before it left."""

    def __init__(
        self, problem: Problem, routes: PricedRoutes | None = None, team: Team = ALONE
    ) -> None:
        self._team = team
        self.problem, self._routes, self._unit = problem, routes, _units(problem, routes)
        self._prices: Floats = np.zeros(len(problem.rows.cap))
        self.heard: tuple[Lattice, Messages] | None = None

    def run(self, stride: int, sweeps: int, charge: Callable[[float], None]) -> Guide:
        problem, rows, prices = self.problem, self.problem.rows, self._prices
        lattice, ticks = (
            make_lattice(problem, stride, nearest=True),
            problem.calendars.ticks_per_day,
        )
        steps = np.geomspace(*(_WARM_STEPS if self.heard else _COLD_STEPS), sweeps)
        messages = blank_messages(problem, lattice, self.heard)
        self.heard = lattice, messages
        cell, days = lattice.width / ticks, (rows.end - rows.begin) / ticks
        widths = np.geomspace(
            max(_WIDEST, _WIDEST_CELLS * cell), max(_NARROWEST, _NARROWEST_CELLS * cell), sweeps
        )
        last_excess, last_push, gain, total = np.zeros((4, len(rows.cap)))
        schedules, estimates = [], []
        for turn in range(sweeps):
            priced, routes = self._routes.at(problem, prices) if self._routes else (problem, None)
            priced_starts = price_starts(priced, lattice, prices, charge, team=self._team)
            estimate = sweep(problem, lattice, priced_starts, messages, self._team)
            starts = _chosen_starts(problem, lattice, messages)
            load = load_of(problem, starts)
            if self._routes and routes:
                estimate += routes.stock
                self._routes.add_loads(problem, routes, starts, load)
            if turn + 1 > (1 - _AVERAGED) * sweeps:
                total += prices
                schedules.append(starts.astype(np.int32))
                estimates.append(estimate + rent(rows, prices))

            excess = _excess(rows, load, prices)
            # Looking one step ahead damps the swing between crowded days and empty ones.
            push = _smoothed(rows.first, days, 2 * excess - last_excess, widths[turn])
            # A price that is pushed the same way time after time has far to go.
            gain = np.clip(gain * np.where(push * last_push > 0, _SPEED_UP, _SLOW_DOWN), *_GAINS)
            prices = admissible(rows, prices + steps[turn] * self._unit * gain * push)
            last_excess, last_push = excess, push
            charge(sweep_seconds(messages))
        self._prices = total / len(schedules)
        quantiles = np.sort(schedules, axis=0)[(LEVELS * len(schedules)).astype(int)]
        return Guide(self._prices, quantiles.astype(np.int64), min(estimates))


def _chosen_starts(problem: Problem, lattice: Lattice, messages: Messages) -> Ints:
    starts = problem.earliest + messages.chosen * lattice.width
    starts[messages.chosen == OUT] = OUT
    if (close := problem.close) != NO_CLOSE:
        starts[close] = min(starts[close] + lattice.width - 1, problem.latest[close])
    return starts


def _excess(rows: Rows, load: Floats, prices: Floats) -> Floats:
    """By how much each row passes the limit that its price belongs to, or either if it has none."""
    over, under = load - rows.cap, load - rows.floor
    unpriced = over.clip(0) + under.clip(None, 0)
    return np.where(prices > 0, over, np.where(prices < 0, under, unpriced)).clip(-1, _MOST_EXCESS)


def _units(problem: Problem, routes: PricedRoutes | None) -> Floats:
    """By row: about what a unit of its limit would earn if it were the mine's bottleneck."""
    rows, uses, ticks = problem.rows, problem.uses, problem.calendars.ticks_per_day
    resource, days = groups_of(rows.first), np.maximum(problem.length, 1)[groups_of(uses.first)]
    demand = np.bincount(uses.resource, np.abs(uses.rate) * days, len(rows.kind))
    money = max(problem.value.clip(0).sum(), 0.1 * money_at_stake(problem))
    own = np.bincount(uses.resource, problem.value.clip(0)[groups_of(uses.first)], len(demand))
    # A limit on a corner of the mine swings widely, and a whole mine's steps would be all noise.
    share = np.bincount(uses.resource, days, len(demand)) / np.maximum(problem.length, 1).sum()
    shared = np.minimum(share / _WIDE_SHARE, 1) * money / demand.max(initial=1.0)
    worth = np.maximum(shared, own / np.maximum(demand, 1))
    unit: Floats = worth[resource] * problem.money.curve[rows.end // ticks - 1]
    if routes:
        unit[routes.rows] = routes.units()
    # Work feels the prices of all of a stock's later rows together.
    return unit / np.where(rows.kind == STOCK, np.diff(rows.first), 1)[resource]


@kernel
def _smoothed(first: Ints, days: Floats, by_row: Floats, width: float) -> Floats:
    """Activities answer to the slope of the prices, so broad corrections need the longest steps.

    This is one implicit step of diffusion along each resource's rows, which are `days` long.
    """
    smooth, carried = np.empty(len(days)), np.empty(len(days))
    for r in range(len(first) - 1):
        inward = last = passed = 0.0
        for row in range(first[r], first[r + 1]):
            outward = 2 * width**2 / (days[row] + days[row + 1]) if row + 1 < first[r + 1] else 0.0
            pivot = days[row] + outward + inward * (1 - passed)
            smooth[row] = last = (days[row] * by_row[row] + inward * last) / pivot
            carried[row] = passed = outward / pivot
            inward = outward
        for row in range(first[r + 1] - 2, first[r] - 1, -1):
            smooth[row] += carried[row] * smooth[row + 1]
    return smooth
