"""One table of the open project, for a view: sorted, filtered, and marked with its faults."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt6.QtGui import QColor

from winze.documents import edits, tables
from winze.documents.document import Document
from winze.documents.sheet import Cells, Sheet, in_order, matching, rank
from winze.gui.pages.editors.fields import offered
from winze.gui.state.session import Session
from winze.gui.widgets import theme
from winze.gui.widgets.basics import present, tooltip
from winze.gui.widgets.grid import LEFT, RIGHT, Role
from winze.gui.widgets.jobs import ThreadJob
from winze.jobs.editing.state import Snapshot
from winze.model.findings import Finding, InputError
from winze.model.project import Schedule
from winze.model.schedule_edits import renamed_in

_ROWS_SAMPLED = 200
_LONG_DECIMAL = re.compile(r"-?\d+([.,])\d{5,}")
Change = tuple[Document, Schedule | None]

Area = tuple[range, range]  # rows and columns


# The rows and columns of a table as the user saw them, for an edit that any thread may make.


class WorkedOut(NamedTuple):
    """A column that is not in the file, and cannot be edited."""

    heading: str
    text: Callable[[str], str]  # from the row's key
    help: str
    key: str = "ID"  # the field that holds it, or "" for the `row_key`
    after: str = "Name"  # the field beside which it stands
    is_label: bool = False  # a search for words looks in it

    def cells(self, sheet: Sheet, rows: Sequence[Cells]) -> list[str]:
        if not self.key:
            return [self.text(row_key(sheet, row)) for row in rows]
        at = sheet.column_of(self.key)
        return [""] * len(rows) if at is None else [self.text(row[at]) for row in rows]


def row_key(sheet: Sheet, row: Cells) -> str:
    """All that it says, so that a figure never stands beside a row that has since been edited."""
    return "\t".join(f"{h}\t{cell}" for h, cell in zip(sheet.headings, row, strict=False) if cell)


class Column(NamedTuple):
    heading: str
    place: int | None = None  # in the sheet; None until something is typed into it
    field: str = ""  # winze's name for it, if it has a meaning
    worked_out: WorkedOut | None = None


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
            return own.worked_out.cells(self.sheet, [cells])[0]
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
        if edits.has_header(self.sheet, block):
            fixed = {column.heading for column in self.columns if column.worked_out}
            kept = [n for n, heading in enumerate(block[0]) if heading not in fixed]
            header, *body = ([row[n] for n in kept] for row in block)
            # Without IDs to find their rows, a table that comes back whole would be there twice.
            is_all = any(
                len(r) >= len(self.order) and len(c) == len(self.columns) for r, c in areas
            )
            replaced = self.order if is_all and self.sheet.column_of("ID") is None else ()
            kept_rows = self.sheet.without_rows(replaced)
            sheet = edits.with_headed_block(kept_rows, header, body)
            return edits.without_doubled_links(sheet, len(kept_rows.rows))
        if len(block) == len(block[0]) == 1 and areas:
            return self.with_typed(dict.fromkeys(self.cells_in(areas), block[0][0]))
        top = min((rows.start for rows, _ in areas), default=len(self.order))
        left = min((columns.start for _, columns in areas), default=0)
        targets = [c for c in range(left, len(self.columns)) if not self.columns[c].worked_out]
        if len(block[0]) > len(targets):
            problem = "The block is wider than the table has room for here"
            remedy = "Add columns first, or copy the block with its headings"
            raise InputError([Finding(code="bad-grid", problem=problem, remedy=remedy)])
        sheet = self.with_typed(
            {(top + r, targets[c]): t for r, row in enumerate(block) for c, t in enumerate(row)}
        )
        return edits.without_doubled_links(sheet, len(self.sheet.rows))

    def filled_down(self, areas: Sequence[Area]) -> Sheet:
        """From the first selected row or, if only one is, from the row above."""
        cells = self.cells_in(areas)
        rows = {row for row, _ in cells}
        top = max(min(rows, default=0) - (len(rows) == 1), 0)
        return self.with_typed({(row, column): self.text(top, column) for row, column in cells})


class SheetModel(QAbstractTableModel):
    """Its last row is always empty, to type a new one into."""

    def __init__(self, session: Session, table: str, *, offers_columns: bool) -> None:
        super().__init__()
        self.session, self.table, self._offers_columns = session, table, offers_columns
        self.sheet = Sheet(tables.TABLES[table].layout, ())
        self.columns: list[Column] = []
        self.order: list[int] = []  # the sheet's rows that are on show
        self.worked_out: Sequence[WorkedOut] = ()
        self.search = ""
        self.only: Callable[[Sheet], set[int]] | None = None  # a further filter
        self.working = ThreadJob(self)
        self.working.succeeded.connect(lambda then: then())
        self.working.failed.connect(partial(session.complain, "The edit failed"))
        self._sorted_by: tuple[str, bool] | None = None
        self._figures: set[int] = set()
        self._notes: dict[tuple[int, str | None], tuple[bool, Finding]] = {}

    def catch_up(self) -> bool:
        """Take in the document as it now is. True if the columns are others than before."""
        before, sheet = self.sheet, self.session.document.sheet(self.table)
        columns = self._columns_of(sheet)
        is_new = [c.heading for c in columns] != [c.heading for c in self.columns]
        self._notes = self._located() if not self.session.busy else {}
        grown = range(len(before.rows), len(sheet.rows))
        is_appended = bool(grown) and sheet.rows[: len(before.rows)] == before.rows
        if is_new or not (len(sheet.rows) == len(before.rows) or is_appended):
            self.beginResetModel()
            self.sheet, self.columns = sheet, columns
            self._arrange()
            self.endResetModel()
        elif grown:  # as in a spreadsheet, an edit does not move rows or hide them
            self.beginInsertRows(QModelIndex(), len(self.order) + 1, len(self.order) + len(grown))
            self.sheet, self.columns, self.order = sheet, columns, [*self.order, *grown]
            self.endInsertRows()
        self.sheet, self.columns = sheet, columns
        figures, self._figures = self._figures, self._columns_of_figures()
        if columns and figures != self._figures:
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(columns) - 1)
        return is_new

    def rearrange(self) -> None:
        self.beginResetModel()
        self._arrange()
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        falling = order == Qt.SortOrder.DescendingOrder
        is_column = 0 <= column < len(self.columns)
        self._sorted_by = (self.columns[column].heading, falling) if is_column else None
        self.rearrange()

    @property
    def on_show(self) -> OnShow:
        return OnShow(self.sheet, self.columns, self.order)

    def place_of(self, row: int) -> int:
        return self.on_show.place_of(row)

    def text(self, row: int, column: int) -> str:
        return self.on_show.text(row, column)

    def type_in(self, label: str, cells: Mapping[tuple[int, int], str]) -> None:
        """Make one edit of cells, by their rows and columns on show."""
        self.change_cells(label, lambda shown: shown.with_typed(cells), is_large=False)

    def change_cells(self, label: str, work: Callable[[OnShow], Sheet], *, is_large: bool) -> None:
        """An activity's links, and its place in the schedule, follow a change of its ID."""
        shown, table, schedule = self.on_show, self.table, present(self.session.snapshot).schedule

        def change(document: Document) -> Change:
            if (sheet := work(shown)) == shown.sheet:
                return document, None
            renamed = edits.new_ids(shown.sheet, sheet) if table == tables.ACTIVITIES else {}
            document = edits.with_new_ids(edits.with_typed_names(document, table, sheet), renamed)
            return document, renamed_in(schedule, renamed) if renamed and schedule else None

        self.change(label, change, is_large=is_large)

    def change(self, label: str, work: Callable[[Document], Change], *, is_large: bool) -> None:
        """A large change is worked out on a thread."""
        session, snapshot = self.session, present(self.session.snapshot)

        def attempt() -> Callable[[], object]:
            try:
                after, schedule = work(snapshot.document)
            except InputError as error:
                return partial(session.complain, f"{label} did nothing", error)
            return lambda: make(after, schedule)

        def make(after: Document, schedule: Schedule | None) -> None:
            if session.path is None or session.document is not snapshot.document:
                session.tell(f"{label} did nothing, as another edit came first.")
            elif schedule is None:
                session.edit(label, after)
            else:
                session.take_step(label, Snapshot(after, schedule, snapshot.day_0))

        if is_large:
            self.working.start(attempt)
        else:
            attempt()()

    def commit(self, label: str, sheet: Sheet) -> None:
        self.session.edit(label, self.session.document.with_sheet(self.table, sheet))

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.order) + 1

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.columns)

    def flags(self, index: QModelIndex) -> Qt.ItemFlag:
        usual = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        is_fixed = not index.isValid() or self.columns[index.column()].worked_out
        return usual if is_fixed else usual | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            if role != Role.DisplayRole:
                return None
            is_new = section >= len(self.order)
            return "+" if is_new else str(self.sheet.row_number(self.order[section]))
        if section >= len(self.columns):
            return None
        column = self.columns[section]
        if role == Role.TextAlignmentRole:
            return RIGHT if section in self._figures else LEFT
        if role == Role.ToolTipRole:
            field = offered(self.table).get(column.field)
            meaning = field.help if field else ""
            return tooltip(column.worked_out.help if column.worked_out else meaning)
        return column.heading if role == Role.DisplayRole else None

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        if role in (Role.DisplayRole, Role.EditRole):
            text = self.text(index.row(), index.column())
            is_figure = role == Role.DisplayRole and index.column() in self._figures
            return self._rounded(text, self.columns[index.column()]) if is_figure else text
        if role == Role.TextAlignmentRole:
            return RIGHT if index.column() in self._figures else LEFT
        if role == Role.ForegroundRole and self.columns[index.column()].worked_out:
            return QColor(theme.colours().accent)
        if self._notes and role in (Role.BackgroundRole, Role.ToolTipRole):
            place, heading = self.place_of(index.row()), self.columns[index.column()].heading
            if note := self._notes.get((place, heading)) or self._notes.get((place, None)):
                colours = theme.colours()
                wash = QColor(colours.bad_wash if note[0] else colours.warning_wash)
                return wash if role == Role.BackgroundRole else tooltip(str(note[1]))
        return None

    def setData(self, index: QModelIndex, value: Any, role: int = 0) -> bool:
        heading = self.columns[index.column()].heading
        self.type_in(f"Edit {heading}", {(index.row(), index.column()): str(value)})
        return True

    def note_on(self, place: int, heading: str | None) -> Finding | None:
        """The fault or warning of a cell or, with no heading, of the row at that place."""
        note = self._notes.get((place, heading))
        return note[1] if note else None

    def _rounded(self, text: str, column: Column) -> str:
        """For the eye alone: an edit and a copy have the cell as it is."""
        mark = self.sheet.decimal_mark
        is_long = len(text) > 4 and text[0] != "0"  # a year, a level or a code stays as it is
        if (column.worked_out or is_long) and text.removeprefix("-").isdecimal():
            return f"{int(text):,}".replace(",", ".,"[mark == "."])
        if found := _LONG_DECIMAL.fullmatch(text):
            figure = float(text.replace(",", "."))
            return f"{figure:{'.2f' if abs(figure) >= 10 else '.4g'}}".replace(".", found[1])
        return text

    def _columns_of(self, sheet: Sheet) -> list[Column]:
        fields = offered(self.table)
        headings = {field.name: heading for heading, field in fields.items()}
        own = [
            Column(h, n, headings.get(sheet.field_at(n) or "", ""))
            for n, h in enumerate(sheet.headings)
        ]
        had = {column.field for column in own}
        absent = [Column(name, None, name) for name in fields if name not in had]
        beside = defaultdict(list)
        for each in self.worked_out:
            at = max(sheet.column_of(each.after) or 0, sheet.column_of("ID") or 0)
            at = len(own) - 1 if sheet.column_of(each.after) is None and not each.key else at
            beside[at].append(Column(each.heading, worked_out=each))
        columns = [each for at, column in enumerate(own) for each in (column, *beside[at])]
        return [*columns, *absent * self._offers_columns]

    def _cells_under(self, heading: str) -> Sequence[str] | None:
        for column in self.columns:
            if column.heading.casefold() == heading.casefold():
                if column.worked_out:
                    return column.worked_out.cells(self.sheet, self.sheet.rows)
                return self.sheet.cells(column.heading)
        return None

    def _arrange(self) -> None:
        mark, rows = self.sheet.decimal_mark, self.sheet.rows
        labels = [w.cells(self.sheet, rows) for w in self.worked_out if w.is_label and self.search]
        if labels:
            rows = tuple((*row, *more) for row, *more in zip(rows, *labels, strict=True))
        self.order = matching(rows, self.search, self._cells_under, mark)
        if self.only is not None:
            wanted = self.only(self.sheet)
            self.order = [row for row in self.order if row in wanted]
        if self._sorted_by and (cells := self._cells_under(self._sorted_by[0])):
            self.order = in_order(self.order, cells, mark, self._sorted_by[1])

    def _columns_of_figures(self) -> set[int]:
        sheet, found = self.sheet, set()
        rows = sheet.rows[:: len(sheet.rows) // _ROWS_SAMPLED + 1]
        for number, (_, place, field, worked_out) in enumerate(self.columns):
            cells = [] if place is None else [row[place] for row in rows]
            if worked_out:
                cells = [] if worked_out.is_label else worked_out.cells(sheet, rows)
            if field not in ("ID", "Predecessor", "Successor"):
                texts = [rank(cell, sheet.decimal_mark)[0] for cell in cells if cell]
                found |= {number} if sum(texts) < len(texts) / 2 else set()
        return found

    def _located(self) -> dict[tuple[int, str | None], tuple[bool, Finding]]:
        session, document = self.session, self.session.document
        sheet, notes = document.sheet(self.table), {}
        file = {document.path.parent / (document.reference(self.table) or ""), sheet.label}
        for is_fault, findings in (False, session.warnings), (True, session.faults):
            for finding in findings:
                if finding.row and finding.file in file:
                    notes[sheet.index_of(finding.row), finding.column] = is_fault, finding
        return notes
