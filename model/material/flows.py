"""Follows material through its stockpiles, at their true mix, and says which rules it breaks."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from winze.model.breaches import Breach
from winze.model.clock import describe_day
from winze.model.columns import Floats, Integers
from winze.model.material.destinations import Destinations, Gauge
from winze.model.periods import period_label
from winze.model.project import Flow

FULL, SHORT, OFF_GRADE = MATERIAL_BREACHES = "destination-full", "destination-short", "feed-grade"
_LEEWAY, _SHARE = 0.01, 1e-6  # in units of the material, and of a figure's own size
_DUST = 1e-9  # of a pile


class Routes(NamedTuple):
    """What is decided about material."""

    sent: Floats  # [period, destination, parcel]: straight from the work
    drawn: Floats  # [period, pile, destination]; piles have their numbers as destinations

    @classmethod
    def empty(cls, site: Destinations) -> "Routes":
        periods, places, _ = site.values.shape
        return cls(np.zeros(site.values.shape), np.zeros((periods, places, places)))


class Flows:
    """Routes followed from the first period to the last."""

    def __init__(self, site: Destinations, routes: Routes) -> None:
        self.site, self.routes, self.arrived = site, routes, routes.sent.copy()
        self.opening, self.held = np.zeros(site.values.shape), np.zeros(site.values.shape)
        for t in range(site.periods if site.piles else 0):
            self.step(t)

    def step(self, t: int) -> None:
        """Work out one period, once those before it are. Call it again if its routes change."""
        site, (sent, drawn) = self.site, self.routes
        self.arrived[t] = sent[t]
        for s in site.piles:
            opening = self.opening[t, s]
            opening[:] = self.held[t - 1, s] if t else 0.0
            if (p := site.stocks.get((t, s))) is not None:
                opening[:] = site.amounts * (np.arange(len(opening)) == p)
            shares = drawn[t, s] / max(opening.sum(), drawn[t, s].sum(), _DUST)
            self.arrived[t] += shares[:, None] * opening
            left = 1 - shares.sum()
            self.held[t, s] = opening * left * (left > _DUST) + sent[t, s]

    def lots(self, t: int, fresh: Integers) -> tuple[Floats, Floats]:
        """What there is to route in a period: these parcels, and then each pile.

        It gives a unit's worth by [destination, lot], and what each destination holds at first.
        """
        site, held = self.site, self.opening[t].sum(axis=1)
        mixed = site.values[t] @ self.opening[t, site.piles].T / np.maximum(held[site.piles], 1e-9)
        return np.hstack((site.values[t][:, fresh], mixed)), held

    @property
    def worth(self) -> float:
        """What all that arrives earns, discounted."""
        return float(np.vdot(self.arrived, self.site.values))

    @property
    def busy_until(self) -> int:
        """The end of the last period in which a pile gives anything. The mine runs until then."""
        return int(self.site.edges[1:][self.routes.drawn.any(axis=(1, 2))].max(initial=0))

    def contents(self, d: int) -> Floats:
        """[period, parcel]: what a pile holds as each ends, or what another destination takes."""
        return (self.held if self.site.is_pile[d] else self.arrived)[:, d]

    def excess(self, gauge: Gauge, slack: Floats | float = 0.0) -> Floats:
        """By period: how far a gauge is outside its limits, once `slack` units are forgiven."""
        contents = self.contents(gauge.destination)
        load, size = contents @ gauge.weights, contents @ np.abs(gauge.weights)
        forgiven = _SHARE * size + (_LEEWAY + slack) * np.abs(gauge.weights).max(initial=0)
        outside = np.maximum(load - gauge.cap, gauge.floor - load)
        is_open = np.arange(len(load)) >= self.site.first_open
        return np.where((outside > forgiven) & is_open, outside, 0.0)

    def listed(self) -> list[Flow]:
        site, flows = self.site, []
        for t, day in enumerate(site.edges[:-1].tolist()):
            sent, drawn = self.routes.sent[t].T, self.routes.drawn[t]
            for p, d in np.argwhere(sent).tolist():
                flows.append(Flow(day, site.parcels[p].id, site.names[d], float(sent[p, d])))
            for s, d in np.argwhere(drawn).tolist():
                flows.append(Flow(day, site.names[s], site.names[d], float(drawn[s, d])))
        return flows

    def breaches(self, supply: Floats, slack: Floats) -> Iterator[Breach]:
        """`slack` is what each parcel's yield in a period may be out by, as times are rounded."""
        site, (sent, drawn) = self.site, self.routes
        moved = sent.sum(axis=1)
        for t, p in np.argwhere(np.abs(moved - supply) > _LEEWAY + _SHARE * site.amounts + slack):
            id_, amounts = site.parcels[p].id, (_amount(site, x[t, p]) for x in (supply, moved))
            problem = "{} yields {}, but sends {}".format(id_, *amounts)
            yield Breach("flow-mismatch", f"{_period(site, t)}: {problem}.", (id_,))
        given, held = drawn.sum(axis=2), self.opening.sum(axis=2)
        for t, s in np.argwhere(given > held * (1 + _SHARE) + _LEEWAY):
            problem = f"gives {_amount(site, given[t, s])}, but held {held[t, s]:,.0f} at the start"
            yield Breach("pile-overdrawn", f"{_period(site, t)}: {site.names[s]} {problem}.")
        for gauge in site.gauges:
            for t in np.flatnonzero(self.excess(gauge, (supply > 0) @ slack)):
                yield self._breach(gauge, int(t))

    def _breach(self, gauge: Gauge, t: int) -> Breach:
        site, d = self.site, gauge.destination
        contents, verb = self.contents(d)[t], "holds" if site.is_pile[d] else "takes"
        is_over = (load := contents @ gauge.weights) > gauge.cap[t]
        side = "above its Max" if is_over else "below its Min"
        if gauge.grade:
            mean = gauge.edge + load / contents.sum()
            code, problem = OFF_GRADE, f"{mean:.4g} {gauge.grade}, {side} Grade of {gauge.edge:g}"
        else:
            code = FULL if is_over else SHORT
            bound = gauge.cap[t] if is_over else gauge.floor[t]
            problem = f"{_amount(site, load)}, {side} of {bound:,.0f}"
        senders = tuple(site.parcels[p].id for p in np.flatnonzero(self.routes.sent[t, d]))
        return Breach(code, f"{_period(site, t)}: {site.names[d]} {verb} {problem}.", senders)


def ore_worths(flows: Flows) -> Floats:
    """By activity: what its material earns wherever and whenever it arrives, discounted."""
    site, worths = flows.site, np.zeros(len(flows.site.project.activities))
    by_parcel = np.einsum("tdp,tdp->p", flows.arrived, site.values)
    worths[site.activities] = by_parcel[: len(site.activities)]
    return worths


def given_routes(site: Destinations, flows: Iterable[Flow]) -> tuple[Routes, list[Breach]]:
    """The flows that can be followed, and a breach for each that is not allowed."""
    routes, breaches = Routes.empty(site), []
    periods = {day: t for t, day in enumerate(site.edges[:-1].tolist())}
    places = {name: d for d, name in enumerate(site.names)}
    for day, source, to, amount in flows:
        t, d, p, s = periods.get(day), places.get(to), site.numbers.get(source), places.get(source)
        why = ""
        if t is None:
            why = "no period begins on that day"
        elif d is None:
            why = f"{to} is not a destination"
        elif not 0 <= amount < np.inf:
            why = "an amount must be 0 or more"
        elif p is not None:
            routes.sent[t, d, p] += amount
            why = "" if site.allowed[d, p] or not amount else f"{to} does not take that work"
        elif s is None or not site.is_pile[s]:
            why = f"{source} is no stockpile, and yields no {site.quantity}" if amount else ""
        elif site.is_pile[d]:
            why = "a stockpile gives only to a plant or a dump"
        else:
            routes.drawn[t, s, d] += amount
        if why:
            what = f"{_amount(site, amount)} cannot go from {source} to {to}"
            message = f"{describe_day(site.project, day)}: {what}, as {why}."
            breaches.append(Breach("bad-flow", message, (source,) * (p is not None)))
    return routes, breaches


def _amount(site: Destinations, amount: float) -> str:
    return f"{amount:,.{0 if abs(amount) >= 100 else 2}f} {site.quantity}"


def _period(site: Destinations, t: int) -> str:
    assert site.project.material is not None
    return period_label(site.project, site.project.material.per, int(site.edges[t]))
