"""A table's columns as values. The decimal mark and the order of dates come from evidence."""

import datetime as dt
import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from winze.io_formats.tables.dates import DAY_FIRST, MONTH_FIRST, Moment, parse_date
from winze.io_formats.tables.grid import (
    FractionCell,
    MergedCell,
    NumberCell,
    PercentCell,
    UncalculatedCell,
    UnitCell,
)
from winze.io_formats.tables.headings import Kind, Match, key
from winze.io_formats.tables.numbers import (
    Amount,
    is_dash,
    parse_days,
    parse_number,
    parse_rate,
    parse_share,
    shapes,
)
from winze.io_formats.tables.table import Column, Table
from winze.model.project import MINUTES_PER_DAY

T = TypeVar("T")

_ERROR_WORDS = "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #N/D #¡REF! #¡VALOR!"
EXCEL_ERRORS = frozenset(_ERROR_WORDS.split())
_FLAG_WORDS = {
    True: "yes y true t 1 1.0 x ✓ ✔ si sim ja oui verdadero wahr vrai mandatory",
    False: "no n false f 0 0.0 - nao nein non falso falsch faux optional",
}
_YES_OR_NO = {word: flag for flag, words in _FLAG_WORDS.items() for word in words.split()}
_THOUSANDS = ("k", "m", "mm", "mn")  # or millions, which a plain table's money cannot be in
_NOT_PLAIN = re.compile(r"[^0-9.eE+\n-]")
_USUAL = re.compile(r"\$?(?:-?[01][01.,]*|\([01][01.,]*\))|-\$[01][01.,]*")  # as a shape
_TO_PLAIN = {".": str.maketrans("(", "-", ",$)"), ",": str.maketrans("(,", "-.", ".$)")}
_POINT_OR_THOUSANDS = re.compile(r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$", re.MULTILINE)
LABEL_HEADING = re.compile(r"wbs|outline|level|code|version|zone|name|\b(?:id|no)\b", re.IGNORECASE)
_ORDER_HINT = re.compile(r"\b(?:(dd?\W*mm?)|mm?\W*dd?)\W*yy", re.IGNORECASE)


_DECIMAL_SETTING = 'decimal_mark = "." or ","'


@dataclass(frozen=True, slots=True, kw_only=True)
class Conventions:
    """What the user has said about how the tables are written."""

    decimal_mark: str | None = None  # "." or ","
    date_order: str | None = None  # DAY_FIRST or MONTH_FIRST
    near_year: int = 2030  # gives a two-digit year its century
    usual_mark: str | None = None  # these two count only where the table itself shows nothing
    usual_order: str | None = None


@dataclass(frozen=True, slots=True)
class _Question:
    """Something that a cell alone may leave open, and the setting that answers it."""

    subject: str
    setting: str
    unreadable_code: str
    unreadable: str
    remedy: str


_NUMBER = _Question(
    "decimal-mark", _DECIMAL_SETTING, "not-a-number", "is not a number", "Write one, such as 1250.5"
)
_DAYS = _Question(
    "decimal-mark",
    _DECIMAL_SETTING,
    "not-a-number",
    "is not a length of time",
    "Write days, as in 8 or 1.5, or add a unit: min, h, d or w",
)
_QUESTIONS = {
    Kind.DAYS: _DAYS,
    Kind.LAG: replace(_DAYS, remedy=f"{_DAYS.remedy}; or a share of the predecessor, as in -25%"),
    Kind.RATE: replace(
        _NUMBER,
        unreadable="is not a rate",
        remedy="Write an amount an hour, a day, a week or a month, as in 3.5 m/d or 150 t/h",
    ),
}
_DATE = _Question(
    "date-order",
    f'date_order = "{DAY_FIRST}" or "{MONTH_FIRST}"',
    "not-a-date",
    "is not a date",
    "Write it as 2027-03-31 or 2027-03-31 06:00, with no time zone",
)


class CellReader:
    """Reads whole columns. A cell that is empty or at fault, or a column that is None, is None."""

    def __init__(self, table: Table, conventions: Conventions) -> None:
        self._table = table
        self._conventions = conventions
        self.shown: set[str] = set()  # the marks and orders that the columns read so far insist on

    def for_table(self, table: Table) -> "CellReader":
        return CellReader(table, self._conventions)

    def texts(self, column: Column | None) -> list[str]:
        """The cells as they are; "" for an empty one."""
        if column is None:
            return [""] * len(self._table.rows)
        if UncalculatedCell in map(type, column.cells) or not EXCEL_ERRORS.isdisjoint(column.cells):
            for index in range(len(column.cells)):
                self._report_if_broken(index, column)
        return list(map(str, column.cells))

    def choices(
        self, column: Column | None, meanings: Mapping[str, T], code: str, remedy: str
    ) -> list[T | None]:
        """Each cell's meaning, looked up without regard to case, spacing or punctuation."""
        texts = self.texts(column)
        found = {
            text: meanings.get(text if text in meanings else _word(text)) for text in set(texts)
        }
        if column and any(text and meaning is None for text, meaning in found.items()):
            for index, text in enumerate(texts):
                if text and found[text] is None:
                    self._table.fault(index, column, code, f"cannot be a {column.name}", remedy)
        return [found[text] for text in texts]

    def flags(self, column: Column | None) -> list[bool]:
        """Yes or no; an empty cell is no."""
        remedy = "Write yes, or no, or leave it empty"
        return list(map(bool, self.choices(column, _YES_OR_NO, "not-yes-or-no", remedy)))

    def units(self, column: Column | None) -> list[str]:
        """For a lag, "%" where it is a share. For a rate, what it counts."""
        if column is None:
            return [""] * len(self._table.rows)
        return [amount.unit for amount in _amounts(column)]

    def numbers(self, column: Column | None, dash_is_zero: bool = False) -> list[float | None]:
        """Numbers. A length of time is in days, a rate is for a day, and a share is of 1."""
        if column is None:
            return [None] * len(self._table.rows)
        if (plain := self._plain_numbers(column) or self._usual_numbers(column)) is not None:
            return plain
        amounts = _amounts(column)
        self._report_mixed_currencies(column, amounts)
        readings = [amount.readings for amount in amounts]
        for index, cell in enumerate(column.cells):
            if isinstance(cell, MergedCell):
                remedy = "Unmerge them and give each row its own number"
                self._table.fault(index, column, "merged-cell", "spans several rows", remedy)
            elif dash_is_zero and cell and not readings[index] and is_dash(cell):
                readings[index] = {".": 0.0, ",": 0.0}
        question = _QUESTIONS.get(column.match.field.kind, _NUMBER) if column.match else _NUMBER
        mark = self._conventions.decimal_mark or self._noted(_majority(readings))
        if mark is None and any(map(_is_open, readings)):
            mark = self._decimal_mark_of_file(column) or self._conventions.usual_mark
        return self._settle(column, readings, mark, question)

    def dates(self, column: Column | None) -> list[Moment | None]:
        """Dates, each with its time of day if it has one."""
        if column is None:
            return [None] * len(self._table.rows)
        readings = self._date_readings(column)
        order = self._conventions.date_order or self._noted(_majority(readings))
        if order is None and (hint := _ORDER_HINT.search(column.heading)):
            order = DAY_FIRST if hint[1] else MONTH_FIRST
        if order is None and any(map(_is_open, readings)):
            shown = _shown_by_columns(map(self._date_readings, self._columns_of(Kind.DATE)))
            order = self._noted(shown.pop()) if len(shown) == 1 else self._conventions.usual_order
        return self._settle(column, readings, order, _DATE)

    def days(
        self, column: Column | None, start: dt.date, any_time: bool = False
    ) -> list[int | None]:
        """Dates as whole days from `start`. A time of day is a fault, unless `any_time`."""
        moments = self.dates(column)
        for index, moment in enumerate(moments):
            if column and moment and moment.when.time() != dt.time() and not any_time:
                problem = "has a time of day, but this table counts whole days"
                self._table.fault(index, column, "not-whole-day", problem, "Give only the date")
        return [None if moment is None else (moment.when.date() - start).days for moment in moments]

    def _noted(self, way: str | None) -> str | None:
        self.shown.update([way] if way else [])
        return way

    def _plain_numbers(self, column: Column) -> list[float | None] | None:
        """The quick way, for a column that `float` is sure to read rightly."""
        if (match := column.match) and (match.minutes_per_unit != MINUTES_PER_DAY or match.unit):
            return None
        if all(type(cell) is NumberCell or not cell for cell in column.cells):
            return [float(cell) if cell else None for cell in column.cells]
        if self._table.separator is None or self._conventions.decimal_mark == ",":
            return None
        text = "\n".join(column.cells)
        if _NOT_PLAIN.search(text):
            return None
        if (found := _POINT_OR_THOUSANDS.findall(text)) and len(found) == text.count("."):
            return None
        try:
            numbers = [float(cell) if cell else None for cell in column.cells]
        except ValueError:
            return None
        self._noted("." if "." in text else None)
        return numbers

    def _usual_numbers(self, column: Column) -> list[float | None] | None:
        """The quick way for a column such as `1,250` and `$(4,000)`, in which nothing is amiss."""
        is_number = column.match is None or column.match.field.kind is Kind.NUMBER
        if not is_number or set(map(type, column.cells)) != {str}:
            return None
        forms = shapes(column.cells) - {""}
        readings = [parse_number(form).readings for form in forms if _USUAL.fullmatch(form)]
        shown = _shown_by_columns([readings])
        if len(readings) < len(forms) or len(shown) > 1:
            return None
        mark = self._conventions.decimal_mark or self._noted(min(shown, default=None))
        if mark is None and any(map(_is_open, readings)):
            mark = self._decimal_mark_of_file(column) or self._conventions.usual_mark
        if not all(
            mark in options if mark else len(set(options.values())) == 1 for options in readings
        ):
            return None
        text = "\n".join(column.cells).translate(_TO_PLAIN[mark or "."])
        return [float(cell) if cell else None for cell in text.split("\n")]

    def _decimal_mark_of_file(self, column: Column) -> str | None:
        by_commas = self._table.separator == "," and not any("," in cell for cell in column.cells)
        if by_commas and not any("," in cell for c in self._numeric_columns for cell in c.cells):
            return "."
        shown = self._marks_shown
        if by_commas:  # a list such as "1,2" in another column must not turn 1.250 into 1250
            return None if shown == {","} else "."
        return next(iter(shown)) if len(shown) == 1 else None

    @cached_property
    def _numeric_columns(self) -> list[Column]:
        return self._columns_of(*(kind for kind in Kind if kind.is_numeric))

    @cached_property
    def _marks_shown(self) -> set[str]:
        """The marks that the table's columns of numbers insist on."""
        columns = (c for c in self._numeric_columns if c.match or _holds_measurements(c))
        typed = (
            (c, (cell for cell in c.cells if not isinstance(cell, NumberCell))) for c in columns
        )
        forms = (replace(column, cells=list(shapes(cells))) for column, cells in typed)
        return _shown_by_columns([amount.readings for amount in _amounts(c)] for c in forms)

    def _columns_of(self, *kinds: Kind) -> list[Column]:
        """The fields of these kinds, and the columns whose kind is unknown."""
        known = [c for c in self._table.fields.values() if c.match and c.match.field.kind in kinds]
        return [*known, *self._table.others]

    def _date_readings(self, column: Column) -> list[dict[str, Moment]]:
        year, epoch = self._conventions.near_year, self._table.epoch
        return _parse_each(column.cells, lambda cell: parse_date(cell, year, epoch) if cell else {})

    def _settle(
        self, column: Column, readings: Sequence[Mapping[str, T]], way: str | None, asked: _Question
    ) -> list[T | None]:
        values: list[T | None] = [None] * len(readings)
        open_cells = []
        for index, options in enumerate(readings):
            if way is not None and way in options:
                values[index] = options[way]
            elif way is None and _is_open(options):
                open_cells.append(index)
            elif way is None and options:
                values[index] = next(iter(options.values()))
            elif options:
                problem = f"does not fit the {asked.subject.replace('-', ' ')} in use, {way!r}"
                remedy = (
                    f"Write all cells one way, and check any {asked.setting} in the project file"
                )
                self._table.fault(index, column, f"mixed-{asked.subject}", problem, remedy)
            elif column.cells[index] and not self._report_if_broken(index, column):
                self._table.fault(
                    index, column, asked.unreadable_code, asked.unreadable, asked.remedy
                )
        if open_cells:
            either = " or ".join(map(_describe, readings[open_cells[0]].values()))
            more = f", here or in {len(open_cells) - 1:,} more cells" if len(open_cells) > 1 else ""
            problem = f"could be {either}, and the file does not show which{more}"
            remedy = f"Add {asked.setting} to the project file"
            self._table.fault(open_cells[0], column, f"ambiguous-{asked.subject}", problem, remedy)
        return values

    def _report_if_broken(self, index: int, column: Column) -> bool:
        cell = column.cells[index]
        if isinstance(cell, UncalculatedCell):
            problem = "is a formula that was saved without its result"
            remedy = "Open the workbook in Excel, let it calculate, and save it"
            self._table.fault(index, column, "uncalculated-formula", problem, remedy)
        elif cell in EXCEL_ERRORS:
            remedy = "Mend the formula, or type the value"
            self._table.fault(index, column, "error-cell", "is a spreadsheet error", remedy)
        else:
            return False
        return True

    def _report_mixed_currencies(self, column: Column, amounts: Sequence[Amount]) -> None:
        currencies = [amount.currency for amount in amounts]
        if len(seen := Counter(filter(None, currencies)).most_common()) > 1:
            problem = f"is in another currency than the column's {seen[0][0]}"
            index = currencies.index(seen[1][0])
            self._table.fault(index, column, "mixed-currency", problem, "Convert to one currency")


def _word(text: str) -> str:
    """A cell as a key of `meanings`. Punctuation is kept around digits: -1 is not 1."""
    return text if any(map(str.isdigit, text)) else key(text)


def yes_or_no(text: str) -> bool | None:
    """What a cell says, if it is one of the words for yes or for no."""
    return _YES_OR_NO.get(text if text in _YES_OR_NO else _word(text))


def holds_only_text(column: Column) -> bool:
    """Whether a column is plainly not one of numbers."""
    if column.match:
        return not column.match.field.kind.is_numeric
    words = 0
    for cell in filter(None, column.cells):
        if cell[0].isdigit() or parse_number(cell).readings:
            return False
        words += cell[0] not in "=#" and not is_dash(cell)  # formulas and errors get their own
    return words > 1


def _parse_each(cells: Sequence[str], parse: Callable[[str], T]) -> list[T]:
    # The type is part of the key, as a sheet's number and its text compare equal.
    keys = (
        cells if len(set(map(type, cells))) < 2 else list(zip(cells, map(type, cells), strict=True))
    )
    parsed = {key: parse(cell) for key, cell in dict(zip(keys, cells, strict=True)).items()}
    return list(map(parsed.__getitem__, keys))


def _amounts(column: Column) -> list[Amount]:
    def parse(cell: str) -> Amount:
        amount = _field_amount(cell, column.match) if column.match else parse_number(cell)
        if isinstance(cell, NumberCell) and amount.readings:
            return Amount(dict.fromkeys(".,", amount.readings["."]), unit=amount.unit)
        return amount

    return _parse_each(column.cells, parse)


def _field_amount(cell: str, match: Match) -> Amount:
    kind = match.field.kind
    if isinstance(cell, UnitCell) and (
        kind is not Kind.NUMBER or (match.field.name == "Value" and cell.unit.lower() in _THOUSANDS)
    ):
        cell = f"{cell} {cell.unit}"
    if kind is Kind.RATE:
        return parse_rate(cell, match.unit, match.minutes_per_unit)
    if not kind.is_time:
        return parse_number(cell)
    if isinstance(cell, FractionCell):
        share = replace(parse_number(cell), unit="%")
    else:
        share = parse_share(cell, isinstance(cell, PercentCell) or match.unit == "%")
    if share.readings:
        return share if kind is Kind.LAG else Amount({})
    return parse_days(cell, match.minutes_per_unit)


def _holds_measurements(column: Column) -> bool:
    """Not labels, in which the point of `1.2` says nothing about how numbers are written."""
    if LABEL_HEADING.search(column.heading):
        return False
    return all(
        not cell or is_dash(cell) or parse_number(cell).readings for cell in shapes(column.cells)
    )


def _is_open(options: Mapping[str, object]) -> bool:
    return len(options) > 1 and operator.ne(*options.values())


def _majority(readings: Iterable[Mapping[str, object]]) -> str | None:
    """The way of reading that most cells insist on."""
    votes = Counter(way for options in readings if len(options) == 1 for way in options)
    return votes.most_common(1)[0][0] if votes else None


def _shown_by_columns(columns: Iterable[Sequence[Mapping[str, object]]]) -> set[str]:
    return {
        way for readings in columns for options in readings if len(options) == 1 for way in options
    }


def _describe(value: object) -> str:
    if isinstance(value, Moment):
        return f"{value.when.day} {value.when:%B %Y}"
    return f"{value:.12g}"


def numbers_as_shown(
    reader: CellReader, column: Column, dash_is_zero: bool = False
) -> list[tuple[float | None, bool]]:
    """Each cell's figure, which is 40 for 40%, and whether it has the sign."""
    cells = [cell.replace("%", "").strip() if "%" in cell else cell for cell in column.cells]
    numbers = reader.numbers(Column(column.heading, cells, column.match), dash_is_zero)
    return [
        (round(100 * number, 10), True)
        if number is not None and isinstance(cell, FractionCell)
        else (number, "%" in cell or isinstance(cell, PercentCell))
        for cell, number in zip(column.cells, numbers, strict=True)
    ]
