"""A first schedule where no list keeps the rules, without waiting for the relaxation.

Lists are blind to minimums, blends and stocks, and stumble over max lags. Annealing can mend all of
those. From a list and with no prices it seldom ends; from the roughest relaxation it soon does.
"""

from dataclasses import replace

import numpy as np

from winze.solvers.bound.lattice import without_idle_years
from winze.solvers.bound.relaxation import graph_arcs
from winze.solvers.bound.routes import PricedRoutes
from winze.solvers.bound.steering import Steering
from winze.solvers.core.problem import Guide
from winze.solvers.outcome import Method
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.annealing import Annealer
from winze.solvers.search.edit import mended
from winze.solvers.search.incumbent import Incumbent
from winze.solvers.search.nearby import HASTES, mended_nearby
from winze.solvers.search.retiming import has_slots
from winze.solvers.search.scales import measure_scales, move_seconds
from winze.solvers.workers import Worker, retime

_FEW_ARCS = 60_000  # up to here the relaxation itself is as quick
_CELLS, _SWEEPS = 24, 50  # in the horizon, and over them
_MOST_ROUNDS = 500
_SHORTFALL = 0.02  # of the estimate: what a list might miss it by, which sets the temperature
_SHARE, _SPARE_SHARE = 0.25, 0.7  # of the time: before the bound, and beside it


class OpeningWorker(Worker):
    """One worker first mends the start, or finds any schedule: one with no bound, if it can be."""

    def run(self) -> None:
        given, clock = self._given, self._clock
        is_chosen = self._number == (given.workers > 1 and not clock.repeatable)
        if is_chosen and given.method is Method.AUTO:
            self._mend_the_start(clock.now() + _SHARE * (given.seconds - clock.now()))
            if self._incumbent.plan is None:
                share = _SPARE_SHARE if self._number else _SHARE
                end = clock.now() + share * (given.seconds - clock.now())
                find_any(self._incumbent, end, clock, np.random.default_rng(given.seed))
        super().run()

    def _mend_the_start(self, end: float) -> None:
        incumbent, clock = self._incumbent, self._clock
        if (start := incumbent.broken_start) is None:
            return
        rng = np.random.default_rng(self._given.seed)
        for haste in HASTES:
            if clock.now() < end and (
                plan := mended_nearby(incumbent, start, haste, end, clock, rng)
            ):
                incumbent.offer([plan])
                if has_slots(plan.problem):
                    retime(incumbent, plan)


def find_any(
    incumbent: Incumbent, end: float, clock: WorkerClock, rng: np.random.Generator
) -> None:
    """Gives up at `end` on the clock, or once another worker has a schedule."""
    compiled = incumbent.compiled
    if graph_arcs(compiled.relaxed) <= _FEW_ARCS:
        return
    incumbent.stage = "bounding"
    steered = without_idle_years(compiled.relaxed, incumbent.for_lists(None))
    guide = rough_guide(Steering(steered, PricedRoutes.of(compiled)), clock)
    prices, shortfall = compiled.search_prices(guide.prices), _SHORTFALL * abs(guide.estimate)
    guide = replace(guide, prices=prices, shortfall=shortfall)
    problem = incumbent.for_lists(guide)
    scales, middle = measure_scales(problem, guide), guide.quantiles[len(guide.quantiles) // 2]
    annealer = Annealer(problem, scales, mended(problem, middle), rng)
    for _ in range(_MOST_ROUNDS):
        if annealer.is_feasible():
            incumbent.offer([annealer.plan])
            return
        if incumbent.plan is not None or clock.now() >= end:
            return
        annealer.mend()
        clock.charge(scales.moves_per_round * move_seconds(problem) / 4)


def rough_guide(steering: Steering, clock: WorkerClock) -> Guide:
    stride = max(int(steering.problem.windows.max()) // _CELLS, 1)
    return steering.run(stride, _SWEEPS, clock.charge)
