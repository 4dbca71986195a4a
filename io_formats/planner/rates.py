"""Durations from rates such as `3.5m/d`, `400/mo` or `50S_m/mo`."""

import datetime as dt
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence

from winze.io_formats.planner.export_table import ExportTable
from winze.io_formats.planner.plan import Task
from winze.io_formats.planner.units import Scale
from winze.io_formats.schema.vocabulary import split_unit
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.grid import NumberCell
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.numbers import parse_number
from winze.io_formats.tables.table import Column
from winze.model.clock import MINUTE
from winze.model.headings import AMOUNTS
from winze.model.project import MINUTES_PER_DAY

_NUMBER_THEN_UNIT = re.compile(r"([0-9.,' \u00a0-]*)(.*)", re.DOTALL)
_PER = re.compile(r"(.*?)\s*(?:/|\bper\b|\bpor\b)\s*([^\W\d]+)\.?|([tm])p([hdw])", re.IGNORECASE)
_USUAL_COLUMNS = {
    "m": ("Metres", "Length", "Drill Metres", "Vertical Metres", "Advance"),
    "t": ("Tonnes", "Ore Tonnes"),
    "m3": ("Volume",),
}
_LONGEST_RATE = 100

Stretch = tuple[dt.datetime, dt.datetime]

_DAYS = re.compile(r"([0-9.e-]+)d of ([0-9.e-]+)d\b")
_SHARE = re.compile(r"\(([1-9][0-9]*(?:\.[0-9]+)?|0\.0*[1-9][0-9]*)%\)")
_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:[0-9]{2}")


class Rates:
    """One column of rates, read only for the rows that are asked for."""

    def __init__(
        self,
        export: ExportTable,
        rates: Column,
        cells: Mapping[str, Sequence[str]],
        names: Mapping[str, str],
        days_in: Scale,
    ) -> None:
        """`cells` holds the columns of numbers by their names, and `names` those by heading."""
        self._export, self.column, self._cells, self._days_in = export, rates, cells, days_in
        spellings = ((s, name) for h, name in names.items() for s in (split_unit(h)[0], h, name))
        self._by_key = {key(spelling): name for spelling, name in spellings if name in cells}
        self.time_units: dict[int, str] = {}  # by index: the one that its duration depends on
        self.rate_of: dict[int, str] = {}  # by index: the column that was counted
        self._named, self._units = export.texts("Rate Of"), export.texts("Rate Unit")

    def durations(self, indexes: Sequence[int], dated: Sequence[bool]) -> Iterator[float | None]:
        """A row that has dates may do without a rate that cannot be used."""
        for index, days in zip(indexes, self._days(indexes, dated), strict=True):
            if isinstance(days, ValueError):
                remedy = (
                    "Write a rate like 3.5 m/d, name its column under Rate Of, or give a Duration"
                )
                report = self._export.table.warn if dated[index] else self._export.table.fault
                after = ", so its dates give the duration" if dated[index] else ""
                report(index, self.column, "bad-rate", f"{days}{after}", remedy)
                yield None
            else:
                yield days and math.ceil(days * MINUTES_PER_DAY - 1e-6) / MINUTES_PER_DAY

    def exact_days(self, indexes: Sequence[int], *, warn: bool) -> dict[int, float]:
        """By index, for the rates that are above 0 and can be used. Nothing depends on the rest."""
        table, indexes = self._export.table, [n for n in indexes if self.column.cells[n]]
        with table.tentatively():
            known = len(table.faults)
            found = dict(zip(indexes, self._days(indexes, [True] * len(table.rows)), strict=True))
            unread = {fault.row for fault in table.faults[known:]}
        found |= {n: ValueError("is not a rate") for n in indexes if table.rows[n] in unread}
        if warn and (odd := [n for n, days in found.items() if isinstance(days, ValueError)]):
            more = f", nor are {len(odd) - 1:,} more" if odd[1:] else ""
            problem = f"{found[odd[0]]}, so it is not used{more}"
            remedy = "Write a rate like 3.5 m/d, and name its column under Rate Of"
            table.warn(odd[0], self.column, "bad-rate", problem, remedy)
        return {index: days for index, days in found.items() if isinstance(days, float)}

    def _days(
        self, indexes: Sequence[int], dated: Sequence[bool]
    ) -> Iterator[float | ValueError | None]:
        numbers, units = [""] * len(self._export), {}
        for index in indexes:
            numbers[index], own = _split(self.column.cells[index])
            units[index] = own or self._units[index] or self._export.unit(self.column)
            if not units[index] and (main := self._export.column("Rate")):
                units[index] = _split(main.cells[index])[1] or self._export.unit(main)
        speeds = self._export.reader.numbers(Column(self.column.heading, numbers), True)
        for index in indexes:
            try:
                speed = speeds[index]
                yield self._duration(index, speed, units[index], dated[index]) if speed else None
            except ValueError as error:
                yield error

    def _duration(self, index: int, speed: float, unit: str, dated: bool) -> float:
        parts = _PER.fullmatch(unit[:_LONGEST_RATE])
        if unit and not parts and (days := self._days_in(unit)):
            self.time_units[index] = unit
            return speed * days  # a task that is driven by time
        counted, per = (parts[1] or parts[3] or "", parts[2] or parts[4]) if parts else (unit, "")
        days, self.time_units[index] = self._days_in(per or "d"), per or "d"
        if not per and (dated or unit):
            raise ValueError("does not say in what time")
        if days is None:
            raise ValueError(f"is for each {per!r}, which is not an hour, day, week, month or year")
        if speed < 0:
            raise ValueError("is a rate at which the work would never end")
        days *= self._work(index, counted) / speed
        if not 0 < days * MINUTES_PER_DAY < math.inf:
            raise ValueError("has no work to get through")
        return days

    def _work(self, index: int, counted: str) -> float:
        """The row's amount, in the rate's own unit."""
        kind, size = AMOUNTS.get(counted.lower(), ("", 1.0))
        named = self._named[index] or ("" if kind else counted)
        if named:
            if (name := self._by_key.get(key(named))) is None:
                raise ValueError(f"is a rate of {named!r}, which is not a column of numbers")
            own_kind, own_size = AMOUNTS.get(split_unit(name)[1].lower(), (kind, 1.0))
            if kind and own_kind != kind:
                raise ValueError(f"counts {kind}, but {name} is in {own_kind}")
            self.rate_of[index] = name
            return self._amount(name, index) * (own_size / size if kind else 1)
        kinds = [kind] if kind else list(_USUAL_COLUMNS)
        found = {each: amounts for each in kinds if (amounts := self._amounts_in(each, index))}
        if len(found) != 1 or len(amounts := next(iter(found.values()))) != 1:
            raise ValueError("does not show which column it is a rate of")
        amount, self.rate_of[index] = amounts.popitem()
        return amount / size

    def _amounts_in(self, kind: str, index: int) -> dict[float, str]:
        """Those of the likeliest column for a unit, or else of every column that is in it."""
        for usual in _USUAL_COLUMNS.get(kind, ()):
            name = self._by_key.get(key(usual), "")
            own_kind, size = AMOUNTS.get(split_unit(name)[1].lower(), (kind, 1.0))
            if name and own_kind == kind and (amount := self._amount(name, index)):
                return {amount * size: name}
        amounts = {}
        for name in self._cells:
            own_kind, size = AMOUNTS.get(split_unit(name)[1].lower(), ("", 1.0))
            if own_kind == kind and not re.search(
                "width|height|depth|^[xyz]\\b", name, re.IGNORECASE
            ):
                amounts[self._amount(name, index) * size] = name
        return {amount: name for amount, name in amounts.items() if amount}

    def _amount(self, name: str, index: int) -> float:
        return parse_number(self._cells[name][index]).readings.get(".", 0.0)


def _split(cell: str) -> tuple[str, str]:
    """A rate's number and its own unit."""
    parts = _NUMBER_THEN_UNIT.fullmatch(cell[:_LONGEST_RATE])
    if isinstance(cell, NumberCell) or not parts or not parts[1]:
        return cell, getattr(cell, "unit", "")
    return parts[1].strip(), parts[2]


# The cell that says how much of a written Duration is work: `10d of 13d`, and then when. A Gantt
# tool needs a Duration that spans the dates, pauses and all. The note lets an import take those out
# again, for as long as the planner leaves the Duration alone.


def note_text(
    work: float, shown: float, stretches: Sequence[Stretch], shares: Sequence[float]
) -> str:
    times = [f"{begin:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}" for begin, end in stretches]
    times = [f"{time} ({100 * x:.9g}%)" for time, x in zip(times, shares, strict=False)] or times
    return "; ".join([f"{round(work, 9):.14g}d of {round(shown, 6):.14g}d", *times])


def apply_note(task: Task, text: str) -> None:
    """A note that no longer fits its row is from an older schedule, and says nothing."""
    found = _DAYS.match(text)
    try:
        work, shown = map(float, found.groups() if found else ())
        moments = [dt.datetime.fromisoformat(moment) for moment in _MOMENT.findall(text)]
    except ValueError:
        return
    if task.duration is None or abs(task.duration - shown) > 2 * MINUTE:
        return
    task.duration, task.shown_days = work, shown
    if moments and task.start and task.start.when.date() == moments[0].date():
        ends = list(itertools.pairwise(Moment(moment, True) for moment in moments))
        task.resumes = tuple(ends[1::2])
        task.shares = tuple(float(share) / 100 for share in _SHARE.findall(text))
