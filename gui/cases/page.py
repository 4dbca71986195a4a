"""Cases, sweeps and kept runs."""

from winze.gui.cases.cases_tab import CasesTab
from winze.gui.cases.runs_tab import RunsTab
from winze.gui.cases.sweep_tab import SweepTab
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import column, tabs_of


class CasesPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cases, self.sweep, self.runs = CasesTab(session), SweepTab(session), RunsTab(session)
        self.tabs = tabs_of({"Cases": self.cases, "Sweep": self.sweep, "Kept runs": self.runs})
        for study in self.cases.study, self.sweep.study:
            study.kept.connect(self.runs.invalidate)
        self.setLayout(column(self.tabs))
