"""What if an activity had to start on this date? The answer is a solve from the given schedule."""

import datetime as dt
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from winze import api
from winze.explaining.proofs import without_scenarios
from winze.model.breach import Breach
from winze.model.checker import Checker, Report
from winze.model.clock import day_of, describe_day, describe_horizon, snap_to_minute
from winze.model.findings import Finding, InputError
from winze.model.movement import Movement, movement
from winze.model.pinning import moved, pinned
from winze.model.project import MINUTES_PER_DAY, Objective, Project, Schedule, Sources
from winze.model.validation import validate
from winze.result import Result
from winze.solvers.outcome import Progress

DEFAULT_SECONDS = 20.0


@dataclass(frozen=True, slots=True, kw_only=True)
class WhatIf:
    """A schedule held against the best that was found with one activity fixed at another start."""

    activity: str
    start: float
    before: Report = field(repr=False)  # of the given schedule
    alone: tuple[Breach, ...] = field(repr=False)  # what moving only that activity would break
    refusals: tuple[Finding, ...] = field(repr=False)  # why that start was not worth a solve
    result: Result | None  # None if it was refused
    movement: Movement | None = field(repr=False)  # from the given schedule to the result's

    @property
    def change(self) -> float | None:
        """What the objective gains by the new schedule; negative for a loss."""
        return self._gain(self.result.objective) if self.result and self.result.ok else None

    @property
    def best_change(self) -> float | None:
        """Proven: no schedule with that start gains more over the given one."""
        return self._gain(self.result.bound) if self.result and self.result.ok else None

    def _gain(self, objective: float | None) -> float | None:
        if objective is None or self.result is None:
            return None
        gain = objective - self.before.objective
        return 0.0 - gain if Objective(self.result.project.objective).minimised else gain


def what_if(
    project: Project,
    schedule: Schedule,
    id_: str,
    start: dt.date | float,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> WhatIf:
    """`options` are those of `solve`."""
    project = without_scenarios(project)
    day, check = _day(project, start), Checker(project).check
    before, shifted = check(schedule), moved(project, schedule, {id_: day})
    fixed = pinned(project, {id_: day})
    refusals = tuple(replace(fault, file=None, row=None, column=None) for fault in validate(fixed))
    if any(activity.id == id_ and activity.part for activity in project.activities):
        problem, remedy = f"{id_} has already begun", "Correct its progress instead"
        refusals = (Finding(code="bad-option", problem=problem, remedy=remedy),)
    old = set(before.breaches)
    answer = WhatIf(
        activity=id_,
        start=day,
        before=before,
        alone=tuple(breach for breach in check(shifted).breaches if breach not in old),
        refusals=refusals,
        result=None,
        movement=None,
    )
    if refusals:
        return answer
    if options.get("time_limit") is None and options.get("iterations") is None:
        options["time_limit"] = DEFAULT_SECONDS
    # With no project file, no current plan is read from beside it.
    result = api.solve(
        replace(fixed, sources=Sources()),
        start_from=shifted,
        on_progress=on_progress,
        cancel=cancel,
        **options,
    )
    warnings = tuple(w for w in result.warnings if w.code != "start-breaks-rules")
    return replace(
        answer,
        result=replace(result, warnings=warnings),
        movement=movement(project, schedule, result.schedule) if result.schedule else None,
    )


def _day(project: Project, start: dt.date | float) -> float:
    if isinstance(start, dt.datetime):
        day = day_of(project.start, start.replace(tzinfo=None))
    else:
        day = (start - project.start).days if isinstance(start, dt.date) else float(start)
    if not (math.isfinite(day) and 0 <= day <= project.horizon_days):
        problem, remedy = "is outside the horizon", f"Choose one in {describe_horizon(project)}"
    elif project.whole_days and snap_to_minute(day) % 1:
        problem, remedy = "has a time of day, but this project works in whole days", "Give the date"
    else:
        return round(day * MINUTES_PER_DAY) / MINUTES_PER_DAY
    problem = f"The start {describe_day(project, day)} {problem}"
    raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
