"""Anneal a schedule while its limits harden, from the first day to the last.

Ahead of a moving front the limits are soft: an augmented Lagrangian keeps each load near its
limit, and whole chains can slide past each other. Behind the front a breach costs far more than
it can earn. What does not fit is pushed ahead of the front, where there is still time to adapt.
A breach that the front leaves behind costs more with every round, and its causes get extra moves.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import OUT, TOLERANCE, UNLIMITED, Floats, Ints
from winze.solvers.core.calendars import day_of
from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.load import closed_on_time, fill_load, finish_of, is_feasible
from winze.solvers.core.modes import own_copy
from winze.solvers.core.problem import NO_CLOSE, Plan, Problem, Rows
from winze.solvers.search import moves as book
from winze.solvers.search.edit import ScheduleEdit, make_edit
from winze.solvers.search.mode_moves import try_modes
from winze.solvers.search.moves import (
    Competitors,
    Loads,
    MoveSettings,
    make_loads,
    sort_rivals,
    try_moves,
    write_row,
)
from winze.solvers.search.random_numbers import Dice, make_random_state, uniform
from winze.solvers.search.scales import Scales, kinds_by_machine

_MELT_SHARE = 0.12  # of a run, before the front sets out
_POLISH_HOT, _POLISH_COLD = 0.15, 0.01
_HARDEST, _UNBREAKABLE = 100.0, 1e6  # the cost of a breach, in typical prices
_TRUE_FINE = 3.0  # typical prices; a soft limit that costs more begins as a hard one does
_LEARNING = 0.06  # how fast prices follow the loads
_FOCUS, _OUTSIDERS = 4.0, 0.2  # attention for work at the front, and for work that is left out
_FAR_AHEAD = 0.02
_MODE_SHARE = 0.3  # of the moves, where work has a choice of pace or machine
_LEAP = 8  # typical spans
_MENDING_SHARE, _MOVES_PER_CULPRIT = 0.25, 40  # of a round's moves at most, and in each round
_MENDING_REACH = 16  # times the usual: early work may have the whole mine waiting on it

_GRACE = 2.0  # typical spans behind the front, before a breach counts as left over
_RISE, _MOST_PRESSURE = 1.15, 1e6


@dataclass(frozen=True, slots=True, kw_only=True)
class CoolingSchedule:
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
        self, problem: Problem, scales: Scales, starts: Ints, rng: np.random.Generator
    ) -> None:
        self._problem, self._scales = own_copy(problem), scales
        self._saved_shares = np.empty(len(problem.modes.share))
        self._edit = make_edit(starts, _MENDING_REACH * scales.reach)
        self._loads, self._random_state = make_loads(problem.rows), make_random_state(rng)
        bins = np.zeros(
            (max(scales.kind.max(), 2 * len(problem.rows.kind)) + 1, problem.days + 3), np.int64
        )
        self._rivals = Competitors(scales.kind.copy(), bins, np.zeros(problem.size, np.int64))
        self._prices, self._load = scales.prices.copy(), np.zeros(len(scales.prices))
        self._melt_share = _MELT_SHARE * scales.passed[int(min(2 * scales.sight, problem.days))]
        self._breaches = make_breaches(problem)
        self._picks = np.zeros(int(scales.attention.sum() * _FOCUS) + problem.size, np.int64)

    @property
    def starts(self) -> Ints:
        """Keeps every link, but perhaps not every limit. Later rounds change it in place."""
        return self._edit.starts

    @property
    def plan(self) -> Plan:
        """A copy of the schedule, with its modes."""
        return Plan(own_copy(self._problem), self.starts.copy())

    def is_feasible(self) -> bool:
        return is_feasible(self._problem, self.starts)

    def harden(
        self, progress: float, recipe: CoolingSchedule, first_day: float | None = None
    ) -> None:
        """One round: melt all that follows `first_day`, and then move the front through it."""
        melted = min(progress / self._melt_share, 1.0)
        swept = max(progress - self._melt_share, 0.0) / (1 - self._melt_share)
        day = -UNLIMITED if first_day is None and not swept else self._front_at(swept, first_day)
        stiffness = _between(recipe.loose, recipe.firm, melted)
        self.harden_until(day, stiffness, _between(recipe.hot, recipe.warm, melted))

    def _front_at(self, swept: float, first_day: float | None) -> float:
        """The front slows where there is most work, and runs a little past both ends."""
        passed, width = self._scales.passed, self._scales.span
        days = np.arange(len(passed))
        kept = np.interp(first_day or 0.0, days, passed)
        day = np.interp(kept + swept * (1 - kept), passed, days)
        return float(day + width * (4 * swept - 3 * (1 - swept) * (first_day is None)))

    def harden_until(self, day: float, stiffness: float, temperature: float) -> None:
        """One round with the front on that day."""
        self._round(Front(day, stiffness, _HARDEST), temperature)

    def polish(self, progress: float) -> None:
        """One round with every limit hard."""
        front = Front(UNLIMITED, 1.0, _UNBREAKABLE)
        self._round(front, _between(_POLISH_HOT, _POLISH_COLD, progress))

    def mend(self, haste: float = 1.0) -> None:
        """One round on the breaches alone. Their cost rises slowly, so cheap cures come first."""
        self._round(Front(UNLIMITED, 1.0, haste * _HARDEST), _POLISH_HOT, everyone=False)

    def keep_to(self, rows: Rows) -> None:
        """The same rows with other limits, from now on."""
        self._problem, self._loads = self._problem._replace(rows=rows), make_loads(rows)

    def _round(self, front: Front, temperature: float, *, everyone: bool = True) -> None:
        problem, scales, edit = self._problem, self._scales, self._edit
        if problem.close != NO_CLOSE:
            edit.starts[:] = closed_on_time(problem, edit.starts)
        fill_load(problem, edit.starts, self._load)
        breaches = self._breaches
        mark_breaches(problem, scales, front.day, self._load, breaches)
        _retune(problem, scales, front, self._load, self._prices, breaches.pressure, self._loads)
        ticks = problem.calendars.ticks_per_day
        if len(scales.by_machine):
            self._rivals.kind[:] = kinds_by_machine(problem, scales)
        sort_rivals(self._rivals, edit.starts // ticks)
        leap = float(min(problem.days, _LEAP * scales.span)) * ticks / scales.grain
        move_settings = MoveSettings(
            temperature * scales.gap_each, leap, scales.grain, scales.reach
        )
        if count := find_culprits(problem, scales, edit.starts, breaches):
            moves = min(_MOVES_PER_CULPRIT * count, int(_MENDING_SHARE * scales.moves_per_round))
            far = move_settings._replace(reach=_MENDING_REACH * scales.reach)
            self._move(problem, breaches.culprits[:count], moves, far)
        if count := everyone and _pick(
            problem, scales, front, edit, self._random_state, self._picks
        ):
            self._move(problem, self._picks[:count], scales.moves_per_round, move_settings)

    def _move(self, problem: Problem, picks: Ints, count: int, move_settings: MoveSettings) -> None:
        if problem.has_modes:
            count -= (some := int(_MODE_SHARE * count))
            state = self._edit, self._loads, self._saved_shares, self._random_state
            try_modes(problem, *state, picks, some, move_settings)
        try_moves(
            problem,
            self._edit,
            self._loads,
            self._rivals,
            self._random_state,
            picks,
            count,
            move_settings,
        )


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)


@inlined
def _in_sight(scales: Scales, front: Front, day: float) -> float:
    """The share of the usual attention that this day gets."""
    ahead = max(day - max(front.day, 0.0), 0.0) / scales.sight
    return max(1 / (1 + ahead**4), _FAR_AHEAD)


@hot
def _retune(
    problem: Problem,
    scales: Scales,
    front: Front,
    load: Floats,
    prices: Floats,
    pressure: Floats,
    loads: Loads,
) -> None:
    """Move the soft rows' prices toward balance, and set what each row costs at this front."""
    rows = problem.rows
    for row in range(len(load)):
        scale, price = scales.scale[row], prices[row]
        behind = (front.day - scales.row_day[row]) / scales.span
        hardness = min(np.exp(min(max(behind, -20.0), 20.0)), front.hardest) * pressure[row]
        write_row(loads, row, book.LOAD, load[row])
        if rows.fine[row] <= _TRUE_FINE * scale * (1 + hardness):
            write_row(loads, row, book.STIFFNESS, 0.0)
            write_row(loads, row, book.WEIGHT, rows.fine[row])
            continue
        soft = front.stiffness * scales.firmness[row]
        if hardness < 0.1:
            pace = _LEARNING * soft * scale * _in_sight(scales, front, scales.row_day[row])
            price = max(price + pace * (load[row] - rows.cap[row]), 0.0) + min(
                price + pace * (load[row] - rows.floor[row]), 0.0
            )
            prices[row] = price
        # Behind the front, room within a limit is free, and the price moves onto the breach.
        soft_price = price / (1 + hardness)
        stiffness = scale * (soft + min(hardness, 10.0))
        write_row(loads, row, book.STIFFNESS, stiffness / 2)
        write_row(loads, row, book.HIGH_KNEE, rows.cap[row] - soft_price / stiffness)
        write_row(loads, row, book.LOW_KNEE, rows.floor[row] - soft_price / stiffness)
        write_row(loads, row, book.WEIGHT, hardness * scale + abs(price - soft_price))


@hot
def _pick(
    problem: Problem,
    scales: Scales,
    front: Front,
    edit: ScheduleEdit,
    random_state: Dice,
    picks: Ints,
) -> int:
    """Fill `picks` with activities, each as often as it deserves a move. Returns how many."""
    count, ticks = 0, problem.calendars.ticks_per_day
    for a in range(len(edit.starts)):
        start, weight = edit.starts[a], scales.attention[a]
        ahead = (start / ticks - front.day) / scales.span
        behind = -ahead - problem.length[a] / scales.span
        if start == OUT:
            weight *= _OUTSIDERS * scales.tempting[a]
        elif behind > 7 and front.day < UNLIMITED:
            weight = 0.0
        elif ahead < 2 and behind < 4:
            weight *= _FOCUS
        weight *= _in_sight(scales, front, min(start, problem.latest[a]) / ticks)
        for _ in range(int(weight + uniform(random_state))):
            picks[count] = a
            count += 1
    return count


# The hard rows that a schedule under search still breaks, and the work that could cure them.


class Breaches(NamedTuple):
    pressure: Floats  # by row: a factor on the cost of a breach, which grows while one lasts
    crowded: Ints  # by row: how many earlier rows have too much work in them
    wanting: Ints  # and how many need work from elsewhere
    culprits: Ints


def make_breaches(problem: Problem) -> Breaches:
    crowded, wanting = np.zeros((2, len(problem.rows.cap) + 1), np.int64)
    return Breaches(
        np.ones(len(problem.rows.cap)), crowded, wanting, np.zeros(problem.size, np.int64)
    )


@hot
def mark_breaches(
    problem: Problem, scales: Scales, front_day: float, load: Floats, breaches: Breaches
) -> None:
    rows, settled = problem.rows, front_day - _GRACE * scales.span
    for r in range(len(rows.kind)):
        for row in range(rows.first[r], rows.first[r + 1]):
            due = scales.row_day[row] < settled and rows.fine[row] >= UNLIMITED
            over = due and load[row] > rows.cap[row] + 100 * TOLERANCE
            under = due and load[row] < rows.floor[row] - 100 * TOLERANCE
            if over or under:
                breaches.pressure[row] = min(breaches.pressure[row] * _RISE, _MOST_PRESSURE)
            breaches.crowded[row + 1] = breaches.crowded[row] + (over and rows.greedy[r])
            breaches.wanting[row + 1] = breaches.wanting[row] + (
                under or (over and not rows.greedy[r])
            )


@hot
def find_culprits(problem: Problem, scales: Scales, starts: Ints, breaches: Breaches) -> int:
    """Fill `culprits` with the work in a crowded row, or near one that wants. Returns how many."""
    rows, uses, calendars, count = problem.rows, problem.uses, problem.calendars, 0
    if breaches.crowded[-1] + breaches.wanting[-1] == 0:
        return 0
    last_day, near = calendars.days - 1, int(2 * scales.span)
    for a in range(len(starts)):
        first, last, out = 0, last_day, starts[a] == OUT
        if not out:
            first = min(day_of(calendars, starts[a]), last_day)
            last = min(
                max(day_of(calendars, finish_of(problem, a, starts[a]) - 1), first), last_day
            )
        guilty = False
        for u in range(uses.first[a], uses.first[a + 1]):
            r = uses.resource[u]
            width = max(rows.per_day[r], 1)
            low, high = rows.at[r, first], rows.at[r, last] + width
            guilty |= (
                not out and uses.rate[u] != 0 and breaches.crowded[high] > breaches.crowded[low]
            )
            low, high = rows.at[r, max(first - near, 0)], rows.at[r, min(last + near, last_day)]
            guilty |= breaches.wanting[high + width] > breaches.wanting[low]
        breaches.culprits[count] = a
        count += guilty
    return count
