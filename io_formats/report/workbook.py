"""The report as a workbook: figures as numbers, dates as dates, and charts that Excel draws."""

import datetime as dt
import functools
import io
import math
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.chart import BarChart, LineChart, Reference
from openpyxl.chart.axis import DateAxis
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.pagebreak import Break

from winze.io_formats.files.writing import with_temporary_files
from winze.io_formats.planner.cell_edits import cell_text
from winze.io_formats.report.content import (
    BLUE,
    COLOURS,
    INK,
    LIGHT_BLUE,
    MACHINES_NOTE,
    MUTED,
    NET,
    ONE_PERCENT,
    ORANGE,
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

_TOP = 4  # the row of a sheet's headings, under its title and note
_CHART_ROWS = 17
_LONGEST_ABOVE_CHARTS = 24  # rows
_WIDEST = 90
_NOTE_WIDTH = 130  # characters
_HEADING_FILL = PatternFill("solid", fgColor=INK)
_font = functools.partial(Font, name="Calibri", size=11)

_WIDTH, _HEIGHT = 24.0, 8.0  # centimetres
_ROW_HEIGHT = 0.53  # of a sheet
_BAR_HEIGHT = 0.42
_MOST_COLUMNS = 130  # with more periods, a limit's columns touch
_POINT = 12_700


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
    if content.budget:
        _table(_sheet(book, content, "Budget", "The budget", content.budget_note), content.budget)
    _physicals(book, content)
    _summary(summary, content, _cash(book, content))
    _limits(book, content)
    if content.machines.rows:
        _table(_sheet(book, content, "Machines", "Machines", MACHINES_NOTE), content.machines)
    _gantt(book, content)
    _bottlenecks(book, content)
    _left_out(book, content)
    _list(_sheet(book, content, "Schedule", "Schedule", "The work that is done."), content.schedule)
    if "Limit use" in book.sheetnames:
        book.move_sheet("Limit use", len(book.sheetnames) - 1 - book.sheetnames.index("Limit use"))
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


# Excel's own charts, drawn from the cells of the report.


class Block(NamedTuple):
    """A table in a sheet: its headings in row `top`, and its labels in column `left`."""

    sheet: Any
    top: int
    last_row: int
    left: int
    right: int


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
        chart = by_period(block, column, name, as_line=name in content.grades)
        _place(sheet, block, chart, column - 2)


def _cash(book: Any, content: Content) -> Block:
    sheet = _sheet(book, content, "Cash", "Cash", content.cash_note)
    block = _table(sheet, content.cash, freeze=True)
    net = content.cash.headings.index(NET) + 1
    _place(sheet, block, by_period(block, net, NET, as_line=False), 0)
    _place(sheet, block, _cash_chart(content, block), 1)
    return block


def _cash_chart(content: Content, block: Block) -> Any:
    net, running = (content.cash.headings.index(name) + 1 for name in (NET, RUNNING_NPV))
    return cash(block, net, running)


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
        chart = limit_use(use, title, dated=content.start is not None)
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
    block = _table(sheet, Table(["Work", "Start", *by_kind], rows), _TOP + gantt_rows(len(rows)))
    if rows:
        sheet.add_chart(_gantt_chart(block, content.start, content.days), f"A{_TOP - 1}")


def _bottlenecks(book: Any, content: Content) -> None:
    table = content.bottlenecks
    sheet = _sheet(book, content, "Bottlenecks", "Bottlenecks", content.bottlenecks_note)
    if table.rows:
        block = _table(sheet, table)
        chart = ranking(block, table.headings.index(ONE_PERCENT) + 1, ONE_PERCENT)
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


def by_period(block: Block, column: int, title: str, *, as_line: bool) -> Any:
    chart = (
        _line(block, {column: ORANGE}, markers=True) if as_line else _bars(block, {column: BLUE})
    )
    return _finished(chart, title, legend=False)


def cash(block: Block, net: int, running: int) -> Any:
    chart = _bars(block, {net: BLUE})
    chart += _line(block, {running: ORANGE})
    return _finished(chart, "Cash by period, and the NPV so far", legend=True)


def limit_use(block: Block, title: str, *, dated: bool) -> Any:
    used = {block.left + 1: LIGHT_BLUE}
    many = block.last_row - block.top > _MOST_COLUMNS
    chart = _bars(block, used)
    chart.gapWidth = 0 if many else chart.gapWidth
    sides = range(block.left + 2, block.right + 1)
    colours = {c: RED if block.sheet.cell(block.top, c).value == "Max" else INK for c in sides}
    lines = _line(block, colours, markers=block.last_row - block.top < 4)
    if many and dated:
        months = math.ceil((block.last_row - block.top) / 240)
        for each in chart, lines:
            each.x_axis, each.y_axis.crossAx = DateAxis(crossAx=100, baseTimeUnit="days"), 500
            each.x_axis.majorUnit, each.x_axis.majorTimeUnit = months, "months"
    chart += lines
    chart.x_axis.number_format = "yyyy-mm-dd" if dated else "0"
    return _finished(chart, title, legend=True)


def ranking(block: Block, column: int, title: str) -> Any:
    chart = _finished(_bars(block, {column: BLUE}), title, legend=False)
    chart.type, chart.x_axis.scaling.orientation, chart.y_axis.crosses = "bar", "maxMin", "max"
    chart.height = 3 + 0.7 * (block.last_row - block.top)
    return chart


def gantt_rows(bars: int) -> int:
    """How many rows of the sheet the Gantt chart covers."""
    return math.ceil((3 + _BAR_HEIGHT * bars) / _ROW_HEIGHT) + 2 if bars else 0


def _gantt_chart(block: Block, start: dt.date | None, days: int) -> Any:
    """Stacked bars, of which the first reaches unseen from Excel's day 0 to the start."""
    kinds = range(block.left + 2, block.right + 1)
    colours = {column: COLOURS[k % len(COLOURS)] for k, column in enumerate(kinds)}
    chart = _finished(_bars(block, {block.left + 1: INK} | colours), None, legend=len(kinds) > 1)
    chart.type, chart.grouping, chart.overlap, chart.gapWidth = "bar", "stacked", 100, 35
    chart.series[0].graphicalProperties = GraphicalProperties(noFill=True)
    chart.series[0].graphicalProperties.line.noFill = True
    chart.series[0].tx = SeriesLabel(v=" ")  # programs differ on which legend entry to delete
    if chart.legend:
        chart.legend.position = "t"
    origin = to_excel(dt.datetime.combine(start, dt.time())) if start else 0
    chart.y_axis.scaling.min, chart.y_axis.scaling.max = origin, origin + days
    chart.y_axis.majorUnit = 7 * math.ceil(days / 56) if days > 14 else 1
    chart.y_axis.number_format = "yyyy-mm-dd" if start else "0"
    chart.y_axis.numFmt.sourceLinked = False
    chart.x_axis.scaling.orientation, chart.x_axis.tickLblSkip = "maxMin", 1
    chart.width, chart.height = 32, 3 + _BAR_HEIGHT * (block.last_row - block.top)
    return chart


def _bars(block: Block, colours: dict[int, str]) -> Any:
    chart = BarChart(gapWidth=40)
    rows = range(block.top + 1, block.last_row + 1)
    figures = (block.sheet.cell(row, column).value for row in rows for column in colours)
    if not any(isinstance(figure, float | int) and figure < 0 for figure in figures):
        chart.y_axis.scaling.min = 0  # or Excel may cut the columns short
    for series, colour in _series(chart, block, colours):
        series.graphicalProperties = GraphicalProperties(solidFill=colour)
        series.invertIfNegative = False
    return chart


def _line(block: Block, colours: dict[int, str], *, markers: bool = False) -> Any:
    chart = LineChart()
    for series, colour in _series(chart, block, colours):
        series.graphicalProperties.line = LineProperties(solidFill=colour, w=2 * _POINT)
        series.smooth, series.marker.symbol = False, "circle" if markers else "none"
        series.marker.graphicalProperties = GraphicalProperties(solidFill=colour)
    return chart


def _series(chart: Any, block: Block, colours: dict[int, str]) -> list[tuple[Any, str]]:
    sheet, top, last, left, _ = block
    for column in colours:
        chart.add_data(Reference(sheet, column, top, column, last), titles_from_data=True)
    chart.set_categories(Reference(sheet, left, top + 1, left, last))
    return list(zip(chart.series, colours.values(), strict=True))


def _finished(chart: Any, title: str | None, *, legend: bool) -> Any:
    chart.width, chart.height, chart.roundedCorners = _WIDTH, _HEIGHT, False
    chart.display_blanks = "gap"
    if title:
        chart.title = " ".join(cell_text(title).split())[:200]
        chart.title.overlay = False
        for run in chart.title.tx.rich.p[0].r:
            run.rPr = CharacterProperties(sz=1200, b=True, solidFill=INK)
    if legend:
        chart.legend.position = "b"
    else:
        chart.legend = None
    for axis in chart.x_axis, chart.y_axis:
        axis.delete = False  # openpyxl leaves this unsaid, which Excel takes for yes
        small = ParagraphProperties(defRPr=CharacterProperties(sz=900))
        axis.txPr = RichText(p=[Paragraph(pPr=small, endParaRPr=CharacterProperties(sz=900))])
    chart.x_axis.tickLblPos = "low"
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="DDE2E8"))
    return chart
