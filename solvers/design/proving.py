"""The jobs that bound a contest: its relaxation, and CP-SAT where that can finish."""

from functools import partial
from itertools import count

from winze.solvers.design.agenda import Job, Jobs
from winze.solvers.design.board import Contest
from winze.solvers.design.exact import Formulation, Verdict, run_cpsat
from winze.solvers.design.relaxation import COLD, HOT, WARM, Relaxation, sweep_seconds
from winze.solvers.design.workshop import Workshop

_WARMING, _COOLING = 300, 500  # sweeps


def root_job(shop: Workshop, contest: Contest) -> Job[tuple[Relaxation, float]]:
    """The first prices, which every search starts from."""

    def work() -> tuple[Relaxation, float]:
        root = Relaxation.of(shop.layout, contest.allowed, shop.stopped)
        root.cool(_WARMING, HOT, WARM)
        return root, root.bound()

    def keep(result: tuple[Relaxation, float]) -> None:
        contest.root = result[0]
        shop.board.prove(contest, result[1])

    return Job(_WARMING * sweep_seconds(shop.layout, contest.allowed), work, keep)


def bound_jobs(shop: Workshop, contest: Contest) -> Jobs:
    while contest.root is None:
        yield None
    root = contest.root.copy()

    def work() -> float:
        root.cool(_COOLING, WARM, COLD)
        return root.bound()

    yield Job(
        _COOLING * sweep_seconds(shop.layout, contest.allowed),
        work,
        partial(shop.board.prove, contest),
    )


def exact_jobs(
    shop: Workshop, contest: Contest, seconds: float, *, repeatable: bool, workers: int = 1
) -> Jobs:
    """CP-SAT on the whole contest, from the best plan so far; each try is thrice as long."""
    waiting = False

    def keep(verdict: Verdict) -> None:
        nonlocal waiting
        waiting = False
        shop.board.offer(verdict.plan)
        shop.board.prove(contest, verdict.bound)

    def work(hints: list, allowance: float, seed: int) -> Verdict:
        formulation = Formulation(shop.layout, contest.allowed)
        for entry in hints:
            formulation.hint(entry.plan)
        return run_cpsat(
            formulation,
            shop.stopped,
            seconds=allowance,
            repeatable=repeatable,
            seed=seed,
            workers=workers,
        )

    for n in count():
        waiting, allowance = True, seconds * 3.0**n
        yield Job(
            allowance,
            partial(work, contest.elite[:1], allowance, int(shop.rng.integers(2**31))),
            keep,
        )
        while waiting:
            yield None
