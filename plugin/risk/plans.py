"""The schedules that a replay compares."""

import itertools
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from winze.api import solve
from winze.io_formats.schedule_file import read_schedule_leniently
from winze.io_formats.source_file import FilePath
from winze.model.findings import Finding, InputError
from winze.model.project import Project, Schedule
from winze.model.spelling import listed
from winze.model.uncertainty import mean_scenario, scenario_project
from winze.risk.settings import bad_option

GivenSchedule = Schedule | FilePath

MOST_SCHEDULES = 10


def mean_plan(
    project: Project, seconds: float, seed: int, cancel: threading.Event | None
) -> Schedule:
    mean = scenario_project(project, mean_scenario(project))
    result = solve(mean, time_limit=seconds, seed=seed, cancel=cancel)
    if result.schedule is None:
        problem = "No plan was found for the mean of the scenarios"
        remedy = "Give it longer, or leave it out"
        raise InputError([Finding(code="no-mean-plan", problem=problem, remedy=remedy)])
    return result.schedule


def named_plans(
    project: Project, given: GivenSchedule | Sequence[GivenSchedule] | Mapping[str, GivenSchedule]
) -> tuple[dict[str, Schedule], list[Finding], list[Path]]:
    """The schedules by name, what was passed over in their files, and those files."""
    if isinstance(given, Schedule | str | os.PathLike):
        given = [given]
    named = (
        given if isinstance(given, Mapping) else dict(zip(_names_for(given), given, strict=True))
    )
    if not 0 < len(named) <= MOST_SCHEDULES:
        raise InputError(
            [bad_option("The number of schedules", len(named), f"Give 1 to {MOST_SCHEDULES}")]
        )
    plans, notes, files = {}, [], []
    known = {activity.id for activity in project.activities}
    for name, plan in named.items():
        strangers = []
        if not isinstance(plan, Schedule):
            files.append(Path(plan))
            plan, breaches = read_schedule_leniently(Path(plan), project)
            strangers = [b.activities[0] for b in breaches if b.code == "unknown-activity"]
            if twice := sorted({b.activities[0] for b in breaches if b.code == "repeated-id"}):
                problem = f"{name} repeats {listed(twice)}; the first start of each is replayed"
                notes.append(Finding(code="repeated-id", problem=problem, remedy="Keep one row"))
        strangers += sorted(plan.starts.keys() - known)
        starts = {id_: start for id_, start in plan.starts.items() if id_ in known}
        if strangers:
            problem = f"{name} has {listed(strangers)}, which the project lacks"
            remedy = "Check that it is a schedule of this project"
            notes.append(Finding(code="unknown-activity", problem=problem, remedy=remedy))
            if not starts:
                raise InputError(notes[-1:])
        plans[name] = Schedule(starts, {i: p for i, p in plan.pauses.items() if i in starts})
    return plans, notes, files


def _names_for(schedules: Sequence[GivenSchedule]) -> Iterator[str]:
    taken: set[str] = set()
    for schedule in schedules:
        name = "schedule" if isinstance(schedule, Schedule) else _name_of(schedule)
        candidates = itertools.chain(
            [name], (f"{name} {number}" for number in range(2, len(schedules) + 2))
        )
        taken.add(name := next(each for each in candidates if each not in taken))
        yield name


def _name_of(file: FilePath) -> str:
    """Its own name, or the nearest folder's that says more than out/schedule.csv does."""
    path = Path(os.path.normpath(Path(file).absolute()))
    names = path.stem.removesuffix("_schedule"), *(folder.name for folder in path.parents)
    return next((name for name in names if name.lower() not in ("", "schedule", "out")), "schedule")
