"""What a schedule makes of its choices: the work that it slows, its machines and its purchases."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from winze.model.clock import MINUTE
from winze.model.placement import Placed, placements
from winze.model.project import Project, Schedule
from winze.model.rules.fleet import MachineLoads, machine_loads
from winze.model.timing import Timetable


@dataclass(frozen=True, slots=True, kw_only=True)
class KindUse:
    """A kind of machine on its working days, from the status date to the schedule's last finish."""

    name: str
    share: float  # of the days of machines on site
    by_machine: Mapping[str, float]  # likewise, for each that is ever on site
    shared_out: int  # the activities that have several


@dataclass(frozen=True, slots=True, kw_only=True)
class Bought:
    name: str
    day: float
    periods: int  # in service
    cost: float  # capital and service, before discounting


@dataclass(frozen=True, slots=True, kw_only=True)
class Equipment:
    may_slow: int  # the activities that are done and have a range of pace
    slowed: int
    days_added: float  # to their quickest durations, in all
    kinds: tuple[KindUse, ...]
    bought: tuple[Bought, ...]
    not_bought: tuple[str, ...]


def equipment(project: Project, schedule: Schedule) -> Equipment:
    timetable = Timetable(project)
    done = placements(project, schedule, timetable)
    ranged = [p for p in done.values() if max(p.activity.slowest, p.activity.held_pace) > 1]
    added = [p.duration_days - p.activity.duration_days / p.activity.held_pace for p in ranged]
    offers = list(dict.fromkeys(a.purchase for a in project.activities if a.purchase))
    return Equipment(
        may_slow=len(ranged),
        slowed=sum(days > MINUTE / 2 for days in added),
        days_added=round(sum(added), 4),
        kinds=tuple(
            _kind_use(project, timetable, done, name, loads)
            for name, loads in machine_loads(project, timetable, done).items()
        ),
        bought=tuple(_bought(offers, done)),
        not_bought=tuple(name for name in offers if name not in done),
    )


def _kind_use(
    project: Project,
    timetable: Timetable,
    done: Mapping[str, Placed],
    name: str,
    loads: MachineLoads,
) -> KindUse:
    first = (project.forecast and project.forecast.status_day) or 0
    last = max((p.finish for p in done.values() if not p.activity.purchase), default=0.0)
    calendars = {timetable.working_days(done[id_].activity) for id_ in loads.needs}
    is_open = np.any([days.open for days in calendars or {timetable.mine}], axis=0)
    lengths = np.diff(loads.times.clip(first, max(last, first)))
    lengths *= is_open[loads.times[:-1].astype(int)]
    on_site, taken = np.minimum(loads.caps, 1) @ lengths, loads.taken @ lengths
    needed = sum(need * lengths[steps].sum() for own in loads.needs.values() for steps, need in own)
    figures = zip(loads.names, taken.tolist(), on_site.tolist(), strict=True)
    return KindUse(
        name=name,
        share=float(needed / (on_site.sum() or math.inf)),
        by_machine={machine: used / days for machine, used, days in figures if days > 0},
        shared_out=sum(len(loads.own(done[id_].machines)) > 1 for id_ in loads.needs),
    )


def _bought(offers: list[str], done: Mapping[str, Placed]) -> Iterator[Bought]:
    for name in (name for name in offers if name in done):
        own = [placed.activity for placed in done.values() if placed.activity.purchase == name]
        periods = len({a.part.of.id if a.part else a.id for a in own}) - 1
        cost = 0.0 - sum(activity.value for activity in own)
        yield Bought(name=name, day=done[name].start, periods=periods, cost=cost)
