"""Nesbitt's method (thesis, 2020, appendices A and B): the time-indexed LP, then a list.

The thesis solves the LP by a decomposition of its own. Here HiGHS does.
"""

import time

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.baselines import serial_scheme as scheme
from benchmarks.baselines.network import (
    LEFT_OUT,
    Floats,
    Found,
    Ints,
    Network,
    NotApplicableError,
)

MOST_VARIABLES = 3_000_000  # more would not fit in memory
_OUT_OF_TIME = 1  # linprog's status


class NotFinishedError(Exception):
    """The LP was not solved in time, so there is no order for the list."""


def solve(
    network: Network, *, deadline: float, workers: int, seed: int, found: Found
) -> Ints | None:
    """It uses neither `workers` nor `seed`."""
    del workers, seed
    if network.shortest:
        raise NotApplicableError("the objective is not the NPV")
    relaxation = Relaxation(network)
    if (started := relaxation.solve(deadline)) is None:
        return None
    owner, count = relaxation.owner, len(network.ids)
    begins = started - np.append(0, started[:-1]) * (np.diff(owner, prepend=-1) == 0)
    share = np.bincount(owner, begins, count)
    days = np.bincount(owner, begins * relaxation.day, count)
    chosen = days + share >= 0.5  # the thesis counts days from 1
    mean = days / np.maximum(share, 1e-9)  # it leaves this division out by a slip

    arrays, key = scheme.arrays_of(network), mean.copy()
    scheme.hold_back(arrays, key)
    order, wanted = np.argsort(key, kind="stable"), np.ceil(mean - 0.5).astype(np.int64)
    starts = np.full(count, LEFT_OUT, dtype=np.int64)
    arrays = arrays._replace(earliest=np.maximum(wanted, network.earliest))
    scheme.place(arrays, order[chosen[order]], starts, network.capacity.copy())
    if (starts[network.required] == LEFT_OUT).any():
        return None
    found(starts)
    return starts


class Relaxation:
    """Variable k is the share of activity `owner[k]` that has started by `day[k]`."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._windows = np.maximum(network.latest - network.earliest + 1, 0)
        if self._windows.sum() > MOST_VARIABLES:
            raise NotFinishedError
        self._first = np.cumsum(self._windows) - self._windows
        self.owner, offset = _runs(self._windows)
        self.day = network.earliest[self.owner] + offset
        self._is_last = self.day == network.latest[self.owner]
        later = network.discount[np.minimum(self.day + 1, network.horizon)] * ~self._is_last
        self.worth: Floats = network.value[self.owner] * (network.discount[self.day] - later)

    def solve(self, deadline: float) -> Floats | None:
        """None if the LP has no solution."""
        network, count = self._network, len(self.day)
        if not count:
            return np.empty(0)
        orders, limited = self._orders(), np.isfinite(network.capacity.ravel())
        answer = linprog(  # type: ignore[call-overload]  # its stubs lack sparse matrices
            -self.worth / max(np.abs(self.worth).mean(), 1e-9),
            A_ub=sparse.vstack((orders, self._loads()[limited])),
            b_ub=np.append(np.zeros(orders.shape[0]), network.capacity.ravel()[limited]),
            bounds=np.column_stack((self._is_last & network.required[self.owner], np.ones(count))),
            method="highs",
            options={"time_limit": max(deadline - time.monotonic(), 0.01)},
        )
        if answer.status == _OUT_OF_TIME or time.monotonic() > deadline:
            raise NotFinishedError
        return np.asarray(answer.x) if answer.success else None

    def _by(self, activity: Ints, day: Ints) -> Ints:
        """The variable for a day that is not before the activity's window."""
        offset = np.minimum(day - self._network.earliest[activity], self._windows[activity] - 1)
        variable: Ints = self._first[activity] + offset
        return variable

    def _orders(self) -> sparse.csr_array:
        """What has started stays started, and has its predecessors far enough ahead."""
        network = self._network
        link, offset = _runs(self._windows[network.head])
        waiting, earlier = self._first[network.head[link]] + offset, np.flatnonzero(~self._is_last)
        needed = self._by(network.tail[link], self.day[waiting] - network.distance[link])
        pairs = np.column_stack((np.append(earlier, waiting), np.append(earlier + 1, needed)))
        rows, signs = np.arange(len(pairs)).repeat(2), np.tile([1.0, -1.0], len(pairs))
        return sparse.csr_array((signs, (rows, pairs.ravel())), (len(pairs), len(self.day)))

    def _loads(self) -> sparse.csr_array:
        """By resource and day. What runs has started by then, but not by a duration before."""
        network = self._network
        users, resources = np.nonzero(network.rate * (self._windows > 0)[:, None])
        use, offset = _runs(self._windows[users] + network.duration[users] - 1)
        a, resource = users[use], resources[use]
        day, rate = network.earliest[a] + offset, network.rate[a, resource]
        row, ended = resource * network.horizon + day, offset >= network.duration[a]
        columns = np.append(self._by(a, day), self._by(a, day - network.duration[a])[ended])
        terms = np.append(rate, -rate[ended]), (np.append(row, row[ended]), columns)
        return sparse.csr_array(terms, (network.capacity.size, len(self.day)))


def _runs(lengths: Ints) -> tuple[Ints, Ints]:
    """For each item of runs of these lengths: which run, and how far into it."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]
