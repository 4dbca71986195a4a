"""A system of inequalities over variables from 0 to 1, and a proof that it has no solution."""

import numpy as np
from ortools.linear_solver import linear_solver_pb2

from winze.model.columns import Flags, Floats, Integers
from winze.solvers.core.glop import solve_lp

_MARGIN = 1e-6  # of the sums in a proof, which are in floating point


class Inequalities:
    """Each row says that a weighted sum is at most its side."""

    def __init__(self, upper: Floats) -> None:
        self._upper = upper
        self._rows: list[tuple[list[int], list[float], float, bool]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, variables: Integers, weights: Floats, side: float) -> None:
        """A row that the search for a proof may miss, at a price."""
        size = max(float(np.abs(weights).max(initial=0)), abs(side)) or 1.0
        self._rows.append((variables.tolist(), (weights / size).tolist(), side / size, True))

    def add_many(self, *terms: tuple[Integers, Floats | float]) -> None:
        """Rows with a side of 0, one for each element of the terms' arrays."""
        variables = np.column_stack([term[0] for term in terms])
        weights = np.column_stack([np.broadcast_to(term[1], len(variables)) for term in terms])
        pairs = zip(variables.tolist(), weights.astype(float).tolist(), strict=True)
        self._rows += [(*pair, 0.0, False) for pair in pairs]

    def disproof(self, *, seconds: float, work: float) -> Flags | None:
        """The rows that a proof uses, if one is found. `work` is GLOP's repeatable time."""
        prices = self._prices(seconds, work)
        if prices is None:
            return None
        # Any prices will do, so the LP solver need not be trusted: add up the priced rows, and
        # see whether even the least that the sum can be is above its side.
        counts = [len(row[0]) for row in self._rows]
        variables = np.array([v for row in self._rows for v in row[0]], dtype=np.int64)
        weights = np.array([w for row in self._rows for w in row[1]]) * prices.repeat(counts)
        sides = prices * [row[2] for row in self._rows]
        least = np.bincount(variables, weights, len(self._upper)).clip(None, 0) @ self._upper
        return prices > 0 if least - sides.sum() > _MARGIN * (1 + np.abs(sides).sum()) else None

    def _prices(self, seconds: float, work: float) -> Floats | None:
        request = linear_solver_pb2.MPModelRequest(
            solver_type=linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
            solver_time_limit_seconds=min(seconds, 1e6),
            solver_specific_parameters=f"use_dual_simplex: true max_deterministic_time: {work:f}",
        )
        model = request.model
        for upper in self._upper.tolist():
            model.variable.add(lower_bound=0, upper_bound=upper)
        for variables, weights, side, may_miss in self._rows:
            row = model.constraint.add(var_index=variables, coefficient=weights, upper_bound=side)
            if may_miss:
                row.var_index.append(len(model.variable))
                row.coefficient.append(-1)
                model.variable.add(lower_bound=0, objective_coefficient=1)
        response = solve_lp(request)
        if len(response.dual_value) != len(self._rows) or not response.objective_value > 0:
            return None
        prices: Floats = np.negative(response.dual_value).clip(0)
        return prices
