"""What a schedule makes of its choices: the work that it slows, its machines and its purchases."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from winze.model.analysis.machine_work import machine_work
from winze.model.clock import MINUTE
from winze.model.placement import Placed, placements
from winze.model.project import Project, Schedule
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
        kinds=tuple(_kinds(project, timetable, done)),
        bought=tuple(_bought(offers, done)),
        not_bought=tuple(name for name in offers if name not in done),
    )


def _kinds(project: Project, timetable: Timetable, done: Mapping[str, Placed]) -> Iterator[KindUse]:
    first = project.status_day
    last = max((p.finish for p in done.values() if not p.activity.purchase), default=0.0)
    for kind, group in itertools.groupby(machine_work(project, timetable, done), lambda m: m.kind):
        machines = list(group)
        on_site, worked, by_machine = 0.0, 0.0, dict[str, float]()
        for machine in machines:
            if not machine.name:  # the work for which the schedule names none
                worked += float(np.diff(machine.times.clip(first, max(first, last))) @ machine.load)
                continue
            available, days, _ = machine.days(first, last)
            on_site, worked = on_site + available, worked + days
            by_machine |= {machine.name: days / available} if available else {}
        counts = Counter(place for machine in machines for place in set(machine.places.tolist()))
        yield KindUse(
            name=kind,
            share=worked / on_site if on_site else 0.0,
            by_machine=by_machine,
            shared_out=sum(count > 1 for count in counts.values()),
        )


def _bought(offers: list[str], done: Mapping[str, Placed]) -> Iterator[Bought]:
    for name in (name for name in offers if name in done):
        own = [placed.activity for placed in done.values() if placed.activity.purchase == name]
        periods = len({a.part.of.id if a.part else a.id for a in own}) - 1
        cost = 0.0 - sum(activity.value for activity in own)
        yield Bought(name=name, day=done[name].start, periods=periods, cost=cost)
