"""Rows that say how few large activities fit under a cap, which a fractional schedule ignores.

Each applies a dual feasible function to the uses of a cap: uses that add up to no more than the cap
still do so afterwards. For example, only one use above a half fits, so each may count as the whole.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from winze.solvers.core.arrays import UNLIMITED, Floats
from winze.solvers.core.network import Network
from winze.solvers.core.resources import Resource

_LEEWAY = 1e-5  # of a cap: more than the checker forgives
_STEPS, _EDGES = range(5), np.arange(25) / 50
_MOST_CAPS, _MOST_EACH = 20, 8
_BUSY = 0.9  # of the busiest cap's demand; a row with less would seldom bind
_NEW = 0.002  # of that demand: what a row must add to those before it


def rounded_resources(network: Network, resources: list[Resource]) -> list[Resource]:
    """In the units of the caps that they come from, and under their names."""
    capped = [r for r in resources if r.is_plain_cap and not r.by_rate]
    demands = [_demand(network, resource, resource.amount) for resource in capped]
    least = _BUSY * max(demands, default=0.0)
    busiest = sorted(np.argsort(demands, kind="stable")[-_MOST_CAPS:].tolist())
    return [row for k in busiest for row in _rounded(network, capped[k], least)]


def _demand(network: Network, resource: Resource, amounts: Floats) -> float:
    """In horizons of its capacity, if all the work were done."""
    days = network.sections.length[resource.users] / network.calendars.ticks_per_day
    room = resource.cap[resource.period_end == np.arange(len(resource.cap)) + 1].sum()
    total = amounts @ (network.possible[resource.users] * (days if resource.held else 1))
    return float(total / max(room, 1e-9))


def _rounded(network: Network, resource: Resource, least: float) -> Iterator[Resource]:
    sections, users, cap = network.sections, resource.users, resource.cap.max() * (1 + _LEEWAY)
    days = np.ones(len(users)) if resource.held else np.maximum(sections.span[users], 1)
    # A use must be the same in every period that it touches, wherever it starts.
    is_daily = (resource.period_end <= np.arange(len(resource.cap)) + 1).all()
    is_even = (is_daily | (days == 1)) & (sections.slack[users] == 0)
    is_even = (is_even & (network.calendars.ticks_per_day == 1)) | resource.held
    shares = (resource.amount * is_even / days / max(cap, 1e-9)).clip(0, 1)
    if shares.max(initial=0) <= 1 / (len(_STEPS) + 1):
        return
    rows = {f: _rounding(shares, *f) * days * cap for f in itertools.product(_STEPS, _EDGES)}
    rows = {f: row for f, row in rows.items() if _demand(network, resource, row) >= least}
    most = resource.amount
    for _ in range(min(_MOST_EACH, len(rows))):
        gains = {f: _demand(network, resource, (row - most).clip(0)) for f, row in rows.items()}
        function = max(
            rows, key=lambda f: _demand(network, resource, rows[f]) * (gains[f] > _NEW * least)
        )
        if gains[function] <= _NEW * least:
            return
        row, room = rows[function], (resource.cap * (1 + _LEEWAY) / cap).clip(0, 1)
        most = np.maximum(most, row)
        yield replace(
            resource,
            users=users[row > 0],
            amount=row[row > 0],
            cap=_rounding(room, *function) * cap,
            floor=np.full(len(room), -UNLIMITED),
            is_cut=True,
        )


def _rounding(shares: Floats, steps: int, edge: float) -> Floats:
    """Shares under `edge` count as 0, and those that leave less as 1. Then each counts as the
    number of `steps + 1` parts that it exceeds, over `steps`; with no steps, as it is."""
    shares = np.where(shares > 1 - edge, 1, np.where(shares < edge, 0, shares))
    return np.ceil((steps + 1) * shares - 1 - 1e-12).clip(0) / steps if steps else shares
