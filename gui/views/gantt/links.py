"""The arrows into and out of the selected bars."""

from itertools import islice

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter

from winze.gui import theme
from winze.gui.views.gantt.picture import Contents
from winze.gui.views.gantt.rows import NO_ROW
from winze.gui.views.painting import fill_shape, pen, polygon
from winze.gui.views.time_axis import Scale
from winze.gui.views.time_chart import RowChart
from winze.model.project import Link

MOST_LINKED = 100  # selected bars; the arrows of more would hide the chart
_MOST_LINKS_TRIED, _MOST_ARROWS = 2000, 150
_STUB = 7  # pixels that an arrow runs level from a bar


def paint_links(chart: RowChart, painter: QPainter, scale: Scale, contents: Contents) -> None:
    """Broken links are thick, and those of which any one will do are dashed."""
    scene, colours, on_show = contents.rows.scene, theme.colours(), chart.rows_on_show()
    if len(contents.selected) > MOST_LINKED:
        return
    ids = (scene.activities[place].id for place in contents.selected)
    links = islice((link for id_ in ids for link in scene.links_of.get(id_, ())), _MOST_LINKS_TRIED)
    arrows: list[tuple[bool, Link, int, int]] = []
    for link in {id(link): link for link in links}.values():
        one, other = (
            contents.rows.row_of.item(scene.place[id_])
            for id_ in (link.predecessor, link.successor)
        )
        low, high = sorted((one, other))
        if low != NO_ROW and low != high and low < on_show.stop and high >= on_show.start:
            arrows.append((one in on_show and other in on_show, link, one, other))
    arrows.sort(key=lambda arrow: arrow[0])
    for _, link, one, other in arrows[-_MOST_ARROWS:]:
        first, then = (
            contents.span(scene.place[id_]) for id_ in (link.predecessor, link.successor)
        )
        if first is None or then is None:
            continue
        is_broken = (link.successor, link.predecessor) in contents.marks.links
        ink = colours.bad if is_broken else colours.text
        style = Qt.PenStyle.DashLine if link.any_of else Qt.PenStyle.SolidLine
        ends = [
            (
                round(min(max(scale.x(span[end == "F"]), -40), chart.width() + 40)),
                min(max(chart.top_of(row) + chart.row_height // 2 - 1, -40), chart.height() + 40),
            )
            for span, end, row in zip((first, then), link.type, (one, other), strict=True)
        ]
        out, into = (1 if link.type[0] == "F" else -1), (1 if link.type[1] == "S" else -1)
        painter.setPen(pen(ink, 2 if is_broken else 1, style))
        route = _route(*ends[0], *ends[1], out, into, chart.row_height)
        painter.drawPolyline(polygon(route))
        _arrowhead(painter, route[-2], route[-1], ink)


def _arrowhead(painter: QPainter, tail: tuple[int, int], tip: tuple[int, int], ink: str) -> None:
    across, down = ((b > a) - (b < a) for a, b in zip(tail, tip, strict=True))
    x, y = tip[0] + 0.5, tip[1] + 0.5
    barbs = [(x - 5 * across + side * down, y - 5 * down + side * across) for side in (-3.5, 3.5)]
    fill_shape(painter, [(x, y), *barbs], ink)


def _route(
    x0: int, y0: int, x1: int, y1: int, out: int, into: int, height: int
) -> list[tuple[int, int]]:
    """Level and upright lines that leave in the direction `out`, and arrive in that of `into`."""
    leave, arrive = x0 + out * _STUB, x1 - into * (_STUB + 3)
    if (arrive - leave) * into >= 0:
        return [(x0, y0), (leave, y0), (leave, y1), (x1, y1)]
    if out == into == 1 and x1 >= x0 - 1:  # too close to come in from the side
        edge = y1 - (height // 2 - 3) if y1 > y0 else y1 + (height // 2 - 4)
        return [(x0, y0), (x1 + 3, y0), (x1 + 3, edge)]
    if out != into:
        return [(x0, y0), (arrive, y0), (arrive, y1), (x1, y1)]
    between = y1 - height // 2 if y1 > y0 else y1 + height // 2
    return [(x0, y0), (leave, y0), (leave, between), (arrive, between), (arrive, y1), (x1, y1)]
