"""For each panel, look for the best plan near the best one that gives it another method."""

from functools import partial

import numpy as np

from winze.solvers.core.arrays import Floats, Ints, groups_of
from winze.solvers.design.agenda import Job, Jobs
from winze.solvers.design.annealing import Cooling, anneal
from winze.solvers.design.board import Contest
from winze.solvers.design.layout import Plan
from winze.solvers.design.workshop import SECONDS_PER_MOVE, Workshop

LEAST_MOVES, MOST_MOVES = 1500, 40_000  # for one panel
_COOLING = Cooling(hot=0.01, cold=0.001, soft=0.05, stages=12, follow=0.1)
_PANELS_IN_A_JOB = 4


def alternative_jobs(shop: Workshop, contest: Contest, moves: int) -> Jobs:
    """One pass over the panels. A plan that proves better than the best becomes the best."""
    layout = shop.layout
    units = shop.units_in(contest.allowed[layout.runs :].sum(axis=1) > 1)
    prices = contest.root.state.price if contest.root else np.zeros((len(layout.cap), layout.years))

    def work(best: Plan, some: Ints, rng: np.random.Generator) -> list[Plan | None]:
        return [_without_method(shop, contest, best, prices, unit, moves, rng) for unit in some]

    def keep(plans: list[Plan | None]) -> None:
        for plan in plans:
            shop.board.offer(plan, None)

    for n in range(0, len(units), _PANELS_IN_A_JOB):
        some = units[n : n + _PANELS_IN_A_JOB]
        job = partial(work, contest.elite[0].plan, some, shop.dice())
        yield Job(len(some) * moves * SECONDS_PER_MOVE, job, keep)


def _without_method(
    shop: Workshop,
    contest: Contest,
    best: Plan,
    prices: Floats,
    unit: int,
    moves: int,
    rng: np.random.Generator,
) -> Plan | None:
    """Make the panel's present method ruinous, and anneal, mostly around it."""
    layout = shop.layout
    value = layout.value.copy()
    value[layout.first[unit, best.option[unit]]] -= np.abs(value).sum() / layout.discount.min()
    rings, owner = [np.array([unit])], groups_of(layout.ties.first)
    for _ in range(2):
        rings.append(np.union1d(rings[-1], layout.ties.other[np.isin(owner, rings[-1])]))
    focus = np.concatenate(
        [np.arange(layout.units), *(np.resize(r, layout.units // 2) for r in rings)]
    )
    altered = layout._replace(value=value)
    return anneal(altered, contest.allowed, best, prices, moves, _COOLING, rng, shop.stopped, focus)
