"""What each plant, stockpile and dump takes, gives and holds, and at what grades."""

from collections.abc import Iterator

import numpy as np

from winze.model.analysis.physicals import Line, Physicals, PhysicalsTable
from winze.model.analysis.series import Series
from winze.model.columns import Floats
from winze.model.material.flows import Flows
from winze.model.measures import numbers_in
from winze.model.periods import period_labels
from winze.model.project import DestinationKind, Metal, Period

FEED, CAPACITY, IN, OUT, STOCK, CUT_OFF = "Feed", "Capacity", "In", "Out", "Stock", "Cut-off"
_DUST = 1e-3  # of a period's feed


def material_table(physicals: Physicals, per: Period) -> PhysicalsTable:
    """Each line's `part` is its destination. Without material there are no lines."""
    edges, flows = physicals.edges(per), physicals.flows
    every = Throughput(physicals, flows).series() if flows else ()
    weight = flows.site.quantity if flows else None
    lines = [Line.of(series, edges, part=name, weight=weight) for name, series in every]
    labels = period_labels(physicals.project, per, edges)
    return PhysicalsTable(per=per, edges=edges, labels=labels, lines=lines)


class Throughput:
    """Material is routed by period. Within one, it is taken to move evenly."""

    def __init__(self, physicals: Physicals, flows: Flows) -> None:
        self._flows, self._site = flows, (site := flows.site)
        self.grades: dict[str, Floats] = {}  # by parcel; NaN for a stock that does not state it
        for name in (measure.name for measure in physicals.measures if measure.weight):
            mined = numbers_in(physicals.project, physicals.columns, name)[site.activities]
            stocks = (stock.quantities.get(name, np.nan) for stock in site.parcels[len(mined) :])
            self.grades[name] = np.append(mined, [*stocks])
        self.main_grade = max(self.grades, key=self._bearing, default=None)

    def _bearing(self, grade: str) -> float:
        """How closely a unit's worth follows that grade. The cut-off is told in the closest."""
        cells, worths = np.nan_to_num(self.grades[grade]), self._site.values.max(axis=1)[0]
        if len(cells) < 2 or not (np.ptp(cells) and np.ptp(worths)):
            return 0.0
        return round(float(np.corrcoef(cells, worths)[0, 1]), 9)

    def series(self) -> Iterator[tuple[str, Series]]:
        for d, place in enumerate(self._site.places):
            own = {DestinationKind.PLANT: self._plant, DestinationKind.STOCKPILE: self._pile}
            yield from ((place.name, series) for series in own.get(place.kind, self._dump)(d))

    def recovered(self, metal: Metal) -> Floats:
        """By day, at all the plants."""
        site, total = self._site, np.zeros(self._site.periods)
        for d, place in enumerate(site.places):
            if place.kind == DestinationKind.PLANT:
                each = site.lines.recovered(metal, place.name) * site.lines.per_unit[:, None]
                total += (self._flows.arrived[:, d] @ each * site.eras).sum(axis=1)
        return self._spread(total)

    def _plant(self, d: int) -> Iterator[Series]:
        yield from self._taken(FEED, d)
        if self.main_grade is not None:
            sent, grades = self._flows.routes.sent[:, d], self.grades[self.main_grade]
            cut_offs, direct = _cut_offs(sent, np.nan_to_num(grades)), sent.sum(axis=1)
            direct *= direct > _DUST * self._flows.arrived[:, d].sum(axis=1).max()
            name = f"{CUT_OFF} {self.main_grade}"
            yield Series(name, self._spread(cut_offs * direct), self._spread(direct))
        caps = next(gauge.cap for gauge in self._site.gauges if gauge.destination == d)
        if np.isfinite(caps).all():
            yield Series(CAPACITY, self._spread(caps))

    def _dump(self, d: int) -> Iterator[Series]:
        return self._taken(IN, d)

    def _taken(self, name: str, d: int) -> Iterator[Series]:
        arrived = self._flows.arrived[:, d]
        yield Series(name, self._spread(arrived.sum(axis=1)))
        for grade, cells in self.grades.items():
            metal, stated = arrived @ np.nan_to_num(cells), arrived @ np.isfinite(cells)
            yield Series(grade, self._spread(metal), self._spread(stated))

    def _pile(self, s: int) -> Iterator[Series]:
        sent, drawn = self._flows.routes
        yield Series(IN, self._spread(sent[:, s].sum(axis=1)))
        yield Series(OUT, self._spread(drawn[:, s].sum(axis=1)))
        yield Series(STOCK, self._held(s, np.ones(sent.shape[2])), is_level=True)
        for grade, cells in self.grades.items():
            metal, stock = (
                self._held(s, np.nan_to_num(cells)),
                self._held(s, np.isfinite(cells) + 0.0),
            )
            yield Series(grade, metal, stock, is_level=True)

    def _spread(self, by_period: Floats) -> Floats:
        days = np.diff(self._site.edges)
        return np.repeat(by_period / days, days)

    def _held(self, s: int, weights: Floats) -> Floats:
        """At the end of each day."""
        edges, days = self._site.edges, np.diff(self._site.edges)
        gone = (np.arange(edges[-1]) + 1 - edges[:-1].repeat(days)) / days.repeat(days)
        first, last = (x[:, s] @ weights for x in (self._flows.opening, self._flows.held))
        held: Floats = first.repeat(days) * (1 - gone) + last.repeat(days) * gone
        return held


def _cut_offs(sent: Floats, grades: Floats) -> Floats:
    """By period: the lowest grade that is sent, once the poorest dust is passed over."""
    if not len(grades):
        return np.zeros(len(sent))
    order = np.argsort(grades)
    so_far = sent[:, order].cumsum(axis=1)
    lowest: Floats = grades[order][(so_far > _DUST * so_far[:, -1:]).argmax(axis=1)]
    return lowest
