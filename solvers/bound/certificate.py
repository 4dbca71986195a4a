"""Proofs. Whatever prices and messages come in, what comes out is a bound on every schedule."""

from collections.abc import Callable

import numpy as np

from winze.solvers.bound.expanded import Expansion
from winze.solvers.bound.lattice import Lattice, make_lattice
from winze.solvers.bound.messages import Messages
from winze.solvers.bound.pricing import priced_worth, rent, running_totals
from winze.solvers.core.jit import hot, inlined, kernel
from winze.solvers.core.problem import Floats, Ints, Problem

_BATCH = 500  # activities between two looks at the clock


def prove_by_closure(
    problem: Problem, slides: Floats, stride: int, prices: Floats, charge: Callable[[float], None]
) -> float:
    """The exact optimum of the priced problem, where each cell earns what its best start does."""
    expansion = Expansion(problem, make_lattice(problem, stride))
    profits = np.empty(len(expansion.forced))
    totals = running_totals(problem, prices)
    _all_ceilings(problem, slides, stride, totals, expansion.first, profits)
    return expansion.best(profits, charge)[1] + rent(problem.rows, prices)


def prove_by_messages(
    problem: Problem,
    slides: Floats,
    stride: int,
    prices: Floats,
    messages: Messages,
    charge: Callable[[float], None],
) -> float:
    """Let each activity pick its best start alone, paid or charged by its links' messages.

    Each link's message to its lower end is worked out here so that, for any two starts that
    keep the link, the two messages add to no less than zero.
    """
    lattice, totals = make_lattice(problem, stride), running_totals(problem, prices)
    bound = rent(problem.rows, prices)
    for first in range(0, problem.size, _BATCH):
        last = min(first + _BATCH, problem.size)
        bound += _best_alone(problem, slides, lattice, totals, messages, first, last)
        charge(1e-8 * lattice.cells[first:last].sum() * stride)
    return bound


@inlined
def _ceilings(
    problem: Problem, slides: Floats, stride: int, totals: Floats, a: int, profit: Floats
) -> None:
    """The most that any start within each cell can earn."""
    for k in range(len(profit)):
        first, best = problem.earliest[a] + k * stride, -np.inf
        for start in range(first, min(first + stride, problem.latest[a] + 1)):
            if len(slides):
                best = max(best, _sliding_worth(problem, slides, totals, a, start))
            else:
                best = max(best, priced_worth(problem, totals, a, start))
        profit[k] = best


@inlined
def _sliding_worth(problem: Problem, slides: Floats, totals: Floats, a: int, start: int) -> float:
    """For a start anywhere up to a step later. Cost bends only where an end crosses a step."""
    uses, phase, length = problem.uses, slides[a, 0], slides[a, 1]
    cheapest = np.inf
    for delay in (0.0, 1.0, 1.0 - phase, np.ceil(phase + length) - phase - length):
        begin, cost = start + phase + delay, 0.0
        for u in range(uses.first[a], uses.first[a + 1]):
            by_step = totals[uses.resource[u]]
            if length > 0:
                mean = (_between(by_step, begin + length) - _between(by_step, begin)) / length
            else:
                step = min(int(begin), len(by_step) - 2)
                mean = by_step[step + 1] - by_step[step]
            cost += uses.rate[u] * uses.length[u] * mean
        cheapest = min(cheapest, cost)
    value = problem.value[a]
    return float(max(value * problem.curve[start], value * problem.curve[start + 1]) - cheapest)


@inlined
def _between(by_step: Floats, time: float) -> float:
    step = min(int(time), len(by_step) - 2)
    return float(by_step[step] + (time - step) * (by_step[step + 1] - by_step[step]))


@hot
def _all_ceilings(
    problem: Problem, slides: Floats, stride: int, totals: Floats, first: Ints, profits: Floats
) -> None:
    for a in range(len(problem.value)):
        _ceilings(problem, slides, stride, totals, a, profits[first[a] : first[a + 1]])


@kernel
def _best_alone(
    problem: Problem,
    slides: Floats,
    lattice: Lattice,
    totals: Floats,
    messages: Messages,
    first: int,
    last: int,
) -> float:
    links, total = problem.links, 0.0
    for a in range(first, last):
        gain, gain_if_out = np.empty(lattice.cells[a]), 0.0
        _ceilings(problem, slides, lattice.stride, totals, a, gain)
        for e in messages.lower[messages.lower_first[a] : messages.lower_first[a + 1]]:
            for k in range(len(gain)):
                gain[k] += messages.values[messages.first[e] + k]
        for e in messages.higher[messages.higher_first[a] : messages.higher_first[a + 1]]:
            other = links.before[e] + links.after[e] - a
            heard = messages.values[messages.first[e] : messages.first[e] + lattice.cells[other]]
            free = -np.inf if problem.required[other] else 0.0
            shift, excused = lattice.shift[e], lattice.excused[e]
            if links.before[e] == a:
                for cell in range(excused, len(heard)):
                    free = max(free, -heard[cell])
                gain_if_out += free
                cell = excused
                for k in range(len(gain) - 1, -1, -1):
                    while cell > max(k + shift, 0):
                        cell -= 1
                        free = max(free, -heard[cell])
                    gain[k] += free
            else:
                best, cell = -np.inf, 0
                for k in range(len(gain) + 1):
                    while cell < len(heard) and (k >= excused or cell <= k - shift):
                        best, cell = max(best, -heard[cell]), cell + 1
                    if k < len(gain):
                        gain[k] += best if k < excused else max(best, free)
                gain_if_out += max(best, free)
        best = -np.inf if problem.required[a] else gain_if_out
        for k in range(len(gain)):
            best = max(best, gain[k])
        total += best
    return total
