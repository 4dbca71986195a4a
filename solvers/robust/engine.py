"""Solve a project with uncertainty: a baseline, and what to do in each scenario."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from winze.model.findings import Finding
from winze.model.pace import as_held, as_slowed
from winze.model.project import Project, Schedule, Uncertainty
from winze.model.rules.fleet import with_machines_named
from winze.model.spelling import listed
from winze.model.uncertainty.scenarios import in_every_scenario, tolerances
from winze.model.value.lines import value_table
from winze.solvers import engine, warmup
from winze.solvers.core.arrays import OUT, Ints
from winze.solvers.core.load import closed_on_time, is_feasible, worth_of
from winze.solvers.core.presolve import ImpossibleError, finer_than_step, presolved
from winze.solvers.core.problem import Plan
from winze.solvers.engine import ScheduleSearch
from winze.solvers.outcome import Answer, Progress, Settings, Status
from winze.solvers.robust.incumbent import RobustIncumbent
from winze.solvers.robust.joint import Joint, StuckError, tie_worlds
from winze.solvers.robust.paces import at_pace_of, for_one_pace, has_ranges, with_scenarios
from winze.solvers.robust.parting import Parting
from winze.solvers.robust.routes import for_fixed_routes, stand_ins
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
_PLAIN_SHARE, _MOST_PLAIN_SECONDS = 0.3, 30.0


def solve(
    project: Project,
    settings: Settings,
    worlds: Mapping[str, Project],
    on_progress: Callable[[Progress], None] | None,
    cancel: threading.Event | None,
) -> Answer:
    """Paces and routes are those of the start or, with none, of a short plain solve."""
    if not (has_ranges(project) or project.material):
        return RobustSearch(project, settings, cancel, worlds).answer(on_progress)

    def show(progress: Progress) -> None:
        if on_progress is not None:
            on_progress(replace(progress, bound=None))

    source, compiling = "the schedule that it starts from", 0.0
    began = time.monotonic() if settings.began is None else settings.began
    if settings.start_from is None:
        seconds = min(_PLAIN_SHARE * (settings.time_limit or math.inf), _MOST_PLAIN_SECONDS)
        brief = replace(
            settings,
            time_limit=None if settings.iterations else seconds,
            iterations=settings.iterations and math.ceil(_PLAIN_SHARE * settings.iterations),
            began=None,
            on_best=None,
        )
        plain = engine.solve(
            replace(project, uncertainty=None, in_minutes=not project.whole_days),
            brief,
            on_progress=lambda now: show(replace(now, objective=None, seconds_left=None)),
            cancel=cancel,
        )
        if plain.status is Status.INFEASIBLE:
            return plain
        source, compiling = "a short plain solve", plain.compile_seconds
        settings = replace(settings, start_from=plain.schedule)
    settings = replace(settings, began=began + compiling)
    if project.material:
        baseline, others = stand_ins(project, worlds, settings.start_from)
        search = RobustSearch(baseline, settings, cancel, others)
        answer = for_fixed_routes(search.answer(show), source)
    else:
        answer = RobustSearch(project, settings, cancel, worlds).answer(show)
    answer = for_one_pace(answer, source) if has_ranges(project) else answer
    return replace(answer, compile_seconds=answer.compile_seconds + compiling)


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
        self._held = at_pace_of(settings.start_from, [project, *worlds.values()])
        self._all = with_scenarios(project, self._held)

    def _search(self) -> Answer:
        project, settings = self._project, self._settings
        require_memory(project, self._workers, copies=len(self._worlds) + 1)
        if not self._warmed_up(warmup.for_lists) or (joint := self._in_time(self._joint)) is None:
            return Answer(status=Status.NOT_FOUND, schedule=None, bound=None)
        given = cast("Uncertainty", project.uncertainty)
        incumbent = RobustIncumbent(joint, Parting(project, joint), given, self.stopwatch.seconds)
        self._incumbent = incumbent
        if settings.start_from is not None and joint.problem.size:
            plan = in_every_scenario(project, settings.start_from)
            pairs = zip(joint.worlds, (plan, *plan.scenarios.values()), strict=True)
            starts = [world.plan(as_held(world.project, own)).starts for world, own in pairs]
            incumbent.follow(joint.join(starts))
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
        for name, world in zip(("", *self._worlds), self._held, strict=True):
            if self._must_stop():
                return None
            try:
                # Work that does not pay here may pay in another world, or tell two apart.
                compiled, _, findings = presolved(
                    world, self._settings.step, keep_unpaid=True, named=False
                )
            except ImpossibleError as proof:
                raise ImpossibleError(_in_scenario(name, proof.finding)) from None
            worlds.append(compiled if name else replace(compiled, project=self._all))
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
        projects = self._project, *self._worlds.values()
        baseline, *own = (
            with_machines_named(project, _slowed(project, world.project, world.schedule(starts)))
            for project, world, starts in zip(projects, incumbent.joint.worlds, parts, strict=True)
        )
        return replace(baseline, scenarios=dict(zip(self._worlds, own, strict=True)))

    def _read(self, incumbent: RobustIncumbent) -> Answer:
        schedule, findings = None, self._findings
        if incumbent.best is not None:
            # The search is blind to priced waits. They only cost, so its bound still holds.
            is_best = incumbent.optimal and not any(link.waits for link in self._project.links)
            status = Status.OPTIMAL if is_best else Status.FEASIBLE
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


def _slowed(project: Project, held: Project, schedule: Schedule) -> Schedule:
    """Said for `project`, in which a re-forecast may have fixed some paces of its own."""
    return as_held(project, as_slowed(held, schedule))


def _cut_off(project: Project, joint: Joint, names: list[str]) -> list[Finding]:
    """Earning work that fits as planned, but not in every scenario. It may cost a great deal."""
    planned, *others = (set(w.network.activity[w.live].tolist()) for w in joint.worlds)
    worths = value_table(project)[1][:, 0].tolist()
    lost = [a for a in planned.difference(joint.activity.tolist()) if worths[a] > 0]
    if not lost:
        return []
    lost.sort(key=lambda a: (-worths[a], a))
    blamed = [name for name, own in zip(names, others, strict=True) if not own.issuperset(lost)]
    problem = (
        f"Work worth {sum(worths[a] for a in lost):,.0f} before discounting is "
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
