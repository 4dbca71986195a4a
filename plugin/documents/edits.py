"""Edits that reach beyond one cell: pasting a block, and keeping links with their activities."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from winze.documents.document import Document
from winze.documents.prices import with_renamed_prices
from winze.documents.sheet import Sheet, rank, read_sheet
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
    TABLES,
    TOLERANCES,
    Key,
)
from winze.io_formats.files.reading import read_bytes
from winze.io_formats.project.archive import SUGGESTED
from winze.io_formats.tables.headings import key
from winze.model.findings import Finding, InputError
from winze.model.spelling import fold, listed

_ID_FIELDS: dict[Key, tuple[str, ...]] = {
    LINKS: ("Predecessor", "Successor"),
    **dict.fromkeys((PROGRESS, LAST_PLAN, SCENARIOS, TOLERANCES), ("ID",)),
}
_NAME_FIELDS = {DESTINATIONS: ((COSTS, "At"), (METALS, "At")), METALS: ((COSTS, "Per"),)}


def has_header(sheet: Sheet, block: Sequence[Sequence[str]]) -> bool:
    """Whether a pasted block's first row names columns, rather than filling them."""
    if len(block) < 2:
        return False
    top, mark = block[0], sheet.decimal_mark
    known = [cell for cell in top if cell and _name_in(sheet, cell)]
    is_words = all(cell[:1].isalpha() for cell in top)
    if known[:1] == [top[0]] and (is_words or len(known) > 1 or sheet.layout.match(top[0])):
        return True
    below = (list(filter(None, cells)) for cells in zip(*block[1:], strict=True))
    return is_words and any(c and not any(rank(x, mark)[0] for x in c) for c in below)


def with_headed_block(sheet: Sheet, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Sheet:
    """As `with_headed_rows`. Activities with no ID are looked up by the block's first column.

    Raises InputError if that leaves a row or the whole block with no place.
    """
    names = [_name_in(sheet, heading) for heading in header]
    if not any(names):
        remedy = "Use the table's own headings, or copy the cells without any"
        raise _refusal(f"The table has no column {listed(header)}", remedy)
    at = sheet.column_of("ID")
    if at is None or at in (sheet.column_of(name or "") for name in names):
        return with_headed_rows(sheet, header, rows)
    if len(header) < 2 or sheet.column_of(names[0] or header[0]) is None:
        remedy = "Begin the block with the column ID, or with one such as Type to look them up by"
        raise _refusal("Nothing says which activities the rows are for", remedy)
    keys, by_key = sheet.cells(names[0] or ""), {fold(r[0]): r[1:] for r in rows if any(r)}
    if len(by_key) < sum(map(any, rows)):
        raise _refusal(f"The block has a {header[0]} twice", "Give each once, or add the column ID")
    had = set(map(fold, set(keys)))
    if strays := [row[0] for row in rows if any(row) and fold(row[0]) not in had]:
        problem = f"No activity has the {header[0]} {listed(strays)}"
        raise _refusal(problem, "Correct those rows, or leave them out")
    pairs = zip(sheet.cells("ID"), keys, strict=True)
    found = [(id_, *by_key[fold(key_)]) for id_, key_ in pairs if id_ and fold(key_) in by_key]
    return with_headed_rows(sheet, ("ID", *header[1:]), found)


def _refusal(problem: str, remedy: str) -> InputError:
    return InputError([Finding(code="bad-grid", problem=problem, remedy=remedy)])


def without_doubled_links(sheet: Sheet, first_new: int) -> Sheet:
    """A new row with the two ends and the type of an older link updates that link."""
    if sheet.layout is not TABLES[LINKS].layout:
        return sheet
    types = (fold(cell) or "fs" for cell in sheet.cells("Type"))
    links = list(zip(sheet.cells("Predecessor"), sheet.cells("Successor"), types, strict=True))
    old, rows = {link: n for n, link in enumerate(links[:first_new])}, set(sheet.rows[:first_new])
    doubled = [n for n in range(first_new, len(links)) if links[n] in old]
    cells = {
        (old[links[n]], column): text
        for n in doubled
        if sheet.rows[n] not in rows
        for column, text in enumerate(sheet.rows[n])
        if text
    }
    return sheet.with_cells(cells).without_rows(doubled)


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
    """As `with_sheet`, for cells typed over. Lines and prices follow a new Name."""
    renamed = {fold(was): now for was, now in new_ids(document.sheet(table), typed, "Name").items()}
    for other, field in _NAME_FIELDS.get(table, ()):
        sheet = document.sheet(other)
        records = {
            row: {field: "|".join(renamed.get(fold(name), name) for name in text.split("|"))}
            for row, text in enumerate(sheet.cells(field))
            if not renamed.keys().isdisjoint(map(fold, text.split("|")))
        }
        document = document.with_sheet(other, sheet.with_records(records)) if records else document
    if table == METALS:  # one with no Price has the price of its name
        cells = zip(document.sheet(table).cells("Name"), typed.cells("Price"), strict=False)
        priced = {fold(name) for name, price in cells if price}
        document = with_renamed_prices(document, {k: renamed[k] for k in renamed.keys() - priced})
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
