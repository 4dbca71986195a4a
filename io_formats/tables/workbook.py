"""The sheets of an Excel workbook as grids. Importing this module imports openpyxl."""

import bisect
import datetime as dt
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from openpyxl.reader.workbook import WorkbookParser
from openpyxl.styles.numbers import builtin_format_code, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601

from winze.io_formats.files.reading import refusal
from winze.io_formats.tables.grid import (
    HEADER_SEARCH_ROWS,
    DateCell,
    FractionCell,
    Grid,
    MergedCell,
    NumberCell,
    PercentCell,
    Row,
    UncalculatedCell,
    cell_in,
    refuse_if_oversized,
    too_many_activities,
)
from winze.io_formats.tables.numbers import CURRENCY
from winze.model.findings import InputError
from winze.model.rules.input_checks import MAX_ACTIVITIES
from winze.model.spelling import fold

MAX_UNZIPPED_BYTES = 1024 * 2**20
MAX_ZIP_RATIO = 100  # real workbooks unzip to between 5 and 30 times their size

_ALWAYS_UNZIPPED_BYTES = 32 * 2**20
_PROLOG_BYTES = 2**16

HasHeadings = Callable[[Sequence[str]], bool]

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _CELL, _VALUE, _FORMULA, _TEXT, _RUN = (
    _MAIN + tag for tag in ("row", "c", "v", "f", "t", "r")
)
_ZERO_PADDED = re.compile("00+")
_LITERAL_TEXT = re.compile(r'"[^"]*"|\\.')
_NOT_SHOWN = re.compile(r"\[[^\]]*\]|[_*].")  # colours, conditions, currencies and padding
_FIGURE_THEN_TEXT = re.compile(
    r'(?:"[^"]*"|\\.|[^#0?;G"\\])*(General|[#0?][#0?.,]*)((?:"[^"]*"|\\.|[^;"\\])*)'
)
_SHORTEST_ROW_BYTES = 25
_FILLED_ROW_END = re.compile(rb"></c></ro(w)>")
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMESPACES = {
    _STRICT + b"spreadsheetml/main": _MAIN.strip("{}").encode(),
    _STRICT + b"officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_DIGITS = "0123456789"


class Sheet(NamedTuple):
    """One sheet of a workbook."""

    title: str
    hidden: bool
    part: str  # its name in the zip
    grid: Grid | None


def read_sheet(
    path: Path, data: bytes, sheet: str | None, usual_names: Sequence[str], fits: HasHeadings
) -> Grid:
    """The sheet called `sheet`, or else the one that its name or headings pick out."""
    with _opened(path, data) as sheets:
        return _choose(path, sheets, sheet, usual_names, fits).grid(path)


def read_sheets(path: Path, data: bytes, fits: HasHeadings, titles: re.Pattern[str]) -> list[Sheet]:
    """Every sheet. Only those whose title or headings fit are read to the end."""
    found = []
    with _opened(path, data) as sheets:
        for sheet in sheets:
            is_wanted = titles.search(sheet.title) or _has_header(path, sheet, fits)
            grid = sheet.grid(path) if is_wanted else None
            found.append(Sheet(sheet.title, sheet.hidden, sheet.part, grid))
    return found


def _refuse_bombs(path: Path, archive: zipfile.ZipFile, size: int) -> None:
    unzipped = sum(entry.file_size for entry in archive.infolist())
    largest = min(MAX_UNZIPPED_BYTES, max(_ALWAYS_UNZIPPED_BYTES, MAX_ZIP_RATIO * size))
    if unzipped > largest:
        problem = f"the workbook unzips to more than {largest // 2**20} MB"
        raise refusal(path, "too-large", problem, "Save the sheet alone, or as CSV")
    for entry in archive.infolist():
        if entry.filename.lower().endswith((".xml", ".rels")):
            with archive.open(entry) as part:
                if b"<!DOCTYPE" in part.read(_PROLOG_BYTES).replace(b"\0", b""):
                    problem = "the workbook declares XML entities, which Excel never does"
                    raise refusal(path, "bad-workbook", problem, "Export it again")


# The cells in a worksheet's XML, in one pass. openpyxl takes several times as long, and needs two
# more passes to tell which are formulas.


def part_key(name: str) -> str:
    """Excel finds a part whatever its case, and whichever way its slashes lean."""
    return name.replace("\\", "/").lstrip("/").casefold()


class _Archive(zipfile.ZipFile):
    """A workbook's parts. Those of a Strict Open XML workbook are given in the usual namespaces."""

    @cached_property
    def _entries(self) -> dict[str, zipfile.ZipInfo]:
        return {part_key(entry.filename): entry for entry in self.infolist()}

    @cached_property
    def _is_strict(self) -> bool:
        with super().open("_rels/.rels") as relations:
            return _STRICT in relations.read(_PROLOG_BYTES)

    def getinfo(self, name: str) -> zipfile.ZipInfo:
        return self._entries[part_key(name)]

    def open(self, name: str | zipfile.ZipInfo, *args: Any, **options: Any) -> IO[bytes]:
        part = super().open(name, *args, **options)
        if not self._is_strict:
            return part
        with part:
            content = part.read()
        for strict, usual in _USUAL_NAMESPACES.items():
            content = content.replace(strict, usual)
        return io.BytesIO(content)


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
        self._refuse_if_crowded(label)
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

    def _refuse_if_crowded(self, label: Path) -> None:
        """Counting the rows that end in a value is far quicker than reading them."""
        if self._book.archive.getinfo(self.part).file_size > _SHORTEST_ROW_BYTES * MAX_ACTIVITIES:
            with self._book.archive.open(self.part) as xml:
                ends = _FILLED_ROW_END.findall(xml.read())
            if len(ends) > MAX_ACTIVITIES + 1:
                raise too_many_activities(label)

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


@contextmanager
def _opened(path: Path, data: bytes) -> Iterator[list[Worksheet]]:
    try:
        with _Archive(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that openpyxl does not know
            _refuse_bombs(path, archive, len(data))
            yield Book(archive).sheets
    except InputError:
        raise
    except Exception as error:  # a damaged part makes the parsers raise all kinds of error
        problem = "the file is damaged, or is not an .xlsx or .xlsm workbook"
        remedy = "Open it in Excel and save it as .xlsx or CSV"
        raise refusal(path, "bad-workbook", problem, remedy) from error


def _choose(
    path: Path,
    sheets: list[Worksheet],
    wanted: str | None,
    usual_names: Sequence[str],
    fits: HasHeadings,
) -> Worksheet:
    titles = ", ".join(sheet.title for sheet in sheets)
    if wanted is not None:
        named = [sheet for sheet in sheets if sheet.title == wanted]
        named += [sheet for sheet in sheets if fold(sheet.title) == fold(wanted)]
        if not named:
            problem = f"there is no sheet {wanted!r}"
            raise refusal(path, "sheet-not-found", problem, f"Name one of: {titles}")
        return named[0]
    if len(sheets) == 1:
        return sheets[0]
    named = [sheet for sheet in sheets if fold(sheet.title) in usual_names]
    fitting = [sheet for sheet in sheets if _has_header(path, sheet, fits)]
    visible = [sheet for sheet in fitting if not sheet.hidden]
    found = [sheet for sheet in named if sheet in fitting] or named or visible or fitting
    if len(found) == 1:
        return found[0]
    remedy = f"Name the sheet, as in {path.name}#{(found or sheets)[0].title}"
    if found:
        problem = (
            f"sheets {' and '.join(s.title for s in found)} could each be the {usual_names[0]}"
        )
        raise refusal(path, "ambiguous-sheet", problem, remedy)
    problem = f"none of the sheets ({titles}) has the name or the headings of the {usual_names[0]}"
    raise refusal(path, "sheet-not-found", problem, remedy)


def _has_header(path: Path, sheet: Worksheet, fits: HasHeadings) -> bool:
    try:
        top = itertools.islice(sheet.rows(path), HEADER_SEARCH_ROWS)
        return any(fits(cells) for _, cells in top)
    except InputError:  # too wide to be the table, and no reason to refuse the other sheets
        return False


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
    unit = _unit_in(shown)
    return cell_in(unit)(text) if unit else NumberCell(text)


@cache
def _unit_in(number_format: str) -> str:
    """The words after the figure. Where commas scale it to suit them, they are only for show."""
    parts = _FIGURE_THEN_TEXT.match(_NOT_SHOWN.sub("", number_format))
    if parts is None or parts[1].endswith(","):
        return ""
    words = "".join(literal.strip('"\\') for literal in _LITERAL_TEXT.findall(parts[2]))
    words = CURRENCY.sub("", words).strip(" ()-.")
    return words if any(map(str.isalpha, words)) else ""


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
