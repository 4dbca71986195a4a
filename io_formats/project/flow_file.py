"""flows.csv: where the material of a schedule goes in each period."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from winze.io_formats.project.scenario_schedule_file import BASELINE
from winze.io_formats.project.schedule_file import conventions_of
from winze.io_formats.schema.columns import FLOWS
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.table import read_table
from winze.io_formats.tables.writer import as_text, csv_content
from winze.model.breaches import Breach
from winze.model.clock import moment_of
from winze.model.findings import InputError
from winze.model.material.flows import MATERIAL_BREACHES
from winze.model.project import Flow, Project

_IF_STALE = f"If {FLOWS.file} is out of date, delete it, and winze will choose the routes"
_OF_FLOWS = "flow-mismatch", "bad-flow", "pile-overdrawn", *MATERIAL_BREACHES


def has_flows_file(project: Project) -> bool:
    """A pit has its flows in its schedule."""
    return project.material is not None and not project.numbered_periods


def flows_content(project: Project, flows: Iterable[Flow]) -> bytes:
    date_of = cache(lambda day: moment_of(project.start, day).date().isoformat())
    rows = [(date_of(flow.day), *flow[1:]) for flow in flows]
    return csv_content([FLOWS.headings, *rows], number="{:.13g}".format, text=as_text)


def flows_beside(schedule: Path, project: Project) -> tuple[Flow, ...] | None:
    """Those that a solve wrote with that schedule; None if there are none."""
    path = schedule.with_name(FLOWS.file)
    if not (has_flows_file(project) and schedule.name.lower() == BASELINE and path.is_file()):
        return None
    table = read_table(path, FLOWS.layout)
    # It is written as schedules are, with the computer's decimal mark and not the project's.
    mark = "," if table.separator == ";" else "."
    reader = CellReader(table, replace(conventions_of(project), decimal_mark=None, usual_mark=mark))
    day, source, to, amount = map(table.column, FLOWS.headings)
    days, amounts = reader.days(day, project.start), reader.numbers(amount)
    rows = zip(days, reader.texts(source), reader.texts(to), amounts, strict=True)
    for column in table.fields.values():
        for index in (index for index, cell in enumerate(column.cells) if not cell):
            table.fault(index, column, "empty-cell", "the cell is empty", "Fill it in")
    if table.faults:
        raise InputError(replace(f, remedy=f"{f.remedy}. {_IF_STALE}") for f in table.faults)
    return tuple(Flow(day or 0, source, to, amount or 0.0) for day, source, to, amount in rows)


def with_advice(breaches: tuple[Breach, ...]) -> tuple[Breach, ...]:
    """The first that the flows of a file break says how to do without that file."""
    first = next((breach for breach in breaches if breach.code in _OF_FLOWS), None)
    return tuple(
        replace(b, message=f"{b.message} {_IF_STALE}.") if b is first else b for b in breaches
    )
