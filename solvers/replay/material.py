"""Where a replay's material goes: as in the plan, and by what is known in each period.

The checker's routing would use hindsight, and takes a linear program for each replay.
"""

import numpy as np

from winze.model.columns import Flags, Floats
from winze.model.material.destinations import Destinations
from winze.model.material.flows import Flows, Routes
from winze.model.project import DestinationKind
from winze.model.value.fixed_costs import FixedCosts

_DUST = 1e-7  # of the largest parcel


def supply_of(site: Destinations, spells: Floats) -> Floats:
    """As `Destinations.supply`, from the rows of a `Work`."""
    numbers = np.full(len(site.project.activities), -1)
    numbers[site.activities] = np.arange(len(site.activities))
    place, begin, end, pace = spells[numbers[spells[:, 0].astype(np.int64)] >= 0, :4].T
    edges = np.append(site.edges[1:-1], np.inf)[:, None]
    by_then = np.where(end > begin, (edges.clip(begin, end) - begin) / pace.clip(1e-9), edges > end)
    parcels, supply = numbers[place.astype(np.int64)], np.zeros((len(site.parcels), site.periods))
    np.add.at(supply, parcels, (np.diff(by_then, axis=0, prepend=0) * site.amounts[parcels]).T)
    if first := site.first_open:
        is_done = np.array([bool(p.part and p.part.is_done) for p in site.parcels], bool)
        for own, others, t in (
            (is_done, slice(first, None), first - 1),
            (~is_done, slice(first), first),
        ):
            supply[own, t] += supply[own, others].sum(axis=1)
            supply[own, others] = 0.0
    return supply.T


class PlannedRoutes:
    """Routes any supply by the plan's flows. The plan's own supply gets just those flows."""

    def __init__(self, plan: Flows, fixed: FixedCosts) -> None:
        site, (sent, self._drawn) = plan.site, plan.routes
        loads = np.array([plan.contents(d).sum(axis=1) for d in range(len(site.names))]).T
        self._caps, self._dust = (
            np.maximum(site.caps, loads),
            _DUST * site.amounts.max(initial=1),
        )
        self._plants = [d for d, p in enumerate(site.places) if p.kind == DestinationKind.PLANT]
        self._dumps = [d for d, p in enumerate(site.places) if p.kind == DestinationKind.DUMP]
        self._upkeep = np.diff(fixed.by_day[site.edges])
        # Ore that comes in another period than planned takes the shares of all of its parcel.
        own = np.where(sent.any(axis=1, keepdims=True), sent, sent.sum(axis=0))
        shares = own / np.maximum(own.sum(axis=1, keepdims=True), 1e-12)
        self._shares = np.pad(shares, ((0, 0), (0, 0), (0, 1)))  # the last is for unplanned ore
        self._numbers = np.full(len(site.project.activities), -1)
        self._numbers[site.activities] = np.arange(len(site.activities))
        # What the plan keeps from a plant that has room, as for a band, no replay sends there.
        has_room = self._caps - loads > self._dust
        is_put_by = np.delete(sent, self._plants, axis=1).any(axis=1)
        self._barred: Flags = has_room[:, :, None] & np.pad(is_put_by, ((0, 0), (0, 1)))[:, None]
        is_left = plan.opening.sum(axis=2) - self._drawn.sum(axis=2) > self._dust
        self._barred_piles: Flags = has_room[:, :, None] & is_left[:, None]

    def follow(self, site: Destinations, supply: Floats, last_finish: float) -> Flows:
        """`site` has the scenario's own grades and prices."""
        flows = Flows(site, Routes.empty(site))
        for t in range(site.periods):
            flows.step(t)
            if supply[t].any() or flows.opening[t].any():
                self._route(flows, t, supply[t], is_working=last_finish > site.edges[t])
                flows.step(t)
        return flows

    def _route(self, flows: Flows, t: int, supply: Floats, *, is_working: bool) -> None:
        """A lot is a parcel's yield in the period, or a pile. The richest goes first."""
        site, piles, fresh = flows.site, flows.site.piles, np.flatnonzero(supply)
        (worths, held), planned = flows.lots(t, fresh), self._numbers[site.activities[fresh]]
        allowed = np.hstack((site.allowed[:, fresh], ~site.is_pile[:, None].repeat(len(piles), 1)))
        wishes = np.hstack((self._shares[t][:, planned] * supply[fresh], self._drawn[t, piles].T))
        barred = np.hstack((self._barred[t][:, planned], self._barred_piles[t][:, piles]))
        is_fresh = np.arange(worths.shape[1]) < len(fresh)
        left, moved = np.append(supply[fresh], held[piles]), np.zeros(worths.shape)

        def send(d: int, wanted: Floats) -> None:
            order = np.argsort(-worths[d], kind="stable")
            amounts = (np.minimum(wanted, left) * allowed[d])[order]
            room = self._caps[t, d] - moved[d].sum()
            room -= left[len(fresh) + piles.index(d)] if d in piles else 0.0
            amounts = (room - amounts.cumsum() + amounts).clip(0, amounts)
            amounts[amounts < self._dust] = 0.0
            moved[d, order] += amounts
            left[order] -= amounts

        for d in self._plants:
            send(d, wishes[d])
        for d in self._plants:
            extra = left * ((worths[d] > 0) & ~barred[d])
            most = min(extra.sum(), self._caps[t, d]) / max(extra.sum(), 1e-9) * (extra @ worths[d])
            if is_working or moved.any() or most > self._upkeep[t]:
                send(d, extra)
        for d in (*self._dumps, *piles):
            send(d, wishes[d])
        if left[is_fresh].any():
            for d in self._plants:
                send(d, left * is_fresh * (worths[d] > 0))
            for d in (*piles, *self._dumps, *self._plants):
                send(d, left * is_fresh)
            best = np.where(allowed, worths, -np.inf).argmax(axis=0)  # with no room anywhere
            moved[best, np.arange(len(left))] += left * is_fresh
        flows.routes.sent[t][:, fresh] = moved[:, is_fresh]
        flows.routes.drawn[t, piles] = moved[:, ~is_fresh].T
