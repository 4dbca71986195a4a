"""What differs between two exports of one mine, and which new IDs are likely to be old work."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from winze.io_formats.project.records import Records
from winze.model.spelling import fold

Cells = Mapping[str, str]
LinkKey = tuple[str, str, int]  # its two ends, and which it is of the links between them

_MOST_ALIKE = 20  # a trait that more activities share tells nothing
_LIKELY, _LIKELY_BY_NAME = 0.6, 0.4
_NAME_WEIGHT, _LINKS_WEIGHT = 3, 2


@dataclass(frozen=True, slots=True)
class Change:
    """One difference from the previous import."""

    kind: str  # added, removed, changed, likely match, link added, link removed or link changed
    id: str  # of a link, its successor
    column: str = ""  # of a link, its predecessor
    was: str = ""
    now: str = ""


def same_cell(one: str, other: str) -> bool:
    """A spreadsheet saves numbers to about ten digits."""
    if one == other:
        return True
    try:
        return math.isclose(float(one), float(other), rel_tol=1e-9)
    except ValueError:
        return False


def by_id(activities: Records) -> dict[str, dict[str, str]]:
    return {record["ID"]: record for record in activities}


def by_ends(links: Records, new_ids: Mapping[str, str]) -> dict[LinkKey, dict[str, str]]:
    """The links, with each old ID replaced by its new one."""
    keyed, counts = {}, Counter[tuple[str, str]]()
    for record in links:
        first, then = (
            new_ids.get(record[end], record[end]) for end in ("Predecessor", "Successor")
        )
        counts[first, then] += 1
        keyed[first, then, counts[first, then]] = record | {"Predecessor": first, "Successor": then}
    return keyed


@dataclass(frozen=True, slots=True)
class Version:
    """The two tables of one import."""

    activities: Records
    links: Records


def changes(old: Version, new: Version, new_ids: Mapping[str, str]) -> Iterator[Change]:
    before, after = by_id(old.activities), by_id(new.activities)
    old_ids = {new_id: old_id for old_id, new_id in new_ids.items()}
    for id_, record in after.items():
        if id_ not in before:
            yield Change("added", id_, now=record.get("Name", ""))
    for id_, record in before.items():
        if id_ not in after:
            yield Change("removed", id_, was=record.get("Name", ""))
    yield from (Change("likely match", now, "ID", was, now) for was, now in new_ids.items())
    for id_, record in after.items():
        if earlier := before.get(old_ids.get(id_, id_)):
            for column in {**earlier, **record}:
                was, now = earlier.get(column, ""), record.get(column, "")
                if column != "ID" and not same_cell(was, now):
                    yield Change("changed", id_, column, was, now)
    were, are = by_ends(old.links, new_ids), by_ends(new.links, {})
    for ends in {**were, **are}:
        was, now = _terms(were.get(ends)), _terms(are.get(ends))
        if was != now:
            kind = "link changed" if was and now else "link added" if now else "link removed"
            yield Change(kind, ends[1], ends[0], was, now)


def _terms(link: Cells | None) -> str:
    ends = ("Predecessor", "Successor")
    return ", ".join(f"{k} {cell}" for k, cell in (link or {}).items() if cell and k not in ends)


def likely_matches(old: Version, new: Version) -> dict[str, str]:
    """For an ID that is gone, the new one that has its name, place, links or figures."""
    before, after = by_id(old.activities), by_id(new.activities)
    if not (before.keys() - after.keys() and after.keys() - before.keys()):
        return {}
    kept = before.keys() & after.keys()
    gone, come = _Side(old, kept), _Side(new, kept)
    scores = []
    for id_, traits in gone.traits.items():
        others = {o for trait in traits for o in come.holders(trait) if gone.holders(trait)}
        for other in others:
            name = ("name", fold(before[id_].get("Name", "")))
            by_name = gone.holders(name) == [id_] and come.holders(name) == [other]
            links = gone.neighbours[id_], come.neighbours[other]
            score = _likeness(before[id_], after[other], *links)
            if score >= (_LIKELY_BY_NAME if by_name else _LIKELY):
                scores.append((score, id_, other))
    ties = Counter((score, id_) for score, *ids in scores for id_ in ids)
    matches: dict[str, str] = {}
    taken: set[str] = set()
    for score, id_, other in sorted(scores, reverse=True):
        if id_ not in taken and other not in taken:
            taken |= {id_, other}
            if ties[score, id_] == ties[score, other] == 1:  # twins cannot be told apart
                matches[id_] = other
    return dict(sorted(matches.items()))


class _Side:
    """The activities that only one version has, by the traits that might identify them."""

    def __init__(self, version: Version, kept: set[str]) -> None:
        self.neighbours: dict[str, set[tuple[bool, str]]] = defaultdict(set)
        for link in version.links:
            first, then = link["Predecessor"], link["Successor"]
            self.neighbours[first] |= {(True, then)} if then in kept else set()
            self.neighbours[then] |= {(False, first)} if first in kept else set()
        figures = {r["ID"]: _figures(r) for r in version.activities}
        counts = Counter(figures.values())
        self.traits: dict[str, list[tuple[str, object]]] = {}
        self._holders: dict[tuple[str, object], list[str]] = defaultdict(list)
        for record in (record for record in version.activities if record["ID"] not in kept):
            id_, place = record["ID"], tuple(record.get(axis, "") for axis in "XYZ")
            traits: dict[str, object] = {
                "name": fold(record.get("Name", "")),
                "place": all(place) and place,
                "links": frozenset(self.neighbours[id_]),
                "figures": counts[figures[id_]] == 1 and figures[id_],
            }
            self.traits[id_] = [trait for trait in traits.items() if trait[1]]
            for trait in self.traits[id_]:
                self._holders[trait].append(id_)

    def holders(self, trait: tuple[str, object]) -> list[str]:
        ids = self._holders.get(trait, [])
        return ids if len(ids) <= _MOST_ALIKE else []


def _figures(record: Cells) -> frozenset[tuple[str, str]]:
    return frozenset(
        (k, cell) for k, cell in record.items() if cell and k not in ("ID", "Name", "Start")
    )


def _likeness(
    one: Cells, other: Cells, links: set[tuple[bool, str]], others: set[tuple[bool, str]]
) -> float:
    """The share of what is known of both that is the same."""
    marks = [
        (_NAME_WEIGHT if column == "Name" else 1, same_cell(fold(cell), fold(other[column])))
        for column, cell in one.items()
        if column in other and column != "ID" and {cell, other[column]} - {"", "0"}
    ]
    same = sum(weight for weight, is_same in marks if is_same)
    known = sum(weight for weight, _ in marks)
    if links or others:
        return (same + _LINKS_WEIGHT * len(links & others) / len(links | others)) / (
            known + _LINKS_WEIGHT
        )
    return same / known if known else 0.0


def rounded(cell: str) -> str:
    """A cell as a planner reads it: a figure that arithmetic has left long has two decimals."""
    if not re.fullmatch(r"-?\d+\.\d{5,}", cell):
        return cell
    return f"{float(cell):.2f}" if abs(float(cell)) >= 1 else f"{float(cell):.3g}"
