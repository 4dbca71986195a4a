"""Machines by name: whether a schedule overloads one, and which one does each piece of work.

How many machines of a kind are at work is a limit at once, and is checked with the other limits.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from winze.model.breaches import Breach
from winze.model.clock import MINUTE, describe_day
from winze.model.columns import Columns, Floats
from winze.model.placement import Placed, placements
from winze.model.project import Limit, Project, Schedule
from winze.model.rules.gauges import Site, Work
from winze.model.timing import Timetable, days_within

MACHINES_AT_IMPORT = "Machines At Import"  # a column of the activities, with | between names
SPARE = 1e-4  # of a machine: a file holds shares to six digits


class Machine(NamedTuple):
    name: str
    caps: Floats  # by day: 1 if it is there, 0 if it is not, and infinite if no count is given
    purchase: str = ""  # then it is there only while that purchase is in service


class Kind(NamedTuple):
    """The machines of one name in the fleet."""

    limit: Limit  # the first of its rows
    machines: tuple[Machine, ...]


def kinds_of(project: Project) -> list[Kind]:
    rows: dict[str, list[Limit]] = defaultdict(list)
    for limit in project.limits:
        if limit.machines:
            rows[limit.name].append(limit)
    return [Kind(own[0], tuple(_machines(project, own))) for own in rows.values()]


def _machines(project: Project, rows: Sequence[Limit]) -> Iterator[Machine]:
    counts, first = np.full(project.horizon_days, np.inf), rows[0]
    for row in rows:
        days = days_within(project, row.first_day, row.last_day)
        counts[days] = np.minimum(counts[days], row.maximum or 0)
    names = first.machines.names if first.machines else ()
    # A re-forecast drops the rows that are over, but its past work still names their machines.
    past = (k for k in (project.planned or project).limits if k.machines and k.name == first.name)
    for k in range(int(max(row.maximum or 0 for row in (*rows, *past)))):
        name = names[k] if k < len(names) else f"{first.name} {k + 1}"
        yield Machine(name, np.where(counts < np.inf, counts > k, np.inf))
    for purchase, adds in first.raised_by:
        for k in range(int(adds)):
            name = f"{purchase} {k + 1}" if adds > 1 else purchase
            yield Machine(name, np.where(counts < np.inf, 0.0, np.inf), purchase)


def headings(project: Project, ids: Sequence[str]) -> dict[str, str]:
    """For work among `ids` that goes on in the same heading, the activity that it goes on from.

    That is a link with no lag. Where a heading branches, the work of the same Type goes on.
    """
    chosen, onward = set(ids), defaultdict(list)
    types = {a.id: a.attributes.get("Type") for a in project.activities if a.id in chosen}
    for link in project.links:
        if link.type == "FS" and not link.lag_days and {link.predecessor, link.successor} <= chosen:
            onward[link.predecessor].append(link.successor)
    found = {}
    for first, thens in onward.items():
        alike = [then for then in thens if len(thens) == 1 or types[then] == types[first]]
        if len(alike) == 1:
            found[alike[0]] = first
    return found


class MachineLoads:
    """How much of each machine of a kind is taken, through the steps of one schedule."""

    def __init__(self, project: Project, site: Site, work: Work, kind: Kind) -> None:
        load = site.load_of(kind.limit, work)
        place, begin, end = work.spells[load.spells, :3].T
        end = np.maximum(end - (0 if site.whole_days else MINUTE), begin)  # as the limit allows
        edges = np.concatenate((begin, end, np.arange(project.horizon_days + 1)))
        self.times = np.unique(edges.clip(0, project.horizon_days))
        days = self.times[:-1].astype(int)
        self.names = [machine.name for machine in kind.machines]
        self.caps = np.zeros((len(self.names), len(days)))
        for caps, machine in zip(self.caps, kind.machines, strict=True):
            bought = site.in_service(machine.purchase, work) if machine.purchase else 0.0
            caps[:] = (machine.caps + bought)[days]
        self.taken = np.zeros_like(self.caps)
        # By ID: each spell's steps, and how many machines it needs in them.
        self.needs: dict[str, list[tuple[slice, float]]] = defaultdict(list)
        firsts, stops = self.times.searchsorted((begin, end)).tolist()
        for at, first, stop, need in zip(place, firsts, stops, load.amounts.tolist(), strict=True):
            if first < min(stop, len(days)):
                self.needs[project.activities[int(at)].id].append((slice(first, stop), need))

    def own(self, shares: Mapping[str, float]) -> dict[str, float]:
        """Those of an activity's machines that are of this kind."""
        return {name: shares[name] for name in self.names if name in shares}

    def take(self, id_: str, shares: Mapping[str, float]) -> None:
        for name, share in self.own(shares).items():
            for steps, need in self.needs[id_]:
                self.taken[self.names.index(name), steps] += share * need

    def room(self, id_: str) -> Floats:
        """The share of that work which each machine could still take."""
        free = [
            (self.caps[:, steps] - self.taken[:, steps]).min(axis=1) / need
            for steps, need in self.needs[id_]
        ]
        least: Floats = np.min(free, axis=0)
        return least


def machine_loads(
    project: Project, timetable: Timetable, done: Mapping[str, Placed]
) -> dict[str, MachineLoads]:
    """By kind, with the machines that the schedule names already taken."""
    if not (kinds := kinds_of(project)):
        return {}
    site = Site(Columns(project.activities), timetable.mine.open, project.whole_days)
    work = Work(project, timetable, done.values())
    found = {kind.limit.name: MachineLoads(project, site, work, kind) for kind in kinds}
    for loads in found.values():
        for id_ in loads.needs:
            loads.take(id_, done[id_].machines)
    return found


def machine_breaches(
    project: Project, timetable: Timetable, done: Mapping[str, Placed]
) -> Iterator[Breach]:
    """Work that names no machine of a kind is held only to the kind's count."""
    if not any(placed.machines for placed in done.values()):
        return
    by_kind = machine_loads(project, timetable, done)
    known = {name for loads in by_kind.values() for name in loads.names}
    for id_, placed in done.items():
        for name in placed.machines.keys() - known:
            yield Breach("wrong-machine", f"{id_} has {name}, which is not in the fleet.", (id_,))
    for kind, loads in by_kind.items():
        for id_ in loads.needs:
            shares = loads.own(done[id_].machines).values()
            if shares and not (abs(sum(shares) - 1) <= SPARE and min(shares) >= 0):
                fault = f"gets {sum(shares):.0%} of what it needs from its machines of kind {kind}"
                yield Breach("wrong-machine", f"{id_} {fault}.", (id_,))
        for k, name in enumerate(loads.names):
            over = np.flatnonzero(loads.taken[k] > loads.caps[k] + SPARE)
            for run in np.split(over, np.flatnonzero(np.diff(over) > 1) + 1) if len(over) else ():
                ids = tuple(
                    id_
                    for id_, needs in loads.needs.items()
                    if name in done[id_].machines
                    if any(steps.start <= run[-1] and run[0] < steps.stop for steps, _ in needs)
                )
                fault = f"is loaded to {loads.taken[k, run].max():.0%}"
                fault = fault if loads.caps[k, run[0]] else "has work, but is not on site"
                when = describe_day(project, loads.times[run[0]])
                yield Breach("machine-overloaded", f"{name} {fault} from {when}.", ids)


def with_machines_named(project: Project, schedule: Schedule) -> Schedule:
    """Give machines to the work that has none, in order of start. No date changes.

    Work keeps its heading's machine if that has room, and is shared out only if no one machine has.
    """
    if not any(limit.machines for limit in project.limits):
        return schedule
    timetable = Timetable(project)
    done = placements(project, schedule, timetable)
    named = {id_: dict(placed.machines) for id_, placed in done.items()}
    for loads in machine_loads(project, timetable, done).values():
        goes_on_from = headings(project, list(loads.needs))
        going_on = {first: then for then, first in goes_on_from.items()}
        for id_ in sorted(loads.needs, key=lambda id_: done[id_].start):
            if not loads.own(named[id_]):
                near = (named.get(ids.get(id_, ""), {}) for ids in (goes_on_from, going_on))
                shares = _shared_out(loads, id_, {name for own in near for name in own})
                loads.take(id_, shares)
                named[id_] |= shares
    return replace(schedule, machines={id_: own for id_, own in named.items() if own})


def with_machines_kept(
    project: Project, schedule: Schedule, wanted: Mapping[str, Mapping[str, float]]
) -> Schedule:
    """This work gets these machines, if they have room. Other work gives up its own if it must."""
    if not any(limit.machines for limit in project.limits):
        return schedule
    timetable = Timetable(project)
    done = placements(project, replace(schedule, machines={}), timetable)
    named: dict[str, dict[str, float]] = defaultdict(dict)
    for loads in machine_loads(project, timetable, done).values():
        in_order = sorted(loads.needs, key=lambda id_: done[id_].start)
        for wishes, id_ in itertools.product((wanted, schedule.machines), in_order):
            shares = loads.own(wishes.get(id_, {}))
            if abs(sum(shares.values()) - 1) > SPARE or loads.own(named[id_]):
                continue
            room = dict(zip(loads.names, loads.room(id_).tolist(), strict=True))
            if all(share <= room[name] + SPARE / 10 for name, share in shares.items()):
                loads.take(id_, shares)
                named[id_] |= shares
    return with_machines_named(project, replace(schedule, machines=named))


def machines_under_way(project: Project) -> dict[str, dict[str, float]]:
    """The machines that an import found work under way on, where they have room for it."""
    begun = [a for a in project.activities if a.attributes.get(MACHINES_AT_IMPORT) and not a.part]
    starts = {a.id: a.fixed_start for a in begun if a.fixed_start is not None}
    had = {a.id: dict.fromkeys(a.attributes[MACHINES_AT_IMPORT].split("|"), 1.0) for a in begun}
    kept = with_machines_kept(project, Schedule(starts), had).machines if starts else {}
    return {id_: own for id_, own in had.items() if kept.get(id_) == own}


def _shared_out(loads: MachineLoads, id_: str, preferred: set[str]) -> dict[str, float]:
    """Nothing, if the machines together have no room."""
    room = dict(zip(loads.names, loads.room(id_).tolist(), strict=True))
    if whole := [name for name in room if room[name] >= 1 - SPARE / 10]:
        return {min(whole, key=lambda name: (name not in preferred, room[name])): 1.0}
    shares, left = {}, 1.0
    for name in sorted(room, key=lambda name: -room[name]):
        if left > SPARE / 10 and room[name] > 0:
            shares[name] = min(room[name], left)
            left -= shares[name]
    return shares if left <= SPARE / 10 else {}
