"""The place of one page or panel in the window."""

from pkgutil import resolve_name

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QScrollArea, QStackedWidget

from winze.gui.page import Page
from winze.gui.registry import Entry, Needs
from winze.gui.session import Session
from winze.gui.solver import Solver
from winze.gui.widgets import Placeholder, button


class Host(QStackedWidget):
    """Builds its page when that is first shown, and stands in for it while it lacks something."""

    def __init__(self, entry: Entry, session: Session) -> None:
        super().__init__()
        self.entry, self._session = entry, session
        self.page: Page | None = None
        self._stand_ins: dict[Needs, Placeholder] = {}
        session.schedule_changed.connect(self._choose)

    def heightForWidth(self, width: int) -> int:
        """A scroll area would otherwise give a page with wrapped text all that it would like."""
        return self.minimumSizeHint().height()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._choose()

    def _choose(self) -> None:
        if (met := Needs.met_by(self._session)) < self.entry.needs:
            if self.isVisible() or self.page is not None:
                self.setCurrentWidget(self._stand_in(met))
        elif self.isVisible():
            if self.page is None:
                self.page = resolve_name(f"winze.gui.{self.entry.home}")(self._session)
                self.addWidget(self.page)
            self.setCurrentWidget(self.page)

    def _stand_in(self, met: Needs) -> Placeholder:
        if met not in self._stand_ins:
            session = self._session
            if met is Needs.NOTHING:
                go = button("Go to the start page", lambda: session.show_page("start"))
                made = Placeholder("No project is open", "Open one, or import your files.", go)
            elif met is Needs.FILES:
                go = button("Show the faults", lambda: session.show_page("problems"))
                made = Placeholder("The project has faults", "Correct them to go on.", go)
            else:
                go = button("Solve", self._solve)
                made = Placeholder("No schedule yet", "Solve, or open a schedule to check.", go)
            self._stand_ins[met] = made
            self.addWidget(made)
        return self._stand_ins[met]

    def _solve(self) -> None:
        if not Solver.of(self._session).running:
            self._session.solve()


class Scroller(QScrollArea):
    """A page that has too little room scrolls, and never makes the window outgrow the screen."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.host = host
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(host)
