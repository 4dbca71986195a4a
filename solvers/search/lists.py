"""The orders in which the list heuristic takes activities."""

from collections.abc import Iterator

import numpy as np

from winze.solvers.core.load import is_feasible
from winze.solvers.core.problem import OUT, Floats, Ints, Problem
from winze.solvers.guide import Guide
from winze.solvers.search.placing import list_schedule, shift_for_value


def mean_starts(guide: Guide, least_share: float) -> Floats:
    """Each activity's mean start in the relaxation, over the share of it that is scheduled."""
    done = guide.quantiles < OUT
    mean = np.where(done, guide.quantiles, 0).sum(axis=0) / np.maximum(done.sum(axis=0), 1)
    return np.where(done.mean(axis=0) > least_share, mean, OUT)


def guided_schedules(problem: Problem, guide: Guide) -> Iterator[Ints]:
    """The thesis's list, then lists from other readings of the same relaxation."""
    mean = mean_starts(guide, 0.0)
    yield tidy(problem, list_schedule(problem, mean, np.ceil(mean - 0.5).astype(np.int64)))
    for keys in (mean, mean_starts(guide, 0.5), *guide.quantiles[1::2]):
        yield tidy(problem, list_schedule(problem, keys, problem.earliest))


def unguided_schedules(problem: Problem) -> Iterator[Ints]:
    """For a first schedule before there are prices: everything, and only what must be done."""
    urgency = np.where(problem.required, problem.latest, OUT)
    for keys in (problem.earliest, urgency):
        yield tidy(problem, list_schedule(problem, keys, problem.earliest))


def repairs(problem: Problem, starts: Ints) -> Iterator[Ints]:
    """Schedules in the same order as `starts` that keep the caps: near it, and packed early."""
    for wanted in (starts, problem.earliest):
        yield tidy(problem, list_schedule(problem, starts, wanted))


def tidy(problem: Problem, starts: Ints) -> Ints:
    shifted = shift_for_value(problem, starts)
    return shifted if is_feasible(problem, shifted) else starts
