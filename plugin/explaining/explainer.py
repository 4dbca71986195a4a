"""Questions about one schedule."""

import datetime as dt
import difflib
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from winze.api import usable_project
from winze.explaining.what_if import WhatIf, what_if
from winze.io_formats.schedule_file import read_schedule_leniently
from winze.io_formats.source_file import FilePath
from winze.model.breach import Breach
from winze.model.explanation import Explanation
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import with_progress
from winze.model.project import Project, Schedule
from winze.model.spelling import IdFinder, fold
from winze.solvers.explain.explainer import Reasons
from winze.solvers.outcome import Progress

_MOST_MATCHES = 5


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
