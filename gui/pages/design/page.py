"""The Design page: open or set up an ore body, run it, look at the result, and export it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QUndoStack
from PyQt6.QtWidgets import QComboBox, QMenu, QPushButton, QStackedLayout, QWidget

from winze.gui.pages.design.document import DesignDocument
from winze.gui.pages.design.results import Results
from winze.gui.pages.design.settings_dialog import SettingsDialog
from winze.gui.state.files import Files
from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs
from winze.gui.widgets.basics import Label, Placeholder, button, column, present, row
from winze.gui.widgets.controls import RunButton
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.jobs.designing import study as studies
from winze.jobs.designing.result import FILES, PROJECT_FILES, DesignResult
from winze.jobs.designing.study import DesignStudy, optimise, value
from winze.model.design.settings import DesignSettings
from winze.model.findings import InputError
from winze.worker import Function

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

Then = Callable[[], object]


class DesignPage(Page):
    """It has a document of its own, and needs no project."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.document = DesignDocument(self)
        self.search: dict[str, object] = {}  # options of every run, besides its time
        self.dialog: SettingsDialog | None = None
        self._ran: DesignStudy | None = None
        self._given_up: DesignSettings | None = None
        self.results = Results(self.document)
        self._job = Job(self, keep_warm=True, title="A design", outlives_project=True)
        self._job.progressed.connect(self.results.show_progress)
        self._job.succeeded.connect(self._show_result)
        self._job.failed.connect(lambda error: session.complain("No design was made", error))
        self._job.running_changed.connect(self.invalidate)
        self._opening = ThreadJob(self)
        self._opening.succeeded.connect(lambda then: then())
        self._opening.failed.connect(lambda error: session.complain("It cannot be opened", error))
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
        self.run_button = RunButton(self._job, "Design", self._design)
        self.run_button.setMinimumWidth(90)
        files = MenuButton(
            "Ore body",
            {
                "Start from a block model…": self._ask_block_model,
                "Open a design file…": self._ask_design_file,
                "Save": self.save,
                "Save as…": self._save_as,
            },
        )
        self.settings_button = button("Settings…", self.edit_settings)
        self.value_button = button("Value my design…", self._ask_own_design)
        self.export_button = ExportButton(self.session, self.document)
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
        settings = document.study.settings
        self.name.setText(f"{settings.name}{' · not saved' * document.is_modified}")
        self.run_button.allow(not document.study.faults)
        for widget in self.settings_button, self.value_button, self.time:
            widget.setEnabled(not running)
        self.export_button.refresh()
        self.results.refresh(running)

    def open(self, path: Path) -> None:
        """Settings that do not suit their block model open in the form, to be mended there."""

        def read() -> Then:
            settings = studies.read_settings(path)
            try:
                return partial(self._adopt, studies.prepare(settings))
            except InputError as error:
                return partial(self._mend, settings, error)

        self._replace_document(read)

    def open_example(self) -> None:
        self._replace_document(lambda: partial(self._adopt, studies.example()))

    def set_up(self, block_model: Path) -> None:
        def ask(settings: DesignSettings) -> None:
            advice = "Check every tab: the price, the costs and the limits are only examples."
            self._ask_settings(settings, self._adopt).banner.say(advice, "warning")

        self._replace_document(lambda: partial(ask, studies.first_settings(block_model)))

    def _replace_document(self, read: Callable[[], Then]) -> None:
        """`read` runs on a thread, and returns what the window is to do next."""

        def start() -> None:
            self.session.tell("Reading the block model…")
            self._opening.start(read)

        if self.document.has_unsaved_work:
            self._ask_to_save(start)
        else:
            start()

    def edit_settings(self) -> None:
        self._ask_settings(self.document.study.settings, self._change_settings)

    def _mend(self, settings: DesignSettings, error: InputError) -> None:
        dialog = self._ask_settings(settings, lambda study: self._adopt(study, saved=settings))
        dialog.show_fault(error)

    def _ask_settings(
        self, settings: DesignSettings, then: Callable[[DesignStudy], None]
    ) -> SettingsDialog:
        if self.dialog is not None:
            self.dialog.deleteLater()
        self.dialog = SettingsDialog(settings, self)
        self.dialog.prepared.connect(then)
        self.dialog.open()
        return self.dialog

    def _adopt(self, study: DesignStudy, saved: DesignSettings | None = None) -> None:
        self._job.kill()
        self.document.open(study, saved)
        self.session.tell(f"The ore body has {len(study.problem.allowed):,} panels.")

    def _change_settings(self, study: DesignStudy) -> None:
        before = self.document.study
        if (study.settings, study.problem.body) != (before.settings, before.problem.body):
            self.document.change_settings(study)

    def _design(self) -> None:
        result = self.document.result
        self._start(optimise, result.design if result and result.ok else None)

    def value(self, table: Path) -> None:
        self._start(value, table)

    def _start(self, job: Function, subject: object) -> None:
        self._ran = self.document.study
        search = {"time_limit": _TIMES[self.time.currentText()], **self.search}
        self._job.start(job, self._ran.problem, subject, search)

    def _show_result(self, result: DesignResult) -> None:
        label = "Value my design" if result.is_given else "Design"
        self.document.show_result(label, present(self._ran), result)
        self.results.show_methods()

    def save(self, then: Then = lambda: None) -> None:
        """Write the settings, locks and bans."""
        if self.document.path:
            self.save_to(self.document.path, then)
        elif self.document.is_open:
            self._save_as(then)

    def _save_as(self, then: Then = lambda: None) -> None:
        suggested = self.document.path or Path("design.toml")
        chosen = partial(self.save_to, then=then)
        dialogs.choose_target(self, "Save the ore body", _DESIGN_FILES, suggested, chosen)

    def save_to(self, path: Path, then: Then = lambda: None) -> None:
        try:
            self.document.save(path)
        except InputError as error:
            self.session.complain("It was not saved", error)
        else:
            self.session.tell(f"Saved {path}")
            then()

    def may_close(self) -> bool:
        """With changes that are not saved it asks, and closes the window again on an answer."""
        document = self.document
        if not document.has_unsaved_work or document.study.settings is self._given_up:
            return True

        def close() -> None:
            self._given_up = document.study.settings
            present(self.window()).close()

        self._ask_to_save(close)
        return False

    def _ask_to_save(self, then: Then) -> None:
        answers = {"Save": lambda: self.save(then), "Don't save": then}
        dialogs.ask(self, "Save the ore body?", "Its settings or locks have changed.", answers)

    def _ask_block_model(self) -> None:
        dialogs.choose_file(self, "Block model", dialogs.TABLES, self.set_up)

    def _ask_design_file(self) -> None:
        dialogs.choose_file(self, "Open a design file", _DESIGN_FILES, self.open)

    def _ask_own_design(self) -> None:
        title = "Your design: a table of Level, Column and Method"
        dialogs.choose_file(self, title, dialogs.TABLES, self.value)


# Writing the design on show: its tables, its drawing, or its daily project.


class MenuButton(QPushButton):
    def __init__(self, text: str, actions: dict[str, Callable[[], object]]) -> None:
        super().__init__(text)
        menu = QMenu(self)
        for title, act in actions.items():
            present(menu.addAction(title)).triggered.connect(lambda _, act=act: act())
        self.setMenu(menu)


class ExportButton(MenuButton):
    def __init__(self, session: Session, document: DesignDocument) -> None:
        actions: dict[str, Callable[[], object]] = {
            "Tables…": lambda: dialogs.choose_folder(self, "Folder for the tables", self.tables),
            "Drawing (DXF)…": lambda: dialogs.choose_target(
                self, "Drawing", "Drawings (*.dxf)", Path("design.dxf"), self.drawing
            ),
            "Daily project…": lambda: dialogs.choose_folder(
                self, "Folder for the project", self.project
            ),
        }
        super().__init__("Export", actions)
        self._session, self._document = session, document
        self._writing = ThreadJob(self, title="A save")
        self._writing.succeeded.connect(lambda then: then())
        self._writing.failed.connect(lambda error: session.complain("It was not written", error))
        self._writing.running_changed.connect(self.refresh)

    def refresh(self) -> None:
        result = self._document.result
        self.setEnabled(bool(result and result.ok) and not self._writing.running)

    def tables(self, folder: Path) -> None:
        def told() -> None:
            self._session.tell(f"Wrote the tables in {folder}")

        def write() -> None:
            self._write(lambda result: result.save(folder, replace=True), told)

        dialogs.replacing(self, folder, FILES, write)

    def drawing(self, path: Path) -> None:
        self._write(lambda r: r.export_dxf(path), lambda: self._session.tell(f"Wrote {path}"))

    def project(self, folder: Path) -> None:
        def offer() -> None:
            session = self._session
            session.tell(f"Wrote a project in {folder}")
            if not session.is_open:
                detail = "Open it, and solve it to schedule the design day by day."
                answers = {"Open": lambda: Files.of(session).open(folder / PROJECT_FILES[0])}
                dialogs.ask(self, "The project is written.", detail, answers)

        def write() -> None:
            self._write(lambda result: result.export_project(folder, replace=True), offer)

        dialogs.replacing(self, folder, PROJECT_FILES, write)

    def _write(self, write: Callable[[DesignResult], object], then: Callable[[], None]) -> None:
        if (result := self._document.result) is None:
            return

        def work() -> Callable[[], None]:
            write(result)
            return then

        self._writing.start(work)
