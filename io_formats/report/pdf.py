"""The report as a PDF, to be read on paper or in a meeting."""

import io
import logging
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages

from winze.io_formats.report import pdf_charts as charts
from winze.io_formats.report.content import INK, MUTED, PALE, RED, Content, Table, decimals
from winze.io_formats.report.fonts import families_for
from winze.io_formats.report.pages import INNER, MARGIN, Pages, shown

_MOST_ROWS = 30  # of a list that the workbook has whole
_MOST_LEFT_OUT = 10
_MOST_COLUMNS = 8  # of physicals, side by side
_MOST_TIMES = 8
_AXIS_WIDTH = 36.0
_GANTT_LABELS = 190.0
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name may hold dollar signs
    "pdf.fonttype": 42,  # so that the text can be searched and copied
    "font.size": 7.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": f"#{MUTED}",
    "axes.axisbelow": True,
    "grid.color": "#DDE2E8",
    "grid.linewidth": 0.5,
    "xtick.color": f"#{MUTED}",
    "ytick.color": f"#{MUTED}",
    "legend.frameon": False,
    "legend.borderaxespad": 0.0,
    "legend.borderpad": 0.2,
    "legend.handlelength": 1.2,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.0,
}


def pdf_bytes(content: Content) -> tuple[bytes, set[str]]:
    """The file, and the characters for which this computer has no font; they print as `?`."""
    for name in "fontTools", "matplotlib.font_manager":  # notes on fonts that lack a bold face
        logging.getLogger(name).setLevel(logging.ERROR)
    characters = set[str]()
    for field in fields(content):
        characters.update(*_texts(getattr(content, field.name)) if field.name != "schedule" else ())
    families, unprintable = families_for(characters)
    data, about = (
        io.BytesIO(),
        {"Title": content.name.encode(errors="replace").decode(), "Creator": "winze"},
    )
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE | {"font.family": families})
        with PdfPages(data, metadata=about) as pdf:
            warning = "This schedule BREAKS rules" * bool(content.broken)
            pages = Pages(pdf, f"{content.name}  |  {content.byline}", warning, unprintable)
            for section in (
                _summary,
                _broken,
                _physicals,
                _cash,
                _limits,
                _gantt,
                _bottlenecks,
                _left_out,
            ):
                section(pages, content)
            pages.close()
    return data.getvalue(), unprintable


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Sequence):
        for item in value:
            yield from _texts(item)


def _summary(pages: Pages, content: Content) -> None:
    pages.turn(content.name)
    pages.paragraph(content.verdict, 11, RED if content.broken else INK)
    width, top = (INNER + 10) / len(content.headlines) - 10, pages.y + 2
    for number, (label, value, note) in enumerate(content.headlines):
        x = MARGIN + number * (width + 10)
        pages.box(x, top, width, 76, PALE)
        pages.text(x + 10, top + 7, pages.cut(label, 9, width - 20), 9, MUTED)
        figure = pages.cut(shown(value, decimals([value])), 17, width - 20, bold=True)
        pages.text(x + 10, top + 21, figure, 17, bold=True)
        for k, line in enumerate(pages.wrap(note, 7.5, width - 20, 2)):
            pages.text(x + 10, top + 47 + 10 * k, line, 7.5, MUTED)
    top = pages.y = top + 92
    for label, value, _ in content.facts[:16]:
        pages.text(MARGIN, pages.y, pages.cut(label, 9, 160), 9, MUTED)
        pages.text(MARGIN + 255, pages.y, shown(value, decimals([value])), 9, right=True)
        pages.y += 15
    pages.text(MARGIN + 300, top, "Cash by period", 9.5, bold=True)
    charts.cash(pages.axes(MARGIN + 335, top + 18, INNER - 335, 210), content)
    pages.y = top + 258
    for remark in content.remarks:
        pages.paragraph(remark, 9.5)


def _broken(pages: Pages, content: Content) -> None:
    if content.broken:
        pages.turn("Broken rules")
        _some(pages, Table(["Rule"], [[rule] for rule in content.broken]), _MOST_ROWS)


def _physicals(pages: Pages, content: Content) -> None:
    table = content.physicals
    pages.turn("Physicals")
    pages.paragraph(content.physicals_note, colour=MUTED)
    names = table.headings[1:]
    for name, axes in zip(names, _grid(pages, names, 3 if len(names) > 4 else 2, 112), strict=True):
        labels = [row[0] for row in table.rows]
        charts.by_period(axes, labels, table.column(name), as_line=name in content.grades)
    for first in range(1, len(table.headings), _MOST_COLUMNS):
        kept = [0, *range(first, min(first + _MOST_COLUMNS, len(table.headings)))]
        headings, total, *rows = (
            [row[k] for k in kept] for row in (table.headings, table.total or (), *table.rows)
        )
        _whole(pages, Table([str(heading) for heading in headings], rows, total))


def _cash(pages: Pages, content: Content) -> None:
    pages.turn("Cash")
    pages.paragraph(content.cash_note, colour=MUTED)
    pages.table(content.cash)
    if pages.room > 130:
        height = min(pages.room - 34, 220)
        charts.cash(
            pages.axes(MARGIN + _AXIS_WIDTH, pages.y + 14, INNER - _AXIS_WIDTH, height), content
        )


def _limits(pages: Pages, content: Content) -> None:
    pages.turn("Use of each limit")
    pages.paragraph(content.limits_note, colour=MUTED)
    if content.limits.rows:
        _some(pages, content.limits, _MOST_ROWS)
    titles = [f"{series.name}: {series.unit}" for series in content.limit_series]
    for series, axes in zip(
        content.limit_series, _grid(pages, titles, 2, 80 if len(titles) > 4 else 115), strict=True
    ):
        charts.limit_use(axes, content, series)


def _gantt(pages: Pages, content: Content) -> None:
    gantt = content.gantt
    pages.turn("Gantt chart")
    pages.paragraph(gantt.caption, colour=MUTED)
    lanes = gantt.lanes
    kinds = [pages.cut(kind, 7.5, INNER / len(gantt.kinds) - 22) for kind in gantt.kinds]
    fit = int((pages.room - 36) / (11.0 if lanes == 1 else 2.5 * lanes + 4))
    sheets = -(-len(gantt.rows) // fit)
    each = -(-len(gantt.rows) // max(sheets, 1))
    height = min((pages.room - 36) / max(each, 1), 10.0 + 9 * lanes)
    for first in range(0, len(gantt.rows), each or 1):
        if first:
            pages.turn()
        labels, rows = zip(*gantt.rows[first : first + each], strict=True)
        charts.gantt(_labelled_rows(pages, labels, height), content, rows, kinds)


def _bottlenecks(pages: Pages, content: Content) -> None:
    pages.turn("Bottlenecks")
    pages.paragraph(content.bottlenecks_note, colour=MUTED)
    if content.bottlenecks.rows:
        pages.table(content.bottlenecks)
    if times := content.bottleneck_times[:_MOST_TIMES]:
        height = max(min((pages.room - 60) / len(times), 44), 18)
        pages.need(height * len(times) + 55)
        pages.paragraph(
            "When each matters: its worth by day, on a scale of its own", 9.5, bold=True
        )
        pages.y -= 14
        axes = _labelled_rows(pages, [each.name for each in times], height)
        charts.bottleneck_times(axes, content, [each.by_day for each in times])


def _left_out(pages: Pages, content: Content) -> None:
    pages.turn("What is left out")
    if not content.left_out.rows:
        pages.paragraph("Nothing: every activity is done.")
        return
    pages.table(content.left_out_causes)
    pages.paragraph("The most valuable", 9.5, bold=True)
    table = content.left_out
    kept = [k for k, heading in enumerate(table.headings) if heading != "Cause"]
    rows = [[row[k] for k in kept] for row in table.rows]
    _some(pages, Table([table.headings[k] for k in kept], rows), _MOST_LEFT_OUT)


def _some(pages: Pages, table: Table, most: int) -> None:
    pages.table(table._replace(rows=table.rows[:most]))
    if len(table.rows) > most:
        pages.y -= 6
        more = f"{len(table.rows) - most:,} more are in the Excel report."
        pages.paragraph(more, 8, MUTED)


def _whole(pages: Pages, table: Table) -> None:
    """On one page, if it fits on any."""
    if len(table.rows) < 31:
        pages.need(14 * len(table.rows) + 42)
    pages.table(table)


def _grid(pages: Pages, titles: Sequence[str], across: int, height: float) -> Iterator[Axes]:
    """A titled chart for each, in rows."""
    width = (INNER + 20) / across - 20
    for number, title in enumerate(titles):
        if number % across == 0:
            pages.need(height + 32)
            pages.y += height + 38
        x, top = MARGIN + number % across * (width + 20), pages.y - height - 38
        room = width if across > 2 else width - 140
        pages.text(x, top, pages.cut(title, 8.5, room, bold=True), 8.5, bold=True)
        yield pages.axes(x + _AXIS_WIDTH, top + 16, width - _AXIS_WIDTH, height)


def _labelled_rows(pages: Pages, labels: Sequence[str], height: float) -> Axes:
    top = pages.y + 14
    labels = [pages.cut(label, 7.5, _GANTT_LABELS) for label in labels]
    left = max(pages.width(label, 7.5) for label in labels) + 10
    for number, label in enumerate(labels):
        pages.text(MARGIN, top + (number + 0.5) * height - 5, label, 7.5)
    pages.y = top + height * len(labels) + 22
    return pages.axes(MARGIN + left, top, INNER - left, height * len(labels))
