"""The figures of a budget year, by month, apart from the rest of the life that lies behind it."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.model.analysis.physicals import Physicals
from winze.model.periods import Periods, period_labels
from winze.model.project import Period, Project


class BudgetLine(NamedTuple):
    """A physical, or the net cash. A grade is a weighted mean, and None where nothing is mined."""

    name: str
    by_month: tuple[float | None, ...]
    budget: float | None
    rest: float | None  # from the end of the budget to that of the horizon


@dataclass(frozen=True, slots=True, kw_only=True)
class BudgetYear:
    until: dt.date
    months: tuple[str, ...]
    lines: tuple[BudgetLine, ...]


def budget_days(project: Project) -> range:
    """To `budget_until` or, with none, the fiscal year in which the plan begins."""
    if project.budget_until is not None:
        return range(min((project.budget_until - project.start).days + 1, project.horizon_days))
    edges = Periods(project).edges(Period.FISCAL_YEAR, range(project.horizon_days))
    year = int(np.searchsorted(edges[1:-1], project.status_day, "right"))
    return range(edges[year], edges[year + 1])


def budget_year(physicals: Physicals) -> BudgetYear | None:
    """None unless the project has a `budget_until`."""
    project = physicals.project
    if project.budget_until is None:
        return None
    stop, horizon = (project.budget_until - project.start).days + 1, project.horizon_days
    months = Periods(project).edges(Period.MONTH, range(stop))
    monthly, parted = (physicals.between(np.union1d(own, [horizon])) for own in (months, [0, stop]))
    lines = []
    for by_month, whole in zip(monthly, parted, strict=True):
        budget, rest, *_ = (*map(_figure, whole.values), None)
        figures = tuple(map(_figure, by_month.values[: len(months) - 1]))
        lines.append(BudgetLine(whole.name, figures, budget, rest))
    labels = tuple(period_labels(project, Period.MONTH, months))
    return BudgetYear(until=project.budget_until, months=labels, lines=tuple(lines))


def budget_rows(year: BudgetYear) -> list[list[str | float | None]]:
    """A row for each month, one for the budget and one for the rest, each with its label."""
    columns = [(*line.by_month, line.budget, line.rest) for line in year.lines]
    return [list(row) for row in zip((*year.months, "Budget", "The rest"), *columns, strict=True)]


def _figure(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), 6) + 0.0
