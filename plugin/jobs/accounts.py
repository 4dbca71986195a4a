"""The accounts of one schedule, for a caller who has a project and a schedule or their files."""

from winze.io_formats.files.reading import FilePath
from winze.jobs.solving.api import read_schedule, usable_project
from winze.model.analysis.activity_values import ActivityValue, ActivityValues
from winze.model.analysis.physicals import Physicals
from winze.model.analysis.returns import Returns, returns
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import with_progress
from winze.model.project import Project, Schedule
from winze.model.spelling import IdFinder, suggest


def schedule_returns(project: Project | FilePath, schedule: Schedule | FilePath) -> Returns:
    """The NPV, the IRR and the payback, before and after tax."""
    return returns(Physicals(*read_both(project, schedule)).ledger)


def activity_value(
    project: Project | FilePath, activity: str, schedule: Schedule | FilePath | None = None
) -> ActivityValue:
    """Line by line: as the schedule routes and dates it, or else at its best destination."""
    project = usable_project(project)[0]
    if activity not in (ids := [each.id for each in project.activities]):
        remedy = suggest(IdFinder(ids).near(str(activity)), "Give an activity's ID")
        problem = f"{activity} is not in the project"
        raise InputError([Finding(code="unknown-activity", problem=problem, remedy=remedy)])
    physicals = None if schedule is None else Physicals(*read_both(project, schedule))
    return ActivityValues(project, physicals).of(activity)


def read_both(
    project: Project | FilePath, schedule: Schedule | FilePath
) -> tuple[Project, Schedule]:
    project = usable_project(project)[0]
    if isinstance(schedule, Schedule):
        return project, with_progress(project, schedule)
    if schedule is None:
        problem, remedy = "There is no schedule", "Test the result's ok first"
        raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
    return project, read_schedule(project, schedule)
