"""Prices for a daily horizon, quickly: subgradient steps on the schedules of message passing."""

from collections.abc import Callable

import numpy as np

from winze.solvers.bound.lattice import make_lattice
from winze.solvers.bound.messages import blank_messages, make_tariff, sweep, sweep_seconds
from winze.solvers.bound.pricing import admissible, rent
from winze.solvers.core.arrays import OUT, Floats, Ints, groups_of
from winze.solvers.core.jit import kernel
from winze.solvers.core.load import load_of, money_at_stake
from winze.solvers.core.problem import NO_CLOSE, STOCK, Problem
from winze.solvers.guide import LEVELS, Guide

_FIRST_STEP, _LAST_STEP = 0.01, 0.0002  # as shares of the value that a unit of the limit carries
_WIDEST, _NARROWEST = 50.0, 5.0  # the days over which a correction is smoothed
_AVERAGED = 0.3  # the last share of the sweeps, whose prices and schedules make the result
_MOST_EXCESS = 3.0
_SPEED_UP, _SLOW_DOWN = 1.2, 0.5
_GAINS = 0.6, 50.0  # the least and the most


def steer(problem: Problem, stride: int, sweeps: int, charge: Callable[[float], None]) -> Guide:
    rows = problem.rows
    lattice = make_lattice(problem, stride, nearest=True)
    messages = blank_messages(problem, lattice)
    unit = _units(problem)

    days = (rows.end - rows.begin) / problem.calendars.ticks_per_day
    prices, last_excess, last_push, gain, total = np.zeros((5, len(rows.cap)))
    schedules, estimates = [], []
    for turn in range(sweeps):
        estimate = sweep(problem, lattice, make_tariff(problem, lattice, prices, charge), messages)
        starts = problem.earliest + messages.chosen * lattice.width
        starts[messages.chosen == OUT] = OUT
        if (close := problem.close) != NO_CLOSE:
            starts[close] = min(starts[close] + lattice.width - 1, problem.latest[close])
        share = turn / sweeps
        if share >= 1 - _AVERAGED:
            total += prices
            schedules.append(starts.astype(np.int32))
            estimates.append(estimate + rent(rows, prices))

        load = load_of(problem, starts)
        over, under = load - rows.cap, load - rows.floor
        unpriced = over.clip(0) + under.clip(None, 0)
        excess = np.where(prices > 0, over, np.where(prices < 0, under, unpriced))
        excess = excess.clip(-1, _MOST_EXCESS)
        # Looking one step ahead damps the swing between crowded days and empty ones.
        width = _WIDEST * (_NARROWEST / _WIDEST) ** share
        push = _smoothed(rows.first, days, 2 * excess - last_excess, width)
        # A price that is pushed the same way time after time has far to go.
        gain = np.clip(gain * np.where(push * last_push > 0, _SPEED_UP, _SLOW_DOWN), *_GAINS)
        moved = prices + _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** share * unit * gain * push
        prices = admissible(rows, moved)
        last_excess, last_push = excess, push
        charge(sweep_seconds(messages))
    quantiles = np.sort(schedules, axis=0)[(LEVELS * len(schedules)).astype(int)]
    return Guide(total / len(schedules), quantiles.astype(np.int64), min(estimates))


def _units(problem: Problem) -> Floats:
    """By row: about what a unit of its limit would earn if it were the mine's bottleneck."""
    rows, uses, ticks = problem.rows, problem.uses, problem.calendars.ticks_per_day
    resource, days = groups_of(rows.first), np.maximum(problem.length, 1)[groups_of(uses.first)]
    demand = np.bincount(uses.resource, np.abs(uses.rate) * days, len(rows.kind))
    money = max(problem.value.clip(0).sum(), 0.1 * money_at_stake(problem))
    own = np.bincount(uses.resource, problem.value.clip(0)[groups_of(uses.first)], len(demand))
    worth = np.maximum(money / demand.max(initial=1.0), own / np.maximum(demand, 1))
    unit: Floats = worth[resource] * problem.money.curve[rows.end // ticks - 1]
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
