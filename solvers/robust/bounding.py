"""The bound on a joint problem: its time-indexed LP, in which scenarios may see the future."""

import logging

import numpy as np

from winze.solvers.bound.lattice import without_idle_years
from winze.solvers.bound.relaxation import Relaxation, graph_arcs
from winze.solvers.bound.workload import least_makespan
from winze.solvers.clock import Meter
from winze.solvers.core.arrays import ALWAYS
from winze.solvers.core.links import make_links
from winze.solvers.core.problem import NO_CLOSE, Problem
from winze.solvers.robust.board import RobustBoard

_log = logging.getLogger(__name__)

_STEERED_ARCS = 300_000  # on the first lattice, roughly
_FEWEST_CELLS = 48  # in the horizon, on the first lattice
_FEW_ARCS = 8_000  # up to here the LP alone is quickest
_LP_ARCS = 150_000  # up to here the LP is solved exactly as well
_SPARSE = 2.0  # links an activity of one world; with more, messages stall above the LP
_SWEEPS, _PROOF_SWEEPS = 300, 8
_WORTHWHILE = 0.005  # of the gap: what a round of sweeps must gain
_QUICK_SHARE = 0.6  # of the time left
_CLOSURE_SECONDS = 0.3  # nominal, for a million arcs


class JointRelaxation(Relaxation):
    """The ties close many short cycles, so messages need far more sweeps than in one world."""

    def __init__(self, board: RobustBoard, meter: Meter, deadline: float) -> None:
        super().__init__(board, meter, deadline, _shortened(board.compiled.relaxed))
        self._robust, self._proves = board, board.compiled.relaxed.close == NO_CLOSE

    def guide(self) -> None:
        """Only the first, coarse prices, with their list schedules."""
        self._publish(self._steering.run(self._first_stride, _SWEEPS, self._meter.charge))

    @property
    def _first_stride(self) -> int:
        steered = self._steering.problem
        about = min(graph_arcs(steered) / _STEERED_ARCS, steered.windows.max() / _FEWEST_CELLS)
        return 1 << round(float(np.log2(max(about, 1))))

    def _refine(self) -> None:
        if self._arcs <= _FEW_ARCS:
            super()._refine()
            return
        meter, stride = self._meter, self._first_stride
        while True:
            began = meter.now()
            guide = self._steering.run(stride, _SWEEPS, meter.charge)
            took = meter.now() - began
            _log.debug("%.1f s: steered at stride %d: %.0f", meter.now(), stride, guide.estimate)
            self._publish(guide)
            if not self._proves:
                return
            if stride > 1 and stride * took < _QUICK_SHARE * self._time_left:
                stride = 1  # its messages need no more sweeps to make a proof
                continue
            if stride == 1:
                self._messages = None  # those of the steering are now the better start
            self._converge()
            if stride == 1 or 6 * took > self._time_left:
                break
            stride //= 2
        alone = self._robust.joint.worlds[0].relaxed
        if self._arcs <= _LP_ARCS or len(alone.links.lag) > _SPARSE * alone.size:
            self._by_messages = False
            super()._refine()
        elif _CLOSURE_SECONDS * (self._arcs / 1e6) ** 1.4 < self._time_left:
            self._prove_by_closure(1, self._charge)

    def _converge(self) -> None:
        """Sweep while the bound falls. With new prices it may start above the best so far."""
        board, meter, last = self._robust, self._meter, np.inf
        while True:
            began = meter.now()
            self._prove_by_messages(_PROOF_SWEEPS)
            gap = min(board.last_proof - board.worth, abs(board.last_proof))
            if (
                last - board.last_proof <= _WORTHWHILE * gap
                or meter.now() - began > self._time_left
            ):
                return
            last = board.last_proof


def bound_apart(board: RobustBoard, meter: Meter, deadline: float, *, makespan: bool) -> None:
    """Bound each scenario alone. This is what serves where the mine pays for staying open."""
    for number, alone in enumerate(board.alone):
        problem, now = alone.compiled.problem, meter.now()
        if makespan:
            alone.prove(-least_makespan(problem) / problem.calendars.ticks_per_day)
        if now < deadline:
            Relaxation(alone, meter, now + (deadline - now) / (len(board.alone) - number)).run()
        board.prove_apart()


def _shortened(problem: Problem) -> Problem:
    """A plain list stumbles over the links that point back, and does not need them here."""
    forward = problem.links.table[problem.links.until >= ALWAYS]
    loose = problem._replace(links=make_links(problem.size, forward))
    return problem._replace(latest=without_idle_years(loose).latest)
