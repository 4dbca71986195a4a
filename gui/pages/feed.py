"""Each plant's feed, its grade and its cut-off, and each stockpile, by period."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PyQt6.QtWidgets import QCheckBox, QStackedWidget

from winze.gui.state.session import Session
from winze.gui.views.legend import Key, Legend, Symbol, picture_actions
from winze.gui.views.period_chart import GUTTER, PeriodChart, PeriodTable, Row, Series, copy_button
from winze.gui.views.scene import Scene
from winze.gui.views.shared import ScenePage
from winze.gui.views.time_axis import TimeAxis
from winze.gui.views.time_chart import Ruler
from winze.gui.widgets import theme
from winze.gui.widgets.basics import Placeholder, button, column, row
from winze.gui.widgets.controls import Choice, menu_button, periods_of, sheet
from winze.gui.widgets.jobs import ThreadJob
from winze.model.analysis.physicals import Line, PhysicalsTable
from winze.model.analysis.throughput import CAPACITY, CUT_OFF, FEED, IN, STOCK, material_table
from winze.model.project import Period

_ADVICE = "With a mill, the solver chooses where each month's ore goes, and so the cut-off grade."
_SHORTER_THAN = {
    Period.MONTH: (Period.DAY, Period.WEEK),
    Period.YEAR: (Period.DAY, Period.WEEK, Period.MONTH, Period.QUARTER, Period.FISCAL_YEAR),
}


class _Routed(NamedTuple):
    scene: Scene
    table: PhysicalsTable
    periods: int  # until the last in which anything is done or paid


class FeedPage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.axis = TimeAxis(self, gutter=GUTTER)
        self.per, self.grade = Choice("Period", self.invalidate), Choice("Grade", self.invalidate)
        self.as_table, self.table, self.legend = QCheckBox("As a table"), PeriodTable(), Legend()
        self.charts: list[PeriodChart] = []
        self._stack = column()
        self._stack.setSpacing(0)
        self.faces = QStackedWidget()
        go = button("Add a mill and stockpiles", lambda: session.show_page("mill"))
        self.faces.addWidget(sheet(Ruler(self.axis), self._stack, self.legend, grow=self._stack))
        self.faces.addWidget(self.table)
        self.faces.addWidget(Placeholder("Ore earns as it is mined", _ADVICE, go))
        self.copy = copy_button(session, self.table.copy_all)
        pictures = menu_button("Picture", picture_actions(self, self.faces, "Feed and stocks"))
        choices = self.per.named("By"), self.grade.named("Grade"), self.as_table
        tools = row(*choices, None, self.copy, pictures)
        self.setLayout(column(tools, self.faces, grow=self.faces))
        self._thread_job = ThreadJob(self)
        self._thread_job.succeeded.connect(self._show)
        self._thread_job.failed.connect(lambda e: session.complain("The feed cannot be shown", e))
        self.as_table.toggled.connect(self.invalidate)

    def forget(self) -> None:
        super().forget()
        self._thread_job.abandon()
        self.axis.forget()

    def show_scene(self, scene: Scene) -> None:
        material = scene.project.material
        self.faces.setCurrentIndex(int(self.as_table.isChecked()) if material else 2)
        for each in self.per, self.grade, self.as_table, self.copy:
            each.setEnabled(material is not None)
        if material is None:
            self._thread_job.abandon()
            return
        too_short = _SHORTER_THAN.get(material.per, ())
        self.per.offer(per for per in periods_of(scene.project, 4000) if per not in too_short)
        per = Period(self.per.value)

        def route() -> _Routed:
            table = material_table(scene.physicals, per)
            days = max(scene.physicals.ledger.busy_days, 1)
            return _Routed(scene, table, int(np.searchsorted(table.edges, days)))

        self._thread_job.start(route)

    def _show(self, routed: _Routed) -> None:
        scene, table, periods = routed
        grades = [line.name for line in table.lines if line.weight]
        main = [name.removeprefix(f"{CUT_OFF} ") for name in grades if name.startswith(CUT_OFF)]
        self.grade.offer(dict.fromkeys([*main, *(g for g in grades if not g.startswith(CUT_OFF))]))
        self.axis.set_project(scene.project, 0, float(table.edges[periods]))
        plots = list(_plots(table, self.grade.value))
        while len(self.charts) < len(plots):
            self.charts.append(chart := PeriodChart(self.axis))
            chart.period_picked.connect(self.select_at_work)
            self._stack.addWidget(chart, 1)
        for number, chart in enumerate(self.charts):
            chart.setVisible(number < len(plots))
        for chart, (title, series) in zip(self.charts, plots, strict=False):
            chart.plot(title + scene.caveat, table.edges, table.labels, series)
        self.legend.show_keys([*dict.fromkeys(each.key for _, own in plots for each in own)])
        self.table.show_rows(table.labels[:periods], list(_rows(table, periods)))


def _plots(table: PhysicalsTable, grade: str) -> Iterator[tuple[str, list[Series]]]:
    colours = theme.colours()

    def series(place: str | None, *wanted: tuple[str, Key]) -> list[Series]:
        lines = ((table.line(name, place), key) for name, key in wanted)
        return [Series(key, line.values) for line, key in lines if line]

    feed = FEED, Key(FEED, colours.series[0])
    capacity = CAPACITY, Key(CAPACITY, colours.bad, Symbol.THIN)
    mean = grade, Key("Feed grade", colours.series[1])
    cut_off = f"{CUT_OFF} {grade}", Key(CUT_OFF, colours.text, Symbol.THIN)
    for place in (line.part for line in table.lines if line.name == FEED):
        yield f"{place}: feed by {table.per}", series(place, feed, capacity)
        if grades := series(place, mean, cut_off):
            yield f"{place}: {grade}", grades
    for place in (line.part for line in table.lines if line.name == STOCK):
        stock = series(place, (STOCK, Key(STOCK, colours.series[2])))
        yield f"{place}: stock at the end of each {table.per}", stock


def _rows(table: PhysicalsTable, periods: int) -> Iterator[Row]:
    """A destination's feed or stock, with its other lines below it."""

    def rank(line: Line) -> int:
        return {FEED: 0, STOCK: 0, IN: 1}.get(line.name, 2)

    for place in dict.fromkeys(line.part for line in table.lines):
        lead, *rest = sorted((line for line in table.lines if line.part == place), key=rank)
        name = f"{place}: {lead.name.lower()}"
        yield Row(name, lead.values[:periods], lead.total)
        for line in rest:
            values = line.values[:periods]
            total = float(values.sum()) if line.name == CAPACITY else line.total
            yield Row(name, values, total, line.name, 2 if line.weight else 0)
