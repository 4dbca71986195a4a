"""Cuts that say which large activities can run on one day, by their sizes and by their links.

Two that would fit side by side are often in one chain. A fractional schedule pairs them all the
same, by running staggered copies of that chain. For each day, a small LP finds weights under which
no set that can run together weighs more than 1, but the fractional schedule does (a Fenchel cut).
"""

from typing import NamedTuple

import numpy as np

from winze.model.linear import LinearProgram
from winze.solvers.core.arrays import ALWAYS, OUT, UNLIMITED, Flags, Floats, Ints, groups_of
from winze.solvers.core.problem import Problem

_LARGE = 1 / 6  # of a cap
_LEEWAY = 1e-5  # of a cap: more than the checker forgives
_MOST_LARGE, _MOST_LAGS = 2000, 20_000_000  # activities, and those times all activities
_MOST_WEIGHED, _MOST_SETS = 30, 1000
_SLIGHT = 0.01  # of an activity, or of a cut


class Cuts(NamedTuple):
    """The weights of the chosen nodes of each cut add up to at most 1."""

    cut: Ints
    node: Ints
    weight: Floats

    @property
    def size(self) -> int:
        return int(self.cut.max(initial=-1)) + 1

    def only(self, kept: Flags) -> "Cuts":
        mine = kept[self.cut]
        return Cuts(kept.cumsum()[self.cut[mine]] - 1, self.node[mine], self.weight[mine])

    def then(self, more: "Cuts") -> "Cuts":
        cut = np.append(self.cut, more.cut + self.size)
        return Cuts(cut, np.append(self.node, more.node), np.append(self.weight, more.weight))


NO_CUTS = Cuts(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class _Sets:
    """All the sets of the activities taken so far that can run together."""

    def __init__(self, rates: Floats, caps: Floats, ordered: Flags) -> None:
        self._rates, self._ordered = rates, ordered
        self.members: Flags = np.zeros((1, len(rates)), bool)
        self._room = caps[None, :]

    @property
    def are_many(self) -> bool:
        return len(self.members) > _MOST_SETS

    def open_to(self, a: int) -> Flags:
        fits = (self._room >= self._rates[a]).all(axis=1)
        found: Flags = fits & ~self.members[:, self._ordered[a]].any(axis=1)
        return found

    def take(self, a: int, joined: Flags) -> None:
        members = self.members[joined]
        members[:, a] = True
        self.members = np.concatenate((self.members, members))
        self._room = np.concatenate((self._room, self._room[joined] - self._rates[a]))


class Packing:
    """For a problem in whole days, whose nodes are numbered from `first` by activity."""

    def __init__(self, problem: Problem, first: Ints) -> None:
        rows, uses = problem.rows, problem.uses
        is_hard = np.minimum.reduceat(rows.fine, rows.first[:-1]) >= UNLIMITED
        is_plain = is_hard & (rows.per_day == 1) & problem.simple
        is_plain[uses.resource[uses.rate < 0]] = False
        rates = np.zeros((problem.size, len(is_plain)))
        rates[groups_of(uses.first), uses.resource] = uses.rate
        share = rates[:, is_plain].max(axis=1, initial=0) * (problem.span > 0)
        most = min(_MOST_LARGE, _MOST_LAGS // problem.size)
        large = np.argsort(-share, kind="stable")[: min(most, (share > _LARGE).sum())]
        self._problem, self._first, self._large = problem, first[large], large
        self._rates = rates[large][:, is_plain]
        self._caps = rows.cap[rows.at[is_plain]].T * (1 + _LEEWAY) + _LEEWAY
        self._ordered = _ordered(problem, large)

    def cuts(self, levels: Floats) -> Cuts:
        """At most one for each day, which these levels of the nodes break."""
        found, padded, span = NO_CUTS, np.append(levels, 0.0), self._problem.span[self._large]
        ends = [(self._nodes(day), self._nodes(day - span)) for day in range(len(self._caps))]
        running = np.array([padded[begun] - padded[over] for begun, over in ends])
        for day, (begun, over) in enumerate(ends):
            around = running[max(day - 2, 0) : day + 3].sum(axis=0) + _SLIGHT * (begun != over)
            weights = self._weights(self._caps[day], running[day], around)
            if weights @ running[day] > 1 + _SLIGHT:
                nodes, signed = np.append(begun, over), np.append(weights, -weights)
                real = (nodes >= 0) & (signed != 0)
                found = found.then(Cuts(np.zeros(real.sum(), np.int64), nodes[real], signed[real]))
        return found

    def _nodes(self, day: Ints | int) -> Ints:
        """Those that say that each large activity has started by then; -1 if it cannot have."""
        earliest, latest = self._problem.earliest[self._large], self._problem.latest[self._large]
        return np.where(day < earliest, -1, self._first + np.minimum(day, latest) - earliest)

    def _weights(self, caps: Floats, running: Floats, around: Floats) -> Floats:
        """The LP weighs those that run. Then each other in turn gets the most that is left."""
        weights, sets = np.zeros(len(running)), _Sets(self._rates, caps, self._ordered)
        if not ((running > _SLIGHT) & (running < 1 - _SLIGHT)).any():
            return weights
        order, count = np.lexsort((-around, -running.round(6))), 0
        while count < min(_MOST_WEIGHED, (running > _SLIGHT).sum()) and not sets.are_many:
            sets.take(order[count], sets.open_to(order[count]))
            count += 1
        lp, weighed = LinearProgram(), order[:count]
        variables, (set_, member) = (
            lp.variables(running[weighed], 0, 1),
            np.nonzero(sets.members[:, weighed]),
        )
        lp.add(lp.rows(-np.inf, np.ones(len(sets.members)))[set_], variables[member])
        if (optimum := lp.solve()) is None or optimum.worth <= 1 + _SLIGHT:
            return weights
        weights[weighed] = optimum.values.clip(0)
        weights /= max((sets.members @ weights).max(), 1.0)  # the LP is only nearly exact
        for a in order[count:][around[order[count:]] > 0].tolist():
            joined = sets.open_to(a)
            left = 1 - (sets.members[joined] @ weights).max(initial=0)
            if left > _SLIGHT and not sets.are_many:
                weights[a] = left
                sets.take(a, joined)
        return weights


def _ordered(problem: Problem, some: Ints) -> Flags:
    """[i, j]: whether links make one of the two end before the other starts."""
    links = problem.links
    behind = np.full((problem.size, len(some)), -OUT, np.int32)
    behind[some, np.arange(len(some))] = 0
    for a, b, lag in links.table[links.until >= ALWAYS, :3].tolist() if len(some) else ():
        np.maximum(behind[b], behind[a] + lag, out=behind[b], where=behind[a] > -OUT)
    follows: Flags = behind[some] >= problem.span[some]
    return follows | follows.T
