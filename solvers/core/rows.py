"""Resources as the rows and uses of a core problem, and prices on the way back."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from winze.solvers.core.arrays import UNLIMITED, Floats, Ints, group_offsets
from winze.solvers.core.calendars import Calendars
from winze.solvers.core.network import Network
from winze.solvers.core.problem import COVER, SPREAD, STOCK, TOUCH, Rows, Uses
from winze.solvers.core.resources import Resource


def make_rows(resources: list[Resource], calendars: Calendars, slots: int | None) -> Rows:
    """With `slots` a day, at-once limits are kept for certain; with None, only on average."""
    days, ticks, count = calendars.days, calendars.ticks_per_day, len(resources)
    at, first = np.empty((count, days), np.int64), np.zeros(count + 1, np.int64)
    kind, per_day = np.full(count, SPREAD), np.zeros(count, np.int64)
    twin, twins = np.arange(count), dict[bytes, int]()
    times: list[Ints] = [np.empty((2, 0), np.int64)]
    figures: list[Floats] = [np.empty((3, 0))]
    for r, resource in enumerate(resources):
        pieces = 1
        if resource.stock:
            kind[r] = STOCK
        elif resource.at_once and slots:
            kind[r], pieces = COVER if (resource.floor > -UNLIMITED).any() else TOUCH, slots
        daily = bool((resource.period_end <= np.arange(days) + 1).all())
        opens = daily | (np.diff(resource.period_end, prepend=-1) != 0)
        day = np.flatnonzero(opens)
        per_day[r], at[r] = daily * pieces, first[r] + (np.cumsum(opens) - 1) * pieces
        first[r + 1] = first[r] + len(day) * pieces
        begin = (day[:, None] * ticks + np.arange(pieces) * (ticks // pieces)).ravel()
        twin[r] = twins.setdefault(begin.tobytes(), r)
        times.append(np.stack((begin, np.append(begin[1:], days * ticks))))
        raw = np.stack((resource.floor[day], resource.cap[day], resource.fine[day]))
        units = np.array([[1], [1], [resource.scale**2 / pieces]]) / resource.scale
        figures.append(
            np.where(np.abs(raw) < UNLIMITED / 2, raw * units, np.sign(raw) * UNLIMITED).repeat(
                pieces, 1
            )
        )
    greedy = np.array(
        [not r.stock and not r.limits[0].weight if r.limits else False for r in resources], bool
    )
    begin, end = np.ascontiguousarray(np.concatenate(times, axis=1))
    floor, cap, fine = np.ascontiguousarray(np.concatenate(figures, axis=1))
    return Rows(first, kind, per_day, greedy, twin, at, begin, end, floor, cap, fine, np.empty(0))


def make_uses(resources: list[Resource], network: Network) -> Uses:
    days = network.sections.length / network.calendars.ticks_per_day
    days[days == 0] = 1.0
    owner = np.concatenate([np.empty(0, np.int64), *(r.users for r in resources)])
    order = np.argsort(owner, kind="stable")
    which = np.repeat(np.arange(len(resources)), [len(r.users) for r in resources])[order]
    rates = (r.amount / r.scale / (1 if r.at_once else days[r.users]) for r in resources)
    calendars = len(network.calendars.open_day)
    pairs = which * calendars + network.sections.calendar[owner[order]]
    lanes, lane = np.unique(pairs, return_inverse=True)
    return Uses(
        group_offsets(owner, network.size),
        which,
        np.concatenate([np.empty(0), *rates])[order],
        lane,
        np.column_stack(np.divmod(lanes, calendars)),
    )


def pooled(resource: Resource, period_end: Ints) -> Resource:
    """Looser, but with fewer rows: like days within each period share their limits."""
    days = np.arange(len(period_end))
    if resource.stock or resource.soft or (resource.period_end > days + 1).any():
        return resource
    keys = period_end, resource.floor, resource.cap
    opens = np.any([np.diff(key, prepend=np.inf) != 0 for key in keys], axis=0)
    run = np.cumsum(opens) - 1
    length = np.bincount(run)
    sides = (np.clip(side * length[run], -UNLIMITED, UNLIMITED) for side in keys[1:])
    floor, cap = sides
    return replace(resource, period_end=np.cumsum(length)[run], floor=floor, cap=cap)


def prices_by_limit(
    resources: list[Resource], rows: Rows, ticks_per_day: int, prices: Floats
) -> dict[str, tuple[tuple[int, float], ...]]:
    """For each limit's name: the first day of each priced period, and the price of one unit."""
    by_name: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for r, resource in enumerate(resources):
        priced = rows.first[r] + np.flatnonzero(prices[rows.first[r] : rows.first[r + 1]])
        days = (rows.begin[priced] // ticks_per_day).tolist()
        for day, price in zip(days, (prices[priced] / resource.scale).tolist(), strict=True):
            limit = (resource.cap_limit if price > 0 else resource.floor_limit)[day]
            by_name[resource.limits[limit].name][day] += price
    return {name: tuple(sorted(by_day.items())) for name, by_day in by_name.items()}
