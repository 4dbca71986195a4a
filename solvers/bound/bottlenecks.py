"""The limits in order of what easing them could be worth, from the prices that prove the bound.

The priced bound is what the work can earn after paying for its use of the limits, plus the price
of the limits themselves. Easing a limit changes only the second part, and by a known amount.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from winze.model.analysis.physicals import fitting_period
from winze.model.analysis.proof import Bottleneck, PeriodWorth
from winze.model.periods import Periods
from winze.model.project import Limit, Period, Project
from winze.solvers.core.arrays import Floats, Ints
from winze.solvers.core.compile import Compiled, pooled
from winze.solvers.core.resources import NO_LIMIT, Resource, period_shares

MOST_BOTTLENECKS = 30
_MOST_PERIODS = 130
_NEGLIGIBLE = 1e-9  # of the dearest


@dataclass(slots=True)
class _Tally:
    limit: Limit
    firsts: list[Ints] = field(default_factory=list)
    stops: list[Ints] = field(default_factory=list)
    prices: list[Floats] = field(default_factory=list)
    rent: float = 0.0
    shuts_out: bool = False


def rank_bottlenecks(
    compiled: Compiled, resources: list[Resource], prices: Floats
) -> tuple[Bottleneck, ...]:
    """The dearest limits, and then those with no price that some activity alone exceeds."""
    tallies: dict[tuple[str, str], _Tally] = {}
    for r, resource in enumerate(resources):
        for side, limit, firsts, own_prices, rent in _priced(compiled, r, resource, prices):
            tally = tallies.setdefault((limit.name, side), _Tally(limit))
            tally.firsts.append(firsts)
            tally.stops.append(resource.period_end[firsts])
            tally.prices.append(own_prices)
            tally.rent += rent
        for limit in _too_tight(compiled, resource):
            tallies.setdefault((limit.name, "Max"), _Tally(limit)).shuts_out = True
    least = _NEGLIGIBLE * max((tally.rent for tally in tallies.values()), default=0.0)
    ranked = sorted(tallies.items(), key=lambda item: -item[1].rent)
    ranked = [item for item in ranked if item[1].rent > least or item[1].shuts_out]
    project = compiled.project
    per = fitting_period(project, _MOST_PERIODS)
    edges = Periods(project).edges(per, range(project.horizon_days))
    return tuple(
        _bottleneck(project, side, tally, edges) for (_, side), tally in ranked[:MOST_BOTTLENECKS]
    )


def as_priced(compiled: Compiled, r: int, resource: Resource) -> Resource:
    """A resource as the bound saw it. Pooling its days changes the unit that its prices are in."""
    rows = compiled.relaxed.rows
    if rows.per_day[r] or rows.first[r] == rows.first[r + 1]:
        return resource
    return pooled(resource, rows.end[rows.at[r]] // compiled.relaxed.calendars.ticks_per_day)


def _priced(
    compiled: Compiled, r: int, resource: Resource, prices: Floats
) -> Iterator[tuple[str, Limit, Ints, Floats, float]]:
    """Each side and limit with a price: its periods' first days, their prices, and its rent."""
    rows = compiled.relaxed.rows
    if not prices[rows.first[r] : rows.first[r + 1]].any():
        return
    # Where days were pooled into one row, each of them has that row's price.
    scale = as_priced(compiled, r, resource).scale
    firsts = np.flatnonzero(
        (np.diff(resource.period_end, prepend=0) != 0) & (resource.period_end > 0)
    )
    each = prices[rows.at[r, firsts]] / scale
    for side, sign, setters in ("Max", 1, resource.cap_limit), ("Min", -1, resource.floor_limit):
        for number in np.unique(setters[firsts][sign * each > 0]).tolist():
            limit, own = resource.limits[number], (setters[firsts] == number) & (sign * each > 0)
            bound = limit.maximum if sign > 0 else limit.minimum
            size = abs(bound) if bound and limit.weight is None else resource.scale
            # One more unit of the limit gives a cut period only its share of that unit.
            shares = period_shares(compiled.project, limit)
            worth = sign * each[own] * shares[firsts[own] - max(limit.first_day or 0, 0)]
            yield side, limit, firsts[own], worth, float(worth.sum() * size)


def _too_tight(compiled: Compiled, resource: Resource) -> Iterator[Limit]:
    """The caps that presolve may have used to rule out starts, which no price accounts for."""
    if resource.is_cut:
        yield from (resource.limits[number] for number in set(resource.cap_limit.tolist()))
        return
    if resource.soft or resource.routed_scale or not (resource.only_fills and len(resource.users)):
        return
    sections = compiled.network.sections
    slowest = (sections.length + sections.slack)[resource.users]
    days = slowest / compiled.network.calendars.ticks_per_day
    firsts = np.flatnonzero(np.diff(resource.period_end, prepend=0) > 0)
    lengths, most = resource.period_end[firsts] - firsts, np.zeros(len(firsts))
    for length in np.unique(lengths):
        share = 1.0 if resource.held else length / np.maximum(days, length * (not resource.at_once))
        most[lengths == length] = (resource.amount * share).max()
    exceeded = firsts[most > resource.cap[firsts] * (1 + 1e-9)]
    for number in set(resource.cap_limit[exceeded].tolist()) - {NO_LIMIT}:
        yield resource.limits[number]


def _bottleneck(project: Project, side: str, tally: _Tally, edges: Ints) -> Bottleneck:
    buckets: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
    for firsts, stops, prices in zip(tally.firsts, tally.stops, tally.prices, strict=True):
        numbers = np.searchsorted(edges, firsts, "right")
        for number in np.unique(numbers).tolist():
            own = numbers == number
            buckets[number].append(
                (int(firsts[own][0]), int(stops[own][-1]), float(prices[own].sum()))
            )
    by_period = tuple(
        PeriodWorth(min(firsts), max(stops) - 1, sum(worths))
        for firsts, stops, worths in (zip(*buckets[n], strict=True) for n in sorted(buckets))
    )
    return Bottleneck(
        limit=tally.limit.name,
        side=side,
        unit=_unit(project, tally.limit),
        per_unit=sum((period.worth for period in by_period), 0.0),
        per_percent=tally.rent / 100,
        by_period=by_period,
        shuts_out_work=tally.shuts_out,
    )


def _unit(project: Project, limit: Limit) -> str:
    if limit.machines:
        return "machine"
    if limit.at_once:
        return f"{limit.quantity or 'running'} at once"
    if limit.balance is not None:
        return f"{limit.quantity} in stock"
    name = f"{limit.weight} x {limit.quantity}" if limit.weight else limit.quantity
    if limit.per == Period.TOTAL:
        return f"{name} in all"
    return f"{name} a {'period' if project.numbered_periods else limit.per}"
