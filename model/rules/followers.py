"""The work that earns nothing but must follow other work: each void's fill, and support work."""

import re
from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.headings import is_ore
from winze.model.measures import measures
from winze.model.network import Network
from winze.model.project import Activity, GroupRule, Link, Objective, Project
from winze.model.spelling import fold
from winze.model.value.lines import value_table

FILL, SUPPORT = "fill", "support work"
OPT_OUT = "Keep"  # a column in which "no" frees one activity

_MOST_STEPS = 4  # from a void to its fill, as by way of a survey and a barricade

_FILL = re.compile(r"fill|paste|\bc[rh]f\b|relleno|enchimento|remblai|versatz|podsadz|заклад|充填")
_CUT_AND_FILL = re.compile(r"\b(?:cut|drift|bench|corte)\W*(?:and|n|y|e)?\W*(?:fill|relleno|enchi)")
_STOPE = re.compile(
    r"\bstop(?:e|ing)|caser[oó]n|\btaj(?:o|eo)|realce|chantier|komora|камер|очистн|采场"
)
_ORE = re.compile(r"\bore\b|\bproduction\b|\bmineral\b")
# "Ore pass" and "Stope survey" name ore, but yield none.
_SERVICE = re.compile(
    r"pass|\bbin\b|chute|drill|support|bolt|survey|\bcms\b|scan|barricade|bulkhead|wall|cur(?:e|ing)"
)
_NOT_LETTERS = re.compile(r"[\W\d_]+")


class Follower(NamedTuple):
    activity: Activity
    kind: str  # FILL or SUPPORT
    path: tuple[Link, ...]  # from the work that it follows; empty if it waits for nothing
    is_timed: bool = True  # whether it must follow soon, and not only at some time

    @property
    def leader(self) -> str | None:
        return self.path[0].predecessor if self.path else None


class Followers:
    def __init__(self, network: Network) -> None:
        self.network, self.kinds = network, WorkKinds(network.project)
        self.early = network.early_spans()
        project = network.project
        self.free = {a.id for a in project.activities if _opts_out(a)}
        self.free.update(
            id_ for g in project.groups if g.rule == GroupRule.AT_MOST_ONE for id_ in g.members
        )
        self.fills = list(self._fills())

    def _fills(self) -> Iterator[Follower]:
        kinds, shared = self.kinds, list[Follower]()
        voids = set[str]()
        for fill in self.network.in_order:
            if fill.id not in kinds.fill or fill.id in self.free:
                continue
            paths = self._nearest_ore(fill)
            if not paths:
                continue
            void = max(paths, key=lambda id_: (id_ in kinds.stopes, self.early[id_][1]))
            voids.add(void)
            yield Follower(fill, FILL, paths.pop(void))
            alike = (path for id_, path in paths.items() if kinds.kind[id_] == kinds.kind[void])
            shared += (Follower(fill, FILL, path, is_timed=False) for path in alike)
        # One pour may fill several stopes. An earlier stope that has a fill of its own is not one.
        yield from (follower for follower in shared if follower.leader not in voids)

    def _nearest_ore(self, fill: Activity) -> dict[str, tuple[Link, ...]]:
        """With the links from each. Ore that is only near a fill, across other work, is no void."""
        paths: dict[str, tuple[Link, ...]] = {fill.id: ()}
        kinds = self.kinds
        for steps in range(_MOST_STEPS):
            paths = {
                link.predecessor: (link, *path)
                for id_, path in paths.items()
                for link in self.network.into[id_]
                if not link.any_of
                if link.predecessor in kinds.ore or link.predecessor not in self.free
            }
            if ore := {id_: path for id_, path in paths.items() if id_ in kinds.ore}:
                is_void = not steps or not kinds.stopes or not kinds.stopes.isdisjoint(ore)
                return ore if is_void else {}
        return {}

    @cached_property
    def support(self) -> list[Follower]:
        """Work that leads to no ore and no fill, after the link that decides whether it is due."""
        network, ends = self.network, self._dead_ends()
        found = []
        for activity, ore, ore_before in self._ore_needed() if ends else ():
            if activity.id not in ends:
                continue
            links = network.into[activity.id]
            # A predecessor that needs less ore than the others would force the rest to be mined.
            deciding = [k for k in links if not k.any_of and ore_before[k.predecessor] == ore]
            if deciding:
                last = max(deciding, key=lambda k: self._rank(k.predecessor, ends))
                found.append(Follower(activity, SUPPORT, (last,)))
            elif not links:
                found.append(Follower(activity, SUPPORT, ()))
        return found

    def _rank(self, id_: str, ends: set[str]) -> tuple[bool, bool, float]:
        return not self.network.activities[id_].required, id_ not in ends, self.early[id_][1]

    def _dead_ends(self) -> set[str]:
        network, kinds = self.network, self.kinds
        useful = kinds.ore | self.free | {follower.activity.id for follower in self.fills}
        for activity in reversed(network.in_order):
            before = [link.predecessor for link in network.into[activity.id]]
            # Where nothing tells poor ore from a vent raise, only what follows an earner is kept.
            may_be_ore = not kinds.knows_ore and kinds.earners.keys().isdisjoint(before)
            if activity.id in useful or activity.required or may_be_ore:
                useful.update([activity.id, *before])
        return network.activities.keys() - useful

    def _ore_needed(self) -> Iterator[tuple[Activity, int, dict[str, int]]]:
        """Each activity with the optional ore that it needs, as bits; and that of earlier ones."""
        network, bits, count = self.network, dict[str, int](), 0
        waiting = {id_: len(links) for id_, links in network.out_of.items()}
        for activity in network.in_order:
            links, ore = network.into[activity.id], 0
            for link in links:
                ore |= 0 if link.any_of else bits[link.predecessor]
            yield activity, ore, bits
            if activity.id in self.kinds.ore:
                ore, count = ore | 1 << count, count + 1
            if waiting.get(activity.id):
                bits[activity.id] = 0 if activity.required else ore
            for link in links:  # all the bits of a large mine would take gigabytes
                waiting[link.predecessor] -= 1
                if not waiting[link.predecessor]:
                    del bits[link.predecessor]


def _opts_out(activity: Activity) -> bool:
    keep = activity.attributes.get(OPT_OUT)
    return keep is not None and fold(keep) in ("no", "n", "false", "0")


# Which activities are ore and which are fill, going by their values, amounts, types and names.


class WorkKinds:
    """Sets of IDs. `ore` has all that earns, and the ore that loses money too."""

    def __init__(self, project: Project) -> None:
        columns, activities = Columns(project.activities), project.activities
        self._ids = np.array([activity.id for activity in activities], dtype=object)
        found = measures(project, columns)[0]
        ores = [m.amounts for m in found if m.weight is not None or is_ore(m.name)]
        fills = [m.amounts for m in found if _FILL.search(m.name.lower())]
        pairs = zip(self._ids, _earnings(project, columns).tolist(), strict=True)
        self.earners: dict[str, float] = {id_: earned for id_, earned in pairs if earned > 0}
        self.kind = {activity.id: _kind(activity) for activity in activities}
        yielding = self.earners.keys() | self._with_any(ores)
        has_fill = self._with_any(fills)
        self.ore, self.fill, self.stopes = set(self.earners), set[str](), set[str]()
        says = cache(_says)
        for activity in activities:
            id_ = activity.id
            said = says(self.kind[id_]) or says(_letters(activity.name))
            if said == "fill" and id_ not in self.earners:
                self.fill.add(id_)
            elif said or id_ in yielding:
                self.ore.add(id_)
                self.stopes.update([id_] if said == "stope" else [])
            elif id_ in has_fill:
                self.fill.add(id_)
        # Without a column of ore, or once finished work has lost its amounts, only its kind tells.
        kinds = {self.kind[id_] for id_ in yielding & self.ore}
        has_kinds = len(set(self.kind.values())) > 1
        self.ore.update(
            a.id
            for a in (activities if has_kinds else ())
            if self.kind[a.id] in kinds and a.id not in self.fill
            if not ores or (a.fixed_start is not None and not a.duration_days)
        )
        self.knows_ore = bool(ores or self.stopes or has_kinds)

    def _with_any(self, columns: list[Floats]) -> set[str]:
        return {id_ for amounts in columns for id_ in self._ids[amounts > 0]}


def _earnings(project: Project, columns: Columns) -> Floats:
    if project.objective == Objective.MAKESPAN:
        return np.zeros(len(project.activities))
    if project.objective == Objective.QUANTITY:
        return columns.quantity(project.objective_quantity or "")
    best: Floats = value_table(project, columns)[1].max(axis=1)
    return best


def _kind(activity: Activity) -> str:
    """Its type or, with none, its name or ID less the numbers: `Stope 12` is like `Stope 7`."""
    return _letters(activity.attributes.get("Type") or activity.name or activity.id)


def _letters(text: str) -> str:
    return _NOT_LETTERS.sub(" ", text.lower()).strip()


def _says(words: str) -> str:
    if _FILL.search(_CUT_AND_FILL.sub("", words)):
        return "fill"
    if _SERVICE.search(words):
        return ""
    if _STOPE.search(words) or _CUT_AND_FILL.search(words):
        return "stope"
    return "ore" if _ORE.search(words) else ""
