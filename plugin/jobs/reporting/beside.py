"""The plan that a schedule is measured against."""

from pathlib import Path
from typing import NamedTuple

from winze.io_formats.files.reading import FilePath
from winze.io_formats.project.schedule_file import read_schedule_leniently
from winze.io_formats.tables.table import split_sheet
from winze.jobs.accounts import read_both
from winze.jobs.cases.runs import is_kept, read_run
from winze.jobs.solving.starting import current_plan
from winze.model.analysis.bridge import Bridge, bridge
from winze.model.analysis.gain import CurrentPlan
from winze.model.analysis.physicals import Physicals
from winze.model.cases.run import Run
from winze.model.findings import Finding, InputError
from winze.model.project import Project, Schedule

OtherPlan = Schedule | Run | FilePath  # text may also be the name of a kept run


class Beside(NamedTuple):
    name: str  # as a heading
    physicals: Physicals
    plan: CurrentPlan | None = None  # None for a kept run, which has the inputs that it had
    since: int = 0  # its day on which the project starts
    source: str = ""  # the file or the run that the caller named

    @property
    def phrase(self) -> str:
        return f"the {self.name.lower()}"


def npv_bridge(
    project: Project | FilePath, schedule: Schedule | FilePath, beside: OtherPlan | None = None
) -> Bridge | None:
    """From the NPV of the plan that a report would stand beside; None if there is no such plan."""
    project, schedule = read_both(project, schedule)
    if (other := plan_beside(project, schedule, beside)) is None:
        return None
    return bridge(other.physicals.ledger, Physicals(project, schedule).ledger, other.since)


def plan_beside(project: Project, schedule: Schedule, named: OtherPlan | None) -> Beside | None:
    """By default the last plan, or else the current plan, unless that is the schedule itself."""
    is_run = isinstance(named, str) and project.sources.project and is_kept(project, named)
    if is_run and not split_sheet(Path(str(named)))[0].is_file():
        named = read_run(project, str(named))
    if isinstance(named, Run):
        return _kept_run(project, named)
    name, source, plan = "Other plan", "", None
    if isinstance(named, Schedule):
        plan = CurrentPlan(project, named)
    elif named is not None:
        source, (other, faults) = Path(named).name, read_schedule_leniently(Path(named), project)
        if faults and not other.starts:
            raise _refusal(f"{source} has no work of this project", "Name one of its schedules")
        plan = CurrentPlan(project, other)
    elif project.forecast and project.forecast.last_plan:
        name, plan = "Last plan", CurrentPlan(project, project.forecast.last_plan)
    else:
        name, plan = "Current plan", current_plan(project)[0]
    if plan is None or (named is None and plan.schedule.starts == schedule.starts):
        return None
    return Beside(name, Physicals(project, plan.completed(schedule)[0]), plan, source=source)


def _kept_run(project: Project, run: Run) -> Beside:
    since, source = (project.start - run.project.start).days, run.facts.name
    if not 0 <= since < run.project.horizon_days:
        problem = f"The run {source} does not cover {project.start}, when this project starts"
        raise _refusal(problem, "Name another, or use winze compare")
    name = "Budget" if run.facts.is_budget else "Kept run"
    return Beside(name, Physicals(run.project, run.schedule), since=since, source=source)


def _refusal(problem: str, remedy: str) -> InputError:
    return InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
