"""The checker's part for limits: breaches of the hard ones, and misses of the soft."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial

import numpy as np

from winze.model.breach import Breach, Miss
from winze.model.clock import describe_day
from winze.model.columns import Columns, Flags
from winze.model.gauges import Gauge, Reading, Side, Site, gauge_key, gauge_maker
from winze.model.limits import expand_each
from winze.model.periods import Periods
from winze.model.placement import Placed
from winze.model.project import Limit, Period, Project
from winze.model.timing import Timetable, days_within
from winze.model.usage import Work


class LimitCheck:
    """The limits of one project. `discount` weighs a penalty by the instant at which it falls."""

    def __init__(
        self,
        project: Project,
        timetable: Timetable,
        columns: Columns,
        whole_days: bool,
        discount: Callable[[float], float],
    ) -> None:
        self._project, self._timetable, self._discount = project, timetable, discount
        self._periods = Periods(project)
        self._edges = cache(self._periods.edges)
        self._describe_day = cache(partial(describe_day, project))
        self._always_open = bool(timetable.mine.open.all())
        alike: dict[object, list[Side]] = defaultdict(list)
        for limit in expand_each(project, columns):
            alike[gauge_key(limit)] += self._sides(limit)
        site = Site(columns, timetable.mine.open, whole_days)
        self._gauges = [(gauge_maker(site, s[0].limit), s) for s in alike.values() if s]

    def judge(self, done: Mapping[str, Placed]) -> tuple[list[Breach], list[Miss]]:
        """A breach for each run of periods that break a limit, and a miss for each soft period."""
        breaches: list[Breach] = []
        misses: list[Miss] = []
        if not self._gauges:
            return breaches, misses
        work = Work(self._project, self._timetable, done.values())
        for make_gauge, sides in self._gauges:
            gauge = make_gauge(work)
            for side in sides:
                reading = gauge.read(side)
                if side.sign < 0 and gauge.floor_needs_open_day and not self._always_open:
                    reading = reading._replace(missed=reading.missed & self._has_open_day(side))
                if not reading.missed.any():
                    continue
                if side.limit.penalty is None:
                    breaches += self._breaches(side, reading, gauge, work)
                else:
                    misses += self._misses(side, reading, side.limit.penalty)
        return breaches, misses

    def _sides(self, limit: Limit) -> Iterator[Side]:
        days = days_within(self._project, limit.first_day, limit.last_day)
        for sign, bound in ((1, limit.maximum), (-1, limit.minimum)):
            if days and bound is not None:
                edges = self._edges(Period.DAY if limit.at_once else limit.per, days)
                yield Side(limit, sign, bound, edges, self._periods.limit_shares(limit, edges))

    def _has_open_day(self, side: Side) -> Flags:
        return np.logical_or.reduceat(self._timetable.mine.open[: side.edges[-1]], side.edges[:-1])

    def _breaches(self, side: Side, reading: Reading, gauge: Gauge, work: Work) -> Iterator[Breach]:
        limit, sign = side.limit, side.sign
        # A cut period has a bound of its own, so it makes a run of its own.
        padded = np.concatenate(([0], reading.missed * side.shares, [0]))
        changes = (padded[1:] != padded[:-1]).nonzero()[0]
        begins, ends = changes[padded[changes + 1] > 0], changes[padded[changes] > 0]
        firsts, stops = side.edges[begins], side.edges[ends]
        signed = np.where(reading.missed, sign * reading.actual, -np.inf)
        worsts = sign * np.maximum.reduceat(signed, begins)
        unit = gauge.unit(limit, "period" if self._project.numbered_periods else limit.per)
        code, verdict = (
            ("limit-max", "above the Max") if sign > 0 else ("limit-min", "below the Min")
        )
        involved = work.involved(gauge.load.spells, firsts, stops)
        columns = (column.tolist() for column in (firsts, stops, worsts, side.shares[begins]))
        for first, stop, worst, share, ids in zip(*columns, involved, strict=True):
            when = self._describe_day(first)
            if stop > first + 1:
                when += f" to {self._describe_day(stop - 1)}"
            figure = f"{round(worst, 9) + 0:,.8g} {unit}"  # neither -0 nor 1e-17
            bound = f"{side.bound:,.10g}"
            if share < 1:
                bound = f"{side.bound * share:,.8g}, which is those days' share of {bound}"
            message = f"{limit.name}, {when}: {figure} is {verdict} of {bound}."
            yield Breach(code, message, tuple(ids))

    def _misses(self, side: Side, reading: Reading, penalty: float) -> Iterator[Miss]:
        columns = side.edges[:-1], side.edges[1:], reading.actual, side.bounds, reading.amount
        rows = zip(*(column[reading.missed].tolist() for column in columns), strict=True)
        for first, stop, actual, bound, amount in rows:
            yield Miss(
                limit=side.limit.name,
                first_day=first,
                last_day=stop - 1,
                actual=actual,
                bound=bound,
                amount=amount,
                cost=amount * penalty * self._discount(stop),
            )
