"""Design a mine: lay the problem out, share the time among the strands, and read off the answer."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from winze.model.design.methods import Family, PanelKey
from winze.model.design.problem import Design, DesignProblem
from winze.model.findings import Finding, InputError
from winze.solvers.clock import Stopwatch
from winze.solvers.design.agenda import Strand, run_strands
from winze.solvers.design.alternatives import alternative_jobs, least_seconds
from winze.solvers.design.board import Board, Contest
from winze.solvers.design.campaign import strands_for
from winze.solvers.design.choices import consistent
from winze.solvers.design.deadline import Deadline
from winze.solvers.design.evolution import first_plans
from winze.solvers.design.layout import blank_plan
from winze.solvers.design.neighbourhoods import nearest_plan
from winze.solvers.design.outcome import DesignAnswer, NextBest, Solution
from winze.solvers.design.translation import METHODS, Translation
from winze.solvers.design.workshop import SECONDS_PER_MOVE, Workshop
from winze.solvers.engine import available_cores
from winze.solvers.memory import free_bytes
from winze.solvers.outcome import Progress, Settings, Status

_REPORT_SECONDS = 0.1
_SHORTEST_RUN, _LONGEST_RUN = 5.0, 300.0
_MESSAGE_CELLS = 80  # for each panel and year
_FOR_ALTERNATIVES = 0.1  # of the time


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
    began = time.monotonic() if settings.began is None else settings.began
    with Stopwatch(began) as stopwatch, ThreadPoolExecutor(1) as background:
        run = _Run(problem, settings, stopwatch, cancel or threading.Event())
        future = background.submit(run.answer, start, compare)
        try:
            while wait([future], _REPORT_SECONDS).not_done:
                if on_progress is not None:
                    on_progress(run.progress())
            answer = future.result()
        finally:
            run.abandoned = True
        if on_progress is not None:
            on_progress(run.progress())
        return replace(answer, compile_seconds=stopwatch.compile_seconds)


class _Run:
    def __init__(
        self,
        problem: DesignProblem,
        settings: Settings,
        stopwatch: Stopwatch,
        cancel: threading.Event,
    ) -> None:
        self._problem, self._settings = problem, settings
        self._stopwatch, self._cancel = stopwatch, cancel
        self._workers = settings.workers or available_cores()
        self._repeatable = settings.iterations is not None
        self._board: Board | None = None
        self._stage = "presolving"
        self._end = settings.time_limit
        if self._end is None and not self._repeatable:
            cells = len(problem.activities) * problem.settings.years
            self._end = stopwatch.seconds() + float(
                np.clip(cells / 1500, _SHORTEST_RUN, _LONGEST_RUN)
            )
        self._stage_end = self._end
        self.abandoned = False

    def progress(self) -> Progress:
        board, seconds = self._board, self._stopwatch.seconds()
        objective, bound = board.figures(board.contests[0]) if board else (None, None)
        stage = "compiling" if self._stopwatch.compiling else self._stage
        return Progress(
            stage="stopping" if self._cancel.is_set() else stage,
            seconds=seconds,
            seconds_left=None if self._end is None else max(self._end - seconds, 0.0),
            objective=objective,
            bound=bound,
        )

    def answer(self, start: Design | None, compare: bool) -> DesignAnswer:
        _require_memory(self._problem, self._workers)
        problem, translation = self._problem, Translation(self._problem)
        kinds = [problem, *(problem.only(family) for family in Family if compare)]
        shop = self._workshop(translation, kinds)
        board, mixed = shop.board, shop.board.contests[0]
        if self._end is not None and compare and not self._repeatable:
            self._stage_end = self._end - _FOR_ALTERNATIVES * (
                self._end - self._stopwatch.seconds()
            )
        self._stage = "searching"
        spent = self._search(shop, translation, start)
        if compare and mixed.elite:
            self._stage, self._stage_end = "costing other methods", self._end
            self._cost_alternatives(shop, spent)
        best, *singles = (_solution(translation, board, contest) for contest in board.contests)
        iterations = round(spent / self._iteration_seconds(shop))
        return DesignAnswer(
            best=best,
            top_down=singles[0] if compare else None,
            bottom_up=singles[1] if compare else None,
            next_best=_next_best(translation, board) if compare and mixed.elite else {},
            scored=tuple(board.scored),
            first_design_seconds=board.first_design_seconds,
            iterations=min(iterations, self._settings.iterations or iterations),
        )

    def _workshop(self, translation: Translation, kinds: list[DesignProblem]) -> Workshop:
        layout, contests = translation.layout, []
        for kind in kinds:
            given = translation.allowed(kind.allowed)
            allowed = consistent(layout, given)
            contests.append(Contest(given, -np.inf) if allowed is None else Contest(allowed))
        board = self._board = Board(layout, contests, self._stopwatch.seconds)
        board.offer(blank_plan(layout), None)
        level, column = np.array(translation.panels).T
        rng = np.random.default_rng(self._settings.seed)
        deadline = Deadline(self._stopped, self._seconds_left)
        return Workshop(
            layout=layout, board=board, level=level, column=column, rng=rng, deadline=deadline
        )

    def _search(self, shop: Workshop, translation: Translation, start: Design | None) -> float:
        """Returns the nominal seconds spent, past the first prices."""
        settings, given = self._settings, None if start is None else translation.plan(start)
        if given is not None:
            shop.board.offer(nearest_plan(shop, shop.board.contests[0].allowed, given))
        for contest in shop.board.contests:
            for plan in first_plans(shop, contest):
                shop.board.offer(plan, None)
        budget = (settings.iterations or np.inf) * self._iteration_seconds(shop)
        return self._run(strands_for(shop, settings, given), budget)

    def _cost_alternatives(self, shop: Workshop, spent: float) -> None:
        """A run that ended early, or counts its work, gives this its share of the work done."""
        budget = max(_FOR_ALTERNATIVES * spent, least_seconds(shop))
        self._run([Strand(alternative_jobs(shop))], budget)

    def _run(self, strands: list[Strand], budget: float) -> float:
        return run_strands(
            strands, self._workers, self._stopped, repeatable=self._repeatable, budget=budget
        )

    def _seconds_left(self) -> float:
        if self._stage_end is None or self._repeatable:
            return np.inf
        return self._stage_end - self._stopwatch.seconds()

    def _iteration_seconds(self, shop: Workshop) -> float:
        """About fifty moves for each activity, on each worker."""
        return 50 * max(shop.activities, 100) * SECONDS_PER_MOVE * self._workers

    def _stopped(self) -> bool:
        late = self._stage_end is not None and self._stopwatch.seconds() >= self._stage_end
        return late or self.abandoned or self._cancel.is_set()


def _require_memory(problem: DesignProblem, workers: int) -> None:
    """Three relaxations stay for the whole run, and a worker holds up to three more."""
    cells = 2 * len(problem.activities) + _MESSAGE_CELLS * len(problem.allowed)
    needed, free = 8 * cells * problem.settings.years * (3 + 3 * workers), free_bytes()
    if needed > free:
        size = f"{len(problem.activities):,} activities over {problem.settings.years} years"
        finding = Finding(
            code="too-large-for-memory",
            problem=f"{size} need about {needed / 2**30:.1f} GB, and {free / 2**30:.1f} GB is free",
            remedy="Use larger panels, or fewer slices, years or workers",
            file=problem.settings.source,
        )
        raise InputError([finding])


def _solution(translation: Translation, board: Board, contest: Contest) -> Solution:
    bound = board.figures(contest)[1]
    if not contest.elite:
        status = Status.INFEASIBLE if contest.bound == -np.inf else Status.NOT_FOUND
        return Solution(status=status, design=None, npv=None, bound=bound)
    design = translation.design(contest.elite[0].plan)
    npv = translation.problem.npv(design)
    if board.optimal(contest):
        return Solution(status=Status.OPTIMAL, design=design, npv=npv, bound=npv)
    return Solution(status=Status.FEASIBLE, design=design, npv=npv, bound=bound)


def _next_best(translation: Translation, board: Board) -> dict[PanelKey, NextBest]:
    best, others = board.contests[0].elite[0], board.best_with.copy()
    others[np.arange(len(others)), best.plan.option] = -np.inf
    return {
        panel: NextBest(
            method=METHODS[others[unit].argmax()], cost=float(best.worth - others[unit].max())
        )
        for panel, unit in translation.unit.items()
        if board.costed[unit] and others[unit].max() > -np.inf
    }
