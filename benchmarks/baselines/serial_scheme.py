"""The leveller's compiled part: serial schedule generation, and the passes that polish it."""

from typing import NamedTuple

import numpy as np
from numba import njit

from benchmarks.baselines.network import LEFT_OUT, Flags, Floats, Ints, Network

TOLERANCE = 1e-9


class Arrays(NamedTuple):
    """A `Network` as numba can take it, with each activity's links side by side."""

    duration: Ints
    value: Floats
    discount: Floats
    required: Flags
    earliest: Ints
    latest: Ints
    rate: Floats
    capacity: Floats
    first_in: Ints
    predecessor: Ints
    distance_in: Ints
    first_out: Ints
    successor: Ints
    distance_out: Ints


def arrays_of(network: Network) -> Arrays:
    by_head = np.argsort(network.head, kind="stable")
    marks = np.arange(len(network.ids) + 1)
    return Arrays(
        network.duration,
        network.value,
        network.discount,
        network.required,
        network.earliest,
        network.latest,
        network.rate,
        network.capacity,
        np.searchsorted(network.head[by_head], marks),
        network.tail[by_head],
        network.distance[by_head],
        np.searchsorted(network.tail, marks),
        network.head,
        network.distance,
    )


@njit(cache=True, nogil=True)
def pull_forward(net: Arrays, key: Floats) -> None:
    """Make each activity as urgent as the most urgent one that needs it. A low key is urgent."""
    for a in range(len(key) - 1, -1, -1):
        for link in range(net.first_out[a], net.first_out[a + 1]):
            key[a] = min(key[a], key[net.successor[link]])


@njit(cache=True, nogil=True)
def hold_back(net: Arrays, key: Floats) -> None:
    """Make each activity wait its turn until all that it needs have had theirs."""
    for a in range(len(key)):
        for link in range(net.first_in[a], net.first_in[a + 1]):
            key[a] = max(key[a], key[net.predecessor[link]] + TOLERANCE)


@njit(cache=True, nogil=True)
def _book(net: Arrays, free: Floats, a: int, start: int, sign: float) -> None:
    for resource in range(len(free)):
        if net.rate[a, resource] > 0:
            for day in range(start, start + net.duration[a]):
                free[resource, day] -= sign * net.rate[a, resource]


@njit(cache=True, nogil=True, inline="always")
def _is_full(rate: Floats, free: Floats, a: int, day: int) -> bool:
    for resource in range(len(free)):
        if rate[a, resource] > free[resource, day] + TOLERANCE:
            return True
    return False


@njit(cache=True, nogil=True)
def _first_fit(net: Arrays, free: Floats, starts: Ints, a: int) -> int:
    start = int(net.earliest[a])
    for link in range(net.first_in[a], net.first_in[a + 1]):
        if starts[net.predecessor[link]] == LEFT_OUT:
            return LEFT_OUT
        start = max(start, starts[net.predecessor[link]] + net.distance_in[link])
    rate, days, latest = net.rate, net.duration[a], net.latest[a]
    while start <= latest:
        day = start + days - 1
        while day >= start and not _is_full(rate, free, a, day):
            day -= 1
        if day < start:
            return start
        start = day + 1
    return LEFT_OUT


@njit(cache=True, nogil=True)
def _last_fit(net: Arrays, free: Floats, starts: Ints, a: int, end: int) -> int:
    """The latest start that fits. The activity's own start is the fallback."""
    rate, days = net.rate, net.duration[a]
    start = int(min(net.latest[a], end - days))
    for link in range(net.first_out[a], net.first_out[a + 1]):
        if starts[net.successor[link]] != LEFT_OUT:
            start = min(start, starts[net.successor[link]] - net.distance_out[link])
    while start > starts[a]:
        day = start
        while day < start + days and not _is_full(rate, free, a, day):
            day += 1
        if day == start + days:
            return start
        start = day - days
    return int(starts[a])


@njit(cache=True, nogil=True)
def place(net: Arrays, order: Ints, starts: Ints, free: Floats) -> None:
    """Give each activity in `order` the first start that its links and the limits allow."""
    for a in order:
        if starts[a] == LEFT_OUT:
            starts[a] = _first_fit(net, free, starts, a)
            if starts[a] != LEFT_OUT:
                _book(net, free, a, starts[a], 1.0)


@njit(cache=True, nogil=True)
def drop_dead_ends(net: Arrays, starts: Ints, free: Floats) -> None:
    """Leave out each cost that nothing scheduled needs."""
    for a in range(len(starts) - 1, -1, -1):
        needed = starts[a] == LEFT_OUT or net.required[a] or net.value[a] > 0
        for link in range(net.first_out[a], net.first_out[a + 1]):
            needed = needed or starts[net.successor[link]] != LEFT_OUT
        if not needed:
            _book(net, free, a, starts[a], -1.0)
            starts[a] = LEFT_OUT


@njit(cache=True, nogil=True)
def shift_late(net: Arrays, movable: Flags, starts: Ints, free: Floats, end: int) -> None:
    for a in np.argsort(starts + net.duration, kind="mergesort")[::-1]:
        if movable[a] and starts[a] != LEFT_OUT:
            _book(net, free, a, starts[a], -1.0)
            starts[a] = _last_fit(net, free, starts, a, end)
            _book(net, free, a, starts[a], 1.0)


@njit(cache=True, nogil=True)
def shift_early(net: Arrays, movable: Flags, starts: Ints, free: Floats) -> None:
    for a in np.argsort(starts, kind="mergesort"):
        if movable[a] and starts[a] != LEFT_OUT:
            _book(net, free, a, starts[a], -1.0)
            start = _first_fit(net, free, starts, a)
            if start != LEFT_OUT:
                starts[a] = start
            _book(net, free, a, starts[a], 1.0)
