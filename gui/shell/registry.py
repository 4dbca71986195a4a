"""Every page and side panel. Each is imported and built only when it is first shown."""

from enum import IntEnum
from pkgutil import resolve_name
from typing import NamedTuple

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QScrollArea, QStackedWidget

from winze.documents import tables
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.state.solver import Solver
from winze.gui.widgets.basics import Placeholder, button

# The page on which each table is edited, and to which a finding about it leads.
TABLE_PAGES = {
    tables.ACTIVITIES: "activities",
    tables.LINKS: "links",
    tables.LIMITS: "limits",
    tables.FLEET: "limits",
    tables.PURCHASES: "limits",
    tables.CALENDARS: "rules",
    tables.GROUPS: "rules",
    tables.PRACTICE: "rules",
    tables.PRICES: "prices",
    tables.COSTS: "prices",
    tables.METALS: "prices",
    tables.DESTINATIONS: "mill",
    tables.PROGRESS: "forecast",
}


class Needs(IntEnum):
    """What must be there before a page is shown. Until then the window says what to do."""

    NOTHING = 0
    FILES = 1  # a project's files, which may have faults
    PROJECT = 2
    SCHEDULE = 3

    @staticmethod
    def met_by(session: Session) -> "Needs":
        if session.is_open:
            return Needs.PROJECT if session.schedule is None else Needs.SCHEDULE
        return Needs.NOTHING if session.path is None else Needs.FILES


class Entry(NamedTuple):
    key: str  # for `Session.show_page`
    title: str
    home: str  # "module:Class" under winze.gui; a `Page`, built from the session alone
    needs: Needs
    help_page: str = "app.md"  # in docs/


class Command(NamedTuple):
    menu: str  # File, Schedule, Tools or Help
    title: str
    home: str  # "module:function" under winze.gui, called with the session and the window
    needs: Needs = Needs.NOTHING
    keys: str = ""


# fmt: off
PAGES: dict[str, tuple[Entry, ...]] = {
    "": (
        Entry("start", "Start", "pages.start:StartPage", Needs.NOTHING),
    ),
    "Mine": (
        Entry("activities", "Activities", "pages.editors.table_pages:ActivitiesPage", Needs.FILES,
              "app.md#tables"),
        Entry("links", "Links", "pages.editors.table_pages:LinksPage", Needs.FILES, "rules.md"),
        Entry("limits", "Limits and fleet", "pages.editors.table_pages:LimitsPage", Needs.FILES,
              "app.md#limits-the-fleet-and-site-rules"),
        Entry("rules", "Site rules", "pages.editors.table_pages:RulesPage", Needs.FILES,
              "app.md#limits-the-fleet-and-site-rules"),
        Entry("prices", "Costs and revenue", "pages.money.page:MoneyPage", Needs.FILES,
              "app.md#costs-and-revenue"),
        Entry("mill", "Mill and stockpiles", "pages.money.mill:MillPage", Needs.FILES,
              "app.md#mill-and-stockpiles"),
        Entry("settings", "Settings", "pages.editors.settings_page:SettingsPage", Needs.FILES,
              "value.md"),
    ),
    "Schedule": (
        Entry("solve", "Solve", "pages.solve.page:SolvePage", Needs.PROJECT, "app.md#solving"),
        Entry("gantt", "Gantt chart", "pages.gantt:GanttPage", Needs.SCHEDULE,
              "app.md#gantt-chart"),
        Entry("use", "Use of limits", "pages.limit_use:LimitUsePage", Needs.SCHEDULE,
              "app.md#views"),
        Entry("machines", "Machines", "pages.machines:MachinesPage", Needs.SCHEDULE,
              "app.md#machines"),
        Entry("cash", "Cash flow", "pages.cash:CashPage", Needs.SCHEDULE, "app.md#views"),
        Entry("physicals", "Physicals", "pages.physicals:PhysicalsPage", Needs.SCHEDULE,
              "app.md#views"),
        Entry("feed", "Feed and stocks", "pages.feed:FeedPage", Needs.SCHEDULE, "app.md#views"),
        Entry("mine", "Mine in 3-D", "pages.mine:MinePage", Needs.PROJECT, "app.md#the-mine"),
    ),
    "Decide": (
        Entry("bottlenecks", "Bottlenecks", "pages.bottlenecks:BottlenecksPage",
              Needs.SCHEDULE, "explaining.md#bottlenecks"),
        Entry("forecast", "Re-forecast", "pages.forecast:ForecastPage", Needs.FILES,
              "reforecast.md#in-the-app"),
        Entry("cases", "Cases", "pages.cases.page:CasesPage", Needs.PROJECT, "cases.md"),
        Entry("report", "Report", "pages.report:ReportPage", Needs.SCHEDULE,
              "report.md"),
    ),
    "Uncertainty": (
        Entry("scenarios", "Scenarios", "pages.uncertainty.scenarios:ScenariosPage", Needs.PROJECT,
              "scenarios.md"),
        Entry("windows", "Start windows", "pages.uncertainty.windows:WindowsPage", Needs.SCHEDULE,
              "uncertainty.md"),
        Entry("robust", "Tolerance", "pages.uncertainty.tolerance:TolerancePage", Needs.PROJECT,
              "uncertainty.md"),
        Entry("risk", "Replay", "pages.uncertainty.replay:ReplayPage", Needs.PROJECT,
              "uncertainty.md#replaying-a-schedule"),
    ),
    "Design": (
        Entry("design", "Mining methods", "pages.design.page:DesignPage", Needs.NOTHING,
              "design.md"),
    ),
}

# Those that are listed until the user asks for all.
FIRST_PAGES = {
    "start", "activities", "limits", "prices", "mill", "settings", "solve", "gantt", "report",
}

# Reached by a button or a menu.
UNLISTED = (
    Entry("import", "Import", "pages.importing.page:ImportPage", Needs.NOTHING, "importing.md"),
    Entry("export", "Export", "pages.export:ExportPage", Needs.SCHEDULE, "exporting.md"),
)

# To the right of any page, about 340 pixels wide.
PANELS: tuple[Entry, ...] = (
    Entry("why", "Why this date?", "pages.why:WhyPanel", Needs.SCHEDULE, "explaining.md"),
    Entry("value", "Value", "pages.value:ValuePanel", Needs.PROJECT, "value.md"),
    Entry("problems", "Problems", "pages.problems:ProblemsPanel", Needs.FILES),
)

COMMANDS: tuple[Command, ...] = (
    Command("File", "Repor&t…", "pages.report:open_page", Needs.SCHEDULE),
    Command("Tools", "&Watch a folder…", "shell.tools:open_watch"),
    Command("Help", "&Check this computer", "shell.tools:check_computer"),
)
# fmt: on


# The place of one page or panel in the window.


class PageSlot(QStackedWidget):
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

    def __init__(self, slot: PageSlot) -> None:
        super().__init__()
        self.slot = slot
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(slot)
