"""What can be done to the selected bars, from their menu or by a key."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from PyQt6.QtCore import QObject, QPoint, QPointF, Qt
from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QMenu

from winze.gui.state.session import Session
from winze.gui.views.gantt.canvas import Canvas
from winze.gui.views.scene import Scene
from winze.gui.widgets import formats
from winze.gui.widgets.basics import present
from winze.gui.widgets.controls import action, fill_menu
from winze.gui.widgets.grid import Copier
from winze.model.schedule_edits import moved, pinned, unpinned
from winze.model.spelling import listed


class Commands(QObject):
    def __init__(self, canvas: Canvas, session: Session) -> None:
        super().__init__(canvas)
        self._canvas, self._session = canvas, session
        self._copier = Copier(self)
        self._last_pins: dict[str, float] = {}
        self.why = action(canvas, "&Why this date?\tEnter", self._explain)
        self.pin = action(canvas, "&Pin where it is", self._pin_in_place, "P")
        self.unpin = action(canvas, "&Unpin", self._unpin, "U")
        self.linked = action(canvas, "Select the &linked activities", self._select_linked, "L")
        self.zoom = action(canvas, "&Zoom to the selection", self._zoom, "Z")
        self.in_mine = action(canvas, "Show in the &mine", lambda: session.show_page("mine"), "M")
        self.copy = action(canvas, "&Copy", self._copy, QKeySequence.StandardKey.Copy)
        canvas.why_wanted.connect(self._explain)
        canvas.copy_wanted.connect(self.copy.trigger)
        canvas.dropped.connect(self._pin)
        canvas.menu_wanted.connect(self._show_menu)

    @property
    def _scene(self) -> Scene:
        return present(self._canvas.contents).rows.scene

    @property
    def _places(self) -> list[int]:
        return list(present(self._canvas.contents).selected)

    def enable(self) -> None:
        """Those that mean something for the selection."""
        scene, places = self._scene, self._places
        for each in self.why, self.linked, self.in_mine, self.copy:
            each.setEnabled(bool(places))
        self.pin.setEnabled(bool((scene.can_move & ~scene.is_pinned)[places].any()))
        self.unpin.setEnabled(bool(scene.is_pinned[places].any()))
        self.zoom.setEnabled(bool(scene.is_done[places].any()))
        is_left_out = bool(places) and not scene.is_done[places[0]]
        self.why.setText("&Why is it left out?\tEnter" if is_left_out else "&Why this date?\tEnter")

    def just_pinned(self, scene: Scene) -> list[str]:
        """The IDs of the last pin, while that is the last thing to have been done."""
        stack = self._session.undo_stack
        is_last = stack.undoText() == _label("Pin", list(self._last_pins))
        return [id_ for id_ in self._last_pins if is_last and id_ in scene.place]

    def _pin(self, places: Mapping[int, float]) -> None:
        session, scene = self._session, self._scene
        starts = self._last_pins = {
            scene.activities[place].id: day for place, day in places.items()
        }
        project, schedule = session.project, present(session.schedule)
        session.edit(
            _label("Pin", list(starts)), pinned(project, starts), moved(project, schedule, starts)
        )

    def _pin_in_place(self) -> None:
        """Or as near as it may be: a fixed start outside the horizon would be a fault."""
        scene = self._scene
        places = (place for place in self._places if scene.can_move[place])
        self._pin({p: scene.nearest_start(p, scene.start.item(p)) for p in places})

    def _unpin(self) -> None:
        scene = self._scene
        ids = [scene.activities[place].id for place in self._places if scene.is_pinned[place]]
        self._session.edit(_label("Unpin", ids), unpinned(self._session.project, set(ids)))

    def _explain(self) -> None:
        self._session.show_page("why")

    def _select_linked(self) -> None:
        scene, ids = self._scene, self._session.selection
        links = (link for id_ in ids for link in scene.links_of.get(id_, ()))
        self._session.select([*ids, *(id_ for k in links for id_ in (k.predecessor, k.successor))])

    def _zoom(self) -> None:
        scene = self._scene
        if span := scene.span_of(scene.places(self._session.selection)):
            margin = max((span[1] - span[0]) / 3, 7)
            self._canvas.axis.show_days(span[0] - margin, span[1] + margin)
            self._canvas.reveal(self._places[0])

    def _copy(self) -> None:
        """In the order of the chart."""
        contents = present(self._canvas.contents)
        shown = (place for place in contents.rows.places.tolist() if place in contents.selected)
        places = dict.fromkeys([*shown, *contents.selected])
        self._copier.copy(_table(self._scene, places))
        self._session.tell(f"Copied {formats.counted(len(places), 'activity', 'activities')}.")

    def _show_menu(self, at: QPoint) -> None:
        canvas = self._canvas
        scene, entry = self._scene, canvas.entry_at(QPointF(at))
        menu = QMenu(canvas)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        pins = [self.pin]
        if isinstance(entry, int) and at.x() > canvas.scale.left and scene.can_pin[entry]:
            day = scene.nearest_start(entry, canvas.scale.day(at.x()) // 1)
            text = f"Pin &to {formats.date(scene.project, day)}"
            pins.append(action(menu, text, partial(self._pin, {entry: day})))
        fill_menu(
            menu,
            [
                self.why,
                None,
                *pins,
                self.unpin,
                None,
                self.linked,
                self.zoom,
                self.in_mine,
                self.copy,
            ],
        )
        menu.popup(canvas.mapToGlobal(at))


def _label(verb: str, ids: list[str]) -> str:
    return f"{verb} {listed(ids) if len(ids) < 3 else f'{len(ids):,} activities'}"


def _table(scene: Scene, places: Iterable[int]) -> Iterator[list[str | float]]:
    yield ["ID", "Name", "Start", "Finish", "Duration", "Value"]
    for place in places:
        a, value = scene.at_its_pace(place), float(scene.values.totals[place])
        yield [a.id, a.name, *scene.dates(scene.span(place)), a.duration_days, value]
