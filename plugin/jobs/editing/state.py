"""What follows from a document and a schedule: the project, its faults and the checker's word."""

import datetime as dt
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from winze.documents.document import Document
from winze.documents.tables import TABLES
from winze.io_formats.files.reading import collector_paused
from winze.jobs.solving import api
from winze.jobs.solving.api import check_valid_project
from winze.jobs.solving.result import Result
from winze.jobs.solving.starting import current_plan
from winze.model.analysis.gain import CurrentPlan, Gain
from winze.model.analysis.proof import Proof
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import with_progress
from winze.model.project import Activity, Project, Schedule
from winze.model.rules.checker import Report
from winze.model.schedule_edits import only, shifted
from winze.solvers.outcome import Method, Progress, Status, Step, relative_gap

__all__ = ["BestSoFar", "Method", "Progress", "Status", "Step", "relative_gap", "solve"]

_SECONDS_BETWEEN = 1.0
_MOST_OF_THE_TIME = 0.02  # that copying schedules may take from the search


@dataclass(frozen=True, slots=True, eq=False)
class Snapshot:
    """All that one step of the history holds."""

    document: Document
    schedule: Schedule | None = None
    day_0: dt.date | None = None  # the start from which the schedule counts its days
    result: Result | None = None  # the solve that gave the schedule for this very document
    proof: Proof | None = None  # for this very document


@dataclass(frozen=True, slots=True, eq=False)
class LoadedProject:
    """A document that has no fault, as a project."""

    document: Document
    project: Project
    warnings: tuple[Finding, ...]
    current: CurrentPlan | None
    activities: Mapping[str, Activity]


@dataclass(frozen=True, slots=True, eq=False)
class ProjectState:
    """While the snapshot has faults, the project is that of the last one that had none."""

    snapshot: Snapshot
    faults: tuple[Finding, ...] = ()
    reading: LoadedProject | None = None
    schedule: Schedule | None = field(default=None, repr=False)
    report: Report | None = None
    gain: Gain | None = None
    is_current_plan: bool = False  # it is on show until there is another schedule


OnRead = Callable[[LoadedProject], object]


def read(document: Document, on_read: OnRead | None = None) -> LoadedProject:
    """Raises InputError with every fault. `on_read` gets it before its current plan is checked."""
    with collector_paused():
        project, warnings = document.read()
        by_id = {activity.id: activity for activity in project.activities}
        reading = LoadedProject(document, project, warnings, None, by_id)
        if on_read is not None:
            on_read(reading)
        current, unread = current_plan(project)
    return replace(reading, warnings=(*warnings, *unread), current=current)


def work_out(
    snapshot: Snapshot,
    last: ProjectState | None = None,
    reading: LoadedProject | None = None,
    on_read: OnRead | None = None,
) -> ProjectState:
    """The state of a snapshot. A large mine takes a second, less what `last` already knows."""
    for table in TABLES:
        snapshot.document.sheet(table)  # so that an editor need not wait for it
    reading = reading or (last.reading if last else None)
    if reading is None or reading.document is not snapshot.document:
        try:
            reading = read(snapshot.document, on_read)
        except InputError as error:
            return replace(_before_faults(snapshot, last), snapshot=snapshot, faults=error.findings)
    project, current = reading.project, reading.current
    plan = only(with_progress(project, current.schedule), reading.activities) if current else None
    if snapshot.schedule is not None:
        late = ((snapshot.day_0 or project.start) - project.start).days
        moved = with_progress(project, shifted(snapshot.schedule, late))
        schedule = only(moved, reading.activities)
    elif plan is not None:
        schedule = plan
    else:
        return ProjectState(snapshot, reading=reading)
    if current and schedule == plan and not snapshot.result:
        is_checked = plan == current.counted and not project.uncertainty
        report = current.report if is_checked else check_valid_project(project, schedule)
        return ProjectState(snapshot, (), reading, schedule, report, is_current_plan=True)
    report = check_valid_project(project, schedule)
    gain = None
    if current:
        gain = snapshot.result.gain if snapshot.result else None
        gain = gain or current.gain_of(schedule, getattr(report, "baseline", report))
    return ProjectState(snapshot, reading=reading, schedule=schedule, report=report, gain=gain)


def _before_faults(snapshot: Snapshot, last: ProjectState | None) -> ProjectState:
    """A solve may end while a cell is at fault. Its schedule must still be shown and saved."""
    if last is None or last.reading is None or snapshot.schedule is last.snapshot.schedule:
        return last or ProjectState(snapshot)
    if snapshot.schedule and not snapshot.schedule.starts.keys() <= last.reading.activities.keys():
        return last  # an ID was changed, which that project cannot know
    return work_out(Snapshot(last.reading.document, snapshot.schedule, snapshot.day_0), last)


# A solve for a child process. It sends out its best schedule as it goes, in case it dies.


class BestSoFar(NamedTuple):
    """The checker has not yet seen it."""

    schedule: Schedule
    objective: float


def solve(
    project: Project,
    *,
    on_progress: Callable[[Progress | BestSoFar], None],
    cancel: threading.Event,
    start_from: Schedule | None = None,
    hold: bool | None = None,
    priorities: str | None = None,
    proof: Proof | None = None,
    **search: Any,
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

    now, settings = time.monotonic(), replace(api.checked_settings(**search), on_best=follow)
    result = api.solve_with(
        project, settings, now, start_from, priorities, proof, on_progress, cancel, hold
    )
    return replace(
        result, project=replace(project, activities=(), links=(), planned=None, uncertainty=None)
    )
