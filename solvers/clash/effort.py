"""The time that a run gives to its first search and to the further solves that find a clash."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

from winze.model.material.outlets import with_implied_limits
from winze.model.project import Project, Schedule
from winze.solvers import engine
from winze.solvers.clash.audit import MOST_ACTIVITIES, fails_audit
from winze.solvers.clash.rules import bare_copy
from winze.solvers.outcome import Answer, Method, Progress, Settings, Status
from winze.solvers.runtime.clock import Stopwatch

_NO_TIME = 1e-9  # the engine then presolves, tries its plain lists, and stops
_SET_UPS = 1.5  # to copy a project and presolve it, in presolves of the first search
_NOTHING = Answer(status=Status.NOT_FOUND, schedule=None, bound=None)

_TURN_AT = 0.7  # of its time, a run with no schedule lets the rules give way
_SET_UPS_BEFORE_DOUBT, _LEAST_SECONDS = (
    3,
    1.0,
)  # but only with time left to presolve that often, and this much
_SLOWEST_SET_UP = 3e-4  # seconds for an activity or a link
_AUDIT_AT, _AUDIT_BY = 0.2, 20.0  # of its time, or seconds after presolve, whichever is sooner
_AUDIT_SHARE, _LONGEST_AUDIT = 0.15, 10.0  # progress and Ctrl-C wait for it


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
        """What presolve and the plain lists can tell. Material counts as in `settle`."""
        settings = replace(self._settings, time_limit=_NO_TIME, iterations=None)
        return self._run(with_implied_limits(project), settings, shown=False)

    def settle(
        self, project: Project, most_iterations: int | None = None, *, start: Schedule | None = None
    ) -> Answer:
        """Solve a copy whose objective means nothing to the planner.

        Of material it sees the implied limits. So a proof holds, but a schedule needs checking.
        """
        settings = replace(self._timed(), gap=0.0, start_from=start)
        if settings.iterations and most_iterations:
            settings = replace(settings, iterations=min(settings.iterations, most_iterations))
        return self._run(with_implied_limits(project), settings, shown=False)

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


class Watch(threading.Event):
    """The engine's `cancel`: set when the caller cancels, or when it is time to turn."""

    def __init__(
        self,
        project: Project,
        settings: Settings,
        called_at: float,
        on_progress: Callable[[Progress], None] | None,
        cancel: threading.Event,
    ) -> None:
        super().__init__()
        self._project, self._settings = project, settings
        self._on_progress, self._cancel = on_progress, cancel
        self.called_at = self._set_up_at = called_at
        self.turned = self.audited = self.impossible = False

    @property
    def set_up(self) -> float:
        """The seconds that the engine took before it began to search, less any one-off loading."""
        items = len(self._project.activities) + len(self._project.links)
        return min(max(self._set_up_at - self.called_at, 0.0), _SLOWEST_SET_UP * items)

    def is_set(self) -> bool:
        return self.turned or self._cancel.is_set()

    def see(self, progress: Progress) -> None:
        """The engine's `on_progress`."""
        if progress.stage in ("compiling", "presolving"):
            self._set_up_at = progress.seconds
        elif self._settings.method is Method.AUTO and progress.objective is None:
            self._consider(progress.seconds, progress.seconds_left or 0.0)
        if self._on_progress is not None and (self._cancel.is_set() or not self.turned):
            self._on_progress(progress)

    def _consider(self, seconds: float, left: float) -> None:
        if self.is_set() or left < _LEAST_SECONDS:
            return
        total = seconds + left
        if seconds >= _TURN_AT * total:
            self.turned = left >= _SET_UPS_BEFORE_DOUBT * self.set_up
        elif self._may_audit and seconds >= min(_AUDIT_AT * total, self._set_up_at + _AUDIT_BY):
            allowed = min(_AUDIT_SHARE * total, _LONGEST_AUDIT)
            self.audited = True
            self.turned = self.impossible = fails_audit(bare_copy(self._project), allowed)

    @property
    def _may_audit(self) -> bool:
        """In a run that must repeat, the clock may not decide what is tried."""
        small = len(self._project.activities) <= MOST_ACTIVITIES
        return small and self._settings.iterations is None and not self.audited
