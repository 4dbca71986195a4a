"""How the time for annealing is divided into runs, and what one run does.

Runs differ much by luck, so there are several. The first ones start afresh from the relaxation.
The later ones keep the start of the best schedule so far, a longer part each time, and melt the
rest.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from winze.solvers.core.arrays import Ints
from winze.solvers.core.load import is_feasible, merit, worth_of
from winze.solvers.core.problem import Guide, Plan, Problem
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.annealing import Annealer, CoolingSchedule
from winze.solvers.search.edit import mended
from winze.solvers.search.placing import repairs, tidy
from winze.solvers.search.scales import (
    Scales,
    is_coarse,
    is_vast,
    measure_scales,
    move_seconds,
    moves_per_round,
)

_QUICK_SHARE = 0.03  # for a first run, so that a good schedule comes early
_EARLY_SHARE = 0.45
_POLISH_SHARE = 0.1
_MENDING_SHARE, _PATIENCE = 0.07, 3.0  # of the length of a run
_FRESH_SHARE = 0.4
_LAST_KEPT = 0.8  # of the work
_ROUNDS, _ROUNDS_PER_DAY = 1000, 1.5  # what a run needs, or its front outpaces the moves
_MOST_RUNS = 24
_COARSE_ROUNDS, _MOST_COARSE_RUNS, _COARSE_FRESH_SHARE = 50, 300, 0.7
_VAST_SECONDS_EACH = 0.003  # for an activity in a run
_REPORT_SECONDS = 40.0  # a long run offers what it has so far
_FRESH = CoolingSchedule(hot=0.8, warm=0.35, loose=0.2, firm=0.6)
_GENTLE = CoolingSchedule(hot=0.5, warm=0.35, loose=0.5, firm=0.6)


@dataclass(frozen=True, slots=True)
class AnnealingRun:
    ends_at: float  # as a share of the whole time
    kept: float | None  # the share of the best schedule that stays; None to start afresh


@dataclass(frozen=True, slots=True)
class Operators:
    """How a run moves, repairs and tidies. A problem of several scenarios has its own."""

    annealer: Callable[[Problem, Scales, Ints, np.random.Generator], Annealer] = Annealer
    repairs: Callable[[Plan], Iterable[Plan]] = repairs
    tidy: Callable[[Problem, Ints], Ints] = tidy


_PLAIN = Operators()


def run_seconds(problem: Problem) -> float:
    """The nominal time that one run needs."""
    rounds = (_COARSE_ROUNDS if is_coarse(problem) else _ROUNDS) + _ROUNDS_PER_DAY * problem.days
    return rounds * moves_per_round(problem) * move_seconds(problem)


def plan_runs(problem: Problem, seconds: float, *, is_early: bool = False) -> list[AnnealingRun]:
    """If it `is_early`, the relaxation is still at work."""
    if is_vast(problem):  # each run carries work only a little way, so later ones melt it all again
        count = int(np.clip(seconds / (_VAST_SECONDS_EACH * problem.size), 1, _MOST_RUNS))
        return [
            AnnealingRun((k + 1) / count, None if k < count // 2 else 0.0) for k in range(count)
        ]
    coarse = is_coarse(problem)
    count = int(
        np.clip(seconds / run_seconds(problem), 1, _MOST_COARSE_RUNS if coarse else _MOST_RUNS)
    )
    if is_early and count == 1:  # better prices gain more than a longer run does
        return [AnnealingRun(end, None) for end in (_QUICK_SHARE, _EARLY_SHARE, 1.0)]
    fresh = max(round((_COARSE_FRESH_SHARE if coarse else _FRESH_SHARE) * count), 1)
    ends = np.linspace(_QUICK_SHARE, 1, count + 1).tolist()
    kept = (_LAST_KEPT * (np.arange(count - fresh) + 0.5) / (count - fresh + 1)).tolist()
    return [AnnealingRun(*run) for run in zip(ends, [None] * (fresh + 1) + kept, strict=True)]


def anneal(
    problem: Problem,
    guide: Guide,
    best: Plan | None,
    kept: float | None,
    *,
    end: float,
    clock: WorkerClock,
    rng: np.random.Generator,
    offer: Callable[[Iterable[Plan]], None],
    tools: Operators = _PLAIN,
) -> None:
    """Make one run, until `end` on the clock, and offer what it finds."""
    scales, first_day = measure_scales(problem, guide), None
    if guide.listed is not None and kept is None and is_vast(problem):
        plan = guide.listed  # what lies out of sight cannot adapt, so it had better fit already
    elif best is None or kept is None:
        # The LP may mix two orders of mining. With many runs, the lesser is tried too.
        levels, edge = len(guide.quantiles), 8 if is_coarse(problem) else 3
        wanted = guide.quantiles[rng.integers(levels // edge, levels - levels // edge)]
        plan = Plan(problem, mended(problem, wanted))
    else:
        plan, first_day = best, float(np.interp(kept, scales.passed, np.arange(problem.days + 1)))
    annealer = tools.annealer(plan.problem, scales, plan.starts, rng)
    recipe = _varied(_FRESH if first_day is None else _GENTLE, 2 if is_coarse(problem) else 1, rng)
    round_seconds = scales.moves_per_round * move_seconds(problem)

    began = reported = clock.now()
    hardened = end - _POLISH_SHARE * (end - began)
    while (now := clock.now()) < hardened:
        annealer.harden((now - began) / (hardened - began), recipe, first_day)
        clock.charge(round_seconds)
        if now > reported + _REPORT_SECONDS:
            offer(tools.repairs(annealer.plan))
            reported = clock.now()

    candidates = [*tools.repairs(annealer.plan)]
    offer(candidates)
    # With no schedule in hand, a first one matters more than the next run does.
    until = hardened + (_MENDING_SHARE if best is not None else _PATIENCE) * (end - began)
    while clock.now() < until and not annealer.is_feasible():
        annealer.mend()
        clock.charge(round_seconds / 4)
    polish(
        scales,
        [annealer.plan, *candidates],
        end=end,
        clock=clock,
        rng=rng,
        offer=offer,
        tools=tools,
    )


def polish(
    scales: Scales,
    candidates: list[Plan],
    *,
    end: float,
    clock: WorkerClock,
    rng: np.random.Generator,
    offer: Callable[[Iterable[Plan]], None],
    tools: Operators = _PLAIN,
) -> None:
    """Improve the best of the candidates with every limit hard; the first, if none keeps them."""
    kept = [plan for plan in candidates if is_feasible(*plan)]
    offer(kept)
    problem, starts = max(
        kept, key=lambda plan: merit(plan, worth_of(*plan)), default=candidates[0]
    )
    annealer, began = tools.annealer(problem, scales, starts, rng), clock.now()
    while (now := clock.now()) < end:
        annealer.polish((now - began) / (end - began))
        offer([annealer.plan])
        clock.charge(scales.moves_per_round * move_seconds(problem))
    problem, starts = annealer.plan
    offer([Plan(problem, tools.tidy(problem, starts))])


def _varied(usual: CoolingSchedule, width: float, rng: np.random.Generator) -> CoolingSchedule:
    """No one recipe suits every mine."""
    heat, stiffness = np.exp(rng.uniform(0.5 - width, 0.5, 2)).tolist()
    return CoolingSchedule(
        hot=usual.hot * heat,
        warm=usual.warm * heat,
        loose=usual.loose * stiffness,
        firm=usual.firm * stiffness,
    )
