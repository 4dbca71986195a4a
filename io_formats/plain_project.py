"""A plain project: project.toml and the tables that it names."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

from winze.io_formats import activity_table, limit_table, link_table
from winze.io_formats.cells import CellReader
from winze.io_formats.project_file import ProjectFile
from winze.io_formats.table import Table, read_table, split_sheet
from winze.model.cautions import cautions
from winze.model.findings import Finding, InputError
from winze.model.project import Activity, Limit, Link, Project, Sources
from winze.model.validation import MAX_HORIZON_DAYS, validate

_LAYOUTS = {
    "activities": activity_table.LAYOUT,
    "dependencies": link_table.LAYOUT,
    "limits": limit_table.LAYOUT,
}
_STAND_IN_START = dt.date(2000, 1, 1)


def read_plain_project(path: Path) -> tuple[Project, tuple[Finding, ...]]:
    """The project and its warnings, or an InputError with every fault of every file."""
    settings = ProjectFile(path)
    faults = list(settings.faults)
    tables: dict[str, Table] = {}
    for name, reference in settings.tables.items():
        try:
            if reference is not None:
                tables[name] = read_table(reference, _LAYOUTS[name])
        except InputError as error:  # one workbook may be named three times
            faults += [finding for finding in error.findings if finding not in faults]
    project = _assemble(settings, tables)
    by_label = {table.label: table for table in reversed(tables.values())}
    for finding in validate(project):
        if _follows_from_another(finding, settings, tables):
            continue
        if finding.file in by_label:
            by_label[finding.file].adopt(finding)
        else:
            faults.append(finding)
    for table in tables.values():
        faults += sorted(table.faults, key=lambda finding: finding.row or 0)
    if faults:
        raise InputError(faults)
    warnings = list(settings.warnings)
    for table in tables.values():
        warnings += table.warnings
        if not table.rows:
            problem, remedy = "the table has no rows", "If it should have, save it again"
            warnings.append(table.heading_finding("empty-file", None, problem, remedy))
    warnings += cautions(project)
    files = [reference and split_sheet(reference)[0] for reference in settings.tables.values()]
    sources = Sources(project=path, activities=files[0], links=files[1], limits=files[2])
    return replace(project, sources=sources), tuple(warnings)


def _assemble(settings: ProjectFile, tables: dict[str, Table]) -> Project:
    """The project, with a harmless stand-in for whatever could not be read."""
    start = settings.start or _STAND_IN_START
    readers = {name: CellReader(table, settings.conventions) for name, table in tables.items()}
    activities: tuple[Activity, ...] = ()
    links: tuple[Link, ...] = ()
    limits: tuple[Limit, ...] = ()
    quantities, filtered = [], []
    if table := tables.get("limits"):
        limit_reader = limit_table.LimitReader(table, readers["limits"], tables.get("activities"))
        limits = limit_reader.read(start)
        quantities, filtered = limit_reader.quantities, limit_reader.filtered
    if table := tables.get("activities"):
        reader = readers["activities"]
        activities = activity_table.read_activities(table, reader, start, quantities, filtered)
    if table := tables.get("dependencies"):
        links = link_table.read_links(table, readers["dependencies"])
    labels = {name: table.label for name, table in tables.items()}
    return Project(
        name=settings.name,
        start=start,
        horizon_days=MAX_HORIZON_DAYS if settings.horizon_days is None else settings.horizon_days,
        discount_rate=settings.discount_rate or 0.0,
        days_per_year=365.0 if settings.days_per_year is None else settings.days_per_year,
        activities=activities,
        links=links,
        limits=limits,
        sources=Sources(
            project=settings.path,
            activities=labels.get("activities"),
            links=labels.get("dependencies"),
            limits=labels.get("limits"),
        ),
    )


def _follows_from_another(
    finding: Finding, settings: ProjectFile, tables: dict[str, Table]
) -> bool:
    if finding.code == "no-activities":
        return "activities" not in tables or bool(tables["activities"].faults)
    return finding.code == "fixed-start-outside-horizon" and settings.start is None
