"""What each machine does through a schedule, and how much of its time that takes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from winze.model.columns import Flags, Floats, Integers
from winze.model.placement import Placed
from winze.model.project import Project
from winze.model.rules.fleet import SPARE, MachineLoads, machine_loads
from winze.model.timing import Timetable


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class MachineWork:
    """One machine or, with no `name`, the work of a kind for which the schedule names none."""

    kind: str
    name: str
    times: Floats  # the edges of the steps, within which nothing changes
    # By step:
    load: Floats  # in machines
    is_counted: Flags  # the fleet gives a count; before a status date it gives none
    is_available: Flags  # it is on site, and its work has a working day
    is_over: Flags
    # By spell of unbroken work, in the order in which a chart stacks them:
    places: Integers  # of the activity
    first_steps: Integers
    stop_steps: Integers
    needs: Floats  # in machines

    def days(self, first: float, last: float) -> tuple[float, float, float]:
        """Between two instants: the days that it is available, its days of work, and idle days.

        A day at half of its rate is half a day of work. It is idle only while it has no work.
        """
        lengths = np.diff(self.times.clip(first, max(first, last))) * self.is_counted
        is_idle = self.is_available & (self.load < SPARE)
        available, worked, idle = (
            float((lengths * each).sum()) for each in (self.is_available, self.load, is_idle)
        )
        return available, worked, idle


def machine_work(
    project: Project, timetable: Timetable, done: Mapping[str, Placed]
) -> list[MachineWork]:
    """In the order of the fleet."""
    by_kind = machine_loads(project, timetable, done)
    return [
        one for kind, loads in by_kind.items() for one in _of_kind(kind, loads, timetable, done)
    ]


def _of_kind(
    kind: str, loads: MachineLoads, timetable: Timetable, done: Mapping[str, Placed]
) -> Iterator[MachineWork]:
    # Work takes the first lane of its machine that is free, so that it keeps its place in a stack.
    spells: dict[str, list[tuple[int, int, int, int, float]]] = defaultdict(list)
    lane_stops: dict[str, list[int]] = defaultdict(list)
    for id_, needs in sorted(loads.needs.items(), key=lambda item: item[1][0][0].start):
        placed, first, stop = done[id_], needs[0][0].start, needs[-1][0].stop
        for name, share in (loads.own(placed.machines) or {"": 1.0}).items():
            stops = lane_stops[name]
            lane = next((n for n, free in enumerate(stops) if free <= first), len(stops))
            stops[lane : lane + 1] = [stop]
            spells[name] += [(lane, s.start, s.stop, placed.place, share * n) for s, n in needs]
    calendars = {timetable.working_days(done[id_].activity) for id_ in loads.needs}
    open_days = np.logical_or.reduce([each.open for each in calendars or {timetable.mine}])
    is_open = open_days[loads.times[:-1].astype(int)]
    caps = dict(zip(loads.names, loads.caps, strict=True))
    caps |= {"": np.full(len(is_open), np.inf)} if "" in spells else {}
    for name, cap in caps.items():
        table = np.array(sorted(spells[name]), dtype=float).reshape(-1, 5).T[1:]
        (firsts, ends, places), size = table[:3].astype(np.int64), len(loads.times)
        changes = np.bincount(firsts, table[3], size) - np.bincount(ends, table[3], size)
        load = changes.cumsum(dtype=float)[:-1].round(9)
        yield MachineWork(
            kind=kind,
            name=name,
            times=loads.times,
            load=load,
            is_counted=np.isfinite(cap),
            is_available=is_open & (cap > SPARE),
            is_over=load > cap + SPARE,
            places=places,
            first_steps=firsts,
            stop_steps=ends,
            needs=table[3],
        )
