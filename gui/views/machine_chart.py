"""A row for each machine. Its work is stacked, each piece as high as its share of the machine."""

from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QPainter, QResizeEvent, qGray

from winze.gui.views.colouring import Colouring
from winze.gui.views.legend import Key, Symbol, draw_symbol
from winze.gui.views.painting import (
    CENTRE,
    RIGHT,
    Pixels,
    bold,
    colour,
    draw_pixels,
    mixed,
    pixels_of,
    write,
)
from winze.gui.views.scene import Scene, describe
from winze.gui.views.time_axis import Scale, TimeAxis
from winze.gui.views.time_chart import RowChart, Ruler
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import present
from winze.model.analysis.machine_work import MachineWork
from winze.model.columns import Flags, Integers

HEADINGS = ("Activities", "Use", "Idle days")
_COLUMN, _LEAST_NAME, _PADDING = 72, 130, 8  # pixels
_MARGIN = 5  # pixels above and below a row's work
_LEAST_LABEL = 56  # pixels
_MOST_INKS = 240  # they repeat long before this
_MEANING = (
    "Over the dates on show, up to the schedule's last finish.\n"
    "Use: its work, as a share of all that it could do while it is available.\n"
    "Idle days: it is available, and has no work at all."
)


class Stack(NamedTuple):
    """One machine's work as a picture."""

    steps: Integers  # that each column of pixels shows; -1 outside the horizon
    spells: Integers  # at each pixel, from the top row down; -1 where there is none


def stack_of(machine: MachineWork, scale: Scale, ratio: float, height: int) -> Stack:
    """A column that holds several steps shows the fullest, so that no zoom hides an overload."""
    edges, count = scale.column_days(ratio), len(machine.load)
    at = (machine.times.searchsorted(edges, "right") - 1).clip(0, count - 1)
    # The fullest step and its number, as one figure that can be maximised.
    fullness = (machine.load * 1e3).round().astype(np.int64) * 2 + machine.is_available
    fullness += machine.is_over * (fullness.max() + 1)
    steps = np.maximum.reduceat(fullness * count + np.arange(count), at)[:-1] % count
    steps[edges[:-1] < 0], steps[edges[:-1] >= machine.times[-1]] = -1, count
    lefts, rights = steps.searchsorted(machine.first_steps), steps.searchsorted(machine.stop_steps)
    # One entry for each column of each spell, put in order of column.
    widths = rights - lefts
    spells = np.arange(len(widths)).repeat(widths)
    columns = np.arange(len(spells)) + (lefts - widths.cumsum() + widths).repeat(widths)
    order = columns.argsort(kind="stable")
    spells, columns = spells[order], columns[order]
    below = machine.needs[spells].cumsum() - machine.needs[spells]
    below -= below[columns.searchsorted(columns)]
    steps[steps == count] = -1
    load = np.where(steps >= 0, machine.load[steps], 0)
    # An overload is squeezed to fit. Work with no machine named is scaled to its own peak.
    full = np.maximum(load, 1 if machine.name else machine.load.max(initial=1)) / height
    picture = np.full((height, len(steps)), -1)
    feet = (below / full[columns]).round().astype(np.int64).clip(0, height - 1)
    np.maximum.at(picture, (feet, columns), spells)
    picture = np.maximum.accumulate(picture)
    picture[np.arange(height)[:, None] >= np.maximum((load / full).round(), load > 0)] = -1
    return Stack(steps, picture[::-1])


def _columns(gutter: int) -> list[tuple[int, QRectF]]:
    """Those of HEADINGS that fit, with a box of no height for each. The first is dropped first."""
    numbers = range(len(HEADINGS) - min((gutter - _LEAST_NAME) // _COLUMN, 3), len(HEADINGS))
    return [
        (n, QRectF(gutter - (len(HEADINGS) - n) * _COLUMN, 0, _COLUMN - _PADDING, 0))
        for n in numbers
    ]


class MachineHeader(Ruler):
    def paint(self, painter: QPainter, scale: Scale) -> None:
        super().paint(painter, scale)
        ink, line = theme.colours().text, self.height() // 2
        write(painter, QRectF(_PADDING, line, _LEAST_NAME, line), "Machine", ink)
        for number, box in _columns(scale.left):
            write(painter, box.adjusted(0, line, 0, 2 * line), HEADINGS[number], ink, RIGHT)

    def tip_at(self, at: QPointF) -> str:
        return _MEANING if at.x() < self.scale.left else ""


class MachineChart(RowChart):
    """A click picks the work under the pointer or, on a name, that machine's work on show."""

    picked = pyqtSignal(list, bool)  # IDs, and whether they add to the selection
    why_wanted = pyqtSignal()

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.machines: list[MachineWork] = []
        self._scene: Scene | None = None
        self._colouring: Colouring | None = None
        self._selected: Flags = np.zeros(0, dtype=bool)
        self._adds = False
        self.setAccessibleName("Machines")
        self.setStatusTip("Click work to select it, or a machine's name to select all of its work.")

    def show_machines(
        self, scene: Scene, machines: list[MachineWork], colouring: Colouring
    ) -> None:
        self._scene, self.machines, self._colouring = scene, machines, colouring
        self._selected = scene.among(())
        self._share_out_height()

    def mark(self, selected: Flags) -> None:
        """Selected work is outlined. While there is any, the rest is pale."""
        self._selected = selected
        self.update()

    def keys(self) -> list[Key]:
        colours, colouring = theme.colours(), present(self._colouring)
        keys = [Key("Not available", colours.grid)]
        keys += [Key("Overloaded", colours.bad, Symbol.THIN)] * any(
            machine.is_over.any() for machine in self.machines
        )
        codes = {code for m in self.machines for code in np.unique(colouring.codes[m.places])}
        inks = [Key(colouring.labels[code], colouring.inks[code]) for code in sorted(codes)]
        return [*keys, *(key for key in inks if key.label)] if self.machines else []

    def figures(self, machine: MachineWork) -> tuple[str, str, str]:
        """Under HEADINGS."""
        scene, count = present(self._scene), f"{len(self._places_on_show(machine)):,}"
        end = min(self.axis.last, np.nan_to_num(scene.finish).max(initial=0))
        available, worked, idle = machine.days(self.axis.first, end)
        if not available:
            return count, formats.UNKNOWN, formats.UNKNOWN
        return count, formats.percent(worked / available, 0), formats.number(idle, 0)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._share_out_height()

    def paint(self, painter: QPainter, scale: Scale) -> None:
        colours = theme.colours()
        if not self.machines:
            advice = "This project has no machines. Add them under Limits and fleet."
            write(painter, QRectF(self.rect()), advice, colours.muted, CENTRE)
            return
        self.paint_grid(painter, scale)
        has_selection = any(self._selected[m.places].any() for m in self.machines)
        for row in self.rows_on_show():
            machine, top = self.machines[row], self.top_of(row)
            self._paint_work(painter, row, fades=has_selection)
            self._paint_figures(painter, machine, QRectF(0, top, scale.left - 1, self.row_height))
            ends_kind = all(m.kind != machine.kind for m in self.machines[row + 1 : row + 2])
            ink = colour(colours.ghost if ends_kind else colours.border)
            painter.fillRect(0, top + self.row_height - 1, self.width(), 1, ink)

    def tip_at(self, at: QPointF) -> str:
        if (row := self.row_at(at.y())) is None:
            return ""
        machine, scene = self.machines[row], present(self._scene)
        name = machine.name or f"{machine.kind}, with no machine named"
        if at.x() < self.scale.left:
            return f"{name}\n{_MEANING}"
        step, spell = self._under(row, at)
        if step < 0:
            return ""
        load = machine.load.item(step)
        state = "idle" if machine.is_available[step] else "not available"
        if load:
            state = f"loaded to {formats.percent(load, 0)}"
            state = state if machine.name else f"needs {formats.number(load)} at once"
        lines = f"{name}, {formats.date(scene.project, machine.times[step] // 1)}: {state}"
        if spell < 0:
            return lines
        share = f"This work takes {formats.percent(machine.needs.item(spell), 0)} of a machine"
        return f"{lines}\n{share}\n\n{describe(scene, machine.places.item(spell))}"

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        adding = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
        self._adds = bool(present(event).modifiers() & adding)
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        if self._selected.any():
            self.why_wanted.emit()

    def clicked(self, at: QPointF) -> None:
        if (row := self.row_at(at.y())) is None:
            return
        machine = self.machines[row]
        if at.x() < self.scale.left:
            places = self._places_on_show(machine)
        else:
            spell = self._under(row, at)[1]
            places = machine.places[max(spell, 0) : spell + 1]
        self.picked.emit(present(self._scene).ids(places), self._adds)

    def _share_out_height(self) -> None:
        line, count = self.fontMetrics().height(), len(self.machines)
        self.set_rows(count, min(max(self.height() // max(count, 1), 2 * line + 8), 10 * line))

    def _places_on_show(self, machine: MachineWork) -> Integers:
        begins, ends = machine.times[machine.first_steps], machine.times[machine.stop_steps]
        return np.unique(machine.places[(begins < self.axis.last) & (ends > self.axis.first)])

    def _stack(self, row: int) -> tuple[QRectF, Stack]:
        scale, ratio = self.scale, self.devicePixelRatioF()
        height = self.row_height - 2 * _MARGIN
        box = QRectF(scale.left, self.top_of(row) + _MARGIN, scale.right - scale.left, height)
        return box, stack_of(self.machines[row], scale, ratio, round(height * ratio))

    def _under(self, row: int, at: QPointF) -> tuple[int, int]:
        """The step and the spell at a point, or -1."""
        (box, stack), ratio = self._stack(row), self.devicePixelRatioF()
        x, y = (int((n * ratio) // 1) for n in (at.x() - box.left(), at.y() - box.top()))
        if not 0 <= x < len(stack.steps):
            return -1, -1
        return stack.steps.item(x), stack.spells.item(y, x) if 0 <= y < len(stack.spells) else -1

    def _paint_work(self, painter: QPainter, row: int, *, fades: bool) -> None:
        machine, colours, colouring = self.machines[row], theme.colours(), present(self._colouring)
        box, (steps, spells) = self._stack(row)
        is_away = (steps >= 0) & ~machine.is_available[steps]
        whole = box.adjusted(0, -_MARGIN, 0, _MARGIN - 1)
        draw_pixels(painter, whole, (is_away * pixels_of([colours.grid]))[None])
        is_over = (steps >= 0) & machine.is_over[steps]
        edge = QRectF(box.left(), whole.top(), box.width(), _MARGIN - 1)
        draw_pixels(painter, edge, (is_over * pixels_of([colours.bad]))[None])
        inks = colouring.inks[:_MOST_INKS]
        inks += [mixed(ink, colours.surface, 0.7) for ink in inks]
        inks += [mixed(ink, colours.surface, 0.55) for ink in inks]  # between two pieces of work
        is_pale = fades & ~self._selected[machine.places]
        codes = colouring.codes[machine.places] % _MOST_INKS + is_pale * (len(inks) // 4)
        places = np.append(machine.places, -1)[spells]
        is_edge = np.zeros(spells.shape, dtype=bool)
        is_edge[1:] = (places[1:] != places[:-1]) & (places[:-1] >= 0)
        is_edge[:, 1:] |= (places[:, 1:] != places[:, :-1]) & (places[:, :-1] >= 0)
        pixels = pixels_of(inks)[np.append(codes, 0)[spells] + is_edge * (len(inks) // 2)]
        is_selected = np.pad(np.append(self._selected, False)[places], 1)
        is_inside = is_selected[:-2, 1:-1] & is_selected[2:, 1:-1]
        is_inside &= is_selected[1:-1, :-2] & is_selected[1:-1, 2:]
        outlined = np.where(is_selected[1:-1, 1:-1] & ~is_inside, pixels_of([colours.text]), pixels)
        draw_pixels(painter, box, outlined * (spells >= 0))
        self._paint_labels(painter, box, places, pixels)

    def _paint_labels(
        self, painter: QPainter, box: QRectF, places: Integers, pixels: Pixels
    ) -> None:
        """Names the work that has room for it, in the longest level stretch of its piece."""
        ratio, scene = self.devicePixelRatioF(), present(self._scene)
        line, least = round((self.fontMetrics().height() - 2) * ratio), _LEAST_LABEL * ratio
        areas = np.bincount(places.ravel() + 1)[1:]
        for place in np.flatnonzero(areas >= line * least).tolist():
            is_own = places == place
            feet = np.where(is_own.sum(axis=0) >= line, is_own[::-1].argmax(axis=0), -1)
            edges = np.flatnonzero(np.diff(feet, prepend=-2, append=-2))
            widths = np.diff(edges) * (feet[edges[:-1]] >= 0)
            if (width := int(widths.max())) >= least:
                left, activity = edges.item(widths.argmax()), scene.activities[place]
                rows = np.flatnonzero(is_own[:, left + width // 2])
                is_dark = qGray(pixels.item(rows[-1], left + width // 2)) < 140
                at = QRectF(left / ratio + 4, rows[0] / ratio, width / ratio - 6, len(rows) / ratio)
                ink = theme.LIGHT.surface if is_dark else theme.LIGHT.text
                write(painter, at.translated(box.topLeft()), activity.name or activity.id, ink)

    def _paint_figures(self, painter: QPainter, machine: MachineWork, box: QRectF) -> None:
        colours, line, right = theme.colours(), self.fontMetrics().height(), box.right()
        if self._selected[machine.places].any():
            painter.fillRect(box, colour(colours.accent, 44))
        figures = self.figures(machine)
        for number, cell in _columns(round(right) + 1):
            cell.setTop(box.top())
            cell.setBottom(box.bottom())
            write(painter, cell, figures[number], colours.text, RIGHT)
            right = min(right, cell.left())
        name = QRectF(_PADDING, box.center().y() - line, right - _PADDING, line)
        if machine.is_over.any():
            draw_symbol(painter, Symbol.ALERT, right - 8, box.center().y(), colours.bad)
            name.setRight(right - 18)
        painter.setFont(bold(self.font()))
        write(painter, name, machine.name or "No machine named", colours.text)
        painter.setFont(self.font())
        note = machine.kind + ", never on site" * (not machine.is_available.any())
        write(painter, name.translated(0, line), note, colours.muted)
