"""A schedule as a new table, for a project that did not come from one of the planner's."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from winze.exporting.entries import ASAP, Entry
from winze.io_formats.exports.figure_style import rate_cell
from winze.io_formats.exports.link_text import link_text
from winze.io_formats.exports.new_file import (
    PLAIN_NUMBER,
    WORKBOOKS,
    Cell,
    Rows,
    new_csv,
    new_workbook,
)
from winze.io_formats.exports.profile import Profile
from winze.io_formats.exports.units import time_scale
from winze.io_formats.exports.vocabulary import BREAKS, OWN_PRIORITY, SEQUENCE, STATUS, WINDOW, WORK
from winze.io_formats.exports.work_note import note_text
from winze.io_formats.plain_tables import (
    ID_HEADINGS,
    LINK_HEADINGS,
    activity_record,
    headings_of,
    link_record,
)
from winze.model.findings import Finding
from winze.model.project import Link, Project
from winze.model.values import value_table

_DATE_HEADINGS = ("Fixed Start", "Earliest Start", "Deadline")


def new_table(
    to: Path, project: Project, entries: Mapping[str, Entry]
) -> tuple[bytes, list[Finding]]:
    """The content of `to`, which `winze import` reads back, and the warnings."""
    with_times = any(
        m.time() != dt.time() for e in entries.values() for m in (e.start, e.finish, *e.window) if m
    )
    wants_workbook, notes = to.suffix.lower() in WORKBOOKS, list[Finding]()
    values = value_table(project)[1][:, 0].tolist()
    into: dict[str, list[Link]] = defaultdict(list)
    for link in project.links:
        into[link.successor].append(link)
    records: list[dict[str, Cell]] = []
    for entry, value in zip(entries.values(), values, strict=True):
        plain = activity_record(project, entry.activity)
        record = {heading: _plain(heading, cell) for heading, cell in plain.items()} | {
            "Value": value
        }
        if not wants_workbook:
            record["Predecessors"] = _links_cell(into[entry.activity.id], entries)
        if entry.stretches:
            record |= _spanning_pauses(entry, plain)
        records.append(record | _scheduled(entry, entries, with_times, "Priority" in plain))
    activities = _rows(records, ("ID", "Name", "Start", "Finish"))
    if wants_workbook:
        links = [{h: _plain(h, cell) for h, cell in link_record(k).items()} for k in project.links]
        return new_workbook(
            {"Activities": activities, "Links": _rows(links, LINK_HEADINGS)}, with_times
        ), notes
    if any(k.any_of or k.must_follow or k.max_lag_days is not None for k in project.links):
        problem = "a cell of predecessors cannot show Max Lag, Any Of or Must Follow"
        remedy = "To keep them, write an .xlsx file"
        notes.append(Finding(code="unused-setting", file=to, problem=problem, remedy=remedy))
    return new_csv(activities, with_times), notes


def _scheduled(
    entry: Entry, entries: Mapping[str, Entry], with_times: bool, has_priority: bool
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
    extras = {SEQUENCE: _links_cell(entry.links, entries), BREAKS: entry.breaks}
    return cells | {heading: cell for heading, cell in extras.items() if cell}


def _spanning_pauses(entry: Entry, plain: Mapping[str, str]) -> dict[str, Cell]:
    work = entry.activity.duration_days
    cells: dict[str, Cell] = {"Duration": entry.days}
    if rate := rate_cell(plain.get("Rate", ""), entry.days / work, time_scale(Profile()), "."):
        cells["Rate"] = _plain("Rate", str(rate))
    return cells | {WORK: note_text(work, entry.days, entry.stretches)}


def _links_cell(links: Sequence[Link], entries: Mapping[str, Entry]) -> str:
    return "; ".join(link_text(k, entries[k.predecessor].activity.duration_days) for k in links)


def _plain(heading: str, cell: str) -> Cell:
    if heading in _DATE_HEADINGS:
        return dt.datetime.fromisoformat(cell)
    return float(cell) if heading not in ID_HEADINGS and PLAIN_NUMBER.fullmatch(cell) else cell


def _rows(records: Sequence[Mapping[str, Cell]], first: Sequence[str]) -> Rows:
    headings = headings_of(records, first)
    return [headings, *([record.get(heading) for heading in headings] for record in records)]
