"""Share the workers' time among streams of work, a short job at a time."""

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
class JobStream:
    """One line of work. It may have several jobs under way at once."""

    jobs: Jobs
    share: float = 1.0
    wanted: Callable[[], bool] = lambda: True
    spent: float = 0.0


def run_streams(
    streams: Sequence[JobStream],
    workers: int,
    stopped: Callable[[], bool],
    *,
    repeatable: bool,
    budget: float = math.inf,
) -> float:
    """Until no job is left, or nominal seconds reach the budget. Returns those seconds.

    A stream's first job is outside the budget. Where the run must repeat, results are kept in the
    order in which their jobs were given out.
    """
    running: dict[Future[Any], Job[Any]] = {}
    spent, depth = 0.0, 2 * workers - 1 if repeatable else workers
    with ThreadPoolExecutor(workers, "winze-design") as pool:
        while True:
            while len(running) < depth and not stopped():
                open_ = [s for s in streams if s.wanted() and (spent < budget or not s.spent)]
                open_.sort(key=lambda stream: stream.spent / stream.share)
                offers = ((stream, job) for stream in open_ if (job := next(stream.jobs, None)))
                if (offer := next(offers, None)) is None:
                    break
                stream, job = offer
                spent += job.seconds * bool(stream.spent)
                stream.spent += job.seconds
                running[pool.submit(job.work)] = job
            if not running:
                return spent
            awaited = list(running)[:1] if repeatable else list(running)
            for future in wait(awaited, return_when=FIRST_COMPLETED).done:
                running.pop(future).keep(future.result())


@dataclass(frozen=True, slots=True)
class Deadline:
    stopped: Callable[[], bool] = lambda: False
    seconds_left: Callable[[], float] = lambda: math.inf  # infinite where a run must repeat

    def stages(self, count: int, share: float) -> Iterator[float]:
        """From 0 to 1 in `count` stages; or in fewer, to use only a share of the time left."""
        left = self.seconds_left()
        for stage in range(count):
            along = stage / max(count - 1, 1)
            if math.isfinite(left):
                along = max(along, (left - self.seconds_left()) / max(share * left, 1e-9))
            if self.stopped():
                return
            yield min(along, 1.0)
            if along >= 1:
                return
