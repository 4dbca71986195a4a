"""What a project carries into its next export, besides its edits: the last plan and its stocks."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

from winze.documents.document import Document
from winze.documents.tables import DESTINATIONS
from winze.model.forecast.schedules import joined
from winze.model.project import DestinationKind, Project, Schedule
from winze.model.schedule_edits import only, overlaid, shifted

OPENING = "Opening"
Stocks = Mapping[str, Mapping[str, str]]  # by stockpile and heading, as cells


def carried_over(before: Project, schedule: Schedule, now: Project) -> Schedule:
    """A schedule of the project as it was. Work that has begun since is where the export has it."""
    plan = shifted(joined(before, schedule)[1], (before.start - now.start).days)
    fixed = {a.id: a.fixed_start for a in now.activities if a.fixed_start is not None}
    plan = overlaid(only(plan, {a.id for a in now.activities}), Schedule(fixed))
    return replace(plan, solved_for="")


def stocks_of(project: Project, document: Document) -> Stocks:
    """The opening stock of each pile, with a cell for each grade that it may need."""
    places = project.destinations
    grades = [*(metal.grade for metal in project.metals), *(place.grade for place in places)]
    grades += [name for place in places if place.opening for name in place.opening.quantities]
    own = project.material and project.material.quantity
    headings = [OPENING, *dict.fromkeys(name for name in grades if name and name != own)]
    sheet, stocks = document.sheet(DESTINATIONS), dict[str, dict[str, str]]()
    for pile in (place for place in places if place.kind == DestinationKind.STOCKPILE):
        if pile.row is not None and (pile.opening or pile.name not in stocks):
            stocks[pile.name] = {h: sheet.cells(h)[sheet.index_of(pile.row)] for h in headings}
    return stocks


def with_stocks(project: Project, document: Document, stocks: Stocks, on: dt.date) -> Document:
    """Each goes in its pile's row that holds on that day, and takes the place of any other."""
    sheet, records = document.sheet(DESTINATIONS), dict[int, Mapping[str, str]]()
    places = project.destinations
    for name, cells in stocks.items():
        rows = [
            (place.first_day or 0, place.row)
            for place in places
            if place.name == name and place.row
        ]
        records |= {sheet.index_of(row): dict.fromkeys(cells, "") for _, row in rows}
        if (
            begun := [(day, row) for day, row in rows if day <= (on - project.start).days]
            or rows[:1]
        ):
            records[sheet.index_of(max(begun)[1])] = cells
    changed = sheet.with_records(records)
    return document if changed == sheet else document.with_sheet(DESTINATIONS, changed)
