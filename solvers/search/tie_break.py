"""Where an activity's dates tie in value, it gets the plan's date, or else the earliest."""

import numpy as np

from winze.solvers.core.arrays import OUT, Ints
from winze.solvers.core.load import is_feasible, money_at_stake, worth_of
from winze.solvers.core.money import worth_range
from winze.solvers.core.problem import Problem
from winze.solvers.search.placing import shift_toward
from winze.solvers.search.retiming import with_hand_overs

_ROUNDS = 150  # work that is tied by a max lag moves by only that lag in a round
_EFFORT = 200_000  # activities times tries, to find the moves that break a floor or a stock


def with_ties_broken(problem: Problem, starts: Ints, plan: Ints | None) -> Ints:
    """A schedule of the same work that is worth no less. `starts` must keep every rule."""
    done = np.flatnonzero(starts < OUT)
    least, most = worth_range(problem)
    # One section that moved alone would make a pause, so the whole activity must tie.
    is_tied = (np.bincount(problem.head, least != most, problem.size)[problem.head] == 0)[done]
    if not (is_tied := is_tied & (done != problem.close)).any():
        return starts
    part, own = with_hand_overs(problem, starts), starts[done]
    wanted = np.full(len(done), OUT) if plan is None else plan[done]
    own = _moved(part, own, np.flatnonzero(is_tied & (wanted < OUT)), wanted)
    own = _moved(part, own, np.flatnonzero(is_tied & (own != wanted)), part.earliest)
    settled = starts.copy()
    settled[done] = own
    return settled


def _moved(problem: Problem, starts: Ints, movers: Ints, aim: Ints) -> Ints:
    """A shift keeps links and caps only. A batch that breaks more is tried again in halves."""
    floor = worth_of(problem, starts) - 1e-12 * money_at_stake(problem)
    batches = [movers[np.argsort(starts[movers], kind="stable")]]
    for _ in range(max(_EFFORT // max(problem.size, 500), 3)):
        if not batches:
            break
        batch = batches.pop(0)
        tried = shift_toward(problem, batch, starts, aim, _ROUNDS)
        if is_feasible(problem, tried) and worth_of(problem, tried) >= floor:
            starts = tried
        elif len(batch) > 1:
            batches += np.array_split(batch, 2)
    return starts
