"""The jobs that take and give pandas DataFrames."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import pandas as pd

from winze.io_formats import frames
from winze.io_formats.files.reading import FilePath
from winze.jobs.accounts import read_both
from winze.jobs.cases.study import Study
from winze.jobs.cases.tables import study_table
from winze.jobs.replaying.result import Replay, replay_tables
from winze.jobs.solving.api import usable_project
from winze.model.analysis.budget_year import budget_rows, budget_year
from winze.model.analysis.physicals import Physicals
from winze.model.cases.run import Comparison
from winze.model.findings import Finding, InputError
from winze.model.project import Period, Project, Schedule
from winze.model.spelling import closest, listed, suggest


def from_frames(
    activities: pd.DataFrame,
    dependencies: pd.DataFrame | None = None,
    *,
    limits: pd.DataFrame | None = None,
    calendars: pd.DataFrame | None = None,
    groups: pd.DataFrame | None = None,
    fleet: pd.DataFrame | None = None,
    purchases: pd.DataFrame | None = None,
    practice: pd.DataFrame | None = None,
    price_table: pd.DataFrame | None = None,
    progress: pd.DataFrame | None = None,
    on_warning: Callable[[Finding], None] | None = None,
    **settings: Any,
) -> Project:
    """A project from frames with the columns of its tables, and the settings of project.toml.

    Raises `InputError` with every fault. Its rows count the headings as row 1.
    """
    given = {
        "dependencies": dependencies,
        "limits": limits,
        "calendars": calendars,
        "groups": groups,
        "fleet": fleet,
        "purchases": purchases,
        "practice": practice,
        "price_table": price_table,
        "progress": progress,
    }
    tables = {"activities": activities} | {k: f for k, f in given.items() if f is not None}
    project, warnings = frames.project_of(tables, settings)
    for warning in warnings:
        if warning.code in ("unknown-key", "ignored-section"):  # a slip in a keyword
            problem = warning.problem.removesuffix(", so it is ignored")
            raise InputError([Finding(code="bad-option", problem=problem, remedy=warning.remedy)])
        if on_warning is not None:
            on_warning(warning)
    return project


def schedule_frame(project: Project | FilePath, schedule: Schedule | FilePath) -> pd.DataFrame:
    """Every activity by ID, with its dates and its own columns. A finish is an instant."""
    return frames.schedule_frame(*read_both(project, schedule))


def physicals_frame(
    project: Project | FilePath,
    schedule: Schedule | FilePath,
    per: Period | str = Period.MONTH,
    by: str | None = None,
) -> pd.DataFrame:
    """Tonnes, metres and grades in each period, split by the activities' column `by` if given."""
    project, schedule = read_both(project, schedule)
    names = sorted({name for activity in project.activities for name in activity.attributes})
    if by is not None and by not in names:
        remedy = suggest(closest(by, names), f"Choose among {listed(names)}")
        problem = f"The activities have no column {by!r} to split by"
        raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
    return frames.physicals_frame(project, schedule, _period(per), by)


def cash_frame(
    project: Project | FilePath, schedule: Schedule | FilePath, per: Period | str = Period.MONTH
) -> pd.DataFrame:
    """The cash of each period. What goes out is negative, and Discounted adds up to the NPV."""
    return frames.cash_frame(*read_both(project, schedule), _period(per))


def accounts_frame(
    project: Project | FilePath,
    schedule: Schedule | FilePath,
    per: Period | str = Period.MONTH,
    discounted: bool = False,
) -> pd.DataFrame:
    """The cash of each period, by kind and line, and then the tax. What is paid is negative."""
    return frames.accounts_frame(Physicals(*read_both(project, schedule)), _period(per), discounted)


def material_frame(
    project: Project | FilePath, schedule: Schedule | FilePath, per: Period | str = Period.MONTH
) -> pd.DataFrame:
    """By destination: a plant's feed, grades and cut-off; a pile's flows, stock and grades."""
    return frames.material_frame(Physicals(*read_both(project, schedule)), _period(per))


def values_frame(
    project: Project | FilePath, schedule: Schedule | FilePath | None = None
) -> pd.DataFrame:
    """Every activity by ID, with its value line by line, as `activity_value` gives it."""
    project = usable_project(project)[0]
    physicals = None if schedule is None else Physicals(*read_both(project, schedule))
    return frames.values_frame(project, physicals)


def budget_frame(project: Project | FilePath, schedule: Schedule | FilePath) -> pd.DataFrame:
    """The physicals and net cash of each month until `budget_until`, then Budget and The rest."""
    if (year := budget_year(Physicals(*read_both(project, schedule)))) is None:
        problem, remedy = "The project has no budget_until", "Add the last day of the budget"
        raise InputError([Finding(code="missing-key", problem=problem, remedy=remedy)])
    headings = ["Period", *(line.name for line in year.lines)]
    return frames.frame_of(headings, budget_rows(year)).set_index("Period").astype(float)


def comparison_frames(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """`periods`, with each figure of both runs, and `activities`, with those that differ."""
    figures = {
        (line.name, run): own
        for line in comparison.lines
        for run, own in (("Base", line.base), ("Other", line.other))
    }
    periods = pd.DataFrame(figures, pd.Index(comparison.periods, name="Period"), dtype=float)
    headings = "ID", "Name", "Status", "Base Start", "Base Finish", "Start", "Finish", "NPV Change"
    rows = ([*asdict(activity).values()] for activity in comparison.activities)
    return {"periods": periods, "activities": frames.frame_of(headings, rows).set_index("ID")}


def study_frame(study: Study) -> pd.DataFrame:
    """A row for the base and for each case, as in the table that `winze cases` writes."""
    return frames.frame_of(*study_table(study))


def replay_frames(replay: Replay) -> dict[str, pd.DataFrame]:
    """The tables that `winze replay` writes, by their files' names without the .csv."""
    return {
        name.removesuffix(".csv"): frames.frame_of(headings, rows)
        for name, headings, rows in replay_tables(replay)
    }


def _period(per: Period | str) -> Period:
    periods = [period for period in Period if period != Period.AT_ONCE]
    if per not in periods:
        problem, remedy = f"The period cannot be {per!r}", f"Use one of: {', '.join(periods)}"
        raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
    return Period(per)
