"""The tables that a project file may name, and what each is called."""

from typing import NamedTuple

from winze.io_formats.project import (
    activity_table,
    case_table,
    forecast_files,
    limit_table,
    link_table,
    price_table,
    rule_tables,
    scenario_tables,
    schedule_file,
)
from winze.io_formats.project.activity_columns import ValueFormula
from winze.io_formats.project.records import ACTIVITY_HEADINGS, LIMIT_HEADINGS, LINK_HEADINGS
from winze.io_formats.tables.headings import Layout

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
        rule_tables.CALENDARS, "calendars.csv", ("Name", "Where", "Works", "From", "To")
    ),
    GROUPS: TableKind(
        rule_tables.GROUPS, "groups.csv", ("Name", "Rule", "Activities", "Where", "Each")
    ),
    PRICES: TableKind(price_table.LAYOUT, "prices.csv", ("From",)),
    PROGRESS: TableKind(forecast_files.LAYOUT, "progress.csv", tuple(forecast_files.HEADINGS)),
    CASES: TableKind(case_table.LAYOUT, case_table.CASES, case_table.HEADINGS),
}
# These have no editor, but name activities.
_UNSEEN: dict[Key, TableKind] = {
    LAST_PLAN: TableKind(schedule_file.DATED, "last_plan.csv", ()),
    SCENARIOS: TableKind(scenario_tables.LAYOUTS["scenarios"], "scenarios.csv", ()),
    TOLERANCES: TableKind(scenario_tables.LAYOUTS["tolerances"], "tolerances.csv", ()),
}
KINDS = dict[Key, TableKind]([*TABLES.items(), *_UNSEEN.items()])
