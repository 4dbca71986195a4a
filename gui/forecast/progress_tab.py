"""Progress to the status date, and the ways to plan on from it."""

import datetime as dt
from pathlib import Path

from PyQt6.QtCore import QDate
from PyQt6.QtWidgets import QDateEdit, QDialog, QDialogButtonBox

from winze import Progress
from winze.closing_summary import describe_movement
from winze.documents.sheet import sheet_from_file
from winze.documents.tables import PROGRESS, TABLES
from winze.forecasting.progress import moved_on
from winze.gui import dialogs, formats
from winze.gui.editors.sheet_editor import SheetEditor
from winze.gui.findings_list import FindingsList, Note
from winze.gui.forecast.settings_card import SettingsCard
from winze.gui.jobs import Errand, Job
from winze.gui.page import Page
from winze.gui.problems_panel import follow
from winze.gui.session import Session
from winze.gui.widgets import Card, Figure, Label, button, column, row
from winze.model.findings import Finding
from winze.model.movement import movement
from winze.model.project import Forecast
from winze.result import Result

_SIDE_WIDTH = 340
_MOVE_ON = (
    "The schedule on show becomes the last plan, and the progress is filled in as if it had been "
    "kept until this date. Then correct the rows that went otherwise."
)


class ProgressTab(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.options: dict[str, object] = {}  # any further ones of `repair`
        self.settings, self.notes = SettingsCard(session), FindingsList(_wording)
        self.editor, self.job, self._errand = (
            SheetEditor(session, PROGRESS),
            Job(self, title="A repair"),
            Errand(self),
        )
        self.move_on = button("Move on to a date…", self._ask_for_a_date)
        self.take = button("Read progress…", self._ask_for_a_file)
        self.repair, self.stop = button("Repair", self._repair), button("Stop", self.job.stop)
        self.solve = button("Re-forecast", lambda: session.solve(session.schedule), primary=True)
        self.status = Label("", "muted")
        names = "Finished", "Under way", "NPV", "Moved", "Price of moves"
        self.figures = [Figure(name) for name in names]
        notes = Card("What gives way, and what is broken", self.notes, grow=self.notes)
        for card in self.settings, notes:
            card.setFixedWidth(_SIDE_WIDTH)
        main = column(row(*self.figures), self.editor, grow=self.editor)
        body = row(column(self.settings, notes, grow=notes), main)
        actions = self.status, self.stop, self.repair, self.solve
        self.setLayout(column(row(self.move_on, self.take, None, *actions), body, grow=body))
        self.notes.chosen.connect(lambda note: follow(session, note))
        self.job.succeeded.connect(self._show_answer)
        self.job.progressed.connect(self._show_progress)
        self.job.running_changed.connect(self.invalidate)
        self._errand.succeeded.connect(lambda step: step())
        for runner in self.job, self._errand:
            runner.failed.connect(lambda error: session.complain("This cannot be done", error))
        session.checked.connect(self.invalidate)
        session.opened.connect(self.job.kill)
        session.opened.connect(self._errand.abandon)

    def refresh(self) -> None:
        session, is_busy = self.session, self.job.running
        if session.path is None:
            return
        breaches, is_ready = (
            session.report.breaches if session.report else (),
            not (session.faults or is_busy),
        )
        self.settings.refresh()
        self.notes.show_findings(session.faults or breaches, session.warnings)
        self.move_on.setEnabled(is_ready and session.schedule is not None)
        self.repair.setEnabled(is_ready and bool(breaches))
        self.solve.setEnabled(is_ready)
        self.stop.setVisible(is_busy)
        self.status.setText("Working…" if is_busy else "")
        for figure, text in zip(self.figures, self._figures(), strict=True):
            figure.show_value(*text)

    def _figures(self) -> list[tuple[str, str]]:
        if not self.session.is_open:
            return [(formats.UNKNOWN, "")] * len(self.figures)
        project, schedule, report = self.session.project, self.session.schedule, self.session.report
        forecast, unknown = project.forecast or Forecast(), (formats.UNKNOWN, "")
        done = [a.part.is_done for a in project.activities if a.part and a.id == a.part.of.id]
        texts = [(f"{sum(done):,}", ""), (f"{len(done) - sum(done):,}", ""), *[unknown] * 3]
        if report and schedule:
            broken = f"breaks {formats.counted(len(report.breaches), 'rule')}"
            texts[2] = formats.money(report.npv), "" if report.passed else broken
            if forecast.last_plan is not None:
                moves = movement(project, forecast.last_plan, schedule)
                others = f"{len(moves.dropped):,} dropped, {len(moves.added):,} added"
                texts[3] = f"{len(moves.moved):,}", others
            if forecast.move_price:
                texts[4] = formats.money(report.move_cost), "not in the NPV"
        return texts

    def _ask_for_a_date(self) -> None:
        project, dialog, field = self.session.project, QDialog(self), QDateEdit()
        now = project.start + dt.timedelta((project.forecast and project.forecast.status_day) or 0)
        month = (now.replace(day=1) + dt.timedelta(32)).replace(day=1)
        field.setCalendarPopup(True)
        field.setDisplayFormat("yyyy-MM-dd")
        field.setDateRange(now, project.start + dt.timedelta(project.horizon_days - 1))
        field.setDate(QDate(month.year, month.month, month.day))
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(dialog.accept)
        buttons.rejected.connect(dialog.reject)
        asked = row(Label("The first day still to plan"), field, None)
        layout = column(asked, Label(_MOVE_ON, "muted", wrap=True), buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        dialog.setLayout(layout)
        dialog.setWindowTitle("Move on to a date")
        dialog.setMinimumWidth(440)
        dialog.accepted.connect(lambda: self.move_on_to(field.date().toPyDate()))
        dialogs.present_dialog(dialog)

    def move_on_to(self, date: dt.date) -> None:
        session = self.session
        project, schedule = session.project, session.schedule
        assert schedule is not None

        def work() -> object:
            later = moved_on(project, schedule, (date - project.start).days)
            return lambda: session.edit("Move on to a date", later)

        self._errand.start(work)

    def _ask_for_a_file(self) -> None:
        dialogs.choose_file(self, "A table of progress", dialogs.TABLES, self.read_progress)

    def read_progress(self, path: Path) -> None:
        """It takes the place of the project's table. The file itself is left alone."""
        session, mark = self.session, self.session.document.decimal_mark

        def work() -> object:
            sheet = sheet_from_file(path, TABLES[PROGRESS].layout, mark)
            return lambda: session.edit(
                "Read progress", session.document.with_sheet(PROGRESS, sheet)
            )

        self._errand.start(work)

    def _repair(self) -> None:
        project, schedule = self.session.project, self.session.schedule
        self.job.start("winze.forecasting.repair:repair", project, schedule, **self.options)

    def _show_progress(self, progress: Progress) -> None:
        if (days := progress.objective) is not None:
            self.status.setText(f"{formats.number(days)} days moved so far")

    def _show_answer(self, answer: Result) -> None:
        session = self.session
        if answer.ok and answer.schedule and answer.movement:
            session.show_schedule("Repair", answer.schedule)
            session.tell(f"Repaired: {describe_movement(answer.movement)}.")
        else:
            causes = "\n".join(map(str, answer.clash[:4])) or "Re-forecast, to see why."
            dialogs.inform(self, "No repair was found.", causes)


def _wording(note: Note) -> str:
    return (
        f"{note.problem}."
        if isinstance(note, Finding) and note.value is None and not note.column
        else str(note)
    )
