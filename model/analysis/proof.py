"""What a solve proved about a project, whatever the schedule: a bound, and its bottlenecks."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, Field, dataclass, fields, is_dataclass, replace
from operator import attrgetter
from typing import Any, NamedTuple

from winze.model.periods import Periods
from winze.model.project import Objective, Project
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.timing import days_within

_MOST_OF_THE_WORTH = 0.8


class PeriodWorth(NamedTuple):
    """The part of a bottleneck's worth that falls in the limit's periods between two days."""

    first_day: int
    last_day: int  # inclusive
    worth: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Bottleneck:
    """One side of a limit, and the most by which easing it lifts the priced bound.

    Worths are in the objective's units. Rows of the limits that share a name are eased together.
    """

    limit: str
    side: str  # "Max", eased by raising it, or "Min", by lowering it
    unit: str  # such as "Tonnes a day"
    per_unit: float  # of one unit in every period
    per_percent: float  # pro rata, of 1% of the limit; if that is 0, of 1% of what passes through
    by_period: tuple[PeriodWorth, ...]  # adds up to `per_unit`
    shuts_out_work: bool  # the proof rules out starts by it, so easing it may be worth more

    @property
    def when(self) -> tuple[int, int] | None:
        """The first and last day of the shortest stretch that holds four fifths of the worth."""
        wanted, stretches = _MOST_OF_THE_WORTH * self.per_unit, []
        for k, first in enumerate(self.by_period):
            held = 0.0
            for last in self.by_period[k:]:
                held += last.worth
                if held >= wanted:
                    stretches.append((first.first_day, last.last_day))
                    break
        return min(stretches, key=lambda days: days[1] - days[0], default=None)


@dataclass(frozen=True, slots=True, kw_only=True)
class Proof:
    """With limits eased, no schedule beats `priced_bound` moved by the worth of what is eased.

    It is about the plain durations and values, never about scenarios.
    """

    fingerprint: str  # of the project that it holds for
    bound: float  # no schedule that keeps the rules has a better objective
    priced_bound: float | None  # what the prices alone prove; None if the limits were not priced
    bottlenecks: tuple[Bottleneck, ...] = ()  # by `per_percent`, the dearest first

    def belongs_to(self, project: Project) -> bool:
        return self.fingerprint == fingerprint(project)


def best_proof(project: Project, *proofs: Proof | None) -> Proof | None:
    """Of proofs for one project: the tightest bound, with the prices that prove most."""
    known, sign = list(filter(None, proofs)), -1 if Objective(project.objective).minimised else 1
    if not known:
        return None
    priced = min(known, key=lambda p: math.inf if p.priced_bound is None else sign * p.priced_bound)
    return replace(priced, bound=sign * min(sign * proof.bound for proof in known))


def fingerprint(project: Project, *, with_scenarios: bool = False) -> str:
    """A digest of all that decides which schedules are allowed, and what each is worth."""
    digest, project = hashlib.sha256(), with_dead_ends_kept(project)
    # A summary.json may hold a bound for which cut periods had their whole Min.
    digest.update(b"shares" * _has_cut_floor(project))
    uncertainty = project.uncertainty if with_scenarios else None
    plain = replace(project, name="", uncertainty=uncertainty, in_minutes=not project.whole_days)
    for name, value in _stated(plain):
        if name in ("activities", "links") and value:  # long and free of sets: quicker by column
            columns = ((f, list(map(attrgetter(f.name), value))) for f in _compared(value[0]))
            value = [(f.name, cells) for f, cells in columns if cells.count(f.default) < len(cells)]
        else:
            value = _in_order(value)
        digest.update(ascii((name, value)).encode())
    return digest.hexdigest()


def _has_cut_floor(project: Project) -> bool:
    periods = Periods(project)
    return any(
        (periods.shares(limit.per, periods.edges(limit.per, days)) < 1).any()
        for limit in project.limits
        if limit.is_sum and ((limit.minimum or 0) > 0 or (limit.maximum or 0) < 0)
        if (days := days_within(project, limit.first_day, limit.last_day))
    )


def _compared(record: Any) -> list[Field[Any]]:
    return [field for field in fields(record) if field.compare]


def _stated(record: Any) -> list[tuple[str, Any]]:
    """Defaults are left out, so that a release which adds a field keeps the old digests."""
    pairs = ((field, getattr(record, field.name)) for field in _compared(record))
    return [
        (field.name, value)
        for field, value in pairs
        if field.default is MISSING or value != field.default
    ]


def _in_order(value: object) -> object:
    """A set's own order differs from one process to the next."""
    if is_dataclass(value):
        return _in_order(_stated(value))
    if isinstance(value, frozenset | set):
        return sorted(value)
    if isinstance(value, Mapping):
        return _in_order(tuple(value.items()))
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_in_order(item) for item in value]
    return value
