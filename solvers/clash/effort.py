"""The further solves of one run: their share of its time, its progress and its cancelling."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

from winze.model.project import Project, Schedule
from winze.solvers import engine
from winze.solvers.clock import Stopwatch
from winze.solvers.outcome import Answer, Method, Progress, Settings, Status

_NO_TIME = 1e-9  # the engine then presolves, tries its plain lists, and stops
_SET_UPS = 1.5  # to copy a project and presolve it, in presolves of the first search
_NOTHING = Answer(status=Status.NOT_FOUND, schedule=None, bound=None)


class Effort:
    """With `settings.iterations`, each solve does a fixed amount of work and shares are moot."""

    def __init__(
        self,
        settings: Settings,
        stopwatch: Stopwatch,
        *,
        end: float,
        set_up: float,
        on_progress: Callable[[Progress], None] | None,
        cancel: threading.Event,
    ) -> None:
        self._settings = replace(settings, method=Method.AUTO, began=None, start_from=None)
        self._stopwatch, self._on_progress, self._cancel = stopwatch, on_progress, cancel
        self._end = self._share_end = end
        self._last_call = end - _SET_UPS * set_up
        self.stage = ""

    @property
    def repeatable(self) -> bool:
        return self._settings.iterations is not None

    @property
    def seconds(self) -> float:
        return self._stopwatch.seconds()

    @property
    def seconds_left(self) -> float:
        """Of the present share; 0 once another solve could not be set up before the end."""
        now = self.seconds
        over = self._cancel.is_set() or now > self._last_call
        return 0.0 if over else max(self._share_end - now, 0.0)

    @contextlib.contextmanager
    def share(self, share: float) -> Iterator[None]:
        """The block has this share of the time that is left."""
        outer = self._share_end
        if not self.repeatable:
            self._share_end = self.seconds + share * self.seconds_left
        try:
            yield
        finally:
            self._share_end = outer

    def glance(self, project: Project) -> Answer:
        """What presolve and the plain lists can tell."""
        settings = replace(self._settings, time_limit=_NO_TIME, iterations=None)
        return self._run(project, settings, shown=False)

    def settle(
        self, project: Project, most_iterations: int | None = None, *, start: Schedule | None = None
    ) -> Answer:
        """Solve a copy whose objective means nothing to the planner."""
        settings = replace(self._timed(), gap=0.0, start_from=start)
        if settings.iterations and most_iterations:
            settings = replace(settings, iterations=min(settings.iterations, most_iterations))
        return self._run(project, settings, shown=False)

    def improve(self, project: Project, start: Schedule, *, shown: bool) -> Answer:
        """Solve for the planner's objective. `shown` puts its figures in the progress."""
        return self._run(project, replace(self._timed(), start_from=start), shown=shown)

    def _timed(self) -> Settings:
        left = self.seconds_left
        return replace(self._settings, time_limit=max(left, _NO_TIME) if left < math.inf else None)

    def _run(self, project: Project, settings: Settings, *, shown: bool) -> Answer:
        def report(inner: Progress) -> None:
            if self._on_progress is not None:
                left = max(self._end - self.seconds, 0.0)
                progress = Progress(
                    stage="stopping" if self._cancel.is_set() else self.stage,
                    seconds=self.seconds,
                    seconds_left=left if left < math.inf else None,
                    objective=inner.objective if shown else None,
                    bound=inner.bound if shown else None,
                )
                self._on_progress(progress)

        if not self.seconds_left:
            return _NOTHING
        return engine.solve(project, settings, on_progress=report, cancel=self._cancel)
