"""Share the workers' time among strands of work, a short job at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True, slots=True)
class Job(Generic[Result]):
    """`work` runs on a worker and changes nothing shared; `keep` then has its result."""

    seconds: float  # nominal
    work: Callable[[], Result]
    keep: Callable[[Result], None]


Jobs = Iterator[Job[Any] | None]  # None: nothing until a job that is under way is kept


@dataclass(slots=True, eq=False)
class Strand:
    """One line of work. It may have several jobs under way at once."""

    jobs: Jobs
    share: float = 1.0
    wanted: Callable[[], bool] = lambda: True
    spent: float = 0.0


def run_strands(
    strands: Sequence[Strand],
    workers: int,
    stopped: Callable[[], bool],
    *,
    repeatable: bool,
    budget: float = math.inf,
) -> float:
    """Until no job is left, or nominal seconds reach the budget. Returns those seconds.

    A strand's first job is outside the budget. Where the run must repeat, results are kept in the
    order in which their jobs were given out.
    """
    running: dict[Future[Any], Job[Any]] = {}
    spent, depth = 0.0, 2 * workers - 1 if repeatable else workers
    with ThreadPoolExecutor(workers, "winze-design") as pool:
        while True:
            while len(running) < depth and not stopped():
                open_ = [s for s in strands if s.wanted() and (spent < budget or not s.spent)]
                open_.sort(key=lambda strand: strand.spent / strand.share)
                offers = ((strand, job) for strand in open_ if (job := next(strand.jobs, None)))
                if (offer := next(offers, None)) is None:
                    break
                strand, job = offer
                spent += job.seconds * bool(strand.spent)
                strand.spent += job.seconds
                running[pool.submit(job.work)] = job
            if not running:
                return spent
            awaited = list(running)[:1] if repeatable else list(running)
            for future in wait(awaited, return_when=FIRST_COMPLETED).done:
                running.pop(future).keep(future.result())
