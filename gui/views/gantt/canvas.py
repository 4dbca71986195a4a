"""The rows of the Gantt chart, under the mouse and the keyboard."""

from collections.abc import Iterable

from PyQt6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
)

from winze.gui.views.gantt.moving import Move, paint_note
from winze.gui.views.gantt.picture import Contents, Picture, paint_links
from winze.gui.views.gantt.rows import INDENT, NO_ROW, PADDING, Band
from winze.gui.views.painting import CENTRE, colour, write
from winze.gui.views.scene import describe
from winze.gui.views.time_axis import Scale, TimeAxis
from winze.gui.views.time_chart import RowChart
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import present

_REACH = 4  # pixels beside a bar that still take hold of it
_BY_THE_HOUR_FROM = 100  # pixels a day
_CONTROL, _SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
Key = Qt.Key
_STEPS: dict[int, int] = {
    Key.Key_Up: -1,
    Key.Key_Down: 1,
    Key.Key_Home: -(2**31),
    Key.Key_End: 2**31,
}


class Canvas(RowChart):
    """It changes nothing itself, but for which groups are open. Its page hears what is wanted."""

    picked = pyqtSignal(list)  # places; the first is the one that was last pointed at
    dropped = pyqtSignal(object)  # the new start of each place
    why_wanted = pyqtSignal()
    copy_wanted = pyqtSignal()
    menu_wanted = pyqtSignal(QPoint)

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.contents: Contents | None = None
        self.row = 0  # that the keyboard is on
        self.moving = Move(self)
        self.moving.changed.connect(self._show_move)
        self._anchor = 0
        self._modifiers = Qt.KeyboardModifier.NoModifier  # at the last press
        self._grip: tuple[int, float] | None = None  # a place, and the day under the pointer
        self.setAccessibleName("Gantt chart")
        self.setStatusTip(
            "Drag a bar to pin it. Double-click one to ask why. Ctrl and the wheel zoom."
        )

    def show_contents(self, contents: Contents | None) -> None:
        self._grip, self.contents = None, None
        self.moving.end()
        self.contents = contents
        self.fold(contents.closed if contents else set())

    def fold(self, closed: set[tuple[str, ...]]) -> None:
        if self.contents is not None:
            self.contents.closed = closed
            self.contents.rows.fold(closed)
        self.set_rows(len(self.contents.rows) if self.contents else 0)
        self.row, self._anchor = (
            min(r, max(self.row_count - 1, 0)) for r in (self.row, self._anchor)
        )

    def reveal(self, place: int) -> None:
        """Open its groups and scroll to it, unless it is filtered out."""
        contents = present(self.contents)
        if contents.rows.row_of[place] != NO_ROW:
            key = contents.rows.key_of(place)
            self.fold(contents.closed - {key[: depth + 1] for depth in range(len(key))})
            self.row = self._anchor = contents.rows.row_of.item(place)
            self.reveal_row(self.row)
            if span := contents.span(place):
                self.axis.reveal(*span)

    def selectAll(self) -> None:
        if self.contents is not None:
            self.picked.emit(self.contents.rows.places.tolist())

    def copy(self) -> None:
        self.copy_wanted.emit()

    def entry_at(self, at: QPointF) -> Band | int | None:
        row = self.row_at(at.y())
        return None if row is None or self.contents is None else self.contents.rows.at(row)

    def paint(self, painter: QPainter, scale: Scale) -> None:
        contents, colours = self.contents, theme.colours()
        if contents is None or not self.row_count:
            text = "No activity matches the search and the filter." if contents else ""
            write(painter, QRectF(self.rect()), text, colours.muted, CENTRE)
            return
        picture = Picture(self, painter, scale, contents)
        picture.paint_ground()
        picture.paint_table()
        if self.hasFocus():
            painter.fillRect(
                0, self.top_of(self.row), 3, self.row_height - 1, colour(colours.accent)
            )
        painter.setClipRect(scale.left, 0, scale.right - scale.left, self.height())
        picture.paint_bars()
        if contents.with_links:
            paint_links(self, painter, scale, contents)
        picture.paint_whereabouts()
        painter.setClipping(False)
        if self.moving.starts:
            place = next(iter(self.moving.starts))
            left, right = map(scale.x, present(contents.span(place)))
            top = self.top_of(contents.rows.row_of.item(place))
            bar = QRectF(left, top, right - left, self.row_height)
            paint_note(self, painter, self.moving, bar, by_keys=self._grip is None)

    def tip_at(self, at: QPointF) -> str:
        entry = self.entry_at(at)
        if entry is None or self.moving.is_on:
            return ""
        scene = present(self.contents).rows.scene
        if isinstance(entry, Band):
            done = int(scene.is_done[entry.members].sum())
            count = formats.counted(len(entry.members), "activity", "activities")
            dates = "\n{} to {}".format(*scene.dates(entry.span)) if entry.span else ""
            return f"{entry.attribute} {entry.key[-1]}\n{done:,} of {count} scheduled{dates}"
        is_near = at.x() < self.scale.left or self._bar_at(at) is not None
        return describe(scene, entry) if is_near or not scene.is_done[entry] else ""

    def cursor_at(self, at: QPointF) -> Qt.CursorShape:
        place = self._bar_at(at)
        can_move = place is not None and present(self.contents).rows.scene.can_move[place]
        return Qt.CursorShape.SizeHorCursor if can_move else super().cursor_at(at)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        event = present(event)
        self._modifiers, place = event.modifiers(), self._bar_at(event.position())
        self._let_go()
        if event.button() == Qt.MouseButton.LeftButton and place is not None:
            self._grip = place, self.scale.day(event.position().x())
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if self._grip is None or self.contents is None:
            super().mouseMoveEvent(event)
            return
        (place, day), scale, x = self._grip, self.scale, present(event).position().x()
        if not self.moving.is_on:
            if abs(x - scale.x(day)) <= _REACH or not self.contents.rows.scene.can_move[place]:
                return
            if place not in self.contents.selected:
                self._go_to(self.contents.rows.row_of.item(place), Qt.KeyboardModifier.NoModifier)
            self.moving.begin(self.contents.rows.scene, [place, *self.contents.selected])
        beyond = x - min(max(x, scale.left), scale.right)
        self.axis.pan(max(min(beyond, 20), -20) / scale.pixels_a_day)
        by_the_hour = scale.pixels_a_day >= _BY_THE_HOUR_FROM
        steps = 24 if by_the_hour and not self.contents.rows.scene.physicals.whole_days else 1
        self.moving.shift(round((self.scale.day(x - beyond) - day) * steps) / steps)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        grip, self._grip = self._grip, None
        if grip is None:
            super().mouseReleaseEvent(event)
        elif self.moving.is_on:
            self._drop()
        else:
            self.clicked(present(event).position())

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        at = present(event).position()
        if self._is_on_arrow(at):
            self.mousePressEvent(event)
        elif self.entry_at(at) is not None and present(event).button() == Qt.MouseButton.LeftButton:
            self.row = present(self.row_at(at.y()))
            if (place := self._rolled_up_at(at)) is not None:
                self.reveal(place)
                self.picked.emit([place])
            self._activate()

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        at = present(event).pos()
        if present(event).reason() == QContextMenuEvent.Reason.Keyboard:
            self.reveal_row(self.row)
            at = QPoint(self.scale.left // 2, self.top_of(self.row) + self.row_height // 2)
        if (row := self.row_at(at.y())) is not None:
            self.row = row
            self._lead_with_row()
            self.menu_wanted.emit(at)

    def clicked(self, at: QPointF) -> None:
        row = self.row_at(at.y())
        if row is None:
            self.picked.emit([])
        elif self._is_on_arrow(at):
            self.row = row
            self._activate()
        else:
            self._go_to(row, self._modifiers)

    def event(self, event: QEvent | None) -> bool:
        is_shortcut = event is not None and event.type() == QEvent.Type.ShortcutOverride
        if is_shortcut and self.moving.is_on:  # Esc must not reach the window's Stop
            present(event).accept()
        return super().event(event)

    def focusOutEvent(self, event: QFocusEvent | None) -> None:
        self._let_go()
        super().focusOutEvent(event)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        event, contents = present(event), self.contents
        if contents is None or not self.row_count:
            super().keyPressEvent(event)
            return
        key, page, entry = event.key(), self.height() // self.row_height, contents.rows.at(self.row)
        rows = {**_STEPS, Key.Key_PageUp: -page, Key.Key_PageDown: page}
        side = (key == Key.Key_Right) - (key == Key.Key_Left)
        if side and event.modifiers() & _CONTROL:
            if not self.moving.is_on:
                self.moving.begin(contents.rows.scene, contents.selected)
            self.moving.step(side * (7 if event.modifiers() & _SHIFT else 1))
        elif key in (Key.Key_Return, Key.Key_Enter):
            self._drop() if self.moving.is_on else self._activate()
        elif key == Key.Key_Escape:
            self._let_go() if self.moving.is_on else self.picked.emit([])
        elif key in rows:
            self._let_go()
            row = min(max(self.row + rows[key], 0), self.row_count - 1)
            self._go_to(row, event.modifiers() & _SHIFT)
            if isinstance(place := contents.rows.at(row), int) and (span := contents.span(place)):
                self.axis.reveal(*span)
        elif key == Key.Key_Space:
            self._go_to(self.row, event.modifiers())
        elif side and isinstance(entry, Band) and (entry.key in contents.closed) == (side > 0):
            self._activate()
        elif event.matches(QKeySequence.StandardKey.SelectAll):
            self.selectAll()
        else:
            super().keyPressEvent(event)

    def _go_to(self, row: int, modifiers: Qt.KeyboardModifier) -> None:
        """Select as a table does. A heading stands for its group."""
        contents, self.row = present(self.contents), row
        places = self._places_of([row])
        if modifiers & _SHIFT:
            step = 1 if self._anchor >= row else -1
            rows = range(row, self._anchor + step, step)
            places = self._places_of(r for r in rows if not self._is_open_band(r))
        else:
            self._anchor = row
            if modifiers & _CONTROL:
                own = set(places)
                is_in = all(place in contents.selected for place in places)
                places = [
                    *([] if is_in else places),
                    *(p for p in contents.selected if p not in own),
                ]
        self.reveal_row(row)
        self.picked.emit(places)
        self.update()

    def _places_of(self, rows: Iterable[int]) -> list[int]:
        entries = map(present(self.contents).rows.at, rows)
        return [p for e in entries for p in (e.members.tolist() if isinstance(e, Band) else [e])]

    def _is_open_band(self, row: int) -> bool:
        contents = present(self.contents)
        return isinstance(entry := contents.rows.at(row), Band) and entry.key not in contents.closed

    def _activate(self) -> None:
        contents = present(self.contents)
        if isinstance(entry := contents.rows.at(self.row), Band):
            self.fold(contents.closed ^ {entry.key})
        else:
            self._lead_with_row()
            self.why_wanted.emit()

    def _lead_with_row(self) -> None:
        """Select it, or make it the first of a selection that it is in."""
        own, selected = self._places_of([self.row]), present(self.contents).selected
        self.picked.emit([*own, *selected] if all(place in selected for place in own) else own)

    def _is_on_arrow(self, at: QPointF) -> bool:
        entry = self.entry_at(at)
        return isinstance(entry, Band) and at.x() < 2 * PADDING + INDENT * (entry.depth + 1)

    def _bar_at(self, at: QPointF) -> int | None:
        entry, scale = self.entry_at(at), self.scale
        if not isinstance(entry, int) or at.x() <= scale.left + _REACH:
            return None
        span = present(self.contents).span(entry)
        reach = _REACH if span and span[1] > span[0] else 2 * _REACH
        is_on = span and scale.x(span[0]) - reach <= at.x() <= scale.x(span[1]) + reach
        return entry if is_on else None

    def _rolled_up_at(self, at: QPointF) -> int | None:
        """The activity whose bar is drawn there, in the row of a closed group."""
        band = self.entry_at(at)
        if not isinstance(band, Band) or band.key not in present(self.contents).closed:
            return None
        instants, busy = band.rolled_up
        place = int(busy[instants.searchsorted(self.scale.day(at.x()))])
        return place if place >= 0 and at.x() > self.scale.left else None

    def _let_go(self) -> None:
        self._grip = None
        if self.moving.is_on:
            self.moving.end()

    def _drop(self) -> None:
        contents, verdict, self._grip = present(self.contents), self.moving.verdict, None
        if starts := self.moving.end():
            contents.moves = starts  # until the new scene comes
            contents.marks = verdict.marks if verdict else contents.marks
            self.dropped.emit(starts)

    def _show_move(self) -> None:
        if (contents := self.contents) is not None:
            contents.moves = self.moving.starts
            contents.marks = (
                self.moving.verdict.marks if self.moving.verdict else contents.rows.scene.marks
            )
            if self.moving.starts and self._grip is None:
                self.axis.reveal(*present(contents.span(next(iter(self.moving.starts)))))
        self.update()
