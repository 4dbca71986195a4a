"""The best that any thread has found or proven."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from winze.model.project import Objective
from winze.solvers.core.arrays import OUT, Floats, Ints
from winze.solvers.core.compile import Compiled
from winze.solvers.core.load import is_feasible, keeps_links, merit, most_fines, worth_of
from winze.solvers.core.money import worth_range
from winze.solvers.core.problem import Guide, Plan, Problem
from winze.solvers.outcome import relative_gap
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.edit import mended
from winze.solvers.search.placing import guided_schedules

_ROUNDING = 1e-10  # of the mine's gross value: what sums in floating point may be out by
_BROKEN_SHORTFALL = 0.02  # a list that trips over its max lags says little about the gap
_BROKEN_LISTS = 3  # if so many all do, the rest would too, and each takes many tries


def _tie_break(plan: Plan) -> bytes:
    modes = plan.problem.modes
    return plan.starts.tobytes() + modes.extra.tobytes() + modes.share.tobytes()


class Best:
    """The best schedule offered. Worths are those of the core problem, so higher is better."""

    def __init__(self, seconds: Callable[[], float]) -> None:
        self._seconds, self._lock = seconds, threading.Lock()
        self.plan: Plan | None = None
        self.worth = self._merit = -np.inf
        self.first_schedule_seconds: float | None = None

    @property
    def best(self) -> Ints | None:
        return None if (plan := self.plan) is None else plan.starts

    def offer(self, candidates: Iterable[Plan]) -> None:
        """Keep each schedule that is better and keeps every rule. The order of offers is moot."""
        for plan in candidates:
            if (worth := worth_of(*plan)) >= self._merit and is_feasible(*plan):
                self._keep(plan, worth)

    def offer_retimed(self, whole: Plan, candidates: Iterable[Plan]) -> None:
        """As `offer`, for schedules of the work that `whole` does, with rules of their own."""
        for plan in candidates:
            if (worth := worth_of(*plan)) > self._merit and is_feasible(*plan):
                starts = whole.starts.copy()
                starts[starts < OUT] = plan.starts
                self._keep(Plan(whole.problem, starts), worth)

    def _keep(self, plan: Plan, worth: float) -> None:
        problem, starts = plan
        rank = merit(plan, worth)
        with self._lock:
            if self.plan is None:
                self.first_schedule_seconds = self._seconds()
            elif (rank, _tie_break(plan)) <= (self._merit, _tie_break(self.plan)):
                return
            self.plan, self.worth, self._merit = Plan(problem, starts.copy()), worth, rank


class Incumbent(Best):
    """With the best bound, and the relaxation's guide."""

    IS_AS_VALUED = True  # whether a plan's worth in its problem is what the checker will find
    _LIST_SECONDS = 1e-6  # nominal, for each activity
    _ANY_LIST_WILL_DO = False  # as the start of a search, even one that falls further short

    def __init__(self, compiled: Compiled, seconds: Callable[[], float]) -> None:
        super().__init__(seconds)
        self.compiled = compiled
        self.prices: Floats | None = None  # those of the best bound that came with prices
        self.guide: Guide | None = None
        self.broken_start: Plan | None = None  # the schedule to start from, if it needs mending
        self.stage = "presolving"
        self.iterations = 0
        self.exhausted = False  # the search's own grid holds nothing better

        problem = compiled.relaxed
        least, most = worth_range(problem)
        optional, fines = ~problem.required, most_fines(problem)
        self._noise = _ROUNDING * float(np.maximum(-least, most).sum() + fines)
        self._worst = float(np.where(optional, least.clip(None, 0), least).sum() - fines)
        self._whole = (
            compiled.exact
            and not (fines or problem.money.is_anchored)
            and compiled.project.objective == Objective.MAKESPAN
        )
        self._rounding = compiled.close_rounding
        self.priced_bound = np.inf  # what `prices` prove, before any rounding to whole days
        self.bound = np.inf
        unlimited = float(np.where(optional, most.clip(0), most).sum())
        if material := compiled.material:
            unlimited += material.unpriced.stock
            self._worst -= material.at_stake
        self._unlimited_bound = unlimited + self._rounding
        self.prove(unlimited)

    @contextlib.contextmanager
    def trial(self) -> Iterator[Best]:
        """Where to offer the many schedules of one piece of the search."""
        yield self

    def for_lists(self, guide: Guide | None) -> Problem:
        """The problem in which to place lists."""
        return self.compiled.problem

    def for_run(
        self, guide: Guide, best: Plan | None, rng: np.random.Generator
    ) -> tuple[Problem, Guide, Plan | None]:
        """What a piece of the search starts from."""
        return self.compiled.problem, guide, best

    def for_cpsat(self, hint: Plan | None) -> tuple[Problem, Ints | None]:
        """The problem for CP-SAT to take whole, and the starts that it may begin from."""
        return hint or (self.compiled.problem, None)

    @property
    def climbing_share(self) -> float:
        """Of the search's time, for `climb`."""
        return 0.0

    def climb(
        self, plan: Plan | None, end: float, clock: WorkerClock, rng: np.random.Generator
    ) -> None:
        """Try moves that are each valued in full, where the problem's worth only comes near."""

    def show(self, guide: Guide, charge: Callable[[float], None]) -> None:
        """Publish a relaxation's solution, with the list schedules that it gives."""
        problem, shortfall, listed, broken = self.compiled.problem, np.inf, None, 0
        guide, plans = self._lists(guide)
        with self.trial() as best:
            for number, plan in enumerate(plans, 1):
                best.offer([plan])
                short = guide.estimate - worth_of(*plan)
                if not keeps_links(*plan):
                    short = min(short, _BROKEN_SHORTFALL * abs(guide.estimate))
                    broken += 1
                elif short < shortfall or (listed is None and self._ANY_LIST_WILL_DO):
                    listed = plan
                shortfall = min(shortfall, short)
                charge(self._LIST_SECONDS * problem.size)
                if number == broken == _BROKEN_LISTS:
                    break
        if self.plan and not self.IS_AS_VALUED:
            shortfall = guide.estimate - self.worth
        shortfall = max(shortfall, 1e-4 * abs(guide.estimate))
        self.guide = replace(guide, shortfall=shortfall, listed=listed)

    def _lists(self, guide: Guide) -> tuple[Guide, Iterable[Plan]]:
        """The guide in the terms of the search's problem, and the schedules that follow it."""
        problem = self.compiled.problem
        guide = replace(guide, prices=self.compiled.search_prices(guide.prices))
        if len(problem.choices.touching) or problem.has_modes:
            quantiles = np.stack([mended(problem, q) for q in guide.quantiles])
            guide = replace(guide, quantiles=quantiles)
        return guide, guided_schedules(self.for_lists(guide), guide)

    def prove(self, bound: float, prices: Floats | None = None) -> None:
        """Record that no schedule is worth more. Minus infinity means that there is none."""
        bound = unrounded = bound + self._rounding
        if self._whole:
            bound = float(np.floor(bound + 1e-6))  # a makespan is whole
        with self._lock:
            self.bound = min(self.bound, bound)
            if prices is not None and unrounded < self.priced_bound:
                self.priced_bound, self.prices = unrounded, prices

    def priced(self) -> tuple[float, Floats] | None:
        """A bound that follows from prices alone, and those prices, if any were found."""
        if self._unlimited_bound - self.worth <= self._noise:  # no limit costs anything
            return self._unlimited_bound, np.zeros(len(self.compiled.relaxed.rows.cap))
        return None if self.prices is None else (self.priced_bound, self.prices)

    def count(self, iterations: float) -> None:
        """The run's iterations are those of the worker that searched most."""
        with self._lock:
            self.iterations = max(self.iterations, round(iterations))

    @property
    def impossible(self) -> bool:
        return self.best is None and self.bound < self._worst - 1e4 * self._noise - 1e-6

    @property
    def optimal(self) -> bool:
        return self.best is not None and self.bound - self.worth <= self._noise

    def figures(self) -> tuple[float | None, float | None]:
        """The best schedule's objective, and the bound on it."""
        objective = None if self.best is None else self.compiled.objective(self.worth)
        if self.optimal or self.impossible:
            return objective, objective
        return objective, self.compiled.objective(self.bound)

    def settled(self, target_gap: float) -> bool:
        gap = relative_gap(*self.figures())
        return self.impossible or self.exhausted or (gap is not None and gap <= target_gap)
