"""What follows from a document and a schedule: the project, its faults and the checker's word."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from winze.api import check_valid_project
from winze.comparison import current_plan
from winze.documents.document import Document
from winze.documents.tables import TABLES
from winze.io_formats.load import collector_paused
from winze.model.checker import Report
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import with_progress
from winze.model.gain import CurrentPlan, Gain
from winze.model.project import Activity, Project, Schedule
from winze.model.proof import Proof
from winze.model.schedule_edits import only, shifted
from winze.result import Result


@dataclass(frozen=True, slots=True, eq=False)
class Draft:
    """All that one step of the history holds."""

    document: Document
    schedule: Schedule | None = None
    day_0: dt.date | None = None  # the start from which the schedule counts its days
    result: Result | None = None  # the solve that gave the schedule for this very document
    proof: Proof | None = None  # for this very document


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """A document that has no fault, as a project."""

    document: Document
    project: Project
    warnings: tuple[Finding, ...]
    current: CurrentPlan | None
    activities: Mapping[str, Activity]


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """While the draft has faults, the project stays as it was for the last draft that had none."""

    draft: Draft
    faults: tuple[Finding, ...] = ()
    reading: Reading | None = None
    schedule: Schedule | None = field(default=None, repr=False)
    report: Report | None = None
    gain: Gain | None = None


def read(document: Document) -> Reading:
    """Raises InputError with every fault."""
    with collector_paused():
        project, warnings = document.read()
        current, unread = current_plan(project)
    by_id = {activity.id: activity for activity in project.activities}
    return Reading(document, project, (*warnings, *unread), current, by_id)


def work_out(draft: Draft, last: State | None = None, reading: Reading | None = None) -> State:
    """The state of a draft. It takes a second for a large mine, less what `last` already knows."""
    for table in TABLES:
        draft.document.sheet(table)  # so that an editor need not wait for it
    reading = reading or (last.reading if last else None)
    if reading is None or reading.document is not draft.document:
        try:
            reading = read(draft.document)
        except InputError as error:
            return replace(_before_faults(draft, last), draft=draft, faults=error.findings)
    if draft.schedule is None:
        return State(draft, reading=reading)
    project, current = reading.project, reading.current
    late = ((draft.day_0 or project.start) - project.start).days
    schedule = only(with_progress(project, shifted(draft.schedule, late)), reading.activities)
    report = check_valid_project(project, schedule)
    gain = None
    if current:
        gain = draft.result.gain if draft.result else None
        gain = gain or current.gain_of(schedule, getattr(report, "baseline", report))
    return State(draft, reading=reading, schedule=schedule, report=report, gain=gain)


def _before_faults(draft: Draft, last: State | None) -> State:
    """A solve may end while a cell is at fault. Its schedule must still be shown and saved."""
    if last is None or last.reading is None or draft.schedule is last.draft.schedule:
        return last or State(draft)
    if draft.schedule and not draft.schedule.starts.keys() <= last.reading.activities.keys():
        return last  # an ID was changed, which that project cannot know
    return work_out(Draft(last.reading.document, draft.schedule, draft.day_0), last)
