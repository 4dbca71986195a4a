"""What one schedule gains over the current plan, and where the gain comes from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from winze.model.clock import MINUTE
from winze.model.columns import Columns, Floats
from winze.model.forecast.schedules import with_progress
from winze.model.material.destinations import Destinations
from winze.model.material.flows import Flows, given_routes
from winze.model.measures import ore_and_metal
from winze.model.network import Network
from winze.model.placement import Placer
from winze.model.project import Project, Schedule
from winze.model.rules.checker import Checker, Report
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.rules.followers import FILL
from winze.model.schedule_edits import only, overlaid
from winze.model.value.lines import value_table
from winze.model.value.valuation import Valuation


@dataclass(frozen=True, slots=True, kw_only=True)
class Gain:
    """A schedule's NPV over the current plan's. The three parts add up to `total`."""

    current_npv: float
    current_makespan: float
    current_breaches: int  # how many rules the current plan breaks
    total: float
    resequencing: float  # from new dates and routes for the work in both; fixed costs, penalties
    work_dropped: float  # from leaving out work that the current plan does
    work_added: float  # from doing work that the current plan leaves out
    dropped: tuple[str, ...]
    added: tuple[str, ...]
    dropped_amounts: Mapping[str, float] = field(default_factory=dict)  # of ore and metal
    added_amounts: Mapping[str, float] = field(default_factory=dict)
    past_horizon: int = 0  # activities of the current plan that are not counted
    brought_forward: int = 0  # how many of those are among `added`
    earned_later: float = 0.0  # about what the current plan gets for them, and so no true gain
    unavoidable: tuple[str, ...] = ()  # work that it lacks and must do, which is counted
    repaired_npv: float | None = None  # of the current plan, once it is made to keep the rules
    over_repair: float | None = None


class CurrentPlan:
    """A plan to measure other schedules against, on equal terms.

    `counted` has its work inside the horizon, and the fixed work that it lacks.
    `report` is on that.
    """

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self.schedule, self.project = schedule, with_dead_ends_kept(project)
        self._network, self._checker = Network(self.project), Checker(self.project)
        self._placer = Placer(self.project, self._network.timetable, self.project.whole_days)
        self._given = with_progress(self.project, schedule)
        self._past = self._past_horizon()
        inside = only(self._given, self._given.starts.keys() - self._past)
        fixed = {a.id: a.fixed_start for a in project.activities if a.fixed_start is not None}
        self.counted = overlaid(Schedule(fixed), inside)
        self.report = self._checker.check(self.counted)

    def completed(self, other: Schedule) -> tuple[Schedule, Report]:
        """With the work that every schedule must do, and that it lacks, dated as in `other`."""
        lacking = only(other, self._certain - self.counted.starts.keys())
        if not lacking.starts:
            return self.counted, self.report
        plan = overlaid(self.counted, lacking)
        return plan, self._checker.check(plan)

    def gain_of(self, schedule: Schedule, report: Report, repair: Report | None = None) -> Gain:
        """The gain of `schedule`, of which the checker gave `report`. `repair` is on the plan's."""
        plan, current = self.completed(schedule)
        dropped, lost = self._only_in(plan, current, schedule)
        added, won = self._only_in(schedule, report, plan)
        sooner = self._past & added.keys()
        total, repair = report.npv - current.npv, None if current.passed else repair
        return Gain(
            current_npv=current.npv,
            current_makespan=current.makespan,
            current_breaches=len(current.breaches),
            total=total,
            resequencing=total + lost - won,
            work_dropped=0.0 - lost,
            work_added=won,
            dropped=tuple(dropped),
            added=tuple(added),
            dropped_amounts=self._amounts(dropped.values()),
            added_amounts=self._amounts(added.values()),
            past_horizon=len(self._past - plan.starts.keys()),
            brought_forward=len(sooner),
            earned_later=self._earned_later(sooner),
            unavoidable=tuple(id_ for id_ in plan.starts if id_ not in self._given.starts),
            repaired_npv=None if repair is None else repair.npv,
            over_repair=None if repair is None else report.npv - repair.npv,
        )

    def _past_horizon(self) -> set[str]:
        """Work that ends after it, what needs that work, and a void whose fill is among it."""
        done, network = self._placer.lay_out(self._given)[0], self._network
        end = self.project.horizon_days + MINUTE
        past = set(todo := [id_ for id_, placed in done.items() if placed.finish > end])
        while todo:
            id_ = todo.pop()
            tied = {link.successor for link in network.out_of[id_] if not link.any_of}
            if network.activities[id_].kept_as == FILL:
                tied.update(link.predecessor for link in network.into[id_] if link.must_follow)
            todo += (more := [each for each in tied if each in done and each not in past])
            past.update(more)
        return past

    @cached_property
    def _certain(self) -> set[str]:
        network = self._network
        certain = set(todo := [a.id for a in self.project.activities if a.required])
        while todo:
            id_ = todo.pop()
            tied = {link.predecessor for link in network.into[id_] if not link.any_of}
            tied.update(link.successor for link in network.out_of[id_] if link.must_follow)
            todo += tied - certain
            certain |= tied
        return certain

    @cached_property
    def _valuation(self) -> Valuation:
        return Valuation(self.project, self._network.timetable, Columns(self.project.activities))

    @cached_property
    def _site(self) -> Destinations:
        return Destinations(self.project)

    def _only_in(
        self, one: Schedule, report: Report, other: Schedule
    ) -> tuple[dict[str, int], float]:
        """The work that only `one` does, with its places, and what it and its material earn."""
        done, _ = self._placer.lay_out(only(one, one.starts.keys() - other.starts.keys()))
        worth = self._valuation.earnings(done.values())
        if done and report.flows:
            site = self._site
            parcels = [site.numbers[id_] for id_ in done if id_ in site.numbers]
            arrived = Flows(site, given_routes(site, report.flows)[0]).arrived
            worth += float(np.vdot(arrived[..., parcels], site.values[..., parcels]))
        return {id_: placed.place for id_, placed in done.items()}, worth

    def _earned_later(self, ids: Collection[str]) -> float:
        """At the plan's own dates and the horizon's last prices, with room at every plant."""
        if not ids:
            return 0.0
        worths, discount = value_table(self.project)[1][:, -1], self._valuation.discount
        done = self._placer.lay_out(only(self._given, ids))[0]
        return float(sum(worths[p.place] * discount(p.finish) for p in done.values()))

    @cached_property
    def _ore_and_metal(self) -> Mapping[str, Floats]:
        return ore_and_metal(self.project)

    def _amounts(self, places: Collection[int]) -> dict[str, float]:
        columns = self._ore_and_metal.items() if places else ()
        totals = {name: float(amounts[list(places)].sum()) for name, amounts in columns}
        return {name: total for name, total in totals.items() if total}
