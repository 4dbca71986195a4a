"""The metals that the activities' grade columns suggest."""

import re
from collections.abc import Iterable

from winze.documents.document import Document
from winze.documents.prices import with_blank_prices
from winze.documents.tables import METALS
from winze.io_formats.project.metal_table import USUAL_UNITS
from winze.io_formats.project.rate_cells import split_heading
from winze.model.headings import grade_unit_of, is_grade
from winze.model.spelling import fold

_NAMES = {
    "au": "Gold", "ag": "Silver", "cu": "Copper", "zn": "Zinc", "pb": "Lead", "ni": "Nickel",
    "co": "Cobalt", "mo": "Molybdenum", "sn": "Tin", "pt": "Platinum", "pd": "Palladium",
}  # fmt: skip
_BASE_METALS = ("Copper", "Zinc", "Lead", "Nickel", "Cobalt", "Molybdenum", "Tin")


def grade_columns(headings: Iterable[str]) -> list[str]:
    """Those that are named like a grade, or like a metal in a grade's unit."""
    return [h for h in headings if is_grade(h) or (grade_unit_of(h) and _metal_in(h))]


def unsold_grades(document: Document, headings: Iterable[str]) -> list[str]:
    """The grade columns that no metal has yet."""
    used = set(map(fold, document.sheet(METALS).cells("Grade")))
    return [heading for heading in grade_columns(headings) if fold(heading) not in used]


def with_metal(document: Document, grade: str, years: range) -> Document:
    """A row for the metal of a grade column, and a column for its price in those years."""
    sheet, shown = document.sheet(METALS), grade_unit_of(grade)
    name = _metal_in(grade) or (
        "Metal" if fold(grade) == "grade" else f"{split_heading(grade)[0]} metal"
    )
    if fold(name) in map(fold, sheet.cells("Name")):
        name = f"{name} {len(sheet.rows) + 1}"
    assumed = "" if shown else "%" if name in _BASE_METALS else "g/t"
    unit = USUAL_UNITS[shown or assumed]
    row = {"Name": name, "Grade": grade, "Grade Unit": assumed, "Unit": unit, "Recovery": "100%"}
    document = document.with_sheet(METALS, sheet.with_records({len(sheet.rows): row}))
    return with_blank_prices(document, {name: unit}, years)


def _metal_in(heading: str) -> str | None:
    words = re.findall(r"[a-z]+", heading.lower())
    return next((n for symbol, n in _NAMES.items() if {symbol, n.lower()} & {*words}), None)
