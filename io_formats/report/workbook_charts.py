"""Excel's own charts, drawn from the cells of the report."""

import datetime as dt
import math
from typing import Any, NamedTuple

from openpyxl.chart import BarChart, LineChart, Reference
from openpyxl.chart.axis import DateAxis
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties
from openpyxl.utils.datetime import to_excel

from winze.io_formats.exports.edits import cell_text
from winze.io_formats.report.content import BLUE, COLOURS, INK, LIGHT_BLUE, ORANGE, RED

_WIDTH, _HEIGHT = 24.0, 8.0  # centimetres
_ROW_HEIGHT = 0.53  # of a sheet
_BAR_HEIGHT = 0.42
_MOST_COLUMNS = 130  # with more periods, a limit's columns touch
_POINT = 12_700


class Block(NamedTuple):
    """A table in a sheet: its headings in row `top`, and its labels in column `left`."""

    sheet: Any
    top: int
    last_row: int
    left: int
    right: int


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


def gantt(block: Block, start: dt.date | None, days: int) -> Any:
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
