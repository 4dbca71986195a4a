"""The schedule's cash: in each period, and as it adds up to the NPV."""

from typing import NamedTuple

import numpy as np
from PyQt6.QtWidgets import QCheckBox, QStackedWidget

from winze.gui.state.session import Session
from winze.gui.views.legend import Key, Legend, Symbol, picture_actions
from winze.gui.views.period_chart import GUTTER, PeriodChart, PeriodTable, Row, Series
from winze.gui.views.scene import Scene
from winze.gui.views.shared import ScenePage
from winze.gui.views.time_axis import TimeAxis, TimeScroll, zoom_tools
from winze.gui.views.time_chart import Ruler
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import Figure, button, column, row
from winze.gui.widgets.controls import Choice, menu_button, periods_of, sheet
from winze.gui.widgets.jobs import ThreadJob
from winze.model.analysis.physicals import CashFlow, fitting_period
from winze.model.project import Period

_PARTS = ("Work that pays", "Work that costs", "Daily costs", "Penalties")


class _Cash(NamedTuple):
    scene: Scene
    by_period: CashFlow
    plain: CashFlow  # these three by day
    discounted: CashFlow
    current: CashFlow | None


class CashPage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.axis = axis = TimeAxis(self, gutter=GUTTER)
        self.per = Choice("Period", self.invalidate)
        self.discounted, self.as_table = QCheckBox("Discounted"), QCheckBox("As a table")
        self.bars, self.totals, self.table, self.legend = (
            PeriodChart(axis),
            PeriodChart(axis),
            PeriodTable(),
            Legend(),
        )
        self.npv, self.net = Figure("NPV"), Figure("Undiscounted")
        self.lowest, self.payback = Figure("Most cash out"), Figure("Payback")
        charts = column(self.bars, self.totals)
        charts.setSpacing(0)
        self.sheet = sheet(Ruler(axis), charts, TimeScroll(axis), self.legend, grow=charts)
        faces = QStackedWidget()
        faces.addWidget(self.sheet)
        faces.addWidget(self.table)
        self.copy = button("Copy table", self._copy)
        pictures = menu_button("Picture", picture_actions(self, faces, "Cash flow"))
        tools = row(
            self.per.named("By"),
            self.discounted,
            self.as_table,
            None,
            self.copy,
            zoom_tools(self, axis),
            pictures,
        )
        self.setLayout(
            column(row(self.npv, self.net, self.lowest, self.payback), tools, faces, grow=faces)
        )
        self._thread_job = ThreadJob(self)
        self._thread_job.succeeded.connect(self._show)
        self._thread_job.failed.connect(
            lambda error: session.complain("The cash cannot be shown", error)
        )
        self.discounted.toggled.connect(self.invalidate)
        self.as_table.toggled.connect(lambda is_on: faces.setCurrentIndex(int(is_on)))
        self.bars.period_picked.connect(self.select_at_work)

    def forget(self) -> None:
        super().forget()
        self._thread_job.abandon()
        self.axis.forget()

    def show_scene(self, scene: Scene) -> None:
        usual = fitting_period(scene.project, 48).value if self.scene is None else None
        self.per.offer(periods_of(scene.project, 4000), usual)
        per, is_discounted, own = (
            Period(self.per.value),
            self.discounted.isChecked(),
            scene.physicals,
        )
        self._thread_job.start(
            lambda: _Cash(
                scene,
                own.cash(per, discounted=is_discounted),
                own.cash(Period.DAY),
                own.cash(Period.DAY, discounted=True),
                scene.current.cash(Period.DAY, discounted=True) if scene.current else None,
            )
        )

    def show_selection(self, scene: Scene) -> None:
        self.bars.mark(scene.span_of(scene.places(self.session.selection)))

    def _show(self, cash: _Cash) -> None:
        colours, flow = theme.colours(), cash.by_period
        self.axis.set_project(cash.scene.project, 0, cash.scene.last_day(flow.edges))
        parts = zip(
            _PARTS,
            (0, 1, 3, 5),
            (flow.earned, flow.spent, flow.daily_costs, flow.penalties),
            strict=True,
        )
        bars = [
            Series(Key(name, colours.series[ink]), values)
            for name, ink, values in parts
            if values.any()
        ]
        bars.append(
            Series(Key("Net", colours.text, Symbol.THIN), np.where(flow.net == 0, np.nan, flow.net))
        )
        kind = "Discounted cash" if self.discounted.isChecked() else "Cash"
        self.bars.plot(
            f"{kind} by {flow.per.value}{cash.scene.caveat}", flow.edges, flow.labels, bars
        )
        totals = [
            Series(Key("Undiscounted", colours.series[2], Symbol.DASHES), cash.plain.cumulative),
            Series(Key("Discounted", colours.accent, Symbol.LINE), cash.discounted.cumulative),
        ]
        if cash.current is not None:
            key = Key("Current plan, discounted", colours.ghost, Symbol.LINE)
            totals.insert(0, Series(key, cash.current.cumulative))
        self.totals.plot("Cash to date", cash.plain.edges, cash.plain.labels, totals)
        self.legend.show_keys([series.key for series in (*bars, *totals[::-1])])
        rows = [Row(key.label, values, float(np.nansum(values))) for key, values in bars[:-1]]
        total = float(flow.net.sum())
        self.table.show_rows(
            flow.labels,
            [*rows, Row("Net", flow.net, total), Row("Net to date", flow.cumulative, total)],
        )
        self._show_figures(cash)

    def _show_figures(self, cash: _Cash) -> None:
        project, report, to_date = cash.scene.project, cash.scene.report, cash.plain.cumulative
        note = f"at {formats.percent(project.discount_rate)} a year"
        if report and report.breaches:
            note = f"but it breaks {formats.counted(len(report.breaches), 'rule')}"
        elif cash.scene.schedule.scenarios:
            note = "of the baseline, at the plain figures"
        elif (gain := self.session.gain) is not None:
            note = f"{formats.money(gain.total, signed=True)} on the current plan"
        self.npv.show_value(formats.money(cash.discounted.net.sum()), note)
        self.net.show_value(formats.money(to_date[-1]), "over the whole horizon")
        owing, lowest = np.flatnonzero(to_date < 0), int(to_date.argmin())
        if not len(owing):
            self.lowest.show_value("0", "cash to date is never below zero")
            self.payback.show_value(formats.UNKNOWN, "there is nothing to pay back")
            return
        self.lowest.show_value(
            formats.money(-to_date[lowest]), f"on {formats.date(project, lowest)}"
        )
        if owing[-1] + 1 < len(to_date):
            self.payback.show_value(formats.date(project, int(owing[-1]) + 1), "undiscounted")
        else:
            self.payback.show_value("Never", "within the horizon")

    def _copy(self) -> None:
        self.table.copy_all()
        self.session.tell("The table is on the clipboard: paste it into Excel.")
