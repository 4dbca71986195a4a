"""The Design page: open or set up an ore body, run it, look at the result, and export it."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtGui import QUndoStack
from PyQt6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QMenu,
    QMessageBox,
    QPushButton,
    QStackedLayout,
    QWidget,
)

from winze.designing import study as studies
from winze.designing.result import DesignResult
from winze.designing.study import Study
from winze.examples import ORE_BODY, example_path
from winze.gui.design.document import Document
from winze.gui.design.results import Results
from winze.gui.design.settings_dialog import TABLE_FILES, SettingsDialog
from winze.gui.jobs import Errand, Job
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import Label, Placeholder, button, column, present, row
from winze.model.design.settings import DesignSettings
from winze.model.findings import InputError

_DESIGN_FILES = "Design files (*.toml)"
_TIMES = {
    "Usual time": None,
    "10 seconds": 10,
    "30 seconds": 30,
    "2 minutes": 120,
    "10 minutes": 600,
}
_ADVICE = (
    "winze cuts a block model into panels, and chooses top-down, bottom-up, a barrier or a sill "
    "for each, together with a yearly schedule."
)

Action = tuple[str, Callable[[], object]]


class DesignPage(Page):
    """It has a document of its own, and needs no project."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.document = Document(self)
        self.search: dict[str, object] = {}  # options of every run, besides its time
        self.dialog: SettingsDialog | None = None
        self._ran: Study | None = None
        self.results = Results(self.document)
        self._job = Job(self, keep_warm=True)
        self._job.progressed.connect(self.results.show_progress)
        self._job.succeeded.connect(self._show_result)
        self._job.failed.connect(lambda error: session.complain("No design was made", error))
        self._job.running_changed.connect(self.invalidate)
        self._opening, self._writing = Errand(self), Errand(self)
        self._opening.succeeded.connect(lambda then: then())
        self._opening.failed.connect(lambda error: session.complain("It cannot be opened", error))
        self._writing.succeeded.connect(lambda then: then())
        self._writing.failed.connect(lambda error: session.complain("It was not written", error))
        self._writing.running_changed.connect(self.invalidate)
        self.document.changed.connect(self.invalidate)
        self._views = QStackedLayout(self)
        self._views.addWidget(self._welcome())
        self._views.addWidget(self._workplace())

    @property
    def undo_stack(self) -> QUndoStack:
        return self.document.undo_stack

    def _welcome(self) -> QWidget:
        return Placeholder(
            "Choose a mining method for every panel",
            _ADVICE,
            button("Start from a block model…", self._ask_block_model, primary=True),
            button("Open a design file…", self._ask_design_file),
            button("Try the example", self.open_example),
        )

    def _workplace(self) -> QWidget:
        self.name, self.time = Label("", "heading"), QComboBox()
        self.name.setMinimumWidth(60)
        self.time.addItems(_TIMES)
        self.time.setAccessibleName("Time limit")
        self.run_button = button("Design", self._run_or_stop, primary=True)
        self.run_button.setMinimumWidth(90)
        files = _menu_button(
            "Ore body",
            ("Start from a block model…", self._ask_block_model),
            ("Open a design file…", self._ask_design_file),
            ("Save", self.save),
            ("Save as…", self._save_as),
        )
        self.settings_button = button("Settings…", self.edit_settings)
        self.value_button = button("Value my design…", self._ask_own_design)
        self.export_button = _menu_button(
            "Export",
            ("Tables…", lambda: self._ask_folder("the tables", self.export_tables)),
            ("Drawing (DXF)…", self._ask_drawing),
            ("Daily project…", lambda: self._ask_folder("the project", self.export_project)),
        )
        bar = row(
            *(files, self.settings_button, self.name, None),
            *(self.time, self.run_button, self.value_button, self.export_button),
        )
        widget = QWidget()
        widget.setLayout(column(bar, self.results, grow=self.results))
        return widget

    def refresh(self) -> None:
        document, running = self.document, self._job.running
        self._views.setCurrentIndex(document.is_open)
        if not document.is_open:
            return
        settings, result = document.study.settings, document.result
        self.name.setText(f"{settings.name}{' · not saved' * document.is_modified}")
        self.run_button.setText("Stop" if running else "Design")
        self.run_button.setEnabled(running or not document.study.faults)
        for widget in self.settings_button, self.value_button, self.time:
            widget.setEnabled(not running)
        self.export_button.setEnabled(bool(result and result.ok) and not self._writing.running)
        self.results.refresh(running)

    def open(self, path: Path) -> None:
        """Settings that do not suit their block model open in the form, to be mended there."""

        def read() -> Callable[[], object]:
            settings = studies.read_settings(path)
            try:
                study = studies.prepare(settings)
            except InputError as error:
                return lambda fault=error: self._mend(settings, fault)  # type: ignore[misc]
            return lambda: self._adopt(study)

        if self.may_close():
            self._opening.start(read)

    def open_example(self) -> None:
        def read() -> Callable[[], object]:
            study = studies.example(example_path(ORE_BODY))
            return lambda: self._adopt(study)

        if self.may_close():
            self._opening.start(read)

    def set_up(self, block_model: Path) -> None:
        def read() -> Callable[[], object]:
            settings = studies.first_settings(block_model)
            advice = (
                "The layout fits the block model. The price, costs and limits are only examples."
            )
            return lambda: self._ask_settings(settings, self._adopt).banner.say(advice, "warning")

        if self.may_close():
            self._opening.start(read)

    def edit_settings(self) -> None:
        self._ask_settings(self.document.study.settings, self._change_settings)

    def _mend(self, settings: DesignSettings, error: InputError) -> None:
        dialog = self._ask_settings(settings, lambda study: self._adopt(study, saved=settings))
        dialog.show_fault(error)

    def _ask_settings(
        self, settings: DesignSettings, then: Callable[[Study], None]
    ) -> SettingsDialog:
        if self.dialog is not None:
            self.dialog.deleteLater()
        self.dialog = SettingsDialog(settings, self)
        self.dialog.prepared.connect(then)
        self.dialog.open()
        return self.dialog

    def _adopt(self, study: Study, saved: DesignSettings | None = None) -> None:
        self._job.kill()
        self.document.open(study, saved)

    def _change_settings(self, study: Study) -> None:
        before = self.document.study
        if (study.settings, study.problem.body) != (before.settings, before.problem.body):
            self.document.change_settings(study)

    def _run_or_stop(self) -> None:
        if self._job.running:
            self._job.stop()
        else:
            result = self.document.result
            self._start("optimise", result.design if result and result.ok else None)

    def value(self, table: Path) -> None:
        self._start("value", table)

    def _start(self, job: str, subject: object) -> None:
        self._ran = self.document.study
        search = {"time_limit": _TIMES[self.time.currentText()], **self.search}
        self._job.start(f"winze.designing.study:{job}", self._ran.problem, subject, search)

    def _show_result(self, result: DesignResult) -> None:
        label = "Value my design" if result.is_given else "Design"
        self.document.show_result(label, present(self._ran), result)
        self.results.show_methods()

    def save(self) -> bool:
        """Write the settings, locks and bans. False if that was not done."""
        if not self.document.is_open:
            return False
        return self.save_to(self.document.path) if self.document.path else self._save_as()

    def _save_as(self) -> bool:
        suggestion = str(self.document.path or self._folder() / "design.toml")
        name = QFileDialog.getSaveFileName(self, "Save the ore body", suggestion, _DESIGN_FILES)[0]
        return bool(name) and self.save_to(Path(name))

    def save_to(self, path: Path) -> bool:
        try:
            self.document.save(path)
        except InputError as error:
            self.session.complain("It was not saved", error)
            return False
        self.session.tell(f"Saved {path}")
        return True

    def may_close(self) -> bool:
        """Ask about changes that are not saved."""
        if not self.document.has_unsaved_work:
            return True
        choice = QMessageBox.StandardButton
        text = "The ore body's settings or locks have changed. Save them?"
        answer = QMessageBox.question(
            self, "winze", text, choice.Save | choice.Discard | choice.Cancel
        )
        return self.save() if answer == choice.Save else answer == choice.Discard

    def export_tables(self, folder: Path) -> None:
        self._write(lambda result: result.save(folder), f"Wrote the tables in {folder}")

    def export_drawing(self, path: Path) -> None:
        self._write(lambda result: result.export_dxf(path), f"Wrote {path}")

    def export_project(self, folder: Path) -> None:
        told = f"Wrote a project in {folder}. Open it to schedule the design day by day."
        self._write(lambda result: result.export_project(folder), told)

    def _write(self, write: Callable[[DesignResult], object], told: str) -> None:
        result = present(self.document.result)

        def work() -> Callable[[], object]:
            write(result)
            return lambda: self.session.tell(told)

        self._writing.start(work)

    def _folder(self) -> Path:
        if not self.document.is_open:
            return Path.home()
        near = self.document.path or self.document.study.settings.block_model
        return Path.home() if near.parent == example_path(ORE_BODY).parent else near.parent

    def _ask_file(self, title: str, kinds: str, then: Callable[[Path], None]) -> None:
        if name := QFileDialog.getOpenFileName(self, title, str(self._folder()), kinds)[0]:
            then(Path(name))

    def _ask_block_model(self) -> None:
        self._ask_file("Block model", TABLE_FILES, self.set_up)

    def _ask_design_file(self) -> None:
        self._ask_file("Open a design file", _DESIGN_FILES, self.open)

    def _ask_own_design(self) -> None:
        self._ask_file("Your design: a table of Level, Column and Method", TABLE_FILES, self.value)

    def _ask_folder(self, what: str, then: Callable[[Path], None]) -> None:
        if name := QFileDialog.getExistingDirectory(
            self, f"Folder for {what}", str(self._folder())
        ):
            then(Path(name))

    def _ask_drawing(self) -> None:
        suggestion = str(self._folder() / "design.dxf")
        if name := QFileDialog.getSaveFileName(self, "Drawing", suggestion, "Drawings (*.dxf)")[0]:
            self.export_drawing(Path(name))


def _menu_button(text: str, *actions: Action) -> QPushButton:
    made = QPushButton(text)
    menu = QMenu(made)
    for title, act in actions:
        present(menu.addAction(title)).triggered.connect(lambda _, act=act: act())
    made.setMenu(menu)
    return made
