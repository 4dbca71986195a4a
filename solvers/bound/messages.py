"""The priced problem, solved by sequential message passing (Kolmogorov's TRW-S).

With the limits priced, only links tie the activities together. Each link holds one message:
what the activity at one end would gain from the other, cell by cell, over being left out. A
message is a running maximum, so a sweep costs (activities + links) x cells. Sweeps use float32
and only steer; `certificate` turns their messages into a proof.
"""

from typing import NamedTuple

import numpy as np

from winze.solvers.bound.lattice import Lattice
from winze.solvers.bound.pricing import running_totals
from winze.solvers.bound.scan import LANES, NEVER, largest, maxima_from_here, maxima_so_far
from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.problem import OUT, Floats, Ints, Problem, Singles, group_offsets

_ZERO = np.float32(0)


class Messages(NamedTuple):
    """Between sweeps, each message is addressed to the higher-numbered end of its link."""

    values: Singles
    first: Ints  # by link, into `values`
    lower_first: Ints  # lower[lower_first[a]:lower_first[a + 1]] link a to lower numbers
    lower: Ints
    higher_first: Ints
    higher: Ints
    chosen: Ints  # by activity: its cell in the last sweep's schedule, or OUT
    scratch: Singles


class Tariff(NamedTuple):
    """The curve and the running total of prices, at step = phase + k * stride, as [phase, k]."""

    curve: Singles
    totals: Singles  # by resource first


def message_cells(problem: Problem, lattice: Lattice) -> Ints:
    links = problem.links
    widest: Ints = np.maximum(lattice.cells[links.before], lattice.cells[links.after])
    return (widest + LANES - 1) // LANES * LANES


def blank_messages(problem: Problem, lattice: Lattice) -> Messages:
    links, size = problem.links, problem.size
    first = np.concatenate(([0], np.cumsum(message_cells(problem, lattice))))
    low, high = np.minimum(links.before, links.after), np.maximum(links.before, links.after)
    return Messages(
        np.zeros(first[-1], np.float32),
        first,
        group_offsets(high, size),
        np.argsort(high, kind="stable"),
        group_offsets(low, size),
        np.argsort(low, kind="stable"),
        np.full(size, OUT),
        np.zeros((2, lattice.cells.max(initial=0) + 2 * LANES), np.float32),
    )


def sweep_seconds(messages: Messages) -> float:
    """The nominal cost of one sweep."""
    return 2.5e-9 * len(messages.values) + 3e-7 * len(messages.chosen) + 3e-4


def make_tariff(problem: Problem, stride: int, prices: Floats) -> Tariff:
    length = -(-len(problem.curve) // stride)
    steps = np.minimum(np.arange(length * stride), len(problem.curve) - 1).reshape(length, stride).T
    totals = running_totals(problem, prices)
    totals -= totals[:, -1:] / 2  # centred, since float32 keeps only seven digits
    return Tariff(
        np.ascontiguousarray(problem.curve[steps], np.float32),
        np.ascontiguousarray(totals[:, steps], np.float32),
    )


@hot
def sweep(problem: Problem, lattice: Lattice, tariff: Tariff, messages: Messages) -> float:
    """Pass messages down the numbering and back up, choosing a schedule on the way up.

    Returns an estimate of the most that the priced problem can earn.
    """
    size, estimate = len(problem.value), 0.0
    for turn in range(2 * size):
        upward = turn >= size
        a = turn - size if upward else size - 1 - turn
        belief = messages.scratch[0][: lattice.cells[a]]
        lower = messages.lower[messages.lower_first[a] : messages.lower_first[a + 1]]
        higher = messages.higher[messages.higher_first[a] : messages.higher_first[a + 1]]
        _profit(problem, lattice.stride, tariff, a, belief)
        _gather(messages, higher, belief)
        if upward:
            messages.chosen[a] = _choose(problem, lattice, messages, a, lower, belief)
        _gather(messages, lower, belief)

        share = np.float32(1 / max(len(lower), len(higher), 1))
        absent = NEVER if problem.required[a] else _ZERO
        for e in higher if upward else lower:
            message = messages.values[messages.first[e] : messages.first[e + 1]]
            work = messages.scratch[1]
            for k in range(len(belief)):
                work[k] = share * belief[k] - message[k]
            if problem.links.before[e] == a:
                level = _tell_after(problem, lattice, e, work, absent, message)
            else:
                level = _tell_before(problem, lattice, e, work, absent, message)
            estimate += float(level) * upward
        if upward and len(higher) < max(len(lower), 1):
            estimate += (1 - float(share) * len(higher)) * float(max(largest(belief), absent))
    return estimate


@inlined
def _profit(problem: Problem, stride: int, tariff: Tariff, a: int, profit: Singles) -> None:
    uses, earliest, value = problem.uses, problem.earliest[a], np.float32(problem.value[a])
    curve = tariff.curve[earliest % stride][earliest // stride :]
    for k in range(len(profit)):
        profit[k] = value * curve[k]
    for u in range(uses.first[a], uses.first[a + 1]):
        begin = earliest + uses.offset[u]
        end, rate = begin + uses.length[u], np.float32(uses.rate[u])
        until_begin = tariff.totals[uses.resource[u], begin % stride][begin // stride :]
        until_end = tariff.totals[uses.resource[u], end % stride][end // stride :]
        for k in range(len(profit)):
            profit[k] -= rate * (until_end[k] - until_begin[k])


@inlined
def _gather(messages: Messages, links: Ints, belief: Singles) -> None:
    for e in links:
        message = messages.values[messages.first[e] :]
        for k in range(len(belief)):
            belief[k] += message[k]


@inlined
def _choose(
    problem: Problem, lattice: Lattice, messages: Messages, a: int, lower: Ints, belief: Singles
) -> int:
    """The best cell that suits the lower-numbered neighbours, as far as any does."""
    links, low, high, needed = problem.links, 0, len(belief) - 1, problem.required[a]
    for e in lower:
        if links.after[e] == a:
            other = messages.chosen[links.before[e]]
            ready = OUT if other == OUT else other + lattice.shift[e]
            low = max(low, min(ready, lattice.excused[e]))
        elif messages.chosen[links.after[e]] < lattice.excused[e]:
            high, needed = min(high, messages.chosen[links.after[e]] - lattice.shift[e]), True
    if low > high:
        return max(high, 0) if needed else OUT
    allowed = belief[low : high + 1]
    best = largest(allowed)
    if best <= 0 and not needed:
        return OUT
    found = len(allowed)
    for k in range(len(allowed)):
        found = min(found, k if allowed[k] == best else len(allowed))
    return low + found


@inlined
def _tell_after(
    problem: Problem, lattice: Lattice, e: int, work: Singles, absent: np.float32, message: Singles
) -> np.float32:
    """Write the message for the link's `after` end. Returns the level taken off it."""
    own, other = lattice.cells[problem.links.before[e]], lattice.cells[problem.links.after[e]]
    maxima_so_far(work, own)
    level, bound = max(work[own - 1], absent), lattice.excused[e]
    reachable = work[min(-lattice.shift[e], own) : own]
    count = min(len(reachable), bound)
    for k in range(count):
        message[k] = reachable[k] - level
    message[count:bound] = work[own - 1] - level
    message[bound:other] = _ZERO
    return level


@inlined
def _tell_before(
    problem: Problem, lattice: Lattice, e: int, work: Singles, absent: np.float32, message: Singles
) -> np.float32:
    """Write the message for the link's `before` end. Returns the level taken off it."""
    own, other = lattice.cells[problem.links.after[e]], lattice.cells[problem.links.before[e]]
    maxima_from_here(work, own)
    free = max(absent, work[lattice.excused[e]])
    level = work[0] if problem.required[problem.links.before[e]] else free
    lead = min(-lattice.shift[e], other)
    message[:lead] = max(work[0], free) - level
    rest = message[lead:other]
    count = min(len(rest), own)
    for k in range(count):
        rest[k] = max(work[k], free) - level
    rest[count:] = free - level
    return level
