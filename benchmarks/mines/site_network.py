"""The links, alternatives and neighbours of the mine with every rule."""

import itertools
import math
from collections.abc import Iterator

from benchmarks.mines.sample import FILLS, STOPES, Row, Sample, spread

_SECOND_WAYS = 50
_NARROW_DESIGNS = 30
_FILL_WITHIN_DAYS = 45
_STOPE_SPACING = 18.0  # m along strike
_NEAR = 40.0  # m between centres: two along strike, or one up or down and one along
_NARROW_SHARE, _NARROW_GRADE = 0.7, 1.2  # of the full design's size, and of its grade


def site_links(mine: Sample) -> list[Row]:
    """The sample's links with overlaps, max lags and must-follow, and second ways in."""
    links, ways = [], dict(spread(list(_second_ways(mine)), _SECOND_WAYS))
    for source in mine.links:
        link = dict(source)
        first, then = (mine.activities[link[end]]["Type"] for end in ("Predecessor", "Successor"))
        if (first, then) == ("SUPPORT", "SLOT-RAISE"):
            links.append(link | {"Type": "SS", "Lag": "2"})
            link |= {"Type": "FF", "Lag": "1"}
        elif (first, then) == ("SLOT-RAISE", "DRILLING"):
            link["Lag"] = "-2"
        elif (first, then) == ("FOOTWALL", "CROSSCUT"):
            link["Lag"] = "-25%"
        elif (first, then) == ("ACCESS", "VENT-RAISE"):
            link["Must Follow"] = "yes"
        elif first in STOPES and then in FILLS:
            link["Max Lag"] = str(_FILL_WITHIN_DAYS)
            link["Must Follow"] = "yes" if then == "PASTE-FILL" else ""
        elif link["Successor"] in ways:
            link["Any Of"] = "way in"
            links.append(link | {"Predecessor": ways[link["Successor"]]})
        links.append(link)
    return links


def _second_ways(mine: Sample) -> Iterator[tuple[str, str]]:
    """An ore drive off a crosscut, and the drive to its west, from which it can also be reached.

    All lead east, so they make no circle.
    """
    drives = [
        d for c in mine.of_type("CROSSCUT") for d in mine.next_of_type(c["ID"], ["ORE-DRIVE"])
    ]
    by_place = {_place(drive): drive["ID"] for drive in drives}
    for (x, y, z), id_ in by_place.items():
        if west := by_place.get((x - _STOPE_SPACING, y, z)):
            yield id_, west


def add_narrow_designs(
    mine: Sample, activities: dict[str, Row], links: list[Row]
) -> dict[str, str]:
    """Give some stopes a smaller, richer twin with its own fill. Returns each stope's twin."""
    filled = [
        (stope["ID"], fill["ID"])
        for stope in mine.of_type(*STOPES)
        for fill in mine.next_of_type(stope["ID"], FILLS)
        if len(mine.out_of[stope["ID"]]) == 1 and len(mine.out_of[fill["ID"]]) <= 1
    ]
    twins: dict[str, str] = {}
    for pair in spread(filled, min(_NARROW_DESIGNS, len(filled) // 4)):
        if any(link["Any Of"] for link in links if "Any Of" in link and link["Successor"] in pair):
            continue  # it already waits for either of two fills
        if any(link["Successor"] in twins for link in mine.out_of[pair[1]]):
            continue
        names = {id_: f"{id_}N" for id_ in pair}
        twins[pair[0]] = names[pair[0]]
        activities |= {name: _narrowed(activities[id_], name) for id_, name in names.items()}
        for link in [k for k in links if k["Predecessor"] in pair or k["Successor"] in pair]:
            if link["Successor"] not in pair:
                link["Any Of"] = f"fill {pair[1]}"
            ends = {end: names.get(link[end], link[end]) for end in ("Predecessor", "Successor")}
            links.append(link | ends)
    return twins


def _narrowed(full: Row, id_: str) -> Row:
    row = full | {"ID": id_, "Name": f"{full['Name']} (narrow)"}
    for column in ("Duration", "Tonnes", "Ore Tonnes", "Cost"):
        row[column] = f"{float(full[column]) * _NARROW_SHARE:.0f}"
    return row | {"Grade": f"{float(full['Grade']) * _NARROW_GRADE:.2f}"}


def neighbours(mine: Sample, twins: dict[str, str]) -> Iterator[tuple[str, str]]:
    """The pairs of stopes that lie close together, and that no links keep apart."""
    stopes = {row["ID"]: _place(row) for row in mine.of_type(*STOPES)}
    before: dict[str, frozenset[str]] = {}
    for id_ in mine.in_order:
        firsts = [link["Predecessor"] for link in mine.into[id_]]
        before[id_] = frozenset(stopes.keys() & firsts).union(*(before[first] for first in firsts))
    for pair in itertools.combinations(stopes, 2):
        ordered = pair[0] in before[pair[1]] or pair[1] in before[pair[0]]
        if not ordered and math.dist(stopes[pair[0]], stopes[pair[1]]) <= _NEAR:
            first, second = (dict.fromkeys((id_, twins.get(id_, id_))) for id_ in pair)
            yield from itertools.product(first, second)


def _place(row: Row) -> tuple[float, float, float]:
    return float(row["X"]), float(row["Y"]), float(row["Z"])
