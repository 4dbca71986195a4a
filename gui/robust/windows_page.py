"""The plan as an interval schedule: when each activity may start, and how each scenario ends."""

import math

from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QLineEdit, QStackedLayout, QWidget

from winze.gui import formats
from winze.gui.controls import Choice, action, menu_button, sheet
from winze.gui.robust.heat_chart import HeatChart, heat_keys
from winze.gui.session import Session
from winze.gui.views.legend import Legend
from winze.gui.views.pictures import picture_actions
from winze.gui.views.scene import Scene
from winze.gui.views.stage import ScenePage
from winze.gui.views.time_axis import TimeScroll
from winze.gui.views.time_chart import Ruler
from winze.gui.views.zoom import zoom_tools
from winze.gui.widgets import Banner, Figure, Placeholder, button, column, row
from winze.model.start_windows import Heat, start_windows
from winze.model.uncertainty_check import RobustReport

BY_START, BY_WIDTH, AS_LISTED = "Start", "Widest window", "As listed"


class WindowsPage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        axis = self.stage.axis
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
