"""The limits that hold the mine back: what easing each is worth at most, and when."""

import numpy as np

from winze.explaining import text
from winze.gui import formats
from winze.gui.controls import sheet
from winze.gui.explain.worth_chart import WorthChart
from winze.gui.grid import Grid
from winze.gui.jobs import Job
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.views.stage import Stage
from winze.gui.views.time_axis import TimeAxis, TimeScroll
from winze.gui.views.time_chart import Ruler
from winze.gui.widgets import Banner, Label, button, column
from winze.model.proof import Proof

_HEADINGS = ("Limit", "Eased by", "Worth at most", "1% of it", "Mostly in")
_MOST_ROWS_IN_VIEW = 6
_SECONDS = 120.0  # at most; pricing ends by itself once it gains little
_CAPTION = "When each matters, on a scale of its own. Click to select the work that uses it then."
_UNPRICED = "The limits of the project, as it now is, have not been priced. Every solve does that."


class BottlenecksPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._axis = TimeAxis(self, gutter=230)
        self._job = Job(self, title="A search for bottlenecks")
        self._stage = Stage.of(session)
        self.price = button("Price the limits", self._price_or_stop, primary=True)
        self.banner, self.note = Banner(self.price), Label("", "muted", wrap=True)
        self.grid, self.chart = Grid(), WorthChart(self._axis)
        self.caption = Label(_CAPTION, "muted", wrap=True)
        self.sheet = sheet(Ruler(self._axis), self.chart, TimeScroll(self._axis), grow=self.chart)
        self._results = self.grid, self.caption, self.sheet
        layout = column(self.banner, self.note, *self._results, grow=self.sheet)
        layout.addStretch()
        self.setLayout(layout)
        self.grid.columns.setStretchLastSection(True)
        self.grid.row_chosen.connect(self.chart.mark)
        self.chart.picked.connect(self._select_users)
        self._job.succeeded.connect(self._adopt)
        self._job.failed.connect(
            lambda error: session.complain("The limits cannot be priced", error)
        )
        self._job.running_changed.connect(lambda _: self.invalidate())
        session.document_changed.connect(self._job.kill)
        session.opened.connect(self._axis.forget)

    def refresh(self) -> None:
        project, proof, running = self.session.project, self.session.proof, self._job.running
        if proof is not None and proof.priced_bound is None:
            proof = None
        self.price.setText("Stop" if running else "Price the limits")
        self.banner.say("Pricing the limits…" if running else "" if proof else _UNPRICED)
        shown = text.worth_showing(proof) if proof else []
        report = getattr(self.session.report, "baseline", self.session.report)
        self.note.setText(text.bottlenecks_note(project, proof, report) if proof else "")
        for part in self._results:
            part.setVisible(bool(shown))
        rows = [
            (text.title(b), text.ease(b), b.per_unit, b.per_percent, text.when(project, b))
            for b in shown
        ]
        self.grid.show_rows(_HEADINGS, rows)
        in_view = min(len(rows), _MOST_ROWS_IN_VIEW + 0.5) * self.grid.rows.defaultSectionSize()
        self.grid.setFixedHeight(round(in_view) + self.grid.columns.sizeHint().height() + 4)
        busy = report.makespan if report else 0
        last = max([busy, *(each.when[1] + 1 for each in shown if each.when), 1])
        self._axis.set_project(project, 0, min(last, project.horizon_days))
        self.chart.show_bottlenecks(shown)
        self._stage.catch_up()  # so that a click finds the work ready

    def _price_or_stop(self) -> None:
        if self._job.running:
            self._job.stop()
            return
        job = "winze.explaining.proofs:find_bottlenecks"
        self._job.start(job, self.session.project, self.session.schedule, time_limit=_SECONDS)

    def _adopt(self, proof: Proof | None) -> None:
        session = self.session
        if proof is None or proof.priced_bound is None:
            session.tell(text.NOT_PRICED)
        elif session.schedule is not None:
            session.show_schedule("Price the limits", session.schedule, session.result, proof)
            session.when_ready(self.invalidate)

    def _select_users(self, limit: str, first: int, last: int) -> None:
        if not self._stage.catch_up() or self._stage.scene is None:
            return
        physicals, days = self._stage.scene.physicals, np.array([[first], [last + 1]])
        uses = (use for use in physicals.limit_use if use.limit.name == limit)
        self.session.select(
            id_ for use in uses for id_ in physicals.work.involved(use.gauge.load.spells, *days)[0]
        )
        count = formats.counted(len(self.session.selection), "activity", "activities")
        self.session.tell(f"Selected {count} under {limit} in that period.")
