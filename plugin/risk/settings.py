"""The options of a replay, checked."""

import math
from collections.abc import Mapping

import numpy as np

from winze.model.findings import Finding, InputError
from winze.model.periods import Periods
from winze.model.physicals import fitting_period
from winze.model.project import Period, Project
from winze.model.spelling import closest, fold, suggest
from winze.solvers.replay.tally import NPV

MOST_REPLAYS = 20_000
_MOST_PERIODS, _MOST_FIGURES = 80, 5_000_000  # by default; and periods times replays
_LONGEST_BY_WEEK = 120  # days
_PERIODS = tuple(per for per in Period if per not in (Period.AT_ONCE, Period.TOTAL))


def check_options(
    count: int,
    seed: int,
    check: int,
    tolerance_days: float | None,
    early_days: float,
    targets: Mapping[str, float],
) -> None:
    whole, number = (int, np.integer), (int, float, np.number)
    faults = [
        bad_option(subject, value, remedy)
        for subject, value, kinds, least, most, remedy in (
            ("The count", count, whole, 1, MOST_REPLAYS, f"Give 1 to {MOST_REPLAYS:,}"),
            ("The seed", seed, whole, 0, math.inf, "Give a whole number from 0"),
            ("The number to check", check, whole, 0, math.inf, "Give 0 or more"),
            ("The tolerance", tolerance_days or 0, number, 0, 1e5, "Give 0 or more days"),
            ("The early start", early_days, number, 0, 1e5, "Give 0 or more days"),
            *(
                (f"The target {n}", t, number, -1e18, 1e18, "Give a number")
                for n, t in targets.items()
            ),
        )
        if not (isinstance(value, kinds) and least <= value <= most)
    ]
    if faults:
        raise InputError(faults)


def chosen_period(project: Project, per: Period | str | None, count: int) -> Period:
    if per is None:
        if project.horizon_days <= _LONGEST_BY_WEEK:
            return Period.WEEK
        fitting = fitting_period(project, _MOST_PERIODS)
        return Period.MONTH if fitting == Period.WEEK else fitting
    period = {fold(each): each for each in _PERIODS}.get(fold(str(per)))
    if period is None:
        raise InputError([bad_option("The period", per, f"Choose among {', '.join(_PERIODS)}")])
    if len(Periods(project).edges(period, range(project.horizon_days))) * count > _MOST_FIGURES:
        raise InputError(
            [bad_option("The period", str(per), "For so many replays, give a longer one")]
        )
    return period


def chosen_goals(targets: Mapping[str, float], names: list[str]) -> dict[str, float]:
    """A target may give the start of a name, as Ounces does of "Ounces, if Grade is in g/t"."""
    known, goals = [NPV, *names], {}
    for typed, least in targets.items():
        exact = [name for name in known if fold(name) == fold(typed)]
        found = exact or [name for name in known if fold(name).startswith(fold(typed))]
        if len(found) != 1:
            remedy = suggest(closest(typed, known), f"Choose among {'; '.join(known)}")
            raise InputError([bad_option("A target", typed, remedy)])
        if found[0] in goals:
            raise InputError([given_twice(found[0])])
        goals[found[0]] = float(least)
    return goals


def given_twice(target: str) -> Finding:
    problem = f"{target} has more than one target"
    return Finding(code="bad-option", problem=problem, remedy="Keep one")


def bad_option(subject: str, value: object, remedy: str) -> Finding:
    return Finding(code="bad-option", problem=f"{subject} cannot be {value!r}", remedy=remedy)
