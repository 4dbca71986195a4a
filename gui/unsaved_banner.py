"""Offers back the work that was not saved when winze was killed."""

from winze.documents import recovery
from winze.gui import dialogs
from winze.gui.files import Files
from winze.gui.session import Session
from winze.gui.widgets import Banner, button, present
from winze.model.spelling import listed


class UnsavedBanner(Banner):
    """With a project open, it speaks only of that project."""

    def __init__(self, session: Session) -> None:
        self.restore = button("Restore it", self._restore)
        super().__init__(self.restore, button("Discard it", self._discard))
        self._session = session
        self._left: list[recovery.Unsaved] = []
        session.opened.connect(self.refresh)
        session.checked.connect(lambda: self.refresh() if self._left else None)
        self.refresh()

    def refresh(self) -> None:
        path, news = self._session.path, ""
        self._left = [left for left in recovery.left_behind() if path in (None, left.project)]
        for _, project, when, overtaken in self._left[:1]:
            news = f"Work on {project.parent.name} was not saved when winze ended"
            news += f" ({when:%Y-%m-%d %H:%M})."
            if overtaken:
                news += f" Restoring it would undo later changes of {listed(overtaken)}."
        self.say(news, "warning")

    def _restore(self) -> None:
        Files.of(self._session).restore(self._left[0])

    def _discard(self) -> None:
        file = self._left[0].file

        def discard() -> None:
            recovery.discard(file)
            self.refresh()

        question, detail = "Discard the unsaved work?", "It cannot be had back."
        dialogs.ask(present(self.window()), question, detail, {"Discard": discard})
