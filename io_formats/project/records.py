"""The plain tables as records of text: made from a project, read from a file, and saved."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence

from winze.io_formats.schema.columns import DATE_RULES, MANDATORY, MAX_DURATION, SECTION
from winze.io_formats.tables.cells import CellReader, holds_only_text
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.headings import Kind
from winze.io_formats.tables.table import Column, Table
from winze.io_formats.tables.writer import columns_content, number_text
from winze.model.clock import moment_of, snap_to_minute
from winze.model.project import CALENDAR, Activity, Link, Project

Records = list[dict[str, str]]  # a table's rows, each as its cells by heading


def moment_text(moment: dt.datetime) -> str:
    return moment.isoformat(" ", "minutes").removesuffix(" 00:00")


def activity_record(project: Project, activity: Activity) -> dict[str, str]:
    """Its row of activities.csv. A rule that it does not have has no cell."""
    record = {
        "ID": activity.id,
        "Name": activity.name,
        "Duration": number_text(activity.duration_days),
        "Value": number_text(activity.value),
    }
    if activity.mandatory:
        record[MANDATORY.heading] = "yes"
    for rule in DATE_RULES:
        if (day := getattr(activity, rule.attribute)) is not None:
            day -= rule.is_finish and not snap_to_minute(day) % 1  # a bare finish runs to midnight
            record[rule.heading] = moment_text(moment_of(project.start, day))
    if activity.max_duration_days is not None:
        record[MAX_DURATION.heading] = number_text(activity.max_duration_days)
    if activity.section_days:
        record[SECTION.heading] = number_text(activity.section_days)
    record = {**record, **activity.attributes, **record}
    for name, amount in activity.quantities.items():
        record.setdefault(name, number_text(amount))
    return record


def link_record(link: Link) -> dict[str, str]:
    """Its row of dependencies.csv. The link has a lag in days or as a share, and not both."""
    lag = f"{link.lag_share * 100:.12g}%" if link.lag_share else number_text(link.lag_days)
    record = {
        "Predecessor": link.predecessor,
        "Successor": link.successor,
        "Type": str(link.type),
        "Lag": lag,
    }
    if link.calendar:
        record[CALENDAR] = link.calendar
    if link.max_lag_days is not None:
        record["Max Lag"] = number_text(link.max_lag_days)
    if link.any_of:
        record["Any Of"] = link.any_of
    if link.must_follow:
        record["Must Follow"] = "yes"
    return record


def plain_records(table: Table, reader: CellReader, numeric: Collection[str] = ()) -> Records:
    """A plain table, however it was saved, with its numbers and dates as winze writes them."""
    columns = {
        # The field is called Section, but under that heading its cells may pass for labels.
        column.heading if column.name == "Section" else column.name: _plain_cells(
            table, reader, column, numeric
        )
        for column in (*table.fields.values(), *table.others)
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _plain_cells(
    table: Table, reader: CellReader, column: Column, numeric: Collection[str]
) -> list[str]:
    cells = list(map(str, column.cells))
    kind = column.match.field.kind if column.match else None
    if kind is Kind.DATE:
        return [_date_cell(*pair) for pair in zip(reader.dates(column), cells, strict=True)]
    if kind is None:  # the planner's own column, in which 007 may be a label
        if holds_only_text(column) or (table.separator == "," and column.name not in numeric):
            return cells
        with table.tentatively():
            pairs = zip(reader.numbers(column), cells, strict=True)
        return [cell if n is None or cell.isdigit() else number_text(n) for n, cell in pairs]
    if kind in (Kind.TEXT, Kind.RATE) or column.heading == "Section":
        return cells
    return [
        f"{number * 100:.12g}%" if number and unit == "%" else number_text(number)
        for number, unit in zip(reader.numbers(column, True), reader.units(column), strict=True)
    ]


def _date_cell(moment: Moment | None, cell: str) -> str:
    if moment is None:
        return cell
    return moment.when.isoformat(" ", "minutes") if moment.timed else moment_text(moment.when)


def headings_of(records: Iterable[Mapping[str, object]], first: Sequence[str] = ()) -> list[str]:
    """Every heading, in the order in which they appear."""
    headings = dict.fromkeys(first)
    for record in records:
        if not record.keys() <= headings.keys():
            headings |= dict.fromkeys(record)
    return list(headings)


def table_bytes(records: Records, first: Sequence[str] = (), decimal_mark: str = ".") -> bytes:
    """A CSV file whose columns begin with `first`."""
    headings = headings_of(records, first)
    columns = [[heading, *[record.get(heading, "") for record in records]] for heading in headings]
    return columns_content(columns, decimal_mark)
