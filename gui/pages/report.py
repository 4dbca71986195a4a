"""Writes the report for a manager, in a child process."""

from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices, QShowEvent
from PyQt6.QtWidgets import QFormLayout, QWidget

from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, Card, Label, button, column, row
from winze.gui.widgets.controls import Choice, periods_of
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.gui.widgets.wording import for_the_window
from winze.jobs.cases.runs import list_runs

if TYPE_CHECKING:
    from winze.jobs.reporting.job import Reported

_KINDS = {".pdf": "PDF (*.pdf)", ".xlsx": "Excel workbook (*.xlsx)"}
_MOST_PERIODS = 400
_CONTENT = (
    "The budget by month and the life by year: physicals, feed, costs by line, and cash before "
    "and after tax. Each stands beside another plan, with a bridge between the two. The PDF is for "
    "reading. The workbook has every row, and charts that can be restyled in Excel."
)


def open_page(session: Session, window: QWidget) -> None:
    session.show_page("report")


class ReportPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._job = Job(self, title="A report")
        self.written: Path | None = None
        self.period = Choice("Period of the physicals and the cash", lambda: None, 22)
        self.by = Choice("Rows of the Gantt chart", lambda: None, 22)
        self.beside = Choice("The plan that it is compared with", lambda: None, 22)
        self._files: list[str] = []  # the schedules that were chosen
        self._runs: list[str] = []
        self._listing = ThreadJob(self)
        self._listing.succeeded.connect(self._offer_plans)
        self.pdf = button("Write a PDF…", lambda: self._choose(".pdf"), primary=True)
        self.workbook = button("Write an Excel workbook…", lambda: self._choose(".xlsx"))
        self.open, self.cancel = button("Open it", self._open), button("Cancel", self._cancel)
        self.caution, self.outcome = Banner(), Banner(self.open, self.cancel)
        form = QFormLayout()
        form.addRow(
            "Stand beside", row(self.beside, button("A schedule file…", self._browse), None)
        )
        form.addRow("Physicals and cash by", row(self.period, None))
        form.addRow("Gantt chart by", row(self.by, None))
        about = Label(_CONTENT, "muted", wrap=True)
        card = Card(
            "A report on the schedule on show", about, form, row(self.pdf, self.workbook, None)
        )
        self.setLayout(column(self.caution, card, self.outcome, None))
        self._job.succeeded.connect(self._done)
        self._job.failed.connect(self._failed)
        self._job.running_changed.connect(self._arrange)
        session.opened.connect(self._cancel)
        session.opened.connect(self._files.clear)

    def showEvent(self, event: QShowEvent | None) -> None:
        self.invalidate()  # a run may have been kept meanwhile
        super().showEvent(event)

    def refresh(self) -> None:
        project, report, proof = self.session.project, self.session.report, self.session.proof
        self._offer_plans(self._runs)
        self._listing.start(lambda: [facts.name for facts in list_runs(project)])
        self.period.offer(["", *periods_of(project, _MOST_PERIODS)], none="What suits its length")
        columns = dict.fromkeys(name for a in project.activities[:500] for name in a.attributes)
        self.by.offer(["", *columns], none="Activity, or place if many")
        if report and not report.passed:
            broken = formats.counted(len(report.breaches), "rule")
            self.caution.say(f"This schedule breaks {broken}. Every page will say so.", "bad")
        elif proof is None or proof.priced_bound is None:
            self.caution.say("The bound and the bottlenecks will be found first, in up to 30 s.")
        else:
            self.caution.say("")

    def stand_beside(self, path: Path) -> None:
        self._files.append(str(path))
        self._offer_plans(self._runs)
        self.beside.choose(str(path))

    def _browse(self) -> None:
        dialogs.choose_file(self, "A schedule to compare with", dialogs.TABLES, self.stand_beside)

    def _offer_plans(self, runs: list[str]) -> None:
        self._runs, session = runs, self.session
        forecast = session.project.forecast if session.is_open else None
        usual = "The current plan" if session.current else "No other plan"
        usual = "The last plan" if forecast and forecast.last_plan else usual
        self.beside.offer(dict.fromkeys(["", *runs, *self._files]), none=usual)

    def write(self, to: Path) -> None:
        self.session.when_sound(lambda: self._write(to))

    def _write(self, to: Path) -> None:
        session = self.session
        self.outcome.say(f"Writing {to.name}…")
        self._job.start(
            "winze:write_report",
            session.project,
            session.schedule,
            to,
            period=self.period.value or None,
            by=self.by.value or None,
            beside=self.beside.value or None,
            proof=session.proof,
        )

    def _choose(self, suffix: str) -> None:
        suggested = (self.session.path or Path("project")).with_name(f"report{suffix}")
        dialogs.choose_target(self, "Write the report", _KINDS[suffix], suggested, self.write)

    def _arrange(self, running: bool) -> None:
        for each in self.pdf, self.workbook:
            each.setEnabled(not running)
        self.cancel.setVisible(running)
        self.open.setVisible(not running)

    def _done(self, reported: "Reported") -> None:
        self.written = reported.path
        said = " ".join([f"Wrote {reported.path.name}.", *map(for_the_window, reported.warnings)])
        self.outcome.say(said, "warning" if reported.warnings else "note")
        self.session.tell(f"Wrote {reported.path}.")

    def _failed(self, error: Exception) -> None:
        self.outcome.say("")
        self.session.complain("The report cannot be written", error)

    def _cancel(self) -> None:
        self._job.kill()
        self.outcome.say("")

    def _open(self) -> None:
        if self.written and not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.written))):
            self.session.tell(f"No program on this computer opens {self.written.name}.")
