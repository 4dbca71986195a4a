"""One setting at several figures, plotted."""

import re

import pyqtgraph as pg
from PyQt6.QtWidgets import QLineEdit

from winze.cases.study import sweep_cases, swept
from winze.cases.tables import aim_of
from winze.gui import theme
from winze.gui.cases.change_dialog import LeverChoice
from winze.gui.cases.fields import typed_number
from winze.gui.cases.study_panel import StudyPanel
from winze.gui.page import Page
from winze.gui.plot import Plot, pen
from winze.gui.session import Session
from winze.gui.widgets import Banner, Card, Label, column, row
from winze.model.cases.case import Case, Lever
from winze.model.cases.faults import COSTS
from winze.model.cases.levers import figure_now, levers_of

_AROUND = (0.8, 0.9, 1.0, 1.1, 1.2)
_FEW = 6  # a limit this small counts machines


class SweepTab(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.figures, self.banner, self.plot = QLineEdit(), Banner(), Plot()
        self.choice = LeverChoice(self._suggest)
        self.study = StudyPanel(session, self._to_run, is_sweep=True)
        self.plot.add_legend()
        choice = self.choice
        top = row(choice.kind, choice.of, Label("at"), self.figures, self.study.controls)
        top.setStretch(3, 1)
        layout = column(top, self.banner, Card("", self.plot), self.study)
        layout.setStretch(2, 6)
        layout.setStretch(3, 5)
        self.setLayout(layout)
        self.study.changed.connect(self._draw)

    def refresh(self) -> None:
        if self.session.is_open:
            levers = levers_of(self.session.project)
            self.choice.offer({lever: of for lever, of in levers.items() if lever not in COSTS})
        self._draw()

    def _suggest(self) -> None:
        lever = self.choice.lever
        now = figure_now(self.session.project, lever, self.choice.of.currentText())
        figures = [factor * (now or 1) for factor in _AROUND]
        if lever == Lever.CUT_OFF:
            figures = [1, 2, 3, 4, 5]
        elif lever == Lever.DISCOUNT_RATE:
            figures = [0.05, 0.075, 0.1, 0.125, 0.15]
        elif lever in (Lever.MAX, Lever.MIN) and now is not None and now < _FEW and not now % 1:
            figures = [figure for figure in (now - 1, now, now + 1, now + 2) if figure > 0]
        self.figures.setText("; ".join(f"{float(f'{figure:.4g}'):.10g}" for figure in figures))

    def _to_run(self) -> list[Case]:
        lever, texts = self.choice.lever, re.split(r";|,\s|\s+(?!%)", self.figures.text())
        percent = 1 if lever == Lever.CUT_OFF else 0.01
        figures = [typed_number(text, percent_is=percent) for text in texts if text.strip()]
        if not figures or None in figures:
            self.banner.say("Give plain numbers with semicolons between them: 1800; 2100.5", "bad")
            return []
        self.banner.say("")
        return sweep_cases(
            lever, [x for x in figures if x is not None], self.choice.of.currentText()
        )

    def _draw(self) -> None:
        plot, colours, study = self.plot, theme.colours(), self.study.study
        plot.clear()
        label, points = swept(study) if study else ("", [])
        plot.name_axes(label, aim_of(study) if study else "")
        for side in "left", "bottom":
            plot.getAxis(side).setStyle(showValues=bool(points))
        if not (study and points):
            return
        amounts, found, bounds = zip(*points, strict=True)
        dots = {"symbol": "o", "symbolBrush": colours.accent, "symbolPen": None, "symbolSize": 9}
        plot.plot(amounts, bounds, pen=pen(colours.ghost, 1.5, dashed=True), name="Proven bound")
        plot.plot(amounts, found, pen=pen(colours.accent), name="Best schedule found", **dots)
        if base := study.base.run:
            style = {"position": 0.03, "color": colours.muted}
            line = pen(colours.muted, 1)
            plot.addItem(
                pg.InfiniteLine(base.facts.objective, 0, line, label="Base", labelOpts=style)
            )
        rises = found[-1] >= found[0]
        plot.getPlotItem().legend.setOffset((-10, -10) if rises else (10, -10))
        plot.enableAutoRange()
