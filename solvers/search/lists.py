"""The orders in which the list heuristic takes activities."""

from collections.abc import Iterator

import numpy as np

from winze.solvers.core.arrays import OUT, Floats, Ints
from winze.solvers.core.load import finishes, is_feasible, worth_of
from winze.solvers.core.money import worth_each
from winze.solvers.core.problem import NO_CLOSE, Problem
from winze.solvers.guide import Guide
from winze.solvers.search.mending import mended
from winze.solvers.search.placing import list_schedule, shift_for_value


def mean_starts(guide: Guide, least_share: float) -> Floats:
    """Each activity's mean start in the relaxation, over the share of it that is scheduled."""
    done = guide.quantiles < OUT
    mean = np.where(done, guide.quantiles, 0).sum(axis=0) / np.maximum(done.sum(axis=0), 1)
    return np.where(done.mean(axis=0) > least_share, mean, OUT)


def guided_schedules(problem: Problem, guide: Guide) -> Iterator[Ints]:
    """The list by mean starts, then lists from other readings of the same relaxation."""
    mean = mean_starts(guide, 0.0)
    yield tidy(problem, list_schedule(problem, mean, np.ceil(mean - 0.5).astype(np.int64)))
    for keys in (mean, mean_starts(guide, 0.5), *guide.quantiles[1::2]):
        yield tidy(problem, list_schedule(problem, keys, problem.earliest))


def unguided_schedules(problem: Problem) -> Iterator[Ints]:
    """For a first schedule before there are prices: everything, and only what must be done."""
    urgency = np.where(problem.required, problem.latest, OUT)
    for keys in (problem.earliest, mended(problem, urgency)):
        yield tidy(problem, list_schedule(problem, keys, problem.earliest))


def repairs(problem: Problem, starts: Ints) -> Iterator[Ints]:
    """Schedules in the same order as `starts` that keep the caps: near it, and packed early."""
    for wanted in (starts, problem.earliest):
        yield tidy(problem, list_schedule(problem, starts, wanted))


def tidy(problem: Problem, starts: Ints) -> Ints:
    """Shift for value, and close early, wherever that gains and keeps the rules."""
    candidates = [shift_for_value(problem, starts)]
    if problem.close != NO_CLOSE:
        candidates += [_closed_early(problem, each) for each in (starts, *candidates)]
    kept = [each for each in candidates if is_feasible(problem, each)]
    if kept and is_feasible(problem, starts):
        kept.append(starts)
    return max(kept, key=lambda each: worth_of(problem, each), default=starts)


def _closed_early(problem: Problem, starts: Ints) -> Ints:
    """Leave out the last work, if it does not pay for keeping the mine open."""
    done = np.flatnonzero((starts < OUT) & ~problem.required)
    ends = finishes(problem, starts)
    done = done[np.argsort(ends[done], kind="stable")]
    closes = np.maximum(np.append(0, ends[done]), ends[problem.required][:-1].max(initial=0))
    closes = np.minimum(closes, problem.calendars.horizon)
    earned = np.append(0, np.cumsum(worth_each(problem, done, starts[done])))
    kept = np.argmax(earned + worth_each(problem, np.full(len(closes), problem.close), closes))
    shortened = starts.copy()
    shortened[done[kept:]] = OUT
    return mended(problem, shortened)
