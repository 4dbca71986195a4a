"""One page for the money: costs, metals and prices, and discounting and tax."""

from PyQt6.QtWidgets import QWidget

from winze.documents import tables
from winze.gui.pages.editors.settings_page import SettingsBase
from winze.gui.pages.money.costs import CostsTab
from winze.gui.pages.money.metals import MetalsTab
from winze.gui.pages.money.totals import Totals, totals_of
from winze.gui.state.session import Session
from winze.gui.widgets.basics import Label, column, row, tabs_of
from winze.gui.widgets.controls import tool
from winze.gui.widgets.jobs import ThreadJob
from winze.io_formats.schema.settings import MONEY_CARD, TAX_CARD
from winze.jobs.editing.state import LoadedProject
from winze.model.findings import Finding
from winze.text.returns_text import BEFORE_TAX

_MILL_HELP = "With a mill, ore earns when it is milled and not when it is mined"


class MoneyPage(SettingsBase):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.costs, self.metals = CostsTab(session), MetalsTab(session)
        self.fields["value"] = self.costs.formula
        terms, cards = QWidget(), row(*(column(self.card(t), None) for t in (MONEY_CARD, TAX_CARD)))
        note = Label(f"{BEFORE_TAX} Tax is worked out from the schedule afterwards.", "muted")
        terms.setLayout(column(cards, note, None))
        self.tabs = tabs_of(
            {"Costs": self.costs, "Metals and prices": self.metals, "Discount and tax": terms}
        )
        self.tabs.setCornerWidget(
            tool("Mill and stockpiles ›", _MILL_HELP, lambda: session.show_page("mill"))
        )
        self.setLayout(column(self.banner, self.tabs, grow=self.tabs))
        self._asked: tuple[LoadedProject, float] | None = None
        self._adding = ThreadJob(self)
        self._adding.succeeded.connect(self._show_totals)
        self._adding.failed.connect(lambda e: session.complain("The lines cannot be added up", e))
        session.opened.connect(self._forget)
        session.read.connect(self._add_up_early)
        self._show_totals(Totals())

    def refresh(self) -> None:
        super().refresh()
        self.metals.refresh()
        state = self.session.state
        if state and (reading := state.reading):
            report = state.report or (reading.current.report if reading.current else None)
            self._add_up(reading, report.makespan if report else reading.project.horizon_days)

    def _add_up(self, reading: LoadedProject, days: float) -> None:
        if self._asked is None or self._asked[0] is not reading or self._asked[1] != days:
            self._asked = reading, days
            self._adding.start(lambda: totals_of(reading, days))

    def _add_up_early(self, reading: LoadedProject) -> None:
        """In a large mine, the checker would keep the totals waiting for as long again."""
        if self.isVisible() and self._asked and reading.document is self.session.document:
            self._add_up(reading, self._asked[1])

    def show_finding(self, finding: Finding) -> None:
        table = self.session.document.table_of(finding)
        if table == tables.COSTS:
            self.tabs.setCurrentIndex(0)
            self.costs.editor.show_finding(finding)
        else:
            self.tabs.setCurrentIndex(1)
            if table:
                editor = self.metals.deck if table == tables.PRICES else self.metals.editor
                editor.show_finding(finding)

    def _show_totals(self, totals: Totals) -> None:
        self.costs.show_totals(totals)
        self.metals.show_totals(totals)

    def _forget(self) -> None:
        self._adding.abandon()
        self._asked = None
        self._show_totals(Totals())
