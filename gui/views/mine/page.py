"""The mine on any date, in 3-D, plan or section."""

from functools import partial

import numpy as np
from PyQt6.QtWidgets import QStackedWidget

from winze.gui import formats
from winze.gui.controls import Choice, action, menu_button, sheet, tool
from winze.gui.dialogs import choose_file
from winze.gui.session import Session
from winze.gui.views.colouring import colouring, ways_to_colour
from winze.gui.views.describing import describe
from winze.gui.views.legend import Legend
from winze.gui.views.mine.looks import Dresser, Options
from winze.gui.views.mine.rendering import Model
from winze.gui.views.mine.sliders import Player, Slicer
from winze.gui.views.mine.source import Source
from winze.gui.views.mine.viewport import View, Viewport
from winze.gui.views.pictures import picture_actions
from winze.gui.views.scene import Scene
from winze.gui.views.stage import ScenePage
from winze.gui.widgets import Banner, Placeholder, button, column, present, row
from winze.model.columns import Flags

_SLICED_AXIS = {View.FREE: 2, View.PLAN: 2, View.NORTH: 1, View.WEST: 0}
_MOST_WAYS_TO_PART = 6
_ADVICE = "Give the activities X, Y and Z columns, or import a DXF whose shapes carry their IDs."


class MinePage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.viewport, self.legend = Viewport(self._tip_of), Legend()
        self.player, self.slicer, self.source = Player(), Slicer(), Source(self)
        self.view = Choice("View (1 to 4)", self._turn, 13)
        self.view.offer(view.value for view in View)
        self.part = Choice("Which part of the mine to show", self._show_part, 9)
        self._parts: dict[str, tuple[str, int]] = {}  # an attribute, and the code of its value
        self.colour_by = Choice("Colour by", lambda: self.stage.set_colour_by(self.colour_by.value))
        self.banner, self.faces = Banner(), QStackedWidget()
        self.sheet = sheet(self.viewport, self.legend, grow=self.viewport)
        self.faces.addWidget(self.sheet)
        self.faces.addWidget(
            Placeholder("Nothing to draw", _ADVICE, button("Open a drawing…", self._choose_drawing))
        )
        self._drawn: tuple[Scene, Model, Dresser] | None = None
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
        self.colour_by.offer(ways_to_colour(scene), self.stage.colour_by)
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
                Dresser(scene, model, colouring(scene, self.stage.colour_by)),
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
        (scene, model, dresser), day = self._drawn, self.player.day
        caption, part = "", self._in_part()
        if scene.has_schedule:
            at_work = int(scene.at_work(day, day + 1).sum(where=True if part is None else part))
            caption = formats.date(scene.project, day) + f" · {at_work:,} at work" * bool(at_work)
        self.viewport.caption = caption + scene.caveat
        self.viewport.show_model(model, dresser.looks(self._options(), self._selected))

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
