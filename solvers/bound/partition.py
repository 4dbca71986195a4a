"""The time-indexed LP, by Bienstock and Zuckerberg's method.

A closure prices the limits out; the nodes are split by whether it holds them; a small LP over
those parts gives the next prices. The two values meet at the LP's optimum.
"""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.model.linear import LinearProgram, Optimum
from winze.solvers.bound.certificate import Expansion
from winze.solvers.bound.lattice import typical_start
from winze.solvers.bound.packing import NO_CUTS, Cuts
from winze.solvers.bound.pricing import admissible, rent
from winze.solvers.bound.routes import PricedRoutes
from winze.solvers.core.arrays import OUT, UNLIMITED, Flags, Floats, Ints
from winze.solvers.core.calendars import opened
from winze.solvers.core.closure import Nodes
from winze.solvers.core.jit import hot, kernel
from winze.solvers.core.load import add_use, money_at_stake
from winze.solvers.core.money import parcel_of, tallied, worth_at
from winze.solvers.core.problem import LEVELS, NONE, Guide, Problem, Rows

_CONVERGED = 1e-10
# Each is for an easy LP, and for one that has cuts or has taken many steps.
_LOYALTY = 0.7, 0.85  # how far the next prices stay with the best so far; the master's alone swing
_CROWDED = 300, 700  # parts; beyond this, those at one level in the master's solution are merged
_MANY_STEPS = 80
_MOST_PARTS = 5000
# What missing a limit costs the master, in the mine's gross value. Large fines upset the LP
# solver, so they rise only while the master prefers to pay them.
_FIRST_FINE, _LAST_FINE = 0.1, 1e4

_BANDS = np.array([0.03, 0.1, 0.25, 0.5])  # of many different limits, the tightest matter most


# Bienstock and Zuckerberg's master LP: one variable for each part of a partition of the nodes.


@dataclass(frozen=True, slots=True)
class Parts:
    """The partition, contracted."""

    worth: Floats
    use: Floats  # [part, knot]
    forced: Flags
    banned: Flags
    needy: Ints  # part needy[k] may be chosen no further than part needed[k]
    needed: Ints
    supply: Floats  # [part, class, period], of material
    cuts: Cuts  # whose nodes are the parts


# Prices that vary smoothly: a few knots, with straight lines between them. Each knot is a weighted
# sum of neighbouring rows, so the master LP stays small on a daily horizon. Any prices give a valid
# bound; with a knot on every row they can give the best. Rows of one resource with unlike limits,
# such as Sundays or a shutdown, get a line of their own.


class Basis(NamedTuple):
    """Row i lies between knots left[i] and left[i] + 1, with `share[i]` of it on the left one."""

    left: Ints
    share: Floats
    knot_row: Ints
    floor: Floats  # by knot
    cap: Floats
    fine: Floats

    def spread(self, knot_prices: Floats) -> Floats:
        padded = np.append(knot_prices, 0.0)
        prices: Floats = self.share * padded[self.left] + (1 - self.share) * padded[self.left + 1]
        return prices

    def straightened(self, prices: Floats) -> Floats:
        """The prices that agree with these on the knots."""
        return self.spread(prices[self.knot_row])


class BienstockZuckerberg:
    """Call `step` until `finished`. `upper` and `lower` enclose the optimum of the lattice's LP."""

    def __init__(
        self, expansion: Expansion, basis: Basis, prices: Floats, routes: PricedRoutes | None = None
    ) -> None:
        problem = expansion.problem
        self.expansion, self._basis, self._routes = expansion, basis, routes
        self.prices = self._trial = prices
        self.upper, self.lower = np.inf, -np.inf
        self.finished, self.steps = False, 0
        self._money = max(money_at_stake(problem), 1e-3)
        self._dearest = max(_FIRST_FINE * self._money, float(np.abs(prices).max(initial=0)))
        self._part, self._parts = _renumbered(expansion.forced.astype(np.int64))
        self.levels: Floats = expansion.forced.astype(float)  # by node, in the master's solution
        self._trial_is_masters = False
        self._forced, self._banned = expansion.forced, np.zeros_like(expansion.forced)
        self._cuts, self._cut_prices = NO_CUTS, np.zeros(0)
        self._cut_trial = self._cut_prices

    @property
    def is_hard(self) -> bool:
        return self._cuts.size > 0 or self.steps > _MANY_STEPS

    def cut(self, new: Cuts) -> bool:
        """Add these cuts, if there are any, in place of those that have no price.

        From then on, `prices` alone do not prove `upper`.
        """
        if not new.size:
            return False
        kept = self._cut_trial > 1e-6 * self._cut_trial.max(initial=0)
        self._cuts = self._cuts.only(kept).then(new)
        self._cut_prices = self._cut_trial = np.append(self._cut_prices[kept], np.zeros(new.size))
        self.lower, self.finished, self._trial_is_masters = -np.inf, False, False
        return True

    def branches(self, needed: Flags, needy: Flags) -> Iterator["BienstockZuckerberg"]:
        """The LP with a node and all that it needs; and without it and all that need it."""
        level = np.unique(np.round(self.levels, 9), return_inverse=True)[1]
        for forced, banned in (
            (self._forced | needed, self._banned),
            (self._forced, self._banned | needy),
        ):
            side = copy.copy(self)
            side._forced, side._banned, side._trial = forced, banned, self.prices
            side._part, side._parts = _renumbered(4 * level + 2 * forced + banned)
            side.steps = 0
            side.lower, side.finished, side._trial_is_masters = -np.inf, False, False
            yield side

    def resume(self, coarser: "BienstockZuckerberg") -> None:
        """Begin with the parts that a coarser lattice's solution suggests, rather than with one."""
        fine, coarse = self.expansion, coarser.expansion
        owner = np.repeat(np.arange(fine.problem.size), fine.lattice.cells)
        ticks = (np.arange(len(owner)) - fine.first[owner]) * fine.lattice.width
        levels = coarser.levels[coarse.first[owner] + ticks // coarse.lattice.width]
        level = np.unique(np.round(levels, 9), return_inverse=True)[1]
        _close_upward(fine.first_arc, fine.needs, level)
        self._part, self._parts = _renumbered(2 * level + fine.forced)

    def step(self, seconds: float, charge: Callable[[float], None]) -> None:
        """`seconds` caps the master LP."""
        expansion, rows = self.expansion, self.expansion.problem.rows
        stock, self.steps = 0.0, self.steps + 1
        if self._routes:
            expansion.problem, routes = self._routes.at(expansion.problem, self._trial)
            stock = routes.stock
        cuts, knots = self._cuts, len(self._basis.cap)
        tolls = np.bincount(cuts.node, cuts.weight * self._cut_trial[cuts.cut], len(self._part))
        gains = np.where(self._banned, -1.0, expansion.gains(self._trial, charge) - tolls)
        closure, profit = expansion.graph.best(gains, self._forced, charge)
        if (value := profit + stock + rent(rows, self._trial) + self._cut_trial.sum()) < self.upper:
            self.upper, self.prices, self._cut_prices = value, self._trial, self._cut_trial
        self._part, parts = _renumbered(2 * self._part + closure)
        split, self._parts = parts > self._parts, parts
        if parts > _MOST_PARTS or (self._trial_is_masters and not split):
            self.finished = True
            return

        problem = expansion.problem
        if self._routes:
            problem, stock = self._routes.beyond_classes(problem, self.prices)
        contracted = self._contract(problem, parts)
        optimum = solve_master(contracted, self._basis, self._dearest, seconds, self._routes)
        charge(5e-8 * len(closure) + 1e-6 * parts * (knots + cuts.size))
        if optimum is None:
            self.finished = True
            return
        levels, worth = optimum.values[:parts].clip(0, 1), optimum.worth + stock
        knot_prices, self.levels = optimum.prices[:knots], levels[self._part]
        slack = _CONVERGED * max(abs(self.upper), abs(worth))
        if worth > self.lower + slack and parts > _CROWDED[self.is_hard]:
            level = np.unique(np.round(levels, 9), return_inverse=True)[1]
            labels = 8 * level[self._part] + 4 * self._banned + 2 * self._forced + closure
            self._part, self._parts = _renumbered(labels)
        self.lower = worth if self._routes else max(self.lower, worth)  # classes only come near
        self.finished = self.upper - self.lower <= slack
        prices = admissible(rows, self._basis.spread(knot_prices))
        self._trial_is_masters = not split
        capped = knot_prices[self._basis.fine > self._dearest]
        pays_fine = np.abs(capped).max(initial=0) > 0.99 * self._dearest
        settled = not split or self.upper - self.lower <= 0.05 * abs(self.lower)
        if pays_fine and settled and self._dearest < _LAST_FINE * self._money:
            self._dearest *= 10
            self.lower, self.finished, self._trial_is_masters = -np.inf, False, False
        loyalty = _LOYALTY[self.is_hard] * split
        self._trial = admissible(rows, prices + loyalty * (self.prices - prices))
        paid = optimum.prices[knots : knots + cuts.size].clip(0)
        self._cut_trial = paid + loyalty * (self._cut_prices - paid)

    def _contract(self, problem: Problem, count: int) -> Parts:
        expansion, part = self.expansion, self._part
        classes = self._routes.classes if self._routes else np.zeros(0, np.int64)
        supply = np.zeros((count, classes.max(initial=0) + 1, problem.money.yields.worth.shape[1]))
        cells = expansion.lattice.width, expansion.first, part
        worth, use = _totals(problem, *cells, self._basis, classes, supply)
        forced, banned = np.zeros((2, count), bool)
        forced[part[self._forced]] = banned[part[self._banned]] = True
        needy, needed = np.nonzero(_order(expansion.first_arc, expansion.needs, part, count))
        return Parts(
            worth,
            use,
            forced,
            banned,
            needy,
            needed,
            supply,
            self._cuts._replace(node=part[self._cuts.node]),
        )

    def guide(self) -> Guide:
        expansion, lattice = self.expansion, self.expansion.lattice
        firsts = expansion.first[:-1]
        cells = np.array([np.add.reduceat(self.levels < q, firsts, dtype=np.int64) for q in LEVELS])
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
    problem: Problem,
    width: int,
    first: Ints,
    part: Ints,
    basis: Basis,
    classes: Ints,
    supply: Floats,
) -> tuple[Floats, Floats]:
    """Each part's worth, use and `supply`. A run of cells adds its first start, less the next."""
    count, yields = len(supply), np.zeros(supply.shape[2])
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
                    parcel = parcel_of(problem, a)
                    if parcel != NONE:
                        tallied(problem, yields, a, start)
                        for t in range(len(yields)):
                            supply[p, classes[parcel], t] += sign * yields[t]
                            yields[t] = 0.0
            run = next_run[run]
        for row in range(len(load)):
            use[p, basis.left[row]] += basis.share[row] * load[row]
            use[p, basis.left[row] + 1] += (1 - basis.share[row]) * load[row]
            load[row] = 0.0
    return worth, use[:, :-1]


def solve_master(
    parts: Parts, basis: Basis, dearest: float, seconds: float, routes: PricedRoutes | None = None
) -> Optimum | None:
    """Its first variables are the parts' levels, and its first rows the knots and the cuts.

    A limit may be missed at its fine or else at `dearest`, so the LP is never infeasible.
    """
    lp, soft = LinearProgram(), basis.fine < UNLIMITED
    levels = lp.variables(parts.worth, parts.forced, ~parts.banned)
    sides = (
        np.where(np.abs(x) < UNLIMITED, x, np.copysign(np.inf, x)) for x in (basis.floor, basis.cap)
    )
    knots, (part, knot) = lp.rows(*sides), np.nonzero(parts.use)
    lp.add(knots[knot], levels[part], parts.use[part, knot])
    cuts = lp.rows(-np.inf, np.ones(parts.cuts.size))
    lp.add(cuts[parts.cuts.cut], levels[parts.cuts.node], parts.cuts.weight)
    lp.add(cuts, lp.variables(np.full(len(cuts), -dearest)), -1)
    least = parts.use[parts.forced].sum(axis=0)
    if routes:

        def add_load(rows: Ints, amounts: Ints, weights: Floats) -> None:
            left, share = basis.left[rows], basis.share[rows]
            lp.add(knots[left], amounts, share * weights)
            lp.add(knots[np.minimum(left + 1, len(knots) - 1)], amounts, (1 - share) * weights)

        routes.add_to_master(lp, levels, parts.supply, add_load)
        soft[basis.left[routes.rows]] = True  # what must be mined may have nowhere to go
    for sign, missed in (1, soft | (least < basis.floor)), (-1, soft | (least > basis.cap)):
        lp.add(knots[missed], lp.variables(-np.minimum(dearest, basis.fine[missed])), sign)
    needs = lp.rows(-np.inf, np.zeros(len(parts.needy)))
    lp.add(needs, levels[parts.needy])
    lp.add(needs, levels[parts.needed], -1)
    return lp.solve(seconds)


def make_basis(rows: Rows, spacing: int) -> Basis:
    """Knots about `spacing` ticks apart on each line, and at its ends."""
    count, line = len(rows.cap), _lines(rows)
    order = np.argsort(line, kind="stable")
    limited = ((rows.cap < UNLIMITED) | (rows.floor > -UNLIMITED))[order]
    new_line = np.diff(line[order], prepend=-1, append=-1) != 0
    is_knot = new_line[:-1] | new_line[1:]
    is_knot[:-1] |= (np.diff(rows.end[order] // spacing) != 0) & limited[:-1]
    knots = np.flatnonzero(is_knot)
    left = np.cumsum(is_knot) - 1
    right = knots[np.minimum(left + 1, len(knots) - 1)]
    share = 1 - (np.arange(count) - knots[left]) / np.maximum(right - knots[left], 1)

    def summed(side: Floats) -> Floats:
        total = np.zeros(len(knots) + 1)
        np.add.at(total, left, share * side[order])
        np.add.at(total, left + 1, (1 - share) * side[order])
        return np.clip(total[:-1], -UNLIMITED, UNLIMITED)

    place = np.argsort(order)
    limits = summed(rows.floor), summed(rows.cap), rows.fine[order[knots]]
    return Basis(left[place], share[place], order[knots], *limits)


def _lines(rows: Rows) -> Ints:
    """A number for each row, shared by the rows of one resource whose limits are alike."""
    line, kinds = np.empty(len(rows.cap), np.int64), len(_BANDS) + 3
    for r in range(len(rows.at)):
        mine = slice(rows.first[r], rows.first[r + 1])
        line[mine] = (r * kinds + _band(rows.cap[mine])) * kinds + _band(-rows.floor[mine])
    return line


def _band(caps: Floats) -> Ints:
    """From 0 for the tightest; rows with no cap are in a band of their own."""
    limited = caps[caps < UNLIMITED]
    edges = np.unique(limited)
    if len(edges) > len(_BANDS) + 1:
        edges = np.quantile(limited, [*_BANDS, 1.0], method="lower")
    return np.searchsorted(edges, caps)
