"""Every page and side panel. Each is imported and built only when it is first shown."""

from enum import IntEnum
from typing import NamedTuple


class Needs(IntEnum):
    """What must be there before a page is shown. Until then the window says what to do."""

    NOTHING = 0
    PROJECT = 1
    SCHEDULE = 2


class Entry(NamedTuple):
    key: str  # for `Session.show_page`
    title: str
    home: str  # "module:Class" under winze.gui; a `Page`, built from the session alone
    needs: Needs
    help_page: str = "app.md"  # in docs/


# fmt: off
PAGES: dict[str, tuple[Entry, ...]] = {
    "": (
        Entry("start", "Start", "start_page:StartPage", Needs.NOTHING),
    ),
    "Mine": (
    ),
    "Schedule": (
        Entry("gantt", "Gantt chart", "views.gantt.page:GanttPage", Needs.SCHEDULE, "views.md"),
        Entry("use", "Use of limits", "views.limits_page:LimitsPage", Needs.SCHEDULE, "views.md"),
        Entry("cash", "Cash flow", "views.cash_page:CashPage", Needs.SCHEDULE, "views.md"),
        Entry("physicals", "Physicals", "views.physicals_page:PhysicalsPage", Needs.SCHEDULE,
              "views.md"),
        Entry("mine", "Mine in 3-D", "views.mine.page:MinePage", Needs.PROJECT, "views.md"),
    ),
    "Decide": (
        Entry("bottlenecks", "Bottlenecks", "explain.bottlenecks_page:BottlenecksPage",
              Needs.SCHEDULE, "explaining.md"),
        Entry("cases", "Cases", "cases.page:CasesPage", Needs.PROJECT, "cases.md"),
        Entry("report", "Report", "explain.report_page:ReportPage", Needs.SCHEDULE, "reports.md"),
    ),
    "Uncertainty": (
    ),
    "Design": (
        Entry("design", "Mining methods", "design.page:DesignPage", Needs.NOTHING, "design.md"),
    ),
}

# To the right of any page, about 340 pixels wide.
PANELS: tuple[Entry, ...] = (
    Entry("why", "Why this date?", "explain.why_panel:WhyPanel", Needs.SCHEDULE, "explaining.md"),
)
# fmt: on
