"""A run, which is a schedule with all that went into it, and the comparison of two."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from winze.model.analysis.physicals import NET_CASH, Physicals
from winze.model.cases.easing import only_eases
from winze.model.clock import moment_of
from winze.model.columns import Floats, Integers
from winze.model.forecast.schedules import joined
from winze.model.material.flows import ore_worths
from winze.model.measures import measures
from winze.model.periods import Periods, period_labels
from winze.model.placement import placements
from winze.model.progress import PERCENT_AT_IMPORT
from winze.model.project import Objective, Period, Project, Schedule
from winze.model.value.valuation import Valuation

FINISHED, UNDER_WAY, PLANNED, DROPPED, ADDED = (
    "finished",
    "under way",
    "planned",
    "dropped",
    "added",
)
_DAY = dt.timedelta(days=1)


@dataclass(frozen=True, slots=True, kw_only=True)
class RunFacts:
    """What a list of runs shows. The figures are the checker's, less the case's outlay."""

    name: str
    made: dt.datetime
    version: str  # of winze
    npv: float
    objective: float
    aim: str  # what the objective is called
    bound: float | None = None
    outlay: float = 0.0  # a case's capital and running costs, discounted
    breaches: int = 0  # how many rules it breaks; only a budget may
    status_date: dt.date | None = None
    changes: tuple[str, ...] = ()  # what its case changed, in words
    bottleneck: str = ""  # the limit that is worth most to ease, and what it is worth
    is_budget: bool = False  # locked: no run replaces it
    # As given to the solve; a budget has none.
    seed: int | None = None
    method: str | None = None
    step: str | None = None
    time_limit: float | None = None
    gap: float = 0.0
    iterations: int | None = None
    workers: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Run:
    facts: RunFacts
    project: Project = field(repr=False)
    schedule: Schedule = field(repr=False)
    start_from: Schedule | None = field(default=None, repr=False)


class Difference(NamedTuple):
    """One run's objective less another's, and the range in which their best schedules differ."""

    found: float
    low: float | None
    high: float | None
    is_minimised: bool

    @property
    def verdict(self) -> str:
        if self.low is None or self.high is None:
            return "no range is proven"
        if self.low == self.high == 0:
            return "proven to be the same"
        if self.low <= 0 <= self.high:
            return "too close to call"
        return "proven worse" if (self.low > 0) == self.is_minimised else "proven better"


def difference(base: Run, other: Run) -> Difference:
    """Each project's best lies between its run and its bound, so the range allows for both gaps.

    Runs with different aims, or that are discounted to different days, get only their NPVs'.
    """
    one, two = base.facts, other.facts
    if one.aim != two.aim or base.project.start != other.project.start:
        return Difference(two.npv - one.npv, None, None, is_minimised=False)
    found, is_minimised = two.objective - one.objective, Objective(base.project.objective).minimised
    if one.bound is None or two.bound is None:
        return Difference(found, None, None, is_minimised)
    low, high = sorted((two.objective - one.bound, two.bound - one.objective))
    # More room cannot make the best schedule worse, whatever the two searches found.
    if only_eases(base.project, other.project):
        cost = two.outlay - one.outlay
        low, high = (low, min(high, cost)) if is_minimised else (max(low, -cost), high)
    noise = 1e-9 * max(abs(one.objective), abs(two.objective))
    found, low, high = (x if abs(x) > noise else 0.0 for x in (found, low, high))
    return Difference(found, low, high, is_minimised)


# Two runs side by side, by period and by activity. Dates are matched, and not day numbers.


@dataclass(frozen=True, slots=True, kw_only=True)
class ActivityVariance:
    """An activity whose dates or worth differ. A finish is the instant at which its work ends."""

    id: str
    name: str
    status: str  # in the second run: finished, under way, planned, dropped or added
    base_start: dt.datetime | None
    base_finish: dt.datetime | None
    start: dt.datetime | None
    finish: dt.datetime | None
    npv_change: float

    @property
    def start_days_late(self) -> float | None:
        return (self.start - self.base_start) / _DAY if self.start and self.base_start else None

    @property
    def finish_days_late(self) -> float | None:
        return (self.finish - self.base_finish) / _DAY if self.finish and self.base_finish else None


@dataclass(frozen=True, slots=True, kw_only=True)
class PeriodVariance:
    """One physical, or the net cash, in each period. A grade is None where nothing is mined."""

    name: str
    is_grade: bool
    base: tuple[float | None, ...]
    other: tuple[float | None, ...]
    totals: tuple[float | None, float | None]
    to_date: tuple[float | None, float | None] | None  # up to the second run's status date


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    difference: Difference
    periods: tuple[str, ...] = field(repr=False)
    lines: tuple[PeriodVariance, ...] = field(repr=False)
    activities: tuple[ActivityVariance, ...] = field(repr=False)  # the largest change of NPV first


class _Dates(NamedTuple):
    name: str
    status: str
    start: dt.datetime
    finish: dt.datetime
    worth: float


class _Daily(NamedTuple):
    amounts: Floats
    weights: Floats | None  # of a grade


class _Side:
    def __init__(self, run: Run) -> None:
        self.project, self._schedule = run.project, run.schedule
        self._physicals = Physicals(run.project, run.schedule)

    @cached_property
    def daily(self) -> dict[str, _Daily]:
        physicals, work = self._physicals, self._physicals.work

        def spread(amounts: Floats) -> Floats:
            users = np.flatnonzero(amounts)
            return work.daily(work.load(users, amounts[users]))

        lines = {
            m.name: _Daily(spread(m.amounts), None if m.weights is None else spread(m.weights))
            for m in measures(self.project, physicals.columns)[0]
        }
        return lines | {NET_CASH: _Daily(physicals.cash(Period.DAY).net, None)}

    def sums(self, name: str, first: dt.date, edges: Integers) -> tuple[float | None, ...]:
        """Between each two edges, which count from `first`."""
        if name not in self.daily:
            return (None,) * (len(edges) - 1)
        own = (edges + (first - self.project.start).days).clip(0, self.project.horizon_days)
        amounts, weights = (
            None if by_day is None else np.diff(np.append(0, by_day.cumsum())[own])
            for by_day in self.daily[name]
        )
        assert amounts is not None
        if weights is None:
            return tuple((amounts.round(6) + 0.0).tolist())
        pairs = zip(amounts.tolist(), weights.tolist(), strict=True)
        return tuple(amount / weight if weight > 1e-6 else None for amount, weight in pairs)

    def dates(self) -> dict[str, _Dates]:
        physicals, worths = self._physicals, defaultdict[str, float](float)
        valuation = Valuation(self.project, physicals.timetable, physicals.columns)
        ore = ore_worths(physicals.flows) if physicals.flows else None
        for id_, placed in physicals.done.items():
            part = placed.activity.part
            worth = valuation.earnings([placed]) + (0.0 if ore is None else ore.item(placed.place))
            worths[part.of.id if part else id_] += worth
        project, schedule = joined(self.project, self._schedule)
        found = {}
        for id_, placed in placements(project, schedule).items():
            part = placed.activity.part
            status = PLANNED if part is None else FINISHED if part.is_done else UNDER_WAY
            start, finish = (moment_of(project.start, day) for day in (placed.start, placed.finish))
            found[id_] = _Dates(placed.activity.name, status, start, finish, worths[id_])
        return found


def compare(base: Run, other: Run, per: Period = Period.MONTH) -> Comparison:
    """The periods begin with the later of the two starts, and end with the later horizon."""
    one, two = _Side(base), _Side(other)
    first = max(base.project.start, other.project.start)
    days = max((p.start - first).days + p.horizon_days for p in (base.project, other.project))
    frame = replace(other.project, start=first, horizon_days=days)
    edges, today = Periods(frame).edges(per, range(days)), other.facts.status_date

    def both(name: str, stop: int) -> tuple[float | None, float | None]:
        span = np.array([0, stop])
        return one.sums(name, first, span)[0], two.sums(name, first, span)[0]

    daily = one.daily | two.daily
    lines = (
        PeriodVariance(
            name=name,
            is_grade=daily[name].weights is not None,
            base=one.sums(name, first, edges),
            other=two.sums(name, first, edges),
            totals=both(name, days),
            to_date=both(name, (today - first).days) if today and today > first else None,
        )
        for name in sorted(daily, key=lambda name: name == NET_CASH)
    )
    return Comparison(
        difference=difference(base, other),
        periods=tuple(period_labels(frame, per, edges)),
        lines=tuple(lines),
        activities=tuple(sorted(_activities(one, two), key=lambda a: -abs(a.npv_change))),
    )


def _activities(one: _Side, two: _Side) -> Iterator[ActivityVariance]:
    before, after = one.dates(), two.dates()
    # An import keeps neither the dates nor the value of work that it found finished.
    gone = {
        activity.id
        for side in (one, two)
        for activity in side.project.activities
        if activity.attributes.get(PERCENT_AT_IMPORT) == "100"
    }
    years = (two.project.start - one.project.start).days / two.project.days_per_year
    to_base_start = (1 + two.project.discount_rate) ** -years
    for id_, either in (before | after).items():
        was, now = before.get(id_), after.get(id_)
        change = (now.worth * to_base_start if now else 0.0) - (was.worth if was else 0.0)
        is_alike = was and now and (was.start, was.finish) == (now.start, now.finish)
        if id_ not in gone and not (is_alike and abs(change) <= 1e-9 * abs(either.worth)):
            yield ActivityVariance(
                id=id_,
                name=either.name,
                status=DROPPED if now is None else ADDED if was is None else now.status,
                base_start=was.start if was else None,
                base_finish=was.finish if was else None,
                start=now.start if now else None,
                finish=now.finish if now else None,
                npv_change=change,
            )
