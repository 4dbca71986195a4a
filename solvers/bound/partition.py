"""The time-indexed LP, by Bienstock and Zuckerberg's method.

A closure prices the limits out; the nodes are split by whether it holds them; a small LP over
those parts gives the next prices. The two values meet at the LP's optimum.
"""

from collections.abc import Callable

import numpy as np

from winze.solvers.bound.basis import Basis
from winze.solvers.bound.expanded import Expansion
from winze.solvers.bound.lattice import typical_start
from winze.solvers.bound.master import Parts, solve_master
from winze.solvers.bound.pricing import admissible, rent
from winze.solvers.core.arrays import OUT, Flags, Floats, Ints
from winze.solvers.core.calendars import opened
from winze.solvers.core.closure import Nodes
from winze.solvers.core.jit import hot, kernel
from winze.solvers.core.load import add_use, money_at_stake
from winze.solvers.core.money import worth_at
from winze.solvers.core.problem import Problem
from winze.solvers.guide import LEVELS, Guide

_CONVERGED = 1e-10
_LOYALTY = 0.7  # how far the next prices stay with the best so far; the master's alone swing
_CROWDED = 300  # parts; beyond this, those at one level in the master's solution are merged
_MOST_PARTS = 5000
# What missing a limit costs the master, in the mine's gross value. Large fines upset the LP
# solver, so they rise only while the master prefers to pay them.
_FIRST_FINE, _LAST_FINE = 0.1, 1e4


class BienstockZuckerberg:
    """Call `step` until `finished`. `upper` and `lower` enclose the optimum of the lattice's LP."""

    def __init__(self, expansion: Expansion, basis: Basis, prices: Floats) -> None:
        problem = expansion.problem
        self.expansion, self._basis = expansion, basis
        self.prices = self._trial = prices
        self.upper, self.lower = np.inf, -np.inf
        self.finished = False
        self._money = max(money_at_stake(problem), 1e-3)
        self._dearest = max(_FIRST_FINE * self._money, float(np.abs(prices).max(initial=0)))
        self._part, self._parts = _renumbered(expansion.forced.astype(np.int64))
        self._levels: Floats = expansion.forced.astype(float)  # by node, in the master's solution
        self._trial_is_masters = False

    def resume(self, coarser: "BienstockZuckerberg") -> None:
        """Begin with the parts that a coarser lattice's solution suggests, rather than with one."""
        fine, coarse = self.expansion, coarser.expansion
        owner = np.repeat(np.arange(fine.problem.size), fine.lattice.cells)
        ticks = (np.arange(len(owner)) - fine.first[owner]) * fine.lattice.width
        levels = coarser._levels[coarse.first[owner] + ticks // coarse.lattice.width]
        level = np.unique(np.round(levels, 9), return_inverse=True)[1]
        _close_upward(fine.first_arc, fine.needs, level)
        self._part, self._parts = _renumbered(2 * level + fine.forced)

    def step(self, seconds: float, charge: Callable[[float], None]) -> None:
        """`seconds` caps the master LP."""
        expansion, rows = self.expansion, self.expansion.problem.rows
        closure, profit = expansion.best(self._trial, charge)
        if (value := profit + rent(rows, self._trial)) < self.upper:
            self.upper, self.prices = value, self._trial
        self._part, parts = _renumbered(2 * self._part + closure)
        split, self._parts = parts > self._parts, parts
        if parts > _MOST_PARTS or (self._trial_is_masters and not split):
            self.finished = True
            return

        optimum = solve_master(self._contract(parts), self._basis, self._dearest, seconds)
        charge(5e-8 * len(closure) + 1e-6 * parts * len(self._basis.cap))
        if optimum is None:
            self.finished = True
            return
        self._levels = optimum.levels[self._part]
        slack = _CONVERGED * max(abs(self.upper), abs(optimum.worth))
        if optimum.worth > self.lower + slack and parts > _CROWDED:
            level = np.unique(np.round(optimum.levels, 9), return_inverse=True)[1]
            labels = 4 * level[self._part] + 2 * expansion.forced + closure
            self._part, self._parts = _renumbered(labels)
        self.lower = max(self.lower, optimum.worth)
        self.finished = self.upper - self.lower <= slack
        prices = admissible(rows, self._basis.spread(optimum.knot_prices))
        self._trial_is_masters = not split
        capped = optimum.knot_prices[self._basis.fine > self._dearest]
        pays_fine = np.abs(capped).max(initial=0) > 0.99 * self._dearest
        settled = not split or self.upper - self.lower <= 0.05 * abs(self.lower)
        if pays_fine and settled and self._dearest < _LAST_FINE * self._money:
            self._dearest *= 10
            self.lower, self.finished, self._trial_is_masters = -np.inf, False, False
        self._trial = admissible(rows, prices + _LOYALTY * split * (self.prices - prices))

    def _contract(self, count: int) -> Parts:
        expansion, part = self.expansion, self._part
        width = expansion.lattice.width
        worth, use = _totals(expansion.problem, width, expansion.first, part, count, self._basis)
        forced = np.zeros(count, bool)
        forced[part[expansion.forced]] = True
        needy, needed = np.nonzero(_order(expansion.first_arc, expansion.needs, part, count))
        return Parts(worth, use, forced, needy, needed)

    def guide(self) -> Guide:
        expansion, lattice = self.expansion, self.expansion.lattice
        firsts = expansion.first[:-1]
        cells = np.array(
            [np.add.reduceat(self._levels < q, firsts, dtype=np.int64) for q in LEVELS]
        )
        starts = expansion.problem.earliest + cells * lattice.width
        return Guide(self.prices, np.where(cells < lattice.cells, starts, OUT), self.upper)


def _renumbered(labels: Ints) -> tuple[Ints, int]:
    number = np.cumsum(np.bincount(labels) > 0)
    return number[labels] - 1, int(number[-1])


@hot
def _close_upward(first_arc: Ints, needs: Nodes, level: Ints) -> None:
    """Lower each node to the level of what it needs, so that the levels keep the arcs."""
    changed = True
    while changed:
        changed = False
        for node in range(len(level)):
            for arc in range(first_arc[node], first_arc[node + 1]):
                if level[needs[arc]] < level[node]:
                    level[node], changed = level[needs[arc]], True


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
    problem: Problem, width: int, first: Ints, part: Ints, count: int, basis: Basis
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
                    start = typical_start(problem, width, a, node - first[a])
                    start = opened(problem.calendars, problem.calendar[a], start, False)
                    worth[p] += sign * worth_at(problem, a, start)
                    add_use(problem, load, a, start, sign)
            run = next_run[run]
        for row in range(len(load)):
            use[p, basis.left[row]] += basis.share[row] * load[row]
            use[p, basis.left[row] + 1] += (1 - basis.share[row]) * load[row]
            load[row] = 0.0
    return worth, use[:, :-1]
