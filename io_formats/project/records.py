"""The plain tables as records of text: made from a project, read from a file, and saved."""

import csv
import datetime as dt
import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from winze.io_formats.tables.cells import CellReader, holds_only_text
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.headings import Kind
from winze.io_formats.tables.table import Column, Table
from winze.io_formats.tables.writer import as_text
from winze.model.clock import moment_of, snap_to_minute
from winze.model.project import Activity, Link, Project

Records = list[dict[str, str]]  # a table's rows, each as its cells by heading

ACTIVITY_HEADINGS = ("ID", "Name", "Duration", "Value")
LINK_HEADINGS = ("Predecessor", "Successor", "Type", "Lag")
LIMIT_HEADINGS = ("Name", "Quantity", "Where", "Per", "Min", "Max", "From", "To")
ID_HEADINGS = frozenset(("ID", "Predecessor", "Successor", "Name"))

_FIGURE = re.compile(r"-[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?%?")
_UNSAFE = re.compile(r"\n(?:[=+@\t\r]|-(?![0-9]+(?:\n|\Z)))")
_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+(?:e[-+]?[0-9]+)?%?")


def number_text(number: float | None) -> str:
    """The shortest text that reads back as the same number."""
    return "" if number is None else repr(number + 0.0).removesuffix(".0")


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
        record["Mandatory"] = "yes"
    deadline = activity.deadline
    if deadline is not None and not snap_to_minute(deadline) % 1:
        deadline -= 1  # a bare date runs to the end of its day
    for heading, day in (
        ("Fixed Start", activity.fixed_start),
        ("Earliest Start", activity.earliest_start),
        ("Deadline", deadline),
    ):
        if day is not None:
            record[heading] = moment_text(moment_of(project.start, day))
    if activity.section_days:
        record["Min Section"] = number_text(activity.section_days)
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


def guarded(cell: str) -> str:
    """A cell for a CSV file: as `as_text`, but a negative number stays one."""
    return cell if cell[:1] == "-" and _FIGURE.fullmatch(cell) else as_text(cell)


def table_bytes(records: Records, first: Sequence[str] = (), decimal_mark: str = ".") -> bytes:
    """A CSV file whose columns begin with `first`."""
    headings = headings_of(records, first)
    columns = []
    for heading in headings:
        cells = [record.get(heading, "") for record in records]
        if decimal_mark != "." and heading not in ID_HEADINGS:
            cells = [c.replace(".", decimal_mark) if _DECIMAL.fullmatch(c) else c for c in cells]
        if _UNSAFE.search("\n" + "\n".join(cells)):
            cells = list(map(guarded, cells))
        columns.append([as_text(heading), *cells])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    # Excel needs the byte-order mark to read anything beyond ASCII as UTF-8.
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", "replace")
