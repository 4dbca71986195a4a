"""Checks a schedule against every rule, from the model alone: it shares nothing with a solver."""

from dataclasses import dataclass, field, replace

from winze.model.breaches import Breach, Miss
from winze.model.columns import Columns
from winze.model.material.check import MaterialCheck
from winze.model.placement import Placer
from winze.model.progress import count_whole
from winze.model.project import Flow, Objective, Project, Schedule
from winze.model.rules.dead_ends import why_kept, with_dead_ends_kept
from winze.model.rules.fleet import machine_breaches
from winze.model.rules.groups import group_breaches
from winze.model.rules.limits import LimitCheck
from winze.model.rules.links import LinkCheck
from winze.model.rules.practice import wait_misses
from winze.model.timing import Timetable
from winze.model.value.movement import MovePrices
from winze.model.value.valuation import Valuation

_OF_KEPT_WORK = ("mandatory-left-out", "must-follow", "max-lag", "deadline")


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """A schedule's worth, every rule that it breaks, and every soft limit that it misses."""

    objective: float  # the figure that a bound and a gap refer to
    npv: float  # net of fixed costs and, under the NPV objective, of the penalty
    penalty: float  # as charged to the objective
    fixed_costs: float  # discounted: those of keeping the mine open, and amounts on a date
    makespan: float
    scheduled: int
    breaches: tuple[Breach, ...]
    misses: tuple[Miss, ...]
    move_cost: float = 0.0  # for leaving the last plan: charged to the objective, never to `npv`
    flows: tuple[Flow, ...] = field(default=(), repr=False)  # of material, as they were valued

    @property
    def passed(self) -> bool:
        return not self.breaches


def check(project: Project, schedule: Schedule) -> Report:
    """Value `schedule` and list what it breaks. `project` must have passed `validate`."""
    return Checker(project).check(schedule)


class Checker:
    """As `check`, for many schedules of one project."""

    def __init__(self, project: Project) -> None:
        project = with_dead_ends_kept(project)
        timetable, columns = Timetable(project), Columns(project.activities)
        whole_days = project.whole_days
        self._project, self._kept = project, {a.id: a for a in project.activities if a.kept_as}
        self._placer = Placer(project, timetable, whole_days)
        self._moves = MovePrices(project)
        self._links = LinkCheck(project, timetable)
        self._valuation = Valuation(project, timetable, columns)
        discount = self._valuation.discount if project.objective == Objective.NPV else lambda _: 1.0
        self._limits = LimitCheck(project, timetable, columns, whole_days, discount)
        self._timetable, self._discount = timetable, discount
        self._material = project.material and MaterialCheck(project, timetable, whole_days)

    def check(self, schedule: Schedule) -> Report:
        project = self._project
        done, breaches = self._placer.lay_out(schedule)
        breaches += self._links.breaches(done)
        breaches += group_breaches(project, done)
        limit_breaches, misses = self._limits.judge(done)
        limit_breaches += machine_breaches(project, self._timetable, done)
        misses += wait_misses(project, done, self._discount)
        penalty = sum((miss.cost for miss in misses), 0.0)
        makespan = float(max((placed.finish for placed in done.values()), default=0))
        npv, close, flows = self._valuation.earnings(done.values()), makespan, list[Flow]()
        if self._material:
            routed, more = self._material.judge(done, schedule.flows)
            npv, close, flows = npv + routed.worth, max(close, routed.busy_until), routed.listed()
            limit_breaches += more
        fixed_costs = self._valuation.fixed.running(close) + self._valuation.fixed.dated
        npv -= fixed_costs
        match project.objective:
            case Objective.NPV:
                objective = npv = npv - penalty
            case Objective.QUANTITY:
                name = project.objective_quantity or ""
                objective = sum(p.quantities.get(name, 0) for p in done.values()) - penalty
            case Objective.MAKESPAN:
                objective = makespan + penalty
            case Objective.DEVIATION:
                objective = penalty
        move_cost = self._moves.cost({id_: placed.start for id_, placed in done.items()})
        objective += move_cost if Objective(project.objective).minimised else -move_cost
        return Report(
            objective=objective,
            move_cost=move_cost,
            npv=npv,
            penalty=penalty,
            fixed_costs=fixed_costs,
            makespan=makespan,
            scheduled=count_whole(done),
            breaches=(*map(self._with_reason, breaches), *limit_breaches),
            misses=tuple(misses),
            flows=tuple(flows),
        )

    def _with_reason(self, breach: Breach) -> Breach:
        if breach.code in _OF_KEPT_WORK and (kept := self._kept.get(breach.activities[0])):
            return replace(breach, message=f"{breach.message} {why_kept(kept)}.")
        return breach
