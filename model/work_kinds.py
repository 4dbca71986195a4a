"""Which activities are ore and which are fill, going by their values, amounts, types and names."""

import re
from functools import cache

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.measures import is_ore, measures
from winze.model.project import Activity, Objective, Project
from winze.model.values import value_table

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
