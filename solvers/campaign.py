"""What each worker does with its time.

The first worker bounds the problem and then joins the search; the others search from the start.
In a run that must repeat, time is work done, and workers look at the board only when all of them
have come to the same point.
"""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from winze.model.project import Objective
from winze.solvers.board import Board
from winze.solvers.bound.relaxation import Relaxation, graph_arcs
from winze.solvers.clock import Meter
from winze.solvers.core.load import is_feasible
from winze.solvers.core.problem import Ints
from winze.solvers.outcome import Method
from winze.solvers.search.annealing import Annealer, Recipe
from winze.solvers.search.lists import repairs, tidy
from winze.solvers.search.placing import obey_links
from winze.solvers.search.shortening import Population
from winze.solvers.search.terrain import survey

_log = logging.getLogger(__name__)

_TINY, _SMALL, _WHOLE_AT_MOST = 5_000, 60_000, 400_000  # arcs of the time-expanded graph
_SECONDS_PER_MOVE = 1e-6
_POLISH_SHARE = 0.1
_RUN_ENDS = (0.03, 0.1, 0.25, 0.5, 0.95)  # as shares of the time for searching
_POPULATION = 120


def iteration_seconds(size: int) -> float:
    """The nominal cost of one iteration: about fifty moves for each activity."""
    return 50 * max(size, 100) * _SECONDS_PER_MOVE


@dataclass(frozen=True, slots=True)
class Orders:
    """The same for every worker."""

    method: Method
    seconds: float  # when the run ends; if it must repeat, the nominal time for the bound
    search_seconds: float | None  # nominal, and only if the run must repeat
    workers: int
    seed: int
    meet: Callable[[], object]  # wait for the other workers, if the run must repeat


class Worker:
    def __init__(self, number: int, board: Board, meter: Meter, orders: Orders) -> None:
        self._number, self._board, self._meter, self._orders = number, board, meter, orders
        self._problem = board.compiled.problem
        self._rng = np.random.default_rng([orders.seed, number])
        self._arcs = graph_arcs(board.compiled.relaxed)

    def run(self) -> None:
        board, method = self._board, self._orders.method
        if method is Method.CPSAT:
            self._cpsat_alone()
        elif method is Method.LIST:
            if self._number == 0:
                self._bound(1.0)
        elif board.compiled.project.objective is Objective.MAKESPAN:
            self._shorten()
        else:
            self._optimise()

    def _end(self) -> float:
        """When this worker's search is to end, if it begins now."""
        nominal = self._orders.search_seconds
        return self._orders.seconds if nominal is None else self._meter.now() + nominal

    def _best(self) -> Ints | None:
        self._orders.meet()
        best = self._board.best
        self._orders.meet()
        return best

    def _optimise(self) -> None:
        board, meter, orders = self._board, self._meter, self._orders
        if self._number == 0:
            self._bound(0.35 if orders.workers == 1 or meter.repeatable else 0.9)
            if self._arcs <= _SMALL or (board.best is None and self._arcs <= _WHOLE_AT_MOST):
                share = 0.3 if orders.workers == 1 and self._arcs > _TINY else 0.8
                self._solve_whole(board.best, share * (self._end() - meter.now()), 1)
        orders.meet()
        while board.guide is None:
            time.sleep(0.005)
            meter.charge(0)
        board.stage = "searching"
        began, end = meter.now(), self._end()
        for run, share in enumerate(_RUN_ENDS):
            self._anneal(run, began + share * (end - began), self._best())
        self._mend(end)

    def _bound(self, share: float) -> None:
        self._board.stage, now = "bounding", self._meter.now()
        Relaxation(self._board, self._meter, now + share * (self._orders.seconds - now)).run()

    def _anneal(self, run: int, end: float, best: Ints | None) -> None:
        problem, board, meter, guide = self._problem, self._board, self._meter, self._board.guide
        if guide is None or not board.compiled.fits_grid:
            return
        terrain = survey(problem, guide)
        starts = obey_links(problem, guide.quantiles[self._rng.integers(6, 14)])
        annealer = Annealer(problem, terrain, starts, self._rng, Recipe())
        round_seconds = terrain.moves_per_round * _SECONDS_PER_MOVE

        began = meter.now()
        hardened = end - _POLISH_SHARE * (end - began)
        while (now := meter.now()) < hardened:
            annealer.harden((now - began) / (hardened - began), 0)
            self._charge(round_seconds)
        candidates = [annealer.starts.copy(), *repairs(problem, annealer.starts)]
        candidates = [starts for starts in candidates if is_feasible(problem, starts)]
        board.offer(candidates)
        if candidates:
            annealer.starts[:] = max(candidates, key=problem.worth)
        feasible = bool(candidates)
        while (now := meter.now()) < end:
            annealer.polish((now - hardened) / (end - hardened), feasible=feasible)
            feasible = feasible or is_feasible(problem, annealer.starts)
            board.offer([annealer.starts])
            self._charge(round_seconds)
        board.offer([tidy(problem, annealer.starts)])
        _log.debug(
            "%.1f s: worker %d run %d: %.0f %s",
            meter.now(),
            self._number,
            run,
            problem.worth(annealer.starts),
            feasible,
        )

    def _charge(self, seconds: float) -> None:
        self._board.count(self._number, seconds / iteration_seconds(self._problem.size))
        self._meter.charge(seconds)

    def _mend(self, end: float) -> None:
        """CP-SAT on neighbourhoods of the best schedule."""
        from winze.solvers.exact.neighbourhoods import Neighbourhoods  # slow to import

        board, meter, best = self._board, self._meter, self._best()
        neighbourhoods = Neighbourhoods(self._problem, self._rng, meter)
        while best is not None and (left := end - meter.now()) > 0:
            before = self._problem.worth(best)
            best = neighbourhoods.improve(best, left)
            _log.debug("%.1f s: mend %.0f", meter.now(), self._problem.worth(best) - before)
            board.offer([best])
            best = best if meter.repeatable else board.best

    def _solve_whole(self, hint: Ints | None, seconds: float, workers: int) -> None:
        from winze.solvers.exact.solver import run_cpsat  # slow to import

        board, problem = self._board, self._problem
        if not board.compiled.fits_grid:
            return
        verdict = run_cpsat(
            problem,
            hint,
            lambda starts: board.offer([starts]),
            self._meter,
            seconds=seconds,
            seed=self._orders.seed,
            workers=workers,
            proven=board.prove if board.compiled.exact else None,
        )
        board.exhausted |= verdict.finished and (board.best is not None or verdict.bound == -np.inf)

    def _cpsat_alone(self) -> None:
        self._board.stage = "searching"
        if self._arcs > _WHOLE_AT_MOST and self._best() is not None:
            self._mend(self._end())
        elif self._number == 0:
            self._solve_whole(
                self._board.best, self._end() - self._meter.now(), self._orders.workers
            )

    def _shorten(self) -> None:
        board, meter, orders = self._board, self._meter, self._orders
        board.stage = "searching"
        began, end = meter.now(), self._end()
        population = Population(self._problem, self._rng, _POPULATION)

        def breed(until: float) -> None:
            while meter.now() < until:
                board.offer([population.breed(100)])
                self._charge(100 * self._problem.size * _SECONDS_PER_MOVE)

        breed(began + 0.02 * (end - began))
        best = self._best()
        if self._number == 0:
            self._solve_whole(best, (0.5 if orders.workers == 1 else 0.9) * (end - began), 1)
        breed(end)
