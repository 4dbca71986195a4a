"""How the time for annealing is divided into runs, and what one run does.

Runs differ much by luck, so there are several. The first ones start afresh from the relaxation.
The later ones keep the start of the best schedule so far, a longer part each time, and melt the
rest.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from winze.solvers.clock import Meter
from winze.solvers.core.load import is_feasible
from winze.solvers.core.problem import Ints, Problem
from winze.solvers.guide import Guide
from winze.solvers.search.annealing import Annealer, Recipe
from winze.solvers.search.lists import repairs, tidy
from winze.solvers.search.placing import obey_links
from winze.solvers.search.terrain import moves_per_round, survey

SECONDS_PER_MOVE = 1e-6  # nominal
_QUICK_SHARE = 0.03  # for a first run, so that a good schedule comes early
_POLISH_SHARE = 0.1
_FRESH_SHARE = 0.4
_LAST_KEPT = 0.8  # of the work
_ROUNDS, _ROUNDS_PER_STEP = 1000, 1.5  # what a run needs, or its front outpaces the moves
_MOST_RUNS = 24
_FRESH = Recipe(hot=1.5, warm=0.35, loose=0.2, firm=0.6)
_GENTLE = Recipe(hot=0.5, warm=0.35, loose=0.5, firm=0.6)


@dataclass(frozen=True, slots=True)
class Run:
    ends_at: float  # as a share of the whole time
    kept: float | None  # the share of the best schedule that stays; None to start afresh


def plan_runs(problem: Problem, seconds: float) -> list[Run]:
    rounds = _ROUNDS + _ROUNDS_PER_STEP * problem.steps
    each = rounds * moves_per_round(problem) * SECONDS_PER_MOVE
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
) -> None:
    """Make one run, until `end` on the meter, and offer what it finds."""
    terrain, first_step = survey(problem, guide), None
    if best is None or kept is None:
        levels = len(guide.quantiles)
        starts = obey_links(problem, guide.quantiles[rng.integers(levels // 3, 2 * levels // 3)])
    else:
        starts, first_step = (
            best,
            float(np.interp(kept, terrain.passed, np.arange(problem.steps + 1))),
        )
    annealer = Annealer(problem, terrain, starts, rng)
    recipe = _varied(_FRESH if first_step is None else _GENTLE, rng)
    round_seconds = terrain.moves_per_round * SECONDS_PER_MOVE

    began = meter.now()
    hardened = end - _POLISH_SHARE * (end - began)
    while (now := meter.now()) < hardened:
        annealer.harden((now - began) / (hardened - began), recipe, first_step)
        meter.charge(round_seconds)

    candidates = [annealer.starts.copy(), *repairs(problem, annealer.starts)]
    if candidates := [starts for starts in candidates if is_feasible(problem, starts)]:
        offer(candidates)
        annealer.starts[:] = max(candidates, key=problem.worth)
    while (now := meter.now()) < end:
        annealer.polish((now - hardened) / (end - hardened))
        offer([annealer.starts])
        meter.charge(round_seconds)
    offer([tidy(problem, annealer.starts)])


def _varied(usual: Recipe, rng: np.random.Generator) -> Recipe:
    """No one recipe suits every mine."""
    heat, stiffness = np.exp(rng.uniform(-0.5, 0.5, 2)).tolist()
    return Recipe(
        hot=usual.hot * heat,
        warm=usual.warm * heat,
        loose=usual.loose * stiffness,
        firm=usual.firm * stiffness,
    )
