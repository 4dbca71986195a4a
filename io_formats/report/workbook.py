"""The report as a workbook: figures as numbers, dates as dates, and charts that Excel draws."""

import datetime as dt
import functools
import io
import math
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from winze.io_formats.atomic import with_temporary_files
from winze.io_formats.exports.edits import cell_text
from winze.io_formats.report import workbook_charts as charts
from winze.io_formats.report.content import (
    INK,
    MUTED,
    NET,
    ONE_PERCENT,
    PALE,
    RED,
    RUNNING_NPV,
    Cell,
    Content,
    Share,
    Table,
    decimals,
    places_for,
)
from winze.io_formats.report.workbook_charts import Block

_TOP = 4  # the row of a sheet's headings, under its title and note
_CHART_ROWS = 17
_LONGEST_ABOVE_CHARTS = 24  # rows
_WIDEST = 90
_NOTE_WIDTH = 130  # characters
_HEADING_FILL = PatternFill("solid", fgColor=INK)
_font = functools.partial(Font, name="Calibri", size=11)


@with_temporary_files()
def workbook_bytes(content: Content) -> bytes:
    book = Workbook()
    book.remove(book.active)
    book.properties.title, book.properties.creator = cell_text(content.name)[:250], "winze"
    summary = _sheet(book, content, "Summary", content.name, content.byline)
    if content.broken:
        sheet = _sheet(book, content, "Broken rules", "Broken rules", "")
        _table(sheet, Table(["Rule"], [[rule] for rule in content.broken]))
        sheet.column_dimensions["A"].width = 150
    _physicals(book, content)
    _summary(summary, content, _cash(book, content))
    _limits(book, content)
    _gantt(book, content)
    _bottlenecks(book, content)
    _left_out(book, content)
    _list(_sheet(book, content, "Schedule", "Schedule", "The work that is done."), content.schedule)
    if "Limit use" in book.sheetnames:
        book.move_sheet("Limit use", len(book.sheetnames) - 1 - book.sheetnames.index("Limit use"))
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _summary(sheet: Any, content: Content, cash: Block) -> None:
    _put(sheet, _TOP, 1, content.verdict).font = _font(
        bold=True, color=RED if content.broken else INK
    )
    row = _TOP + 2
    for figure in (*content.headlines, *content.facts):
        cells = [_put(sheet, row, column, cell) for column, cell in enumerate(figure, 1)]
        cells[1].alignment, cells[2].font = Alignment(horizontal="right"), _font(color=MUTED)
        cells[2].alignment = Alignment("left", indent=1)
        if figure in content.headlines:
            cells[0].font = cells[1].font = _font(bold=True, size=12)
            for cell in cells:
                cell.fill = PatternFill("solid", fgColor=PALE)
        row += 1
    for column, width in zip("ABC", (34, 22, 70), strict=True):
        sheet.column_dimensions[column].width = width
    for row, remark in enumerate(content.remarks, row + 1):  # noqa: B020
        _paragraph(sheet, row, remark, 3)
    sheet.add_chart(_cash_chart(content, cash), f"A{row + 2}")


def _physicals(book: Any, content: Content) -> None:
    table = content.physicals
    sheet = _sheet(book, content, "Physicals", "Physicals", content.physicals_note)
    block = _table(sheet, table, freeze=True)
    for column, name in enumerate(table.headings[1:], 2):
        chart = charts.by_period(block, column, name, as_line=name in content.grades)
        _place(sheet, block, chart, column - 2)


def _cash(book: Any, content: Content) -> Block:
    sheet = _sheet(book, content, "Cash", "Cash", content.cash_note)
    block = _table(sheet, content.cash, freeze=True)
    net = content.cash.headings.index(NET) + 1
    _place(sheet, block, charts.by_period(block, net, NET, as_line=False), 0)
    _place(sheet, block, _cash_chart(content, block), 1)
    return block


def _cash_chart(content: Content, block: Block) -> Any:
    net, running = (content.cash.headings.index(name) + 1 for name in (NET, RUNNING_NPV))
    return charts.cash(block, net, running)


def _limits(book: Any, content: Content) -> None:
    sheet = _sheet(book, content, "Limits", "Use of each limit", content.limits_note)
    block = _table(sheet, content.limits)
    if not content.limit_series:
        return
    data = _sheet(book, content, "Limit use", "Use by period", "The figures behind the charts.")
    for number, series in enumerate(content.limit_series):
        sides = {"Min": series.minimum, "Max": series.maximum}
        sides = {name: side for name, side in sides.items() if not all(map(math.isnan, side))}
        columns = [each.tolist() for each in (series.used, *sides.values())]
        days = [_moment(content, day) for day in series.firsts.tolist()]
        table = Table(["From", "Used", *sides], list(zip(days, *columns, strict=True)))
        title = f"{series.name}: {series.unit}"
        _put(data, _TOP, 5 * number + 1, title).font = _font(bold=True)
        use = _table(data, table, _TOP + 1, 5 * number + 1)
        chart = charts.limit_use(use, title, dated=content.start is not None)
        _place(sheet, block, chart, number)


def _gantt(book: Any, content: Content) -> None:
    gantt = content.gantt
    sheet = _sheet(book, content, "Gantt", "Gantt chart", gantt.caption)
    by_kind = gantt.kinds if gantt.lanes == 1 and len(gantt.kinds) > 1 else ["Elapsed days"]
    rows: list[list[Cell]] = []
    for label, bars in gantt.rows:
        begin, end = min(bar.begin for bar in bars), max(bar.end for bar in bars)
        lengths: list[Cell] = [None] * len(by_kind)  # a column for each kind gives it a colour
        lengths[bars[0].kind % len(by_kind)] = end - begin
        rows.append([label, _moment(content, begin), *lengths])
    block = _table(
        sheet, Table(["Work", "Start", *by_kind], rows), _TOP + charts.gantt_rows(len(rows))
    )
    if rows:
        sheet.add_chart(charts.gantt(block, content.start, content.days), f"A{_TOP - 1}")


def _bottlenecks(book: Any, content: Content) -> None:
    table = content.bottlenecks
    sheet = _sheet(book, content, "Bottlenecks", "Bottlenecks", content.bottlenecks_note)
    if table.rows:
        block = _table(sheet, table)
        chart = charts.ranking(block, table.headings.index(ONE_PERCENT) + 1, ONE_PERCENT)
        sheet.add_chart(chart, f"A{block.last_row + 2}")


def _left_out(book: Any, content: Content) -> None:
    note = "The most valuable first." if content.left_out.rows else "Nothing is left out."
    sheet = _sheet(book, content, "Left out", "What is left out", note)
    if content.left_out.rows:
        causes = content.left_out_causes
        block = _table(sheet, causes, left=2)
        _list(sheet, content.left_out, block.last_row + 3)


def _list(sheet: Any, table: Table, top: int = _TOP) -> None:
    block = _table(sheet, table, top, freeze=top == _TOP)
    sheet.auto_filter.ref = f"A{top}:{get_column_letter(block.right)}{block.last_row}"


def _sheet(book: Any, content: Content, name: str, title: str, note: str) -> Any:
    sheet = book.create_sheet(name)
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_margins.top = sheet.page_margins.bottom = 0.4
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    if content.broken:
        title += " (this schedule BREAKS rules)"
    _put(sheet, 1, 1, title).font = _font(bold=True, size=15, color=RED if content.broken else INK)
    _paragraph(sheet, 2, note, 3 if name == "Summary" else 7).font = _font(color=MUTED)
    return sheet


def _paragraph(sheet: Any, row: int, text: str, columns: int) -> Any:
    cell = _put(sheet, row, 1, text)
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=columns)
    # Excel does not fit a merged row to its text.
    sheet.row_dimensions[row].height = 15 * (len(text) // (_NOTE_WIDTH if columns == 3 else 85) + 1)
    return cell


def _table(sheet: Any, table: Table, top: int = _TOP, left: int = 1, freeze: bool = False) -> Block:
    rows = [*table.rows, table.total] if table.total else table.rows
    for place, heading in enumerate(table.headings):
        cells = [row[place] for row in rows]
        is_text, places = any(isinstance(cell, str) for cell in cells), decimals(cells)
        head = _put(sheet, top, left + place, heading)
        head.font, head.fill = _font(bold=True, color="FFFFFF"), _HEADING_FILL
        head.alignment = Alignment(
            "left" if is_text else "right", "center", wrap_text=True, indent=is_text and place > 0
        )
        for row, cell in enumerate(cells, top + 1):
            made = _put(sheet, row, left + place, cell, places)
            if is_text and place:
                made.alignment = Alignment("left", indent=1, wrap_text=len(str(cell)) > _WIDEST)
        if table.total:
            made.font, made.fill = _font(bold=True), PatternFill("solid", fgColor=PALE)
        size = sheet.column_dimensions[get_column_letter(left + place)]
        longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=13)
        longest = max(longest, *map(len, heading.split()), len(heading) // 2 + 2, 13)
        size.width = max(size.width, min(longest + 4, _WIDEST))
    sheet.row_dimensions[top].height = 32
    if freeze:
        sheet.freeze_panes = f"A{top + 1}"
    return Block(sheet, top, top + len(table.rows), left, left + len(table.headings) - 1)


def _place(sheet: Any, block: Block, chart: Any, number: int) -> None:
    """Charts go under a short table, and beside a long one."""
    below = block.last_row <= _LONGEST_ABOVE_CHARTS
    column = "A" if below else get_column_letter(max(block.right, 7) + 2)
    row = (block.last_row + 3 if below else _TOP + 1) + number * _CHART_ROWS
    sheet.add_chart(chart, f"{column}{row}")
    if below and number % 2:  # so that no chart is printed in halves
        sheet.row_breaks.append(Break(id=row - 1))


def _put(sheet: Any, row: int, column: int, content: Cell, places: int = 0) -> Any:
    cell = sheet.cell(row, column)
    if isinstance(content, str):
        if content:
            cell.value = cell_text(content)
            cell.data_type = "s"  # or = would begin a formula, and #N/A be an error
    elif isinstance(content, dt.date):
        cell.value = content
        cell.number_format = "yyyy-mm-dd" + " hh:mm" * isinstance(content, dt.datetime)
    elif isinstance(content, Share):
        cell.value, cell.number_format = float(content), "0.00%" if 0 < content < 0.1 else "0%"
    elif content is not None and math.isfinite(content):
        places = places_for(content, places)
        cell.value, cell.number_format = content, "#,##0" + f".{'0' * places}" * bool(places)
    return cell


def _moment(content: Content, day: float) -> Cell:
    if content.start is None:
        return day
    midnight = dt.datetime.combine(content.start, dt.time())
    return midnight + dt.timedelta(day) if day % 1 else content.start + dt.timedelta(day)
