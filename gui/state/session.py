"""What all pages share: the project, the schedule on show, the selection and the history."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QUndoCommand, QUndoStack

from winze.documents.document import Document
from winze.documents.records import with_project
from winze.gui.widgets.jobs import ThreadJob
from winze.jobs.editing import saving
from winze.jobs.editing.state import LoadedProject, ProjectState, Snapshot, work_out
from winze.jobs.solving.result import Result
from winze.model.analysis.gain import CurrentPlan, Gain
from winze.model.analysis.proof import Proof
from winze.model.findings import Finding, InputError
from winze.model.project import Activity, Project, Schedule
from winze.model.rules.checker import Report


class Session(QObject):
    """`project`, `schedule`, `report` and `current` always belong together.

    An edit changes `document` at once. It is read and checked off the window's thread, so the
    others change a moment later, all together. While it has `faults`, `project` stays as it was.
    """

    opened = pyqtSignal()  # another project, or none: forget what was worked out for the last
    document_changed = pyqtSignal()
    read = pyqtSignal(object)  # an edit as a LoadedProject, before any schedule is checked with it
    project_changed = pyqtSignal()  # also follows `opened`
    schedule_changed = pyqtSignal()  # also follows `project_changed`
    checked = pyqtSignal()  # `faults` and `warnings` are those of `document`
    busy_changed = pyqtSignal(bool)
    selection_changed = pyqtSignal()
    page_wanted = pyqtSignal(str)
    help_wanted = pyqtSignal(str)  # a page of the manual
    finding_wanted = pyqtSignal(object)
    solve_wanted = pyqtSignal(object)
    exported = pyqtSignal()  # the schedule on show has been written for another tool
    told = pyqtSignal(str)
    complained = pyqtSignal(str, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.selection: tuple[str, ...] = ()  # IDs; the first is the one that panels describe
        self.state: ProjectState | None = None
        self.snapshot: Snapshot | None = None  # the latest step, of which `state` may not yet know
        self.saved: Document | None = None  # as it was last read or written
        self._waiting: list[Callable[[], object]] = []
        self._opener, self._checker = ThreadJob(self), ThreadJob(self)
        self._opener.succeeded.connect(self._begin)
        self._opener.failed.connect(lambda e: self._give_up("The project cannot be opened", e))
        self._checker.succeeded.connect(self._adopt)
        self._checker.failed.connect(lambda e: self._give_up("The edit cannot be checked", e))
        self._recaller = ThreadJob(self)
        self._recaller.succeeded.connect(self._recall)
        self._recaller.failed.connect(lambda e: self._give_up("No schedule can be opened", e))
        for thread_job in self._opener, self._checker, self._recaller:
            thread_job.running_changed.connect(lambda _: self.busy_changed.emit(self.busy))

    @property
    def is_open(self) -> bool:
        """Whether there is a `project`. Files that were opened with faults give none yet."""
        return self._reading is not None

    @property
    def busy(self) -> bool:
        return self._opener.running or self._checker.running or self._recaller.running

    @property
    def modified(self) -> bool:
        return self.snapshot is not None and not self.undo_stack.isClean()

    @property
    def document(self) -> Document:
        """The project's files, with every edit. Only while there is a `path`."""
        if self.snapshot is None:
            raise LookupError("No project is open.")
        return self.snapshot.document

    @property
    def project(self) -> Project:
        """Only while `is_open`."""
        if self._reading is None:
            raise LookupError("No project is open.")
        return self._reading.project

    @property
    def activities(self) -> Mapping[str, Activity]:
        """By ID."""
        return self._reading.activities if self._reading else {}

    @property
    def path(self) -> Path | None:
        """The project file, which lacks any unsaved edits: give jobs `project` instead."""
        return self.snapshot.document.path if self.snapshot else None

    @property
    def faults(self) -> tuple[Finding, ...]:
        return self.state.faults if self.state else ()

    @property
    def warnings(self) -> tuple[Finding, ...]:
        return self._reading.warnings if self._reading and not self.faults else ()

    @property
    def schedule(self) -> Schedule | None:
        """The schedule on show. It may break rules: see `report`."""
        return self.state.schedule if self.state else None

    @property
    def report(self) -> Report | None:
        """The checker's word on `schedule`."""
        return self.state.report if self.state else None

    @property
    def result(self) -> Result | None:
        """The solve that gave `schedule`, unless the project has been edited since."""
        return self.state.snapshot.result if self.state else None

    @property
    def proof(self) -> Proof | None:
        """What a solve proved of the project as it now is. It outlasts `result`, and is saved."""
        return self.state.snapshot.proof if self.state else None

    @property
    def bound(self) -> float | None:
        if self.result is not None:
            return self.result.bound
        return self.proof.bound if self.proof and not self.project.uncertainty else None

    @property
    def current(self) -> CurrentPlan | None:
        """The planner's own plan, with its `schedule` and `report`."""
        return self._reading.current if self._reading else None

    @property
    def shows_current_plan(self) -> bool:
        return bool(self.state and self.state.is_current_plan)

    @property
    def gain(self) -> Gain | None:
        return self.state.gain if self.state else None

    @property
    def _reading(self) -> LoadedProject | None:
        return self.state.reading if self.state else None

    def open(self, path: Path) -> None:
        """In place of any open project, saved or not."""
        self._opener.start(lambda: saving.open_project(path))

    def close(self) -> None:
        self._opener.abandon()
        self._begin(None)

    def edit(
        self, label: str, change: Project | Document, schedule: Schedule | None = None
    ) -> None:
        """The one way to change the project. `label` completes "Undo …".

        `change` is made from `project` or from `document`. A `schedule` goes on show in the same
        step. Otherwise the one on show is checked again.
        """
        if isinstance(change, Project):
            if self._refuses():
                return
            change = with_project(self.document, self.project, change)
        assert self.snapshot is not None
        step = self.snapshot
        if change is not step.document:
            step = Snapshot(change, step.schedule, step.day_0)
        if schedule is not None:
            step = replace(step, schedule=schedule, day_0=self.project.start, result=None)
        self.take_step(label, step)

    def show_schedule(
        self,
        label: str,
        schedule: Schedule,
        result: Result | None = None,
        proof: Proof | None = None,
    ) -> None:
        """Check a schedule of `project` and put it on show, as a step that can be undone."""
        assert self.snapshot is not None
        assert self._reading is not None
        if self.document is not self._reading.document:  # it has been edited since
            result = proof = None
        proof = proof or (result.proof if result else None) or self.snapshot.proof
        self.take_step(label, Snapshot(self.document, schedule, self.project.start, result, proof))

    def take_step(self, label: str, snapshot: Snapshot) -> None:
        if self.snapshot is not None and snapshot is not self.snapshot:
            self.undo_stack.push(_Step(label, self._go_to, self.snapshot, snapshot))

    def when_ready(self, then: Callable[[], object]) -> None:
        """Call `then` once every edit so far has been checked."""
        if self.busy:
            self._waiting.append(then)
        else:
            then()

    def when_sound(self, then: Callable[[], object]) -> None:
        """As `when_ready`, for work that must not use the project as it was before a fault."""
        self.when_ready(lambda: not self._refuses() and self.is_open and then())

    def solve(self, start_from: Schedule | None = None) -> None:
        """Solve once every edit so far is in, and show the result. The page stays as it is."""
        self.solve_wanted.emit(start_from)

    def select(self, ids: Iterable[str]) -> None:
        known = self.activities
        chosen = tuple(id_ for id_ in dict.fromkeys(ids) if id_ in known)
        if chosen != self.selection:
            self.selection = chosen
            self.selection_changed.emit()

    def show_page(self, key: str) -> None:
        """Bring up a page or a side panel of the registry."""
        self.page_wanted.emit(key)

    def show_finding(self, finding: Finding) -> None:
        """Go to the cell or the setting that it is about."""
        self.finding_wanted.emit(finding)

    def tell(self, text: str) -> None:
        """A passing line in the status bar."""
        self.told.emit(text)

    def complain(self, title: str, error: Exception) -> None:
        """A message box for an `InputError` or a `CrashError`. It does not block the caller."""
        self.complained.emit(title, error)

    def _refuses(self) -> bool:
        if self.faults:
            self.show_page("problems")
            self.complain("Correct the project first", InputError(self.faults))
        return bool(self.faults)

    def _go_to(self, snapshot: Snapshot) -> None:
        before, self.snapshot, last = self.snapshot, snapshot, self.state
        self._checker.start(lambda: work_out(snapshot, last, on_read=self.read.emit))
        if before is None or before.document is not snapshot.document:
            self.document_changed.emit()

    def _begin(self, state: ProjectState | None) -> None:
        self._checker.abandon()
        self._recaller.abandon()
        self.state, self.snapshot = state, state.snapshot if state else None
        self.saved, self.selection = self.snapshot.document if self.snapshot else None, ()
        self.undo_stack.clear()
        for signal in self.opened, self.document_changed, self.project_changed:
            signal.emit()
        self.schedule_changed.emit()
        self.selection_changed.emit()
        self._conclude()

    def _adopt(self, state: ProjectState) -> None:
        reading, report, self.state = self._reading, self.report, state
        if state.reading is not reading:
            self.project_changed.emit()
        if state.reading is not reading or state.report is not report:
            self.schedule_changed.emit()
        self.select(self.selection)
        if reading is None and (first := state.reading) and state.snapshot.schedule is None:
            self._recaller.start(lambda: saving.with_saved_schedule(state.snapshot, first).snapshot)
        self._conclude()

    def _recall(self, saved: Snapshot) -> None:
        """A project that was opened with faults gets its schedule once they are corrected."""
        if saved.schedule is not None and self.snapshot and self.snapshot.schedule is None:
            if saved.document is not self.document:
                saved = Snapshot(self.document, saved.schedule, saved.day_0)
            self.take_step("Open the saved schedule", saved)
        self._conclude()

    def _conclude(self) -> None:
        self.checked.emit()
        while self._waiting and not self.busy:
            self._waiting.pop(0)()

    def _give_up(self, title: str, error: Exception) -> None:
        self._waiting.clear()
        self.complain(title, error)


class _Step(QUndoCommand):
    def __init__(
        self, label: str, go_to: Callable[[Snapshot], None], before: Snapshot, after: Snapshot
    ) -> None:
        super().__init__(label)
        self._go_to, self._before, self._after = go_to, before, after

    def redo(self) -> None:
        self._go_to(self._after)

    def undo(self) -> None:
        self._go_to(self._before)
