"""schedule.csv: the start and finish of each activity that is done."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from winze.io_formats.activity_table import ID
from winze.io_formats.atomic import write_atomically
from winze.io_formats.cells import CellReader, Conventions
from winze.io_formats.date_text import Moment
from winze.io_formats.headings import Field, Kind, Layout
from winze.io_formats.project_file import ProjectFile
from winze.io_formats.source_file import refusal
from winze.io_formats.table import Table, read_table
from winze.model.breach import Breach
from winze.model.clock import MINUTE, day_of, describe_days, moment_of, snap_to_minute
from winze.model.findings import Finding, InputError
from winze.model.project import Project, Schedule
from winze.model.spelling import IdFinder, suggest

_DATED = Layout(
    ("schedule",),
    (
        ID,
        Field("Start", Kind.DATE, required=True, aliases=("Start Date",)),
        Field("Finish", Kind.DATE, aliases=("Finish Date", "End", "End Date")),
    ),
)
_NUMBERED = Layout(("schedule",), (ID, Field("Period", Kind.NUMBER, required=True)))
_FORMULA_STARTS = ("=", "+", "-", "@")
_BREACH_CODES = ("unknown-activity", "repeated-id", "finish-mismatch")


def read_schedule(path: str | Path, project: Project) -> Schedule:
    """Read a schedule from CSV or Excel. Whether it keeps the rules is for the checker to say."""
    schedule, faults, _ = _read(Path(path), project)
    if faults:
        raise InputError(faults)
    return schedule


def read_schedule_leniently(
    path: str | Path, project: Project
) -> tuple[Schedule, tuple[Breach, ...]]:
    """As `read_schedule`, but an unknown or repeated ID or a wrong Finish is a breach.

    An unknown ID is left out, a repeated one keeps its first start, and Start wins over Finish.
    """
    schedule, faults, ids = _read(Path(path), project)
    if any(fault.code not in _BREACH_CODES for fault in faults):
        raise InputError(faults)
    return schedule, tuple(Breach(fault.code, str(fault), (ids[fault.row],)) for fault in faults)


def write_schedule(path: str | Path, project: Project, schedule: Schedule) -> None:
    """Write a schedule as CSV, in order of start and then in the project's order."""
    starts = schedule.starts
    if unknown := starts.keys() - {activity.id for activity in project.activities}:
        raise ValueError(f"The schedule holds {min(unknown)}, which is not in the project.")
    done = [(snap_to_minute(starts[a.id]), a) for a in project.activities if a.id in starts]
    done.sort(key=lambda pair: pair[0])
    bare_dates = project.whole_days and not any(start % 1 for start, _ in done)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["ID", "Period"] if project.numbered_periods else ["ID", "Start", "Finish"])
    for start, activity in done:
        if project.numbered_periods:
            times = [f"{start:.15g}"]
        elif bare_dates:
            days = start, start + max(activity.duration_days - 1, 0)
            times = [moment_of(project.start, day).date().isoformat() for day in days]
        else:
            days = start, start + activity.duration_days
            times = [moment_of(project.start, day).isoformat(" ", "minutes") for day in days]
        # A space keeps a spreadsheet from running the ID as a formula. Unlike the usual
        # apostrophe, it is gone again in any reader that trims its cells.
        guard = " " if activity.id.startswith(_FORMULA_STARTS) else ""
        writer.writerow([guard + activity.id, *times])
    write_atomically(path, text.getvalue().encode())


def _read(path: Path, project: Project) -> tuple[Schedule, list[Finding], dict[int | None, str]]:
    """The schedule, its faults, and the ID in each row."""
    table = read_table(path, _NUMBERED if project.numbered_periods else _DATED)
    if table.is_blank:
        raise refusal(table.label, "empty-file", "the file is empty", "Check that it was saved")
    if any(fault.code == "missing-column" for fault in table.faults):
        raise InputError(table.faults)
    reader = CellReader(table, _conventions(project))
    durations = {activity.id: activity.duration_days for activity in project.activities}
    ids = [_unguarded(id_, durations) for id_ in reader.texts(table.fields["ID"])]
    if project.numbered_periods:
        days = reader.numbers(table.fields["Period"])
    else:
        moments = reader.dates(table.fields["Start"])
        days = [
            None if moment is None else day_of(project.start, moment.when) for moment in moments
        ]
    kept = [(index, days[index]) for index in _first_rows_of_known_ids(table, ids, durations)]
    starts = {index: day for index, day in kept if day is not None}
    if "Finish" in table.fields:
        lengths = {index: durations[ids[index]] for index in starts}
        _check_finishes(table, project, reader.dates(table.fields["Finish"]), ids, starts, lengths)
    schedule = Schedule({ids[index]: day for index, day in starts.items()})
    faults = sorted(table.faults, key=lambda fault: fault.row or 0)
    return schedule, faults, dict(zip(table.rows, ids, strict=True))


def _conventions(project: Project) -> Conventions:
    """The project file's word on dates and decimals also holds for its schedules."""
    file = project.sources.project
    if file is not None and file.suffix.lower() == ".toml":
        try:
            return ProjectFile(file).conventions
        except InputError:
            pass  # moved or changed since it was loaded; the schedule must then speak for itself
    return Conventions(near_year=project.start.year)


def _unguarded(id_: str, known: Mapping[str, float]) -> str:
    """Other programs guard text with an apostrophe."""
    return id_[1:] if id_ not in known and id_.startswith("'") and id_[1:] in known else id_


def _first_rows_of_known_ids(
    table: Table, ids: Sequence[str], known: Mapping[str, float]
) -> Iterator[int]:
    column, finder = table.fields["ID"], IdFinder(known)
    first_rows: dict[str, int] = {}
    for index, id_ in enumerate(ids):
        if not id_:
            table.fault(index, column, "empty-id", "the ID is empty", "Give it, or delete the row")
        elif id_ not in known:
            remedy = suggest(finder.near(id_), "Correct the ID or delete the row")
            table.fault(index, column, "unknown-activity", "is not in the project", remedy)
        elif id_ in first_rows:
            problem = f"is also in row {first_rows[id_]}"
            table.fault(index, column, "repeated-id", problem, "Keep one of the rows")
        else:
            first_rows[id_] = table.rows[index]
            yield index


def _check_finishes(
    table: Table,
    project: Project,
    finishes: Sequence[Moment | None],
    ids: Sequence[str],
    starts: Mapping[int, float],
    durations: Mapping[int, float],
) -> None:
    def mismatches(midnight_is_timed: bool) -> list[int]:
        wrong = []
        for index, start in starts.items():
            if finish := finishes[index]:
                timed = midnight_is_timed if finish.timed is None else finish.timed
                last_day_worked = not timed and durations[index] > 0
                end = day_of(project.start, finish.when) + last_day_worked
                if abs(end - start - durations[index]) > MINUTE:
                    wrong.append(index)
        return wrong

    # A spreadsheet's midnights are all bare dates or all instants: take the reading that fits.
    for index in min(mismatches(False), mismatches(True), key=len):
        problem = (
            f"is not the finish of {ids[index]}, which takes {describe_days(durations[index])}"
        )
        remedy = "Correct Start or Finish; a Finish with no time is the last day worked"
        table.fault(index, table.fields["Finish"], "finish-mismatch", problem, remedy)
