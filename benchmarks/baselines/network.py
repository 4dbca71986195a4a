"""A project as the arrays that the baselines read, with activities in precedence order."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from winze.model.project import Activity, Cash, Limit, Objective, Period, Project, Schedule

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Found = Callable[[Ints], None]  # hears the starts of each better schedule

LEFT_OUT = -1


class NotApplicableError(Exception):
    """The project has a rule beyond the baselines: they know links and daily caps."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Network:
    """Links run from a lower index to a higher, as a least distance between two starts."""

    ids: list[str]
    horizon: int
    shortest: bool  # the objective is the makespan
    duration: Ints
    value: Floats  # if started on day 0
    discount: Floats  # by start day
    required: Flags
    earliest: Ints
    latest: Ints  # below `earliest` for an activity that cannot be done
    tail: Ints
    head: Ints
    distance: Ints
    rate: Floats  # [activity, resource]: use on each day that it runs
    capacity: Floats  # [resource, day]; infinite where no limit applies

    def npv(self, starts: Ints) -> float:
        return float((self.value * self.discount[starts])[starts != LEFT_OUT].sum())

    def schedule(self, starts: Ints) -> Schedule:
        pairs = zip(self.ids, starts.tolist(), strict=True)
        return Schedule({id_: float(start) for id_, start in pairs if start != LEFT_OUT})


def build_network(project: Project) -> Network:
    if not project.whole_days or any(link.max_lag_days is not None for link in project.links):
        raise NotApplicableError("fractional days or max lags")
    if project.material:
        raise NotApplicableError("material to route")
    activities = _in_precedence_order(project)
    index = {activity.id: number for number, activity in enumerate(activities)}
    duration = [int(activity.duration_days) for activity in activities]
    links = []
    for link in project.links:
        tail, head = index[link.predecessor], index[link.successor]
        ends = duration[tail] * (link.type[0] == "F") - duration[head] * (link.type[1] == "F")
        links.append((tail, head, int(link.lag_days) + ends))
    links.sort()
    earliest, latest, required = _windows(project, activities, links)
    tails, heads, distances = np.array(links, dtype=np.int64).reshape(-1, 3).T.copy()
    daily = (1 + project.discount_rate) ** (-1 / project.days_per_year)
    wait = np.array(duration) * (project.cash == Cash.FINISH)
    rate, capacity = _resources(project, activities)
    return Network(
        ids=list(index),
        horizon=project.horizon_days,
        shortest=project.objective == Objective.MAKESPAN,
        duration=np.array(duration, dtype=np.int64),
        value=np.array([activity.value for activity in activities]) * daily**wait,
        discount=daily ** np.arange(project.horizon_days + 1.0),
        required=np.array(required),
        earliest=np.array(earliest, dtype=np.int64),
        latest=np.array(latest, dtype=np.int64),
        tail=tails,
        head=heads,
        distance=distances,
        rate=rate,
        capacity=capacity,
    )


def _in_precedence_order(project: Project) -> list[Activity]:
    by_id = {activity.id: activity for activity in project.activities}
    predecessors: dict[str, list[str]] = {id_: [] for id_ in by_id}
    for link in project.links:
        predecessors[link.successor].append(link.predecessor)
    try:
        return [by_id[id_] for id_ in TopologicalSorter(predecessors).static_order()]
    except CycleError as error:
        raise NotApplicableError("a cycle of links") from error


def _windows(
    project: Project, activities: list[Activity], links: list[tuple[int, int, int]]
) -> tuple[list[int], list[int], list[bool]]:
    earliest = [int(max(a.earliest_start or 0, a.fixed_start or 0, 0)) for a in activities]
    latest = [
        int(project.horizon_days - a.duration_days if a.fixed_start is None else a.fixed_start)
        for a in activities
    ]
    required = [activity.required for activity in activities]
    for tail, head, distance in links:
        earliest[head] = max(earliest[head], earliest[tail] + distance)
        if earliest[tail] > latest[tail]:
            latest[head] = -1
    for tail, head, distance in reversed(links):
        if required[head]:
            required[tail] = True
            latest[tail] = min(latest[tail], latest[head] - distance)
    return earliest, latest, required


def _resources(project: Project, activities: list[Activity]) -> tuple[Floats, Floats]:
    """Limits on the same quantity of the same activities make one resource."""
    groups: defaultdict[object, list[Limit]] = defaultdict(list)
    for limit in project.limits:
        if limit.per != Period.DAY or limit.minimum is not None:
            raise NotApplicableError(f"{limit.name} is not a daily cap")
        groups[limit.quantity, limit.where].append(limit)
    rate = np.zeros((len(activities), len(groups)))
    capacity = np.full((len(groups), project.horizon_days), np.inf)
    for resource, limits in enumerate(groups.values()):
        rate[:, resource] = [_daily_use(activity, limits[0]) for activity in activities]
        for limit in limits:
            end = None if limit.last_day is None else max(limit.last_day + 1, 0)
            days = capacity[resource, max(limit.first_day or 0, 0) : end]
            np.minimum(days, np.inf if limit.maximum is None else limit.maximum, out=days)
    return rate, capacity


def _daily_use(activity: Activity, limit: Limit) -> float:
    if not all(activity.attributes.get(key, "") in values for key, values in limit.where):
        return 0.0
    if limit.quantity is None:
        return float(activity.duration_days > 0)
    quantity = activity.quantities.get(limit.quantity, 0.0)
    if quantity < 0 or (quantity and not activity.duration_days):
        raise NotApplicableError(f"{activity.id} has a negative or instant {limit.quantity}")
    return quantity and quantity / activity.duration_days
