"""The ore body that is open, the design on show, and the history of both."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QUndoCommand, QUndoStack

from winze.examples import ORE_BODY, example_path
from winze.jobs.designing.result import DesignResult
from winze.jobs.designing.study import DesignStudy, write_settings
from winze.model.design.methods import Method, PanelKey
from winze.model.design.settings import DesignSettings


@dataclass(frozen=True, slots=True)
class _State:
    study: DesignStudy
    result: DesignResult | None = None  # of these panels and settings, but perhaps other locks


class DesignDocument(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.path: Path | None = None
        self._state: _State | None = None
        self._saved: DesignSettings | None = None
        self._first: DesignSettings | None = None

    @property
    def is_open(self) -> bool:
        return self._state is not None

    @property
    def study(self) -> DesignStudy:
        if self._state is None:
            raise LookupError("No ore body is open.")
        return self._state.study

    @property
    def result(self) -> DesignResult | None:
        return self._state.result if self._state else None

    @property
    def is_modified(self) -> bool:
        return self.is_open and self.study.settings != self._saved

    @property
    def has_unsaved_work(self) -> bool:
        """The example, as it came, is not worth a question."""
        if not self.is_modified:
            return False
        is_example = self.study.settings.block_model.parent == example_path(ORE_BODY).parent
        return not is_example or self.path is not None or self.study.settings != self._first

    @property
    def result_is_stale(self) -> bool:
        """Whether the locks have changed since the design on show was found."""
        if self.result is None or self.result.is_given:
            return False
        then, now = self.result.problem.settings, self.study.settings
        return (then.locks, then.bans) != (now.locks, now.bans)

    def open(self, study: DesignStudy, saved: DesignSettings | None = None) -> None:
        """A study with no source is new. `saved` is what its file holds, if that differs."""
        self._state, self.path = _State(study), study.settings.source
        self._saved = saved or (study.settings if self.path else None)
        self._first = study.settings
        self.undo_stack.clear()
        self.changed.emit()

    def save(self, path: Path) -> None:
        write_settings(path, replace(self.study.settings, source=self.path))
        self.path, self._saved = path, self.study.settings
        self.changed.emit()

    def change_settings(self, study: DesignStudy) -> None:
        self._push("Change the settings", _State(study))

    def show_result(self, label: str, study: DesignStudy, result: DesignResult) -> None:
        """`study` is the one that was run. Locks that were set meanwhile stay."""
        same_panels = self.study.problem.body is study.problem.body
        self._push(label, _State(self.study if same_panels else study, result))

    def lock(self, methods: dict[PanelKey, Method]) -> None:
        settings = self.study.settings
        bans = {panel: ban for panel, ban in settings.bans.items() if panel not in methods}
        self._choose(f"Lock {_named(methods)}", {**settings.locks, **methods}, bans)

    def unlock(self, panels: Collection[PanelKey]) -> None:
        """Lift their bans too."""
        settings = self.study.settings
        locks = {panel: lock for panel, lock in settings.locks.items() if panel not in panels}
        bans = {panel: ban for panel, ban in settings.bans.items() if panel not in panels}
        self._choose(f"Unlock {_named(panels)}", locks, bans)

    def forbid(self, panels: Collection[PanelKey], methods: Collection[Method], on: bool) -> None:
        locks, bans = dict(self.study.settings.locks), dict(self.study.settings.bans)
        for panel in panels:
            before = bans.pop(panel, frozenset())
            if after := before.union(methods) if on else before.difference(methods):
                bans[panel] = after
            if locks.get(panel) in after:
                del locks[panel]
        verb = "Forbid" if on else "Allow"
        self._choose(f"{verb} {', '.join(methods)} at {_named(panels)}", locks, bans)

    def _choose(
        self, label: str, locks: dict[PanelKey, Method], bans: dict[PanelKey, frozenset[Method]]
    ) -> None:
        if (locks, bans) != (self.study.settings.locks, self.study.settings.bans):
            self._push(label, _State(self.study.choosing(locks, bans), self.result))

    def _push(self, label: str, after: _State) -> None:
        assert self._state is not None
        self.undo_stack.push(_Step(label, self, self._state, after))

    def _go_to(self, state: _State) -> None:
        self._state = state
        self.changed.emit()


def _named(panels: Collection[PanelKey]) -> str:
    return str(next(iter(panels))) if len(panels) == 1 else f"{len(panels):,} panels"


class _Step(QUndoCommand):
    def __init__(self, label: str, document: DesignDocument, before: _State, after: _State) -> None:
        super().__init__(label)
        self._document, self._before, self._after = document, before, after

    def redo(self) -> None:
        self._document._go_to(self._after)

    def undo(self) -> None:
        self._document._go_to(self._before)
