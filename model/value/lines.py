"""What each line of costs and revenue comes to for each activity, as rates and prices change.

A project's `Value` column, its formula, its metals and its destinations' values are lines too.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.headings import tonnes_in
from winze.model.project import (
    GRADE_UNITS,
    METAL_UNITS,
    Activity,
    Basis,
    CostLine,
    Destination,
    DestinationKind,
    LineKind,
    Metal,
    Project,
    first_rows,
)
from winze.model.value.rates import OWN_VALUE, Rates

DAILY_COST = "Daily costs"


class LineValue(NamedTuple):
    """Part of a line. What is paid is negative."""

    kind: LineKind
    name: str
    places: Integers
    amounts: Floats  # [place, era]


class Charge(NamedTuple):
    """One row of a line, for the work that its filter picks. The tables are [place, era]."""

    line: CostLine
    places: Integers
    has_size: Flags  # there is something for its rate to multiply
    counts: Flags  # that is so, its dates hold, and no narrower row has taken the work
    amounts: Floats  # what is paid is negative


def destinations_of(project: Project) -> list[Destination]:
    """The first row of each."""
    return first_rows(project.destinations)


def cost_lines(project: Project) -> list[CostLine]:
    """The project's own, and those that its other settings stand for."""
    lines = list(project.costs)
    if project.value_formula is not None:
        lines.insert(0, CostLine(name=OWN_VALUE, kind=LineKind.VALUE, rate=project.value_formula))
    sold = {k.of for k in lines if k.kind == LineKind.REVENUE and k.basis == Basis.METAL}
    for metal in project.metals:
        if metal.price is not None and metal.name not in sold:
            sold.add(name := metal.name)
            kind, basis = LineKind.REVENUE, Basis.METAL
            lines.append(CostLine(name=name, kind=kind, rate=metal.price, basis=basis, of=name))
    for place in destinations_of(project):
        if project.material and place.value:
            lines.append(
                CostLine(
                    name=place.name,
                    kind=LineKind.VALUE,
                    rate=place.value,
                    basis=Basis.QUANTITY,
                    of=project.material.quantity,
                    at=(place.name,),
                )
            )
    if project.daily_cost:
        lines.append(CostLine(name=DAILY_COST, rate=project.daily_cost, basis=Basis.DAY))
    return lines


def era_days(project: Project) -> Integers:
    """The first day of each era: a run of days on which no price and no rate changes."""
    lines = [line for line in cost_lines(project) if not line.basis.is_fixed]
    rates = *(line.rate for line in lines), *(metal.recovery for metal in project.metals)
    days = {line.first_day or 0 for line in lines}
    days |= {line.last_day + 1 for line in lines if line.last_day is not None}
    if any(isinstance(rate, str) for rate in rates):
        days |= {price.first_day for price in project.prices}
    return np.array(sorted({0, *(d for d in days if 0 < d < project.horizon_days)}), np.int64)


def rivals(lines: Sequence[CostLine]) -> list[list[CostLine]]:
    """The rows of which only one counts at a time. The one with the later dates comes first."""
    groups = defaultdict(list)
    for number, line in enumerate(lines):
        is_apart = line.kind == LineKind.VALUE or line.basis == Basis.ONCE
        groups[number if is_apart else (line.name, line.basis, line.of)].append(line)
    return [sorted(group, key=narrowness_in_time) for group in groups.values()]


def narrowness_in_time(line: CostLine | Destination) -> tuple[float, float]:
    first, last = line.first_day, line.last_day
    return np.inf if first is None else -first, np.inf if last is None else last


def holds_on(row: CostLine | Destination, days: Integers) -> Flags:
    last = np.inf if row.last_day is None else row.last_day
    return (days >= (row.first_day or 0)) & (days <= last)


class LineValues:
    """The lines of the project's activities or of other `work`, such as an opening stock.

    Each falls either with the work itself or `at` a destination, if all its material went there.
    """

    def __init__(
        self,
        project: Project,
        columns: Columns | None = None,
        work: Sequence[Activity] | None = None,
    ) -> None:
        self._project, self._work = project, project.activities if work is None else work
        self._columns, self.first_days = columns or Columns(self._work), era_days(project)
        self.rates = Rates(project, self._work, self._columns, self.first_days)
        self._lines = [line for line in cost_lines(project) if not line.basis.is_fixed]
        self._plants = {d.name for d in destinations_of(project) if d.kind == DestinationKind.PLANT}

    def total(self, at: str | None = None) -> Floats:
        """[activity, era]; NaN where a formula has no finite result."""
        table = np.zeros((len(self._work), len(self.first_days)))
        for line in self.lines(at):
            table[line.places] += line.amounts
        return table

    def at_best(self) -> tuple[Floats, Flags]:
        """What material earns if every plant has room, and where it then arrives.

        The first is [activity, era], and the second [destination, activity, era].
        """
        places, shape = destinations_of(self._project), (len(self._work), len(self.first_days))
        if not places:
            return np.zeros(shape), np.zeros((0, *shape), bool)
        worths = np.array([self.total(place.name) for place in places])
        is_pile = np.array([place.kind == DestinationKind.STOCKPILE for place in places])
        ends = np.where(is_pile[:, None, None], -np.inf, worths)
        drawn, offers = ends.max(axis=0).clip(0), np.full(worths.shape, -np.inf)
        for d, place in enumerate(places):
            own = self._columns.matching(place.where)
            offers[d, own] = (worths[d] + drawn * is_pile[d])[own]
        best, numbers = offers.max(axis=0), np.arange(len(places))[:, None, None]
        first = (offers - 1e-6 * is_pile[:, None, None]).argmax(axis=0)  # in a tie, go straight
        then = np.where(is_pile[first] & (drawn > 0), ends.argmax(axis=0), -1)
        can_go = best != -np.inf
        return np.where(can_go, best, 0.0), can_go & ((numbers == first) | (numbers == then))

    def for_a_unit(self, at: str) -> Floats:
        """As `total`, for each unit of the activity's material."""
        return self.total(at) * self.per_unit[:, None]

    @cached_property
    def per_unit(self) -> Floats:
        """By activity: one over its material, or 0 if it has none."""
        material = self._project.material
        amounts = self._columns.quantity(material.quantity if material else "")
        return 1 / np.where(amounts > 0, amounts, np.inf)

    def lines(self, at: str | None = None) -> Iterator[LineValue]:
        """Several may have the same kind and name."""
        if at is None:
            yield from self._own_values()
        for line, places, _, _, amounts in self.charges(at):
            yield LineValue(line.kind, line.name, places, amounts)

    def charges(self, at: str | None = None) -> Iterator[Charge]:
        """Of rows that are rivals, the narrowest comes first."""
        lines = [line for line in self._lines if self._falls_at(line, at)]
        if not lines:
            return
        revenue = np.zeros((len(self._work), len(self.first_days)))
        for group in sorted(rivals(lines), key=lambda group: group[0].basis == Basis.REVENUE):
            for line, places, is_free in self._picks(group):
                if line.basis == Basis.REVENUE:
                    size = revenue[places]
                else:
                    size = self._size(line, places, at) * self._share_at(at)[places, None]
                has_size = (size != 0) & (at is None or self.per_unit[places, None] > 0)
                counts = is_free & has_size
                with np.errstate(all="ignore"):
                    amounts = np.where(counts, self.rates.of(line.rate, places) * size, 0.0)
                if line.kind == LineKind.REVENUE:
                    revenue[places] += amounts
                earns = line.kind in (LineKind.REVENUE, LineKind.VALUE)
                yield Charge(line, places, has_size, counts, amounts if earns else -amounts)

    def contained(self, metal: Metal) -> Floats:
        """By activity, in the metal's unit."""
        return self._contained(metal) * self._share

    def recovered(self, metal: Metal, at: str | None = None) -> Floats:
        """[activity, era], in the metal's unit."""
        places = np.arange(len(self._work))
        return self._recovered(metal.name, places, at) * self._share_at(at)[:, None]

    @cached_property
    def _share(self) -> Floats:
        """Of each whole activity's lines, what falls with this one. No line reaches a purchase."""
        paid = [0.0 if a.purchase else a.part.paid if a.part else 1.0 for a in self._work]
        shares: Floats = self.rates.left * np.array(paid)
        return shares

    def _share_at(self, at: str | None) -> Floats:
        """Work under way is paid for when it ends, but each part's material earns for itself."""
        if at is None or self._project.material is None:
            return self._share
        name = self._project.material.quantity
        whole = self.rates.as_stated(name)
        shares: Floats = self._columns.quantity(name) / np.where(whole > 0, whole, np.inf)
        return self.rates.left * shares

    def _own_values(self) -> Iterator[LineValue]:
        own, by_line = np.array([a.value for a in self._work], dtype=float), defaultdict(list)
        for place, activity in enumerate(self._work):
            if activity.purchase:
                kind = LineKind.CAPITAL if activity.deadline is None else LineKind.OPERATING
                by_line[kind, activity.purchase].append(place)
            elif activity.value and self._project.value_formula is None:
                by_line[LineKind.VALUE, OWN_VALUE].append(place)
        for (kind, name), places in by_line.items():
            amounts = own[places, None] * np.ones(len(self.first_days))
            yield LineValue(kind, name, np.array(places), amounts)

    def _falls_at(self, line: CostLine, at: str | None) -> bool:
        if line.at or line.basis == Basis.REVENUE:
            return at in line.at or not line.at
        if self._plants and (line.basis == Basis.METAL or line.kind == LineKind.REVENUE):
            return at in self._plants
        return at is None

    def _picks(self, group: list[CostLine]) -> Iterator[tuple[CostLine, Integers, Flags]]:
        """Each row with its work, and the eras in which no narrower row has taken that work."""
        picked = [(line, self._columns.matching(line.where)) for line in group]
        # Widths are those in the whole mine, so that an opening stock is treated as work is.
        picked.sort(key=lambda pair: (self._width(pair[0]), not pair[0].at))
        free = np.ones((len(self._work), len(self.first_days)), bool)
        for line, places in picked:
            counts = free[places] & holds_on(line, self.first_days)
            free[places] &= ~counts
            yield line, places, counts

    def _width(self, line: CostLine) -> tuple[int, int]:
        return len(self.rates.mine.matching(line.where)), -len(line.where)

    def _size(self, line: CostLine, places: Integers, at: str | None) -> Floats:
        if line.basis == Basis.METAL:
            return self._recovered(line.of, places, at)
        if line.basis == Basis.QUANTITY:
            return self.rates.column(line.of)[places, None]
        return np.ones((1, 1))

    def _recovered(self, name: str, places: Integers, at: str | None) -> Floats:
        rows = [metal for metal in self._project.metals if metal.name == name]
        own = [m.recovery for m in rows if at in m.at] or [m.recovery for m in rows if not m.at]
        contained = self._contained(rows[0])[places, None] * np.ones(len(self.first_days))
        recovery = self.rates.of(own[0] if own else 0.0, places)
        return np.where(contained != 0, contained * recovery, 0.0)

    def _contained(self, metal: Metal) -> Floats:
        amounts, tonnes = self.rates.column(metal.quantity), tonnes_in(metal.quantity)
        if metal.grade is None:
            return amounts * (tonnes / METAL_UNITS[metal.unit] if tonnes else 1.0)
        grades = self.rates.column(metal.grade) * GRADE_UNITS[metal.grade_unit]
        return amounts * (tonnes or 1.0) * grades / METAL_UNITS[metal.unit]


def value_table(project: Project, columns: Columns | None = None) -> tuple[Integers, Floats]:
    """Each era's first day, and what each activity is worth in each if every plant has room."""
    values = LineValues(project, columns)
    return values.first_days, values.total() + values.at_best()[0]
