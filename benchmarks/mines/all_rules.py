"""A sample mine with every kind of site rule at once: its activities, dates and economics."""

import datetime as dt
import itertools
from pathlib import Path

from benchmarks.mines.sample import (
    DEVELOPMENT,
    FILLS,
    STOPES,
    Row,
    Sample,
    of_types,
    spread,
    write_project,
)
from benchmarks.mines.site_limits import site_limits
from benchmarks.mines.site_network import add_narrow_designs, neighbours, site_links

# At the first price and this recovery, the formula gives back the sample's own values.
_GOLD_BY_YEAR = (1700, 1780, 1850, 1800, 1720, 1650)
_RECOVERY = 0.95
_GRAMS_PER_OUNCE = 31.1035
_DAILY_COST = 20_000
_AIR = {  # m3/s
    **dict.fromkeys(DEVELOPMENT, 12),
    **dict.fromkeys(STOPES, 25),
    **dict.fromkeys(FILLS, 5),
    "DECLINE": 18,
}
_OTHER_AIR = 8
_LONG_STOPE_DAYS = 30
_HOLIDAYS = {"New Year": (1, 1), "May Day": (5, 1), "Miners' Day": (8, 10), "Christmas": (12, 25)}


def write_all_rules(source: Path, folder: Path) -> None:
    """Write the project into `folder`, from the sample mine in the folder `source`."""
    mine = Sample(source)
    activities = {id_: _with_site_columns(mine, row) for id_, row in mine.activities.items()}
    _set_dates(mine, activities)
    links = site_links(mine)
    twins = add_narrow_designs(mine, activities, links)
    groups = [
        {"Name": f"Design of {stope}", "Rule": "at most one", "Activities": f"{stope}|{twin}"}
        for stope, twin in twins.items()
    ] + [
        {
            "Name": f"{first} beside {second}",
            "Rule": "no overlap",
            "Activities": f"{first}|{second}",
        }
        for first, second in neighbours(mine, twins)
    ]
    years = range(mine.start.year, mine.date(mine.horizon - 1).year + 1)
    settings = {
        "name": f"Synthetic mine with every rule, {len(activities)} activities",
        "start": mine.start,
        "horizon_days": mine.horizon,
        "discount_rate": mine.discount_rate,
        "value": f"[Ore Tonnes] * Grade * {_RECOVERY} / {_GRAMS_PER_OUNCE} * gold - Cost",
        "cash": "as done",
        "daily_cost": _DAILY_COST,
        "fiscal_year_starts": "July",
    }
    tables = {
        "activities": list(activities.values()),
        "dependencies": links,
        "limits": site_limits(mine),
        "calendars": _calendars(mine, years),
        "groups": groups,
        "price_table": [
            {"From": f"{year}-01-01", "gold": str(price)}
            for year, price in zip(years, itertools.cycle(_GOLD_BY_YEAR))
        ],
    }
    write_project(folder, settings, tables)


def _with_site_columns(mine: Sample, source: Row) -> Row:
    row, kind = dict(source), source["Type"]
    ore, days = float(row["Ore Tonnes"]), float(row["Duration"])
    revenue = ore * float(row["Grade"]) * _RECOVERY / _GRAMS_PER_OUNCE * _GOLD_BY_YEAR[0]
    row["Cost"] = f"{revenue - float(row.pop('Value')):.0f}"
    row["Air"] = str(_AIR.get(kind, _OTHER_AIR))
    if kind in DEVELOPMENT:
        row["Duration"], row["Rate"] = "", f"{float(row['Metres']) / days:.1f} m/d"
        row["Jumbos"] = "0.5" if kind == "DECLINE" else "0.25"
        row["Waste Tonnes"] = f"{float(row['Tonnes']) - ore:.0f}"
    elif kind == "DRILLING":
        stopes = mine.next_of_type(row["ID"], STOPES)
        row["Drilled Tonnes"] = stopes[0]["Ore Tonnes"] if stopes else "0"
    elif kind == "VENT-RAISE":
        row["Min Section"] = "6"
    elif kind in STOPES and days >= _LONG_STOPE_DAYS:
        row["Min Section"] = "10"
    return row


def _set_dates(mine: Sample, activities: dict[str, Row]) -> None:
    finish, stopes = mine.earliest_finish, mine.of_type(*STOPES)
    first_monday = mine.date(7 - mine.start.weekday())
    open_faces = [row for row in mine.of_type("FOOTWALL") if not mine.into[row["ID"]]]
    for row in spread(open_faces, 3):
        activities[row["ID"]]["Fixed Start"] = str(first_monday)
    for kind, count in (("VENT-RAISE", 4), ("FOOTWALL", 10)):
        near = [row for row in mine.of_type(kind) if finish[row["ID"]] <= mine.horizon / 4]
        for row in spread(near, count):
            # Twice what the links need leaves room for weekends and for other work.
            due = mine.date(min(2 * finish[row["ID"]] + 45, mine.horizon - 1))
            activities[row["ID"]] |= {"Mandatory": "yes", "Deadline": str(due)}
    zones = sorted({row["Zone"] for row in stopes})
    for row in stopes:
        if row["Zone"] == zones[-1]:  # it waits for a permit
            activities[row["ID"]]["Earliest Start"] = str(mine.date(min(mine.horizon / 2, 365)))
        elif row["Zone"] == zones[0]:  # its lease ends
            activities[row["ID"]]["Deadline"] = str(mine.date(0.8 * mine.horizon))


def _calendars(mine: Sample, years: range) -> list[Row]:
    rows = [
        {"Name": "Development week", "Where": of_types(DEVELOPMENT), "Works": "Mon-Sat"},
        {"Name": "Drilling week", "Where": "Type=DRILLING", "Works": "Mon-Fri"},
    ]
    for year in years:
        closed = [(name, dt.date(year, *day), 1) for name, day in _HOLIDAYS.items()]
        for name, first, days in (*closed, ("Shutdown", dt.date(year, 10, 11), 7)):
            if 0 <= (first - mine.start).days <= mine.horizon - days:
                last = first + dt.timedelta(days=days - 1)
                rows.append({"Name": f"{name} {year}", "From": str(first), "To": str(last)})
    return rows
