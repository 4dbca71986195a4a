"""The mine on any date, in 3-D, plan or section."""

import math
from functools import partial

import numpy as np
from PyQt6.QtCore import QElapsedTimer, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QCheckBox, QSlider, QSpinBox, QStackedWidget, QWidget

from winze.gui.state.session import Session
from winze.gui.views.colouring import colouring, ways_to_colour
from winze.gui.views.legend import Legend, picture_actions
from winze.gui.views.mine.looks import LookChooser, Options
from winze.gui.views.mine.rendering import Model
from winze.gui.views.mine.source import Source
from winze.gui.views.mine.viewport import View, Viewport
from winze.gui.views.scene import Scene, describe
from winze.gui.views.shared import ScenePage
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Banner, Label, Placeholder, button, column, present, row
from winze.gui.widgets.controls import Choice, action, menu_button, sheet, tool
from winze.gui.widgets.dialogs import choose_file
from winze.model.columns import Flags
from winze.model.project import Project

_SLICED_AXIS = {View.FREE: 2, View.PLAN: 2, View.NORTH: 1, View.WEST: 0}
_MOST_WAYS_TO_PART = 6
_ADVICE = "Give the activities X, Y and Z columns, or import a DXF whose shapes carry their IDs."

_SPEEDS = {"A day": 1, "A week": 7, "A month": 30, "A quarter": 91, "A year": 365}  # each second
_USUAL_SECONDS = 45  # to play the whole schedule, at most
_TICK = 33  # milliseconds
_AXES = ("Easting", "Northing", "Elevation")


class MinePage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.viewport, self.legend = Viewport(self._tip_of), Legend()
        self.player, self.slicer, self.source = Player(), Slicer(), Source(self)
        self.view = Choice("View (1 to 4)", self._turn, 13)
        self.view.offer(view.value for view in View)
        self.part = Choice("Which part of the mine to show", self._show_part, 9)
        self._parts: dict[str, tuple[str, int]] = {}  # an attribute, and the code of its value
        self.colour_by = Choice("Colour by", lambda: self.views.set_colour_by(self.colour_by.value))
        self.banner, self.faces = Banner(), QStackedWidget()
        self.sheet = sheet(self.viewport, self.legend, grow=self.viewport)
        self.faces.addWidget(self.sheet)
        self.faces.addWidget(
            Placeholder("Nothing to draw", _ADVICE, button("Open a drawing…", self._choose_drawing))
        )
        self._drawn: tuple[Scene, Model, LookChooser] | None = None
        self._selected = np.zeros(0, dtype=np.int64)

        self.with_future = action(self, "Work to &come", self._dress, checked=True)
        self.with_left_out = action(self, "&Left-out work", self._dress, checked=False)
        self.only_selected = action(self, "&Only the selection", self._dress, "O", checked=False)
        self.zoom = action(self, "&Zoom to the selection", self._zoom, "Z")
        self.to_start = action(self, "Go to the &date of the selection", self._go_to_selection, "D")
        self.why = action(self, "&Why this date?", lambda: session.show_page("why"), "W")
        self.in_gantt = action(
            self, "Show in the &Gantt chart", lambda: session.show_page("gantt"), "G"
        )
        menu = [
            *(self.with_future, self.with_left_out, self.only_selected, None),
            *(self.zoom, self.to_start, self.why, self.in_gantt, None),
            action(self, "O&pen a drawing…", self._choose_drawing),
            *picture_actions(self, self.sheet, "Mine"),
        ]
        fit = action(self, "Fit", self._fit, "0")
        tools = row(
            self.view,
            self.part,
            self.colour_by.named("Colour"),
            self.slicer,
            None,
            tool("Fit", "Show the whole mine (0)", fit.trigger),
            menu_button("View", menu),
        )
        self.setLayout(column(tools, self.banner, self.faces, self.player, grow=self.faces))
        self.setFocusProxy(self.viewport)
        action(self.viewport, "Play", self.player.toggle, "Space")
        for keys, days in (",", -1), (".", 1), ("PgUp", -30), ("PgDown", 30):
            action(self.viewport, "Step", partial(self.player.step, days), keys)
        for number, view in enumerate(View, 1):
            action(self.viewport, view.value, partial(self.view.choose, view.value), str(number))

        self.player.changed.connect(self._show_day)
        self.slicer.changed.connect(self._show_day)
        self.source.modelled.connect(self._adopt)
        self.source.noted.connect(self.banner.say)
        self.viewport.picked.connect(self._pick)
        self.viewport.activated.connect(self.why.trigger)
        self.viewport.failed.connect(
            lambda error: session.complain("The mine cannot be drawn", error)
        )

    def forget(self) -> None:
        super().forget()
        self.source.forget()
        self.slicer.is_on.setChecked(False)
        self._drawn = None
        self.viewport.show_model(None, None)

    def show_scene(self, scene: Scene) -> None:
        self.colour_by.offer(ways_to_colour(scene), self.views.colour_by)
        if scene is not self.scene:
            self.source.follow(scene)
        elif self._drawn is not None:
            self._adopt(*self._drawn[:2])

    def show_selection(self, scene: Scene) -> None:
        if self._drawn is not None:
            self._selected = self._drawn[0].places(self.session.selection)
            for each in self.zoom, self.to_start, self.why, self.in_gantt:
                each.setEnabled(
                    bool(len(self._selected)) and (each is self.zoom or scene.has_schedule)
                )
            self._show_day()

    def _adopt(self, scene: Scene, model: Model | None) -> None:
        before, self._drawn = self._drawn, None
        self.faces.setCurrentIndex(0 if model else 1)
        self.player.setVisible(model is not None and scene.has_schedule)
        if (
            model is None
            or before is None
            or not np.allclose(model.origin, before[1].origin, rtol=0, atol=1)
        ):
            self.viewport.show_model(None, None)
        if model is not None:
            last = min(np.nan_to_num(scene.finish).max(initial=0), 2 * scene.project.horizon_days)
            self.player.set_days(
                scene.project, last, is_new=before is None or not before[0].has_schedule
            )
            self._parts = {
                f"{name} {label}": (name, code)
                for name in sorted(scene.categories, key=scene.value_counts.__getitem__)[
                    :_MOST_WAYS_TO_PART
                ]
                for code, label in enumerate(scene.classes(name).labels)
            }
            self.part.offer(["", *self._parts], None if before else "", none="Whole mine")
            self.slicer.span(model, _SLICED_AXIS[self.viewport.view])
            self._drawn = (
                scene,
                model,
                LookChooser(scene, model, colouring(scene, self.views.colour_by)),
            )
            self.legend.show_keys(self._drawn[2].keys(self._options()))
            self.show_selection(scene)

    def _options(self) -> Options:
        return Options(
            day=self.player.day,
            with_future=self.with_future.isChecked(),
            with_left_out=self.with_left_out.isChecked(),
            only_selected=self.only_selected.isChecked(),
            part=self._in_part(),
            slab=self.slicer.slab,
        )

    def _in_part(self) -> Flags | None:
        if self._drawn is None or self.part.value not in self._parts:
            return None
        name, code = self._parts[self.part.value]
        return np.equal(self._drawn[0].classes(name).codes, code)

    def _show_part(self) -> None:
        self._show_day()
        self._fit()

    def _fit(self) -> None:
        self.viewport.fit(self._in_part())

    def _dress(self) -> None:
        if self._drawn is not None:
            self.legend.show_keys(self._drawn[2].keys(self._options()))
            self._show_day()

    def _show_day(self) -> None:
        if self._drawn is None:
            return
        (scene, model, look_chooser), day = self._drawn, self.player.day
        caption, part = "", self._in_part()
        if scene.has_schedule:
            at_work = int(scene.at_work(day, day + 1).sum(where=True if part is None else part))
            caption = formats.date(scene.project, day) + f" · {at_work:,} at work" * bool(at_work)
        self.viewport.caption = caption + scene.caveat
        self.viewport.show_model(model, look_chooser.looks(self._options(), self._selected))

    def _turn(self) -> None:
        self.viewport.set_view(View(self.view.value))
        if self._drawn is not None:
            self.slicer.span(self._drawn[1], _SLICED_AXIS[self.viewport.view])

    def _zoom(self) -> None:
        if self._drawn is not None:
            self.viewport.fit(self._drawn[0].among(self.session.selection))

    def _go_to_selection(self) -> None:
        if self._drawn is not None and (span := self._drawn[0].span_of(self._selected)):
            self.player.step(int(span[0]) - self.player.day)

    def _tip_of(self, owner: int) -> str:
        scene = present(self._drawn)[0]
        return describe(scene, owner) if owner < len(scene.activities) else "A shape of no activity"

    def _pick(self, owner: int | None, adds: bool) -> None:
        activities = self._drawn[0].activities if self._drawn else ()
        kept = self.session.selection if adds else ()
        if owner is None or owner >= len(activities):
            self.session.select(kept)
        else:
            id_ = activities[owner].id
            self.session.select(
                [other for other in kept if other != id_] if id_ in kept else [id_, *kept]
            )

    def _choose_drawing(self) -> None:
        choose_file(self, "Open a drawing", "Drawings (*.dxf)", self.source.choose)


# The date of the mine on show, with play, and the slice of it.


class Player(QWidget):
    """Plays by the clock, so a slow machine skips days and keeps the pace."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.play, self.slider = button("Play", self.toggle), QSlider(Qt.Orientation.Horizontal)
        self.play.setToolTip("Play or pause (Space)")
        self.play.setMinimumWidth(72)
        self.slider.setAccessibleName("Date")
        self.speed = Choice("Time played in each second", self._restart_clock, 13)
        self.speed.offer(f"{name} a second" for name in _SPEEDS)
        self._first, self._last = Label("", "muted"), Label("", "muted")
        self.setLayout(row(self.play, self._first, self.slider, self._last, self.speed))
        self._timer, self._clock, self._from = QTimer(self), QElapsedTimer(), 0
        self._timer.timeout.connect(self._advance)
        self.slider.valueChanged.connect(lambda _: self.changed.emit())
        self.slider.actionTriggered.connect(lambda _: self.pause())
        self.slider.sliderPressed.connect(self.pause)

    @property
    def day(self) -> int:
        return self.slider.value()

    @property
    def is_playing(self) -> bool:
        return self._timer.isActive()

    def set_days(self, project: Project, last_finish: float, *, is_new: bool) -> None:
        """A new project, and one that was shown at its end, is shown at its end."""
        last, was_at_end = math.ceil(last_finish), self.day == self.slider.maximum()
        self.slider.setRange(0, last)
        self.slider.setPageStep(30 if last > 300 else 7)
        self._first.setText(formats.date(project, 0))
        self._last.setText(formats.date(project, last))
        if is_new:
            fast_enough = (
                n for n, days in enumerate(_SPEEDS.values()) if last <= days * _USUAL_SECONDS
            )
            self.speed.setCurrentIndex(next(fast_enough, len(_SPEEDS) - 1))
        if is_new or was_at_end:
            self.slider.setValue(last)

    def toggle(self) -> None:
        if self.is_playing or not self.isVisible():
            self.pause()
            return
        if self.day == self.slider.maximum():
            self.slider.setValue(0)
        self._restart_clock()
        self._timer.start(_TICK)
        self.play.setText("Pause")

    def pause(self) -> None:
        self._timer.stop()
        self.play.setText("Play")

    def step(self, days: int) -> None:
        self.pause()
        self.slider.setValue(self.day + days)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self.pause()

    def _restart_clock(self) -> None:
        self._from = self.day
        self._clock.start()

    def _advance(self) -> None:
        speed = list(_SPEEDS.values())[self.speed.currentIndex()]
        self.slider.setValue(self._from + speed * self._clock.elapsed() // 1000)
        if self.day == self.slider.maximum():
            self.pause()


class Slicer(QWidget):
    """Picks a slab across the line of sight; in 3-D, a range of elevations."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.is_on, self.slider = QCheckBox("Slice"), QSlider(Qt.Orientation.Horizontal)
        self.is_on.setToolTip("Show only the shapes that reach into a slab")
        self.slider.setAccessibleName("Middle of the slice")
        self.slider.setMinimumWidth(90)
        self.width_box, self._place = QSpinBox(), Label("", "muted")
        self.width_box.setAccessibleName("Half the width of the slice")
        self.width_box.setRange(1, 9999)
        self.width_box.setPrefix("± ")
        self.width_box.setValue(10)
        self._axis, self._origin = 2, 0
        self._parts = QWidget()
        self._parts.setLayout(row(self.slider, self._place, self.width_box))
        self._parts.hide()
        self.setLayout(row(self.is_on, self._parts))
        self.is_on.toggled.connect(self._parts.setVisible)
        for signal in self.is_on.toggled, self.slider.valueChanged, self.width_box.valueChanged:
            signal.connect(lambda _: self._tell())

    @property
    def slab(self) -> tuple[int, float, float] | None:
        middle, half = self._origin + self.slider.value(), self.width_box.value()
        return (self._axis, middle - half, middle + half) if self.is_on.isChecked() else None

    def span(self, model: Model, axis: int) -> None:
        reach = min(math.ceil(model.highs[:, axis].max()) + 1, 10**9)
        is_other, self._axis, self._origin = axis != self._axis, axis, round(model.origin[axis])
        self.slider.setRange(-reach, reach)
        self.slider.setSingleStep(5)
        self.slider.setPageStep(25)
        if is_other:
            self.slider.setValue(0)
        self._tell()

    def _tell(self) -> None:
        self._place.setText(f"{_AXES[self._axis]} {self._origin + self.slider.value():,}")
        self.changed.emit()
