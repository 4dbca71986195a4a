"""The columns that an editor offers, and what each may hold in the open project."""

from collections.abc import Sequence
from functools import cache

from winze.documents import tables
from winze.documents.document import Document
from winze.documents.sheet import rank
from winze.io_formats.tables.headings import Field, Names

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
    if (table, name) == (tables.PURCHASES, "Limit"):
        sheets = map(document.sheet, (tables.FLEET, tables.LIMITS))
        return [*dict.fromkeys(cell for sheet in sheets for cell in sheet.cells("Name") if cell)]
    if field and field.names is Names.QUANTITY:
        return [*field.choices, *number_columns(document)]
    if field and field.names is Names.ATTRIBUTE:
        return ["", *label_columns(document)]
    return field.choices if field else ()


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
