"""The tables that a project file may name, and what each is called."""

from typing import NamedTuple

from winze.io_formats import (
    activity_table,
    calendar_table,
    case_table,
    group_table,
    limit_table,
    link_table,
    price_table,
    progress_table,
    scenario_tables,
    schedule_file,
)
from winze.io_formats.headings import Layout
from winze.io_formats.plain_tables import ACTIVITY_HEADINGS, LIMIT_HEADINGS, LINK_HEADINGS
from winze.io_formats.value_formula import ValueFormula

ACTIVITIES, LINKS, LIMITS = "activities", "dependencies", "limits"
CALENDARS, GROUPS, PRICES, PROGRESS = "calendars", "groups", "price_table", "progress"
CASES, LAST_PLAN = "cases", "last_plan"
SCENARIOS, TOLERANCES = ("uncertainty", "scenarios"), ("uncertainty", "tolerances")

Key = str | tuple[str, ...]  # a setting, or its sections and then the setting


class TableKind(NamedTuple):
    layout: Layout
    file: str  # the usual name
    headings: tuple[str, ...]  # of a new one


# By their keys in the project file.
TABLES = {
    ACTIVITIES: TableKind(
        activity_table.layout(ValueFormula("0")), "activities.csv", ACTIVITY_HEADINGS
    ),
    LINKS: TableKind(link_table.LAYOUT, "dependencies.csv", LINK_HEADINGS),
    LIMITS: TableKind(limit_table.LAYOUT, "limits.csv", LIMIT_HEADINGS),
    CALENDARS: TableKind(
        calendar_table.LAYOUT, "calendars.csv", ("Name", "Where", "Works", "From", "To")
    ),
    GROUPS: TableKind(
        group_table.LAYOUT, "groups.csv", ("Name", "Rule", "Activities", "Where", "Each")
    ),
    PRICES: TableKind(price_table.LAYOUT, "prices.csv", ("From",)),
    PROGRESS: TableKind(progress_table.LAYOUT, "progress.csv", tuple(progress_table.HEADINGS)),
    CASES: TableKind(case_table.LAYOUT, case_table.CASES, case_table.HEADINGS),
}
# These have no editor, but name activities.
_UNSEEN: dict[Key, TableKind] = {
    LAST_PLAN: TableKind(schedule_file.DATED, "last_plan.csv", ()),
    SCENARIOS: TableKind(scenario_tables.LAYOUTS["scenarios"], "scenarios.csv", ()),
    TOLERANCES: TableKind(scenario_tables.LAYOUTS["tolerances"], "tolerances.csv", ()),
}
KINDS = dict[Key, TableKind]([*TABLES.items(), *_UNSEEN.items()])
