"""The shortest makespan, by breeding activity lists.

Each list is placed forward, packed against its end, and placed forward again; that double
justification alone closes much of the gap on hard problems.
"""

import numpy as np

from winze.solvers.core.arrays import ALWAYS, OUT, Floats, Ints
from winze.solvers.core.jit import hot, inlined
from winze.solvers.core.links import due
from winze.solvers.core.load import add_use, finish_of
from winze.solvers.core.problem import Problem
from winze.solvers.search.placing import place, room
from winze.solvers.search.random_numbers import Dice, below, make_random_state, uniform

_MEMBERS = 120
_TWIN = 2.0  # days; schedules whose starts differ by less on average count as alike


class Population:
    """Schedules of a problem in which all must be done, and whose last activity is the close."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._random_state = problem, make_random_state(rng)
        self._members = np.full((_MEMBERS, problem.size), OUT)
        self._keys, self._load = np.empty(problem.size), np.empty(len(problem.rows.cap))
        self._work = np.tile(np.arange(problem.size), (3, 1))

    def breed(self, children: int) -> Ints:
        """Make this many children, and return the shortest member."""
        state = self._members, self._random_state, self._keys, self._load, self._work
        _breed(self._problem, *state, children)
        return np.array(self._members[self._members[:, -1].argmin()])


@hot
def _breed(
    problem: Problem,
    members: Ints,
    random_state: Dice,
    keys: Floats,
    load: Floats,
    work: Ints,
    children: int,
) -> None:
    size, child = members.shape[1], work[1]
    for _ in range(children):
        worst = 0
        for m in range(len(members)):
            worst = m if members[m, -1] > members[worst, -1] else worst
        if members[worst, -1] == OUT:
            for a in range(size):
                keys[a] = (
                    problem.latest[a]
                    + uniform(random_state) * 4 * problem.span[below(random_state, size)]
                )
        else:
            _cross(problem, members, random_state, keys)
        _justify(problem, keys, load, work)
        if child[-1] == OUT:
            continue

        # A child competes with the member most like it, which keeps the population diverse.
        rival, nearest = worst, _TWIN * size * problem.calendars.ticks_per_day
        for m in range(len(members)):
            distance = 0
            for a in range(size):
                distance += abs(members[m, a] - child[a])
            if distance < nearest:
                rival, nearest = m, distance
        if child[-1] <= members[rival, -1]:
            for a in range(size):
                members[rival, a] = child[a]


@inlined
def _cross(problem: Problem, members: Ints, random_state: Dice, keys: Floats) -> None:
    """Keep what the mother starts within a span of time, and order the rest as the father does."""
    mother, father = (
        members[below(random_state, len(members))],
        members[below(random_state, len(members))],
    )
    length = mother[-1] + 1
    begin = below(random_state, length) - length // 4
    end = begin + length // 4 + below(random_state, length // 2 + 1)
    for a in range(len(keys)):
        if begin <= mother[a] < end:
            keys[a] = mother[a] + 0.5 * uniform(random_state)
        else:
            keys[a] = (
                father[a] + 0.5 * uniform(random_state) + (-length if mother[a] < begin else length)
            )
    for _ in range(below(random_state, 4)):
        a = below(random_state, len(keys))
        keys[a] += (uniform(random_state) - 0.5) * 8 * problem.span[below(random_state, len(keys))]


@inlined
def _justify(problem: Problem, keys: Floats, load: Floats, work: Ints) -> None:
    links, order, starts, late = problem.links, work[0], work[1], work[2]
    for turn in range(2):
        keys[-1] = 2.0 * OUT
        for e in range(len(links.lag)):
            if links.until[e] >= ALWAYS:
                keys[links.after[e]] = max(keys[links.after[e]], keys[links.before[e]])
        _sort(order, keys)
        place(problem, order, problem.earliest, starts, load)
        if turn or starts[-1] == OUT:
            return
        for a in range(len(keys)):
            keys[a] = finish_of(problem, a, starts[a])
        _sort(order, keys)
        load[:] = 0.0
        for k in range(len(order) - 1, -1, -1):
            a = order[k]
            late[a], high = starts[a], min(problem.latest[a], starts[-1])
            for e in links.out[links.first_out[a] : links.first_out[a + 1]]:
                if links.until[e] >= ALWAYS:
                    high = min(high, due(problem.calendars, links, e, late[links.after[e]]))
            found = room(problem, load, a, starts[a], high, True)
            keys[a] = late[a] = starts[a] if found == OUT else found
            add_use(problem, load, a, late[a], 1.0)


@inlined
def _sort(order: Ints, keys: Floats) -> None:
    """By key, then by number. Insertion suits an order that is nearly right already."""
    for k in range(1, len(order)):
        a = order[k]
        while k > 0 and (keys[order[k - 1]], order[k - 1]) > (keys[a], a):
            order[k] = order[k - 1]
            k -= 1
        order[k] = a
