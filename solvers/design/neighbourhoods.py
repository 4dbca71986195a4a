"""The main search: round a relaxation, or redesign some stacks or levels; then anneal."""

from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from winze.solvers.core.arrays import Flags, Floats
from winze.solvers.design.agenda import Job, Jobs
from winze.solvers.design.annealing import Cooling, anneal
from winze.solvers.design.board import Contest
from winze.solvers.design.branching import Branch, best_splits, impose
from winze.solvers.design.choices import narrowed
from winze.solvers.design.layout import Plan, only_options
from winze.solvers.design.listing import listed
from winze.solvers.design.outcome import Origin
from winze.solvers.design.relaxation import WARM, Relaxation, chosen_plan, sweep_seconds
from winze.solvers.design.translation import SAME_FAMILY
from winze.solvers.design.walk import put_in_order
from winze.solvers.design.workshop import SECONDS_PER_MOVE, Workshop

_FIRST_MOVES, _MORE_MOVES, _MOST_MOVES = 150, 75, 1200  # for each activity; more with each job
_FRESH_JOBS = 4
_FROM_A_LIST = 0.5  # the share of annealings that begin within the limits
_WAYS = {"afresh": 0.4, "redesigned": 0.1, "crossed": 0.25, "reheated": 0.25}
_HOT, _REHEATED = (0.03, 0.2), (0.01, 0.06)  # where an annealing may begin
_MOST_SPLITS, _SWEEPS_TO_ROUND = 5, 150

Start = tuple[Plan | None, Floats]  # and prices that suit it


def search_jobs(shop: Workshop, contest: Contest, given: Plan | None) -> Jobs:
    """Endless. Early jobs are short and start afresh, or from `given`; then the elite join in."""
    while contest.root is None:
        yield None
    root = contest.root

    def work(
        start: Callable[[], Start], moves: int, hot: float, rng: np.random.Generator
    ) -> list[Plan | None]:
        plan, prices = start()
        if plan is None:
            return []
        packed = listed(shop.layout, plan, plan.year.mean(axis=1))
        if rng.random() < _FROM_A_LIST and contest.admits(packed):
            plan = packed
        allowed, cooling = contest.allowed, Cooling(hot=hot)
        return [
            anneal(shop.layout, allowed, plan, prices, moves, cooling, rng, shop.deadline),
            packed,
        ]

    def keep(plans: list[Plan | None]) -> None:
        for plan, origin in zip(plans, (Origin.SEARCH, None), strict=False):
            shop.board.offer(plan, origin)

    for n in count():
        rng, way = shop.dice(), "afresh"
        if n >= _FRESH_JOBS and contest.elite:
            way = rng.choice(list(_WAYS), p=list(_WAYS.values()))
        start = _start(shop, contest, root, way, rng)
        if n == 1 and given is not None:
            way, start = "reheated", partial(_near, shop, root, given)
        moves = shop.activities * min(_FIRST_MOVES + n * _MORE_MOVES, _MOST_MOVES)
        hot = float(np.exp(rng.uniform(*np.log(_REHEATED if way == "reheated" else _HOT))))
        seconds = SECONDS_PER_MOVE * moves
        if way in ("afresh", "redesigned"):
            seconds += _SWEEPS_TO_ROUND * sweep_seconds(shop.layout, contest.allowed)
        yield Job(seconds, partial(work, start, moves, hot, rng), keep)


def _start(
    shop: Workshop, contest: Contest, root: Relaxation, way: str, rng: np.random.Generator
) -> Callable[[], Start]:
    """Better plans, and branches with higher bounds, are drawn more often."""
    if way == "afresh":
        branches = contest.branches[::-1]
        branch = branches[int(len(branches) * rng.random() ** 2)] if branches else None
        return partial(_afresh, root, branch, rng)
    parent, other = (
        contest.elite[int(len(contest.elite) * rng.random() ** p)].plan for p in (4, 1)
    )
    if way == "redesigned":
        return partial(_redesigned, shop, root, parent, rng)
    child = parent.copy()
    if way == "crossed":
        region = shop.units_in(_region(shop, rng))
        child.option[region], child.year[region] = other.option[region], other.year[region]
    return partial(_near, shop, root, child)


def _region(shop: Workshop, rng: np.random.Generator) -> Flags:
    """By panel: some stacks that stand side by side, or some levels."""
    place = shop.column if rng.random() < 0.5 else shop.level
    width = (np.ptp(place) + 1) * rng.uniform(0.1, 0.3)
    return np.asarray(np.abs(place - rng.choice(place)) <= width)


def _dived(relaxation: Relaxation, rng: np.random.Generator) -> Start:
    """Take a few splits, mostly the likelier way; then fix every method, and round the years."""
    for _ in range(rng.integers(_MOST_SPLITS + 1)):
        if splits := best_splits(relaxation):
            split = splits[rng.integers(len(splits))]
            impose(relaxation, split, so=bool(rng.random() < 0.5 + 2 * (split.chance - 0.5)))
            relaxation.cool(25, 3 * WARM, WARM)
    relaxation.dive(WARM)
    return relaxation.rounded(rng.uniform(0.3, 0.7)), relaxation.state.price


def _afresh(root: Relaxation, branch: Branch | None, rng: np.random.Generator) -> Start:
    relaxation = branch.resumed(root) if branch else root.copy()
    bias = relaxation.state.bias
    bias[:] = rng.normal(0, 0.03 * root.layout.money, bias.shape)
    relaxation.cool(20, 2 * WARM, WARM)
    return _dived(relaxation, rng)


def _redesigned(shop: Workshop, root: Relaxation, parent: Plan, rng: np.random.Generator) -> Start:
    """Hold the parent's methods outside a region, and let the relaxation choose inside it."""
    relaxation, held = root.copy(), shop.units_in(~_region(shop, rng))
    allowed = narrowed(
        shop.layout, root.state.allowed, held, only_options(parent.option).astype(float)
    )
    if allowed is not None:
        relaxation.state.allowed[:] = allowed
    relaxation.cool(60, 5 * WARM, WARM)
    return _dived(relaxation, rng)


def _near(shop: Workshop, root: Relaxation, wanted: Plan) -> Start:
    return nearest_plan(shop, root.state.allowed, wanted), root.state.price


def nearest_plan(shop: Workshop, allowed: Flags, wanted: Plan) -> Plan | None:
    """A plan much like `wanted` that keeps every rule but the limits."""
    scores = only_options(wanted.option) + 0.5 * SAME_FAMILY[wanted.option]
    plan = chosen_plan(shop.layout, allowed, scores)
    if plan is not None:
        plan.year[:] = wanted.year
        put_in_order(shop.layout, plan)
    return plan
