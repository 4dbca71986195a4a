"""What all pages share: the project, the schedule on show, the selection and the history."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QUndoCommand, QUndoStack

from winze.gui.jobs import Errand
from winze.model.checker import Report, check
from winze.model.findings import Finding, InputError
from winze.model.gain import CurrentPlan, Gain
from winze.model.project import Activity, Project, Schedule
from winze.model.validation import validate

if TYPE_CHECKING:
    from winze.result import Result


@dataclass(frozen=True, slots=True)
class _State:
    project: Project
    schedule: Schedule | None = None
    result: "Result | None" = None
    warnings: tuple[Finding, ...] = ()
    report: Report | None = None
    current: CurrentPlan | None = None
    activities: Mapping[str, Activity] = field(default_factory=dict)


def _worked_out(state: _State) -> _State:
    from winze.comparison import current_plan

    project = state.project
    if faults := validate(project):
        raise InputError(faults)
    return replace(
        state,
        report=state.schedule and check(project, state.schedule),
        current=current_plan(project)[0],
        activities={activity.id: activity for activity in project.activities},
    )


class Session(QObject):
    """`project`, `schedule`, `report` and `current` always belong together.

    An edit is checked off the window's thread, so they change a moment after it, all at once.
    """

    opened = pyqtSignal()  # another project, or none: forget what was worked out for the last
    project_changed = pyqtSignal()  # also follows `opened`
    schedule_changed = pyqtSignal()  # also follows `project_changed`
    selection_changed = pyqtSignal()
    page_wanted = pyqtSignal(str)
    solve_wanted = pyqtSignal(object)
    told = pyqtSignal(str)
    complained = pyqtSignal(str, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.selection: tuple[str, ...] = ()  # IDs; the first is the one that panels describe
        self._state: _State | None = None
        self._opening = False
        self._errand = Errand(self)
        self._errand.succeeded.connect(self._adopt)
        self._errand.failed.connect(lambda error: self.complain("This cannot be done", error))

    @property
    def is_open(self) -> bool:
        return self._state is not None

    @property
    def _open_state(self) -> _State:
        if self._state is None:
            raise LookupError("No project is open.")
        return self._state

    @property
    def project(self) -> Project:
        """Only while `is_open`."""
        return self._open_state.project

    @property
    def activities(self) -> Mapping[str, Activity]:
        """By ID."""
        return self._state.activities if self._state else {}

    @property
    def path(self) -> Path | None:
        """The project file, which lacks any unsaved edits: give jobs `project` instead."""
        return self._state and self._state.project.sources.project

    @property
    def schedule(self) -> Schedule | None:
        """The schedule on show. It may break rules: see `report`."""
        return self._state and self._state.schedule

    @property
    def report(self) -> Report | None:
        """The checker's word on `schedule`."""
        return self._state and self._state.report

    @property
    def result(self) -> "Result | None":
        """The solve that gave `schedule`, unless the project has been edited since."""
        return self._state and self._state.result

    @property
    def bound(self) -> float | None:
        return self.result and self.result.bound

    @property
    def prices(self) -> Mapping[str, tuple[tuple[int, float], ...]]:
        """As `Result.prices`; empty where none are known for the project as it now is."""
        return self.result.prices if self.result else {}

    @property
    def current(self) -> CurrentPlan | None:
        """The planner's own plan, with its `schedule` and `report`."""
        return self._state and self._state.current

    @property
    def gain(self) -> Gain | None:
        if self.current and self.schedule and self.report:
            return self.current.gain_of(self.schedule, self.report)
        return None

    def open(self, path: Path) -> None:
        def read() -> _State:
            from winze.api import load

            return _worked_out(_State(load(path)))

        self._opening = True
        self._errand.start(read)

    def edit(self, label: str, change: Project, schedule: Schedule | None = None) -> None:
        """The one way to change the project. `label` completes "Undo …".

        A `schedule` goes on show in the same step. Otherwise the one on show is checked again.
        """
        self._push(label, _State(change, schedule or self.schedule))

    def show_schedule(self, label: str, schedule: Schedule, result: "Result | None" = None) -> None:
        """Check a schedule of this project and put it on show, as a step that can be undone."""
        self._push(label, _State(self.project, schedule, result))

    def solve(self, start_from: Schedule | None = None) -> None:
        """Solve once every edit so far is in, and show the result. The page stays as it is."""
        self.solve_wanted.emit(start_from)

    def select(self, ids: Iterable[str]) -> None:
        chosen = tuple(id_ for id_ in dict.fromkeys(ids) if id_ in self.activities)
        if chosen != self.selection:
            self.selection = chosen
            self.selection_changed.emit()

    def show_page(self, key: str) -> None:
        """Bring up a page or a side panel of the registry."""
        self.page_wanted.emit(key)

    def tell(self, text: str) -> None:
        """A passing line in the status bar."""
        self.told.emit(text)

    def complain(self, title: str, error: Exception) -> None:
        """A message box for an `InputError` or a `CrashError`. It does not block the caller."""
        self.complained.emit(title, error)

    def _push(self, label: str, after: _State) -> None:
        self.undo_stack.push(_Step(label, self, self._open_state, after))

    def _go_to(self, state: _State) -> None:
        self._errand.start(lambda: _worked_out(state))

    def _adopt(self, state: _State) -> None:
        before, self._state = self._state, state
        if self._opening:
            self._opening = False
            self.undo_stack.clear()
            self.opened.emit()
        if before is None or before.project is not state.project:
            self.project_changed.emit()
        self.schedule_changed.emit()
        self.select(self.selection)


class _Step(QUndoCommand):
    def __init__(self, label: str, session: Session, before: _State, after: _State) -> None:
        super().__init__(label)
        self._session, self._before, self._after = session, before, after

    def redo(self) -> None:
        self._session._go_to(self._after)

    def undo(self) -> None:
        self._session._go_to(self._before)
