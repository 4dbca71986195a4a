"""Writing the design on show: its tables, its drawing, or its daily project."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QMenu, QPushButton

from winze.designing.result import FILES, PROJECT_FILES, DesignResult
from winze.gui import dialogs
from winze.gui.design.document import Document
from winze.gui.files import Files
from winze.gui.jobs import Errand
from winze.gui.session import Session
from winze.gui.widgets import present


class MenuButton(QPushButton):
    def __init__(self, text: str, actions: dict[str, Callable[[], object]]) -> None:
        super().__init__(text)
        menu = QMenu(self)
        for title, act in actions.items():
            present(menu.addAction(title)).triggered.connect(lambda _, act=act: act())
        self.setMenu(menu)


class ExportButton(MenuButton):
    def __init__(self, session: Session, document: Document) -> None:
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
        self._writing = Errand(self, title="A save")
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
