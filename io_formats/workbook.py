"""The sheets of an Excel workbook as grids. Importing this module imports openpyxl."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from winze.io_formats.grid import HEADER_SEARCH_ROWS, Grid
from winze.io_formats.source_file import refusal
from winze.io_formats.worksheet import Book, Worksheet
from winze.model.findings import InputError
from winze.model.spelling import fold

MAX_UNZIPPED_BYTES = 1024 * 2**20
MAX_ZIP_RATIO = 100  # real workbooks unzip to between 5 and 30 times their size

_ALWAYS_UNZIPPED_BYTES = 32 * 2**20
_PROLOG_BYTES = 2**16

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
        if entry.filename.endswith((".xml", ".rels")):
            with archive.open(entry) as part:
                if b"<!DOCTYPE" in part.read(_PROLOG_BYTES).replace(b"\0", b""):
                    problem = "the workbook declares XML entities, which Excel never does"
                    raise refusal(path, "bad-workbook", problem, "Export it again")


@contextmanager
def _opened(path: Path, data: bytes) -> Iterator[list[Worksheet]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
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
