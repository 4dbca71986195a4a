"""Which of the activities' columns are physicals: amounts that add up, and grades that do not."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.project import GRAMS_PER_OUNCE, Project

_ADDS_UP = re.compile(
    r"ton(?:ne|s\b|el)|metr|meter|length|volum|ounce|onzas|cost|revenue|hours|\bbcm\b|\btkm\b"
    r"|\b(?:k?t|k?oz|kg|m3|m³)\b|(?:dev|drill|adv|lat|vert)\w* \(?m\b"
)
_IS_A_RATIO = re.compile(r"[/%]|\b(?:per|por|rate|unit|grade|ley|avg|average|gpt)\b")
_GRADE = re.compile(
    r"\b(?:grade|ley|teor|gpt|ppm)\b|\b(?:g|oz)/t\b|^(?:au|ag|cu|zn|pb|ni)(?:eq)?\W*(?:pct)?$"
)
_NO_GRADE = re.compile(r"cut.?off|control|\bcog\b|corte|class|type|bin\b")
_MONEY = re.compile(r"cost|revenue|[$€£]|^value$|^duration$")
_TONNES = re.compile(r"ton(?:ne|s\b|el)|\bk?t\b")
_ORE = re.compile(r"\b(?:ore|mineral|min[eé]rio|feed|rom)\b")
_OUNCES = re.compile(r"ounce|onzas|\bk?oz\b")
_PERCENT = re.compile(r"%|\bpct\b")
_GRAMS = re.compile(r"g/t|\b(?:gpt|ppm)\b")


@dataclass(frozen=True, slots=True, eq=False)
class Measure:
    """A line of a table of physicals. With a `weight` it is a grade, and must never be summed."""

    name: str
    amounts: Floats = field(repr=False)  # of each activity; for a grade, times its weight
    weight: str | None = None
    weights: Floats | None = field(default=None, repr=False)


def adds_up(heading: str) -> bool:
    """Whether a column of numbers is named like an amount of work, and not a grade or a place."""
    return bool(_ADDS_UP.search(_words(heading))) and not _IS_A_RATIO.search(_words(heading))


def is_ore(heading: str) -> bool:
    """Whether an amount is named like ore or its metal, of which waste has none."""
    words = _words(heading)
    return bool(_ORE.search(words) or _OUNCES.search(words)) and not _MONEY.search(words)


def may_be_physical(heading: str) -> bool:
    """Whether a column that no rule uses is named like an amount or a grade."""
    return is_grade(heading) or (adds_up(heading) and not _MONEY.search(_words(heading)))


def measures(project: Project, columns: Columns) -> tuple[list[Measure], list[str]]:
    """The project's physicals, and the columns named like one that hold more than numbers."""
    planned = project.planned or project  # a re-forecast drops the limits that have ended
    blends = {k.quantity: k.weight for k in planned.limits if k.weight and k.quantity}
    summed = _summed_by_rules(planned) - blends.keys()
    numbers, unreadable = {}, []
    for name in dict.fromkeys(
        n for a in project.activities for n in (*a.quantities, *a.attributes)
    ):
        if name in summed or name in blends or may_be_physical(name):
            column = numbers_in(project, columns, name)
            if not np.isfinite(column).all():
                unreadable.append(name)
            elif column.any():
                numbers[name] = column
    grades = [name for name in numbers if name in blends or (name not in summed and is_grade(name))]
    amounts = [name for name in numbers if name not in grades]
    found = [Measure(name, numbers[name]) for name in amounts]
    has_ounces = any(_OUNCES.search(_words(name)) for name in amounts)
    for name in grades:
        weight = blends.get(name) or _tonnes_among(amounts)
        if weight is None or weight not in numbers:
            continue
        weights = numbers[weight]
        if name not in blends and not _ORE.search(_words(weight)):  # waste and fill dilute nothing
            weight, weights = f"{weight} with a grade", weights * (numbers[name] != 0)
        found.append(Measure(name, numbers[name] * weights, weight, weights))
        if not has_ounces and _TONNES.search(_words(weight)) and (label := _ounces(name, grades)):
            size = 1000 if re.search(r"\bkt\b", _words(weight)) else 1
            found.append(Measure(label, found[-1].amounts * size / GRAMS_PER_OUNCE))
    return found, unreadable


def ore_and_metal(project: Project) -> dict[str, Floats]:
    """Each activity's ore and contained metal or, where no column says ore, its tonnes."""
    found = measures(project, Columns(project.activities))[0]
    amounts = {m.name: m.amounts for m in found if m.weight is None}
    chosen = {name: amounts[name] for name in amounts if is_ore(name)}
    if not any(map(_ORE.search, map(_words, chosen))) and (tonnes := _tonnes_among([*amounts])):
        chosen = {tonnes: amounts[tonnes], **chosen}
    for grade in (m for m in found if m.weight and _PERCENT.search(_words(m.name))):
        unit = "kt" if re.search(r"\bkt\b", _words(grade.weight or "")) else "Tonnes"
        chosen[f"{unit} from {grade.name}"] = grade.amounts / 100
    return chosen


def _words(heading: str) -> str:
    return heading.replace("_", " ").lower()


def is_grade(heading: str) -> bool:
    words = _words(heading)
    return bool(_GRADE.search(words)) and not _NO_GRADE.search(words) and not adds_up(heading)


def _summed_by_rules(project: Project) -> set[str]:
    names = {project.objective_quantity}
    for limit in project.limits:
        if not (limit.at_once or limit.is_stepped):
            names |= {limit.weight or limit.quantity, limit.balance.less if limit.balance else None}
    return {name for name in names if name and not _MONEY.search(_words(name))}


def numbers_in(project: Project, columns: Columns, name: str) -> Floats:
    """A column as numbers, whether or not a rule uses it: 0 if blank, NaN if unreadable."""
    if name in columns.quantity_names:
        return columns.quantity(name)
    spelled = project.spelled_numbers.get(name, {})
    by_text = {text: spelled.get(text, _plain(text)) for text in columns.values(name)}
    return np.array([by_text[a.attributes.get(name, "")] for a in project.activities], dtype=float)


def _plain(text: str) -> float:
    try:
        return float(text or 0)
    except ValueError:
        return math.nan


def _tonnes_among(amounts: list[str]) -> str | None:
    tonnes = [name for name in amounts if _TONNES.search(_words(name))]
    return min(tonnes, key=lambda name: (not _ORE.search(_words(name)), len(name)), default=None)


def _ounces(grade: str, grades: list[str]) -> str | None:
    """The name of a grade's contained metal, if it may be told in ounces."""
    if _GRAMS.search(_words(grade)):
        return "Ounces" if len(grades) == 1 else f"Ounces from {grade}"
    return f"Ounces, if {grade} is in g/t" if _words(grade) == "grade" else None
