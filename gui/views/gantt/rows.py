"""The rows and the columns of the Gantt chart."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import pairwise

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, pyqtSignal
from PyQt6.QtGui import QFontMetrics, QPainter

from winze.gui.views.painting import colour, fill_shape, write
from winze.gui.views.scene import Classes, Scene, Spans
from winze.gui.views.time_axis import Scale, TimeAxis
from winze.gui.views.time_chart import Ruler
from winze.gui.widgets import theme
from winze.model.columns import Flags, Floats, Integers

NO_ROW = -1

PADDING, INDENT = 6, 14
_LEAST_NAME = 100  # pixels; the dates give way before the name does


class Show(StrEnum):
    ALL = "Show all"
    SCHEDULED = "Scheduled"
    LEFT_OUT = "Left out"
    PINNED = "Pinned"
    BREAKING = "Breaking a rule"
    MOVED = "Moved"
    SELECTED = "Selected"
    LINKED = "Selected and linked"


class Column(StrEnum):
    ID = "ID"
    NAME = "Name"
    START = "Start"
    FINISH = "Finish"


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrangement:
    """What the planner has chosen."""

    group_by: tuple[str, ...] = ()
    sort_by: Column = Column.START
    descending: bool = False
    search: str = ""
    show: Show = Show.ALL
    selection: tuple[
        str, ...
    ] = ()  # as it was when `show` was chosen, so that a click hides nothing


class Band:
    """The heading of a group. `key` is its label, after those of the groups that it is in."""

    def __init__(
        self, scene: Scene, attribute: str, key: tuple[str, ...], members: Integers
    ) -> None:
        self._scene, self.attribute, self.key, self.members = scene, attribute, key, members
        self.depth = len(key) - 1

    @cached_property
    def span(self) -> tuple[float, float] | None:
        return self._scene.span_of(self.members)

    @cached_property
    def has_breach(self) -> bool:
        return bool(self._scene.is_marked[self.members].any())

    @cached_property
    def has_fault(self) -> bool:
        return bool(self._scene.is_at_fault[self.members].any())

    @cached_property
    def rolled_up(self) -> tuple[Floats, Integers]:
        """Some instants, and before, between and after them the member last begun, or -1."""
        scene = self._scene
        places = self.members[scene.is_done[self.members]]
        places = places[np.argsort(scene.start[places], kind="stable")]
        ends = np.concatenate([scene.start[places], scene.finish[places]])
        instants, steps = np.unique(ends, return_inverse=True)
        busy = np.full(len(instants) + 1, -1)
        for place, first, stop in zip(
            places.tolist(), *(steps.reshape(2, -1) + 1).tolist(), strict=True
        ):
            busy[first:stop] = place
        return instants, busy


class Rows:
    """`entries` has each row's activity, by its place, or `~` its heading's place in `bands`."""

    def __init__(
        self, scene: Scene, arrangement: Arrangement, sort_spans: Spans, ghost: Spans | None
    ) -> None:
        self.scene, self.group_by = scene, arrangement.group_by
        places = _sorted(scene, arrangement, sort_spans)
        places = places[_matching(scene, arrangement, ghost)[places]]
        classes = [scene.classes(attribute) for attribute in arrangement.group_by]
        places = _grouped(places, classes, arrangement, sort_spans)
        self.places, self.depth = places, len(classes)
        self.bands: list[Band] = []
        firsts: list[int] = []
        begins = np.arange(len(places)) == 0
        for depth, attribute in enumerate(arrangement.group_by):
            begins[1:] |= np.diff(classes[depth].codes[places]) != 0
            own = np.flatnonzero(begins).tolist()
            names = (
                [labels[c] for c in codes[places[own]].tolist()]
                for codes, labels in classes[: depth + 1]
            )
            for key, (first, stop) in zip(
                zip(*names, strict=True), pairwise([*own, len(places)]), strict=True
            ):
                self.bands.append(Band(scene, attribute, key, places[first:stop]))
            firsts += own
        self._unfolded = np.insert(places, firsts, ~np.arange(len(firsts))) if firsts else places
        self.fold(())

    def fold(self, closed: Collection[tuple[str, ...]]) -> None:
        """Hide the rows under the headings that have these keys."""
        entries = self._unfolded
        depths = np.full(len(entries), self.depth)
        headings = np.flatnonzero(entries < 0)
        depths[headings] = [self.bands[~entry].depth for entry in entries[headings].tolist()]
        is_closed = np.zeros(len(entries), dtype=bool)
        is_closed[headings] = [
            self.bands[~entry].key in closed for entry in entries[headings].tolist()
        ]
        shown = np.ones(len(entries), dtype=bool)
        for depth in range(self.depth):
            above = np.maximum.accumulate(np.where(depths == depth, np.arange(len(entries)), 0))
            shown &= (depths <= depth) | ~is_closed[above]
        self.entries: Integers = entries[shown]
        # An activity that is folded away is in the row of the heading that hides it.
        self.row_of = np.full(len(self.scene.activities), NO_ROW)
        self.row_of[entries[entries >= 0]] = (shown.cumsum() - 1)[entries >= 0]

    def __len__(self) -> int:
        return len(self.entries)

    def at(self, row: int) -> Band | int:
        entry = self.entries.item(row)
        return self.bands[~entry] if entry < 0 else entry

    def key_of(self, place: int) -> tuple[str, ...]:
        """That of the heading which an activity is directly under."""
        return tuple(
            labels[codes[place]] for codes, labels in map(self.scene.classes, self.group_by)
        )


def _sorted(scene: Scene, arrangement: Arrangement, spans: Spans) -> Integers:
    """By date, what is left out comes last either way."""
    if arrangement.sort_by in (Column.START, Column.FINISH):
        first, second = spans if arrangement.sort_by == Column.START else spans[::-1]
        sign = -1 if arrangement.descending else 1
        return np.lexsort((sign * second, sign * first))
    order = scene.order_by("id" if arrangement.sort_by == Column.ID else "name")
    return order[::-1] if arrangement.descending else order


def _grouped(
    places: Integers, classes: list[Classes], arrangement: Arrangement, spans: Spans
) -> Integers:
    """In order of date, groups go by their first start; otherwise by their labels."""
    keys: list[Floats | Integers] = []
    groups = np.zeros(len(places), dtype=np.int64)
    for codes, labels in classes:
        groups = np.unique(groups * len(labels) + codes[places], return_inverse=True)[1]
        if arrangement.sort_by in (Column.START, Column.FINISH):
            firsts = np.full(len(places), np.nan)
            np.fmin.at(firsts, groups, spans.start[places])
            keys.append(-firsts[groups] if arrangement.descending else firsts[groups])
        keys.append(groups)
    return places[np.lexsort(keys[::-1])] if keys else places


def _matching(scene: Scene, arrangement: Arrangement, ghost: Spans | None) -> Flags:
    """Those that have the words as typed, so that `stope 2` is exact; if none has, in any order."""
    words, found = arrangement.search.casefold().split(), np.ones_like(scene.is_done)
    for parts in ([" ".join(words)], words) if words else ():
        found = np.all([[part in text for text in scene.texts] for part in parts], axis=0)
        if found.any():
            break
    # Each month in which a machine is not bought would pass for work that is left out.
    shown: Flags = _of_kind(scene, arrangement, ghost) & found & (scene.is_work | scene.is_done)
    return shown


def _of_kind(scene: Scene, arrangement: Arrangement, ghost: Spans | None) -> Flags:
    match arrangement.show:
        case Show.ALL:
            return np.ones_like(scene.is_done)
        case Show.SCHEDULED:
            return scene.is_done
        case Show.LEFT_OUT:
            return ~scene.is_done
        case Show.PINNED:
            return scene.is_pinned
        case Show.BREAKING:
            return scene.is_marked
        case Show.MOVED:
            return ~np.isclose(scene.start, (ghost or scene.spans).start, rtol=0, equal_nan=True)
    ids = set(arrangement.selection)
    if arrangement.show == Show.LINKED:
        for id_ in arrangement.selection:
            for link in scene.links_of.get(id_, ()):
                ids.update((link.predecessor, link.successor))
    return scene.among(ids)


class Layout:
    """The columns that fit in a gutter, each with its left and right edge."""

    def __init__(self, scene: Scene, metrics: QFontMetrics, depth: int) -> None:
        longest = sorted((a.id for a in scene.activities if not a.purchase), key=len)[-8:]
        widest = max(map(metrics.horizontalAdvance, (*longest, "ID    ")))
        self._id = min(widest, 150) + 2 * PADDING + INDENT * depth + 16  # and room for a mark
        self._has_names = any(activity.name for activity in scene.activities)
        date = "2028-08-28" if scene.physicals.whole_days else "2028-08-28 08:08"
        self._date = metrics.horizontalAdvance(date) + 2 * PADDING

    def columns(self, gutter: int) -> dict[Column, tuple[int, int]]:
        spare = gutter - self._id - _LEAST_NAME * self._has_names
        dates = [Column.START, Column.FINISH][: max(spare // self._date, 0)]
        right = gutter - len(dates) * self._date
        columns = {Column.ID: (0, right)}
        if self._has_names and right - self._id > 40:
            columns = {Column.ID: (0, self._id), Column.NAME: (self._id, right)}
        for number, column in enumerate(dates):
            columns[column] = right + number * self._date, right + (number + 1) * self._date
        return columns


class Header(Ruler):
    """A click on a heading asks for that order."""

    sort_wanted = pyqtSignal(Column)

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.columns: Layout | None = None
        self.sort_by, self.descending = Column.START, False

    def paint(self, painter: QPainter, scale: Scale) -> None:
        super().paint(painter, scale)
        colours, line = theme.colours(), self.height() // 2

        for column, (left, right) in self._edges().items():
            painter.setPen(colour(colours.border))
            painter.drawLine(right - 1, line + 3, right - 1, self.height() - 4)
            write(painter, QRectF(left + PADDING, line, right - left, line), column, colours.text)
            if column == self.sort_by:
                x = left + PADDING + self.fontMetrics().horizontalAdvance(column) + 9
                y, tip = 1.5 * line, 2.5 if self.descending else -2.5
                fill_shape(
                    painter, [(x - 4, y - tip), (x + 4, y - tip), (x, y + tip)], colours.muted
                )

    def tip_at(self, at: QPointF) -> str:
        if at.x() < self.scale.left:
            return "Click a heading to sort. Drag the edge of the table for more columns."
        return "Turn the wheel to zoom, and drag to scroll."

    def clicked(self, at: QPointF) -> None:
        for column, (left, right) in self._edges().items():
            if left <= at.x() < right:
                self.sort_wanted.emit(column)

    def _edges(self) -> dict[Column, tuple[int, int]]:
        return self.columns.columns(self.scale.left) if self.columns else {}
