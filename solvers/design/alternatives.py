"""For each panel, look near the best plan for the best one that gives it another method."""

from functools import partial

import numpy as np

from winze.solvers.core.arrays import Floats, Ints, groups_of
from winze.solvers.design.agenda import Job, Jobs
from winze.solvers.design.annealing import Cooling, anneal
from winze.solvers.design.layout import Layout, Plan
from winze.solvers.design.relaxation import WARM
from winze.solvers.design.workshop import SECONDS_PER_MOVE, Workshop

_FIRST_MOVES, _PASSES = 800, 4  # for one panel; each pass takes four times as many
_SECONDS_TO_BEGIN = 1e-3
_SECONDS_FOR_A_JOB = 0.05
_WALLED = Cooling(hot=0.004, cold=0.001, redesigns=0.6, stages=2, fines_from=2, fine=1e15)
_YIELDING = Cooling(hot=0.008, cold=0.001, soft=0.2, stiff=2, stages=20, fines_from=0.2)


def least_seconds(shop: Workshop) -> float:
    """The nominal cost of the first two passes, which find some other method for every panel."""
    return len(shop.level) * (5 * _FIRST_MOVES * SECONDS_PER_MOVE + 2 * _SECONDS_TO_BEGIN)


def alternative_jobs(shop: Workshop) -> Jobs:
    """Ever longer passes over the panels. A plan that beats the best becomes the best."""
    layout, contest = shop.layout, shop.board.contests[0]
    units = shop.units_in(contest.allowed[layout.runs :].sum(axis=1) > 1)
    prices = contest.root.state.price if contest.root else np.zeros((len(layout.cap), layout.years))

    def work(best: Plan, some: Ints, moves: int, rng: np.random.Generator) -> list[Plan | None]:
        return [_without_method(shop, best, prices, unit, moves, rng) for unit in some]

    def keep(best: Plan, some: Ints, plans: list[Plan | None]) -> None:
        for unit, plan in zip(some, plans, strict=True):
            shop.board.offer(plan, None)
            shop.board.costed[unit] |= plan is not None and plan.option[unit] != best.option[unit]

    for moves in (_FIRST_MOVES * 4**n for n in range(_PASSES)):
        each = moves * SECONDS_PER_MOVE + _SECONDS_TO_BEGIN
        batch = int(_SECONDS_FOR_A_JOB / each) + 1
        for some in (units[n : n + batch] for n in range(0, len(units), batch)):
            best = contest.elite[0].plan
            job = partial(work, best, some, moves, shop.dice())
            yield Job(len(some) * each, job, partial(keep, best, some))


def _without_method(
    shop: Workshop, best: Plan, prices: Floats, unit: int, moves: int, rng: np.random.Generator
) -> Plan | None:
    """Fine the panel's method, and move within the limits. With more moves, let them give a bit."""
    layout, allowed, deadline = shop.layout, shop.board.contests[0].allowed, shop.deadline
    own, near = best.option[unit], _around(layout, unit)
    first, plan = layout.first[unit, own], best
    # A fine that only just pays for a sill keeps the search from leaping at a far worse change.
    modest = layout.value[first : first + layout.length[unit, own]].clip(0).sum() + layout.money
    ruinous = np.abs(layout.value).sum() / layout.discount.min()

    def moved(fine: float, price: Floats, count: int, cooling: Cooling, focus: Ints) -> Plan:
        value = layout.value.copy()
        value[first] -= fine
        fined = layout._replace(value=value)
        return anneal(fined, allowed, plan, price, count, cooling, rng, deadline, focus) or plan

    for fine in (modest, 4 * modest, ruinous):
        if plan.option[unit] == own:
            plan = moved(fine, 0 * prices, _FIRST_MOVES, _WALLED, near)
    if moves > _FIRST_MOVES:
        focus = np.append(np.resize(near, layout.units // 2), np.arange(layout.units))
        plan = moved(ruinous, prices, moves, _YIELDING, focus)
        if plan.option[unit] == own:
            return _solved_without(shop, unit, own, rng)
    return plan


def _solved_without(shop: Workshop, unit: int, own: int, rng: np.random.Generator) -> Plan | None:
    """Where no local change will do, such as for a sill far from any drive, start afresh."""
    if (root := shop.board.contests[0].root) is None:
        return None
    relaxation = root.copy()
    relaxation.state.allowed[unit, own] = False
    allowed = relaxation.state.allowed.copy()
    relaxation.cool(60, 5 * WARM, WARM)
    if (plan := relaxation.rounded()) is None:
        return None
    moves, prices = 100 * shop.activities, relaxation.state.price
    return anneal(shop.layout, allowed, plan, prices, moves, Cooling(hot=0.03), rng, shop.deadline)


def _around(layout: Layout, unit: int) -> Ints:
    """The unit, its neighbours and theirs; the nearer, the more often."""
    rings, owner = [np.array([unit])], groups_of(layout.ties.first)
    for _ in range(2):
        rings.append(layout.ties.other[np.isin(owner, rings[-1])])
    return np.concatenate([np.resize(ring, max(map(len, rings))) for ring in rings if len(ring)])
