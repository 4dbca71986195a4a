"""A run: a schedule with all that went into it, and what was proven about it."""

import datetime as dt
from dataclasses import dataclass, field
from typing import NamedTuple

from winze.model.project import Objective, Project, Schedule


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
    noise = 1e-9 * max(abs(one.objective), abs(two.objective))
    found, low, high = (x if abs(x) > noise else 0.0 for x in (found, low, high))
    return Difference(found, low, high, is_minimised)
