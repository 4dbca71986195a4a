"""Design a mine: lay the problem out, share the time among the streams, and read off the answer."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from winze.model.design.methods import Family, PanelKey
from winze.model.design.problem import Design, DesignProblem
from winze.model.findings import Finding, InputError
from winze.solvers.design.evolution import evolution_jobs, first_plans
from winze.solvers.design.incumbent import (
    SECONDS_PER_MOVE,
    DesignContext,
    DesignIncumbent,
    Subproblem,
)
from winze.solvers.design.jobs import Deadline, JobStream, run_streams
from winze.solvers.design.layout import DesignPlan, blank_plan
from winze.solvers.design.listing import consistent
from winze.solvers.design.neighbourhoods import (
    alternative_jobs,
    least_seconds,
    nearest_plan,
    search_jobs,
)
from winze.solvers.design.outcome import DesignAnswer, NextBest, Solution
from winze.solvers.design.proving import branch_jobs, exact_jobs, root_jobs
from winze.solvers.design.translation import METHODS, Translation
from winze.solvers.outcome import Method, Progress, Settings, Status
from winze.solvers.runtime.memory import shortage
from winze.solvers.runtime.supervisor import Search, default_seconds

_MESSAGE_CELLS = 80  # for each panel and year
_FOR_ALTERNATIVES = 0.1  # of the time

_SMALL = 2500  # steps times years, up to which CP-SAT soon proves the optimum
_CLOUD = 150  # scored designs, until which the heuristic gets more time
_PATIENCE = 5.0  # nominal seconds of search without any plan, after which CP-SAT tries


def solve_design(
    problem: DesignProblem,
    settings: Settings,
    *,
    start: Design | None = None,
    compare: bool = True,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> DesignAnswer:
    """Search for the best design. `on_progress` runs on the calling thread.

    `start` may lack years, or break rules. `compare` adds the single-method designs and each
    panel's next-best method.
    """
    search = _DesignSearch(problem, settings, cancel, start, compare)
    found = search.supervise(on_progress)
    return replace(found, compile_seconds=search.stopwatch.compile_seconds)


class _DesignSearch(Search[DesignAnswer]):
    def __init__(
        self,
        problem: DesignProblem,
        settings: Settings,
        cancel: threading.Event | None,
        start: Design | None,
        compare: bool,
    ) -> None:
        super().__init__(settings, cancel)
        self._problem, self._start, self._compare = problem, start, compare
        self._repeatable = settings.iterations is not None
        self._incumbent: DesignIncumbent | None = None
        self._stage = "presolving"
        if self._end is None and not self._repeatable:
            cells = len(problem.activities) * problem.settings.years
            self._end = self.stopwatch.seconds() + default_seconds(cells / 1500)
        self._stage_end = self._end

    def _standing(self) -> tuple[str, float | None, float | None]:
        incumbent = self._incumbent
        return self._stage, *(
            incumbent.figures(incumbent.subproblems[0]) if incumbent else (None, None)
        )

    def _too_large(self, why: str) -> InputError:
        problem = self._problem
        size = f"{len(problem.activities):,} activities over {problem.settings.years} years"
        finding = Finding(
            code="too-large-for-memory",
            problem=f"A design of {size} {why}",
            remedy="Use larger panels, or fewer slices, years or workers",
            file=problem.settings.source,
        )
        return InputError([finding])

    def _find(self) -> DesignAnswer:
        if why := shortage(_bytes_needed(self._problem, self._workers)):
            raise self._too_large(why)
        start, compare = self._start, self._compare
        problem, translation = self._problem, Translation(self._problem)
        kinds = [problem, *(problem.only(family) for family in Family if compare)]
        context = self._context(translation, kinds)
        incumbent, mixed = context.incumbent, context.incumbent.subproblems[0]
        if self._end is not None and compare and not self._repeatable:
            self._stage_end = self._end - _FOR_ALTERNATIVES * (self._end - self.stopwatch.seconds())
        self._stage = "searching"
        spent = self._search(context, translation, start)
        if compare and mixed.elite:
            self._stage, self._stage_end = "costing other methods", self._end
            self._cost_alternatives(context, spent)
        best, *singles = (
            _solution(translation, incumbent, subproblem) for subproblem in incumbent.subproblems
        )
        iterations = round(spent / self._iteration_seconds(context))
        return DesignAnswer(
            best=best,
            top_down=singles[0] if compare else None,
            bottom_up=singles[1] if compare else None,
            next_best=_next_best(translation, incumbent) if compare and mixed.elite else {},
            scored=tuple(incumbent.scored),
            first_design_seconds=incumbent.first_design_seconds,
            iterations=min(iterations, self._settings.iterations or iterations),
        )

    def _context(self, translation: Translation, kinds: list[DesignProblem]) -> DesignContext:
        layout, subproblems = translation.layout, []
        for kind in kinds:
            given = translation.allowed(kind.allowed)
            allowed = consistent(layout, given)
            subproblems.append(
                Subproblem(given, -np.inf) if allowed is None else Subproblem(allowed)
            )
        incumbent = self._incumbent = DesignIncumbent(layout, subproblems, self.stopwatch.seconds)
        incumbent.offer(blank_plan(layout), None)
        level, column = np.array(translation.panels).T
        rng = np.random.default_rng(self._settings.seed)
        deadline = Deadline(self._stopped, self._seconds_left)
        return DesignContext(
            layout=layout,
            incumbent=incumbent,
            level=level,
            column=column,
            rng=rng,
            deadline=deadline,
        )

    def _search(
        self, context: DesignContext, translation: Translation, start: Design | None
    ) -> float:
        """Returns the nominal seconds spent, past the first prices."""
        settings, given = self._settings, None if start is None else translation.plan(start)
        if given is not None:
            context.incumbent.offer(
                nearest_plan(context, context.incumbent.subproblems[0].allowed, given)
            )
        for subproblem in context.incumbent.subproblems:
            for plan in first_plans(context, subproblem):
                context.incumbent.offer(plan, None)
        budget = (settings.iterations or np.inf) * self._iteration_seconds(context)
        return self._run(streams_for(context, settings, given), budget)

    def _cost_alternatives(self, context: DesignContext, spent: float) -> None:
        """A run that ended early, or counts its work, gives this its share of the work done."""
        budget = max(_FOR_ALTERNATIVES * spent, least_seconds(context))
        self._run([JobStream(alternative_jobs(context))], budget)

    def _run(self, streams: list[JobStream], budget: float) -> float:
        return run_streams(
            streams, self._workers, self._stopped, repeatable=self._repeatable, budget=budget
        )

    def _seconds_left(self) -> float:
        if self._stage_end is None or self._repeatable:
            return np.inf
        return self._stage_end - self.stopwatch.seconds()

    def _iteration_seconds(self, context: DesignContext) -> float:
        """About fifty moves for each activity, on each worker."""
        return 50 * max(context.activities, 100) * SECONDS_PER_MOVE * self._workers

    def _stopped(self) -> bool:
        return self._must_stop(self._stage_end)


def _bytes_needed(problem: DesignProblem, workers: int) -> float:
    """Three relaxations stay for the whole run, and a worker holds up to three more."""
    cells = 2 * len(problem.activities) + _MESSAGE_CELLS * len(problem.allowed)
    return 8 * cells * problem.settings.years * (3 + 3 * workers)


def _solution(
    translation: Translation, incumbent: DesignIncumbent, subproblem: Subproblem
) -> Solution:
    bound = incumbent.figures(subproblem)[1]
    if not subproblem.elite:
        status = Status.INFEASIBLE if subproblem.bound == -np.inf else Status.NOT_FOUND
        return Solution(status=status, design=None, npv=None, bound=bound)
    design = translation.design(subproblem.elite[0].plan)
    npv = translation.problem.npv(design)
    if incumbent.optimal(subproblem):
        return Solution(status=Status.OPTIMAL, design=design, npv=npv, bound=npv)
    return Solution(status=Status.FEASIBLE, design=design, npv=npv, bound=bound)


def _next_best(translation: Translation, incumbent: DesignIncumbent) -> dict[PanelKey, NextBest]:
    best, others = incumbent.subproblems[0].elite[0], incumbent.best_with.copy()
    others[np.arange(len(others)), best.plan.option] = -np.inf
    return {
        panel: NextBest(
            method=METHODS[others[unit].argmax()], cost=float(best.worth - others[unit].max())
        )
        for panel, unit in translation.unit.items()
        if incumbent.costed[unit] and others[unit].max() > -np.inf
    }


def streams_for(
    context: DesignContext, settings: Settings, start: DesignPlan | None
) -> list[JobStream]:
    """Every subproblem gets the same search and the same time, until it reaches the gap."""
    return [
        stream
        for subproblem in context.incumbent.subproblems
        for stream in _streams(context, subproblem, settings, start)
    ]


def _streams(
    context: DesignContext, subproblem: Subproblem, settings: Settings, start: DesignPlan | None
) -> list[JobStream]:
    incumbent, layout = context.incumbent, context.layout

    def is_open() -> bool:
        return not incumbent.settled(subproblem, settings.gap)

    stream = partial(JobStream, wanted=is_open)
    root = stream(root_jobs(context, subproblem))
    if settings.method is Method.LIST:
        return [root, stream(evolution_jobs(context, subproblem))]
    if settings.method is Method.CPSAT:
        heuristic = stream(evolution_jobs(context, subproblem), 0.2)
        exact = JobStream(
            exact_jobs(context, subproblem, 3.0), 1, lambda: is_open() and heuristic.spent > 0
        )
        return [root, heuristic, exact]

    search = stream(search_jobs(context, subproblem, start), 1.5)
    small = layout.length[subproblem.allowed].sum() * layout.years <= _SMALL

    def suits_cpsat() -> bool:
        stuck = not subproblem.elite and search.spent > _PATIENCE
        return is_open() and (stuck or (small and search.spent > 0))

    streams = [root, search, stream(branch_jobs(context, subproblem))]
    if subproblem is incumbent.subproblems[0] and len(incumbent.subproblems) > 1:
        # The heuristic seldom finds the best design; it shows how the others lie around it.
        broods = evolution_jobs(context, subproblem)
        sparse = JobStream(broods, 1.5, lambda: is_open() and len(incumbent.scored) < _CLOUD)
        streams += [stream(broods, 0.5), sparse]
    return [*streams, JobStream(exact_jobs(context, subproblem, 0.5), 1, suits_cpsat)]
