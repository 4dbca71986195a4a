"""Edits that reach beyond one cell: pasting a block, and keeping links with their activities."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from winze.documents.document import Document
from winze.documents.sheet import Sheet, read_sheet
from winze.documents.tables import (
    ACTIVITIES,
    COSTS,
    DESTINATIONS,
    GROUPS,
    LAST_PLAN,
    LIMITS,
    LINKS,
    METALS,
    PROGRESS,
    SCENARIOS,
    TOLERANCES,
    Key,
)
from winze.io_formats.files.reading import read_bytes
from winze.io_formats.project.archive import SUGGESTED
from winze.io_formats.tables.headings import key
from winze.model.spelling import fold

_ID_FIELDS: dict[Key, tuple[str, ...]] = {
    LINKS: ("Predecessor", "Successor"),
    **dict.fromkeys((PROGRESS, LAST_PLAN, SCENARIOS, TOLERANCES), ("ID",)),
}
_NAME_FIELDS = {DESTINATIONS: ((COSTS, "At"), (METALS, "At")), METALS: ((COSTS, "Per"),)}


def is_header(sheet: Sheet, cells: Sequence[str]) -> bool:
    """Whether a pasted row names columns, rather than filling them."""
    known = [cell for cell in cells if cell and _name_in(sheet, cell)]
    return (
        bool(known)
        and _name_in(sheet, cells[0]) is not None
        and (len(known) > 1 or sheet.layout.match(cells[0]) is not None or len(cells) == 1)
    )


def with_headed_rows(sheet: Sheet, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Sheet:
    """Each pasted column goes under its heading. A row replaces that of its ID, or is added."""
    names = [_name_in(sheet, heading) or " ".join(heading.split()) for heading in header]
    sheet = sheet.with_columns(n for n in dict.fromkeys(names) if n and sheet.column_of(n) is None)
    columns = [sheet.column_of(name) if name else None for name in names]
    id_column = sheet.column_of("ID") if any(f.name == "ID" for f in sheet.layout.fields) else None
    at = columns.index(id_column) if id_column is not None and id_column in columns else None
    places = {id_: n for n, id_ in enumerate(sheet.cells("ID")) if id_} if at is not None else {}
    cells, end = dict[tuple[int, int], str](), len(sheet.rows)
    for row in filter(any, rows):
        index = places.get(row[at].strip(), end) if at is not None else end
        end += index == end
        cells |= {(index, c): text for c, text in zip(columns, row, strict=True) if c is not None}
    return sheet.with_cells(cells)


def _name_in(sheet: Sheet, heading: str) -> str | None:
    """A heading with a unit of its own, as in Duration (h), is not that of a column in days."""
    if own := next((h for h in sheet.headings if h and key(h) == key(heading)), None):
        return own
    match = sheet.layout.match(heading)
    if match is None:
        return None
    column = sheet.column_of(match.field.name)
    had = None if column is None else sheet.layout.match(sheet.headings[column])
    is_alike = had and (had.minutes_per_unit, had.unit) == (match.minutes_per_unit, match.unit)
    return match.field.name if is_alike else " ".join(heading.split())


def without_activities(document: Document, rows: Collection[int]) -> Document:
    """Their rows in every other table, and their places in groups, go with them."""
    sheet = document.sheet(ACTIVITIES)
    rest = sheet.without_rows(rows)
    gone = set(sheet.cells("ID")) - {"", *rest.cells("ID")}
    return _following(document.with_sheet(ACTIVITIES, rest), dict.fromkeys(gone, ""))


def new_ids(before: Sheet, after: Sheet, field: str = "ID") -> dict[str, str]:
    """The IDs or names that were typed over with one that no other row has, or had."""
    old, new = before.cells(field), after.cells(field)
    if old == new[: len(old)]:
        return {}
    had, has = set(old), set(new)
    pairs = zip(old, new, strict=False)
    return {was: now for was, now in pairs if was and now and was not in has and now not in had}


def with_new_ids(document: Document, renamed: Mapping[str, str]) -> Document:
    return _following(document, renamed) if renamed else document


def with_typed_names(document: Document, table: str, typed: Sheet) -> Document:
    """As `with_sheet`, for cells typed over. Lines follow a renamed metal or destination."""
    renamed = {fold(was): now for was, now in new_ids(document.sheet(table), typed, "Name").items()}
    for other, field in _NAME_FIELDS.get(table, ()):
        sheet = document.sheet(other)
        records = {
            row: {field: "|".join(renamed.get(fold(name), name) for name in text.split("|"))}
            for row, text in enumerate(sheet.cells(field))
            if not renamed.keys().isdisjoint(map(fold, text.split("|")))
        }
        document = document.with_sheet(other, sheet.with_records(records)) if records else document
    return document.with_sheet(table, typed)


def _following(document: Document, renamed: Mapping[str, str]) -> Document:
    """An ID that is renamed to nothing takes its rows with it."""
    for table, fields in _ID_FIELDS.items():
        sheet = document.sheet(table)
        cells = {
            (row, column): renamed[id_]
            for field in fields
            if (column := sheet.column_of(field)) is not None
            for row, id_ in enumerate(sheet.cells(field))
            if id_ in renamed
        }
        if cells:
            gone = [row for (row, _), id_ in cells.items() if not id_]
            document = document.with_sheet(table, sheet.with_cells(cells).without_rows(gone))
    sheet, lists = document.sheet(GROUPS), {}
    for row, text in enumerate(sheet.cells("Activities")):
        members = [id_.strip() for id_ in re.split(r"\|" if "|" in text else r"[,;\n]", text)]
        if not renamed.keys().isdisjoint(members):
            kept = filter(None, (renamed.get(id_, id_) for id_ in members))
            lists[row] = {"Activities": "|".join(kept)}
    if lists:
        emptied = [row for row, record in lists.items() if not record["Activities"]]
        document = document.with_sheet(GROUPS, sheet.with_records(lists).without_rows(emptied))
    return document


def suggestions_file(document: Document) -> Path:
    """Where an import leaves the current plan's peaks, as limits."""
    return document.path.with_name(SUGGESTED)


def with_suggestions(document: Document) -> Document:
    file, sheet = suggestions_file(document), document.sheet(LIMITS)
    peaks = read_sheet(file, read_bytes(file), sheet.layout, document.decimal_mark)
    return document.with_sheet(LIMITS, with_headed_rows(sheet, peaks.headings, peaks.rows))
