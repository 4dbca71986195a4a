"""What each worker does with its time on a joint problem."""

import contextlib
import copy
import logging
import time
from dataclasses import replace
from functools import partial

import numpy as np

from winze.model.project import Objective, Project, Schedule
from winze.model.uncertainty.scenarios import mean_scenario, scenario_project, tolerances, weights
from winze.solvers.core.arrays import OUT, Floats, Ints
from winze.solvers.core.presolve import ImpossibleError, presolved
from winze.solvers.core.problem import NO_CLOSE, Plan, Problem
from winze.solvers.core.windows import narrow
from winze.solvers.outcome import Method
from winze.solvers.robust.bounding import JointRelaxation, bound_apart, glance
from winze.solvers.robust.incumbent import RobustIncumbent
from winze.solvers.robust.joint import Joint, tie_worlds
from winze.solvers.runtime.clock import StoppedError, WorkerClock
from winze.solvers.search.annealing import Annealer
from winze.solvers.search.incumbent import Incumbent
from winze.solvers.search.moves import MoveSettings
from winze.solvers.search.runs import Operators, anneal, plan_runs
from winze.solvers.search.scales import Scales
from winze.solvers.workers import Worker, WorkerSettings

_log = logging.getLogger(__name__)

_TINY, _SMALL, _WHOLE_AT_MOST = 40_000, 120_000, 400_000  # arcs of the time-expanded graph
_PILOT_SHARE = 0.25  # of the time of a worker that has no bound to prove
_HURRIED_RUNS = 3  # with time for no more, a fresh run cannot catch up with the best list
_LEAST_CARE = 0.1  # a scenario that the search took no care of would soon be the worst

_OVERTIME = 1.2  # a search that has no schedule yet would go on
_NEAR_ENOUGH = 0.001  # a gap; more is lost when the order is carried over to the scenarios

_TOGETHER = 0.5  # of the effort, in the runs that have such moves


class RobustWorker(Worker):
    def __init__(
        self, number: int, incumbent: RobustIncumbent, clock: WorkerClock, given: WorkerSettings
    ) -> None:
        super().__init__(number, incumbent, clock, given)
        self._robust, self._project = incumbent, incumbent.compiled.project
        self._seen: list[Floats] = []  # the scenarios' shares at the best plan before each run

    def run(self) -> None:
        method, workers = self._given.method, self._given.workers
        if method is Method.CPSAT:
            self._cpsat_alone()
        elif method is Method.LIST:
            if self._number == 0:
                self._bound(1.0)
        else:
            if self._arcs > _SMALL and self._number == 0:
                self._incumbent.stage = "bounding"
                glance(self._robust, self._clock, self._given.seconds)
            if self._arcs > _SMALL and self._number == (workers > 1 and not self._clock.repeatable):
                self._pilot()
            if self._number == 0:
                self._bound(0.2 if self._arcs <= _SMALL else 0.4 if workers == 1 else 0.8)
                best = self._incumbent.plan
                if self._arcs <= _SMALL or (best is None and self._arcs <= _WHOLE_AT_MOST):
                    share = 0.8 if self._arcs <= _TINY else 0.4
                    self._solve_whole(best, share * self._seconds(), 1)
            self._given.meet()
            self._anneal()

    def _pilot(self) -> None:
        """Solve the mean scenario alone, which is far quicker, and take its order."""
        joint, clock = self._robust.joint, self._clock
        share = _PILOT_SHARE / (1 if self._number else 2)
        nominal = self._given.search_seconds
        given = replace(
            self._given,
            seconds=clock.now() + share * (self._given.seconds - clock.now()),
            search_seconds=nominal and share * nominal,
            workers=1,
            meet=lambda: None,
        )
        if (plan := solve_mean(self._project, given, clock)) is not None:
            self._robust.follow(joint.join([world.plan(plan).starts for world in joint.worlds]))

    def _bound(self, share: float) -> None:
        incumbent, clock = self._robust, self._clock
        incumbent.stage, end = "bounding", clock.now() + share * (self._given.seconds - clock.now())
        if incumbent.uncertainty.worst_weight:  # the prices must be those of the likely worst cases
            JointRelaxation(incumbent, clock, end).guide()
            incumbent.reweigh(incumbent.shares_at(incumbent.best))
        JointRelaxation(incumbent, clock, end).run()
        if self._problem.close != NO_CLOSE:
            bound_apart(
                incumbent, clock, end, makespan=self._project.objective == Objective.MAKESPAN
            )

    def _anneal(self) -> None:
        incumbent, clock = self._robust, self._clock
        while incumbent.guide is None:
            time.sleep(0.005)
            clock.charge(0)
        tools = Operators(
            partial(JointAnnealer, incumbent.joint), incumbent.lister.repairs, incumbent.lister.tidy
        )
        seconds = self._seconds()
        with self._searching():
            began = clock.now()
            runs = plan_runs(self._problem, seconds)
            for turn, run in enumerate(runs, self._number):
                best, guide, kept = self._best(), incumbent.guide, run.kept
                if kept is None and best is not None and len(runs) <= _HURRIED_RUNS:
                    kept = 0.0
                afresh = kept is None or best is None
                if afresh and turn % 2 and incumbent.lead is not None:
                    quantiles = np.broadcast_to(incumbent.lead, guide.quantiles.shape)
                    lead = Plan(self._problem, incumbent.lead)
                    guide = replace(guide, quantiles=quantiles, listed=lead)
                like = guide.listed if afresh else best
                problem = self._searched(best and best.starts, like and like.starts)
                anneal(
                    problem,
                    replace(guide, listed=guide.listed and Plan(problem, guide.listed.starts)),
                    best and Plan(problem, best.starts),
                    kept,
                    end=began + run.ends_at * seconds,
                    clock=clock,
                    rng=self._rng,
                    offer=incumbent.offer,
                    tools=tools,
                )
                _log.debug(
                    "%.1f s: worker %d, %s: %.0f", clock.now(), self._number, run, incumbent.worth
                )

    def _searched(self, best: Ints | None, like: Ints | None) -> Problem:
        """The joint problem in which scenarios part as they do in `like`."""
        incumbent, shares = self._robust, weights(self._robust.uncertainty)
        if incumbent.uncertainty.worst_weight:
            self._seen.append(incumbent.shares_at(best))
            shares = _LEAST_CARE * shares + (1 - _LEAST_CARE) * np.mean(self._seen, axis=0)
        problem, parting = incumbent.joint.weighted(shares), incumbent.parting
        if like is not None and (tied := parting.parting_as(problem, like)):
            return tied
        return parting.tied_until(problem, parting.times(problem.latest)[0])

    def _solve_whole(self, hint: Plan | None, seconds: float, workers: int) -> None:
        incumbent, clock, began = self._robust, self._clock, self._clock.now()
        if incumbent.settled(0.0):
            return
        from winze.solvers.exact.solver import solve_formulation  # slow to import
        from winze.solvers.robust.exact import formulate

        project: Project = self._project
        apart = tie_worlds(incumbent.joint.worlds, tolerances(project), one_close=False)
        own = None if hint is None else apart.join(incumbent.joint.split(hint.starts))
        formulation, slack = formulate(project, incumbent.uncertainty, apart, own, clock.charge)
        verdict = solve_formulation(
            formulation,
            lambda starts: incumbent.offer_starts([incumbent.joint.join(apart.split(starts))]),
            clock,
            seconds=seconds - (clock.now() - began),
            seed=self._given.seed,
            workers=workers,
            proven=(lambda b: incumbent.prove_exactly(b + slack))
            if incumbent.compiled.exact
            else None,
        )
        incumbent.exhausted |= verdict.finished and (
            incumbent.best is not None or verdict.bound == -np.inf
        )

    def _cpsat_alone(self) -> None:
        incumbent, clock = self._robust, self._clock
        best, end = self._best(), self._clock.now() + self._seconds()
        with self._searching():
            if self._arcs <= _WHOLE_AT_MOST and self._number == 0:
                self._solve_whole(best, self._seconds(), self._given.workers)
            elif self._arcs > _WHOLE_AT_MOST and best is not None:
                from winze.solvers.exact.solver import Neighbourhoods  # slow to import

                starts = best.starts
                neighbourhoods = Neighbourhoods(self._searched(starts, starts), self._rng, clock)
                while (left := end - clock.now()) > 0:
                    starts = neighbourhoods.improve(starts, left)
                    incumbent.offer_starts([starts])


def solve_mean(project: Project, given: WorkerSettings, clock: WorkerClock) -> Schedule | None:
    mean = scenario_project(project, mean_scenario(project))
    try:
        incumbent = Incumbent(presolved(mean, named=False)[0], clock.now)
    except ImpossibleError:
        return None
    own = copy.copy(clock)
    end = _OVERTIME * (given.seconds + (given.search_seconds or 0))
    own.stopped = lambda: clock.stopped() or incumbent.settled(_NEAR_ENOUGH) or own.now() > end
    if incumbent.compiled.problem.size:
        with contextlib.suppress(StoppedError):
            Worker(0, incumbent, own, given).run()
    clock.charge(own.charged - clock.charged)
    return None if incumbent.best is None else incumbent.compiled.schedule(incumbent.best)


class JointAnnealer(Annealer):
    """With the ties drawn tight, the usual moves carry every copy of an activity along."""

    def __init__(
        self,
        joint: Joint,
        problem: Problem,
        scales: Scales,
        starts: Ints,
        rng: np.random.Generator,
    ) -> None:
        self._worlds, links = len(joint.worlds), problem.links
        reach = scales.reach * self._worlds
        super().__init__(problem, scales._replace(reach=reach), starts, rng)
        # They pay where a few activities fill a limit, and are wasted where many do.
        self._together = _TOGETHER * int(rng.integers(2))
        same = joint.activity[links.before] == joint.activity[links.after]
        of_baseline = (joint.world[links.before] == 0) != (joint.world[links.after] == 0)
        self._ties = np.flatnonzero(same & of_baseline)

    def _move(self, problem: Problem, picks: Ints, count: int, move_settings: MoveSettings) -> None:
        super()._move(problem, picks, int(count * (1 - self._together)) + 1, move_settings)
        if self._together and (tight := self._tightened(problem)):
            super()._move(
                tight, picks, int(count * self._together / self._worlds) + 1, move_settings
            )

    def _tightened(self, problem: Problem) -> Problem | None:
        links, starts, lag = problem.links, self.starts, problem.links.lag.copy()
        ties = self._ties[starts[links.before[self._ties]] < OUT]
        apart = starts[links.after[ties]] - starts[links.before[ties]]
        lag[ties] = np.where(apart < OUT // 2, np.maximum(lag[ties], apart - 1), lag[ties])
        tight = problem._replace(
            links=links._replace(lag=lag),
            earliest=problem.earliest.copy(),
            latest=problem.latest.copy(),
            required=problem.required.copy(),
        )
        windows, cause = (tight.earliest, tight.latest, tight.required), np.zeros_like(starts)
        stuck = narrow(tight.calendars, tight.links, tight.choices, *windows, cause)
        return tight if stuck < 0 and (tight.earliest <= starts).all() else None
