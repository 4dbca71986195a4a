"""The main search: round the relaxation, redesign some stacks or levels, and anneal."""

from functools import partial
from itertools import count

import numpy as np

from winze.solvers.core.arrays import Flags
from winze.solvers.design.agenda import Job, Jobs
from winze.solvers.design.annealing import Cooling, anneal
from winze.solvers.design.board import Contest
from winze.solvers.design.choices import narrowed
from winze.solvers.design.layout import Plan, only_options
from winze.solvers.design.relaxation import WARM, Relaxation, chosen_plan
from winze.solvers.design.walk import put_in_order
from winze.solvers.design.workshop import SECONDS_PER_MOVE, Workshop

_FIRST_MOVES, _MOST_MOVES = 150, 900  # for each activity
STATS = []
TUNE = dict(fresh=4, kinds=(0, 1, 2))


def search_jobs(shop: Workshop, contest: Contest) -> Jobs:
    """Endless. Early jobs are short and start afresh; later ones rework the elite."""
    while contest.root is None:
        yield None
    for n in count():
        rng, root = shop.dice(), contest.root
        moves = shop.activities * min(_FIRST_MOVES * (n + 1), _MOST_MOVES)
        cooling = Cooling(hot=float(np.exp(rng.uniform(np.log(0.02), np.log(0.3)))))
        elite = [entry.plan for entry in contest.elite]
        if n < TUNE["fresh"] or len(elite) < 2 or rng.random() < 0.1:
            start = partial(_afresh, shop, root, rng)
        else:
            parent, other = (elite[int(len(elite) * rng.random() ** p)] for p in (3, 1))
            start = [
                partial(_afresh, shop, root, rng, parent),
                partial(_crossed, shop, contest, parent, other, rng),
                parent.copy,
            ][rng.choice(TUNE["kinds"])]

        def work(start=start, moves=moves, cooling=cooling, rng=rng, root=root) -> Plan | None:
            plan = start()
            if plan is None:
                return None
            prices = root.state.price
            return anneal(
                shop.layout, contest.allowed, plan, prices, moves, cooling, rng, shop.stopped
            )

        yield Job(SECONDS_PER_MOVE * moves, work, shop.board.offer)


def _region(shop: Workshop, rng: np.random.Generator) -> Flags:
    """By panel: some stacks that stand side by side, or some levels."""
    place = shop.column if rng.random() < 0.5 else shop.level
    width = (np.ptp(place) + 1) * rng.uniform(0.1, 0.3)
    return np.asarray(np.abs(place - rng.choice(place)) <= width)


def _afresh(
    shop: Workshop, root: Relaxation, rng: np.random.Generator, parent: Plan | None = None
) -> Plan | None:
    """Round the relaxation; with a parent, only in a region, around which its methods are held."""
    relaxation = root.copy()
    state = relaxation.state
    if parent is not None:
        held = shop.units_in(~_region(shop, rng))
        allowed = narrowed(shop.layout, state.allowed, held, 1.0 * only_options(parent.option))
        if allowed is not None:
            state.allowed[:] = allowed
        relaxation.cool(40, 3 * WARM, WARM)
    else:
        state.bias[:] = rng.normal(0, 0.1 * shop.layout.money, state.bias.shape)
        relaxation.cool(20, WARM, WARM)
    relaxation.dive(WARM)
    return relaxation.rounded(WARM, rng.uniform(0.2, 0.8))


def _crossed(
    shop: Workshop, contest: Contest, parent: Plan, other: Plan, rng: np.random.Generator
) -> Plan | None:
    """The parent, with a region as another plan has it."""
    mixed, region = parent.copy(), shop.units_in(_region(shop, rng))
    mixed.option[region], mixed.year[region] = other.option[region], other.year[region]
    return nearest_plan(shop, contest.allowed, mixed)


def nearest_plan(shop: Workshop, allowed: Flags, wanted: Plan) -> Plan | None:
    """A plan much like `wanted` that keeps every rule but the limits."""
    layout = shop.layout
    family = (np.arange(7) + 2) // 3
    scores = only_options(wanted.option) + 0.5 * (family[wanted.option][:, None] == family)
    plan = chosen_plan(layout, allowed, scores)
    if plan is not None:
        plan.year[:] = wanted.year
        put_in_order(layout, plan)
    return plan
