"""Which of the activities' columns are physicals: amounts that add up, and grades that do not."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.headings import (
    is_grade,
    is_ore,
    may_be_physical,
    says_money,
    says_ore,
    says_ounces,
    says_tonnes,
    tonnes_in,
    words_of,
)
from winze.model.project import GRADE_UNITS, METAL_UNITS, Project, first_rows

_PERCENT = re.compile(r"%|\bpct\b")
_GRAMS = re.compile(r"(?<!k)g/t|\b(?:gpt|ppm)\b")
_UNIT_OR_GRADE = re.compile(r"g/t|\b(?:gpt|ppm|pct|grade|ley|teor)\b|[][()%]", re.IGNORECASE)
_ADVANCE = re.compile(r"metr|meter|advance|\bm\b")
_NO_ADVANCE = re.compile(r"drill|bolt|cable|hole|perfor|cubic|square|metric")
_ASSUMED_OUNCES = "Ounces (from g/t)"


@dataclass(frozen=True, slots=True, eq=False)
class Measure:
    """A line of a table of physicals. With a `weight` it is a grade, and must never be summed."""

    name: str
    amounts: Floats = field(repr=False)  # of each activity; for a grade, times its weight
    weight: str | None = None
    weights: Floats | None = field(default=None, repr=False)
    is_metal: bool = False  # contained metal, worked out from a grade
    note: str = ""  # what was assumed to work it out


def is_ounces(measure: Measure) -> bool:
    return not measure.weight and bool(re.search(r"ounce|onzas|\boz\b", words_of(measure.name)))


def measures(project: Project, columns: Columns) -> tuple[list[Measure], list[str]]:
    """The project's physicals, and the columns named like one that hold more than numbers."""
    planned = project.planned or project  # a re-forecast drops the limits that have ended
    blends = {k.quantity: k.weight for k in planned.limits if k.weight and k.quantity}
    graded = {metal.grade: metal.quantity for metal in project.metals if metal.grade}
    summed = _summed_by_rules(planned) | {metal.quantity for metal in project.metals}
    if material := project.material:
        summed.add(material.quantity)
        graded = {d.grade: material.quantity for d in material.destinations if d.grade} | graded
    graded |= blends
    summed -= graded.keys()
    numbers, unreadable = {}, []
    for name in dict.fromkeys(
        n for a in project.activities for n in (*a.quantities, *a.attributes)
    ):
        if name in summed or name in graded or may_be_physical(name):
            column = numbers_in(project, columns, name)
            if not np.isfinite(column).all():
                unreadable.append(name)
            elif column.any():
                numbers[name] = column
    grades = [name for name in numbers if name in graded or (name not in summed and is_grade(name))]
    amounts = [name for name in numbers if name not in grades]
    found = [Measure(name, numbers[name]) for name in amounts]
    for name in grades:
        weight = graded.get(name) or _tonnes_among(amounts)
        if weight is None or weight not in numbers:
            continue
        weights, size = numbers[weight], tonnes_in(weight) or 1.0
        if name not in blends and not says_ore(weight):  # waste and fill dilute nothing
            weight, weights = f"{weight} with a grade", weights * (numbers[name] != 0)
        found.append(Measure(name, numbers[name] * weights, weight, weights))
        if not project.metals and says_tonnes(weight):
            found += _guessed_metal(found[-1], size, len(grades) == 1, amounts)
    for metal in first_rows(project.metals):
        if metal.grade is not None:
            ore, grade = (numbers_in(project, columns, n) for n in (metal.quantity, metal.grade))
            tonnes = ore * (tonnes_in(metal.quantity) or 1) * grade * GRADE_UNITS[metal.grade_unit]
            name = f"{metal.name} ({metal.unit})"
            found.append(Measure(name, tonnes / METAL_UNITS[metal.unit], is_metal=True))
    return found, unreadable


def ore_and_metal(project: Project) -> dict[str, Floats]:
    """Each activity's ore and contained metal or, where no column says ore, its tonnes."""
    found = [m for m in measures(project, Columns(project.activities))[0] if m.weight is None]
    chosen = {m.name: m.amounts for m in found if m.is_metal or is_ore(m.name)}
    if not any(map(says_ore, chosen)) and (tonnes := tonnes_of(found)):
        chosen = {tonnes.name: tonnes.amounts, **chosen}
    return chosen


def tonnes_of(found: list[Measure]) -> Measure | None:
    """The ore or, where no column says ore, the tonnes."""
    amounts = {m.name: m for m in found if m.weight is None and not m.is_metal}
    return amounts.get(_tonnes_among([*amounts]) or "")


def ore_of(project: Project, found: list[Measure]) -> Measure | None:
    """A column of ore, or the tonnes that have a grade, or else the project's material."""
    tonnes = tonnes_of(found)
    if tonnes and says_ore(tonnes.name):
        return tonnes
    for grade in found:
        if grade.weights is not None and says_tonnes(grade.weight or ""):
            return Measure(f"Ore ({grade.weight})", grade.weights)
    return next(
        (m for m in found if project.material and m.name == project.material.quantity), None
    )


def advances_of(found: list[Measure]) -> list[Measure]:
    """The metres of development. A mere length counts only if no column says metres."""
    amounts = [m for m in found if m.weight is None and not _NO_ADVANCE.search(words_of(m.name))]
    metres = [m for m in amounts if _ADVANCE.search(words_of(m.name))]
    return metres or [m for m in amounts if "length" in words_of(m.name)]


def _summed_by_rules(project: Project) -> set[str]:
    names = {project.objective_quantity}
    for limit in project.limits:
        if not (limit.at_once or limit.is_stepped):
            names |= {limit.weight or limit.quantity, limit.balance.less if limit.balance else None}
    return {name for name in names if name and not says_money(name)}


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
    tonnes = [name for name in amounts if says_tonnes(name)]
    return min(tonnes, key=lambda name: (not says_ore(name), len(name)), default=None)


def _guessed_metal(
    grade: Measure, size: float, is_alone: bool, amounts: list[str]
) -> list[Measure]:
    """With no table of metals: what a grade's heading says of its metal, if no column has it.

    `size` is the tonnes in 1 of the grade's weight.
    """
    words, metal = words_of(grade.name), " ".join(_UNIT_OR_GRADE.sub("", grade.name).split())
    tonnes = grade.amounts * size
    if _PERCENT.search(words):
        name = f"Tonnes of {metal or 'metal'}"
        return [Measure(name, tonnes * GRADE_UNITS["%"], is_metal=True)] * (name not in amounts)
    ounces = tonnes * GRADE_UNITS["g/t"] / METAL_UNITS["oz"]
    if any(says_ounces(name) for name in amounts):
        return []
    if _GRAMS.search(words):
        name = "Ounces" if is_alone or not metal else f"Ounces of {metal}"
        return [Measure(name, ounces, is_metal=True)]
    note = f"{grade.name} has no unit, and is taken to be in g/t."
    return [Measure(_ASSUMED_OUNCES, ounces, is_metal=True, note=note)] * (words == "grade")
