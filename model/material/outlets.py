"""What the rules of material ask of the mining alone, said as ordinary limits.

The implied limits allow every schedule that has lawful routes, so they can prove a clash. Those of
fixed routes allow only schedules that need no stockpile, so a search can go by them alone.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from winze.model.columns import Flags, Floats
from winze.model.material.destinations import Destinations, Gauge
from winze.model.material.flows import FULL, OFF_GRADE, SHORT
from winze.model.material.routing import past_flows
from winze.model.project import Limit, Period, Project
from winze.model.spelling import listed

_MOST_SETS = 32  # of destinations whose room is added up


class Demand(NamedTuple):
    """From any period to any later one, what is mined may weigh at most so much."""

    code: str  # of the breach that it would come to
    places: list[int]  # the destinations that ask it
    weights: Floats  # by parcel, for each unit; a floor has them negated
    most: Floats  # [first period, last period]; infinite where nothing is asked


def held_now(site: Destinations) -> Floats:
    """[destination, parcel]: what the piles hold as the first period still to plan begins."""
    held: Floats = past_flows(site).opening[site.first_open]
    return held


def demands(site: Destinations) -> Iterator[Demand]:
    held = held_now(site)
    asked = [_room_in(site, places, held) for places in _sets(site)]
    for gauge in site.gauges:
        asked += _feeds(site, gauge, held)
    for demand in asked:
        demand.most[np.tri(site.periods, k=-1, dtype=bool)] = np.inf
        demand.most[: site.first_open] = np.inf
        if np.isfinite(demand.most).any():
            yield demand


def _sets(site: Destinations) -> list[Flags]:
    """Each set of destinations that is all the choice that some material has."""
    found = [*map(tuple, np.unique(site.allowed[:, : len(site.activities)], axis=1).T.tolist())]
    for one in found:
        unions = (tuple(np.logical_or(one, other).tolist()) for other in found[:_MOST_SETS])
        found += [each for each in dict.fromkeys(unions) if each not in found]
        del found[_MOST_SETS:]
    return [np.array(each) for each in found if any(each)]


def _room_in(site: Destinations, places: Flags, held: Floats) -> Demand:
    caps, piles = site.caps, places & site.is_pile
    most = _over_spans(caps[:, places].sum(axis=1))
    if piles.any():  # a pile may give to any plant or dump
        through = _over_spans(caps[:, ~site.is_pile].sum(axis=1)) + caps[:, piles].sum(axis=1)
        through[site.first_open] -= held[piles].sum()
        most = np.minimum(most, through)
    confined = ~site.allowed[~places].any(axis=0)
    return Demand(FULL, np.flatnonzero(places).tolist(), confined.astype(float), most)


def _over_spans(amounts: Floats) -> Floats:
    return np.triu(np.tile(amounts, (len(amounts), 1))).cumsum(axis=1)


def _feeds(site: Destinations, gauge: Gauge, held: Floats) -> Iterator[Demand]:
    d = gauge.destination
    floor = next(g.floor for g in site.gauges if g.destination == d).clip(0)
    if site.is_pile[d]:
        most = np.full((site.periods, site.periods), np.inf)
        most[site.first_open] = np.where(floor > held[d].sum(), held[d].sum() - floor, np.inf)
        yield from [Demand(SHORT, [d], -1.0 * site.allowed[d], most)] * (not gauge.grade)
    elif not gauge.grade:
        yield _feed(site, SHORT, d, gauge.weights, np.where(floor > 0, floor, np.nan), held)
    else:
        holds = np.isfinite(gauge.floor) | np.isfinite(gauge.cap)
        inside = gauge.weights if np.isfinite(gauge.floor).any() else -gauge.weights
        yield _feed(site, OFF_GRADE, d, inside, np.where(holds, 0.0, np.nan), held)
        # With a Min too, ore that is outside the band counts only as far as it can be blended.
        wanted, outside = np.where(holds & (floor > 0), floor, np.nan), -inside[inside < 0]
        for size in np.unique(np.quantile(outside, (0, 0.5, 1))) if len(outside) else ():
            yield _feed(site, OFF_GRADE, d, 1 + inside / size, wanted, held)


def _feed(
    site: Destinations, code: str, d: int, weights: Floats, wanted: Floats, held: Floats
) -> Demand:
    """What arrives at a plant weighs at least `wanted` in each period in which that is given."""
    first, holds = site.first_open, ~np.isnan(wanted)
    most, forced = np.full((site.periods,) * 2, np.inf), site.allowed.sum(axis=0) == 1
    if site.piles:
        stock = held.sum(axis=0) @ weights.clip(0)
        most[first, first:] = np.where(holds[first:], stock - np.nancumsum(wanted[first:]), np.inf)
        forced &= holds[first:].all()
    else:
        np.fill_diagonal(most, np.where(holds, -wanted, np.inf))
    could_come = weights.clip(0) * site.allowed[[d, *site.piles]].any(axis=0)
    counted = np.where(forced & site.allowed[d], weights, could_come)
    if (counted >= 0).all():
        most[most >= 0] = np.inf
    return Demand(code, [d], -counted, most)


def with_implied_limits(project: Project) -> Project:
    """With no material, and with limits after its own. Its money is no longer the project's."""
    if project.material is None:
        return project
    site, columns, limits = Destinations(project), dict[str, Floats](), list[Limit]()
    for number, demand in enumerate(demands(site)):
        name, sign = listed([site.names[d] for d in demand.places]), 1 - 2 * (demand.code != FULL)
        columns[column := f"{site.quantity} for {name} ({number})"] = sign * demand.weights
        for first, last in _telling_spans(site, demand.most):
            most = float(demand.most[first, last])
            sides = (None, most) if sign > 0 else (-most, None)
            limits.append(_limit(site, name, column, (first, last), *sides))
    return _with_limits(site, columns, limits)


def _telling_spans(site: Destinations, most: Floats) -> Iterator[tuple[int, int]]:
    """Those from the first period, and of the rest a few that overlap: all would be too many."""
    by_parts = _over_spans(most.diagonal())
    for first, last in np.argwhere(np.isfinite(most)).tolist():
        length = last + 1 - first
        is_regular = length.bit_count() == 1 and not first % max(length // 2, 1)
        says_more = length == 1 or most[first, last] < by_parts[first, last]
        if says_more and (is_regular or first == site.first_open):
            yield first, last


def straight_shares(site: Destinations) -> Floats:
    """[destination, parcel]: all to the best place that has no Max, or else to plants by size."""
    room = site.caps[site.first_open :]
    is_free = site.allowed & np.isinf(room.min(axis=0))[:, None]
    best = np.where(is_free, site.values.sum(axis=0), -np.inf).argmax(axis=0)
    ends = site.allowed & ~site.is_pile[:, None]
    ends |= ~site.is_pile[:, None] & ~ends.any(axis=0)  # it can only pass through a pile
    sizes = ends * (room.clip(0, site.amounts.sum()).sum(axis=0)[:, None] + 1e-9)
    by_size = sizes / np.maximum(sizes.sum(axis=0), 1e-9)
    shares: Floats = np.where(is_free.any(axis=0), np.eye(len(site.names))[:, best], by_size)
    return shares


def with_fixed_routes(site: Destinations, shares: Floats, gauges: Sequence[Gauge]) -> Project:
    """As `with_implied_limits`, for these gauges, if each parcel goes in these shares."""
    columns, limits = dict[str, Floats](), list[Limit]()
    for number, gauge in enumerate(gauges):
        name, weights = site.names[gauge.destination], gauge.weights * shares[gauge.destination]
        if site.is_pile[gauge.destination] or not weights.any():
            continue
        columns[column := f"{site.quantity} for {name} ({number})"] = weights
        for t in range(site.first_open, site.periods):
            sides = float(gauge.floor[t]), float(gauge.cap[t])
            least, most = (x if np.isfinite(x) else None for x in sides)
            if (least, most) != (None, None):
                limits.append(_limit(site, name, column, (t, t), least, most))
    return _with_limits(site, columns, limits)


def _limit(
    site: Destinations,
    name: str,
    column: str,
    periods: tuple[int, int],
    least: float | None,
    most: float | None,
) -> Limit:
    first, last = periods
    return Limit(
        name=name,
        quantity=column,
        per=Period.TOTAL,
        minimum=least,
        maximum=most,
        first_day=int(site.edges[first]) if first > site.first_open else 0,
        last_day=int(site.edges[last + 1]) - 1,
    )


def _with_limits(
    site: Destinations, weights: Mapping[str, Floats], limits: Sequence[Limit]
) -> Project:
    """What has been mined is on the piles or gone, so the new columns do not count it."""
    project, activities = site.project, list(site.project.activities)
    rows = np.reshape([*weights.values()], (len(weights), len(site.parcels))) * site.amounts
    for place, amounts in zip(site.activities.tolist(), rows.T.tolist(), strict=False):
        activity = activities[place]
        if amounts and not (activity.part and activity.part.is_done):
            more = dict(zip(weights, amounts, strict=True))
            activities[place] = replace(activity, quantities={**activity.quantities, **more})
    limits = (*project.limits, *limits)
    return replace(project, activities=tuple(activities), limits=limits, material=None)
