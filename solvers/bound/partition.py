"""The time-indexed LP, by Bienstock and Zuckerberg's method.

A closure prices the limits out; the nodes are split by whether it holds them; a small LP over
those parts gives the next prices. The two values meet at the LP's optimum.
"""

import numpy as np

from winze.solvers.bound.basis import Basis
from winze.solvers.bound.expanded import Expansion
from winze.solvers.bound.master import Parts, solve_master
from winze.solvers.bound.pricing import admissible, rent
from winze.solvers.core.closure import Nodes
from winze.solvers.core.jit import kernel
from winze.solvers.core.load import add_use
from winze.solvers.core.problem import OUT, Flags, Floats, Ints, Problem

_CONVERGED = 1e-7
_PATIENCE = 0.5  # how far the next prices stay with the best so far; pure master prices swing


class BienstockZuckerberg:
    """Call `step` until `converged`. `upper` and `lower` enclose the LP's optimum."""

    def __init__(self, expansion: Expansion, basis: Basis, prices: Floats, dearest: float) -> None:
        self.expansion, self._basis, self._dearest = expansion, basis, dearest
        self.prices = self._trial = prices
        self.upper, self.lower = np.inf, -np.inf
        self.converged = False
        self._part: Ints = expansion.forced.astype(np.int64)
        self.levels: Floats = expansion.forced.astype(float)  # by node, in the master's solution
        self._smoothed = False

    def step(self, seconds: float) -> None:
        expansion, rows = self.expansion, self.expansion.problem.rows
        closure, profit = expansion.best(expansion.profits(self._trial))
        if (value := profit + rent(rows, self._trial)) < self.upper:
            self.upper, self.prices = value, self._trial
        self._part, count = _renumbered(2 * self._part + closure)
        optimum = solve_master(self._contract(count), self._basis, self._dearest, seconds)
        if optimum is None:
            self.converged = True
            return
        self.levels = optimum.levels[self._part]
        slack = _CONVERGED * max(abs(self.upper), abs(optimum.worth), 1e-6)
        improved = optimum.worth > self.lower + slack / 100
        if improved and count > self.crowd:
            level = np.unique(np.round(optimum.levels, 9), return_inverse=True)[1]
            self._part, _ = _renumbered(4 * level[self._part] + 2 * expansion.forced + closure)
        self.lower = max(self.lower, optimum.worth)
        stuck = count == self._count and not self._smoothed
        self.converged = self.upper - self.lower <= slack or stuck
        self._smoothed = count != self._count
        self._count = int(self._part.max()) + 1
        prices = admissible(rows, self._basis.spread(optimum.knot_prices))
        self._trial = prices + self.patience * self._smoothed * (self.prices - prices)
        self.count = count

    crowd = 0
    patience = _PATIENCE
    _count = 0

    def _contract(self, count: int) -> Parts:
        expansion, part = self.expansion, self._part
        stride = expansion.lattice.stride
        worth, use = _totals(expansion.problem, stride, expansion.first, part, count, self._basis)
        forced = np.zeros(count, bool)
        forced[part[expansion.forced]] = True
        needy, needed = np.nonzero(_order(expansion.first_arc, expansion.needs, part, count))
        return Parts(worth, use, forced, needy, needed)

    def starts_by(self, level: float) -> Ints:
        """When the LP has started this much of each activity; OUT if it never does."""
        expansion = self.expansion
        cells = np.add.reduceat(self.levels < level, expansion.first[:-1], dtype=np.int64)
        starts = expansion.problem.earliest + cells * expansion.lattice.stride
        return np.where(cells < expansion.lattice.cells, starts, OUT)


def _renumbered(labels: Ints) -> tuple[Ints, int]:
    number = np.cumsum(np.bincount(labels) > 0)
    return number[labels] - 1, int(number[-1])


@kernel
def _order(first_arc: Ints, needs: Nodes, part: Ints, count: int) -> Flags:
    """[p, q] -> whether part p needs part q, leaving out what follows from two other needs."""
    linked = np.zeros((count, count), np.bool_)
    for node in range(len(part)):
        for arc in range(first_arc[node], first_arc[node + 1]):
            linked[part[node], part[needs[arc]]] = True
    for p in range(count):
        linked[p, p] = False
    for p in range(count):
        for q in range(count):
            if linked[p, q]:
                for r in range(count):
                    linked[p, r] &= not linked[q, r]
    return linked


@kernel
def _totals(
    problem: Problem, stride: int, first: Ints, part: Ints, count: int, basis: Basis
) -> tuple[Floats, Floats]:
    """Each part's worth and use. A run of cells adds its first start and takes off the next."""
    run_end, run_owner = np.empty(len(part), np.int64), np.empty(len(part), np.int64)
    next_run, last_run = np.empty(len(part), np.int64), np.full(count, -1)
    for a in range(len(problem.value)):
        begin = first[a]
        for node in range(first[a] + 1, first[a + 1] + 1):
            if node == first[a + 1] or part[node] != part[begin]:
                run_end[begin], run_owner[begin] = node, a
                next_run[begin], last_run[part[begin]] = last_run[part[begin]], begin
                begin = node
    worth, use = np.zeros(count), np.zeros((count, len(basis.cap) + 1))
    load = np.zeros(len(problem.rows.cap))
    for p in range(count):
        run = last_run[p]
        while run >= 0:
            a = run_owner[run]
            for node, sign in ((run, 1.0), (run_end[run], -1.0)):
                if node < first[a + 1]:
                    start = problem.earliest[a] + (node - first[a]) * stride
                    worth[p] += sign * problem.value[a] * problem.curve[start]
                    add_use(problem, load, a, start, sign)
            run = next_run[run]
        for row in range(len(load)):
            use[p, basis.left[row]] += basis.share[row] * load[row]
            use[p, basis.left[row] + 1] += (1 - basis.share[row]) * load[row]
            load[row] = 0.0
    return worth, use[:, :-1]
