"""Time, as the solver spends it: by the wall, or by work done where a run must repeat."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event


class StoppedError(Exception):
    """The run is over: its time is up, it was cancelled, or it reached its gap."""


class Stopwatch(event.Listener):  # type: ignore[misc]
    """Wall time, less what numba spends compiling. Use it as a context manager."""

    def __init__(self, began: float) -> None:
        self._began, self._lock = began, threading.Lock()
        self._depth, self._compile_began, self._compiled = 0, 0.0, 0.0

    def __enter__(self) -> "Stopwatch":
        event.register("numba:compile", self)
        return self

    def __exit__(self, *details: object) -> None:
        event.unregister("numba:compile", self)

    def on_start(self, _: Any) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._compile_began = time.monotonic()

    def on_end(self, _: Any) -> None:
        with self._lock:
            if self._depth == 1:
                self._compiled += time.monotonic() - self._compile_began
            self._depth = max(self._depth - 1, 0)

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Count everything in this block as compilation."""
        self.on_start(None)
        try:
            yield
        finally:
            self.on_end(None)

    @property
    def compiling(self) -> bool:
        return self._depth > 0

    @property
    def compile_seconds(self) -> float:
        with self._lock:
            return self._compiled + self.compiling * (time.monotonic() - self._compile_began)

    def seconds(self) -> float:
        return time.monotonic() - self._began - self.compile_seconds


class WorkerClock:
    """One thread's time. With no stopwatch it counts the nominal cost of the work instead."""

    def __init__(self, stopwatch: Stopwatch | None, stopped: Callable[[], bool]) -> None:
        self._stopwatch, self.stopped, self.charged = stopwatch, stopped, 0.0

    @property
    def repeatable(self) -> bool:
        return self._stopwatch is None

    def now(self) -> float:
        return self.charged if self._stopwatch is None else self._stopwatch.seconds()

    def charge(self, nominal_seconds: float) -> None:
        """Record work done. Raises StoppedError if the run is over."""
        self.charged += nominal_seconds
        if self.stopped():
            raise StoppedError
