"""The last touches to a schedule: closing the gaps between slots, and settling dates that tie.

Each unit of the pool is traced from one activity to the next. As links, those hand-overs keep
the limit at any minute, so the rows can go, and the schedule may tighten to its true durations.
"""

import heapq

import numpy as np

from winze.solvers.core.arrays import OUT, TOLERANCE, UNLIMITED, Floats, Ints, groups_of
from winze.solvers.core.links import BACK, link_table, make_links
from winze.solvers.core.load import (
    closed_on_time,
    finishes,
    is_feasible,
    load_of,
    money_at_stake,
    worth_of,
)
from winze.solvers.core.money import worth_range
from winze.solvers.core.problem import NONE, TOUCH, Problem, select
from winze.solvers.core.windows import narrow
from winze.solvers.search.placing import shift, shift_toward, tidy

_ROUNDS = 150  # work that is tied by a max lag moves by only that lag in a round
_EFFORT = 200_000  # activities times tries, to find the moves that break a floor or a stock


def has_slots(problem: Problem) -> bool:
    return bool((problem.rows.kind == TOUCH).any())


def at_true_peaks(problem: Problem, starts: Ints) -> Problem:
    """Work that hands over within a slot counts twice there. Its cap is raised by as much."""
    rows, uses, owner = problem.rows, problem.uses, groups_of(problem.uses.first)
    ends, load, cap = finishes(problem, starts), load_of(problem, starts), rows.cap.copy()
    for r in np.flatnonzero(rows.kind == TOUCH):
        own = np.arange(rows.first[r], rows.first[r + 1])
        mine = np.flatnonzero((uses.resource == r) & (starts[owner] < OUT))
        times = np.concatenate((rows.begin[own], starts[owner[mine]], ends[owner[mine]]))
        changes = np.concatenate((np.zeros(len(own)), uses.rate[mine], -uses.rate[mine]))
        at = np.unique(times, return_inverse=True)[1]
        peaks = np.maximum.reduceat(np.bincount(at, changes).cumsum(), at[: len(own)])
        cap[own] += (load[own] - peaks).clip(0)
    return problem._replace(rows=rows._replace(cap=cap))


def with_hand_overs(problem: Problem, starts: Ints) -> Problem:
    """The problem of the activities done, whose every schedule keeps the project's rules too."""
    rows, uses, owner = problem.rows, problem.uses, groups_of(problem.uses.first)
    ends, cap, pairs = finishes(problem, starts), rows.cap.copy(), set()
    for r in np.flatnonzero(rows.kind == TOUCH):
        caps = cap[rows.first[r] : rows.first[r + 1]]
        mine = np.flatnonzero((uses.resource == r) & (uses.rate != 0) & (starts[owner] < OUT))
        size = caps[caps < UNLIMITED].max(initial=0)
        if (uses.rate[mine] < 0).any():  # what is bought comes and goes
            continue
        traced = _trace(owner[mine], uses.rate[mine], starts, ends, size)
        if traced is not None and not rows.soft[rows.first[r]]:
            pairs |= traced
            caps[caps >= size] = UNLIMITED
    a, b = np.array(sorted(pairs), np.int64).reshape(-1, 2).T
    handed = link_table(
        a, b, 1, BACK, problem.calendar[a], problem.span[a] - 1, problem.calendar[b]
    )
    links = make_links(problem.size, np.concatenate((problem.links.table, handed)))
    tied = problem._replace(links=links, required=starts < OUT, rows=rows._replace(cap=cap))
    part = select(tied, np.flatnonzero(starts < OUT))
    _excuse_absentees(problem, starts, part)
    windows = part.earliest, part.latest, part.required
    narrow(part.calendars, part.links, part.choices, *windows, np.zeros(part.size, np.int64))
    return part


def _excuse_absentees(problem: Problem, starts: Ints, part: Problem) -> None:
    """Work whose max lag is excused by the horizon must stay that late."""
    links, earliest = problem.links, problem.earliest.copy()
    excused = (starts[links.before] == OUT) & (starts[links.after] < OUT)
    np.maximum.at(earliest, links.after[excused], links.until[excused] + 1)
    part.earliest[:] = earliest[starts < OUT]


def _trace(
    users: Ints, shares: Floats, starts: Ints, ends: Ints, size: float
) -> set[tuple[int, int]] | None:
    """Who hands over to whom. None if the pool falls short, as where calendars interleave."""
    pool, pairs = [(-1, -1, size)], set()
    order = np.argsort(starts[users], kind="stable")
    for a, share in zip(users[order].tolist(), shares[order].tolist(), strict=True):
        wanted = share
        while wanted > TOLERANCE:
            if not pool or pool[0][0] > starts[a]:
                return None
            free_at, giver, held = heapq.heappop(pool)
            if giver >= 0:
                pairs.add((giver, a))
            if held > wanted + TOLERANCE:
                heapq.heappush(pool, (free_at, giver, held - wanted))
            wanted -= held
        heapq.heappush(pool, (int(ends[a]), a, share))
    return pairs


def tightened(part: Problem, starts: Ints) -> list[Ints]:
    """With everything as early as it can be; and then with costs late again."""
    early = starts.copy()
    shift(part, np.argsort(early, kind="stable"), early, load_of(part, early), False)
    early = closed_on_time(part, early)
    return [early, tidy(part, early), tidy(part, starts)]


def with_ties_broken(problem: Problem, starts: Ints, plan: Ints | None) -> Ints:
    """A schedule of the same work that is worth no less. `starts` must keep every rule."""
    done = np.flatnonzero(starts < OUT)
    least, most = worth_range(problem)
    # One section that moved alone would make a pause, so the whole activity must tie.
    is_tied = (np.bincount(problem.head, least != most, problem.size)[problem.head] == 0)[done]
    if problem.money.has_yields:  # what moves its material may leave it no room
        is_tied &= problem.money.yields.parcel[done] == NONE
    if not (is_tied := is_tied & (done != problem.close)).any():
        return starts
    part, own = with_hand_overs(problem, starts), starts[done]
    wanted = np.full(len(done), OUT) if plan is None else plan[done]
    own = _moved(part, own, np.flatnonzero(is_tied & (wanted < OUT)), wanted)
    own = _moved(part, own, np.flatnonzero(is_tied & (own != wanted)), part.earliest)
    settled = starts.copy()
    settled[done] = own
    return settled


def _moved(problem: Problem, starts: Ints, movers: Ints, aim: Ints) -> Ints:
    """A shift keeps links and caps only. A batch that breaks more is tried again in halves."""
    floor = worth_of(problem, starts) - 1e-12 * money_at_stake(problem)
    batches = [movers[np.argsort(starts[movers], kind="stable")]]
    for _ in range(max(_EFFORT // max(problem.size, 500), 3)):
        if not batches:
            break
        batch = batches.pop(0)
        tried = shift_toward(problem, batch, starts, aim, _ROUNDS)
        if is_feasible(problem, tried) and worth_of(problem, tried) >= floor:
            starts = tried
        elif len(batch) > 1:
            batches += np.array_split(batch, 2)
    return starts
