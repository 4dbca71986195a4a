"""The solve: its figures, a live plot of the best schedule and the bound, and what it found."""

import math
import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import pyqtgraph as pg
from PyQt6.QtWidgets import QComboBox, QSpinBox, QTabWidget, QWidget

from winze.gui.pages.problems import follow
from winze.gui.pages.solve.budget import BudgetStrip
from winze.gui.pages.solve.purchases import PurchasesCard
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.state.solver import AFRESH, SHOWN, Solver, SolveRecord
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import (
    Banner,
    Card,
    Disclosure,
    Figure,
    Label,
    Tone,
    column,
    form,
    row,
)
from winze.gui.widgets.findings_list import FindingsList
from winze.gui.widgets.plot import Plot, pen
from winze.gui.widgets.wording import headline
from winze.jobs.editing.state import Method, Status, Step, relative_gap
from winze.model.project import Objective
from winze.model.value.movement import prices_moves
from winze.text import gain_text
from winze.text.console import brief_money

COMPILING = (
    "winze is compiling its solver for this computer. That happens once, takes a minute or two, "
    "and does not count against the time limit."
)

_EARLIER_GAPS, _LEAST_REACH = 1.5, 0.03  # how far the plot reaches beyond the latest figures

_TIMES = {
    "To suit the mine's size": None,
    **{f"{seconds} seconds": seconds for seconds in (10, 30)},
    "1 minute": 60,
    **{f"{minutes} minutes": minutes * 60 for minutes in (2, 5, 15, 30)},
    "1 hour": 3600,
    "12 hours": 12 * 3600,
}
_GAPS = {"Proven best": 0.0} | {f"Within {g:g}% of best": g / 100 for g in (0.1, 0.5, 1, 2, 5)}
_HOLDS = {"Move little": None, "Plan freely": False}
_STARTS = {
    "The schedule on show": SHOWN,
    "Afresh": AFRESH,
    "Priority, highest first": "high-first",
    "Priority, lowest first": "low-first",
}
_METHODS = {
    "Automatic": Method.AUTO,
    "Quick list only": Method.LIST,
    "CP-SAT only": Method.CPSAT,
    "Early start, no limits": Method.EARLY_START,
}
_STEPS = {"Automatic": None} | {step.capitalize(): step for step in Step}


class SolvePage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.solver = Solver.of(session)
        self.solver.changed.connect(self.invalidate)
        names = "NPV", "Proven bound", "Gap", "Gain", "Scheduled"
        self.best, self.bound, self.gap, self.gain, self.done = figures = [*map(Figure, names)]
        self.banner = Banner()
        self.options, self.notes = SolveOptions(self.solver), FindingsList()
        self.notes.chosen.connect(lambda note: follow(session, note))
        self.plot = Plot("Seconds")
        self.plot.add_legend((-10, -6)).setColumnCount(2)
        self._curves = [
            self.plot.plot(name=n, stepMode="right") for n in ("Bound", "Best schedule")
        ]
        self._plan = pg.InfiniteLine(angle=0, label="Current plan", labelOpts={"position": 0.08})
        self.plot.addItem(self._plan, ignoreBounds=True)
        self._noted: object = object()
        self._parts = {
            name: (Label(), Label("", "muted", wrap=True))
            for name in ("New dates", "Work left out", "Work added")
        }
        self._terms = Label("", "muted", wrap=True)
        parts = [
            column(row(Label(n), None, money), work) for n, (money, work) in self._parts.items()
        ]
        for part in parts:
            part.setSpacing(0)
        self._gain_card = Card("Where the gain comes from", *parts, self._terms)
        self.budget, self.purchases = BudgetStrip(session), PurchasesCard(session)
        figures.insert(1, self.budget.after_tax)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.plot, "Progress")
        self.tabs.addTab(self.notes, "Notes")
        side = column(self.options, self._gain_card, grow=self.options)
        for card in self.options, self._gain_card:
            card.setFixedWidth(320)
        body = row(column(self.budget, self.purchases, self.tabs, grow=self.tabs), side)
        body.setStretch(0, 1)
        self.setLayout(column(self.banner, row(*figures), body, grow=body))

    def refresh(self) -> None:
        run, running = self.solver.run, self.solver.running
        self.options.refresh()
        news, tone = self._news(run, running)
        self.banner.say(news, tone)
        self._show_figures(run if running else None)
        self._draw(run)
        self.purchases.refresh()
        result = run.result if run else None
        if result is not self._noted:
            self._noted = result
            clash, warnings = (result.clash, result.warnings) if result else ((), ())
            self.notes.show_findings(clash, warnings)
            title = "The rules that clash" if clash else "Notes"
            self.tabs.setTabText(1, f"{title} ({len(clash or self.notes.notes):,})")
            self.tabs.setTabVisible(1, bool(self.notes.notes))
            self.tabs.setCurrentWidget(self.notes if clash else self.plot)

    def _news(self, run: SolveRecord | None, running: bool) -> tuple[str, Tone]:
        if run is None:
            hint = "Press Solve, or F5. You can stop at any moment and keep the best so far."
            is_new = self.session.schedule is None or self.session.shows_current_plan
            return hint * is_new, "note"
        if running:
            return COMPILING if run.is_compiling else "", "note"
        if (result := run.result) is None:
            return "The solve was cut short, so nothing is proven." * run.cut_short, "warning"
        if result.schedule is not None:
            blind = "This method ignores the limits, so its schedule breaks some."
            return blind * (result.status is Status.BREAKS_RULES), "warning"
        if run.document is not self.session.document:
            return "The last solve found no schedule. The project has changed since.", "note"
        news = "No schedule was found in the time. Allow more, or ease a rule."
        if result.status is Status.INFEASIBLE:
            news = "It is proven that no schedule keeps every rule."
            news += " Ease one of the rules below; a click leads to its cell." * bool(result.clash)
        elif result.cancelled:
            news = "The solve was stopped before it found a schedule."
        if result.least_breaking is not None:
            news += " The schedule that breaks least is on show."
        return news, "bad"

    def _show_figures(self, live: SolveRecord | None) -> None:
        session, project = self.session, self.session.project
        report, current, gain = session.report, session.current, session.gain
        best, bound, verdict = report.objective if report else None, session.bound, ""
        gained, money = gain.total if gain else None, partial(brief_money, project)
        gap = relative_gap(best, bound) if report and report.passed else None
        if live is not None:
            best, bound = (
                (live.latest.objective, live.latest.bound) if live.latest else (None, None)
            )
            gap, verdict, gain, report = relative_gap(best, bound), "best so far", None, None
            is_npv = project.objective == Objective.NPV and not (
                prices_moves(project) or project.planned or project.uncertainty
            )
            gained = best - current.report.npv if is_npv and current and best is not None else None
        elif report is not None:
            broken = f"breaks {formats.counted(len(report.breaches), 'rule')}"
            verdict = "keeps every rule" if report.passed else broken
            verdict = "the current plan; " * session.shows_current_plan + verdict
            verdict += f"; NPV {money(report.npv)}" * (report.npv != report.objective)
        name = formats.figure_name(project, report)
        is_taxed = project.tax_rate and name.endswith("NPV")
        self.best.name.setText(f"{name} before tax" if is_taxed else name)
        self.best.show_value(headline(project, best), verdict)
        proven = "no schedule is better"
        self.bound.show_value(headline(project, bound), proven * (bound is not None))
        note = "" if gap is None else "proven the best" if gap == 0 else "at most, from the best"
        self.gap.show_value(formats.gap(gap), note)
        note = "there is no current plan"
        if current is not None:
            npv = gain.current_npv if gain else current.report.npv
            is_broken = bool(gain.current_breaches if gain else current.report.breaches)
            note = f"over the plan's {money(npv)}" + ", which breaks rules" * is_broken
        if session.shows_current_plan and live is None:
            note = "solve, to see it"
        self.gain.show_value(
            formats.UNKNOWN if gained is None else money(gained, signed=True), note
        )
        of_purchases = {a.id for a in project.activities if a.purchase}
        note, count = f"of {len(project.activities) - len(of_purchases):,}", None
        if report is not None and session.schedule is not None:
            count = report.scheduled - len(of_purchases & session.schedule.starts.keys())
        if report is not None and report.scheduled:
            note += f", until {formats.finish_date(project, math.ceil(report.makespan))}"
        self.done.show_value(formats.number(count), note)
        self._gain_card.setVisible(gain is not None)
        if gain is not None:
            amounts = gain.resequencing, gain.work_dropped, gain.work_added
            dropped = gain_text.work(gain.dropped, gain.dropped_amounts)
            works = "", dropped, gain_text.work(gain.added, gain.added_amounts)
            for (figure, what), amount, work in zip(
                self._parts.values(), amounts, works, strict=True
            ):
                figure.setText(money(amount, signed=True))
                what.setText(work)
                what.setVisible(bool(work))
            self._terms.setText(" ".join(gain_text.terms(gain, sum_=money)))
            self._terms.setVisible(bool(self._terms.text()))

    def _draw(self, run: SolveRecord | None) -> None:
        colours, project, current = theme.colours(), self.session.project, self.session.current
        points = [(p.seconds, p.bound, p.objective) for p in (run.trace if run else ())]
        if run and run.result:
            seconds = max(run.result.seconds - run.result.compile_seconds, 0)
            seconds = max([seconds, *(point[0] for point in points[-1:])])
            points.append((seconds, run.result.bound, run.result.objective))
        elif run and run.latest:
            points.append((run.latest.seconds, run.latest.bound, run.latest.objective))
        points = [point for point in points if point[2] is not None]
        levels: list[float] = []
        for number, (curve, colour) in enumerate(
            zip(self._curves, (colours.series[1], colours.accent), strict=True), 1
        ):
            known: list[Any] = [point for point in points if point[number] is not None]
            curve.setData([p[0] for p in known], [p[number] for p in known])
            curve.setPen(pen(colour, dashed=number == 1))
            levels += [p[number] for p in known[-1:]]
        plan = current.report.objective if current and levels else None
        self._plan.setVisible(plan is not None)
        if plan is not None:
            self._plan.setPos(plan)
            self._plan.setPen(pen(colours.ghost, 1.5))
            self._plan.label.setColor(colours.muted)
            levels.append(plan)
        self.plot.name_axes("Seconds", formats.figure_name(project))
        # The first figures are far off, and would flatten the rest.
        low, high = min(levels, default=0), max(levels, default=1)
        reach = max(_EARLIER_GAPS * (high - low), _LEAST_REACH * abs(high))
        earlier = (figure for point in points for figure in point[1:] if figure is not None)
        levels += [figure for figure in earlier if low - reach <= figure <= high + reach]
        low, high = min(levels, default=0), max(levels, default=1)
        margin = (high - low) * 0.3 or abs(high) * 0.01 or 1
        self.plot.setYRange(low - 1.6 * margin * bool(levels), high + margin, padding=0)
        left = run.latest.seconds_left if run and run.latest and self.solver.running else None
        self.plot.setXRange(0, (points[-1][0] + (left or 0) if points else 10) or 1, padding=0.01)
        self.plot.getAxis("left").setStyle(showValues=bool(levels))


class SolveOptions(Card):
    """Each change goes straight to the solver's options, for its next start."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self.time, self.gap = self._choice("time_limit", _TIMES), self._choice("gap", _GAPS)
        self.start, self.method = QComboBox(), self._choice("method", _METHODS)
        for text, value in _STARTS.items():
            self.start.addItem(text, value)
        self.start.activated.connect(self._choose_start)
        self.rounds = self._count("iterations", 1_000_000, "No limit")
        self.rounds.setToolTip("With a number of rounds and one seed, a solve repeats exactly.")
        self.cores = self._count("workers", os.cpu_count() or 1, "All")
        more = QWidget()
        more.setLayout(
            form(
                ("Method", self.method),
                ("Step", self._choice("step", _STEPS)),
                ("Cores", self.cores),
                ("Rounds", self.rounds),
                ("Seed", self._count("seed", 2**31 - 1, "")),
            )
        )
        self.hold = self._choice("hold", _HOLDS)
        usual = form(
            ("Time", self.time),
            ("Stop once", self.gap),
            ("Start from", self.start),
            ("After an edit", self.hold),
        )
        super().__init__("Search", usual, Disclosure("More options", more), more, None)

    def refresh(self) -> None:
        self.start.setCurrentIndex(self.start.findData(self._solver.starts_from))
        self.setEnabled(not self._solver.running)

    def _choose_start(self) -> None:
        self._solver.starts_from = self.start.currentData()

    def _choice(self, option: str, values: Mapping[str, object]) -> QComboBox:
        box = QComboBox()
        box.addItems(values)
        box.currentTextChanged.connect(lambda t: self._solver.options.update({option: values[t]}))
        return box

    def _count(self, option: str, most: int, for_zero: str) -> QSpinBox:
        box = QSpinBox()
        box.setRange(0, most)
        box.setSpecialValueText(for_zero)
        box.valueChanged.connect(
            lambda n: self._solver.options.update({option: n or (None if for_zero else 0)})
        )
        return box
