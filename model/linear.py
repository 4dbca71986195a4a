"""A linear program from arrays, solved by GLOP."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from winze.model.columns import Floats, Integers

_NEGLIGIBLE = 1e-11  # what is left when coefficients cancel


class Optimum(NamedTuple):
    worth: float
    values: Floats  # by variable
    prices: Floats  # by row


def solve_lp(request: Any) -> Any:
    """From an MPModelRequest to its MPSolutionResponse."""
    # Of OR-Tools' ways to GLOP, this one lets other threads run and does not import pandas.
    from ortools.linear_solver import linear_solver_pb2
    from ortools.linear_solver.python.model_builder_helper import ModelSolverHelper

    reply = ModelSolverHelper("glop").solve_serialized_request(request.SerializeToString())
    return linear_solver_pb2.MPSolutionResponse.FromString(reply)


class LinearProgram:
    """To be maximised. Arguments broadcast, and numbers come back in their common shape."""

    def __init__(self) -> None:
        self._variables: list[Floats] = [np.empty((3, 0))]
        self._rows: list[Floats] = [np.empty((2, 0))]
        self._terms: list[Floats] = [np.empty((3, 0))]

    def variables(self, worth: ArrayLike, low: ArrayLike = 0, high: ArrayLike = np.inf) -> Integers:
        return _appended(self._variables, worth, low, high)

    def rows(self, low: ArrayLike, high: ArrayLike) -> Integers:
        return _appended(self._rows, low, high)

    def add(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Terms of the same row and variable add up."""
        _appended(self._terms, rows, variables, coefficients)

    def solve(self, seconds: float = np.inf, parameters: str = "") -> Optimum | None:
        from ortools.linear_solver import linear_solver_pb2

        request = linear_solver_pb2.MPModelRequest(
            solver_type=linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
            solver_time_limit_seconds=min(seconds, 1e6),
            solver_specific_parameters=parameters,
        )
        model, (worths, lows, highs) = request.model, np.hstack(self._variables)
        model.maximize, scale = True, max(float(np.abs(worths).max(initial=0)), 1e-9) / 1e3
        for worth, low, high in np.column_stack((worths / scale, lows, highs)).tolist():
            model.variable.add(lower_bound=low, upper_bound=high, objective_coefficient=worth)
        sides, terms = np.hstack(self._rows).T.tolist(), np.hstack(self._terms)
        keys, same = np.unique(terms[0] * len(worths) + terms[1], return_inverse=True)
        sums = np.bincount(same, terms[2], len(keys))
        kept = np.abs(sums) > _NEGLIGIBLE
        rows, columns = np.divmod(keys[kept].astype(np.int64), max(len(worths), 1))
        first = np.searchsorted(rows, np.arange(len(sides) + 1)).tolist()
        users, amounts = columns.tolist(), sums[kept].tolist()
        for (low, high), a, b in zip(sides, first, first[1:], strict=False):
            model.constraint.add(
                lower_bound=low, upper_bound=high, var_index=users[a:b], coefficient=amounts[a:b]
            )
        response = solve_lp(request)
        if response.status != linear_solver_pb2.MPSOLVER_OPTIMAL:
            return None
        values, prices = np.array(response.variable_value), np.array(response.dual_value)
        return Optimum(response.objective_value * scale, values, prices * scale)


def _appended(table: list[Floats], *fields: ArrayLike) -> Integers:
    block = np.array(np.broadcast_arrays(*fields), dtype=float)
    first = sum(part.shape[1] for part in table)
    table.append(block.reshape(len(fields), -1))
    return first + np.arange(block[0].size).reshape(block.shape[1:])
