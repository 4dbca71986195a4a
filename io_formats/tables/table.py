"""The one table reader: a CSV file or a worksheet as named columns of text.

`read_table` finds the header and the columns. `cells.CellReader` turns a column into values.
Both add to the table's `faults` and carry on, so that one pass finds everything.
"""

import bisect
import dataclasses
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from winze.io_formats.files.reading import decode, read_bytes, refusal
from winze.io_formats.tables.grid import Grid, read_delimited, refuse_if_crowded
from winze.io_formats.tables.headings import Field, Kind, Layout, Match, is_slip_for, key, resembles
from winze.io_formats.tables.table_rows import find_body, with_one_header
from winze.model.findings import Finding
from winze.model.spelling import closest, fold, suggest

_WITH_SHEET = re.compile(r"(.+?\.xls[xm])#(.+)", re.IGNORECASE)
_ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_HEADINGS_SHOWN = 20
_LISTS = ("Where", "Less Where", "Activities", "At")  # a finding quotes only the wrong part


@dataclass(slots=True, eq=False)
class Column:
    """A heading as the file spells it, and the cell of each row."""

    heading: str
    cells: Sequence[str]
    match: Match | None = None  # None where the layout does not know the heading
    name: str = dataclasses.field(init=False)  # in the model

    def __post_init__(self) -> None:
        self.name = self.match.field.name if self.match else self.heading


class Table:
    """The columns of one table, and what was found wrong with it so far."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        body = find_body(grid, layout)
        self.label, self.separator, self.epoch = grid.label, grid.separator, grid.epoch
        self.layout = layout
        self.header_row = body.header_row
        self.rows = [row for row, _ in body.rows]
        self.faults, self.warnings = body.faults, body.warnings
        self.fields: dict[str, Column] = {}
        self.others: list[Column] = []
        self._shifted_rows = {fault.row for fault in body.faults}
        self._faulty_cells: set[tuple[int | None, str | None]] = set()
        self._repeated: set[str] = set()
        cells = list(zip(*(cells for _, cells in body.rows), strict=True))
        self._sort_columns(body.headings, cells or [()] * len(body.headings))
        if self.header_row is not None:
            self._report_absent_fields(body.headings)

    @property
    def is_blank(self) -> bool:
        """Whether the file has nothing in it, not even a header."""
        return self.header_row is None

    @property
    def has_bad_header(self) -> bool:
        """Whether a column is missing or in doubt, so that its rows would all seem wrong."""
        return any(fault.row == self.header_row for fault in self.faults)

    @property
    def repeated_headings(self) -> list[str]:
        """Those that stand over different columns, of which only the first is read."""
        return sorted(self._repeated)

    def is_faulty(self, index: int, name: str) -> bool:
        """Whether a field's cell in the `index`th row has been reported."""
        return (self.rows[index], self.column(name).heading) in self._faulty_cells

    def find(self, name: str) -> Column | None:
        """The column that a user calls `name`, whatever its case or spacing."""
        columns = [*self.fields.values(), *self.others]
        for form in (str, fold, key):
            found = [c for c in columns if form(name) in (form(c.heading), form(c.name))]
            if found:
                if len(found) > 1 or found[0].heading in self._repeated:
                    self._report_repeated(found[0].heading)
                return found[0]
        return None

    def fault(self, index: int, column: Column, code: str, problem: str, remedy: str) -> None:
        """Report the cell of the `index`th row, unless it is already known to be wrong."""
        self._add(self._about_cell(index, column, code, problem, remedy))

    def warn(self, index: int, column: Column, code: str, problem: str, remedy: str) -> None:
        """Note something about a cell that does not stop the reading."""
        self.warnings.append(self._about_cell(index, column, code, problem, remedy))

    def _about_cell(
        self, index: int, column: Column, code: str, problem: str, remedy: str
    ) -> Finding:
        row, value = self.rows[index], str(column.cells[index][:100]) or None
        finding = Finding(code=code, problem=problem, remedy=remedy, value=value)
        return replace(finding, file=self.label, row=row, column=column.heading)

    def column(self, name: str) -> Column:
        """A field's column; an empty one if the file has none."""
        return self.fields.get(name) or Column(name, ("",) * len(self.rows))

    def release(self, name: str) -> None:
        """Treat a field's column as one of the planner's own, whose heading is a coincidence."""
        column = self.fields.pop(name)
        column.match = None
        self.others.append(column)

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """Read cells on which no result depends: what is wrong with them is forgotten."""
        count, cells = len(self.faults), set(self._faulty_cells)
        yield
        del self.faults[count:]
        self._faulty_cells = cells

    def adopt(self, finding: Finding) -> None:
        """Add a finding about the model, with the heading and the cell as this file has them."""
        column = self.fields.get(finding.column or "")
        index = bisect.bisect_left(self.rows, finding.row or 0)
        if column and self.rows[index : index + 1] == [finding.row]:
            cell = column.cells[index]
            has_parts = column.name in _LISTS or (
                column.match and column.match.field.kind is Kind.MONEY
            )
            whole = cell and finding.value is not None and not has_parts
            value = str(cell[:100]) if whole else finding.value
            finding = replace(finding, column=column.heading, value=value)
        if self._is_news(finding):
            self.faults.append(finding)

    def _add(self, finding: Finding) -> None:
        if self._is_news(finding):
            self._faulty_cells.add((finding.row, finding.column))
            self.faults.append(finding)

    def _is_news(self, finding: Finding) -> bool:
        known = (finding.row, finding.column) in self._faulty_cells
        return not known and finding.row not in self._shifted_rows

    def heading_finding(self, code: str, heading: str | None, problem: str, remedy: str) -> Finding:
        """A finding that points at the header."""
        finding = Finding(code=code, problem=problem, remedy=remedy, column=heading)
        return replace(finding, file=self.label, row=self.header_row)

    def _sort_columns(self, headings: Sequence[str], cells: Sequence[Sequence[str]]) -> None:
        by_field: dict[str, list[Column]] = defaultdict(list)
        by_heading: dict[str, Column] = {}
        matches = [self.layout.match(heading) for heading in headings]
        taken = {match.field for match in matches if match and match.preferred}
        for number, (heading, match) in enumerate(zip(headings, matches, strict=True)):
            if match and (match.preferred or match.field not in taken):
                by_field[match.field.name].append(Column(heading, cells[number], match))
            elif heading in by_heading:
                if by_heading[heading].cells != cells[number]:
                    self._repeated.add(heading)  # a fault only once something asks for it
            elif heading:
                by_heading[heading] = Column(heading, cells[number])
            elif any(cells[number]):
                problem = f"column {number + 1} has no heading, so it is not read"
                self.warnings.append(
                    self.heading_finding("unnamed-column", None, problem, "Name it if it matters")
                )
        self.others = list(by_heading.values())
        for name, (first, *repeats) in by_field.items():
            self.fields[name] = first
            differ = any((c.cells, c.match) != (first.cells, first.match) for c in repeats)
            if differ and first.match and not first.match.field.cosmetic:
                self._report_repeated(repeats[0].heading)

    def _report_repeated(self, heading: str) -> None:
        problem = "another column has the same heading or meaning, and other contents"
        self._add(self.heading_finding("repeated-heading", heading, problem, "Rename one of them"))

    def _report_absent_fields(self, headings: Sequence[str]) -> None:
        absent = [f for f in self.layout.fields if f.name not in self.fields and not f.cosmetic]
        if not any(c.match and c.match.field.required for c in self.fields.values()):
            names = ", ".join(field.name for field in absent if field.required)
            seen = ", ".join(heading[:40] for heading in headings[:_MOST_HEADINGS_SHOWN] if heading)
            problem = f"no row has the headings {names}; this one has {seen}"
            remedy = (
                f"Add a header row, or check that this is the {self.layout.sheet_names[0]} table"
            )
            self.faults.append(self.heading_finding("missing-column", None, problem, remedy))
            return
        for field in absent:
            if field in self.layout.lacking(self.fields):
                self.report_missing(field)
            elif not field.common_word:
                self._report_near_misses(field)

    def report_missing(self, field: Field) -> None:
        """Report that there is no such column, with the heading that may be meant."""
        headings = [column.heading for column in self.others]
        alike = [h for h in headings if is_slip_for(h, field) or resembles(h, field)]
        near = closest(field.name, alike, 0)
        remedy = "Add it" if near is None else f"If {near!r} is meant, rename it{_units(near)}"
        problem = f"there is no column {field.name}"
        self.faults.append(self.heading_finding("missing-column", None, problem, remedy))

    def _report_near_misses(self, field: Field) -> None:
        for column in self.others:
            problem = f"this heading is close to {field.name}, but is not read as it"
            if is_slip_for(column.heading, field):
                remedy = f"Rename it {field.name}{_units(column.heading)}, or something unlike that"
                self._add(self.heading_finding("unclear-heading", column.heading, problem, remedy))
            elif resembles(column.heading, field):
                remedy = suggest(field.name, "Nothing need change")
                self.warnings.append(
                    self.heading_finding("unused-column", column.heading, problem, remedy)
                )

    def drop_doubts(self, headings: Sequence[str]) -> None:
        """These columns have turned out to be used, so they are no slips for a field."""
        for found in (self.faults, self.warnings):
            doubts = ("unclear-heading", "unused-column")
            found[:] = [f for f in found if f.code not in doubts or f.column not in headings]

    def warn_of_others(self) -> None:
        """For a table in which only the layout's own columns mean anything."""
        names = ", ".join(field.name for field in self.layout.fields)
        self.warn_of_unused(self.others, f"The {self.layout.sheet_names[0]} table has {names}")

    def warn_of_unused(self, columns: Sequence[Column], remedy: str) -> None:
        """Say that `columns` have no effect, where they hold anything and nothing said so yet."""
        told = {finding.column for finding in (*self.faults, *self.warnings)}
        self.warnings += [
            self.heading_finding("unused-column", column.heading, "it sets no rule", remedy)
            for column in columns
            if column.heading not in told and any(column.cells)
        ]


def _units(heading: str) -> str:
    return " and convert its values to plain units" if re.search(r"[(\[]", heading) else ""


def split_sheet(reference: Path) -> tuple[Path, str | None]:
    """`book.xlsx#Sheet` as its file and its sheet."""
    parts = _WITH_SHEET.fullmatch(reference.name)
    return (reference.with_name(parts[1]), parts[2]) if parts else (reference, None)


def is_workbook(path: Path, data: bytes, sheet: str | None = None) -> bool:
    """Whether `data` is a workbook rather than text. InputError for one that cannot be read."""
    if path.name.startswith("~$"):
        problem = "this is the lock that Excel keeps beside an open workbook"
        raise refusal(path, "file-locked", problem, "Close Excel, and name the workbook itself")
    if data.startswith(_OLD_EXCEL_MARK):
        problem = "this is an old .xls workbook, or one with a password"
        raise refusal(path, "old-excel", problem, "Save it in Excel as .xlsx, with no password")
    if data.startswith(_ZIP_MARK):
        return True
    if path.suffix.lower() in (".xlsx", ".xlsm") and (sheet or not data):
        raise refusal(path, "bad-workbook", "this is not a workbook", "Save it in Excel as .xlsx")
    return False


def read_table(reference: Path, layout: Layout) -> Table:
    """Read a text file or a workbook, whichever its content is. InputError if it is neither."""
    return Table(read_grid(reference, layout), layout)


def read_grid(reference: Path, layout: Layout) -> Grid:
    """The rows from which `read_table` makes its table."""
    path, sheet = split_sheet(reference)
    data = read_bytes(path)
    if is_workbook(path, data, sheet):
        from winze.io_formats.tables.workbook import read_sheet  # openpyxl is slow to import

        grid = read_sheet(path, data, sheet, layout.sheet_names, layout.fits)
        return with_one_header(grid, layout.score)
    text = decode(path, data)
    refuse_if_crowded(path, text, layout.score, lambda _: layout.sheet_names[0] == "activities")
    return read_delimited(path, text, layout.score)
