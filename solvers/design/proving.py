"""The jobs that bound a contest: its relaxation, branching, and CP-SAT where that can finish."""

import bisect
from dataclasses import replace
from functools import partial
from itertools import count
from operator import attrgetter

import numpy as np

from winze.solvers.clock import StoppedError
from winze.solvers.design.agenda import Job, Jobs
from winze.solvers.design.board import Contest, Entry
from winze.solvers.design.branching import SWEEPS_TO_SPLIT, Branch
from winze.solvers.design.layout import Plan
from winze.solvers.design.relaxation import HOT, WARM, Relaxation, sweep_seconds
from winze.solvers.design.workshop import Workshop

_ROOT_SWEEPS = 300
_SHARE_FOR_ROOT = 0.25  # of the time left, at most
_MEMORY = 0.25  # the weight of the latest split in the running mean of their gains
_BYTES_FOR_BRANCHES = 2**27  # past this, those with the lowest bounds forget their own messages


def root_jobs(shop: Workshop, contest: Contest) -> Jobs:
    """The first prices, which all else starts from."""

    def work() -> tuple[Relaxation, Branch]:
        root = Relaxation.of(shop.layout, contest.allowed, shop.deadline)
        root.cool(_ROOT_SWEEPS, HOT, WARM, _SHARE_FOR_ROOT)
        return root, Branch.of(root, root.bound())

    def keep(result: tuple[Relaxation, Branch]) -> None:
        contest.root, contest.branches = result[0], [result[1]]
        shop.board.prove(contest, result[1].bound)

    yield Job(_ROOT_SWEEPS * sweep_seconds(shop.layout, contest.allowed), work, keep)


def branch_jobs(shop: Workshop, contest: Contest) -> Jobs:
    """Split the branch with the highest bound, mostly by the kind of split that has gained more."""
    while contest.root is None:
        yield None
    root, branches, splitting = contest.root, contest.branches, list[Branch]()
    first_messages = branches[0].heard
    remembered = max(_BYTES_FOR_BRANCHES // max(first_messages.nbytes, 1), 2)

    gains = np.zeros(2)  # by kind, of late

    def keep(branch: Branch, kind: int, halves: list[Branch]) -> None:
        gain = branch.bound - max(contest.worth, *(half.bound for half in halves))
        gains[kind] += _MEMORY * (np.clip(gain, 0, abs(branch.bound)) - gains[kind])
        splitting.remove(branch)
        for half in halves:
            bisect.insort(branches, half, key=attrgetter("bound"))
        del branches[: bisect.bisect(branches, contest.worth, key=attrgetter("bound"))]
        for n in range(len(branches) - remembered):
            if branches[n].heard is not first_messages:
                branches[n] = replace(branches[n], heard=first_messages)
        bounds = [each.bound for each in (*splitting, *branches[-1:])]
        shop.board.prove(contest, max([contest.worth, *bounds]))

    for n in count():
        while not branches or branches[-1].spent or branches[-1].bound <= contest.worth:
            yield None
        kind = n % 2 if n % 8 < 2 else int(gains.argmax())
        splitting.append(branch := branches.pop())
        seconds = SWEEPS_TO_SPLIT * sweep_seconds(shop.layout, branch.allowed)
        yield Job(seconds, partial(branch.halves, root, kind), partial(keep, branch, kind))


def exact_jobs(shop: Workshop, contest: Contest, seconds: float) -> Jobs:
    """CP-SAT on the whole contest, from the best plan so far; each try is thrice as long."""
    waiting = False

    def work(hints: list[Entry], allowance: float, seed: int) -> tuple[Plan | None, float]:
        # OR-Tools takes half a second to import, and most runs never need it.
        from winze.solvers.design.exact import Formulation, run_cpsat

        try:
            formulation = Formulation(shop.layout, contest.allowed, shop.deadline.stopped)
        except StoppedError:
            return None, np.inf
        for entry in hints:
            formulation.hint(entry.plan)
        return run_cpsat(formulation, shop.deadline.stopped, allowance, seed)

    def keep(verdict: tuple[Plan | None, float]) -> None:
        nonlocal waiting
        waiting = False
        shop.board.offer(verdict[0])
        shop.board.prove(contest, verdict[1])

    for n in count():
        waiting, allowance = True, seconds * 3.0**n
        seed = int(shop.rng.integers(np.iinfo(np.int32).max))
        yield Job(allowance, partial(work, contest.elite[:1], allowance, seed), keep)
        while waiting:
            yield None
