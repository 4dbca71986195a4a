"""The shortest makespan under steady caps, as a CP-SAT model of intervals."""

import numpy as np
from ortools.sat.python import cp_model

from winze.solvers.core.arrays import ALWAYS, UNLIMITED, Ints, groups_of
from winze.solvers.core.problem import NO_CLOSE, Problem
from winze.solvers.exact.formulation import Formulation
from winze.solvers.exact.scaling import resource_scale, whole_limits


def suits_intervals(problem: Problem) -> bool:
    """Everything must be done, only time costs, and each resource has one steady cap."""
    rows, money = problem.rows, problem.money
    return bool(
        problem.simple
        and problem.close != NO_CLOSE
        and problem.required.all()
        and not money.is_anchored
        and not (money.table.any() or len(problem.choices.touching) or rows.soft.any())
        and (money.running_cost == np.arange(len(money.running_cost))).all()
        and (problem.links.until >= ALWAYS).all()
        and (problem.uses.rate >= 0).all()
        and (problem.span[groups_of(problem.uses.first)] > 0).all()
        and rows.per_day.all()
        and (rows.floor <= -UNLIMITED).all()
        and (rows.cap[rows.at] == rows.cap[rows.at[:, :1]]).all()
        and (rows.cap >= 0).all()
    )


def by_intervals(problem: Problem, hint: Ints | None) -> Formulation:
    model, links, uses = cp_model.CpModel(), problem.links, problem.uses
    windows = zip(problem.earliest.tolist(), problem.latest.tolist(), strict=True)
    starts = [model.new_int_var(low, high, "") for low, high in windows]
    for a, b, lag in links.table[:, :3].tolist():
        model.add(starts[b] >= starts[a] + lag)
    owner = groups_of(uses.first)
    for r, row in enumerate(problem.rows.first[:-1]):
        (scale, whole), mine = resource_scale(problem, r), uses.resource == r
        intervals = [
            model.new_fixed_size_interval_var(starts[a], int(problem.span[a]), "")
            for a in owner[mine]
        ]
        demands = np.floor(uses.rate[mine] * scale + 0.5 * whole).astype(np.int64)
        _, cap = whole_limits(-UNLIMITED, problem.rows.cap[row], scale, 0.0)
        model.add_cumulative(intervals, demands.tolist(), min(cap, int(demands.sum())))
    model.minimize(starts[problem.close])
    for start, hinted in zip(starts, [] if hint is None else hint.tolist(), strict=False):
        model.add_hint(start, hinted)
    return Formulation(model, 1.0, lambda values: values[: problem.size])
