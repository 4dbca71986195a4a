"""Activities and links at their true times, counted in ticks: whole days or whole minutes."""

from dataclasses import dataclass

import numpy as np

from winze.model.findings import Finding, InputError
from winze.model.project import MINUTES_PER_DAY, Objective, Project
from winze.solvers.core.jit import kernel
from winze.solvers.core.problem import ALWAYS, Flags, Floats, Ints, Links, make_links

FINISH = -1  # stands for the end of all work, whose start is the makespan
_DUST = 1e-6  # of a tick: what binary fractions add to a time that is whole


@dataclass(slots=True)
class Network:
    """Numbered so that predecessors come first. Presolve narrows it in place."""

    ticks_per_day: int
    activity: Ints  # position in the project, or FINISH
    duration: Floats
    earliest: Ints
    latest: Ints
    required: Flags
    value: Floats
    links: Links

    @property
    def possible(self) -> Flags:
        return self.earliest <= self.latest


def round_up(ticks: Floats) -> Ints:
    return np.ceil(np.clip(ticks, -ALWAYS, ALWAYS) - _DUST).astype(np.int64)


def round_down(ticks: Floats) -> Ints:
    return -round_up(-ticks)


def build_network(project: Project) -> Network:
    ticks = 1 if project.whole_days else MINUTES_PER_DAY
    activities, horizon = project.activities, project.horizon_days * ticks
    duration = np.array([a.duration_days for a in activities], float) * ticks
    release = np.array([a.earliest_start or 0.0 for a in activities], float) * ticks
    fixed = np.array([a.fixed_start for a in activities], float) * ticks
    earliest, latest = np.maximum(round_up(release), 0), round_down(horizon - duration)
    pinned = ~np.isnan(fixed)
    earliest[pinned] = np.maximum(earliest[pinned], np.rint(fixed[pinned]))
    latest[pinned] = np.minimum(latest[pinned], np.rint(fixed[pinned]))
    required = np.array([a.required for a in activities], bool)
    value = np.array([a.value for a in activities], float)
    activity = np.arange(len(activities))
    table, ordinary = _link_table(project, duration, ticks)
    order = _predecessors_first(len(activity), table[0, :ordinary], table[1, :ordinary])

    if project.objective == Objective.MAKESPAN:
        if not required.all():
            problem = "The shortest time is defined only where every activity must be done"
            remedy = "Make every activity mandatory, or remove those that are not needed"
            raise InputError([Finding(code="optional-makespan", problem=problem, remedy=remedy)])
        last = len(activities)
        to_finish = (activity, np.full(last, last), round_up(duration), np.full(last, ALWAYS))
        table, order = np.concatenate((table, np.stack(to_finish)), axis=1), np.append(order, last)
        activity, duration = np.append(activity, FINISH), np.append(duration, 0.0)
        earliest, latest = np.append(earliest, 0), np.append(latest, horizon)
        required, value = np.append(required, True), np.append(np.zeros(last), -1.0)

    place = np.argsort(order)
    links = make_links(len(order), place[table[0]], place[table[1]], table[2], table[3])
    return Network(
        ticks,
        activity[order],
        duration[order],
        earliest[order],
        latest[order],
        required[order],
        value[order],
        links,
    )


def _link_table(project: Project, duration: Floats, ticks: int) -> tuple[Ints, int]:
    """Rows of before, after, lag and until; and how many columns precede the max lags."""
    index = {activity.id: i for i, activity in enumerate(project.activities)}
    links = project.links
    first = np.array([index[link.predecessor] for link in links], np.int64)
    second = np.array([index[link.successor] for link in links], np.int64)
    from_finish = np.array([link.type[0] == "F" for link in links], bool)
    to_finish = np.array([link.type[1] == "F" for link in links], bool)
    anchor = duration[first] * from_finish - duration[second] * to_finish
    lag = round_up(anchor + np.array([link.lag_days for link in links], float) * ticks)
    forward = np.stack((first, second, lag, np.full(len(links), ALWAYS)))

    reach = anchor + np.array([link.max_lag_days for link in links], float) * ticks
    capped = ~np.isnan(reach)
    reach, first, second = reach[capped], first[capped], second[capped]
    until = round_down(project.horizon_days * ticks - duration[second] - reach)
    back = np.stack((second, first, -round_down(reach), np.minimum(until, ALWAYS - 1)))
    return np.concatenate((forward, back), axis=1), len(links)


def _predecessors_first(size: int, before: Ints, after: Ints) -> Ints:
    links = make_links(size, before, after, before, before)
    order = _peel(links)
    if len(order) < size:
        raise ValueError("The links form a cycle.")
    return order


@kernel
def _peel(links: Links) -> Ints:
    """Kahn's order, depth first, so that the activities of one chain sit together in memory."""
    size = len(links.first_in) - 1
    waiting, ready = np.empty(size, np.int64), np.empty(size, np.int64)
    order = np.empty(size, np.int64)
    top = done = 0
    for a in range(size - 1, -1, -1):
        waiting[a] = links.first_in[a + 1] - links.first_in[a]
        if waiting[a] == 0:
            ready[top] = a
            top += 1
    while top:
        top -= 1
        a = order[done] = ready[top]
        done += 1
        for k in range(links.first_out[a], links.first_out[a + 1]):
            b = links.after[links.out[k]]
            waiting[b] -= 1
            if waiting[b] == 0:
                ready[top] = b
                top += 1
    return order[:done]
