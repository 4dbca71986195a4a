"""Anneal a schedule while its limits harden, from the first day to the last.

Ahead of a moving front the limits are soft: an augmented Lagrangian keeps each load near its
limit, and whole chains can slide past each other. Behind the front a breach costs far more than
it can earn. What does not fit is pushed ahead of the front, where there is still time to adapt.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.solvers.bound.pricing import running_totals
from winze.solvers.core.jit import hot
from winze.solvers.core.load import fill_load
from winze.solvers.core.problem import OUT, UNLIMITED, Floats, Ints, Problem
from winze.solvers.search import ledger as book
from winze.solvers.search.chance import Dice, make_dice, uniform
from winze.solvers.search.draft import Draft, make_draft
from winze.solvers.search.ledger import Ledger, make_ledger, write_row
from winze.solvers.search.moves import Mood, Rivals, sort_rivals, try_moves
from winze.solvers.search.terrain import Terrain


@dataclass(frozen=True, slots=True, kw_only=True)
class Recipe:
    """Temperatures are in units of the gap for each activity; stiffness in units of the price."""

    melt_share: float = 0.25
    hot: float = 1.0
    warm: float = 0.6
    polish_hot: float = 0.2
    polish_cold: float = 0.02
    loose: float = 0.3
    firm: float = 1.0
    front_stiffness: float = 1.0
    hardest: float = 100.0
    front_width: float = 1.0
    learning: float = 0.04
    worst_loss: float = 60.0
    reach: int = 100
    focus: float = 4.0
    outsiders: float = 0.2


class Front(NamedTuple):
    step: float
    width: float
    stiffness: float
    extra_stiffness: float
    hardest: float
    learning: float
    focus: float
    outsiders: float


class Annealer:
    """One chain of moves. The caller says how far along it is, by the clock or by count."""

    def __init__(
        self,
        problem: Problem,
        terrain: Terrain,
        starts: Ints,
        rng: np.random.Generator,
        recipe: Recipe,
    ) -> None:
        self._problem, self._terrain, self._recipe = problem, terrain, recipe
        self._draft = make_draft(starts, recipe.reach)
        self._ledger, self._dice = make_ledger(problem.rows), make_dice(rng)
        bins = np.zeros((terrain.kind.max() + 1, problem.steps + 3), np.int64)
        self._rivals = Rivals(terrain.kind, bins, np.zeros(problem.size, np.int64))
        self._prices, self._load = terrain.prices.copy(), np.zeros(len(terrain.prices))
        self._totals = running_totals(problem, self._prices)
        self._picks = np.zeros(int(terrain.attention.sum() * recipe.focus) + problem.size, np.int64)
        self._rounds = 0

    @property
    def starts(self) -> Ints:
        """Keeps every link, but perhaps not every limit. Later rounds change it in place."""
        return self._draft.starts

    def harden(self, progress: float, first_step: float) -> None:
        """One round: melt what follows `first_step`, then move the front through it."""
        recipe, width = self._recipe, self._recipe.front_width * self._terrain.span
        melted = min(progress / recipe.melt_share, 1.0)
        swept = max(progress - recipe.melt_share, 0.0) / (1 - recipe.melt_share)
        origin = first_step - 3 * width
        step = origin + swept * (self._problem.steps + 4 * width - origin)
        if first_step == 0 and swept == 0:
            step = -UNLIMITED
        front = Front(
            step,
            width,
            _between(recipe.loose, recipe.firm, melted),
            recipe.front_stiffness,
            recipe.hardest,
            recipe.learning,
            recipe.focus if swept else 1.0,
            recipe.outsiders,
        )
        self._rounds += 1
        if self._rounds % 10 == 0:
            self._totals = running_totals(self._problem, self._prices)
        self._round(front, _between(recipe.hot, recipe.warm, melted), recipe.worst_loss)

    def polish(self, progress: float, *, feasible: bool) -> None:
        """One round with every limit hard. A schedule that breaks some may pay anything to mend."""
        recipe = self._recipe
        front = Front(UNLIMITED, 1.0, 1e-9, 0.0, 1e6, 0.0, 1.0, recipe.outsiders)
        temperature = _between(recipe.polish_hot, recipe.polish_cold, progress)
        self._round(front, temperature, recipe.worst_loss if feasible else UNLIMITED)

    def _round(self, front: Front, temperature: float, worst_loss: float) -> None:
        problem, terrain, draft = self._problem, self._terrain, self._draft
        fill_load(problem, draft.starts, self._load)
        _retune(problem, terrain, front, self._load, self._prices, self._ledger)
        sort_rivals(self._rivals, draft.starts)
        picks = self._picks[: _pick(problem, terrain, front, draft, self._dice, self._picks)]
        leap = min(problem.steps, 8 * terrain.span)
        mood = Mood(
            temperature * terrain.gap_each,
            worst_loss * terrain.gap_each,
            float(leap),
            self._recipe.reach,
        )
        if len(picks):
            state = draft, self._ledger, self._rivals, self._dice, picks, self._totals
            try_moves(problem, *state, terrain.moves_per_round, mood)


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)


@hot
def _retune(
    problem: Problem, terrain: Terrain, front: Front, load: Floats, prices: Floats, ledger: Ledger
) -> None:
    """Move the soft rows' prices toward balance, and set what each row costs at this front."""
    rows = problem.rows
    for row in range(len(load)):
        scale, price = terrain.scale[row], prices[row]
        behind = (front.step - terrain.row_step[row]) / front.width
        hardness = min(np.exp(min(max(behind, -20.0), 20.0)), front.hardest)
        if hardness < 0.1:
            pace = front.learning * front.stiffness * scale
            price = max(price + pace * (load[row] - rows.cap[row]), 0.0) + min(
                price + pace * (load[row] - rows.floor[row]), 0.0
            )
            prices[row] = price
        # Behind the front, room within a limit is free, and the price moves onto the breach.
        soft_price = price / (1 + hardness)
        stiffness = scale * (front.stiffness + front.extra_stiffness * min(hardness, 10.0))
        write_row(ledger, row, book.LOAD, load[row])
        write_row(ledger, row, book.STIFFNESS, stiffness / 2)
        write_row(ledger, row, book.HIGH_KNEE, rows.cap[row] - soft_price / stiffness)
        write_row(ledger, row, book.LOW_KNEE, rows.floor[row] - soft_price / stiffness)
        write_row(ledger, row, book.WEIGHT, hardness * scale + abs(price - soft_price))


@hot
def _pick(
    problem: Problem, terrain: Terrain, front: Front, draft: Draft, dice: Dice, picks: Ints
) -> int:
    """Fill `picks` with activities, each as often as it deserves a move. Returns how many."""
    count = 0
    for a in range(len(draft.starts)):
        start, weight = draft.starts[a], terrain.attention[a]
        ahead = (start - front.step) / front.width
        behind = -ahead - problem.span[a] / front.width
        if start == OUT:
            weight *= front.outsiders * terrain.tempting[a]
        elif behind > 7 and front.step < problem.rows.at.shape[1] + 8 * front.width:
            weight = 0.0
        elif ahead < 2 and behind < 4:
            weight *= front.focus
        for _ in range(int(weight + uniform(dice))):
            picks[count] = a
            count += 1
    return count
