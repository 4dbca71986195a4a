"""schedule.csv: the start and finish of each activity that is done."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from winze.io_formats.files.reading import refusal
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.project.project_file import ProjectFile
from winze.io_formats.schema.columns import ID
from winze.io_formats.tables.cells import CellReader, Conventions
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.headings import Field, Kind, Layout
from winze.io_formats.tables.table import Table, read_table
from winze.io_formats.tables.writer import as_text, csv_content
from winze.model.breaches import Breach
from winze.model.clock import (
    MINUTE,
    day_of,
    describe_day,
    describe_days,
    moment_of,
    snap_to_minute,
    snap_to_section,
)
from winze.model.findings import InputError
from winze.model.forecast.schedules import joined
from winze.model.placement import Placed, placements
from winze.model.progress import TO_DATE
from winze.model.project import Activity, Pause, Project, Schedule
from winze.model.spelling import IdFinder, suggest
from winze.model.timing import Timetable, work_between

DATED = Layout(
    ("schedule",),
    (
        ID,
        Field("Start", Kind.DATE, required=True, aliases=("Start Date",)),
        Field("Finish", Kind.DATE, aliases=("Finish Date", "End", "End Date")),
        Field("Work", Kind.LAG),  # the share of the activity, where its pace changes
        Field("Machines"),
    ),
)
_MACHINE = re.compile(r"\s*([^;]+?)\s*(?:\[([0-9]+(?:[.,][0-9]+)?(?:e-?[0-9]+)?) ?%\]\s*)?(?:;|$)")
_NUMBERED = Layout(("schedule",), (ID, Field("Period", Kind.NUMBER, required=True)))
DESTINATION = "Destination"  # also the attribute with the best ones for a block of a pit
_SHARED = Layout(
    ("schedule",), (*_NUMBERED.fields, Field(DESTINATION), Field("Share", Kind.NUMBER))
)
_BREACH_CODES = ("unknown-activity", "unknown-scenario", "repeated-id", "finish-mismatch")


def read_schedule(path: str | Path, project: Project) -> Schedule:
    """Read a schedule from CSV or Excel. Whether it keeps the rules is for the checker to say."""
    return _read(Path(path), project, lenient=False)[0]


def read_schedule_leniently(
    path: str | Path, project: Project
) -> tuple[Schedule, tuple[Breach, ...]]:
    """As `read_schedule`, but an unknown or repeated ID or a wrong Finish is a breach.

    An unknown ID is left out, a repeated one keeps its first start, and Start wins over Finish.
    """
    return _read(Path(path), project, lenient=True)


def write_schedule(
    path: str | Path, project: Project, schedule: Schedule, breaches: Sequence[Breach] = ()
) -> None:
    """Write a schedule as CSV: a row for each stretch between pauses, in order of start.

    With `breaches`, a last column gives the codes of those in which each activity has a part.
    """
    write_atomically(path, schedule_content(project, schedule, breaches))


def schedule_content(
    project: Project, schedule: Schedule, breaches: Sequence[Breach] = ()
) -> bytes:
    """What `write_schedule` writes."""
    return csv_content(schedule_rows(project, schedule, breaches), text=as_text)


def schedule_rows(
    project: Project, schedule: Schedule, breaches: Sequence[Breach] = ()
) -> Iterator[list[str]]:
    """What `write_schedule` writes, the header first."""
    project, schedule = joined(project, schedule)
    if unknown := schedule.starts.keys() - {activity.id for activity in project.activities}:
        raise ValueError(f"The schedule holds {min(unknown)}, which is not in the project.")
    done = placements(project, schedule)
    rows = [
        (snap_to_minute(begin), snap_to_minute(end), id_, stretch)
        for id_, placed in done.items()
        for stretch, (begin, end) in enumerate(placed.sections)
    ]
    rows.sort(key=lambda row: row[0])  # ties stay in the project's order
    bare_dates = project.whole_days and not any(begin % 1 or end % 1 for begin, end, *_ in rows)
    date_of = cache(lambda day: moment_of(project.start, day).date().isoformat())
    header = ["ID", "Period"] if project.numbered_periods else ["ID", "Start", "Finish"]
    more = {"Work": _work_cell} if any(p.pauses and p.durations for p in done.values()) else {}
    more |= {"Machines": _machines_cell} if schedule.machines else {}
    header += more
    yield [*header, "Breaks"] if breaches else header
    codes: dict[str, set[str]] = defaultdict(set)
    for breach in breaches:
        for id_ in breach.activities:
            codes[id_.removesuffix(TO_DATE)].add(breach.code)

    def row_of(id_: str, times: list[str]) -> list[str]:
        marks = [" ".join(sorted(codes[id_]))] if breaches else []
        return [id_, *times, *marks]

    for id_ in [id_ for id_ in codes if id_ not in schedule.starts]:
        yield row_of(id_, [""] * (len(header) - 1))
    for begin, end, id_, stretch in rows:
        if project.numbered_periods:
            times = [f"{begin:.15g}"]
        elif bare_dates:
            days = begin, max(end - 1, begin)
            times = [date_of(day) for day in days]
        else:
            times = [
                moment_of(project.start, day).isoformat(" ", "minutes") for day in (begin, end)
            ]
        yield row_of(id_, [*times, *(cell(done[id_], stretch) for cell in more.values())])


def _work_cell(placed: Placed, stretch: int) -> str:
    work = work_between(placed.activity, placed.pauses)[stretch]
    return f"{100 * work / placed.activity.duration_days:.9g}%" if placed.pauses else ""


def _machines_cell(placed: Placed, stretch: int) -> str:
    return machines_text(placed.machines)


def machines_text(shares: Mapping[str, float]) -> str:
    """As in `Jumbo 2` or `Loader 1 [60%]; Loader 3 [40%]`."""
    return "; ".join(n if x == 1 else f"{n} [{100 * x:.6g}%]" for n, x in shares.items())


def _machines_in(text: str) -> dict[str, float]:
    return {
        name: float(percent.replace(",", ".")) / 100 if percent else 1.0
        for name, percent in _MACHINE.findall(text)
    }


def has_destinations(project: Project) -> bool:
    """Whether it is a pit whose schedule has a row for each destination of a block."""
    return project.numbered_periods and DESTINATION in project.activities[0].attributes


class ScheduleTable:
    """A file of starts. `more` are columns by which it holds several schedules."""

    def __init__(self, path: Path, project: Project, more: tuple[Field, ...] = ()) -> None:
        layout = _NUMBERED if project.numbered_periods else DATED
        layout = _SHARED if has_destinations(project) else layout
        self.table = table = read_table(path, Layout(layout.sheet_names, layout.fields + more))
        if table.is_blank:
            problem, remedy = "the file is empty", "Check that it was saved"
            raise refusal(table.label, "empty-file", problem, remedy)
        if any(fault.code == "missing-column" for fault in table.faults):
            raise InputError(table.faults)
        self.reader = reader = CellReader(table, conventions_of(project))
        known = {activity.id: activity for activity in project.activities}
        self._ids = [_unguarded(id_, known) for id_ in reader.texts(table.fields["ID"])]
        if project.numbered_periods:
            self._days = reader.numbers(table.fields["Period"])
        else:
            moments = reader.dates(table.fields["Start"])
            self._days = [day_of(project.start, m.when) if m else None for m in moments]
        self._finishes = reader.dates(table.fields.get("Finish"))
        # In other projects, columns of these names are the planner's own.
        is_paced = any(a.slowest > 1 and a.sections > 1 for a in project.activities)
        has_fleet = any(limit.machines for limit in project.limits)
        self._shares = reader.numbers(table.fields.get("Work") if is_paced else None)
        self._machines = reader.texts(table.fields.get("Machines") if has_fleet else None)

    def schedule(self, project: Project, indices: Iterable[int]) -> Schedule:
        """The schedule in these rows."""
        activities = {activity.id: activity for activity in project.activities}
        if DESTINATION in self.table.fields:  # a block's further rows in its period add nothing
            indices = {(self._ids[k], self._days[k]): k for k in indices}.values()
        ids = {index: self._ids[index] for index in indices}
        stretches: dict[str, list[Stretch]] = defaultdict(list)
        for index in _usable_rows(self.table, ids, activities):
            if (day := self._days[index]) is not None:
                stretches[ids[index]].append(
                    Stretch(day, index, self._finishes[index], self._shares[index])
                )
        cells = {id_: self._machines[min(rows).position] for id_, rows in stretches.items()}
        machines = {id_: _machines_in(text) for id_, text in cells.items() if text}
        return replace(join_stretches(self.table, project, stretches), machines=machines)

    def breaches(self, *, lenient: bool) -> tuple[Breach, ...]:
        """The faults so far that a lenient reading makes breaches. InputError for any other."""
        faults = sorted(self.table.faults, key=lambda fault: fault.row or 0)
        if any(not lenient or fault.code not in _BREACH_CODES for fault in faults):
            raise InputError(faults)
        ids = dict(zip(self.table.rows, self._ids, strict=True))
        return tuple(Breach(f.code, str(f), (ids[f.row or 0],)) for f in faults)


def _read(path: Path, project: Project, *, lenient: bool) -> tuple[Schedule, tuple[Breach, ...]]:
    file = ScheduleTable(path, project)
    return file.schedule(project, range(len(file.table.rows))), file.breaches(lenient=lenient)


def conventions_of(project: Project) -> Conventions:
    """The project file's word on dates and decimals also holds for its schedules."""
    file = project.sources.project
    if file is not None and file.suffix.lower() == ".toml":
        try:
            return ProjectFile(file).conventions
        except InputError:
            pass  # moved or changed since it was loaded; the schedule must then speak for itself
    return Conventions(near_year=project.start.year)


def _unguarded(id_: str, known: Mapping[str, Activity]) -> str:
    """Other programs guard text with an apostrophe."""
    return id_[1:] if id_ not in known and id_.startswith("'") and id_[1:] in known else id_


def _usable_rows(
    table: Table, ids: Mapping[int, str], known: Mapping[str, Activity]
) -> Iterator[int]:
    column, finder = table.fields["ID"], IdFinder(known)
    first_rows: dict[str, int] = {}
    for index, id_ in ids.items():
        if not id_:
            table.fault(index, column, "empty-id", "the ID is empty", "Give it, or delete the row")
        elif id_ not in known:
            remedy = suggest(finder.near(id_), "Correct the ID or delete the row")
            table.fault(index, column, "unknown-activity", "is not in the project", remedy)
        elif id_ in first_rows and known[id_].sections == 1 and not known[id_].part:
            problem = f"is also in row {first_rows[id_]}, and is not an activity that may pause"
            table.fault(index, column, "repeated-id", problem, "Keep one of the rows")
        else:
            first_rows[id_] = table.rows[index]
            yield index


# A schedule's rows as starts and pauses. A paused activity has a row for each stretch of work.


class Stretch(NamedTuple):
    """One row of a schedule."""

    start: float
    position: int  # among the table's rows
    finish: Moment | None
    share: float | None = None  # of the activity's work


class _Fault(NamedTuple):
    position: int
    field: str
    code: str
    problem: str
    remedy: str


def join_stretches(
    table: Table, project: Project, stretches: Mapping[str, Sequence[Stretch]]
) -> Schedule:
    """The schedule. A Finish that does not fit is reported; the starts are kept all the same."""
    begun = {a.id: a for a in project.activities if a.part}
    to_come = [*_readings_to_come(project, begun, stretches)]
    stretches = {id_: rows for id_, rows in stretches.items() if id_ not in begun}
    # A spreadsheet's midnights are all bare dates or all instants: take the reading that fits.
    reading = _Reading(project, stretches, midnight_is_timed=False)
    if reading.faults:
        other = _Reading(project, stretches, midnight_is_timed=True)
        reading = min(reading, other, key=lambda each: len(each.faults))
    for position, field, code, problem, remedy in reading.faults:
        table.fault(position, table.column(field), code, problem, remedy)
    actual = {id_: activity.fixed_start or 0.0 for id_, activity in begun.items()}
    return Schedule(
        reading.starts | actual,
        {id_: own for each in (reading, *to_come) for id_, own in each.pauses.items()},
        durations={id_: own for each in (reading, *to_come) for id_, own in each.durations.items()},
    )


def _readings_to_come(
    project: Project, begun: Mapping[str, Activity], stretches: Mapping[str, Sequence[Stretch]]
) -> Iterator["_Reading"]:
    """Progress overrides the rows of work that has begun, but for what fits the work left."""
    for id_, activity in begun.items():
        rows = sorted(stretches.get(id_, ()))
        if not (rows and activity.part and (activity.sections > 1 or activity.slowest > 1)):
            continue
        while len(rows) > 1 and rows[1].start <= (activity.fixed_start or 0.0):
            del rows[0]  # that stretch is over
        rows[0] = rows[0]._replace(start=activity.fixed_start or 0.0)
        # A row's Work is a share of the whole activity.
        scale = activity.part.of.duration_days / activity.duration_days
        shares = [row.share and row.share * scale for row in rows[1:]]
        first = 1 - sum(filter(None, shares)) if all(shares) else None
        rows = [row._replace(share=x) for row, x in zip(rows, (first, *shares), strict=True)]
        alone = replace(project, activities=(activity,))
        for midnight_is_timed in (False, True):
            reading = _Reading(alone, {id_: rows}, midnight_is_timed)
            if not reading.faults:
                yield reading
                break


class _Reading:
    def __init__(
        self, project: Project, stretches: Mapping[str, Sequence[Stretch]], midnight_is_timed: bool
    ) -> None:
        self._project, self._timetable = project, Timetable(project)
        self._midnight_is_timed = midnight_is_timed
        self.starts: dict[str, float] = {}
        self.pauses: dict[str, tuple[Pause, ...]] = {}
        self.durations: dict[str, tuple[float, ...]] = {}
        self.faults: list[_Fault] = []
        activities = {activity.id: activity for activity in project.activities}
        for id_, rows in stretches.items():
            if not (
                activities[id_].slowest > 1 and self._join_paced(activities[id_], sorted(rows))
            ):
                self._join(activities[id_], *sorted(rows))

    def _join_paced(self, activity: Activity, rows: Sequence[Stretch]) -> bool:
        """Each Finish says its stretch's pace. False if they say none that it may have."""
        ends = [self._end(activity, row) for row in rows]
        days = [
            self._timetable.worked(activity, r.start, end or r.start)
            for r, end in zip(rows, ends, strict=True)
        ]
        if min(days) <= 0:
            return False
        whole = activity.duration_days
        shares = [row.share or own / sum(days) for row, own in zip(rows, days, strict=True)]
        marks = (_at_a_section(activity, share * whole) for share in itertools.accumulate(shares))
        pauses = tuple(Pause(mark, row.start) for row, mark in zip(rows[1:], marks, strict=False))
        works = work_between(activity, pauses)
        # Work is slowed by whole minutes, whatever its own duration.
        extras = [
            round((own - work) / MINUTE) * MINUTE for own, work in zip(days, works, strict=True)
        ]
        pairs = list(zip(works, extras, strict=True))
        if not all(
            work > 0 and -MINUTE <= x <= work * (activity.slowest - 1) + MINUTE for work, x in pairs
        ):
            return False
        self.starts[activity.id] = rows[0].start
        if pauses:
            self.pauses[activity.id] = pauses
        if max(extras) > 0:
            self.durations[activity.id] = tuple(
                snap_to_minute(work + max(x, 0)) for work, x in pairs
            )
        return True

    def _join(self, activity: Activity, first: Stretch, *later: Stretch) -> None:
        pauses: list[Pause] = []
        last, worked = first, 0.0
        for stretch in later:
            end = self._end(activity, last)
            done = 0 if end is None else self._timetable.worked(activity, last.start, end)
            if (
                stretch.start == last.start
                or not 0 < done < activity.duration_days - worked - MINUTE / 2
            ):
                why = "with no Finish" if end is None else "that leaves no place for this one"
                problem = f"has an earlier row {why}"
                remedy = "Keep one row or, if it pauses, give each stretch its Start and Finish"
                self.faults.append(_Fault(stretch.position, "ID", "repeated-id", problem, remedy))
                continue
            last, worked = stretch, _at_a_section(activity, worked + done)
            pauses.append(Pause(worked, stretch.start))
        self.starts[activity.id] = first.start
        if pauses:
            self.pauses[activity.id] = tuple(pauses)
        end, due = self._end(activity, last), self._timetable.finish(activity, first.start, pauses)
        if end is not None and abs(end - due) > MINUTE:
            self._report_finish(activity, last, due)

    def _end(self, activity: Activity, stretch: Stretch) -> float | None:
        if stretch.finish is None:
            return None
        timed = self._midnight_is_timed if stretch.finish.timed is None else stretch.finish.timed
        last_day_worked = not timed and activity.duration_days > 0
        return day_of(self._project.start, stretch.finish.when) + last_day_worked

    def _report_finish(self, activity: Activity, last: Stretch, due: float) -> None:
        length = describe_days(activity.duration_days)
        if activity.slowest > 1:
            length = f"up to {describe_days(activity.max_duration_days or 0)}, but at best {length}"
        problem = f"is not the finish of {activity.id}, which takes {length}"
        if due % 1 or not activity.duration_days:
            problem += f" and ends at {describe_day(self._project, due)}"
        else:
            problem += f" and last works on {describe_day(self._project, due - 1)}"
        remedy = "Correct Start or Finish; a Finish with no time is the last day worked"
        self.faults.append(_Fault(last.position, "Finish", "finish-mismatch", problem, remedy))


def _at_a_section(activity: Activity, worked: float) -> float:
    return snap_to_section(activity, worked) or snap_to_minute(worked)
