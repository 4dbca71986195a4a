"""What every strand of a design run works with."""

from dataclasses import dataclass

import numpy as np

from winze.solvers.core.arrays import Flags, Ints
from winze.solvers.design.board import Board
from winze.solvers.design.deadline import Deadline
from winze.solvers.design.layout import Layout

SECONDS_PER_MOVE = 7e-7


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Workshop:
    layout: Layout
    board: Board
    level: Ints  # by panel, in the order of their units
    column: Ints
    rng: np.random.Generator  # for the thread that hands out jobs; each job gets a child
    deadline: Deadline

    @property
    def activities(self) -> int:
        """About how many a design has."""
        return int(self.layout.length.max(axis=1).sum())

    def dice(self) -> np.random.Generator:
        return self.rng.spawn(1)[0]

    def units_in(self, panels: Flags) -> Ints:
        return self.layout.runs + np.flatnonzero(panels)
