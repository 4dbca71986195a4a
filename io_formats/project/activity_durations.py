"""How long each activity takes, from its Duration or its rates, and where it may pause."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache

from winze.io_formats.project.activity_columns import ActivityColumns
from winze.io_formats.tables.cells import CellReader, holds_only_text
from winze.io_formats.tables.numbers import is_dash, parse_days
from winze.io_formats.tables.table import Column, Table
from winze.model.clock import MINUTE, describe_days, snap_to_minute
from winze.model.project import MINUTES_PER_DAY
from winze.model.spelling import closest, suggest

_UNIT_WORDS = {
    "m": "m metre metres meter meters metro metros",
    "t": "t ton tons tonne tonnes toneladas",
    "kt": "kt",
    "m3": "m3 m³",
    "ft": "ft foot feet",
    "oz": "oz ounce ounces",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_MEASURES = {"length": "m", "volume": "m3"}  # unless the heading gives another unit
_WITH_TIME_UNIT = re.compile(r".*[0-9]\s*[a-z]+\.?")  # 2W is as likely to be "2 West"


def settle_common_words(table: Table, columns: ActivityColumns) -> None:
    """Hand back a column called Section if it is the planner's own label, and not a rule."""
    column = table.fields.get("Section")
    if column is None or column.match is None or not column.match.bare:
        return
    cells = {cell for cell in column.cells if cell and not is_dash(cell)}
    lengths = {cell for cell in cells if parse_days(cell).readings}
    if lengths == cells and all(map(_WITH_TIME_UNIT.fullmatch, cells)):
        return
    if column in columns.filtered or column in columns.quantities or 2 * len(lengths) < len(cells):
        table.release("Section")
        problem = "it is read as a label, so it lets no activity pause"
        remedy = "If it is the least work between pauses, rename it Min Section"
    else:
        problem = "it is read as the days of work after which an activity may pause"
        remedy = "If so, rename it Min Section. If it is a label, rename it Mine Section"
    if lengths:
        table.warnings.append(
            table.heading_finding("open-heading", column.heading, problem, remedy)
        )


def read_paces(
    table: Table, reader: CellReader, columns: ActivityColumns
) -> tuple[list[float], list[float | None]]:
    """Each quickest duration, and its slowest if it has a range."""
    slowest = reader.numbers(table.fields.get("Max Duration"))
    if table.fields.keys().isdisjoint(("Min Rate", "Max Rate")):
        return read_durations(table, reader, columns), slowest
    at_least, at_most = (
        _range_end(table, reader, columns, f"{end} Rate") for end in ("Min", "Max")
    )
    durations = read_durations(table, reader, columns, at_most)
    for index, (days, slow, quick) in enumerate(zip(durations, at_least, at_most, strict=True)):
        if slow and slow < (quick or days) - MINUTE:
            problem = "is above the Max Rate" if quick else "is quicker than the Duration"
            remedy = "Correct or swap the two"
            table.fault(index, table.fields["Min Rate"], "bad-pace", problem, remedy)
        elif slowest[index] is None and (slow or (quick and quick < days)):
            slowest[index] = max(slow or days, quick or days)
        durations[index] = min(days, quick or days)
    if not any(days % 1 for days in durations):  # a least rate alone does not bring in minutes
        pairs = zip(slowest, table.column("Max Duration").cells, strict=True)
        slowest = [days // 1 if days and not cell else days for days, cell in pairs]
    return durations, slowest


def _range_end(
    table: Table, reader: CellReader, columns: ActivityColumns, field: str
) -> list[float | None]:
    """The days at each of these rates. A rate of 0 is none."""
    if field not in table.fields:
        return [None] * len(table.rows)
    column = table.fields[field]
    with table.tentatively():
        days = list(_from_rates(table, reader, columns, field))
        speeds = reader.numbers(column, dash_is_zero=True)
    unread = [k for k, cell in enumerate(column.cells) if cell and speeds[k] != 0 and not days[k]]
    if unread:
        problem = f"is not used, like {len(unread) - 1:,} more" if unread[1:] else "is not used"
        remedy = "Give a rate such as 20 m/mo, and name the column that it is of under Rate Of"
        table.warn(unread[0], column, "bad-rate", problem, remedy)
    return days


def read_durations(
    table: Table,
    reader: CellReader,
    columns: ActivityColumns,
    quickest: Sequence[float | None] = (),
) -> list[float]:
    """Each Duration or, where that is empty, the quantity over the rate, or else `quickest`."""
    own, rates = table.column("Duration"), table.column("Rate")
    given = reader.numbers(table.fields.get("Duration"))
    pairs = list(zip(own.cells, rates.cells, strict=True))
    for index, days in enumerate(quickest):
        if days and not any(pairs[index]):
            given[index], pairs[index] = days, (str(days), "")
    if not table.layout.lacking(table.fields):
        remedy = "Give the days that it takes, 0 for a milestone, or a Rate"
        for index in (index for index, cells in enumerate(pairs) if not any(cells)):
            table.fault(index, own, "empty-cell", "the duration is empty", remedy)
    if "Rate" not in table.fields:
        return [days or 0.0 for days in given]
    if "Rate Of" in table.fields or any(rate and not days for days, rate in pairs):
        worked_out = list(_from_rates(table, reader, columns))
    else:  # it decides nothing, and may be the planner's own column
        with table.tentatively():
            worked_out = list(_from_rates(table, reader, columns))
        table.release("Rate")
    _warn_of_disagreement(table, given, worked_out)
    return [
        (rated if days is None else days) or 0.0
        for days, rated in zip(given, worked_out, strict=True)
    ]


def _from_rates(
    table: Table, reader: CellReader, columns: ActivityColumns, field: str = "Rate"
) -> Iterator[float | None]:
    own, rates = table.column("Duration"), table.fields[field]
    speeds, units = reader.numbers(rates, dash_is_zero=True), reader.units(rates)
    sizes = _Sizes(table, reader, columns, rates)
    for index, speed in enumerate(speeds):
        needed = not own.cells[index]
        if speed is not None and speed <= 0 and needed:
            problem = "is a rate at which the work would never end"
            table.fault(index, rates, "bad-rate", problem, "Give one above 0, or a Duration")
        size = sizes.of(index, units[index], needed) if speed is not None and speed > 0 else None
        if speed is None or size is None:
            yield None
        elif math.isfinite(minutes := size / speed * MINUTES_PER_DAY):
            yield math.ceil(snap_to_minute(size / speed) * MINUTES_PER_DAY - 1e-6) / MINUTES_PER_DAY
        else:
            yield minutes  # validation refuses it


class _Sizes:
    """The amount of work that each row's rate gets through."""

    def __init__(
        self, table: Table, reader: CellReader, columns: ActivityColumns, rates: Column
    ) -> None:
        self._table, self._headings = table, columns.headings
        self._rates, self._named = rates, table.column("Rate Of")
        self._names = reader.texts(self._named)
        self._find, self._fitting = cache(table.find), cache(self._columns_in)
        self._is_text, self._unit = cache(holds_only_text), cache(_unit_of)
        self._amounts = cache(lambda column: reader.numbers(column, dash_is_zero=True))

    def of(self, index: int, unit: str, needed: bool) -> float | None:
        """The amount, or None. Where the Duration is given, it is no fault to have none."""
        unit = _UNITS.get(unit, unit)
        if self._names[index]:
            column = self._by_name(index, unit)
        else:
            column = self._by_unit(index, unit, needed)
        if column is None:
            return None
        size: float | None = self._amounts(column)[index]
        if size is not None and size > 0:
            return size
        if needed:
            problem = f"{'is no work' if column.cells[index] else 'there is no work'} for the Rate"
            remedy = "Give an amount above 0, name another column under Rate Of, or give a Duration"
            self._table.fault(index, column, "bad-rate", f"{problem} to get through", remedy)
        return None

    def _by_name(self, index: int, unit: str) -> Column | None:
        table, column = self._table, self._find(self._names[index])
        if column is None:
            near = closest(self._names[index], self._headings)
            problem, remedy = "is not a column of the activities", suggest(near, "Correct the name")
            table.fault(index, self._named, "unknown-column", problem, remedy)
        elif self._is_text(column):
            remedy = "Name a column of numbers, such as Metres"
            table.fault(index, self._named, "not-a-quantity", "is a column of text", remedy)
        elif unit in _UNIT_WORDS and self._unit(column) not in (None, unit):
            problem = f"counts {unit}, but {column.heading} is in {self._unit(column)}"
            table.fault(index, self._rates, "bad-rate", problem, "Correct the Rate or Rate Of")
        else:
            return column
        return None

    def _by_unit(self, index: int, unit: str, needed: bool) -> Column | None:
        fitting = self._fitting(unit)
        # Of Metres and Drill Metres, a row as a rule has only one.
        filled = {size: c for c in fitting if (size := self._amounts(c)[index])}
        if len(filled) == 1 or len(fitting) == 1:
            return next(iter(filled.values()), fitting[0])
        if needed:
            names = " or ".join(column.heading for column in fitting)
            problem = (
                f"could be a rate of {names}"
                if fitting
                else "does not show which column it is a rate of"
            )
            remedy = "Name the column under the heading Rate Of"
            self._table.fault(index, self._rates, "bad-rate", problem, remedy)
        return None

    def _columns_in(self, unit: str) -> list[Column]:
        """Those named for the unit. Width (m) is in metres, but is no amount of work."""
        return [
            column
            for column in self._table.others
            if self._unit(column) == unit
            and any(len(w) > 2 and (w in _UNITS or w in _MEASURES) for w in _words(column))
            and not self._is_text(column)
        ]


def _words(column: Column) -> list[str]:
    return re.findall(r"[^\W_]+|/", column.heading.lower())


def _unit_of(column: Column) -> str | None:
    words = _words(column)
    if "/" in words or "per" in words:
        return None
    if "cubic" in words:
        return "m3"
    units = [_UNITS[word] for word in words if word in _UNITS]
    units = units or [_MEASURES[word] for word in words if word in _MEASURES]
    return units[-1] if units else None


def _warn_of_disagreement(
    table: Table, given: list[float | None], worked_out: list[float | None]
) -> None:
    apart = [
        (index, rated)
        for index, (days, rated) in enumerate(zip(given, worked_out, strict=True))
        if days is not None and rated is not None and abs(days - rated) >= _last_digit(days)
    ]
    if apart:
        (index, rated), others = apart[0], len(apart) - 1
        more = f"; {others:,} more rows disagree too" if others else ""
        problem = f"is used, although the Rate gives {describe_days(round(rated, 2))}{more}"
        remedy = "To use the Rate, leave Duration empty"
        table.warn(index, table.fields["Duration"], "rate-disagrees", problem, remedy)


def _last_digit(days: float) -> float:
    """How far from the true figure a duration may have been rounded."""
    return next((10.0**-n for n in range(3) if round(days, n) == days), 0.001) + MINUTE
