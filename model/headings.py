"""What a column's heading says: whether it is an amount, a grade or money, and in what unit."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from winze.model.project import METAL_UNITS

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


class Unit(NamedTuple):
    base: str
    size: float = 1.0  # in the base: 1,000 for kt

    def __str__(self) -> str:
        return {1e3: "k", 1e6: "M"}.get(self.size, "") + self.base


_WORDS = {
    Unit("t"): "t tonne tonnes ton tons tn toneladas",
    Unit("t", 1e3): "kt",
    Unit("t", 1e6): "mt",
    Unit("m"): "m metre metres meter meters metro metros",
    Unit("m", 1e3): "km",
    Unit("m3"): "m3 m³ bcm",
    Unit("oz"): "oz ounce ounces",
    Unit("oz", 1e3): "koz",
    Unit("g"): "g gram grams",
    Unit("lb"): "lb lbs pound pounds",
    Unit("ft"): "ft foot feet",
    Unit("g/t"): "g/t gpt ppm",
    Unit("h"): "h hr hrs hour hours",
    **{Unit(unit): unit for unit in ("%", "kg", "m2", "m²", "t/m3", "t/m³", "tkm")},
}
AMOUNTS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_IMPLIED = {"length": "m", "volume": "m3", "tonnage": "t", "duration": "day"}
_THOUSANDS = {"k", "000", "000s", "thousand", "thousands"}
_GRADES = {
    "oz/t": r"\boz ?/ ?t|\bopt\b",
    "kg/t": r"\bkg ?/ ?t",
    "g/t": r"\bg ?/ ?t|\bgpt\b",
    "ppm": r"\bppm\b",
    "%": r"%|\b(?:pct|percent)\b",
}


def words_of(heading: str) -> str:
    return heading.replace("_", " ").lower()


def says_money(heading: str) -> bool:
    return bool(_MONEY.search(words_of(heading)))


def says_tonnes(heading: str) -> bool:
    return bool(_TONNES.search(words_of(heading)))


def says_ore(heading: str) -> bool:
    return bool(_ORE.search(words_of(heading)))


def says_ounces(heading: str) -> bool:
    return bool(_OUNCES.search(words_of(heading)))


def adds_up(heading: str) -> bool:
    """Whether a column of numbers is named like an amount of work, and not a grade or a place."""
    return bool(_ADDS_UP.search(words_of(heading))) and not _IS_A_RATIO.search(words_of(heading))


def is_grade(heading: str) -> bool:
    words = words_of(heading)
    return bool(_GRADE.search(words)) and not _NO_GRADE.search(words) and not adds_up(heading)


def is_ore(heading: str) -> bool:
    """Whether an amount is named like ore or its metal, of which waste has none."""
    return (says_ore(heading) or says_ounces(heading)) and not says_money(heading)


def may_be_physical(heading: str) -> bool:
    """Whether a column that no rule uses is named like an amount or a grade."""
    return is_grade(heading) or (adds_up(heading) and not says_money(heading))


def unit_of(heading: str) -> Unit | None:
    """Of `Ore (kt)` or `Drill Metres`. None for money, a ratio, or a heading that shows none."""
    if re.search(r"[/%$€£]", heading) or is_grade(heading):
        return None
    text = unicodedata.normalize("NFKC", heading)
    words = re.findall(r"[^\W_]+", re.sub(r"\b(?:mt|MT)\b", "t", text).lower())  # metric tons
    if "cubic" in words:
        words = ["m3" if AMOUNTS.get(word) == Unit("m") else word for word in words]
    units = [Unit(_IMPLIED[word]) for word in words if word in _IMPLIED]
    units += [AMOUNTS[word] for word in words if word in AMOUNTS]
    if not units and is_ore(heading) and not _THOUSANDS.isdisjoint(words):
        units = [Unit("t")]
    if not units:
        return None
    return units[-1] if _THOUSANDS.isdisjoint(words) else Unit(units[-1].base, 1e3)


def tonnes_in(heading: str) -> float | None:
    """What 1 in that column weighs, if its heading shows a unit of mass."""
    unit = unit_of(heading)
    return METAL_UNITS[unit.base] * unit.size if unit and unit.base in METAL_UNITS else None


def grade_unit_of(heading: str) -> str | None:
    text = words_of(heading)
    return next((unit for unit, pattern in _GRADES.items() if re.search(pattern, text)), None)


def ore_columns(headings: Iterable[str]) -> list[str]:
    """Those named like tonnes of ore or, if there are none, like any tonnes."""
    tonnes = [h for h in headings if adds_up(h) and (unit := unit_of(h)) and unit.base == "t"]
    return [heading for heading in tonnes if is_ore(heading)] or tonnes
