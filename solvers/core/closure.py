"""Maximum closure: the most profitable set of nodes that holds all that its members need.

This is Hochbaum's pseudoflow, lowest labels first. Flow lives only on a forest, which a later
solve starts from; that is what OR-Tools' maximum flow cannot do.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.solvers.core.arrays import Flags, Floats, Ints, group_offsets
from winze.solvers.core.jit import hot, inlined

Nodes = NDArray[np.int32]
_NONE = -1
_FORCED = 1 << 30  # a label that no search reaches
_SLICE = 2_000_000  # nodes visited between two looks at the clock
_SECONDS_PER_STEP = 2e-8


class _Forest(NamedTuple):
    first_arc: Ints
    needs: Nodes
    parent: Nodes
    child: Nodes  # the first; the others follow by `sibling`
    sibling: Nodes
    elder: Nodes  # the sibling before
    needs_parent: Flags  # otherwise the parent needs this node
    mass: Floats  # the profit of the subtree, which its link to the parent carries
    label: Nodes
    next_arc: Nodes
    next_child: Nodes
    next_in_bucket: Nodes
    bucket: Nodes  # by label: the first of the roots with profit to pass on
    bucket_last: Nodes
    with_label: Nodes


class ClosureGraph:
    """Node v may be chosen only with needs[first_arc[v]:first_arc[v + 1]]."""

    def __init__(self, first_arc: Ints, needs: Nodes) -> None:
        size = len(first_arc) - 1

        def nodes() -> Nodes:
            return np.full(size + 3, _NONE, np.int32)

        tree = nodes(), nodes(), nodes(), nodes(), np.zeros(size, bool), np.zeros(size)
        self._forest = _Forest(first_arc, needs, *tree, *(nodes() for _ in range(7)))

    @classmethod
    def from_arcs(cls, size: int, needy: Ints, needed: Ints) -> "ClosureGraph":
        order = np.argsort(needy, kind="stable")
        return cls(group_offsets(needy, size), needed[order].astype(np.int32))

    def best(
        self, profit: Floats, forced: Flags, charge: Callable[[float], None] = lambda _: None
    ) -> tuple[Flags, float]:
        """The best closure that holds the forced nodes, which must be closed, and its profit.

        `charge` hears the nominal seconds of each slice of work, and may raise to give up.
        """
        _restart(self._forest, profit, forced)
        lowest = 1
        while lowest != _NONE:
            lowest, work = _pass_profit(self._forest, lowest)
            charge(_SECONDS_PER_STEP * work)
        chosen = forced.copy()
        return chosen, _collect(self._forest, chosen)


@inlined
def _attach(forest: _Forest, node: int, parent: int) -> None:
    sibling = forest.child[parent]
    forest.parent[node], forest.sibling[node], forest.elder[node] = parent, sibling, _NONE
    forest.child[parent] = node
    if sibling != _NONE:
        forest.elder[sibling] = node


@inlined
def _detach(forest: _Forest, node: int) -> None:
    elder, sibling = forest.elder[node], forest.sibling[node]
    if elder == _NONE:
        forest.child[forest.parent[node]] = sibling
    else:
        forest.sibling[elder] = sibling
    if sibling != _NONE:
        forest.elder[sibling] = elder
    forest.parent[node] = _NONE


@inlined
def _enqueue(forest: _Forest, root: int) -> None:
    label = forest.label[root]
    forest.next_in_bucket[root] = _NONE
    if forest.bucket[label] == _NONE:
        forest.bucket[label] = root
    else:
        forest.next_in_bucket[forest.bucket_last[label]] = root
    forest.bucket_last[label] = root


@inlined
def _parents_first(forest: _Forest, order: Nodes) -> None:
    count = 0
    for node in range(len(order)):
        if forest.parent[node] == _NONE:
            order[count] = node
            count += 1
    for k in range(len(order)):
        node = forest.child[order[k]]
        while node != _NONE:
            order[count] = node
            count += 1
            node = forest.sibling[node]


@hot
def _restart(forest: _Forest, profit: Floats, forced: Flags) -> None:
    """Put new profits on the old forest, and cut it wherever flow would run backwards."""
    order, mass = forest.next_child[: len(profit)], forest.mass
    _parents_first(forest, order)
    for node in range(len(order)):
        mass[node] = profit[node]
    for k in range(len(order) - 1, -1, -1):
        node = order[k]
        parent = forest.parent[node]
        if parent != _NONE:
            if forced[node] or forced[parent] or forest.needs_parent[node] != (mass[node] > 0):
                _detach(forest, node)
            else:
                mass[parent] += mass[node]
    forest.bucket[:], forest.with_label[:], forest.next_arc[:] = _NONE, 0, 0
    for node in order:
        parent = forest.parent[node]
        if forced[node]:
            forest.label[node] = _FORCED
            continue
        forest.label[node] = mass[node] > 0 if parent == _NONE else forest.label[parent]
        forest.with_label[forest.label[node]] += 1
        if parent == _NONE and mass[node] > 0:
            _enqueue(forest, node)


@hot
def _pass_profit(forest: _Forest, lowest: int) -> tuple[int, int]:
    """Let profitable trees pay for what they need, for one slice of work.

    Returns the lowest label left to handle, or _NONE when done; and the work.
    """
    work = 0
    while work < _SLICE:
        while forest.bucket[lowest] == _NONE:
            if lowest > 0 and forest.with_label[lowest] == 0:
                return _NONE, work
            lowest += 1
        if lowest > 0 and forest.with_label[lowest - 1] == 0:
            return _NONE, work  # a gap in the labels: no profit can reach a loss any more
        root = forest.bucket[lowest]
        forest.bucket[lowest] = forest.next_in_bucket[root]
        lowest, visits = _process(forest, root, lowest)
        work += visits
    return lowest, work


@inlined
def _process(forest: _Forest, root: int, level: int) -> tuple[int, int]:
    """Merge the tree into one that it needs a label below; or else raise its labels."""
    node, fresh, visits = root, True, 0
    while node != _NONE:
        visits += 1
        if fresh:
            forest.next_child[node] = forest.child[node]
            first, last = forest.first_arc[node], forest.first_arc[node + 1]
            for arc in range(first + forest.next_arc[node], last if level else first):
                if forest.label[forest.needs[arc]] == level - 1:
                    forest.next_arc[node] = arc - first
                    return min(level, _merge(forest, root, node, forest.needs[arc])), visits + 4
            forest.next_arc[node] = last - first
        child = forest.next_child[node]
        while child != _NONE and forest.label[child] != level:
            child = forest.sibling[child]
        fresh = child != _NONE
        if fresh:
            forest.next_child[node] = forest.sibling[child]
            node = child
        else:
            forest.with_label[level] -= 1
            forest.with_label[level + 1] += 1
            forest.label[node], forest.next_arc[node] = level + 1, 0
            node = forest.parent[node]
    _enqueue(forest, root)
    return level, visits


@inlined
def _merge(forest: _Forest, root: int, needy: int, needed: int) -> int:
    """Hang the tree from `needed` and push its profit up. Returns the lowest label enqueued."""
    mass, total = forest.mass, forest.mass[root]
    node, parent, needs_parent, carried = needy, needed, True, 0.0
    while node != _NONE:
        old_parent, old_needs, old_mass = forest.parent[node], forest.needs_parent[node], mass[node]
        if old_parent != _NONE:
            _detach(forest, node)
        _attach(forest, node, parent)
        forest.needs_parent[node], mass[node] = needs_parent, carried
        node, parent, needs_parent, carried = old_parent, node, not old_needs, -old_mass

    node, lowest = root, _FORCED
    while total > 0:
        parent, before = forest.parent[node], mass[node]
        mass[node] = before + total
        if mass[node] > 0 and (parent == _NONE or not forest.needs_parent[node]):
            if parent == _NONE and before > 0:
                break  # already in its bucket
            if parent != _NONE:
                _detach(forest, node)
            _enqueue(forest, node)
            lowest, total = min(lowest, forest.label[node]), -before
        if parent == _NONE:
            break
        node = parent
    return lowest


@hot
def _collect(forest: _Forest, chosen: Flags) -> float:
    """Choose the trees left with a profit. Their total is the closure's, and bounds any other."""
    order, total = forest.next_child[: len(chosen)], 0.0
    _parents_first(forest, order)
    for node in order:
        if forest.parent[node] != _NONE:
            chosen[node] = chosen[forest.parent[node]]
        elif chosen[node] or forest.mass[node] > 0:
            chosen[node] = True
            total += forest.mass[node]
    return total
