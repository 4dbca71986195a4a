"""What a design run gives. Light to import: no numba, no OR-Tools."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from winze.model.design.methods import Method, PanelKey
from winze.model.design.problem import Design
from winze.solvers.outcome import Status, relative_gap


class Origin(StrEnum):
    """Where a scored design came from."""

    RANDOM = "random"  # a transition level and sills, drawn for each stack
    CHILD = "child"  # a small change to a random design, or to one of its children
    SEARCH = "search"  # the relaxation, annealing or CP-SAT


@dataclass(frozen=True, slots=True, kw_only=True)
class Solution:
    """The best design found among those of some kind, and what is proven of that kind."""

    status: Status
    design: Design | None
    npv: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.npv, self.bound)


@dataclass(frozen=True, slots=True, kw_only=True)
class ScoredDesign:
    """One design that was scheduled on the way."""

    npv: float
    bottom_up_share: float  # of the panels that it mines
    sills: int
    origin: Origin


@dataclass(frozen=True, slots=True, kw_only=True)
class NextBest:
    """The best design found that gives one panel another method.

    `cost` is the NPV that it loses, with its neighbours' methods and its schedule free to change.
    That design keeps every rule, so forbidding the panel's present method costs no more than this.
    """

    method: Method
    cost: float


@dataclass(frozen=True, slots=True, kw_only=True)
class DesignAnswer:
    """The solver's designs. The checker has not yet seen them."""

    best: Solution
    top_down: Solution | None = None  # None where no comparison was asked for
    bottom_up: Solution | None = None
    next_best: Mapping[PanelKey, NextBest] = field(default_factory=dict)  # where one was found
    scored: tuple[ScoredDesign, ...] = ()
    first_design_seconds: float | None = None
    compile_seconds: float = 0.0
    iterations: int = 0
