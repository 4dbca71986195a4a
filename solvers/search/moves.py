"""Local search at one temperature: shift, swap, drop and add activities, with all they need."""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.problem import OUT, Ints, Problem
from winze.solvers.search.chance import Dice, below, uniform
from winze.solvers.search.draft import Draft, finish_edit, follow, push
from winze.solvers.search.ledger import Ledger, settle, trial_cost, try_use

_NOBODY = -1
# Running shares of the moves: drop, abut a rival, shift, swap with the next. The rest swap afar.
_DROP, _ABUT, _SHIFT, _NEXT = 0.02, 0.2, 0.6, 0.7
_REACHES = 5


class Rivals(NamedTuple):
    """Activities of one kind, which compete for the same limit, sorted by a recent start."""

    kind: Ints  # by activity
    first: Ints  # [kind, step] -> where those that start from that step on begin in `sorted`
    sorted: Ints


@hot
def sort_rivals(rivals: Rivals, starts: Ints) -> None:
    first, last = rivals.first, rivals.first.shape[1] - 2
    first[:, :] = 0
    for a in range(len(starts)):
        first[rivals.kind[a], min(starts[a], last)] += 1
    total = 0
    for kind in range(first.shape[0]):
        for step in range(last + 2):
            total += first[kind, step]
            first[kind, step] = total
    for a in range(len(starts)):
        first[rivals.kind[a], min(starts[a], last)] -= 1
        rivals.sorted[first[rivals.kind[a], min(starts[a], last)]] = a


@inlined
def _rival_near(rivals: Rivals, dice: Dice, a: int, step: int) -> int:
    """One of a's kind that starts at this step, or else next after it."""
    first = rivals.first[rivals.kind[a]]
    step = min(max(step, 0), len(first) - 3)
    k = first[step] + below(dice, max(first[step + 1] - first[step], 2))
    return int(rivals.sorted[k]) if k < first[-1] else _NOBODY


class Mood(NamedTuple):
    """How bold the moves are."""

    temperature: float
    leap: float  # the longest shift, in steps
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
        a, a_start, b, b_start = _propose(problem, draft.starts, rivals, dice, a, log_leap)
        keep = a != _NOBODY
        reach = mood.reach >> below(dice, _REACHES)  # mostly short: a long push seldom pays
        for x, start in ((a, a_start), (b, b_start)):
            if keep and x != _NOBODY:
                keep = push(problem, draft, x, start, reach)
        if keep:
            follow(problem, draft, below(dice, 2) == 1, reach)
            keep = _gain(problem, draft, ledger) > mood.temperature * np.log(uniform(dice))
            settle(ledger, keep)
        finish_edit(draft, keep)


@inlined
def _propose(
    problem: Problem, starts: Ints, rivals: Rivals, dice: Dice, a: int, log_leap: float
) -> tuple[int, int, int, int]:
    """One or two activities, each with its new start."""
    start, roll, way = starts[a], uniform(dice), 2 * below(dice, 2) - 1
    if start == OUT:
        window = problem.latest[a] - problem.earliest[a] + 1
        start = problem.latest[a] - int(window * uniform(dice) ** 3)
        b = _rival_near(rivals, dice, a, start) if roll < 0.5 else _NOBODY
        if b == _NOBODY or starts[b] == OUT:
            return a, start, _NOBODY, OUT
        return b, OUT, a, starts[b]
    if roll < _DROP:
        return a, OUT, _NOBODY, OUT
    if roll < _SHIFT:
        leap = int(np.exp(log_leap * uniform(dice) * uniform(dice)))
        start += way * leap
        b = _rival_near(rivals, dice, a, start) if roll < _ABUT else _NOBODY
        if b != _NOBODY and starts[b] < OUT:
            start = starts[b] + (problem.span[b] if below(dice, 2) else -problem.span[a])
        return a, start, _NOBODY, OUT

    leap = problem.span[a] if roll < _NEXT else way * int(np.exp(log_leap * uniform(dice)))
    b = _rival_near(rivals, dice, a, start + leap)
    if b == _NOBODY or starts[b] == start:
        return _NOBODY, OUT, _NOBODY, OUT
    if starts[b] < start:
        a, b = b, a
    # Unequal lengths may share their starts, their ends, or the time that they fill together.
    longer, style = problem.span[b] - problem.span[a], below(dice, 4)
    a_start, b_start = starts[b] + longer * (style > 0), starts[a] - longer * (style == 3)
    return (a if b_start >= problem.earliest[b] else _NOBODY), a_start, b, b_start


@inlined
def _gain(problem: Problem, draft: Draft, ledger: Ledger) -> float:
    gain = 0.0
    for k in range(draft.moved[-1]):
        a = draft.moved[k]
        for start, sign in ((draft.old[a], -1.0), (draft.starts[a], 1.0)):
            if start < OUT:
                gain += sign * problem.value[a] * problem.curve[start]
                try_use(problem, ledger, a, start, sign)
    return gain - trial_cost(ledger)
