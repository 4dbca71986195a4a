"""Five copies of a sample mine, joined into one plan of 40 years with 200 limits."""

import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.mines.sample import (
    DAYS_PER_MONTH,
    DEVELOPMENT,
    FILLS,
    STOPES,
    Row,
    Sample,
    of_types,
    total,
    write_project,
)

COPIES = 5
HORIZON_DAYS = 14_600
_METRES_APART = 6000


class _Work(NamedTuple):
    name: str
    quantity: str
    types: tuple[str, ...] = ()  # none: all of them


_MILL, _HAULAGE = _Work("Mill", "Ore Tonnes"), _Work("Haulage", "Tonnes")
_DEVELOPMENT = _Work("Development", "Metres")
_MINE_WIDE = (
    _MILL,
    _HAULAGE,
    _DEVELOPMENT,
    _Work("Paste plant", "Tonnes", ("PASTE-FILL",)),
    _Work("Rock fill", "Tonnes", ("ROCK-FILL",)),
)
_BY_COPY = (
    *_MINE_WIDE,
    _Work("Declines", "Metres", ("DECLINE", "ACCESS")),
    _Work("Footwall drives", "Metres", ("FOOTWALL",)),
    _Work("Crosscuts", "Metres", ("CROSSCUT",)),
    _Work("Ore drives", "Metres", ("ORE-DRIVE",)),
    _Work("Drill days", "Duration", ("DRILLING",)),
    _Work("Raise days", "Duration", ("SLOT-RAISE", "VENT-RAISE")),
)
_BY_ZONE = (_Work("Ore pass", "Ore Tonnes"), _HAULAGE, _DEVELOPMENT, _Work("Fill", "Tonnes", FILLS))
# Each cap as a multiple of the pace that would just finish its work in the horizon. The mill sets
# the mine's life; at least two copies, and six zones, must be at work to keep it full.
_MILL_PACE, _MINE_PACE, _COPY_PACE, _ZONE_PACE = 1.0, 1.15, 3.0, 6.0


def write_life_of_mine(source: Path, folder: Path, daily: bool = False) -> None:
    """Write the project into `folder`. Limits are by month or, with a few counts, by day."""
    mine = Sample(source)
    copies = {f"M{k + 1}": _activities(mine, f"M{k + 1}", k * _METRES_APART) for k in range(COPIES)}
    links = [
        link | {end: f"{copy}-{link[end]}" for end in ("Predecessor", "Successor")}
        for copy in copies
        for link in mine.links
    ]
    for earlier, copy in itertools.pairwise(copies):
        copies[copy].append(_portal(copy))
        links += _portal_links(mine, earlier, copy)
    activities = [row for rows in copies.values() for row in rows]
    limits = [
        _cap(work, activities, "", _MILL_PACE if work is _MILL else _MINE_PACE, daily)
        for work in _MINE_WIDE
    ]
    for copy, rows in copies.items():
        limits += [_cap(work, rows, f"Mine={copy}", _COPY_PACE, daily) for work in _BY_COPY]
        for zone in sorted({row["Zone"] for row in rows} - {""}):
            inside = [row for row in rows if row["Zone"] == zone]
            limits += [_cap(work, inside, f"Zone={zone}", _ZONE_PACE, daily) for work in _BY_ZONE]
    if daily:
        limits += _counts(activities)
    settings = {
        "name": f"Synthetic life of mine, {len(activities)} activities",
        "start": mine.start,
        "horizon_days": HORIZON_DAYS,
        "discount_rate": mine.discount_rate,
    }
    write_project(
        folder, settings, {"activities": activities, "dependencies": links, "limits": limits}
    )


def _activities(mine: Sample, copy: str, east: float) -> list[Row]:
    return [
        row
        | {column: f"{copy}-{row[column]}" for column in ("ID", "Name", "Zone")}
        | {"X": f"{float(row['X']) + east:.1f}", "Mine": copy}
        for row in mine.activities.values()
    ]


def _portal(copy: str) -> Row:
    """The drive from the copy before."""
    labels = {"ID": f"{copy}-PORTAL", "Name": f"{copy} portal", "Type": "PORTAL", "Zone": ""}
    amounts = dict.fromkeys(("Tonnes", "Ore Tonnes", "Grade", "Metres"), "0")
    return labels | amounts | {"Mine": copy, "Duration": "180", "Value": "-20000000"}


def _portal_links(mine: Sample, earlier: str, copy: str) -> list[Row]:
    """It begins halfway down the earlier copy's declines, and all of its own copy waits for it."""
    declines = sorted(mine.of_type("DECLINE"), key=lambda row: mine.earliest_finish[row["ID"]])
    portal = f"{copy}-PORTAL"
    pairs = [(f"{earlier}-{declines[len(declines) // 2]['ID']}", portal)]
    pairs += [(portal, f"{copy}-{id_}") for id_ in mine.activities if not mine.into[id_]]
    return [{"Predecessor": a, "Successor": b, "Type": "FS", "Lag": "0"} for a, b in pairs]


def _cap(work: _Work, rows: Sequence[Row], place: str, pace: float, daily: bool) -> Row:
    chosen = [row for row in rows if not work.types or row["Type"] in work.types]
    fastest = max((float(row[work.quantity]) / float(row["Duration"]) for row in chosen), default=0)
    # Any two activities can run side by side, however little work the place has.
    a_day = max(pace * total(chosen, work.quantity) / HORIZON_DAYS, 2 * fastest)
    return {
        "Name": f"{work.name} {place.partition('=')[2]}".strip(),
        "Quantity": work.quantity,
        "Where": ";".join(filter(None, (place, of_types(work.types) if work.types else ""))),
        "Per": "day" if daily else "month",
        "Max": str(math.ceil(a_day if daily else a_day * DAYS_PER_MONTH)),
    }


def _counts(activities: Sequence[Row]) -> Iterator[Row]:
    for name, types in (("Headings", DEVELOPMENT), ("Stopes", STOPES), ("Drills", ("DRILLING",))):
        days = total((row for row in activities if row["Type"] in types), "Duration")
        most = str(math.ceil(_MINE_PACE * days / HORIZON_DAYS))
        yield {
            "Name": name,
            "Quantity": "count",
            "Where": of_types(types),
            "Per": "at once",
            "Max": most,
        }
