"""Tonnes, grades, ounces and metres by period."""

from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QModelIndex, Qt
from PyQt6.QtWidgets import QSplitter, QStackedWidget

from winze.gui.state.session import Session
from winze.gui.views.colouring import ink_of_kind
from winze.gui.views.legend import Key, Legend, Symbol, picture_actions
from winze.gui.views.period_chart import GUTTER, PeriodChart, PeriodTable, Row, Series, copy_button
from winze.gui.views.scene import BLANK, Scene, natural
from winze.gui.views.shared import ScenePage
from winze.gui.views.time_axis import TimeAxis
from winze.gui.views.time_chart import Ruler
from winze.gui.widgets import theme
from winze.gui.widgets.basics import Banner, Placeholder, column, present, row
from winze.gui.widgets.controls import Choice, menu_button, periods_of, sheet
from winze.gui.widgets.jobs import ThreadJob
from winze.model.analysis.physicals import Line, Physicals, PhysicalsTable, fitting_period
from winze.model.placement import schedule_of
from winze.model.project import Period
from winze.model.spelling import listed

_MOST_PARTS, _MOST_STACKED = 400, 24
_ADVICE = "Give the activities columns such as Tonnes, Ore Tonnes, Grade or Metres."


class PlanShown(StrEnum):
    SCHEDULE = "This schedule"
    SELECTION = "Selected activities"
    CURRENT = "Current plan"
    CHANGE = "Change from the current plan"


class _Tables(NamedTuple):
    scene: Scene
    by: str
    shown: PhysicalsTable
    ghost: PhysicalsTable | None  # the current plan's


class PhysicalsPage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.axis = TimeAxis(self, gutter=GUTTER)
        self.per, self.by = Choice("Period", self.invalidate), Choice("Split by", self.invalidate)
        self.of = Choice("Whose figures", self.invalidate, 16)
        self.table, self.chart, self.legend = PeriodTable(), PeriodChart(self.axis), Legend()
        self.banner, self.faces = Banner(), QStackedWidget()
        split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(self.table)
        split.addWidget(sheet(Ruler(self.axis), self.chart, self.legend, grow=self.chart))
        split.setSizes([260, 300])
        split.setHandleWidth(10)
        self.faces.addWidget(split)
        self.faces.addWidget(Placeholder("No physicals", _ADVICE))
        self.copy = copy_button(session, self.table.copy_all)
        pictures = menu_button("Picture", picture_actions(self, split, "Physicals"))
        tools = row(
            self.of, self.per.named("By"), self.by.named("Split by"), None, self.copy, pictures
        )
        self.setLayout(column(tools, self.banner, self.faces, grow=self.faces))
        self.setFocusProxy(self.table)
        self._tables: _Tables | None = None
        self._lines: list[Line] = []
        self._plotted: tuple[str, str | None] | None = None
        self._thread_job = ThreadJob(self)
        self._thread_job.succeeded.connect(self._show)
        self._thread_job.failed.connect(
            lambda error: session.complain("This cannot be shown", error)
        )
        present(self.table.selectionModel()).currentRowChanged.connect(
            lambda now: self._plot(now.row())
        )
        self.table.doubleClicked.connect(self._pick_cell)
        self.chart.period_picked.connect(self.select_at_work)

    def forget(self) -> None:
        super().forget()
        self._thread_job.abandon()
        self.axis.forget()
        self._plotted = None

    def show_scene(self, scene: Scene) -> None:
        usual = fitting_period(scene.project, 48).value if self.scene is None else None
        self.per.offer(periods_of(scene.project, 4000), usual)
        few = (name for name, count in scene.value_counts.items() if 1 < count <= _MOST_PARTS)
        self.by.offer(dict.fromkeys(["", *scene.categories, *few]), none="Nothing")
        self.of.offer(of.value for of in list(PlanShown)[: 4 if scene.current else 2])
        if self.of.value != PlanShown.SELECTION:
            self._add_up(scene)

    def show_selection(self, scene: Scene) -> None:
        self.chart.mark(scene.span_of(scene.places(self.session.selection)))
        if self.of.value == PlanShown.SELECTION:
            self._add_up(scene)

    def _add_up(self, scene: Scene) -> None:
        choice = (
            PlanShown(self.of.value),
            Period(self.per.value),
            self.by.value,
            self.session.selection,
        )
        self._thread_job.start(lambda: _tables(scene, *choice))

    def _show(self, tables: _Tables) -> None:
        self._tables, scene, table = tables, tables.scene, tables.shown
        order = {name: n for n, name in enumerate(dict.fromkeys(line.name for line in table.lines))}
        self._lines = sorted(
            table.lines, key=lambda k: (order[k.name], k.part is not None, natural(k.part or ""))
        )
        wholes = {line.name: line for line in table.lines if line.part is None}
        self.table.show_rows(
            table.labels, [_row(k, wholes.get(k.name, k), tables.by) for k in self._lines]
        )
        self.faces.setCurrentIndex(0 if table.lines else 1)
        self.copy.setEnabled(bool(table.lines))
        self.axis.set_project(scene.project, 0, scene.last_day(table.edges))
        notes = []
        if self.of.value == PlanShown.SELECTION and not self.session.selection:
            notes.append("Nothing is selected. Select activities in any other view.")
        if scene.report and scene.report.breaches:
            notes.append("This schedule breaks rules: the Gantt chart marks them.")
        if unreadable := scene.physicals.unreadable:
            notes.append(f"Left out, as not every cell is a number: {listed(unreadable)}.")
        self.banner.say(" ".join(notes), "warning")
        keys = [(line.name, line.part) for line in self._lines]
        self._plot(keys.index(self._plotted) if self._plotted in keys else 0)

    def _plot(self, number: int) -> None:
        """One line: an amount as a pile of its parts, if it has few."""
        if self._tables is None or not 0 <= number < len(self._lines):
            return
        (scene, by, table, ghost), line = self._tables, self._lines[number]
        self._plotted, colours = (line.name, line.part), theme.colours()
        parts = [k for k in self._lines if k.name == line.name and k.part is not None]
        if line.part is None and line.weight is None and 0 < len(parts) <= _MOST_STACKED:
            inks = {
                label: ink_of_kind(n, label) for n, label in enumerate(scene.classes(by).labels)
            }
            names = [(part.part or "").strip() or BLANK for part in parts]
            series = [Series(Key(n, inks[n]), k.values) for n, k in zip(names, parts, strict=True)]
        else:
            series = [Series(Key(line.name, colours.series[0]), line.values)]
        if planned := ghost and ghost.line(line.name, line.part):
            series.append(Series(Key("Current plan", colours.text, Symbol.THIN), planned.values))
        title = line.name if line.part is None else f"{line.name}, {by} {line.part or BLANK}"
        title += f", by {table.per.value}"
        title += (
            scene.caveat if self.of.value == PlanShown.SCHEDULE else f" · {self.of.value.lower()}"
        )
        self.chart.plot(title, table.edges, table.labels, series)
        self.legend.show_keys([each.key for each in series])

    def _pick_cell(self, index: QModelIndex) -> None:
        scene, by, table, _ = present(self._tables)
        period, part = index.column() - 1, self._lines[index.row()].part
        begin, end = table.edges[[period, period + 1] if period >= 0 else [0, -1]].tolist()
        among = (
            None if part is None else scene.physicals.columns.matching(((by, frozenset({part})),))
        )
        self.select_at_work(begin, end, among)


def _row(line: Line, whole: Line, by: str) -> Row:
    """A part has as many decimals as its `whole`."""
    size = np.abs(np.nan_to_num(whole.values)).max(initial=0)
    places = (2 if size >= 0.5 else 4) if line.weight else 0 if size >= 100 else 1
    note = f"The mean, weighted by {line.weight}" if line.weight else ""
    part = None if line.part is None else f"{by} {line.part or BLANK}"
    return Row(line.name, line.values, line.total, part, places, note)


def _tables(
    scene: Scene, of: PlanShown, per: Period, by: str, selection: tuple[str, ...]
) -> _Tables:
    physicals = scene.physicals
    if of == PlanShown.SELECTION:
        part = schedule_of({id_: physicals.done[id_] for id_ in selection if id_ in physicals.done})
        return _Tables(scene, by, Physicals(scene.project, part).table(per, by or None), None)
    own, current = (
        physicals.table(per, by or None),
        scene.current.table(per, by or None) if scene.current else None,
    )
    if current is None or of == PlanShown.SCHEDULE:
        return _Tables(scene, by, own, current)
    return _Tables(scene, by, current if of == PlanShown.CURRENT else _change(own, current), None)


def _change(own: PhysicalsTable, current: PhysicalsTable) -> PhysicalsTable:
    """A line that only one has is nothing in the other; the change of its grade is unknown."""
    ones, others = ({(k.name, k.part): k for k in table.lines} for table in (own, current))
    lines = []
    for key, line in (ones | others).items():
        nothing = np.nan if line.weight else 0.0
        absent = replace(line, values=np.full(len(line.values), nothing), total=nothing)
        one, other = ones.get(key, absent), others.get(key, absent)
        lines.append(replace(line, values=one.values - other.values, total=one.total - other.total))
    return replace(own, lines=lines)
