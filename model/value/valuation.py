"""What each activity is worth as prices change, and what the work in a schedule earns."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from winze.model.clock import NOISE
from winze.model.columns import Columns, Floats, Integers
from winze.model.measures import adds_up
from winze.model.placement import Placed
from winze.model.progress import PERCENT_AT_IMPORT
from winze.model.project import Cash, Price, Project
from winze.model.spelling import fold
from winze.model.timing import Timetable
from winze.model.value.formula import Formula

OWN_VALUE = "Value"  # in a formula, Activity.value, unless a quantity or a price has that name
_CELLS_AT_ONCE = 1_000_000  # keeps the formula's working arrays small


def era_days(project: Project) -> Integers:
    """The first day of each era."""
    prices = () if project.value_formula is None else project.prices
    later = {price.first_day for price in prices if 0 < price.first_day < project.horizon_days}
    return np.array(sorted({0, *later}), dtype=np.int64)


def prices_by_name(project: Project) -> dict[str, list[Price]]:
    """The rows of each price, in order of date, under its folded name."""
    rows: dict[str, list[Price]] = {}
    for price in sorted(project.prices, key=lambda price: price.first_day):
        rows.setdefault(fold(price.name), []).append(price)
    return rows


def value_table(project: Project, columns: Columns | None = None) -> tuple[Integers, Floats]:
    """Each era's first day, and the values by activity and era; NaN where the formula has none."""
    first_days = era_days(project)
    own = np.array([activity.value for activity in project.activities], dtype=float)[:, None]
    if project.value_formula is None:
        return first_days, own
    formula, columns = Formula(project.value_formula), columns or Columns(project.activities)
    parts = {place: a.part for place, a in enumerate(project.activities) if a.part}
    # A formula need not be linear, so it is worked out for the whole of a part's activity.
    own[list(parts), 0] = [piece.of.value for piece in parts.values()]
    prices = prices_by_name(project)
    quantities = {fold(name): name for name in sorted(columns.quantity_names)}
    by_era, by_activity = {}, {}
    for name in formula.names:
        key = fold(name)
        if key in prices:
            rows = np.searchsorted([row.first_day for row in prices[key]], first_days, "right") - 1
            by_era[name] = np.array([row.value for row in prices[key]], dtype=float)[rows]
        elif key == fold(OWN_VALUE) and key not in quantities:
            by_activity[name] = own
        else:
            amounts = columns.quantity(column := quantities[key]).copy()
            absent = own[:, 0] if key == fold(OWN_VALUE) else np.zeros(len(own))
            amounts[list(parts)] = [
                p.of.quantities.get(column, absent[k]) for k, p in parts.items()
            ]
            by_activity[name] = amounts[:, None]
    left = np.array([share_left(activity.attributes) for activity in project.activities])[:, None]
    table = np.empty((len(own), len(first_days)))
    step = max(_CELLS_AT_ONCE // len(first_days), 1)
    for first in range(0, len(table), step):
        part = {name: column[first : first + step] for name, column in by_activity.items()}
        table[first : first + step] = value_left(formula, part, by_era, left[first : first + step])
    bought = [place for place, activity in enumerate(project.activities) if activity.purchase]
    table[bought] = own[bought]
    for place, piece in parts.items():
        table[place] *= piece.paid
    return first_days, table


def share_left(cells: Mapping[str, str]) -> float:
    """Of the activity that has these cells."""
    try:
        done = float(cells.get(PERCENT_AT_IMPORT, "0").replace(",", ".") or 0) / 100
    except ValueError:
        return 1.0
    return 1 - done if 0 <= done <= 1 else 1.0


def is_cut(heading: str) -> bool:
    """Whether a column holds what is left. Any other, such as a grade, is of the whole activity."""
    return adds_up(heading) or fold(heading) in ("value", "duration")


def value_left(
    formula: Formula, columns: Mapping[str, Floats], prices: Mapping[str, Floats], left: Floats
) -> Floats:
    """The share `left` of the whole activity's value, so constants and lump sums shrink too."""
    divisor = np.where(left > 0, left, 1.0)
    whole = {name: cells / divisor if is_cut(name) else cells for name, cells in columns.items()}
    return np.where(left > 0, left * formula.evaluate({**prices, **whole}), 0.0)


class Valuation:
    """Cash flows of one project, discounted to its start."""

    def __init__(self, project: Project, timetable: Timetable, columns: Columns) -> None:
        self._project, self._timetable = project, timetable
        first_days, self._table = value_table(project, columns)
        self._changes: list[int] = first_days[1:].tolist()
        self._decay = math.log1p(project.discount_rate) / project.days_per_year

    def discount(self, day: float) -> float:
        """What 1, paid at that instant, is worth."""
        return math.exp(-self._decay * day)

    def earnings(self, done: Iterable[Placed]) -> float:
        """The value of these activities."""
        try:
            return sum((flow for placed in done for flow in self._flows(placed)), 0.0)
        except OverflowError:  # a start typed centuries before the project's
            return math.nan

    def fixed_costs(self, last_finish: float) -> float:
        """The daily cost, from day 0 to that instant."""
        return self._project.daily_cost * self._annuity(max(last_finish, 0))

    def _flows(self, placed: Placed) -> Iterator[float]:
        cash, start, finish = self._project.cash, placed.start, placed.finish
        if cash == Cash.START:
            yield self._value(placed, start) * self.discount(start)
        elif cash == Cash.FINISH or finish == start:
            yield self._value(placed, max(finish - NOISE, start)) * self.discount(finish)
        else:
            days = self._timetable.working_days(placed.activity)
            for section, pace in zip(placed.sections, placed.paces, strict=True):
                for begin, end in days.open_parts(*section):
                    yield from (flow / pace for flow in self._flows_as_done(placed, begin, end))

    def _flows_as_done(self, placed: Placed, begin: float, end: float) -> Iterator[float]:
        """If its whole value fell on each day."""
        changes = self._changes
        for until in (*changes[bisect_right(changes, begin) : bisect_right(changes, end)], end):
            yield self._value(placed, begin) * (self._annuity(until) - self._annuity(begin))
            begin = until

    def _value(self, placed: Placed, instant: float) -> float:
        return self._table.item(placed.place, bisect_right(self._changes, instant))

    def _annuity(self, instant: float) -> float:
        """What 1 a day is worth from day 0 to that instant, each day's paid at its end."""
        if not self._decay:
            return instant
        days, part = divmod(instant, 1)
        whole = -math.expm1(-self._decay * days) / math.expm1(self._decay)
        return whole + part * self.discount(days + 1)
