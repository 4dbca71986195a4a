"""A copy of the unsaved work, kept up to date so that a kill or a power cut loses none."""

from pathlib import Path

from PyQt6.QtCore import QObject, QTimer

from winze.documents import recovery
from winze.gui.jobs import Errand
from winze.gui.session import Session

_KEEP_AFTER_MS = 400


class SafetyCopy(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._keeping = session, Errand(self)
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
        draft, saved = self._session.draft, self._session.saved
        if self._session.modified and draft is not None and saved is not None:
            self._kept = saved.path
            self._keeping.start(lambda: recovery.keep(draft, saved))
        else:
            self.drop()

    def drop(self) -> None:
        self._soon.stop()
        if self._kept is not None:
            file, self._kept = recovery.own_file(self._kept), None
            recovery.discard(file)
            self._keeping.start(lambda: recovery.discard(file))  # after any copy under way
