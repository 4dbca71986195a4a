"""Proofs. Whatever prices and messages come in, what comes out is a bound on every schedule."""

from collections.abc import Callable

import numpy as np

from winze.solvers.bound.lattice import Lattice, last_allowed, make_lattice
from winze.solvers.bound.messages import Messages
from winze.solvers.bound.pricing import (
    Batch,
    cell_profits,
    in_batches,
    profits_in_batches,
    rent,
    running_totals,
)
from winze.solvers.bound.team import ALONE, Team
from winze.solvers.core.arrays import UNLIMITED, Floats, Ints, Singles
from winze.solvers.core.closure import ClosureGraph, Nodes
from winze.solvers.core.jit import hot, kernel
from winze.solvers.core.links import Links
from winze.solvers.core.problem import Problem

_CELLS_PER_BATCH = 500_000


def prove_by_closure(
    problem: Problem,
    stride: int,
    prices: Floats,
    charge: Callable[[float], None],
    team: Team = ALONE,
) -> float:
    """The exact optimum of the priced problem, where each cell earns what its best start does."""
    expansion = Expansion(problem, make_lattice(problem, stride), team)
    gains = expansion.gains(prices, charge, proof=True)
    return expansion.graph.best(gains, expansion.forced, charge)[1] + rent(problem.rows, prices)


def prove_by_messages(
    problem: Problem,
    lattice: Lattice,
    prices: Floats,
    messages: Messages,
    charge: Callable[[float], None],
    ceilings: Singles | None = None,
    team: Team = ALONE,
) -> float:
    """Let each activity pick its best start alone, paid or charged by its links' messages.

    Each link's message to its lower end is worked out here so that, for any two starts that
    keep the link, the two messages add to no less than zero. `ceilings` spares working out
    again the most that each cell can earn.
    """
    totals, bound = running_totals(problem, prices), rent(problem.rows, prices)

    def best(batch: Batch) -> float:
        if ceilings is None or not len(ceilings):
            gains = cell_profits(problem, lattice, totals, batch, proof=True)
        else:
            gains = ceilings[lattice.first[batch.first] : lattice.first[batch.stop]].astype(float)
        return _best_alone(problem, lattice, messages, batch, gains)

    batches = in_batches(lattice, _CELLS_PER_BATCH)
    for total in team.map(best, batches):
        bound += total
        charge(1e-8 * lattice.first[-1] / len(batches))
    return bound


@hot
def _best_alone(
    problem: Problem, lattice: Lattice, messages: Messages, batch: Batch, gains: Floats
) -> float:
    links, total, skipped = problem.links, 0.0, lattice.first[batch.first]
    for a in range(batch.first, batch.stop):
        gain, gain_if_out = gains[lattice.first[a] - skipped : lattice.first[a + 1] - skipped], 0.0
        for e in messages.lower[messages.lower_first[a] : messages.lower_first[a + 1]]:
            for k in range(len(gain)):
                gain[k] += messages.values[messages.first[e] + k]
        for e in messages.higher[messages.higher_first[a] : messages.higher_first[a + 1]]:
            other = links.before[e] + links.after[e] - a
            heard = messages.values[messages.first[e] : messages.first[e] + lattice.cells[other]]
            free = -UNLIMITED if problem.required[other] else 0.0
            excused = lattice.excused[e]
            if links.before[e] == a:
                for cell in range(excused, len(heard)):
                    free = max(free, -heard[cell])
                gain_if_out += free
                cell = excused
                for k in range(len(gain) - 1, -1, -1):
                    while cell > 0 and last_allowed(lattice, e, cell - 1) >= k:
                        cell -= 1
                        free = max(free, -heard[cell])
                    gain[k] += free
            else:
                best, cell = -UNLIMITED, 0
                for k in range(len(gain) + 1):
                    while cell < len(heard) and (
                        k >= excused or cell <= last_allowed(lattice, e, k)
                    ):
                        best, cell = max(best, -heard[cell]), cell + 1
                    if k < len(gain):
                        gain[k] += best if k < excused else max(best, free)
                gain_if_out += max(best, free)
        best = -UNLIMITED if problem.required[a] else gain_if_out
        for k in range(len(gain)):
            best = max(best, gain[k])
        total += best
    return total


# The priced problem as a maximum closure. Node (a, k) means that a has started by cell k.


class Expansion:
    """The time-expanded graph of a problem on a lattice."""

    def __init__(self, problem: Problem, lattice: Lattice, team: Team = ALONE) -> None:
        self.problem, self.lattice, self._team = problem, lattice, team
        self.first = lattice.first
        self.first_arc, self.needs = _arcs(problem.links, lattice)
        self.forced = np.zeros(self.first[-1], bool)
        self.forced[self.first[1:][problem.required] - 1] = True
        self.graph = ClosureGraph(self.first_arc, self.needs)

    def gains(
        self, prices: Floats, charge: Callable[[float], None], *, proof: bool = False
    ) -> Floats:
        """What each node adds to a schedule's earnings at these prices."""
        batches = profits_in_batches(
            self.problem, self.lattice, prices, charge, proof=proof, team=self._team
        )
        profits = np.concatenate([profits for _, profits in batches])
        later = np.append(profits[1:], 0.0)
        later[self.first[1:] - 1] = 0.0
        gains: Floats = profits - later
        return gains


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
