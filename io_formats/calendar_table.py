"""The calendars table: working weeks, holidays and shutdowns."""

import datetime as dt
from dataclasses import replace

from winze.io_formats.activity_columns import ActivityColumns
from winze.io_formats.cells import CellReader
from winze.io_formats.headings import FROM, NOTES, TO, WHERE, Field, Layout
from winze.io_formats.table import Table
from winze.io_formats.weekday_text import parse_weekdays
from winze.model.project import Calendar

_WORKS = Field(
    "Works", required=True, unless="From", aliases=("Working Days", "Work Days", "Working Week")
)
LAYOUT = Layout(
    ("calendars", "calendar", "holidays"),
    (
        _WORKS,
        replace(FROM, required=True, unless="Works", aliases=(*FROM.aliases, "Date")),
        replace(TO, aliases=(*TO.aliases, "Finish", "Finish Date")),
        Field("Name", aliases=("Calendar", "Calendar Name", "Holiday"), cosmetic=True),
        WHERE,
        NOTES,
    ),
)


def read_calendars(
    table: Table, reader: CellReader, columns: ActivityColumns, start: dt.date
) -> tuple[Calendar, ...]:
    """The calendars, with their dates as days from `start`."""
    works, since, until = map(table.column, ("Works", "From", "To"))
    firsts, lasts = reader.days(since, start), reader.days(until, start)
    names = reader.texts(table.fields.get("Name"))
    reader.texts(table.fields.get("Where"))  # reports a spreadsheet's errors
    _refuse_stray_weekdays(table)
    if table.has_bad_header:
        return ()
    table.warn_of_others()
    calendars = []
    for index, text in enumerate(reader.texts(works)):
        weekdays, where = parse_weekdays(text), columns.where(table, index)
        if weekdays is None:
            remedy = "Write days as in Mon-Fri or Mon,Wed,Sat, or none for a holiday"
            table.fault(index, works, "bad-weekday", "is not a set of weekdays", remedy)
        elif not weekdays and not since.cells[index]:
            problem = "the row has no working days and no date, so nothing could ever be done"
            remedy = "Give the first day closed under From, or days such as Mon-Fri under Works"
            table.fault(index, since, "empty-cell", problem, remedy)
        elif weekdays or firsts[index] is not None:
            one_day = not weekdays and not until.cells[index]
            calendars.append(
                Calendar(
                    name=names[index] or f"{text or 'Closed'} (row {table.rows[index]})",
                    weekdays=weekdays,
                    where=where,
                    first_day=firsts[index],
                    last_day=firsts[index] if one_day else lasts[index],
                    row=table.rows[index],
                )
            )
    return tuple(calendars)


def _refuse_stray_weekdays(table: Table) -> None:
    """With no Works column every row closes the mine, so working weeks must not be overlooked."""
    if "Works" in table.fields or table.has_bad_header:
        return
    for column in table.others:
        # A single weekday is more likely the day on which a holiday falls.
        if any(len(parse_weekdays(cell) or ()) > 1 for cell in set(column.cells)):
            problem = "this column holds working days, but is not read as them"
            finding = table.heading_finding(
                "unclear-heading", column.heading, problem, "Rename it Works"
            )
            table.faults.append(finding)
