"""What each worker does with its time on a joint problem."""

import logging
import time
from dataclasses import replace
from functools import partial

import numpy as np

from winze.model.project import Objective, Project
from winze.model.uncertainty import tolerances, weights
from winze.solvers.campaign import Orders, Worker
from winze.solvers.clock import Meter
from winze.solvers.core.arrays import Floats, Ints
from winze.solvers.core.problem import NO_CLOSE, Problem
from winze.solvers.outcome import Method
from winze.solvers.robust.annealing import JointAnnealer
from winze.solvers.robust.board import RobustBoard
from winze.solvers.robust.bounding import JointRelaxation, bound_apart
from winze.solvers.robust.joint import tie_worlds
from winze.solvers.robust.pilot import solve_mean
from winze.solvers.search.runs import Tools, anneal, plan_runs

_log = logging.getLogger(__name__)

_TINY, _SMALL, _WHOLE_AT_MOST = 40_000, 120_000, 400_000  # arcs of the time-expanded graph
_PILOT_SHARE = 0.25  # of the time of a worker that has no bound to prove
_HURRIED_RUNS = 3  # with time for no more, a fresh run cannot catch up with the best list
_LEAST_CARE = 0.1  # a scenario that the search took no care of would soon be the worst


class RobustWorker(Worker):
    def __init__(self, number: int, board: RobustBoard, meter: Meter, orders: Orders) -> None:
        super().__init__(number, board, meter, orders)
        self._robust, self._project = board, board.compiled.project
        self._seen: list[Floats] = []  # the scenarios' shares at the best plan before each run

    def run(self) -> None:
        method, workers = self._orders.method, self._orders.workers
        if method is Method.CPSAT:
            self._cpsat_alone()
        elif method is Method.LIST:
            if self._number == 0:
                self._bound(1.0)
        else:
            if self._arcs > _SMALL and self._number == (workers > 1 and not self._meter.repeatable):
                self._pilot()
            if self._number == 0:
                self._bound(0.2 if self._arcs <= _SMALL else 0.4 if workers == 1 else 0.8)
                best = self._board.best
                if self._arcs <= _SMALL or (best is None and self._arcs <= _WHOLE_AT_MOST):
                    share = 0.8 if self._arcs <= _TINY else 0.4
                    self._solve_whole(best, share * self._seconds(), 1)
            self._orders.meet()
            self._anneal()

    def _pilot(self) -> None:
        """Solve the mean scenario alone, which is far quicker, and take its order."""
        joint, meter = self._robust.joint, self._meter
        share = _PILOT_SHARE / (1 if self._number else 2)
        nominal = self._orders.search_seconds
        orders = replace(
            self._orders,
            seconds=meter.now() + share * (self._orders.seconds - meter.now()),
            search_seconds=nominal and share * nominal,
            workers=1,
            meet=lambda: None,
        )
        if (plan := solve_mean(self._project, orders, meter)) is not None:
            self._robust.follow(joint.join([world.starts(plan) for world in joint.worlds]))

    def _bound(self, share: float) -> None:
        board, meter = self._robust, self._meter
        board.stage, end = "bounding", meter.now() + share * (self._orders.seconds - meter.now())
        if board.uncertainty.worst_weight:  # the prices must be those of the likely worst cases
            JointRelaxation(board, meter, end).guide()
            board.reweigh(board.shares_at(board.best))
        JointRelaxation(board, meter, end).run()
        if self._problem.close != NO_CLOSE:
            bound_apart(board, meter, end, makespan=self._project.objective == Objective.MAKESPAN)

    def _anneal(self) -> None:
        board, meter = self._robust, self._meter
        while board.guide is None:
            time.sleep(0.005)
            meter.charge(0)
        tools = Tools(partial(JointAnnealer, board.joint), board.lister.repairs, board.lister.tidy)
        seconds = self._seconds()
        with self._searching():
            began = meter.now()
            runs = plan_runs(self._problem, seconds)
            for turn, run in enumerate(runs, self._number):
                best, guide, kept = self._best(), board.guide, run.kept
                if kept is None and best is not None and len(runs) <= _HURRIED_RUNS:
                    kept = 0.0
                afresh = kept is None or best is None
                if afresh and turn % 2 and board.lead is not None:
                    quantiles = np.broadcast_to(board.lead, guide.quantiles.shape)
                    guide = replace(guide, quantiles=quantiles, listed=board.lead)
                like = guide.listed if afresh else best
                anneal(
                    self._searched(best, like),
                    guide,
                    best,
                    kept,
                    end=began + run.ends_at * seconds,
                    meter=meter,
                    rng=self._rng,
                    offer=board.offer,
                    tools=tools,
                )
                _log.debug(
                    "%.1f s: worker %d, %s: %.0f", meter.now(), self._number, run, board.worth
                )

    def _searched(self, best: Ints | None, like: Ints | None) -> Problem:
        """The joint problem in which scenarios part as they do in `like`."""
        board, shares = self._robust, weights(self._robust.uncertainty)
        if board.uncertainty.worst_weight:
            self._seen.append(board.shares_at(best))
            shares = _LEAST_CARE * shares + (1 - _LEAST_CARE) * np.mean(self._seen, axis=0)
        problem, parting = board.joint.weighted(shares), board.parting
        if like is not None and (tied := parting.parting_as(problem, like)):
            return tied
        return parting.tied_until(problem, parting.times(problem.latest)[0])

    def _solve_whole(self, hint: Ints | None, seconds: float, workers: int) -> None:
        board, meter, began = self._robust, self._meter, self._meter.now()
        if board.settled(0.0):
            return
        from winze.solvers.exact.solver import solve_formulation  # slow to import
        from winze.solvers.robust.exact import formulate

        project: Project = self._project
        apart = tie_worlds(board.joint.worlds, tolerances(project), one_close=False)
        hint = None if hint is None else apart.join(board.joint.split(hint))
        formulation, slack = formulate(project, board.uncertainty, apart, hint, meter.charge)
        verdict = solve_formulation(
            formulation,
            lambda starts: board.offer([board.joint.join(apart.split(starts))]),
            meter,
            seconds=seconds - (meter.now() - began),
            seed=self._orders.seed,
            workers=workers,
            proven=(lambda b: board.prove_exactly(b + slack)) if board.compiled.exact else None,
        )
        board.exhausted |= verdict.finished and (board.best is not None or verdict.bound == -np.inf)

    def _cpsat_alone(self) -> None:
        board, meter = self._robust, self._meter
        best, end = self._best(), self._meter.now() + self._seconds()
        with self._searching():
            if self._arcs <= _WHOLE_AT_MOST and self._number == 0:
                self._solve_whole(best, self._seconds(), self._orders.workers)
            elif self._arcs > _WHOLE_AT_MOST and best is not None:
                from winze.solvers.exact.neighbourhoods import Neighbourhoods  # slow to import

                neighbourhoods = Neighbourhoods(self._searched(best, best), self._rng, meter)
                while (left := end - meter.now()) > 0:
                    best = neighbourhoods.improve(best, left)
                    board.offer([best])
