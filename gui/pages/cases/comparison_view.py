"""Runs side by side: in all, by period and by activity."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QComboBox, QWidget

from winze.documents import outputs
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, theme
from winze.gui.widgets.basics import Banner, Card, button, column, row, tabs_of
from winze.gui.widgets.grid import Grid
from winze.gui.widgets.jobs import ThreadJob
from winze.gui.widgets.plot import Plot, legend_text, pen
from winze.gui.widgets.wording import for_the_window
from winze.jobs.cases import runs, saving, tables
from winze.jobs.cases.runs import PERIODS
from winze.model.cases.run import Comparison, Run

_MOST_LABELS, _MOST_BARS = 8, 160


class _Compared(NamedTuple):
    runs: Sequence[Run]
    comparisons: list[Comparison]  # of each but the first, with the first
    summary: tables.Table
    by_activity: list[tables.Table]


class ComparisonView(QWidget):
    """For a budget, the summary has each physical to date, and not the runs' bounds."""

    def __init__(self, session: Session, *, is_budget: bool = False) -> None:
        super().__init__()
        self._session, self._is_budget = session, is_budget
        self._runs: Callable[[], Sequence[Run]] | None = None
        self.compared: _Compared | None = None
        self.thread_job, self.banner = ThreadJob(self), Banner()
        self._writer = ThreadJob(self, title="A save")
        self.summary, self.periods, self.activities = (
            Grid(sortable=False),
            Grid(sortable=False),
            Grid(),
        )
        self.measure, self.per, self.other, self.plot = (
            QComboBox(),
            QComboBox(),
            QComboBox(),
            Plot(),
        )
        for box in self.measure, self.other:
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.per.addItems([f"By {period}" for period in PERIODS])
        self.per.setCurrentIndex(PERIODS.index("month"))
        self.plot.add_legend((-10, 10))
        self.save = button("Save the tables…", self._save)
        by_period, by_activity = QWidget(), QWidget()
        figures = row(Card("", self.plot), self.periods)
        figures.setStretch(0, 4)
        figures.setStretch(1, 3)
        by_period.setLayout(column(row(self.measure, self.per, None), figures, grow=figures))
        by_activity.setLayout(column(row(self.other, None), self.activities, grow=self.activities))
        self.tabs = tabs_of(
            {"In all": self.summary, "By period": by_period, "By activity": by_activity}
        )
        self.tabs.setCornerWidget(self.save)
        self.setLayout(column(self.banner, self.tabs, grow=self.tabs))
        self.per.currentIndexChanged.connect(lambda _: self.compare(self._runs))
        self.measure.currentIndexChanged.connect(self._show_periods)
        self.other.currentIndexChanged.connect(self._show_activities)
        self.activities.row_chosen.connect(self._select)
        self.thread_job.succeeded.connect(self._show)
        self.thread_job.failed.connect(lambda error: self._show(None, for_the_window(error)))
        self._writer.succeeded.connect(lambda files: session.tell(f"Saved in {files[0].parent}."))
        self._writer.failed.connect(lambda error: session.complain("This cannot be saved", error))
        theme.changed.connect(self._show_periods)
        self._show(None)

    def compare(self, chosen: Callable[[], Sequence[Run]] | None) -> None:
        """`chosen` is called off the window's thread. It gives the base, and then the others."""
        self._runs, per, is_budget = chosen, PERIODS[self.per.currentIndex()], self._is_budget

        def work() -> _Compared | None:
            if chosen is None:
                return None
            base, *others = found = chosen()
            each, name = [runs.compare_runs(base, run, per=per) for run in others], base.facts.name
            if is_budget:
                summary = tables.totals_table(each[0], name := "Budget", "Forecast")
            else:
                summary = tables.side_by_side([run.facts for run in found], each)
            return _Compared(found, each, summary, [tables.activity_table(c, name) for c in each])

        self.thread_job.start(work)

    def _show(self, compared: _Compared | None, fault: str = "") -> None:
        self.compared = compared
        self.tabs.setEnabled(compared is not None)
        projects = [run.project for run in compared.runs] if compared else []
        notes = (tables.other_start(projects[0], project) for project in projects[1:])
        self.banner.say(fault or next(filter(None, notes), ""), "bad" if fault else "note")
        self.summary.show_rows(*(compared.summary if compared else ((), ())))
        comparisons = compared.comparisons if compared else []
        _offer(self.measure, [line.name for each in comparisons for line in each.lines])
        _offer(self.other, [run.facts.name for run in compared.runs[1:]] if compared else [])
        self.other.setVisible(len(comparisons) > 1)
        self._show_periods()
        self._show_activities()

    def _show_activities(self) -> None:
        place = max(self.other.currentIndex(), 0)
        self.activities.show_rows(
            *(self.compared.by_activity[place] if self.compared else ((), ()))
        )

    def _select(self, place: int) -> None:
        if self.compared:
            activities = self.compared.comparisons[max(self.other.currentIndex(), 0)].activities
            self._session.select([activities[place].id])

    def _show_periods(self) -> None:
        self.plot.clear()
        if (compared := self.compared) is None:
            self.periods.show_rows((), ())
            return
        labels, series = tables.series_of(compared.comparisons, self.measure.currentText())
        names = [run.facts.name for run in compared.runs]
        rows = [[label, *figures] for label, *figures in zip(labels, *series, strict=True)]
        if is_pair := len(names) == 2:
            rows = [
                [label, *tables.with_difference(*pair)]
                for label, *pair in zip(labels, *series, strict=True)
            ]
        self.periods.show_rows(["Period", *names, *["Variance"] * is_pair], rows)
        self._draw(labels, names, series)

    def _draw(
        self, labels: Sequence[str], names: Sequence[str], series: Sequence[Sequence[float | None]]
    ) -> None:
        plot, colours, places = self.plot, theme.colours(), np.arange(len(labels))
        inks = [colours.ghost, colours.accent, *map(colours.of_series, range(1, len(names)))]
        width = 0.8 / len(names)
        for number, (name, figures, ink) in enumerate(zip(names, series, inks, strict=False)):
            heights, name = np.array(figures, dtype=float), legend_text(name)
            if len(labels) * len(names) > _MOST_BARS:
                plot.plot(places, heights, pen=pen(ink), name=name, connect="finite")
                continue
            middles = places + width * (number + 0.5) - 0.4
            shape = {"x": middles, "height": np.nan_to_num(heights), "width": width}
            plot.addItem(pg.BarGraphItem(**shape, brush=ink, pen=pg.mkPen(None), name=name))
        step = max(math.ceil(len(labels) / _MOST_LABELS), 1)
        plot.getAxis("bottom").setTicks([[*enumerate(labels)][::step]])
        plot.name_axes("", self.measure.currentText())
        plot.enableAutoRange()

    def _save(self) -> None:
        if (compared := self.compared) is None:
            return
        base, *others = (run.facts.name for run in compared.runs)
        each = dict(zip(others, compared.comparisons, strict=True))
        inputs = outputs.input_files(self._session.project)

        def save(folder: Path) -> None:
            write = partial(saving.save_comparisons, folder, base, each, inputs)
            names = saving.BY_PERIOD, saving.BY_ACTIVITY
            dialogs.replacing(self, folder, names, lambda: self._writer.start(write))

        dialogs.choose_folder(self, "A folder for the tables by period and by activity", save)


def _offer(box: QComboBox, names: Sequence[str]) -> None:
    """The choice stays, if it is still there."""
    chosen = box.currentText()
    box.blockSignals(True)
    box.clear()
    box.addItems(dict.fromkeys(names))
    box.setCurrentIndex(max(box.findText(chosen), 0))
    box.blockSignals(False)
