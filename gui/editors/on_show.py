"""The rows and columns of a table as the user saw them, for an edit that any thread may make."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from winze.documents import edits
from winze.documents.sheet import Sheet
from winze.model.findings import Finding, InputError

Area = tuple[range, range]  # rows and columns


class Column(NamedTuple):
    heading: str
    place: int | None = None  # in the sheet; None until something is typed into it
    field: str = ""  # winze's name for it, if it has a meaning
    worked_out: Callable[[str], str] | None = None  # from the row's ID; it cannot be edited


class OnShow(NamedTuple):
    sheet: Sheet
    columns: Sequence[Column]
    order: Sequence[int]  # the sheet's rows

    def place_of(self, row: int) -> int:
        """A row's place in the sheet. Those past the last on show lie past its end."""
        beyond = row - len(self.order)
        return self.order[row] if beyond < 0 else len(self.sheet.rows) + beyond

    def text(self, row: int, column: int) -> str:
        if row >= len(self.order):
            return ""
        cells, own = self.sheet.rows[self.order[row]], self.columns[column]
        if own.worked_out:
            return own.worked_out(cells[self.sheet.column_of("ID") or 0])
        return "" if own.place is None else cells[own.place]

    def cells_in(self, areas: Sequence[Area]) -> list[tuple[int, int]]:
        """The empty last row counts only if it is selected alone."""
        end = len(self.order) + all(rows.start >= len(self.order) for rows, _ in areas)
        return [(r, c) for rows, columns in areas for r in rows if r < end for c in columns]

    def with_typed(self, cells: Mapping[tuple[int, int], str]) -> Sheet:
        cells = {
            at: text
            for at, text in cells.items()
            if not self.columns[at[1]].worked_out and text.strip() != self.text(*at)
        }
        places = {column: self.columns[column].place for _, column in cells}
        new = sorted(column for column, place in places.items() if place is None)
        places |= {column: len(self.sheet.headings) + n for n, column in enumerate(new)}
        sheet = self.sheet.with_columns(self.columns[column].heading for column in new)
        return sheet.with_cells(
            {(self.place_of(r), places[c] or 0): text for (r, c), text in cells.items()}
        )

    def with_pasted(self, block: Sequence[Sequence[str]], areas: Sequence[Area]) -> Sheet:
        """By its headings if it has any, and otherwise from the selection's first cell."""
        if not block:
            return self.sheet
        if len(block) > 1 and edits.is_header(self.sheet, block[0]):
            fixed = {column.heading for column in self.columns if column.worked_out}
            kept = [n for n, heading in enumerate(block[0]) if heading not in fixed]
            header, *body = ([row[n] for n in kept] for row in block)
            # Without IDs to find their rows, a table that comes back whole would be there twice.
            is_all = any(
                len(r) >= len(self.order) and len(c) == len(self.columns) for r, c in areas
            )
            replaced = self.order if is_all and self.sheet.column_of("ID") is None else ()
            return edits.with_headed_rows(self.sheet.without_rows(replaced), header, body)
        if len(block) == len(block[0]) == 1 and areas:
            return self.with_typed(dict.fromkeys(self.cells_in(areas), block[0][0]))
        top = min((rows.start for rows, _ in areas), default=len(self.order))
        left = min((columns.start for _, columns in areas), default=0)
        targets = [c for c in range(left, len(self.columns)) if not self.columns[c].worked_out]
        if len(block[0]) > len(targets):
            problem = "The block is wider than the table has room for here"
            remedy = "Add columns first, or copy the block with its headings"
            raise InputError([Finding(code="bad-grid", problem=problem, remedy=remedy)])
        return self.with_typed(
            {(top + r, targets[c]): t for r, row in enumerate(block) for c, t in enumerate(row)}
        )

    def filled_down(self, areas: Sequence[Area]) -> Sheet:
        """From the first selected row or, if only one is, from the row above."""
        cells = self.cells_in(areas)
        rows = {row for row, _ in cells}
        top = max(min(rows, default=0) - (len(rows) == 1), 0)
        return self.with_typed({(row, column): self.text(top, column) for row, column in cells})
