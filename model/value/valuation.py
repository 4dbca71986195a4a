"""What the work in a schedule earns, and what it costs to keep the mine open."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator

from winze.model.clock import NOISE
from winze.model.columns import Columns
from winze.model.placement import Placed
from winze.model.project import Cash, Project
from winze.model.timing import Timetable
from winze.model.value.fixed_costs import FixedCosts
from winze.model.value.lines import LineValues


class Valuation:
    """Cash flows of one project, discounted to its start."""

    def __init__(self, project: Project, timetable: Timetable, columns: Columns) -> None:
        self._project, self._timetable = project, timetable
        values = LineValues(project, columns)
        self._table, self.fixed = values.total(), FixedCosts(project)
        self._changes: list[int] = values.first_days[1:].tolist()
        self._decay = math.log1p(project.discount_rate) / project.days_per_year

    def discount(self, day: float) -> float:
        """What 1, paid at that instant, is worth."""
        return math.exp(-self._decay * day)

    def earnings(self, done: Iterable[Placed]) -> float:
        """The value of these activities, without what their material earns on arriving."""
        try:
            return sum((flow for placed in done for flow in self._flows(placed)), 0.0)
        except OverflowError:  # a start typed centuries before the project's
            return math.nan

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
