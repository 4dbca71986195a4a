"""Which rules a replay kept. The checker's own code does the judging."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from winze.model.checker import check
from winze.model.clock import MINUTE
from winze.model.columns import Flags, Floats
from winze.model.gauges import Gauge, Side, Site, gauge_key, gauge_maker
from winze.model.project import GroupRule, Keep, Limit, Objective
from winze.model.uncertainty import spread_quantities
from winze.model.usage import Work
from winze.solvers.replay.arrays import Run
from winze.solvers.replay.money import discounts
from winze.solvers.replay.policy import Policy, is_sure
from winze.solvers.replay.world import DrawnColumns, World, Worlds


class Verdict(NamedTuple):
    missed: list[Flags]  # for each of the judge's `sides`, by period
    penalty: float  # discounted
    breaches: Counter[str]  # of all rules but limits, by code


class Judge:
    """Reads every limit with the checker's gauges, and gives the checker the rules in doubt."""

    def __init__(self, worlds: Worlds, policy: Policy) -> None:
        self._worlds, self._policy, plan = worlds, policy, policy.plan
        project, self._open = plan.project, plan.timetable.mine.open
        self.sides, self.missed_by_plan = list[Side](), list[Flags]()
        for use in plan.limit_use:
            limit = use.limit
            for sign, bound, missed in (-1, limit.minimum, use.under), (1, limit.maximum, use.over):
                if bound is not None:
                    self.sides.append(Side(limit, sign, bound, use.edges, use.shares))
                    self.missed_by_plan.append(missed)
        links = [
            link
            for link in project.links
            if not is_sure(link)
            or (link.successor in plan.done and link.predecessor not in plan.done)
        ]
        groups = [group for group in project.groups if group.rule == GroupRule.AT_MOST_ONE]
        ids = {id_ for link in links for id_ in (link.predecessor, link.successor)}
        ids.update(id_ for group in groups for id_ in group.members)
        self._in_doubt = np.array(
            [
                a.id in ids
                or a.required
                or a.deadline is not None
                or (a.id in plan.done and (bool(plan.done[a.id].pauses) or not a.duration_days))
                for a in project.activities
            ]
        )
        self._rules = replace(
            project,
            links=tuple(links),
            groups=tuple(groups),
            limits=(),
            value_formula=None,
            uncertainty=None,
            forecast=None,
            in_minutes=True,
        )

    def verdict(self, world: World, run: Run, work: Work) -> Verdict:
        project = self._rules
        whole_days = self._policy.plan.whole_days and not np.any(run.durations % 1)
        planned = self._worlds.planned.durations
        stretch = np.divide(
            run.durations, planned, out=np.ones(len(planned)), where=planned * run.durations > 0
        )
        gauges: dict[object, Gauge] = {}
        missed, penalties = [], np.zeros(project.horizon_days)
        for side in self.sides:
            limit = side.limit
            if (key := gauge_key(limit)) not in gauges:
                site = Site(self._counted(world, run, limit, stretch), self._open, whole_days)
                gauges[key] = gauge_maker(site, limit)(work)
            reading = gauges[key].read(side)
            flags = reading.missed
            if side.sign < 0 and gauges[key].floor_needs_open_day:
                flags &= np.logical_or.reduceat(self._open[: side.edges[-1]], side.edges[:-1])
            missed.append(flags)
            if limit.penalty and project.objective == Objective.NPV:
                penalties[side.edges[1:] - 1] += reading.amount * flags * limit.penalty
        penalty = float(penalties @ discounts(project, np.arange(1, len(penalties) + 1)))
        return Verdict(missed, penalty, self._breaches(run))

    def _counted(self, world: World, run: Run, limit: Limit, stretch: Floats) -> DrawnColumns:
        stretched = spread_quantities(limit) if self._worlds.keep == Keep.RATE else []

        def quantity(name: str) -> Floats:
            amounts = run.durations if name == "Duration" else world.quantity(name)
            return amounts * stretch if name in stretched else amounts

        return DrawnColumns(self._worlds, quantity)

    def _breaches(self, run: Run) -> Counter[str]:
        project = self._rules
        overruns = (run.finishes > project.horizon_days + MINUTE) & (run.finishes < np.inf)
        counts = Counter({"outside-horizon": int(np.sum(overruns & ~self._in_doubt))})
        if places := np.flatnonzero(self._in_doubt).tolist():
            activities = tuple(
                replace(project.activities[place], duration_days=days)
                for place, days in zip(places, run.durations[places].tolist(), strict=True)
            )
            report = check(
                replace(project, activities=activities), self._policy.schedule(run, places)
            )
            counts.update(breach.code for breach in report.breaches)
        return +counts
