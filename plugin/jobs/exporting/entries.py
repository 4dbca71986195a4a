"""What a table says of each activity once it is scheduled, and a new table of that."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from winze.io_formats.planner.assignments import Assignment, assignments_text
from winze.io_formats.planner.cell_edits import rate_cell
from winze.io_formats.planner.link_cells import link_text
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.new_file import (
    PLAIN_NUMBER,
    WORKBOOKS,
    Cell,
    Rows,
    new_csv,
    new_workbook,
)
from winze.io_formats.planner.plan import Constraint
from winze.io_formats.planner.rates import note_text
from winze.io_formats.planner.scheduled_work import assignments_of, work_shares
from winze.io_formats.planner.task_rows import PROGRESS
from winze.io_formats.planner.units import time_scale
from winze.io_formats.project.records import activity_record, headings_of, link_record
from winze.io_formats.schema import columns as schema
from winze.io_formats.schema.vocabulary import (
    BREAKS,
    MACHINES,
    OWN_PRIORITY,
    SEQUENCE,
    STATUS,
    WINDOW,
    WORK,
)
from winze.io_formats.tables.writer import ID_HEADINGS
from winze.model.analysis.sequence_links import Holds
from winze.model.breaches import Breach
from winze.model.clock import moment_of
from winze.model.findings import Finding
from winze.model.placement import placements
from winze.model.project import CALENDAR, Activity, Link, Project, Schedule
from winze.model.timing import Timetable
from winze.model.value.terms import value_columns

SCHEDULED, PAUSED, LEFT_OUT = "Scheduled", "Scheduled with pauses", "Left out"
FINISHED, UNDER_WAY = "Finished", "Under way"
ASAP = "As Soon As Possible"

_HIGHEST_PRIORITY = 999  # in Microsoft Project, 1000 means that a task is never moved
_MOST_BREACHES_SHOWN = 3

_DATE_HEADINGS = {rule.heading for rule in schema.DATE_RULES}


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """One activity. Its finish is the instant at which the work ends."""

    activity: Activity
    status: str
    start: dt.datetime | None = None
    finish: dt.datetime | None = None
    work: float  # its duration
    days: float = 0.0  # the working time from its start to its finish, pauses and all
    stretches: Sequence[tuple[dt.datetime, dt.datetime]] = ()  # of work, if it pauses
    shares: Sequence[float] = ()  # of the work in each of them, if it is slowed too
    assignments: Sequence[Assignment] = ()
    constraint: Constraint | None = None  # on its start
    priority: int | None = None  # the earliest start has the highest
    links: Sequence[Link] = ()  # those that are added to hold the sequence
    breaks: str = ""
    window: tuple[dt.datetime, ...] = ()  # its first and last start in any scenario

    @property
    def is_cut_short(self) -> bool:
        """Whether an import has cut it to what was left, so that it lacks its true start."""
        return bool(self.activity.attributes.get(PROGRESS))


def entries(
    project: Project,
    schedule: Schedule,
    holds: Holds | None,
    breaks: Mapping[str, str],
    windows: Mapping[str, tuple[float, float]] | None = None,
) -> dict[str, Entry]:
    """By ID. Without `holds`, every start is pinned."""
    timetable, starts = Timetable(project), sorted(set(schedule.starts.values()))
    step = min((_HIGHEST_PRIORITY - 1) / max(len(starts) - 1, 1), 10)
    priorities = {start: _HIGHEST_PRIORITY - round(n * step) for n, start in enumerate(starts)}
    links = {link.successor: [link] for link in holds.links} if holds else {}
    done, found = placements(project, schedule, timetable), {}
    assignments = assignments_of(project, done)
    for activity in project.activities:
        if (placed := done.get(id_ := activity.id)) is None:
            work, broken = activity.duration_days, breaks.get(id_, "")
            found[id_] = Entry(activity=activity, status=LEFT_OUT, work=work, breaks=broken)
            continue
        start, finish, pauses = placed.start, placed.finish, placed.pauses
        constraint: Constraint | None = Constraint.START_ON
        if holds and activity.fixed_start is None:
            is_dated = id_ in holds.earliest_starts or activity.earliest_start == start
            constraint = Constraint.START_FROM if is_dated else None
        progress = activity.attributes.get(PROGRESS)
        is_finished = activity.part.is_done if activity.part else progress == "100"
        begun = FINISHED if is_finished else UNDER_WAY
        found[id_] = Entry(
            activity=activity,
            status=begun if progress or activity.part else PAUSED if pauses else SCHEDULED,
            start=moment_of(project.start, start),
            finish=moment_of(project.start, finish),
            days=timetable.worked(activity, start, finish) if pauses else placed.duration_days,
            work=placed.duration_days,
            stretches=[
                (moment_of(project.start, begin), moment_of(project.start, end))
                for begin, end in (placed.sections if pauses else ())
            ],
            shares=work_shares(placed),
            assignments=assignments.get(id_, ()),
            constraint=constraint,
            priority=priorities[start],
            links=links.get(id_, ()),
            window=tuple(
                moment_of(project.start, day)
                for day in (windows.get(id_, ()) if windows and not activity.part else ())
            ),
            breaks=breaks.get(id_, ""),
        )
    return found


def breaks_by_activity(project: Project, breaches: Sequence[Breach]) -> dict[str, str]:
    """The rules that each activity breaks. One that names none goes to the first activity."""
    messages, ids = defaultdict(list), {activity.id for activity in project.activities}
    for breach in breaches:
        for id_ in ids.intersection(breach.activities) or [project.activities[0].id]:
            messages[id_].append(breach.message)
    return {
        id_: " ".join(own[:_MOST_BREACHES_SHOWN]) + " And more." * (len(own) > _MOST_BREACHES_SHOWN)
        for id_, own in messages.items()
    }


def new_table(
    to: Path, project: Project, entries: Mapping[str, Entry], decimal_mark: str
) -> tuple[bytes, list[Finding]]:
    """The content of `to`, which `winze import` reads back, and the warnings."""
    with_times = any(
        m.time() != dt.time() for e in entries.values() for m in (e.start, e.finish, *e.window) if m
    )
    wants_workbook, notes = to.suffix.lower() in WORKBOOKS, list[Finding]()
    money = value_columns(project)
    into: dict[str, list[Link]] = defaultdict(list)
    for link in project.links:
        into[link.successor].append(link)
    records: list[dict[str, Cell]] = []
    for place, entry in enumerate(entries.values()):
        plain = activity_record(project, entry.activity)
        record = {
            heading: _plain(heading, cell)
            for heading, cell in plain.items()
            if heading != "Value" or heading in money
        }
        record |= {heading: cells[place] for heading, cells in money.items()}
        if not wants_workbook:
            record["Predecessors"] = _links_cell(project, into[entry.activity.id], entries)
        if entry.stretches or entry.work > entry.activity.duration_days:
            record |= _as_long_as_its_dates(entry, plain)
        if entry.assignments:
            record[MACHINES] = assignments_text(entry.assignments, decimal_mark)
        records.append(
            record | _scheduled(project, entry, entries, with_times, "Priority" in plain)
        )
    activities = _rows(records, ("ID", "Name", "Start", "Finish"))
    if wants_workbook:
        blank = {CALENDAR: ""} if project.calendars else {}  # with which a lag is elapsed time
        links = [
            {h: _plain(h, c) for h, c in (blank | link_record(k)).items()} for k in project.links
        ]
        return new_workbook(
            {"Activities": activities, "Links": _rows(links, schema.LINKS.headings)}, with_times
        ), notes
    if any(k.any_of or k.must_follow or k.max_lag_days is not None for k in project.links):
        problem = "a cell of predecessors cannot show Max Lag, Any Of or Must Follow"
        remedy = "To keep them, write an .xlsx file"
        notes.append(Finding(code="unused-setting", file=to, problem=problem, remedy=remedy))
    return new_csv(activities, with_times, decimal_mark), notes


def _scheduled(
    project: Project,
    entry: Entry,
    entries: Mapping[str, Entry],
    with_times: bool,
    has_priority: bool,
) -> dict[str, Cell]:
    start, finish, kind = entry.start, entry.finish, entry.constraint
    cells: dict[str, Cell] = {
        "Start": start,
        "Finish": finish if with_times or finish == start else finish and finish - dt.timedelta(1),
        "Constraint Type": kind.value if kind else start and ASAP,
        "Constraint Date": kind and start,
        OWN_PRIORITY if has_priority else "Priority": entry.priority,
        STATUS: entry.status,
    }
    cells |= dict(zip(WINDOW, entry.window, strict=False))
    extras = {SEQUENCE: _links_cell(project, entry.links, entries), BREAKS: entry.breaks}
    return cells | {heading: cell for heading, cell in extras.items() if cell}


def _as_long_as_its_dates(entry: Entry, plain: Mapping[str, str]) -> dict[str, Cell]:
    quickest = entry.activity.duration_days
    cells: dict[str, Cell] = {"Duration": entry.days}
    if rate := rate_cell(
        plain.get("Rate", ""), entry.days / quickest, time_scale(ImportMapping()), "."
    ):
        cells["Rate"] = _plain("Rate", str(rate))
    if entry.work > quickest:
        cells["Min Duration"] = quickest
    if entry.stretches:
        cells[WORK] = note_text(entry.work, entry.days, entry.stretches, entry.shares)
    return cells


def _links_cell(project: Project, links: Sequence[Link], entries: Mapping[str, Entry]) -> str:
    closes_days = bool(project.calendars)
    return "; ".join(
        link_text(k, entries[k.predecessor].activity.duration_days, ".", closes_days) for k in links
    )


def _plain(heading: str, cell: str) -> Cell:
    if heading in _DATE_HEADINGS:
        return dt.datetime.fromisoformat(cell)
    return float(cell) if heading not in ID_HEADINGS and PLAIN_NUMBER.fullmatch(cell) else cell


def _rows(records: Sequence[Mapping[str, Cell]], first: Sequence[str]) -> Rows:
    headings = headings_of(records, first)
    return [headings, *([record.get(heading) for heading in headings] for record in records)]
