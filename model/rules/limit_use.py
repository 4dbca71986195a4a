"""How much of each limit a schedule uses, and the limits that it would just keep."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.periods import Periods
from winze.model.placement import Placer, placements
from winze.model.project import Limit, Period, Project, Schedule
from winze.model.rules.gauges import Gauge, Side, Site, Work, gauge_key, gauge_maker
from winze.model.rules.limits import expand_each
from winze.model.timing import Timetable, days_within

_DIGITS = 3


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class LimitUse:
    """A limit's figure in each period, to hold against its `floors` and `caps`."""

    limit: Limit  # one that has an Each stands here once for each value, under its own name
    per: Period  # a day, for a limit at once
    unit: str  # what follows a figure, such as "Tonnes in a day"
    edges: Integers  # the first day of each period, and then the day after the last
    shares: Floats  # of the Min and the Max; under 1 in a period that is cut
    used: Floats  # a total, a closing stock, the day's most at once, or a blend (NaN if empty)
    least: Floats  # as `used`, but the day's least at once: what a Min is held against
    over: Flags  # the checker finds the Max broken or, if the limit is soft, missed
    under: Flags  # likewise the Min
    raised: Floats | float  # what purchases add to the Max
    gauge: Gauge = field(repr=False)

    @property
    def floors(self) -> Floats:
        """The Min in each period, or NaN."""
        return self.shares * (np.nan if self.limit.minimum is None else self.limit.minimum)

    @property
    def caps(self) -> Floats:
        """The Max in each period, or NaN."""
        most = np.nan if self.limit.maximum is None else self.limit.maximum
        return self.shares * most + self.raised


def limit_use_of(project: Project, schedule: Schedule) -> list[LimitUse]:
    timetable, whole_days = Timetable(project), project.whole_days
    done, _ = Placer(project, timetable, whole_days).lay_out(schedule)
    work = Work(project, timetable, done.values())
    return limit_uses(project, timetable, Columns(project.activities), whole_days, work)


def limit_uses(
    project: Project, timetable: Timetable, columns: Columns, whole_days: bool, work: Work
) -> list[LimitUse]:
    """In the order of the project's limits, without those that have no day in the horizon."""
    site, periods = Site(columns, timetable.mine.open, whole_days), Periods(project)
    gauges: dict[object, Gauge] = {}
    uses = []
    for limit in expand_each(project, columns):
        if days := days_within(project, limit.first_day, limit.last_day):
            if (key := gauge_key(limit)) not in gauges:
                gauges[key] = gauge_maker(site, limit)(work)
            per = Period.DAY if limit.at_once else limit.per
            uses.append(
                _use(project, site, work, gauges[key], limit, per, periods.edges(per, days))
            )
    return uses


def _use(
    project: Project,
    site: Site,
    work: Work,
    gauge: Gauge,
    limit: Limit,
    per: Period,
    edges: Integers,
) -> LimitUse:
    shares = Periods(project).limit_shares(limit, edges)
    cap = site.with_purchases(Side(limit, 1, limit.maximum or 0.0, edges, shares), work)
    high = gauge.read(cap)
    low = gauge.read(Side(limit, -1, limit.minimum or 0.0, edges, shares))
    used, least = high.actual, low.actual
    under = low.missed & (limit.minimum is not None)
    if gauge.floor_needs_open_day:
        under &= np.logical_or.reduceat(site.open_days[: edges[-1]], edges[:-1])
    if limit.weight is not None:
        weights = np.add.reduceat(work.daily(gauge.load)[: edges[-1]], edges[:-1])
        used = least = np.where(weights > 1e-9 * weights.max(), used, np.nan)
    unit = gauge.unit(limit, "period" if project.numbered_periods else limit.per)
    return LimitUse(
        limit=limit,
        per=per,
        unit="activities ready to start" if limit.is_stepped else unit,
        edges=edges,
        shares=shares,
        used=used,
        least=least,
        over=high.missed & (limit.maximum is not None),
        under=under,
        raised=cap.raised,
        gauge=gauge,
    )


class _Measured(Columns):
    """The activities' columns, with amounts that no rule has made into quantities yet."""

    def __init__(self, project: Project, amounts: Mapping[str, Sequence[float]]) -> None:
        super().__init__(project.activities)
        self._amounts = amounts

    def quantity(self, name: str) -> Floats:
        return np.array(self._amounts[name], dtype=float)


def peaks(
    project: Project,
    schedule: Schedule,
    limits: Sequence[Limit],
    amounts: Mapping[str, Sequence[float]],
) -> Iterator[float]:
    """The least Max of each limit that the schedule keeps, rounded up to three digits.

    `amounts` has each activity's figure for every quantity that the limits name.
    """
    timetable, whole_days = Timetable(project), project.whole_days
    work, periods = (
        Work(project, timetable, placements(project, schedule, timetable).values()),
        Periods(project),
    )
    site = Site(_Measured(project, amounts), timetable.mine.open, whole_days)
    for limit in limits:
        edges = periods.edges(
            Period.DAY if limit.at_once else limit.per, range(project.horizon_days)
        )
        shares = periods.limit_shares(limit, edges)
        reading = gauge_maker(site, limit)(work).read(Side(limit, 1, 0.0, edges, shares))
        yield _rounded_up(float(np.max(reading.actual / shares)))


def _rounded_up(figure: float) -> float:
    if figure <= 1e-9:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(figure)) + 1 - _DIGITS)
    return float(f"{math.ceil(figure / step - 1e-7) * step:.{_DIGITS + 1}g}")
