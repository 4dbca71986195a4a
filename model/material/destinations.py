"""A project's destinations as arrays, by period, destination and parcel, in that order.

A parcel is the material of one activity, or a stock that a pile is said to hold.
"""

import itertools
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.periods import Periods
from winze.model.placement import Placed, placements
from winze.model.project import Activity, Cash, DestinationKind, Project, Schedule
from winze.model.timing import Timetable
from winze.model.value.lines import LineValues, destinations_of, holds_on, narrowness_in_time


class Gauge(NamedTuple):
    """A floor and a cap on what arrives at a destination in a period, or on what a pile holds."""

    destination: int
    weights: Floats  # by parcel: what a unit of it counts
    floor: Floats  # by period
    cap: Floats
    grade: str | None = None  # then a weight is by how much that grade passes `edge`
    edge: float = 0.0


def period_edges(project: Project) -> Integers:
    """A period is cut at the status date, and on each date at which a stock is stated."""
    assert project.material is not None
    edges = Periods(project).edges(project.material.per, range(project.horizon_days))
    cuts = [row.first_day or 0 for row in project.material.destinations if row.opening]
    return np.union1d(edges, np.clip([*cuts, project.status_day], 0, project.horizon_days))


class Destinations:
    """Of a valid project that has material."""

    def __init__(self, project: Project) -> None:
        assert project.material is not None
        self.project, self.quantity = project, project.material.quantity
        self.edges, self.places = period_edges(project), destinations_of(project)
        self.first_open = int(np.searchsorted(self.edges, project.status_day))  # not yet past
        self.names = [place.name for place in self.places]
        self.is_pile: Flags = np.array([p.kind == DestinationKind.STOCKPILE for p in self.places])
        self.piles: list[int] = np.flatnonzero(self.is_pile).tolist()

        mined = [k for k, a in enumerate(project.activities) if self._amount(a) > 0]
        stated = [(row, row.opening) for row in project.material.destinations if row.opening]
        self.activities: Integers = np.array(mined, np.int64)  # the first parcels are theirs
        self.parcels = [*(project.activities[k] for k in mined), *(stock for _, stock in stated)]
        self.numbers = {self.parcels[p].id: p for p in range(len(mined))}
        self.amounts: Floats = np.array([self._amount(parcel) for parcel in self.parcels], float)
        self.stocks = {  # by period and pile: the parcel that is all it holds as that one begins
            (self.period_of(row.first_day or 0), self.names.index(row.name)): p
            for p, (row, _) in enumerate(stated, len(mined))
        }
        self.columns = Columns(self.parcels)
        self.allowed: Flags = np.zeros((len(self.places), len(self.parcels)), bool)
        for d, place in enumerate(self.places):
            self.allowed[d, self.columns.matching(place.where)] = True
        self.gauges = [gauge for d in range(len(self.places)) for gauge in self._gauges(d)]

        self.caps: Floats = np.array([gauge.cap for gauge in self.gauges if not gauge.grade]).T

        self.lines = LineValues(project, self.columns, self.parcels)
        spans = np.append(self.lines.first_days, project.horizon_days)
        days = np.diff(np.clip(self.edges[:, None], spans[:-1], spans[1:]), axis=0)
        self.eras: Floats = days / np.diff(self.edges)[:, None]  # each one's share of a period
        self.paid: Integers = self.edges[:-1] if project.cash == Cash.START else self.edges[1:]
        self.discount: Floats = (1 + project.discount_rate) ** (-self.paid / project.days_per_year)
        by_era = np.stack([self.lines.for_a_unit(name).T for name in self.names], axis=1)
        # What a unit earns on arriving, discounted.
        self.values: Floats = np.tensordot(self.eras * self.discount[:, None], by_era, 1)

    @property
    def periods(self) -> int:
        return len(self.edges) - 1

    def period_of(self, day: float) -> int:
        return int(np.searchsorted(self.edges[1:-1], day, "right"))

    def supply(self, timetable: Timetable, done: Iterable[Placed]) -> Floats:
        """[period, parcel]: what this work yields. Work that is to come yields nothing earlier."""
        supply, inner = np.zeros((self.periods, len(self.parcels))), self.edges[1:-1].tolist()
        for placed in done:
            if (p := self.numbers.get(placed.activity.id)) is None:
                continue
            shares = [(bisect_right(inner, placed.start), 1.0)] * (not placed.duration_days)
            days = timetable.working_days(placed.activity)
            for (begin, end), pace in zip(placed.sections, placed.paces, strict=True):
                first = bisect_right(inner, begin)
                marks = begin, *inner[first : bisect_right(inner, end)], end
                spans = enumerate(itertools.pairwise(marks if pace else ()), first)
                shares += [(t, days.worked(*span) / pace) for t, span in spans]
            low, high = self.first_open, self.periods
            if placed.activity.part and placed.activity.part.is_done:
                low, high = 0, self.first_open
            for t, share in shares:
                supply[max(min(max(t, low), high - 1), 0), p] += share * self.amounts[p]
        return supply

    def past_supply(self) -> Floats:
        """That of the work which was done by the status date."""
        done = {a.id: a.fixed_start or 0.0 for a in self.parcels if a.part and a.part.is_done}
        timetable = Timetable(self.project)
        return self.supply(timetable, placements(self.project, Schedule(done), timetable).values())

    def _amount(self, activity: Activity) -> float:
        return activity.quantities.get(self.quantity, 0.0)

    def _gauges(self, d: int) -> Iterator[Gauge]:
        """The first is on its plain amount."""
        assert self.project.material is not None
        rows = [row for row in self.project.material.destinations if row.name == self.names[d]]
        days, last = np.arange(self.project.horizon_days), self.edges[1:] - 1
        ruling = np.full(len(days), len(rows))  # the latest row that covers the day, if any does
        for k in sorted(range(len(rows)), key=lambda k: narrowness_in_time(rows[k]))[::-1]:
            ruling[holds_on(rows[k], days)] = k
        floor = np.array([*(row.minimum or 0.0 for row in rows), 0.0])[ruling]
        cap = np.array([*(math.inf if r.maximum is None else r.maximum for r in rows), 0])[ruling]
        if self.is_pile[d]:
            floor, cap = floor[last], cap[last]
        else:
            shares = Periods(self.project).shares(self.project.material.per, self.edges)
            each = shares / np.diff(self.edges)
            floor, cap = (np.add.reduceat(side, self.edges[:-1]) * each for side in (floor, cap))
        yield Gauge(d, np.ones(len(self.parcels)), np.where(floor > 0, floor, -np.inf), cap)

        free = np.full(self.periods, np.inf)
        for side in ("min_grade", "max_grade"):
            bands = [(row.grade, getattr(row, side)) for row in rows]
            for grade, edge in dict.fromkeys(bands):
                if grade is not None and edge is not None:
                    holds = np.array([*(band == (grade, edge) for band in bands), False])
                    zero = np.where(holds[ruling[last]], 0.0, np.inf)
                    floor, cap = (-zero, free) if side == "min_grade" else (-free, zero)
                    yield Gauge(d, self.columns.quantity(grade) - edge, floor, cap, grade, edge)
