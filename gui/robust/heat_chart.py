"""A Gantt chart in which a bar is darker where more scenarios have the activity at work."""

from collections.abc import Mapping, Sequence

from PyQt6.QtCore import QLineF, QPointF, QRectF, pyqtSignal
from PyQt6.QtGui import QPainter

from winze.gui import formats, theme
from winze.gui.views.legend import Key, Symbol, draw_symbol
from winze.gui.views.painting import CENTRE, RIGHT, colour, mixed, pen, write
from winze.gui.views.scene import Scene
from winze.gui.views.time_axis import Scale, TimeAxis
from winze.gui.views.time_chart import RowChart
from winze.model.start_windows import Heat

_PALEST = 0.1  # of the full colour, so that the least chance can still be seen
_MOST_SCENARIOS_TOLD = 10
_WIDTH_COLUMN = 46


def shade_of(chance: float) -> str:
    colours = theme.colours()
    return mixed(colours.surface, colours.accent, round(_PALEST + (1 - _PALEST) * chance, 2))


def heat_keys() -> list[Key]:
    colours = theme.colours()
    return [
        Key("At work in 20% of outcomes", shade_of(0.2)),
        Key("60%", shade_of(0.6)),
        Key("all", shade_of(1)),
        Key("Baseline", colours.text, Symbol.THIN),
        Key("Start window", colours.of_series(1), Symbol.THIN),
    ]


class HeatChart(RowChart):
    picked = pyqtSignal(str)

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.scene: Scene | None = None
        self.places: Sequence[int] = ()
        self._heat: Heat | None = None
        self._windows: Mapping[str, tuple[float, float]] = {}
        self._selected: frozenset[str] = frozenset()

    def show_plan(
        self,
        scene: Scene,
        heat: Heat,
        windows: Mapping[str, tuple[float, float]],
        places: Sequence[int],
    ) -> None:
        self.scene, self._heat, self._windows, self.places = scene, heat, windows, places
        self.set_rows(len(places), self.fontMetrics().height() + 10)

    def mark(self, ids: Sequence[str]) -> None:
        self._selected = frozenset(ids)
        place = self.scene.place.get(ids[0]) if ids and self.scene else None
        if place in self.places:
            self.reveal_row(self.places.index(place))
        self.update()

    def paint(self, painter: QPainter, scale: Scale) -> None:
        colours, scene, height = theme.colours(), self.scene, self.row_height
        if scene is None or self._heat is None:
            return
        rows = [(self.places[row], self.top_of(row)) for row in self.rows_on_show()]
        for place, top in rows:
            activity = scene.activities[place]
            if activity.id in self._selected:
                painter.fillRect(0, top, self.width(), height, colour(colours.accent_wash))
            first, last = self._windows[activity.id]
            label = QRectF(8, top, scale.left - _WIDTH_COLUMN - 14, height)
            write(painter, label, f"{activity.id}  {activity.name}", colours.text)
            width = QRectF(label.right(), top, _WIDTH_COLUMN, height)
            write(painter, width, f"{formats.number(last - first)} d", colours.muted, RIGHT)
        self.paint_grid(painter, scale)
        if not self.places:
            write(painter, QRectF(self.rect()), "No activity matches.", colours.muted, CENTRE)
        painter.setClipRect(QRectF(scale.left, 0, scale.right - scale.left, self.height()))
        for place, top in rows:
            self._paint_row(painter, scale, scene, self._heat, place, top)

    def _paint_row(
        self, painter: QPainter, scale: Scale, scene: Scene, heat: Heat, place: int, top: int
    ) -> None:
        colours, height = theme.colours(), self.row_height

        def x(day: float) -> int:
            return round(min(max(scale.x(day), -1e4), 1e4 + scale.right))

        def bar(begin: float, end: float, y: int, tall: int, ink: str) -> None:
            painter.fillRect(x(begin), y, max(x(end) - x(begin), 1), tall, colour(ink))

        for begin, end, chance in heat.steps(place):
            bar(begin, end, top + 6, height - 12, shade_of(min(chance, 1)))
        start, finish = float(scene.start[place]), float(scene.finish[place])
        if start == finish:
            draw_symbol(painter, Symbol.DIAMOND, x(start), top + height / 2, colours.text)
        else:
            bar(start, finish, top + height - 6, 2, colours.text)
        first, last = self._windows[scene.activities[place].id]
        bar(first, last, top + 3, 2, colours.of_series(1))
        painter.setPen(pen(colours.of_series(1)))
        for day in first, last:
            painter.drawLine(QLineF(x(day), top + 2, x(day), top + 7))

    def tip_at(self, at: QPointF) -> str:
        row, scene = self.row_at(at.y()), self.scene
        if row is None or scene is None or self._heat is None:
            return ""
        place, project = self.places[row], scene.project
        activity, courses = scene.activities[place], self._heat.courses(place)

        def dates(begin: float, end: float) -> str:
            last = formats.finish_date(project, end) if end > begin else formats.date(project, end)
            return f"{formats.date(project, begin)} to {last}"

        first, last = (formats.date(project, day) for day in self._windows[activity.id])
        lines = [
            f"{activity.id}  {activity.name}".strip(),
            f"Starts on {first}" if first == last else f"Starts between {first} and {last}",
            f"Baseline: {dates(float(scene.start[place]), float(scene.finish[place]))}",
            *(
                f"{name}: {dates(stretches[0][0], stretches[-1][1])}"
                for name, _, stretches in courses[:_MOST_SCENARIOS_TOLD]
            ),
        ]
        if (more := len(courses) - _MOST_SCENARIOS_TOLD) > 0:
            lines.append(f"and {formats.counted(more, 'more scenario')}")
        return "\n".join(lines)

    def clicked(self, at: QPointF) -> None:
        if (row := self.row_at(at.y())) is not None and self.scene is not None:
            self.picked.emit(self.scene.activities[self.places[row]].id)
