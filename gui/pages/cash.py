"""The schedule's cash by line, before and after tax, and the bridge from the current plan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PyQt6.QtWidgets import QCheckBox, QWidget

from winze.gui.state.session import Session
from winze.gui.views.bridge_table import BridgeTable
from winze.gui.views.colouring import ink_of_kind
from winze.gui.views.legend import Key, Legend, Symbol, picture_actions
from winze.gui.views.period_chart import GUTTER, PeriodChart, PeriodTable, Row, Series, copy_button
from winze.gui.views.scene import Scene
from winze.gui.views.shared import ScenePage
from winze.gui.views.time_axis import TimeAxis, TimeScroll, zoom_tools
from winze.gui.views.time_chart import Ruler
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import Figure, Label, column, row, tabs_of
from winze.gui.widgets.controls import Choice, menu_button, periods_of, sheet
from winze.gui.widgets.jobs import ThreadJob
from winze.model.analysis.bridge import Bridge, bridge
from winze.model.analysis.gain import CurrentPlan
from winze.model.analysis.physicals import Physicals, fitting_period
from winze.model.analysis.returns import Returns, returns
from winze.model.analysis.statement import Entry, cash_entries, is_net
from winze.model.columns import Floats, Integers
from winze.model.periods import period_labels
from winze.model.project import Period
from winze.text import console, returns_text

_BRIDGE_NOTE = (
    "A line's change comes from its amount, as more or less is earned or paid, and from its "
    "timing, as that falls sooner or later."
)
_BRIDGE = 2  # its tab


class _Cash(NamedTuple):
    scene: Scene
    per: Period
    edges: Integers  # until the last period in which either plan earns or pays
    entries: list[Entry]
    to_date: dict[str, Floats]  # by day
    days: list[str]  # their labels
    returns: Returns
    bridge: Bridge | None


class CashPage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.axis = axis = TimeAxis(self, gutter=GUTTER)
        self.per = Choice("Period", self.invalidate)
        self.discounted, self.by_line = QCheckBox("Discounted"), QCheckBox("Plot each line")
        self.bars, self.totals, self.legend = PeriodChart(axis), PeriodChart(axis), Legend()
        self.table, self.bridge, self.note = (
            PeriodTable(),
            BridgeTable(),
            Label(returns_text.BEFORE_TAX, "muted"),
        )
        self.npv, self.after_tax, self.irr = Figure("NPV"), Figure("NPV after tax"), Figure("IRR")
        self.lowest, self.payback = Figure("Most cash out"), Figure("Payback")
        charts = column(self.bars, self.totals)
        charts.setSpacing(0)
        self.sheet = sheet(Ruler(axis), charts, TimeScroll(axis), self.legend, grow=charts)
        steps = QWidget()
        steps.setLayout(column(self.bridge, Label(_BRIDGE_NOTE, "muted", wrap=True)))
        self.tabs = tabs_of(
            {"Chart": self.sheet, "Table": self.table, "Bridge from the current plan": steps}
        )
        self.copy = copy_button(session, self._copy)
        pictures = menu_button("Picture", picture_actions(self, self.tabs, "Cash flow"))
        choices = self.per.named("By"), self.discounted, self.by_line
        tools = row(*choices, None, self.copy, zoom_tools(self, axis), pictures)
        figures = row(self.npv, self.after_tax, self.irr, self.payback, self.lowest)
        self.setLayout(column(figures, self.note, tools, self.tabs, grow=self.tabs))
        self._thread_job = ThreadJob(self)
        self._thread_job.succeeded.connect(self._show)
        self._thread_job.failed.connect(
            lambda error: session.complain("The cash cannot be shown", error)
        )
        self.discounted.toggled.connect(self.invalidate)
        self.by_line.toggled.connect(self.invalidate)
        self.bars.period_picked.connect(self.select_at_work)

    def forget(self) -> None:
        super().forget()
        self._thread_job.abandon()
        self.axis.forget()

    def show_scene(self, scene: Scene) -> None:
        usual = fitting_period(scene.project, 48).value if self.scene is None else None
        self.per.offer(periods_of(scene.project, 4000), usual)
        choice = Period(self.per.value), self.discounted.isChecked(), self.session.current
        self._thread_job.start(lambda: _cash(scene, *choice))

    def show_selection(self, scene: Scene) -> None:
        self.bars.mark(scene.span_of(scene.places(self.session.selection)))

    def _show(self, cash: _Cash) -> None:
        project, colours, edges = cash.scene.project, theme.colours(), cash.edges
        labels = period_labels(project, cash.per, edges)
        self.axis.set_project(project, 0, float(edges[-1]))
        groups = {entry.part_of for entry in cash.entries} if self.by_line.isChecked() else set()
        parts = [
            entry.series
            for entry in cash.entries
            if not is_net(entry) and (entry.part_of or entry.series.name not in groups)
            if groups or not entry.part_of
        ]
        bars = [
            Series(Key(part.name, ink_of_kind(number, "")), part.over(edges))
            for number, part in enumerate(parts)
        ]
        last = cash.entries[-1].series
        net = last.over(edges)
        bars.append(Series(Key(last.name, colours.text, Symbol.THIN), np.where(net, net, np.nan)))
        kind = "Discounted cash" if self.discounted.isChecked() else "Cash"
        title = console.in_currency(project, f"{kind} by {cash.per.value}") + cash.scene.caveat
        self.bars.plot(title, edges, labels, bars)
        looks = (
            (colours.series[2], Symbol.DASHES),
            (colours.accent, Symbol.LINE),
            (colours.ghost, Symbol.LINE),
        )
        totals = [
            Series(Key(name, *look), values)
            for (name, values), look in zip(cash.to_date.items(), looks, strict=False)
        ]
        days = np.arange(project.horizon_days + 1)
        title = "Cash to date" + ", before tax" * bool(project.tax_rate)
        self.totals.plot(title, days, cash.days, totals[::-1])
        self.legend.show_keys([series.key for series in (*bars, *totals)])
        rows = [
            Row(part_of or s.name, s.over(edges), s.total(), s.name if part_of else None)
            for _, s, part_of, _ in cash.entries
        ]
        self.table.show_rows(
            labels, [*rows, Row(f"{last.name} to date", net.cumsum(), last.total())]
        )
        self.tabs.setTabVisible(_BRIDGE, cash.bridge is not None)
        if cash.bridge is not None:
            self.bridge.show_bridge(cash.bridge)
        self._show_figures(cash)
        self.note.setVisible(bool(project.tax_rate))

    def _copy(self) -> None:
        if self.tabs.currentIndex() == _BRIDGE:
            self.bridge.clearSelection()
            self.bridge.copy()
        else:
            self.table.copy_all()

    def _show_figures(self, cash: _Cash) -> None:
        project, report = cash.scene.project, cash.scene.report
        before, after = cash.returns.before_tax, cash.returns.after_tax
        note = f"at {formats.percent(project.discount_rate)} a year"
        if report and report.breaches:
            note = f"but it breaks {formats.counted(len(report.breaches), 'rule')}"
        elif cash.scene.schedule.scenarios:
            note = "of the baseline, at the plain figures"
        elif (gain := self.session.gain) is not None:
            note = f"{formats.money(gain.total, signed=True)} on the current plan"
        self.npv.name.setText(console.npv_name(project))
        self.npv.show_value(formats.money(before.npv), note)
        self.after_tax.setVisible(bool(project.tax_rate))
        self.after_tax.show_value(formats.money(after.npv), f"at {project.tax_rate * 100:g}% tax")
        for figure, said, otherwise in (
            (self.irr, returns_text.irr, returns_text.NO_IRR if before.irr is None else "a year"),
            (self.payback, returns_text.payback, "undiscounted"),
            (self.lowest, lambda own: formats.money(own.peak_funding), "undiscounted"),
        ):
            note = f"after tax; {said(before)} before" if project.tax_rate else otherwise
            figure.show_value(said(after), note)


def _cash(scene: Scene, per: Period, discounted: bool, current: CurrentPlan | None) -> _Cash:
    project, ledger, steps = scene.project, scene.physicals.ledger, None
    days = max(ledger.busy_days, 1)
    to_date = {"Undiscounted": ledger.net(), "Discounted": ledger.net(discounted=True)}
    if current is not None:
        plan, report = current.completed(scene.schedule)  # as the gain is measured
        other = Physicals(project, replace(plan, flows=report.flows or None)).ledger
        to_date["Current plan, discounted"] = other.net(discounted=True)
        steps, days = bridge(other, ledger), max(days, other.busy_days)
    edges = scene.physicals.edges(per)
    entries = cash_entries(ledger, discounted=discounted)
    return _Cash(
        scene,
        per,
        edges[: np.searchsorted(edges, days) + 1],
        [entry for entry in entries if is_net(entry) or entry.series.amounts.any()],
        {name: daily.cumsum() for name, daily in to_date.items()},
        period_labels(project, Period.DAY, scene.physicals.edges(Period.DAY)),
        returns(ledger),
        steps,
    )
