"""What a replay earned, and which rules it kept."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from winze.model.clock import MINUTE, NOISE
from winze.model.columns import Flags, Floats, Integers
from winze.model.pace import retimed
from winze.model.project import Cash, GroupRule, Keep, Limit, Objective, Project
from winze.model.rules.checker import check
from winze.model.rules.gauges import Gauge, Side, Site, Work, gauge_key, gauge_maker
from winze.model.uncertainty.scenarios import spread_quantities
from winze.model.unpaid import without_money
from winze.solvers.replay.arrays import Calendars, ReplayState, Stretches
from winze.solvers.replay.policy import Policy, is_sure
from winze.solvers.replay.scenario import DrawnColumns, World, Worlds

# Which rules a replay kept. The checker's own code does the judging.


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
        self._waits = np.array(
            [
                (first.place, then.place, *(end == "F" for end in link.type), *wait[1:])
                for link in project.links
                if (first := plan.done.get(link.predecessor))
                and (then := plan.done.get(link.successor))
                for wait in link.waits
            ]
        ).reshape(-1, 6)
        self._project = project
        self._rules = replace(
            without_money(replace(project, material=None)),
            links=tuple(links),
            groups=tuple(groups),
            limits=(),
            uncertainty=None,
            forecast=None,
            in_minutes=True,
        )

    def verdict(self, world: World, run: ReplayState, work: Work) -> Verdict:
        project = self._project
        planned, own = self._worlds.planned.durations, self._policy.own_durations(run)
        whole_days = self._policy.plan.whole_days and not np.any(own % 1)
        stretch = np.divide(own, planned, out=np.ones(len(planned)), where=planned * own > 0)
        gauges: dict[object, Gauge] = {}
        missed, penalties = [], np.zeros(project.horizon_days)
        for side in self.sides:
            limit = side.limit
            if (key := gauge_key(limit)) not in gauges:
                site = Site(self._counted(world, own, limit, stretch), self._open, whole_days)
                gauges[key] = gauge_maker(site, limit)(work)
            reading = gauges[key].read(site.with_purchases(side, work))
            flags = reading.missed
            if side.sign < 0 and gauges[key].floor_needs_open_day:
                flags &= np.logical_or.reduceat(self._open[: side.edges[-1]], side.edges[:-1])
            missed.append(flags)
            if limit.penalty and project.objective == Objective.NPV:
                penalties[side.edges[1:] - 1] += reading.amount * flags * limit.penalty
        penalty = float(penalties @ discounts(project, np.arange(1, len(penalties) + 1)))
        return Verdict(missed, penalty + self._wait_costs(run), self._breaches(run, own))

    def _wait_costs(self, run: ReplayState) -> float:
        if not len(self._waits) or self._project.objective != Objective.NPV:
            return 0.0
        places, (days, prices) = self._waits[:, :2].astype(np.int64), self._waits[:, 4:].T
        starts = run.begins[self._policy.stretches.first[places]]
        ends = np.where(self._waits[:, 2:4], run.finishes[places], starts)
        done = np.isfinite(run.finishes[places]).all(axis=1)
        since, until = ends[done].T
        over = (until - since - days[done]).clip(0)
        return float(over * prices[done] @ discounts(self._project, until))

    def _counted(
        self, world: World, durations: Floats, limit: Limit, stretch: Floats
    ) -> DrawnColumns:
        stretched = spread_quantities(limit) if self._worlds.keep == Keep.RATE else []

        def quantity(name: str) -> Floats:
            amounts = durations if name == "Duration" else world.quantity(name)
            return amounts * stretch if name in stretched else amounts

        return DrawnColumns(self._worlds, quantity)

    def _breaches(self, run: ReplayState, durations: Floats) -> Counter[str]:
        project = self._rules
        overruns = (run.finishes > project.horizon_days + MINUTE) & (run.finishes < np.inf)
        counts = Counter({"outside-horizon": int(np.sum(overruns & ~self._in_doubt))})
        if places := np.flatnonzero(self._in_doubt).tolist():
            activities = tuple(
                retimed(project.activities[place], days, self._policy.plan.whole_days)
                for place, days in zip(places, durations[places].tolist(), strict=True)
            )
            report = check(
                replace(project, activities=activities), self._policy.schedule(run, places)
            )
            counts.update(breach.code for breach in report.breaches)
        return +counts


class Spells:
    """Cuts stretches of work at the closed days, as `Work` wants them."""

    def __init__(self, calendars: Calendars, horizon: int) -> None:
        self._of, self._span = calendars.of, 2 * horizon + 2
        # The runs of open days of all calendars lie end to end, each calendar in its own span.
        is_open = np.ones((len(calendars.worked_by), self._span), dtype=np.int64)
        is_open[:, :horizon], is_open[:, -1] = np.diff(calendars.worked_by, axis=1), 0
        changes = np.flatnonzero(np.diff(is_open.ravel(), prepend=0))
        self._opens, self._closes, self._horizon = changes[::2], changes[1::2], horizon

    def of(self, plan: Stretches, run: ReplayState, own_durations: Floats) -> Floats:
        """Rows of place, begin, end, pace, and whether each opens and closes a stretch."""
        begun = np.flatnonzero(run.begins < np.inf)
        owner, begin, end = plan.owner[begun], run.begins[begun], run.ends[begun]
        base, instant = self._of[owner] * self._span, begin == end
        first = np.searchsorted(self._closes, base + np.minimum(begin, self._horizon), "right")
        stop = np.searchsorted(self._opens, base + np.minimum(end, self._horizon + 1))
        stretch, number = _numbered(np.where(instant, 1, np.maximum(stop - first, 1)))
        runs, lasting = first[stretch] + number, ~instant[stretch]
        closes = np.append(stretch[1:] != stretch[:-1], True)[: len(stretch)]
        opens_at, closes_at = self._opens[runs] - base[stretch], self._closes[runs] - base[stretch]
        return np.column_stack(
            (
                owner[stretch],
                np.where(lasting, np.maximum(begin[stretch], opens_at), begin[stretch]),
                np.where(closes, end[stretch], closes_at),
                (own_durations[owner] * plan.slowed[begun])[stretch],
                lasting & (number == 0),
                lasting & closes,
            )
        )


def _numbered(counts: Integers) -> tuple[Integers, Integers]:
    """Each index as often as its count, and which of its repeats each is."""
    indices = np.arange(len(counts)).repeat(counts)
    return indices, np.arange(len(indices)) - (counts.cumsum() - counts)[indices]


def discounts(project: Project, instants: Floats | Integers) -> Floats:
    return np.exp(-math.log1p(project.discount_rate) / project.days_per_year * instants)


class Payments(NamedTuple):
    """Shares of activities' values, each at the prices of a day."""

    places: Integers
    days: Integers
    shares: Floats
    discounts: Floats

    def amounts(self, world: World) -> Floats:
        first_days, table = world.values
        eras = np.searchsorted(first_days[1:], self.days, "right")
        amounts: Floats = table[self.places, eras] * self.shares
        return amounts


def payments(project: Project, spells: Floats) -> Payments:
    owner, begin, end, duration = spells[:, 0].astype(np.int64), *spells[:, 1:4].T
    if project.cash == Cash.AS_DONE:
        first = np.floor(begin).astype(np.int64)
        spell, number = _numbered(np.maximum(np.ceil(end).astype(np.int64) - first, 1))
        places, days, lasting = owner[spell], first[spell] + number, (end > begin)[spell]
        worked = np.minimum(end[spell], days + 1) - np.maximum(begin[spell], days)
        shares = np.divide(worked, duration[spell], out=np.ones(len(spell)), where=lasting)
        instants = np.where(lasting, days + 1, end[spell])
    else:
        at_start = project.cash == Cash.START
        chosen = np.flatnonzero(
            np.diff(owner, prepend=-1) if at_start else np.diff(owner, append=-1)
        )
        places, instants = owner[chosen], (begin if at_start else end)[chosen]
        days = np.floor(np.maximum(instants - NOISE, begin[chosen])).astype(np.int64)
        shares = np.ones(len(chosen))
    return Payments(places, days, shares, discounts(project, instants))
