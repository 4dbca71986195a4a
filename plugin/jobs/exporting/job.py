"""One export: check the schedule, and write it in the format that the file's name asks for."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace as changed
from functools import partial
from pathlib import Path

from winze.documents import outputs
from winze.io_formats.files.reading import FilePath, collector_paused, read_bytes, refusal
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.planner.mapping import ImportMapping, read_profile
from winze.io_formats.planner.new_file import WORKBOOKS
from winze.io_formats.project import archive
from winze.io_formats.project.load import load_project
from winze.io_formats.project.records import moment_text
from winze.io_formats.project.scenario_schedule_file import with_scenarios_beside
from winze.io_formats.project.schedule_file import conventions_of, read_schedule
from winze.io_formats.schema.vocabulary import BREAKS, WINDOW
from winze.io_formats.tables.table import split_sheet
from winze.io_formats.tables.writer import local_decimal_mark
from winze.jobs.exporting.entries import LEFT_OUT, Entry, breaks_by_activity, entries, new_table
from winze.jobs.exporting.machines import with_plain_fleet
from winze.jobs.exporting.own_table import OwnTable
from winze.model.analysis.robustness import start_windows
from winze.model.analysis.sequence_links import Holds, holds
from winze.model.clock import moment_of
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import joined, with_progress
from winze.model.forecast.standing import standing
from winze.model.project import Project, Schedule
from winze.model.rules.checker import Report, check
from winze.model.rules.validation import validate
from winze.model.spelling import listed
from winze.model.uncertainty.checker import check_plan
from winze.text.console import counted

OnProgress = Callable[[Path, float], None]

_TABLES = (".csv", ".tsv", ".txt", *WORKBOOKS)
_GANTT_FILES = (".xml", ".xer")
_DRAWING = ".dxf"
_MOST_BREACHES_SHOWN = 10


@dataclass(frozen=True, slots=True, kw_only=True)
class Exported:
    """What an export wrote and found."""

    file: Path
    report: Report = field(repr=False)  # the file is marked with each of its breaches
    warnings: tuple[Finding, ...] = field(repr=False)
    summary: str = field(repr=False)  # for people to read


def export_schedule(
    project: Project | FilePath,
    schedule: Schedule | FilePath,
    to: FilePath,
    *,
    like: FilePath | None = None,
    pinned: bool = True,
    period: str = "month",
    replace: bool = False,
    on_progress: OnProgress | None = None,
) -> Exported:
    """Write a schedule as CSV, Excel, Project XML, XER or DXF, by the extension of `to`.

    `like` is the planner's table or drawing that takes the dates; by default, the one imported.
    If not `pinned`, extra links hold the sequence. Bad input raises `InputError`.
    """
    to, own = Path(to), None if like is None else Path(like)
    _refuse_odd_formats(to, own)
    with collector_paused():
        project, schedule, inputs = _inputs(project, schedule)
        origin = _Origin(project, own)
        _refuse_to_replace(to, inputs, () if replace else origin.originals(to))
        report = check(project, schedule)
        if odd := [b for b in report.breaches if b.code == "unknown-activity"] or _far_off(
            schedule
        ):
            raise refusal(
                to,
                "bad-schedule",
                f"the schedule cannot be written: {odd[0]}".rstrip("."),
                "Correct it",
            )
        windows, doubts = _windows(project, schedule)
        project, schedule = joined(project, schedule)
        project, schedule, bought = with_plain_fleet(project, schedule)
        held = None if pinned else holds(project, schedule)
        breaks = breaks_by_activity(project, report.breaches)
        rows = entries(project, schedule, held, breaks, windows)
        source = None
        if to.suffix.lower() in _TABLES:
            source, warnings = _write_table(to, project, rows, origin)
            doubts += _closed_days(project, rows) if source else ()
        elif to.suffix.lower() in _GANTT_FILES:
            warnings = _write_gantt(to, project, schedule, rows, held, origin.profile.encoding)
        else:
            from winze.io_formats.dxf.reading import read_drawing  # ezdxf is slow to import
            from winze.io_formats.dxf.writing import write_drawing

            paths = origin.files((_DRAWING,))
            drawings = [
                read_drawing(path, on_progress and partial(on_progress, path)) for path in paths
            ]
            warnings = write_drawing(
                to,
                project,
                schedule,
                drawings,
                per=period,
                id_field=origin.id_field,
                fields=_marks(rows),
            )
    summary = "\n".join(_summary(to, source, report, rows, held))
    return Exported(file=to, report=report, warnings=(*doubts, *bought, *warnings), summary=summary)


def _windows(
    project: Project, schedule: Schedule
) -> tuple[dict[str, tuple[float, float]], list[Finding]]:
    """Start windows, from scenario schedules that pass the checker."""
    if not (project.uncertainty and schedule.scenarios):
        return {}, []
    if not (breaches := check_plan(project, schedule).breaches):
        return start_windows(schedule), []
    problem = f"The start windows are left out, as the plan breaks a rule: {breaches[0]}"
    remedy = "Solve the project again, starting from this schedule"
    return {}, [Finding(code="no-start-windows", problem=problem.rstrip("."), remedy=remedy)]


def _closed_days(project: Project, rows: Mapping[str, Entry]) -> list[Finding]:
    """A table holds no calendar, and the planner's tool may lack a shutdown that winze has."""
    closed = [c for c in project.calendars if not c.weekdays and c.last_day is not None]
    spans = [
        (
            moment_of(project.start, c.first_day or 0),
            moment_of(project.start, (c.last_day or 0) + 1),
        )
        for c in closed
    ]
    across = [
        id_
        for id_, row in rows.items()
        if row.start and row.finish and any(row.start < a and b < row.finish for a, b in spans)
    ]
    if not across:
        return []
    problem = (
        f"Work runs across {listed([*dict.fromkeys(c.name for c in closed)])} ({listed(across)}), "
        "and its Duration counts working days alone"
    )
    remedy = "Give your tool's calendar the same closed days, or it will finish that work sooner"
    return [Finding(code="closed-days-not-held", problem=problem, remedy=remedy)]


def _far_off(schedule: Schedule) -> list[str]:
    return [
        f"{id_} starts on day {day:g}"
        for id_, day in schedule.starts.items()
        if not -4e4 < day < 1e6
    ]


class _Origin:
    """The planner's files that a project came from, or the one that is named instead."""

    def __init__(self, project: Project, like: Path | None) -> None:
        self._folder = folder = project.sources.project and project.sources.project.parent
        self.like = like
        self._record = folder and archive.read_record(folder)
        mapping = folder and folder / archive.MAPPING
        self.profile = read_profile(mapping) if mapping and mapping.exists() else ImportMapping()
        self.id_field = self.profile.id_field or str(self.profile.dxf.get("id_field", "")) or None

    def files(self, suffixes: Sequence[str]) -> list[Path]:
        if self.like:
            return [self.like]
        if not (self._folder and self._record):
            return []
        names = (name for name in self._record.files if Path(name).suffix.lower() in suffixes)
        return [self._folder / archive.COPIES / name for name in names]

    def originals(self, to: Path) -> list[Path]:
        """Where the planner's files are, as far as can be told; one may have been moved to `to`."""
        paths = [Path(path) for path in self._record.files.values()] if self._record else []
        if self._folder and self._record and to.is_file():
            copies = (self._folder / archive.COPIES / name for name in self._record.files)
            alike = (c for c in copies if c.is_file() and c.stat().st_size == to.stat().st_size)
            paths += [to for copy in alike if read_bytes(copy, 2**40) == read_bytes(to, 2**40)]
        return [*paths, *([split_sheet(self.like)[0]] if self.like else [])]


def _refuse_odd_formats(to: Path, like: Path | None) -> None:
    suffix = to.suffix.lower()
    if suffix not in (*_TABLES, *_GANTT_FILES, _DRAWING):
        remedy = "End its name in .csv, .xlsx, .xlsm, .xml, .xer or .dxf"
        raise refusal(to, "unknown-format", "winze cannot write this kind of file", remedy)
    kinds = _TABLES if suffix in _TABLES else (_DRAWING,) if suffix == _DRAWING else ()
    if like and split_sheet(like)[0].suffix.lower() not in (
        *kinds,
        *((".xls", ".dwg") if kinds else ()),
    ):
        remedy = "--like takes a table for a table, or a drawing for a drawing"
        raise refusal(like, "bad-option", f"a {suffix} file cannot be made from it", remedy)


def _inputs(
    project: Project | FilePath, schedule: Schedule | FilePath
) -> tuple[Project, Schedule, list[Path]]:
    if not isinstance(project, Project):
        project = load_project(Path(project))
    elif faults := validate(project):
        raise InputError(faults)
    project = standing(project)[0]
    if project.numbered_periods:
        problem = "The project has numbered periods, and an export needs dates"
        raise InputError(
            [Finding(code="unsupported-problem", problem=problem, remedy="Use its schedule.csv")]
        )
    inputs = outputs.input_files(project)
    if not isinstance(schedule, Schedule):
        inputs.append(split_sheet(Path(schedule))[0])
        path = Path(schedule)
        schedule = with_scenarios_beside(path, project, read_schedule(path, project))[0]
        inputs += [path.with_name(outputs.SCENARIO_SCHEDULES)] * bool(schedule.scenarios)
    schedule = with_progress(project, schedule)
    if project.sources.project:
        inputs.append(project.sources.project.with_name(archive.CURRENT_SCHEDULE))
    return project, schedule, inputs


def _refuse_to_replace(to: Path, inputs: Sequence[Path], originals: Sequence[Path]) -> None:
    for paths, what, remedy in (
        (inputs, "a file of the project, or the schedule", "Choose another name"),
        (originals, "your own export", "Choose another name, or add --replace"),
    ):
        if os.path.exists(to) and any(os.path.exists(path) and to.samefile(path) for path in paths):  # noqa: PTH110
            raise refusal(to, "overwrites-input", f"this is {what}", remedy)
    for lock in (f"~${to.name}", f"~${to.name[2:]}", f".~lock.{to.name}#"):
        if os.path.exists(to) and os.path.exists(to.with_name(lock)):  # noqa: PTH110
            remedy = f"Close it. If it is closed, delete the hidden file {lock}"
            raise refusal(to, "file-locked", "it is open in Excel or another program", remedy)


def _write_table(
    to: Path, project: Project, rows: Mapping[str, Entry], origin: _Origin
) -> tuple[Path | None, list[Finding]]:
    tables = [OwnTable(path, origin.profile, rows) for path in origin.files(_TABLES)]
    tables = [table for table in tables if table.ids and (origin.like or table.has_durations)]
    if origin.like and not tables:
        remedy = "Name the export that the project was imported from, or a later one"
        raise refusal(
            origin.like, "no-activities", "it has no row with an ID of the project", remedy
        )
    best = max(tables, key=lambda table: (table.has_dates, len(table.ids)), default=None)
    mark = conventions_of(project).decimal_mark or local_decimal_mark()
    content, warnings = (best.written_back if best else new_table)(to, project, rows, mark)
    if to.suffix.lower() == ".xlsm" and not (best and best.is_workbook):
        raise refusal(
            to, "unknown-format", "there is no workbook to take macros from", "End it in .xlsx"
        )
    write_atomically(to, content)
    return best.path if best else None, warnings


def _write_gantt(
    to: Path,
    project: Project,
    schedule: Schedule,
    rows: Mapping[str, Entry],
    held: Holds | None,
    encoding: str | None,
) -> list[Finding]:
    from winze.io_formats.gantt.files import write_gantt

    if held and (dates := held.earliest_starts):
        activities = (
            changed(a, earliest_start=dates[a.id]) if a.id in dates else a
            for a in project.activities
        )
        project = changed(project, activities=tuple(activities))
    links = held.links if held else ()
    warnings = write_gantt(
        to,
        project,
        schedule,
        pinned=held is None,
        sequence_links=links,
        fields=_marks(rows),
        encoding=encoding,
    )
    if begun := [id_ for id_, entry in rows.items() if entry.is_cut_short]:
        problem = (
            f"of work that had begun, the file shows only what was left to do: {listed(begun)}"
        )
        remedy = "When merging, keep your own actual dates and durations"
        warnings.append(Finding(code="progress", file=to, problem=problem, remedy=remedy))
    return warnings


def _marks(rows: Mapping[str, Entry]) -> dict[str, dict[str, str]]:
    marks = {
        id_: dict(zip(WINDOW, map(moment_text, entry.window), strict=False))
        | ({BREAKS: entry.breaks} if entry.breaks else {})
        for id_, entry in rows.items()
    }
    return {id_: cells for id_, cells in marks.items() if cells}


def _summary(
    to: Path, source: Path | None, report: Report, rows: Mapping[str, Entry], held: Holds | None
) -> list[str]:
    left_out = sum(entry.status == LEFT_OUT for entry in rows.values())
    lines = [
        f"Wrote {to}{f', a copy of {source.name} with the new dates' if source else ''}.",
        (
            f"  {len(rows) - left_out:,} of {counted(len(rows), 'activity', 'activities')} "
            f"scheduled; {left_out:,} flagged as left out."
        ),
    ]
    if held is not None and to.suffix.lower() != _DRAWING:
        lines.append(
            "  The dates are not pinned: "
            f"{counted(len(held.links), 'extra link')} hold the sequence."
        )
    if report.breaches:
        lines += [
            "",
            (
                f"The schedule BREAKS {counted(len(report.breaches), 'rule')}, "
                f"marked in the file as {BREAKS}:"
            ),
        ]
        lines += [f"  {breach.message}" for breach in report.breaches[:_MOST_BREACHES_SHOWN]]
    return lines
