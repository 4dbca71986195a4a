"""How the time for annealing is divided into runs, and what one run does.

Runs differ much by luck, so there are several. The first ones start afresh from the relaxation.
The later ones keep the start of the best schedule so far, a longer part each time, and melt the
rest.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from winze.solvers.clock import Meter
from winze.solvers.core.arrays import Ints
from winze.solvers.core.load import is_feasible, worth_of
from winze.solvers.core.problem import Problem
from winze.solvers.guide import Guide
from winze.solvers.search.annealing import Annealer, Recipe
from winze.solvers.search.lists import repairs, tidy
from winze.solvers.search.mending import mended
from winze.solvers.search.terrain import Terrain, is_vast, moves_per_round, survey

_QUICK_SHARE = 0.03  # for a first run, so that a good schedule comes early
_POLISH_SHARE = 0.1
_MENDING_SHARE, _PATIENCE = 0.07, 3.0  # of the length of a run
_FRESH_SHARE = 0.4
_LAST_KEPT = 0.8  # of the work
_ROUNDS, _ROUNDS_PER_DAY = 1000, 1.5  # what a run needs, or its front outpaces the moves
_MOST_RUNS = 24
_VAST_SECONDS_EACH = 0.003  # for an activity in a run
_REPORT_SECONDS = 40.0  # a long run offers what it has so far
_FRESH = Recipe(hot=1.5, warm=0.35, loose=0.2, firm=0.6)
_GENTLE = Recipe(hot=0.5, warm=0.35, loose=0.5, firm=0.6)


@dataclass(frozen=True, slots=True)
class Run:
    ends_at: float  # as a share of the whole time
    kept: float | None  # the share of the best schedule that stays; None to start afresh


@dataclass(frozen=True, slots=True)
class Tools:
    """How a run moves, repairs and tidies. A problem of several scenarios has its own."""

    annealer: Callable[[Problem, Terrain, Ints, np.random.Generator], Annealer] = Annealer
    repairs: Callable[[Problem, Ints], Iterable[Ints]] = repairs
    tidy: Callable[[Problem, Ints], Ints] = tidy


_PLAIN = Tools()


def move_seconds(problem: Problem) -> float:
    """The nominal cost of one move."""
    return 1e-6 if problem.simple else 5e-6


def plan_runs(problem: Problem, seconds: float) -> list[Run]:
    if is_vast(problem):  # each run carries work only a little way, so later ones melt it all again
        count = int(np.clip(seconds / (_VAST_SECONDS_EACH * problem.size), 1, _MOST_RUNS))
        return [Run((k + 1) / count, None if k < count // 2 else 0.0) for k in range(count)]
    rounds = _ROUNDS + _ROUNDS_PER_DAY * problem.days
    each = rounds * moves_per_round(problem) * move_seconds(problem)
    count = int(np.clip(seconds / each, 2, _MOST_RUNS))
    fresh = max(round(_FRESH_SHARE * count), 1)
    ends = np.linspace(_QUICK_SHARE, 1, count + 1).tolist()
    kept = (_LAST_KEPT * (np.arange(count - fresh) + 0.5) / (count - fresh + 1)).tolist()
    return [Run(*run) for run in zip(ends, [None] * (fresh + 1) + kept, strict=True)]


def anneal(
    problem: Problem,
    guide: Guide,
    best: Ints | None,
    kept: float | None,
    *,
    end: float,
    meter: Meter,
    rng: np.random.Generator,
    offer: Callable[[list[Ints]], None],
    tools: Tools = _PLAIN,
) -> None:
    """Make one run, until `end` on the meter, and offer what it finds."""
    terrain, first_day = survey(problem, guide), None
    if guide.listed is not None and kept is None and is_vast(problem):
        starts = guide.listed  # what lies out of sight cannot adapt, so it had better fit already
    elif best is None or kept is None:
        levels = len(guide.quantiles)
        starts = mended(problem, guide.quantiles[rng.integers(levels // 3, 2 * levels // 3)])
    else:
        starts, first_day = (
            best,
            float(np.interp(kept, terrain.passed, np.arange(problem.days + 1))),
        )
    annealer = tools.annealer(problem, terrain, starts, rng)
    recipe = _varied(_FRESH if first_day is None else _GENTLE, rng)
    round_seconds = terrain.moves_per_round * move_seconds(problem)

    began = reported = meter.now()
    hardened = end - _POLISH_SHARE * (end - began)
    while (now := meter.now()) < hardened:
        annealer.harden((now - began) / (hardened - began), recipe, first_day)
        meter.charge(round_seconds)
        if now > reported + _REPORT_SECONDS:
            offer([*tools.repairs(problem, annealer.starts)])
            reported = meter.now()

    candidates = [*tools.repairs(problem, annealer.starts)]
    offer(candidates)
    # With no schedule in hand, a first one matters more than the next run does.
    until = hardened + (_MENDING_SHARE if best is not None else _PATIENCE) * (end - began)
    while meter.now() < until and not is_feasible(problem, annealer.starts):
        annealer.mend()
        meter.charge(round_seconds / 4)
    candidates.insert(0, annealer.starts.copy())
    polish(problem, terrain, candidates, end=end, meter=meter, rng=rng, offer=offer, tools=tools)


def polish(
    problem: Problem,
    terrain: Terrain,
    candidates: list[Ints],
    *,
    end: float,
    meter: Meter,
    rng: np.random.Generator,
    offer: Callable[[list[Ints]], None],
    tools: Tools = _PLAIN,
) -> None:
    """Improve the best of the candidates with every limit hard; the first, if none keeps them."""
    kept = [starts for starts in candidates if is_feasible(problem, starts)]
    offer(kept)
    starts = max(kept, key=lambda each: worth_of(problem, each), default=candidates[0])
    annealer, began = tools.annealer(problem, terrain, starts, rng), meter.now()
    while (now := meter.now()) < end:
        annealer.polish((now - began) / (end - began))
        offer([annealer.starts])
        meter.charge(terrain.moves_per_round * move_seconds(problem))
    offer([tools.tidy(problem, annealer.starts)])


def _varied(usual: Recipe, rng: np.random.Generator) -> Recipe:
    """No one recipe suits every mine."""
    heat, stiffness = np.exp(rng.uniform(-0.5, 0.5, 2)).tolist()
    return Recipe(
        hot=usual.hot * heat,
        warm=usual.warm * heat,
        loose=usual.loose * stiffness,
        firm=usual.firm * stiffness,
    )
