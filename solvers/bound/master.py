"""Bienstock and Zuckerberg's master LP: one variable for each part of a partition of the nodes."""

from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import linear_solver_pb2

from winze.solvers.bound.basis import Basis
from winze.solvers.core.arrays import UNLIMITED, Flags, Floats, Ints
from winze.solvers.core.glop import solve_lp

_NEGLIGIBLE = 1e-11  # what is left when the uses of a part cancel


@dataclass(frozen=True, slots=True)
class Parts:
    """The partition, contracted."""

    worth: Floats
    use: Floats  # [part, knot]
    forced: Flags
    needy: Ints  # part needy[k] may be chosen no further than part needed[k]
    needed: Ints


@dataclass(frozen=True, slots=True)
class Optimum:
    worth: float
    levels: Floats  # by part, from 0 to 1
    knot_prices: Floats


def solve_master(parts: Parts, basis: Basis, dearest: float, seconds: float) -> Optimum | None:
    """A limit may be missed at its fine or else at `dearest`, so the LP is never infeasible."""
    scale = max(float(np.abs(parts.worth).max()), 1e-9) / 1e3
    request = linear_solver_pb2.MPModelRequest(
        solver_type=linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
        solver_time_limit_seconds=min(seconds, 1e6),
    )
    model = request.model
    model.maximize = True
    for worth, forced in zip((parts.worth / scale).tolist(), parts.forced.tolist(), strict=True):
        model.variable.add(lower_bound=float(forced), upper_bound=1, objective_coefficient=worth)
    for column, floor, cap, fine in zip(
        parts.use.T, basis.floor, basis.cap, basis.fine, strict=True
    ):
        users = np.flatnonzero(np.abs(column) > _NEGLIGIBLE)
        row = model.constraint.add(var_index=users.tolist(), coefficient=column[users].tolist())
        row.lower_bound = floor if floor > -UNLIMITED else -np.inf
        row.upper_bound = cap if cap < UNLIMITED else np.inf
        least = column[parts.forced].sum()
        soft = fine < UNLIMITED
        for sign in [1] * bool(soft or least < floor) + [-1] * bool(soft or least > cap):
            row.var_index.append(len(model.variable))
            row.coefficient.append(sign)
            model.variable.add(lower_bound=0, objective_coefficient=-min(dearest, fine) / scale)
    for pair in zip(parts.needy.tolist(), parts.needed.tolist(), strict=True):
        model.constraint.add(upper_bound=0, var_index=pair, coefficient=(1, -1))

    response = solve_lp(request)
    if response.status != linear_solver_pb2.MPSOLVER_OPTIMAL:
        return None
    levels = np.array(response.variable_value[: len(parts.worth)])
    prices = np.array(response.dual_value[: len(basis.cap)]) * scale
    return Optimum(response.objective_value * scale, np.clip(levels, 0, 1), prices)
