"""The cells in a worksheet's XML, in one pass.

openpyxl takes several times as long, and needs two more passes to tell which are formulas.
"""

import bisect
import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

from openpyxl.reader.workbook import WorkbookParser
from openpyxl.styles.numbers import builtin_format_code, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601

from winze.io_formats.grid import (
    DateCell,
    FractionCell,
    Grid,
    MergedCell,
    NumberCell,
    PercentCell,
    Row,
    UncalculatedCell,
    refuse_if_oversized,
)

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _CELL, _VALUE, _FORMULA, _TEXT, _RUN = (
    _MAIN + tag for tag in ("row", "c", "v", "f", "t", "r")
)
_ZERO_PADDED = re.compile("00+")
_LITERAL_TEXT = re.compile(r'"[^"]*"|\\.')
_DIGITS = "0123456789"


class Book:
    """What the sheets of one workbook share."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        relations = (node.attrib for node in self.elements("_rels/.rels"))
        main = next(r["Target"] for r in relations if r.get("Type", "").endswith("/officeDocument"))
        parser = WorkbookParser(archive, main.lstrip("/"), keep_links=False)
        parser.parse()
        self.epoch: dt.datetime = parser.wb.epoch
        self.awaits_calculation = b'fullCalcOnLoad="1"' in archive.read(main.lstrip("/"))
        self._parts = {rel.Type.rpartition("/")[2]: rel.target for rel in parser.rels.values()}
        self.sheets = [
            Worksheet(self, sheet.name, sheet.state not in (None, "visible"), rel.target)
            for sheet, rel in parser.find_sheets()
            if rel.Type.endswith("/worksheet")
        ]
        self.cell = cache(self._cell)

    def elements(self, part: str | None) -> Iterator[Element]:
        """Each as it ends."""
        if part is not None:
            with self.archive.open(part) as source:
                for _, node in iterparse(source):
                    yield node

    @cached_property
    def _strings(self) -> list[str]:
        strings = []
        for node in self.elements(self._parts.get("sharedStrings")):
            if node.tag == f"{_MAIN}si":
                strings.append(_text_in(node))
                node.clear()
        return strings

    @cached_property
    def _formats(self) -> list[str]:
        """The number format of each style of cell."""
        own, numbers = {}, []
        for node in self.elements(self._parts.get("styles")):
            if node.tag == f"{_MAIN}numFmts":
                own = {int(f.attrib["numFmtId"]): f.attrib["formatCode"] for f in node}
            elif node.tag == f"{_MAIN}cellXfs":
                numbers = [int(style.get("numFmtId", 0)) for style in node]
        return [own.get(number) or builtin_format_code(number) or "" for number in numbers]

    def _cell(self, kind: str | None, style: str | None, value: str) -> str:
        if kind in (None, "n"):
            index = int(style or 0)
            return _number(
                value, self._formats[index] if index < len(self._formats) else "", self.epoch
            )
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "TRUE" if int(value) else "FALSE"
        return _moment(from_ISO8601(value)) if kind == "d" else _tidy(value)


class Worksheet:
    """One sheet. `part` is its name in the zip."""

    def __init__(self, book: Book, title: str, hidden: bool, part: str) -> None:
        self.title, self.hidden, self.part, self._book = title, hidden, part, book
        self._formulas: list[
            tuple[int, int, str, str | None]
        ] = []  # each with its place and result
        self._merged: list[str] = []

    def grid(self, path: Path) -> Grid:
        label = path.with_name(f"{path.name}#{self.title}")
        rows = dict(self.rows(label))
        # Some libraries store 0 for every formula and leave the arithmetic to Excel.
        results = {result for *_, result in self._formulas}
        placeholders = self._book.awaits_calculation and results <= {"0", "0.0"}
        for row, column, formula, result in self._formulas:
            if placeholders or result is None:
                _put(rows.setdefault(row, []), column, UncalculatedCell(f"={formula}"))
        filled = sorted(rows)
        for reference in self._merged:
            column, top, _, bottom = range_boundaries(reference)
            if text := "".join(rows.get(top, [])[column - 1 : column]):
                for row in filled[bisect.bisect(filled, top) : bisect.bisect(filled, bottom)]:
                    _put(rows[row], column - 1, MergedCell(text))
        return Grid(label=label, rows=sorted(rows.items()), epoch=self._book.epoch)

    def rows(self, label: Path) -> Iterator[Row]:
        """Those that are not empty."""
        self._formulas, self._merged = [], []
        row = count = 0
        for node in self._book.elements(self.part):
            if node.tag == _ROW:
                row = int(float(node.get("r", row + 1)))
                cells = self._cells(row, node)
                count += max(len(node), len(cells))
                refuse_if_oversized(label, row, len(cells), count)
                node.clear()
                if cells:
                    yield row, cells
            elif node.tag == f"{_MAIN}mergeCell":
                self._merged.append(node.attrib["ref"])

    def _cells(self, row: int, node: Element) -> list[str]:
        cells: list[str] = []
        column, read = -1, self._book.cell
        for cell in node:
            place = cell.get("r")
            column = column_index_from_string(place.rstrip(_DIGITS)) - 1 if place else column + 1
            if not len(cell) or cell.tag != _CELL:
                continue
            kind, value = cell.get("t"), cell.findtext(_VALUE)
            if cell[0].tag == _FORMULA:
                result = value or ("" if kind == "str" else None)
                self._formulas.append((row, column, cell[0].text or "", result))
            if kind == "inlineStr":
                text = _text_in(cell[-1])
            else:
                text = read(kind, cell.get("s"), value) if value else ""
            if text and column == len(cells):
                cells.append(text)
            elif text:
                _put(cells, column, text)
        return cells


def _text_in(string: Element) -> str:
    """Plain or rich text, without its phonetic guides."""
    if len(string) == 1 and string[0].tag == _TEXT:
        return _tidy(string[0].text or "")
    runs = (run.findtext(_TEXT) or "" for run in string.iterfind(_RUN))
    return _tidy((string.findtext(_TEXT) or "") + "".join(runs))


def _tidy(text: str) -> str:
    return text.replace("_x000D_", "").replace("_x005F_", "_").replace("\u200b", "").strip()


@cache
def _shows(number_format: str) -> tuple[bool, bool]:
    """Whether it shows a date or a time, and whether a length of time."""
    return is_date_format(number_format), is_timedelta_format(number_format)


def _number(value: str, shown: str, epoch: dt.datetime) -> str:
    is_date, is_length = _shows(shown)
    if is_date:
        try:
            return _moment(from_excel(float(value), epoch, timedelta=is_length))
        except (OverflowError, ValueError):
            return "#VALUE!"
    # Excel shows 15 digits; the rest is noise that would make whole days fractional.
    text = str(int(value)) if value.lstrip("-").isdigit() else f"{float(value):.15g}"
    if "%" in shown:
        return FractionCell(text) if "%" in _LITERAL_TEXT.sub("", shown) else PercentCell(text)
    if shown[:2] == "00" and text.isdigit() and _ZERO_PADDED.fullmatch(shown):
        text = text.zfill(len(shown))  # an ID that is shown as 007
    return NumberCell(text)


def _moment(value: object) -> str:
    if isinstance(value, dt.datetime):
        rounded = (value + dt.timedelta(milliseconds=500)).replace(microsecond=0)
        return DateCell(rounded.isoformat(" ").removesuffix(" 00:00:00"))
    if isinstance(value, dt.date):
        return DateCell(value.isoformat())
    if isinstance(value, dt.timedelta):
        return f"{round(value.total_seconds() / 60)} min"
    return str(value)


def _put(cells: list[str], index: int, cell: str) -> None:
    cells += [""] * (index + 1 - len(cells))
    cells[index] = cell
