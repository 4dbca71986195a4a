"""Prices for a daily horizon, quickly: subgradient steps on the schedules of message passing."""

from collections.abc import Callable

import numpy as np

from winze.solvers.bound.lattice import make_lattice
from winze.solvers.bound.messages import blank_messages, make_tariff, sweep, sweep_seconds
from winze.solvers.bound.pricing import admissible, rent
from winze.solvers.core.arrays import OUT, Floats, groups_of
from winze.solvers.core.load import load_of, money_at_stake
from winze.solvers.core.problem import STOCK, Problem
from winze.solvers.guide import LEVELS, Guide

_FIRST_STEP, _LAST_STEP = 0.01, 0.0002  # as shares of the value that a unit of the limit carries
_WIDEST, _NARROWEST = 50.0, 5.0  # the days over which a correction is smoothed
_AVERAGED = 0.3  # the last share of the sweeps, whose prices and schedules make the result
_MOST_EXCESS = 3.0


def steer(problem: Problem, stride: int, sweeps: int, charge: Callable[[float], None]) -> Guide:
    rows = problem.rows
    lattice = make_lattice(problem, stride, nearest=True)
    messages = blank_messages(problem, lattice)
    unit = _units(problem)

    prices, last_excess, total = (np.zeros(len(rows.cap)) for _ in range(3))
    schedules, estimates = [], []
    for turn in range(sweeps):
        estimate = sweep(problem, lattice, make_tariff(problem, lattice, prices, charge), messages)
        starts = problem.earliest + messages.chosen * lattice.width
        starts[messages.chosen == OUT] = OUT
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
        push = _smoothed(
            problem, 2 * excess - last_excess, _WIDEST * (_NARROWEST / _WIDEST) ** share
        )
        moved = prices + _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** share * unit * push
        prices = admissible(rows, moved)
        last_excess = excess
        charge(sweep_seconds(messages))
    quantiles = np.sort(schedules, axis=0)[(LEVELS * len(schedules)).astype(int)]
    return Guide(total / len(schedules), quantiles.astype(np.int64), min(estimates))


def _units(problem: Problem) -> Floats:
    """By row: about what a unit of its limit would earn if it were the mine's bottleneck."""
    rows, uses, ticks = problem.rows, problem.uses, problem.calendars.ticks_per_day
    resource, days = groups_of(rows.first), np.maximum(problem.length, 1)[groups_of(uses.first)]
    demand = np.bincount(uses.resource, np.abs(uses.rate) * days, len(rows.kind))
    money = max(problem.value.clip(0).sum(), 0.1 * money_at_stake(problem))
    unit: Floats = money / demand.max(initial=1.0) * problem.money.curve[rows.end // ticks - 1]
    # Work feels the prices of all of a stock's later rows together.
    return unit / np.where(rows.kind == STOCK, np.diff(rows.first), 1)[resource]


def _smoothed(problem: Problem, by_row: Floats, width: float) -> Floats:
    """Activities answer to the slope of the prices, so broad corrections need the longest steps."""
    at, steps = problem.rows.at, problem.days
    by_step = by_row[at]
    waves = np.fft.rfft(np.concatenate((by_step, by_step[:, ::-1]), axis=1))
    waves /= 1 + (width * np.pi / steps * np.arange(steps + 1)) ** 2
    smooth = np.fft.irfft(waves)[:, :steps]
    mean: Floats = np.bincount(at.ravel(), smooth.ravel()) / np.bincount(at.ravel())
    return mean
