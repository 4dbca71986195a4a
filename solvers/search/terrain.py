"""The scales of a problem, read from its prices, so that the search needs no tuning by mine."""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.problem import OUT, UNLIMITED, Flags, Floats, Ints, Problem, owners
from winze.solvers.guide import Guide

_UNPRICED = 0.1  # a row with no price still costs this share of all the prices in its steps
_IDLE_SHARE = 0.15
_LEAST_ROUND = 2000  # moves; fewer would be lost in the cost of starting a round


class Terrain(NamedTuple):
    prices: Floats
    scale: Floats  # by row: a typical price
    row_step: Floats  # by row: its middle
    kind: Ints  # by activity: its dearest resource, and whether it is a large user
    attention: Floats  # by activity: how often to move it
    tempting: Flags  # by activity: whether it is worth adding for its own sake
    passed: Floats  # by step: the share of the work, and a little of the time, that lies before it
    span: float  # of a typical large activity, in steps
    gap_each: float  # the gap to the relaxation, for each activity done
    moves_per_round: int
    reach: int  # how many activities one push may visit; fewer where each has many links


def survey(problem: Problem, guide: Guide) -> Terrain:
    rows, uses, size, steps = problem.rows, problem.uses, problem.size, problem.steps
    row_steps = np.bincount(rows.at.ravel(), minlength=len(rows.cap))
    # Per step, and no dearer than the whole mine: the price of a limit that cannot be kept.
    money = max(float(np.abs(problem.value).sum()), 1e-6)
    prices = np.clip(guide.prices, -money, money)
    by_step = (np.abs(prices) / row_steps)[rows.at]
    busy = _busyness(problem, guide)
    unit = max(float(by_step.sum(axis=0) @ busy), 1e-3 * money / steps)

    owner = owners(uses)
    mean_price = np.abs(prices)[rows.at].mean(axis=1) + 0.01 * unit
    cost = np.abs(uses.rate) * uses.length * mean_price[uses.resource]
    weight = np.bincount(owner, cost, size) + 1e-9 * unit
    dearest, order = np.full(size, len(rows.at)), np.argsort(cost, kind="stable")
    dearest[owner[order]] = uses.resource[order]
    span = max(float(weight @ problem.span / weight.sum()), 1.0)
    typical = np.median(weight[weight >= weight.mean() / 100])

    curve = np.abs(problem.curve[:steps])
    level = _smoothed(by_step, round(span)) + _UNPRICED * unit * curve / (curve @ busy)
    has_floor = np.maximum.reduceat(rows.floor, rows.first[:-1]) > -UNLIMITED
    helps = np.bincount(owner, has_floor[uses.resource] | (uses.rate < 0), size) > 0
    done = max(int((guide.quantiles[len(guide.quantiles) // 2] < OUT).sum()), 1)
    return Terrain(
        prices=prices,
        scale=np.bincount(rows.at.ravel(), level.ravel(), len(rows.cap)).astype(float),
        row_step=rows.end - (row_steps + 1) / 2,
        kind=2 * dearest + (weight > 2 * weight.mean()),
        attention=np.clip((weight / typical) ** 0.8, 1, 30),
        tempting=((problem.value > 0) | helps) & (problem.earliest <= problem.latest),
        passed=np.concatenate(([0.0], np.cumsum(busy))),
        span=span,
        gap_each=max(guide.shortfall, 1e-6 * money) / done,
        moves_per_round=moves_per_round(problem),
        reach=int(np.clip(800 * size / max(len(problem.links.lag), 1), 32, 200)),
    )


def moves_per_round(problem: Problem) -> int:
    return max(2 * problem.size, len(problem.rows.cap) // 8, min(_LEAST_ROUND, 50 * problem.size))


def _busyness(problem: Problem, guide: Guide) -> Floats:
    """How to share effort among the steps: a horizon may be far longer than the work."""
    steps, done = problem.steps, guide.quantiles < OUT
    begins = np.minimum(guide.quantiles, steps - 1)
    ends = np.minimum(begins + np.maximum(problem.span, 1), steps)
    change = np.bincount(begins[done], minlength=steps + 1) - np.bincount(
        ends[done], minlength=steps + 1
    )
    running = np.sqrt(np.cumsum(change[:steps]))
    shares: Floats = running / max(running.sum(), 1.0) + _IDLE_SHARE / steps
    return shares / float(shares.sum())


def _smoothed(by_step: Floats, reach: int) -> Floats:
    """The mean of each step and those within reach of it."""
    steps = np.arange(by_step.shape[1])
    low, high = np.maximum(steps - reach + 1, 0), np.minimum(steps + reach, len(steps))
    totals = np.concatenate((by_step[:, :1] * 0, np.cumsum(by_step, axis=1)), axis=1)
    smooth: Floats = (totals[:, high] - totals[:, low]) / (high - low)
    return smooth
