"""Anneal a schedule while its limits harden, from the first day to the last.

Ahead of a moving front the limits are soft: an augmented Lagrangian keeps each load near its
limit, and whole chains can slide past each other. Behind the front a breach costs far more than
it can earn. What does not fit is pushed ahead of the front, where there is still time to adapt.
A breach that the front leaves behind costs more with every round, and its causes get extra moves.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import OUT, UNLIMITED, Floats, Ints
from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.load import fill_load
from winze.solvers.core.problem import NO_CLOSE, Problem
from winze.solvers.search import ledger as book
from winze.solvers.search.breaches import find_culprits, make_breaches, mark_breaches
from winze.solvers.search.chance import Dice, make_dice, uniform
from winze.solvers.search.draft import Draft, make_draft
from winze.solvers.search.ledger import Ledger, make_ledger, write_row
from winze.solvers.search.mending import closed_on_time
from winze.solvers.search.moves import Mood, Rivals, sort_rivals, try_moves
from winze.solvers.search.terrain import Terrain

_MELT_SHARE = 0.25  # of a run, before the front sets out
_POLISH_HOT, _POLISH_COLD = 0.15, 0.01
_HARDEST, _UNBREAKABLE = 100.0, 1e6  # the cost of a breach, in typical prices
_TRUE_FINE = 3.0  # typical prices; a soft limit that costs more begins as a hard one does
_LEARNING = 0.06  # how fast prices follow the loads
_FOCUS, _OUTSIDERS = 4.0, 0.2  # attention for work at the front, and for work that is left out
_FAR_AHEAD = 0.02
_LEAP = 8  # typical spans
_MENDING_SHARE, _MOVES_PER_CULPRIT = 0.25, 40  # of a round's moves at most, and in each round
_MENDING_REACH = 16  # times the usual: early work may have the whole mine waiting on it


@dataclass(frozen=True, slots=True, kw_only=True)
class Recipe:
    """Temperatures are in gaps for each activity, and stiffness is in typical prices."""

    hot: float  # the temperature as melting begins
    warm: float  # and while the front moves
    loose: float  # the stiffness of soft limits, likewise
    firm: float


class Front(NamedTuple):
    day: float
    stiffness: float  # of the rows ahead
    hardest: float


class Annealer:
    """One chain of moves. The caller says how far along it is, by the clock or by count."""

    def __init__(
        self, problem: Problem, terrain: Terrain, starts: Ints, rng: np.random.Generator
    ) -> None:
        self._problem, self._terrain = problem, terrain
        self._draft = make_draft(starts, _MENDING_REACH * terrain.reach)
        self._ledger, self._dice = make_ledger(problem.rows), make_dice(rng)
        bins = np.zeros((terrain.kind.max() + 1, problem.days + 3), np.int64)
        self._rivals = Rivals(terrain.kind, bins, np.zeros(problem.size, np.int64))
        self._prices, self._load = terrain.prices.copy(), np.zeros(len(terrain.prices))
        self._melt_share = _MELT_SHARE * terrain.passed[int(min(2 * terrain.sight, problem.days))]
        self._breaches = make_breaches(problem)
        self._picks = np.zeros(int(terrain.attention.sum() * _FOCUS) + problem.size, np.int64)

    @property
    def starts(self) -> Ints:
        """Keeps every link, but perhaps not every limit. Later rounds change it in place."""
        return self._draft.starts

    def harden(self, progress: float, recipe: Recipe, first_day: float | None = None) -> None:
        """One round: melt all that follows `first_day`, and then move the front through it."""
        melted = min(progress / self._melt_share, 1.0)
        swept = max(progress - self._melt_share, 0.0) / (1 - self._melt_share)
        day = -UNLIMITED if first_day is None and not swept else self._front_at(swept, first_day)
        front = Front(day, _between(recipe.loose, recipe.firm, melted), _HARDEST)
        self._round(front, _between(recipe.hot, recipe.warm, melted))

    def _front_at(self, swept: float, first_day: float | None) -> float:
        """The front slows where there is most work, and runs a little past both ends."""
        passed, width = self._terrain.passed, self._terrain.span
        days = np.arange(len(passed))
        kept = np.interp(first_day or 0.0, days, passed)
        day = np.interp(kept + swept * (1 - kept), passed, days)
        return float(day + width * (4 * swept - 3 * (1 - swept) * (first_day is None)))

    def polish(self, progress: float) -> None:
        """One round with every limit hard."""
        front = Front(UNLIMITED, 1.0, _UNBREAKABLE)
        self._round(front, _between(_POLISH_HOT, _POLISH_COLD, progress))

    def mend(self) -> None:
        """One round on the breaches alone. Their cost rises slowly, so cheap cures come first."""
        self._round(Front(UNLIMITED, 1.0, _HARDEST), _POLISH_HOT, everyone=False)

    def _round(self, front: Front, temperature: float, *, everyone: bool = True) -> None:
        problem, terrain, draft = self._problem, self._terrain, self._draft
        if problem.close != NO_CLOSE:
            draft.starts[:] = closed_on_time(problem, draft.starts)
        fill_load(problem, draft.starts, self._load)
        breaches = self._breaches
        mark_breaches(problem, terrain, front.day, self._load, breaches)
        _retune(problem, terrain, front, self._load, self._prices, breaches.pressure, self._ledger)
        ticks = problem.calendars.ticks_per_day
        sort_rivals(self._rivals, draft.starts // ticks)
        leap = float(min(problem.days, _LEAP * terrain.span)) * ticks / terrain.grain
        mood = Mood(temperature * terrain.gap_each, leap, terrain.grain, terrain.reach)
        if count := find_culprits(problem, terrain, draft.starts, breaches):
            moves = min(_MOVES_PER_CULPRIT * count, int(_MENDING_SHARE * terrain.moves_per_round))
            far = mood._replace(reach=_MENDING_REACH * terrain.reach)
            self._move(problem, breaches.culprits[:count], moves, far)
        if count := everyone and _pick(problem, terrain, front, draft, self._dice, self._picks):
            self._move(problem, self._picks[:count], terrain.moves_per_round, mood)

    def _move(self, problem: Problem, picks: Ints, count: int, mood: Mood) -> None:
        try_moves(problem, self._draft, self._ledger, self._rivals, self._dice, picks, count, mood)


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)


@inlined
def _in_sight(terrain: Terrain, front: Front, day: float) -> float:
    """The share of the usual attention that this day gets."""
    ahead = max(day - max(front.day, 0.0), 0.0) / terrain.sight
    return max(1 / (1 + ahead**4), _FAR_AHEAD)


@hot
def _retune(
    problem: Problem,
    terrain: Terrain,
    front: Front,
    load: Floats,
    prices: Floats,
    pressure: Floats,
    ledger: Ledger,
) -> None:
    """Move the soft rows' prices toward balance, and set what each row costs at this front."""
    rows = problem.rows
    for row in range(len(load)):
        scale, price = terrain.scale[row], prices[row]
        behind = (front.day - terrain.row_day[row]) / terrain.span
        hardness = min(np.exp(min(max(behind, -20.0), 20.0)), front.hardest) * pressure[row]
        write_row(ledger, row, book.LOAD, load[row])
        if rows.fine[row] <= _TRUE_FINE * scale * (1 + hardness):
            write_row(ledger, row, book.STIFFNESS, 0.0)
            write_row(ledger, row, book.WEIGHT, rows.fine[row])
            continue
        if hardness < 0.1:
            pace = (
                _LEARNING
                * front.stiffness
                * scale
                * _in_sight(terrain, front, terrain.row_day[row])
            )
            price = max(price + pace * (load[row] - rows.cap[row]), 0.0) + min(
                price + pace * (load[row] - rows.floor[row]), 0.0
            )
            prices[row] = price
        # Behind the front, room within a limit is free, and the price moves onto the breach.
        soft_price = price / (1 + hardness)
        stiffness = scale * (front.stiffness + min(hardness, 10.0))
        write_row(ledger, row, book.STIFFNESS, stiffness / 2)
        write_row(ledger, row, book.HIGH_KNEE, rows.cap[row] - soft_price / stiffness)
        write_row(ledger, row, book.LOW_KNEE, rows.floor[row] - soft_price / stiffness)
        write_row(ledger, row, book.WEIGHT, hardness * scale + abs(price - soft_price))


@hot
def _pick(
    problem: Problem, terrain: Terrain, front: Front, draft: Draft, dice: Dice, picks: Ints
) -> int:
    """Fill `picks` with activities, each as often as it deserves a move. Returns how many."""
    count, ticks = 0, problem.calendars.ticks_per_day
    for a in range(len(draft.starts)):
        start, weight = draft.starts[a], terrain.attention[a]
        ahead = (start / ticks - front.day) / terrain.span
        behind = -ahead - problem.length[a] / terrain.span
        if start == OUT:
            weight *= _OUTSIDERS * terrain.tempting[a]
        elif behind > 7 and front.day < UNLIMITED:
            weight = 0.0
        elif ahead < 2 and behind < 4:
            weight *= _FOCUS
        weight *= _in_sight(terrain, front, min(start, problem.latest[a]) / ticks)
        for _ in range(int(weight + uniform(dice))):
            picks[count] = a
            count += 1
    return count
