"""Opening, saving and closing, so that no work is lost on the way."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, QTimer, pyqtSignal
from PyQt6.QtWidgets import QWidget

from winze.documents.document import Document
from winze.documents.outputs import SCHEDULE
from winze.gui.state.session import Session
from winze.gui.state.solver import Solver
from winze.gui.widgets import dialogs, formats, preferences
from winze.gui.widgets.jobs import ThreadJob, titles_running
from winze.gui.widgets.wording import for_the_window
from winze.jobs.editing import recovery, saving
from winze.jobs.editing.saving import FileKind, kind_of, new_project, own_example
from winze.jobs.editing.state import Snapshot
from winze.model.findings import InputError
from winze.model.spelling import listed

Then = Callable[[], object]

_KEEP_AFTER_MS = 400


class Files(QObject):
    handed_over = pyqtSignal(str, object)  # a page's key, and what it is to open
    changed_on_disk = pyqtSignal(object)  # the names of the files

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(session)
        self._session, self._window = session, window
        self._reading, self._looking = ThreadJob(self), ThreadJob(self)
        self._writing = ThreadJob(self, title="A save")
        self._reading.succeeded.connect(lambda then: then())
        self._reading.failed.connect(lambda error: session.complain("It cannot be opened", error))
        self._writing.succeeded.connect(lambda then: then())
        self._writing.failed.connect(self._not_saved)
        self._looking.succeeded.connect(self.changed_on_disk)
        self._after_saving: Then | None = None
        self.safety_copy = SafetyCopy(session)
        session.opened.connect(self._note_opening)

    @staticmethod
    def of(session: Session) -> "Files":
        return session.findChild(Files)

    def choose_project(self) -> None:
        kinds = "Projects and designs (*.toml);;All files (*)"
        dialogs.choose_file(self._window, "Open a project", kinds, lambda p: self.take([p]))

    def choose_exports(self) -> None:
        def hand_over(paths: list[Path]) -> None:
            self.handed_over.emit("import", paths)

        dialogs.choose_files(self._window, "Choose your exports", dialogs.EXPORTS, hand_over)

    def take(self, paths: Sequence[Path]) -> None:
        """Whatever was dropped or named: a project, a design, a schedule or exports."""

        def sort() -> Then:
            match kind_of(paths), paths[0]:
                case FileKind.PROJECT, path:
                    return lambda: self.open(path)
                case FileKind.DESIGN, path:
                    return lambda: self.handed_over.emit("design", path)
                case FileKind.SCHEDULE, path if self._session.is_open:
                    return lambda: self.open_schedule(path)
            return lambda: self.handed_over.emit("import", list(paths))

        self._reading.start(sort)

    def open(self, path: Path) -> None:
        self.leave(lambda: self._session.open(path))

    def open_example(self, name: str) -> None:
        self._read(lambda: own_example(name), self.open)

    def new_project(self) -> None:
        def begin(folder: Path) -> None:
            self._read(lambda: new_project(folder), self.open)

        dialogs.choose_folder(self._window, "Choose an empty folder for the project", begin)

    def reload(self) -> None:
        if path := self._session.path:
            self.open(path)

    def choose_schedule(self) -> None:
        dialogs.choose_file(
            self._window, "Open a schedule to check", dialogs.TABLES, self.open_schedule
        )

    def open_schedule(self, path: Path) -> None:
        session, project = self._session, self._session.project

        def read() -> Then:
            schedule, misfits, proof = saving.open_schedule(project, path)

            def show() -> None:
                if session.is_open and session.project is project:
                    session.show_schedule(f"Open {path.name}", schedule, proof=proof)
                    session.when_ready(lambda: session.show_page("problems"))
                if misfits:
                    title = f"{formats.counted(len(misfits), 'row')} did not fit the project."
                    dialogs.inform(
                        self._window, title, "\n\n".join(map(for_the_window, misfits[:4]))
                    )

            return show

        self._reading.start(read)

    def show_current_plan(self) -> None:
        if current := self._session.current:
            self._session.show_schedule("Show the current plan", current.schedule)

    def save(self, then: Then | None = None, *, overwrite: bool = False) -> None:
        self._after_saving = then
        self._session.when_ready(lambda: self._save(overwrite))

    def choose_copy(self) -> None:
        title = "Save the project in an empty folder"
        self._ending_jobs(lambda: dialogs.choose_folder(self._window, title, self.save_as))

    def save_as(self, folder: Path) -> None:
        def write() -> None:
            if state := self._session.state:
                self._writing.start(lambda: self._then_open(saving.save_as(state, folder)))

        self._session.when_ready(write)

    def choose_results_folder(self) -> None:
        """For all the files of `winze solve`: the schedule, its summary, prices and clashes."""
        session, result = self._session, Solver.of(self._session).result
        assert result is not None
        writing = ThreadJob(self, title="A save")
        writing.succeeded.connect(
            lambda paths: session.tell(f"Wrote {listed([p.name for p in paths])}.")
        )
        writing.failed.connect(lambda error: session.complain("Nothing was written", error))

        def write(folder: Path) -> None:
            start = partial(writing.start, lambda: result.save(folder))
            dialogs.replacing(self._window, folder, [SCHEDULE], start)

        dialogs.choose_folder(self._window, "Choose a folder for the last solve's tables", write)

    def leave(self, then: Then, *, closing: bool = False) -> None:
        """Call `then` once the user has saved the open project's work, or given it up."""
        session = self._session
        if session.modified:
            running = self._running(closing)
            detail = f"{running}, and will be ended." * bool(running)
            answers = {"Save": lambda: self.save(then), "Do not save": then}
            dialogs.ask(self._window, f"Save the changes to {name_of(session)}?", detail, answers)
        else:
            self._ending_jobs(then, closing)

    def settle(self, then: Then) -> None:
        """Call `then` once the open project's work is saved, and its jobs may be ended."""
        self._ending_jobs(lambda: self.save(then) if self._session.modified else then())

    def _running(self, closing: bool) -> str:
        """Such as "A solve and a replay are running". Empty if no work would be ended."""
        titles = [title.lower() for title in titles_running(self._window, closing=closing)]
        verb = "are" if len(titles) > 1 else "is"
        return f"{listed(titles)} {verb} running".capitalize() if titles else ""

    def _ending_jobs(self, then: Then, closing: bool = False) -> None:
        if running := self._running(closing):
            detail = "To keep its work, cancel, and wait for it or press Stop."
            dialogs.ask(self._window, f"{running}.", detail, {"End it": then})
        else:
            then()

    def look_for_changes(self) -> None:
        saved = self._session.saved
        if saved is not None and not self._writing.running:
            self._looking.start(lambda: saving.changed_elsewhere(saved))

    def restore(self, unsaved: recovery.Unsaved) -> None:
        session = self._session

        def lay_over() -> None:
            if (saved := session.saved) is not None and saved.path == unsaved.project:
                self._reading.start(lambda: taking(recovery.restore(unsaved, saved), saved))

        def taking(snapshot: Snapshot, saved: Document) -> Then:
            recovery.keep(snapshot, saved)  # as this window's own, before the old copy goes
            recovery.discard(unsaved.file)
            return lambda: session.take_step("Restore unsaved work", snapshot)

        def reopen() -> None:
            session.open(unsaved.project)
            session.when_ready(lay_over)

        self.leave(reopen)

    def _read(self, work: Callable[[], Path], then: Callable[[Path], object]) -> None:
        def read() -> Then:
            path = work()
            return lambda: then(path)

        self._reading.start(read)

    def _then_open(self, path: Path) -> Then:
        return lambda: self._session.open(path)

    def _save(self, overwrite: bool) -> None:
        session, state, saved = self._session, self._session.state, self._session.saved
        if state is None or saved is None or self._writing.running:
            return

        def conclude(document: Document) -> None:
            if session.saved is saved:
                session.saved = document
                if session.snapshot is state.snapshot:
                    session.undo_stack.setClean()
                else:
                    session.undo_stack.resetClean()
                self.safety_copy.update()
                self.changed_on_disk.emit([])
                session.tell("Saved.")
            if then := self._after_saving:
                self._after_saving = None
                if session.modified:  # while the files were being written
                    self.save(then)
                else:
                    then()

        def write() -> Then:
            document = saving.save(state, saved, overwrite=overwrite)
            return lambda: conclude(document)

        self._looking.abandon()
        self._writing.start(write)

    def _not_saved(self, error: Exception) -> None:
        then, self._after_saving = self._after_saving, None
        if isinstance(error, InputError) and error.findings[0].code == saving.CHANGED_ELSEWHERE:
            names = ", ".join(finding.file.name for finding in error.findings if finding.file)
            answers = {
                "Save elsewhere…": self.choose_copy,
                "Save over it": lambda: self.save(then, overwrite=True),
            }
            question = f"Another program has changed {names} since winze read it."
            dialogs.ask(self._window, question, "Saving here would undo that change.", answers)
        else:
            self._session.complain("The project was not saved. Your work is still here", error)

    def _note_opening(self) -> None:
        self._looking.abandon()
        self.changed_on_disk.emit([])
        if path := self._session.path:
            preferences.add_recent(path)


def name_of(session: Session) -> str:
    """Of the open project, even one with faults."""
    return str(session.document.setting("name") or session.document.path.parent.name)


class SafetyCopy(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._keeping = session, ThreadJob(self)
        self._keeping.failed.connect(
            lambda error: session.tell(f"Unsaved work has no safety copy. {error}")
        )
        self._kept: Path | None = None  # the project that has a copy
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.setInterval(_KEEP_AFTER_MS)
        self._soon.timeout.connect(self.update)
        session.undo_stack.indexChanged.connect(lambda _: self._soon.start())
        session.opened.connect(self.drop)

    def update(self) -> None:
        snapshot, saved = self._session.snapshot, self._session.saved
        if self._session.modified and snapshot is not None and saved is not None:
            self._kept = saved.path
            self._keeping.start(lambda: recovery.keep(snapshot, saved))
        else:
            self.drop()

    def drop(self) -> None:
        self._soon.stop()
        if self._kept is not None:
            file, self._kept = recovery.own_file(self._kept), None
            recovery.discard(file)
            self._keeping.start(lambda: recovery.discard(file))  # after any copy under way
