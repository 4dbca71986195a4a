"""The limits table."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.project.project_file import ProjectFile
from winze.io_formats.schema.settings import OBJECTIVE
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.table import Table
from winze.model.project import Balance, Limit, Objective, Period
from winze.model.spelling import fold

_PERIOD_WORDS = {
    Period.AT_ONCE: "atonce atatime atanytime instant concurrent simultaneous simultaneously",
    Period.DAY: "d day days daily perday",
    Period.WEEK: "w wk week weeks weekly perweek",
    Period.MONTH: "mo month months monthly permonth",
    Period.QUARTER: "q qtr quarter quarters quarterly perquarter",
    Period.YEAR: "y yr year years yearly annual annually peryear calendaryear",
    Period.FISCAL_YEAR: "fy fiscalyear financialyear perfiscalyear",
    Period.TOTAL: "total intotal overall lifeofmine lom",
}
_PERIODS = {word: period for period, words in _PERIOD_WORDS.items() for word in words.split()}
_PERIOD_REMEDY = f"Use one of: {', '.join(Period)}"


def read_limits(
    table: Table,
    reader: CellReader,
    columns: ActivityColumns,
    settings: ProjectFile,
    start: dt.date,
) -> tuple[Limit, ...]:
    """The limits, with their dates as days from `start`."""
    fields = table.fields
    for name in ("Where", "Less Where", "Each", "Weighted By", "Less"):
        reader.texts(fields.get(name))  # reports a spreadsheet's errors
    periods = reader.choices(fields.get("Per"), _PERIODS, "bad-period", _PERIOD_REMEDY)
    lows, highs, targets, penalties = (
        reader.numbers(fields.get(name)) for name in ("Min", "Max", "Target", "Penalty")
    )
    # To is inclusive, so its time changes nothing. From's would have to split a day.
    firsts = reader.days(fields.get("From"), start)
    lasts = reader.days(fields.get("To"), start, any_time=True)
    names, balances = reader.texts(fields.get("Name")), list(_balances(table, reader, columns))
    if "Quantity" not in fields:
        return ()
    if not table.faults and fields.keys().isdisjoint(("Min", "Max", "Target")):
        problem = "there is no column Min, Max or Target"
        table.faults.append(table.heading_finding("missing-column", None, problem, "Add one"))
    table.warn_of_others()
    limits = []
    for index, text in enumerate(reader.texts(fields["Quantity"])):
        limit = Limit(
            name=names[index] or f"{text} (row {table.rows[index]})",
            quantity=_quantity(table, columns, index, text),
            where=columns.where(table, index),
            each=columns.each(table, index),
            per=periods[index] or Period.DAY,
            minimum=lows[index],
            maximum=highs[index],
            first_day=firsts[index],
            last_day=lasts[index],
            weight=columns.quantity(table, "Weighted By", index),
            balance=balances[index],
            penalty=penalties[index],
            row=table.rows[index],
        )
        _check_period(table, index, limit, settings)
        target = targets[index]
        limits.append(limit if target is None else _aimed(table, index, limit, target, settings))
    return tuple(limits)


def _quantity(table: Table, columns: ActivityColumns, index: int, text: str) -> str | None:
    if not text:
        remedy = "Name a column of the activities, or write count"
        table.fault(index, table.fields["Quantity"], "empty-cell", "the quantity is empty", remedy)
        return text
    if fold(text) == "count":
        column = None if text == "count" else columns.find(text)
        if column is None or column.heading != text:
            return None
    return columns.quantity(table, "Quantity", index)


def _check_period(table: Table, index: int, limit: Limit, settings: ProjectFile) -> None:
    column = table.fields.get("Per")
    if column is None or not limit.quantity:
        return
    if not column.cells[index]:
        table.fault(index, column, "empty-cell", "the period is empty", _PERIOD_REMEDY)
    elif limit.per is Period.FISCAL_YEAR and not settings.mentions("fiscal_year_starts"):
        problem = "needs the month in which the fiscal year starts"
        remedy = 'Add a line such as fiscal_year_starts = "July" to the project file'
        table.fault(index, column, "missing-key", problem, remedy)


def _aimed(table: Table, index: int, limit: Limit, target: float, settings: ProjectFile) -> Limit:
    """A target is a soft floor and a soft cap at one figure."""
    column, penalty = table.fields["Target"], limit.penalty
    if limit.minimum is not None or limit.maximum is not None:
        remedy = "Put the Min or Max on a row of its own"
        table.fault(index, column, "bad-target", "has a Min or a Max beside it", remedy)
    elif not table.column("Penalty").cells[index] and not table.has_bad_header:
        remedy = "Give the price of each unit missed"
        if settings[OBJECTIVE] is not Objective.DEVIATION:
            problem, remedy = "has no Penalty", f"{remedy}, or use Min and Max for a hard limit"
            table.fault(index, column, "bad-target", problem, remedy)
        elif limit.weight:
            problem = f"is a blend's, whose miss is in {limit.weight} x {limit.quantity}, not in %"
            table.fault(index, column, "bad-target", problem, f"{remedy} as its Penalty")
        elif not target:
            problem = "cannot be missed by a percentage"
            table.fault(index, column, "bad-target", problem, f"{remedy} as its Penalty")
        penalty = 100 / abs(target or 1)
    return replace(limit, minimum=target, maximum=target, penalty=penalty)


def _balances(
    table: Table, reader: CellReader, columns: ActivityColumns
) -> Iterator[Balance | None]:
    flags = reader.flags(table.fields.get("Balance"))
    openings, draws = (
        reader.numbers(table.fields.get(name), dash_is_zero=True) for name in ("Opening", "Draw")
    )
    opening, draw, less, less_where = map(table.column, ("Opening", "Draw", "Less", "Less Where"))
    for index, is_balance in enumerate(flags):
        if not is_balance:
            stated = openings[index], draws[index], less.cells[index], less_where.cells[index]
            for column, given in zip((opening, draw, less, less_where), stated, strict=True):
                if given and not table.is_faulty(index, "Balance"):
                    problem, remedy = (
                        "is only for a balance",
                        "Write yes under Balance, or clear it",
                    )
                    table.fault(index, column, "not-a-balance", problem, remedy)
                    break
            yield None
            continue
        yield Balance(
            opening=openings[index] or 0.0,
            less=columns.quantity(table, "Less", index),
            less_where=columns.where(table, index, "Less Where"),
            daily_draw=draws[index] or 0.0,
        )
