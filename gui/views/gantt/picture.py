"""Painting the rows of the Gantt chart that are on show."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter

from winze.gui.views.colouring import Colouring
from winze.gui.views.gantt.rows import INDENT, NO_ROW, PADDING, Band, Column, Layout, Rows
from winze.gui.views.legend import Key, Symbol, draw_symbol
from winze.gui.views.painting import (
    RIGHT,
    bold,
    colour,
    draw_pixels,
    fill_shape,
    mixed,
    pen,
    pixels_of,
    polygon,
    write,
)
from winze.gui.views.scene import Marks, Spans
from winze.gui.views.time_axis import Scale
from winze.gui.views.time_chart import RowChart
from winze.gui.widgets import theme
from winze.model.project import Link

_DAYS_OFF_FROM = 4  # pixels a day at which days off begin to be drawn
_LEAST_LABEL, _WIDEST_LABEL = 50, 320
_MOST_INKS = 240  # they repeat long before this

MOST_LINKED = 100  # selected bars; the arrows of more would hide the chart
_MOST_LINKS_TRIED, _MOST_ARROWS = 2000, 150
_STUB = 7  # pixels that an arrow runs level from a bar


@dataclass(kw_only=True)
class Contents:
    """All that the chart shows."""

    rows: Rows
    layout: Layout
    colouring: Colouring
    marks: Marks  # the scene's or, during a drag, those of the move
    ghost: Spans | None = None
    ghost_name: str = ""
    closed: set[tuple[str, ...]] = field(default_factory=set)
    selected: Collection[int] = ()
    moves: Mapping[int, float] = field(default_factory=dict)  # new starts that are not yet in
    with_links: bool = True
    with_labels: bool = True

    def span(self, place: int) -> tuple[float, float] | None:
        """Where a bar is drawn."""
        scene = self.rows.scene
        if place in self.moves:
            start = self.moves[place]
            return start, scene.physicals.timetable.finish(scene.at_its_pace(place), start)
        return scene.span(place)

    def keys(self) -> list[Key]:
        """The colours, and the symbols that this schedule has a use for."""
        scene, colours = self.rows.scene, theme.colours()
        forecast = scene.project.forecast
        symbols = (
            (Key("Milestone", colours.muted, Symbol.DIAMOND), (scene.start == scene.finish).any()),
            (Key("Pause", colours.muted, Symbol.DOTS), any(scene.schedule.pauses.values())),
            (Key("Deadline", colours.warning, Symbol.DUE), scene.has_deadlines),
            (Key("Pinned", colours.text, Symbol.PIN), scene.is_pinned.any()),
            (Key(self.ghost_name, colours.ghost, Symbol.THIN), self.ghost),
            (
                Key("Status date", colours.accent, Symbol.DASHES),
                forecast and forecast.status_day is not None,
            ),
            (Key("Breaks a rule", colours.bad, Symbol.ALERT), scene.marks.at_fault),
            (Key("In a breach", colours.bad, Symbol.OUTLINE), scene.marks.breaches),
        )
        inks = [Key(*pair) for pair in self.colouring.legend()]
        return [*(key for key, is_used in symbols if is_used), *inks]


class Picture:
    """One repaint. Its cost depends on the size of the widget, not of the mine."""

    def __init__(
        self, chart: RowChart, painter: QPainter, scale: Scale, contents: Contents
    ) -> None:
        self._chart, self._painter, self._scale, self._contents = chart, painter, scale, contents
        self._scene, self._colours = contents.rows.scene, theme.colours()
        self._height = chart.row_height
        self._rows = [(chart.top_of(row), contents.rows.at(row)) for row in chart.rows_on_show()]

    def paint_ground(self) -> None:
        chart, painter, scale, colours = self._chart, self._painter, self._scale, self._colours
        if scale.pixels_a_day >= _DAYS_OFF_FROM / 4:
            first = max(int(scale.first), 0)
            is_open = self._scene.physicals.timetable.mine.open[first : max(int(scale.last) + 1, 0)]
            edges = np.flatnonzero(np.diff(np.pad(~is_open, 1))) + first
            for begin, end in edges.reshape(-1, 2).tolist():
                if (end - begin) * scale.pixels_a_day >= _DAYS_OFF_FROM:
                    chart.shade(painter, scale, begin, end, colours.grid, 150)
        for top, entry in self._rows:
            if isinstance(entry, Band):
                painter.fillRect(0, top, chart.width(), self._height, colour(colours.window))
        chart.paint_grid(painter, scale)
        rule = colour(mixed(colours.grid, colours.surface, 0.45))
        for top, entry in self._rows:
            if not isinstance(entry, Band) and entry in self._contents.selected:
                painter.fillRect(0, top, chart.width(), self._height, colour(colours.accent, 44))
            painter.fillRect(0, top + self._height - 1, chart.width(), 1, rule)

    def paint_table(self) -> None:
        columns = self._contents.layout.columns(self._scale.left)
        for top, entry in self._rows:
            boxes = {
                column: QRectF(left + PADDING, top, right - left - 1.5 * PADDING, self._height)
                for column, (left, right) in columns.items()
            }
            if isinstance(entry, Band):
                self._band_cells(entry, boxes)
            else:
                self._activity_cells(entry, boxes)

    def paint_bars(self) -> None:
        for top, entry in self._rows:
            if not isinstance(entry, Band):
                self._activity(entry, top)
            elif entry.key in self._contents.closed:
                self._rolled_up(entry, top)
            elif entry.span:
                left, right = map(self._scale.x, entry.span)
                y = top + self._height // 2 - 2
                for box in (left, y, right - left, 3), (left, y, 2, 7), (right - 2, y, 2, 7):
                    self._painter.fillRect(QRectF(*box), colour(self._colours.muted))

    def paint_whereabouts(self) -> None:
        """Names the groups of the first row, once their headings have scrolled away."""
        _, entry = self._rows[0]
        rows, painter = self._contents.rows, self._painter
        key = entry.key[:-1] if isinstance(entry, Band) else rows.key_of(entry)
        if text := ", ".join(map(" ".join, zip(rows.group_by, key, strict=False))):
            width = min(painter.fontMetrics().horizontalAdvance(text[:80]) + 16, 260)
            box = QRectF(self._scale.right - width - 2, 0, width, self._height - 3)
            painter.fillRect(box, colour(self._colours.grid, 230))
            write(painter, box.adjusted(7, 0, -5, 0), text, self._colours.text)

    def _band_cells(self, band: Band, boxes: dict[Column, QRectF]) -> None:
        painter, colours = self._painter, self._colours
        box = boxes[Column.ID].united(boxes.get(Column.NAME, QRectF()))
        x, y = box.left() + INDENT * band.depth + 4, box.center().y()
        arrow = (-2, -4), (3, 0), (-2, 4)
        is_closed = band.key in self._contents.closed
        fill_shape(
            painter,
            [(x + a, y + b) if is_closed else (x + b, y + a) for a, b in arrow],
            colours.muted,
        )
        box.setLeft(x + 10)
        count = f"{len(band.members):,}"
        write(painter, box, count, colours.muted, RIGHT)
        box.setRight(box.right() - painter.fontMetrics().horizontalAdvance(count) - PADDING)
        if band.has_breach:
            symbol = Symbol.ALERT if band.has_fault else Symbol.OUTLINE
            draw_symbol(painter, symbol, round(box.right()) - 7, round(y), colours.bad)
            box.setRight(box.right() - 18)
        painter.setFont(bold(self._chart.font()))
        write(painter, box, f"{band.attribute} {band.key[-1]}", colours.text)
        painter.setFont(self._chart.font())
        self._date_cells(band.span, boxes, colours.muted)

    def _activity_cells(self, place: int, boxes: dict[Column, QRectF]) -> None:
        painter, colours, activity = self._painter, self._colours, self._scene.activities[place]
        span, box = self._contents.span(place), boxes[Column.ID]
        ink = colours.text if span else colours.muted
        box.setLeft(box.left() + INDENT * self._contents.rows.depth)
        if activity.id in self._contents.marks.at_fault:
            draw_symbol(painter, Symbol.ALERT, box.right() - 7, box.center().y(), colours.bad)
        elif self._scene.is_pinned[place]:
            draw_symbol(painter, Symbol.PIN, box.right() - 7, box.center().y(), colours.muted)
        write(painter, box.adjusted(0, 0, -15, 0), activity.id, ink)
        if Column.NAME in boxes:
            write(painter, boxes[Column.NAME], activity.name, ink)
        self._date_cells(span, boxes, colours.muted)

    def _date_cells(
        self, span: tuple[float, float] | None, boxes: dict[Column, QRectF], ink: str
    ) -> None:
        for column, text in zip(
            (Column.START, Column.FINISH), self._scene.dates(span), strict=True
        ):
            if column in boxes:
                write(self._painter, boxes[column], text, ink)

    def _rolled_up(self, band: Band, top: int) -> None:
        scale, colouring = self._scale, self._contents.colouring
        instants, busy = band.rolled_up
        steps = np.searchsorted(
            instants, scale.column_days(self._chart.devicePixelRatioF()), "right"
        )
        places = np.maximum.reduceat(busy, steps)[:-1]  # so that work shorter than a pixel shows
        pixels = pixels_of(colouring.inks[:_MOST_INKS])[colouring.codes[places] % _MOST_INKS] * (
            places >= 0
        )
        box = QRectF(scale.left, top + 5, scale.right - scale.left, self._height - 11)
        draw_pixels(self._painter, box, pixels[None])

    def _activity(self, place: int, top: int) -> None:
        painter, scale, contents, colours = (
            self._painter,
            self._scale,
            self._contents,
            self._colours,
        )
        activity, span = self._scene.activities[place], contents.span(place)
        marks = [ghost] if (ghost := self._ghost(place, top)) else []
        if activity.deadline is not None:
            due = round(scale.x(activity.deadline))
            draw_symbol(painter, Symbol.DUE, due, top + self._height // 2, colours.warning)
            marks.append(QRectF(due - 4, top, 8, self._height))
        if span is None:
            write(
                painter,
                QRectF(scale.left + PADDING, top, 200, self._height),
                "Left out",
                colours.ghost,
            )
            return
        box = self._bar_box(span, top)
        if place in contents.moves and (was := self._scene.span(place)):
            painter.setPen(pen(colours.muted, 1, Qt.PenStyle.DashLine))
            painter.drawRect(self._bar_box(was, top))
        if box.right() < scale.left or box.left() > scale.right:
            self._pointer(box)
            return
        if span[0] == span[1]:
            draw_symbol(
                painter,
                Symbol.DIAMOND,
                box.center().x(),
                box.center().y(),
                contents.colouring.ink(place),
            )
            box = QRectF(box.center().x() - 7, box.top() - 1, 14, box.height() + 2)
        else:
            self._bar(place, span, box)
        is_in_breach = activity.id in contents.marks.breaches
        if is_in_breach or place in contents.selected:
            painter.setPen(pen(colours.bad, 2) if is_in_breach else pen(colours.text))
            painter.drawRect(
                box.adjusted(-2, -2, 2, 2) if is_in_breach else box.adjusted(-1, -1, 0, 0)
            )
        if self._scene.is_pinned[place] or place in contents.moves:
            draw_symbol(painter, Symbol.PIN, box.left() - 9, box.center().y(), colours.text)
        if contents.with_labels and place not in contents.moves:
            self._label(activity.name or activity.id, box.right() + 14, top, marks)

    def _ghost(self, place: int, top: int) -> QRectF | None:
        spans = self._contents.ghost
        if spans is None or np.isnan(spans.start[place]):
            return None
        left, right = (self._scale.x(days.item(place)) for days in spans)
        box = QRectF(left, top + self._height - 5, max(right - left, 3), 3)
        self._painter.fillRect(box, colour(self._colours.ghost))
        return box

    def _label(self, text: str, left: float, top: int, marks: list[QRectF]) -> None:
        """After the bar, and after any ghost or deadline that it would run into."""
        width = min(self._painter.fontMetrics().horizontalAdvance(text[:80]), _WIDEST_LABEL)
        for mark in sorted(marks, key=QRectF.left):
            if mark.left() < left + width:
                left = max(left, mark.right() + 6)
        if (room := min(self._scale.right - left, _WIDEST_LABEL)) > _LEAST_LABEL:
            write(
                self._painter, QRectF(left, top - 1, room, self._height), text, self._colours.muted
            )

    def _bar_box(self, span: tuple[float, float], top: int) -> QRectF:
        left, right = (
            round(min(max(self._scale.x(day), -20), self._chart.width() + 20)) for day in span
        )
        return QRectF(left, top + 4, max(right - left, 2), self._height - 10)

    def _bar(self, place: int, span: tuple[float, float], box: QRectF) -> None:
        """Its days off are pale, and its pauses dotted."""
        painter, scale, activity = self._painter, self._scale, self._scene.activities[place]
        ink, physicals = self._contents.colouring.ink(place), self._scene.physicals
        sections = [span] if place in self._contents.moves else physicals.done[activity.id].sections
        if len(sections) > 1:
            painter.setPen(pen(ink, 2, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(box.left(), box.center().y(), box.right(), box.center().y()))
        top, days = round(box.top()) - 4, physicals.timetable.working_days(activity)
        for begin, end in sections:
            parts = [(begin, end)]
            if self._scene.project.calendars and scale.pixels_a_day >= _DAYS_OFF_FROM:
                pale = mixed(ink, self._colours.surface, 0.68)
                painter.fillRect(self._bar_box((begin, end), top), colour(pale))
                parts = days.open_parts(max(begin, scale.first), min(end, scale.last))
            for part in parts:
                painter.fillRect(self._bar_box(part, top), colour(ink))

    def _pointer(self, box: QRectF) -> None:
        """Toward a bar that is out of sight."""
        scale, y = self._scale, box.center().y()
        x, tip = (scale.left + 9, -5) if box.right() < scale.left else (scale.right - 9, 5)
        fill_shape(self._painter, [(x, y - 4), (x + tip, y), (x, y + 4)], self._colours.ghost)


# The arrows into and out of the selected bars.


def paint_links(chart: RowChart, painter: QPainter, scale: Scale, contents: Contents) -> None:
    """Broken links are thick, and those of which any one will do are dashed."""
    scene, colours, on_show = contents.rows.scene, theme.colours(), chart.rows_on_show()
    if len(contents.selected) > MOST_LINKED:
        return
    ids = (scene.activities[place].id for place in contents.selected)
    links = islice((link for id_ in ids for link in scene.links_of.get(id_, ())), _MOST_LINKS_TRIED)
    arrows: list[tuple[bool, Link, int, int]] = []
    for link in {id(link): link for link in links}.values():
        one, other = (
            contents.rows.row_of.item(scene.place[id_])
            for id_ in (link.predecessor, link.successor)
        )
        low, high = sorted((one, other))
        if low != NO_ROW and low != high and low < on_show.stop and high >= on_show.start:
            arrows.append((one in on_show and other in on_show, link, one, other))
    arrows.sort(key=lambda arrow: arrow[0])
    for _, link, one, other in arrows[-_MOST_ARROWS:]:
        first, then = (
            contents.span(scene.place[id_]) for id_ in (link.predecessor, link.successor)
        )
        if first is None or then is None:
            continue
        is_broken = (link.successor, link.predecessor) in contents.marks.links
        ink = colours.bad if is_broken else colours.text
        style = Qt.PenStyle.DashLine if link.any_of else Qt.PenStyle.SolidLine
        ends = [
            (
                round(min(max(scale.x(span[end == "F"]), -40), chart.width() + 40)),
                min(max(chart.top_of(row) + chart.row_height // 2 - 1, -40), chart.height() + 40),
            )
            for span, end, row in zip((first, then), link.type, (one, other), strict=True)
        ]
        out, into = (1 if link.type[0] == "F" else -1), (1 if link.type[1] == "S" else -1)
        painter.setPen(pen(ink, 2 if is_broken else 1, style))
        route = _route(*ends[0], *ends[1], out, into, chart.row_height)
        painter.drawPolyline(polygon(route))
        _arrowhead(painter, route[-2], route[-1], ink)


def _arrowhead(painter: QPainter, tail: tuple[int, int], tip: tuple[int, int], ink: str) -> None:
    across, down = ((b > a) - (b < a) for a, b in zip(tail, tip, strict=True))
    x, y = tip[0] + 0.5, tip[1] + 0.5
    barbs = [(x - 5 * across + side * down, y - 5 * down + side * across) for side in (-3.5, 3.5)]
    fill_shape(painter, [(x, y), *barbs], ink)


def _route(
    x0: int, y0: int, x1: int, y1: int, out: int, into: int, height: int
) -> list[tuple[int, int]]:
    """Level and upright lines that leave in the direction `out`, and arrive in that of `into`."""
    leave, arrive = x0 + out * _STUB, x1 - into * (_STUB + 3)
    if (arrive - leave) * into >= 0:
        return [(x0, y0), (leave, y0), (leave, y1), (x1, y1)]
    if out == into == 1 and x1 >= x0 - 1:  # too close to come in from the side
        edge = y1 - (height // 2 - 3) if y1 > y0 else y1 + (height // 2 - 4)
        return [(x0, y0), (x1 + 3, y0), (x1 + 3, edge)]
    if out != into:
        return [(x0, y0), (arrive, y0), (arrive, y1), (x1, y1)]
    between = y1 - height // 2 if y1 > y0 else y1 + height // 2
    return [(x0, y0), (leave, y0), (leave, between), (arrive, between), (arrive, y1), (x1, y1)]
