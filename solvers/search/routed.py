"""The search with material. A run gives each parcel one destination, so that a plant is a limit
like any other. Its best schedule is then routed as the checker would, and valued at the true mix.
"""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from winze.model.material.flows import Flows
from winze.model.material.routing import best_flows, upkeep_of
from winze.solvers.core.arrays import OUT, UNLIMITED, Floats, Ints, groups_of
from winze.solvers.core.compile import Compiled
from winze.solvers.core.load import closed_on_time, is_feasible, load_of, worth_of
from winze.solvers.core.material import with_yields_worth
from winze.solvers.core.modes import own_copy
from winze.solvers.core.money import typical_values
from winze.solvers.core.problem import NO_CLOSE, NONE, Guide, Plan, Problem
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.edit import mended
from winze.solvers.search.incumbent import Best, Incumbent

# A run draws the first two from these ranges, as no one figure suits every mine.
_REFILLED = 0.3, 0.9  # of a plant's price: what room that the work leaves is worth to other ore
_DIVERTED = 0.03, 0.5  # of the ore's margin: what it loses, beyond the price, if a plant is full
_DIRECT = 0.03  # of its worth: by how much a parcel must gain from a pile, or it goes straight on
_FEW = 40  # activities; each move among so few can be routed in full
_ROUTING_SECONDS, _LEAST_CLIMBING = 3e-3, 0.3  # nominal, in a tiny project


class RoutedIncumbent(Incumbent):
    IS_AS_VALUED = False  # a plan's own worth leaves out the piles

    def __init__(self, compiled: Compiled, seconds: Callable[[], float]) -> None:
        assert compiled.material is not None
        self._material, self._rows = compiled.material, compiled.gauge_rows(relaxed=False)
        self._prices: Floats = np.zeros(self._rows.shape)
        super().__init__(compiled, seconds)

    @contextlib.contextmanager
    def trial(self) -> Iterator[Best]:
        """Routing takes as long as thousands of moves, so only the best of a trial is routed."""
        best = Best(self._seconds)
        try:
            yield best
        finally:
            if best.plan is not None:
                self._judge(best.plan)

    def offer(self, candidates: Iterable[Plan]) -> None:
        for plan in candidates:
            if is_feasible(*plan):
                self._judge(plan)

    def for_cpsat(self, hint: Plan | None) -> tuple[Problem, Ints | None]:
        problem = self.for_lists(self.guide)
        return problem, hint.starts if hint and not problem.has_modes else None

    @property
    def climbing_share(self) -> float:
        return 0.5 * (self.compiled.problem.size <= _FEW)

    def climb(
        self, plan: Plan | None, end: float, clock: WorkerClock, rng: np.random.Generator
    ) -> None:
        """Where each activity is a large part of a period's feed, no surrogate will do."""
        problem, starts = plan or Plan(own := self.compiled.problem, mended(own, own.earliest))
        rows, best = self.compiled.problem.rows, (-np.inf, -np.inf)
        wanted, problem = starts, problem._replace(rows=rows)
        while clock.now() < end + _LEAST_CLIMBING * clock.repeatable:
            if (
                is_feasible(problem, wanted)
                and (rank := self._judge(Plan(problem, wanted))) >= best
            ):
                starts, best = wanted, rank
            wanted, movers = starts.copy(), rng.integers(problem.size, size=rng.integers(1, 4))
            cells = rng.integers(np.maximum(problem.windows[movers], 0) + 1)
            wanted[movers] = problem.earliest[movers] + cells * problem.step
            wanted = mended(problem, wanted)
            clock.charge(_ROUTING_SECONDS)

    def _judge(self, plan: Plan) -> tuple[float, float]:
        """Keep it if it is the best. Returns how far it is within the limits, and its worth."""
        problem, starts = plan = Plan(plan.problem, closed_on_time(*plan))
        (flows, upkeep), material = self._flows(plan), self._material
        excess = sum(float(flows.excess(gauge).sum()) for gauge in material.gauges)
        fine = problem.rows.fine.copy()
        fine[self._rows] = 0.0
        bare = with_yields_worth(problem, 0 * material.lots.values[:, 0])
        worth = worth_of(bare._replace(rows=problem.rows._replace(fine=fine)), starts)
        worth += (flows.worth - upkeep) * material.earns
        if not excess:
            self._keep(plan, worth)
        return -excess, worth

    def _flows(self, plan: Plan) -> tuple[Flows, float]:
        """With what it costs to stay open for the last of them."""
        material, site, (problem, starts) = self._material, self._material.site, plan
        supply, upkeep = material.past_supply.copy(), np.zeros(site.periods)
        supply[material.first :] += material.supply(problem, starts)
        if problem.close != NO_CLOSE and material.earns:
            cost, close = problem.money.running_cost, starts[problem.close]
            paid = np.interp(close / problem.calendars.ticks_per_day, np.arange(len(cost)), cost)
            upkeep = (cost[site.edges[1:]] - paid).clip(0)
        flows = best_flows(site, supply, upkeep)
        return flows, upkeep_of(flows, upkeep)

    def _lists(self, guide: Guide) -> tuple[Guide, Iterable[Plan]]:
        self._prices = guide.prices[self.compiled.gauge_rows(relaxed=True)]
        return super()._lists(guide)

    def for_lists(self, guide: Guide | None) -> Problem:
        wanted = None if guide is None else guide.quantiles[len(guide.quantiles) // 2]
        return self._router(wanted, 0.0, None, self.plan)(self.compiled.problem)

    def for_run(
        self, guide: Guide, best: Plan | None, rng: np.random.Generator
    ) -> tuple[Problem, Guide, Plan | None]:
        refilled, diverted = rng.uniform(*_REFILLED), np.exp(rng.uniform(*np.log(_DIVERTED)))
        is_buffered = self._material.has_room and self._material.site.piles
        is_hard = not is_buffered and rng.random() < 0.5
        wanted = guide.quantiles[len(guide.quantiles) // 2]
        wanted = wanted if best is None else np.where(best.starts < OUT, best.starts, wanted)
        routed = self._router(wanted, refilled, None if is_hard else diverted, best)
        if best is not None:
            best = Plan(routed(best.problem), best.starts)
            if is_hard:  # its piles may take what the plants cannot
                rows, load = best.problem.rows, load_of(*best)[self._rows]
                rows.cap[self._rows] = np.maximum(rows.cap[self._rows], load)
                rows.floor[self._rows] = np.minimum(rows.floor[self._rows], load)
        prices, listed = guide.prices.copy(), guide.listed
        prices[self._rows] *= 1 - refilled
        listed = listed and Plan(routed(listed.problem), listed.starts)
        return routed(self.compiled.problem), replace(guide, prices=prices, listed=listed), best

    def _router(
        self, wanted: Ints | None, refilled: float, diverted: float | None, best: Plan | None
    ) -> Callable[[Problem], Problem]:
        """Each parcel goes where it would at its `wanted` start. With no `diverted`, rows hold."""
        material, prices, problem = self._material, self._prices, self.compiled.problem
        yields = problem.money.yields
        is_pile, lots = material.site.is_pile, material.lots
        worths, parcels = material.best_routes(prices).worths, np.arange(lots.values.shape[2])
        begins = np.minimum(problem.earliest if wanted is None else wanted, problem.latest)
        days = (begins + problem.span // 2) // problem.calendars.ticks_per_day
        when, mined = np.zeros(len(parcels), np.int64), yields.parcel != NONE
        when[yields.parcel[mined]] = yields.period[days.clip(0, problem.days - 1)][mined]
        then = worths[when, :, parcels].T
        size = np.abs(lots.values[when, :, parcels]).max(axis=1)
        route = (then - _DIRECT * size * is_pile[:, None]).argmax(axis=0)

        worth = worths[:, route, parcels]
        sent = route == material.places[:, None]
        worth += (1 - refilled) * prices.T @ (lots.weights * (sent & ~is_pile[route]))

        rows = problem.rows
        floor, cap, fine = rows.floor.copy(), rows.cap.copy(), rows.fine.copy()
        floor[self._rows], cap[self._rows] = self._for_fresh_ore(best)
        fine[self._rows] = UNLIMITED
        if diverted is not None:
            amounts = material.site.amounts * sent
            margin = material.unpriced.worth.clip(0) @ amounts.T
            each = margin / (np.abs(lots.weights) * amounts).sum(axis=1).clip(1e-9)
            fine[self._rows] = (1 - refilled) * np.abs(prices) + diverted * each.T

        def routed(in_modes: Problem) -> Problem:
            changed = with_yields_worth(self._sending(in_modes, sent), worth)
            own = rows._replace(floor=floor.copy(), cap=cap.copy(), fine=fine)
            return changed._replace(rows=own, value=typical_values(changed.money, changed.length))

        return routed

    def _for_fresh_ore(self, best: Plan | None) -> tuple[Floats, Floats]:
        """The limits of what is sent, once the piles give as they do in the `best` schedule."""
        material, first, rows = self._material, self._material.first, self.compiled.relaxed.rows
        own = self.compiled.gauge_rows(relaxed=True)
        floor, cap = rows.floor[own], rows.cap[own]
        flows = self._flows(best)[0] if best and not material.has_room else None
        for g, (d, weights) in enumerate(zip(material.places, material.lots.weights, strict=True)):
            if material.site.is_pile[d]:
                given = flows.routes.drawn[first:, d].sum(axis=1).cumsum() if flows else 0.0
                gone = (given - material.lots.opening[d].sum()) * weights.max(initial=0)
                floor[g], cap[g] = floor[g] + gone, (cap[g] + gone).clip(0)
                cap[g] = UNLIMITED if material.has_room else cap[g]
            elif flows and not material.gauges[g].grade:
                floor[g] -= (flows.arrived[first:, d] - flows.routes.sent[first:, d]) @ weights
        return floor, cap

    def _sending(self, problem: Problem, sent: np.ndarray) -> Problem:
        """A copy in which each parcel loads only the gauges that it is `sent` to."""
        problem, uses = own_copy(problem), problem.uses
        gauge = uses.resource - (len(problem.rows.kind) - len(sent))
        mine = np.flatnonzero(gauge >= 0)
        owner, yields = groups_of(uses.first)[mine], problem.money.yields
        picked = gauge[mine], yields.parcel[owner]
        days, rate = np.where(problem.length > 0, problem.length, 1)[owner], uses.rate.copy()
        rate[mine] = (
            sent[picked] * self._material.lots.weights[picked] * yields.amount[owner] / days
        )
        if problem.has_modes:
            problem.modes.share[mine] = sent[picked]
        return problem._replace(uses=uses._replace(rate=rate))
