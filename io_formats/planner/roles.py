"""Deciding what each column of an export is: by the mapping first, and then by its heading."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from winze.io_formats.planner.assignments import is_assignment
from winze.io_formats.planner.deswik import meaning_in_tasks
from winze.io_formats.planner.units import split_cell
from winze.io_formats.schema.settings import IGNORE
from winze.io_formats.schema.vocabulary import (
    ACTIVITIES,
    BREAKS,
    OWN_PRIORITY,
    ROW_NUMBERS,
    SEQUENCE,
    SEVERAL,
    STATUS,
    UNIQUE_IDS,
    VOCABULARIES,
    WINDOW,
    Meaning,
    Role,
    Vocabulary,
    split_unit,
)
from winze.io_formats.tables.grid import Row
from winze.io_formats.tables.headings import Field, Kind, Layout, Match, key
from winze.io_formats.tables.numbers import parse_number
from winze.model.headings import adds_up, is_grade

_ROWS_SAMPLED = 2000
_WRITTEN_BY_WINZE = frozenset(map(key, (BREAKS, OWN_PRIORITY, SEQUENCE, *WINDOW)))
_PLAIN_UNITS = {"Tonnes": "t tonnes", "Ore Tonnes": "t tonnes", "Metres": "m metres"}
_WORDS = re.compile(r"[^\W\d]{3}")

ROLES = ("Value", "Revenue", "Cost", "Tonnes", "Ore Tonnes", "Metres", "Grade")

_WORD = re.compile(r"[^\W_]+")
_OTHER_SPELLINGS = {"tons": "tonnes", "tonne": "tonnes"}
# Diluted Tonnes is another figure for the same rock. Drill Metres is another thing than Metres.
_VERSIONS = frozenset(
    "diluted undiluted insitu in situ design planned recovered extracted total".split()  # noqa: SIM905
)
_RATIO = re.compile(r"[/%]|\b(?:per|rate|factor)\b", re.IGNORECASE)
_MOST_WORDS = 6
_METAL = re.compile(r"(?:au|ag|cu|zn|pb|ni)(?![a-z])", re.IGNORECASE)


@dataclass(slots=True)
class Roles:
    """The reading of one header."""

    meanings: dict[str, Meaning] = field(default_factory=dict)  # by heading
    renamed: dict[str, str] = field(default_factory=dict)  # headings that have a name of the user's
    ignored: list[str] = field(default_factory=list)
    written_back: list[str] = field(default_factory=list)  # by winze, and no input
    rivals: dict[str, list[str]] = field(default_factory=dict)  # a role, and its equal claimants
    twins: dict[str, list[str]] = field(default_factory=dict)  # a role, and all that sound like it
    mapped: set[str] = field(default_factory=set)  # the headings that the mapping decided
    with_unit: set[str] = field(default_factory=set)  # those of them whose unit it gave too

    def heading(self, role: str) -> str | None:
        return next((h for h, meaning in self.meanings.items() if meaning.role.name == role), None)

    def has(self, *roles: str) -> bool:
        """Whether any of these has a column."""
        return any(self.heading(role) for role in roles)


def assign_roles(
    kind: str,
    headings: Sequence[str],
    below: Sequence[Row],
    mapping: Mapping[str, str],
    *,
    is_deswik_tasks: bool = False,
) -> Roles:
    """The roles of `headings`. The rows `below` decide between two that sound alike."""
    vocabulary, roles = VOCABULARIES[kind], Roles()
    # What is said of RATE does not hold for Rate beside it.
    by_key = {key(h): target for h, target in mapping.items() if h not in headings}
    keys, winzes_own = set(map(key, headings)), {*_WRITTEN_BY_WINZE}
    if key(STATUS) in keys and key(OWN_PRIORITY) not in keys:
        winzes_own.add("priority")
    claims: dict[str, list[tuple[int, Meaning]]] = defaultdict(list)
    for number, heading in enumerate(headings):
        target = mapping.get(heading) or by_key.get(key(heading))
        if key(heading) in winzes_own:
            roles.written_back.append(heading)
        elif not heading or key(target or "") == IGNORE:
            roles.ignored += [heading] if heading else []
        elif target is None:
            meaning = (
                meaning_in_tasks(heading, headings)
                if is_deswik_tasks
                else vocabulary.meaning(heading)
            )
            if meaning and meaning.role.name == "Resources" and _has_assignments(below, number):
                meaning = vocabulary.named("Assignments")
            if meaning and _is_in_plain_units(meaning):
                claims[meaning.role.name].append((number, meaning))
        elif meaning := vocabulary.named(target):
            unit = meaning.unit or split_unit(heading)[1]
            claims[meaning.role.name].append((number, meaning._replace(rank=-1, unit=unit)))
            roles.mapped.add(heading)
            roles.with_unit.update([heading] if meaning.unit else [])
        else:
            roles.renamed[heading] = target
    if any(key(headings[number]) in UNIQUE_IDS for number, _ in claims.get("ID", ())):
        claims["ID"] = [  # Project's ID is the row number, even where rows were filtered out
            (number, meaning)
            for number, meaning in claims["ID"]
            if meaning.rank < 0
            or key(headings[number]) not in ROW_NUMBERS
            or not "".join(_sample(below, number)).isdecimal()
        ]
    names = claims.get("Name", [])
    if "ID" not in claims and len({key(headings[number]) for number, _ in names}) == len(names) > 1:
        # Of Activity and Description, the one with the shorter cells is the ID.
        shortest = min(names, key=lambda claim: _as_id(_sample(below, claim[0])))
        names.remove(shortest)
        claims["ID"] = [(shortest[0], Meaning(vocabulary.roles["ID"], 0, ""))]
    if not any(role in claims for role in SEVERAL) and kind == ACTIVITIES:
        for role in ("Link Type", "Lag", "Lag Unit"):  # they would describe nothing
            claims.pop(role, None)
    for name, claimants in claims.items():
        cells = {number: _sample(below, number) for number, _ in claimants}
        marked = [
            (_merit(meaning, cells[number]), number, meaning) for number, meaning in claimants
        ]
        best = min(merit for merit, _, _ in marked)
        level = [(number, meaning) for merit, number, meaning in marked if merit == best]
        number, meaning = level[0]
        if meaning.rank >= 0 and name == "% Complete" and any(map(_WORDS.search, cells[number])):
            if "Status" not in claims:  # a Progress column of words
                roles.meanings[headings[number]] = Meaning(vocabulary.roles["Status"], 0, "")
        elif name in SEVERAL or (meaning.rank < 0 and name in ("Cost", "Grade")):
            roles.meanings |= {headings[number]: meaning for number, meaning in level}
        elif all(cells[other] == cells[number] for other, _ in level):
            roles.meanings[headings[number]] = meaning
        elif not meaning.role.label or name == "Name":
            roles.meanings[headings[number]] = meaning
            if name != "Name":
                roles.rivals[name] = [headings[number] for number, _ in level]
    for name in ROLES if kind == ACTIVITIES else ():
        if name in claims and name not in roles.rivals:
            _note_twins(roles, name, headings, below)
    if (first := roles.heading("Grade")) and first not in roles.mapped and _METAL.match(first):
        others = [
            h for h in headings if _METAL.match(h) and is_grade(h) and not _is_settled(roles, h)
        ]
        roles.meanings |= {h: roles.meanings[first] for h in others if key(h)[:2] != key(first)[:2]}
    return roles


def _is_settled(roles: Roles, heading: str) -> bool:
    return heading in roles.meanings or heading in roles.renamed or heading in roles.ignored


def _has_assignments(rows: Sequence[Row], column: int) -> bool:
    return is_assignment(next(filter(None, _sample(rows, column)), ""))


def _note_twins(roles: Roles, name: str, headings: Sequence[str], below: Sequence[Row]) -> None:
    """Beside twins with other figures, a column is not renamed as if it were the only one."""
    vocabulary, chosen = VOCABULARIES[ACTIVITIES], roles.heading(name)
    role = vocabulary.roles[name]
    if chosen in roles.mapped:
        return
    by_cells = {tuple(_sample(below, headings.index(chosen))): chosen} if chosen else {}
    for number, heading in enumerate(headings):
        if not _is_settled(roles, heading) and is_twin(heading, role, vocabulary):
            cells = _sample(below, number)
            if any(parse_number(split_cell(cell)[0]).readings for cell in cells):
                by_cells.setdefault(tuple(cells), heading)
    if len(by_cells) > 1:
        roles.twins[name] = list(by_cells.values())
        if chosen and role.label and key(chosen) != key(name):
            del roles.meanings[chosen]


def _is_in_plain_units(meaning: Meaning) -> bool:
    """`Tonnes (kt)` keeps its heading, lest a limit on Tonnes be a thousand times out."""
    plain = _PLAIN_UNITS.get(meaning.role.name)
    return not plain or not meaning.unit or meaning.unit.lower() in plain.split()


def _sample(rows: Sequence[Row], column: int) -> list[str]:
    return [cells[column] if column < len(cells) else "" for _, cells in rows[:_ROWS_SAMPLED]]


def _as_id(cells: Sequence[str]) -> tuple[int, int]:
    return -len(set(cells)), sum(map(len, cells))


def _merit(meaning: Meaning, cells: Sequence[str]) -> tuple[bool, ...] | tuple[int, ...]:
    """The least is the best."""
    filled = list(filter(None, cells))
    is_id = meaning.role.name == "ID"
    repeats = is_id and len(set(filled)) < 0.9 * len(filled)
    # Row numbers change from one export to the next.
    counts_rows = is_id and filled in ([str(n + k) for n in range(len(filled))] for k in (0, 1))
    return meaning.rank >= 0, not filled, repeats, counts_rows, meaning.rank


@dataclass(frozen=True)
class ChosenLayout(Layout):
    """The layout of one export: its fields are its own headings, and nothing like them."""

    header: tuple[str, ...] = ()

    @cached_property
    def _by_heading(self) -> dict[str, Match]:
        return {field.name: Match(field, bare=True) for field in self.fields}

    def match(self, heading: str) -> Match | None:
        return self._by_heading.get(" ".join(heading.split()))

    def score(self, cells: Sequence[str]) -> int:
        return int(tuple(" ".join(cell.split()) for cell in cells) == self.header)


def layout_of(kind: str, headings: Sequence[str], roles: Roles, key_heading: str) -> ChosenLayout:
    """The layout in which the table reader finds the rows under `headings`."""
    fields = [
        Field(
            heading,
            _kind_of_cells(meaning.role),
            required=heading == key_heading,
            cosmetic=True,
        )
        for heading, meaning in roles.meanings.items()
        if heading == key_heading or not meaning.role.label
    ]
    return ChosenLayout((kind,), tuple(fields), tuple(headings))


def _kind_of_cells(role: Role) -> Kind:
    """Lengths of time have lost their units when they are read. Rates can show the decimal mark."""
    if role.name.endswith("Rate"):
        return Kind.RATE
    return Kind.NUMBER if role.kind.is_time else role.kind


def is_twin(heading: str, role: Role, vocabulary: Vocabulary) -> bool:
    """Whether a heading is one of the role's, perhaps with words that mark a version of it."""
    if adds_up(heading) if role.name == "Grade" else _RATIO.search(heading):
        return False
    words = [_OTHER_SPELLINGS.get(w, w) for w in _WORD.findall(split_unit(heading)[0].lower())]
    words = [word for word in words if word not in _VERSIONS][:_MOST_WORDS]
    beginnings = (" ".join(words[:count]) for count in range(len(words), 0, -1))
    meaning = next(filter(None, map(vocabulary.meaning, beginnings)), None)
    return meaning is not None and meaning.role == role
