"""Random mines small enough to solve by trying every schedule against the checker."""

import datetime as dt
import itertools
import random

import numpy as np

from winze.model.project import Activity, Cash, Limit, Link, LinkType, Period, Project, Schedule
from winze.model.rules.checker import check
from winze.solvers.core.presolve import presolved

START = dt.date(2027, 1, 29)  # a month ends within the shortest horizon
_FEW_DAYS_IN = {"week": 2, "month": 8, "quarter": 20, "year": 70, "fiscal year": 70}


def mine(activities, links=(), limits=(), *, days=10, rate=0.1, **more):
    return Project(
        name="Test",
        start=START,
        horizon_days=days,
        discount_rate=rate,
        activities=tuple(activities),
        links=tuple(links),
        limits=tuple(limits),
        **more,
    )


def job(name, days, value=0.0, tonnes=0.0, **more):
    return Activity(id=name, duration_days=days, value=value, quantities={"T": tonnes}, **more)


def link(predecessor, successor, **more):
    return Link(predecessor=predecessor, successor=successor, **more)


def cap(maximum, **more):
    return Limit(name="Haulage", quantity="T", maximum=maximum, **more)


def random_mine(seed, *, size=5, days=7, unit=1.0, strict=True):
    """Times are multiples of `unit`. Unless `strict`, doing nothing keeps every rule."""
    dice = random.Random(seed)

    def time(low, high):
        return unit * dice.randint(round(low / unit), round(high / unit))

    def sometimes(chance, value):
        return value if dice.random() < chance else None

    activities = [
        Activity(
            id=f"A{k}",
            duration_days=time(0, 3) if dice.random() < 0.4 else time(unit, 2),
            value=dice.randint(-60, 100),
            mandatory=strict and dice.random() < 0.12,
            fixed_start=sometimes(0.06 * strict, time(0, days - 3)),
            earliest_start=sometimes(0.12, time(0, days / 2)),
            attributes={"Zone": dice.choice("XY")},
            quantities={"T": dice.choice([0, 2, 3, 4, 6, 7.3]), "S": dice.randint(-3, 5)},
        )
        for k in range(size)
    ]
    links = []
    for a, b in itertools.combinations(range(size), 2):
        for _ in range(dice.choice([1, 1, 1, 2]) * (dice.random() < 2 / (size + 1))):
            lag, kind = time(-2, 2) * (dice.random() < 0.5), dice.choice([*LinkType, LinkType.FS])
            most = sometimes(0.2, lag + time(0, 2))
            links.append(link(f"A{a}", f"A{b}", type=kind, lag_days=lag, max_lag_days=most))
    limits = []
    for k in range(dice.randint(1, 3)):
        quantity, per = dice.choice(["T", "T", "T", "S", None]), dice.choice([*Period, Period.DAY])
        most = dice.randint(1, 2) if quantity is None else dice.randint(3, 7 + 5 * (per != "day"))
        # The horizon has only a share of a long period, and so of its limit.
        scale = 1 if quantity is None else _FEW_DAYS_IN.get(per, 1)
        limits.append(
            Limit(
                name=f"L{k}",
                quantity=quantity,
                where=sometimes(0.25, (("Zone", frozenset("X")),)) or (),
                per=per,
                minimum=sometimes(0.2 * strict * (quantity is not None), dice.randint(1, 2)),
                maximum=most * scale,
                first_day=sometimes(0.3, dice.randint(0, days // 2)),
                last_day=sometimes(0.3, dice.randint(days // 2, days)),
            )
        )
    dice.shuffle(activities)
    rate, cash = dice.choice([0, 0.1, 0.5]), Cash.START if dice.random() < 0.2 else Cash.FINISH
    more = {"days_per_year": max(days // 2, 1), "cash": cash}
    return mine(activities, links, limits, days=days, rate=rate, **more)


def brute_force(project, unit=1.0):
    """The best NPV with starts at multiples of `unit`, or None if no such schedule exists."""
    activities, horizon = project.activities, project.horizon_days
    choices = [[*np.arange(0, horizon - a.duration_days + 1e-9, unit), np.inf] for a in activities]
    plans = np.array(np.meshgrid(*choices)).reshape(len(activities), -1).T
    column = {a.id: k for k, a in enumerate(activities)}
    durations = np.array([a.duration_days for a in activities])
    # These two filters only spare the checker some work.
    for tie in project.links:
        a, b = column[tie.predecessor], column[tie.successor]
        lag = (
            tie.lag_days + durations[a] * (tie.type[0] == "F") - durations[b] * (tie.type[1] == "F")
        )
        plans = plans[plans[:, b] >= plans[:, a] + lag]
    for k, activity in enumerate(activities):
        if activity.fixed_start is not None:
            plans = plans[plans[:, k] == activity.fixed_start]
        plans = plans[(plans[:, k] < np.inf) | (not activity.required)]

    cash_days = np.nan_to_num(plans, posinf=0) + durations * (project.cash == Cash.FINISH)
    discount = (1 + project.discount_rate) ** (-cash_days / project.days_per_year)
    values = (discount * np.isfinite(plans)) @ np.array([a.value for a in activities])
    for plan in plans[np.argsort(-values)]:
        starts = {a.id: s for a, s in zip(activities, plan.tolist(), strict=True) if s < np.inf}
        if (report := check(project, Schedule(starts))).passed:
            return report.npv
    return None


def compiled(project):
    return presolved(project)[0]
