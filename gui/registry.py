"""Every page and side panel. Each is imported and built only when it is first shown."""

from enum import IntEnum
from typing import NamedTuple

from winze.documents import tables
from winze.gui.session import Session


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
        Entry("start", "Start", "start_page:StartPage", Needs.NOTHING),
    ),
    "Mine": (
        Entry("activities", "Activities", "editors.table_pages:ActivitiesPage", Needs.FILES,
              "app.md#tables"),
        Entry("links", "Links", "editors.table_pages:LinksPage", Needs.FILES, "rules.md"),
        Entry("limits", "Limits", "editors.rule_pages:LimitsPage", Needs.FILES, "limits.md"),
        Entry("rules", "Calendars, groups", "editors.rule_pages:RulesPage", Needs.FILES,
              "rules.md#calendars"),
        Entry("prices", "Value and prices", "editors.prices_page:PricesPage", Needs.FILES,
              "value.md#a-formula-and-prices"),
        Entry("settings", "Settings", "editors.settings_page:SettingsPage", Needs.FILES,
              "value.md"),
    ),
    "Schedule": (
        Entry("solve", "Solve", "solve_page:SolvePage", Needs.PROJECT, "app.md#solving"),
        Entry("gantt", "Gantt chart", "views.gantt.page:GanttPage", Needs.SCHEDULE,
              "app.md#gantt-chart"),
        Entry("use", "Use of limits", "views.limits_page:LimitsPage", Needs.SCHEDULE,
              "app.md#views"),
        Entry("cash", "Cash flow", "views.cash_page:CashPage", Needs.SCHEDULE, "app.md#views"),
        Entry("physicals", "Physicals", "views.physicals_page:PhysicalsPage", Needs.SCHEDULE,
              "app.md#views"),
        Entry("mine", "Mine in 3-D", "views.mine.page:MinePage", Needs.PROJECT, "app.md#the-mine"),
    ),
    "Decide": (
        Entry("bottlenecks", "Bottlenecks", "explain.bottlenecks_page:BottlenecksPage",
              Needs.SCHEDULE, "explaining.md#bottlenecks"),
        Entry("forecast", "Re-forecast", "forecast.page:ForecastPage", Needs.FILES,
              "reforecast.md#in-the-app"),
        Entry("cases", "Cases", "cases.page:CasesPage", Needs.PROJECT, "cases.md"),
        Entry("report", "Report", "explain.report_page:ReportPage", Needs.SCHEDULE,
              "explaining.md#reports"),
    ),
    "Uncertainty": (
        Entry("scenarios", "Scenarios", "risk.scenarios_page:ScenariosPage", Needs.PROJECT,
              "scenarios.md"),
        Entry("windows", "Start windows", "robust.windows_page:WindowsPage", Needs.SCHEDULE,
              "uncertainty.md"),
        Entry("robust", "Tolerance", "robust.tolerance_page:TolerancePage", Needs.PROJECT,
              "uncertainty.md"),
        Entry("risk", "Replay", "risk.replay_page:ReplayPage", Needs.PROJECT,
              "uncertainty.md#replaying-a-schedule"),
    ),
    "Design": (
        Entry("design", "Mining methods", "design.page:DesignPage", Needs.NOTHING, "design.md"),
    ),
}

# Reached by a button or a menu.
UNLISTED = (
    Entry("import", "Import", "importing.page:ImportPage", Needs.NOTHING, "importing.md"),
    Entry("export", "Export", "export_page:ExportPage", Needs.SCHEDULE, "exporting.md"),
)

# To the right of any page, about 340 pixels wide.
PANELS: tuple[Entry, ...] = (
    Entry("why", "Why this date?", "explain.why_panel:WhyPanel", Needs.SCHEDULE, "explaining.md"),
    Entry("problems", "Problems", "problems_panel:ProblemsPanel", Needs.FILES),
)

COMMANDS: tuple[Command, ...] = (
    Command("File", "Repor&t…", "explain.report_page:open_page", Needs.SCHEDULE),
    Command("Tools", "&Watch a folder…", "tools.watch:watch_folder"),
    Command("Help", "&Check this computer", "tools.doctor:check_computer"),
)

# The page on which each table is edited, and to which a finding about it leads.
TABLE_PAGES = {
    tables.ACTIVITIES: "activities",
    tables.LINKS: "links",
    tables.LIMITS: "limits",
    tables.CALENDARS: "rules",
    tables.GROUPS: "rules",
    tables.PRICES: "prices",
    tables.PROGRESS: "forecast",
}
# fmt: on
