"""The calendars table and the groups table."""

import datetime as dt
import re
from calendar import monthrange
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.dates import parse_weekdays
from winze.io_formats.tables.table import Column, Table
from winze.model.project import Calendar, Group, GroupRule
from winze.model.rules.input_checks import MAX_HORIZON_DAYS
from winze.model.spelling import closest, suggest

_RULE_WORDS = {
    GroupRule.NO_OVERLAP: "nooverlap nooverlaps nonoverlapping oneatatime",
    GroupRule.AT_MOST_ONE: "atmostone alternative alternatives",
}
_RULES = {word: rule for rule, words in _RULE_WORDS.items() for word in words.split()}
_RULE_REMEDY = f"Use {' or '.join(GroupRule)}"
_YEARLY = "yearly year everyyear eachyear annual annually yes"
_REPEATS = dict.fromkeys(_YEARLY.split(), True) | dict.fromkeys(("no", "never", "once"), False)
_REPEATS_REMEDY = "Write yearly, or leave it empty"


def read_calendars(
    table: Table,
    reader: CellReader,
    columns: ActivityColumns,
    start: dt.date,
    horizon_days: int = MAX_HORIZON_DAYS,
) -> tuple[Calendar, ...]:
    """One for each row, with its dates as days from `start`; then the repeats in later years."""
    works, since, until = map(table.column, ("Works", "From", "To"))
    firsts, lasts = reader.days(since, start), reader.days(until, start)
    names = reader.texts(table.fields.get("Name"))
    repeats = reader.choices(table.column("Repeats"), _REPEATS, "bad-period", _REPEATS_REMEDY)
    reader.texts(table.fields.get("Where"))  # reports a spreadsheet's errors
    _refuse_stray_weekdays(table)
    if table.has_bad_header:
        return ()
    table.warn_of_others()
    calendars, later = [], []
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
            calendar = Calendar(
                name=names[index] or f"{text or 'Closed'} (row {table.rows[index]})",
                weekdays=weekdays,
                where=where,
                first_day=firsts[index],
                last_day=firsts[index] if one_day else lasts[index],
                row=table.rows[index],
            )
            years = (
                [*_every_year(table, index, calendar, start, horizon_days)]
                if repeats[index]
                else []
            )
            calendars += years[:1] or [calendar]
            later += years[1:]
    return (*calendars, *later)


def _every_year(
    table: Table, index: int, calendar: Calendar, start: dt.date, horizon_days: int
) -> Iterator[Calendar]:
    """From its own year on, in each year in which it touches the horizon."""
    first, last = calendar.first_day, calendar.last_day
    if first is None or last is None or last - first >= 365:
        if not (table.is_faulty(index, "From") or table.is_faulty(index, "To")):
            problem, remedy = "needs a From and a To within a year", "Give both, or clear this cell"
            table.fault(index, table.column("Repeats"), "bad-period", problem, remedy)
        return
    dates = start + dt.timedelta(first), start + dt.timedelta(last)
    for years in range(dt.MAXYEAR + 1 - max(dates).year):
        first, last = ((_years_after(date, years) - start).days for date in dates)
        if first >= horizon_days:
            return
        if last >= 0:
            yield replace(calendar, first_day=first, last_day=last)


def _years_after(date: dt.date, years: int) -> dt.date:
    year = date.year + years
    return date.replace(year=year, day=min(date.day, monthrange(year, date.month)[1]))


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


def read_groups(table: Table, reader: CellReader, columns: ActivityColumns) -> tuple[Group, ...]:
    """The groups. A row with Each gives one for each value that two or more activities have."""
    rule_column, listed = table.column("Rule"), table.column("Activities")
    rules = reader.choices(rule_column, _RULES, "bad-group-rule", _RULE_REMEDY)
    names, lists, wheres, eaches = (
        reader.texts(table.column(name)) for name in ("Name", "Activities", "Where", "Each")
    )
    if table.has_bad_header or columns.table is None or "ID" not in columns.table.fields:
        return ()
    table.warn_of_others()
    ids = list(map(str, columns.table.fields["ID"].cells))
    known, groups = set(ids), []
    for index, row in enumerate(table.rows):
        if not rule_column.cells[index]:
            table.fault(index, rule_column, "empty-cell", "the rule is empty", _RULE_REMEDY)
        rule, chosen = rules[index] or GroupRule.AT_MOST_ONE, bool(wheres[index] or eaches[index])
        if bool(lists[index]) == chosen:
            problem = "has Where or Each beside it" if chosen else "the group has no members"
            remedy = "Either list IDs under Activities, split by |, or pick them by Where and Each"
            table.fault(index, listed, "bad-members", problem, remedy)
            continue
        if chosen:
            found = dict(_chosen(table, columns, index, ids))
        else:
            found = {"": _listed(lists[index], known)}
        name = names[index] or f"{rule.capitalize()} (row {row})"
        groups += [
            Group(name=name + suffix, rule=rule, members=tuple(members), row=row)
            for suffix, members in found.items()
        ]
    return tuple(groups)


def _listed(text: str, known: Collection[str]) -> list[str]:
    """IDs split by bars, or by commas, semicolons or lines if that makes sense of them all."""
    by_bars, by_any = (
        list(filter(None, map(str.strip, re.split(marks, text)))) for marks in (r"\|", r"[|,;\n]")
    )
    return next((ids for ids in (by_bars, by_any) if all(id_ in known for id_ in ids)), by_bars)


def _chosen(
    table: Table, columns: ActivityColumns, index: int, ids: list[str]
) -> Iterator[tuple[str, list[str]]]:
    """The members that Where and Each pick, under what each group adds to the row's name."""
    where, each = table.column("Where"), columns.each(table, index)
    warned, rows = len(table.warnings), list(range(len(ids)))
    for name, values in columns.where(table, index):
        if column := _column(table, columns, index, where, name):
            columns.warn_of_absent(table, where, index, column, set(values))
            rows = [row for row in rows if column.cells[row] in values]
    split = _column(table, columns, index, table.column("Each"), each) if each else None
    if table.is_faulty(index, "Where") or table.is_faulty(index, "Each"):
        return
    members = defaultdict(list)
    for row in rows:
        if split is None or split.cells[row]:
            members[f" ({each}={split.cells[row]})" if split else ""].append(ids[row])
    groups = sorted(pair for pair in members.items() if len(pair[1]) > 1)
    if not groups and len(table.warnings) == warned:
        problem = "puts no two activities in one group, so the row does nothing"
        own = table.column("Each") if each else where
        table.warn(index, own, "filter-matches-nothing", problem, "Correct it, or delete the row")
    yield from groups


def _column(
    table: Table, columns: ActivityColumns, index: int, own: Column, name: str
) -> Column | None:
    column = columns.find(name)
    if column is None:
        remedy = suggest(closest(name, columns.headings), "Correct the name or add the column")
        problem = f"names {name}, which is not a column of the activities"
        table.fault(index, own, "unknown-column", problem, remedy)
    return column
