"""What an activity's ore would earn at other times, and whether it would have anywhere to go.

Routing again for each try would take too long. So its worth is estimated from the schedule's own
flows: a full plant gives up its poorest feed, which goes to the next best place that has room.
"""

from functools import partial

import numpy as np

from winze.model.analysis.explanation import Cause
from winze.model.clock import NOISE
from winze.model.columns import Floats, Integers
from winze.model.material.flows import FULL, SHORT, Flows
from winze.model.material.outlets import Demand, demands
from winze.model.periods import period_label
from winze.model.spelling import listed
from winze.solvers.explain.laid_out import LaidOutSchedule, Obstacle, Tries, figure, pairs

_SHARE = 1e-4  # of a Max: less room than this is none
_ROUNDING = 1e-9


class Ore:
    def __init__(self, scene: LaidOutSchedule, flows: Flows) -> None:
        self.scene, self.flows, self.site = scene, flows, (site := flows.site)
        self._supply = flows.routes.sent.sum(axis=1)
        loads = np.array([flows.contents(d).sum(axis=1) for d in range(len(site.names))]).T
        self.is_full = loads >= site.caps * (1 - _SHARE)
        self._caps = np.minimum(site.caps, 2 * site.amounts.sum())
        self.ends: list[int] = np.flatnonzero(~site.is_pile).tolist()
        self._demands = [(each, self._slack(each)) for each in demands(site)]
        # By period and destination: what a unit would earn elsewhere, and the lots that vie for
        # the place, with the most to gain first. The last of those stands for free room.
        self._elsewhere = np.zeros(site.values.shape)
        lots = np.count_nonzero(self._supply, axis=1).max() + len(site.piles) + 1
        self._owners = np.full((*self._caps.shape, lots), -1)
        self._sizes, self._gains = np.zeros((2, *self._owners.shape))
        later = np.zeros(len(site.parcels))  # what a unit that is put on a pile will earn
        for t in reversed(range(site.periods)):
            for d in self.ends:
                self._rank_lots(t, d, later)
            if site.edges[t] < max(scene.report.makespan, flows.busy_until):
                worths = (site.values[t, d] - self._price(t, d) for d in self.ends)
                later = np.max([later, *worths], axis=0)

    def _slack(self, demand: Demand) -> Floats:
        """[first period, last period]. A demand that is missed now may be missed no further."""
        loads = self._supply @ demand.weights
        totals = loads.cumsum()
        spare: Floats = (demand.most - (totals - (totals - loads)[:, None])).clip(0)
        return spare

    def _rank_lots(self, t: int, d: int, later: Floats) -> None:
        site, (sent, drawn), own = self.site, self.flows.routes, self.site.values[t, d]
        is_open = site.allowed & (~self.is_full[t, :, None] | (sent[t] > 0))
        is_open[d] = False
        best = np.where(is_open, site.values[t] + site.is_pile[:, None] * later, -np.inf).max(
            axis=0
        )
        self._elsewhere[t, d] = np.where(is_open.any(axis=0), best, np.minimum(own, 0))
        fresh, stocks = np.flatnonzero(self._supply[t] * site.allowed[d]), self.flows.opening[t]
        held, given = stocks.sum(axis=1), drawn[t].sum(axis=1) - drawn[t, :, d]
        from_piles = stocks @ (own - later) / np.maximum(held, 1e-9)
        owners = np.append(fresh, [-1] * (len(site.piles) + 1))
        gains = np.append((own - self._elsewhere[t, d])[fresh], [*from_piles[site.piles], 0.0])
        sizes = np.append(self._supply[t, fresh], [*(held - given)[site.piles], 0.0]) * (gains > 0)
        sizes[-1], order = self._caps[t, d], np.argsort(-gains, kind="stable")
        for table, row in (self._owners, owners), (self._sizes, sizes), (self._gains, gains):
            table[t, d, : len(row)] = row[order]

    def _price(self, t: int, d: int) -> float:
        """What the last unit that a place takes gains by going there."""
        is_beyond = self._sizes[t, d].cumsum() >= self._caps[t, d] * (1 - _SHARE)
        return float(self._gains[t, d, is_beyond.argmax()])

    def plant_of(self, p: int) -> int | None:
        """Where a parcel earns most, of the places that it may go straight to and stay."""
        ends = [d for d in self.ends if self.site.allowed[d, p]]
        return max(ends, key=lambda d: self.site.values[:, d, p].sum(), default=None)

    def judge(self, tries: Tries) -> tuple[list[Obstacle], Floats]:
        """For work that has ore: the tries that leave it no lawful routes, and what each gains."""
        p = self.site.numbers[tries.activity.id]
        change = self._change(tries, p)
        worths = self._worths(p, np.vstack((change, 0 * change[0])) + self._supply[:, p])
        totals, obstacles = change.cumsum(axis=1), []
        for demand, slack in self._demands:
            weight, amount = demand.weights[p], self.site.amounts[p]
            spans = np.argwhere(slack < abs(weight) * amount)
            added = weight * (totals[:, spans[:, 1]] - (totals - change)[:, spans[:, 0]])
            broken = added > slack[tuple(spans.T)] + _SHARE * abs(weight) * amount
            if broken.any():
                describe = partial(self._describe, tries, demand, slack, spans, added * broken)
                obstacles.append(Obstacle(broken.any(axis=1), describe))
        return obstacles, worths[:-1] - worths[-1]

    def _change(self, tries: Tries, p: int) -> Floats:
        """[try, period]: how much more the work would yield than it does."""
        now = tries.as_it_is()
        change: Floats = self._yields(tries, p) - (self._yields(now, p) if now else 0.0)
        change[np.abs(change) <= _ROUNDING * self.site.amounts[p]] = 0.0
        return change

    def _yields(self, tries: Tries, p: int) -> Floats:
        edges, horizon = self.site.edges.astype(float), self.scene.project.horizon_days
        which, periods = pairs(*tries.cells(edges, horizon))
        worked = [tries.worked_by(which, edges, periods + k, horizon) for k in (0, 1)]
        yields = np.zeros((len(tries.begins), self.site.periods))
        yields[which, periods] = (worked[1] - worked[0]) / (tries.pace or 1) * self.site.amounts[p]
        return yields

    def _worths(self, p: int, yields: Floats) -> Floats:
        if not self.ends:
            return np.zeros(len(yields))
        d, (which, t) = self.plant_of(p), np.nonzero(yields > 0)
        amounts, elsewhere = (
            yields[which, t],
            self._elsewhere[:, self.ends[0] if d is None else d, p],
        )
        worths = amounts * elsewhere[t]
        if d is not None:
            sizes = self._sizes[:, d] * (self._owners[:, d] != p)
            tops, caps = sizes.cumsum(axis=1), self._caps[t, d, None]
            taken = np.minimum(tops[t], caps) - np.maximum(
                (tops - sizes)[t], caps - amounts[:, None]
            )
            gains = (self.site.values[:, d, p] - elsewhere)[:, None] - self._gains[:, d]
            worths += (taken.clip(0) * gains.clip(0)[t]).sum(axis=1)
        return np.bincount(which, worths, len(yields)).astype(float)

    def _describe(
        self,
        tries: Tries,
        demand: Demand,
        slack: Floats,
        spans: Integers,
        added: Floats,
        begin: float,
    ) -> Cause:
        own = added[int(np.abs(tries.begins - begin).argmin())]
        k = min(np.flatnonzero(own), key=lambda k: spans[k, 1] - spans[k, 0])
        first, last = map(int, spans[k])
        names, when = [self.site.names[d] for d in demand.places], self.when(first, last)
        if demand.code == FULL:
            text = (
                f"Its ore has nowhere to go {when}: it would add {figure(own[k])} "
                f"{self.site.quantity}, and {listed(names)} {'have' if names[1:] else 'has'} "
                f"room for {figure(round(slack[first, last], 2))}."
            )
        else:
            rule = "below its Min" if demand.code == SHORT else "outside its grade band"
            text = f"{names[0]} would be {rule} {when}."
        id_ = tries.activity.id
        return Cause(code="destination", message=text, subject=id_, rule=names[0], tried=begin)

    def remark(self, one: Tries) -> str:
        """What a reader should know of the ore of a single try."""
        site, p = self.site, self.site.numbers[one.activity.id]
        d, yields, text = self.plant_of(p), self._change(one, p)[0].clip(0), ""
        if d is not None and (yields * self.is_full[:, d]).any():
            t = int((yields * self.is_full[:, d]).argmax())
            fate = "would take the place of other ore"
            if self._is_poor(t, d, p):
                fate = "is no better than that period's cut-off"
            text = f" {site.names[d]} is full {self.when(t, t)}, and its ore {fate}."
        if yields.any() and any(g.grade or np.isfinite(g.floor).any() for g in site.gauges):
            text += " Only the what-if can show that each Min and grade band would still hold."
        return text

    def competition(self, id_: str, begin: float, end: float) -> str:
        """How often its plant is full between two times. Empty unless it mostly is."""
        site, p = self.site, self.site.numbers[id_]
        if (d := self.plant_of(p)) is None:
            return ""
        first, last = np.searchsorted(site.edges[1:-1], [begin, end - NOISE], "right").tolist()
        full = [t for t in range(first, last + 1) if self.is_full[t, d]]
        if 2 * len(full) <= last - first:
            return ""
        count = last + 1 - first
        some = f"for {len(full)} of the {count} periods " * (len(full) < count)
        text = f"{site.names[d]} is full {some}{self.when(first, last)}, so its ore would only "
        if 2 * sum(self._is_poor(t, d, p) for t in full) > len(full):
            return text + "push out ore that earns as much or more."
        return text + "push out other ore."

    def _is_poor(self, t: int, d: int, p: int) -> bool:
        """Whether a parcel is no better than a place's cut-off."""
        return bool(self.site.values[t, d, p] - self._elsewhere[t, d, p] <= self._price(t, d))

    def when(self, first: int, last: int) -> str:
        project = self.scene.project
        assert project.material is not None
        days = (int(self.site.edges[t]) for t in (first, last))
        one, other = (period_label(project, project.material.per, day) for day in days)
        return f"in {one}" if one == other else f"from {one} to {other}"
