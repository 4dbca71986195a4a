"""A core problem as CP-SAT sees it."""

from collections.abc import Callable
from dataclasses import dataclass

from ortools.sat.python import cp_model

from winze.solvers.core.arrays import Ints


@dataclass(frozen=True, slots=True)
class Formulation:
    """The model minimises the worth, times minus `scale`."""

    model: cp_model.CpModel
    scale: float
    starts: Callable[[Ints], Ints]  # from the values of the model's variables
    of_intervals: bool = False
