"""One schedule as arrays for the views. It is worked out off the window's thread."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from winze.gui.widgets import formats
from winze.model.analysis.activity_values import ActivityValues
from winze.model.analysis.machine_work import machine_work
from winze.model.analysis.physicals import Physicals
from winze.model.breaches import Breach
from winze.model.clock import MINUTE, describe_days
from winze.model.columns import Flags, Floats, Integers, is_coordinate
from winze.model.project import Activity, Link, Project, Schedule
from winze.model.rules.checker import Report
from winze.model.schedule_edits import nearest_start

BLANK = "(blank)"
_MOST_PREPARED = 6
_FEW = 60  # values of an attribute that is likely to be a way to group
_NUMBER = re.compile(r"-?\d{1,18}(?:\.\d+)?")
_DIGITS = re.compile(r"\d{1,12}")

_MOST_COLUMNS, _MOST_BREACHES, _LONGEST_CELL = 8, 3, 40


class Spans(NamedTuple):
    """Each activity's start and finish; NaN if it is left out."""

    start: Floats
    finish: Floats


class Classes(NamedTuple):
    """Each activity's place among some labels."""

    codes: Integers
    labels: list[str]


class Marks:
    """Which activities are named in breaches."""

    def __init__(self, breaches: Iterable[Breach]) -> None:
        self.breaches: dict[str, list[Breach]] = defaultdict(list)
        self.at_fault: set[str] = set()  # by a link, a date or a group; not just under a limit
        self.links: set[tuple[str, ...]] = set()  # successor and predecessor
        for breach in breaches:
            for id_ in breach.activities:
                self.breaches[id_].append(breach)
            if not breach.code.startswith(("limit-", "machine-overloaded")):
                self.at_fault.update(breach.activities)
                self.links.update((breach.activities[0], id_) for id_ in breach.activities[1:])


class Scene:
    """A place is an index into the project's activities."""

    def __init__(
        self,
        project: Project,
        schedule: Schedule | None,
        report: Report | None,
        current: Schedule | None = None,
        before: "Scene | None" = None,
    ) -> None:
        self.project, self.activities, self.report = project, project.activities, report
        self.has_schedule, self.schedule = schedule is not None, schedule or Schedule({})
        self.place = {activity.id: place for place, activity in enumerate(self.activities)}
        # The checker has routed the material, and that may have taken a linear program.
        flows = report.flows if report and report.flows else self.schedule.flows
        self.physicals = Physicals(project, replace(self.schedule, flows=flows))
        self.values = ActivityValues(project, self.physicals if schedule else None)
        self.start, self.finish = self.spans = _spans(self.physicals)
        self.is_done: Flags = ~np.isnan(self.start)
        # A re-forecast also fixes work that has begun or is frozen. Those are not the user's pins.
        pins = [a.id for a in (project.planned or project).activities if a.fixed_start is not None]
        self.has_begun = np.array([a.part is not None for a in self.activities], dtype=bool)
        self.is_pinned: Flags = self.among(pins) & ~self.has_begun
        self.is_work = np.array([not a.purchase for a in self.activities], dtype=bool)
        self.has_deadlines = any(a.deadline is not None and not a.purchase for a in self.activities)
        # A purchase has no row among the activities to hold a Fixed Start.
        self.can_pin = self.is_work & ~self.has_begun
        self.can_move = self.is_done & self.can_pin
        self.is_slowed = self.among(
            id_
            for id_, placed in self.physicals.done.items()
            if placed.duration_days > placed.activity.duration_days + MINUTE
        )
        self.machines = machine_work(project, self.physicals.timetable, self.physicals.done)
        self.marks = Marks(report.breaches if report else ())
        self.is_marked = self.among(self.marks.breaches)
        self.is_at_fault = self.among(self.marks.at_fault)
        self.current = Physicals(project, current) if current else None
        self.current_spans = _spans(self.current) if self.current else None
        self.previous_spans = self._previous(before)
        self._classes: dict[str, Classes] = {}
        self.links_of: dict[str, list[Link]] = defaultdict(list)
        for link in project.links:
            self.links_of[link.predecessor].append(link)
            self.links_of[link.successor].append(link)
        self.texts = _texts(project, self.schedule)
        columns = self.physicals.columns
        names = dict.fromkeys(name for activity in self.activities for name in activity.attributes)
        self.value_counts = {name: len(columns.values(name)) for name in names}
        self._orders: dict[str, Integers] = {}
        # What the views are likely to ask for, while this is still off the window's thread.
        for name in {*self.categories[:_MOST_PREPARED], *(before._classes if before else ())}:
            self.classes(name)
        for field in list(before._orders) if before else ():
            self.order_by(field)

    @cached_property
    def categories(self) -> list[str]:
        """The attributes that sort the work into a few kinds."""
        most = min(_FEW, max(len(self.activities) // 2, 3))
        figures = self.project.spelled_numbers
        return [
            n for n, count in self.value_counts.items() if 1 < count <= most and n not in figures
        ]

    @cached_property
    def whole_values(self) -> dict[str, float]:
        """By ID. Work that has begun has both its parts."""
        totals: dict[str, float] = defaultdict(float)
        for activity, total in zip(self.activities, self.values.totals.tolist(), strict=True):
            totals[activity.part.of.id if activity.part else activity.id] += total
        return dict(totals)

    @property
    def caveat(self) -> str:
        """To follow a title, so that a saved picture says it too."""
        count = len(self.report.breaches) if self.report else 0
        return f" · breaks {formats.counted(count, 'rule')}" if count else ""

    def attribute_like(self, *words: str) -> str:
        """The first category that is named by one of the words, or nothing."""
        found = (name for word in words for name in self.categories if word in name.casefold())
        return next(found, "")

    def classes(self, attribute: str) -> Classes:
        """In natural order, so that `L2` comes before `L10`, and with the blanks last."""
        if attribute not in self._classes:
            cells = [a.attributes.get(attribute, "").strip() for a in self.activities]
            values = sorted(set(cells), key=natural)
            code = {value: number for number, value in enumerate(values)}
            codes = np.array([code[cell] for cell in cells], dtype=np.int64)
            self._classes[attribute] = Classes(codes, [value or BLANK for value in values])
        return self._classes[attribute]

    def order_by(self, field: str) -> Integers:
        """The places in the natural order of their `id` or `name`."""
        if field not in self._orders:
            keys = [natural(getattr(activity, field)) for activity in self.activities]
            self._orders[field] = np.array(sorted(range(len(keys)), key=keys.__getitem__))
        return self._orders[field]

    def places(self, ids: Iterable[str]) -> Integers:
        return np.array([self.place[id_] for id_ in ids if id_ in self.place], dtype=np.int64)

    def among(self, ids: Iterable[str]) -> Flags:
        flags = np.zeros(len(self.activities), dtype=bool)
        flags[self.places(ids)] = True
        return flags

    def ids(self, places: Integers) -> list[str]:
        return [self.activities[place].id for place in places.tolist()]

    def span(self, place: int) -> tuple[float, float] | None:
        return (self.start.item(place), self.finish.item(place)) if self.is_done[place] else None

    def at_its_pace(self, place: int) -> Activity:
        """The activity, with the duration that the schedule gives it."""
        activity = self.activities[place]
        if not self.is_slowed[place]:
            return activity
        return replace(activity, duration_days=self.physicals.done[activity.id].duration_days)

    def nearest_start(self, place: int, day: float) -> float:
        """Where a bar that is put on that day lands."""
        return nearest_start(self.project, self.physicals.timetable, self.at_its_pace(place), day)

    def span_of(self, places: Integers) -> tuple[float, float] | None:
        """From the first start to the last finish of those that are done."""
        places = places[self.is_done[places]]
        if not len(places):
            return None
        return float(self.start[places].min()), float(self.finish[places].max())

    def dates(self, span: tuple[float, float] | None) -> tuple[str, str]:
        """A start and a finish, as the schedule's file has them."""
        if span is None:
            return "", ""
        start, finish = span
        is_last_day = self.physicals.whole_days and finish > start
        return formats.date(self.project, start), formats.date(self.project, finish - is_last_day)

    def last_day(self, edges: Integers) -> float:
        """The end of the period in which the last work ends, the current plan's included."""
        ends = [self.finish, self.current_spans.finish] if self.current_spans else [self.finish]
        last = max(np.nan_to_num(days).max(initial=0) for days in ends)
        return float(edges[min(np.searchsorted(edges, last), len(edges) - 1) or -1])

    def at_work(self, begin: float, end: float) -> Flags:
        """Those that work, or fall, between two instants. A pause is not work."""
        flags: Flags = (self.start < end) & ((self.finish > begin) | (self.start >= begin))
        for placed in map(self.physicals.done.get, self.schedule.pauses):
            if placed is not None and placed.pauses and flags[placed.place]:
                flags[placed.place] = any(a < end and b > begin for a, b in placed.sections)
        return flags

    def _previous(self, before: "Scene | None") -> Spans | None:
        if before is None or not before.has_schedule:
            return None
        old = before.previous_spans if before.schedule == self.schedule else before.spans
        if old is None:
            return None
        places = [before.place.get(activity.id, -1) for activity in self.activities]
        shift = (before.project.start - self.project.start).days
        return Spans(*(np.append(days, np.nan)[places] + shift for days in old))


def _texts(project: Project, schedule: Schedule) -> list[str]:
    """What a search looks in. Coordinates and grades would match any number that is typed."""
    figures = project.spelled_numbers
    return [
        "\n".join(
            (
                *(a.id, a.name, *schedule.machines.get(a.id, ())),
                *(text for name, text in a.attributes.items() if name not in figures),
            )
        ).casefold()
        for a in project.activities
    ]


def _spans(physicals: Physicals) -> Spans:
    days = np.full((2, len(physicals.project.activities)), np.nan)
    done = physicals.done.values()
    days[:, [p.place for p in done]] = [p.start for p in done], [p.finish for p in done]
    return Spans(*days)


def natural(text: str) -> tuple[int, float, str]:
    """A key that puts numbers first and in order, then texts, and blanks last."""
    if _NUMBER.fullmatch(text):
        return 0, float(text), text
    return 1 if text else 2, 0, _DIGITS.sub(lambda digits: digits[0].zfill(12), text.casefold())


# An activity in words, for tooltips.


def describe(scene: Scene, place: int) -> str:
    activity = scene.activities[place]
    lines = [f"{activity.id}  {activity.name}".strip(), *_timing(scene, place)]
    at_start = " at the opening prices" if scene.project.prices and not scene.is_done[place] else ""
    lines.append(f"Value {formats.number(scene.values.totals[place])}{at_start}")
    cells = {name: activity.attributes.get(name, "") for name in scene.categories}
    cells |= {name: formats.number(n) for name, n in activity.quantities.items() if n}
    cells |= {
        name: text
        for name, text in activity.attributes.items()
        if name not in cells and not is_coordinate(name)
    }
    filled = [
        f"{name} {text[:_LONGEST_CELL]}" for name, text in cells.items() if text not in ("", "0")
    ]
    lines += [
        " · ".join(filled[at : at + 3]) for at in range(0, min(len(filled), _MOST_COLUMNS), 3)
    ]
    breaches = scene.marks.breaches.get(activity.id, [])
    lines += [f"Breach: {breach.message}" for breach in breaches[:_MOST_BREACHES]]
    if len(breaches) > _MOST_BREACHES:
        lines.append(f"and {len(breaches) - _MOST_BREACHES:,} more")
    return "\n".join(lines)


def describe_shift(days: float) -> str:
    return f"{describe_days(round(abs(days), 2))} {'later' if days > 0 else 'earlier'}"


def _timing(scene: Scene, place: int) -> list[str]:
    activity, project = scene.activities[place], scene.project
    placed = scene.physicals.done.get(activity.id)
    work = describe_days(round((placed or activity).duration_days, 2))
    if placed is None:
        lines = [f"Left out; {work} of work" if scene.has_schedule else f"{work} of work"]
    elif placed.start == placed.finish:
        lines = [f"Milestone on {formats.date(project, placed.start)}"]
    else:
        lines = [" to ".join(scene.dates((placed.start, placed.finish))), f"{work} of work"]
        if placed.pauses:
            lines[1] += f", with {formats.counted(len(placed.pauses), 'pause')}"
    if activity.slowest > 1:
        least, most = (formats.number(activity.duration_days * n) for n in (1, activity.slowest))
        pace = "Slowed: it" if scene.is_slowed[place] else "At its quickest: it" if placed else "It"
        lines.append(f"{pace} may take {least} to {most} days")
    if placed is not None and placed.machines:
        lines.append(f"Done by {formats.machines(placed.machines)}")
    if activity.purchase:
        lines.append("A purchase: the solver chooses its dates, and it cannot be pinned")
    elif activity.part is not None:
        lines.append("Done by the status date" if activity.part.is_done else "Under way")
    elif activity.fixed_start is not None:
        how = "Pinned to" if scene.is_pinned[place] else "Frozen at"
        lines.append(f"{how} {formats.date(project, activity.fixed_start)}")
    if activity.deadline is not None:
        lines.append(f"Deadline {formats.finish_date(project, activity.deadline)}")
    if scene.current_spans is not None:
        was = scene.current_spans.start.item(place)
        if math.isnan(was):
            lines.append("Not in the current plan")
        elif placed is not None and placed.start != was:
            shift = describe_shift(placed.start - was)
            lines.append(f"{shift} than the current plan's {formats.date(project, was)}")
        else:
            lines.append(f"The current plan starts it {formats.date(project, was)}")
    return lines
