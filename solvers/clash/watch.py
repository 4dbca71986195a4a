"""Watches the first search of a run, and stops it if it is getting nowhere."""

import threading
from collections.abc import Callable

from winze.model.project import Project
from winze.solvers.clash.audit import MOST_ACTIVITIES, fails_audit
from winze.solvers.clash.subset import bare_copy
from winze.solvers.outcome import Method, Progress, Settings

_TURN_AT = 0.7  # of its time, a run with no schedule lets the rules give way
_SET_UPS, _LEAST_SECONDS = 3, 1.0  # but only with time left to presolve that often, and this much
_SLOWEST_SET_UP = 3e-4  # seconds for an activity or a link
_AUDIT_AT, _AUDIT_BY = 0.2, 20.0  # of its time, or seconds after presolve, whichever is sooner
_AUDIT_SHARE, _LONGEST_AUDIT = 0.15, 10.0  # progress and Ctrl-C wait for it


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
            self.turned = left >= _SET_UPS * self.set_up
        elif self._may_audit and seconds >= min(_AUDIT_AT * total, self._set_up_at + _AUDIT_BY):
            allowed = min(_AUDIT_SHARE * total, _LONGEST_AUDIT)
            self.audited = True
            self.turned = self.impossible = fails_audit(bare_copy(self._project), allowed)

    @property
    def _may_audit(self) -> bool:
        """In a run that must repeat, the clock may not decide what is tried."""
        small = len(self._project.activities) <= MOST_ACTIVITIES
        return small and self._settings.iterations is None and not self.audited
