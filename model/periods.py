"""The weeks, months and years into which a limit's days fall."""

import datetime as dt

import numpy as np

from winze.model.clock import describe_day, describe_horizon
from winze.model.columns import Floats, Integers
from winze.model.project import Limit, Period, Project

_MONTHS_IN = {Period.MONTH: 1, Period.QUARTER: 3, Period.YEAR: 12, Period.FISCAL_YEAR: 12}
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"  # whatever the locale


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

    def shares(self, per: Period, edges: Integers) -> Floats:
        """How much of its week, month or year lies between each two edges, by days."""
        if per not in _MONTHS_IN:
            return np.diff(edges) / 7 if per == Period.WEEK else np.ones(len(edges) - 1)
        months, project = _MONTHS_IN[per], self._project
        first_month = 1 if per == Period.YEAR else project.first_fiscal_month
        own = (np.datetime64(project.start, "D") + edges[:-1]).astype("M8[M]")
        begins = own - (own.astype(np.int64) - (first_month - 1)) % months
        whole = (begins + months).astype("M8[D]") - begins.astype("M8[D]")
        shares: Floats = np.diff(edges) / whole.astype(np.int64)
        return shares

    def limit_shares(self, limit: Limit, edges: Integers) -> Floats:
        """The share of the limit's Min and Max that holds in each of its periods."""
        return self.shares(limit.per if limit.is_sum else Period.DAY, edges)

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


def period_labels(project: Project, per: Period, edges: Integers) -> list[str]:
    """A name for each period: `2027-03-01`, `Mar 2027`, `Q1 2027`, `Q3 FY2027` or `2027`."""
    return [period_label(project, per, day) for day in edges[:-1].tolist()]


def period_label(project: Project, per: Period, first_day: int) -> str:
    """A week goes by its first day, and a fiscal year by the year in which it ends."""
    if per == Period.TOTAL:
        return describe_horizon(project)
    if per not in _MONTHS_IN or project.numbered_periods:
        return describe_day(project, first_day)
    date = project.start + dt.timedelta(first_day)
    if per == Period.MONTH:
        return f"{_MONTHS[3 * date.month - 3 : 3 * date.month]} {date.year}"
    year = str(date.year)
    if per != Period.YEAR and project.first_fiscal_month != 1:
        year = f"FY{date.year + (date.month >= project.first_fiscal_month)}"
    quarter = (date.month - project.first_fiscal_month) % 12 // 3 + 1
    return f"Q{quarter} {year}" if per == Period.QUARTER else year
