"""The limits that hold the mine back: what easing each is worth at most, and when."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, pyqtSignal
from PyQt6.QtGui import QPainter, QResizeEvent

from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.views.painting import bold, colour, write
from winze.gui.views.shared import SharedViews
from winze.gui.views.time_axis import Scale, TimeAxis, TimeScroll
from winze.gui.views.time_chart import RowChart, Ruler
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import Banner, Label, column, present
from winze.gui.widgets.controls import RunButton, sheet
from winze.gui.widgets.grid import Grid
from winze.gui.widgets.jobs import Job
from winze.gui.widgets.wording import headline
from winze.jobs.explaining import text
from winze.jobs.explaining.explainer import find_bottlenecks
from winze.model.analysis.proof import Bottleneck, PeriodWorth, Proof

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
        self._views = SharedViews.of(session)
        self.price = RunButton(self._job, "Price the limits", self._price)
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
        self.banner.say("Pricing the limits…" if running else "" if proof else _UNPRICED)
        report = getattr(self.session.report, "baseline", self.session.report)
        shown = text.worth_showing(text.until_closing(proof, report)) if proof else []
        self.note.setText(text.bottlenecks_note(project, proof, report) if proof else "")
        for part in self._results:
            part.setVisible(bool(shown))
        rows = [
            (text.title(b), text.ease(b), b.per_unit, b.per_percent, text.when(project, b))
            for b in shown
        ]
        self.grid.show_rows(_HEADINGS, rows, dict.fromkeys((2, 3), partial(headline, project)))
        in_view = min(len(rows), _MOST_ROWS_IN_VIEW + 0.5) * self.grid.rows.defaultSectionSize()
        self.grid.setFixedHeight(round(in_view) + self.grid.columns.sizeHint().height() + 4)
        busy = report.makespan if report else 0
        last = max([busy, *(each.when[1] + 1 for each in shown if each.when), 1])
        self._axis.set_project(project, 0, min(last, project.horizon_days))
        self.chart.show_bottlenecks(shown)
        self._views.catch_up()  # so that a click finds the work ready

    def _price(self) -> None:
        session = self.session
        self._job.start(find_bottlenecks, session.project, session.schedule, time_limit=_SECONDS)

    def _adopt(self, proof: Proof | None) -> None:
        session = self.session
        if proof is None or proof.priced_bound is None:
            session.tell(text.NOT_PRICED)
        elif session.schedule is not None:
            session.show_schedule("Price the limits", session.schedule, session.result, proof)
            session.when_ready(self.invalidate)

    def _select_users(self, limit: str, first: int, last: int) -> None:
        if not self._views.catch_up() or self._views.scene is None:
            return
        physicals, days = self._views.scene.physicals, np.array([[first], [last + 1]])
        uses = (use for use in physicals.limit_use if use.limit.name == limit)
        self.session.select(
            id_ for use in uses for id_ in physicals.work.involved(use.gauge.load.spells, *days)[0]
        )
        count = formats.counted(len(self.session.selection), "activity", "activities")
        self.session.tell(f"Selected {count} under {limit} in that period.")


# When each bottleneck matters, one strip under another.


class WorthChart(RowChart):
    """Each strip has a scale of its own, as a tonne and a drill cannot share one."""

    picked = pyqtSignal(str, int, int)  # a limit's name, a first day and a last

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(axis)
        self.bottlenecks: Sequence[Bottleneck] = ()
        self._marked: int | None = None
        self.setAccessibleName("When each bottleneck matters")

    def show_bottlenecks(self, bottlenecks: Sequence[Bottleneck]) -> None:
        self.bottlenecks, self._marked = bottlenecks, None
        self._share_out_height()

    def mark(self, row: int) -> None:
        self._marked = row
        self.reveal_row(row)
        self.update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._share_out_height()

    def _share_out_height(self) -> None:
        count, line = len(self.bottlenecks), self.fontMetrics().height()
        self.set_rows(count, min(max(self.height() // max(count, 1), 2 * line + 10), 7 * line))

    def paint(self, painter: QPainter, scale: Scale) -> None:
        colours, line, height = theme.colours(), self.fontMetrics().height(), self.row_height
        self.paint_grid(painter, scale)
        for row in self.rows_on_show():
            bottleneck, top = self.bottlenecks[row], self.top_of(row)
            if row == self._marked:
                painter.fillRect(0, top, scale.left - 1, height, colour(colours.accent_wash))
            highest = max(map(_daily, bottleneck.by_period), default=0.0)
            for period in bottleneck.by_period if highest else ():
                left = max(round(scale.x(period.first_day)), scale.left)
                right = min(max(round(scale.x(period.last_day + 1)), left + 1), scale.right)
                if period.last_day + 1 > scale.first and right > left:
                    tall = round((height - 8) * _daily(period) / highest)
                    painter.fillRect(
                        left, top + height - 1 - tall, right - left, tall, colour(colours.series[0])
                    )
            box = QRectF(8, top + height / 2 - line, scale.left - 16, line)
            painter.setFont(bold(self.font()))
            write(painter, box, text.title(bottleneck), colours.text)
            painter.setFont(self.font())
            write(painter, box.translated(0, line), text.ease(bottleneck), colours.muted)
            painter.setPen(colour(colours.border))
            painter.drawLine(0, top + height - 1, self.width(), top + height - 1)

    def tip_at(self, at: QPointF) -> str:
        if (found := self._period_at(at)) is None:
            return ""
        (bottleneck, period), project = found, present(self.axis.project)
        first, last = (formats.date(project, day) for day in (period.first_day, period.last_day))
        return (
            f"{bottleneck.limit}, {first} to {last}\n"
            f"{text.ease(bottleneck)} is worth at most {headline(project, period.worth)}"
        )

    def clicked(self, at: QPointF) -> None:
        if found := self._period_at(at):
            self.picked.emit(found[0].limit, found[1].first_day, found[1].last_day)

    def _period_at(self, at: QPointF) -> tuple[Bottleneck, PeriodWorth] | None:
        row, day = self.row_at(at.y()), self.scale.day(at.x())
        if row is not None and at.x() >= self.scale.left:
            for period in self.bottlenecks[row].by_period:
                if period.first_day <= day < period.last_day + 1:
                    return self.bottlenecks[row], period
        return None


def _daily(period: PeriodWorth) -> float:
    return period.worth / (period.last_day + 1 - period.first_day)
