"""A solve for a child process. It sends out its best schedule as it goes, in case it dies."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from winze import api
from winze.model.project import Project, Schedule
from winze.result import Result
from winze.solvers.incumbent import followed_by
from winze.solvers.outcome import Method, Progress, Status, Step, relative_gap

__all__ = ["BestSoFar", "Method", "Progress", "Status", "Step", "relative_gap", "solve"]

_SECONDS_BETWEEN = 1.0
_MOST_OF_THE_TIME = 0.02  # that copying schedules may take from the search


class BestSoFar(NamedTuple):
    """The checker has not yet seen it."""

    schedule: Schedule
    objective: float


def solve(
    project: Project,
    *,
    on_progress: Callable[[Progress | BestSoFar], None],
    cancel: threading.Event,
    **options: Any,
) -> Result:
    """As `winze.solve`. The result's project is emptied: the caller has it, and it is large."""
    sent: float | None = None
    due = 0.0

    def follow(searched: Project, objective: float, schedule: Callable[[], Schedule]) -> None:
        nonlocal sent, due
        began = time.monotonic()
        if objective != sent and began >= due and searched.limits is project.limits:
            on_progress(BestSoFar(schedule(), objective))
            spent = time.monotonic() - began
            sent, due = objective, began + max(_SECONDS_BETWEEN, spent / _MOST_OF_THE_TIME)

    with followed_by(follow):
        result = api.solve(project, on_progress=on_progress, cancel=cancel, **options)
    return replace(
        result, project=replace(project, activities=(), links=(), planned=None, uncertainty=None)
    )
