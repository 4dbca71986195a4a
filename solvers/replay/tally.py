"""Adding up the replays of one schedule."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from winze.model.clock import MINUTE, describe_finish
from winze.model.columns import Floats
from winze.model.gauges import Side
from winze.model.outlook import (
    ActivityRisk,
    Band,
    BrokenRule,
    Fan,
    Outlook,
    TargetChance,
    percentiles,
)
from winze.model.periods import period_labels
from winze.model.project import Period, Scenario
from winze.solvers.replay.replayer import Played, Replayer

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
}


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
