"""What is paid whatever is mined: costs by time while the mine runs, and amounts on a date."""

import math
from collections.abc import Iterator

import numpy as np

from winze.model.columns import Floats
from winze.model.periods import Periods
from winze.model.project import Basis, CostLine, LineKind, Period, Project
from winze.model.value.lines import cost_lines, holds_on, rivals

_PERIODS = {Basis.DAY: Period.DAY, Basis.MONTH: Period.MONTH, Basis.YEAR: Period.YEAR}


def has_running_costs(project: Project) -> bool:
    return any(line.basis in _PERIODS and line.rate for line in cost_lines(project))


def running_lines(project: Project) -> Iterator[tuple[CostLine, Floats]]:
    """Each row with what it costs on each day of the horizon, if the mine runs on that day."""
    days, periods = np.arange(project.horizon_days), Periods(project)
    for group in rivals([line for line in cost_lines(project) if line.basis in _PERIODS]):
        per, free = _PERIODS[group[0].basis], np.ones(len(days), bool)
        edges = periods.edges(per, range(len(days)))
        shares = np.repeat(periods.shares(per, edges) / np.diff(edges), np.diff(edges))
        for line in group:
            counts = free & holds_on(line, days)
            free &= ~counts
            yield line, float(line.rate) * shares * counts


def dated_lines(project: Project) -> Iterator[tuple[CostLine, int, float]]:
    """Each row within the horizon, with its day and its cost. A revenue's cost is negative."""
    for line in project.costs:
        if line.basis == Basis.ONCE and 0 <= (day := line.first_day or 0) < project.horizon_days:
            earns = line.kind in (LineKind.REVENUE, LineKind.VALUE)
            yield line, day, float(line.rate) * (-1 if earns else 1)


class FixedCosts:
    """Discounted. A day's running cost is paid at its end, and a dated amount as its day begins."""

    def __init__(self, project: Project) -> None:
        decay = math.log1p(project.discount_rate) / project.days_per_year
        daily = sum((costs for _, costs in running_lines(project)), np.zeros(project.horizon_days))
        self._decay, self._last = decay, float(daily[-1])
        paid = daily * np.exp(-decay * np.arange(1, len(daily) + 1))
        self.by_day: Floats = np.append(0.0, paid.cumsum())  # if the mine closes as it begins
        self.dated = sum((x * math.exp(-decay * day) for _, day, x in dated_lines(project)), 0.0)

    def running(self, close: float) -> float:
        """From day 0 to that instant. Past the horizon, each day costs what its last one did."""
        horizon, decay = len(self.by_day) - 1, self._decay
        within = float(np.interp(close, np.arange(horizon + 1), self.by_day))
        days, part = divmod(max(close - horizon, 0), 1)
        whole = -math.expm1(-decay * days) / math.expm1(decay) if decay else days
        beyond = (whole + part * math.exp(-decay * (days + 1))) * math.exp(-decay * horizon)
        return within + self._last * beyond
