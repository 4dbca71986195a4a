"""Which relaxation to solve, how finely, and when to turn it into a proof.

Prices are found on a coarse lattice and refined on finer ones while time allows. They are only
estimates until `certificate` has tried them on a lattice that holds every schedule.
"""

import logging
from collections.abc import Callable

import numpy as np

from winze.solvers.bound.certificate import Expansion, prove_by_closure, prove_by_messages
from winze.solvers.bound.lattice import Lattice, make_lattice, without_idle_years
from winze.solvers.bound.messages import (
    Messages,
    PricedStarts,
    blank_messages,
    price_starts,
    sweep,
    sweep_seconds,
)
from winze.solvers.bound.partition import BienstockZuckerberg, make_basis
from winze.solvers.bound.routes import PricedRoutes
from winze.solvers.bound.steering import Steering
from winze.solvers.bound.team import Team
from winze.solvers.bound.tightening import branch, converging, cut
from winze.solvers.core.arrays import Floats
from winze.solvers.core.problem import Guide, Problem
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.runtime.memory import free_bytes
from winze.solvers.search.incumbent import Incumbent

_log = logging.getLogger(__name__)

_SPARSE = 2.0  # links an activity; with more, message passing stalls well above the LP
_DAILY = 64  # steps; with fewer, a closure at full resolution is already quick
_FIRST_ARCS = 30_000  # on the coarsest lattice
_FEW_ARCS = 8_000  # the LP is then solved exactly from the start
_FEWEST_CELLS = 24  # in the horizon, on the coarsest lattice
_MANY_KNOTS, _MOST_KNOTS = 1200, 3000  # with many, steering finds prices sooner than the LP
_MOST_NODES = 6_000_000  # of one closure, at about 100 bytes each
_MOST_MESSAGE_BYTES = 2e9
_PROOF_SECONDS_PER_ARC = 5e-8  # nominal: the sweeps for one proof
_SWEEPS, _PROOF_SWEEPS = 300, 12
_FINER = 8  # than the steering, for a proof along the way: it then takes a fraction of the time
_GROWTH = 4.0  # in the time that the LP takes when the stride is halved
_COLD_CLOSURE = 1.0  # nominal seconds for a million arcs, with no earlier solve to start from
_LPS_TO_BRANCH = 30  # with time for fewer, branching is not begun
_SLIGHT = 0.1  # of the time left
_WORTHWHILE = 0.01  # of the gap; a step that gains less is the last


class _OutOfTimeError(Exception):
    """This step would take the relaxation past its share of the time."""


def graph_arcs(problem: Problem) -> int:
    """The size of the time-expanded graph at full resolution."""
    windows = problem.windows
    return int(windows.sum() + windows[problem.links.after].sum())


class Relaxation:
    """Puts guides and bounds on the incumbent, until `deadline` on the clock."""

    def __init__(
        self,
        incumbent: Incumbent,
        clock: WorkerClock,
        deadline: float,
        steered: Problem | None = None,
        threads: int = 1,
    ) -> None:
        """`steered` is the relaxed problem with shorter windows, on which to look for prices."""
        self._incumbent, self._clock, self._deadline = incumbent, clock, deadline
        problem = self._problem = incumbent.compiled.relaxed
        self._arcs = graph_arcs(problem)
        sparse = len(problem.links.lag) <= _SPARSE * problem.size
        self._by_messages = sparse and problem.steps >= _DAILY and self._arcs > _FIRST_ARCS
        self._prices: Floats = np.zeros(len(problem.rows.cap))
        self._team = Team(threads, problem if self._by_messages else None)
        self._routes = PricedRoutes.of(incumbent.compiled)
        if steered is None:
            steered = without_idle_years(problem, incumbent.for_lists(None))
        self._steering = Steering(steered, self._routes, self._team)
        self._messages: tuple[Lattice, Messages] | None = None
        self._priced_starts: tuple[Floats, PricedStarts] | None = (
            None  # with the prices that it is for
        )
        self._lp: BienstockZuckerberg | None = None

    def run(self) -> None:
        try:
            self._refine()
        except _OutOfTimeError:
            _log.debug("%.1f s: the relaxation is out of time", self._clock.now())
        finally:
            self._team.close()

    def _refine(self) -> None:
        problem, clock = self._steering.problem, self._clock
        cells = problem.windows.max()
        stride = _power_of_two(min(graph_arcs(problem) / _FIRST_ARCS, cells / _FEWEST_CELLS))
        stride = stride if problem.steps >= _DAILY else 1
        spacing = 2 * stride if self._arcs > _FEW_ARCS and problem.steps >= _DAILY else stride
        if self._by_messages:
            if len(make_basis(problem.rows, spacing * problem.step).cap) > _MANY_KNOTS:
                self._steer_alone(max(stride // 2, 1))
                return
            self._publish(self._steering.run(max(stride // 2, 1), _SWEEPS, clock.charge))
            self._prove_by_messages(_PROOF_SWEEPS // 2, stride // (2 * _FINER))
        while True:
            began, before = clock.now(), self._incumbent.bound if self._lp else np.inf
            lp = self._solve_lp(problem, stride, spacing)
            took = clock.now() - began
            if self._incumbent.guide is None or lp.upper - lp.lower < 0.02 * abs(lp.upper):
                self._publish(lp.guide())
            if not (is_proof := self._is_proof(problem, stride)):
                self._prove(max(stride // 2, 1))
            spacing //= 1 if lp.is_hard and stride > 1 else 2  # more knots would be harder
            stride = max(stride // 2, 1)
            affordable = spacing > 0 and problem.cells / stride <= _MOST_NODES
            if not (affordable and self._finer_pays(lp.upper, before, took)):
                break
        if not is_proof:
            self._prove_finely(stride)
        elif self._arcs > _FEW_ARCS and self._gap < np.inf:  # CP-SAT proves a smaller one sooner
            cut(lp, self._incumbent, clock, self._deadline)
            if _LPS_TO_BRANCH * took < self._time_left:
                branch(lp, self._incumbent, clock, self._deadline)

    def _steer_alone(self, stride: int) -> None:
        clock, last_estimate = self._clock, np.inf
        while True:
            began = clock.now()
            guide = self._steering.run(stride, _SWEEPS, clock.charge)
            _log.debug("%.1f s: steered at stride %d: %.0f", clock.now(), stride, guide.estimate)
            next_takes = 2 * (clock.now() - began)
            self._publish(guide)
            gap = min(guide.estimate - self._incumbent.worth, 0.05 * abs(guide.estimate))
            settled = abs(last_estimate - guide.estimate) < _WORTHWHILE * gap
            if stride == 1 or settled or next_takes > 0.9 * self._time_left:
                break
            self._prove_by_messages(_PROOF_SWEEPS // 2, stride // (2 * _FINER))
            stride, last_estimate = stride // 2, guide.estimate
        self._prove_by_messages(_PROOF_SWEEPS // 2)
        self._prove_finely(1)

    def _finer_pays(self, estimate: float, last_bound: float, last_seconds: float) -> bool:
        bound, gap = self._incumbent.bound, self._gap
        unproven = bound - estimate
        # What messages fail to prove lies in the prices; a closure needs time of its own.
        share = 0.9 if self._by_messages else 0.5
        if _GROWTH * last_seconds > share * self._time_left:
            return False
        return gap == np.inf or max(last_bound - bound, unproven / 10) >= _WORTHWHILE * gap

    @property
    def _time_left(self) -> float:
        return self._deadline - self._clock.now()

    @property
    def _gap(self) -> float:
        return self._incumbent.bound - self._incumbent.worth

    def _charge(self, seconds: float) -> None:
        self._clock.charge(seconds)
        if self._time_left < 0:
            raise _OutOfTimeError

    def _publish(self, guide: Guide) -> None:
        self._prices = guide.prices
        self._incumbent.show(guide, self._clock.charge)

    def _is_proof(self, problem: Problem, stride: int) -> bool:
        """Whether the LP's own lattice holds every schedule."""
        return stride == 1 and problem is self._problem and self._incumbent.compiled.exact

    def _solve_lp(self, problem: Problem, stride: int, spacing: int) -> BienstockZuckerberg:
        incumbent, clock = self._incumbent, self._clock
        while len((basis := make_basis(problem.rows, spacing * problem.step)).cap) > _MOST_KNOTS:
            if spacing > problem.steps:
                break
            spacing *= 2
        expansion = Expansion(problem, make_lattice(problem, stride, nearest=True), self._team)
        lp = BienstockZuckerberg(expansion, basis, basis.straightened(self._prices), self._routes)
        if self._lp is not None:
            lp.resume(self._lp)
        self._lp = lp
        exact = self._is_proof(problem, stride)
        until = self._deadline - (0 if exact else 0.3 * self._time_left)
        for _ in converging(lp, incumbent, clock, until, _WORTHWHILE if spacing > 1 else 1e-4):
            if exact:
                incumbent.prove(lp.upper, lp.prices)
        _log.debug(
            "%.1f s: LP at stride %d in %.0f..%.0f, %d steps",
            clock.now(),
            stride,
            lp.lower,
            lp.upper,
            lp.steps,
        )
        self._prices = lp.prices
        return lp

    def _prove(self, stride: int) -> None:
        if self._by_messages:
            self._prove_by_messages(_PROOF_SWEEPS, stride // _FINER)
        else:
            self._prove_by_closure(stride, self._clock.charge)

    def _prove_finely(self, proven_stride: int) -> None:
        """Close in on what the last prices can prove, while that narrows the gap."""
        incumbent, lp, stride = self._incumbent, self._lp, proven_stride // 2

        def worthwhile(gain: float) -> bool:
            return gain > _WORTHWHILE * min(self._gap, abs(incumbent.bound))

        if self._by_messages:
            stride, before, began = 1, np.inf, self._clock.now()
            while (
                worthwhile(2 * (before - incumbent.bound))
                and self._time_left > self._clock.now() - began
            ):
                before, began = incumbent.bound, self._clock.now()
                self._prove_by_messages(2 * _PROOF_SWEEPS)
            if _COLD_CLOSURE * (self._arcs / 1e6) ** 1.4 > _SLIGHT * self._time_left:
                return  # a closure proves only a hair more than messages that have settled
        while stride >= 1 and lp is not None and worthwhile(incumbent.bound - lp.upper):
            if _COLD_CLOSURE * (self._arcs / 1e6) ** 1.4 < self._time_left:
                stride = 1
            elif _COLD_CLOSURE * (self._arcs / stride / 1e6) ** 1.4 > 2 * self._time_left:
                return
            self._prove_by_closure(stride, self._charge)
            stride //= 2

    def _priced(self) -> tuple[Problem, float]:
        """With its material at the last prices, and what the stocks are then worth."""
        if self._routes is None:
            return self._problem, 0.0
        problem, routes = self._routes.at(self._problem, self._prices)
        return problem, routes.stock

    def _prove_by_closure(self, stride: int, charge: Callable[[float], None]) -> None:
        if self._problem.cells / stride <= _MOST_NODES:
            problem, stock = self._priced()
            bound = stock + prove_by_closure(problem, stride, self._prices, charge, self._team)
            self._incumbent.prove(bound, self._prices)
            _log.debug("%.1f s: closure at stride %d: %.0f", self._clock.now(), stride, bound)

    def _proof_stride(self) -> int:
        """The finest that time and memory allow: on a coarse lattice, chains of links shorten."""
        problem, link_cells = self._problem, self._arcs - self._problem.cells
        floats = link_cells * (2 if len(problem.links.ends) else 1) + problem.cells
        for_memory = 4 * floats / min(_MOST_MESSAGE_BYTES, free_bytes() / 2)
        for_time = _PROOF_SECONDS_PER_ARC * link_cells / max(0.4 * self._time_left, 5.0)
        return max(int(np.ceil(max(for_memory, for_time))), 1)

    def _prove_by_messages(self, sweeps: int, least_stride: int = 1) -> None:
        (problem, stock), prices, charge = self._priced(), self._prices, self._clock.charge
        stride = max(self._proof_stride(), least_stride)
        if self._messages is None or self._messages[0].width > stride * problem.step:
            self._messages = self._priced_starts = None  # free their memory first
            lattice = make_lattice(problem, stride)
            self._messages = lattice, blank_messages(problem, lattice, self._steering.heard)
        lattice, messages = self._messages
        if self._priced_starts is None or self._priced_starts[0] is not prices:
            self._priced_starts = None  # free its memory first
            self._priced_starts = (
                prices,
                price_starts(problem, lattice, prices, charge, proof=True, team=self._team),
            )
        priced_starts = self._priced_starts[1]
        for turn in range(sweeps):
            if turn < 2 or self._time_left > 8 * sweep_seconds(messages):
                sweep(problem, lattice, priced_starts, messages, self._team)
                charge(sweep_seconds(messages))
        bound = prove_by_messages(
            problem, lattice, prices, messages, charge, priced_starts.profits, self._team
        )
        self._incumbent.prove(bound + stock, prices)
        _log.debug("%.1f s: messages: %.0f", self._clock.now(), bound + stock)


def _power_of_two(about: float) -> int:
    return 1 << max(round(float(np.log2(max(about, 1)))), 0)
