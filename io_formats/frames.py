"""pandas DataFrames to a project, and a schedule to DataFrames. Importing this imports pandas."""

import datetime as dt
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from winze.io_formats.files.reading import collector_paused, files_in_memory
from winze.io_formats.project.load import read_plain_project
from winze.io_formats.project.project_file import toml_text
from winze.io_formats.project.schedule_file import machines_text
from winze.io_formats.tables.grid import DateCell, Grid, NumberCell, refuse_if_oversized
from winze.io_formats.tables.writer import number_text
from winze.model.analysis.activity_values import ActivityValues, line_headings
from winze.model.analysis.physicals import Physicals
from winze.model.analysis.returns import tax
from winze.model.analysis.throughput import material_table
from winze.model.clock import moment_of
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import joined
from winze.model.placement import placements
from winze.model.project import Period, Project, Schedule, Sources

_FOLDER = Path("<DataFrames>")  # none on a disk, so no file beside it can join the project


def project_of(
    frames: Mapping[str, pd.DataFrame], settings: Mapping[str, object]
) -> tuple[Project, tuple[Finding, ...]]:
    """The frames are by their tables' keys. They go through the reader of a project's files."""
    path, grids = _FOLDER / "settings", {key: _grid(key, frame) for key, frame in frames.items()}
    keys = {name: _plain(name, value) for name, value in settings.items()}
    text = toml_text({"name": "Mine", **keys, **{key: key for key in frames}})
    with files_in_memory({path: text.encode()}), collector_paused():
        project, warnings = read_plain_project(path, grids=grids)
    planned = project.planned and replace(project.planned, sources=Sources())
    return replace(project, planned=planned, sources=Sources()), warnings


def _plain(name: str, value: object) -> object:
    """A setting as a value that TOML can hold."""
    if isinstance(value, Mapping):
        return {str(key): _plain(name, each) for key, each in value.items()}
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute())
    if isinstance(value, dt.date | np.datetime64):
        return str(pd.Timestamp(value).tz_localize(None))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str):
        return str(value)
    if isinstance(value, int | float | None):
        return value
    problem = f"{name} cannot be a {type(value).__name__}"
    remedy = "Give a text, a number or a date, as in project.toml"
    raise InputError([Finding(code="bad-setting", problem=problem, remedy=remedy)])


def _grid(name: str, frame: pd.DataFrame) -> Grid:
    if not isinstance(frame, pd.DataFrame):
        problem = f"{name} is a {type(frame).__name__}"
        raise InputError([Finding(code="bad-option", problem=problem, remedy="Give a DataFrame")])
    if named := [level for level in frame.index.names if level and level not in frame.columns]:
        frame = frame.reset_index(named)
    refuse_if_oversized(_FOLDER / name, *frame.shape, frame.size)
    table = [frame.columns, *frame.astype(object).where(frame.notna(), "").to_numpy()]
    rows = ((number, [*map(_cell, row)]) for number, row in enumerate(table, 1))
    return Grid(label=_FOLDER / name, rows=[row for row in rows if any(row[1])])


def _cell(value: object) -> str:
    """Typed as a worksheet's cell is, so that no number or date is open to two readings."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, dt.timedelta):
        return NumberCell(number_text(value / dt.timedelta(days=1)))
    if isinstance(value, numbers.Integral):
        return NumberCell(value)
    if isinstance(value, numbers.Real):
        return NumberCell(number_text(float(value)))
    if isinstance(value, dt.date):
        moment = pd.Timestamp(value).tz_localize(None).round("s")
        return DateCell(moment.isoformat(" ").removesuffix(" 00:00:00"))
    return str(value).strip()


def frame_of(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(headings))


def schedule_frame(project: Project, schedule: Schedule) -> pd.DataFrame:
    """A row for every activity, by ID."""
    project, schedule = joined(project, schedule)
    done, activities = placements(project, schedule), project.activities
    ids = pd.Index([activity.id for activity in activities], name="ID")
    placed = pd.DataFrame(
        [(p.start, p.finish, p.duration_days, len(p.pauses)) for p in done.values()],
        index=list(done),
        columns=["Start Day", "Finish Day", "Duration", "Pauses"],
        dtype=float,
    ).reindex(ids)
    frame = pd.DataFrame({"Name": [a.name for a in activities], "Scheduled": ids.isin(done)}, ids)
    for end in () if project.numbered_periods else ("Start", "Finish"):
        days = pd.to_timedelta(placed[f"{end} Day"], unit="D")
        frame[end] = (pd.Timestamp(project.start) + days).dt.round("s")
    if any(limit.machines for limit in project.limits):
        frame["Machines"] = [machines_text(schedule.machines.get(id_, {})) for id_ in ids]
    own = [{**a.attributes, **done.get(a.id, a).quantities} for a in activities]
    columns = pd.DataFrame(own, ids).drop(columns=[*frame, *placed], errors="ignore")
    for name, spelled in project.spelled_numbers.items():
        if name in columns:
            columns[name] = columns[name].map(spelled)
    return pd.concat([frame, placed, columns], axis=1)


def physicals_frame(
    project: Project, schedule: Schedule, per: Period, by: str | None
) -> pd.DataFrame:
    """A column for each physical. With `by`, each has the whole mine and then its parts."""
    table = Physicals(project, schedule).table(per, by)
    figures: dict[object, object] = {
        line.name if by is None else (line.name, line.part or "All"): line.values
        for line in table.lines
    }
    return pd.DataFrame(figures, _periods(project, table.edges.tolist()))


def cash_frame(project: Project, schedule: Schedule, per: Period) -> pd.DataFrame:
    physicals = Physicals(project, schedule)
    cash, discounted = physicals.cash(per), physicals.cash(per, discounted=True)
    figures = {
        "Earned": cash.earned,
        "Spent": cash.spent,
        "Daily Costs": cash.daily_costs,
        "Penalties": cash.penalties,
        "Net": cash.net,
        "Discounted": discounted.net,
    }
    return pd.DataFrame(figures, _periods(project, cash.edges.tolist()))


def accounts_frame(physicals: Physicals, per: Period, discounted: bool) -> pd.DataFrame:
    ledger, edges = physicals.ledger, physicals.edges(per)
    books = ledger.discounted if discounted else ledger.plain
    daily = {(str(a.kind), a.name): books[a] for a in ledger.accounts if books[a].any()}
    if physicals.project.tax_rate:
        discounts = ledger.discount(np.arange(edges[-1]) + 1) if discounted else 1.0
        daily["tax", "Tax"] = tax(ledger).paid * discounts
    figures = {line: np.add.reduceat(own, edges[:-1]) for line, own in daily.items()}
    return pd.DataFrame(figures, _periods(physicals.project, edges.tolist()))


def material_frame(physicals: Physicals, per: Period) -> pd.DataFrame:
    table = material_table(physicals, per)
    figures = {(line.part, line.name): line.values for line in table.lines}
    return pd.DataFrame(figures, _periods(physicals.project, table.edges.tolist()))


def values_frame(project: Project, physicals: Physicals | None) -> pd.DataFrame:
    values = ActivityValues(project, physicals)
    names = [*line_headings([*values.lines]), "Total", "Discounted"]
    figures = np.transpose([*values.lines.values(), values.totals, values.discounted])
    return pd.DataFrame(figures, pd.Index([a.id for a in project.activities], name="ID"), names)


def _periods(project: Project, edges: list[int]) -> pd.Index:
    """Each period by its first day."""
    if project.numbered_periods:
        return pd.Index(edges[:-1], name="Period")
    return pd.DatetimeIndex([moment_of(project.start, day) for day in edges[:-1]], name="Period")
