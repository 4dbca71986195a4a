"""Melt a few periods of a schedule at a time, and keep the result whenever it is better.

Where one activity fills a period, a run over the whole horizon loses in one place what it gains in
another. Short stretches let the gains add up. A run's own worth says little of where they will end,
so many runs are reworked, and the worse half is dropped again and again.
"""

from collections.abc import Callable, Iterable

import numpy as np

from winze.solvers.core.arrays import UNLIMITED
from winze.solvers.core.load import is_feasible, merit, worth_of
from winze.solvers.core.problem import Guide, Plan, Problem
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.annealing import Annealer
from winze.solvers.search.incumbent import Best
from winze.solvers.search.runs import anneal, run_seconds
from winze.solvers.search.scales import Scales, measure_scales, move_seconds

# Each stretch draws its own from these ranges.
_SPANS, _HEAT, _STIFFNESS = (3.0, 10.0), (0.02, 0.3), (0.05, 0.8)
_ROUNDS, _MENDING_ROUNDS, _POLISHING_ROUNDS = 30, 10, 6
_MOVES_EACH, _LEAST_MOVES = 3, 200  # in a round
_AFTERWARDS = 0.05  # of the usual attention, for later work that may be drawn in
_ENTERING, _ANNEALING = (
    0.45,
    0.4,
)  # of the time, for all the entrants; and of each one's, for its run
_MOST_ENTRANTS = 128


def race(
    problem: Problem,
    guide: Guide,
    best: Plan | None,
    *,
    end: float,
    clock: WorkerClock,
    rng: np.random.Generator,
    offer: Callable[[Iterable[Plan]], None],
) -> None:
    """Until `end` on the clock."""

    def improve(entrant: Best, until: float) -> None:
        if entrant.plan:
            rework(guide, entrant.plan, end=until, clock=clock, rng=rng, offer=entrant.offer)
            offer([entrant.plan])

    began, field = clock.now(), [Best(clock.now)]
    field[0].offer([best] if best else [])
    seconds = _ENTERING * (end - began)
    count = int(np.clip(seconds / run_seconds(problem), 1, _MOST_ENTRANTS))
    for k in range(count):
        field.append(entrant := Best(clock.now))
        until = began + seconds * (k + _ANNEALING) / count
        anneal(problem, guide, best, None, end=until, clock=clock, rng=rng, offer=entrant.offer)
        improve(entrant, began + seconds * (k + 1) / count)
        best = best or entrant.plan
    for heats in range(count.bit_length(), 0, -1):
        field = sorted(field, key=lambda each: -each.worth)[: (len(field) + 1) // 2]
        for k, entrant in enumerate(field):
            left = heats * len(field) - k
            improve(entrant, clock.now() + (end - clock.now()) / left)


def rework(
    guide: Guide,
    best: Plan,
    *,
    end: float,
    clock: WorkerClock,
    rng: np.random.Generator,
    offer: Callable[[Iterable[Plan]], None],
) -> None:
    """Until `end` on the clock."""
    scales, highest = measure_scales(best.problem, guide), merit(best, worth_of(*best))
    while clock.now() < end:
        plan = _reworked(best, scales, clock, rng)
        if (rank := merit(plan, worth_of(*plan))) > highest and is_feasible(*plan):
            best, highest = plan, rank
            offer([plan])


def _reworked(plan: Plan, scales: Scales, clock: WorkerClock, rng: np.random.Generator) -> Plan:
    problem, span = plan.problem, scales.span
    spans, heat, stiffness = np.exp(rng.uniform(*np.log([_SPANS, _HEAT, _STIFFNESS]).T)).tolist()
    middle = float(np.interp(rng.random(), scales.passed, np.arange(problem.days + 1)))
    first, last = max(middle - spans * span / 2, 0.0), middle + spans * span / 2
    day = plan.starts / problem.calendars.ticks_per_day
    inside = (day + problem.length > first) & (day < last + 2 * span)
    is_soft = (first <= scales.row_day) & (scales.row_day <= last)
    local = scales._replace(
        attention=scales.attention * np.where(inside, 1, _AFTERWARDS * (day >= last)),
        row_day=np.where(is_soft, scales.row_day, -UNLIMITED),  # behind any front
        moves_per_round=max(_MOVES_EACH * int(inside.sum()), _LEAST_MOVES),
    )
    annealer, seconds = (
        Annealer(problem, local, plan.starts, rng),
        local.moves_per_round * move_seconds(problem),
    )
    for front in np.linspace(first - 3 * span, last + 4 * span, _ROUNDS).tolist():
        annealer.harden_until(front, stiffness, heat)
        clock.charge(seconds)
    for _ in range(_MENDING_ROUNDS):
        if not annealer.is_feasible():
            annealer.mend()
    for k in range(_POLISHING_ROUNDS):
        annealer.polish(k / _POLISHING_ROUNDS)
    return annealer.plan
