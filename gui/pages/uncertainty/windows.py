"""The plan as an interval schedule: when each activity may start, and how each scenario ends."""

import math
from collections.abc import Mapping, Sequence

from PyQt6.QtCore import QLineF, QPointF, QRectF, pyqtSignal
from PyQt6.QtGui import QKeySequence, QPainter
from PyQt6.QtWidgets import QLineEdit, QStackedLayout, QWidget

from winze.gui.state.session import Session
from winze.gui.views.legend import Key, Legend, Symbol, draw_symbol, picture_actions
from winze.gui.views.painting import CENTRE, RIGHT, colour, mixed, pen, write
from winze.gui.views.scene import Scene
from winze.gui.views.shared import ScenePage
from winze.gui.views.time_axis import Scale, TimeAxis, TimeScroll, zoom_tools
from winze.gui.views.time_chart import RowChart, Ruler
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import Banner, Figure, Placeholder, button, column, row
from winze.gui.widgets.controls import Choice, action, menu_button, sheet
from winze.model.analysis.robustness import Heat, start_windows
from winze.model.uncertainty.checker import RobustReport

BY_START, BY_WIDTH, AS_LISTED = "Start", "Widest window", "As listed"

_PALEST = 0.1  # of the full colour, so that the least chance can still be seen
_MOST_SCENARIOS_TOLD = 10
_WIDTH_COLUMN = 46


class WindowsPage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        axis = self.views.axis
        self.chart, self.legend, self.ruler = HeatChart(axis), Legend(), Ruler(axis)
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search")
        self.search.setClearButtonEnabled(True)
        self.search.setMaximumWidth(240)
        self.order = Choice("Order", self.invalidate, letters=13)
        self.order.offer([BY_START, BY_WIDTH, AS_LISTED])
        self.expected, self.worst = Figure("Expected"), Figure("Worst scenario")
        self.widths, self.parting = Figure("Start windows"), Figure("Told apart by")
        self.banner = Banner(button("Solve again", lambda: session.solve(session.schedule)))
        self.sheet = sheet(self.ruler, self.chart, TimeScroll(axis), self.legend, grow=self.chart)
        pictures = menu_button("Picture", picture_actions(self, self.sheet, "Start windows"))
        tools = row(self.search, self.order.named("Order"), None, zoom_tools(self, axis), pictures)
        figures = row(self.expected, self.worst, self.widths, self.parting)
        self.plan = QWidget()
        self.plan.setLayout(column(self.banner, figures, tools, self.sheet, grow=self.sheet))
        self.no_scenarios = no_scenarios(session)
        self.no_plan = Placeholder(
            "This schedule has one set of dates",
            "Solve, to get a baseline with a start for each activity in every scenario.",
            button(
                "Solve from this schedule", lambda: session.solve(session.schedule), primary=True
            ),
        )
        self.stack = QStackedLayout(self)
        for part in self.plan, self.no_scenarios, self.no_plan:
            self.stack.addWidget(part)
        self._made: tuple[Scene, Heat, dict[str, tuple[float, float]]] | None = None
        self.setFocusProxy(self.chart)
        action(self, "Search", self.search.setFocus, QKeySequence.StandardKey.Find)
        self.search.textChanged.connect(self.invalidate)
        self.chart.picked.connect(lambda id_: session.select([id_]))

    def show_scene(self, scene: Scene) -> None:
        if not isinstance(report := scene.report, RobustReport):
            absent = self.no_scenarios if scene.project.uncertainty is None else self.no_plan
            self.stack.setCurrentWidget(absent)
            return
        self.stack.setCurrentWidget(self.plan)
        if self._made is None or self._made[0] is not scene:
            self._made = scene, Heat(scene.project, scene.schedule), start_windows(scene.schedule)
        _, heat, windows = self._made
        places = self._places(scene, windows)
        self.chart.show_plan(scene, heat, windows, places)
        self.ruler.caption = formats.counted(len(places), "activity", "activities") + scene.caveat
        self.ruler.update()
        self.legend.show_keys(heat_keys())
        self._show_figures(scene, report, [last - first for first, last in windows.values()])
        broken = f"This plan no longer holds. {report.breaches[0]}" if report.breaches else ""
        self.banner.say(broken, "bad")

    def show_selection(self, scene: Scene) -> None:
        self.chart.mark(self.session.selection)

    def _places(self, scene: Scene, windows: dict[str, tuple[float, float]]) -> list[int]:
        words, activities = self.search.text().casefold().split(), scene.activities
        places: list[int] = scene.is_done.nonzero()[0].tolist()
        if words:
            texts = ((p, f"{activities[p].id} {activities[p].name}".casefold()) for p in places)
            places = [place for place, text in texts if all(word in text for word in words)]
        if self.order.value != AS_LISTED:
            places.sort(key=scene.start.tolist().__getitem__)
        if self.order.value == BY_WIDTH:
            places.sort(key=lambda p: windows[activities[p].id][0] - windows[activities[p].id][1])
        return places

    def _show_figures(self, scene: Scene, report: RobustReport, widths: list[float]) -> None:
        project = scene.project
        self.expected.name.setText(f"Expected {formats.objective_name(project)}")
        count = formats.counted(len(report.scenarios), "scenario")
        self.expected.show_value(formats.objective(project, report.expected), f"over {count}")
        worst = max if project.objective.minimised else min
        name, own = worst(report.scenarios.items(), key=lambda pair: pair[1].objective)
        self.worst.show_value(formats.objective(project, own.objective), name[:30])
        mean, widest = sum(widths) / max(len(widths), 1), max(widths, default=0)
        self.widths.show_value(f"{mean:.1f} days", f"on average; {formats.number(widest)} at most")
        if math.isfinite(report.last_parting):
            day = formats.date(project, report.last_parting)
            self.parting.show_value(day, "only a replay tests the rest")
        else:
            self.parting.show_value("Never", "two scenarios stay alike")


def no_scenarios(session: Session) -> Placeholder:
    return Placeholder(
        "This project has no scenarios",
        "Draw some for grades, durations or prices, and winze plans for all of them at once.",
        button("Set up scenarios", lambda: session.show_page("scenarios"), primary=True),
    )


# A Gantt chart in which a bar is darker where more scenarios have the activity at work.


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
