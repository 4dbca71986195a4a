"""Limits that a schedule just keeps, as a first guess at what the mine can do."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.gauges import Side, Site, gauge_maker
from winze.model.periods import Periods
from winze.model.placement import Placed
from winze.model.project import Limit, Period, Project, Schedule
from winze.model.timing import Timetable
from winze.model.usage import Work

_DIGITS = 3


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
        Work(project, timetable, _placed(project, timetable, schedule)),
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


def _placed(project: Project, timetable: Timetable, schedule: Schedule) -> Iterator[Placed]:
    for place, activity in enumerate(project.activities):
        if (start := schedule.starts.get(activity.id)) is not None:
            pauses = schedule.pauses.get(activity.id, ())
            sections = timetable.sections(activity, start, pauses)
            yield Placed(place, activity, start, pauses, sections, sections[-1][1])


def _rounded_up(figure: float) -> float:
    if figure <= 1e-9:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(figure)) + 1 - _DIGITS)
    return float(f"{math.ceil(figure / step - 1e-7) * step:.{_DIGITS + 1}g}")
