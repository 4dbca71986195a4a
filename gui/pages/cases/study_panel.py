"""Solves cases in a child process, and lists how they came out."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QDialog, QSpinBox, QWidget

from winze.documents import outputs
from winze.gui.pages.cases.comparison_view import ComparisonView
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Banner, Label, button, column, row
from winze.gui.widgets.controls import RunButton
from winze.gui.widgets.grid import Grid
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.gui.widgets.wording import for_the_window
from winze.jobs.cases import runs, saving, tables
from winze.jobs.cases.study import CaseResult, Study, run_cases
from winze.model.cases.case import Case

_SHOWN = (0, 1, 3, 4, 5, 6, 8)  # of the table's columns
_MOST_WARNINGS = 2


class StudyPanel(QWidget):
    """Its `controls` go wherever the page has room. `cases` gives what to solve, or None.

    `source` gives what the cases are read from, so that results are marked once it is edited.
    """

    changed = pyqtSignal()
    kept = pyqtSignal()

    def __init__(
        self,
        session: Session,
        cases: Callable[[], Sequence[Case] | None],
        *,
        is_sweep: bool,
        source: Callable[[], object] = lambda: None,
    ) -> None:
        super().__init__()
        self._session, self._cases, self._is_sweep = session, cases, is_sweep
        self.study: Study | None = None
        self.options: dict[str, object] = {}  # any further ones of `run_cases`
        self._inputs: Callable[[], object] = lambda: (session.project, source())
        self._asked: object = None
        self._solved: object = None
        self.job = Job(self, title="A sweep" if is_sweep else "A study of cases")
        self._thread_job = ThreadJob(self, title="A save")
        self.seconds, self.status = QSpinBox(), Label("", "muted")
        self.seconds.setRange(0, 36_000)
        self.seconds.setSpecialValueText("Automatic")
        self.seconds.setSuffix(" s")
        self.run = RunButton(self.job, "Run the sweep" if is_sweep else "Run the cases", self._run)
        self.controls = row(Label("Time for each"), self.seconds, self.run)
        self.grid, self.banner = Grid(sortable=False), Banner()
        self.compare = button("Compare with the base…", self._compare)
        self.keep, self.save = button("Keep as runs", self._keep), button("Save…", self._save)
        actions = row(self.compare, self.keep, self.save, self.status, None)
        self.setLayout(column(self.banner, self.grid, actions, grow=self.grid))
        self.grid.row_chosen.connect(self._show_state)
        self.grid.row_opened.connect(self._compare)
        self.job.succeeded.connect(self.show_study)
        self.job.progressed.connect(lambda now: self.status.setText(f"{now.stage.capitalize()}…"))
        self.job.running_changed.connect(self._show_state)
        self.job.failed.connect(lambda error: session.complain("The cases cannot be run", error))
        self._thread_job.succeeded.connect(session.tell)
        self._thread_job.succeeded.connect(self.kept)
        self._thread_job.failed.connect(
            lambda error: session.complain("This cannot be saved", error)
        )
        session.opened.connect(self._forget)
        session.project_changed.connect(self._show_state)
        self._show_state()

    def show_study(self, study: Study | None) -> None:
        self.study, self._solved = study, self._asked
        table = tables.study_table(study) if study else tables.Table([""] * 10, [])
        rows = [[cells[n] for n in _SHOWN] for cells in table.rows]
        for cells in rows:
            cells[-1] = tables.limit_named(str(cells[-1]))
            cells[5] = for_the_window(cells[5]) if cells[1] is None else cells[5]
        failed = {(n, 5): str(cells[5]) for n, cells in enumerate(rows) if cells[1] is None}
        signed = dict.fromkeys((2, 3, 4), lambda figure: formats.money(figure, signed=True))
        headings = [table.headings[n].capitalize() if n > 1 else table.headings[n] for n in _SHOWN]
        self.grid.show_rows(headings, rows, {1: formats.money, **signed}, failed)
        self.grid.columns.setStretchLastSection(True)
        if study and study.cases:
            self.grid.go_to(1)
        self._show_state()
        self.changed.emit()

    def _results(self) -> list[CaseResult]:
        return [self.study.base, *self.study.cases] if self.study else []

    def _chosen(self) -> CaseResult | None:
        place, results = self.grid.currentIndex().row(), self._results()
        return results[place] if 0 <= place < len(results) else None

    def _show_state(self) -> None:
        is_running, chosen = self.job.running, self._chosen()
        for action in self.keep, self.save:
            action.setEnabled(any(result.run for result in self._results()))
        self.compare.setEnabled(bool(chosen and chosen.difference))
        self.status.setText("Starting…" if is_running else "")
        session = self._session
        if self.study and not is_running and session.is_open and self._inputs() != self._solved:
            self.banner.say("The project or the cases have changed since this run.", "warning")
        elif chosen and chosen.failure:
            self.banner.say(f"{chosen.case.name} failed. {for_the_window(chosen.failure)}", "bad")
        else:
            warnings = chosen.warnings[:_MOST_WARNINGS] if chosen else ()
            self.banner.say(" ".join(map(for_the_window, warnings)), "warning")

    def _forget(self) -> None:
        self.job.kill()
        self.show_study(None)

    def _run(self) -> None:
        self._session.when_sound(self._start)

    def _start(self) -> None:
        session = self._session
        if cases := self._cases():
            self._asked = self._inputs()
            options = {"time_limit": self.seconds.value() or None, "start_from": session.schedule}
            self.job.start(run_cases, session.project, cases, **options | self.options)

    def _compare(self) -> None:
        chosen, base = self._chosen(), self.study.base.run if self.study else None
        if chosen and chosen.run and base and chosen.run is not base:
            dialog, view, case = QDialog(self), ComparisonView(self._session), chosen.run
            dialog.setWindowTitle(f"{case.facts.name} against the base")
            layout = column(view)
            layout.setContentsMargins(12, 12, 12, 12)
            dialog.setLayout(layout)
            dialog.resize(1080, 600)
            dialogs.present_dialog(dialog)
            view.compare(lambda: [base, case])

    def _keep(self) -> None:
        project, found = self._session.project, [r.run for r in self._results() if r.run]

        def keep() -> str:
            for run in found:
                runs.keep_run(project, run, replace=True)
            return f"Kept {formats.counted(len(found), 'run')}."

        if taken := [run for run in found if runs.is_kept(project, run.facts.name)]:
            names, answers = (
                ", ".join(run.facts.name for run in taken),
                {"Replace": lambda: self._thread_job.start(keep)},
            )
            dialogs.ask(self, "Replace the kept runs of these names?", names, answers)
        else:
            self._thread_job.start(keep)

    def _save(self) -> None:
        study, inputs = self.study, outputs.input_files(self._session.project)

        def save(folder: Path) -> str:
            assert study is not None
            saving.check_study_folder(folder, [result.case for result in study.cases], inputs)
            saving.save_study(folder, study, is_sweep=self._is_sweep)
            return f"Saved the table and each schedule in {folder}."

        def chosen(folder: Path) -> None:
            names = saving.CASE_RESULTS, saving.SWEEP
            dialogs.replacing(
                self, folder, names, lambda: self._thread_job.start(lambda: save(folder))
            )

        dialogs.choose_folder(self, "A folder for the table and the schedules", chosen)
