"""Questions about one schedule."""

import datetime as dt
import difflib
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from winze.documents import outputs
from winze.io_formats.files.reading import FilePath
from winze.io_formats.project.schedule_file import read_schedule_leniently
from winze.io_formats.results.summary import read_proof
from winze.jobs.solving import api
from winze.jobs.solving.api import usable_project
from winze.jobs.solving.job import keep_proof, kept_proof
from winze.jobs.solving.result import Result
from winze.model.analysis.explanation import Explanation
from winze.model.analysis.proof import Proof, best_proof, fingerprint
from winze.model.breaches import Breach
from winze.model.clock import day_of, describe_day, describe_horizon, snap_to_minute
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import with_progress
from winze.model.project import MINUTES_PER_DAY, Objective, Project, Schedule, Sources
from winze.model.rules.checker import Checker, Report
from winze.model.rules.validation import validate
from winze.model.schedule_edits import moved, pinned
from winze.model.spelling import IdFinder, fold
from winze.model.value.movement import Movement, movement
from winze.solvers.explain.explainer import Reasons
from winze.solvers.outcome import Method, Progress

_MOST_MATCHES = 5

DEFAULT_SECONDS = 20.0

PROOF_SECONDS = 30.0


# What if an activity had to start on this date? The answer is a solve from the given schedule.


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


class Explainer:
    """Explains a schedule from any source. Making one takes a moment; each answer is then quick."""

    def __init__(self, project: Project | FilePath, schedule: Schedule | FilePath) -> None:
        self.project = usable_project(project)[0]
        self.schedule, file_breaches = given_schedule(self.project, schedule)
        self.reasons = Reasons(self.project, self.schedule)
        report, self.physicals = self.reasons.scene.report, self.reasons.scene.physicals
        self.report = replace(report, breaches=(*file_breaches, *report.breaches))

    def explain(self, activity: str) -> Explanation:
        """Why the activity with this ID starts when it does, or is left out."""
        return self.reasons.explain(self._known(activity))

    def what_if(
        self,
        activity: str,
        start: dt.date | float,
        *,
        time_limit: float | None = None,
        gap: float = 0.0,
        iterations: int | None = None,
        seed: int = 0,
        workers: int | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> WhatIf:
        """Solve again from this schedule, with the activity fixed at a date or a day's number."""
        return what_if(
            self.project,
            self.schedule,
            self._known(activity),
            start,
            time_limit=time_limit,
            gap=gap,
            iterations=iterations,
            seed=seed,
            workers=workers,
            on_progress=on_progress,
            cancel=cancel,
        )

    def nearest(self, typed: str) -> list[str]:
        """The IDs that may be meant: those spelled alike, and those with the text in their name."""
        activities, wanted = self.project.activities, fold(typed)[:200]
        by_fold = {fold(activity.id): activity.id for activity in activities}
        found = [IdFinder([activity.id for activity in activities]).near(typed)]
        if wanted:
            found += [a.id for a in activities if fold(a.name) == wanted]
            found += [a.id for a in activities if wanted in fold(a.id) or wanted in fold(a.name)]
        found += [
            by_fold[each] for each in difflib.get_close_matches(wanted, by_fold, _MOST_MATCHES)
        ]
        return [id_ for id_ in dict.fromkeys(found) if id_ is not None][:_MOST_MATCHES]

    def _known(self, typed: str) -> str:
        scene, typed = self.reasons.scene, str(typed)
        for id_ in typed, typed.strip():
            if id_ in scene.activities:
                return id_
        remedy = "Take one from the ID column of the activities"
        if near := self.nearest(typed):
            remedy = f"The nearest: {'; '.join(map(scene.called, near))}"
        problem = "is the ID of no activity"
        raise InputError(
            [Finding(code="unknown-activity", value=typed[:100], problem=problem, remedy=remedy)]
        )


def explain(
    project: Project | FilePath, schedule: Schedule | FilePath, activity: str
) -> Explanation:
    """Why one activity starts when it does, or is left out. For several, use an `Explainer`."""
    return Explainer(project, schedule).explain(activity)


def given_schedule(
    project: Project, schedule: Schedule | FilePath
) -> tuple[Schedule, tuple[Breach, ...]]:
    """The schedule, and what is wrong with its file without making it unreadable."""
    if isinstance(schedule, Schedule):
        return with_progress(project, schedule), ()
    return read_schedule_leniently(Path(schedule), project)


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
        hold=False,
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


# A bound and bottlenecks for a schedule: those saved beside it if they are its own, or new.


def find_bottlenecks(
    project: Project | FilePath,
    schedule: Schedule | FilePath | None = None,
    *,
    time_limit: float = PROOF_SECONDS,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Proof | None:
    """The project's bound, and the limits that hold it down; None if nothing was proven.

    What was proven before for this very project is used, as from the summary.json beside a
    schedule. Otherwise the limits are priced anew, for up to `time_limit` seconds; 0 forbids that.
    """
    project = usable_project(project)[0]
    digest = fingerprint(project)
    saved = kept_proof(project, digest)
    if schedule is not None and not isinstance(schedule, Schedule):
        beside = read_proof(Path(schedule).with_name(outputs.SUMMARY), project, digest)
        saved = best_proof(project, beside, saved)
    if time_limit == 0 or (saved and saved.priced_bound is not None):
        return saved
    if schedule is not None and not isinstance(schedule, Schedule):
        schedule = read_schedule_leniently(Path(schedule), project)[0]
    new = api.solve(
        replace(without_scenarios(project), sources=Sources()),
        method=Method.LIST,
        time_limit=time_limit,
        start_from=schedule,
        hold=False,
        proof=saved,
        on_progress=on_progress,
        cancel=cancel,
    ).proof
    if new is not None:
        keep_proof(project, new)
    return new or saved


def without_scenarios(project: Project) -> Project:
    """The plain durations and values, on the same grid of starts."""
    return replace(project, uncertainty=None, in_minutes=not project.whole_days)
