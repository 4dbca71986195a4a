"""Locking a budget, and the variance of the schedule on show from it."""

from PyQt6.QtWidgets import QComboBox

from winze.cases import runs, tables
from winze.gui import dialogs, formats
from winze.gui.cases.comparison_view import ComparisonView
from winze.gui.jobs import Errand
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import Banner, Figure, Label, button, column, row
from winze.model.cases.run import Run, RunFacts

_NO_BUDGET = "No budget is locked. Lock the schedule that has been approved, with today's figures."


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
        self._lister, self._locker = Errand(self), Errand(self, title="A save")
        self._lister.succeeded.connect(self._offer)
        self._locker.succeeded.connect(self.invalidate)
        for errand in self._lister, self._locker:
            errand.failed.connect(lambda error: session.complain("This cannot be done", error))
        self.budget.activated.connect(self._compare)
        self.view.errand.succeeded.connect(self._show_figures)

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
