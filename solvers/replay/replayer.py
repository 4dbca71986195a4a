"""One schedule through one scenario, from the drawn figures to what came of it."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from winze.model.checker import Report, check
from winze.model.clock import MINUTE
from winze.model.columns import Flags, Floats, Integers
from winze.model.figures import Figures
from winze.model.physicals import Physicals
from winze.model.project import Project, Schedule
from winze.model.usage import Work
from winze.model.valuation import Valuation
from winze.solvers.replay.arrays import Run
from winze.solvers.replay.dispatch import pass_blame
from winze.solvers.replay.judging import Judge, Verdict
from winze.solvers.replay.lines import Lines
from winze.solvers.replay.money import Payments, Spells, payments
from winze.solvers.replay.policy import Policy
from winze.solvers.replay.world import World, Worlds


class Played(NamedTuple):
    """What came of one replay. Arrays follow the activities, unless said."""

    run: Run
    npv: float
    by_period: Floats  # a row for the cash, and one for each of the lines
    verdict: Verdict
    late: Flags  # planned, and not begun within its tolerance
    undone: Flags
    replan_day: float  # infinite if no start strays so far inside the horizon
    replan_cause: int  # whose overrun led to that, or -1
    value_losses: Floats  # from its own value, had it been done as planned
    delay_losses: Floats  # to all work, from the delays that began with it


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
        plan = Physicals(project, Schedule(schedule.starts, schedule.pauses))
        self._worlds, self._lines, self._edges, self._tolerances = worlds, lines, edges, tolerances
        self.policy = Policy(plan, worlds.keep, early_days)
        self.judge = Judge(worlds, self.policy)
        self._valuation = Valuation(project, plan.timetable, plan.columns)
        self._spells = Spells(self.policy.calendars, project.horizon_days)
        self._places = np.array([placed.place for placed in plan.done.values()], dtype=np.int64)
        self._starts = np.full(len(project.activities), np.inf)
        self._starts[self._places] = [placed.start for placed in plan.done.values()]
        self._as_planned = payments(project, plan.work.spells)
        self._planned_worth = self._worth(self._as_planned, worlds.planned)
        self.planned_by_period = self._by_period(
            worlds.planned, plan.work, self._as_planned, self.policy.stretches.finishes
        )

    def play(self, world: World) -> Played:
        project, places, plan = self._worlds.project, self._places, self.policy.stretches
        run = self.policy.follow(world.durations)
        spells = self._spells.of(plan, run)
        work, paid = Work.of_spells(project, spells), payments(project, spells)
        verdict = self.judge.verdict(world, run, work)
        worth, on_time = self._worth(paid, world), self._worth(self._as_planned, world)
        fixed_costs = self._valuation.fixed_costs(_last(run.finishes))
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
            npv=float(worth.sum()) - fixed_costs - verdict.penalty,
            by_period=self._by_period(world, work, paid, run.finishes),
            verdict=verdict,
            late=late,
            undone=undone,
            replan_day=max(float(due[first]), 0.0) if is_needed else np.inf,
            replan_cause=_root_cause(run, first, own_shares) if is_needed else -1,
            value_losses=self._planned_worth - on_time,
            delay_losses=delay_losses,
        )

    def as_project(self, world: World, run: Run) -> tuple[Project, Schedule]:
        """The scenario with the durations as they came out, and the schedule as it was worked."""
        ids = tuple(activity.id for activity in self._worlds.project.activities)
        scenario = replace(world.scenario, durations=Figures(ids, run.durations))
        return self._worlds.scenarios.project(scenario), self.policy.schedule(run)

    def audit(self, world: World, played: Played) -> bool:
        """Whether the whole checker, from the records alone, finds the same NPV and breaches."""
        report = check(*self.as_project(world, played.run))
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

    def _worth(self, paid: Payments, world: World) -> Floats:
        amounts = paid.amounts(world) * paid.discounts
        return np.bincount(paid.places, amounts, len(self._starts)).astype(float)

    def _by_period(self, world: World, work: Work, paid: Payments, finishes: Floats) -> Floats:
        project = self._worlds.project
        horizon = project.horizon_days
        cash = np.bincount(paid.days.clip(0, horizon - 1), paid.amounts(world), horizon)
        cash = cash - project.daily_cost * (_last(finishes) - np.arange(horizon)).clip(0, 1)
        daily = [cash]
        for amounts in self._lines.amounts(world):
            users = np.flatnonzero(amounts)
            daily.append(work.daily(work.load(users, amounts[users])))
        return np.add.reduceat(np.array(daily), self._edges[:-1], axis=1)


def _last(finishes: Floats) -> float:
    return float(finishes[finishes < np.inf].max(initial=0))


def _root_cause(run: Run, late: int, own_shares: Floats) -> int:
    """Back along the waits, to the first activity whose lateness was mostly its own."""
    place = late
    while (cause := int(run.waits_for[place])) >= 0 and run.turn[cause] < run.turn[place]:
        place = cause
        if own_shares[place] >= 0.5:
            break
    return place


def _codes(report: Report) -> Counter[str]:
    return Counter(breach.code for breach in report.breaches)
