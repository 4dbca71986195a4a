"""Solve a linear program with GLOP."""

from typing import Any

from ortools.linear_solver import linear_solver_pb2
from ortools.linear_solver.python.model_builder_helper import ModelSolverHelper


def solve_lp(request: Any) -> Any:
    """From an MPModelRequest to its MPSolutionResponse."""
    # Of OR-Tools' ways to GLOP, this one lets other threads run and does not import pandas.
    reply = ModelSolverHelper("glop").solve_serialized_request(request.SerializeToString())
    return linear_solver_pb2.MPSolutionResponse.FromString(reply)
