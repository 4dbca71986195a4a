"""The project's limits, gathered into as few resources as will hold them."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from winze.model.project import Limit, Period, Project
from winze.solvers.core.network import Network
from winze.solvers.core.problem import UNLIMITED, Floats, Ints, Rows

NO_LIMIT = -1


@dataclass(slots=True)
class Resource:
    """One measure of use, with the tightest of its limits on each day.

    The arrays by day repeat a period's figures on each of its days.
    """

    at_once: bool
    amount: Floats  # by activity of the network: its total, or 1 if it counts
    period_end: Ints  # the day after the period's last; 0 where no limit applies
    floor: Floats
    cap: Floats
    floor_limit: Ints  # which of the project's limits sets the floor
    cap_limit: Ints

    @property
    def scale(self) -> float:
        """A typical limit: the unit in which the solver measures this resource."""
        sizes = np.abs(np.concatenate((self.floor, self.cap)))
        sizes = sizes[(sizes > 0) & (sizes < UNLIMITED)]
        return float(np.median(sizes)) if len(sizes) else float(np.abs(self.amount).sum()) or 1.0


def gather_resources(project: Project, network: Network) -> list[Resource]:
    days = project.horizon_days
    alike: dict[object, list[Resource]] = defaultdict(list)
    for number, limit in enumerate(project.limits):
        first = max(limit.first_day or 0, 0)
        stop = days if limit.last_day is None else min(limit.last_day + 1, days)
        if first >= stop or (limit.minimum is None and limit.maximum is None):
            continue
        ends = _period_ends(project, limit, first, stop)
        kin = alike[limit.quantity, frozenset(limit.where)]
        resource = next((r for r in kin if _can_hold(r, first, ends)), None)
        if resource is None:
            amount = kin[0].amount if kin else _amounts(project, network, limit)
            resource = _unlimited(limit.quantity is None, amount, days)
            kin.append(resource)
        _impose(resource, limit, number, first, ends)
    return [resource for kin in alike.values() for resource in kin]


def _period_ends(project: Project, limit: Limit, first: int, stop: int) -> Ints:
    days = np.arange(first, stop)
    if limit.quantity is None or limit.per == Period.DAY:
        return days + 1
    origin = np.datetime64(project.start, "D")
    periods = (origin + days).astype("M8[M]" if limit.per == Period.MONTH else "M8[Y]")
    ends: Ints = ((periods + 1).astype("M8[D]") - origin).astype(np.int64)
    return np.minimum(ends, stop)


def _can_hold(resource: Resource, first: int, ends: Ints) -> bool:
    """Whether each of these periods is one of the resource's own, or overlaps none."""
    held = resource.period_end[first : first + len(ends)]
    if first > 0 and resource.period_end[first - 1] > first:
        return False
    mixed = (ends[1:] == ends[:-1]) & (held[1:] != held[:-1])
    return bool(((held == 0) | (held == ends)).all() and not mixed.any())


def _unlimited(at_once: bool, amount: Floats, days: int) -> Resource:
    return Resource(
        at_once,
        amount,
        np.zeros(days, np.int64),
        np.full(days, -UNLIMITED),
        np.full(days, UNLIMITED),
        np.full(days, NO_LIMIT),
        np.full(days, NO_LIMIT),
    )


def _impose(resource: Resource, limit: Limit, number: int, first: int, ends: Ints) -> None:
    days = np.arange(first, first + len(ends))
    resource.period_end[days] = ends
    if limit.maximum is not None:
        cap = np.floor(limit.maximum + 1e-9) if resource.at_once else limit.maximum
        tighter = days[resource.cap[days] > cap]
        resource.cap[tighter], resource.cap_limit[tighter] = cap, number
    if limit.minimum is not None:
        tighter = days[resource.floor[days] < limit.minimum]
        resource.floor[tighter], resource.floor_limit[tighter] = limit.minimum, number


def _amounts(project: Project, network: Network, limit: Limit) -> Floats:
    activities = project.activities
    if limit.quantity is None:
        amount = np.array([a.duration_days > 0 for a in activities], float)
    else:
        amount = np.array([a.quantities.get(limit.quantity, 0.0) for a in activities], float)
    for column, values in limit.where:
        amount *= np.array([a.attributes.get(column, "") in values for a in activities], bool)
    return np.append(amount, 0.0)[network.activity]  # the last entry is what FINISH picks


def make_rows(resources: list[Resource], days: int, steps_per_day: int) -> Rows:
    steps = days * steps_per_day
    at = np.empty((len(resources), steps), np.int64)
    first, ends, floors, caps = [0], [np.empty(0, np.int64)], [np.empty(0)], [np.empty(0)]
    for r, resource in enumerate(resources):
        day_ends = np.maximum(resource.period_end, np.arange(days) + 1)
        step_ends = np.repeat(day_ends * steps_per_day, steps_per_day)
        if resource.at_once:
            step_ends = np.arange(steps) + 1
        end, row = np.unique(step_ends, return_inverse=True)
        at[r] = first[-1] + row
        first.append(first[-1] + len(end))
        ends.append(end)
        day, scale = (end - 1) // steps_per_day, resource.scale
        for sides, side in ((floors, resource.floor[day]), (caps, resource.cap[day])):
            sides.append(np.where(np.abs(side) < UNLIMITED, side / scale, side))
    return Rows(
        np.array(first), at, np.concatenate(ends), np.concatenate(floors), np.concatenate(caps)
    )


def prices_by_limit(
    project: Project, resources: list[Resource], rows: Rows, prices: Floats
) -> dict[str, tuple[tuple[int, float], ...]]:
    """For each limit's name: the first day of each priced period, and the price of one unit."""
    steps_per_day = rows.at.shape[1] // project.horizon_days
    by_name: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for r, resource in enumerate(resources):
        mine, scale = slice(rows.first[r], rows.first[r + 1]), resource.scale
        days = np.concatenate(([0], rows.end[mine][:-1])) // steps_per_day
        for day, price in zip(days.tolist(), prices[mine].tolist(), strict=True):
            if price:
                limit = (resource.cap_limit if price > 0 else resource.floor_limit)[day]
                by_name[project.limits[limit].name][day] += price / scale
    return {name: tuple(sorted(by_day.items())) for name, by_day in by_name.items()}
