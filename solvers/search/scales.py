"""The scales of a problem, read from its prices, so that the search needs no tuning by mine."""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import OUT, UNLIMITED, Flags, Floats, Ints, groups_of
from winze.solvers.core.load import money_at_stake
from winze.solvers.core.money import held_by_plan
from winze.solvers.core.problem import NO_CLOSE, Guide, Problem

_UNPRICED = 0.1  # a row with no price still costs this share of all the prices on its days
_IDLE_SHARE = 0.15
_LEAST_ROUND = 2000  # moves; fewer would be lost in the cost of starting a round
_GRAINS_PER_DAY = 4  # at least, where times are fractional
_FEW_PERIODS = 100
_IN_SIGHT = 6000  # activities; in a vast mine, those far ahead of the front wait their turn
_VAST_SHORTFALL = 0.02  # of the estimate: any more heat would melt the list
# Of a list's shortfall, as the measure of heat. Most of it is easily mended, and still more of it
# where the list has chosen pace and machine in haste.
_OF_SHORTFALL, _IN_MODES = 0.5, 0.25
_USUAL_SHARE, _FIRMNESS = 0.3, (0.5, 3.0)  # of a limit, for one activity; the least and the most
_MYOPIA = 0.7  # the power of the discount by which later days get less effort


class Scales(NamedTuple):
    prices: Floats
    scale: Floats  # by row: a typical price
    firmness: Floats  # by row: a factor on its stiffness
    row_day: Floats  # by row: its middle
    kind: Ints  # by activity: its dearest resource, and whether it is a large user
    by_machine: Ints  # the uses of the dearest resources that are a choice of machines
    attention: Floats  # by activity: how often to move it
    tempting: Flags  # by activity: whether it is worth adding for its own sake
    passed: Floats  # by day: the share of the work, and a little of the time, that lies before it
    span: float  # of a typical large activity, in days
    sight: float  # how many days ahead of the front are searched in earnest
    grain: int  # the shortest shift, in ticks
    gap_each: float  # the gap to the relaxation, for each activity done, before discounting
    moves_per_round: int
    reach: int  # how many activities one push may visit; fewer where each has many links


def measure_scales(problem: Problem, guide: Guide) -> Scales:
    rows, uses, size, days = problem.rows, problem.uses, problem.size, problem.days
    ticks, resource = problem.calendars.ticks_per_day, groups_of(rows.first)
    row_days = (rows.end - rows.begin) / ticks
    # By day, and no dearer than the whole mine: the price of a limit that cannot be kept.
    money = max(money_at_stake(problem), 1e-6)
    prices = np.clip(guide.prices, -money, money)
    by_day = (np.abs(prices) / row_days)[rows.at]
    busy = _busyness(problem, guide)
    unit = max(float(by_day.sum(axis=0) @ busy), 1e-3 * money / days)

    owner = groups_of(uses.first)
    mean_price = np.abs(prices)[rows.at].mean(axis=1) * np.maximum(rows.per_day, 1) + 0.01 * unit
    cost = np.abs(uses.rate) * np.maximum(problem.length, 1)[owner] * mean_price[uses.resource]
    weight = np.bincount(owner, cost, size) + 1e-9 * unit
    dearest, order = np.full(size, len(rows.at)), np.argsort(cost, kind="stable")
    dearest[owner[order]] = uses.resource[order]
    by_machine = np.flatnonzero(problem.modes.machines)
    offset = dearest[owner[by_machine]] - uses.resource[by_machine]
    by_machine = by_machine[(offset >= 0) & (offset < problem.modes.machines[by_machine])]
    span = max(float(weight @ problem.length / weight.sum()), 1.0)
    typical = np.median(weight[weight >= weight.mean() / 100])
    attention = np.clip((weight / typical) ** 0.8, 1, 30)
    if problem.close != NO_CLOSE:
        attention[problem.close] = 0.1  # its move looks at every activity

    curve = problem.money.curve[:days]
    level = _smoothed(by_day, round(span)) + _UNPRICED * unit * curve / (curve @ busy)
    summed = np.concatenate((level[:, :1] * 0, np.cumsum(level, axis=1)), axis=1)
    first, stop = rows.begin // ticks, (rows.end - 1) // ticks + 1
    has_floor = np.maximum.reduceat(rows.floor, rows.first[:-1]) > -UNLIMITED
    helps = np.bincount(owner, has_floor[uses.resource] | (uses.rate < 0), size) > 0
    options = problem.choices.links
    helps[options.before[options.after != problem.close]] = True
    middle = guide.quantiles[len(guide.quantiles) // 2]
    begins = np.sort(middle[middle < OUT] // ticks)
    crowded = is_vast(problem) and len(begins) > _IN_SIGHT
    # A vast mine is searched from a list, whose shape is kept.
    most = _VAST_SHORTFALL * abs(guide.estimate) if crowded else np.inf
    shortfall = min(guide.shortfall * (_IN_MODES if problem.has_modes else _OF_SHORTFALL), most)
    is_loose = crowded or is_coarse(problem)  # there, stiff limits keep work from moving far enough
    effort = np.cumsum(busy * curve**_MYOPIA)
    return Scales(
        prices=prices,
        scale=(summed[resource, stop] - summed[resource, first]) * row_days / (stop - first),
        firmness=np.ones(len(resource)) if is_loose else _firmness(problem)[resource],
        row_day=(rows.begin + rows.end - 1) / 2 / ticks,
        kind=2 * dearest + (weight > 2 * weight.mean()),
        by_machine=by_machine,
        attention=attention,
        tempting=(problem.money.table.max(axis=1) > 0)
        | (problem.value > 0)
        | helps
        | held_by_plan(problem.money)
        | problem.required,
        passed=np.concatenate(([0.0], effort / effort[-1])),
        span=span,
        sight=max(np.median(begins[_IN_SIGHT:] - begins[:-_IN_SIGHT]), 8 * span)
        if crowded
        else UNLIMITED,
        grain=max(ticks // int(rows.per_day.max(initial=_GRAINS_PER_DAY)), 1),
        gap_each=max(shortfall, 1e-6 * money) / max(problem.money.curve[begins].sum(), curve[-1]),
        moves_per_round=moves_per_round(problem),
        reach=int(np.clip(800 * size / max(len(problem.links.lag), 1), 32, 200)),
    )


def _firmness(problem: Problem) -> Floats:
    """By resource. A typical activity should move its price alike, whatever share it takes."""
    rows, uses = problem.rows, problem.uses
    days, rate = np.maximum(problem.length, 1)[groups_of(uses.first)], np.abs(uses.rate)
    period = np.maximum(problem.days / np.diff(rows.first), 1)
    taken = rate * np.minimum(days, period[uses.resource])
    whole, weighted = (np.bincount(uses.resource, rate * days * x, len(period)) for x in (1, taken))
    firmness: Floats = np.clip(_USUAL_SHARE * whole / np.maximum(weighted, 1e-12), *_FIRMNESS)
    return firmness


def kinds_by_machine(problem: Problem, scales: Scales) -> Ints:
    """`kind`, with the machine that each activity has now."""
    modes, uses, kind = problem.modes, scales.by_machine, scales.kind.copy()
    taken = np.flatnonzero(modes.share)
    machine = problem.uses.resource[taken[np.searchsorted(taken, uses)]]
    kind[modes.owner[uses]] = 2 * machine + kind[modes.owner[uses]] % 2
    return kind


def is_coarse(problem: Problem) -> bool:
    """With much work in few periods, a few early choices decide a run, largely by luck."""
    return problem.calendars.horizon < _FEW_PERIODS < problem.size


def is_vast(problem: Problem) -> bool:
    return problem.size > 3 * _IN_SIGHT


def move_seconds(problem: Problem) -> float:
    """The nominal cost of one move."""
    return 1e-6 if problem.simple else 5e-6


def moves_per_round(problem: Problem) -> int:
    rows = len(problem.rows.cap) // (8 if problem.simple else 24)
    moves = 3 * _IN_SIGHT if is_vast(problem) else 2 * problem.size
    return max(moves, rows, min(_LEAST_ROUND, 50 * problem.size))


def _busyness(problem: Problem, guide: Guide) -> Floats:
    """How to share effort among the days: a horizon may be far longer than the work."""
    days, ticks, done = problem.days, problem.calendars.ticks_per_day, guide.quantiles < OUT
    begins = np.minimum(guide.quantiles // ticks, days - 1)
    ends = np.minimum(begins + np.maximum(problem.span // ticks, 1), days)
    change = np.bincount(begins[done], minlength=days + 1) - np.bincount(
        ends[done], minlength=days + 1
    )
    running = np.sqrt(np.cumsum(change[:days]))
    shares: Floats = running / max(running.sum(), 1.0) + _IDLE_SHARE / days
    return shares / float(shares.sum())


def _smoothed(by_day: Floats, reach: int) -> Floats:
    """The mean of each day and those within reach of it."""
    days = np.arange(by_day.shape[1])
    low, high = np.maximum(days - reach + 1, 0), np.minimum(days + reach, len(days))
    totals = np.concatenate((by_day[:, :1] * 0, np.cumsum(by_day, axis=1)), axis=1)
    smooth: Floats = (totals[:, high] - totals[:, low]) / (high - low)
    return smooth
