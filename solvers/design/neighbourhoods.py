"""The main search: round a relaxation, or redesign some stacks or levels; then anneal."""

from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from winze.solvers.core.arrays import Flags, Floats, Ints, groups_of
from winze.solvers.design.annealing import Cooling, anneal, put_in_order
from winze.solvers.design.branching import Branch, best_splits, impose
from winze.solvers.design.incumbent import SECONDS_PER_MOVE, DesignContext, Subproblem
from winze.solvers.design.jobs import Job, Jobs
from winze.solvers.design.layout import DesignPlan, Layout, only_options
from winze.solvers.design.listing import listed, narrowed
from winze.solvers.design.outcome import Origin
from winze.solvers.design.relaxation import WARM, DesignRelaxation, chosen_plan, sweep_seconds
from winze.solvers.design.translation import SAME_FAMILY

_FIRST_MOVES, _MORE_MOVES, _MOST_MOVES = 150, 75, 1200  # for each activity; more with each job
_FRESH_JOBS = 4
_FROM_A_LIST = 0.5  # the share of annealings that begin within the limits
_WAYS = {"afresh": 0.4, "redesigned": 0.1, "crossed": 0.25, "reheated": 0.25}
_HOT, _REHEATED = (0.03, 0.2), (0.01, 0.06)  # where an annealing may begin
_MOST_SPLITS, _SWEEPS_TO_ROUND = 5, 150

Start = tuple[DesignPlan | None, Floats]  # and prices that suit it

_ALTERNATIVE_MOVES, _PASSES = 800, 4  # for one panel; each pass takes four times as many
_SECONDS_TO_BEGIN = 1e-3
_SECONDS_FOR_A_JOB = 0.05
_WALLED = Cooling(hot=0.004, cold=0.001, redesigns=0.6, stages=2, fines_from=2, fine=1e15)
_YIELDING = Cooling(hot=0.008, cold=0.001, soft=0.2, stiff=2, stages=20, fines_from=0.2)


def search_jobs(context: DesignContext, subproblem: Subproblem, given: DesignPlan | None) -> Jobs:
    """Endless. Early jobs are short and start afresh, or from `given`; then the elite join in."""
    while subproblem.root is None:
        yield None
    root = subproblem.root

    def work(
        start: Callable[[], Start], moves: int, hot: float, rng: np.random.Generator
    ) -> list[DesignPlan | None]:
        plan, prices = start()
        if plan is None:
            return []
        packed = listed(context.layout, plan, plan.year.mean(axis=1))
        if rng.random() < _FROM_A_LIST and subproblem.admits(packed):
            plan = packed
        allowed, cooling = subproblem.allowed, Cooling(hot=hot)
        return [
            anneal(context.layout, allowed, plan, prices, moves, cooling, rng, context.deadline),
            packed,
        ]

    def keep(plans: list[DesignPlan | None]) -> None:
        for plan, origin in zip(plans, (Origin.SEARCH, None), strict=False):
            context.incumbent.offer(plan, origin)

    for n in count():
        rng, way = context.random_state(), "afresh"
        if n >= _FRESH_JOBS and subproblem.elite:
            way = rng.choice(list(_WAYS), p=list(_WAYS.values()))
        start = _start(context, subproblem, root, way, rng)
        if n == 1 and given is not None:
            way, start = "reheated", partial(_near, context, root, given)
        moves = context.activities * min(_FIRST_MOVES + n * _MORE_MOVES, _MOST_MOVES)
        hot = float(np.exp(rng.uniform(*np.log(_REHEATED if way == "reheated" else _HOT))))
        seconds = SECONDS_PER_MOVE * moves
        if way in ("afresh", "redesigned"):
            seconds += _SWEEPS_TO_ROUND * sweep_seconds(context.layout, subproblem.allowed)
        yield Job(seconds, partial(work, start, moves, hot, rng), keep)


def _start(
    context: DesignContext,
    subproblem: Subproblem,
    root: DesignRelaxation,
    way: str,
    rng: np.random.Generator,
) -> Callable[[], Start]:
    """Better plans, and branches with higher bounds, are drawn more often."""
    if way == "afresh":
        branches = subproblem.branches[::-1]
        branch = branches[int(len(branches) * rng.random() ** 2)] if branches else None
        return partial(_afresh, root, branch, rng)
    parent, other = (
        subproblem.elite[int(len(subproblem.elite) * rng.random() ** p)].plan for p in (4, 1)
    )
    if way == "redesigned":
        return partial(_redesigned, context, root, parent, rng)
    child = parent.copy()
    if way == "crossed":
        region = context.units_in(_region(context, rng))
        child.option[region], child.year[region] = other.option[region], other.year[region]
    return partial(_near, context, root, child)


def _region(context: DesignContext, rng: np.random.Generator) -> Flags:
    """By panel: some stacks that stand side by side, or some levels."""
    place = context.column if rng.random() < 0.5 else context.level
    width = (np.ptp(place) + 1) * rng.uniform(0.1, 0.3)
    return np.asarray(np.abs(place - rng.choice(place)) <= width)


def _dived(relaxation: DesignRelaxation, rng: np.random.Generator) -> Start:
    """Take a few splits, mostly the likelier way; then fix every method, and round the years."""
    for _ in range(rng.integers(_MOST_SPLITS + 1)):
        if splits := best_splits(relaxation):
            split = splits[rng.integers(len(splits))]
            impose(relaxation, split, so=bool(rng.random() < 0.5 + 2 * (split.chance - 0.5)))
            relaxation.cool(25, 3 * WARM, WARM)
    relaxation.dive(WARM)
    return relaxation.rounded(rng.uniform(0.3, 0.7)), relaxation.state.price


def _afresh(root: DesignRelaxation, branch: Branch | None, rng: np.random.Generator) -> Start:
    relaxation = branch.resumed(root) if branch else root.copy()
    bias = relaxation.state.bias
    bias[:] = rng.normal(0, 0.03 * root.layout.money, bias.shape)
    relaxation.cool(20, 2 * WARM, WARM)
    return _dived(relaxation, rng)


def _redesigned(
    context: DesignContext, root: DesignRelaxation, parent: DesignPlan, rng: np.random.Generator
) -> Start:
    """Hold the parent's methods outside a region, and let the relaxation choose inside it."""
    relaxation, held = root.copy(), context.units_in(~_region(context, rng))
    allowed = narrowed(
        context.layout, root.state.allowed, held, only_options(parent.option).astype(float)
    )
    if allowed is not None:
        relaxation.state.allowed[:] = allowed
    relaxation.cool(60, 5 * WARM, WARM)
    return _dived(relaxation, rng)


def _near(context: DesignContext, root: DesignRelaxation, wanted: DesignPlan) -> Start:
    return nearest_plan(context, root.state.allowed, wanted), root.state.price


def nearest_plan(context: DesignContext, allowed: Flags, wanted: DesignPlan) -> DesignPlan | None:
    """A plan much like `wanted` that keeps every rule but the limits."""
    scores = only_options(wanted.option) + 0.5 * SAME_FAMILY[wanted.option]
    plan = chosen_plan(context.layout, allowed, scores)
    if plan is not None:
        plan.year[:] = wanted.year
        put_in_order(context.layout, plan)
    return plan


# For each panel, look near the best plan for the best one that gives it another method.


def least_seconds(context: DesignContext) -> float:
    """The nominal cost of the first two passes, which find some other method for every panel."""
    return len(context.level) * (5 * _ALTERNATIVE_MOVES * SECONDS_PER_MOVE + 2 * _SECONDS_TO_BEGIN)


def alternative_jobs(context: DesignContext) -> Jobs:
    """Ever longer passes over the panels. A plan that beats the best becomes the best."""
    layout, subproblem = context.layout, context.incumbent.subproblems[0]
    units = context.units_in(subproblem.allowed[layout.runs :].sum(axis=1) > 1)
    prices = (
        subproblem.root.state.price
        if subproblem.root
        else np.zeros((len(layout.cap), layout.years))
    )

    def work(
        best: DesignPlan, some: Ints, moves: int, rng: np.random.Generator
    ) -> list[DesignPlan | None]:
        return [_without_method(context, best, prices, unit, moves, rng) for unit in some]

    def keep(best: DesignPlan, some: Ints, plans: list[DesignPlan | None]) -> None:
        for unit, plan in zip(some, plans, strict=True):
            context.incumbent.offer(plan, None)
            context.incumbent.costed[unit] |= (
                plan is not None and plan.option[unit] != best.option[unit]
            )

    for moves in (_ALTERNATIVE_MOVES * 4**n for n in range(_PASSES)):
        each = moves * SECONDS_PER_MOVE + _SECONDS_TO_BEGIN
        batch = int(_SECONDS_FOR_A_JOB / each) + 1
        for some in (units[n : n + batch] for n in range(0, len(units), batch)):
            best = subproblem.elite[0].plan
            job = partial(work, best, some, moves, context.random_state())
            yield Job(len(some) * each, job, partial(keep, best, some))


def _without_method(
    context: DesignContext,
    best: DesignPlan,
    prices: Floats,
    unit: int,
    moves: int,
    rng: np.random.Generator,
) -> DesignPlan | None:
    """Fine the panel's method, and move within the limits. With more moves, let them give a bit."""
    layout, allowed, deadline = (
        context.layout,
        context.incumbent.subproblems[0].allowed,
        context.deadline,
    )
    own, near = best.option[unit], _around(layout, unit)
    first, plan = layout.first[unit, own], best
    # A fine that only just pays for a sill keeps the search from leaping at a far worse change.
    modest = layout.value[first : first + layout.length[unit, own]].clip(0).sum() + layout.money
    ruinous = np.abs(layout.value).sum() / layout.discount.min()

    def moved(fine: float, price: Floats, count: int, cooling: Cooling, focus: Ints) -> DesignPlan:
        value = layout.value.copy()
        value[first] -= fine
        fined = layout._replace(value=value)
        return anneal(fined, allowed, plan, price, count, cooling, rng, deadline, focus) or plan

    for fine in (modest, 4 * modest, ruinous):
        if plan.option[unit] == own:
            plan = moved(fine, 0 * prices, _ALTERNATIVE_MOVES, _WALLED, near)
    if moves > _ALTERNATIVE_MOVES:
        focus = np.append(np.resize(near, layout.units // 2), np.arange(layout.units))
        plan = moved(ruinous, prices, moves, _YIELDING, focus)
        if plan.option[unit] == own:
            return _solved_without(context, unit, own, rng)
    return plan


def _solved_without(
    context: DesignContext, unit: int, own: int, rng: np.random.Generator
) -> DesignPlan | None:
    """Where no local change will do, such as for a sill far from any drive, start afresh."""
    if (root := context.incumbent.subproblems[0].root) is None:
        return None
    relaxation = root.copy()
    relaxation.state.allowed[unit, own] = False
    allowed = relaxation.state.allowed.copy()
    relaxation.cool(60, 5 * WARM, WARM)
    if (plan := relaxation.rounded()) is None:
        return None
    moves, prices = 100 * context.activities, relaxation.state.price
    return anneal(
        context.layout, allowed, plan, prices, moves, Cooling(hot=0.03), rng, context.deadline
    )


def _around(layout: Layout, unit: int) -> Ints:
    """The unit, its neighbours and theirs; the nearer, the more often."""
    rings, owner = [np.array([unit])], groups_of(layout.ties.first)
    for _ in range(2):
        rings.append(layout.ties.other[np.isin(owner, rings[-1])])
    return np.concatenate([np.resize(ring, max(map(len, rings))) for ring in rings if len(ring)])
