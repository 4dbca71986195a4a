"""Re-forecasting: progress and the last plan, and the variance from the budget."""

from winze.documents.tables import PROGRESS
from winze.gui.forecast.budget_tab import BudgetTab
from winze.gui.forecast.progress_tab import ProgressTab
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import column, tabs_of
from winze.model.findings import Finding


class ForecastPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.progress, self.budget = ProgressTab(session), BudgetTab(session)
        self.tabs = tabs_of({"Progress": self.progress, "Budget": self.budget})
        self.setLayout(column(self.tabs))

    def show_finding(self, finding: Finding) -> None:
        self.tabs.setCurrentIndex(0)
        if self.session.document.table_of(finding) == PROGRESS:
            self.progress.editor.show_finding(finding)
