"""Runs any search on a thread of its own: times it, reports its progress and stops it."""

import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Generic, TypeVar

from winze.model.findings import InputError
from winze.solvers.outcome import Progress, Settings
from winze.solvers.runtime.clock import Stopwatch

Found = TypeVar("Found")
Ready = TypeVar("Ready")

_REPORT_SECONDS = 0.1
_QUICK_SET_UP = 3.0  # seconds; a schedule so little late is better than none
_SHORTEST_RUN, _LONGEST_RUN = 5.0, 300.0


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def default_seconds(by_size: float) -> float:
    """How long a search runs when it is given no limit."""
    return float(min(max(by_size, _SHORTEST_RUN), _LONGEST_RUN))


class Search(ABC, Generic[Found]):
    """The base of the searches for a schedule, a robust plan and a design."""

    def __init__(self, settings: Settings, cancel: threading.Event | None) -> None:
        self.stopwatch = Stopwatch(time.monotonic() if settings.began is None else settings.began)
        self._settings, self._cancel = settings, cancel or threading.Event()
        self._workers = settings.workers or available_cores()
        self._end = settings.time_limit  # on the stopwatch
        self._abandoned = False  # the caller has stopped waiting, as it does on Ctrl-C

    @abstractmethod
    def _find(self) -> Found:
        """The search itself. It must ask `_must_stop` often."""

    @abstractmethod
    def _standing(self) -> tuple[str, float | None, float | None]:
        """The stage, the best objective and the bound. This runs on the caller's thread."""

    @abstractmethod
    def _too_large(self, why: str) -> InputError:
        """The error for a problem that does not fit in memory."""

    def supervise(self, on_progress: Callable[[Progress], None] | None) -> Found:
        """Search, and meanwhile call `on_progress` on this thread."""
        with self.stopwatch, ThreadPoolExecutor(1) as background:
            future = background.submit(self._find)
            try:
                while wait([future], _REPORT_SECONDS).not_done:
                    self._report(on_progress)
                found = future.result()
            except MemoryError:
                raise self._too_large("ran out of memory") from None
            finally:
                self._abandoned = True
            self._report(on_progress)
            return found

    def _report(self, on_progress: Callable[[Progress], None] | None) -> None:
        if on_progress is None:
            return
        (stage, objective, bound), seconds = self._standing(), self.stopwatch.seconds()
        stage = "compiling" if self.stopwatch.compiling else stage
        on_progress(
            Progress(
                stage="stopping" if self._cancel.is_set() else stage,
                seconds=seconds,
                seconds_left=None if self._end is None else max(self._end - seconds, 0.0),
                objective=objective,
                bound=bound,
            )
        )

    def _in_time(self, set_up: Callable[[], Ready]) -> Ready | None:
        """None if the time limit passes first. What cannot look at the clock is left to run out.

        A limit of under a second asks only for the set-up, however long that takes.
        """
        if self._end is None or self._end < 1:
            return set_up()
        future, end = Future[Ready](), max(self._end, self.stopwatch.seconds() + _QUICK_SET_UP)

        def run() -> None:
            try:
                future.set_result(set_up())
            except BaseException as fault:  # noqa: BLE001 - raised again by `result`
                future.set_exception(fault)

        threading.Thread(target=run, name="winze-set-up", daemon=True).start()
        while wait([future], _REPORT_SECONDS).not_done:
            if self.stopwatch.seconds() >= end:
                return None
        return future.result()

    def _must_stop(self, end: float | None = None) -> bool:
        """Whether the search was cancelled, or the stopwatch has reached `end`."""
        late = end is not None and self.stopwatch.seconds() >= end
        return late or self._abandoned or self._cancel.is_set()
