"""Past the LP's optimum: cuts, and then branching, for as long as each narrows the gap.

The LP's lattice must hold every schedule. These bounds come without prices.
"""

import heapq
import itertools
import logging
from collections.abc import Iterator

import numpy as np

from winze.solvers.bound.packing import Packing
from winze.solvers.bound.partition import BienstockZuckerberg
from winze.solvers.core.arrays import Flags, Floats
from winze.solvers.core.problem import Plan
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search.incumbent import Incumbent

_log = logging.getLogger(__name__)

# Shares of the gap: how well the LP is known before it is cut again, at first and at last.
_ROUGHLY, _CLOSELY = 0.08, 0.01
_WIDEST = 0.05  # of the LP's worth: a wider gap is the schedule's, and will soon close
_LEFT = 0.25  # of the proven gap, at least, after one more LP
_CUTS_GAIN, _BRANCHES_GAIN = 0.005, 0.25  # of the gap: in a round of cuts; by branching on trust
_ON_TRUST = 0.1  # of the time left: branching has so long before its gain is judged
_MOST_WAITING = 20_000_000  # nodes of the graph, in all the open branches
_TRIED = 24  # nodes, for each choice of where to branch
_WHOLE = 1e-7


def converging(
    lp: BienstockZuckerberg, incumbent: Incumbent, clock: WorkerClock, until: float, share: float
) -> Iterator[None]:
    """Take steps until the LP is known to this share of the gap that will remain."""
    while not lp.finished and (lp.upper == np.inf or clock.now() < until):
        lp.step(np.inf if clock.repeatable else max(until - clock.now(), 0.1), clock.charge)
        yield
        # On a coarse lattice the LP may be worth no more than the schedule.
        gap = max(lp.upper - incumbent.worth, _LEFT * (incumbent.bound - incumbent.worth))
        if lp.upper - lp.lower < share * min(gap, _WIDEST * abs(lp.upper)):
            return


def cut(lp: BienstockZuckerberg, incumbent: Incumbent, clock: WorkerClock, until: float) -> None:
    packing, share = Packing(lp.expansion.problem, lp.expansion.first), _ROUGHLY
    while share >= _CLOSELY and clock.now() < until and lp.cut(packing.cuts(lp.levels)):
        before = lp.upper
        for _ in converging(lp, incumbent, clock, until, share):
            incumbent.prove(lp.upper)
        _log.debug("%.1f s: with cuts: %.0f", clock.now(), lp.upper)
        gap = min(before - incumbent.worth, _WIDEST * abs(before))
        share /= 1 if before - lp.upper > _CUTS_GAIN * gap > 0 else 2


def branch(
    root: BienstockZuckerberg, incumbent: Incumbent, clock: WorkerClock, until: float
) -> None:
    """Best first, on whether an activity has started by some day."""
    graph, numbers = _Graph(root), itertools.count()
    judged = clock.now() + _ON_TRUST * (until - clock.now())
    waiting, closed = [(-root.upper, next(numbers), root)], -np.inf
    while not incumbent.optimal:
        lp = heapq.heappop(waiting)[2]
        if (node := graph.parting(lp.levels)) is not None:
            sides = [*lp.branches(*graph.around(node))]
        else:  # a schedule; but the LP may not yet be solved
            incumbent.offer([Plan(incumbent.for_lists(None), lp.guide().quantiles[0])])
            sides, closed = ([], max(closed, lp.upper)) if lp.finished else ([lp], closed)
        for side in sides:
            for _ in converging(side, incumbent, clock, until, _CLOSELY):
                if side.upper <= incumbent.worth:
                    break
            if side.upper > incumbent.worth:
                heapq.heappush(waiting, (-side.upper, next(numbers), side))
        highest = -waiting[0][0] if waiting else -np.inf
        incumbent.prove(bound := max(highest, closed, incumbent.worth))
        is_full = len(waiting) * len(lp.levels) > _MOST_WAITING
        pays = root.upper - bound > _BRANCHES_GAIN * (root.upper - incumbent.worth)
        if highest < bound or is_full or clock.now() >= (until if pays else judged):
            break
    _log.debug("%.1f s: with branches: %.0f", clock.now(), incumbent.bound)


class _Graph:
    """What each node of the time-expanded graph needs, and what needs it."""

    def __init__(self, lp: BienstockZuckerberg) -> None:
        from scipy.sparse import csr_array  # slow to import

        expansion, self._rng = lp.expansion, np.random.default_rng(0)
        arcs = np.ones(len(expansion.needs)), expansion.needs, expansion.first_arc
        needs = csr_array(arcs, shape=(len(lp.levels),) * 2)
        self._ways = needs, needs.T.tocsr()
        self._stakes = np.abs(expansion.gains(0 * lp.prices, lambda _: None))

    def around(self, node: int) -> list[Flags]:
        """The nodes that come with it, and those that go with it."""
        from scipy.sparse.csgraph import breadth_first_order

        found = [np.zeros(len(self._stakes), bool) for _ in self._ways]
        for flags, way in zip(found, self._ways, strict=True):
            flags[breadth_first_order(way, node, return_predecessors=False)] = True
        return found

    def parting(self, levels: Floats) -> int | None:
        """A node that the LP takes in part, and that moves much money either way."""
        if not len(partial := np.flatnonzero((levels > _WHOLE) & (levels < 1 - _WHOLE))):
            return None
        raised, lowered = self._stakes * (1 - levels), self._stakes * levels

        def moved(node: int) -> float:
            needed, needy = self.around(node)
            return float(raised[needed].sum() * lowered[needy].sum())

        return int(max(self._rng.permutation(partial)[:_TRIED].tolist(), key=moved))
