"""A new CSV file or workbook, for a table that is not going back into a file of its own kind."""

import datetime as dt
import io
import re
from collections.abc import Mapping, Sequence

from winze.io_formats.files.writing import with_temporary_files
from winze.io_formats.planner.cell_edits import cell_text
from winze.io_formats.planner.csv_patch import safe_text
from winze.io_formats.tables.writer import SEPARATORS, csv_content, number_text

Cell = str | float | dt.datetime | None
Rows = Sequence[Sequence[Cell]]

WORKBOOKS = (".xlsx", ".xlsm")
PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*[1-9])?")  # 007 and 1.10 are labels

_NOT_IN_TITLES = re.compile(r"[\\/?*\[\]:'\x00-\x1f]")
_LONGEST_TITLE = 31
_ROWS_MEASURED, _WIDEST = 200, 50


def new_csv(rows: Rows, with_times: bool, decimal_mark: str) -> bytes:
    """With ISO dates, and the separator that goes with the decimal mark."""

    def plain(cell: Cell) -> str | float | None:
        if not isinstance(cell, dt.datetime):
            return cell
        return cell.isoformat(" ", "minutes") if with_times or _has_time(cell) else str(cell.date())

    return csv_content(
        (map(plain, row) for row in rows),
        number=lambda figure: number_text(figure).replace(".", decimal_mark),
        text=safe_text,
        separator=SEPARATORS[decimal_mark],
        line_end="\r\n",
    )


@with_temporary_files()
def new_workbook(sheets: Mapping[str, Rows], with_times: bool) -> bytes:
    """A sheet for each table, whose first row is its header."""
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(_NOT_IN_TITLES.sub(" ", title)[:_LONGEST_TITLE] or "Sheet")
        for number, width in enumerate(_widths(rows), 1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        for row in rows:
            cells: list[object] = []
            for content in row:
                if isinstance(content, str) and content:
                    cell = WriteOnlyCell(sheet, cell_text(content))
                    cell.data_type = "s"  # or = would begin a formula, and #N/A be an error
                elif isinstance(content, dt.datetime):
                    cell = WriteOnlyCell(sheet, content)
                    cell.number_format = "yyyy-mm-dd" + " hh:mm" * (
                        with_times or _has_time(content)
                    )
                else:
                    cell = None if content == "" else content
                cells.append(cell)
            sheet.append(cells)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _has_time(moment: dt.datetime) -> bool:
    return moment.time() != dt.time()


def _widths(rows: Rows) -> list[int]:
    widths = [0] * max(map(len, rows), default=0)
    for row in rows[:_ROWS_MEASURED]:
        for column, cell in enumerate(row):
            widths[column] = max(widths[column], min(len(str(cell or "")) + 2, _WIDEST))
    return [max(width, 8) for width in widths]
