"""The tables that a project file may name, and what each is called."""

from winze.io_formats.project import (
    activity_table,
    schedule_file,
)
from winze.io_formats.schema import columns as schema
from winze.io_formats.schema.columns import TableKind

ACTIVITIES, LINKS, LIMITS = "activities", "dependencies", "limits"
CALENDARS, GROUPS, PRICES, PROGRESS = "calendars", "groups", "price_table", "progress"
FLEET, PURCHASES, PRACTICE = "fleet", "purchases", "practice"
COSTS, METALS, DESTINATIONS = "costs", "metals", "destinations"
CASES, LAST_PLAN = "cases", "last_plan"
SCENARIOS, TOLERANCES = ("uncertainty", "scenarios"), ("uncertainty", "tolerances")

Key = str | tuple[str, ...]  # a setting, or its sections and then the setting


# Those that the app edits, by their keys in the project file.
TABLES = {
    **schema.TABLES,
    **schema.MATERIAL_TABLES,
    ACTIVITIES: schema.ACTIVITIES._replace(layout=activity_table.VALUE_UNUSED),
    CASES: schema.CASES,
}
# The others have no editor, but name activities.
KINDS: dict[Key, TableKind] = {
    **dict[Key, TableKind](TABLES.items()),
    LAST_PLAN: TableKind(schedule_file.DATED, "last_plan.csv"),
    SCENARIOS: schema.SCENARIOS,
    TOLERANCES: schema.TOLERANCES,
}
MATERIAL_QUANTITY, MATERIAL_PER = ("material", "quantity"), ("material", "per")


def setting_of(table: Key) -> Key:
    """The setting that names its file."""
    return ("material", DESTINATIONS) if table == DESTINATIONS else table
