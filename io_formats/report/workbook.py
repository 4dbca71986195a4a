"""The report as a workbook: figures as numbers, dates as dates, and charts that Excel draws."""

import datetime as dt
import functools
import io
import math
from collections.abc import Sequence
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
    GREEN,
    INK,
    LIGHT_BLUE,
    MUTED,
    NET,
    ONE_PERCENT,
    ORANGE,
    PALE,
    RED,
    RUNNING_NPV,
    BridgePart,
    Cell,
    Content,
    Money,
    Role,
    Share,
    Style,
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
    if content.bridge:
        _bridge(book, content, content.bridge)
    for name, statement in ("Budget", content.budget), ("Life", content.life):
        if statement and statement.tables:
            sheet = _sheet(
                book, content, name, statement.title, " ".join(filter(None, statement.notes))
            )
            _stacked(sheet, statement.tables)
            sheet.freeze_panes = f"B{_TOP + 1}"
    _by_period(book, content, "Physicals", content.physicals, content.physicals_note)
    if len(content.material.headings) > 1:
        note = "What each destination takes, gives and holds. Stocks are at the period's end."
        _by_period(book, content, "Material", content.material, note)
    _summary(summary, content, _cash(book, content))
    _limits(book, content)
    if content.machines.rows:
        _table(
            _sheet(book, content, "Machines", "Machines", content.machines_note), content.machines
        )
    _gantt(book, content)
    _bottlenecks(book, content)
    _left_out(book, content)
    note = "The work that is done, with its value as it is dated and routed, before discounting."
    _list(_sheet(book, content, "Schedule", "Schedule", note), content.schedule)
    _stacked(_sheet(book, content, "Assumptions", "Assumptions", ""), content.assumptions)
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
    for row, figure in enumerate(content.headlines, _TOP + 2):
        label, value, note = (_put(sheet, row, k, cell) for k, cell in enumerate(figure, 1))
        label.font = value.font = _font(bold=True, size=12)
        value.alignment, note.alignment = Alignment("right"), Alignment("left", indent=1)
        note.font = _font(color=MUTED)
    row = _stacked(sheet, content.key_figures, row + 2)
    for column, width in zip("ABCDE", (40, 22, 22, 22, 22), strict=True):
        sheet.column_dimensions[column].width = width
    for remark in content.remarks:
        _paragraph(sheet, row, remark, 5)
        row += 1
    sheet.add_chart(_cash_chart(content, cash), f"A{row + 1}")


def _bridge(book: Any, content: Content, part: BridgePart) -> None:
    """Each bar stands on an unseen one. Excel stacks what is below 0 apart from what is above."""
    sheet = _sheet(book, content, "Bridge", "Where the gain comes from", part.note)
    block, bars, rows = _table(sheet, part.table), part.bars(), list[list[Cell]]()
    for number, (name, begin, end) in enumerate(bars):
        low, high = sorted((begin, end))
        cells: list[Cell] = [None] * 6
        side = 4 if number == len(bars) - 1 else 0 if end > begin else 2
        cells[side : side + 2] = max(high, 0) - max(low, 0), min(low, 0) - min(high, 0)
        rows.append([name, max(low, 0) + min(high, 0), *cells])
    names = [f"{name} {side} 0" for name in ("Rise", "Fall", "Gain") for side in ("above", "below")]
    top = block.last_row + gantt_rows(2 * len(bars)) + 4
    data = _table(sheet, Table(["For the chart", "Unseen", *names], rows), top)
    colours = dict(enumerate((INK, GREEN, GREEN, RED, RED, BLUE, BLUE), 2))
    chart = _floating(_finished(_bars(data, colours), "The gain, line by line", legend=False))
    chart.height = 3 + _BAR_HEIGHT * 2 * len(bars)
    sheet.add_chart(chart, f"A{block.last_row + 3}")


def _stacked(sheet: Any, tables: Sequence[Table], top: int = _TOP) -> int:
    """Returns the row at which another could begin."""
    for table in tables:
        top = _table(sheet, table, top).last_row + 2
    return top


def _by_period(book: Any, content: Content, name: str, table: Table, note: str) -> None:
    block = _table(sheet := _sheet(book, content, name, name, note), table, freeze=True)
    for column, heading in enumerate(table.headings[1:], 2):
        chart = by_period(block, column, heading, as_line=heading in content.grades)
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
    _paragraph(sheet, 2, note, 5 if name == "Summary" else 7).font = _font(color=MUTED)
    return sheet


def _paragraph(sheet: Any, row: int, text: str, columns: int) -> Any:
    cell = _put(sheet, row, 1, text)
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=columns)
    # Excel does not fit a merged row to its text.
    sheet.row_dimensions[row].height = 15 * (len(text) // (_NOTE_WIDTH if columns == 5 else 85) + 1)
    return cell


def _table(sheet: Any, table: Table, top: int = _TOP, left: int = 1, freeze: bool = False) -> Block:
    rows = [*table.rows, table.total] if table.total else table.rows
    for place, heading in enumerate(table.headings):
        cells = [row[place] for row in rows]
        is_text, places = any(isinstance(cell, str) for cell in cells), decimals(cells)
        is_text &= not (place and table.styles)
        head = _put(sheet, top, left + place, heading)
        head.font, head.fill = _font(bold=True, color="FFFFFF"), _HEADING_FILL
        head.alignment = Alignment(
            "left" if is_text else "right", "center", wrap_text=True, indent=is_text and place > 0
        )
        for row, cell in enumerate(cells, top + 1):
            made = _put(sheet, row, left + place, cell, places)
            if table.styles:
                _styled(made, cell, table.styles[row - top - 1], is_label=not place)
            elif is_text and place:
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


def _styled(made: Any, cell: Cell, style: Style, *, is_label: bool) -> None:
    indent = is_label and style.role == Role.PART
    made.alignment = Alignment("left" if is_label else "right", indent=2 * indent)
    if style.role == Role.TOTAL:
        made.font, made.fill = _font(bold=True), PatternFill("solid", fgColor=PALE)
    if isinstance(cell, int | float) and not isinstance(cell, Money):
        made.number_format = '{0};-{0};"–"'.format(_digits(style.places))


def _digits(places: int) -> str:
    return "#,##0" + f".{'0' * places}" * bool(places)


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
        cell.value, cell.number_format = float(content), _digits(places_for(content, places))
        if isinstance(content, Money) and (mark := cell_text(content.mark).replace('"', "")):
            cell.number_format = f'"{mark}"{cell.number_format}'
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
    _floating(chart)
    if chart.legend:
        chart.legend.position = "t"
    origin = to_excel(dt.datetime.combine(start, dt.time())) if start else 0
    chart.y_axis.scaling.min, chart.y_axis.scaling.max = origin, origin + days
    chart.y_axis.majorUnit = 7 * math.ceil(days / 56) if days > 14 else 1
    chart.y_axis.number_format = "yyyy-mm-dd" if start else "0"
    chart.y_axis.numFmt.sourceLinked = False
    chart.width, chart.height = 32, 3 + _BAR_HEIGHT * (block.last_row - block.top)
    return chart


def _floating(chart: Any) -> Any:
    """As rows of stacked bars, of which the first is unseen."""
    chart.type, chart.grouping, chart.overlap, chart.gapWidth = "bar", "stacked", 100, 35
    chart.series[0].graphicalProperties = GraphicalProperties(noFill=True)
    chart.series[0].graphicalProperties.line.noFill = True
    chart.series[0].tx = SeriesLabel(v=" ")  # programs differ on which legend entry to delete
    chart.x_axis.scaling.orientation, chart.x_axis.tickLblSkip = "maxMin", 1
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
