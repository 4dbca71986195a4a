"""The sheets of an Excel workbook as grids. Importing this module imports openpyxl."""

import bisect
import datetime as dt
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import range_boundaries

from winze.io_formats.grid import (
    HEADER_SEARCH_ROWS,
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
from winze.io_formats.source_file import refusal
from winze.model.findings import InputError
from winze.model.spelling import fold

MAX_UNZIPPED_BYTES = 1024 * 2**20
MAX_ZIP_RATIO = 100  # real workbooks unzip to between 5 and 30 times their size

_ALWAYS_UNZIPPED_BYTES = 32 * 2**20
_PROLOG_BYTES = 2**16
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")
_FORMULA_RESULT = re.compile(rb"(?:</f>|<f [^<>]*/>)<v>([^<]+)</v>")
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_ZERO_PADDED = re.compile("00+")
_LITERAL_TEXT = re.compile(r'"[^"]*"|\\.')

HasHeadings = Callable[[Sequence[str]], bool]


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
    with _opened(path, data) as (archive, book):
        chosen = _choose(path, book.worksheets, sheet, usual_names, fits)
        return _grid(path, data, archive, chosen)


def read_sheets(path: Path, data: bytes, fits: HasHeadings) -> list[Sheet]:
    """Every sheet. Only those with a row of headings that `fits` are read to the end."""
    with _opened(path, data) as (archive, book):
        return [
            Sheet(
                sheet.title,
                sheet.sheet_state != "visible",
                sheet._worksheet_path,
                _grid(path, data, archive, sheet) if _has_header(path, sheet, fits) else None,
            )
            for sheet in book.worksheets
        ]


def _grid(path: Path, data: bytes, archive: zipfile.ZipFile, sheet: Any) -> Grid:
    label = path.with_name(f"{path.name}#{sheet.title}")
    rows = dict(_rows(label, sheet))
    # Read-only sheets show neither merged ranges nor whether they hold formulas.
    xml = archive.read(sheet._worksheet_path)
    if _FORMULA_TAG.search(xml) and not _has_every_result(xml):
        _mark_uncalculated(rows, data, sheet, _awaits_calculation(archive))
    _mark_merged(rows, xml)
    return Grid(label=label, rows=sorted(rows.items()), epoch=sheet.parent.epoch)


def _has_every_result(xml: bytes) -> bool:
    """A quick look, which spares a calculated sheet two more readings."""
    results = _FORMULA_RESULT.findall(xml)
    return len(results) == len(_FORMULA_TAG.findall(xml)) and any(r.strip(b"0.") for r in results)


def _refuse_bombs(path: Path, archive: zipfile.ZipFile, size: int) -> None:
    unzipped = sum(entry.file_size for entry in archive.infolist())
    largest = min(MAX_UNZIPPED_BYTES, max(_ALWAYS_UNZIPPED_BYTES, MAX_ZIP_RATIO * size))
    if unzipped > largest:
        problem = f"the workbook unzips to more than {largest // 2**20} MB"
        raise refusal(path, "too-large", problem, "Save the sheet alone, or as CSV")
    for entry in archive.infolist():
        if entry.filename.endswith((".xml", ".rels")):
            with archive.open(entry) as part:
                if b"<!DOCTYPE" in part.read(_PROLOG_BYTES).replace(b"\0", b""):
                    problem = "the workbook declares XML entities, which Excel never does"
                    raise refusal(path, "bad-workbook", problem, "Export it again")


@contextmanager
def _opened(path: Path, data: bytes) -> Iterator[tuple[zipfile.ZipFile, Any]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that openpyxl would lose on saving
            _refuse_bombs(path, archive, len(data))
            with closing(_open(data, results=True)) as book:
                yield archive, book
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever a damaged part makes its parsers raise
        problem = "the file is damaged, or is not an .xlsx or .xlsm workbook"
        remedy = "Open it in Excel and save it as .xlsx or CSV"
        raise refusal(path, "bad-workbook", problem, remedy) from error


def _open(data: bytes, results: bool) -> Any:
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=results, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some exporters declare too few rows
    return book


def _choose(
    path: Path, sheets: list[Any], wanted: str | None, usual_names: Sequence[str], fits: HasHeadings
) -> Any:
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
    visible = [sheet for sheet in fitting if sheet.sheet_state == "visible"]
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


def _has_header(path: Path, sheet: Any, fits: HasHeadings) -> bool:
    try:
        top = itertools.islice(_rows(path, sheet), HEADER_SEARCH_ROWS)
        return any(fits(cells) for _, cells in top)
    except InputError:  # too wide to be the table, and no reason to refuse the other sheets
        return False


def _rows(label: Path, sheet: Any) -> Iterator[Row]:
    cell_count = 0
    for row, raw in enumerate(sheet.iter_rows(), 1):
        cells = ["" if cell.value is None else _text(cell) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        cell_count += len(raw)
        refuse_if_oversized(label, row, len(cells), cell_count)
        if cells:
            yield row, cells


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # Excel shows 15 digits; the rest is noise that would make whole days fractional.
        text = str(value) if isinstance(value, int) else f"{value:.15g}"
        shown = cell.number_format or ""
        if "%" in shown:
            return FractionCell(text) if "%" in _LITERAL_TEXT.sub("", shown) else PercentCell(text)
        if text.isdigit() and _ZERO_PADDED.fullmatch(shown):
            text = text.zfill(len(shown))  # an ID that is shown as 007
        return NumberCell(text)
    if isinstance(value, dt.datetime):
        rounded = (value + dt.timedelta(milliseconds=500)).replace(microsecond=0)
        return DateCell(rounded.isoformat(" ").removesuffix(" 00:00:00"))
    if isinstance(value, dt.date):
        return DateCell(value.isoformat())
    if isinstance(value, dt.timedelta):
        return f"{round(value.total_seconds() / 60)} min"
    return str(value).replace("_x000D_", "").replace("\u200b", "").strip()


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    part = "xl/workbook.xml"
    return part in archive.namelist() and b'fullCalcOnLoad="1"' in archive.read(part)


def _mark_uncalculated(rows: dict[int, list[str]], data: bytes, sheet: Any, awaits: bool) -> None:
    formulas = []
    with closing(_open(data, results=False)) as book:
        for sources, results in zip(book[sheet.title].iter_rows(), sheet.iter_rows(), strict=True):
            pairs = zip(sources, results, strict=True)
            formulas += [pair for pair in pairs if pair[0].data_type == "f"]
    # Some libraries store 0 for every formula and leave the arithmetic to Excel.
    placeholders = awaits and all(result.value == 0 for _, result in formulas)
    for source, result in formulas:
        if placeholders or (result.value is None and result.data_type != "str"):
            formula = source.value if isinstance(source.value, str) else "="
            _put(rows.setdefault(source.row, []), source.column - 1, UncalculatedCell(formula))


def _mark_merged(rows: dict[int, list[str]], xml: bytes) -> None:
    filled = sorted(rows)
    for reference in _MERGED_RANGE.findall(xml):
        column, top, _, bottom = range_boundaries(reference.decode())
        if text := "".join(rows.get(top, [])[column - 1 : column]):
            for row in filled[bisect.bisect(filled, top) : bisect.bisect(filled, bottom)]:
                _put(rows[row], column - 1, MergedCell(text))


def _put(cells: list[str], index: int, cell: str) -> None:
    cells += [""] * (index + 1 - len(cells))
    cells[index] = cell
