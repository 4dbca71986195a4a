"""The columns that an editor offers, and what each may hold in the open project."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from winze.documents import tables
from winze.documents.document import Document
from winze.documents.metals import grade_columns
from winze.documents.prices import price_names
from winze.documents.sheet import rank
from winze.io_formats.tables.headings import Field, Names
from winze.model.headings import adds_up

_ROWS_SAMPLED = 400


@cache
def offered(table: str) -> dict[str, Field]:
    """The columns that an editor offers, by heading and in order, even where the file has none."""
    kind = tables.TABLES[table]
    helped = {field.heading: field for field in kind.layout.fields if field.help}
    return {heading: helped[heading] for heading in kind.headings if heading in helped} | helped


def choices(document: Document, table: str, name: str) -> Sequence[str]:
    """What a cell usually holds. Anything else may still be typed."""
    field = next((f for f in tables.TABLES[table].layout.fields if f.name == name), None)
    if field is None:
        return ()
    if (table, name) == (tables.PURCHASES, "Limit"):
        return _names(document, tables.FLEET, tables.LIMITS)
    if (table, name) == (tables.COSTS, "Per"):
        metals, numbers = _names(document, tables.METALS), number_columns(document)
        return [*dict.fromkeys([*filter(adds_up, numbers), *metals, *field.choices, *numbers])]
    if name == "At":
        return _places(document)
    if (table, name) == (tables.METALS, "Price"):
        return ["", *price_names(document)]
    if name in ("Grade", "Grade Of"):
        numbers = number_columns(document)
        return ["", *dict.fromkeys([*grade_columns(numbers), *numbers])]
    if field.names is Names.QUANTITY:
        return [*field.choices, *number_columns(document)]
    if field.names is Names.ATTRIBUTE:
        return ["", *label_columns(document)]
    return field.choices


def _names(document: Document, *of: str) -> list[str]:
    cells = (cell for table in of for cell in document.sheet(table).cells("Name"))
    return [*dict.fromkeys(filter(None, cells))]


def _places(document: Document) -> list[str]:
    """Each destination, and then all of a kind together."""
    sheet, kinds = document.sheet(tables.DESTINATIONS), defaultdict[str, list[str]](list)
    for name, kind in zip(sheet.cells("Name"), sheet.cells("Kind"), strict=True):
        kinds[kind] += [name] * bool(name and kind and name not in kinds[kind])
    groups = map("|".join, kinds.values())
    return [*dict.fromkeys(["", *_names(document, tables.DESTINATIONS), *groups])]


def number_columns(document: Document) -> list[str]:
    """The headings of the activities' columns that a rule can add up."""
    sheet = document.sheet(tables.ACTIVITIES)
    rows = sheet.rows[:: len(sheet.rows) // _ROWS_SAMPLED + 1]
    return [
        heading
        for column, heading in enumerate(sheet.headings)
        if heading and sheet.field_at(column) in (None, "Value", "Duration")
        if not any(row[column] and rank(row[column], sheet.decimal_mark)[0] for row in rows)
    ]


def label_columns(document: Document) -> list[str]:
    """The headings by which activities can be picked, with the likeliest first."""
    sheet, numbers = document.sheet(tables.ACTIVITIES), set(number_columns(document))
    own = [h for n, h in enumerate(sheet.headings) if h and sheet.field_at(n) is None]
    return sorted(own, key=lambda heading: heading in numbers)
