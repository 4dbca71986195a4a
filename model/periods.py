"""The weeks, months and years into which a limit's days fall."""

import numpy as np

from winze.model.columns import Integers
from winze.model.project import Period, Project

_MONTHS_IN = {Period.MONTH: 1, Period.QUARTER: 3, Period.YEAR: 12, Period.FISCAL_YEAR: 12}


class Periods:
    """The periods of one project."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._first_days: dict[Period, Integers] = {}

    def edges(self, per: Period, days: range) -> Integers:
        """The first of `days` in each period, and then the day after the last."""
        if per not in self._first_days:
            self._first_days[per] = np.flatnonzero(np.diff(self._numbers(per))) + 1
        first_days = self._first_days[per]
        low, high = np.searchsorted(first_days, (days.start + 1, days.stop))
        return np.concatenate(([days.start], first_days[low:high], [days.stop]))

    def _numbers(self, per: Period) -> Integers:
        """A number for each day of the horizon, which days of the same period share."""
        project = self._project
        days = np.arange(project.horizon_days)
        if per in _MONTHS_IN:
            dates = np.datetime64(project.start, "D") + days
            months = dates.astype("datetime64[M]").astype(np.int64)  # from a January
            first_month = 1 if per == Period.YEAR else project.first_fiscal_month
            return (months - (first_month - 1)) // _MONTHS_IN[per]
        if per == Period.WEEK:
            return (days + project.start.weekday() - project.first_weekday) // 7
        return np.zeros_like(days) if per == Period.TOTAL else days
