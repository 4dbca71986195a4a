"""Numbers and dates as the app shows them. What is unknown is a dash."""

import math
from collections.abc import Mapping

from winze.model.clock import describe_day, describe_finish
from winze.model.project import Objective, Project
from winze.model.rules.checker import Report
from winze.model.uncertainty.checker import RobustReport
from winze.model.value.movement import prices_moves
from winze.text import console

UNKNOWN = "–"
counted = console.counted
_SCALES = ((1e9, " bn"), (1e6, " M"), (1e4, " k"))


def number(value: float | None, places: int | None = None) -> str:
    """`12,345` or `4.29`. Without `places`, small numbers keep three figures."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if places is not None:
        return f"{value:z,.{places}f}"
    if abs(value) >= 100 or value == round(value):
        return f"{value:z,.0f}"
    return f"{value:z.3g}"


def money(value: float | None, *, signed: bool = False) -> str:
    """`12.35 M`, with no currency."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    sign = "+" if signed and abs(value) >= 0.5 else ""
    for least, suffix in _SCALES:
        if abs(value) >= least:
            scaled = value / (1e3 if least < 1e6 else least)
            return f"{scaled:{sign},.{1 if abs(scaled) >= 100 else 2}f}{suffix}"
    return f"{value:{sign}z,.0f}"


def percent(fraction: float | None, places: int = 1, *, signed: bool = False) -> str:
    if fraction is None or not math.isfinite(fraction):
        return UNKNOWN
    return f"{fraction:{'+' if signed else ''}z,.{places}%}"


def gap(fraction: float | None) -> str:
    return UNKNOWN if fraction is None or not math.isfinite(fraction) else console.percent(fraction)


def date(project: Project, day: float | None) -> str:
    """`2027-03-02`, with the time if it is not midnight."""
    return UNKNOWN if day is None else describe_day(project, day)


def finish_date(project: Project, day: float | None) -> str:
    """As `date`, but a finish at midnight is the last day worked."""
    return UNKNOWN if day is None else describe_finish(project, day).removeprefix("the end of ")


def machines(shares: Mapping[str, float]) -> str:
    """`Jumbo 2`, or `Loader 1 (60%), Loader 3 (40%)` if they share the work."""
    return ", ".join(n if x == 1 else f"{n} ({percent(x, 0)})" for n, x in shares.items())


def clock(seconds: float | None) -> str:
    """`0:07` or `12:30`."""
    return UNKNOWN if seconds is None else "{}:{:02}".format(*divmod(round(seconds), 60))


def objective_name(project: Project) -> str:
    return {
        Objective.NPV: "NPV",
        Objective.QUANTITY: project.objective_quantity or "Quantity",
        Objective.MAKESPAN: "Days to finish",
        Objective.DEVIATION: "Cost of misses",
    }[project.objective]


def figure_name(project: Project, report: Report | None = None) -> str:
    """As `objective_name`, for a solve's figure or a report's: those may be over scenarios."""
    name = objective_name(project) + " after moves" * prices_moves(project)
    given = project.uncertainty
    if given is None or not (report is None or isinstance(report, RobustReport)):
        return name
    return f"{'Risk-weighted' if given.worst_weight else 'Expected'} {name}"


def objective(project: Project, value: float | None) -> str:
    """A figure of the project's objective, or a bound on it."""
    return number(value) if project.objective == Objective.MAKESPAN else money(value)
