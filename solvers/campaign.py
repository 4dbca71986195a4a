"""What each worker does with its time.

The first worker bounds the problem and then joins the search; the others search from the start.
In a run that must repeat, time is work done, and workers look at the board only when all of them
have come to the same point.
"""

import contextlib
import functools
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from winze.model.project import Objective
from winze.solvers.board import Board
from winze.solvers.bound.relaxation import Relaxation, graph_arcs
from winze.solvers.bound.workload import least_makespan
from winze.solvers.clock import Meter
from winze.solvers.core.arrays import ALWAYS, OUT, UNLIMITED, Ints
from winze.solvers.core.problem import Problem
from winze.solvers.outcome import Method
from winze.solvers.search.retiming import has_slots, tightened, with_hand_overs
from winze.solvers.search.runs import anneal, move_seconds, plan_runs, polish
from winze.solvers.search.shortening import Population
from winze.solvers.search.terrain import survey

_log = logging.getLogger(__name__)

_TINY, _SMALL, _WHOLE_AT_MOST = 5_000, 60_000, 400_000  # arcs of the time-expanded graph
_MEND_SHARE, _LEAST_MENDING = 0.04, 0.5  # less time would go on importing CP-SAT


def iteration_seconds(problem: Problem) -> float:
    """The nominal cost of one iteration: about fifty moves for each activity."""
    return 50 * max(problem.size, 100) * move_seconds(problem)


def _lists_keep_every_rule(problem: Problem) -> bool:
    rows = problem.rows
    return bool(
        problem.required.all()
        and (problem.links.until >= ALWAYS).all()
        and not (len(problem.choices.touching) or rows.soft.any())
        and rows.greedy.all()
        and (rows.floor <= -UNLIMITED).all()
    )


def retime(
    board: Board, best: Ints, polishing: tuple[float, Meter, np.random.Generator] | None = None
) -> None:
    """Tighten a schedule to its true times; then polish it until a given time."""
    done = np.flatnonzero(best < OUT)
    part = with_hand_overs(board.compiled.problem, best)
    candidates = tightened(part, best[done])
    board.offer_retimed(part, done, candidates)
    if polishing and board.guide:
        guide = replace(board.guide, quantiles=board.guide.quantiles[:, done])
        end, meter, rng = polishing
        offer = functools.partial(board.offer_retimed, part, done)
        polish(
            part,
            survey(part, guide),
            [best[done], *candidates],
            end=end,
            meter=meter,
            rng=rng,
            offer=offer,
        )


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
        for_makespan = board.compiled.project.objective == Objective.MAKESPAN
        self._for_makespan = for_makespan and not self._problem.money.is_anchored

    def run(self) -> None:
        method = self._orders.method
        if self._for_makespan and self._number == 0:
            self._board.prove(
                -least_makespan(self._problem) / self._problem.calendars.ticks_per_day
            )
        if method is Method.CPSAT:
            self._cpsat_alone()
        elif method is Method.LIST:
            if self._number == 0:
                self._bound(1.0)
        elif self._for_makespan and _lists_keep_every_rule(self._problem):
            self._shorten(1.0)
        else:
            if self._for_makespan and self._problem.required.all():
                self._shorten(0.2)
            self._optimise()

    def _seconds(self) -> float:
        """How long this worker may search, if it begins now."""
        nominal = self._orders.search_seconds
        return self._orders.seconds - self._meter.now() if nominal is None else nominal

    def _best(self) -> Ints | None:
        self._orders.meet()
        best = self._board.best
        self._orders.meet()
        return best

    def _optimise(self) -> None:
        board, meter, orders = self._board, self._meter, self._orders
        if self._number == 0:
            self._bound(0.35 if orders.workers == 1 else 0.9)
            if self._arcs <= _SMALL or (board.best is None and self._arcs <= _WHOLE_AT_MOST):
                share = 0.8 if self._arcs <= _TINY else 0.3
                self._solve_whole(board.best, share * self._seconds(), 1)
        orders.meet()
        while board.guide is None:
            time.sleep(0.005)
            meter.charge(0)
        seconds = self._seconds()
        mending = _MEND_SHARE * seconds if _MEND_SHARE * seconds >= _LEAST_MENDING else 0.0
        with self._searching():
            began = meter.now()
            for run in plan_runs(self._problem, seconds):
                end = began + run.ends_at * (seconds - mending)
                start = board.guide, self._best(), run.kept
                anneal(
                    self._problem, *start, end=end, meter=meter, rng=self._rng, offer=board.offer
                )
                _log.debug(
                    "%.1f s: worker %d, %s: %.0f", meter.now(), self._number, run, board.worth
                )
            self._mend(began + seconds if mending else began)

    @contextlib.contextmanager
    def _searching(self) -> Iterator[None]:
        """Count the work done meanwhile as iterations."""
        self._board.stage, before = "searching", self._meter.charged
        try:
            yield
        finally:
            done = (self._meter.charged - before) / iteration_seconds(self._problem)
            self._board.count(done)

    def _bound(self, share: float) -> None:
        self._board.stage, now = "bounding", self._meter.now()
        Relaxation(self._board, self._meter, now + share * (self._orders.seconds - now)).run()

    def _mend(self, end: float) -> None:
        """CP-SAT on neighbourhoods of the best schedule."""
        board, meter, best = self._board, self._meter, self._best()
        if best is None or meter.now() >= end:
            return
        if has_slots(self._problem) and self._orders.method is Method.AUTO:
            retime(board, best, (end, meter, self._rng))
            return
        from winze.solvers.exact.neighbourhoods import Neighbourhoods  # slow to import

        neighbourhoods = Neighbourhoods(self._problem, self._rng, meter)
        while best is not None and (left := end - meter.now()) > 0:
            best = neighbourhoods.improve(best, left)
            board.offer([best])
            best = best if meter.repeatable else board.best

    def _solve_whole(self, hint: Ints | None, seconds: float, workers: int) -> None:
        board = self._board
        if board.settled(0.0):
            return
        from winze.solvers.exact.solver import run_cpsat  # slow to import

        verdict = run_cpsat(
            self._problem,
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
        best, seconds = self._best(), self._seconds()
        with self._searching():
            if self._arcs > _WHOLE_AT_MOST and not (self._for_makespan and self._problem.simple):
                self._mend(self._meter.now() + seconds)
            elif self._number == 0:
                self._solve_whole(best, seconds, self._orders.workers)

    def _shorten(self, share: float) -> None:
        board, meter, seconds = self._board, self._meter, share * self._seconds()
        began, population = meter.now(), Population(self._problem, self._rng)

        def breed(until: float) -> None:
            while meter.now() < began + until * seconds:
                children = max(3000 // self._problem.size, 1)
                board.offer([population.breed(children)])
                meter.charge(children * self._problem.size * move_seconds(self._problem))

        with self._searching():
            breed(0.02)
            best = self._best()
            if self._number == 0 and (self._problem.simple or self._arcs <= _WHOLE_AT_MOST):
                self._solve_whole(best, 0.5 * seconds, 1)
            breed(1.0)
