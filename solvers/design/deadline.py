"""When a job must stop, and how it hurries so as to have something to show by then."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass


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
