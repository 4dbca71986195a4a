"""The bound on a joint problem: its time-indexed LP, in which scenarios may see the future."""

import logging

import numpy as np

from winze.solvers.bound.certificate import prove_by_messages
from winze.solvers.bound.lattice import Lattice, make_lattice, without_idle_years
from winze.solvers.bound.messages import (
    Messages,
    blank_messages,
    price_starts,
    sweep,
    sweep_seconds,
)
from winze.solvers.bound.relaxation import Relaxation, graph_arcs
from winze.solvers.bound.steering import Steering
from winze.solvers.bound.workload import least_makespan
from winze.solvers.core.links import make_links
from winze.solvers.core.problem import NO_CLOSE, Problem
from winze.solvers.opening import rough_guide
from winze.solvers.robust.incumbent import RobustIncumbent
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.placing import mean_starts

_log = logging.getLogger(__name__)

_STEERED_ARCS = 300_000  # on the first lattice, roughly
_FEWEST_CELLS = 48  # in the horizon, on the first lattice
_FEW_ARCS = 8_000  # up to here the LP alone is quickest
_LP_ARCS = 150_000  # up to here the LP is solved exactly as well
_SPARSE = 2.0  # links an activity of one world; with more, messages stall above the LP
_FIRST_SWEEPS, _SWEEPS, _PROOF_SWEEPS = 120, 300, 4
_ROUGH_CELLS = 400  # in the horizon, for a first proof
_SLIGHT, _WORTHWHILE = 0.01, 0.05  # of the gap: what a round of sweeps, or new prices, must gain
_CLOSURE_SECONDS = 0.3  # nominal, for a million arcs


class JointRelaxation(Relaxation):
    """Prices come from messages at any size; the LP itself follows where it can gain."""

    def __init__(self, incumbent: RobustIncumbent, clock: WorkerClock, deadline: float) -> None:
        super().__init__(incumbent, clock, deadline, without_idle_years(incumbent.compiled.relaxed))
        self._robust, self._proves = incumbent, incumbent.compiled.relaxed.close == NO_CLOSE

    def guide(self) -> None:
        """Only the first, coarse prices, with their list schedules."""
        self._publish(self._steering.run(self._first_stride, _FIRST_SWEEPS, self._clock.charge))

    @property
    def _first_stride(self) -> int:
        steered = self._steering.problem
        about = min(graph_arcs(steered) / _STEERED_ARCS, steered.windows.max() / _FEWEST_CELLS)
        return 1 << round(float(np.log2(max(about, 1))))

    def _refine(self) -> None:
        if self._arcs <= _FEW_ARCS:
            super()._refine()
            return
        incumbent, clock, stride, sweeps = (
            self._incumbent,
            self._clock,
            self._first_stride,
            _FIRST_SWEEPS,
        )
        while True:
            began, before = clock.now(), incumbent.bound
            guide = self._steering.run(stride, sweeps, clock.charge)
            _log.debug("%.1f s: steered at stride %d: %.0f", clock.now(), stride, guide.estimate)
            self._publish(guide)
            if not self._proves:
                return
            self._prove_with_ties()
            # On a lattice finer than the tolerance, prices may settle too slowly to be better.
            gained = before - incumbent.bound > _WORTHWHILE * min(self._gap, abs(incumbent.bound))
            if stride == 1 or not gained or 3 * (clock.now() - began) > self._time_left:
                break
            stride, sweeps = stride // 2, _SWEEPS
        alone = self._robust.joint.worlds[0].relaxed
        self._prices = self._prices if incumbent.prices is None else incumbent.prices
        if self._arcs <= _LP_ARCS or len(alone.links.lag) > _SPARSE * alone.size:
            self._by_messages = False
            super()._refine()
        elif _CLOSURE_SECONDS * (self._arcs / 1e6) ** 1.4 < 0.3 * self._time_left:
            self._prove_by_closure(1, self._charge)

    def _prove_with_ties(self) -> None:
        """Settle each world's own messages first: that takes a few sweeps, and is a bound too.

        From there the ties need a tenth of the sweeps that they would from nothing.
        """
        problem, clock, stride = self._problem, self._clock, self._proof_stride()
        lattice, world = make_lattice(problem, stride), self._robust.joint.world
        messages = blank_messages(problem, lattice)
        priced_starts = price_starts(problem, lattice, self._prices, clock.charge, proof=True)

        def prove(part: Problem, cells: Lattice, heard: Messages) -> float:
            for _ in range(_PROOF_SWEEPS):
                sweep(part, cells, priced_starts, heard)
                clock.charge(sweep_seconds(heard))
            bound = prove_by_messages(
                part, cells, self._prices, heard, clock.charge, priced_starts.profits
            )
            self._incumbent.prove(bound, self._prices)
            _log.debug("%.1f s: messages: %.0f", clock.now(), bound)
            return bound

        own = world[problem.links.before] == world[problem.links.after]
        untied = problem._replace(links=make_links(problem.size, problem.links.table[own]))
        loose, places = make_lattice(untied, stride), messages.first[np.append(own, True)]
        shared = blank_messages(untied, loose)._replace(values=messages.values, first=places)
        last = prove(untied, loose, shared)
        while True:
            began, bound = clock.now(), prove(problem, lattice, messages)
            gap = min(bound - self._incumbent.worth, abs(bound))
            if last - bound <= _SLIGHT * gap or clock.now() - began > self._time_left:
                return
            last = bound


def glance(incumbent: RobustIncumbent, clock: WorkerClock, deadline: float) -> None:
    """A first plan and a first bound, from rough prices in each scenario alone."""
    joint, charge = incumbent.joint, clock.charge
    for world, alone in zip(joint.worlds[1:], incumbent.alone, strict=True):
        if clock.now() >= deadline:
            return
        problem = world.relaxed
        steering = Steering(without_idle_years(problem))
        guide = rough_guide(steering, clock)
        if alone is incumbent.alone[0]:
            order = world.schedule(mean_starts(guide, 0.5).astype(np.int64))
            incumbent.follow(joint.join([each.plan(order).starts for each in joint.worlds]))
        lattice = make_lattice(problem, max(problem.steps // _ROUGH_CELLS, 1))
        messages = blank_messages(problem, lattice, steering.heard)
        priced = price_starts(problem, lattice, guide.prices, charge, proof=True)
        for _ in range(_PROOF_SWEEPS // 2):
            sweep(problem, lattice, priced, messages)
            charge(sweep_seconds(messages))
        alone.prove(
            prove_by_messages(problem, lattice, guide.prices, messages, charge, priced.profits)
        )
        incumbent.prove_apart()


def bound_apart(
    incumbent: RobustIncumbent, clock: WorkerClock, deadline: float, *, makespan: bool
) -> None:
    """Bound each scenario alone. This is what serves where the mine pays for staying open."""
    for number, alone in enumerate(incumbent.alone):
        problem, now = alone.compiled.problem, clock.now()
        if makespan:
            alone.prove(-least_makespan(problem) / problem.calendars.ticks_per_day)
        if now < deadline:
            Relaxation(alone, clock, now + (deadline - now) / (len(incumbent.alone) - number)).run()
        incumbent.prove_apart()
