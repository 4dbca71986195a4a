"""The jobs that bound a subproblem: its relaxation, branching, and CP-SAT where that can finish."""

import bisect
from dataclasses import replace
from functools import partial
from itertools import count
from operator import attrgetter

import numpy as np

from winze.solvers.design.branching import SWEEPS_TO_SPLIT, Branch
from winze.solvers.design.incumbent import DesignContext, ScoredPlan, Subproblem
from winze.solvers.design.jobs import Job, Jobs
from winze.solvers.design.layout import DesignPlan
from winze.solvers.design.relaxation import HOT, WARM, DesignRelaxation, sweep_seconds
from winze.solvers.runtime.clock import StoppedError

_ROOT_SWEEPS = 300
_SHARE_FOR_ROOT = 0.25  # of the time left, at most
_MEMORY = 0.25  # the weight of the latest split in the running mean of their gains
_BYTES_FOR_BRANCHES = 2**27  # past this, those with the lowest bounds forget their own messages


def root_jobs(context: DesignContext, subproblem: Subproblem) -> Jobs:
    """The first prices, which all else starts from."""

    def work() -> tuple[DesignRelaxation, Branch]:
        root = DesignRelaxation.of(context.layout, subproblem.allowed, context.deadline)
        root.cool(_ROOT_SWEEPS, HOT, WARM, _SHARE_FOR_ROOT)
        return root, Branch.of(root, root.bound())

    def keep(result: tuple[DesignRelaxation, Branch]) -> None:
        subproblem.root, subproblem.branches = result[0], [result[1]]
        context.incumbent.prove(subproblem, result[1].bound)

    yield Job(_ROOT_SWEEPS * sweep_seconds(context.layout, subproblem.allowed), work, keep)


def branch_jobs(context: DesignContext, subproblem: Subproblem) -> Jobs:
    """Split the branch with the highest bound, mostly by the kind of split that has gained more."""
    while subproblem.root is None:
        yield None
    root, branches, splitting = subproblem.root, subproblem.branches, list[Branch]()
    first_messages = branches[0].heard
    remembered = max(_BYTES_FOR_BRANCHES // max(first_messages.nbytes, 1), 2)

    gains = np.zeros(2)  # by kind, of late

    def keep(branch: Branch, kind: int, halves: list[Branch]) -> None:
        gain = branch.bound - max(subproblem.worth, *(half.bound for half in halves))
        gains[kind] += _MEMORY * (np.clip(gain, 0, abs(branch.bound)) - gains[kind])
        splitting.remove(branch)
        for half in halves:
            bisect.insort(branches, half, key=attrgetter("bound"))
        del branches[: bisect.bisect(branches, subproblem.worth, key=attrgetter("bound"))]
        for n in range(len(branches) - remembered):
            if branches[n].heard is not first_messages:
                branches[n] = replace(branches[n], heard=first_messages)
        bounds = [each.bound for each in (*splitting, *branches[-1:])]
        context.incumbent.prove(subproblem, max([subproblem.worth, *bounds]))

    for n in count():
        while not branches or branches[-1].spent or branches[-1].bound <= subproblem.worth:
            yield None
        kind = n % 2 if n % 8 < 2 else int(gains.argmax())
        splitting.append(branch := branches.pop())
        seconds = SWEEPS_TO_SPLIT * sweep_seconds(context.layout, branch.allowed)
        yield Job(seconds, partial(branch.halves, root, kind), partial(keep, branch, kind))


def exact_jobs(context: DesignContext, subproblem: Subproblem, seconds: float) -> Jobs:
    """CP-SAT on the whole subproblem, from the best plan so far; each try is thrice as long."""
    waiting = False

    def work(
        hints: list[ScoredPlan], allowance: float, seed: int
    ) -> tuple[DesignPlan | None, float]:
        # OR-Tools takes half a second to import, and most runs never need it.
        from winze.solvers.design.exact import DesignModel, run_cpsat

        try:
            formulation = DesignModel(context.layout, subproblem.allowed, context.deadline.stopped)
        except StoppedError:
            return None, np.inf
        for entry in hints:
            formulation.hint(entry.plan)
        return run_cpsat(formulation, context.deadline.stopped, allowance, seed)

    def keep(verdict: tuple[DesignPlan | None, float]) -> None:
        nonlocal waiting
        waiting = False
        context.incumbent.offer(verdict[0])
        context.incumbent.prove(subproblem, verdict[1])

    for n in count():
        waiting, allowance = True, seconds * 3.0**n
        seed = int(context.rng.integers(np.iinfo(np.int32).max))
        yield Job(allowance, partial(work, subproblem.elite[:1], allowance, seed), keep)
        while waiting:
            yield None
