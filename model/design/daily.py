"""A design as an ordinary project, to be scheduled day by day."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np

from winze.model.design.activities import DesignActivity, Kind, Point
from winze.model.design.methods import Family
from winze.model.design.problem import Design, DesignProblem
from winze.model.design.settings import DesignSettings, LimitName
from winze.model.project import Activity, Filter, Limit, Link, Period, Project

YEAR_DAYS = 365
USUAL_SLICE_DAYS = 14
USUAL_ADVANCE = 1200.0  # metres a year in a heading that no limit holds back
FILL_WITHIN_DAYS = 7

_TYPES = {Kind.DECLINE: "DECLINE", Kind.DRIVE: "DRIVE", Kind.SLICE: "STOPE"}
_QUANTITIES = {
    "Metres": LimitName.TOTAL_DRIVE,
    "Tonnes": LimitName.TONNAGE,
    "Ore Tonnes": LimitName.ORE,
    "Extracted Tonnes": LimitName.EXTRACTION,
    "Slices": LimitName.MINE_LIMIT,
}
_LIMITS = {  # the quantity, the only type that counts, and what each has a limit of its own
    LimitName.SINGLE_DRIVE: ("Metres", Kind.DRIVE, "Drive"),
    LimitName.TOTAL_DRIVE: ("Metres", None, None),
    LimitName.DECLINE: ("Metres", Kind.DECLINE, None),
    LimitName.FOOTAGE: ("Metres", Kind.DRIVE, None),
    LimitName.EXTRACTION: ("Extracted Tonnes", None, None),
    LimitName.TONNAGE: ("Tonnes", None, None),
    LimitName.ORE: ("Ore Tonnes", None, None),
    LimitName.LEVEL_LIMIT: ("Slices", Kind.SLICE, "Level"),
    LimitName.MINE_LIMIT: ("Slices", None, None),
}

Place = tuple[float, float, float]


def daily_project(problem: DesignProblem, design: Design, first_year: int) -> Project:
    """All the design's work, as mandatory, with its order and limits but not its years."""
    settings, placing = problem.settings, Placing(problem)
    work = problem.work(design.methods)
    activities: list[Activity] = []
    links: list[Link] = []
    ends: dict[str, str] = {}  # what follows a bottom-up slice waits for its fill
    for each in work:
        activity = _activity(settings, each, placing)
        if each.method and each.method.family is Family.BOTTOM_UP:
            fill = _fill(settings, each, activity)
            activities += replace(activity, value=activity.value - fill.value), fill
            links.append(
                Link(predecessor=each.id, successor=fill.id, max_lag_days=FILL_WITHIN_DAYS)
            )
            ends[each.id] = fill.id
        else:
            activities.append(activity)
    order = [(each.needs, each.id) for each in work if each.needs]
    order += problem.links(design.methods)
    links += [Link(predecessor=ends.get(first, first), successor=then) for first, then in order]
    # Work that shares a year in the design takes its turn here, so the mine may last longer.
    years = (
        max(design.years.values(), default=0) + 1 + _longest_chain(activities, links) // YEAR_DAYS
    )
    start = dt.date(first_year, 1, 1)
    return Project(
        name=settings.name,
        start=start,
        horizon_days=(start.replace(year=first_year + years) - start).days,
        discount_rate=settings.discount_rate,
        activities=tuple(activities),
        links=tuple(links),
        limits=tuple(_limits(settings, activities)),
    )


def _slice_days(settings: DesignSettings, family: Family) -> int:
    """By default, the pace at which one stope after another just fills a level's year."""
    caps = [settings.limits.get(n) for n in (LimitName.LEVEL_LIMIT, LimitName.MINE_LIMIT)]
    most = min(filter(None, caps), default=None)
    return settings.stoping(family).slice_days or (
        max(int(YEAR_DAYS / most), 1) if most else USUAL_SLICE_DAYS
    )


def _advance(settings: DesignSettings, kind: Kind) -> float:
    """Metres a year in one heading."""
    own = (
        (LimitName.SINGLE_DRIVE, LimitName.FOOTAGE) if kind is Kind.DRIVE else (LimitName.DECLINE,)
    )
    caps = [settings.limits.get(name) for name in (*own, LimitName.TOTAL_DRIVE)]
    return min(filter(None, caps), default=USUAL_ADVANCE)


class Placing:
    """Development follows the middle of the ore body's width, from level to level."""

    def __init__(self, problem: DesignProblem) -> None:
        self._problem = problem
        middles: dict[int, list[float]] = {}
        for key, panel in problem.body.panels.items():
            middles.setdefault(key.level, []).append(sum(panel.across) / 2)
        upwards = sorted(middles, reverse=True)
        self._floors = [problem.settings.panels.floor(level) for level in upwards]
        self._middles = [float(np.mean(middles[level])) for level in upwards]

    def place(self, point: Point, across: float | None = None) -> Place:
        along, z = point
        if across is None:
            across = float(np.interp(z, self._floors, self._middles))
        return (
            (along, across, z)
            if self._problem.settings.panels.strike == "X"
            else (across, along, z)
        )

    def centre(self, activity: DesignActivity) -> Place:
        (x0, z0), (x1, z1) = activity.start, activity.end
        across = activity.panel and sum(self._problem.body.panels[activity.panel].across) / 2
        return self.place(((x0 + x1) / 2, (z0 + z1) / 2), across)


def _activity(settings: DesignSettings, work: DesignActivity, placing: Placing) -> Activity:
    attributes = {"Type": _TYPES[work.kind], "Level": f"L{work.level:02}"}
    if work.panel and work.method and work.method.family:
        days = _slice_days(settings, work.method.family)
        name = f"Stope at {work.panel}, slice {work.id.rpartition('-')[2]}"
        attributes |= {"Panel": f"L{work.level:02}-C{work.panel.column:02}", "Method": work.method}
    else:
        metres = work.amount(LimitName.TOTAL_DRIVE)
        days = max(int(YEAR_DAYS * metres / _advance(settings, work.kind)), 1)
        name = f"{'Ore drive on' if work.kind is Kind.DRIVE else 'Decline to'} level {work.level}"
        if work.kind is Kind.DRIVE:
            attributes["Drive"] = work.id.rpartition("-")[0]
    attributes |= {axis: f"{n:.2f}" for axis, n in zip("XYZ", placing.centre(work), strict=True)}
    quantities = {column: work.amount(limit) for column, limit in _QUANTITIES.items()}
    quantities["Grade"] = work.metal / (quantities["Ore Tonnes"] or 1.0)
    return Activity(
        id=work.id,
        name=name,
        duration_days=days,
        value=round(work.value, 2),
        mandatory=True,
        attributes=attributes,
        quantities={column: round(n, 4) for column, n in quantities.items() if n},
    )


def _fill(settings: DesignSettings, work: DesignActivity, stope: Activity) -> Activity:
    return replace(
        stope,
        id=f"{stope.id}-FILL",
        name=stope.name.replace("Stope", "Fill"),
        duration_days=settings.bottom_up.backfill_days or math.ceil(stope.duration_days / 2),
        value=-round(work.amount(LimitName.EXTRACTION) * settings.bottom_up.backfill_cost, 2),
        attributes={**stope.attributes, "Type": "FILL"},
        quantities={},
    )


def _of_type(kind: Kind | None) -> Filter:
    return (("Type", frozenset({_TYPES[kind]})),) if kind else ()


def _limits(settings: DesignSettings, activities: list[Activity]) -> Iterator[Limit]:
    types = {activity.attributes["Type"] for activity in activities}
    for name, cap in settings.limits.items():
        quantity, kind, each = _LIMITS[name]
        if kind is None or _TYPES[kind] in types:
            where = _of_type(kind)
            yield Limit(
                name=name, quantity=quantity, where=where, each=each, per=Period.YEAR, maximum=cap
            )
    # Yearly limits alone would let a year's work crowd into its first months.
    stopes = [a for a in activities if a.attributes["Type"] == _TYPES[Kind.SLICE]]
    days = sum(stope.duration_days for stope in stopes)
    needs = []
    for name in LimitName.MINE_LIMIT, LimitName.EXTRACTION, LimitName.ORE:
        total = sum(stope.quantities.get(_LIMITS[name][0], 0.0) for stope in stopes)
        if total and name in settings.limits:
            needs.append(settings.limits[name] / total * days)
    if needs:
        most = math.ceil(min(needs) / YEAR_DAYS)
        yield Limit(name="Stopes at once", quantity=None, where=_of_type(Kind.SLICE), maximum=most)
    if footage := settings.limits.get(LimitName.FOOTAGE):
        most = math.ceil(footage / _advance(settings, Kind.DRIVE))
        yield Limit(name="Drives at once", quantity=None, where=_of_type(Kind.DRIVE), maximum=most)


def _longest_chain(activities: list[Activity], links: list[Link]) -> int:
    before: dict[str, list[str]] = {activity.id: [] for activity in activities}
    for link in links:
        before[link.successor].append(link.predecessor)
    finish = {activity.id: int(activity.duration_days) for activity in activities}
    for id_ in TopologicalSorter(before).static_order():
        finish[id_] += max((finish[other] for other in before[id_]), default=0)
    return max(finish.values(), default=0)
