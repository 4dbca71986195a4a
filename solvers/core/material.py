"""Material in the core problem. With each plant and pile priced, a unit is worth its best route.

A route follows a parcel through a pile unmixed, so no true flows can earn more. That is what the
bound uses. The search gives each parcel one destination, and the true mix is worked out afterwards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.model.material.destinations import Destinations, Gauge
from winze.model.material.routing import past_flows
from winze.model.project import Balance, Limit, Objective, Project
from winze.solvers.core.arrays import UNLIMITED, Flags, Floats, Ints
from winze.solvers.core.money import add_yields
from winze.solvers.core.network import Network
from winze.solvers.core.problem import NONE, Problem, Yields
from winze.solvers.core.resources import Resource


class Lots(NamedTuple):
    """Parcels, or classes of them, in the periods that are still to come."""

    values: Floats  # [period, destination, lot]: what a unit earns on arriving
    allowed: Flags  # [destination, lot]
    weights: Floats  # [gauge, lot]: a unit's load, in the units of that gauge's rows
    opening: Floats  # [destination, lot]: what the piles hold at first


class BestRoutes(NamedTuple):
    """What a unit of each lot is worth at some prices, and where it goes."""

    worths: Floats  # [period, destination, lot], if it is sent there; -inf where it may not be
    exits: NDArray[
        np.int16
    ]  # [period, destination, lot]: where it goes from that pile, or NONE to stay
    stock: float  # the worth of the opening stocks

    @property
    def worth(self) -> Floats:
        """[period, lot]."""
        best: Floats = self.worths.max(axis=1)
        return best


class CoreMaterial:
    """A project's destinations, with a resource for each gauge that has a limit."""

    def __init__(self, project: Project, network: Network) -> None:
        site = self.site = Destinations(project)
        self.earns = project.objective == Objective.NPV
        first = self.first = min(site.first_open, site.periods - 1)
        self.gauges = [
            g for g in site.gauges if np.isfinite((g.floor[first:], g.cap[first:])).any()
        ]
        self.places = np.array([gauge.destination for gauge in self.gauges], np.int64)
        capped = [g.destination for g in self.gauges]
        outlets = np.delete(site.allowed, capped, axis=0)[:, : len(site.activities)]
        has_floor = any(not g.grade and (g.floor > -np.inf).any() for g in self.gauges)
        # Whether any schedule at all has flows that keep every rule.
        self.has_room = bool(outlets.any(axis=0).all()) and not has_floor

        history = past_flows(site)
        self.past_supply = history.routes.sent.sum(axis=1)
        self.past_worth = history.worth * self.earns

        parcel = np.full(len(project.activities) + 1, NONE)
        parcel[site.activities] = np.arange(len(site.activities))
        parcel[[k for k, a in enumerate(project.activities) if a.part and a.part.is_done]] = NONE
        parcel = parcel[network.activity]
        amount = np.append(site.amounts, 0.0)[parcel] * network.sections.share
        self.resources = [self._resource(gauge, parcel, amount) for gauge in self.gauges]
        weights = [g.weights / r.scale for g, r in zip(self.gauges, self.resources, strict=True)]
        self.lots = Lots(
            site.values[first:] * self.earns,
            site.allowed,
            np.array(weights).reshape(len(weights), len(site.parcels)),
            history.opening[first],
        )
        # No flows earn or lose more than this.
        self.at_stake = float(np.abs(site.values).max(axis=0).sum(axis=0) @ site.amounts)
        self.unpriced = self.best_routes(np.zeros((len(weights), site.periods - first)))
        edges = np.append(0, site.edges[first + 1 :])
        period = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
        self.yields = Yields(parcel, amount, period, edges, self.by_parcel(self.unpriced.worth))

    def _resource(self, gauge: Gauge, parcel: Ints, amount: Floats) -> Resource:
        site, is_pile = self.site, bool(self.site.is_pile[gauge.destination])
        assert site.project.material is not None
        users = np.flatnonzero(parcel != NONE)
        amounts = amount[users] * gauge.weights[parcel[users]]
        resource = Resource.unlimited(users, amounts, site.project.horizon_days)
        lengths = np.diff(np.append(0, site.edges[self.first + 1 :]))
        resource.period_end = np.repeat(site.edges[self.first + 1 :], lengths)
        sides = np.clip((gauge.floor[self.first :], gauge.cap[self.first :]), -UNLIMITED, UNLIMITED)
        resource.floor, resource.cap = np.repeat(sides, lengths, axis=1)
        resource.floor_limit[:] = resource.cap_limit[:] = 0
        floor, cap = (float(side[np.abs(side) < UNLIMITED].max(initial=0)) for side in sides)
        turnover = float(np.abs(amounts).sum() / len(lengths))
        resource.stock, resource.routed_scale = is_pile, cap or floor or turnover or 1.0
        resource.limits.append(
            Limit(
                name=site.names[gauge.destination] + f" ({gauge.grade})" * bool(gauge.grade),
                quantity=gauge.grade or site.quantity,
                per=site.project.material.per,
                minimum=floor or None,
                maximum=cap or None,
                weight=gauge.grade and site.quantity,
                balance=Balance() if is_pile else None,
            )
        )
        return resource

    def best_routes(self, prices: Floats, lots: Lots | None = None) -> BestRoutes:
        """`prices` is [gauge, period]."""
        lots, site = lots or self.lots, self.site
        worths, exits = lots.values.copy(), np.full(lots.values.shape, NONE, np.int16)
        rents = np.zeros((len(worths), len(site.names), 1))
        for d, own, weights in zip(self.places, prices, lots.weights, strict=True):
            if site.is_pile[d]:
                rents[:, d, 0] += own * weights.max(initial=0)
            else:
                worths[:, d] -= own[:, None] * weights
        ends = np.where(site.is_pile[:, None], -np.inf, worths)
        out, where, stock = ends.max(axis=1), ends.argmax(axis=1), 0.0
        for s in site.piles:
            held = np.zeros(worths.shape[2])  # what a unit is worth as the next period begins
            for t in range(len(worths) - 1, -1, -1):
                kept = held - rents[t, s]
                worths[t, s] += kept
                exits[t, s], held = (
                    np.where(out[t] > kept, where[t], NONE),
                    np.maximum(out[t], kept),
                )
            stock += float(lots.opening[s] @ held)
        worths[:, ~lots.allowed] = -np.inf
        return BestRoutes(worths, exits, stock + self.past_worth)

    def loads(self, routes: BestRoutes, supply: Floats) -> Floats:
        """[gauge, period], if each parcel of this [period, parcel] takes its best route."""
        places = np.arange(len(self.site.names))[:, None]
        moved = supply[:, None] * (routes.worths.argmax(axis=1)[:, None] == places)
        for s in self.site.piles:
            held = self.lots.opening[s]
            for t, exits in enumerate(routes.exits[:, s]):
                moved[t] += held * (exits == places)
                held = moved[t, s] = moved[t, s] + held * (exits == NONE)
        loads: Floats = np.einsum("tgp,gp->gt", moved[:, self.places], self.lots.weights)
        return loads

    def supply(self, problem: Problem, starts: Ints) -> Floats:
        """[period, parcel], of the periods to come."""
        supply = np.zeros((len(self.site.parcels), len(self.lots.values)))
        add_yields(problem, starts, supply)
        return supply.T

    @staticmethod
    def by_parcel(worth: Floats) -> Floats:
        """From [period, parcel] to the table that kernels read. A stated stock is never mined."""
        return np.ascontiguousarray(np.nan_to_num(worth.T, neginf=0.0))


def with_yields_worth(problem: Problem, worth: Floats) -> Problem:
    """`worth` is [period, parcel]."""
    yields = problem.money.yields._replace(worth=CoreMaterial.by_parcel(worth))
    return problem._replace(money=problem.money._replace(yields=yields))
