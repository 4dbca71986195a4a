"""Re-forecasting: progress and the last plan, and the variance from the budget."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QDate
from PyQt6.QtWidgets import (
    QComboBox,
    QDateEdit,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QSpinBox,
)

from winze import Progress
from winze.documents.sheet import sheet_from_file
from winze.documents.tables import PROGRESS, TABLES
from winze.gui.pages.cases.comparison_view import ComparisonView
from winze.gui.pages.editors.sheet_editor import SheetEditor
from winze.gui.pages.problems import follow
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import (
    Banner,
    Card,
    Figure,
    Label,
    button,
    column,
    row,
    tabs_of,
    tooltip,
)
from winze.gui.widgets.controls import RunButton
from winze.gui.widgets.fields import OptionalDate
from winze.gui.widgets.findings_list import FindingsList, Note
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.gui.widgets.wording import for_the_window
from winze.jobs.cases import runs, tables
from winze.jobs.forecasting import moved_on, repair
from winze.jobs.solving.result import Result
from winze.jobs.solving.summary import describe_movement
from winze.model.cases.run import Run, RunFacts
from winze.model.findings import Finding
from winze.model.forecast.schedules import joined
from winze.model.project import Forecast
from winze.model.value.movement import movement

_SIDE_WIDTH = 340
_MOVE_ON = (
    "The schedule on show becomes the last plan, and the progress is filled in as if it had been "
    "kept until this date. Then correct the rows that went otherwise."
)

_NO_BUDGET = "No budget is locked. Lock the schedule that has been approved, with today's figures."


class ForecastPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.progress, self.budget = ProgressTab(session), BudgetTab(session)
        self.tabs = tabs_of({"Progress": self.progress, "Budget": self.budget})
        self.setLayout(column(self.tabs))

    def show_finding(self, finding: Finding) -> None:
        self.tabs.setCurrentIndex(0)
        if self.session.document.table_of(finding) == PROGRESS:
            self.progress.editor.show_finding(finding)


# Progress to the status date, and the ways to plan on from it.


class ProgressTab(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.options: dict[str, object] = {}  # any further ones of `repair`
        self.settings, self.notes = SettingsCard(session), FindingsList(_wording)
        self.editor, self.job, self._thread_job = (
            SheetEditor(session, PROGRESS),
            Job(self, title="A repair"),
            ThreadJob(self),
        )
        self.move_on = button("Move on to a date…", self._ask_for_a_date)
        self.take = button("Read progress…", self._ask_for_a_file)
        self.repair = RunButton(self.job, "Repair", self._repair, primary=False)
        self.solve = button("Re-forecast", lambda: session.solve(session.schedule), primary=True)
        self.status = Label("", "muted")
        names = "Finished", "Under way", "NPV", "Moved", "Price of moves"
        self.figures = [Figure(name) for name in names]
        notes = Card("What gives way, and what is broken", self.notes, grow=self.notes)
        for card in self.settings, notes:
            card.setFixedWidth(_SIDE_WIDTH)
        main = column(row(*self.figures), self.editor, grow=self.editor)
        body = row(column(self.settings, notes, grow=notes), main)
        actions = self.status, self.repair, self.solve
        self.setLayout(column(row(self.move_on, self.take, None, *actions), body, grow=body))
        self.notes.chosen.connect(lambda note: follow(session, note))
        self.job.succeeded.connect(self._show_answer)
        self.job.progressed.connect(self._show_progress)
        self.job.running_changed.connect(self.invalidate)
        self._thread_job.succeeded.connect(lambda step: step())
        for runner in self.job, self._thread_job:
            runner.failed.connect(lambda error: session.complain("This cannot be done", error))
        session.checked.connect(self.invalidate)
        session.opened.connect(self.job.kill)
        session.opened.connect(self._thread_job.abandon)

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
        self.repair.allow(is_ready and bool(breaches))
        self.solve.setEnabled(is_ready)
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
        now = project.start + dt.timedelta(project.status_day)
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

        self._thread_job.start(work)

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

        self._thread_job.start(work)

    def _repair(self) -> None:
        project, schedule = self.session.project, self.session.schedule
        self.job.start(repair, project, schedule, **self.options)

    def _show_progress(self, progress: Progress) -> None:
        if (days := progress.objective) is not None:
            self.status.setText(f"{formats.number(days)} days moved so far")

    def _show_answer(self, answer: Result) -> None:
        session = self.session
        if answer.ok and answer.schedule and answer.movement:
            session.show_schedule("Repair", answer.schedule)
            session.tell(f"Repaired: {describe_movement(answer.movement)}.")
        else:
            causes = "\n".join(map(for_the_window, answer.clash[:4])) or "Re-forecast, to see why."
            dialogs.inform(self, "No repair was found.", causes)


def _wording(note: Note) -> str:
    return for_the_window(
        f"{note.problem}."
        if isinstance(note, Finding) and note.value is None and not note.column
        else note
    )


# The status date, the last plan, and how firmly to hold to it.


class SettingsCard(Card):
    def __init__(self, session: Session) -> None:
        self._session = session
        self.status, self.plan = OptionalDate(), Label()
        self.frozen, self.price, self.cap = QSpinBox(), QDoubleSpinBox(), QSpinBox()
        self.adopt = button("Use this schedule", self._adopt)
        self.forget = button("Clear", self._forget)
        form = QFormLayout()
        super().__init__("", form)
        self.price.setGroupSeparatorShown(True)
        self.frozen.setRange(0, 73_050)
        self.price.setRange(0, 1e12)
        self.cap.setRange(1, 73_050)
        for box, name, suffix, none in (
            (self.frozen, "frozen_days", " days", "None"),
            (self.price, "move_price", " a day", "Free"),
            (self.cap, "move_cap_days", " days", ""),
        ):
            box.setSuffix(suffix)
            box.setSpecialValueText(none)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(lambda figure, name=name: self._hold(name, figure))
        for label, part, meaning in (
            ("Status date", self.status, "The first day that is still to plan."),
            ("Last plan", self.plan, "The solve starts from it, and says what has moved."),
            ("Frozen", self.frozen, "From the status date, the last plan's dates stay."),
            ("Moving costs", self.price, "For each day by which a start leaves the last plan."),
            ("for up to", self.cap, "Dropping or adding an activity counts as this many days."),
        ):
            part.setToolTip(tooltip(meaning))
            form.addRow(label, part)
        form.insertRow(2, "", row(self.adopt, self.forget))
        self.status.edited.connect(self._set_status)

    def refresh(self) -> None:
        session = self._session
        project, document = session.project if session.is_open else None, session.document
        forecast = (project.forecast if project else None) or Forecast()
        # A date that the progress contradicts is in the document alone, until it is corrected.
        date, start = (_date(document.setting(name)) for name in ("status_date", "start"))
        if project is not None and not session.faults:
            day, start = forecast.status_day, project.start
            date = None if day is None else start + dt.timedelta(day)
        self.status.show_date(date, start or dt.date.today())
        plan = forecast.last_plan
        self.plan.setText(
            formats.counted(len(plan.starts), "activity", "activities") if plan else "None"
        )
        self.adopt.setEnabled(session.schedule is not None and not session.faults)
        self.forget.setEnabled(plan is not None and not session.faults)
        for box in self.frozen, self.price, self.cap:
            box.blockSignals(True)
            box.setEnabled(plan is not None or project is None)
        self.frozen.setValue(round(_figure(document.setting("frozen_days"), forecast.frozen_days)))
        self.price.setValue(_figure(document.setting("move_price"), forecast.move_price))
        self.cap.setValue(round(forecast.move_cap_days))
        for box in self.frozen, self.price, self.cap:
            box.blockSignals(False)

    def _set_status(self) -> None:
        document = self._session.document.with_setting("status_date", self.status.date)
        self._session.edit("Set the status date", document)

    def _hold(self, name: str, figure: float) -> None:
        figure = int(figure) if figure == int(figure) else figure
        document = self._session.document.with_setting(name, figure or None)
        self._session.edit("Change how the last plan is held to", document)

    def _adopt(self) -> None:
        project, schedule = self._session.project, self._session.schedule
        if schedule is not None:
            forecast = replace(
                project.forecast or Forecast(), last_plan=joined(project, schedule)[1]
            )
            self._session.edit("Set the last plan", replace(project, forecast=forecast))

    def _forget(self) -> None:
        project = self._session.project
        forecast = replace(
            project.forecast or Forecast(), last_plan=None, frozen_days=0, move_price=0.0
        )
        self._session.edit("Clear the last plan", replace(project, forecast=forecast))


def _date(setting: object) -> dt.date | None:
    return setting if type(setting) is dt.date else None


def _figure(setting: object, otherwise: float) -> float:
    return setting if isinstance(setting, int | float) and abs(setting) < 1e9 else otherwise


# Locking a budget, and the variance of the schedule on show from it.


class BudgetTab(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._budgets: list[RunFacts] = []
        self._last_read: Run | None = None
        self.budget, self.banner = QComboBox(), Banner()
        self.budget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.lock = button(
            "Lock this schedule as a budget…", lambda: session.when_sound(self._ask_for_a_name)
        )
        self.view = ComparisonView(session, is_budget=True)
        names = "Budget NPV", "Forecast NPV", "Variance", "Start later", "Dropped"
        self.figures = [Figure(name) for name in names]
        top = row(Label("Against"), self.budget, None, self.lock)
        self.setLayout(column(top, self.banner, row(*self.figures), self.view, grow=self.view))
        self._lister, self._locker = ThreadJob(self), ThreadJob(self, title="A save")
        self._lister.succeeded.connect(self._offer)
        self._locker.succeeded.connect(self.invalidate)
        for thread_job in self._lister, self._locker:
            thread_job.failed.connect(lambda error: session.complain("This cannot be done", error))
        self.budget.activated.connect(self._compare)
        self.view.thread_job.succeeded.connect(self._show_figures)

    def refresh(self) -> None:
        path = self.session.path
        self.lock.setEnabled(self.session.schedule is not None)
        self._lister.start(lambda: [f for f in runs.list_runs(path) if f.is_budget] if path else [])

    def _offer(self, budgets: list[RunFacts]) -> None:
        if budgets != self._budgets:
            self._budgets = budgets
            self.budget.clear()
            self.budget.addItems(facts.name for facts in budgets)
            self.budget.setCurrentIndex(len(budgets) - 1)
        self.budget.setEnabled(bool(budgets))
        self._compare()

    def _compare(self) -> None:
        schedule, report = self.session.schedule, self.session.report
        if not self._budgets or schedule is None or report is None:
            self.banner.say("Solve, to see the variance." if self._budgets else _NO_BUDGET)
            self.view.compare(None)
            return
        broken = f"The schedule on show breaks {formats.counted(len(report.breaches), 'rule')}."
        self.banner.say("" if report.passed else f"{broken} Re-forecast, or repair it.", "warning")
        project, facts = self.session.project, self._budgets[self.budget.currentIndex()]

        def both() -> list[Run]:
            if self._last_read is None or self._last_read.facts != facts:
                self._last_read = runs.read_run(project, facts.name)
            return [self._last_read, runs.run_of_schedule(project, schedule, "Forecast")]

        self.view.compare(both)

    def _show_figures(self) -> None:
        texts = [(formats.UNKNOWN, "")] * len(self.figures)
        if compared := self.view.compared:
            was, now = (run.facts for run in compared.runs)
            moves, change = tables.moves_of(compared.comparisons[0]), now.npv - was.npv
            texts = [
                (formats.money(was.npv), f"locked {was.made:%Y-%m-%d}"),
                (formats.money(now.npv), f"status {now.status_date}" if now.status_date else ""),
                (
                    formats.money(change, signed=True),
                    formats.percent(change / abs(was.npv), 2, signed=True) if was.npv else "",
                ),
                (formats.number(moves["Start later"]), f"{moves['Start earlier']:,} earlier"),
                (formats.number(moves["Dropped"]), f"{moves['Added']:,} added"),
            ]
        for figure, text in zip(self.figures, texts, strict=True):
            figure.show_value(*text)

    def _ask_for_a_name(self) -> None:
        dialogs.ask_text(self, "Lock a budget", "The name of the budget", runs.BUDGET, self.lock_as)

    def lock_as(self, name: str) -> None:
        project, schedule = self.session.project, self.session.schedule
        assert schedule is not None

        def lock() -> None:
            self._locker.start(lambda: runs.lock_budget(project, schedule, name, replace=True))

        if runs.is_kept(project, name):
            question = "Replace the budget or run of this name? That cannot be undone."
            dialogs.ask(self, question, name, {"Replace": lock})
        else:
            lock()
