"""The priced problem, solved by sequential message passing (Kolmogorov's TRW-S).

With the limits priced, only links tie the activities together. Each link holds one message:
what the activity at one end would gain from the other, cell by cell, over being left out. A
message is a running maximum, so a sweep costs (activities + links) x cells. Sweeps use float32
and only steer; `certificate` turns their messages into a proof.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from winze.solvers.bound.lattice import Lattice, first_allowing, last_allowed
from winze.solvers.bound.pricing import profits_in_batches, running_totals
from winze.solvers.bound.team import ALONE, Team
from winze.solvers.core.arrays import OUT, Floats, Ints, Singles, group_offsets
from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.problem import NO_CLOSE, Problem
from winze.solvers.core.vectors import Block

_ZERO = np.float32(0)

_SHARED_CELLS = 400_000  # a shorter sweep gains less than handing it out costs

LANES = 16
NEVER = np.float32(-1e30)


class Messages(NamedTuple):
    """Between sweeps, each message is addressed to the higher-numbered end of its link."""

    values: Singles
    first: Ints  # by link, into `values`
    lower_first: Ints  # lower[lower_first[a]:lower_first[a + 1]] link a to lower numbers
    lower: Ints
    higher_first: Ints
    higher: Ints
    chosen: Ints  # by activity: its cell in the last sweep's schedule, or OUT


class PricedStarts(NamedTuple):
    """What cells earn: from the first two where money is steady, and otherwise from the third."""

    curve: Singles  # at day = phase + k * width, as [phase, k]
    totals: Singles  # the running prices likewise, by lane first
    profits: Singles  # by cell; never rounded down


def message_cells(problem: Problem, lattice: Lattice) -> Ints:
    links = problem.links
    widest: Ints = np.maximum(lattice.cells[links.before], lattice.cells[links.after])
    return (widest + LANES - 1) // LANES * LANES


def blank_messages(
    problem: Problem, lattice: Lattice, heard: tuple[Lattice, Messages] | None = None
) -> Messages:
    """All zero, or else those `heard` on another lattice with the same earliest starts."""
    links, size = problem.links, problem.size
    first = np.concatenate(([0], np.cumsum(message_cells(problem, lattice))))
    low, high = np.minimum(links.before, links.after), np.maximum(links.before, links.after)
    messages = Messages(
        np.zeros(first[-1], np.float32),
        first,
        group_offsets(high, size),
        np.argsort(high, kind="stable"),
        group_offsets(low, size),
        np.argsort(low, kind="stable"),
        np.full(size, OUT),
    )
    if heard is not None:
        _resample(high, *heard, lattice, messages)
    return messages


@hot
def _resample(to: Ints, old: Lattice, heard: Messages, new: Lattice, messages: Messages) -> None:
    ratio = new.width / old.width
    for e in range(len(to)):
        source, last = heard.values[heard.first[e] :], old.cells[to[e]] - 1
        for k in range(new.cells[to[e]]):
            cell = min(int(k * ratio), last)
            rise = source[min(cell + 1, last)] - source[cell]
            messages.values[messages.first[e] + k] = source[cell] + rise * (k * ratio - cell)


def sweep_seconds(messages: Messages) -> float:
    """The nominal cost of one sweep."""
    return 2.5e-9 * len(messages.values) + 3e-7 * len(messages.chosen) + 3e-4


def price_starts(
    problem: Problem,
    lattice: Lattice,
    prices: Floats,
    charge: Callable[[float], None],
    *,
    proof: bool = False,
    team: Team = ALONE,
) -> PricedStarts:
    is_plain = problem.money.steady and problem.close == NO_CLOSE and not problem.money.is_anchored
    # Messages that suit each cell's first start prove far less about its best one.
    if not is_plain or (proof and lattice.width > 1):
        table = np.empty(lattice.first[-1], np.float32)
        for batch, profits in profits_in_batches(
            problem, lattice, prices, charge, proof=proof, team=team
        ):
            raised = profits + np.abs(profits) * float(np.finfo(np.float32).eps)
            table[lattice.first[batch.first] : lattice.first[batch.stop]] = raised
        return PricedStarts(np.empty((0, 0), np.float32), np.empty((0, 0, 0), np.float32), table)
    curve, width = problem.money.curve, lattice.width
    length = -(-len(curve) // width)
    days = np.minimum(np.arange(length * width), len(curve) - 1).reshape(length, width).T
    totals = running_totals(problem, prices).by_lane
    totals -= totals[:, -1:] / 2  # centred, since float32 keeps only seven digits
    return PricedStarts(
        np.ascontiguousarray(curve[days], np.float32),
        np.ascontiguousarray(totals.astype(np.float32)[:, days]),
        np.empty(0, np.float32),
    )


def sweep(
    problem: Problem,
    lattice: Lattice,
    priced_starts: PricedStarts,
    messages: Messages,
    team: Team = ALONE,
) -> float:
    """Pass messages down the numbering and back up, choosing a schedule on the way up.

    Returns an estimate of the most that the priced problem can earn.
    """

    def visit(part: Ints, down: bool, up: bool) -> float:
        scratch = np.zeros((2, lattice.cells.max(initial=0) + 2 * LANES), np.float32)
        return _visit(problem, lattice, priced_starts, messages, part, down, up, scratch)

    if len(team.branches) < 2 or len(messages.values) < _SHARED_CELLS:
        return visit(np.arange(problem.size), True, True)
    estimate = sum(team.map(lambda branch: visit(branch, True, False), team.branches))
    estimate += visit(team.trunk, True, True)
    return estimate + sum(team.map(lambda branch: visit(branch, False, True), team.branches))


@hot
def _visit(
    problem: Problem,
    lattice: Lattice,
    priced_starts: PricedStarts,
    messages: Messages,
    part: Ints,
    down: bool,
    up: bool,
    scratch: Singles,
) -> float:
    size, estimate = len(part), 0.0
    for turn in range(0 if down else size, 2 * size if up else size):
        upward = turn >= size
        a = part[turn - size if upward else size - 1 - turn]
        belief = scratch[0][: lattice.cells[a]]
        lower = messages.lower[messages.lower_first[a] : messages.lower_first[a + 1]]
        higher = messages.higher[messages.higher_first[a] : messages.higher_first[a + 1]]
        _profit(problem, lattice, priced_starts, a, belief)
        _gather(messages, higher, belief)
        if upward:
            messages.chosen[a] = _choose(problem, lattice, messages, a, lower, belief)
        _gather(messages, lower, belief)

        share = np.float32(1 / max(len(lower), len(higher), 1))
        absent = NEVER if problem.required[a] else _ZERO
        for e in higher if upward else lower:
            message = messages.values[messages.first[e] : messages.first[e + 1]]
            work = scratch[1]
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
def _profit(
    problem: Problem, lattice: Lattice, priced_starts: PricedStarts, a: int, profit: Singles
) -> None:
    if len(priced_starts.profits):
        tabled = priced_starts.profits[lattice.first[a] :]
        for k in range(len(profit)):
            profit[k] = tabled[k]
        return
    uses, width, value = problem.uses, lattice.width, np.float32(problem.value[a])
    begin, end = problem.earliest[a], problem.earliest[a] + max(problem.span[a], 1)
    curve = priced_starts.curve[begin % width][begin // width :]
    for k in range(len(profit)):
        profit[k] = value * curve[k]
    for u in range(uses.first[a], uses.first[a + 1]):
        until_begin = priced_starts.totals[uses.lane[u], begin % width][begin // width :]
        until_end = priced_starts.totals[uses.lane[u], end % width][end // width :]
        rate = np.float32(uses.rate[u])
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
            low = max(
                low, lattice.excused[e] if other == OUT else first_allowing(lattice, e, other)
            )
        elif messages.chosen[links.after[e]] < lattice.excused[e]:
            high = min(high, last_allowed(lattice, e, messages.chosen[links.after[e]]))
            needed = True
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
    message[bound:other] = _ZERO
    if len(lattice.allowed):
        allowed = lattice.allowed[lattice.first_allowed[e] :]
        for k in range(bound):
            message[k] = work[np.uint32(allowed[k])] - level
        return level
    reachable = work[min(-lattice.shift[e], own) : own]
    count = min(len(reachable), bound)
    for k in range(count):
        message[k] = reachable[k] - level
    message[count:bound] = work[own - 1] - level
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
    if len(lattice.allowed):
        allowed = lattice.allowed[lattice.first_allowed[e] :]
        message[:other] = free - level
        for k in range(lattice.excused[e] - 1, -1, -1):
            message[np.uint32(allowed[k])] = max(work[k], free) - level
        best = free - level
        for k in range(other - 1, -1, -1):
            message[k] = best = max(best, message[k])
        return level
    lead = min(-lattice.shift[e], other)
    message[:lead] = max(work[0], free) - level
    rest = message[lead:other]
    count = min(len(rest), own)
    for k in range(count):
        rest[k] = max(work[k], free) - level
    rest[count:] = free - level
    return level


# Running maxima, sixteen numbers at a time. Compilers do not vectorise these by themselves.


def _block_scan(*, backward: bool) -> Any:
    """Build `scan(array, at, carry) -> carry`, which scans LANES float32 in place from `at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = Block(context, builder, signature, arguments, LANES)
        values, carry = block[0], block.spread(arguments[2])
        for reach in (1, 2, 4, 8):
            sources = [lane + reach if backward else lane - reach for lane in range(LANES)]
            values = values.max(values.shuffled([min(max(s, 0), LANES - 1) for s in sources]))
        block[0] = values = values.max(carry)
        return values.lane(0 if backward else LANES - 1)

    def scan(typing: Any, array: Any, at: Any, carry: Any) -> Any:
        return types.float32(array, types.intp, types.float32), generate

    return intrinsic(scan)


_scan_up = _block_scan(backward=False)
_scan_down = _block_scan(backward=True)


@inlined
def maxima_so_far(values: Singles, count: int) -> None:
    """Replace each of the first `count` values by the largest up to it. Needs LANES spare."""
    carry = NEVER
    for at in range(0, count, LANES):
        carry = _scan_up(values, at, carry)


@inlined
def maxima_from_here(values: Singles, count: int) -> None:
    """Replace each of the first `count` values by the largest from it on. Needs LANES spare."""
    for k in range(LANES):
        values[count + k] = NEVER
    carry = NEVER
    for at in range((count - 1) // LANES * LANES, -1, -LANES):
        carry = _scan_down(values, at, carry)


@inlined
def largest(values: Singles) -> np.float32:
    best = NEVER
    for k in range(len(values)):
        best = max(best, values[k])
    return best
