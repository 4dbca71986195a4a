"""One schedule as arrays for the views. It is worked out off the window's thread."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from winze.gui import formats
from winze.model.breach import Breach
from winze.model.checker import Report
from winze.model.columns import Flags, Floats, Integers
from winze.model.physicals import Physicals
from winze.model.project import Link, Project, Schedule

BLANK = "(blank)"
_MOST_PREPARED = 6
_FEW = 60  # values of an attribute that is likely to be a way to group
_NUMBER = re.compile(r"-?\d{1,18}(?:\.\d+)?")
_DIGITS = re.compile(r"\d{1,12}")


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
            if not breach.code.startswith("limit-"):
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
        self.physicals = Physicals(project, self.schedule)
        self.start, self.finish = self.spans = _spans(self.physicals)
        self.is_done: Flags = ~np.isnan(self.start)
        # A re-forecast also fixes work that has begun or is frozen. Those are not the user's pins.
        pins = [a.id for a in (project.planned or project).activities if a.fixed_start is not None]
        self.has_begun = np.array([a.part is not None for a in self.activities], dtype=bool)
        self.is_pinned: Flags = self.among(pins) & ~self.has_begun
        self.has_deadlines = any(a.deadline is not None for a in self.activities)
        self.can_move = self.is_done & ~self.has_begun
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
        self.texts = _texts(project)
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


def _texts(project: Project) -> list[str]:
    """What a search looks in. Coordinates and grades would match any number that is typed."""
    figures = project.spelled_numbers
    return [
        "\n".join(
            (a.id, a.name, *(text for name, text in a.attributes.items() if name not in figures))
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
