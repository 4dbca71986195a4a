"""Solve a project with uncertainty: a baseline, and what to do in each scenario."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from winze.model.findings import Finding
from winze.model.project import Project, Schedule, Uncertainty
from winze.model.spelling import listed
from winze.model.uncertainty import in_every_scenario, tolerances
from winze.solvers.board import Board
from winze.solvers.campaign import Orders, Worker
from winze.solvers.clock import Meter, Stopwatch
from winze.solvers.core.arrays import Ints
from winze.solvers.core.compile import Compiled, compile_problem
from winze.solvers.core.diagnosis import finer_than_step
from winze.solvers.core.money import make_money
from winze.solvers.core.network import build_network
from winze.solvers.core.presolve import ImpossibleError, presolve
from winze.solvers.core.resources import gather_resources
from winze.solvers.engine import Run, available_cores, supervise
from winze.solvers.memory import require_memory
from winze.solvers.outcome import Answer, Progress, Settings, Status, Step
from winze.solvers.robust.baseline import with_best_baseline
from winze.solvers.robust.board import RobustBoard
from winze.solvers.robust.campaign import RobustWorker
from winze.solvers.robust.joint import Joint, StuckError, tie_worlds
from winze.solvers.robust.parting import Parting

NO_PLAN_FOR_ALL = Finding(
    code="scenarios-clash",
    problem="No baseline lets every scenario keep the rules within the tolerance",
    remedy="Raise tolerance_days, loosen the dates or limits that bind, or solve without "
    "[uncertainty] to see whether the plain project has a schedule",
)


def solve(
    project: Project,
    worlds: Mapping[str, Project],
    settings: Settings,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Answer:
    """As the plain engine's `solve`. `worlds` are the project's `scenario_projects`."""

    def make_run(stopwatch: Stopwatch) -> Run:
        return _RobustRun(project, settings, stopwatch, cancel or threading.Event(), worlds)

    return supervise(project, settings, make_run, on_progress)


class _RobustRun(Run):
    def __init__(
        self,
        project: Project,
        settings: Settings,
        stopwatch: Stopwatch,
        cancel: threading.Event,
        worlds: Mapping[str, Project],
    ) -> None:
        super().__init__(project, settings, stopwatch, cancel)
        self._worlds, self._findings = worlds, list[Finding]()

    def _search(self) -> Answer:
        project, settings = self._project, self._settings
        workers = settings.workers or available_cores()
        require_memory(project, workers, copies=len(self._worlds) + 1)
        if not self._warmed_up() or (joint := self._joint()) is None:
            return Answer(status=Status.NOT_FOUND, schedule=None, bound=None)
        given = cast("Uncertainty", project.uncertainty)
        board = RobustBoard(joint, Parting(project, joint), given, self._stopwatch.seconds)
        self._board = board
        if settings.start_from is not None and joint.problem.size:
            plan = in_every_scenario(project, settings.start_from)
            pairs = zip(joint.worlds, (plan, *plan.scenarios.values()), strict=True)
            board.follow(joint.join([world.starts(own) for world, own in pairs]))
        board.offer(board.lister.unguided(board.compiled.problem))

        def hire(number: int, _: Board, meter: Meter, orders: Orders) -> Worker:
            return RobustWorker(number, board, meter, orders)

        self._work(board, workers, hire)
        return self._read(board)

    def _joint(self) -> Joint | None:
        """None if the run is stopped meanwhile."""
        worlds, told = [], set()
        for name, world in (("", self._project), *self._worlds.items()):
            if self.abandoned or self._cancel.is_set():
                return None
            try:
                compiled, findings = _compile_world(world, self._settings.step)
            except ImpossibleError as proof:
                raise ImpossibleError(_in_scenario(name, proof.finding)) from None
            worlds.append(compiled)
            self._findings += [
                _in_scenario(name, f) for f in findings if (f.code, f.row) not in told
            ]
            told |= {(finding.code, finding.row) for finding in findings}
        try:
            joint = tie_worlds(worlds, tolerances(self._project))
        except StuckError as stuck:
            activity = self._project.activities[stuck.activity]
            problem = (
                f"{activity.id} has to be done, but no baseline start of it leaves every scenario "
                "a start within the tolerance"
            )
            remedy = "Raise tolerance_days or its own tolerance, or loosen its dates"
            raise ImpossibleError(
                replace(NO_PLAN_FOR_ALL, problem=problem, remedy=remedy)
            ) from None
        self._findings += _cut_off(self._project, joint, [*self._worlds])
        return joint

    def _schedule_of(self, board: Board, starts: Ints) -> Schedule:
        assert isinstance(board, RobustBoard)
        return self._joined(board, board.joint.split(starts))

    def _joined(self, board: RobustBoard, parts: list[Ints]) -> Schedule:
        pairs = zip(board.joint.worlds, parts, strict=True)
        baseline, *own = (world.schedule(starts) for world, starts in pairs)
        return replace(baseline, scenarios=dict(zip(self._worlds, own, strict=True)))

    def _read(self, board: RobustBoard) -> Answer:
        schedule, findings = None, self._findings
        if board.best is not None:
            status = Status.OPTIMAL if board.optimal else Status.FEASIBLE
            schedule = self._joined(board, with_best_baseline(board, board.best))
        elif board.impossible:
            status, findings = Status.INFEASIBLE, [*findings, NO_PLAN_FOR_ALL]
        else:
            status, step = Status.NOT_FOUND, board.compiled.problem.step
            findings = [*findings, *[finer_than_step(self._project, step)] * board.exhausted]
        return Answer(
            status=status,
            schedule=schedule,
            bound=board.figures()[1],
            first_schedule_seconds=board.first_schedule_seconds,
            iterations=board.iterations,
            findings=tuple(findings),
        )


def _compile_world(project: Project, step: Step | None) -> tuple[Compiled, list[Finding]]:
    """Nothing is dropped for not paying: it may pay in another world, or tell two apart."""
    network = build_network(project)
    resources, money = gather_resources(project, network), make_money(project, network)
    all_pay = money._replace(table=np.ones((network.size, 1)))
    findings = presolve(project, network, resources, all_pay)
    return compile_problem(project, network, resources, money, step), findings


def _cut_off(project: Project, joint: Joint, names: list[str]) -> list[Finding]:
    """Earning work that fits as planned, but not in every scenario. It may cost a great deal."""
    planned, *others = (set(w.network.activity[w.live].tolist()) for w in joint.worlds)
    lost = [
        a for a in planned.difference(joint.activity.tolist()) if project.activities[a].value > 0
    ]
    if not lost:
        return []
    lost.sort(key=lambda a: (-project.activities[a].value, a))
    blamed = [name for name, own in zip(names, others, strict=True) if not own.issuperset(lost)]
    problem = (
        f"Work worth {sum(project.activities[a].value for a in lost):,.0f} before discounting is "
        f"left out, as it fits the plan's own durations but not "
        f"{listed(blamed) if blamed else 'all the scenarios within the tolerance'}: "
        f"{listed([project.activities[a].id for a in lost])}"
    )
    remedy = "Lengthen horizon_days, or loosen what it runs into there"
    return [Finding(code="cut-off-by-scenario", problem=problem, remedy=remedy)]


def _in_scenario(name: str, finding: Finding) -> Finding:
    return replace(finding, problem=f"{finding.problem} (in scenario {name})") if name else finding
