"""Share the workers' time among strands of work, a short job at a time."""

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
    share: float
    wanted: Callable[[], bool] = lambda: True
    spent: float = 0.0


def run_strands(
    strands: Sequence[Strand],
    workers: int,
    over: Callable[[float], bool],
    *,
    repeatable: bool,
) -> float:
    """Until `over` says so of the nominal seconds spent, or no job is left. Returns those seconds.

    Where the run must repeat, results are kept in the order in which their jobs were given out.
    """
    running: dict[Future[Any], Job[Any]] = {}
    spent = 0.0
    with ThreadPoolExecutor(workers, "winze-design") as pool:
        while True:
            while len(running) < workers + repeatable * (workers - 1) and not over(spent):
                if (job := _next_job(strands)) is None:
                    break
                running[pool.submit(job.work)] = job
                spent += job.seconds
            if not running:
                return spent
            awaited = list(running)[:1] if repeatable else list(running)
            for future in wait(awaited, return_when=FIRST_COMPLETED).done:
                running.pop(future).keep(future.result())


def _next_job(strands: Sequence[Strand]) -> Job[Any] | None:
    for strand in sorted(strands, key=lambda each: each.spent / each.share):
        if strand.wanted() and (job := next(strand.jobs, None)):
            strand.spent += job.seconds
            return job
    return None
