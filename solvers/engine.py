"""Solve a project: presolve it, compile it, set the workers on it, and read off their answer."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from winze.model.findings import Finding
from winze.model.project import Project, Schedule
from winze.solvers.board import Board
from winze.solvers.bound.relaxation import graph_arcs
from winze.solvers.campaign import Orders, Worker, retime
from winze.solvers.clock import Meter, Stopwatch
from winze.solvers.core.arrays import OUT, Ints
from winze.solvers.core.compile import compile_problem
from winze.solvers.core.diagnosis import finer_than_step, limits_clash
from winze.solvers.core.money import make_money
from winze.solvers.core.network import build_network
from winze.solvers.core.presolve import ImpossibleError, narrow_by_links, presolve
from winze.solvers.core.resources import Resource, gather_resources
from winze.solvers.core.rows import prices_by_limit
from winze.solvers.crew import run_crew
from winze.solvers.explain.bottlenecks import as_priced, rank_bottlenecks
from winze.solvers.incumbent import announce
from winze.solvers.memory import require_memory, too_large
from winze.solvers.outcome import Answer, Method, Progress, Settings, Status
from winze.solvers.search.lists import repairs, unguided_schedules
from winze.solvers.search.mending import closed_on_time
from winze.solvers.search.retiming import has_slots
from winze.solvers.search.tie_break import with_ties_broken
from winze.solvers.warmup import is_warm, warm_up

_REPORT_SECONDS = 0.1
_SHORTEST_RUN, _LONGEST_RUN = 5.0, 300.0


def solve(
    project: Project,
    settings: Settings,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Answer:
    """Search for the best schedule of a valid project. `on_progress` runs on the calling thread."""
    return supervise(
        project,
        settings,
        lambda stopwatch: Run(project, settings, stopwatch, cancel or threading.Event()),
        on_progress,
    )


def supervise(
    project: Project,
    settings: Settings,
    make_run: Callable[[Stopwatch], "Run"],
    on_progress: Callable[[Progress], None] | None,
) -> Answer:
    """Time a run on a thread of its own, and report its progress on this one."""
    began = time.monotonic() if settings.began is None else settings.began
    with Stopwatch(began) as stopwatch, ThreadPoolExecutor(1) as background:
        run = make_run(stopwatch)
        future = background.submit(run.answer)
        try:
            while wait([future], _REPORT_SECONDS).not_done:
                if on_progress is not None:
                    on_progress(run.progress())
            answer = future.result()
        except MemoryError:
            raise too_large(project, "ran out of memory") from None
        finally:
            run.abandoned = True
        if on_progress is not None:
            on_progress(run.progress())
        return replace(answer, compile_seconds=stopwatch.compile_seconds)


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Run:
    """One solve."""

    def __init__(
        self, project: Project, settings: Settings, stopwatch: Stopwatch, cancel: threading.Event
    ) -> None:
        self._project, self._settings = project, settings
        self._stopwatch, self._cancel = stopwatch, cancel
        self._board: Board | None = None
        self._end = settings.time_limit
        self.abandoned = False

    def progress(self) -> Progress:
        board, seconds = self._board, self._stopwatch.seconds()
        objective, bound = board.figures() if board else (None, None)
        if board and objective is not None and (best := board.best) is not None:
            announce(self._project, objective, lambda: self._schedule_of(board, best))
        stage = board.stage if board else "presolving"
        stage = "compiling" if self._stopwatch.compiling else stage
        return Progress(
            stage="stopping" if self._cancel.is_set() else stage,
            seconds=seconds,
            seconds_left=None if self._end is None else max(self._end - seconds, 0.0),
            objective=objective,
            bound=bound,
        )

    def _schedule_of(self, board: Board, starts: Ints) -> Schedule:
        return board.compiled.schedule(starts)

    def answer(self) -> Answer:
        try:
            if self._settings.method is Method.EARLY_START:
                return self._early_start()
            return self._search()
        except ImpossibleError as proof:
            findings = (proof.finding,)
            return Answer(status=Status.INFEASIBLE, schedule=None, bound=None, findings=findings)

    def _early_start(self) -> Answer:
        project, network = self._project, build_network(self._project)
        narrow_by_links(project, network)
        return Answer(
            status=Status.FEASIBLE,  # as far as the solver knows; the checker may say otherwise
            schedule=network.schedule(project, np.where(network.possible, network.earliest, OUT)),
            bound=None,
            first_schedule_seconds=self._stopwatch.seconds(),
        )

    def _search(self) -> Answer:
        project, settings = self._project, self._settings
        workers = settings.workers or available_cores()
        require_memory(project, workers)
        if not self._warmed_up():
            return Answer(status=Status.NOT_FOUND, schedule=None, bound=None)
        network = build_network(project)
        resources = gather_resources(project, network)
        money = make_money(project, network)
        findings = presolve(project, network, resources, money)
        compiled = compile_problem(project, network, resources, money, settings.step)
        board = self._board = Board(compiled, self._stopwatch.seconds)

        given = None
        if settings.start_from is not None:
            given = closed_on_time(compiled.problem, compiled.starts(settings.start_from))
            board.offer([given, *repairs(compiled.problem, given)])
        board.offer(unguided_schedules(compiled.problem))
        self._work(board, workers, Worker)
        if board.best is not None and has_slots(compiled.problem) and not board.optimal:
            retime(board, board.best)
        if board.best is not None:
            board.best = with_ties_broken(compiled.problem, board.best, given)
        return _read_board(board, resources, findings)

    def _warmed_up(self) -> bool:
        """False if the run was given up while its kernels were being compiled."""
        if is_warm():
            return True
        with self._stopwatch.paused():
            return not any(self.abandoned or self._cancel.is_set() for _ in warm_up())

    def _work(
        self, board: Board, workers: int, hire: Callable[[int, Board, Meter, Orders], Worker]
    ) -> None:
        settings, stopwatch, problem = self._settings, self._stopwatch, board.compiled.relaxed
        suitable = float(np.clip(graph_arcs(problem) ** 0.5 / 55, _SHORTEST_RUN, _LONGEST_RUN))
        if self._end is None and settings.iterations is None:
            self._end = suitable = suitable + stopwatch.seconds()
        if problem.size == 0:
            board.prove(board.worth)
        elif not board.settled(settings.gap) and not self._interrupted():
            run_crew(board, settings, workers, suitable, stopwatch, self._interrupted, hire=hire)
        board.iterations = min(board.iterations, settings.iterations or board.iterations)

    def _interrupted(self) -> bool:
        late = self._end is not None and self._stopwatch.seconds() >= self._end
        return late or self.abandoned or self._cancel.is_set()


def _read_board(board: Board, resources: list[Resource], findings: list[Finding]) -> Answer:
    compiled, project = board.compiled, board.compiled.project
    if board.best is None:
        status = Status.INFEASIBLE if board.impossible else Status.NOT_FOUND
    else:
        status = Status.OPTIMAL if board.optimal else Status.FEASIBLE
    prices = {}
    if board.prices is not None:
        ticks = compiled.problem.calendars.ticks_per_day
        seen = [as_priced(compiled, r, resource) for r, resource in enumerate(resources)]
        prices = prices_by_limit(seen, compiled.relaxed.rows, ticks, board.prices)
    if status is Status.INFEASIBLE:
        findings, prices = [*findings, limits_clash(project, prices)], {}
    elif status is Status.NOT_FOUND and board.exhausted:
        findings = [*findings, finer_than_step(project, compiled.problem.step)]
    priced = None if status is Status.INFEASIBLE else board.priced()
    return Answer(
        status=status,
        schedule=None if board.best is None else compiled.schedule(board.best),
        bound=board.figures()[1],
        first_schedule_seconds=board.first_schedule_seconds,
        iterations=board.iterations,
        prices=prices,
        priced_bound=priced and compiled.objective(priced[0]),
        bottlenecks=rank_bottlenecks(compiled, resources, priced[1]) if priced else (),
        findings=tuple(findings),
    )
