"""What the views of one session share: the scene, the dates on show and the colours."""

from typing import cast

import numpy as np
from PyQt6.QtCore import QObject, QTimer, pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QApplication

from winze.gui.shell.page_list import PageList
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.views.colouring import default_colouring, ways_to_colour
from winze.gui.views.limit_chart import Strip, strips_of
from winze.gui.views.scene import Scene
from winze.gui.views.time_axis import TimeAxis
from winze.gui.widgets import formats
from winze.gui.widgets.jobs import ThreadJob
from winze.model.columns import Integers


class SharedViews(QObject):
    """`scene` follows the session a moment behind it, and only while a view asks."""

    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.axis = TimeAxis(self)
        self.scene: Scene | None = None
        self.strips: list[Strip] = []
        self.colour_by: str | None = None
        self._asked: tuple[object, ...] = ()
        self._thread_job = ThreadJob(self)
        self._thread_job.succeeded.connect(self._adopt)
        self._thread_job.failed.connect(
            lambda error: session.complain("This cannot be drawn", error)
        )
        session.opened.connect(self._forget)

    @staticmethod
    def of(session: Session) -> "SharedViews":
        return cast("SharedViews | None", session.findChild(SharedViews)) or SharedViews(session)

    def catch_up(self) -> bool:
        """Whether `scene` is the session's. If it is not, `changed` follows once it is."""
        session, before = self._session, self.scene
        project, schedule, report = session.project, session.schedule, session.report
        current = session.current.counted if session.current else None
        asked = project, schedule, report, current
        if list(map(id, asked)) != list(map(id, self._asked)):
            self._asked = asked

            def work() -> tuple[Scene, list[Strip]]:
                scene = Scene(project, schedule, report, current, before)
                return scene, strips_of(scene.physicals.limit_use)

            self._thread_job.start(work)
        return self.scene is not None and not self._thread_job.running

    def set_colour_by(self, way: str) -> None:
        self.colour_by = way
        self.changed.emit()

    def _adopt(self, made: tuple[Scene, list[Strip]]) -> None:
        scene, self.strips = made
        self.scene = scene
        if self.colour_by not in ways_to_colour(scene):
            self.colour_by = default_colouring(scene)
        work = scene.span_of(scene.is_done.nonzero()[0]) or (0, scene.project.horizon_days)
        self.axis.set_project(scene.project, min(work[0], 0), work[1])
        self.changed.emit()

    def _forget(self) -> None:
        self._thread_job.abandon()
        self.scene, self.strips, self.colour_by, self._asked = None, [], None, ()
        self.axis.forget()
        self.axis.changed.emit()


class ScenePage(Page):
    """A page that draws the shared scene. Until the first has come, it cannot be used."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.views = SharedViews.of(session)
        self.scene: Scene | None = None
        self.views.changed.connect(self.invalidate)
        session.opened.connect(self.forget)
        self.setEnabled(False)

    def show_scene(self, scene: Scene) -> None:
        """`self.scene` is still the one before, or None for a project that is new to the page."""

    def show_selection(self, scene: Scene) -> None:
        """It also follows each `show_scene`."""

    def forget(self) -> None:
        self.scene = None
        self.setEnabled(False)

    def select_at_work(self, begin: int, end: int, among: Integers | None = None) -> None:
        if (scene := self.scene) is not None:
            places = scene.at_work(begin, end).nonzero()[0]
            self.session.select(
                scene.ids(places if among is None else np.intersect1d(places, among))
            )
            count = formats.counted(len(self.session.selection), "activity", "activities")
            self.session.tell(
                "Selected {} at work from {} to {}.".format(
                    count, *(formats.date(scene.project, day) for day in (begin, end - 1))
                )
            )

    def refresh(self) -> None:
        if self.views.catch_up() and self.views.scene is not None:
            if not self.isEnabled():
                self.setEnabled(True)
                self._take_focus()
            self.show_scene(self.views.scene)
            self.scene = self.views.scene

    def refresh_selection(self) -> None:
        if self.scene is not None:
            self.show_selection(self.scene)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        QTimer.singleShot(0, self._take_focus)  # after Qt has given it to the first field

    def _take_focus(self) -> None:
        """So that the chart's keys work at once. The list of pages keeps it, for its arrow keys."""
        if (
            self.isVisible()
            and self.focusProxy()
            and not isinstance(QApplication.focusWidget(), PageList)
        ):
            self.setFocus()
