"""The base of every page and side panel."""

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QShowEvent, QUndoStack
from PyQt6.QtWidgets import QWidget

from winze.gui.state.session import Session
from winze.gui.widgets import theme
from winze.model.findings import Finding


class Page(QWidget):
    """Redraws itself only while it can be seen. The window gives it its title and margins."""

    slow_to_build = False  # if so, the window has a turn between building it and filling it

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._stale = self._selection_stale = True
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._catch_up)
        session.schedule_changed.connect(self.invalidate)
        session.selection_changed.connect(self._invalidate_selection)
        theme.changed.connect(self.invalidate)

    @property
    def undo_stack(self) -> QUndoStack:
        """A page that holds a document of its own gives its own history, and has a `save`."""
        return self.session.undo_stack

    def may_close(self) -> bool:
        """Asked before the window closes."""
        return True

    def show_finding(self, finding: Finding) -> None:
        """Go to the cell or the field that it is about, if that is on this page."""

    def refresh(self) -> None:
        """Show the session's project and schedule in the theme's colours, within 200 ms.

        It is called only while the page's `Needs` are met. Give longer work to a `ThreadJob`.
        """

    def refresh_selection(self) -> None:
        """Show the session's selection. It also follows each `refresh`."""

    def invalidate(self) -> None:
        """Have `refresh` called soon or, if the page is hidden, when it is next shown."""
        self._stale = True
        self._invalidate_selection()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        if self.slow_to_build:
            self._soon.start(0)
        else:
            self._catch_up()

    def _invalidate_selection(self) -> None:
        self._selection_stale = True
        self._soon.start(0)

    def _catch_up(self) -> None:
        if self._stale and self.isVisible():
            self._stale = False
            self.refresh()
        if self._selection_stale and self.isVisible():
            self._selection_stale = False
            self.refresh_selection()
