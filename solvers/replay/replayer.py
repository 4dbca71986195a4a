"""One schedule through one scenario, from the drawn figures to what came of it."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.model.analysis.outlook import (
    ActivityRisk,
    Band,
    BrokenRule,
    Fan,
    Outlook,
    TargetChance,
    percentiles,
)
from winze.model.analysis.physicals import Physicals
from winze.model.clock import MINUTE, describe_finish
from winze.model.columns import Flags, Floats, Integers
from winze.model.figures import Figures
from winze.model.material.check import flows_of
from winze.model.material.flows import FULL, OFF_GRADE, SHORT, Flows, ore_worths
from winze.model.periods import period_labels
from winze.model.project import Period, Project, Scenario, Schedule
from winze.model.rules.checker import Report, check
from winze.model.rules.gauges import Side, Work
from winze.model.value.fixed_costs import FixedCosts, dated_lines
from winze.solvers.replay.arrays import ReplayState
from winze.solvers.replay.dispatch import pass_blame
from winze.solvers.replay.judging import Judge, Payments, Spells, Verdict, payments
from winze.solvers.replay.material import PlannedRoutes, supply_of
from winze.solvers.replay.policy import Policy
from winze.solvers.replay.scenario import Lines, World, Worlds

NPV = "NPV"
_WORST_SHARE = 0.1
_RULES = {
    "outside-horizon": "Work ends inside the horizon",
    "closed-day": "Work starts on an open day",
    "mandatory-left-out": "Mandatory work is done",
    "fixed-start": "Fixed starts",
    "deadline": "Deadlines",
    "missing-predecessor": "Predecessors are done",
    "link-too-early": "Links that look ahead",
    "any-of": "Any Of links",
    "max-lag": "Max lags",
    "must-follow": "Must Follow links",
    "at-most-one": "At most one of a group",
    "bad-pause": "Pauses at the end of a section",
    "bad-pace": "Ranges of pace",
    FULL: "Destinations have room",
    SHORT: "Destinations get their Min",
    OFF_GRADE: "Feed grades stay in their bands",
}


class Played(NamedTuple):
    """What came of one replay. Arrays follow the activities, unless said."""

    run: ReplayState
    npv: float
    by_period: Floats  # a row for the cash, and one for each of the lines
    verdict: Verdict
    late: Flags  # planned, and not begun within its tolerance
    undone: Flags
    replan_day: float  # infinite if no start strays so far inside the horizon
    replan_cause: int  # whose overrun led to that, or -1
    value_losses: Floats  # from its own value, had it been done as planned
    delay_losses: Floats  # to all work, from the delays that began with it
    flows: Flows | None


class Replayer:
    def __init__(
        self,
        worlds: Worlds,
        schedule: Schedule,
        lines: Lines,
        edges: Integers,
        tolerances: Floats,
        early_days: float,
    ) -> None:
        project = worlds.project
        plan = Physicals(project, schedule)
        self._worlds, self._lines, self._edges, self._tolerances = worlds, lines, edges, tolerances
        self.policy = Policy(plan, worlds.keep, early_days)
        self.judge = Judge(worlds, self.policy)
        self._fixed, self._dated = FixedCosts(project), np.zeros(project.horizon_days)
        self._running = np.diff(FixedCosts(replace(project, discount_rate=0.0)).by_day)
        for _, day, cost in dated_lines(project):
            self._dated[day] += cost
        flows = flows_of(project, schedule) if project.material else None
        self._routes = PlannedRoutes(flows, self._fixed) if flows else None
        self._spells = Spells(self.policy.calendars, project.horizon_days)
        self._places = np.array([placed.place for placed in plan.done.values()], dtype=np.int64)
        self._starts = np.full(len(project.activities), np.inf)
        self._starts[self._places] = [placed.start for placed in plan.done.values()]
        self._as_planned = payments(project, plan.work.spells)
        self._planned_flows = flows
        self._planned_worth = self._worth(self._as_planned, worlds.planned, flows)
        self.planned_by_period = self._by_period(
            worlds.planned, plan.work, self._as_planned, self.policy.stretches.finishes, flows
        )

    def play(self, world: World) -> Played:
        project, places, plan = self._worlds.project, self._places, self.policy.stretches
        run = self.policy.follow(world.durations)
        spells = self._spells.of(plan, run, self.policy.own_durations(run))
        work, paid = Work.of_spells(project, spells), payments(project, spells)
        verdict = self.judge.verdict(world, run, work)
        flows, flows_on_time = self._routed(world, run, spells, verdict.breaches)
        worth = self._worth(paid, world, flows)
        on_time = self._worth(self._as_planned, world, flows_on_time)
        npv = float(worth.sum()) - verdict.penalty - self._fixed.dated
        npv -= self._fixed.running(_close(run.finishes, flows))
        if flows:  # an opening stock is no activity's
            npv += flows.worth - float(ore_worths(flows).sum())
        late, undone = np.zeros((2, len(worth)), dtype=bool)
        slips = run.begins[plan.first[places]] - self._starts[places]
        late[places] = slips > self._tolerances[places] + 1.5 * MINUTE
        undone[places] = np.isinf(slips)
        own_shares = np.zeros(len(worth))
        done = ~undone[places]
        lateness = run.finishes[places[done]] - plan.finishes[places[done]]
        own_shares[places[done]] = 1 - np.divide(
            slips[done], lateness, out=np.ones(len(lateness)), where=np.abs(lateness) > MINUTE
        ).clip(0, 1)
        delay_losses = on_time - worth
        pass_blame(run, np.argsort(-run.turn).astype(np.int64), own_shares, delay_losses)
        due = np.where(late, self._starts + self._tolerances, np.inf)
        first = int(due.argmin())
        is_needed = due[first] < project.horizon_days
        return Played(
            run=run,
            npv=npv,
            by_period=self._by_period(world, work, paid, run.finishes, flows),
            verdict=verdict,
            late=late,
            undone=undone,
            replan_day=max(float(due[first]), 0.0) if is_needed else np.inf,
            replan_cause=_root_cause(run, first, own_shares) if is_needed else -1,
            value_losses=self._planned_worth - on_time,
            delay_losses=delay_losses,
            flows=flows,
        )

    def _routed(
        self, world: World, run: ReplayState, spells: Floats, breaches: Counter[str]
    ) -> tuple[Flows | None, Flows | None]:
        """The flows of the replay, and those had all work been on time. Adds to `breaches`."""
        if self._routes is None:
            return None, None
        site, plan, days = world.site, self.policy.plan, self.policy.own_durations(run)
        flows = self._routes.follow(site, supply := supply_of(site, spells), _last(run.finishes))
        slack = np.zeros(len(site.parcels))  # as the checker forgives times that are rounded
        if not plan.whole_days or np.any(days % 1):
            slack[: len(site.activities)] = 2 * MINUTE / days[site.activities].clip(MINUTE)
        breaches.update(breach.code for breach in flows.breaches(supply, slack * site.amounts))
        if site is self._worlds.planned.site:
            return flows, self._planned_flows
        last = _last(self.policy.stretches.finishes)
        return flows, self._routes.follow(site, supply_of(site, plan.work.spells), last)

    def as_project(self, world: World, run: ReplayState) -> tuple[Project, Schedule]:
        """The scenario with the durations as they came out, and the schedule as it was worked."""
        ids = tuple(activity.id for activity in self._worlds.project.activities)
        scenario = replace(world.scenario, durations=Figures(ids, self.policy.own_durations(run)))
        return self._worlds.scenarios.project(scenario), self.policy.schedule(run)

    def audit(self, world: World, played: Played) -> bool:
        """Whether the whole checker, from the records alone, finds the same NPV and breaches."""
        project, schedule = self.as_project(world, played.run)
        flows = tuple(played.flows.listed()) if played.flows else None
        report = check(project, replace(schedule, flows=flows))
        size = np.abs(self._planned_worth).sum() + abs(report.npv) + 1
        return abs(report.npv - played.npv) <= 1e-7 * size and _codes(report) == self.codes(played)

    def codes(self, played: Played) -> Counter[str]:
        """As the checker counts breaches: for a limit, one for each run of broken periods."""
        counts = played.verdict.breaches.copy()
        for side, missed in zip(self.judge.sides, played.verdict.missed, strict=True):
            if side.limit.penalty is None:
                broken = missed * side.shares  # a cut period is a breach of its own
                runs = int(np.sum(missed & (np.diff(broken, prepend=0) != 0)))
                counts["limit-max" if side.sign > 0 else "limit-min"] += runs
        return +counts

    def _worth(self, paid: Payments, world: World, flows: Flows | None) -> Floats:
        amounts = paid.amounts(world) * paid.discounts
        worths = np.bincount(paid.places, amounts, len(self._starts)).astype(float)
        return worths + ore_worths(flows) if flows else worths

    def _by_period(
        self, world: World, work: Work, paid: Payments, finishes: Floats, flows: Flows | None
    ) -> Floats:
        project = self._worlds.project
        horizon = project.horizon_days
        cash = np.bincount(paid.days.clip(0, horizon - 1), paid.amounts(world), horizon)
        is_open = (_close(finishes, flows) - np.arange(horizon)).clip(0, 1)
        cash = cash - self._dated - self._running * is_open
        if flows:
            site, earned = flows.site, np.einsum("tdp,tdp->t", flows.arrived, flows.site.values)
            cash[np.minimum(site.paid, site.edges[1:] - 1)] += earned / site.discount
        daily = [cash]
        for amounts in self._lines.amounts(world):
            users = np.flatnonzero(amounts)
            daily.append(work.daily(work.load(users, amounts[users])))
        return np.add.reduceat(np.array(daily), self._edges[:-1], axis=1)


def _last(finishes: Floats) -> float:
    return float(finishes[finishes < np.inf].max(initial=0))


def _close(finishes: Floats, flows: Flows | None) -> float:
    return max(_last(finishes), flows.busy_until if flows else 0)


def _root_cause(run: ReplayState, late: int, own_shares: Floats) -> int:
    """Back along the waits, to the first activity whose lateness was mostly its own."""
    place = late
    while (cause := int(run.waits_for[place])) >= 0 and run.turn[cause] < run.turn[place]:
        place = cause
        if own_shares[place] >= 0.5:
            break
    return place


def _codes(report: Report) -> Counter[str]:
    return Counter(breach.code for breach in report.breaches)


# Adding up the replays of one schedule.


class Tally:
    """Keeps a few figures of each replay, and the losses by activity of only the worst."""

    def __init__(self, replayer: Replayer, most: int, *, equal_weights: bool) -> None:
        self._replayer, self._project = replayer, replayer.policy.plan.project
        activities, self._sides = self._project.activities, replayer.judge.sides
        self._names: list[str] = []
        self._figures: list[tuple[float, ...]] = []
        self._by_period: list[Floats] = []
        self._worst: list[tuple[float, int, NDArray[np.float32]]] = []
        self._most_worst = math.ceil(most * _WORST_SHARE) if equal_weights else most
        self._late, self._undone, self._causes, self._in_time = np.zeros((4, len(activities)))
        self._deadlines = np.array([-1.0 if a.deadline is None else a.deadline for a in activities])
        self._missed = [np.zeros(len(side.edges) - 1) for side in self._sides]
        self._ever_missed = np.zeros(len(self._sides))
        self._broken, self._times = defaultdict[str, float](float), defaultdict[str, float](float)

    def add(self, scenario: Scenario, played: Played) -> None:
        weight = scenario.weight
        self._names.append(scenario.name)
        breaches = self._replayer.codes(played).total()
        figures = weight, played.npv, played.replan_day, played.undone.sum(), breaches
        losses = np.array([played.value_losses, played.delay_losses], dtype=np.float32)
        heapq.heappush(self._worst, (-played.npv, len(self._figures), losses))
        if len(self._worst) > self._most_worst:
            heapq.heappop(self._worst)
        self._figures.append(figures)
        self._by_period.append(played.by_period)
        self._late += weight * played.late
        self._undone += weight * played.undone
        self._in_time += weight * (played.run.finishes <= self._deadlines + MINUTE)
        if played.replan_cause >= 0:
            self._causes[played.replan_cause] += weight
        for place, missed in enumerate(played.verdict.missed):
            self._missed[place] += weight * missed
            self._ever_missed[place] += weight * missed.any()
        for code, times in played.verdict.breaches.items():
            self._broken[code] += weight
            self._times[code] += weight * times

    def outlook(self, names: list[str], planned_npv: float, goals: Mapping[str, float]) -> Outlook:
        """`goals` are least totals over the horizon, of the NPV or of one of the `names`."""
        weights, npvs, replan_days, undone, breaches = np.array(self._figures).T
        total = weights.sum()
        weights, by_period = weights / total, np.array(self._by_period)
        planned = self._replayer.planned_by_period
        fans = tuple(
            Fan(
                name=name,
                by_period=_band(planned[line], by_period[:, line], weights),
                cumulative=_band(
                    planned[line].cumsum(), by_period[:, line].cumsum(axis=1), weights
                ),
            )
            for line, name in enumerate(names)
        )
        totals = {NPV: npvs, **dict(zip(names, by_period.sum(axis=2).T, strict=True))}
        own = {NPV: planned_npv, **dict(zip(names, planned.sum(axis=1).tolist(), strict=True))}
        aims = [(name, f"at least {least:,.10g}", least) for name, least in goals.items()]
        aims += [(name, "as planned or more", own[name]) for name in (NPV, *names[1:2])]
        targets = []
        for name, words, least in aims:
            chance = _chance(weights @ _reaches(totals[name], least))
            targets.append(TargetChance(f"{name}: {words}", "", chance, own[name] >= least))
        return Outlook(
            planned_npv=planned_npv,
            scenarios=tuple(self._names),
            weights=weights,
            npvs=npvs,
            replan_days=replan_days,
            undone=undone,
            breaches=breaches,
            fans=fans,
            targets=(*targets, *self._targets(total)),
            broken=tuple(sorted(self._broken_rules(total), key=lambda rule: -rule.chance)),
            risks=self._risks(weights, total),
        )

    def _targets(self, total: float) -> Iterator[TargetChance]:
        """Floors, soft limits, blends and deadlines: what is aimed at, and not a plain capacity."""
        for place, side in enumerate(self._sides):
            limit, name = side.limit, _describe(side)
            if side.sign > 0 and limit.penalty is None and not (limit.weight or limit.balance):
                continue
            met = (~self._replayer.judge.missed_by_plan[place]).tolist()
            yield TargetChance(name, "", _chance(1 - self._ever_missed[place] / total), all(met))
            if len(met) > 1 and not limit.at_once and limit.per != Period.DAY:
                labels = period_labels(self._project, limit.per, side.edges)
                chances = map(_chance, 1 - self._missed[place] / total)
                yield from (
                    TargetChance(name, *row) for row in zip(labels, chances, met, strict=True)
                )
        for placed in self._replayer.policy.plan.done.values():
            if (deadline := placed.activity.deadline) is not None:
                words = f"{placed.activity.id} done by {describe_finish(self._project, deadline)}"
                chance = _chance(self._in_time[placed.place] / total)
                yield TargetChance(words, "", chance, placed.finish <= deadline + MINUTE)

    def _broken_rules(self, total: float) -> Iterator[BrokenRule]:
        for side, missed, ever in zip(self._sides, self._missed, self._ever_missed, strict=True):
            if ever and side.limit.penalty is None:
                yield BrokenRule(_describe(side), _chance(ever / total), missed.sum() / total)
        for code, weight in self._broken.items():
            times = self._times[code] / total
            yield BrokenRule(_RULES.get(code, code), _chance(weight / total), times)

    def _risks(self, weights: Floats, total: float) -> tuple[ActivityRisk, ...]:
        losses, left = np.zeros((2, len(self._late))), _WORST_SHARE
        for _, number, own in sorted(self._worst, key=lambda entry: entry[:2], reverse=True):
            share = min(float(weights[number]), left)
            losses += own * (share / _WORST_SHARE)
            left -= share
        chances = np.array([self._late, self._undone, self._causes]) / total
        rows = np.vstack((losses, chances.round(12))).T.tolist()
        risks = (
            ActivityRisk(id_, placed.activity.name, *rows[placed.place])
            for id_, placed in self._replayer.policy.plan.done.items()
        )
        return tuple(sorted(risks, key=lambda risk: -risk.loss))


def _describe(side: Side) -> str:
    return f"{side.limit.name}: {'at most' if side.sign > 0 else 'at least'} {side.bound:,.10g}"


def _chance(share: float | Floats) -> float:
    return min(max(round(float(share), 12), 0.0), 1.0)


def _reaches(outcomes: Floats, least: Floats | float) -> Floats:
    return np.where(outcomes >= least - 1e-7 * (1 + np.abs(least)), 1.0, 0.0)


def _band(planned: Floats, outcomes: Floats, weights: Floats) -> Band:
    p10, p50, p90 = percentiles(outcomes, weights)
    chance = (weights @ _reaches(outcomes, planned)).round(12)
    return Band(planned=planned, p10=p10, p50=p50, p90=p90, mean=weights @ outcomes, chance=chance)
