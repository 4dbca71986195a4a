"""The tables of the fleet, of purchases and of site practice."""

import datetime as dt
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.project.named_rows import row_names
from winze.io_formats.project.rate_cells import RateCells
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.dates import parse_weekdays
from winze.io_formats.tables.money import MoneyUnit, split_money
from winze.io_formats.tables.periods import parse_period
from winze.io_formats.tables.table import Table
from winze.model.headings import unit_of
from winze.model.project import Calendar, Limit, Machines, MachineUse, Period, Practice, Project
from winze.model.rules.purchases import Purchase
from winze.model.spelling import closest, fold, suggest

_USE_WORDS = {
    MachineUse.SHARE: "share shared effort",
    MachineUse.HOLD: "hold held required",
    MachineUse.DRIVE: "drive driven driving",
}
_USES = {word: use for use, words in _USE_WORDS.items() for word in words.split()}


def read_fleet(
    table: Table, reader: CellReader, columns: ActivityColumns, start: dt.date
) -> tuple[Limit | Calendar, ...]:
    """Each kind's counts as limits that cover all days, and the calendar of its work."""
    fields, remedy = table.fields, f"Use one of: {', '.join(MachineUse)}"
    machines, units = reader.texts(fields.get("Machines")), reader.units(fields.get("Rate"))
    counts, rates = reader.numbers(fields.get("Count")), reader.numbers(fields.get("Rate"))
    uses = reader.choices(fields.get("Use"), _USES, "bad-machine", remedy)
    firsts = reader.days(fields.get("From"), start)
    lasts = reader.days(fields.get("To"), start, any_time=True)
    if table.has_bad_header:
        return ()
    table.warn_of_others()
    kinds: dict[str, list[Limit]] = defaultdict(list)
    calendars: list[Calendar] = []
    for index, name in enumerate(row_names(table, reader) if table.rows else ()):
        if not fields["Count"].cells[index]:
            problem, remedy = "the Count is empty", "Give it, or delete the row"
            table.fault(index, fields["Count"], "empty-cell", problem, remedy)
        # A later row of a kind need say only what changes.
        first = next(iter(kinds[name]), Limit(name=name, quantity=None, per=Period.AT_ONCE))
        rated = MachineUse.HOLD if rates[index] is None else MachineUse.SHARE
        known = first.machines or Machines(use=rated)
        own = tuple(filter(None, map(str.strip, machines[index].split("|"))))
        quantity = columns.quantity(table, "Quantity", index) or first.quantity
        rate, size = rates[index], _unit_size(table, index, units[index], quantity)
        limit = replace(
            first,
            quantity=quantity,
            where=columns.where(table, index) or first.where,
            maximum=counts[index] or 0.0,
            first_day=firsts[index],
            last_day=lasts[index],
            machines=Machines(
                use=uses[index] or known.use,
                rate=known.rate if rate is None else rate * size,
                names=tuple(dict.fromkeys(known.names + own)),
            ),
            row=table.rows[index],
        )
        kinds[name].append(limit)
        calendars += _working_week(table, index, limit)
    _warn_of_strays(table, [rows[0] for rows in kinds.values()])
    return (*(limit for rows in kinds.values() for limit in _through_time(rows)), *calendars)


def _unit_size(table: Table, index: int, unit: str, quantity: str | None) -> float:
    """What one of a rate's unit is in the column that it is of: 1,000 for kt of Tonnes."""
    typed, own = unit_of(unit), unit_of(quantity or "")
    if typed and own and typed.base != own.base:
        problem = f"counts {typed}, but {quantity} is in {own}"
        remedy = "Correct one of the two, or give no unit, as in 250 /mo"
        table.fault(index, table.column("Rate"), "wrong-unit", problem, remedy)
    return typed.size / own.size if typed and own else 1.0


def _warn_of_strays(table: Table, firsts: Sequence[Limit]) -> None:
    """A later row whose name is mistyped would be a kind of its own, which all work needs."""
    for kind in firsts:
        others = [other.name for other in firsts if other is not kind]
        if others and not (kind.where or kind.quantity):
            problem = "has no Where and no Quantity, so every activity holds one of them"
            remedy = suggest(closest(kind.name, others), "Say under Where which work they do")
            index = table.rows.index(kind.row or 0)
            table.warn(index, table.fields["Name"], "assumed", problem, remedy)


def _working_week(table: Table, index: int, limit: Limit) -> Iterator[Calendar]:
    column = table.column("Works")
    if not column.cells[index]:
        return
    if not (weekdays := parse_weekdays(column.cells[index])):
        remedy = "Write days as in Mon-Fri or Mon,Wed,Sat"
        table.fault(index, column, "bad-weekday", "is not a set of weekdays", remedy)
    elif not limit.where:
        remedy = "Say under Where which work these machines do"
        table.fault(index, column, "bad-machine", "would stop all the mine's work", remedy)
    else:
        yield Calendar(name=limit.name, weekdays=weekdays, where=limit.where)


def _through_time(rows: Sequence[Limit]) -> Iterator[Limit]:
    """Where rows overlap, the one that begins later holds. On a day with no row there are none."""
    names = rows[-1].machines.names if rows[-1].machines else ()
    rows = [replace(k, machines=k.machines and replace(k.machines, names=names)) for k in rows]
    far = 10**7
    spans = [
        (
            -far if k.first_day is None else k.first_day,
            far if k.last_day is None else k.last_day + 1,
        )
        for k in rows
    ]
    if any(first >= stop for first, stop in spans):  # validation names the row
        yield from rows
        return
    edges = sorted({-far, far, *itertools.chain(*spans)})
    for first, stop in itertools.pairwise(edge for edge in edges if not -far < edge <= 0):
        day = max(first, 0)
        holding = [(begin, k) for k, (begin, end) in enumerate(spans) if begin <= day < end]
        row = rows[max(holding)[1]] if holding else replace(rows[0], maximum=0.0)
        last = None if stop == far else stop - 1
        yield replace(row, first_day=None if first == -far else first, last_day=last)


def read_purchases(
    table: Table, reader: CellReader, rates: RateCells, project: Project
) -> tuple[Purchase, ...]:
    fields, known = table.fields, {limit.name for limit in project.limits}
    spellings = {fold(name): name for name in sorted(known)}
    names, limits = reader.texts(fields.get("Name")), reader.texts(fields.get("Limit"))
    adds, since = reader.numbers(fields.get("Adds")), table.column("From")
    capitals = _sums(table, reader, rates, "Capital", "")
    costs = _sums(table, reader, rates, "Monthly Cost", "", "month", "mo")
    spans = [parse_period(cell) for cell in since.cells]  # such as July 2027
    dates = [
        str(s.first) if s and not s.is_fiscal else c
        for s, c in zip(spans, since.cells, strict=True)
    ]
    firsts = reader.days(replace(since, cells=dates), project.start)
    table.warn_of_others()
    return tuple(
        Purchase(
            name=names[k],
            limit=limits[k] if limits[k] in known else spellings.get(fold(limits[k]), limits[k]),
            adds=1.0 if adds[k] is None else adds[k] or 0.0,
            capital=capitals[k] or 0.0,
            monthly_cost=costs[k] or 0.0,
            first_day=firsts[k] or 0,
            row=row,
        )
        for k, row in enumerate(() if table.has_bad_header else table.rows)
    )


def _sums(
    table: Table, reader: CellReader, rates: RateCells, field: str, *pers: str
) -> list[float | None]:
    """Money such as `1.8 M$`. A unit that is a share, or is not for one of `pers`, is a fault."""
    column = table.column(field)
    figures = [
        figure
        if (figure := split_money(cell)) and figure[1].per in pers and not figure[1].is_share
        else (cell, MoneyUnit())
        for cell in column.cells
    ]
    for index, (_, unit) in enumerate(figures):
        rates.check_currency(table, column, index, unit.currency)
    numbers = reader.numbers(replace(column, cells=[digits for digits, _ in figures]))
    pairs = zip(numbers, figures, strict=True)
    return [number and float(f"{number * unit.scale:.15g}") for number, (_, unit) in pairs]


def read_practice(
    table: Table, reader: CellReader, columns: ActivityColumns, start: dt.date
) -> tuple[Practice, ...]:
    fields = table.fields
    names = reader.texts(fields.get("Name"))
    withins, aheads, penalties = (
        reader.numbers(fields.get(name)) for name in ("Within", "Ahead", "Penalty")
    )
    firsts = reader.days(fields.get("From"), start)
    lasts = reader.days(fields.get("To"), start, any_time=True)
    table.warn_of_others()
    return tuple(
        Practice(
            name=names[k] or f"Practice (row {row})",
            first=columns.where(table, k, "After"),
            then=columns.where(table, k, "Do"),
            same=columns.each(table, k, "Same"),
            within_days=withins[k],
            ahead=aheads[k],
            first_day=firsts[k],
            last_day=lasts[k],
            penalty=penalties[k],
            row=row,
        )
        for k, row in enumerate(() if table.has_bad_header else table.rows)
    )
