"""The priced problem as a maximum closure. Node (a, k) means that a has started by cell k."""

from collections.abc import Callable

import numpy as np

from winze.solvers.bound.lattice import Lattice
from winze.solvers.bound.pricing import priced_worth, running_totals
from winze.solvers.core.closure import ClosureGraph, Nodes
from winze.solvers.core.jit import hot, kernel
from winze.solvers.core.problem import Flags, Floats, Ints, Links, Problem


class Expansion:
    """The time-expanded graph of a problem on a lattice."""

    def __init__(self, problem: Problem, lattice: Lattice) -> None:
        self.problem, self.lattice = problem, lattice
        self.first = np.concatenate(([0], np.cumsum(lattice.cells)))
        self.first_arc, self.needs = _arcs(problem.links, lattice, self.first)
        self.forced = np.zeros(self.first[-1], bool)
        self.forced[self.first[1:][problem.required] - 1] = True
        self._graph = ClosureGraph(self.first_arc, self.needs)

    def profits(self, prices: Floats) -> Floats:
        """What the first start of each cell earns."""
        profit = np.empty(len(self.forced))
        totals = running_totals(self.problem, prices)
        _profits(self.problem, self.lattice.stride, self.first, totals, profit)
        return profit

    def best(self, profits: Floats, charge: Callable[[float], None]) -> tuple[Flags, float]:
        """The nodes of the schedule that earns most, given what each cell earns."""
        later = np.append(profits[1:], 0.0)
        later[self.first[1:] - 1] = 0.0
        return self._graph.best(profits - later, self.forced, charge)


@hot
def _profits(problem: Problem, stride: int, first: Ints, totals: Floats, profit: Floats) -> None:
    for a in range(len(problem.value)):
        for k in range(first[a + 1] - first[a]):
            start = problem.earliest[a] + k * stride
            profit[first[a] + k] = priced_worth(problem, totals, a, start)


@kernel
def _arcs(links: Links, lattice: Lattice, first: Ints) -> tuple[Ints, Nodes]:
    first_arc = np.zeros(first[-1] + 1, np.int64)
    needs = np.empty(first[-1] + lattice.excused.sum(), np.int32)
    count = 0
    for a in range(len(lattice.cells)):
        for k in range(lattice.cells[a]):
            for e in range(links.first_in[a], links.first_in[a + 1]):
                cell, last = k - lattice.shift[e], lattice.cells[links.before[e]] - 1
                # Past the predecessor's last cell, one arc from the last bound cell does for all.
                if k < lattice.excused[e] and (cell < last or k == lattice.excused[e] - 1):
                    needs[count] = first[links.before[e]] + min(cell, last)
                    count += 1
            if k < lattice.cells[a] - 1:
                needs[count] = first[a] + k + 1
                count += 1
            first_arc[first[a] + k + 1] = count
    return first_arc, needs[:count]
