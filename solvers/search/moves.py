"""Local search at one temperature: shift, swap, drop and add activities, with all they need."""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import OUT, Ints
from winze.solvers.core.calendars import day_of, moment, worked
from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.load import finish_of
from winze.solvers.core.money import worth_at
from winze.solvers.core.problem import Problem
from winze.solvers.search.chance import Dice, below, uniform
from winze.solvers.search.draft import Draft, finish_edit, first_start, follow, push
from winze.solvers.search.ledger import Ledger, settle, trial_cost, try_use

_NOBODY = -1
# Running shares of the moves: drop, abut a rival, shift, swap with the next. The rest swap afar.
_DROP, _ABUT, _SHIFT, _NEXT = 0.02, 0.2, 0.6, 0.7
_REACHES = 5
_HOME = 0.15  # of the moves of work that is away from the last plan: back to it


class Rivals(NamedTuple):
    """Activities of one kind, which compete for the same limit, sorted by a recent start."""

    kind: Ints  # by activity
    first: Ints  # [kind, day] -> where those that start from that day on begin in `sorted`
    sorted: Ints


@hot
def sort_rivals(rivals: Rivals, days: Ints) -> None:
    first, last = rivals.first, rivals.first.shape[1] - 2
    first[:, :] = 0
    for a in range(len(days)):
        first[rivals.kind[a], min(days[a], last)] += 1
    total = 0
    for kind in range(first.shape[0]):
        for day in range(last + 2):
            total += first[kind, day]
            first[kind, day] = total
    for a in range(len(days)):
        first[rivals.kind[a], min(days[a], last)] -= 1
        rivals.sorted[first[rivals.kind[a], min(days[a], last)]] = a


@inlined
def _rival_near(rivals: Rivals, dice: Dice, a: int, day: int) -> int:
    """One of a's kind that starts on this day, or else next after it."""
    first = rivals.first[rivals.kind[a]]
    day = min(max(day, 0), len(first) - 3)
    k = first[day] + below(dice, max(first[day + 1] - first[day], 2))
    return int(rivals.sorted[k]) if k < first[-1] else _NOBODY


class Mood(NamedTuple):
    """How bold the moves are."""

    temperature: float  # on the first day; it is discounted like money
    leap: float  # the longest shift, in grains
    grain: int  # ticks: the shortest shift, and the length of the shortest rows
    reach: int  # how many activities one push may visit


@hot
def try_moves(
    problem: Problem,
    draft: Draft,
    ledger: Ledger,
    rivals: Rivals,
    dice: Dice,
    picks: Ints,
    count: int,
    mood: Mood,
) -> None:
    """Try `count` moves, each of an activity drawn from `picks`."""
    log_leap = np.log(mood.leap + 1.0)
    for _ in range(count):
        a = picks[below(dice, len(picks))]
        day = day_of(problem.calendars, min(draft.starts[a], problem.latest[a]))
        temperature = mood.temperature * problem.money.curve[day]
        a, a_start, b, b_start = _propose(
            problem, draft.starts, rivals, dice, a, mood.grain, log_leap
        )
        keep = a != _NOBODY
        reach = mood.reach >> below(dice, _REACHES)  # mostly short: a long push seldom pays
        pulling = len(problem.choices.touching) > 0 and below(dice, 2) == 1
        for x, start in ((a, a_start), (b, b_start)):
            if keep and x != _NOBODY:
                keep = push(problem, draft, x, start, reach, pulling)
        if keep:
            follow(problem, draft, below(dice, 2) == 1, reach)
            keep = _gain(problem, draft, ledger) > temperature * np.log(uniform(dice))
            settle(ledger, keep)
        finish_edit(draft, keep)


@inlined
def _propose(
    problem: Problem, starts: Ints, rivals: Rivals, dice: Dice, a: int, grain: int, log_leap: float
) -> tuple[int, int, int, int]:
    """One or two activities, each with its new start."""
    calendars, start, roll, way = (
        problem.calendars,
        starts[a],
        uniform(dice),
        2 * below(dice, 2) - 1,
    )
    anchors = problem.money.anchor
    if len(anchors) and start != anchors[a] and uniform(dice) < _HOME:
        return a, anchors[a], _NOBODY, OUT
    if start == OUT:
        window = problem.latest[a] - problem.earliest[a] + 1
        start = problem.latest[a] - int(window * uniform(dice) ** 3)
        b = _rival_near(rivals, dice, a, day_of(calendars, start)) if roll < 0.5 else _NOBODY
        if b == _NOBODY or starts[b] == OUT:
            return a, start, _NOBODY, OUT
        return b, OUT, a, starts[b]
    if roll < _DROP:
        return a, OUT, _NOBODY, OUT
    if roll < _SHIFT:
        start += way * grain * int(np.exp(log_leap * uniform(dice) * uniform(dice)))
        b = _rival_near(rivals, dice, a, day_of(calendars, start)) if roll < _ABUT else _NOBODY
        if b != _NOBODY and starts[b] < OUT:
            way = 2 * below(dice, 2) - 1
            start = (
                finish_of(problem, b, starts[b]) if way > 0 else _ending_at(problem, a, starts[b])
            )
        if grain > 1:
            start = _aligned(problem, starts, dice, a, start, way * grain)
        return a, start, _NOBODY, OUT

    leap = problem.span[a] if roll < _NEXT else way * grain * int(np.exp(log_leap * uniform(dice)))
    b = _rival_near(rivals, dice, a, day_of(calendars, start + leap))
    if b == _NOBODY or starts[b] == start:
        return _NOBODY, OUT, _NOBODY, OUT
    if starts[b] < start:
        a, b = b, a
    # Unequal lengths may share their starts, their ends, or the time that they fill together.
    a_start, b_start, style = starts[b], starts[a], below(dice, 4)
    if style > 0 and a_start < OUT:
        a_start = _ending_at(problem, a, finish_of(problem, b, starts[b]))
    if style == 3:
        b_start = _ending_at(problem, b, finish_of(problem, a, starts[a]))
    return (a if b_start >= problem.earliest[b] else _NOBODY), a_start, b, b_start


@inlined
def _ending_at(problem: Problem, a: int, finish: int) -> int:
    calendars, c = problem.calendars, problem.calendar[a]
    return moment(calendars, c, worked(calendars, c, finish) - problem.span[a])


@inlined
def _aligned(problem: Problem, starts: Ints, dice: Dice, a: int, start: int, grain: int) -> int:
    """Among minutes, the starts that matter meet a link or the edge of a row."""
    style = below(dice, 4)
    if style == 0:
        return max(start, first_start(problem, starts, a))
    if style == 1:
        return start + -start % abs(grain) if grain > 0 else start - start % abs(grain)
    if style == 2:
        return int(start - (start + problem.span[a]) % abs(grain))
    return start


@inlined
def _gain(problem: Problem, draft: Draft, ledger: Ledger) -> float:
    gain = 0.0
    for k in range(draft.moved[-1]):
        a = draft.moved[k]
        cut = max(draft.old[a], draft.starts[a])
        cut = finish_of(problem, a, cut) if cut < OUT else OUT
        for start, sign in ((draft.old[a], -1.0), (draft.starts[a], 1.0)):
            if start < OUT:
                gain += sign * worth_at(problem, a, start)
                try_use(problem, ledger, a, start, sign, cut)
    return gain - trial_cost(ledger)
