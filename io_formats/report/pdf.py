"""The report as a PDF, to be read on paper or in a meeting."""

import io
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from winze.io_formats.report.content import (
    BLUE,
    COLOURS,
    GREEN,
    INK,
    LIGHT_BLUE,
    MUTED,
    NET,
    ORANGE,
    PALE,
    RED,
    RUNNING_NPV,
    Bar,
    BridgePart,
    Cell,
    Content,
    LimitSeries,
    Share,
    Statement,
    Table,
    Trend,
    decimals,
)
from winze.io_formats.report.pages import INNER, MARGIN, Pages, families_for, shown
from winze.model.columns import Floats

_MOST_ROWS = 30  # of a list that the workbook has whole
_MOST_LEFT_OUT = 10
_MOST_COLUMNS = 16  # of figures, side by side
_MOST_TRENDS = 24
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

_LABEL_WIDTH = 52  # points, for a period's name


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
                _bridge,
                _statements,
                _trends,
                _gantt,
                _limits,
                _machines,
                _bottlenecks,
                _left_out,
                _assumptions,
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
        pages.box(x, top, width, 72, PALE)
        pages.text(x + 10, top + 7, pages.cut(label, 9, width - 20), 9, MUTED)
        is_gap = isinstance(value, Share) and value >= 0.1  # as exact as in the verdict
        figure = f"{value:.2%}" if is_gap else shown(value, decimals([value]))
        figure = pages.cut(figure, 17, width - 20, bold=True)
        pages.text(x + 10, top + 21, figure, 17, bold=True)
        for k, line in enumerate(pages.wrap(note, 7.5, width - 20, 2)):
            pages.text(x + 10, top + 47 + 10 * k, line, 7.5, MUTED)
    top, bottom, half = top + 84, 0.0, INNER / 2 - 10
    for number, table in enumerate(content.key_figures):
        pages.y = top
        pages.table(table, MARGIN + number * (half + 20), half)
        bottom = max(bottom, pages.y)
    pages.y = bottom
    for remark in content.remarks:
        pages.paragraph(remark, 9)
    if pages.room > 80 and any(content.cash.column(NET)):
        pages.text(MARGIN, pages.y + 2, "Cash before tax", 8.5, bold=True)
        height = min(pages.room - 30, 170)
        cash(pages.axes(MARGIN + _AXIS_WIDTH, pages.y + 18, INNER - _AXIS_WIDTH, height), content)


def _broken(pages: Pages, content: Content) -> None:
    if content.broken:
        pages.turn("Broken rules")
        _some(pages, Table(["Rule"], [[rule] for rule in content.broken]), _MOST_ROWS)


def _bridge(pages: Pages, content: Content) -> None:
    if (part := content.bridge) is None:
        return
    pages.turn("Where the gain comes from")
    pages.paragraph(part.note, colour=MUTED)
    pages.y -= 14
    bridge(_labelled_rows(pages, [name for name, *_ in part.bars()], 14), part)
    pages.y -= 12
    pages.table(part.table, whole=True)


def _statements(pages: Pages, content: Content) -> None:
    statement: Statement
    for statement in filter(None, (content.budget, content.life)):
        if statement.tables:
            pages.section(
                statement.title, sum(14 * len(t.rows) + 30 for t in statement.tables) + 30
            )
        for table, note in zip(statement.tables, statement.notes, strict=True):
            _in_columns(pages, table)
            pages.y -= 6 * bool(note)
            pages.paragraph(note, 7.5, MUTED)


def _trends(pages: Pages, content: Content) -> None:
    if not (trends := content.trends[:_MOST_TRENDS]):
        return
    across = 4 if len(trends) > 12 else 3 if len(trends) > 4 else 2
    pages.section("Physicals and cash", 100 * math.ceil(len(trends) / across) + 30)
    against = f" The black line is the {content.beside.lower()}." * bool(content.beside)
    pages.paragraph(f"{content.physicals_note}{against}", 8, MUTED)
    height = min(max(pages.room / math.ceil(len(trends) / across) - 39, 62), 115)
    labels, titles = [row[0] for row in content.cash.rows], [trend.title for trend in trends]
    for trend, axes in zip(trends, _grid(pages, titles, across, height), strict=True):
        by_period(axes, labels, trend)


def _machines(pages: Pages, content: Content) -> None:
    if content.machines.rows:
        pages.section("Machines", 14 * len(content.machines.rows) + 50)
        pages.paragraph(content.machines_note, colour=MUTED)
        _some(pages, content.machines, _MOST_ROWS)


def _assumptions(pages: Pages, content: Content) -> None:
    pages.section("Assumptions", sum(14 * len(table.rows) + 30 for table in content.assumptions))
    for table in content.assumptions:
        pages.need(60)
        _some(pages, table, 2 * _MOST_ROWS)


def _in_columns(pages: Pages, table: Table) -> None:
    """In as many parts as its width needs."""
    count = len(table.headings) - 1
    each = count if count <= _MOST_COLUMNS else 12
    for first in range(1, count + 1, each):
        kept = [0, *range(first, min(first + each, count + 1))]
        rows = [[row[k] for k in kept] for row in table.rows]
        headings = [table.headings[k] for k in kept]
        pages.table(table._replace(headings=headings, rows=rows), whole=True)


def _limits(pages: Pages, content: Content) -> None:
    if not content.limits.rows:
        return
    pages.section("Use of each limit", 300)
    pages.paragraph(content.limits_note, colour=MUTED)
    _some(pages, content.limits, _MOST_ROWS)
    titles = [f"{series.name}: {series.unit}" for series in content.limit_series]
    for series, axes in zip(
        content.limit_series, _grid(pages, titles, 2, 80 if len(titles) > 4 else 115), strict=True
    ):
        limit_use(axes, content, series)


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
        _gantt_chart(_labelled_rows(pages, labels, height), content, rows, kinds)


def _bottlenecks(pages: Pages, content: Content) -> None:
    if not (content.limits.rows or content.bottlenecks.rows):
        return
    pages.section("Bottlenecks", 32 * len(content.bottlenecks.rows) + 110)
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
        bottleneck_times(axes, content, [each.by_day for each in times])


def _left_out(pages: Pages, content: Content) -> None:
    if not content.left_out.rows:
        return
    pages.section("What is left out", 30 * min(len(content.left_out.rows), _MOST_LEFT_OUT) + 100)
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


# The charts of the PDF.


def by_period(axes: Axes, labels: Sequence[Cell], trend: Trend) -> None:
    if trend.as_line:
        axes.plot(trend.values, "o-", color=f"#{ORANGE}", markersize=2, linewidth=1.4)
    else:
        axes.bar(range(len(labels)), trend.values, 0.75, color=f"#{LIGHT_BLUE}")
    if trend.beside is not None:
        axes.plot(trend.beside, color=f"#{INK}", linewidth=0.7, drawstyle="steps-mid")
    axes.set_ylim(min(np.nan_to_num(trend.values).min(), 0), 1.05 * axes.get_ylim()[1])
    _periods(axes, labels)


def bridge(axes: Axes, part: BridgePart) -> None:
    bars = part.bars()
    for number, (_, begin, end) in enumerate(bars):
        is_last = number == len(bars) - 1
        colour = BLUE if is_last else GREEN if end > begin else RED
        axes.barh(number, end - begin, 0.7, begin, color=f"#{colour}")
        if number < len(bars) - 1:
            axes.plot([end, end], [number, number + 1], color=f"#{MUTED}", linewidth=0.5)
        words = f" {'+' * (end > begin)}{part.words(end - begin)}"
        axes.text(max(begin, end), number, words, va="center", weight="bold" if is_last else None)
    ends = [0.0, *(end for *_, end in bars)]
    room = 0.1 * (max(ends) - min(ends)) or 1
    axes.set(xlim=(min(ends) - room / 10, max(ends) + room), ylim=(len(bars) - 0.5, -0.5))
    axes.axvline(0, color=f"#{INK}", linewidth=0.6)
    axes.set_axis_off()


def cash(axes: Axes, content: Content) -> None:
    table = content.cash
    net, running = (np.array(table.column(name), dtype=float) for name in (NET, RUNNING_NPV))
    axes.bar(range(len(net)), net, 0.75, color=f"#{BLUE}", label=NET)
    axes.plot(running, "o-", color=f"#{ORANGE}", markersize=2.5, label=RUNNING_NPV)
    axes.axhline(0, color=f"#{INK}", linewidth=0.6)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    _periods(axes, [row[0] for row in table.rows])


def limit_use(axes: Axes, content: Content, series: LimitSeries) -> None:
    origin = _time_axis(axes, content)
    # Two points for each period, and a break wherever the next does not follow at once.
    apart = np.append(series.firsts[1:] > series.stops[:-1], False)
    kept = np.column_stack((np.ones((len(apart), 2), bool), apart)).ravel()
    times = origin + np.column_stack((series.firsts, series.stops, series.stops)).ravel()[kept]

    def steps(values: Floats) -> Floats:
        points: Floats = np.column_stack((values, values, values * np.nan)).ravel()[kept]
        return points

    axes.fill_between(times, steps(series.used), color=f"#{LIGHT_BLUE}", linewidth=0, label="Used")
    for side, colour, name in (series.maximum, RED, "Max"), (series.minimum, INK, "Min"):
        if not np.isnan(side).all():
            axes.plot(times, steps(side), color=f"#{colour}", linewidth=1.3, label=name)
    if series.missed.any():
        middles = origin + (series.firsts + series.stops)[series.missed] / 2
        axes.plot(middles, series.used[series.missed], "kx", markersize=3.5, label="Not kept")
    low, high = axes.get_ylim()
    axes.set_ylim(0 if np.nan_to_num([series.used, series.minimum]).min() >= 0 else low, high)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4)
    _amounts(axes)


def _gantt_chart(
    axes: Axes, content: Content, rows: Sequence[Sequence[Bar]], kinds: list[str]
) -> None:
    """Where rows hold several kinds of work, each kind has its lane."""
    origin, least = _time_axis(axes, content), content.days / 700
    lanes = content.gantt.lanes
    boxes, colours, height = [], [], 0.8 / lanes
    for number, bars in enumerate(rows):
        for begin, end, kind in bars:
            top, left = number - 0.4 + kind % lanes * height, origin + begin
            right = origin + max(end, begin + least)
            boxes.append([(left, top), (right, top), (right, top + height), (left, top + height)])
            colours.append(f"#{COLOURS[kind]}")
        if number % 2:
            axes.axhspan(number - 0.5, number + 0.5, color="#F4F6F9", linewidth=0, zorder=0)
    axes.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0, zorder=3))
    axes.set(ylim=(len(rows) - 0.5, -0.5), yticks=[])
    axes.grid(visible=True, axis="x")
    if len(kinds) > 1:
        keys = [Patch(color=f"#{colour}") for colour in COLOURS[: len(kinds)]]
        axes.legend(keys, kinds, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(kinds))


def bottleneck_times(axes: Axes, content: Content, rows: Sequence[Floats]) -> None:
    origin = _time_axis(axes, content, len(rows[0]))
    for number, by_day in enumerate(rows):
        firsts = np.flatnonzero(np.diff(by_day, prepend=-1))
        edges = origin + np.append(firsts, len(by_day))
        tops = number + 0.45 - 0.85 * by_day[firsts]
        axes.stairs(tops, edges, baseline=number + 0.45, fill=True, color=f"#{BLUE}")
        axes.axhline(number + 0.45, color="#C9D0D9", linewidth=0.5)
    axes.set(ylim=(len(rows) - 0.5, -0.5), yticks=[])
    axes.grid(visible=True, axis="x")


def _time_axis(axes: Axes, content: Content, days: int | None = None) -> float:
    """Returns where day 0 lies on it."""
    origin, days = 0.0, days or content.days
    if content.start is None:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        origin = float(dates.date2num(content.start))  # type: ignore[no-untyped-call]
        style = "%Y-%m-%d" if days < 100 else "%b %Y" if days < 1200 else "%Y"
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator if days > 3 else MultipleLocator(1))
        axes.xaxis.set_major_formatter(dates.DateFormatter(style))  # type: ignore[no-untyped-call]
    axes.set_xlim(origin, origin + days)
    return origin


def _periods(axes: Axes, labels: Sequence[Cell]) -> None:
    step = math.ceil(len(labels) * _LABEL_WIDTH / (axes.bbox.width * 72 / axes.figure.dpi))
    axes.set_xticks(range(0, len(labels), step), [str(label) for label in labels[::step]])
    axes.set_xlim(-0.7, len(labels) - 0.3)
    _amounts(axes)


def _amounts(axes: Axes) -> None:
    largest = max(map(abs, axes.get_ylim()))
    size, mark = next(((s, m) for s, m in ((1e6, "M"), (1e4, "k")) if largest >= s), (1, ""))
    size = 1e3 if mark == "k" else size
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y / size:,g}{mark}" if y else "0"))
    axes.grid(visible=True, axis="y")
