"""The objective leaves the baseline free within the tolerance. It is put amid its scenarios."""

import numpy as np

from winze.solvers.core.arrays import OUT, Ints
from winze.solvers.core.load import is_feasible, worth_of
from winze.solvers.robust.board import RobustBoard
from winze.solvers.search.mending import closed_on_time
from winze.solvers.search.placing import shift_toward

_ROUNDS = 3


def with_best_baseline(board: RobustBoard, starts: Ints) -> list[Ints]:
    """Each world's starts, with the baseline's as near to the scenarios' mean as its rules let."""
    joint, problem = board.joint, board.joint.problem
    heads = (joint.section == 0) & (starts < OUT) & (np.arange(problem.size) != problem.close)
    own, copies = np.flatnonzero(heads & (joint.world == 0)), heads & (joint.world > 0)
    if not len(own) or problem.money.is_anchored:  # a price on moving has placed it already
        return joint.split(starts)
    totals = np.bincount(joint.activity[copies], starts[copies])[joint.activity[own]]
    aim = starts.copy()
    aim[own] = np.rint(totals / (len(joint.worlds) - 1))
    moved = closed_on_time(problem, shift_toward(problem, own, starts, aim, _ROUNDS))
    before, after = joint.split(starts), joint.split(moved)
    plain = joint.worlds[0].problem
    free = plain._replace(
        value=0 * plain.value, money=plain.money._replace(table=0 * plain.money.table)
    )
    fines_no_worse = not plain.rows.soft.any() or worth_of(free, after[0]) >= worth_of(
        free, before[0]
    )
    return after if is_feasible(problem, moved) and fines_no_worse else before
