"""The priced problem as a maximum closure. Node (a, k) means that a has started by cell k."""

from collections.abc import Callable

import numpy as np

from winze.solvers.bound.lattice import Lattice, last_allowed
from winze.solvers.bound.pricing import profits_in_batches
from winze.solvers.core.arrays import Flags, Floats, Ints
from winze.solvers.core.closure import ClosureGraph, Nodes
from winze.solvers.core.jit import kernel
from winze.solvers.core.links import Links
from winze.solvers.core.problem import Problem


class Expansion:
    """The time-expanded graph of a problem on a lattice."""

    def __init__(self, problem: Problem, lattice: Lattice) -> None:
        self.problem, self.lattice = problem, lattice
        self.first = lattice.first
        self.first_arc, self.needs = _arcs(problem.links, lattice)
        self.forced = np.zeros(self.first[-1], bool)
        self.forced[self.first[1:][problem.required] - 1] = True
        self._graph = ClosureGraph(self.first_arc, self.needs)

    def best(
        self, prices: Floats, charge: Callable[[float], None], *, proof: bool = False
    ) -> tuple[Flags, float]:
        """The nodes of the schedule that earns most at these prices, and what it earns."""
        batches = profits_in_batches(self.problem, self.lattice, prices, charge, proof=proof)
        profits = np.concatenate([profits for _, profits in batches])
        later = np.append(profits[1:], 0.0)
        later[self.first[1:] - 1] = 0.0
        return self._graph.best(profits - later, self.forced, charge)


@kernel
def _arcs(links: Links, lattice: Lattice) -> tuple[Ints, Nodes]:
    first = lattice.first
    first_arc = np.zeros(first[-1] + 1, np.int64)
    needs = np.empty(first[-1] + lattice.excused.sum(), np.int32)
    count = 0
    for a in range(len(lattice.cells)):
        for k in range(lattice.cells[a]):
            for e in range(links.first_in[a], links.first_in[a + 1]):
                if k >= lattice.excused[e]:
                    continue
                cell, last = last_allowed(lattice, e, k), lattice.cells[links.before[e]] - 1
                # Past the predecessor's last cell, one arc from the last bound cell does for all.
                if cell < last or k == lattice.excused[e] - 1:
                    needs[count] = first[links.before[e]] + min(cell, last)
                    count += 1
            if k < lattice.cells[a] - 1:
                needs[count] = first[a] + k + 1
                count += 1
            first_arc[first[a] + k + 1] = count
    return first_arc, needs[:count]
