"""The side panel "Why this date?", which follows the shared selection."""

from typing import TYPE_CHECKING

from PyQt6.QtCore import QUrl
from PyQt6.QtWidgets import QTextBrowser

from winze.gui.explain.what_if_box import WhatIfBox
from winze.gui.explain.why_text import WhyText
from winze.gui.jobs import Errand
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import button, column, present, row
from winze.model.explanation import Explanation
from winze.model.project import Project, Schedule

if TYPE_CHECKING:
    from winze.explaining.explainer import Explainer

_NO_SELECTION = (
    "Select an activity in the Gantt chart, a table or the mine, to see why it starts when it "
    "does, or is left out."
)


class WhyPanel(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.explanation: Explanation | None = None
        self.text, self.what_if = QTextBrowser(), WhatIfBox(session)
        self.text.setOpenLinks(False)
        self.text.setAccessibleName("Why this date")
        self.back = button("‹ Back", self._go_back)
        self._targets: list[tuple[str, ...]] = []
        self._trail: list[tuple[str, ...]] = []  # the selections from which links were followed
        self._followed: tuple[str, ...] = ()
        self._ready: tuple[Project, Schedule, Explainer] | None = None
        self._errand = Errand(self)
        layout = column(row(self.back, None), self.text, self.what_if, grow=self.text)
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)
        self.text.anchorClicked.connect(self._follow)
        self._errand.succeeded.connect(self._show)
        session.opened.connect(self._errand.abandon)
        self._errand.failed.connect(lambda error: self._say(f"It cannot be explained. {error}"))

    def refresh_selection(self) -> None:
        session = self.session
        if session.selection != self._followed:
            self._trail.clear()
        self.back.setVisible(bool(self._trail))
        if not session.selection or session.schedule is None:
            self._errand.abandon()
            self._say(_NO_SELECTION)
            return
        project, schedule, id_ = session.project, session.schedule, session.selection[0]
        if not self._is_ready(project, schedule):
            self._say("Working it out…")
        self._errand.start(lambda: self._explainer(project, schedule).explain(id_))

    def _is_ready(self, project: Project, schedule: Schedule) -> bool:
        ready = self._ready
        return ready is not None and ready[0] is project and ready[1] is schedule

    def _explainer(self, project: Project, schedule: Schedule) -> "Explainer":
        """Runs on the errand's thread: the import and the first answer each take a moment."""
        from winze.explaining.explainer import Explainer

        if not self._is_ready(project, schedule):
            self._ready = project, schedule, Explainer(project, schedule)
        return present(self._ready)[2]

    def _show(self, explanation: Explanation) -> None:
        made = WhyText(explanation)
        self.explanation, self._targets = explanation, made.targets
        self.text.setHtml(made.html)
        self.what_if.offer(explanation)

    def _say(self, text: str) -> None:
        self.explanation = None
        self.text.setPlainText(text)
        self.what_if.offer(None)

    def _follow(self, address: QUrl) -> None:
        ids = tuple(dict.fromkeys(self._targets[int(address.fragment())]))
        if ids != self.session.selection:
            self._trail.append(self.session.selection)
            self._select(ids)

    def _go_back(self) -> None:
        if self._trail:
            self._select(self._trail.pop())

    def _select(self, ids: tuple[str, ...]) -> None:
        self._followed = ids
        self.session.select(ids)
