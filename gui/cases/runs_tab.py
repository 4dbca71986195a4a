"""The runs that are kept with the project, side by side."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QAbstractItemView

from winze.cases import runs, tables
from winze.gui import dialogs, formats
from winze.gui.cases.comparison_view import ComparisonView
from winze.gui.grid import Grid
from winze.gui.jobs import Errand
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import Banner, Label, button, column, present, row
from winze.model.cases.run import Run, RunFacts
from winze.model.findings import Finding

_MOST_SIDE_BY_SIDE = 8


class RunsTab(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.listed: tuple[RunFacts, ...] = ()
        self.grid, self.banner, self.view = Grid(sortable=False), Banner(), ComparisonView(session)
        self.grid.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.keep = button("Keep this schedule…", self._ask_for_a_name, primary=True)
        self.bring = button("Show its schedule", self._bring)
        self.delete = button("Delete…", self._ask_to_delete)
        advice = Label("Select two or more to compare them with the first.", "muted")
        top = row(self.keep, self.bring, self.delete, advice, None)
        layout = column(top, self.banner, self.grid, self.view)
        layout.setStretch(2, 2)
        layout.setStretch(3, 5)
        self.setLayout(layout)
        self._lister, self._errand, self._opener = Errand(self), Errand(self), Errand(self)
        session.opened.connect(self._opener.abandon)
        self._lister.succeeded.connect(self._show)
        self._errand.succeeded.connect(self.invalidate)
        self._opener.succeeded.connect(self._show_schedule)
        for errand in self._lister, self._errand, self._opener:
            errand.failed.connect(lambda error: session.complain("This cannot be done", error))
        present(self.grid.selectionModel()).selectionChanged.connect(self._compare)

    def showEvent(self, event: QShowEvent | None) -> None:
        self.invalidate()  # a budget or a command may have added a run
        super().showEvent(event)

    def refresh(self) -> None:
        report, path = self.session.report, self.session.path
        self.keep.setEnabled(bool(report and report.passed))

        def read() -> tuple[tuple[RunFacts, ...], list[Finding]]:
            unread: list[Finding] = []
            return runs.list_runs(path, on_warning=unread.append) if path else (), unread

        self._lister.start(read)

    def _show(self, read: tuple[tuple[RunFacts, ...], list[Finding]]) -> None:
        listed, unread = read
        none = "" if listed else "No run is kept yet. Solve, and keep the schedule under a name."
        self.banner.say(str(unread[0]) if unread else none, "warning" if unread else "note")
        if listed != self.listed or not listed:
            self.listed = listed
            self.grid.show_rows(*tables.runs_table(listed), {3: formats.money})
            self.grid.columns.setStretchLastSection(True)
            self._compare()

    def _chosen(self) -> list[str]:
        return [self.listed[place].name for place in self.grid.chosen()[0]]

    def _compare(self) -> None:
        names, path = self._chosen()[:_MOST_SIDE_BY_SIDE], self.session.path
        for action in self.bring, self.delete:
            action.setEnabled(len(names) == 1)
        if path is None or len(names) < 2:
            self.view.compare(None)
        else:
            self.view.compare(lambda: [runs.read_run(path, name) for name in names])

    def _ask_for_a_name(self) -> None:
        dialogs.ask_text(self, "Keep this schedule", "The name of the run", "", self.keep_as)

    def keep_as(self, name: str) -> None:
        session = self.session
        project, schedule, result, bound = (
            session.project,
            session.schedule,
            session.result,
            session.bound,
        )

        def keep() -> None:
            assert schedule is not None
            if result is not None and result.ok:
                run = runs.run_of(result, name)
            else:
                run = runs.run_of_schedule(project, schedule, name)
                run = replace(run, facts=replace(run.facts, bound=bound))
            runs.keep_run(project, run, replace=True)

        if runs.is_kept(project, name):
            self._ask("Replace the kept run of this name?", name, "Replace", keep)
        else:
            self._errand.start(keep)

    def _ask_to_delete(self) -> None:
        (name,), project = self._chosen(), self.session.project
        question = "Delete this run? That cannot be undone."
        self._ask(question, name, "Delete", lambda: runs.delete_run(project, name))

    def _ask(self, question: str, name: str, answer: str, work: Callable[[], None]) -> None:
        dialogs.ask(self, question, name, {answer: lambda: self._errand.start(work)})

    def _bring(self) -> None:
        (name,), project = self._chosen(), self.session.project
        self._opener.start(lambda: runs.read_run(project, name))

    def _show_schedule(self, run: Run) -> None:
        """It is checked against the project as that now is."""
        session = self.session
        session.show_schedule("Show a kept run", runs.schedule_for(session.project, run))
        session.tell(f"The schedule of {run.facts.name} is on show.")
