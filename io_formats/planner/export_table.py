"""One table of an export, whose columns are asked for by role and read with their units."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from winze.io_formats.planner.sheets import Sheet
from winze.io_formats.planner.units import Scale, split_cell, split_time
from winze.io_formats.schema.vocabulary import split_unit
from winze.io_formats.tables.cells import EXCEL_ERRORS, LABEL_HEADING, CellReader, Conventions
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.grid import FractionCell, MergedCell, NumberCell, PercentCell, UnitCell
from winze.io_formats.tables.headings import Kind
from winze.io_formats.tables.money import money_scale
from winze.io_formats.tables.numbers import CURRENCY, is_dash, parse_number, shape, shapes
from winze.io_formats.tables.table import Column
from winze.io_formats.tables.writer import number_text
from winze.model.findings import Finding
from winze.model.headings import AMOUNTS, adds_up
from winze.model.rules.input_checks import MAX_AMOUNT
from winze.model.spelling import listed

SHARE = "of 1"  # the unit of a percentage that is held as 0.25

_FORMAT_UNITS: dict[type, str] = {FractionCell: SHARE, PercentCell: "%"}
_NO_DATE = re.compile(
    r"n/?[ad]|nod|nc|none|null|tb[acd]|[-–—]|0|00?:00(?::00)?|.*\b(?:0001|1899|1900)\b.*"
)
_DATE_MARK = re.compile(r"(?<=\d)\s*(?:\*|\sA\*?)$")  # Primavera's for constrained and actual
_NOTHING = frozenset(("na", "n/a", "none", "null", "nan", "-", "–", "—"))
_PLAIN = re.compile(r"(?:-?[0-9]+)?")
_NO_UNIT = re.compile(r"[-$(),.01]*")
_USUAL_UNIT = re.compile(r"([0-9][0-9.,]*) ?([tmh])")  # the quick way
_POINTED = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
_FLAGS = {
    "date-order": "--date-order day-first or --date-order month-first",
    "decimal-mark": "--decimal-mark point or --decimal-mark comma",
}
_CELLS_SAMPLED = 300
_FIRST_YEAR, _LAST_YEAR = 1950, 2300


class ExportTable:
    """Faults go to `table.faults` and reading goes on, so that one pass finds them all."""

    def __init__(self, sheet: Sheet, conventions: Conventions) -> None:
        self.sheet, self.table = sheet, sheet.table()
        self.reader, self._conventions = CellReader(self.table, conventions), conventions
        table, roles = self.table, sheet.roles
        columns = {column.heading: column for column in (*table.fields.values(), *table.others)}
        self.columns = {h: columns[h] for h in sheet.headings if h in columns}
        self._by_role = {m.role.name: columns[h] for h, m in reversed(roles.meanings.items())}
        self._heading_units = {heading: split_unit(heading)[1] for heading in self.columns}
        self._heading_units |= {heading: m.unit for heading, m in roles.meanings.items()}
        self._cell_units: dict[Column, Sequence[str]] = {}
        self._take_line_of_units()
        self._report_header()

    def __len__(self) -> int:
        return len(self.table.rows)

    def column(self, role: str) -> Column | None:
        return self._by_role.get(role)

    def texts(self, role: str) -> list[str]:
        return self.reader.texts(self.column(role))

    def unit(self, column: Column) -> str:
        """That of its heading."""
        return self._heading_units[column.heading]

    def keep_rows(self, indexes: Sequence[int]) -> None:
        """Forget the other rows."""
        if len(indexes) < len(self):
            self.table.rows = [self.table.rows[index] for index in indexes]
            for column in self.columns.values():
                column.cells = [column.cells[index] for index in indexes]
            for column, units in self._cell_units.items():
                self._cell_units[column] = [units[index] for index in indexes]

    def apart(self, rows: Collection[int]) -> "ExportTable":
        """Some rows of the sheet as a table of their own, read as this one has been so far."""
        grid, wanted = self.sheet.grid, {self.table.header_row, *rows}
        grid = replace(grid, rows=[line for line in grid.rows if line[0] in wanted])
        conventions = self._conventions
        if len(marks := self.reader.shown & {".", ","}) == 1:
            conventions = replace(conventions, usual_mark=marks.pop())
        other = ExportTable(replace(self.sheet, grid=grid), conventions)
        other._heading_units = dict(self._heading_units)
        other.take_off_units(but=[other.columns[self.sheet.key_heading]])
        return other

    def take_off_units(self, but: Collection[Column] = ()) -> None:
        """Leave bare numbers in every column that has any, so that each can speak for the rest."""
        for heading, column in self.columns.items():
            meaning = self.sheet.roles.meanings.get(heading)
            if column in but:
                continue
            if meaning and meaning.role.kind.is_numeric and not meaning.role.label:
                self._split(column, split_time if meaning.role.kind.is_time else split_cell)
            elif self._may_be_numbers(column):
                self._split(column, _split_amount)

    def amounts(self, column: Column | None, scale: Scale, hint: str) -> list[float | None]:
        """Each number times its unit's scale. A cell with no unit has the heading's."""
        numbers = self.reader.numbers(column, dash_is_zero=True)
        if column is None:
            return numbers
        units = self.units(column)
        for index in (n for n, size in enumerate(numbers) if size and abs(size) > MAX_AMOUNT):
            self.table.fault(index, column, "not-finite", "is too large", "Correct it")
            numbers[index] = None
        scales = {unit: scale(unit) for unit in set(units)}
        for unit in sorted(unit for unit, size in scales.items() if size is None):
            at = [n for n, u in enumerate(units) if u == unit and numbers[n]]
            if at:
                problem = f"is in {unit!r}, which is not a unit that {column.heading} can have"
                self.table.fault(at[0], column, "unknown-unit", problem, hint)
        if set(scales.values()) == {1.0}:
            return numbers
        return [n and n * (scales[unit] or 0.0) for n, unit in zip(numbers, units, strict=True)]

    def units(self, column: Column) -> list[str]:
        """Each cell's unit, or else that in a column such as Lag Unit, or else the heading's."""
        own, blank = self.unit(column), [""] * len(self)
        meaning = self.sheet.roles.meanings.get(column.heading)
        beside = meaning and self.column(f"{meaning.role.name} Unit")
        pairs = zip(
            self._cell_units.get(column) or blank, beside.cells if beside else blank, strict=True
        )
        return [unit or other or own for unit, other in pairs]

    def percentages(self, role: str) -> list[float | None]:
        """As shares of 1. Bare figures that never pass 1 are such shares already."""
        if (column := self.column(role)) is None:
            return [None] * len(self)
        numbers = self.reader.numbers(column, dash_is_zero=True)
        bare = [
            n for n, unit in zip(numbers, self._cell_units[column], strict=True) if n and not unit
        ]
        stated = column.heading in self.sheet.roles.with_unit and self.unit(column) == "%"
        of_one = bool(bare) and max(bare) <= 1 and not stated
        self._heading_units[column.heading] = SHARE if of_one else "%"
        if of_one:
            problem = "no figure is above 1, so 1 is read as 100% and 0.5 as 50%"
            self.assume(column, problem, f'If 1 is 1%, add --column "{column.heading}={role} (%)"')
        return self.amounts(column, {"%": 0.01, SHARE: 1.0}.get, "Write a percentage, such as 40%")

    def assume(self, column: Column | None, problem: str, remedy: str) -> None:
        """Say what was taken for granted."""
        heading = column.heading if column else None
        self.table.warnings.append(self.table.heading_finding("assumed", heading, problem, remedy))

    @contextmanager
    def as_if(self, heading: str, cells: Sequence[tuple[int, str]]) -> Iterator[Column]:
        """Lengths of time from inside other cells, each with its row, as if they were a column."""
        column, rows = Column(heading, [cell for _, cell in cells]), self.table.rows
        unit, self._heading_units[heading] = self._heading_units[heading], ""
        self.table.rows = [row for row, _ in cells]
        self._split(column, split_time)
        try:
            yield column
        finally:
            self.table.rows, self._heading_units[heading] = rows, unit
            del self._cell_units[column]

    def marked_actual(self, role: str) -> list[bool]:
        """Primavera puts an A after a date that has come to pass. To be asked before `dates`."""
        cells = column.cells if (column := self.column(role)) else ()
        return [cell.endswith((" A", " A*")) for cell in cells]

    def dates(self, role: str) -> list[Moment | None]:
        """A placeholder such as NA or 1900-01-01 is no date."""
        column = self.column(role)
        if column is None:
            return [None] * len(self)
        tidy = {cell: _tidy_date(cell) for cell in set(column.cells)}
        column.cells = [cell if tidy[cell] == cell else tidy[cell] for cell in column.cells]
        moments = self.reader.dates(column)
        for index, moment in enumerate(moments):
            if moment and not _FIRST_YEAR <= moment.when.year <= _LAST_YEAR:
                problem = f"is not from {_FIRST_YEAR} to {_LAST_YEAR}"
                self.table.fault(index, column, "not-a-date", problem, "Correct the year")
                moments[index] = None
            elif moment and not moment.timed and self.sheet.is_section:
                moments[index] = Moment(moment.when, True)  # Excel may have hidden its 00:00
        return moments

    def money(self, heading: str) -> list[float | None]:
        """A Value, a Revenue or a Cost, in plain units of its currency."""
        hint = "Use a currency, with k or M for thousands or millions"
        return self.amounts(self.columns[heading], money_scale, hint)

    def own_cells(self, heading: str, name: str) -> list[str]:
        """A column as activities.csv has it under `name`, which may state a unit."""
        meaning = self.sheet.roles.meanings.get(heading)
        if not meaning or meaning.role.name not in ("Revenue", "Cost"):
            return self._plain_cells(self.columns[heading])
        size = money_scale(split_unit(name)[1]) or 1.0
        return [number_text(n and float(f"{n / size:.15g}")) for n in self.money(heading)]

    def _plain_cells(self, column: Column) -> list[str]:
        """A column of the planner's own, with its numbers, if it has any, in plain form."""
        if column not in self._cell_units:
            return list(map(str, column.cells))
        units = self._cell_units[column]
        forms = shapes(column.cells)
        is_plain = all(type(cell) is NumberCell or not cell for cell in column.cells)
        if not any(units) and (is_plain or all(map(_PLAIN.fullmatch, forms))):
            return list(map(str, column.cells))  # 007 stays 007
        odd_forms = {form for form in forms if form and not _is_number(form) and not is_dash(form)}
        odd = {cell for cell in column.cells if shape(cell) in odd_forms} if odd_forms else set()
        cells = column.cells
        if odd or MergedCell in map(type, cells):
            cells = ["" if c in odd else str(c) if type(c) is MergedCell else c for c in cells]
        numbers = self.reader.numbers(Column(column.heading, cells), dash_is_zero=True)
        if odd:
            problem = "is not a number, unlike most of its column, so it is kept as text"
            index = next(n for n, cell in enumerate(column.cells) if cell in odd)
            self.table.warn(index, column, "not-a-number", problem, "Correct it if a rule needs it")
        sizes = self._sizes(column, units)
        if set(sizes.values()) != {1}:
            numbers = [
                n and float(f"{n * sizes[u]:.15g}") for n, u in zip(numbers, units, strict=True)
            ]
        return [_plain_text(cell, n) for cell, n in zip(column.cells, numbers, strict=True)]

    def is_numeric(self, column: Column) -> bool:
        return column in self._cell_units

    @property
    def faults(self) -> list[Finding]:
        """In order of row, and with the import's own flags as their remedies."""
        faults = sorted(self.table.faults, key=lambda fault: fault.row or 0)
        return [with_flag(fault) for fault in faults]

    def _sizes(self, column: Column, units: Sequence[str]) -> dict[str, float]:
        """What brings each unit to the heading's, or else to the plainest: 1.2 kt to 1200."""
        used = {unit: AMOUNTS[unit.lower()] for unit in set(units) if unit}
        own = AMOUNTS.get(self.unit(column).lower())
        if len({kind for kind, _ in (*used.values(), *([own] if own and used else []))}) > 1:
            rarest = Counter(filter(None, units)).most_common()[-1][0]
            problem = f"is in {rarest!r}, which cannot be added to the rest of its column"
            remedy = f'Use one unit, or add --column "{column.heading}=ignore"'
            self.table.fault(units.index(rarest), column, "unknown-unit", problem, remedy)
        return {"": 1.0} | {unit: size / (own[1] if own else 1) for unit, (_, size) in used.items()}

    def _may_be_numbers(self, column: Column) -> bool:
        meaning = self.sheet.roles.meanings.get(column.heading)
        if meaning and meaning.role.kind is not Kind.NUMBER:
            return False
        is_amount = meaning or self.unit(column) or adds_up(column.heading)
        if not is_amount and LABEL_HEADING.search(column.heading):
            return False
        some = dict.fromkeys(itertools.islice(filter(None, column.cells), _CELLS_SAMPLED))
        sample = [cell for cell in some if cell[0] not in "#="]
        sample = [cell for cell in sample if cell.lower() not in _NOTHING]
        return 2 * sum(_is_number(_split_amount(cell)[0]) for cell in sample) > len(sample)

    def _split(self, column: Column, split: Callable[[str], tuple[str, str]]) -> None:
        texts = {cell for cell in column.cells if type(cell) is str}
        marked = self._format_units(column, is_own=split is _split_amount)
        if not marked and all(map(_NO_UNIT.fullmatch, shapes(texts))):
            self._cell_units[column] = [""] * len(column.cells)
            return
        parts = {cell: _parts(cell, split) for cell in texts}
        if blanks := {cell for cell, (number, _) in parts.items() if cell and not number}:
            at = [index for index, cell in enumerate(column.cells) if cell in blanks]
            more = f", as are {len(at) - 1:,} more like it" if len(at) > 1 else ""
            remedy = "Give the number, unless it is 0"
            self.table.warn(at[0], column, "not-a-number", f"is read as empty{more}", remedy)
        pairs = [
            parts[c] if type(c) is str else (_bare(c), marked.get(type(c), ""))
            for c in column.cells
        ]
        column.cells, self._cell_units[column] = [n for n, _ in pairs], [u for _, u in pairs]

    def _format_units(self, column: Column, is_own: bool) -> dict[type, str]:
        """By the type of cell. Words that scale no amount, such as a currency's, are left out."""
        kinds = set(map(type, column.cells))
        units: dict[type, str] = {kind: kind.unit for kind in kinds if issubclass(kind, UnitCell)}
        if is_own:
            return {kind: unit for kind, unit in units.items() if unit.lower() in AMOUNTS}
        if self.sheet.roles.meanings[column.heading].role.kind is Kind.NUMBER:
            units = {kind: unit for kind, unit in units.items() if money_scale(unit)}
        return units | {kind: unit for kind, unit in _FORMAT_UNITS.items() if kind in kinds}

    def _take_line_of_units(self) -> None:
        """A second header row, such as `hours` under Duration, changes what the numbers mean."""
        first = {h: c.cells[0] for h, c in self.columns.items() if c.cells and c.cells[0]}
        if not first or self.sheet.key_heading in first or self.table.faults:
            return
        roles = self.sheet.roles.meanings
        over_numbers = [c for h, c in first.items() if h in roles and roles[h].role.kind.is_numeric]
        if over_numbers and not any(re.search(r"(?<![m'0])[0-9]|^-$", c) for c in over_numbers):
            self._heading_units |= {h: cell.strip("()[] ") for h, cell in first.items()}
            self.keep_rows(range(1, len(self)))

    def _report_header(self) -> None:
        table = self.table
        for role, headings in self.sheet.roles.rivals.items():
            problem = f"{' and '.join(map(repr, headings))} could each be the {role}"
            remedy = f'Choose one, as with --column "{headings[0]}={role}"'
            if len(set(headings)) == 1:
                remedy = "Rename one of them"
            table.faults.append(table.heading_finding("ambiguous-column", None, problem, remedy))
        for role, headings in self.sheet.roles.twins.items():
            chosen = self.sheet.roles.heading(role)
            problem = f"{listed(list(map(repr, headings)))} differ, and could each be the {role}; "
            problem += f"{chosen!r} is read as that" if chosen else "each keeps its own heading"
            remedy = f'To choose, add --column "{headings[bool(chosen)]}={role}" or the like'
            table.warnings.append(table.heading_finding("twin-columns", None, problem, remedy))
        for heading in table.repeated_headings:
            problem = "a later column has the same heading, and is not read"
            table.warnings.append(
                table.heading_finding("unused-column", heading, problem, "Rename it if it matters")
            )


def _parts(cell: str, split: Callable[[str], tuple[str, str]]) -> tuple[str, str]:
    if usual := _USUAL_UNIT.fullmatch(cell):
        return usual[1], usual[2]
    if cell.lower() in _NOTHING and not is_dash(cell):
        return "", ""
    number, unit = split(cell)
    if unit and (cell in EXCEL_ERRORS or CURRENCY.fullmatch(unit) or not _is_number(number)):
        return cell, ""
    return number, unit


def _bare(cell: str) -> str:
    return NumberCell(cell) if isinstance(cell, UnitCell) else cell


def _split_amount(cell: str) -> tuple[str, str]:
    number, unit = split_cell(cell)
    return (number, unit) if unit.lower() in AMOUNTS else (cell, "")


def _is_number(cell: str) -> bool:
    return bool(parse_number(cell).readings)


def _plain_text(cell: str, number: float | None) -> str:
    if number is None or ("," not in cell and _POINTED.fullmatch(cell) and float(cell) == number):
        return str(cell)  # 1.10 or 1E5 may be a label
    return number_text(number)


def _tidy_date(cell: str) -> str:
    if _NO_DATE.fullmatch(cell.lower()[:60]):
        return ""
    return cell if isinstance(cell, NumberCell) else _DATE_MARK.sub("", cell[:200])


def with_flag(fault: Finding) -> Finding:
    """A fault of the table reader, whose remedy names a flag where it would name a key."""
    doubt, _, subject = fault.code.partition("-")
    if subject not in _FLAGS:
        return fault
    if doubt == "ambiguous":
        return replace(fault, remedy=f"Add {_FLAGS[subject]}")
    return replace(fault, remedy=f"Write all its cells one way, and check any --{subject}")
