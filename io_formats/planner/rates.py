"""Durations from rates such as `3.5m/d`, `400/mo` or `50S_m/mo`."""

import datetime as dt
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence

from winze.io_formats.planner.export_table import ExportTable
from winze.io_formats.planner.plan import Task
from winze.io_formats.planner.units import AMOUNTS, Scale
from winze.io_formats.schema.vocabulary import split_unit
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.grid import NumberCell
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.numbers import parse_number
from winze.io_formats.tables.table import Column
from winze.model.clock import MINUTE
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
_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:[0-9]{2}")


class Rates:
    """Reads a rate only for the rows that have no duration."""

    def __init__(
        self,
        export: ExportTable,
        rates: Column,
        cells: Mapping[str, Sequence[str]],
        names: Mapping[str, str],
        days_in: Scale,
    ) -> None:
        """`cells` holds the columns of numbers by their names, and `names` those by heading."""
        self._export, self._rates, self._cells, self._days_in = export, rates, cells, days_in
        spellings = ((s, name) for h, name in names.items() for s in (split_unit(h)[0], h, name))
        self._by_key = {key(spelling): name for spelling, name in spellings if name in cells}
        self.time_units: dict[int, str] = {}  # by index: the one that its duration depends on
        self._named, self._units = export.texts("Rate Of"), export.texts("Rate Unit")

    def durations(self, indexes: Sequence[int], dated: Sequence[bool]) -> Iterator[float | None]:
        """A row that has dates may do without a rate that cannot be used."""
        numbers, units = [""] * len(self._export), {}
        for index in indexes:
            cell = self._rates.cells[index]
            parts = _NUMBER_THEN_UNIT.fullmatch(cell[:_LONGEST_RATE])
            plain = isinstance(cell, NumberCell) or not parts or not parts[1]
            numbers[index] = cell if plain or not parts else parts[1].strip()
            own = getattr(cell, "unit", "") if plain or not parts else parts[2]
            units[index] = own or self._units[index] or self._export.unit(self._rates)
        speeds = self._export.reader.numbers(Column(self._rates.heading, numbers), True)
        for index in indexes:
            try:
                speed = speeds[index]
                yield self._duration(index, speed, units[index], dated[index]) if speed else None
            except ValueError as error:
                remedy = (
                    "Write a rate like 3.5 m/d, name its column under Rate Of, or give a Duration"
                )
                report = self._export.table.warn if dated[index] else self._export.table.fault
                after = ", so its dates give the duration" if dated[index] else ""
                report(index, self._rates, "bad-rate", f"{error}{after}", remedy)
                yield None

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
        minutes = self._work(index, counted) / speed * days * MINUTES_PER_DAY
        if not 0 < minutes < math.inf:
            raise ValueError("has no work to get through")
        return math.ceil(minutes - 1e-6) / MINUTES_PER_DAY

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
            return self._amount(name, index) * (own_size / size if kind else 1)
        kinds = [kind] if kind else list(_USUAL_COLUMNS)
        found = {each: amounts for each in kinds if (amounts := self._amounts_in(each, index))}
        if len(found) != 1 or len(amounts := next(iter(found.values()))) != 1:
            raise ValueError("does not show which column it is a rate of")
        return amounts.pop() / size

    def _amounts_in(self, kind: str, index: int) -> set[float]:
        """Those of the likeliest column for a unit, or else of every column that is in it."""
        for usual in _USUAL_COLUMNS.get(kind, ()):
            name = self._by_key.get(key(usual), "")
            own_kind, size = AMOUNTS.get(split_unit(name)[1].lower(), (kind, 1.0))
            if name and own_kind == kind and (amount := self._amount(name, index)):
                return {amount * size}
        amounts = set()
        for name in self._cells:
            own_kind, size = AMOUNTS.get(split_unit(name)[1].lower(), ("", 1.0))
            if own_kind == kind and not re.search(
                "width|height|depth|^[xyz]\\b", name, re.IGNORECASE
            ):
                amounts.add(self._amount(name, index) * size)
        return amounts - {0}

    def _amount(self, name: str, index: int) -> float:
        return parse_number(self._cells[name][index]).readings.get(".", 0.0)


# The cell that says how much of a written Duration is work: `10d of 13d`, and then when. A Gantt
# tool needs a Duration that spans the dates, pauses and all. The note lets an import take those out
# again, for as long as the planner leaves the Duration alone.


def note_text(work: float, shown: float, stretches: Sequence[Stretch]) -> str:
    times = [f"{begin:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}" for begin, end in stretches]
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
    task.duration = work
    if moments and task.start and task.start.when.date() == moments[0].date():
        ends = list(itertools.pairwise(Moment(moment, True) for moment in moments))
        task.resumes = tuple(ends[1::2])
