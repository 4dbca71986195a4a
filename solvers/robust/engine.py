"""Solve a project with uncertainty: a baseline, and what to do in each scenario."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from winze.model.findings import Finding
from winze.model.project import Project, Schedule, Uncertainty
from winze.model.spelling import listed
from winze.model.uncertainty.scenarios import in_every_scenario, tolerances
from winze.solvers.core.arrays import OUT, Ints
from winze.solvers.core.load import closed_on_time, is_feasible, worth_of
from winze.solvers.core.presolve import ImpossibleError, finer_than_step, presolved
from winze.solvers.core.problem import Plan
from winze.solvers.engine import ScheduleSearch
from winze.solvers.outcome import Answer, Settings, Status
from winze.solvers.robust.incumbent import RobustIncumbent
from winze.solvers.robust.joint import Joint, StuckError, tie_worlds
from winze.solvers.robust.parting import Parting
from winze.solvers.robust.workers import RobustWorker
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.runtime.memory import require_memory
from winze.solvers.search.incumbent import Incumbent
from winze.solvers.search.placing import shift_toward
from winze.solvers.workers import Worker, WorkerSettings

NO_PLAN_FOR_ALL = Finding(
    code="scenarios-clash",
    problem="No baseline lets every scenario keep the rules within the tolerance",
    remedy="Raise tolerance_days, loosen the dates or limits that bind, or solve without "
    "[uncertainty] to see whether the plain project has a schedule",
)

_ROUNDS = 3


class RobustSearch(ScheduleSearch):
    def __init__(
        self,
        project: Project,
        settings: Settings,
        cancel: threading.Event | None,
        worlds: Mapping[str, Project],
    ) -> None:
        super().__init__(project, settings, cancel)
        self._worlds, self._findings = worlds, list[Finding]()

    def _search(self) -> Answer:
        project, settings = self._project, self._settings
        require_memory(project, self._workers, copies=len(self._worlds) + 1)
        if not self._warmed_up() or (joint := self._joint()) is None:
            return Answer(status=Status.NOT_FOUND, schedule=None, bound=None)
        given = cast("Uncertainty", project.uncertainty)
        incumbent = RobustIncumbent(joint, Parting(project, joint), given, self.stopwatch.seconds)
        self._incumbent = incumbent
        if settings.start_from is not None and joint.problem.size:
            plan = in_every_scenario(project, settings.start_from)
            pairs = zip(joint.worlds, (plan, *plan.scenarios.values()), strict=True)
            incumbent.follow(joint.join([world.plan(own).starts for world, own in pairs]))
        incumbent.offer_starts(incumbent.lister.unguided(incumbent.compiled.problem))

        def make_worker(
            number: int, _: Incumbent, clock: WorkerClock, orders: WorkerSettings
        ) -> Worker:
            return RobustWorker(number, incumbent, clock, orders)

        self._work(incumbent, make_worker)
        return self._read(incumbent)

    def _joint(self) -> Joint | None:
        """None if the run is stopped meanwhile."""
        worlds, told = [], set()
        for name, world in (("", self._project), *self._worlds.items()):
            if self._must_stop():
                return None
            try:
                # Work that does not pay here may pay in another world, or tell two apart.
                compiled, _, findings = presolved(
                    world, self._settings.step, keep_unpaid=True, named=False
                )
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

    def _schedule_of(self, incumbent: Incumbent, plan: Plan) -> Schedule:
        assert isinstance(incumbent, RobustIncumbent)
        return self._joined(incumbent, incumbent.joint.split(plan.starts))

    def _joined(self, incumbent: RobustIncumbent, parts: list[Ints]) -> Schedule:
        pairs = zip(incumbent.joint.worlds, parts, strict=True)
        baseline, *own = (world.schedule(starts) for world, starts in pairs)
        return replace(baseline, scenarios=dict(zip(self._worlds, own, strict=True)))

    def _read(self, incumbent: RobustIncumbent) -> Answer:
        schedule, findings = None, self._findings
        if incumbent.best is not None:
            status = Status.OPTIMAL if incumbent.optimal else Status.FEASIBLE
            schedule = self._joined(incumbent, with_best_baseline(incumbent, incumbent.best))
        elif incumbent.impossible:
            status, findings = Status.INFEASIBLE, [*findings, NO_PLAN_FOR_ALL]
        else:
            status, step = Status.NOT_FOUND, incumbent.compiled.problem.step
            findings = [*findings, *[finer_than_step(self._project, step)] * incumbent.exhausted]
        return Answer(
            status=status,
            schedule=schedule,
            bound=incumbent.figures()[1],
            first_schedule_seconds=incumbent.first_schedule_seconds,
            iterations=incumbent.iterations,
            findings=tuple(findings),
        )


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


# The objective leaves the baseline free within the tolerance. It is put amid its scenarios.


def with_best_baseline(incumbent: RobustIncumbent, starts: Ints) -> list[Ints]:
    """Each world's starts, with the baseline's as near to the scenarios' mean as its rules let."""
    joint, problem = incumbent.joint, incumbent.joint.problem
    heads = (joint.section == 0) & (starts < OUT) & (np.arange(problem.size) != problem.close)
    own, copies = np.flatnonzero(heads & (joint.world == 0)), heads & (joint.world > 0)
    if not len(own) or problem.money.is_anchored:  # a price on moving has placed it already
        return joint.split(starts)
    totals = np.bincount(joint.activity[copies], starts[copies])[joint.activity[own]]
    aim = starts.copy()
    aim[own] = np.rint(totals / (len(joint.worlds) - 1))
    moved = closed_on_time(problem, shift_toward(problem, own, starts, aim, _ROUNDS))
    before, after = joint.split(starts), joint.split(moved)
    plain = joint.worlds[0].problem
    free = plain._replace(
        value=0 * plain.value, money=plain.money._replace(table=0 * plain.money.table)
    )
    fines_no_worse = not plain.rows.soft.any() or worth_of(free, after[0]) >= worth_of(
        free, before[0]
    )
    return after if is_feasible(problem, moved) and fines_no_worse else before
