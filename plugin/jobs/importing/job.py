"""One import, from the files to the report."""

import datetime as dt
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from winze.documents.outputs import schedule_mark
from winze.io_formats.files.reading import FilePath, collector_paused
from winze.io_formats.planner.mapping import ImportMapping, profile_text, read_profile
from winze.io_formats.planner.plan import ExportedPlan
from winze.io_formats.project import archive
from winze.io_formats.project.archive import SUGGESTED
from winze.io_formats.project.records import activity_record, link_record, moment_text, table_bytes
from winze.io_formats.project.schedule_file import schedule_content
from winze.io_formats.schema import columns as schema, setting_values
from winze.io_formats.schema.settings import ENCODING
from winze.io_formats.tables.cells import Conventions
from winze.io_formats.tables.writer import respelled
from winze.jobs.importing import report
from winze.jobs.importing.assembly import Assembly, assemble
from winze.jobs.importing.changes import Change, Version
from winze.jobs.importing.current_plan import capacity_limits, suggested_limits
from winze.jobs.importing.date_fit import adopted, disagreements, fitted
from winze.jobs.importing.fleet import move_resources_to_fleet, with_machines_of
from winze.jobs.importing.folder import CHANGES, PROJECT, REPORT, ProjectFolder
from winze.jobs.importing.pace import within_edits
from winze.jobs.importing.sources import ImportSources, OnProgress
from winze.model.columns import Columns
from winze.model.findings import Finding, InputError
from winze.model.project import Project
from winze.model.rules.cautions import money_cautions
from winze.model.rules.checker import Report, check
from winze.model.spelling import listed


@dataclass(frozen=True, slots=True, kw_only=True)
class Imported:
    """What an import wrote and found."""

    project_file: Path
    current_plan: Report | None = field(repr=False)  # None if the files have no dates
    changes: tuple[Change, ...] = field(repr=False)  # since the previous import
    warnings: tuple[Finding, ...] = field(repr=False)
    summary: str = field(repr=False)  # for people to read
    sections: tuple[report.Section, ...] = field(default=(), repr=False)  # of the summary


def import_files(
    files: FilePath | Iterable[FilePath],
    out: FilePath,
    *,
    mapping: FilePath | None = None,
    columns: Mapping[str, str] | None = None,
    id_field: str | None = None,
    date_order: str | None = None,
    decimal_mark: str | None = None,
    encoding: str | None = None,
    start: dt.date | str | None = None,
    skip_unknown_links: bool = False,
    on_progress: OnProgress | None = None,
) -> Imported:
    """Make a plain project in the folder `out` from exported files, or bring one up to date.

    Bad input raises `InputError` with every fault, and leaves the folder as it was.
    `on_progress` gets a drawing's path and the share of it that has been read.
    """
    references = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    stated, first_day = checked_options(date_order, decimal_mark, start)
    with collector_paused():
        folder = ProjectFolder(Path(out))
        profile = starting_profile(folder.path, mapping).with_choices(columns or {})
        profile = replace(profile, id_field=id_field or profile.id_field)
        if encoding is not None:
            profile = replace(profile, encoding=_checked_encoding(encoding))
        if skip_unknown_links:
            profile = replace(profile, unknown_links="skip")
        profile = replace(profile, decimal_mark=stated.decimal_mark or profile.decimal_mark)
        sources = ImportSources(references, profile, on_progress)
        sources.refuse_unknown_headings(columns or {})
        folder.refuse_to_replace(sources.paths)
        plan, profile = read_plan(sources, stated)
        text_of = cache(moment_text)
        starts = {t.id: text_of(t.start.when) for t in plan.tasks.values() if t.start}
        first_day = first_day or folder.first_day(plan)
        assembly = assemble(plan, profile, first_day, folder.path.absolute().name)
        _gather(folder, plan, assembly.project, starts)
        folder.add_record(assembly.project, profile_text(profile), sources.paths)
        imported = _conclude(folder, plan, assembly)
        folder.write()
        return imported


def checked_options(
    date_order: str | None, decimal_mark: str | None, start: dt.date | str | None
) -> tuple[Conventions, dt.date | None]:
    what, remedy = f"The date order cannot be {date_order!r}", "Give day-first or month-first"
    try:
        order = None if date_order is None else setting_values.date_order(date_order)
        what, remedy = f"The decimal mark cannot be {decimal_mark!r}", "Give point or comma"
        mark = None if decimal_mark is None else setting_values.decimal_mark(decimal_mark)
        what, remedy = f"The start cannot be {start!r}", "Give a date such as 2027-03-31"
        day = None if start is None else setting_values.date(start, order)
        if day and not 1950 <= day.year <= 2300:
            raise ValueError(day)
    except (ValueError, KeyError):
        raise InputError([Finding(code="bad-option", problem=what, remedy=remedy)]) from None
    return Conventions(decimal_mark=mark, date_order=order), day


def _checked_encoding(name: str) -> str:
    try:
        return ENCODING.read(name)
    except ValueError:
        problem, remedy = f"The encoding cannot be {name!r}", f"Give {ENCODING.example}"
        raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)]) from None


def starting_profile(folder: Path, mapping: FilePath | None) -> ImportMapping:
    if mapping is not None:
        return read_profile(Path(mapping))
    return (
        read_profile(folder / archive.MAPPING)
        if (folder / archive.MAPPING).exists()
        else ImportMapping()
    )


def read_plan(sources: ImportSources, stated: Conventions) -> tuple[ExportedPlan, ImportMapping]:
    plan, learned = sources.plan(sources.profile, stated)
    profile = fitted(plan, learned)
    if note := adopted(learned, profile):
        plan, _ = sources.plan(profile, stated)
        plan.warnings.append(note)
    plan.encodings = sources.encodings
    plan.warnings += disagreements(plan, profile)
    return plan, profile


def _gather(
    folder: ProjectFolder, plan: ExportedPlan, project: Project, starts: Mapping[str, str]
) -> None:
    tables = Version(
        [activity_record(project, activity) for activity in project.activities],
        [link_record(link) for link in project.links],
    )
    folder.add_tables(tables, starts, plan.numeric | plan.amounts)
    capacities, too_small = capacity_limits(project, plan)
    if capacities:
        plan.rules.setdefault("limits", []).extend(capacities)
    if too_small:
        problem = f"One activity alone needs more than there is of {listed(too_small)}, "
        problem += "so those capacities are not used"
        remedy = "Put the true figures in limits.csv"
        plan.warnings.append(Finding(code="unused-setting", problem=problem, remedy=remedy))
    move_resources_to_fleet(plan, stay=folder.limit_names())
    _trim_calendars(plan, project, max(project.horizon_days, folder.own_horizon))
    has_values = any(activity.value > 0 for activity in project.activities)
    folder.add_settings(project, folder.add_rules(plan.rules), has_values)


def _trim_calendars(plan: ExportedPlan, project: Project, horizon_days: int) -> None:
    """A Gantt file may hold decades of holidays, and every solve would warn of each."""
    rows = list(zip(plan.rules.get("calendars", ()), project.calendars, strict=False))
    kept = [
        record
        for record, row in rows
        if (row.first_day or 0) < horizon_days and (row.last_day or 0) >= 0
    ]
    if 0 < len(kept) < len(rows):
        plan.rules["calendars"] = kept
        problem = f"{len(rows) - len(kept):,} rows of the calendars are not used, "
        problem += "as they lie outside the horizon"
        remedy = "If you lengthen the horizon, import again"
        plan.warnings.append(Finding(code="unused-setting", problem=problem, remedy=remedy))


def _conclude(folder: ProjectFolder, plan: ExportedPlan, assembly: Assembly) -> Imported:
    """Check the current plan under the project's rules, and add what follows from that."""
    path, faults = folder.path / PROJECT, []
    exported, current, passed = assembly
    project: Project | None = exported
    # Loading takes time, and adds nothing to a first import that has no rules.
    has_rules = any(plan.rules[kind] for kind in plan.rules if kind != "practice" or not passed)
    if folder.record or has_rules or (folder.path / "limits.csv").exists():
        try:
            project = folder.load()
        except InputError as error:
            project = None
            faults = [_with_new_id(fault, folder.new_ids) for fault in error.findings]
        else:  # new work may have no rate yet
            faults = [*money_cautions(project, Columns(project.activities))]
    checked, suggested, dates = None, [], None
    if current:
        suggested = suggested_limits(exported, plan, current)
        current = (
            with_machines_of(plan, project, within_edits(project, current)) if project else current
        )
        dates = schedule_content(project or exported, current)
        checked = passed if project is exported else None
        checked = checked or (check(project, current) if project else None)
    folder.add_result(
        archive.CURRENT_SCHEDULE, dates and respelled(dates, schedule_mark(folder.decimal_mark))
    )
    peaks = (
        table_bytes(suggested, schema.LIMITS.headings, folder.decimal_mark) if suggested else None
    )
    folder.add_result(SUGGESTED, peaks)
    if folder.record:
        rows = [
            {"Change": c.kind, "ID": c.id, "Column": c.column, "Was": c.was, "Now": c.now}
            for c in folder.changes
        ]
        folder.add_result(
            CHANGES,
            table_bytes(rows, ("Change", "ID", "Column", "Was", "Now"), folder.decimal_mark),
        )
    sections = tuple(
        s for s in report.sections(folder, plan, project, checked, suggested) if s.points
    )
    summary = "\n".join(report.lines(folder.path, plan, sections, project is not None))
    warnings = [*plan.warnings, *folder.warnings, *faults]
    notes = "".join(f"Warning: {warning}\n" for warning in warnings)
    folder.add_result(REPORT, f"{summary}\n\n{notes}".rstrip().encode(errors="replace") + b"\n")
    return Imported(
        project_file=path,
        current_plan=checked,
        changes=tuple(folder.changes),
        warnings=tuple(warnings),
        summary=summary,
        sections=sections,
    )


def _with_new_id(fault: Finding, new_ids: Mapping[str, str]) -> Finding:
    """A rule may name an activity whose ID has changed."""
    new = next((new_ids[id_] for id_ in re.findall(r"'(.*?)'", str(fault)) if id_ in new_ids), None)
    return replace(fault, remedy=f"It is likely to be {new!r} now: write that") if new else fault
