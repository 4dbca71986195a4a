"""What each worker does with its time.

The first worker bounds the problem and then joins the search; the others search from the start.
In a run that must repeat, time is work done, and workers look at the incumbent only when all of
them have come to the same point.
"""

import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from winze.model.project import Objective
from winze.solvers.bound.relaxation import Relaxation, graph_arcs
from winze.solvers.bound.workload import least_makespan
from winze.solvers.core.arrays import ALWAYS, OUT, UNLIMITED
from winze.solvers.core.problem import Plan, Problem, select
from winze.solvers.outcome import Method, Settings
from winze.solvers.runtime.clock import StoppedError, Stopwatch, WorkerClock
from winze.solvers.search.incumbent import Incumbent
from winze.solvers.search.makespan import Population
from winze.solvers.search.retiming import has_slots, tightened, with_hand_overs
from winze.solvers.search.reworking import race
from winze.solvers.search.runs import anneal, plan_runs, polish
from winze.solvers.search.scales import is_coarse, measure_scales, move_seconds

_log = logging.getLogger(__name__)

_TINY, _SMALL, _WHOLE_AT_MOST = 5_000, 60_000, 400_000  # arcs of the time-expanded graph
_MEND_SHARE, _LEAST_MENDING = 0.04, 0.5  # less time would go on importing CP-SAT

_IN_FIXED_MODES = 0.2  # of CP-SAT's usual time, where it can choose neither pace nor machine
_POLL_SECONDS = 0.025


def iteration_seconds(problem: Problem) -> float:
    """The nominal cost of one iteration: about fifty moves for each activity."""
    return 50 * max(problem.size, 100) * move_seconds(problem)


def _lists_keep_every_rule(problem: Problem) -> bool:
    rows = problem.rows
    return bool(
        problem.required.all()
        and (problem.links.until >= ALWAYS).all()
        and not (len(problem.choices.touching) or len(problem.waits.price) or rows.soft.any())
        and rows.greedy.all()
        and (rows.floor <= -UNLIMITED).all()
    )


def _in_fixed_modes(problem: Problem) -> Problem:
    return select(problem, np.arange(problem.size)) if problem.has_modes else problem


def retime(
    incumbent: Incumbent,
    best: Plan,
    polishing: tuple[float, WorkerClock, np.random.Generator] | None = None,
) -> None:
    """Tighten a schedule to its true times; then polish it until a given time."""
    done = np.flatnonzero(best.starts < OUT)
    part = with_hand_overs(*best)
    plans = [Plan(part, each) for each in (best.starts[done], *tightened(part, best.starts[done]))]
    with incumbent.trial() as found:
        offer = functools.partial(found.offer_retimed, best)
        offer(plans)
        if polishing and incumbent.guide:
            guide = replace(incumbent.guide, quantiles=incumbent.guide.quantiles[:, done])
            end, clock, rng = polishing
            polish(measure_scales(part, guide), plans, end=end, clock=clock, rng=rng, offer=offer)


@dataclass(frozen=True, slots=True)
class WorkerSettings:
    """The same for every worker."""

    method: Method
    seconds: float  # when the run ends; if it must repeat, the nominal time for the bound
    search_seconds: float | None  # nominal, and only if the run must repeat
    workers: int
    seed: int
    meet: Callable[[], object]  # wait for the other workers, if the run must repeat


class Worker:
    def __init__(
        self, number: int, incumbent: Incumbent, clock: WorkerClock, given: WorkerSettings
    ) -> None:
        self._number, self._incumbent, self._clock, self._given = number, incumbent, clock, given
        self._problem = incumbent.compiled.problem
        self._rng = np.random.default_rng([given.seed, number])
        self._arcs = graph_arcs(incumbent.compiled.relaxed)
        for_makespan = incumbent.compiled.project.objective == Objective.MAKESPAN
        self._for_makespan = for_makespan and not (
            self._problem.money.is_anchored
            or self._problem.has_modes
            or incumbent.compiled.material
        )

    def run(self) -> None:
        method = self._given.method
        if self._for_makespan and self._number == 0:
            self._incumbent.prove(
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
        nominal = self._given.search_seconds
        return self._given.seconds - self._clock.now() if nominal is None else nominal

    def _best(self) -> Plan | None:
        self._given.meet()
        best = self._incumbent.plan
        self._given.meet()
        return best

    def _optimise(self) -> None:
        incumbent, clock, given, rng = self._incumbent, self._clock, self._given, self._rng
        if self._number == 0:
            self._bound(0.35 if given.workers == 1 else 0.9)
            if self._arcs <= _SMALL or (incumbent.best is None and self._arcs <= _WHOLE_AT_MOST):
                share = 0.8 if self._arcs <= _TINY else 0.3
                share *= _IN_FIXED_MODES if self._problem.has_modes else 1
                self._solve_whole(incumbent.plan, share * self._seconds(), 1)
        given.meet()
        while incumbent.guide is None:
            time.sleep(0.005)
            clock.charge(0)
        seconds = self._seconds()
        mending = _MEND_SHARE * seconds if _MEND_SHARE * seconds >= _LEAST_MENDING else 0.0
        mending = incumbent.climbing_share * seconds or mending
        with self._searching():
            began = clock.now()
            if is_coarse(self._problem) and incumbent.IS_AS_VALUED:
                start, end = (
                    (self._problem, incumbent.guide, self._best()),
                    began + seconds - mending,
                )
                race(*start, end=end, clock=clock, rng=rng, offer=incumbent.offer)
            else:
                self._make_runs(seconds - mending)
            if incumbent.climbing_share:
                incumbent.climb(self._best(), began + seconds, clock, rng)
            else:
                self._mend(began + seconds if mending else began)

    def _make_runs(self, seconds: float) -> None:
        incumbent, clock, began = self._incumbent, self._clock, self._clock.now()
        is_early = self._number > 0 and not clock.repeatable
        for run in plan_runs(self._problem, seconds, is_early=is_early):
            assert incumbent.guide is not None
            end, start = (
                began + run.ends_at * seconds,
                incumbent.for_run(incumbent.guide, self._best(), self._rng),
            )
            with incumbent.trial() as found:
                anneal(*start, run.kept, end=end, clock=clock, rng=self._rng, offer=found.offer)
            _log.debug(
                "%.1f s: worker %d, %s: %.0f", clock.now(), self._number, run, incumbent.worth
            )

    @contextlib.contextmanager
    def _searching(self) -> Iterator[None]:
        """Count the work done meanwhile as iterations."""
        self._incumbent.stage, before = "searching", self._clock.charged
        try:
            yield
        finally:
            done = (self._clock.charged - before) / iteration_seconds(self._problem)
            self._incumbent.count(done)

    def _bound(self, share: float) -> None:
        self._incumbent.stage, now = "bounding", self._clock.now()
        deadline = now + share * (self._given.seconds - now)
        Relaxation(self._incumbent, self._clock, deadline, threads=self._given.workers).run()

    def _mend(self, end: float) -> None:
        """CP-SAT on neighbourhoods of the best schedule."""
        incumbent, clock, best = self._incumbent, self._clock, self._best()
        if best is None or clock.now() >= end:
            return
        if has_slots(self._problem) and self._given.method is Method.AUTO:
            retime(incumbent, best, (end, clock, self._rng))
            return
        from winze.solvers.exact.solver import Neighbourhoods  # slow to import

        problem, starts = best
        neighbourhoods = Neighbourhoods(_in_fixed_modes(problem), self._rng, clock)
        with incumbent.trial() as found:
            while (left := end - clock.now()) > 0:
                starts = neighbourhoods.improve(starts, left)
                found.offer([Plan(problem, starts)])
                if not clock.repeatable and (best := found.plan) and best.problem is problem:
                    starts = best.starts

    def _solve_whole(self, hint: Plan | None, seconds: float, workers: int) -> None:
        incumbent = self._incumbent
        if incumbent.settled(0.0):
            return
        from winze.solvers.exact.solver import run_cpsat  # slow to import

        problem, start = incumbent.for_cpsat(hint)
        verdict = run_cpsat(
            _in_fixed_modes(problem),
            start,
            lambda starts: incumbent.offer([Plan(problem, starts)]),
            self._clock,
            seconds=seconds,
            seed=self._given.seed,
            workers=workers,
            proven=incumbent.prove if incumbent.compiled.exact and incumbent.IS_AS_VALUED else None,
        )
        # CP-SAT knows neither the other modes and routes, nor the price of a wait.
        is_part = problem.has_modes or not incumbent.IS_AS_VALUED or len(problem.waits.price)
        is_whole = verdict.finished and not is_part
        incumbent.exhausted |= is_whole and (incumbent.best is not None or verdict.bound == -np.inf)

    def _cpsat_alone(self) -> None:
        best, seconds = self._best(), self._seconds()
        with self._searching():
            if self._arcs > _WHOLE_AT_MOST and not (self._for_makespan and self._problem.simple):
                self._mend(self._clock.now() + seconds)
            elif self._number == 0:
                self._solve_whole(best, seconds, self._given.workers)

    def _shorten(self, share: float) -> None:
        incumbent, clock, seconds = self._incumbent, self._clock, share * self._seconds()
        began, population = clock.now(), Population(self._problem, self._rng)

        def breed(until: float) -> None:
            while clock.now() < began + until * seconds:
                children = max(3000 // self._problem.size, 1)
                incumbent.offer([Plan(self._problem, population.breed(children))])
                clock.charge(children * self._problem.size * move_seconds(self._problem))

        with self._searching():
            breed(0.02)
            best = self._best()
            if self._number == 0 and (self._problem.simple or self._arcs <= _WHOLE_AT_MOST):
                self._solve_whole(best, 0.5 * seconds, 1)
            breed(1.0)


# Run the workers on threads, report their progress, and stop them.


def run_workers(
    incumbent: Incumbent,
    settings: Settings,
    workers: int,
    suitable_seconds: float,
    stopwatch: Stopwatch,
    interrupted: Callable[[], bool],
    *,
    make_worker: Callable[[int, Incumbent, WorkerClock, WorkerSettings], Worker] = Worker,
) -> None:
    """Returns once every worker has stopped. `interrupted` is asked on the calling thread."""
    repeatable, halt = settings.iterations is not None, threading.Event()
    faults: list[BaseException] = []

    def check_gap() -> None:
        if incumbent.settled(settings.gap):
            halt.set()

    # Where the run must repeat, the gap is looked at only while no other worker can move it.
    barrier = threading.Barrier(workers, check_gap)

    def meet() -> None:
        if repeatable:
            barrier.wait()
        if halt.is_set():
            raise StoppedError

    def stopped() -> bool:
        if not repeatable:
            check_gap()
        return halt.is_set()

    nominal = iteration_seconds(incumbent.compiled.problem) * (settings.iterations or 0)
    orders = WorkerSettings(
        settings.method,
        suitable_seconds if repeatable else settings.time_limit or suitable_seconds,
        nominal if repeatable else None,
        workers,
        settings.seed,
        meet,
    )

    def work(number: int) -> None:
        clock = WorkerClock(None if repeatable else stopwatch, stopped)
        try:
            make_worker(number, incumbent, clock, orders).run()
        except (StoppedError, threading.BrokenBarrierError):
            barrier.abort()
        except BaseException as fault:  # noqa: BLE001 - raised again on the calling thread
            faults.append(fault)
            halt.set()
            barrier.abort()

    threads = [threading.Thread(target=work, args=(k,), name=f"winze-{k}") for k in range(workers)]
    for thread in threads:
        thread.start()
    try:
        for thread in threads:
            while thread.is_alive():
                if interrupted():
                    halt.set()
                thread.join(_POLL_SECONDS)
    finally:
        halt.set()
        barrier.abort()
        for thread in threads:
            thread.join()
    if faults:
        raise faults[0]
