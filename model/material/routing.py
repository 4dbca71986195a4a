"""Chooses the routes of a schedule's material.

A pile's mix makes this a pooling problem, which is not linear. So it is solved as a series of
linear programs, each exact to first order around the best routes so far (Frank and Wolfe's method).
"""

import hashlib
from collections import OrderedDict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from winze.model.columns import Floats, Integers
from winze.model.linear import LinearProgram
from winze.model.material.destinations import Destinations, Gauge
from winze.model.material.flows import Flows, Routes

_ROUNDS, _STEPS = 6, (1.0, 0.5, 0.25)
_WORTHWHILE = 2e-5  # of the material's worth; a round that gains less is the last
_BREACH = 1e3  # what a unit outside a limit costs, in the dearest unit's worth
_LATER = 0.5  # of its worth now: what the plain rule expects of a unit that it puts on a pile
_FROM_EMPTY = 0.3  # the share of a pile that is taken to go in each period, if none is known
_DECIMALS = 6
_KEPT = 16

_kept: OrderedDict[bytes, tuple[Integers, Floats, Floats]] = OrderedDict()


def plain_flows(site: Destinations, supply: Floats, periods: int | None = None) -> Flows:
    """In each period the richest first, to the best place that has room. Bands are not looked at.

    With `periods`, only so many are routed.
    """
    flows = Flows(site, Routes.empty(site))
    (sent, drawn), piles = flows.routes, site.piles
    for t in range(site.periods):
        flows.step(t)
        if periods is not None and t >= periods:
            continue
        worths, held = flows.lots(t, fresh := np.flatnonzero(supply[t]))
        pays_to_draw = (worths[:, len(fresh) :] > 0) & ~site.is_pile[:, None]
        best = worths[~site.is_pile].max(axis=0, initial=0)
        worths[piles] += _LATER * best
        allowed = np.hstack((site.allowed[:, fresh], pays_to_draw))
        choices = np.argsort(np.where(allowed, -worths, np.inf), axis=0, kind="stable").T.tolist()
        room, amounts = (site.caps[t] - held).tolist(), [*supply[t, fresh], *held[piles]]
        for lot in np.argsort(-best, kind="stable").tolist():
            left, s = float(amounts[lot]), None if lot < len(fresh) else piles[lot - len(fresh)]
            moved = sent[t, :, fresh[lot]] if s is None else drawn[t, s]
            for d in choices[lot][: allowed[:, lot].sum()]:
                moved[d] = min(left, max(room[d], 0.0))
                room[d], left = room[d] - moved[d], left - moved[d]
            if s is None:
                moved[choices[lot][0]] += left  # with no room anywhere
            else:
                room[s] += moved.sum()
        flows.step(t)
    return flows


def past_flows(site: Destinations) -> Flows:
    """Those until the status date. Its piles then hold the stocks that a plan begins with."""
    return plain_flows(site, site.past_supply(), site.first_open)


def best_flows(site: Destinations, supply: Floats, upkeep: Floats) -> Flows:
    """The best found, or those that break least. The past is routed by the plain rule.

    `upkeep` is by period: what it costs to keep the mine open to its end, beyond the last work.
    """
    supply, upkeep = supply.round(_DECIMALS), upkeep.round(2)
    gauges = (part for gauge in site.gauges for part in (gauge.weights, gauge.floor, gauge.cap))
    stated = np.array([site.first_open, *(n for key, p in site.stocks.items() for n in (*key, p))])
    key = _digest([supply, upkeep, site.values, site.allowed, site.amounts, stated, *gauges])
    # A schedule is valued by the checker, by each view and by the report, so the last few are kept.
    if (found := _kept.get(key)) is None:
        sent, drawn = _Router(site, supply, upkeep).best().routes
        found = _kept[key] = np.flatnonzero(sent), sent[sent != 0], drawn
        if len(_kept) > _KEPT:
            _kept.popitem(last=False)
    routes = Routes(np.zeros(site.values.shape), found[2].copy())
    routes.sent.flat[found[0]] = found[1]
    return Flows(site, routes)


def upkeep_of(flows: Flows, upkeep: Floats) -> float:
    return float(upkeep[flows.routes.drawn.any(axis=(1, 2))].max(initial=0))


def _digest(arrays: Iterable[np.ndarray]) -> bytes:
    digest = hashlib.blake2b()
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()


class _Pile(NamedTuple):
    """A pile as some flows have it. The arrays are by period."""

    mix: Floats  # [period, parcel]: the shares of its opening stock
    shares: Floats  # [period, destination]: of that stock, which go there
    premium: Floats  # [period, parcel]: what a unit added at the end earns beyond the mean
    worth: Floats  # [period, destination]: of a unit drawn


class _Router:
    def __init__(self, site: Destinations, supply: Floats, upkeep: Floats) -> None:
        self._site, self._supply, self._upkeep = site, supply, upkeep
        self._first = site.first_open
        self._unit = max(float(supply.sum() + site.amounts[len(site.activities) :].sum()), 1e-9)
        self._unit /= site.periods  # the LP counts in these, so that its numbers are near 1
        self._fine = _BREACH * max(float(np.abs(site.values).max(initial=0)), 1e-3)

    def best(self) -> Flows:
        site, flows = self._site, plain_flows(self._site, self._supply)
        stop = site.periods
        for _ in range(_ROUNDS if site.piles else 1):
            flows, before = self._improved(flows, stop), self._merit(flows)
            if self._merit(flows) - before <= _WORTHWHILE * abs(flows.worth):
                break
        if site.piles and self._excess(flows):  # a band is exact only if the piles' shares stay
            flows = self._improved(flows, stop, same_shares=True)
        while upkeep_of(flows, self._upkeep):  # it may not pay to stay open for the last of it
            stop = site.period_of(flows.busy_until - 1)
            has_bands = any(gauge.grade for gauge in site.gauges)
            flows, before_cut = self._improved(flows, stop, same_shares=has_bands), flows
            if flows is before_cut or stop < self._first:
                break
        return flows

    def _merit(self, flows: Flows) -> float:
        return flows.worth - upkeep_of(flows, self._upkeep) - self._fine * self._excess(flows)

    def _excess(self, flows: Flows) -> float:
        return sum(float(flows.excess(g).sum()) / _size(g) for g in self._site.gauges)

    def _improved(self, flows: Flows, stop: int, *, same_shares: bool = False) -> Flows:
        """Piles give nothing from period `stop` on."""
        if (aim := self._linear_optimum(flows, stop, same_shares)) is None:
            return flows
        tried = [flows]
        for step in _STEPS if self._site.piles else _STEPS[:1]:
            pairs = zip(aim, flows.routes, strict=True)
            tried.append(Flows(self._site, Routes(*(step * a + (1 - step) * b for a, b in pairs))))
        return max(tried, key=self._merit)

    def _pile(self, flows: Flows, s: int, *, guess: bool) -> _Pile:
        site, held = self._site, flows.opening[:, s].sum(axis=1, keepdims=True)
        is_empty = held[:, 0] <= 1e-9 * self._unit
        held[is_empty] = np.inf
        mix, shares = flows.opening[:, s] / held, flows.routes.drawn[:, s] / held
        could_come = self._supply.sum(axis=0) * site.allowed[s]
        mix[is_empty] = could_come / max(could_come.sum(), 1e-9)
        means = np.einsum("tdp,tp->td", site.values, mix)
        if not site.is_pile.all():
            best = np.where(site.is_pile, -np.inf, means).argmax(axis=1)
            shares[is_empty, best[is_empty]] = _FROM_EMPTY if guess else 1.0
        premium = np.zeros(mix.shape)
        for t in range(site.periods - 1, self._first, -1):
            gone, later = shares[t].sum(), premium[t]
            premium[t - 1] = shares[t] @ site.values[t] - shares[t] @ means[t]
            premium[t - 1] += (1 - gone) * later + gone * (mix[t] @ later)
        return _Pile(mix, shares, premium, means - (mix * premium).sum(axis=1, keepdims=True))

    def _linear_optimum(self, flows: Flows, stop: int, same_shares: bool) -> Routes | None:
        site, first, unit, lp = self._site, self._first, self._unit, LinearProgram()
        piles = {s: self._pile(flows, s, guess=not same_shares) for s in site.piles}
        cell_t, cell_p = np.nonzero(self._supply[first:])
        cell, d = np.nonzero(site.allowed[:, cell_p].T)
        t, p = cell_t[cell] + first, cell_p[cell]
        worth = site.values[t, d, p]
        for s, pile in piles.items():
            worth[d == s] += pile.premium[t[d == s], p[d == s]]
        sent, supply = lp.variables(worth), self._supply[first:][cell_t, cell_p] / unit
        lp.add(lp.rows(supply, supply)[cell], sent)

        is_open = (np.arange(first, site.periods) < stop)[:, None] & ~site.is_pile
        drawn = {
            s: lp.variables(
                pile.worth[first:] - self._upkeep_each(), 0, np.where(is_open, np.inf, 0)
            )
            for s, pile in piles.items()
        }

        def running_total(s: int, weights: Floats) -> tuple[Integers, Integers]:
            """Variables for a pile's weighted stock as each period begins, and their balances."""
            opening = np.zeros(site.periods - first + 1)
            opening[0] = flows.opening[first, s] @ weights / unit
            total, balance = lp.variables(0 * opening, -np.inf), lp.rows(opening, opening)
            lp.add(balance, total)
            lp.add(balance[1:], total[:-1], -1)
            lp.add(balance[t[d == s] - first + 1], sent[d == s], -weights[p[d == s]])
            return total, balance[1:]

        stocks = {}
        for s, pile in piles.items():
            stocks[s], balance = running_total(s, np.ones(len(site.parcels)))
            lp.add(balance[:, None], drawn[s])
            if same_shares:
                rows = lp.rows(0 * is_open, 0)
                lp.add(rows, stocks[s][:-1, None], -pile.shares[first:] * is_open)
            else:
                rows = lp.rows(-np.inf, np.zeros((len(balance), 1)))
                lp.add(rows, stocks[s][:-1, None], -1)
            lp.add(rows, drawn[s])

        for gauge in site.gauges:
            weights, here = gauge.weights / _size(gauge), gauge.destination
            rows = lp.rows(gauge.floor[first:] / unit, gauge.cap[first:] / unit)
            for sign in (1, -1):
                lp.add(rows, lp.variables(np.full(len(rows), -self._fine)), sign)
            if site.is_pile[here]:
                lp.add(rows, stocks[here][1:])
                continue
            lp.add(rows[t[d == here] - first], sent[d == here], weights[p[d == here]])
            for s, pile in piles.items():
                mean, shares = pile.mix[first:] @ weights, pile.shares[first:] * is_open
                lp.add(rows, drawn[s][:, here], mean if gauge.grade else 1)
                if gauge.grade:  # a draw also carries its share of what lies above that mean
                    total, balance = running_total(s, weights)
                    lp.add(balance[:, None], drawn[s], mean[:, None])
                    for own, share in (rows, shares[:, here]), (balance, shares.sum(axis=1)):
                        lp.add(own, total[:-1], share)
                        lp.add(own, stocks[s][:-1], -share * mean)

        if first == site.periods or (optimum := lp.solve()) is None:
            return None
        amounts = np.where(optimum.values > 1e-10, optimum.values * unit, 0.0)
        routes = Routes(*(part.copy() for part in flows.routes))
        routes.sent[first:] = 0.0
        routes.sent[t, d, p] = amounts[sent]
        for s in piles:
            routes.drawn[first:, s] = amounts[drawn[s]]
        return routes

    def _upkeep_each(self) -> Floats:
        """For each unit drawn, as if it were one of a full period's feed."""
        site = self._site
        feed = np.where((site.caps < np.inf) & ~site.is_pile, site.caps, 0).sum(axis=1)
        each: Floats = np.diff(self._upkeep, prepend=0) / np.where(feed > 0, feed, np.inf)
        return each[self._first :, None]


def _size(gauge: Gauge) -> float:
    return max(float(np.abs(gauge.weights).max(initial=0)), 1e-12)
