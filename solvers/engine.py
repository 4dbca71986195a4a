"""Solve a project: presolve it, compile it, set the workers on it, and read off their answer."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from winze.model.findings import Finding, InputError
from winze.model.project import Project, Schedule
from winze.model.rules.fleet import with_machines_named
from winze.solvers import warmup
from winze.solvers.bound.bottlenecks import as_priced, rank_bottlenecks
from winze.solvers.bound.relaxation import graph_arcs
from winze.solvers.core.arrays import OUT
from winze.solvers.core.compile import prices_by_limit
from winze.solvers.core.load import keeps_links
from winze.solvers.core.network import build_network
from winze.solvers.core.presolve import (
    ImpossibleError,
    finer_than_step,
    limits_clash,
    narrow_by_links,
    presolved,
)
from winze.solvers.core.problem import Plan
from winze.solvers.core.resources import Resource
from winze.solvers.opening import OpeningWorker
from winze.solvers.outcome import Answer, Method, Progress, Settings, Status
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.runtime.memory import require_memory, too_large
from winze.solvers.runtime.supervisor import Search, default_seconds
from winze.solvers.search.incumbent import Incumbent
from winze.solvers.search.nearby import is_sound
from winze.solvers.search.placing import repairs, unguided_schedules
from winze.solvers.search.retiming import has_slots, with_ties_broken
from winze.solvers.search.routed import RoutedIncumbent
from winze.solvers.workers import Worker, WorkerSettings, retime, run_workers


def solve(
    project: Project,
    settings: Settings,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Answer:
    """Search for the best schedule of a valid project. `on_progress` runs on the calling thread."""
    return ScheduleSearch(project, settings, cancel).answer(on_progress)


class ScheduleSearch(Search[Answer]):
    def __init__(
        self, project: Project, settings: Settings, cancel: threading.Event | None
    ) -> None:
        super().__init__(settings, cancel)
        self._project = project
        self._incumbent: Incumbent | None = None

    def answer(self, on_progress: Callable[[Progress], None] | None) -> Answer:
        found = self.supervise(on_progress)
        return replace(found, compile_seconds=self.stopwatch.compile_seconds)

    def _standing(self) -> tuple[str, float | None, float | None]:
        if (incumbent := self._incumbent) is None:
            return "presolving", None, None
        (objective, bound), best, tell = incumbent.figures(), incumbent.plan, self._settings.on_best
        if tell and objective is not None and best is not None:
            tell(self._project, objective, lambda: self._schedule_of(incumbent, best))
        return incumbent.stage, objective, bound

    def _too_large(self, why: str) -> InputError:
        return too_large(self._project, why)

    def _schedule_of(self, incumbent: Incumbent, plan: Plan) -> Schedule:
        return incumbent.compiled.schedule(plan.starts, plan.problem)

    def _find(self) -> Answer:
        try:
            if self._settings.method is Method.EARLY_START:
                return self._early_start()
            return self._search()
        except ImpossibleError as proof:
            findings = (proof.finding,)
            return Answer(status=Status.INFEASIBLE, schedule=None, bound=None, findings=findings)

    def _early_start(self) -> Answer:
        quickest = (replace(a, max_duration_days=None) for a in self._project.activities)
        network = build_network(project := replace(self._project, activities=tuple(quickest)))
        narrow_by_links(project, network)
        return Answer(
            status=Status.FEASIBLE,  # as far as the solver knows; the checker may say otherwise
            schedule=network.schedule(project, np.where(network.possible, network.earliest, OUT)),
            bound=None,
            first_schedule_seconds=self.stopwatch.seconds(),
        )

    def _search(self) -> Answer:
        project, settings = self._project, self._settings
        require_memory(project, self._workers)
        set_up = partial(presolved, project, settings.step, cuts=True)
        if not self._warmed_up(warmup.for_lists) or (ready := self._in_time(set_up)) is None:
            return Answer(status=Status.NOT_FOUND, schedule=None, bound=None)
        compiled, resources, findings = ready
        kind = RoutedIncumbent if compiled.material else Incumbent
        incumbent = self._incumbent = kind(compiled, self.stopwatch.seconds)

        given = None
        if settings.start_from is not None:
            given = compiled.plan(with_machines_named(project, settings.start_from))
            incumbent.offer([given, *repairs(given)])
            if has_slots(given.problem) and keeps_links(*given):
                retime(incumbent, given)
            incumbent.broken_start = None if is_sound(given) else given
        incumbent.offer(unguided_schedules(incumbent.for_lists(None)))
        self._work(incumbent, OpeningWorker)
        if incumbent.plan and has_slots(compiled.problem) and not incumbent.optimal:
            retime(incumbent, incumbent.plan)
        if best := incumbent.plan:
            incumbent.plan = best._replace(starts=with_ties_broken(*best, given and given.starts))
        return _read_incumbent(incumbent, resources, findings)

    def _warmed_up(self, kernels: Callable[[int], warmup.Steps]) -> bool:
        """False if the run was given up while these were being compiled."""
        if warmup.is_warm():
            return True
        with self.stopwatch.paused():
            return not any(self._must_stop() for _ in kernels(self._workers))

    def _work(
        self,
        incumbent: Incumbent,
        make_worker: Callable[[int, Incumbent, WorkerClock, WorkerSettings], Worker],
    ) -> None:
        settings, stopwatch, problem = self._settings, self.stopwatch, incumbent.compiled.relaxed
        self._warmed_up(warmup.for_the_rest)
        suitable = default_seconds(graph_arcs(problem) ** 0.5 / 55)
        if self._end is None and settings.iterations is None:
            self._end = suitable = suitable + stopwatch.seconds()
        is_over = partial(self._must_stop, self._end)
        if problem.size == 0:
            incumbent.prove(incumbent.worth)
        elif not incumbent.settled(settings.gap) and not is_over():
            run_workers(
                incumbent,
                settings,
                self._workers,
                suitable,
                stopwatch,
                is_over,
                make_worker=make_worker,
            )
        incumbent.iterations = min(
            incumbent.iterations, settings.iterations or incumbent.iterations
        )


def _read_incumbent(
    incumbent: Incumbent, resources: list[Resource], findings: list[Finding]
) -> Answer:
    compiled, project = incumbent.compiled, incumbent.compiled.project
    if incumbent.best is None:
        status = Status.INFEASIBLE if incumbent.impossible else Status.NOT_FOUND
    else:
        status = Status.OPTIMAL if incumbent.optimal else Status.FEASIBLE
    best, prices = incumbent.plan, {}
    if incumbent.prices is not None:
        ticks = compiled.problem.calendars.ticks_per_day
        seen = [as_priced(compiled, r, resource) for r, resource in enumerate(resources)]
        prices = prices_by_limit(seen, compiled.relaxed.rows, ticks, incumbent.prices)
    if status is Status.INFEASIBLE:
        findings, prices = [*findings, limits_clash(project, prices)], {}
    elif status is Status.NOT_FOUND and incumbent.exhausted:
        findings = [*findings, finer_than_step(project, compiled.problem.step)]
    priced = None if status is Status.INFEASIBLE else incumbent.priced()
    return Answer(
        status=status,
        schedule=best
        and with_machines_named(project, compiled.schedule(best.starts, best.problem)),
        bound=incumbent.figures()[1],
        first_schedule_seconds=incumbent.first_schedule_seconds,
        iterations=incumbent.iterations,
        prices=prices,
        priced_bound=priced and compiled.objective(priced[0]),
        bottlenecks=rank_bottlenecks(compiled, resources, priced[1]) if priced else (),
        findings=tuple(findings),
    )
