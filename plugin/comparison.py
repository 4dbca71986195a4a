"""The current plan that an import left beside a project, for a solve to be measured against."""

from winze.io_formats.exports.archive import CURRENT_SCHEDULE
from winze.io_formats.schedule_file import read_schedule_leniently
from winze.model.findings import Finding, InputError
from winze.model.gain import CurrentPlan
from winze.model.project import Project


def current_plan(project: Project) -> tuple[CurrentPlan | None, list[Finding]]:
    """None if there is none. One that cannot be read costs a warning, and never the solve."""
    file = project.sources.project
    if file is None or project.numbered_periods or not file.with_name(CURRENT_SCHEDULE).is_file():
        return None, []
    try:
        schedule, _ = read_schedule_leniently(file.with_name(CURRENT_SCHEDULE), project)
    except InputError as error:
        problem = f"The current plan cannot be read, so no gain is shown: {error.findings[0]}"
        remedy = f"Correct or delete {CURRENT_SCHEDULE}"
        return None, [Finding(code="unused-file", problem=problem.rstrip("."), remedy=remedy)]
    return CurrentPlan(project, schedule), []
