"""The charts of the PDF."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from winze.io_formats.report.content import (
    BLUE,
    COLOURS,
    INK,
    LIGHT_BLUE,
    NET,
    ORANGE,
    RED,
    RUNNING_NPV,
    Bar,
    Cell,
    Content,
    LimitSeries,
)
from winze.model.columns import Floats

_LABEL_WIDTH = 52  # points, for a period's name


def by_period(axes: Axes, labels: Sequence[Cell], cells: Sequence[Cell], *, as_line: bool) -> None:
    values = np.array(cells, dtype=float)
    if as_line:
        axes.plot(values, "o-", color=f"#{ORANGE}", markersize=3, linewidth=1.4)
        axes.set_ylim(bottom=min(np.nan_to_num(values).min(), 0))
    else:
        axes.bar(range(len(values)), values, 0.75, color=f"#{BLUE}")
    _periods(axes, labels)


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


def gantt(axes: Axes, content: Content, rows: Sequence[Sequence[Bar]], kinds: list[str]) -> None:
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
